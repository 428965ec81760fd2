"""The marks of every sheet of an OpenDocument spreadsheet."""

import zipfile
from dataclasses import replace
from xml.etree import ElementTree

from downturn_addin.limits import MAX_SHEET_CELLS
from downturn_addin.tables.workbooks.marks import UNCALCULATED, Marks, Sign
from downturn_addin.tables.workbooks.ods_styles import Styles
from downturn_addin.values import ERROR_CODES, VALUE, CellError

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_TYPE = _OFFICE + "value-type"
_ROW, _COLUMN, _SHEET = _TABLE + "table-row", _TABLE + "table-column", _TABLE + "table"
_ACROSS, _OWN_STYLE, _USUAL_STYLE = (
    _TABLE + "number-columns-repeated",
    _TABLE + "style-name",
    _TABLE + "default-cell-style-name",
)
_STYLES, _FIRST_DAY = _OFFICE + "automatic-styles", _TABLE + "null-date"
_WIDEST = 16_384
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"


def _error(cell: ElementTree.Element) -> CellError | None:
    """LibreOffice marks an error by a type of its own, and Excel by the type "error". Older files only show it."""
    kind, is_formula = cell.get(_TYPE), _TABLE + "formula" in cell.attrib
    is_marked = "error" in (kind, cell.get(_CALC_TYPE))
    if not is_marked and not is_formula:
        return None
    paragraph = cell.find("{*}p")
    text = "" if paragraph is None else paragraph.text or ""
    if text in ERROR_CODES.values():
        return CellError(text)
    if is_marked or text.startswith("Err:"):
        return CellError(VALUE)
    return UNCALCULATED if kind is None and paragraph is None else None


def _mark_rows(
    marks: Marks, row: ElementTree.Element, rows: range, signs: dict[str, Sign], columns: dict[int, Sign]
) -> None:
    """A row or a cell may stand for several that are alike. A cell with no style has its row's, or else its
    column's."""
    end, usual = 0, row.get(_USUAL_STYLE)
    for cell in row:
        start, end = end, end + int(cell.get(_ACROSS, 1))
        error, kind = _error(cell), cell.get(_TYPE)
        if error or kind:
            marks.height, marks.width = rows.stop, max(marks.width, end)
        if marks.height * marks.width > MAX_SHEET_CELLS:
            return  # the sheet will be refused
        if error:
            marks.errors |= {(number, column): error for number in rows for column in range(start, end)}
        elif kind == "percentage" or (signs and kind == "float"):
            style = cell.get(_OWN_STYLE, usual)
            for column in range(start, end):
                sign = signs.get(style) if style else columns.get(column)
                if sign or kind == "percentage":
                    marks.percents[column, sign or "scaling"] += rows


def scan(archive: zipfile.ZipFile) -> dict[str, Marks]:
    styles = Styles()
    if "styles.xml" in archive.namelist():
        styles.add(ElementTree.fromstring(archive.read("styles.xml")))
    sheets, marks, from_1904 = {}, Marks(), False
    bottom, right, columns = 0, 0, dict[int, Sign]()
    with archive.open("content.xml") as content:
        for _, element in ElementTree.iterparse(content):
            if element.tag == _ROW:
                top, bottom = bottom, bottom + int(element.get(_TABLE + "number-rows-repeated", 1))
                _mark_rows(marks, element, range(top, bottom), styles.signs, columns)
                element.clear()
            elif element.tag == _COLUMN:
                left, right = right, min(right + int(element.get(_ACROSS, 1)), _WIDEST)
                if sign := styles.signs.get(element.get(_USUAL_STYLE, "")):
                    columns |= dict.fromkeys(range(left, right), sign)
            elif element.tag == _SHEET:
                sheets[element.get(_TABLE + "name", "")] = replace(marks, from_1904=from_1904)
                marks, bottom, right, columns = Marks(), 0, 0, {}
            elif element.tag == _STYLES:
                styles.add(element)
            elif element.tag == _FIRST_DAY:
                from_1904 = element.get(_TABLE + "date-value", "").startswith("1904")
    return sheets
