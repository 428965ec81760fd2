"""From the two tables to the result."""

import datetime as dt
from dataclasses import replace

import numpy as np
import pandas as pd

from downturn.data.defaults import Defaults, DefaultsLike
from downturn.data.flows import Flows
from downturn.data.words import CLOSED, OPEN, STATUS
from downturn.domain import Array
from downturn.errors import InputError
from downturn.workout.averages import average, by_year
from downturn.workout.cases import Cases
from downturn.workout.checks import check_the_cures, check_the_figures
from downturn.workout.currencies import check_the_currencies
from downturn.workout.curve import recovery_curve
from downturn.workout.cut_off import check_the_cut_off, cut_off
from downturn.workout.discounting import MONTH, as_date, months_after, ticks
from downturn.workout.elbe import elbe_table
from downturn.workout.findings import Findings
from downturn.workout.ledger import read_ledger
from downturn.workout.ledger_checks import check_the_ledger
from downturn.workout.obligors import LGD_COLUMNS, by_obligor, joined_figures
from downturn.workout.paths import follow
from downturn.workout.policy import CHOICES, WorkoutPolicy
from downturn.workout.projection_checks import check_for_open_cases, check_the_projection, check_the_years
from downturn.workout.reading import read_cases
from downturn.workout.result import Realised
from downturn.workout.uncertainty import GROUPS, uncertainty
from downturn.workout.valuation import Valuation
from downturn.workout.what_if import WhatIf, average_of

_READ = ("id", "default_date", "ead", "cure_balance", "end_date")


def _cases(
    defaults: Defaults,
    flows: Flows,
    rate: float | str,
    as_of: int,
    policy: WorkoutPolicy,
    obligor: str | None,
    findings: Findings,
) -> Cases:
    cases = read_cases(defaults, flows, rate, as_of, policy, findings)
    return cases if obligor is None else by_obligor(cases, defaults.columns, obligor, findings)


def _status(value: Valuation, policy: WorkoutPolicy, findings: Findings) -> Array:
    """The outcome, but closed for an open case past the maximum recovery period (§157)."""
    cases, most = value.cases, policy.max_recovery_months
    expired = (cases.outcome == OPEN) & ~value.is_open(policy)
    if expired.any():
        findings.treat(f"Counted as closed, being open for over {most} months (§157): {cases.described(expired)}.")
    return np.where(expired, CLOSED, cases.outcome)


def _figures(value: Valuation, status: Array, error: Array, policy: WorkoutPolicy) -> pd.DataFrame:
    """What is calculated for each case, in the order of the cases."""
    cases, most = value.cases, policy.max_recovery_months
    expired = (status == CLOSED) & (cases.outcome == OPEN)
    end = pd.Series(as_date(cases.end)).where(status != OPEN)
    months = (ticks(cases.end) - ticks(cases.start)) // MONTH
    if most is not None:
        end[expired] = as_date(months_after(cases.start[expired], most))
        months[expired] = most
    figures = {
        "default_date": as_date(cases.start),
        "ead": cases.ead,
        "status": pd.Categorical.from_codes(status, STATUS.words),
        "lgd": value.lgd(policy),
        "end_date": end,
        "months_in_default": months,
        "lgd_to_date": value.lgd(replace(policy, projection="none")),
        "pv_recoveries": value.recoveries * cases.ead,
        "pv_costs": value.costs * cases.ead,
        "pv_drawings": value.drawings * cases.ead,
        "pv_cure": value.cure * cases.ead,
    }
    cash, drawn = value.to_come(policy)
    figures |= {"pv_projected": cash * cases.ead, "pv_projected_drawings": drawn * cases.ead}
    figures["merged_defaults"] = cases.parts - 1
    values = {"lgd": value}
    if policy.rate_floor is not None:
        values["lgd_at_floor"] = Valuation.at(
            np.maximum(cases.rate, policy.rate_floor), cases, value.paths, value.curve
        )
        figures["lgd_at_floor"] = values["lgd_at_floor"].lgd(policy)
    figures["projection_error"] = error
    if most is not None:
        figures |= {f"{name}_within_period": each.lgd_within_period(policy, most) for name, each in values.items()}
    return pd.DataFrame(figures)


def _rows(figures: pd.DataFrame, defaults: Defaults, cases: Cases) -> pd.DataFrame:
    """In the user's order, with their own columns after the LGD. One that has a figure's name gets `input_` first."""
    order = figures.index[np.argsort(cases.first[figures.index])].to_numpy()
    figures = figures.loc[order].reset_index(drop=True)
    theirs = defaults.frame.drop(columns=[*_READ, defaults.status_column], errors="ignore")
    theirs = theirs.iloc[cases.first[order]].reset_index(drop=True)
    taken = {"id", *figures.columns, *LGD_COLUMNS}
    theirs = theirs.rename(columns=lambda name: f"input_{name}" if str(name).casefold() in taken else name)
    ids = pd.DataFrame({"id": cases.ids[cases.id[order]]})
    return pd.concat([ids, figures.loc[:, :"lgd"], theirs, figures.loc[:, "end_date":]], axis=1)


def _sensitivity(value: Valuation, policy: WorkoutPolicy, flat: int) -> pd.DataFrame:
    """Each way to project, then periods a year either side of the one set or, if none is, of the curve's own."""
    middle = policy.max_recovery_months or flat
    periods = [months for months in (middle - 12, middle, middle + 12) if 0 < months <= 1200]
    tried = [replace(policy, projection=way) for way in CHOICES["projection"]]
    tried += [replace(policy, max_recovery_months=months) for months in periods if months != policy.max_recovery_months]
    return pd.DataFrame(
        {
            "projection": [other.projection for other in tried],
            "max_recovery_months": pd.array([other.max_recovery_months for other in tried], "Int64"),
            "long_run_lgd": [value.cases.mean(value.lgd(other)) for other in tried],
        }
    )


def realised_lgd(
    defaults: DefaultsLike,
    flows: pd.DataFrame | Flows,
    rate: float | str,
    as_of: str | dt.date | np.datetime64 | None = None,
    rules: WorkoutPolicy | None = None,
    obligor: str | None = None,
) -> Realised:
    """Each default's LGD, the observed and long-run averages, the yearly history and the ELBE.

    Parameters
    ----------
    defaults
        Columns `id`, `default_date`, `ead`, `outcome` (cured, closed or open), `end_date`, `cure_balance` if
        any is cured, and perhaps `segment` and `currency`. Others are passed on. A closed case with no `end_date`
        ends with its last flow.
    flows
        Columns `id`, `date`, `amount` and `kind` (recovery, cost, drawing, interest or write_off), and perhaps
        `currency` and `fx_rate`, as `Flows.of` takes them.
    rate
        The yearly discount rate, or the column of `defaults` that holds it.
    as_of
        The cut-off. By default the last date in the data.
    rules
        The bank's choices. A `Flows` has settled its own signs and repeats.
    obligor
        The column of `defaults` that names each facility's obligor, for averages by obligor.

    Examples
    --------
    >>> defaults = pd.DataFrame({"id": ["00123"], "default_date": "2021-01-01", "ead": 100, "outcome": "cured",
    ...                          "end_date": "2022-01-01", "cure_balance": 95})
    >>> flows = pd.DataFrame({"id": ["00123"], "date": "2022-01-01", "amount": 10, "kind": "recovery"})
    >>> round(realised_lgd(defaults, flows, 0.08, "2024-12-31").total.long_run_lgd, 6)
    0.027778
    """
    policy, findings, defaults = rules or WorkoutPolicy(), Findings(), Defaults.of(defaults)
    if not len(defaults):
        raise InputError("the defaults have no rows; give at least one default")
    flows = Flows.of(flows, mixed_signs=policy.mixed_signs, repeats=policy.repeats)
    cases = _cases(defaults, flows, rate, cut_off(as_of, defaults, flows.day, findings), policy, obligor, findings)
    ledger = read_ledger(flows, cases)
    check_the_currencies(defaults.columns, cases, ledger, findings)
    paths = follow(cases, ledger)
    value = Valuation.at(cases.rate, cases, paths, recovery_curve(cases, paths, GROUPS))

    status = _status(value, policy, findings)
    doubt = uncertainty(value, policy)
    figures = _figures(value, status, doubt.error, policy)
    rows = facilities = _rows(figures, defaults, cases)
    if obligor is not None:
        figures = joined_figures(figures, cases)
        rows = _rows(figures, defaults, cases)
    what_if = WhatIf(value, ledger, policy)

    def move_at(day: int) -> float:
        later = _cases(defaults, flows, rate, day, policy, obligor, Findings())
        return average_of(later, follow(later, read_ledger(flows, later)), policy) - what_if.average

    check_the_cut_off(defaults, ledger, cases.as_of, move_at, findings)
    check_the_ledger(what_if, findings)
    check_the_figures(what_if, findings)
    check_the_cures(what_if, findings)
    check_the_projection(value, doubt, policy, findings)
    check_for_open_cases(value, policy, findings)

    parts = {cases.segments[at]: part for at, part in figures.groupby(cases.segment[figures.index])}
    part_years = {name: by_year(part) for name, part in parts.items()}
    years = by_year(figures) if len(parts) > 1 else part_years[cases.segments[0]]
    check_the_years(years, policy, findings)
    flat_after = dict(zip(cases.segments, value.curve.flat_after().tolist(), strict=True))
    return Realised(
        as_of=as_date(cases.as_of),
        rules=policy,
        rows=rows,
        total=average(figures, years),
        segments={name: average(part, part_years[name]) for name, part in parts.items()},
        years=years,
        segment_years=pd.concat(part_years, names=["segment"]).reset_index("segment").reset_index(drop=True),
        curve=value.curve.table(cases.segments),
        flat_after=flat_after,
        sensitivity=_sensitivity(value, policy, max(flat_after.values())),
        elbe=elbe_table(value, policy),
        reconciliation=ledger.reconciliation(),
        checks=findings.gathered(),
        _cases=cases,
        _ledger=ledger,
        facilities=facilities,
        projection_backtest=doubt.backtest,
        source_rows=defaults.frame.index[np.sort(cases.first[figures.index])],
    )
