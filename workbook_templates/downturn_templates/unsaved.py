"""A workbook that is still being made, read as a saved one would be, so that its set-up sheets can be run."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from downturn_addin.setups.workbook import Area, Contents
from downturn_addin.sheets.model import Book
from downturn_addin.tables.cells import Cells
from downturn_addin.tables.grid import Grid
from downturn_addin.values import Cell, Rows


def bare_columns(frame: pd.DataFrame) -> list[Cells]:
    """As they would be read from a sheet, each under its header."""
    return [Cells.of_series(values).bare().under(str(header)) for header, values in frame.items()]


class Unsaved:
    """The sheets of the `book` hold no formulas. Each of the `tables` is a further sheet, and is only read whole."""

    def __init__(self, name: str, book: Book, tables: Mapping[str, pd.DataFrame]) -> None:
        self._cells = {sheet.name: sheet.cells for sheet in book.sheets}
        self._grids = {
            sheet: Grid(f"[{name}]{sheet}", bare_columns(frame), np.arange(1, len(frame) + 2), shows_formats=False)
            for sheet, frame in tables.items()
        }
        ends = {sheet: np.max(list(cells), axis=0).tolist() for sheet, cells in self._cells.items()}
        ends |= {sheet: (len(frame) + 1, frame.shape[1]) for sheet, frame in tables.items()}
        extents = {sheet: Area(sheet, 1, 1, bottom, right) for sheet, (bottom, right) in ends.items()}
        self.contents = Contents(name, extents, {sheet: self._value(sheet, 1, 1) for sheet in self._cells}, {})

    def _value(self, sheet: str, row: int, column: int) -> Cell:
        value = entry.value if (entry := self._cells[sheet].get((row, column))) else None
        return float(value) if type(value) is int else value

    def values(self, area: Area) -> Rows:
        rows, columns = range(area.top, area.bottom + 1), range(area.left, area.right + 1)
        return [[self._value(area.sheet, row, column) for column in columns] for row in rows]

    def formulas(self, area: Area) -> Rows:
        return self.values(area)

    def grid(self, area: Area) -> Grid:
        return self._grids[area.sheet]
