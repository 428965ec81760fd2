"""XlsxWriter's worksheet, with the cells that it cannot store, and a short way for the commonest ones."""

from typing import Any
from xml.sax.saxutils import escape

from xlsxwriter.utility import xl_col_to_name, xl_rowcol_to_cell
from xlsxwriter.worksheet import (
    CellBlankTuple,
    CellDatetimeTuple,
    CellFormulaTuple,
    CellNumberTuple,
    CellStringTuple,
    Worksheet,
)

from downturn_addin.values import CellError

_TEXT = ' t="str"'


class Page(Worksheet):
    """`results` has what XlsxWriter cannot store: a result without a formula, as a spill needs, and empty text as a
    formula's value. Rows and columns count from 0."""

    def __init__(self) -> None:
        super().__init__()
        self.results: dict[tuple[int, int], CellError | str] = {}

    def _prepare_formula(self, formula: str, expand_future_functions: bool = False) -> str:
        """Our formulas come spelled as a file holds them. XlsxWriter would add prefixes within their quoted text."""
        return formula.removeprefix("=")

    def write_plain_formula(self, row: int, column: int, formula: str, look: Any, value: Any) -> None:
        """One that is known to be no array. `write_formula` would search its text to find out."""
        if not self._check_dimensions(row, column):
            self.table[row][column] = CellFormulaTuple(formula.removeprefix("="), look, value)

    def _calculate_spans(self) -> None:
        """The first and last column of each 16 rows, without a look at every place between."""
        blocks: dict[int, set[int]] = {}
        for row, cells in self.table.items():
            blocks.setdefault(row // 16, set()).update(cells)
        self.row_spans = {at: f"{min(used) + 1}:{max(used) + 1}" for at, used in blocks.items() if used}

    def _write_sheet_data(self) -> None:
        self._letters = [xl_col_to_name(column) for column in range((self.dim_colmax or 0) + 1)]
        super()._write_sheet_data()

    def _write_cell(self, row: int, col: int, cell: Any) -> None:
        """The kinds of cell that fill a large sheet are each written in one piece."""
        kind, result = type(cell), self.results.get((row, col))
        if kind is CellNumberTuple or kind is CellDatetimeTuple:
            rest = f"><v>{cell.number:.16G}</v></c>"
        elif kind is CellStringTuple and cell.format:
            rest = f' t="s"><v>{cell.string}</v></c>'
        elif kind is CellBlankTuple and result is None:
            rest = "/>"
        elif kind is CellFormulaTuple and cell.value == "" and _is_plain(cell.formula):
            rest = f"{'' if result is None else _TEXT}><f>{escape(cell.formula)}</f><v></v></c>"
        elif result is None:
            return super()._write_cell(row, col, cell)
        else:
            return self._write_result(row, col, cell, result)
        self.fh.write(f'<c r="{self._letters[col]}{row + 1}" s="{cell.format._get_xf_index()}"{rest}')

    def _write_result(self, row: int, col: int, cell: Any, value: CellError | str) -> None:
        is_array, kind = hasattr(cell, "range"), "e" if isinstance(value, CellError) else "str"
        attributes = [("r", xl_rowcol_to_cell(row, col)), ("s", cell.format._get_xf_index()), ("t", kind)]
        self._xml_start_tag("c", [*attributes, ("cm", 1)] if is_array else attributes)
        if hasattr(cell, "formula"):
            self._xml_data_element("f", cell.formula, [("t", "array"), ("ref", cell.range)] if is_array else [])
        self._xml_data_element("v", str(value))
        self._xml_end_tag("c")


def _is_plain(text: str) -> bool:
    """Whether it has no control character, nor anything that could be read as the file's spelling of one."""
    return text.isprintable() and "_x" not in text
