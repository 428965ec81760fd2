"""A PD series and a price series, from one table or two, lined up period by period."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from downturn import InputError
from downturn.data.economy import FREQUENCIES, Series
from downturn.data.periods import period_name
from downturn.domain import Array
from downturn_addin.jobs.hui.settings import HuiSettings
from downturn_addin.tables.economy import dates_of, read_series
from downturn_addin.tables.periods import months_covered, period_column, read_periods, refuse_duplicates
from downturn_addin.tables.series.names import series_columns
from downturn_addin.tables.table import Table

_UNDATED = 0  # as a series' periods a year


@dataclass(frozen=True)
class SeriesPair:
    """Each series has NaN where the other starts earlier or ends later."""

    labels: Sequence[str]
    pds: Array
    prices: Array
    per_year: float


@dataclass(frozen=True)
class _Read:
    """`rows` are those of the table that have a value. A series with no periods at all is indexed by them."""

    series: Series
    rows: Array
    by_row: bool

    def refuse_gaps(self, setting: str) -> None:
        series = self.series
        gaps = series.levels.index[:-1][np.diff(series.levels.index) > 1]
        if len(gaps):
            after = f"row {gaps[0]}" if self.by_row else period_name(gaps[0], series.per_year or 1)
            raise InputError(
                f'there is a gap in "{series.name}" after {after}; fill it in, or use only the periods on one side '
                "of it",
                setting=setting,
            )


def _read(table: Table, settings: HuiSettings, role: str, period: str | None, alone: bool) -> _Read:
    """A table that holds one series `alone` needs no telling header."""
    dates = None
    if len(table.columns) > 1:
        dates = dates_of(table, period) if table.candidates("period") else period_column(table, period)
    rest = [column for column in series_columns(table) if dates is None or column.position != dates.position]
    name = getattr(settings, role) or (rest[0].header if alone and len(rest) == 1 else None)
    column = table.need(role, name)
    values = column.rates(table.checks, usual=0.25) if role == "pd" else column.numbers()
    if (values <= 0).any():
        raise column.fault(int((values <= 0).argmax()), "a value above 0, as the model takes its logarithm")
    known = ~np.isnan(values)
    if not known.any():
        raise InputError(f'"{column.header}" has no numbers; choose another column', setting=role)
    index = table.rows
    if dates is not None:
        if (months_covered(dates)[known] >= 0).any() or (periods := read_periods(dates)).per_year is not None:
            return _Read(read_series(table, dates, column, values, role), table.rows[known], False)
        refuse_duplicates(periods, dates, table)
        index = periods.index
    levels = pd.Series(values, index=index).dropna().sort_index()
    return _Read(Series(column.header, levels, _UNDATED), table.rows[known], dates is None)


def _common_frequency(both: Sequence[Series], stated: float | None, table: Table) -> list[Series]:
    per_year = min(series.per_year for series in both)
    if stated not in (None, per_year):
        raise InputError(
            f"periods_per_year is {stated:g}, but the periods come {per_year} a year; leave it out",
            setting="periods_per_year",
        )
    for series in both:
        if series.per_year > per_year:
            table.note(
                "frequency",
                f'"{series.name}" is {FREQUENCIES[series.per_year]}, and was averaged to {FREQUENCIES[per_year]} '
                "values to match the other series. Averaging lowers a volatility by up to a fifth.",
            )
    return [series.at(per_year) for series in both]


def read_pair(table: Table, prices: Table | None, settings: HuiSettings) -> SeriesPair:
    apart, period = prices is not None, settings.period
    own_period = period if prices is None or (period and prices.lookup(period)) else None
    both = [
        _read(table, settings, "pd", period, apart),
        _read(prices or table, settings, "collateral", own_period, apart),
    ]
    if len({(each.by_row, each.series.per_year == _UNDATED) for each in both}) > 1:
        raise InputError("only one of the two series is dated; give both their periods, or give neither any")
    for each, role in zip(both, ("pd", "collateral"), strict=True):
        each.refuse_gaps(role)
    if prices is None:
        table.leave_out(np.setdiff1d(table.rows, np.union1d(both[0].rows, both[1].rows)), "both series are missing")
    else:
        for source, each in zip((table, prices), both, strict=True):
            source.leave_out(np.setdiff1d(source.rows, each.rows), "the value is missing")

    series, by_row = [each.series for each in both], both[0].by_row
    if series[0].per_year != _UNDATED:
        series = _common_frequency(series, settings.periods_per_year, table)
    levels, dated = [each.levels for each in series], series[0].per_year
    if any(each.empty for each in levels):
        raise InputError("a series covers no whole period of the other's; give a longer one")
    if by_row:
        table.note("undated", "The rows are not dated, so they are taken oldest first.")
        if apart:
            levels = [each.set_axis(each.index - each.index[-1]) for each in levels]
            table.note("lined_up", "The two series are lined up at their last values.")
    span = np.arange(min(each.index[0] for each in levels), max(each.index[-1] for each in levels) + 1)
    labels = [str(at - span[0] + 1) if by_row else period_name(at, dated or 1) for at in span]
    for name, each in zip(("PD", "price"), levels, strict=True):
        first, last = (labels[at - span[0]] for at in each.index[[0, -1]])
        table.note("span", f"The {name} series runs from period {first} to {last}.")
    stated = 12 if settings.periods_per_year is None else settings.periods_per_year
    return SeriesPair(labels, levels[0].reindex(span).to_numpy(), levels[1].reindex(span).to_numpy(), dated or stated)
