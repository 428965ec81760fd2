"""A table becomes a `History`: periods in order, rates as fractions, drivers lagged."""

import re
from typing import Any

import numpy as np
import pandas as pd

from downturn import InputError
from downturn.domain import Array
from downturn.errors import some
from downturn.fit import History
from downturn.fit.history import MAX_PERIODS
from downturn_addin.framework.inputs import Tables
from downturn_addin.jobs.common.history_settings import DefaultSettings, DriverSettings, LossSettings, PdDriverSettings
from downturn_addin.tables import headers, numbers
from downturn_addin.tables.column import Column
from downturn_addin.tables.periods import Periods, is_period, read_periods, refuse_duplicates
from downturn_addin.tables.table import Table

LOSS_ROLES = ("lgd", "recovery", "loss_rate")
# Charge-offs can exceed delinquencies, so an LGD somewhat above 1 is data for the clip option. Above 3 it is a percent.
_LIMITS = {"default_rate": (1, 0.25), "loss_rate": (1, 0.2), "lgd": (3, 3), "recovery": (3, 3)}


def calendar_of(table: Table, name: str | None) -> Periods | None:
    if table.rows.size > MAX_PERIODS:
        raise InputError(
            f"{table.rows.size:,} rows is past the limit of {MAX_PERIODS:,} periods; give one row for each period"
        )
    column = table.find("period", name)
    if column is None and name is None:  # a first column under any header will do, if it plainly holds periods
        first = table.columns[0]
        plain = all(is_period(first.cells.values[at]) for at in first.cells.present())
        if plain and not any(headers.means(first.header, role) for role in headers.SYNONYMS):
            column = table.find("period", first.reference)
    if column is None:
        return None
    periods = read_periods(column)
    refuse_duplicates(periods, column, table.columns)
    return periods


def _one_of(table: Table, settings: DefaultSettings, roles: tuple[str, ...]) -> tuple[str, Column]:
    """The role that the user named; or else the first, in this order, that has a column."""
    named = [role for role in roles if getattr(settings, role) and getattr(settings, role).lower() != "none"]
    if len(named) > 1:
        raise InputError(f"{' and '.join(named)} are both given; give one of them")
    for role in named or roles:
        if column := table.find(role, getattr(settings, role)):
            return role, column
    raise table.lacks(*roles)


def _counts(column: Column, needed: Array) -> Array:
    if re.search(r"000|thousand|million|\b[km]\b", headers.unit(column.header)):
        raise InputError(f'"{column.header}" is in thousands or millions; give whole counts')
    values = column.numbers(needed)
    for at in np.flatnonzero(needed & ~np.isnan(values) & ((values < 0) | (values != np.round(values))))[:1]:
        raise column.fault(at, "a whole number, 0 or more")
    return values


def _series(table: Table, settings: DefaultSettings, needed: Array, with_losses: bool) -> dict[str, Any]:
    series: dict[str, Any] = {}
    stated = numbers.parse(settings.obligors or "", "point")
    if stated is not None:
        series["obligors"] = stated
    elif column := table.find("obligors", settings.obligors):
        series["obligors"] = _counts(column, needed)
    counted = "obligors" in table.roles
    role, column = _one_of(table, settings, ("defaults", "default_rate") if counted else ("default_rate", "defaults"))
    if role == "defaults" and "obligors" not in series:
        raise InputError(
            f'"{column.header}" counts defaults, so the number of obligors is needed; give obligors as a number '
            "or a column"
        )
    series[role] = (
        _counts(column, needed) if role == "defaults" else column.rates(table.warnings, needed, *_LIMITS[role])
    )
    if with_losses:
        role, column = _one_of(table, settings, LOSS_ROLES)
        # Without defaults, LGD = loss / defaults shows #DIV/0!, and there is no LGD to read.
        defaulted = series.get("defaults", series.get("default_rate")) != 0
        series[role] = column.rates(table.warnings, needed & defaulted, *_LIMITS[role])
    return series


def _to_years(frame: Any, per_year: int, notes: list[str]) -> Any:
    """NaN where a year lacks one of its periods. A recovery may be missing where there were no defaults."""
    years = frame.groupby(frame.index // per_year)
    yearly = years.mean().where(years.count() == per_year)
    weights = frame["defaults"] if "defaults" in frame else (frame["default_rate"] > 0) * 1.0
    for role in {"lgd", "recovery"} & set(frame):
        weight = weights.where(frame[role].notna(), 0)
        yearly[role] = (frame[role] * weight).groupby(frame.index // per_year).sum() / weight.groupby(
            frame.index // per_year
        ).sum()
    if "obligors" in frame:
        yearly["obligors"] = yearly["obligors"].round()
    if "defaults" in frame:
        yearly["defaults"] = (yearly["defaults"] * per_year).round()
        if "loss_rate" in frame:
            yearly["loss_rate"] *= per_year
        notes.append(
            "Taken to years: defaults and losses were summed, the LGD weighted by defaults, and the rest averaged."
        )
    else:
        notes.append(
            "Averaged to years. That is right for annualised rates and for stocks such as delinquency; "
            "rates for one quarter or month must be annualised first."
        )
    return yearly


def _lagged(frame: Any, used: Any, drivers: list[str], lag: int, periods: Periods) -> Any:
    """Each used period's drivers. A driver's history may start late, but not have holes."""
    lagged = frame[drivers].reindex(used - lag).set_axis(used)
    for name in drivers:
        start = frame[name].first_valid_index()
        holes = used[lagged[name].isna() & (used - lag > (np.inf if start is None else start))]
        if start is None:
            raise InputError(f"the driver {name[1:]} has no numbers; choose another column")
        if len(holes):
            raise InputError(
                f"there is a gap in {name[1:]}: no value for {some(periods.name(at - lag) for at in holes)}, "
                f"which a lag of {lag} needs for {some(map(periods.name, holes))}; fill it in, or leave the latter "
                "out with periods"
            )
    return lagged


def _recovery(frame: Any, rate: Any, periods: Periods) -> Any:
    if "loss_rate" in frame:
        odd = frame.index[(rate == 0) & (frame["loss_rate"] > 0)]
        if len(odd):
            raise InputError(
                f"there is a loss but no default in {some(map(periods.name, odd))}; correct the rates, or leave "
                "the period out"
            )
    recovery = (
        frame["recovery"]
        if "recovery" in frame
        else 1 - (frame["lgd"] if "lgd" in frame else frame["loss_rate"] / rate)
    )
    return recovery.where(
        (rate > 0) | ((recovery > 0) & (recovery < 1))
    )  # without defaults, 0 or 1 only fills the cell


def read_history(
    tables: Tables, settings: DefaultSettings, *, dated: bool = False, worst: int | None = None
) -> tuple[History, list[str]]:
    """The history and notes on how it was read. Rows that it leaves out are recorded in the table.

    With `dated`, the order of the periods matters, so a table without them is refused.
    """
    table, with_losses = tables.first, isinstance(settings, LossSettings)
    sides = {
        "pd_drivers": list(settings.pd_drivers) if isinstance(settings, PdDriverSettings) else [],
        "lgd_drivers": list(settings.lgd_drivers) if isinstance(settings, DriverSettings) else [],
    }
    names = list(dict.fromkeys(name for listed in sides.values() for name in listed))
    lag, notes = settings.lag if names and isinstance(settings, PdDriverSettings) else 0, list[str]()
    periods = calendar_of(table, settings.period)
    if periods is None and (lag or settings.periods or dated):
        raise table.lacks("period")  # the order of the rows would be a guess
    periods = periods or Periods(np.arange(1, table.rows.size + 1), None)
    if periods.per_year is None:
        if settings.annual:
            raise InputError("annual needs the calendar; give a period column with quarters, months or dates")
        table.warnings.append(
            "The periods are not dated, so each row is taken as one year. If they are shorter, date them."
        )
    per_year = periods.per_year or 1
    group = per_year if settings.annual else 1
    chosen = periods.chosen(settings.periods, table.warnings) if settings.periods else np.ones(table.rows.size, bool)
    table.leave_out(table.rows[~chosen], "outside the chosen periods")

    series = _series(table, settings, chosen, with_losses)
    when = periods.index // group
    for name in names:
        column = table.named(name)
        series["@" + name] = column.numbers(np.isin(when + lag, when[chosen]))
        table.roles[f"driver {name}"] = column.header
    drivers = ["@" + name for name in names]
    frame = pd.DataFrame(series, index=periods.index)
    frame.loc[~chosen, [role for role in frame if role not in drivers]] = np.nan
    frame = frame.sort_index()
    if group > 1:
        frame, periods = _to_years(frame, group, notes), Periods(when, 1)

    def drop(used: Any, gone: Any, reason: str) -> Any:
        table.leave_out(table.rows[chosen & np.isin(when, used[gone])], reason)
        return used[~gone]

    used = pd.Index(np.unique(when[chosen]))
    blank = (
        frame.loc[used, [role for role in ("default_rate", "defaults", "obligors") if role in frame]]
        .isna()
        .any(axis=1)
        .to_numpy()
    )
    if blank.any():
        reason = "the year is incomplete" if group > 1 else "the default figures are missing"
        table.warnings.append(f"Left out, as {reason}: {some(map(periods.name, used[blank]), 20)}.")
        used = drop(used, blank, reason)
    lagged = _lagged(frame, used, drivers, lag, periods)
    used = drop(used, lagged.isna().any(axis=1).to_numpy(), "no earlier value of the drivers")
    if names:
        notes.append(f"The drivers are lagged by {lag} period{'s' * (lag != 1)}.")
    frame = frame.loc[used]
    rate = frame["default_rate"] if "default_rate" in frame else frame["defaults"] / frame["obligors"]
    history = History.of(
        default_rate=frame.get("default_rate"),
        defaults=frame.get("defaults"),
        obligors=frame.get("obligors"),
        recovery=_recovery(frame, rate, periods) if with_losses else None,
        periods=list(map(periods.name, used)),
        pd_drivers=_drivers(lagged.loc[used], sides["pd_drivers"]),
        lgd_drivers=_drivers(lagged.loc[used], sides["lgd_drivers"]),
        periods_per_year=per_year // group,
    )
    if worst is not None:
        whole, history = history, history.highest_loss(worst)
        drop(used, ~np.isin(whole.periods, history.periods), "not among the periods of highest loss")
        notes.append(
            f"The periods of highest loss are {', '.join(history.periods)}. Their ELGD is the US paper's DLGD1."
        )
    return history, notes


def _drivers(lagged: Any, names: list[str]) -> dict[str, Any]:
    for name in (name for name in names if names.count(name) > 1):
        raise InputError(f"the driver {name} is given twice, and is collinear with itself; give it once")
    return {name: lagged["@" + name] for name in names}


def series_of(history: History) -> list[Any]:
    return [
        history.default_rate,
        history.obligors,
        history.recovery,
        *history.pd_drivers.values(),
        *history.lgd_drivers.values(),
    ]
