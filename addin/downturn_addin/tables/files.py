"""CSV and workbook files, read into grids."""

import csv
import io
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import openpyxl
import pandas as pd
from openpyxl.utils import range_boundaries

from downturn import InputError
from downturn.errors import some
from downturn_addin.limits import MAX_TEXT_BYTES, MAX_UNPACKED_BYTES
from downturn_addin.tables.encoding import decode
from downturn_addin.tables.grid import Cells, Grid, Percent, check_size, from_rows
from downturn_addin.values import NA, Cell, CellError

UNCALCULATED = CellError(NA, "a formula with no stored value; open the workbook in Excel, let it calculate and save it")
Bounds = tuple[int, int, int | None, int | None]  # first column, first row, last column, last row; from 1


def split_range(text: str | None) -> tuple[str | None, Bounds]:
    """The sheet, if one is named, and the bounds of a reference such as 'My data'!A1:D40 or A:D."""
    if not text:
        return None, (1, 1, None, None)
    sheet, _, cells = text.strip().rpartition("!")
    try:
        left, top, right, bottom = range_boundaries(cells.upper())
        if (left or 1) > (right or 1) or (top or 1) > (bottom or 1) or not cells:
            raise ValueError
    except ValueError:
        raise InputError(
            f'the range is "{text}"; give one such as A1:D40, A:D or Data!A1:D40', setting="range"
        ) from None
    sheet = sheet[1:-1].replace("''", "'") if sheet.startswith("'") else sheet
    return sheet or None, (left or 1, top or 1, right, bottom)


def find_sheet(names: list[str], wanted: str) -> str:
    for name in names:
        if name.strip().casefold() == wanted.strip().casefold():
            return name
    raise InputError(f'there is no sheet "{wanted}"; give one of {some(names, 20)}', setting="sheet")


@contextmanager
def reading_workbook(path: Path) -> Iterator[None]:
    """Refuse a workbook that unpacks to too much, and turn openpyxl's many kinds of failure into one message."""
    try:
        with zipfile.ZipFile(path) as archive:
            size = sum(part.file_size for part in archive.infolist())
        if size > MAX_UNPACKED_BYTES:
            raise InputError(
                f"{path.name} unpacks to {size / 1e6:,.0f} MB, past the limit of {MAX_UNPACKED_BYTES / 1e6:,.0f} MB; "
                "save the sheet that is needed as CSV"
            )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about features that openpyxl would drop if it saved the file
            yield
    except (InputError, FileNotFoundError, PermissionError, IsADirectoryError):
        raise
    except Exception as error:
        raise InputError(
            f"{path.name} cannot be read as a workbook ({type(error).__name__}); save it as .xlsx without a password"
        ) from error


def _sheet_cells(sheet: Any, bounds: Bounds) -> Iterator[tuple[int, list[Any]]]:
    left, top, right, bottom = bounds
    sheet.reset_dimensions()  # exporters often store wrong ones
    for number, row in enumerate(sheet.iter_rows(min_row=top, max_row=bottom), start=top):
        if row:
            yield number, list(row[left - 1 : right])


def _value(cell: Any) -> Cell:
    if cell.data_type == "e":
        return CellError(str(cell.value))
    if cell.data_type == "n" and cell.value is not None and "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format or ""):
        return Percent(float(cell.value))
    return cell.value


def _read_sheet(path: Path, sheet: Any, stored: Any, bounds: Bounds) -> Grid:
    rows: dict[int, list[Cell]] = {}
    formulas, width = set(), 0
    for number, cells in _sheet_cells(sheet, bounds):
        while cells and cells[-1].value is None:
            cells.pop()
        if cells:
            rows[number], width = [_value(cell) for cell in cells], max(width, len(cells))
            formulas |= {(number, at) for at, cell in enumerate(cells) if cell.data_type == "f"}
            check_size(path.name, len(rows), width)
    if formulas:
        results = {
            (number, at): UNCALCULATED if cell.value is None and cell.data_type == "n" else _value(cell)
            for number, cells in _sheet_cells(stored, bounds)
            for at, cell in enumerate(cells)
            if (number, at) in formulas
        }
        # Some libraries store 0 for every formula and ask Excel to calculate on opening.
        placeholders = sheet.parent.calculation.fullCalcOnLoad and set(results.values()) <= {0, Percent(0)}
        for number, at in formulas:
            rows[number][at] = UNCALCULATED if placeholders else results.get((number, at), UNCALCULATED)
    return from_rows(f"[{path.name}]{sheet.title}", list(rows.values()), list(rows), first_column=bounds[0] - 1)


def _read_workbook(path: Path, wanted: str | None, bounds: Bounds) -> list[Grid]:
    with reading_workbook(path), path.open("rb") as first, path.open("rb") as second:
        book = openpyxl.load_workbook(first, read_only=True)
        stored = openpyxl.load_workbook(second, read_only=True, data_only=True)
        names = [sheet.title for sheet in book.worksheets if wanted or sheet.sheet_state == "visible"]
        return [
            _read_sheet(path, book[name], stored[name], bounds)
            for name in ([find_sheet(names, wanted)] if wanted else names)
        ]


def _delimiter(text: str) -> str:
    """The separator that parts the most lines into the same number of fields. A comma loses a tie, as it may be
    a decimal mark."""
    lines = [line for line in re.sub(r'"[^"]*"', "", text[:200_000]).split("\n")[:500] if line.strip()]

    def regularity(mark: str) -> int:
        return max(Counter(line.count(mark) for line in lines if mark in line).values(), default=0)

    return max("\t;|,", key=regularity) if any(map(regularity, "\t;|,")) else ";"


def _read_text(path: Path, bounds: Bounds, encoding: str | None) -> Grid:
    if path.stat().st_size > MAX_TEXT_BYTES:
        raise InputError(
            f"{path.name} is past the limit of {MAX_TEXT_BYTES / 1e6:,.0f} MB; keep only the columns that are needed"
        )
    text, notes = decode(path.read_bytes(), path.name, encoding)
    if "\0" in text:
        raise InputError(f"{path.name} is neither text nor a workbook; save it as CSV or .xlsx")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    declared = re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE)
    delimiter, text = (declared[1], text[declared.end() - 1 :]) if declared else (_delimiter(text), text)
    check_size(path.name, text.count("\n"), 1)
    lines = text.split("\n")
    width = 1 + max(line.count(delimiter) for line in lines)
    check_size(path.name, len(lines), width)
    try:
        if '"' in text:  # a quoted field may hold the separator or a line break
            width = (
                max(
                    map(len, csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=delimiter != "\t")),
                    default=1,
                )
                or 1
            )
        del lines
        frame = pd.read_csv(
            io.BytesIO((delimiter * (width - 1) + "\n" + text).encode()),
            sep=delimiter,
            names=range(width),
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=delimiter != "\t",
            index_col=False,
        )
    except (csv.Error, pd.errors.ParserError) as error:
        raise InputError(
            f"{path.name} is not well-formed CSV ({str(error).strip()}); look for an unclosed quote"
        ) from None
    left, top, right, bottom = bounds
    frame = frame.iloc[top : bottom and bottom + 1, left - 1 : right]  # row 0 is the line added above to fix the width
    columns = [Cells.of(frame[name].to_numpy()) for name in frame]
    return Grid(path.name, columns, np.arange(top, top + len(frame)), left - 1, delimiter, notes=notes)


def read_file(
    path: Path, sheet: str | None = None, cells: str | None = None, encoding: str | None = None
) -> list[Grid]:
    """A grid for a text file or a named sheet; otherwise one for each visible sheet."""
    named, bounds = split_range(cells)
    with path.open("rb") as file:
        mark = file.read(4)
    if mark == b"\xd0\xcf\x11\xe0":
        raise InputError(f"{path.name} is an old .xls workbook or has a password; save it as .xlsx without one")
    if mark.startswith(b"PK\x03"):
        return _read_workbook(path, named or sheet, bounds)
    if named or sheet:
        raise InputError(f"{path.name} is a text file and has no sheets; leave the sheet out", setting="sheet")
    return [_read_text(path, bounds, encoding)]
