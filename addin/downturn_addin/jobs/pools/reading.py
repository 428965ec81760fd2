"""The job's tables as the engine takes them. Each frame's index holds the rows' numbers in the source."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from downturn import InputError
from downturn.domain import Array
from downturn_addin.jobs.common import driver_checks, loans
from downturn_addin.jobs.common.defaults import LossColumn, drop_repeats, keep_defaults, read_losses, read_segments
from downturn_addin.jobs.pools.settings import PoolsSettings
from downturn_addin.tables.column import Column, label, name_key
from downturn_addin.tables.periods import read_years
from downturn_addin.tables.table import Table

LGD, YEAR, SEGMENT = "the LGD", "the year", "the segment"  # in the engine's frame, beside the drivers


def read_rules(table: Table) -> pd.DataFrame:
    columns = {name: table.lookup(name, "rules") for name in ("pool", "rule", "segment")}
    if not (columns["pool"] and columns["rule"]):
        raise InputError(f'the rules need the columns "pool" and "rule", but have {table.listing}', setting="rules")
    texts = {}
    for name, column in columns.items():
        if column:
            column.refuse_errors()
            table.roles[name] = column.header
            texts[name] = pd.Categorical([label(column.cells[at]) for at in range(table.rows.size)])
    return pd.DataFrame(texts, table.rows)


def _years(table: Table, settings: PoolsSettings) -> Array | None:
    column = table.find("period", settings.period)
    if not (column or settings.period):
        column = table.find("period", None, "period")
    if column is None:
        return None
    column.refuse_errors()
    if not column.cells.filled.all():
        raise column.fault(int(column.cells.filled.argmin()), "the date or year of default")
    driver_checks.check_period(table)
    return read_years(column).index


def _drivers(table: Table, settings: PoolsSettings, ruled: Sequence[str], segment: Column | None) -> loans.Drivers:
    """Each goes by its name in the rules, or else by its header. Segments part the pools without being drivers."""
    columns = {name: table.named(name, "rules") for name in ruled}
    codes = [table.named(name, "codes") for name in settings.codes]
    for column in (*(table.named(name, "drivers") for name in settings.drivers), *codes):
        if column.position not in [each.position for each in (*columns.values(), segment) if each]:
            columns[column.header] = column
    if settings.drivers and segment and not columns:
        raise InputError(f"no pool spans two values of {segment.header} anyway; name another driver", setting="drivers")
    values = {}
    for name, column in columns.items():
        if column.position in [each.position for each in codes]:
            values[name] = loans.driver_values(column, True)
        else:
            (values[name],) = loans.read_drivers(table, [column.reference], ()).values.values()
            del table.roles[f"driver {column.reference}"]
        table.roles[f"driver {name}"] = column.header
    return loans.Drivers(columns, values, {})


def read_defaults(table: Table, settings: PoolsSettings, ruled: Sequence[str]) -> tuple[pd.DataFrame, loans.Drivers]:
    """A default that has no LGD or lacks a driver is kept: it gets its pool as any loan would."""
    drop_repeats(table, settings)
    loss = keep_defaults(table, settings, LossColumn.of(table, settings))
    driver_checks.check_all_defaulted(table, settings, loss)
    frame = read_losses(table, settings, loss, np.ones(table.rows.size, bool)).rename(columns={"lgd": LGD})
    segment = table.find("segment", settings.segment)
    drivers = _drivers(table, settings, ruled, segment)
    driver_checks.check_drivers(table, drivers, loss.column)
    columns = {**drivers.values, SEGMENT: read_segments(segment).get("segment"), YEAR: _years(table, settings)}
    return frame.assign(**{name: values for name, values in columns.items() if values is not None}), drivers


def _spelled_as(values: pd.Categorical, known: pd.Categorical) -> pd.Categorical:
    own = {name_key(level): level for level in known.categories}
    return values.rename_categories([own.get(name_key(level), level) for level in values.categories])


def _holding_segments(table: Table, known: pd.Categorical) -> Column | None:
    """Where no header shows it: the column that holds only the defaults' segments. Several will do, if they agree."""
    names = {name_key(name) for name in known.categories}

    def keys(column: Column) -> list[str]:
        return [name_key(column.cells[at]) for at in range(column.rows.size)]

    def fits(column: Column) -> bool:
        values = column.cells.values[:-1]
        return column.is_words and len(values) <= 2 * len(names) and set(map(name_key, values)) <= names

    found = [column for column in table.columns if fits(column)]
    if not found or any(keys(other) != keys(found[0]) for other in found[1:]):
        return None
    table.note("book_segment", f'The book\'s segments were taken from "{found[0].header}".', setting="book")
    return found[0]


def read_book(table: Table, drivers: loans.Drivers, defaults: pd.DataFrame, segment_header: str) -> pd.DataFrame:
    """Its columns are found by the defaults' headers, and read as those were. Only a driver that is used is needed."""
    columns = {name: table.lookup(column.header, "book") for name, column in drivers.columns.items()}
    if SEGMENT in defaults:
        columns[SEGMENT] = table.lookup(segment_header, "book") or table.find("segment", None)
        columns[SEGMENT] = columns[SEGMENT] or _holding_segments(table, defaults[SEGMENT].array)
        if columns[SEGMENT] is None and defaults[SEGMENT].nunique(dropna=False) > 1:
            raise InputError(
                f'the book has no column "{segment_header}", and the pools are by segment; add it, or set segment=none',
                setting="book",
            )
    frame = pd.DataFrame(index=table.rows)
    for name, column in columns.items():
        if column:
            known = defaults[name].array
            table.roles["segment" if name == SEGMENT else f"driver {name}"] = column.header
            values = loans.driver_values(column, isinstance(known, pd.Categorical))
            frame[name] = _spelled_as(values, known) if isinstance(values, pd.Categorical) else values
    return frame
