"""A table of economic series, as statistics offices and central banks publish them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from downturn import InputError
from downturn.data.economy import Economy, Series, Transform, split_name
from downturn.data.indicators import kind_of
from downturn.domain import Array
from downturn_addin.tables.column import Column
from downturn_addin.tables.periods import period_column, read_periods, refuse_duplicates
from downturn_addin.tables.table import Table


def column_names(names: Sequence[str]) -> list[str]:
    """The headers behind names such as growth(COL), for `find_table`."""
    return [split_name(name)[1] for name in names]


def driver_column(table: Table, name: str, setting: str = "") -> tuple[Transform, Column]:
    """A column that is itself headed growth(…) or change(…) is taken as it stands."""
    transform, header = split_name(name)
    if transform != "level" and any(column.header.casefold() == name.strip().casefold() for column in table.columns):
        transform, header = "level", name
    return transform, table.named(header, setting)


def _are_days(dated: Column) -> bool:
    """Whether it is a daily or weekly series, rather than a monthly one with a stray row."""
    days = np.sort(dated.date_reading.values)
    gaps = np.diff(days).astype(int)
    return not np.isnat(days).any() and gaps.min() > 0 and bool(np.median(gaps) <= 14)


def read_series(table: Table, column: Column, values: Array, period: str | None = None, setting: str = "") -> Series:
    """The `values` read from a column, by period. Their frequency is that of the rows that have one."""
    dated = period_column(table, period)
    if dated is None:
        raise InputError(
            f'no period column was found in {table.grid.source} among {table.listing}; head one "period"',
            setting=setting,
        )
    known = ~np.isnan(values)
    if not known.any():
        raise InputError(f'"{column.header}" has no numbers; choose another column', setting=setting)
    rows = table.subset(known)
    dated = dated.take(known)
    periods = read_periods(dated)
    if periods.per_year is None:
        raise dated.fault(0, "a period such as 2008, 2008Q4 or a date, as the series is joined by period")
    if pd.Index(periods.index).has_duplicates and _are_days(dated):
        table.note("monthly_means", f'"{column.header}" has several days a month, so each month\'s mean was taken.')
    else:
        refuse_duplicates(periods, dated, rows)
    return Series(column.header, pd.Series(values[known]).groupby(periods.index).mean(), periods.per_year)


def read_economy(table: Table, names: Sequence[str], period: str | None = None, setting: str = "") -> Economy:
    """The series for names such as COL, growth(COL) and change(COL). `setting` is the one that gave the names."""
    table.drop_repeats()
    series = {}
    for name in names:
        transform, column = driver_column(table, name, setting)
        table.roles[f"driver {name}"] = column.header
        levels = read_series(table, column, column.levels(), period, setting)
        series[name] = replace(levels, name=name, transform=transform)
    return Economy(series)


def usual_indicators(economy: Table) -> list[str]:
    """The first column each of GDP, unemployment and property prices. Real GDP goes before nominal."""
    names = sorted((column.header for column in economy.columns), key=lambda name: "nominal" in name.casefold())
    found = (
        next((name for name in names if kind_of(name) == kind), "") for kind in ("gdp", "unemployment", "property")
    )
    return [name for name in found if name]
