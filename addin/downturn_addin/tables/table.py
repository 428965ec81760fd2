"""Find the table in a grid: its header row, its data rows, and the column that plays each role."""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from downturn import InputError
from downturn.domain import Array
from downturn.errors import some
from downturn_addin.tables import dates, headers, numbers
from downturn_addin.tables.column import Column, label, name_key
from downturn_addin.tables.grid import Grid
from downturn_addin.values import Cell, CellError, shown

_SEARCHED_ROWS = 60
_NOTE = re.compile(
    r"\*|#|(?:sources?|notes?|footnotes?|prepared|generated|exported|printed|資料來源|资料来源|註|注)\b", re.IGNORECASE
)
_TOTAL = re.compile(r"(?:.+ |sub-?)?totals?(?: (?:portfolio|book|loans|all))?:?|sum|[合總总小][計计]", re.IGNORECASE)


@dataclass
class Table:
    """It keeps account of the rows left out, the columns put to use, and what the user should be told."""

    grid: Grid
    columns: list[Column]
    rows: Array
    extent: str
    header_row: int
    aliases: dict[int, str] = field(default_factory=dict)
    left_out: dict[str, Array] = field(default_factory=dict)
    roles: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def leave_out(self, rows: Array, reason: str) -> None:
        """Record rows, by their numbers, that the result does not rest on."""
        if len(rows):
            self.left_out[reason] = np.union1d(self.left_out.get(reason, rows), rows)

    def keep(self, mask: Array, reason: str) -> None:
        if not mask.all():
            self.leave_out(self.rows[~mask], reason)
            self.rows = self.rows[mask]
            self.columns = [column.take(mask) for column in self.columns]

    def subset(self, rows: Array) -> Self:
        """A table of some rows, by a mask or by positions. It starts with a copy of this one's account."""
        return replace(
            self,
            columns=[column.take(rows) for column in self.columns],
            rows=self.rows[rows],
            left_out=dict(self.left_out),
            roles=dict(self.roles),
            warnings=list(self.warnings),
            notes=list(self.notes),
        )

    def split(self, column: Column) -> dict[str, Self]:
        """A table for each of a column's labels, in the order they first appear. Blank labels come under ""."""
        column.refuse_errors()
        labels = column.labels()
        names = [*labels.categories, ""]
        groups = pd.Series(labels.codes).groupby(labels.codes).indices
        return {names[code]: self.subset(groups[code]) for code in pd.unique(labels.codes)}

    def drop_repeats(self) -> None:
        """Count once the rows that are alike in every column. Not for loans or cash flows, which may well be."""
        repeats = pd.DataFrame({at: c.cells.codes for at, c in enumerate(self.columns)}).duplicated().to_numpy()
        if repeats.any():
            self.notes.append(f"Rows that repeat an earlier row exactly count once: {some(self.rows[repeats])}.")
            self.keep(~repeats, "an exact repeat of an earlier row")

    def lookup(self, name: str, setting: str = "") -> Column | None:
        """By header, as loosely as needed; or by a reference such as C:C."""
        for same in (str.strip, headers.exact_key, headers.key):
            found = [
                column
                for column in self.columns
                if same(name) and same(name) in (same(column.header), same(self.aliases.get(column.position, "")))
            ]
            if len(found) > 1:
                places = some(column.reference for column in found)
                raise InputError(
                    f'{len(found)} columns are headed "{name}"; rename all but one, or name one as {places}',
                    setting=setting,
                )
            if found:
                return found[0]
        return next((c for c in self.columns if name.upper() == c.reference), None)

    def named(self, name: str, setting: str = "") -> Column:
        column = self.lookup(name, setting)
        if column is None:
            raise InputError(f'there is no column "{name}"; give one of {self.listing}', setting=setting)
        return column

    @property
    def listing(self) -> str:
        return some((column.header for column in self.columns), 20)

    def candidates(self, meaning: str) -> list[Column]:
        """The columns whose headers have a meaning: a known role, or a list of usual headers."""
        return [
            c
            for c in self.columns
            if headers.means(c.header, meaning) or headers.means(self.aliases.get(c.position, ""), meaning)
        ]

    def find(self, role: str, name: str | None, meaning: str | None = None) -> Column | None:
        """The column named for a role, or else the one whose header has that meaning. `none` names none."""
        if name and name.lower() == "none" and not self.lookup(name):
            return None
        found = [self.named(name, role)] if name else self.candidates(meaning or role)
        exact = [column for column in found if headers.key(column.header) == headers.key(role)]
        found = exact if len(exact) == 1 else found
        if len(found) > 1:
            raise InputError(
                f"{some(c.header for c in found)} could each be the {role} column; name one with {role}=… or "
                f"--{role.replace('_', '-')}",
                setting=role,
            )
        if found:
            self.roles[role] = found[0].header
        return found[0] if found else None

    def lacks(self, *roles: str) -> InputError:
        wanted = " or ".join(role.replace("_", " ") for role in roles)
        return InputError(
            f"no {wanted} column was found among {self.listing}; "
            f'head one "{roles[0]}", or name it with {roles[0]}=… or --{roles[0].replace("_", "-")}',
            setting=roles[0],
        )

    def need(self, role: str, name: str | None, meaning: str | None = None) -> Column:
        column = self.find(role, name, meaning)
        if column is None:
            raise self.lacks(role)
        return column

    def where(self, condition: str) -> None:
        match = re.fullmatch(r"(.+?)(!=|<>|=)(.*)", condition, re.DOTALL)
        if not match:
            raise InputError(f"where is {shown(condition)}; write it as COLUMN=VALUE", setting="where")
        column = self.named(match[1], "where")
        column.refuse_errors()
        wanted = name_key(match[3])
        equal = np.array([name_key(value) == wanted for value in column.cells.values])[column.cells.codes]
        if not equal.any() or (match[2] != "=" and equal.all()):
            which = "every" if equal.any() else "no"
            raise InputError(
                f'{which} row has {column.header} = "{match[3]}"; its values are {some(column.labels().categories)}',
                setting="where",
            )
        self.keep(equal if match[2] == "=" else ~equal, f"not {condition}")

    def refuse_totals(self) -> None:
        for column in self.columns:
            suspects = column.cells.holding("total", "sum", "计", "計")
            cells = column.cells.take(suspects)
            totals = np.array([bool(text and _TOTAL.fullmatch(text)) for text in cells.values])[cells.codes]
            if totals.any():
                at = suspects[totals.argmax()]
                raise InputError(
                    f"{column.place(at)} is {shown(column.cells[at])}: a total row would be counted as data; "
                    f"delete the row, select a range without it, or set where={column.header}!={column.cells[at]}",
                    setting="where",
                )


def _row(grid: Grid, at: int) -> list[Cell]:
    return [column[at] for column in grid.columns]


def _is_data(cell: Cell) -> bool:
    if isinstance(cell, str):
        return dates.is_period(cell) or any(numbers.parse(cell, mark) is not None for mark in ("point", "comma"))
    return cell is not None


def _header_row(grid: Grid, filled: Array, roles: Collection[str], names: Collection[str]) -> tuple[int, int]:
    """The row with the most headers that the job knows, and how many those are. Of equals, the fullest."""
    keys = {headers.key(name) for name in names}

    def standing(at: int) -> tuple[int, int]:
        cells = _row(grid, at)
        texts = [cell for cell in cells if isinstance(cell, str) and not _is_data(cell)]
        known = {text for text in texts if headers.key(text) in keys or any(headers.means(text, m) for m in roles)}
        figures = sum(map(_is_data, cells))
        # Beside figures, one known word is more likely a value: N, for no, is also the number of obligors.
        return max(len(known) - bool(figures), 0), len(texts) - figures

    searched = np.flatnonzero(filled)[:_SEARCHED_ROWS].tolist()
    for at in searched[:8]:  # a Federal Reserve download has its codes under five rows of description
        if label(_row(grid, at)[0]).casefold() == "time period":
            return at, max(standing(at)[0], 2)
    best = max(searched, key=standing)
    return best, standing(best)[0]


def _is_note(cells: Sequence[Cell], width: int, after_gap: bool) -> bool:
    shown_cells = [cell for cell in cells if cell is not None]
    first = shown_cells[0]
    if not isinstance(first, str) or _is_data(first):
        return False
    figures = sum(map(_is_data, shown_cells))
    # A loan may be called #1002 or Note 2027, so a row with more than one figure needs a colon to be a note.
    if _NOTE.match(first) and (":" in first or not figures or (figures == 1 and len(shown_cells) < width)):
        return True
    return not figures and (len(shown_cells) == 1 or after_gap)


def _titles(grid: Grid, top: int) -> tuple[list[str], dict[int, str], int]:
    """The headers, joined with a row of units below or a Federal Reserve block above; and the first data row."""
    titles, aliases = [label(cell) for cell in _row(grid, top)], {}
    for at in range(max(top - 8, 0), top):
        first, *rest = map(label, _row(grid, at))
        if first.casefold() == "series description":
            aliases = dict(enumerate(rest, start=1))
        elif first.casefold() == "unit:":
            titles[1:] = [
                f"{title} (%)" if title and headers.divisor(unit) == 100 else title
                for title, unit in zip(titles[1:], rest, strict=True)
            ]
    below = [label(cell) for cell in _row(grid, top + 1)] if top + 1 < len(grid.rows) else []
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


def _decimal_marks(grid: Grid, columns: list[Column], stated: str | None) -> list[Column]:
    """A column's own numbers decide; then the other columns'; then the kind of file."""
    own = [numbers.marks_shown(column.cells.sample()) for column in columns]
    shown_marks = set().union(*own)
    usual = (
        next(iter(shown_marks)) if len(shown_marks) == 1 else None if shown_marks or grid.delimiter == ";" else "point"
    )
    marks = [next(iter(found)) if len(found) == 1 else None if found else usual for found in own]
    return [replace(column, mark=stated or mark) for column, mark in zip(columns, marks, strict=True)]


def _date_orders(columns: list[Column], stated: str | None) -> list[Column]:
    """A column whose own dates do not show whether the day comes first follows the other columns."""
    own = [dates.orders_shown(column.cells.sample()) for column in columns]
    shown_orders = set().union(*own)
    usual = shown_orders.pop() if len(shown_orders) == 1 else None
    return [replace(column, date_order=stated or usual) for column in columns]


def _cut(grid: Grid, top: int, decimal: str | None, date_order: str | None) -> Table:
    titles, aliases, first = _titles(grid, top)
    last = max(at for at, title in enumerate(titles) if title)
    filled = np.array([column.filled for column in grid.columns])
    body = first + np.flatnonzero(filled[: last + 1, first:].any(axis=0))
    width, end = sum(map(bool, titles)), len(body)
    gaps = np.flatnonzero(np.diff(grid.rows[body]) > 1)
    while end and _is_note(
        _row(grid, body[end - 1]), width, after_gap=bool(gaps.size) and 0 < end - 1 - gaps[-1] <= 20
    ):
        end -= 1
    body, notes = body[:end], body[end:]
    if not body.size:
        raise InputError(
            f"{grid.source} has no rows of data under its headers in row {grid.rows[top]}; select the whole table"
        )
    for at in body[filled[last + 1 :, body].any(axis=0)][: grid.delimiter is not None]:
        raise InputError(
            f"row {grid.rows[at]} of {grid.source} has more fields than there are headers; "
            f'put quotes around values that hold "{grid.delimiter}", or head every column'
        )
    rows = grid.rows[body]
    taken = slice(body[0], body[-1] + 1) if body[-1] - body[0] < body.size else body  # a slice copies nothing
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
        if title or filled[at, body].any()
    ]
    extent = f"{grid.letter(columns[0].position)}{grid.rows[top]}:{grid.letter(last)}{rows[-1]}"
    columns = _date_orders(_decimal_marks(grid, columns, decimal), date_order)
    table = Table(grid, columns, rows, extent, int(grid.rows[top]), aliases)
    table.leave_out(grid.rows[notes], "notes below the table")
    return table


def find_table(grids: Sequence[Grid], roles: Collection[str], names: Iterable[str], reading: dict[str, Any]) -> Table:
    """The table whose headers fit the `roles` or the `names` that the user gave, with the `reading` options applied."""
    names, found = list(names), []
    for grid in grids:
        filled = np.any([column.filled for column in grid.columns], axis=0)
        if filled.any():
            found.append((grid, *_header_row(grid, filled, roles, names)))
    if not found:
        raise InputError(
            f"{grids[0].source if len(grids) == 1 else 'the workbook'} is empty; give a table with headers"
        )
    fitting = [entry for entry in found if entry[2] >= 2] or [max(found, key=lambda entry: entry[2])]
    if len(fitting) > 1:
        raise InputError(
            f"{some(grid.source for grid, *_ in fitting)} each hold such a table; choose one with --sheet",
            setting="sheet",
        )
    grid, top, _ = fitting[0]
    if all(cell is None or isinstance(cell, CellError) or _is_data(cell) for cell in _row(grid, top)):
        raise InputError(f"{grid.source} has no row of headers; include one that names each column")
    table = _cut(grid, top, reading["decimal"], reading.get("date_order"))
    for divisor, option in ((100, "percent"), (1, "fraction")):
        for column in [table.named(name, option) for name in reading[option]]:
            table.columns = [
                replace(c, divisor=divisor, unit_is_sure=True) if c is column else c for c in table.columns
            ]
    for condition in reading["where"]:
        table.where(condition)
    return table
