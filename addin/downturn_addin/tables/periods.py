"""Periods as people write them, put on one calendar."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from downturn import InputError
from downturn.domain import Array
from downturn.economy import period_name
from downturn_addin.tables import dates, headers
from downturn_addin.tables.column import Column, label
from downturn_addin.tables.dates import is_period as is_period
from downturn_addin.tables.table import Table
from downturn_addin.values import shown

_WANTED = "a period such as 2008, FY2008, 2008Q4, 2008-12 or a date"


@dataclass(frozen=True)
class Periods:
    """`index` counts periods from year 0. `per_year` is None where they are only numbered 1, 2, 3."""

    index: Array
    per_year: int | None

    def name(self, index: int) -> str:
        return period_name(index, self.per_year or 1)

    def _span(self, text: str) -> tuple[int, int]:
        if self.per_year is None and text.strip().isdecimal():
            return int(text), int(text)
        parts = dates.parts_of(text.strip())
        months = dates.months(parts) if parts and self.per_year and "first" not in parts else None
        if months is None or self.per_year is None:
            raise InputError(
                f"periods holds {shown(text)}; write it like 1988:2008, 1988:1992,2008 or 2001Q1:2008Q4",
                setting="periods",
            )
        return months[0] * self.per_year // 12, months[1] * self.per_year // 12

    def chosen(self, spec: str, warnings: list[str]) -> Array:
        """A mask of the periods in a list such as 1988:1992,2008."""
        mask = np.zeros(self.index.size, bool)
        for item in filter(str.strip, spec.split(",")):
            start, colon, end = re.sub(r"^\s*(\d{4})\s*[-–]\s*(\d{4})\s*$", r"\1:\2", item).partition(":")
            low = self._span(start)[0] if start.strip() else self.index.min()
            high = self._span(end if colon else start)[1] if not colon or end.strip() else self.index.max()
            inside = (self.index >= low) & (self.index <= high)
            if not inside.any():
                raise InputError(
                    f"periods names {item.strip()}, which is not in the data; "
                    f"choose from {self.name(self.index.min())} to {self.name(self.index.max())}, earliest first",
                    setting="periods",
                )
            if inside.sum() < high - low + 1:
                warnings.append(f"The data has only {inside.sum()} of the {high - low + 1} periods in {item.strip()}.")
            mask |= inside
        return mask


def _calendar(column: Column, spans: list[tuple[int, int]]) -> Periods:
    first, last = np.array(spans).T
    for at in np.flatnonzero(last - first != (last - first)[0])[:1]:
        raise InputError(
            f"{column.place(at)} is {shown(column.cells[at])} but {column.place(0)} is {shown(column.cells[0])}; "
            "give every period the same length"
        )
    gaps = np.diff(np.unique(first))
    yearly = gaps.size > 0 and gaps.min() >= 9 and np.unique(first // 12).size == gaps.size + 1
    step = 12 if yearly else math.gcd(12, *gaps.tolist())
    step = step if step in (3, 6, 12) else 1
    return Periods(first // step, 12 // step)


def read_periods(column: Column) -> Periods:
    cells = [column.cells[at] for at in range(len(column.rows))]
    texts = [label(cell) for cell in cells]
    if all(re.fullmatch(r"\d{1,3}", text) for text in texts):
        return Periods(np.array([int(text) for text in texts]), None)
    fiscal = [re.fullmatch(r"(\d{4})[/-](\d\d)", text) for text in texts]
    if all(match and (int(match[1]) + 1) % 100 == int(match[2]) for match in fiscal):  # 2008/09, 2009/10
        return Periods(np.array([int(text[:4]) for text in texts]), 1)
    parts = [dates.parts_of(cell) for cell in cells]
    readings = [[part and dates.months(part, order) for part in parts] for order in column.date_orders]
    whole = [_calendar(column, [span for span in spans if span]) for spans in readings if all(spans)]
    if not whole:
        spans = max(readings, key=lambda spans: sum(map(bool, spans)))
        raise column.fault(next(at for at, span in enumerate(spans) if not span), _WANTED)
    # Read the wrong way round, the first days of months or quarters all fall in January.
    most = max(np.unique(periods.index).size for periods in whole)
    first, *other = (periods for periods in whole if np.unique(periods.index).size == most)
    if other and (first.per_year != other[0].per_year or (first.index != other[0].index).any()):
        raise column.unclear_order()
    return first


def period_column(table: Table, name: str | None) -> Column | None:
    """The column named or headed as the period; or else a first column under any header that plainly holds periods."""
    column = table.find("period", name)
    if column is None and name is None:
        first = table.columns[0]
        plain = all(is_period(first.cells.values[at]) for at in first.cells.present())
        if plain and not any(headers.means(first.header, role) for role in headers.SYNONYMS):
            column = table.find("period", first.reference)
    return column


def refuse_duplicates(periods: Periods, column: Column, others: list[Column]) -> None:
    order = np.argsort(periods.index, kind="stable")
    for at in np.flatnonzero(np.diff(periods.index[order]) == 0)[:1]:
        one, two = order[at], order[at + 1]
        parting = [
            c
            for c in others
            if isinstance(c.cells[one], str)
            and c.reading.unreadable[one]
            and c.position != column.position
            and c.cells[one] != c.cells[two]
        ]
        mend = (
            f"choose one series with where, such as {parting[0].header}={parting[0].cells[one]}"
            if parting
            else "keep one row for each"
        )
        raise InputError(
            f"the period {periods.name(periods.index[one])} is a duplicate: it is in {column.place(one)} and "
            f"{column.place(two)}; {mend}",
            setting="where" if parting else "",
        )


def sub_annual(labels: Iterable[str]) -> bool:
    """Whether two of these labels are periods of one year."""
    years = [parts["y"] for parts in map(dates.parts_of, labels) if parts]
    return len(set(years)) < len(years)
