"""The two tables by segment that other jobs write: a calibration, and ELBE by time in default."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from downturn import InputError
from downturn.adjustments import calibrated_lgd, step_reached
from downturn.capital import UNCAPPED_LGD
from downturn.domain import Array, Interval
from downturn.errors import some
from downturn_addin.jobs.capital.measures import MONTHS
from downturn_addin.tables.column import Column, name_key
from downturn_addin.tables.table import Table


def _column(table: Table, source: str, header: str) -> Column | None:
    """These tables have fixed headers. Their roles are named apart from the settings, which are the loan list's."""
    column = table.lookup(header, source)
    if column is not None:
        table.roles[f"{source} {header}"] = column.header
    return column


def _numbers(table: Table, source: str, header: str, domain: Interval) -> Array:
    """NaN for a blank, as in the row of a segment that had no result."""
    column = _column(table, source, header)
    if column is None:
        raise InputError(f'the {source} table has no column "{header}"; it has {table.listing}', setting=source)
    values = column.rates(table.warnings, most=domain.high, usual=np.inf) if domain.is_rate else column.numbers()
    if (bad := ~domain.holds(values) & ~np.isnan(values)).any():
        raise InputError(f"in the {source} table, {column.fault(int(bad.argmax()), domain.wanted)}", setting=source)
    return values


def _matches(table: Table, source: str, segments: pd.Categorical) -> Iterator[tuple[str, Array, Array]]:
    """Each segment that the table has rows for: its name, a mask of its exposures, and the positions of those rows.

    Rows with no segment serve every segment that has none of its own.
    """
    column = _column(table, source, "segment")
    keys = np.array([name_key(column.cells[at]) if column else "" for at in range(table.rows.size)])
    if not np.isin(keys, ["", *map(name_key, segments.categories)]).any():
        raise InputError(
            f"the {source} table is for {some(dict.fromkeys(keys.tolist()))}, but the exposures' segments are "
            f"{some(segments.categories)}; name the column that holds the former with segment=… or --segment",
            setting="segment",
        )
    for code, name in enumerate(segments.categories):
        rows = np.flatnonzero(keys == (name_key(name) if name_key(name) in keys else ""))
        if rows.size:
            yield name, segments.codes == code, rows


def read_calibration(table: Table, segments: pd.Categorical, lgd: Array) -> Array:
    """Each exposure's calibrated LGD; NaN where its segment has none."""
    long_run, downturn = (
        _numbers(table, "calibration", head, UNCAPPED_LGD) for head in ("long_run_lgd", "downturn_lgd")
    )
    found, told = np.full(lgd.size, np.nan), []
    for name, own, (at, *others) in _matches(table, "calibration", segments):
        if others:
            raise InputError(f'the calibration table has several rows for "{name}"; keep one', setting="calibration")
        found[own] = calibrated_lgd(lgd[own], long_run[at], downturn[at])
        if not np.isnan(uplift := downturn[at] - long_run[at]):
            told.append(f"{name} {100 * uplift:+.1f}")
    if told:
        table.notes.append(f"The calibration adds to each exposure's long-run LGD, in points: {some(told, 20)}.")
    return found


def read_elbe(table: Table, segments: pd.Categorical, months: Array) -> tuple[Array, Array]:
    """The ELBE at each of these ages, and the number of defaults that it rests on; NaN where the curve gives none."""
    ages, elbe = (
        _numbers(table, "elbe_curve", "months_in_default", MONTHS),
        _numbers(table, "elbe_curve", "elbe", UNCAPPED_LGD),
    )
    counts = _column(table, "elbe_curve", "defaults")
    taken = np.full(months.size, -1)
    for _, own, rows in _matches(table, "elbe_curve", segments):
        try:
            taken[own] = np.append(rows, -1)[step_reached(ages[rows], months[own])]
        except InputError as error:
            raise InputError(f"in the elbe_curve table, {error}", setting="elbe_curve") from None
    behind = np.full(elbe.size, np.nan) if counts is None else counts.numbers()
    return np.append(elbe, np.nan)[taken], np.append(behind, np.nan)[taken]
