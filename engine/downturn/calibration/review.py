"""What a committee should know beside the result: warnings, and what was not done. A bare § is of EBA/GL/2019/03."""

from collections.abc import Iterator

import pandas as pd

from downturn.calibration.estimated import Estimated
from downturn.calibration.impact import Impact
from downturn.calibration.observed import Observed
from downturn.calibration.result import Calibration
from downturn.calibration.unseen import why_provisional
from downturn.results import NEGLIGIBLE, Finding, points, warning, weighed
from downturn.wording import listing

LEAST_YEARS = 5  # Basel CRE36.88
MOSTLY_OPEN = 0.25
HIGH_LGD = 1.05  # where the fallback stops, §36(b)
WIDE_MARGIN = 0.15


def _full_years(found: Calibration) -> pd.Series:
    """The LGDs of the years with defaults enough to stand alone."""
    years = found.losses.years
    return years["lgd"][~(years["defaults"] < found.judgements.min_defaults)]


def _observed_warnings(impact: Impact, found: Calibration) -> Iterator[Finding]:
    period, rules = impact.period, found.judgements
    after = range(period.years[-1] + 1, period.years[-1] + rules.max_lag + 1)
    if lacking := found.losses.lacking(after, rules.min_defaults):
        text = (
            f"There are no LGDs for {listing(lacking)}, so a lagged impact of {period.name} cannot be seen, "
            f"and its {impact.lgd:.1%} may be too low (§§23, 27(c)). Add those years, or cover them in margin A."
        )
        yield warning("lag_unseen", text, setting="margin_a")
    before = period.years[0] - 1
    if not rules.max_lead and (gap := _full_years(found).get(before, 0) - found.chosen.lgd) > NEGLIGIBLE:
        text = (
            f"The defaults of {before}, which were worked out in {period.name}, lost {points(gap)} more than the "
            "estimate before margins. The ECB's guide (§303) counts such a year: set max_lead to 1."
        )
        yield warning("worse_year_before", text, effect=gap, setting="max_lead")


def _unobserved_warnings(impact: Impact, found: Calibration) -> Iterator[Finding]:
    period, chosen = impact.period, found.chosen
    gap = impact.with_margins - chosen.with_margins
    if impact.route == "fallback" and gap > 0:
        text = (
            f"{period.name} is set aside (§15(a)(iv)), though its fallback of {impact.with_margins:.1%} is above the "
            f"result. If it was the worse downturn, {chosen.with_margins:.1%} is too low: margin A must cover it."
        )
        yield weighed("set_aside", text, effect=gap, setting="margin_a")
    own = _full_years(found).filter(period.years)
    if own.max() > chosen.lgd:
        text = (
            f"The defaults of {own.idxmax()}, within {period.name}, lost {own.max():.1%}, "
            f"{points(own.max() - chosen.lgd)} more than the estimate before margins. To rest on the years that you "
            "have, give them as the downturn."
        )
        yield weighed("observed_worse", text, effect=own.max() - chosen.lgd, setting="downturns")
    if isinstance(impact.evidence, Estimated):
        # A doubt can be the reason why a period was not chosen. It moves the result only by what passes the gap.
        for doubt in impact.evidence.doubts:
            yield weighed(doubt.kind, doubt.text, effect=max((doubt.effect or 0) + gap, 0), setting=doubt.setting)


def _open_cases(seen: Observed, found: Calibration) -> Iterator[Finding]:
    used = found.losses.years.loc[list(seen.years)]
    if (share := (used["open"] * used["weight"]).sum() / used["weight"].sum()) > MOSTLY_OPEN:
        error = found.chosen.error.projection
        text = f"{share:.0%} of the defaults behind the result are open, so it rests on their projections. " + (
            f"Those may be off by {points(error)}, which margin C allows for."
            if error
            else "No margin covers their error (EBA/GL/2017/16 §159(f)): add projection_error, from realised."
        )
        yield weighed("open_cases", text, effect=error) if error else warning("open_cases", text)


def _chosen_warnings(found: Calibration) -> Iterator[Finding]:
    chosen, long_run = found.chosen, found.losses.long_run
    if chosen.lgd > HIGH_LGD:
        text = (
            f"The LGD before margins is {chosen.lgd:.0%}, which workouts seldom reach. If it is a loss rate over a "
            "delinquency rate, the two count different loans, and their ratio is no LGD."
        )
        yield warning("high_lgd", text, effect=chosen.lgd - HIGH_LGD)
    elif (above := chosen.with_margins - HIGH_LGD) > 1e-9:
        text = f"The margins take the result {points(above)} above 105%, where the fallback stops. It is not capped."
        yield warning("above_105", text, effect=above)
    if chosen.route == "fallback":
        text = (
            f"The result is the fallback, which adds {points(chosen.lgd - long_run)} by rule, and needs the supervisor "
            "to accept that no other route works (§36)."
        )
        yield warning("fallback", text, effect=chosen.lgd - long_run)
    elif chosen.lgd <= long_run:
        text = (
            "No downturn raises the LGD, so the result is the long-run average with margins. Show that the margins "
            "cover what the downturns leave uncertain (§29)."
        )
        yield warning("no_impact", text)
    if isinstance(chosen.evidence, Estimated):
        yield from chosen.evidence.warnings
    if isinstance(chosen.evidence, Observed):
        yield from _open_cases(chosen.evidence, found)
    other = next(effect.highest for effect in found.effects if effect.name == "prefer")
    if other - chosen.with_margins > found.judgements.material_gap:
        text = (
            f"The other way to estimate the impact gives {other:.1%}, against {chosen.with_margins:.1%}. Justify the "
            f"{chosen.route} (§30), or change prefer."
        )
        yield warning("other_route", text, effect=other - chosen.with_margins, setting="prefer")


def _high_pools(found: Calibration) -> Iterator[Finding]:
    """The segment's average can hide them."""
    high = [f'"{pool.name}" at {pool.downturn_lgd:.1%}' for pool in found.pools if pool.downturn_lgd > HIGH_LGD + 1e-9]
    if high and found.downturn_lgd <= HIGH_LGD:
        yield warning("above_105", f"Above 105%, where the fallback stops, and not capped: {listing(high)}.")


def _margin_a_warnings(found: Calibration) -> Iterator[Finding]:
    rules, proposed = found.judgements, found.proposed_margin_a or 0.0
    reach = f"{points(proposed)} would reach the LGD's own 99.9% quantile"
    if why := why_provisional(found.periods, found.chosen, rules):
        text = f"The result is provisional. Margin A must be above 0, as {why}. State margin_a, with its reason"
        text += f": {reach}." if proposed else "."
        yield warning("margin_a_needed", text, effect=proposed or None, setting="margin_a")
    elif proposed > rules.material_gap and not rules.margin_a:
        text = (
            "The losses do not show the impact of every downturn, and a result from calm years tends to fall short. "
            f"Consider margin_a: {reach}."
        )
        yield warning("unseen_downturn", text, effect=proposed, setting="margin_a")


def _margin_warnings(found: Calibration) -> Iterator[Finding]:
    rules, c = found.judgements, found.margins.c
    for name, margin, reason in (("a", rules.margin_a, rules.reason_a), ("b", rules.margin_b, rules.reason_b)):
        if margin and not reason.strip():
            text = f"Margin {name.upper()} has no reason. Give reason_{name}."
            yield warning("no_reason", text, setting=f"reason_{name}")
    if found.chosen.error.average > WIDE_MARGIN:
        text = (
            f"Margin C is {c * 100:.0f} points: the yearly LGD drifts or swings too much for "
            f"{len(found.losses.years)} years to fix its average. See whether the book or its workouts changed over "
            "time."
        )
        yield warning("wide_margin_c", text, effect=c)
    if c < 1e-9:
        text = "Margin C must be above 0 (EBA/GL/2017/16 §47(a)), but the LGD never varies. Are these realised LGDs?"
        yield warning("no_margin_c", text)


def _worse_years(found: Calibration) -> Iterator[Finding]:
    """The reference value averages two years, so it can hide one."""
    lgds, chosen, reference = _full_years(found), found.chosen, found.challengers["reference_value"]
    if reference.material and reference.gap is not None and reference.gap > 0:
        text = (
            f"The reference value, {reference.lgd:.1%}, is {points(reference.gap)} above the estimate before margins. "
            f"{reference.note} Explain the gap, or see whether a downturn was missed (§§18-19)."
        )
        yield warning("reference_value", text, effect=reference.gap)
    elif lgds.max() > max(chosen.with_margins, chosen.lgd + found.judgements.material_gap):
        gap = lgds.max() - chosen.lgd
        text = (
            f"The defaults of {lgds.idxmax()} lost {lgds.max():.1%}, {points(gap)} more than the estimate, and more "
            "than its margins cover. Explain that year, or see whether a downturn or a longer lag was missed."
        )
        yield warning("worse_year", text, effect=gap)


def result_warnings(found: Calibration) -> Iterator[Finding]:
    if (years := len(found.losses.years)) < LEAST_YEARS:
        text = f"The LGDs cover only {years} years; Basel asks for five, or seven outside retail (CRE36.87-88)."
        yield warning("short", text)
    yield from _chosen_warnings(found)
    yield from _high_pools(found)
    yield from _margin_a_warnings(found)
    yield from _margin_warnings(found)
    for impact in found.periods:
        yield from (_observed_warnings if impact.route == "observed" else _unobserved_warnings)(impact, found)
    yield from _worse_years(found)


def _not_applied(found: Calibration) -> Iterator[str]:
    if found.book is None:
        yield (
            "Today's performing book and its migration between grades (§§15(a), 17): the figures are for past "
            "defaults' mix."
        )
    elif found.book.downturn_mix_lgd is None:
        yield "Migration between grades (§17): needs the defaults of the chosen downturn."
    if found.in_default is None:
        yield "Downturn LGD of defaulted loans (§§20-21), and model components one by one (§26(a))."
    else:
        yield "Model components one by one (§26(a))."


def not_done(found: Calibration, searched: bool) -> list[str]:
    losses, loans, has_recoveries = found.losses, found.losses.loans, found.recovered is not None
    known = set() if loans is None else set(loans)
    wanting = [
        (searched, "The search for downturns (Regulation 2021/930): their dates were given."),
        (has_recoveries, "Recoveries by calendar year and source (§27(a)(ii)): needs loans with end dates, and flows."),
        ("cured" in known, "Cures (§27(a)(iii)): needs each default's status and end date."),
        ("months" in known, "Time in default (§27(a)(iv)): needs each default's end date."),
        (
            losses.with_late is not None,
            "Leaving out late recoveries (§26(b)): needs realised LGDs that were worked out with a maximum recovery "
            "period.",
        ),
        (
            losses.years["sd"].notna().any(),
            "Sampling error of a single year's LGD, in margin C: needs each default's LGD.",
        ),
    ]
    return [*(text for done, text in wanting if not done), *_not_applied(found)]
