"""Raw cells by column, with the place that each came from."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import zip_longest
from typing import TypeAlias

import numpy as np
from xlsxwriter.utility import quote_sheetname, xl_col_to_name

from downturn import InputError
from downturn.domain import Array
from downturn.wording import listing
from downturn_addin.limits import MAX_ROWS, MAX_TABLE_CELLS
from downturn_addin.tables.cells import Cells
from downturn_addin.values import Cell, Rows, as_rows

Bounds: TypeAlias = tuple[int, int, int | None, int | None]  # first column, first row, last column, last row; from 1


@dataclass(frozen=True)
class Grid:
    """`rows` holds each row's number in its source; `first_column` counts from 0, and is None where unknown.

    `shows_formats` is false for a range that came as bare values: its percent formats cannot be seen.

    Where a run reads several sheets, each address begins with its `sheet`. A grid that an earlier job made has
    `homes`: for each column that was only passed on, its letter on that sheet.
    """

    source: str
    columns: list[Cells]
    rows: Array
    first_column: int | None = 0
    delimiter: str | None = None
    shows_formats: bool = True
    notes: tuple[str, ...] = ()
    hidden_sheets: tuple[str, ...] = ()  # of its workbook, which were passed over
    sheet: str = ""
    homes: Mapping[int, str] | None = None

    def or_hidden(self, aim: str) -> str:
        """An ending for a refusal that may come of the table's being on a hidden sheet."""
        if not self.hidden_sheets:
            return ""
        which = "the hidden sheet" if len(self.hidden_sheets) == 1 else "one of the hidden sheets"
        flag = re.sub("[_:]", "-", f"--{aim}sheet")
        return f". If the table is on {which} {listing(self.hidden_sheets)}, name that with {flag}"

    def letter(self, column: int) -> str:
        return str(xl_col_to_name(column + (self.first_column or 0)))

    def home(self, column: int) -> str | None:
        """The letter of the column where the user can mend it."""
        return self.letter(column) if self.homes is None else self.homes.get(column)

    def place(self, row: int, column: int) -> str:
        """A cell's address, from its row number and its column's position."""
        if self.first_column is None and self.homes is None:
            return f"row {row}, column {column + 1} of the range"
        if (letter := self.home(column)) is None:
            return f"row {row} of {self.sheet or self.source}"
        return f"{quote_sheetname(self.sheet)}!{letter}{row}" if self.sheet else f"{letter}{row}"


@contextmanager
def naming_hidden_sheets(grids: Sequence[Grid], aim: str) -> Iterator[None]:
    """Where no table can be found in a workbook's grids, the refusal says which sheets were passed over."""
    try:
        yield
    except InputError as error:
        if grids and grids[0].hidden_sheets and not error.setting:
            raise InputError(f"{error}{grids[0].or_hidden(aim)}", setting="sheet") from None
        raise


def check_size(source: str, rows: int, columns: int) -> None:
    if rows > MAX_ROWS or rows * columns > MAX_TABLE_CELLS or columns > 16_384:
        raise InputError(
            f"{source} has {rows:,} rows and {columns:,} columns, past the limit of {MAX_ROWS:,} rows and "
            f"{MAX_TABLE_CELLS:,} cells; split it, or keep only the columns that are needed"
        )


def from_range(cells: Cell | Rows, source: str = "the range", top: int = 1, left: int | None = None) -> Grid:
    """Cells from a host. Whole columns may be passed: empty rows are skipped."""
    rows = [row if isinstance(row, list | tuple) else [row] for row in as_rows(cells)]
    numbers = [at for at, row in enumerate(rows) if row.count(None) < len(row)]
    check_size(source, len(numbers), max((len(rows[at]) for at in numbers), default=0))
    columns = [Cells.of(column) for column in zip_longest(*(rows[at] for at in numbers))]
    return Grid(source, columns, top + np.array(numbers, np.int64), left, shows_formats=False)
