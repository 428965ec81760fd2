"""What the regressions on loan rows read alike: drivers and periods."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pandas as pd

from downturn import InputError
from downturn.data.periods import is_period
from downturn.domain import Array
from downturn.fit.loans.drivers import MAX_LEVELS
from downturn_addin.jobs.common.pairs import read_pairs
from downturn_addin.tables.column import Column
from downturn_addin.tables.faults import Faults
from downturn_addin.tables.periods import read_periods, read_years
from downturn_addin.tables.table import Table

Values: TypeAlias = Array | pd.Categorical


@dataclass(frozen=True)
class Drivers:
    """Each by the name that the user gave it."""

    columns: Mapping[str, Column]
    values: Mapping[str, Values]
    reference: Mapping[str, str]


def _is_text(column: Column) -> bool:
    """It is numbers if most of its values are; a stray word among them is then refused, not made a category."""
    reading = column.under_usual_mark.reading
    return bool(reading.unreadable.sum() > (~np.isnan(reading.values)).sum())


def driver_values(column: Column, is_category: bool) -> Values:
    column.refuse_errors()
    return column.labels() if is_category else column.numbers()


def read_drivers(table: Table, names: Sequence[str], references: Sequence[str]) -> Drivers:
    columns = {name: table.named(name, "drivers") for name in names}
    by_position = {column.position: name for name, column in columns.items()}
    if len(by_position) < len(names):
        raise InputError("a driver is given twice, and is collinear with itself; give it once", setting="drivers")
    reference = {
        by_position.get(table.named(pair.name, "reference").position, pair.name): pair.value
        for pair in read_pairs(references, "reference", "write it as DRIVER=LEVEL, such as rating=IG", at_first=True)
    }
    table.roles |= {f"driver {name}": column.header for name, column in columns.items()}
    values, faults = dict[str, Values](), Faults()
    for name, column in columns.items():
        with faults.gathered():
            values[name] = driver_values(column, name in reference or _is_text(column))
    faults.refuse()
    return Drivers(columns, values, reference)


def likely_drivers(table: Table, meanings: Collection[str]) -> list[str]:
    """The headers of the columns that have none of these meanings, and that a fit could use."""
    taken = {column.position for meaning in meanings for column in table.candidates(meaning)}

    def usable(column: Column) -> bool:
        if not _is_text(column):
            return pd.Series(column.reading.values).nunique() > 1
        levels = column.labels().categories
        return 1 < levels.size <= MAX_LEVELS and not all(map(is_period, levels))

    return [column.header for column in table.columns if column.position not in taken and usable(column)]


def _period_column(table: Table, name: str | None) -> Column | None:
    column = table.find("period", name) if name else None
    if column:
        column.refuse_errors()
    return column


def _as_labels(table: Table, column: Column) -> pd.Categorical:
    table.note(
        "periods_as_labels",
        f'"{column.header}" is not read as dates, so its periods follow one another alphabetically.',
        setting="period",
    )
    return column.labels()


def periods_in_order(table: Table, name: str | None) -> pd.Categorical | None:
    """Each row's period as it is written, with the categories in order of time."""
    column = _period_column(table, name)
    if column is None:
        return None
    labels = column.labels()
    codes, first = np.unique(labels.codes, return_index=True)
    try:
        order = np.argsort(read_periods(column.take(first[codes >= 0])).index, kind="stable")
    except InputError:
        return _as_labels(table, column)
    return labels.reorder_categories(labels.categories[order])


def years_in_order(table: Table, name: str | None) -> pd.Categorical | None:
    """Each row's calendar year; or its period's number or name, where that is no date."""
    column = _period_column(table, name)
    if column is None:
        return None
    filled = column.cells.filled
    try:
        rows = read_years(column.take(filled))
    except InputError:
        if any(map(is_period, column.cells.values[:1000])):
            raise
        return _as_labels(table, column)
    years, codes = np.unique(rows.index), np.full(filled.size, -1)
    codes[filled] = np.searchsorted(years, rows.index)
    if rows.months is not None and np.unique(rows.months).size > years.size:
        table.note("calendar_year", f'The period is the calendar year of "{column.header}".')
    return pd.Categorical.from_codes(codes, years.astype(str))


def complete_rows(table: Table, series: Mapping[str, Values | None], defaults: Array | None = None) -> Array:
    """A mask of the rows that have every value. The others are accounted for, and the user is warned."""
    known = np.ones(table.rows.size, bool)
    for name, values in series.items():
        blank = known & (False if values is None else np.asarray(pd.isna(values)))
        if (blank == known).all():
            raise InputError(f"{name} is missing in every row; fill it in, or choose another column")
        if blank.any():
            table.leave_out(table.rows[blank], f"{name} is missing")
            which = "" if defaults is None else f", {defaults[blank].sum():,} of them defaults"
            table.warn("missing", f"Left out, as {name} is missing: {blank.sum():,} of {blank.size:,} rows{which}.")
            known &= ~blank
    return known
