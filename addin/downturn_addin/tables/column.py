"""One headed column, read as numbers, flags or labels. A cell that cannot be read is named, never guessed."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd
import pyarrow as pa

from downturn import InputError
from downturn.data.periods import ORDERS
from downturn.domain import Array
from downturn.results import Finding, warning
from downturn_addin.tables import numbers
from downturn_addin.tables.arrays import encode
from downturn_addin.tables.cells import DATE, ERROR, NUMBER, PERCENT, TEXT, Cells
from downturn_addin.tables.dates import are_months, read_days
from downturn_addin.tables.faults import BadCell
from downturn_addin.tables.grid import Grid
from downturn_addin.tables.labels import is_missing as is_missing
from downturn_addin.tables.labels import label as label
from downturn_addin.tables.labels import name_key as name_key
from downturn_addin.values import NUM, Cell, CellError, shown

_NAMED_CELLS = 8
_YES = frozenset({"1", "1.0", "true", "t", "yes", "y", "default", "defaulted", "是", "違約", "违约", "wahr", "vrai"})
_NO = frozenset({"0", "0.0", "false", "f", "no", "n", "performing", "否", "正常", "falsch", "faux"})


class CellFault(BadCell):
    """A refusal with the error that a FIT_ function is to show for it."""

    def __init__(self, message: str, code: str, setting: str = "") -> None:
        super().__init__(message, setting=setting)
        self.code = code


def _digits(cell: Cell) -> str:
    if isinstance(cell, float) and cell.is_integer():
        return f"{cell:.0f}"
    return "" if cell is None else str(cell)


@dataclass(frozen=True)
class Reading:
    """NaN where a cell is missing or `unreadable`."""

    values: Array
    unreadable: Array
    bare: Array  # true where the cell does not itself show a percent


@dataclass(frozen=True)
class Column:
    """`divisor` is what the header or the user says of the unit; `mark` and `date_order` are None if unknown.

    A column that was worked out from others has an `origin`, which says how, and the position of one of them.
    """

    grid: Grid
    position: int
    header: str
    cells: Cells
    rows: Array
    divisor: int = 1
    unit_is_sure: bool = False
    mark: str | None = None
    date_order: str | None = None
    origin: str = ""

    def take(self, rows: Array) -> Self:
        """Some of the rows, by a mask or by positions."""
        return replace(self, cells=self.cells.take(rows), rows=self.rows[rows])

    @property
    def reference(self) -> str:
        """The whole column, such as C:C."""
        return "{0}:{0}".format(self.grid.letter(self.position))

    def place(self, at: int) -> str:
        return f"{self.grid.place(self.rows[at], self.position)} ({self.header})"

    def fault(self, at: int, wanted: str = "a number") -> InputError:
        cell = self.cells[at]
        if isinstance(cell, CellError):
            what = cell.reason or f"{cell.code}; mend the cell, or clear it if the value is missing"
            return CellFault(f"{self.place(at)} holds {what}", cell.code)
        is_text = isinstance(cell, str) and wanted == "a number"
        readings = sum(numbers.parse(cell, mark) is not None for mark in ("point", "comma")) if is_text else 0
        if readings == 2 and len(numbers.marks_shown(self.cells.sample())) < 2:
            return InputError(
                f"{self.place(at)} is {shown(cell)}, and its decimal mark is unclear; set decimal=point or "
                "decimal=comma",
                setting="decimal",
            )
        if readings:
            return InputError(
                f"{self.place(at)} is {shown(cell)}, and its decimal mark is unlike that of other numbers, or unlike "
                "the one that was set; write the column's numbers one way"
            )
        return BadCell(f"{self.place(at)} is {'blank' if cell is None else shown(cell)}; give {wanted}")

    def refuse(self, bad: Array, wanted: str = "a number") -> None:
        """Refuse the cells of a mask, if there are any. The first is shown, and the others are named."""
        if not bad.any():
            return
        first, *others = np.flatnonzero(bad)[: _NAMED_CELLS + 1].tolist()
        error, more = self.fault(first, wanted), np.count_nonzero(bad) - 1 - len(others)
        if others and error.setting != "decimal":
            places = ", ".join(self.grid.place(self.rows[at], self.position) for at in others)
            error.args = (f"{error}. Likewise {places}" + f" and {more:,} more" * bool(more),)
        raise error

    @property
    def under_usual_mark(self) -> Self:
        """Where its numbers show both decimal marks, the column under the one that reads most of them."""
        if self.mark or len(numbers.marks_shown(self.cells.sample())) < 2:
            return self
        readings = (replace(self, mark=mark) for mark in ("point", "comma"))
        return min(readings, key=lambda column: np.count_nonzero(column.reading.unreadable))

    @cached_property
    def reading(self) -> Reading:
        kinds = self.cells.kinds
        is_text = kinds == TEXT
        values = parsed = numbers.parse_all(self.cells.texts_at(is_text), self.mark)
        if not is_text.all():
            values = np.where((kinds == NUMBER) | (kinds == PERCENT), self.cells.numbers, np.nan)
            values[(kinds == DATE) | (kinds == ERROR)] = np.inf
            values[is_text] = parsed
        bare = kinds != PERCENT
        bare[self.cells.holding("%", "％")] = False
        unreadable = np.isinf(values)
        values[unreadable] = np.nan
        if self.divisor != 1:
            np.divide(values, self.divisor, out=values, where=bare)
        return Reading(values, unreadable, bare)

    def numbers(self, needed: Array | bool = True) -> Array:
        """NaN for a missing value. An unreadable cell among the `needed` rows is refused."""
        if (bad := self.reading.unreadable & needed).any():
            self.refuse(self.under_usual_mark.reading.unreadable & needed)
            self.refuse(bad)
        return self.reading.values

    def money(self, needed: Array | bool = True) -> Array:
        """Amounts. A share typed in place of one, such as 54%, would be read as 0.54."""
        self.refuse(~self.reading.bare & needed, "an amount of money, not a percent")
        return self.numbers(needed)

    def levels(self, needed: Array | bool = True) -> Array:
        """A driver's numbers, in any unit but all in one: beside 2.1 and 1.8, a typed -4% would be -0.04."""
        values, bare = self.numbers(needed), self.reading.bare
        if self.divisor == 1 and not self.unit_is_sure and not bare.all() and (np.abs(values[bare]) > 1).any():
            at = int(bare.argmin())
            raise InputError(
                f"{self.place(at)} is {shown(self.cells[at])}, and other cells have no percent sign; if they are "
                f"percents too, set percent={self.header}, and otherwise fraction={self.header}",
                setting="percent",
            )
        return values

    def percent_error(self, at: int) -> InputError:
        mend = (
            f"if the column holds percents, add (%) to its header or set percent={self.header}; otherwise correct "
            "the cell"
            if self.divisor == 1 and self.reading.bare[at]
            else "correct the cell"
        )
        return CellFault(
            f"{self.place(at)} is {shown(self.cells[at])}, too large for a fraction; {mend}", NUM, "percent"
        )

    def check_unit(self) -> list[Finding]:
        """A percent header over numbers that are all below 1 may be wrong, or the cells formatted as percents."""
        stated = np.abs(self.reading.values[self.reading.bare]) * self.divisor
        if self.divisor == 1 or self.unit_is_sure or not (stated > 0).any() or (stated > 1).any():
            return []
        doubt = f'"{self.header}" says percent but holds nothing above 1'
        if not self.grid.shows_formats:
            raise InputError(
                f"{doubt}; set fraction={self.header} if 0.034 means 3.4%, or percent={self.header} if 0.5 means 0.5%",
                setting="fraction",
            )
        text = f"{doubt}. It was read as percents, 0.5 as 0.5%; if it holds fractions, set fraction={self.header}."
        return [warning("unit", text, setting="fraction")]

    def rates(self, checks: list[Finding], needed: Array | bool = True, most: float = 1, usual: float = 1) -> Array:
        """Fractions. One above `most` is refused as a likely percent; a median above `usual` draws a warning."""
        values = self.numbers(needed)
        if (large := values > most).any():
            raise self.percent_error(int(large.argmax()))
        checks += self.check_unit()
        stated = values[self.reading.bare & ~np.isnan(values)]
        signed = values[~self.reading.bare & ~np.isnan(values)]
        if 0 < stated.size < signed.size and self.divisor == 1 and stated.max() > 3 * signed.max():
            at = int(np.nanargmax(values))
            checks.append(
                warning(
                    "unit",
                    f"{self.place(at)} has no percent sign, unlike most of its column, and was read as "
                    f"{values[at]:.0%}.",
                )
            )
        positive = stated[stated > 0]  # a 0 is the same in either unit
        if usual < 1 and positive.size <= stated.size * 2 / 3:
            usual /= 5  # a rate that is often 0 is seldom high at other times
        if self.divisor == 1 and not self.unit_is_sure and positive.size and np.median(positive) > usual:
            typical = f"{np.median(positive):.0%}" + " when not 0" * (positive.size < stated.size)
            checks.append(
                warning(
                    "unit",
                    f'"{self.header}" is typically {typical}, '
                    f"which is very high. If it holds percents, set percent={self.header}.",
                    setting="percent",
                )
            )
        return values

    @property
    def date_orders(self) -> tuple[str, ...]:
        return (self.date_order,) if self.date_order else ORDERS

    def unclear_order(self) -> InputError:
        return InputError(
            f'the dates in "{self.header}" could be day first or month first; '
            "set date_order=day_first or date_order=month_first, or write them as 2008-12-31",
            setting="date_order",
        )

    @property
    def is_in_months(self) -> bool:
        """Whether its dates are mostly like Mar-2017, with no day."""
        return are_months(self.cells)

    @cached_property
    def date_reading(self) -> Reading:
        """Days, as datetime64[D]. NaT is no date."""
        if (found := read_days(self.cells, self.date_orders)) is None:
            raise self.unclear_order()
        return Reading(*found, np.ones(self.rows.size, bool))

    def dates(self, needed: Array | bool = True) -> Array:
        """datetime64[D], NaT for a missing value. A cell that is no date, among the `needed` rows, is refused."""
        self.refuse(self.date_reading.unreadable & needed, "a date such as 2008-12-31, written as the others are")
        return self.date_reading.values

    def ids(self) -> pd.Categorical:
        """Exact text, missing where blank: 00123 is not 123, nor a1 A1. A numeric cell is its digits."""
        self.refuse_errors()
        cells = self.cells
        if ((cells.kinds != TEXT) & cells.filled).any():
            digits = pa.array([_digits(value) for value in cells.values])
            cells = Cells.of_texts(digits.take(cells.codes % len(digits)))
        codes, names = encode(cells.texts_at(cells.filled))
        if codes.size < len(cells):
            given, codes = codes, np.full(len(cells), -1, np.int32)
            codes[cells.filled] = given
        texts = pd.Index(names.to_numpy(zero_copy_only=False), dtype=object)
        return pd.Categorical.from_codes(codes, texts, validate=False)

    @cached_property
    def flag_reading(self) -> Reading:
        words = [name_key(value) for value in self.cells.values]
        values = np.array([1 if word in _YES else 0 if word in _NO else np.nan for word in words])[self.cells.codes]
        return Reading(values, np.isnan(values) & self.cells.filled, np.ones(values.size, bool))

    @property
    def is_words(self) -> bool:
        """Whether it holds names, rather than numbers or flags."""
        return bool(
            (self.reading.unreadable & (self.cells.kinds == TEXT)).mean() > 0.5 and self.flag_reading.unreadable.any()
        )

    def refuse_errors(self) -> None:
        self.refuse(self.cells.kinds == ERROR)

    def labels(self) -> pd.Categorical:
        """Missing where blank. Names with the same `name_key` are one."""
        spelled: dict[str, str] = {}
        names = {at: label(self.cells.values[at]) for at in self.cells.present() if self.cells.values[at] is not None}
        for name in names.values():
            spelled.setdefault(name_key(name), name)
        order = {folded: at for at, folded in enumerate(sorted(spelled))}
        codes = np.full(len(self.cells.values), -1, np.int32)
        codes[list(names)] = [order[name_key(name)] for name in names.values()]
        return pd.Categorical.from_codes(
            codes[self.cells.codes], pd.Index([spelled[folded] for folded in order], dtype=object)
        )
