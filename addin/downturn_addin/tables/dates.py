"""Cells read as days."""

import datetime as dt
import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from downturn.data.periods import EXCEL_EPOCH, Parts, day_of, months_in, parts_of
from downturn.domain import Array
from downturn_addin.tables.cells import BLANK, DATE, NUMBER, SERIALS, Cells
from downturn_addin.tables.labels import is_missing
from downturn_addin.values import Cell

_MONTHS_TRIED = 200
_ISO = re.compile(r"(?:19|20)\d\d-\d\d-\d\d", re.ASCII)


def without_times(cells: Cells) -> Cells:
    """Times of day would make every cell a distinct value. Serial numbers are brought to one calendar."""
    cells = cells.counted_from_1900()
    if not any(":" in text for text in cells.sample()):
        return cells
    return replace(cells, texts=pc.replace_substring_regex(cells.texts, r"(\d)[ T]\d\d?:\d\d.*", r"\1"))


def _iso_days(distinct: list[Cell]) -> Array | None:
    """The days, if every cell is blank or a valid date written as 2008-12-31. That needs no search among the forms."""
    if not all(cell is None or (isinstance(cell, str) and _ISO.fullmatch(cell)) for cell in distinct):
        return None
    try:
        return np.array(distinct, "datetime64[D]")
    except ValueError:
        return None


def _stored_days(cells: Cells) -> Array | None:
    """The days, if every cell is blank, a date, or a date's serial number. That needs no look at each cell."""
    kinds, numbers = cells.kinds, cells.numbers
    is_serial = (kinds == NUMBER) & (numbers >= SERIALS[0]) & (numbers < SERIALS[1])
    if not (is_serial | (kinds == DATE) | (kinds == BLANK)).all():
        return None
    ordinals = np.where(kinds == BLANK, 0, numbers + EXCEL_EPOCH.toordinal() * is_serial).astype(np.int64)
    return np.where(kinds == BLANK, np.datetime64("NaT", "D"), np.datetime64("0001-01-01") + (ordinals - 1))


def last_day_of(parts: Parts | None, longest: int = 1) -> dt.date | None:
    """None unless the parts name no day, and a period of at most `longest` months.

    >>> str(last_day_of(parts_of("Feb-2016"))), last_day_of(parts_of("2016Q1")), str(last_day_of(parts_of("2016Q1"), 3))
    ('2016-02-29', None, '2016-03-31')
    """
    span = months_in(parts) if parts and not {"d", "first"} & set(parts) else None
    if span is None or span[1] - span[0] >= longest:
        return None
    year, month = divmod(span[1] + 1, 12)
    return dt.date(year, month + 1, 1) - dt.timedelta(days=1)


def are_months(cells: Cells) -> bool:
    """Whether the dates are mostly like Mar-2017, with no day."""
    head = cells.take(np.flatnonzero(cells.filled)[:_MONTHS_TRIED])
    given = [cell for cell in head.values if not is_missing(cell)]
    return sum(last_day_of(parts_of(cell)) is not None for cell in given) > len(given) / 2


def _best_reading(parts: Sequence[Parts | None], orders: Sequence[str]) -> Array | None:
    orders = orders if any(part and "first" in part for part in parts) else orders[:1]
    readings = np.array([[day_of(part, order) for part in parts] for order in orders], "datetime64[D]")
    unread = np.isnat(readings).sum(axis=1)
    is_unclear = unread[0] == unread[-1] and not np.array_equal(readings[0], readings[-1], equal_nan=True)
    return None if is_unclear else readings[unread.argmin()]


def read_days(cells: Cells, orders: Sequence[str]) -> tuple[Array, Array] | None:
    """Days, as datetime64[D], and the mask of the cells that hold something else. Among months, each is its last day.

    They are in the order of day and month that reads the most cells. None if two orders do equally well, and differ.
    """
    bare = without_times(cells)
    if (stored := _stored_days(bare)) is not None:
        return stored, np.zeros(stored.size, bool)
    distinct, codes = bare.values, bare.codes
    if (plain := _iso_days(distinct)) is not None:
        return plain[codes], np.zeros(codes.size, bool)
    given = np.array([not is_missing(value) for value in distinct])
    parts = [parts_of(value) if is_given else None for value, is_given in zip(distinct, given, strict=True)]
    if are_months(cells):
        days: Array | None = np.array([last_day_of(part) for part in parts], "datetime64[D]")
    else:
        days = _best_reading(parts, orders)
    return None if days is None else (days[codes], (given & np.isnat(days))[codes])
