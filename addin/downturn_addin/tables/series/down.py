"""Periods down a column, which may have no header, and may have headings among them and footers below."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from downturn.data.indicators import kind_of
from downturn.data.periods import is_period
from downturn.domain import Array
from downturn_addin.tables import headers
from downturn_addin.tables.cells import Cells
from downturn_addin.tables.cutting import SEARCHED_ROWS, cut, filled_rows, header_row, is_data, row_of, titles_of
from downturn_addin.tables.dates import without_times
from downturn_addin.tables.grid import Grid
from downturn_addin.tables.labels import is_missing, label
from downturn_addin.tables.series.column import SeriesColumn, add_labels
from downturn_addin.tables.series.flags import Flagged
from downturn_addin.tables.series.projections import flagged_ahead, is_marker
from downturn_addin.tables.series.titles import title_above
from downturn_addin.tables.table import Table

_CODE_AND_NAME = re.compile(r"[A-Z][A-Z_0-9]+: .+")  # as SDMX heads a column


def _are_periods(cells: Cells) -> Array:
    cells = without_times(cells)
    return np.array([value is not None and is_period(value) for value in cells.values])[cells.codes]


@dataclass(frozen=True)
class Down:
    """`top` is the position of the header row, `period` that of the column, and `dated` masks the rows it dates."""

    sheet: Flagged
    top: int
    period: int
    dated: Array

    @property
    def grid(self) -> Grid:
        return self.sheet.published

    @property
    def title(self) -> str:
        return title_above(self.grid, self.top)

    def _heading(self, at: int) -> str:
        """The text of a row that has no other, but for the headers again."""
        above = row_of(self.sheet.bare, self.top)
        cells = [cell for cell, header in zip(row_of(self.sheet.bare, at), above, strict=True) if cell != header]
        texts = list(dict.fromkeys(cell for cell in cells if not is_missing(cell)))
        return label(texts[0]) if len(texts) == 1 and isinstance(texts[0], str) and not is_data(texts[0]) else ""

    def _may_be_data(self, at: int) -> bool:
        """Whether a row without a period has figures, and a slip or a blank where its period should be."""
        cells = row_of(self.sheet.bare, at)
        when = label(cells.pop(self.period))
        return any(map(is_data, cells)) and (not when or (len(when) <= 12 and any(map(str.isdecimal, when))))

    def _body(self) -> tuple[Array, Array]:
        """A mask of the rows of data, and the heading that each row stands under."""
        grid, body, filled = self.sheet.bare, self.dated.copy(), filled_rows(self.sheet.bare)
        first, last = np.flatnonzero(body)[[0, -1]]
        headings = np.full(body.size, "", object)
        for at in np.flatnonzero(filled & ~body).tolist():
            if at <= self.top:
                continue
            heading = self._heading(at)
            if at > last:
                body[at] = body[at - 1] and self._may_be_data(at)
            elif at < first:
                body[at] = self._may_be_data(at)
                headings[at:] = heading if is_marker(heading) else headings[at]
            elif heading:
                headings[at:] = heading
            else:
                body[at] = row_of(grid, at) != row_of(grid, self.top)
        if self.dated[first:last][headings[first:last] == ""].any() and headings.any() and first - 1 > self.top:
            headings[headings == ""] = self._heading(first - 1)
        return body, headings

    def _told_apart(self, table: Table) -> None:
        """Headers that repeat take the label above them, such as a country over its indicators."""
        names = [column.header for column in table.columns]
        if self.top and len(set(names)) < len(names):
            above, band = row_of(self.sheet.bare, self.top - 1), ""
            for at, column in enumerate(table.columns):
                band = label(above[column.position]) or band
                if band and names.count(column.header) > 1:
                    table.columns[at] = replace(column, header=f"{column.header} ({band})")

    def table(self, decimal: str | None, date_order: str | None) -> Table:
        grid, (body, headings) = self.sheet.bare, self._body()
        kept = body | (np.arange(body.size) < titles_of(grid, self.top)[2])
        rows = replace(grid, columns=[cells.take(kept) for cells in grid.columns], rows=grid.rows[kept])
        table = cut(rows, self.top, decimal, date_order)
        table.grid = self.grid
        others = filled_rows(grid) & ~kept
        below = np.arange(body.size) > np.flatnonzero(body)[-1]
        table.leave_out(grid.rows[others & below], "notes below the table")
        table.leave_out(grid.rows[others & ~below], "headings or notes")
        for at, column in enumerate(table.columns):
            flags = self.sheet.of(column.position, table.rows)
            ahead = flagged_ahead(flags, of_period=column.position == self.period)
            table.columns[at] = replace(SeriesColumn.of(column), ahead=ahead)
            if _CODE_AND_NAME.fullmatch(column.header):
                table.aliases[column.position] = column.header.partition(":")[0]
        if not table.candidates("period"):
            table.aliases[self.period] = "period"
        self._told_apart(table)
        if headings.any():
            add_labels(table, "section", headings[grid.rows.searchsorted(table.rows)])
        return table


def _headers_above(grid: Grid, first: int, period: int, is_known: Callable[[str], bool]) -> int | None:
    """The row that names the most of the columns of figures. Of equals, one with known names, or else the lowest."""

    def standing(at: int) -> tuple[int, bool, int, int]:
        cells = row_of(grid, at)
        corner = label(cells.pop(period)).casefold()
        texts = [cell for cell in cells if isinstance(cell, str) and not is_data(cell)]
        known = sum(bool(is_known(text) or kind_of(text)) for text in texts)
        is_units = all(map(headers.is_measure, texts))
        return 0 if is_units else len(texts), corner == "title", known, at

    best = max(range(first), key=standing, default=None)
    return best if best is not None and standing(best)[0] else None


def _headed_periods(grid: Grid, top: int) -> tuple[int, Array] | None:
    for position, header in enumerate(row_of(grid, top)):
        if isinstance(header, str) and headers.means(header.partition(":")[0], "period"):
            dated = _are_periods(grid.columns[position]) & (np.arange(grid.rows.size) > top)
            if dated.any():
                return position, dated
    return None


def _leading_periods(grid: Grid) -> tuple[int, Array] | None:
    """The first column that has figures or dates, if most of them are periods."""
    for position, cells in enumerate(grid.columns):
        figures = np.array([is_data(value) for value in cells.take(slice(SEARCHED_ROWS * 2)).values[:-1]])
        if figures.sum() >= 2:
            dated = _are_periods(cells)
            return (position, dated) if dated.sum() > cells.filled.sum() / 3 else None
    return None


def _has_figures(grid: Grid, at: int, period: int) -> bool:
    cells = row_of(grid, at)
    return any(is_data(cell) and label(cell) != label(cells[period]) for cell in cells)


def find_down(sheet: Flagged, is_known: Callable[[str], bool]) -> Down | None:
    grid, filled = sheet.bare, filled_rows(sheet.bare)
    if not filled.any():
        return None
    top: int | None = header_row(grid, filled, is_known)[0]
    assert top is not None
    headed = _headed_periods(grid, top)
    if not (found := headed or _leading_periods(grid)):
        return None
    period, dated = found
    rows = np.flatnonzero(dated)
    sample = rows[:: rows.size // SEARCHED_ROWS + 1]
    if not any(_has_figures(grid, at, period) for at in sample):
        return None
    if not headed:
        first = next((at for at in rows if at + 1 in rows), rows[0])  # a date of release may stand alone, above
        top = _headers_above(grid, min(int(first), SEARCHED_ROWS), period, is_known)
        if top is None or any(headers.means(label(grid.columns[period][top]), role) for role in headers.SYNONYMS):
            return None
        dated[: top + 1] = False
    return Down(sheet, top, period, dated)
