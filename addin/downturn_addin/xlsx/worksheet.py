"""XlsxWriter's worksheet, with the cells that it cannot store, and a short way for the commonest ones."""

import datetime as dt
import math
from typing import Any
from xml.sax.saxutils import escape

from xlsxwriter.utility import xl_col_to_name, xl_rowcol_to_cell
from xlsxwriter.worksheet import (
    CellArrayFormulaTuple,
    CellBlankTuple,
    CellDatetimeTuple,
    CellFormulaTuple,
    CellNumberTuple,
    CellStringTuple,
    Worksheet,
)

from downturn import InputError
from downturn_addin.values import CellError

_SHORT_TEXT = 16_000  # letters, which fit a cell however they are encoded
_DAY_ZERO = dt.date(1899, 12, 30).toordinal()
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

    def reserve(self, top: int, left: int, bottom: int, right: int) -> None:
        """Where cells will be `put`. XlsxWriter's own methods look at the bounds again for each cell."""
        if self._check_dimensions(top, left) or self._check_dimensions(bottom, right):
            raise InputError(f"the sheet {self.name} would be larger than Excel allows; split the input")

    def put(self, row: int, column: int, value: object, look: Any) -> bool:
        """Store a value of the kinds that fill a large sheet, in a reserved place. Says whether it was one."""
        cell: tuple[Any, ...]
        if type(value) is int or (type(value) is float and math.isfinite(value)):
            cell = CellNumberTuple(value, look)
        elif type(value) is str and len(value) < _SHORT_TEXT and not value.startswith("<r>"):
            cell = CellStringTuple(self.str_table._get_shared_string_index(value), look)
        elif value is None:
            cell = CellBlankTuple(look)
        elif type(value) is dt.date and value.year > 1900:
            cell = CellDatetimeTuple(value.toordinal() - _DAY_ZERO, look)
        else:
            return False
        self.table[row][column] = cell
        return True

    def put_formula(self, row: int, column: int, formula: str, look: Any, value: Any) -> None:
        """One that is known to be no array, in a reserved place. `write_formula` would search its text to find out."""
        self.table[row][column] = CellFormulaTuple(formula.removeprefix("="), look, value)

    def put_array(self, row: int, column: int, formula: str, look: Any, value: Any) -> None:
        """A dynamic array of one cell, in a reserved place."""
        cell = xl_rowcol_to_cell(row, column)
        self.table[row][column] = CellArrayFormulaTuple(formula.removeprefix("="), look, value, cell, "dynamic")
        self.has_dynamic_arrays = True

    def _calculate_spans(self) -> None:
        """The first and last column of each 16 rows, without a look at every place between."""
        blocks: dict[int, set[int]] = {}
        for row, cells in self.table.items():
            blocks.setdefault(row // 16, set()).update(cells)
        self.row_spans = {at: f"{min(used) + 1}:{max(used) + 1}" for at, used in blocks.items() if used}

    def _write_rows(self) -> None:
        """The kinds of cell that fill a large sheet are each written in one piece."""
        self._calculate_spans()
        letters, write = [xl_col_to_name(column) for column in range((self.dim_colmax or 0) + 1)], self.fh.write
        for row in sorted({*self.table, *self.row_info}):
            cells, info, spans = self.table[row], self.row_info.get(row), self.row_spans.get(row // 16)
            if not cells:
                if info:
                    self._write_empty_row(row, spans, info)
                continue
            self._write_row(row, spans, info)
            number = str(row + 1)
            for column in sorted(cells):
                cell = cells[column]
                result = self.results.get((row, column)) if self.results else None
                if cell.format and (rest := _rest_of(cell, result)):
                    write(f'<c r="{letters[column]}{number}" s="{cell.format._get_xf_index()}"{rest}')
                elif result is None:
                    self._write_cell(row, column, cell)
                else:
                    self._write_result(row, column, cell, result)
            write("</row>")

    def _write_result(self, row: int, col: int, cell: Any, value: CellError | str) -> None:
        is_array, kind = hasattr(cell, "range"), "e" if isinstance(value, CellError) else "str"
        attributes = [("r", xl_rowcol_to_cell(row, col)), ("s", cell.format._get_xf_index()), ("t", kind)]
        self._xml_start_tag("c", [*attributes, ("cm", 1)] if is_array else attributes)
        if hasattr(cell, "formula"):
            self._xml_data_element("f", cell.formula, [("t", "array"), ("ref", cell.range)] if is_array else [])
        self._xml_data_element("v", str(value))
        self._xml_end_tag("c")


def _rest_of(cell: Any, result: CellError | str | None) -> str | None:
    """A cell's XML after its place and style, if it is of a common kind."""
    kind = type(cell)
    if kind is CellNumberTuple or kind is CellDatetimeTuple:
        return f"><v>{cell.number:.16G}</v></c>"
    if kind is CellStringTuple:
        return f' t="s"><v>{cell.string}</v></c>'
    if kind is CellBlankTuple and result is None:
        return "/>"
    if kind is CellFormulaTuple and cell.value == "" and _is_plain(cell.formula):
        return f"{'' if result is None else _TEXT}><f>{escape(cell.formula)}</f><v></v></c>"
    if kind is CellArrayFormulaTuple and result == "" and _is_plain(cell.formula):
        return f'{_TEXT} cm="1"><f t="array" ref="{cell.range}">{escape(cell.formula)}</f><v></v></c>'
    return None


def _is_plain(text: str) -> bool:
    """Whether it has no control character, nor anything that could be read as the file's spelling of one."""
    return text.isprintable() and "_x" not in text
