"""The workbook that a set-up sheet belongs to, whether it is open in Excel or read from a file."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Protocol, Self

from xlsxwriter.utility import quote_sheetname

from downturn import InputError
from downturn_addin.limits import MAX_RANGE_CELLS
from downturn_addin.sheets.model import letter
from downturn_addin.tables.grid import Grid
from downturn_addin.values import Cell, Rows

LAST_ROW, LAST_COLUMN = 1_048_576, 16_384


@dataclass(frozen=True)
class Area:
    """A block of cells. Rows and columns count from 1. `table` is the name of the Excel Table that it is, if any."""

    sheet: str
    top: int
    left: int
    bottom: int
    right: int
    table: str = ""

    @property
    def address(self) -> str:
        if (self.top, self.bottom) == (1, LAST_ROW):
            return f"${letter(self.left)}:${letter(self.right)}"
        return f"${letter(self.left)}${self.top}:${letter(self.right)}${self.bottom}"

    @property
    def reference(self) -> str:
        return f"{self.table}[#All]" if self.table else f"{quote_sheetname(self.sheet)}!{self.address}"

    @property
    def size(self) -> int:
        return max(self.bottom - self.top + 1, 0) * max(self.right - self.left + 1, 0)

    def check_size(self) -> None:
        if self.size > MAX_RANGE_CELLS:
            raise InputError(
                f"{self.reference} has {self.size:,} cells, past the limit of {MAX_RANGE_CELLS:,}; give only the "
                "table's own cells, or run the job's command on the file"
            )

    def holds(self, other: Self) -> bool:
        rows = self.top <= other.top and other.bottom <= self.bottom
        return self.sheet == other.sheet and rows and self.left <= other.left and other.right <= self.right

    def within(self, used: Self) -> Self:
        """Without the rows and columns past those in use."""
        return replace(self, bottom=min(self.bottom, used.bottom), right=min(self.right, used.right))


@dataclass(frozen=True)
class Contents:
    """`sheets` has each sheet's cells from A1 to the last in use; `titles` its A1. Tables leave out a totals row.

    Attributes
    ----------
    hidden, filtered
        The sheets that are hidden, and those on which a filter hides rows.
    uncalculated
        Whether the cells may hold results that are older than their inputs.
    """

    name: str
    sheets: Mapping[str, Area]
    titles: Mapping[str, Cell]
    tables: Mapping[str, Area]
    hidden: frozenset[str] = frozenset()
    filtered: frozenset[str] = frozenset()
    uncalculated: bool = False


class Workbook(Protocol):
    """Values are as Excel hands them over: dates are numbers, and no format is seen."""

    @property
    def contents(self) -> Contents: ...

    def values(self, area: Area) -> Rows: ...

    def formulas(self, area: Area) -> Rows: ...

    def grid(self, area: Area) -> Grid:
        """The values as a table's cells. Each area is read once."""


def used_values(book: Workbook, area: Area) -> Rows:
    used = area.within(book.contents.sheets[area.sheet])
    return book.values(used) if used.size else [[None]]
