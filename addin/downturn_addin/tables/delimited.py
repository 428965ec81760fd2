"""A text file with commas, semicolons, tabs or bars, read into a grid."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv

from downturn import InputError
from downturn_addin.limits import MAX_TEXT_BYTES
from downturn_addin.tables.arrays import POOL, Joined
from downturn_addin.tables.cells import Cells
from downturn_addin.tables.encoding import to_utf8
from downturn_addin.tables.grid import Bounds, Grid, check_size

_MARKS = "\t;|,"
_BLOCK = 1 << 20  # bytes read at a time, and so the longest row
_PIECE = 4 * _BLOCK
_END = "\0"  # a last line of ours, which an unclosed quote would swallow


def _declared(data: bytes) -> tuple[bytes, str | None]:
    """The text without a first line such as sep=; and that line's separator. Arrow takes only one of ASCII."""
    line = re.match(r'"?sep=(.)"?(?=[\r\n])', data[:20].decode(errors="ignore"), re.IGNORECASE)
    if not line:
        return data, None
    data = data[len(line[0].encode()) :]
    return (data, line[1]) if line[1].isascii() else (data.replace(line[1].encode(), b"\x01"), "\x01")


def _shape(data: bytes, declared: str | None) -> tuple[str, int]:
    """The separator that parts the most lines into the same number of fields, and that number. A comma loses a tie,
    as it may be a decimal mark."""
    head = re.sub(r'"[^"]*"', "", data[:200_000].decode(errors="ignore"))
    lines = [line for line in re.split("[\r\n]", head) if line.strip()][:500]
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


def _pieces(data: bytes, quoted: bool) -> Iterator[memoryview]:
    """Whole lines, a few megabytes at a time. Where there are quotes, the end of a line may not be that of a row."""
    start = 0
    while not quoted and 0 < (end := data.find(b"\n", start + _PIECE) + 1) < len(data):
        yield memoryview(data)[start:end]
        start = end
    yield memoryview(data)[start:]


def _parse(data: bytes, source: str, delimiter: str, width: int, quoted: bool) -> list[pa.StringArray]:
    """Arrow reads the rows of the usual width. The others, such as titles and notes, are put back among them."""
    odd: dict[int, list[str]] = {}
    size = 0  # of the pieces before this one, in rows

    def set_aside(row: pyarrow.csv.InvalidRow) -> str:
        odd[size + row.number - 1] = next(csv.reader(io.StringIO(row.text, newline=""), delimiter=delimiter), [])
        return "skip"

    names, joined, regular = [str(at) for at in range(width)], [Joined() for _ in range(width)], 0
    options = (
        pyarrow.csv.ReadOptions(use_threads=False, block_size=_BLOCK, column_names=names),
        pyarrow.csv.ParseOptions(
            delimiter=delimiter, newlines_in_values=quoted, ignore_empty_lines=False, invalid_row_handler=set_aside
        ),
        pyarrow.csv.ConvertOptions(check_utf8=False, column_types=dict.fromkeys(names, pa.string())),
    )
    for piece in _pieces(data, quoted):
        table = pyarrow.csv.read_csv(pa.BufferReader(piece), *options, POOL)
        for whole, column in zip(joined, table.columns, strict=True):
            for part in column.chunks:
                whole.add(part)
        regular += len(table)
        size = regular + len(odd)
    found = [whole.texts() for whole in joined]
    if not odd:
        return found
    widest = max(width, *map(len, odd.values()))
    check_size(source, size, widest)
    is_odd = np.zeros(size, bool)
    is_odd[list(odd)] = True
    order = np.where(is_odd, regular + is_odd.cumsum(), (~is_odd).cumsum()) - 1
    columns = []
    for at in range(widest):
        usual = found[at] if at < width else pa.repeat("", regular)
        others = pa.array([fields[at] if at < len(fields) else "" for fields in odd.values()])
        columns.append(pa.concat_arrays([usual, others]).take(order))
    return columns


def _fields(data: bytes, source: str, delimiter: str, width: int) -> list[pa.StringArray]:
    quoted = b'"' in data
    if quoted:
        if delimiter != "\t" and b' "' in data:  # a quote opens a field even after spaces
            data = re.sub(b'(?m)(^|%b) +"(?!")' % re.escape(delimiter.encode()), rb'\1"', data)
        data += f"\n{_END}{delimiter * (width - 1)}".encode()
    try:
        columns = _parse(data, source, delimiter, width, quoted)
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
    if re.match(rb"(?i)\s*<(?:\?xml|!doctype|html|table)", data):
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
    columns = [Cells.of_texts(fields.pop(0)[top - 1 : bottom]) for _ in range(len(fields))]
    rows = np.arange(top, top + (len(columns[0]) if columns else 0))
    return Grid(path.name, columns, rows, left - 1, delimiter, notes=notes)
