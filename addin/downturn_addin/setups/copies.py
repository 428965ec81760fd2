"""A new workbook with a set-up sheet and a copy of its tables, for data that is not in a workbook that can hold one."""

import datetime as dt
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

from downturn import InputError
from downturn_addin.framework.job import Job
from downturn_addin.framework.settings import Settings
from downturn_addin.framework.tables import Tables
from downturn_addin.setups.layout import add_setup, lists
from downturn_addin.setups.references import live_formula
from downturn_addin.setups.workbook import LAST_ROW, Area, Contents
from downturn_addin.sheets.model import Book, Entry, F, Sheet
from downturn_addin.tables.cells import Percent
from downturn_addin.tables.table import Table
from downturn_addin.values import Cell

# No leading zero, and no more digits than a cell keeps: an id such as 00123 stays text.
_SAFE_NUMBER = re.compile(r"-?(?:0|[1-9]\d{0,13})(?:\.\d+)?(?:[eE][+-]?\d\d?)?")


def _entry(cell: Cell, as_number: bool) -> Entry:
    if isinstance(cell, Percent):
        return Entry(cell.value, "loose", "0.00%")
    if isinstance(cell, dt.date):
        return Entry(cell, "loose")
    if isinstance(cell, str) and as_number and _SAFE_NUMBER.fullmatch(cell):
        return Entry(float(cell), "loose")
    return Entry(cell, "loose_label" if isinstance(cell, str) else "loose")


def _copy(book: Book, name: str, table: Table, as_numbers: bool) -> Area:
    """Each cell stays in its place, so that messages name the same cells as for the source."""
    grid, first = table.grid, table.grid.first_column or 0
    if grid.rows[-1] > LAST_ROW:
        raise InputError(f"{grid.source} has more rows than a sheet's {LAST_ROW:,}; run the job without a set-up sheet")
    points = {column.position for column in table.columns if as_numbers and column.mark == "point"}
    sheet = Sheet(name, [14] * (first + len(grid.columns)), book.names, frozen=(0, 0))
    for position, cells in enumerate(grid.columns):
        entries = [None if value is None else _entry(value, position in points) for value in cells.values]
        for row, code in zip(grid.rows.tolist(), cells.codes.tolist(), strict=True):
            if entry := entries[code]:
                sheet.cells[row, first + position + 1] = entry
    book.sheets.append(sheet)
    return Area(name, 1, first + 1, LAST_ROW, first + len(grid.columns))


def _with_units(tables: Tables, settings: Settings) -> Settings:
    """Excel hands over no formats, so the unit of a column headed % is stated wherever its numbers leave a doubt."""
    percent, fraction = list(settings.percent), list(settings.fraction)
    for table in tables:
        for column in table.columns:
            if column.divisor != 100 or column.unit_is_sure or column.header not in table.roles.values():
                continue
            values = [column.cells.values[at] for at in column.cells.present()]
            if any(isinstance(value, Percent) for value in values):
                fraction.append(column.header)
            elif not (abs(column.reading.values) > 0.01).any():
                percent.append(column.header)
    return replace(settings, percent=tuple(percent), fraction=tuple(fraction))


def _sheet_name(input_name: str) -> str:
    """Excel keeps the name History for itself."""
    return "Data" if input_name == "history" else input_name.replace("_", " ").capitalize()


def book_with_copies(job: Job, tables: Tables, settings: Settings, as_numbers: bool = False) -> Book:
    """With `as_numbers`, text that is plainly a number, as all of a CSV file is text, becomes that number."""
    book = Book(job.title)
    areas: dict[str, list[Area]] = {}
    for name, found in tables.by_input.items():
        for number, table in enumerate(found, start=1):
            title = _sheet_name(name) + (f" {number}" if len(found) > 1 else "")
            areas.setdefault(name, []).append(_copy(book, title, table, as_numbers))
    places: Mapping[str, Sequence[F]] = {name: [F(live_formula(area)) for area in areas[name]] for name in areas}
    contents = Contents("", {area.sheet: area for listed in areas.values() for area in listed}, {}, {})
    add_setup(book, job, places, _with_units(tables, settings), lists(job, tables, contents), tables=tables)
    book.sheets.insert(0, book.sheets.pop())
    return book
