"""A text file with commas, semicolons, tabs or bars, read into a grid."""

import csv
import io
import re
from collections import Counter
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv

from downturn import InputError
from downturn.domain import Array
from downturn_addin.limits import MAX_TEXT_BYTES
from downturn_addin.tables import numbers
from downturn_addin.tables.arrays import POOL
from downturn_addin.tables.cells import Cells
from downturn_addin.tables.encoding import to_utf8
from downturn_addin.tables.grid import Bounds, Grid, check_size
from downturn_addin.values import Cell

_MARKS = "\t;|,"
_NEIGHBOURS = 100
_BLOCK = 1 << 20  # bytes read at a time, and so the longest row
_END = "\0"  # a last line of ours, which an unclosed quote would swallow
# HTML or XML, or Excel's "Single File Web Page". A header such as <id> or <30 days is none.
_MARKUP = re.compile(
    rb"\s*<(?:[?!]|(?:html|head|body|meta|title|style|link|script|table|div|span|font|center|h\d|p|br)[\s/>](?![,;|\t]))"
    rb"|\s*<[\w:]+\s[^>]*xmlns|(?:[\w-]+:.*\r?\n(?:[ \t].*\n)*){0,20}MIME-Version:",
    re.IGNORECASE,
)


def _declared(data: bytes) -> tuple[bytes, str | None]:
    """The text without a first line such as sep=; and that line's separator. Arrow takes only one of ASCII."""
    line = re.match(r'"?sep=(.)"?(?=[\r\n])', data[:20].decode(errors="ignore"), re.IGNORECASE)
    if not line:
        return data, None
    data = data[len(line[0].encode()) :]
    return (data, line[1]) if line[1].isascii() else (data.replace(line[1].encode(), b"\x01"), "\x01")


def _without_decimal_commas(lines: list[str]) -> list[str]:
    """Numbers such as 0,012 are taken out where they fill a field between other separators. That needs a line, as
    the headers are, that has the other separator and no comma between digits."""
    for mark in _MARKS.replace(",", ""):
        if any(mark in line and not re.search(r"\d,\d", line) for line in lines):
            number = re.compile(rf"(?<![^{mark}])[ (+-]*[\d. ]+,\d+(?:[eE][+-]?\d+)?[ %€)-]*(?![^{mark}])")
            lines = [number.sub("0", line) if mark in line else line for line in lines]
    return lines


def _shape(data: bytes, declared: str | None) -> tuple[str, int]:
    """The separator that parts the most lines into the same number of fields, and that number. A comma loses a tie,
    as it may be a decimal mark."""
    head = re.sub(r'"[^"]*"', "", data[:200_000].decode(errors="ignore"))
    lines = [line for line in re.split("[\r\n]", head) if line.strip()][:500]
    lines = lines if declared else _without_decimal_commas(lines)
    usual = {
        mark: Counter(line.count(mark) for line in lines if mark in line).most_common(1)[0]
        for mark in declared or _MARKS
        if any(mark in line for line in lines)
    }
    if not usual:
        return declared or ";", 1
    mark = max(usual, key=lambda mark: usual[mark][1])
    return mark, usual[mark][0] + 1


def _line_count(data: bytes) -> int:
    letters, end = np.frombuffer(data, np.uint8), ord("\n" if b"\n" in data else "\r")
    return sum(int(np.count_nonzero(letters[at : at + _BLOCK] == end)) for at in range(0, letters.size, _BLOCK))


def _parse(data: bytes, source: str, delimiter: str, width: int) -> list[pa.ChunkedArray]:
    """Arrow reads the rows of the usual width. The others, such as titles and notes, are put back among them."""
    odd: dict[int, list[str]] = {}

    def set_aside(row: pyarrow.csv.InvalidRow) -> str:
        odd[row.number - 1] = next(csv.reader(io.StringIO(row.text, newline=""), delimiter=delimiter), [])
        return "skip"

    names = [str(at) for at in range(width)]
    table = pyarrow.csv.read_csv(
        pa.BufferReader(data),
        pyarrow.csv.ReadOptions(use_threads=False, block_size=_BLOCK, column_names=names),
        pyarrow.csv.ParseOptions(
            delimiter=delimiter,
            newlines_in_values=b'"' in data,
            ignore_empty_lines=False,
            invalid_row_handler=set_aside,
        ),
        pyarrow.csv.ConvertOptions(check_utf8=False, column_types=dict.fromkeys(names, pa.string())),
        POOL,
    )
    if not odd:
        return list(table.columns)
    size, widest = len(table) + len(odd), max(width, *map(len, odd.values()))
    check_size(source, size, widest)
    is_odd = np.zeros(size, bool)
    is_odd[list(odd)] = True
    order = np.where(is_odd, len(table) + is_odd.cumsum(), (~is_odd).cumsum()) - 1
    columns = []
    for at in range(widest):
        usual = table.column(at).chunks if at < width else [pa.repeat("", len(table))]
        others = pa.array([fields[at] if at < len(fields) else "" for fields in odd.values()])
        columns.append(pa.chunked_array([*usual, others]).take(order))
    return columns


def _fields(data: bytes, source: str, delimiter: str, width: int) -> list[pa.ChunkedArray]:
    quoted = b'"' in data
    if quoted:
        if delimiter != "\t" and b' "' in data:  # a quote opens a field even after spaces
            data = re.sub(b'(?m)(^|%b) +"(?!")' % re.escape(delimiter.encode()), rb'\1"', data)
        data += f"\n{_END}{delimiter * (width - 1)}".encode()
    try:
        columns = _parse(data, source, delimiter, width)
    except (csv.Error, pa.ArrowInvalid):
        columns = []
    if not columns or (quoted and columns[0][-1].as_py() != _END):
        raise InputError(f"{source} is not well-formed CSV; look for an unclosed quote")
    return [column[:-1] for column in columns] if quoted else columns


def read_text(path: Path, bounds: Bounds, encoding: str | None) -> Grid:
    if path.stat().st_size > MAX_TEXT_BYTES:
        raise InputError(
            f"{path.name} is past the limit of {MAX_TEXT_BYTES / 1e6:,.0f} MB; keep only the columns that are needed"
        )
    data, notes = to_utf8(path.read_bytes(), path.name, encoding)
    if b"\0" in data:
        raise InputError(f"{path.name} is neither text nor a workbook; save it as CSV or .xlsx")
    if _MARKUP.match(data[:10_000]):
        raise InputError(f"{path.name} is a web page or XML inside; open it in Excel and save it as .xlsx")
    if b"\r\r\n" in data[:200_000]:
        data = data.replace(b"\r\r\n", b"\n")
    data = data.rstrip(b"\x1a") or b"\n"
    data, declared = _declared(data)
    delimiter, width = _shape(data, declared)
    check_size(path.name, _line_count(data), width)
    left, top, right, bottom = bounds
    fields = _fields(data, path.name, delimiter, width)[left - 1 : right]
    del data
    columns = [Cells.of_texts(*fields.pop(0)[top - 1 : bottom].chunks) for _ in range(len(fields))]
    rows = np.arange(top, top + (len(columns[0]) if columns else 0))
    return Grid(path.name, columns, rows, left - 1, delimiter, notes=notes)


def are_remarks(grid: Grid, last: int, rows: Array) -> bool:
    """Whether what these rows, by position, have past the `last` headed column is only remarks: words after a number.
    A separator within a value would instead push the last column's own number there. Commas are too common
    within values for that to be sure."""
    headed, beyond = grid.columns[last], grid.columns[last + 1 :]

    def is_number(cell: Cell) -> bool:
        return any(numbers.parse(str(cell), mark) is not None for mark in ("point", "comma"))

    def is_words(cell: Cell) -> bool:
        return (
            isinstance(cell, str)
            and cell.casefold() not in numbers.MISSING
            and not is_number(cell)
            and not cell[0].isdigit()
        )

    others = np.setdiff1d(np.flatnonzero(headed.filled), rows)[-_NEIGHBOURS:]
    return (
        grid.delimiter != ","
        and 2 * sum(is_number(headed[at]) for at in others) > others.size
        and all(is_number(headed[at]) for at in rows)
        and all(is_words(cells[at]) for cells in beyond for at in rows[cells.filled[rows]])
    )
