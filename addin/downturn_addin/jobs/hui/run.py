"""The dynamics fit on a table, or on two series that stand apart."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from downturn import InputError
from downturn.domain import Array
from downturn.fit import fit_dynamics
from downturn_addin.framework.audit import Values
from downturn_addin.framework.inputs import Tables
from downturn_addin.framework.job import Progress
from downturn_addin.jobs.common.fitted import Fitted
from downturn_addin.jobs.common.history import calendar_of
from downturn_addin.jobs.hui.settings import HuiSettings
from downturn_addin.tables.periods import Periods
from downturn_addin.tables.table import Table


@dataclass(frozen=True, kw_only=True)
class DynamicsFit(Fitted):
    labels: Sequence[str]
    pds: Array
    prices: Array

    def series(self) -> Iterable[Values]:
        return [self.pds, self.prices]


def _series(table: Table, settings: HuiSettings, role: str, alone: bool) -> tuple[Any, Periods | None]:
    """The series by period, without its missing ends. Undated rows are counted back from the last."""
    periods = calendar_of(table, settings.period) if len(table.columns) > 1 else None
    rest = [column for column in table.columns if column.header != table.roles.get("period")]
    name = getattr(settings, role) or (rest[0].header if alone and len(rest) == 1 else None)
    column = table.need(role, name, settings.options()[role].meaning)
    values = column.rates(table.warnings, usual=0.25) if role == "pd" else column.numbers()
    for at in np.flatnonzero(values <= 0)[:1]:
        raise column.fault(at, "a value above 0, as the model takes its logarithm")
    if np.isnan(values).all():
        raise InputError(f'"{column.header}" has no numbers; choose another column')
    index = periods.index if periods else table.rows - table.rows[-1]
    series = pd.Series(values, index=index).dropna().sort_index()
    for at in np.flatnonzero(np.diff(series.index) > 1)[:1]:
        after = periods.name(series.index[at]) if periods else f"row {series.index[at] + table.rows[-1]}"
        raise InputError(
            f'there is a gap in "{column.header}" after {after}; fill it in, or use only the periods on one side of it'
        )
    return series, periods


def run(tables: Tables, settings: HuiSettings, progress: Progress) -> DynamicsFit:
    table, prices = tables.first, tables.get("prices")
    (first, periods), (second, other) = (
        _series(source, settings, role, alone=prices is not None)
        for source, role in ((table, "pd"), (prices or table, "collateral"))
    )
    notes = [] if periods else ["The rows are not dated, so they are taken oldest first."]
    if prices is not None:
        if (periods and periods.per_year) != (other and other.per_year) or (periods is None) != (other is None):
            raise InputError(
                "the two series are not dated alike; give both the same kind of period, or give neither any"
            )
        if periods is None:
            first, second = (series.set_axis(series.index - series.index[-1]) for series in (first, second))
            notes.append("The two series are lined up at their last values.")
    elif periods:
        table.leave_out(table.rows[~np.isin(periods.index, first.index.union(second.index))], "both series are missing")
    dated, stated = periods and periods.per_year, settings.periods_per_year
    if dated and stated not in (None, dated):
        raise InputError(f"periods_per_year is {stated:g}, but the periods come {dated} a year; leave it out")
    span = np.arange(min(first.index[0], second.index[0]), max(first.index[-1], second.index[-1]) + 1)
    data = [series.reindex(span).to_numpy() for series in (first, second)]
    fit = fit_dynamics(data[0], data[1], dated or (12 if stated is None else stated))
    labels = [periods.name(at) if periods else str(at - span[0] + 1) for at in span]
    for name, values in zip(("PD", "price"), data, strict=True):
        first_at, last_at = np.flatnonzero(~np.isnan(values))[[0, -1]]
        notes.append(f"The {name} series runs from period {labels[first_at]} to {labels[last_at]}.")
    return DynamicsFit(
        fit=fit, labels=labels, pds=data[0], prices=data[1], warnings=fit.warnings, notes=(*notes, *fit.notes)
    )
