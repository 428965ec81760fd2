"""The marks of an .xls sheet, Excel 97 or later. Records are numbered and laid out as in Microsoft's [MS-XLS]."""

import struct
from collections.abc import Iterator

from python_calamine import PasswordError

from downturn_addin.tables.workbooks.marks import Marks, Scan, Sign, binary_error, percent_styles

_BEGIN, _END, _SHEET, _FORMAT, _STYLE, _CALCULATED_BY, _FROM_1904 = 0x809, 0x0A, 0x85, 0x41E, 0xE0, 0x1C1, 0x22
_PASSWORD = 0x2F
_FORMULA, _NUMBER, _SHORT_NUMBER, _SHORT_NUMBERS, _FLAG_OR_ERROR = 0x06, 0x203, 0x27E, 0xBD, 0x205


def _records(stream: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    """Each record's type and content, to the end of the part that begins here. Charts within it are passed over."""
    depth = 0
    while True:
        kind, size = struct.unpack_from("<HH", stream, at)
        depth += (kind == _BEGIN) - (kind == _END)
        if depth <= 0:
            return
        if depth == 1:
            yield kind, stream[at + 4 : at + 4 + size]
        at += 4 + size


def _text(data: bytes) -> str:
    return data[1:].decode("utf-16-le" if data[0] & 1 else "latin-1", "replace")


def _marks(stream: bytes, start: int, percents: dict[int, Sign], is_doubtful: bool, from_1904: bool) -> Marks:
    """The format's own 65,536 rows and 256 columns are within the limit, so the extent is not needed."""
    marks = Marks(from_1904=from_1904)
    for kind, record in _records(stream, start):
        if kind not in (_FORMULA, _NUMBER, _SHORT_NUMBER, _SHORT_NUMBERS, _FLAG_OR_ERROR):
            continue
        row, column, style = struct.unpack_from("<HHH", record)
        styles = [each for each, _ in struct.iter_unpack("<HI", record[4:-2])] if kind == _SHORT_NUMBERS else [style]
        for at, each in enumerate(styles, start=column):
            if each in percents:
                marks.percents[at, percents[each]].append(row)
        if kind == _FLAG_OR_ERROR and record[7]:
            marks.errors[row, column] = binary_error(record[6])
        if kind == _FORMULA and record[6] == 2 and record[12:14] == b"\xff\xff":
            marks.errors[row, column] = binary_error(record[8])
        if kind == _FORMULA and is_doubtful:
            marks.doubtful.append((row, column))
    return marks


def scan(data: bytes) -> Scan:
    from pyopenvba.cfb import CFB  # slow to import

    stream = CFB.from_bytes(data).get_stream("Workbook")
    starts, formats, styles, is_doubtful, from_1904 = {}, {}, [], True, False
    for kind, record in _records(stream, 0):
        if kind == _PASSWORD:  # the records after it are encrypted
            raise PasswordError
        if kind == _SHEET:
            starts[_text(record[7:])] = int.from_bytes(record[:4], "little")
        elif kind == _FORMAT:
            formats[int.from_bytes(record[:2], "little")] = _text(record[4:])
        elif kind == _STYLE:
            styles.append(int.from_bytes(record[2:4], "little"))
        elif kind == _CALCULATED_BY:
            is_doubtful = False
        elif kind == _FROM_1904:
            from_1904 = bool(record[0])
    percents = percent_styles(styles, formats)
    return lambda name: _marks(stream, starts[name], percents, is_doubtful, from_1904)
