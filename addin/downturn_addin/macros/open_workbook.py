"""The user's workbook in Excel, read and written through the steps of `DownturnBook.bas`."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from downturn_addin.macros.dialogue import Excel, PlacedSheets
from downturn_addin.setups.workbook import Area, Contents, used_values
from downturn_addin.sheets.model import Book, letter
from downturn_addin.tables.grid import Grid, from_range
from downturn_addin.tables.workbooks.marks import sign_of
from downturn_addin.values import Cell, Rows, as_rows
from downturn_addin.xlsx.write import to_bytes

_BLOCK_ROWS = 50_000  # VBA may not pass an array of more than 65,535 rows


class _Listed(NamedTuple):
    """A sheet or a Table, as `BookContents` lists it. `title` is a sheet's A1, or a Table's name."""

    sheet: str
    title: Cell
    top: float
    left: float
    bottom: float
    right: float
    filtered: bool
    hidden: bool | None

    def area(self, table: str = "") -> Area:
        return Area(self.sheet, int(self.top), int(self.left), int(self.bottom), int(self.right), table)


class OpenWorkbook:
    """`takes_sheets` is false for a CSV file, an .xls and a workbook whose structure is protected."""

    def __init__(self, excel: Excel) -> None:
        self._excel = excel
        self._grids: dict[Area, Grid] = {}
        (_, name, takes_sheets, from_1904, *_), *rows = excel.request("contents")
        sheets = [_Listed(*row[1:]) for row in rows if row[0] == "sheet"]
        tables = [_Listed(*row[1:]) for row in rows if row[0] == "table"]
        self.takes_sheets, self._dates_from_1904 = bool(takes_sheets), bool(from_1904)
        self.contents = Contents(
            name,
            {each.sheet: each.area() for each in sheets},
            {each.sheet: each.title for each in sheets},
            {str(each.title): each.area(str(each.title)) for each in tables},
            hidden=frozenset(each.sheet for each in sheets if each.hidden),
            filtered=frozenset(each.sheet for each in (*sheets, *tables) if each.filtered),
        )

    def add(self, new: Book) -> PlacedSheets:
        """Add sheets, whose dates are counted as this workbook counts them."""
        return self._excel.add_sheets(to_bytes(replace(new, dates_from_1904=self._dates_from_1904)))

    def _read(self, step: str, area: Area) -> Rows:
        area.check_size()
        rows: Rows = []
        for top in range(area.top, area.bottom + 1, _BLOCK_ROWS):
            block = Area(area.sheet, top, area.left, min(top + _BLOCK_ROWS - 1, area.bottom), area.right)
            rows += as_rows(self._excel.request(step, area.sheet, block.address))
        return rows

    def values(self, area: Area) -> Rows:
        """A number whose format only writes a percent sign comes as the text that it shows, as it does from a file."""
        rows = [list(row) for row in self._read("values", area)]
        for column, cells in enumerate(zip(*rows, strict=True)):
            numbers = [at for at, cell in enumerate(cells) if type(cell) is float]
            if not numbers:
                continue
            left = area.left + column
            for row in self._signed_rows(Area(area.sheet, area.top + numbers[0], left, area.top + numbers[-1], left)):
                if type(cell := cells[row - area.top]) is float:
                    rows[row - area.top][column] = f"{cell!r}%"
        return rows

    def grid(self, area: Area) -> Grid:
        used = replace(area.within(self.contents.sheets[area.sheet]), table="")
        if used not in self._grids:
            cells = used_values(self, area)
            self._grids[used] = from_range(cells, f"[{self.contents.name}]{area.sheet}", area.top, area.left - 1)
        return self._grids[used]

    def _signed_rows(self, column: Area) -> Iterator[int]:
        (found,) = self._excel.request("signs", column.sheet, column.address) or [[]]
        for top, height, code in zip(found[::3], found[1::3], found[2::3], strict=True):
            if sign_of(code) == "literal":
                yield from range(int(top), int(top + height))

    def formulas(self, area: Area) -> Rows:
        return self._read("formulas", area)

    def put(self, sheet: str, row: int, column: int, text: str) -> bool:
        """Write text, which stays text. False if the sheet is protected or gone."""
        return bool(self._excel.request("put", sheet, f"{letter(column)}{row}", text))

    def enter(self, sheet: str, row: int, column: int, formula: str) -> None:
        self._excel.request("enter", sheet, f"{letter(column)}{row}", "=" + formula)

    def unfold(self, sheet: str, row: int) -> bool:
        """False if the row stays hidden, as the sheet is protected."""
        return bool(self._excel.request("unfold", sheet, f"A{row}"))

    def select(self, sheet: str, row: int, column: int) -> bool:
        """False if the sheet is hidden or gone."""
        return bool(self._excel.request("select", sheet, f"{letter(column)}{row}"))
