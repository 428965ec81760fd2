"""The user's workbook in Excel, read and written through the steps of `DownturnBook.bas`."""

from downturn_addin.macros.dialogue import Excel
from downturn_addin.setups.workbook import Area, Contents
from downturn_addin.sheets.model import letter
from downturn_addin.values import Rows, as_rows

_BLOCK_ROWS = 50_000  # VBA may not pass an array of more than 65,535 rows


def _area(sheet: str, corners: list[float], table: str = "") -> Area:
    top, left, bottom, right = map(int, corners)
    return Area(sheet, top, left, bottom, right, table)


class OpenWorkbook:
    """`takes_sheets` is false for a CSV file, an .xls and a workbook whose structure is protected."""

    def __init__(self, excel: Excel) -> None:
        self._excel = excel
        (_, name, takes_sheets, *_), *rows = excel.request("contents")
        sheets = [row[1:] for row in rows if row[0] == "sheet"]
        tables = [row[1:] for row in rows if row[0] == "table"]
        self.takes_sheets = bool(takes_sheets)
        self.contents = Contents(
            name,
            {sheet: _area(sheet, corners) for sheet, _, *corners in sheets},
            {sheet: title for sheet, title, *_ in sheets},
            {table: _area(sheet, corners, table) for sheet, table, *corners in tables},
        )

    def _read(self, step: str, area: Area) -> Rows:
        area.check_size()
        rows: Rows = []
        for top in range(area.top, area.bottom + 1, _BLOCK_ROWS):
            block = Area(area.sheet, top, area.left, min(top + _BLOCK_ROWS - 1, area.bottom), area.right)
            rows += as_rows(self._excel.request(step, area.sheet, block.address))
        return rows

    def values(self, area: Area) -> Rows:
        return self._read("values", area)

    def formulas(self, area: Area) -> Rows:
        return self._read("formulas", area)

    def put(self, sheet: str, row: int, column: int, text: str) -> bool:
        """Write text, which stays text. False if the sheet is protected or gone."""
        return bool(self._excel.request("put", sheet, f"{letter(column)}{row}", text))

    def enter(self, sheet: str, row: int, column: int, formula: str) -> None:
        self._excel.request("enter", sheet, f"{letter(column)}{row}", "=" + formula)

    def select(self, sheet: str, row: int, column: int) -> None:
        self._excel.request("select", sheet, f"{letter(column)}{row}")
