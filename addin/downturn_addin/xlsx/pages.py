"""How a sheet prints: its paper, and where its pages end."""

from bisect import bisect_right
from collections.abc import Iterator
from itertools import accumulate, takewhile

from xlsxwriter.worksheet import Worksheet

from downturn_addin.sheets.model import CHART_ROWS, ROW_PIXELS, Sheet

_PORTRAIT_PIXELS = 940  # a wider sheet would print in type under 8 points
_MOST_ROWS = 2_000  # past which the program's own breaks serve
_LEAST_FILLED = 0.6  # of a page that ends early, so that the next starts with a section or a table
_FEWEST_ROWS = 3  # of a table, on either side of a break
_OPENERS = ("heading", "header_left")


def width_in_pixels(sheet: Sheet, first: int = 1) -> int:
    widths = enumerate(sheet.widths, start=1)
    return sum(int(7 * width + 5) for at, width in widths if at >= first and at not in sheet.hidden)


def is_landscape(sheet: Sheet) -> bool:
    return width_in_pixels(sheet) / sheet.pages_wide > _PORTRAIT_PIXELS if sheet.landscape is None else sheet.landscape


def page_height(sheet: Sheet) -> float:
    """In pixels. A sheet is shrunk to the page's width, never enlarged, so a wider one has more rows to a page."""
    width = width_in_pixels(sheet) / sheet.pages_wide
    return max(width, 1045) * 0.62 if is_landscape(sheet) else max(width, 720) * 1.38


def _tied(sheet: Sheet, styles: list[str]) -> set[int]:
    """The rows that may not start a page, as they belong with the row above."""
    tied = {row + down for row in sheet.charts for down in range(1, CHART_ROWS)}
    in_opening = False  # after a heading, with only its notes since
    for row, style in enumerate(styles):
        if in_opening and (style or row in sheet.charts or row + 1 in sheet.charts):
            tied.add(row)
            in_opening = style in ("note", "") and row not in sheet.charts
        else:
            in_opening = style == "heading"
        if style == "header_left":
            tied.update(_table_rows(styles, range(row + 1, min(row + 1 + _FEWEST_ROWS, len(styles)))))
        elif not style:
            tied.update(_table_rows(styles, range(row - 1, max(row - _FEWEST_ROWS, 0), -1)))
    return tied


def _table_rows(styles: list[str], rows: range) -> Iterator[int]:
    return takewhile(lambda row: styles[row] not in ("", *_OPENERS), rows)


def page_breaks(sheet: Sheet) -> list[int]:
    """The last row of each page but the final one. No break cuts a chart, or parts a heading from what it heads.

    A page ends before a section, or else before a table, if that leaves little of it empty. A plain list needs no
    breaks of ours.
    """
    end = min(sheet.row, _MOST_ROWS)
    styles = [entry.style if (entry := sheet.cells.get((row, 1))) else "" for row in range(end + 1)]
    if not sheet.charts and "heading" not in styles:
        return []
    tied, height = _tied(sheet, styles), page_height(sheet)
    heights = (0 if row in sheet.folded else sheet.heights.get(row, ROW_PIXELS) for row in range(1, end))
    above = [0, 0, *accumulate(heights)]  # by row
    first, last = sheet.repeated or (1, 0)
    starts = [1]
    while True:
        top = starts[-1]
        room = height - (above[min(last + 1, end)] - above[min(first, end)] if top > last else 0)
        unfit = max(bisect_right(above, above[top] + room) - 1, top + 1)
        if unfit >= end:
            return [row - 1 for row in starts[1:]]
        free = [row for row in range(unfit, top, -1) if row not in tied]
        late = [row for row in free if above[row] - above[top] >= _LEAST_FILLED * room]
        starts.append(next((row for style in _OPENERS for row in late if styles[row] == style), (free or [unfit])[0]))


def set_up_print(page: Worksheet, sheet: Sheet) -> None:
    page.set_paper(9)  # A4
    page.set_margins(0.4, 0.4, 0.5, 0.6)
    page.set_footer("&L&8&A&R&8Page &P of &N")
    page.fit_to_pages(sheet.pages_wide, 0)
    if sheet.pages_wide > 1:
        page.repeat_columns(0, 0)
    if is_landscape(sheet):
        page.set_landscape()
    if sheet.repeated:
        page.repeat_rows(sheet.repeated[0] - 1, sheet.repeated[1] - 1)
    if sheet.print_area:
        page.print_area(sheet.print_area.rpartition("!")[2].replace("$", ""))
    page.set_h_pagebreaks(page_breaks(sheet))
