"""The marks of an .xlsx or .xlsm sheet. Its XML is searched for the few cells that matter, as parsing it is slow."""

import re
from collections.abc import Iterator
from functools import cache
from xml.etree import ElementTree

from xlsxwriter.utility import xl_cell_to_rowcol, xl_col_to_name

from downturn_addin.limits import MAX_SHEET_CELLS
from downturn_addin.tables.workbooks.marks import UNCALCULATED, Marks, Place, Scan, Sign, percent_styles
from downturn_addin.tables.workbooks.package import Package
from downturn_addin.values import VALUE, CellError

_SMALL_SHEET = 2_000_000  # cells
_SPARSE = 30  # cells for each filled one, past which reading only the filled ones is quicker
_ATTRIBUTE = re.compile(rb"""([\w:]+)\s*=\s*["']([^"']*)["']""")
_CELL = rb'<c r="([A-Z]+)(\d+)"'
_FILLED = rb"[^>]*(?<!/)>"  # the rest of a tag that is not closed at once
_FORMULA = rb"<f\b(?:[^>]*/>|[^>]*>[^<]*</f>)"


@cache
def _column(letters: bytes) -> int:
    return int(xl_cell_to_rowcol(f"{letters.decode()}1")[1])


def _as_excel_writes(xml: bytes) -> bytes:
    """Other programs may put a prefix on the tags, leave out a cell's address, or quote and order attributes
    otherwise. After this, each cell opens with <c r="A1" s="0" t="n", where s and t are optional."""
    if prefix := re.search(rb"<(\w+:)sheetData", xml[:1_000_000]):
        xml = xml.replace(b"<" + prefix[1], b"<").replace(b"</" + prefix[1], b"</")
    start, end = xml.find(b"<sheetData"), xml.rfind(b"</sheetData")
    xml = xml[start:end] if end > 0 else b""
    if not re.search(rb'<c(?! r="[A-Z]+\d+"(?: s="\d+")?(?: t="\w+")?(?: [cv]m="\d+")* ?/?>)[\s>/]', xml):
        return xml
    row = column = -1

    def rewritten(tag: re.Match[bytes]) -> bytes:
        nonlocal row, column
        stated = dict(_ATTRIBUTE.findall(tag[2]))
        if tag[1] == b"row":
            row, column = int(stated.get(b"r", row + 2)) - 1, -1
            return tag[0]
        row, column = xl_cell_to_rowcol(stated[b"r"].decode().upper()) if b"r" in stated else (row, column + 1)
        address = f"{xl_col_to_name(column)}{row + 1}".encode()
        return b'<c r="%b" s="%b" t="%b"%b>' % (address, stated.get(b"s", b"0"), stated.get(b"t", b"n"), tag[3])

    return re.sub(rb"<(row|c)\b([^>]*?)(/?)>", rewritten, xml)


def _cells_around(xml: bytes, pattern: bytes) -> Iterator[tuple[Place, bytes]]:
    """The place and the XML of each cell in which the pattern is found."""
    for found in re.finditer(pattern, xml):
        cell = xml[xml.rfind(b"<c ", 0, found.start()) : xml.find(b"</c>", found.start())]
        if address := re.match(_CELL + _FILLED, cell):
            yield (int(address[2]) - 1, _column(address[1])), cell


def _marks(xml: bytes, percents: dict[int, Sign], is_doubtful: bool, from_1904: bool) -> Marks:
    marks, address = Marks(from_1904=from_1904), re.compile(_CELL)
    for row in xml.split(b"</row>"):  # a row's cells come in order, so its last filled one is enough
        if last := address.match(row, row.rfind(b"<c ", 0, max(row.rfind(b"</c>"), 0))):
            marks.height, marks.width = max(marks.height, int(last[2])), max(marks.width, _column(last[1]) + 1)
    if (extent := marks.height * marks.width) > _SMALL_SHEET:
        marks.is_sparse = extent > min(_SPARSE * xml.count(b"</c>"), MAX_SHEET_CELLS)
    for sign in set(percents.values()):
        styles = "|".join(str(style) for style in percents if percents[style] == sign).encode()
        unstyled = rb"|(?! s=)" if percents.get(0) == sign else b""
        for letters, number in re.findall(_CELL + rb'(?: s="(?:%b)"%b)' % (styles, unstyled) + _FILLED, xml):
            marks.percents[_column(letters), sign].append(int(number) - 1)
    for place, cell in _cells_around(xml, b' t="e"' + _FILLED):
        code = re.search(rb"<v>([^<]+)", cell)
        marks.errors[place] = CellError(code[1].decode() if code else VALUE)
    for place, cell in _cells_around(xml, _FORMULA + rb"(?!\s*<v[^>/]*>[^<]|\s*<is>)"):
        if b' t="str"' not in cell or not re.search(rb"<v[\s/>]", cell):  # ="" stores an empty text
            marks.errors[place] = UNCALCULATED
    if is_doubtful:
        marks.doubtful = [place for place, _ in _cells_around(xml, _FORMULA)]
    return marks


def scan(package: Package) -> Scan:
    book = ElementTree.fromstring(package.part(package.workbook))
    styles = ElementTree.fromstring(package.styles() or "<none/>")
    formats = {int(f.attrib["numFmtId"]): f.get("formatCode", "") for f in styles.iterfind("{*}numFmts/{*}numFmt")}
    percents = percent_styles((int(xf.get("numFmtId", 0)) for xf in styles.iterfind("{*}cellXfs/{*}xf")), formats)
    is_doubtful = any(calc.get("fullCalcOnLoad") in ("1", "true") for calc in book.iterfind("{*}calcPr"))
    from_1904 = any(each.get("date1904") in ("1", "true") for each in book.iterfind("{*}workbookPr"))
    links = {
        sheet.get("name"): link
        for sheet in book.iterfind("{*}sheets/{*}sheet")
        for attribute, link in sheet.items()
        if attribute.endswith("}id")
    }
    return lambda name: _marks(_as_excel_writes(package.sheet(links[name])), percents, is_doubtful, from_1904)
