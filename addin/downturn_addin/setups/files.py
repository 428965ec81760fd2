"""A workbook file, seen as Excel would hand it over, so that a set-up sheet gives the same result either way."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
from openpyxl.packaging.relationship import get_dependents, get_rels_path
from openpyxl.reader.excel import SUPPORTED_FORMATS, ExcelReader
from openpyxl.utils import range_boundaries
from openpyxl.worksheet.table import Table
from openpyxl.xml.functions import fromstring

from downturn import InputError
from downturn_addin.setups.workbook import Area, Contents
from downturn_addin.tables.cutting import filled_rows
from downturn_addin.tables.grid import Grid
from downturn_addin.tables.workbooks import read_workbook, reading_workbook
from downturn_addin.values import Rows


def _tables(reader: ExcelReader) -> Iterator[Area]:
    for sheet, part in reader.parser.find_sheets():
        links = get_rels_path(part.target)
        if links not in reader.valid_files:
            continue
        for link in get_dependents(reader.archive, links).find(Table._rel_type):
            table = Table.from_tree(fromstring(reader.archive.read(link.target)))
            left, top, right, bottom = range_boundaries(table.ref)
            yield Area(sheet.name, top, left, bottom - (table.totalsRowCount or 0), right, table.displayName)


class _Extents(Mapping[str, Area]):
    """Each sheet's cells in use. A sheet is read only when its extent is asked for."""

    def __init__(self, names: Sequence[str], grid: Callable[[str], Grid]) -> None:
        self._names, self._grid = names, grid

    def __getitem__(self, name: str) -> Area:
        grid = self._grid(name)
        return Area(name, 1, 1, int(grid.rows.max(initial=1)), max((grid.first_column or 0) + len(grid.columns), 1))

    def __contains__(self, name: object) -> bool:
        return name in self._names

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)


class WorkbookFile:
    """The file is only read. Close it after use."""

    def __init__(self, path: Path) -> None:
        if path.suffix.lower() not in SUPPORTED_FORMATS:
            raise InputError(
                f"set-up sheets are run from an .xlsx or .xlsm, and {path.name} is neither; save a copy of it as .xlsx"
            )
        self._grid = cache(lambda sheet: read_workbook(path, sheet, (1, 1, None, None), serials=True)[0])
        with reading_workbook(path):
            reader = ExcelReader(path, read_only=True, keep_links=False)
            reader.read()
            self._book = reader.wb
            titles = {sheet.title: sheet["A1"].value for sheet in self._book.worksheets}
            tables = {area.table: area for area in _tables(reader)}
        saved = self._book.calculation
        stale = saved is not None and saved.calcMode == "manual" and False in (saved.calcOnSave, saved.calcCompleted)
        self.contents = Contents(path.name, _Extents(list(titles), self._grid), titles, tables, uncalculated=stale)

    def close(self) -> None:
        self._book.close()

    def grid(self, area: Area) -> Grid:
        area = area.within(self.contents.sheets[area.sheet])
        area.check_size()
        whole = self._grid(area.sheet)
        inside = slice(*whole.rows.searchsorted([area.top, area.bottom + 1]))
        columns = [cells.take(inside).bare() for cells in whole.columns[area.left - 1 : area.right]]
        found = Grid(f"[{self.contents.name}]{area.sheet}", columns, whole.rows[inside], area.left - 1, None, False)
        filled = filled_rows(found) if columns else np.zeros(found.rows.size, bool)
        if filled.all():
            return found
        return replace(
            found, columns=[cells.take(filled) for cells in columns] * bool(filled.any()), rows=found.rows[filled]
        )

    def values(self, area: Area) -> Rows:
        area.check_size()
        grid = self.grid(area)
        rows: Rows = [[None] * (area.right - area.left + 1) for _ in range(area.top, area.bottom + 1)]
        for at, cells in enumerate(grid.columns):
            for row, code in zip(grid.rows.tolist(), cells.codes.tolist(), strict=True):
                rows[row - area.top][at] = cells.values[code]
        return rows

    def formulas(self, area: Area) -> Rows:
        sheet = self._book[area.sheet]
        sheet.reset_dimensions()  # exporters often store wrong ones
        found = sheet.iter_rows(area.top, area.bottom, area.left, area.right, values_only=True)
        rows = [[getattr(cell, "text", cell) for cell in row] for row in found]  # an array formula is an object
        return rows + [[None] * (area.right - area.left + 1)] * (area.bottom - area.top + 1 - len(rows))
