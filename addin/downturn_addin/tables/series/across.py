"""Periods across the columns. Such a table is turned into a long one, with a row for each figure."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from downturn import InputError
from downturn.data.periods import months_in, parts_of
from downturn.domain import Array
from downturn_addin.tables import headers
from downturn_addin.tables.arrays import mask
from downturn_addin.tables.cells import ERROR, NUMBER, Cells
from downturn_addin.tables.column import Column, is_missing, label
from downturn_addin.tables.cutting import PLAIN_NUMBER, SEARCHED_ROWS, filled_rows, is_data, row_of, with_notation
from downturn_addin.tables.grid import Grid
from downturn_addin.tables.series.column import SeriesColumn, add_labels
from downturn_addin.tables.series.flags import LETTERS, Flagged
from downturn_addin.tables.series.projections import flagged_ahead, is_marker
from downturn_addin.tables.series.titles import title_above
from downturn_addin.tables.table import Table
from downturn_addin.values import Cell

MAX_FIGURES = 2_000_000


def _months(cell: Cell) -> tuple[int, int] | None:
    parts = None if cell is None else parts_of(cell)
    return (months_in(parts) or months_in(parts, "month_first")) if parts else None


def _are_periods(cells: Sequence[Cell]) -> bool:
    """Whether a row has periods that follow each other, and no other figure. Two will do if they end the row."""
    figures = [cell for cell in cells if is_data(cell)]
    fiscal = [re.fullmatch(r"\d\d(\d\d)[/-](\d\d)", label(cell)) for cell in figures]
    if len(fiscal) > 2 and all(year and (int(year[1]) + 1) % 100 == int(year[2]) for year in fiscal):
        return True
    covered = [months for cell in figures if (months := _months(cell))]
    lengths = {last - first for first, last in covered}
    if len(covered) < max(len(figures), 2) or len(set(covered)) <= len(lengths):
        return False
    steps = np.concatenate([np.diff(sorted({a for a, b in covered if b - a == length})) for length in lengths])
    return bool(np.isin(steps, (1, 3, 6, 12)).mean() >= 0.5) and (len(covered) > 2 or lengths != {0})


def _stacked(columns: Sequence[Cells]) -> Cells:
    offsets = np.cumsum([0, *(len(cells.errors) for cells in columns[:-1])])
    return Cells(
        np.concatenate([cells.kinds for cells in columns]),
        np.concatenate([c.numbers + (c.kinds == ERROR) * offset for c, offset in zip(columns, offsets, strict=True)]),
        pa.concat_arrays([cells.texts for cells in columns]),
        tuple(error for cells in columns for error in cells.errors),
    )


def _holding_figures(cells: Cells) -> Array:
    found = mask(pc.match_substring_regex(cells.texts, f"^{PLAIN_NUMBER}$")) | (cells.kinds == NUMBER)
    rest = cells.take(~found)
    found[~found] = np.array([is_data(value) for value in rest.values])[rest.codes]
    return found


def _carried(cells: Sequence[Cell], positions: Sequence[int]) -> Array:
    """For each of these columns, the nearest label at or before it, as of a merged cell."""
    labels, last = [], ""
    for position in range(positions[0], positions[-1] + 1):
        labels.append(last := label(cells[position]) or last)
    return np.array(labels, object)[np.array(positions) - positions[0]]


@dataclass(frozen=True)
class Across:
    """`periods` has the period of each column that has one, by position. They stand in the rows `top` to `bottom`."""

    sheet: Flagged
    top: int
    bottom: int
    periods: dict[int, Cell]

    @property
    def grid(self) -> Grid:
        return self.sheet.published

    @property
    def title(self) -> str:
        return title_above(self.grid, self.top)

    def body(self) -> Array:
        """The positions of the rows that have figures."""
        figures = np.any([_holding_figures(self.sheet.bare.columns[at]) for at in self.periods], axis=0)
        return self.bottom + 1 + np.flatnonzero(figures[self.bottom + 1 :])

    def _labels(self, body: Array) -> list[Column]:
        """The columns that say whose figures a row has. Eurostat puts several in one: freq,unit,geo\\TIME_PERIOD."""
        grid, first, last = self.sheet.bare, min(self.periods), max(self.periods)
        below = row_of(grid, self.bottom + 1)
        heads_below = body[0] > self.bottom + 1 and not any(below[first:])
        columns = []
        for position, header in enumerate(map(label, row_of(grid, self.top))):
            cells = grid.columns[position].take(body)
            if position in self.periods or not cells.filled.any() or (position > first and not header):
                continue
            if first < position < last and not _holding_figures(cells).any():
                continue
            if heads_below and headers.means(header, "period"):
                header = label(below[position])
            header = label(row_of(grid, self.bottom)[position]) if not header else header.partition("\\")[0]
            if not header or headers.means(header, "period") or (position < first and header == self.title):
                header = f"column {grid.letter(position)}"
            names, parts = header.split(","), [label(value).split(",") for value in cells.values[:-1]]
            if " " in header or not cells.filled.all() or any(len(each) != len(names) for each in parts):
                names, parts = [header], []
            for at, name in enumerate(names):
                own = Cells.of([each[at] for each in parts]).take(cells.codes) if len(names) > 1 else cells
                columns.append(Column(grid, position, name, own, grid.rows[body]))
        return columns

    def _flags(self, position: int, body: Array) -> Array:
        """Those after the figures, or in a column of their own to the right."""
        grid, flags = self.sheet.bare, self.sheet.of(position, self.sheet.bare.rows[body])
        if position + 1 in self.periods or position + 1 == len(grid.columns):
            return flags
        beside = grid.columns[position + 1].take(body)
        letters = [text if re.fullmatch(LETTERS, text) else "" for text in map(label, beside.values)]
        return flags + np.array(letters, object)[beside.codes]

    def _band(self, body: Array) -> Array | None:
        """Each period's heading: "Projections" over the last few, or an indicator over each run of them."""
        positions, repeats = list(self.periods), len(set(self.periods.values())) < len(self.periods)
        for at in (self.top - 1, self.top - 2, self.bottom + 1):
            if at >= 0 and at != body[0]:
                band = _carried(row_of(self.sheet.bare, at), positions)
                if any(map(is_marker, band)) or (repeats and len(set(band)) > 1):
                    return band
        return None

    def _headings(self, body: Array) -> Array:
        """For each row of figures, the last row above it that has nothing but a name."""
        grid, headings = self.sheet.bare, np.full(body.size, "", object)
        for at in np.setdiff1d(np.arange(self.bottom + 1, body[-1]), body):
            cells = [cell for cell in row_of(grid, at) if cell is not None]
            is_header = at == self.bottom + 1 and headers.means(label(row_of(grid, self.top)[0]), "period")
            if len(cells) == 1 and not is_missing(cells[0]) and not is_header:
                headings[body > at] = label(cells[0])
        return headings

    def table(self, decimal: str | None, date_order: str | None) -> Table:
        grid, body, positions = self.sheet.bare, self.body(), np.array(list(self.periods))
        if body.size * positions.size > MAX_FIGURES:
            raise InputError(
                f"{grid.source} has {body.size:,} series of {positions.size:,} periods, past the limit of "
                f"{MAX_FIGURES:,} figures; keep only the countries and indicators that are needed"
            )
        row, period = np.divmod(np.arange(body.size * positions.size), positions.size)
        order, rows = period * body.size + row, grid.rows[body][row]
        figures = _stacked([grid.columns[at].take(body) for at in positions]).take(order)
        flags = np.concatenate([self._flags(at, body) for at in positions])[order]
        marks = np.concatenate([self.sheet.of(at, grid.rows[[self.top]]) for at in positions])

        def turned(header: str, cells: Cells, numbers: Array, ahead: Array) -> SeriesColumn:
            return SeriesColumn(grid, 0, header, cells, numbers, sources=positions[period], ahead=ahead)

        dates = replace(Cells.of(list(self.periods.values())), from_1904=grid.columns[positions[0]].from_1904)
        top = np.full(rows.size, grid.rows[self.top])
        columns: list[Column] = [
            turned("period", dates.take(period), top, flagged_ahead(marks, of_period=True)[period]),
            *(SeriesColumn.of(column).take(row) for column in self._labels(body)),
            turned("value", figures, rows, flagged_ahead(flags)),
        ]
        columns = [replace(column, position=len(grid.columns) + at) for at, column in enumerate(columns)]
        extent = f"{grid.letter(0)}{grid.rows[self.top]}:{grid.letter(positions[-1])}{rows[-1]}"
        table = Table(self.grid, with_notation(grid, columns, decimal, date_order), rows, extent, int(top[0]))
        others = np.setdiff1d(np.flatnonzero(filled_rows(grid)), body)
        table.leave_out(grid.rows[others[others > self.bottom]], "no figures")
        if (band := self._band(body)) is not None:
            add_labels(table, "section", band[period])
        if (headings := self._headings(body)).any():
            add_labels(table, "heading", headings[row])
        return table


def _with_parts(years: dict[int, Cell], below: Sequence[Cell]) -> dict[int, Cell] | None:
    """The periods, where each year stands over a row of its quarters or months."""
    parts = [at for at in range(min(years), len(below)) if isinstance(below[at], str) and not is_data(below[at])]
    if len(parts) < 2:
        return None
    above = _carried([years.get(at) for at in range(len(below))], [min(years), *parts])[1:]
    joined: dict[int, Cell] = {at: f"{year} {label(below[at])}" for at, year in zip(parts, above, strict=True)}
    return joined if sum(_months(text) is not None for text in joined.values()) > len(joined) / 2 else None


def find_across(sheet: Flagged) -> Across | None:
    grid = sheet.bare
    for top in np.flatnonzero(filled_rows(grid)[:-1])[:SEARCHED_ROWS].tolist():
        cells = row_of(grid, top)
        if not _are_periods(cells):
            if sum(map(is_data, cells)) > 2:  # the figures of a table of another shape have begun
                return None
            continue
        periods = {at: cell for at, cell in enumerate(cells) if is_data(cell)}
        joined = _with_parts(periods, row_of(grid, top + 1))
        if not joined:
            # A column of figures among the periods is kept, so that a header such as 2026* is refused, not skipped.
            for at in range(min(periods), len(cells)):
                is_odd = at < max(periods) or re.match(r"\W*\d{4}\W*$", label(cells[at]))
                if at not in periods and is_odd and _holding_figures(grid.columns[at])[top + 1 :].any():
                    periods[at] = cells[at]
        found = Across(sheet, top, top + bool(joined), dict(sorted((joined or periods).items())))
        return found if found.body().size else None
    return None
