"""What a written sheet has besides its cells: what they accept, their colours and the charts."""

from collections import defaultdict
from itertools import groupby
from typing import Any

from xlsxwriter import Workbook
from xlsxwriter.worksheet import Worksheet

from downturn.domain import HUGE, Choice, Interval
from downturn_addin.sheets.model import CHART_ROWS, ROW_PIXELS, DropDown, Rule, Sheet
from downturn_addin.xlsx import styles
from downturn_addin.xlsx.drawing import draw
from downturn_addin.xlsx.pages import set_up_print, width_in_pixels

_MAX_TEXT = 255  # of a drop-down's words together, and of a message


def _relative(area: str) -> str:
    return area.rpartition("!")[2].replace("$", "")


def _ruled_areas(sheet: Sheet) -> dict[Rule, list[str]]:
    """The ranges under each rule. Cells of one column that follow each other make one range."""
    areas: dict[Rule, list[str]] = defaultdict(list)
    cells = sorted((column, row) for (row, column), entry in sheet.cells.items() if entry.domain is not None)
    runs = [(column, row - at, sheet.cells[row, column].domain, row) for at, (column, row) in enumerate(cells)]
    for (column, _, rule), run in groupby(runs, key=lambda cell: cell[:3]):
        rows = [cell[3] for cell in run]
        assert rule is not None
        areas[rule].append(_relative(sheet.area(rows[0], column, rows[-1] if len(rows) > 1 else None)))
    for area, given in sheet.rules:
        areas[given].append(_relative(area))
    return areas


class _Lists:
    """Words that a drop-down cannot hold itself, being too long or having commas, go into hidden columns."""

    def __init__(self, page: Worksheet, sheet: Sheet) -> None:
        self.page, self.sheet = page, sheet
        self.column = max([len(sheet.widths), *sheet.hidden, *(column for _, column in sheet.cells)])

    def source(self, words: tuple[str, ...]) -> str | list[str]:
        if len(",".join(words)) <= _MAX_TEXT and not any(set(word) & set(',"') for word in words):
            return list(words)
        self.column += 1
        for row, word in enumerate(words):
            self.page.write_string(row, self.column - 1, word)
        self.page.set_column(self.column - 1, self.column - 1, None, None, {"hidden": True})
        return "=" + self.sheet.area(1, self.column, len(words))


def _validation(rule: Rule, lists: _Lists) -> dict[str, Any]:
    wanted = "one of the list" if isinstance(rule, DropDown) else rule.wanted
    message = {"error_title": "Downturn", "error_message": f"Give {wanted}."[:_MAX_TEXT]}
    if isinstance(rule, Interval):
        low, high = max(rule.low, -1e15), rule.high if rule.high < HUGE else 1e15
        bounds = {"minimum": low + 1e-12 * rule.open_low, "maximum": high - 1e-12 * rule.open_high}
        return {"validate": "decimal", "criteria": "between", **bounds, **message}
    if isinstance(rule, Choice):
        return {"validate": "list", "source": lists.source(rule.words), **message}
    source = "=" + rule.cells.rpartition("!")[2] if rule.cells else lists.source(rule.words)
    return {"validate": "list", "source": source, "show_error": not rule.others, **message}


def _validate(page: Worksheet, sheet: Sheet) -> None:
    lists = _Lists(page, sheet)
    for rule, areas in _ruled_areas(sheet).items():
        if not isinstance(rule, DropDown) or rule.words or rule.cells:
            page.data_validation(areas[0], _validation(rule, lists) | {"multi_range": " ".join(areas)})


def _colour(workbook: Workbook, page: Worksheet, sheet: Sheet) -> None:
    for area in map(_relative, sheet.shaded):
        page.conditional_format(area, {"type": "2_color_scale", "min_color": "#FFFFFF", "max_color": "#F4A582"})
    for area in map(_relative, sheet.counted):
        whole = workbook.add_format({"num_format": "#,##0"})
        page.conditional_format(
            area, {"type": "formula", "criteria": f"=MOD({area.partition(':')[0]},1)=0", "format": whole}
        )
    for area in map(_relative, sheet.flagged):
        for word, colours in styles.VERDICTS.items():
            rule = {"type": "cell", "criteria": "==", "value": f'"{word}"', "format": workbook.add_format(colours)}
            page.conditional_format(area, rule)


def _place_charts(workbook: Workbook, page: Worksheet, sheet: Sheet) -> None:
    for row, charts in sheet.charts.items():
        each = width_in_pixels(sheet, sheet.chart_column) // len(charts)
        for at, chart in enumerate(charts):
            drawn = draw(workbook, chart)
            drawn.set_size({"width": each - 8, "height": CHART_ROWS * ROW_PIXELS - 8})
            place = {"x_offset": at * each + 2, "y_offset": 2, "description": chart.title}
            page.insert_chart(row - 1, sheet.chart_column - 1, drawn, place)


def _set_rows(page: Worksheet, sheet: Sheet) -> None:
    for row, height in sheet.heights.items():
        page.set_row_pixels(row - 1, height)
    if not sheet.folded:
        return
    page.outline_settings(symbols_below=False)
    for row in sheet.folded | {row - 1 for row in sheet.folded}:
        outline = {"level": 1, "hidden": True} if row in sheet.folded else {"collapsed": True}
        page.set_row_pixels(row - 1, sheet.heights.get(row, ROW_PIXELS), None, outline)


def dress(workbook: Workbook, page: Worksheet, sheet: Sheet) -> None:
    for at, width in enumerate(sheet.widths):
        page.set_column(at, at, width)
    for column in sheet.hidden:
        page.set_column(column - 1, column - 1, None, None, {"hidden": True})
    _set_rows(page, sheet)
    page.hide_gridlines(2)
    page.freeze_panes(*sheet.frozen)
    _validate(page, sheet)
    _colour(workbook, page, sheet)
    _place_charts(workbook, page, sheet)
    set_up_print(page, sheet)
