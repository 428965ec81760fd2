"""The marks of an .xlsb sheet. Records are numbered and laid out as in Microsoft's [MS-XLSB]."""

from collections.abc import Iterator

from downturn_addin.tables.workbooks.marks import Marks, Scan, Sign, binary_error, percent_styles
from downturn_addin.tables.workbooks.package import Package

_ROW, _FORMAT, _STYLE, _PROPERTIES, _SHEET, _CALCULATION, _CELL_STYLES = 0, 44, 47, 153, 156, 157, 617
_NUMBERS, _ERRORS, _FORMULAS = (2, 5, 9), (3, 11), range(8, 12)
_FILLED = frozenset({*range(2, 12), 62})


def _records(data: bytes) -> Iterator[tuple[int, bytes]]:
    """Each record's type and content. The type and the size are written seven bits to a byte."""
    at = 0
    while at < len(data):
        kind = data[at]
        if kind > 127:
            at += 1
            kind += (data[at] << 7) - 128
        at += 1
        size, shift = data[at] & 127, 7
        while data[at] > 127:
            at += 1
            size, shift = size | (data[at] & 127) << shift, shift + 7
        yield kind, data[at + 1 : at + 1 + size]
        at += 1 + size


def _whole(data: bytes) -> int:
    return int.from_bytes(data, "little")


def _text(data: bytes) -> tuple[str, bytes]:
    """A text at the start, and what follows it."""
    end = 4 + 2 * _whole(data[:4])
    return data[4:end].decode("utf-16-le", "replace"), data[end:]


def _percents(data: bytes) -> dict[int, Sign]:
    formats, styles = {}, list[int]()
    for kind, record in _records(data):
        if kind == _FORMAT:
            formats[_whole(record[:2])] = _text(record[2:])[0]
        elif kind == _CELL_STYLES:  # the named styles come before, in records of the same type
            styles.clear()
        elif kind == _STYLE:
            styles.append(_whole(record[2:4]))
    return percent_styles(styles, formats)


def _marks(data: bytes, percents: dict[int, Sign], is_doubtful: bool, from_1904: bool) -> Marks:
    marks, row = Marks(from_1904=from_1904), 0
    for kind, record in _records(data):
        if kind == _ROW:
            row = _whole(record[:4])
        elif kind in _FILLED:
            column = _whole(record[:4])
            if row >= marks.height or column >= marks.width:
                marks.height, marks.width = max(marks.height, row + 1), max(marks.width, column + 1)
            if kind in _NUMBERS and (sign := percents.get(_whole(record[4:7]))):
                marks.percents[column, sign].append(row)
            elif kind in _ERRORS:
                marks.errors[row, column] = binary_error(record[8])
            if is_doubtful and kind in _FORMULAS:
                marks.doubtful.append((row, column))
    return marks


def scan(package: Package) -> Scan:
    percents = _percents(package.styles())
    links, is_doubtful, from_1904 = {}, False, False
    for kind, record in _records(package.part(package.workbook)):
        if kind == _SHEET:
            link, rest = _text(record[8:])
            links[_text(rest)[0]] = link
        elif kind == _PROPERTIES:
            from_1904 = bool(record[0] & 1)
        elif kind == _CALCULATION:
            is_doubtful = bool(_whole(record[24:25]) & 1)  # calculate everything on opening
    return lambda name: _marks(package.sheet(links[name]), percents, is_doubtful, from_1904)
