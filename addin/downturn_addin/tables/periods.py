"""Periods as people write them, put on one calendar."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from downturn import InputError
from downturn.data.periods import is_period, months_in, months_of, parts_of, period_name, spans
from downturn.domain import Array
from downturn.results import Finding, warning
from downturn_addin.tables import headers
from downturn_addin.tables.column import Column, label
from downturn_addin.tables.dates import without_times
from downturn_addin.tables.table import Table
from downturn_addin.tables.year_parts import year_and_part
from downturn_addin.values import shown

_WANTED = "a period such as 2008, FY2008, 2008Q4, 2008-12 or a date"


@dataclass(frozen=True)
class Periods:
    """`index` counts periods from year 0. `per_year` is None where they are only numbered 1, 2, 3.

    `months` counts each one's first month likewise, where the table gives more than the year.
    """

    index: Array
    per_year: int | None
    months: Array | None = None

    def spaced_as(self, rows: Array) -> "Periods":
        """At the frequency that a mask of the rows has. The other rows fall into those periods."""
        if self.months is None or np.unique(self.months[rows]).size < 2:
            return self
        step = _step(self.months[rows])
        return Periods(self.months // step, 12 // step, self.months)

    def name(self, index: int) -> str:
        return period_name(index, self.per_year or 1)

    def _span(self, text: str) -> tuple[int, int]:
        if self.per_year is None and text.isdecimal():
            return int(text), int(text)
        if self.per_year is None or (months := months_of(text)) is None:
            raise InputError(
                f"periods holds {shown(text)}; write it like 1988:2008, 1988:1992,2008 or 2001Q1:2008Q4",
                setting="periods",
            )
        return months[0] * self.per_year // 12, months[1] * self.per_year // 12

    def chosen(self, spec: str, checks: list[Finding]) -> Array:
        """A mask of the periods in a list such as 1988:1992,2008."""
        mask = np.zeros(self.index.size, bool)
        for item, first, last in spans(spec):
            low = self._span(first)[0] if first else self.index.min()
            high = self._span(last)[1] if last else self.index.max()
            inside = (self.index >= low) & (self.index <= high)
            if not inside.any():
                raise InputError(
                    f"periods names {item}, which is not in the data; "
                    f"choose from {self.name(self.index.min())} to {self.name(self.index.max())}, earliest first",
                    setting="periods",
                )
            if inside.sum() < high - low + 1:
                checks.append(
                    warning(
                        "periods_missing",
                        f"The data has only {inside.sum()} of the {high - low + 1} periods in {item}.",
                        setting="periods",
                    )
                )
            mask |= inside
        return mask


def _step(months: Array) -> int:
    """The months from one period to the next. Year ends may shift a little."""
    gaps = np.diff(np.unique(months))
    yearly = gaps.size > 0 and gaps.min() >= 9 and np.unique(months // 12).size == gaps.size + 1
    step = 12 if yearly else math.gcd(12, *gaps.tolist())
    return step if step in (3, 6, 12) else 1


def _calendar(column: Column, covered: Array) -> Periods:
    first, length = covered[:, 0], covered[:, 1] - covered[:, 0]
    if (unlike := length != length[0]).any():
        at = int(unlike.argmax())
        raise InputError(
            f"{column.place(at)} is {shown(column.cells[at])} but {column.place(0)} is {shown(column.cells[0])}; "
            "give every period the same length"
        )
    step = _step(first)
    return Periods(first // step, 12 // step, first)


def _numbered(column: Column) -> Periods | None:
    """Periods numbered 1, 2, 3, or fiscal years such as 2008/09, which alone could be a month."""
    texts, codes = [label(cell) for cell in column.cells.values[:-1]], column.cells.codes
    if (codes < 0).any():
        return None
    if all(re.fullmatch(r"\d{1,3}", text) for text in texts):
        return Periods(np.array([int(text) for text in texts])[codes], None)
    fiscal = [re.fullmatch(r"(\d{4})[/-](\d\d)", text) for text in texts]
    if all(match and (int(match[1]) + 1) % 100 == int(match[2]) for match in fiscal):
        return Periods(np.array([int(text[:4]) for text in texts])[codes], 1)
    return None


def _month_readings(column: Column) -> list[Array]:
    cells = without_times(column.cells)
    parts = [parts_of(cell) for cell in cells.values]
    return [
        np.array([(part and months_in(part, order)) or (-1, -1) for part in parts])[cells.codes]
        for order in column.date_orders
    ]


def _months_of_rows(column: Column) -> list[Array]:
    """Each row's first and last month, under each order of day and month that reads every row."""
    readings = _month_readings(column)
    unread = min((covered[:, 0] < 0 for covered in readings), key=np.count_nonzero)
    if unread.any():
        raise column.fault(int(unread.argmax()), _WANTED)
    return [covered for covered in readings if covered.min() >= 0]


def read_periods(column: Column) -> Periods:
    """At the frequency that their spacing shows."""
    if numbered := _numbered(column):
        return numbered
    whole = [_calendar(column, covered) for covered in _months_of_rows(column)]
    # Read the wrong way round, the first days of months or quarters all fall in January.
    most = max(np.unique(periods.index).size for periods in whole)
    first, *other = (periods for periods in whole if np.unique(periods.index).size == most)
    if other and (first.per_year != other[0].per_year or (first.index != other[0].index).any()):
        raise column.unclear_order()
    return first


def read_years(column: Column) -> Periods:
    """Each row's year, for which the order of day and month does not matter. `months` is given where it is sure."""
    if numbered := _numbered(column):
        return numbered
    months = [covered[:, 0] for covered in _months_of_rows(column)]
    return Periods(months[0] // 12, 1, months[0] if (months[0] == months[-1]).all() else None)


def months_covered(column: Column) -> Array:
    """Each row's first and last month, counted from year 0, and −1 where it holds no period. Lengths may differ."""
    return min(_month_readings(column), key=lambda covered: np.count_nonzero(covered[:, 0] < 0))


def _agreeing(columns: Sequence[Column]) -> Column | None:
    """Of columns that date every row alike, such as 2008-12-31, 2008Q4 and 2008, the one that says the most."""
    columns = [column for column in columns if column.cells.filled.any()]
    covered = [months_covered(column) for column in columns]
    if not columns or np.min(covered) < 0 or (np.max(covered, axis=0)[:, 0] > np.min(covered, axis=0)[:, 1]).any():
        return None
    detail = [(len(np.unique(each, axis=0)), np.diff(each).sum()) for each in covered]
    return columns[detail.index(max(detail))]


def period_column(table: Table, name: str | None) -> Column | None:
    """The column named or headed as the period; or else a first column under any header that plainly holds periods."""
    if joined := year_and_part(table, name):
        return joined
    rivals = [] if name else table.likeliest(table.meanings.get("period", "period"))
    if len(rivals) > 1 and not any(headers.key(c.header) == "period" for c in rivals) and (agreed := _agreeing(rivals)):
        table.roles["period"] = agreed.header
        return agreed
    column = table.find("period", name)
    if column is None and name is None:
        first = table.columns[0]
        plain = all(is_period(first.cells.values[at]) for at in first.cells.present())
        if plain and not any(headers.means(first.header, role) for role in headers.SYNONYMS):
            column = table.find("period", first.reference)
    return column


def choose_series(table: Table, columns: Sequence[Column], at: int, offer_by: bool) -> str:
    """The mend for several series in one table, which these columns tell apart."""
    conditions = " and ".join(f"where={table.aim}{column.header}={label(column.cells[at])}" for column in columns)
    each = f", or run each with by={columns[0].header}" if offer_by and len(columns) == 1 else ""
    return f"choose one series, as with {conditions}{each}"


def refuse_duplicates(periods: Periods, column: Column, table: Table, offer_by: bool = False) -> None:
    repeated = pd.Index(periods.index).duplicated()
    if not repeated.any():
        return
    one, two = np.flatnonzero(periods.index == periods.index[repeated][0])[:2]
    # Of the columns of names, those that it takes to tell this row from the others of its period.
    parting, rest = [], np.isin(periods.index, periods.index[repeated])
    for other in table.columns:
        labels = other.labels().codes
        differs = (labels[rest] != labels[one]).any()
        is_time = is_period(other.cells[one]) or headers.means(other.header, "period")
        if differs and other.is_words and not is_time:
            parting.append(other)
            rest &= labels == labels[one]
            if not pd.Index(periods.index[rest]).has_duplicates:
                break
    mend = choose_series(table, parting, one, offer_by) if parting else "keep one row for each"
    raise InputError(
        f"the period {periods.name(periods.index[one])} is a duplicate: it is in {column.place(one)} and "
        f"{column.place(two)}; {mend}",
        setting="where" if parting else "",
    )


def sub_annual(labels: Iterable[str]) -> bool:
    """Whether two of these labels are periods of one year."""
    years = [parts["y"] for parts in map(parts_of, labels) if parts]
    return len(set(years)) < len(years)
