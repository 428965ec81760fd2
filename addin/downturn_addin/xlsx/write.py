"""A `Book` becomes an .xlsx file with every formula's value stored, so that it reads in Protected View."""

import datetime as dt
import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from itertools import chain
from typing import Any

from xlsxwriter.utility import quote_sheetname

from downturn_addin import lambdas
from downturn_addin.sheets.model import Book, F, Link, Sheet, Spill
from downturn_addin.values import Cell, CellError, Rows
from downturn_addin.xlsx import formulas, styles
from downturn_addin.xlsx.calculate import Calculation, KnownCalls
from downturn_addin.xlsx.fallback import with_fallbacks
from downturn_addin.xlsx.layout import dress
from downturn_addin.xlsx.package import NewWorkbook
from downturn_addin.xlsx.worksheet import Page

_MAX_TEXT = 32_767
_FIRST_DATE = dt.date(1900, 3, 1)  # Excel's calendar is wrong before this
_FIRST_DATE_FROM_1904, _DAYS_TO_1904 = dt.date(1904, 1, 2), 1462


def _date(page: Page, row: int, column: int, date: dt.date, look: Any) -> None:
    if date != date:  # pandas' missing date
        page.write_blank(row, column, None, look)
    elif date.toordinal() < (_FIRST_DATE_FROM_1904 if page.date_1904 else _FIRST_DATE).toordinal():
        page.write_string(row, column, date.isoformat()[:10], look)
    else:
        page.write_datetime(row, column, date, look)


def _constant(page: Page, row: int, column: int, value: Cell, look: Any) -> None:
    if isinstance(value, CellError):
        page.write_blank(row, column, None, look)
        page.results[row, column] = value
    elif isinstance(value, str):
        # XlsxWriter takes text between <r> and </r> for its own markup.
        text = value + " " if value.startswith("<r>") and value.endswith("</r>") else value
        page.write_string(row, column, text if len(text) <= _MAX_TEXT else text[: _MAX_TEXT - 1] + "…", look)
    elif isinstance(value, Link):
        page.write_url(row, column, f"internal:{quote_sheetname(value.sheet)}!{value.cell}", look, value.text)
    elif isinstance(value, dt.date):
        _date(page, row, column, value, look)
    elif isinstance(value, bool):
        page.write_boolean(row, column, value, look)
    elif value is None or math.isnan(value):
        page.write_blank(row, column, None, look)
    else:
        page.write_number(row, column, value, look)


def _formula(page: Page, row: int, column: int, formula: F, look: Any, block: Rows) -> None:
    """A call is a dynamic array even in one cell. Excel would show any other as =@DLGD_RS(…), which never spills."""
    first = block[0][0]
    value = str(first) if isinstance(first, CellError) else first
    if not isinstance(formula, Spill) and formulas.is_ordinary(formula.text):
        page.put_formula(row, column, formula.text, look, value)
    elif not isinstance(formula, Spill) and formulas.is_bare_call(formula.text):
        page.put_array(row, column, formula.text, look, value)
    elif isinstance(formula, Spill) or formulas.unlinked(formula.text):
        bottom, right = row + len(block) - 1, column + len(block[0]) - 1
        page.write_dynamic_array_formula(row, column, bottom, right, formulas.stored(formula.text), look, value)
    else:
        page.write_formula(row, column, formulas.stored(formula.text), look, value)
    if first == "":
        page.results[row, column] = first


def _draft_formula(page: Page, row: int, column: int, formula: str, look: Any) -> None:
    if formulas.is_ordinary(formula) or formulas.is_bare_call(formula):
        page.put_formula(row, column, formula, look, "")
    else:
        page.write_formula(row, column, formulas.for_engine(formula), look, "")


def _cells(page: Page, sheet: Sheet, look: Callable[..., Any], values: Calculation | None) -> None:
    """Without `values`, this writes the draft from which they are calculated."""
    for (row, column), last in sheet.merged.items():
        page.merge_range(row - 1, column - 1, row - 1, last - 1, "", look(sheet.cells[row, column].style, "General"))
    places = sorted(sheet.cells)
    if places:
        columns = {column for _, column in places}
        page.reserve(places[0][0] - 1, min(columns) - 1, places[-1][0] - 1, max(columns) - 1)
    spilled: dict[tuple[int, int], Cell] = {}
    for place in places:
        entry, (row, column) = sheet.cells[place], place
        value, top, left = entry.value, row - 1, column - 1
        if isinstance(value, dt.date) and "yy" not in entry.format:  # whatever format its row's numbers have
            style = look(entry.style, styles.DATE, False)
        else:
            style = look(entry.style, entry.format, type(value) is Link)
        if spilled and place in spilled:
            value = spilled[place]
            if isinstance(value, str):
                page.write_blank(top, left, None, style)
                page.results[top, left] = value  # IronCalc would take a shared string for a cell in the spill's way
                sheet.make_room(row, value, column, column)
                continue
        if not isinstance(value, F):
            if page.date_1904 and isinstance(value, float) and "yy" in entry.format:  # a date as its serial number
                value -= _DAYS_TO_1904
            if page.date_1904 or not page.put(top, left, value, style):
                _constant(page, top, left, value, style)
        elif values is None:
            _draft_formula(page, top, left, value.text, style)
        else:
            if isinstance(value, Spill) and (value.rows, value.columns) > (1, 1):
                block = values.spill(sheet.name, row, column, value.rows, value.columns)
                spilled |= {
                    (row + down, column + right): cell
                    for down, cells in enumerate(block)
                    for right, cell in enumerate(cells)
                }
            else:
                block = [[values.value(sheet.name, row, column)]]
            _formula(page, top, left, value, style, block)
            if isinstance(block[0][0], str) and styles.STYLES[entry.style].get("text_wrap"):
                sheet.fit_text(row, column, block[0][0])


def _formulas_on(sheet: Sheet) -> set[str]:
    return {entry.value.text for entry in sheet.cells.values() if isinstance(entry.value, F)}


def _lambdas(book: Book) -> tuple[lambdas.Name, ...]:
    if book.all_lambdas:
        return lambdas.names()
    if not book.portable:
        return ()
    texts = {text for sheet in book.sheets for text in _formulas_on(sheet)}
    return lambdas.needed_by(call.name for text in filter(formulas.unlinked, texts) for call in formulas.calls(text))


def _package(book: Book, values: Calculation | None) -> bytes:
    from_1904 = book.dates_from_1904 and values is not None  # our own calculation counts from 1900
    workbook = NewWorkbook(from_1904)
    # A fixed date, so that the same source gives the same file.
    workbook.set_properties({"title": book.title, "author": "Downturn", "created": dt.datetime(2026, 1, 1)})
    named = _lambdas(book) if values else ()
    workbook.comments = {name.name: name.comment for name in named}

    @cache
    def look(style: str, number_format: str, is_link: bool = False) -> Any:
        link = styles.LINK if is_link else {}
        return workbook.add_format({**styles.BASE, **styles.STYLES[style], **link, "num_format": number_format})

    for sheet in book.sheets:
        page = workbook.add_worksheet(sheet.name, worksheet_class=Page)
        _cells(page, sheet, look, values)
        if values:
            dress(workbook, page, sheet)
        if sheet.name == book.opens_on:
            page.activate()
    for name, reference in book.names.items():
        workbook.define_name(name, "=" + reference)
    for function in named:
        workbook.define_name(function.name, function.stored)
    return workbook.zipped(is_draft=values is None)


class _NoValues(Calculation):
    def value(self, sheet: str, row: int, column: int) -> Cell:
        return ""


def uncalculated(book: Book) -> bytes:
    """A file with no stored values, for a sheet whose point is that the host calculates it."""
    return _package(book, _NoValues())


def calculate(book: Book, known: KnownCalls | None = None) -> Calculation:
    has_formulas = any(isinstance(entry.value, F) for sheet in book.sheets for entry in sheet.cells.values())
    return Calculation(_package(book, None) if has_formulas else None, known)


def _calculate_formulas(book: Book) -> Calculation:
    """Without the sheets that neither have a formula nor are named by one: a long listing is then written only once."""
    written = {sheet.name: _formulas_on(sheet) for sheet in book.sheets}
    text = "\n".join(chain(book.names.values(), *written.values())).replace("''", "'").casefold()
    if "indirect(" in text:  # it may read any sheet
        return calculate(book)
    sheets = [sheet for sheet in book.sheets if written[sheet.name] or _is_named(sheet.name.casefold(), text)]
    return calculate(replace(book, sheets=sheets))


def _is_named(sheet: str, formula: str) -> bool:
    return f"{sheet}!" in formula or f"{sheet}'!" in formula


def to_bytes(book: Book, values: Calculation | None = None) -> bytes:
    values = values or _calculate_formulas(book)
    if book.portable and (standing := with_fallbacks(book, values)):
        return _package(standing, _calculate_formulas(standing))
    return _package(book, values)
