"""The marks of every sheet of an OpenDocument spreadsheet."""

import zipfile
from xml.etree import ElementTree

from downturn_addin.limits import MAX_SHEET_CELLS
from downturn_addin.tables.workbooks.marks import UNCALCULATED, Marks
from downturn_addin.values import ERROR_CODES, VALUE, CellError

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_TYPE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}value-type"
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


def _mark_rows(marks: Marks, row: ElementTree.Element, rows: range) -> None:
    """A row or a cell may stand for several that are alike."""
    end = 0
    for cell in row:
        start, end = end, end + int(cell.get(_TABLE + "number-columns-repeated", 1))
        error = _error(cell)
        if error or _TYPE in cell.attrib:
            marks.height, marks.width = rows.stop, max(marks.width, end)
        if marks.height * marks.width > MAX_SHEET_CELLS:
            return  # the sheet will be refused
        if error:
            marks.errors |= {(number, column): error for number in rows for column in range(start, end)}
        elif cell.get(_TYPE) == "percentage":
            for column in range(start, end):
                marks.percents[column] += rows


def scan(archive: zipfile.ZipFile) -> dict[str, Marks]:
    sheets, marks, end = {}, Marks(), 0
    with archive.open("content.xml") as content:
        for _, element in ElementTree.iterparse(content):
            if element.tag == _TABLE + "table-row":
                start, end = end, end + int(element.get(_TABLE + "number-rows-repeated", 1))
                _mark_rows(marks, element, range(start, end))
                element.clear()
            elif element.tag == _TABLE + "table":
                sheets[element.get(_TABLE + "name", "")], marks, end = marks, Marks(), 0
    return sheets
