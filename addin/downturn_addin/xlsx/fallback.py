"""A report's figures in a program without LAMBDA, such as Excel 2019 or LibreOffice.

LibreOffice cannot read a formula that names a LAMBDA, even in a branch not taken. So each formula that calls us moves
to a hidden cell of its row. Its own cell shows that one where LAMBDAs work. Elsewhere it shows the stored result, but
only while every cell that the formula reads holds what it held then, and otherwise an error.
"""

import re
from dataclasses import dataclass, replace

import formualizer
from openpyxl.utils import column_index_from_string, range_boundaries
from xlsxwriter.utility import quote_sheetname

from downturn_addin.lambdas.spelling import tokens
from downturn_addin.sheets.model import CHART_ROWS, Book, Entry, F, Sheet, Spill, letter, quoted
from downturn_addin.xlsx.calculate import Calculation, address
from downturn_addin.xlsx.formulas import unlinked

NOTICE = "This program has no LAMBDA, so the figures are the stored ones. Each turns to #N/A if its inputs change."
_ADDRESS = re.compile(r"\$?[A-Z]{1,3}\$?\d+(:\$?[A-Z]{1,3}\$?\d+)?")
_INDIRECT = ("INDIRECT(", "OFFSET(")  # these read cells that their formula does not name


@dataclass(frozen=True)
class _Rectangle:
    top: int
    left: int
    bottom: int
    right: int

    def moved(self, columns: int) -> "_Rectangle":
        return replace(self, left=self.left + columns, right=self.right + columns)

    def places(self) -> list[tuple[int, int]]:
        return [(row, at) for row in range(self.top, self.bottom + 1) for at in range(self.left, self.right + 1)]

    def filled_by(self, formula: str) -> Spill:
        return Spill(formula, self.bottom - self.top + 1, self.right - self.left + 1)

    def __str__(self) -> str:
        return ":".join(dict.fromkeys([address(self.top, self.left), address(self.bottom, self.right)]))


def _block(reference: str) -> _Rectangle:
    left, top, right, bottom = range_boundaries(reference)
    return _Rectangle(top, left, bottom, right)


def _read_by(formula: str, sheet: Sheet) -> list[str] | None:
    """The references that a formula reads. None unless they are all plain addresses on its own sheet."""
    words, own = tokens(formula), f"{quote_sheetname(sheet.name)}!"
    read = [word.value.removeprefix(own) for word in words if word.subtype == formualizer.TokenSubType.Range]
    if any(word.value in _INDIRECT for word in words) or not all(map(_ADDRESS.fullmatch, read)):
        return None
    return list(dict.fromkeys(read))


def _first_free_row(sheet: Sheet) -> int:
    taken = {row for row, column in sheet.cells if column not in sheet.hidden}
    taken |= {row + down for row in sheet.charts for down in range(CHART_ROWS)}
    return next(row for row in range(1, max(taken) + 2) if row not in taken)


class _Mirrors:
    """Three hidden copies of a sheet's columns: the live formulas, the stored values, and what stands in for each
    formula. Before them is a cell that is a number only where LAMBDAs work."""

    def __init__(self, sheet: Sheet, values: Calculation) -> None:
        self.sheet, self.values = sheet, values
        self.width = max(len(sheet.widths), *sheet.hidden, *(column for _, column in sheet.cells))
        self.live, self.stored, self.stand_in = (1 + at * self.width for at in (1, 2, 3))
        self._put(_Rectangle(1, self.live, 1, self.live), F("DLGD_US(0)"))
        self.works = f"ISNUMBER({sheet.area(1, self.live)})"

    def _put(self, block: _Rectangle, value: object) -> None:
        self.sheet.cells |= dict.fromkeys(block.places(), Entry(None, "loose_label"))
        self.sheet.cells[block.top, block.left] = Entry(value, "loose_label")
        self.sheet.hidden.update(range(block.left, block.right + 1))

    def _keep(self, block: _Rectangle) -> _Rectangle:
        for row, column in block.places():
            kept = self.values.value(self.sheet.name, row, column)
            self._put(_Rectangle(row, column, row, column).moved(self.stored), kept)
        return block.moved(self.stored)

    def _unchanged(self, now: str) -> str:
        """Another program's arithmetic may differ in the last digits. An error among the cells comes out as itself."""
        self._keep(_block(now))
        # The copy's reference keeps the dollar signs, so that a copied row still watches the cells that it reads.
        was = re.sub("[A-Z]+", lambda column: letter(column_index_from_string(column[0]) + self.stored), now)
        return f"IF(ISNUMBER({was}),(ABS({now}-{was})<=1E-9*ABS({was})+1E-15)*ISNUMBER({now}),EXACT({now},{was}))"

    def move(self, row: int, column: int) -> None:
        entry = self.sheet.cells[row, column]
        formula: F = entry.value
        most = (formula.rows, formula.columns) if isinstance(formula, Spill) else (1, 1)
        result = self.values.spill(self.sheet.name, row, column, *most)
        block = _Rectangle(row, column, row + len(result) - 1, column + len(result[0]) - 1)
        live, stand_in, read = block.moved(self.live), block.moved(self.stand_in), _read_by(formula.text, self.sheet)
        if read is None or any(_block(cells).right > self.width for cells in read):
            same = "FALSE"
        else:
            same = f"AND({','.join(map(self._unchanged, read)) or 'TRUE'})"
        self._put(live, block.filled_by(formula.text))
        kept = self._keep(block)
        self._put(stand_in, block.filled_by(f"IF({self.works},{kept},IF({same},{kept},NA()))"))
        # Copied to a new row without its hidden cells, the formula must not show their blank as 0.
        shown = f"IF(ISBLANK({live}),NA(),IF({self.works},{live},{stand_in}))"
        self.sheet.cells[row, column] = replace(entry, value=block.filled_by(shown) if most > (1, 1) else F(shown))


def _with_fallbacks(source: Sheet, values: Calculation) -> Sheet:
    calls = [place for place, cell in source.cells.items() if isinstance(cell.value, F) and unlinked(cell.value.text)]
    if not calls:
        return source
    sheet = source.copy()
    mirrors = _Mirrors(sheet, values)
    for place in calls:
        mirrors.move(*place)
    columns = sorted({letter(column + mirrors.live) for _, column in calls}, key=lambda name: (len(name), name))
    sheet.row = max(sheet.row, 1 + max(row for row, column in source.cells if column not in source.hidden))
    sheet.text(
        "So that a program without LAMBDA can show this sheet, each formula that calls a Downturn function stands on "
        f"its own row in a hidden column ({', '.join(columns)}). Unhide the columns to read them."
    )
    row = _first_free_row(sheet)
    # As an array formula, LibreOffice calculates it on opening.
    sheet.wide(row, 1, Spill(f'IF({mirrors.works},"",{quoted(NOTICE)})'), "notice")
    sheet.fit_text(row, 1, NOTICE)
    return sheet


def with_fallbacks(book: Book, values: Calculation) -> Book | None:
    """A copy of the book; None if it calls none of our functions."""
    sheets = [_with_fallbacks(sheet, values) for sheet in book.sheets]
    return (
        None if all(new is old for new, old in zip(sheets, book.sheets, strict=True)) else replace(book, sheets=sheets)
    )
