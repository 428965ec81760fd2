"""Workbooks, read into grids. Calamine reads the values; a scan of each format adds the `Marks` that it drops."""

import datetime as dt
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

import numpy as np
import python_calamine as calamine

from downturn import InputError
from downturn.wording import listing
from downturn_addin.limits import MAX_SHEET_CELLS, MAX_UNPACKED_BYTES
from downturn_addin.tables.cells import Cells
from downturn_addin.tables.grid import Bounds, Grid
from downturn_addin.tables.workbooks import ods, sparse, unreadable, xls, xlsb, xlsx
from downturn_addin.tables.workbooks.marks import UNCALCULATED, Marks, Scan
from downturn_addin.tables.workbooks.package import Package, repacked
from downturn_addin.values import Cell, Rows

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # a zip archive, and the container of an .xls
_TIMES = (dt.datetime, dt.time, dt.timedelta)


def find_sheet(names: list[str], wanted: str) -> str:
    for name in names:
        if name.strip().casefold() == wanted.strip().casefold():
            return name
    raise InputError(f'there is no sheet "{wanted}"; give one of {listing(names, 20)}', setting="sheet")


def _is_xls(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(4) == SIGNATURES[1]


def _unpacked_size(path: Path) -> int:
    if _is_xls(path):
        return path.stat().st_size
    with zipfile.ZipFile(path) as archive:
        return sum(part.file_size for part in archive.infolist())


@contextmanager
def reading_workbook(path: Path) -> Iterator[None]:
    """Refuse a workbook that unpacks to too much, and turn the libraries' many kinds of failure into a refusal."""
    try:
        if (size := _unpacked_size(path)) > MAX_UNPACKED_BYTES:
            raise InputError(
                f"{path.name} unpacks to {size / 1e6:,.0f} MB, past the limit of {MAX_UNPACKED_BYTES / 1e6:,.0f} MB; "
                "save the sheet that is needed as CSV"
            )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about features that openpyxl would drop if it saved the file
            yield
    except (InputError, FileNotFoundError, PermissionError, IsADirectoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in calamine is no Exception
        raise unreadable.refusal(path, error) from error


def _check_extent(source: str, marks: Marks) -> None:
    """Calamine sets aside memory for the whole rectangle, however few of its cells are filled."""
    if marks.height * marks.width > MAX_SHEET_CELLS:
        raise InputError(
            f"{source} is filled down to row {marks.height:,} and across {marks.width:,} columns, past the limit of "
            f"{MAX_SHEET_CELLS:,} cells; delete any stray cells far from the table, or save it as .xlsx"
        )


def _scan(path: Path, file: BinaryIO) -> Scan:
    if _is_xls(path):
        return xls.scan(file.read())
    archive = zipfile.ZipFile(file)
    parts = {name.lower() for name in archive.namelist()}
    if "content.xml" in parts:
        sheets = ods.scan(archive)
        for name, marks in sheets.items():  # calamine reads every sheet of an .ods as it opens it
            _check_extent(f"[{path.name}]{name}", marks)
        return sheets.__getitem__
    package = Package(archive)
    return xlsb.scan(package) if package.workbook.lower().endswith(".bin") else xlsx.scan(package)


def _open(path: Path, file: BinaryIO) -> calamine.CalamineWorkbook:
    file.seek(0)
    try:
        return calamine.CalamineWorkbook.from_filelike(file)
    except calamine.CalamineError:
        if _is_xls(path):
            raise
        return calamine.CalamineWorkbook.from_filelike(repacked(zipfile.ZipFile(file)))


def _as_shown(values: Sequence[Cell], rows: list[int]) -> list[Cell]:
    """A number with a literal percent sign becomes the text that it shows, unrounded. As text it keeps its meaning
    where formats are lost, and whatever the header says."""
    shown = list(values)
    for row in rows:
        if row < len(shown) and type(shown[row]) in (int, float):
            shown[row] = f"{shown[row]!r}%"
    return shown


def _as_serials(values: Sequence[Cell]) -> Sequence[Cell]:
    """Calamine gives any number in a cell that is formatted as a date as a time, whose fraction a date would lose."""
    if not set(map(type, values)) & set(_TIMES):
        return values
    from openpyxl.utils.datetime import to_excel

    return [to_excel(cell) if isinstance(cell, _TIMES) else cell for cell in values]


def _grid(source: str, rows: Rows, marks: Marks, bounds: Bounds, numbers: Sequence[int], serials: bool) -> Grid:
    """`numbers` are those of the rows in the sheet, if some rows were passed over."""
    errors = dict(marks.errors)
    # Some libraries store 0 for every formula, and leave it to Excel to calculate them.
    stored = (rows[row][at] if row < len(rows) and at < len(rows[row]) else "" for row, at in marks.doubtful)
    if all(value in (0, "", None) for value in stored):
        errors |= dict.fromkeys(marks.doubtful, UNCALCULATED)
    height = max(len(rows), *(row + 1 for row, _ in errors), 0)
    width = max(len(rows[0]) if rows else 0, *(at + 1 for _, at in errors), 0)
    values, with_errors = list(zip(*rows, strict=True)), {at for _, at in errors}
    left, top, right, bottom = bounds
    numbered = np.array(numbers) if numbers else np.arange(1, height + 1)
    taken = slice(numbered.searchsorted(top), bottom and numbered.searchsorted(bottom, "right"))
    columns, nothing = [], Cells.of([None] * height if numbers else []).take(taken)
    for at in range(width)[left - 1 : right]:
        stated = values[at] if at < len(values) else ()
        if numbers and stated.count(None) == height and at not in with_errors:
            columns.append(nothing)
            continue
        filled, literal = stated + ("",) * (height - len(stated)), marks.percents.get((at, "literal"))
        shown = _as_shown(filled, literal) if literal else filled
        cells = replace(Cells.of(_as_serials(shown) if serials else shown), from_1904=marks.from_1904)
        percents = np.array(marks.percents.get((at, "scaling"), []), int)
        cells = cells.with_percents(percents[percents < height])
        cells = cells.with_errors({row: error for (row, column), error in errors.items() if column == at})
        columns.append(cells.take(taken))
    return Grid(source, columns, numbered[taken], left - 1)


def read_workbook(path: Path, wanted: str | None, bounds: Bounds, serials: bool = False) -> list[Grid]:
    """A grid for the `wanted` sheet, or else for each visible one. The file's content, not its name, tells its kind.

    With `serials`, a time comes as the number that its cell holds.
    """
    with reading_workbook(path), path.open("rb") as file:
        scan = _scan(path, file)
        book = _open(path, file)
        sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == calamine.SheetTypeEnum.WorkSheet]
        names = [sheet.name for sheet in sheets]
        hidden = (
            ()
            if wanted
            else tuple(sheet.name for sheet in sheets if sheet.visible != calamine.SheetVisibleEnum.Visible)
        )
        grids = []
        for name in [find_sheet(names, wanted)] if wanted else [name for name in names if name not in hidden]:
            source, marks = f"[{path.name}]{name}", scan(name)
            if marks.is_sparse:
                rows, numbers, marks = sparse.filled_rows(path, name, marks)
            else:
                _check_extent(source, marks)
                rows, numbers = book.get_sheet_by_name(name).to_python(skip_empty_area=False), []
            grids.append(_grid(source, rows, marks, bounds, numbers, serials))
        return [replace(grid, hidden_sheets=hidden) for grid in grids or [Grid(path.name, [], np.empty(0, int))]]
