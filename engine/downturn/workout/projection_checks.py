"""Doubts about the open cases: how much rests on their projection, and whether they are there at all."""

from dataclasses import replace

import numpy as np
import pandas as pd

from downturn.data.words import OPEN
from downturn.results import NEGLIGIBLE, points
from downturn.wording import listing
from downturn.workout.curve import project
from downturn.workout.findings import Findings
from downturn.workout.policy import FEW_CASES, WorkoutPolicy
from downturn.workout.uncertainty import Uncertainty
from downturn.workout.valuation import Valuation, workout_lgd

_MUCH_PROJECTED = 0.25  # of the defaults
_MATERIAL = 0.01  # in the average, for what is a limit of the method and no fault of the data
_MISSING_OPEN = 5  # cases that should be open, before their absence is more than chance
_LEFT_AT_THE_END = 0.05  # of a segment's EAD, where its curve stops


def _check_the_tail(value: Valuation, policy: WorkoutPolicy, findings: Findings) -> None:
    """What the limits on the curve hold back, and what is left when it stops."""
    cases, curve, most = value.cases, value.curve, policy.max_recovery_months
    (cash, drawn), (to_come, to_draw) = value.totals(policy), value.to_come(policy)
    in_full = project(cases, value.paths, curve.rates(policy.projection, limited=False), value.rate, most)
    move = cases.mean(
        workout_lgd(1, cash - to_come + in_full[0], drawn - to_draw + in_full[1], policy) - value.lgd(policy)
    )
    if abs(move) >= NEGLIGIBLE:
        findings.weigh(
            "weak_projection",
            "Few workouts have run as long as the open cases may, so the curve's last months are credited only in part",
            "Taken in full,",
            move,
            "Only a longer history can settle it." * (abs(move) >= _MATERIAL),
        )
    oldest = (curve.under_way > 0).sum(axis=1)
    rates, has_stopped = curve.rates(limited=False), oldest < (most or np.inf)
    last = np.arange(oldest.size), oldest - 1
    left = has_stopped * (
        rates.projected[last] * (1 - rates.leaving[last]) + (curve.waiting.whole - curve.waiting.unseen)[last]
    )
    if (stopped := np.flatnonzero(left > _LEFT_AT_THE_END * curve.under_way[:, 0])).size:
        where = listing(
            [f"{oldest[at]} months" + f" for {cases.segments[at]}" * bool(cases.segments[at]) for at in stopped], 3
        )
        at_most = (left * (1 + cases.mean(value.rate)) ** (-oldest / 12))[stopped].sum() / len(cases)
        findings.warn(
            "curve_stops",
            f"The recovery curve stops at {where}, with workouts still under way. Nothing later is projected, which "
            f"overstates the average by up to {points(at_most)}.",
            effect=at_most,
        )
    if (held_down := curve.weight < 0.5).any():
        findings.treat(
            f"Scaled down in the recovery curve, having moved far more than the EAD: {cases.described(held_down)}."
        )


def _check_the_backtest(value: Valuation, doubt: Uncertainty, findings: Findings) -> None:
    table = doubt.backtest
    if table.empty:
        findings.treat("The projection has no back-test (§159(b)), as too few cases were open at earlier cut-offs.")
        return
    if doubt.is_sampled:
        findings.treat("The projection's back-test ran on a sample of the defaults.")
    rise = float((table["later_lgd"] - table["long_run_lgd"]).mean())
    if rise > max(_MATERIAL, 2 * value.cases.mean(doubt.chance)):
        findings.warn(
            "projection_too_low",
            f"At earlier cut-offs the projection was too hopeful: the LGD of the same defaults has since risen by "
            f"{points(rise)} on average (§159(b)). Today's may be too low as well, and the range allows for that.",
            effect=rise,
        )


def check_the_projection(value: Valuation, doubt: Uncertainty, policy: WorkoutPolicy, findings: Findings) -> None:
    cases, is_open = value.cases, value.is_open(policy)
    if not is_open.any():
        return
    if policy.projection == "none":
        text = "Open cases are not projected, so the long-run average takes them to recover no more."
        findings.note("not_projected", text, setting="projection")
        return
    projected = cases.mean(value.lgd(replace(policy, projection="none")) - value.lgd(policy))
    if (ended := int((~is_open).sum())) < FEW_CASES or is_open.mean() > _MUCH_PROJECTED:
        error = cases.mean(doubt.error)
        # A projection may be small only for want of workouts to follow, and then its size is no measure of the doubt.
        is_measured = abs(projected) >= NEGLIGIBLE or (ended >= FEW_CASES and error < NEGLIGIBLE)
        findings.warn(
            "much_projected",
            f"{is_open.mean():.0%} of the defaults are "
            f"open{f', and fewer than {FEW_CASES} have ended' * (ended < FEW_CASES)}. Their projection moves the "
            f"average by {points(projected)}, with a standard error of {points(error)}.",
            effect=projected if is_measured else None,
        )
    _check_the_tail(value, policy, findings)
    _check_the_backtest(value, doubt, findings)
    if policy.max_recovery_months is None:
        findings.note(
            "no_recovery_period",
            "No maximum recovery period was set (§156), so open cases are projected to the end of the recovery curve. "
            f"It is flat after {value.curve.flat_after().max()} months.",
            setting="max_recovery_months",
        )


def check_for_open_cases(value: Valuation, policy: WorkoutPolicy, findings: Findings) -> None:
    """If workouts last as long as the ended ones did, some of the latest defaults must still be open."""
    cases, lgd = value.cases, value.lgd(policy)
    if (cases.outcome == OPEN).any():
        return
    order = np.argsort(cases.end - cases.start)
    shorter = np.searchsorted((cases.end - cases.start)[order], cases.as_of - cases.start, side="right")
    missing = (1 - shorter / len(cases)).sum()
    if missing < _MISSING_OPEN:
        return
    # Each missing case is given the LGD of the workouts that lasted longer than it has had.
    of_the_longer = np.append(np.cumsum(lgd[order][::-1])[::-1], 0)[shorter].sum() / len(cases)
    move = (lgd.sum() + of_the_longer) / (len(cases) + missing) - lgd.mean()
    findings.warn(
        "closed_only",
        f"No default is open, though at least {missing:,.0f} should be, going by how long these workouts took. If the "
        "extract has ended cases only, this is the observed average and not the long-run one (§§153, 158). Add the "
        f"open cases: with the LGD of slow workouts, that many would make it {points(move)} "
        f"{'higher' if move > 0 else 'lower'}.",
        effect=move,
    )


def check_the_years(years: pd.DataFrame, policy: WorkoutPolicy, findings: Findings) -> None:
    young = years["year"][years["open"] > _MUCH_PROJECTED * years["defaults"]]
    if len(young) and policy.projection != "none":
        findings.note(
            "young_years",
            f"Over {_MUCH_PROJECTED:.0%} of the defaults of {listing(young)} are open. Their projection follows all "
            "the years' workouts, so it misses a boom or a recession that has just begun.",
        )
