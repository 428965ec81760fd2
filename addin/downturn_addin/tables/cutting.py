"""Cut a table out of a grid: its header row, its data rows, and how its numbers and dates are written."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import compress, count, islice

import numpy as np

from downturn import InputError
from downturn.data.periods import is_period, orders_shown
from downturn.domain import Array
from downturn.wording import listing
from downturn_addin.tables import headers, numbers
from downturn_addin.tables.column import Column, label
from downturn_addin.tables.delimited import are_remarks
from downturn_addin.tables.grid import Grid
from downturn_addin.tables.table import Table
from downturn_addin.values import Cell

SEARCHED_ROWS = 60
PLAIN_NUMBER = r"-?[0-9]{1,30}(?:\.[0-9]+)?"
_PLAIN_NUMBER = re.compile(PLAIN_NUMBER)
_NOTE = re.compile(
    r"\*|#|(?:sources?|notes?|footnotes?|prepared|generated|exported|printed|資料來源|资料来源|註|注)\b", re.IGNORECASE
)


def row_of(grid: Grid, at: int) -> list[Cell]:
    return [column[at] for column in grid.columns]


def filled_rows(grid: Grid) -> Array:
    return np.any([column.filled for column in grid.columns], axis=0) if grid.columns else np.zeros(0, bool)


def is_data(cell: Cell) -> bool:
    if isinstance(cell, str):
        if _PLAIN_NUMBER.fullmatch(cell):
            return True
        return is_period(cell) or any(numbers.parse(cell, mark) is not None for mark in ("point", "comma"))
    return cell is not None


def header_row(grid: Grid, filled: Array, is_known: Callable[[str], bool]) -> tuple[int, int]:
    """The row with the most headers that the job knows, and how many those are. Of equals, the fullest."""

    def standing(at: int) -> tuple[int, int]:
        cells = row_of(grid, at)
        texts = [cell for cell in cells if isinstance(cell, str) and not is_data(cell)]
        known = set(filter(is_known, texts))
        figures = sum(map(is_data, cells))
        # Beside figures, one known word is more likely a value: N, for no, is also the number of obligors.
        return max(len(known) - bool(figures), 0), len(texts) - figures

    searched = list(islice(compress(count(), filled), SEARCHED_ROWS))
    for at in searched[:8]:  # a Federal Reserve download has its codes under five rows of description
        if label(row_of(grid, at)[0]).casefold() == "time period":
            return at, max(standing(at)[0], 2)
    best = max(searched, key=standing)
    return best, standing(best)[0]


def _is_note(cells: Sequence[Cell], width: int, after_gap: bool) -> bool:
    shown_cells = [cell for cell in cells if cell is not None]
    first = shown_cells[0]
    if not isinstance(first, str) or is_data(first):
        return False
    figures = sum(map(is_data, shown_cells))
    # A loan may be called #1002 or Note 2027, so a row with more than one figure needs a colon to be a note.
    if _NOTE.match(first) and (":" in first or not figures or (figures == 1 and len(shown_cells) < width)):
        return True
    return not figures and (len(shown_cells) == 1 or after_gap)


def titles_of(grid: Grid, top: int) -> tuple[list[str], dict[int, str], int]:
    """The headers, joined with a row of units below or a Federal Reserve block above; and the first data row."""
    titles, aliases = [label(cell) for cell in row_of(grid, top)], {}
    for at in range(max(top - 8, 0), top):
        first, *rest = map(label, row_of(grid, at))
        if first.casefold() == "series description":
            aliases = dict(enumerate(rest, start=1))
        elif first.casefold() == "unit:":
            titles[1:] = [
                f"{title} (%)" if title and headers.divisor(unit) == 100 else title
                for title, unit in zip(titles[1:], rest, strict=True)
            ]
    below = [label(cell) for cell in row_of(grid, top + 1)] if top + 1 < len(grid.rows) else []
    if any(map(headers.is_measure, below)) and all(headers.is_unit(unit) for unit in below):
        return (
            [
                f"{title} ({unit.strip('()[]')})" if unit.strip("-–") else title
                for title, unit in zip(titles, below, strict=True)
            ],
            aliases,
            top + 2,
        )
    return titles, aliases, top + 1


def _sole(found: set[str]) -> str | None:
    return next(iter(found)) if len(found) == 1 else None


def _decimal_marks(grid: Grid, columns: list[Column], stated: str | None) -> list[Column]:
    """A column's own numbers decide; then the other columns'; then the kind of file."""
    own = [numbers.marks_shown(column.cells.sample()) for column in columns]
    shown_marks = set().union(*own)
    usual = shown_marks or (set() if grid.delimiter == ";" else {"point"})
    return [replace(column, mark=stated or _sole(found or usual)) for column, found in zip(columns, own, strict=True)]


def _date_orders(columns: list[Column], stated: str | None) -> list[Column]:
    """A column whose own dates do not show whether the day comes first follows the other columns."""
    usual = _sole(set().union(*(orders_shown(column.cells.sample()) for column in columns)))
    return [replace(column, date_order=stated or usual) for column in columns]


def with_notation(grid: Grid, columns: list[Column], decimal: str | None, date_order: str | None) -> list[Column]:
    """The columns, each knowing its decimal mark and its order of day and month."""
    return _date_orders(_decimal_marks(grid, columns, decimal), date_order)


def _split_notes(grid: Grid, body: Array, width: int) -> tuple[Array, Array]:
    """The positions of the rows of data, and of the notes below them."""
    end, start = len(body), max(len(body) - SEARCHED_ROWS, 0)
    gaps = start + np.flatnonzero(np.diff(grid.rows[body[start:]]) > 1)
    while end and _is_note(row_of(grid, body[end - 1]), width, bool(gaps.size) and 0 < end - 1 - gaps[-1] <= 20):
        end -= 1
    return body[:end], body[end:]


def _warn_of_swallowed_rows(table: Table, delimiter: str) -> None:
    """Two stray quotes in a text file make one value of all the lines between them."""
    for column in table.columns:
        for at in column.cells.holding("\n", "\r"):
            text = str(column.cells[at])
            if text.count(delimiter) >= (breaks := len(text.splitlines()) - 1) * max(len(table.columns) - 1, 2):
                table.warn(
                    "stray_quote",
                    f"{column.place(at)} holds what may be {breaks:,} more of the file's rows, which were not read as "
                    "such. If so, delete the stray quote that it begins with.",
                )
                return


def cut(grid: Grid, top: int, decimal: str | None, date_order: str | None) -> Table:
    titles, aliases, first = titles_of(grid, top)
    last = max(at for at, title in enumerate(titles) if title)
    filled = np.array([column.filled for column in grid.columns])
    filled[:, :first] = False
    body, notes = _split_notes(grid, np.flatnonzero(filled[: last + 1].any(axis=0)), sum(map(bool, titles)))
    if not body.size:
        raise InputError(
            f"{grid.source} has no rows of data under its headers in row {grid.rows[top]}; select the whole table"
        )
    taken = slice(body[0], body[-1] + 1) if body[-1] - body[0] < body.size else body  # a slice copies nothing
    rows = grid.rows[taken]
    overlong = body[filled[last + 1 :, taken].any(axis=0)]
    if overlong.size and grid.delimiter is not None and not are_remarks(grid, last, overlong):
        raise InputError(
            f"row {grid.rows[overlong[0]]} of {grid.source} has more fields than there are headers; "
            f'put quotes around values that hold "{grid.delimiter}", or head every column'
        )
    columns = [
        Column(
            grid,
            at,
            title or f"column {grid.letter(at)}",
            grid.columns[at].take(taken),
            rows,
            headers.divisor(title),
            at in aliases or headers.is_federal(title),
        )
        for at, title in enumerate(titles[: last + 1])
        if title or filled[at, taken].any()
    ]
    extent = f"{grid.letter(columns[0].position)}{grid.rows[top]}:{grid.letter(last)}{rows[-1]}"
    columns = with_notation(grid, columns, decimal, date_order)
    table = Table(grid, columns, rows, extent, int(grid.rows[top]), aliases)
    table.leave_out(grid.rows[notes], "notes below the table")
    if grid.delimiter is not None:
        _warn_of_swallowed_rows(table, grid.delimiter)
        if overlong.size:
            table.note(
                "remarks", f"Words past the last header were passed over, in rows {listing(grid.rows[overlong])}."
            )
    return table
