"""A column of a published table, whose cells may have come from across a row, and may be projections."""

import re
from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np

from downturn.domain import Array
from downturn_addin.tables.cells import TEXT, Cells
from downturn_addin.tables.column import Column, label
from downturn_addin.tables.cutting import PLAIN_NUMBER
from downturn_addin.tables.table import Table


@dataclass(frozen=True, kw_only=True)
class SeriesColumn(Column):
    """`sources` has each cell's column in the grid, and `ahead` the name of its scenario, which is "" for history.

    It `is_series` if it was made from a column of values, and `is_unnamed` if nothing says what those measure.
    """

    sources: Array
    ahead: Array
    is_series: bool = False
    is_unnamed: bool = False

    @classmethod
    def of(cls, column: Column) -> Self:
        if isinstance(column, cls):
            return column
        own = {field.name: getattr(column, field.name) for field in fields(Column) if field.init}
        size = len(column.cells)
        return cls(**own, sources=np.full(size, column.position), ahead=np.full(size, "", object))

    def take(self, rows: Array) -> Self:
        return replace(super().take(rows), sources=self.sources[rows], ahead=self.ahead[rows])

    def place(self, at: int) -> str:
        return f"{self.grid.place(self.rows[at], self.sources[at])} ({self.header})"


def holds_labels(column: Column) -> bool:
    """Whether it has words and no numbers."""
    cells = column.cells
    if not cells.filled.any() or re.fullmatch(PLAIN_NUMBER, label(cells[int(cells.filled.argmax())])):
        return False
    reading = column.reading
    return bool((reading.unreadable & (column.cells.kinds == TEXT)).any() and not np.isfinite(reading.values).any())


def free_position(table: Table) -> int:
    """For a column that the grid does not have."""
    return max(len(table.grid.columns), *(column.position + 1 for column in table.columns))


def add_labels(table: Table, header: str, labels: Array) -> None:
    """A column of what the table says of its rows in some other way, such as by headings among them."""
    if not any(column.header.casefold() == header for column in table.columns):
        column = Column(table.grid, free_position(table), header, Cells.of(labels.tolist()), table.rows)
        table.columns.append(SeriesColumn.of(column))
