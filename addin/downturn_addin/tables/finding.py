"""Find a job's table among the grids of a file, and apply what the user says of how to read it."""

import re
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import replace
from typing import Protocol

from downturn import InputError
from downturn.data.economy import split_name
from downturn.wording import listing
from downturn_addin.tables import headers, series
from downturn_addin.tables.column import Column
from downturn_addin.tables.cutting import cut, filled_rows, header_row, is_data, row_of
from downturn_addin.tables.grid import Grid, naming_hidden_sheets
from downturn_addin.tables.handover import take_warnings
from downturn_addin.tables.long import widen
from downturn_addin.tables.table import Table, split_condition
from downturn_addin.values import CellError

_INPUTS_OF_SERIES = ("economy:", "scenario:", "prices:")


class Instructions(Protocol):
    """What the user says of how a table is to be read."""

    @property
    def where(self) -> Sequence[str]: ...
    @property
    def percent(self) -> Sequence[str]: ...
    @property
    def fraction(self) -> Sequence[str]: ...
    @property
    def decimal(self) -> str | None: ...
    @property
    def date_order(self) -> str | None: ...


def _subject(option: str, item: str) -> str:
    return split_condition(item)[1] if option == "where" else item


def _apply(table: Table, option: str, item: str) -> None:
    if option == "where":
        table.where(item)
        return
    column, divisor = table.named(item, option), 100 if option == "percent" else 1
    table.columns = [replace(c, divisor=divisor, unit_is_sure=True) if c is column else c for c in table.columns]


def _refuse_several(grids: Sequence[Grid], aim: str) -> None:
    if len(grids) > 1:
        flag = re.sub("[_:]", "-", f"--{aim}sheet")
        raise InputError(
            f"{listing(grid.source for grid in grids)} each hold such a table; choose one with {flag}", setting="sheet"
        )


def _best_grid(grids: Sequence[Grid], is_known: Callable[[str], bool], aim: str) -> tuple[Grid, int]:
    """The grid that holds the table, and the position of its header row."""
    found = []
    for grid in grids:
        filled = filled_rows(grid)
        if filled.any():
            found.append((grid, *header_row(grid, filled, is_known)))
    if not found:
        raise InputError(
            f"{grids[0].source if len(grids) == 1 else 'the workbook'} is empty; give a table with headers"
        )
    fitting = [entry for entry in found if entry[2] >= 2] or [max(found, key=lambda entry: entry[2])]
    _refuse_several([grid for grid, *_ in fitting], aim)
    grid, top, _ = fitting[0]
    if all(cell is None or isinstance(cell, CellError) or is_data(cell) for cell in row_of(grid, top)):
        raise InputError(f"{grid.source} has no row of headers; include one that names each column")
    return grid, top


def find_table(
    grids: Sequence[Grid], roles: Collection[str], names: Iterable[str], reading: Instructions, aim: str = ""
) -> Table:
    """The table whose headers fit the `roles` or the `names` that the user gave, with the `reading` options applied."""
    keys = {headers.key(split_name(name)[1]) for name in names}

    def is_known(header: str) -> bool:
        return headers.key(header) in keys or any(headers.means(header, meaning) for meaning in roles)

    def is_named(column: Column) -> bool:
        return bool({headers.key(column.header), headers.key(column.reference)} & keys)

    holds_series = aim in _INPUTS_OF_SERIES or "price" in roles
    layouts = series.layouts(grids, is_known) if holds_series else []
    _refuse_several([layout.grid for layout in layouts], aim)
    if layouts:
        table = layouts[0].table(reading.decimal, reading.date_order)
    else:
        with naming_hidden_sheets(grids, aim):
            table = cut(*_best_grid(grids, is_known, aim), reading.decimal, reading.date_order)
    table.aim = aim
    if holds_series:
        series.mark_projections(table, is_past=aim != "scenario:")
    for text in table.grid.notes:
        table.note("encoding", text, setting="encoding")
    take_warnings(table)
    # What is said of a long table's own columns holds before it is widened, and the rest after.
    options = {"percent": reading.percent, "fraction": reading.fraction, "where": reading.where}
    said = [(option, item) for option, items in options.items() for item in items]
    later = [each for each in said if not table.lookup(_subject(*each), each[0])]
    for option, item in (each for each in said if each not in later):
        _apply(table, option, item)
    if layouts:
        series.spread(table, layouts[0].title, is_known, is_named)
    else:
        widen(table, is_known, is_named)
    for option, item in later:
        _apply(table, option, item)
    return table
