"""A workbook as plain data, laid out from the top down. Rows and columns count from 1.

Text is always text: only an `F` or a `Spill` is ever written as a formula. A `datetime.date` is written as a date.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

from xlsxwriter.utility import quote_sheetname, xl_col_to_name

from downturn.domain import Domain, Interval

ROW_PIXELS = 20
CHART_ROWS = 17
# The width of a style's average letter, as a share of the unit in which columns are measured.
_LETTER_WIDTHS = {"body": 0.95, "input_text": 1.0, "answer": 1.15}
_AS_LABEL = {"input": "input_label", "total": "total_label"}  # the styles that differ in a row's first cell


@dataclass(frozen=True)
class F:
    """A formula, without its equals sign."""

    text: str


@dataclass(frozen=True)
class Spill(F):
    """A formula that fills up to `rows` by `columns` cells. A fit names the ranges that it `rests_on`."""

    rows: int = 1
    columns: int = 1
    rests_on: tuple[str, ...] = ()


@dataclass(frozen=True)
class Link:
    """Text that, when clicked, goes to a cell of the sheet with this name."""

    text: str
    sheet: str
    cell: str = "A1"


@dataclass(frozen=True)
class DropDown:
    """A list to pick from: some `words`, or the `cells` of a row or column of the same sheet. With `others`, anything
    else may be typed too."""

    words: tuple[str, ...] = ()
    cells: str = ""
    others: bool = False


Rule: TypeAlias = Domain | DropDown  # what a cell accepts
Bounds: TypeAlias = tuple[float | None, float | None]  # of an axis. An end that is None follows the data


@dataclass(frozen=True, slots=True)
class Entry:
    """A cell's content, its style (a key of `styles.STYLES`) and its number format."""

    value: Any
    style: str = "value"
    format: str = "General"
    domain: Rule | None = None


@dataclass(frozen=True)
class ChartSeries:
    """`name` is text, or an `F` that refers to a cell. `look` is line, dashed or points; in a chart of periods it may
    be span, which shades the periods whose value is 1. `charts` adds other looks. `colour` is a place in
    `styles.COLOURS`, for series that share one."""

    name: str | F
    x: str
    y: str
    look: str = "line"
    second_axis: bool = False
    colour: int | None = None


@dataclass(frozen=True)
class Chart:
    """`kind` is lines (over numbers), periods (lines over labels), columns, stacked or tornado."""

    title: str
    x_title: str
    y_title: str
    series: Sequence[ChartSeries]
    kind: str = "lines"
    x_format: str = "General"
    y_format: str = "0%"
    x_range: Bounds | None = None
    y_range: Bounds | None = None
    second_title: str = ""


def letter(column: int) -> str:
    return str(xl_col_to_name(column - 1))


def quoted(text: str) -> str:
    """Text as a literal within a formula."""
    return '"' + text.replace('"', '""') + '"'


def given(value: Any, format: str = "General", domain: Rule | None = None) -> Entry:
    """An input: a cell that the user may change."""
    return Entry(value, "input", format, domain)


def given_text(value: Any, domain: Rule | None = None) -> Entry:
    """An input of words. Excel keeps what is typed there as text, so 2001:2008 does not become a time."""
    return Entry(value, "input_text", "General" if isinstance(value, F) else "@", domain)


def checked(cell: str, domain: Interval, blank: str = "NA()") -> str:
    """A formula for an input that plain arithmetic uses, with the errors that our functions would give for it.

    Data validation stops neither a paste nor Delete, and arithmetic would take a blank as 0.
    """
    low, high = ">" if domain.open_low else ">=", "<" if domain.open_high else "<="
    inside = f"AND({cell}{low}{domain.low:G},{cell}{high}{domain.high:G})"
    other = f"IF(ISERROR({cell}),{cell},#VALUE!)"
    return f"IF(ISBLANK({cell}),{blank},IF(ISNUMBER({cell}),IF({inside},{cell},#NUM!),{other}))"


@dataclass
class Sheet:
    """`row` is the next free row. Each method that adds rows moves it on."""

    name: str
    widths: Sequence[float]
    names: dict[str, str]
    row: int = 1
    frozen: tuple[int, int] = (2, 0)
    cells: dict[tuple[int, int], Entry] = field(default_factory=dict)
    merged: dict[tuple[int, int], int] = field(default_factory=dict)  # to this last column
    heights: dict[int, float] = field(default_factory=dict)  # in pixels
    charts: dict[int, Sequence[Chart]] = field(default_factory=dict)
    chart_column: int = 1  # charts fill the width from here
    shaded: list[str] = field(default_factory=list)  # ranges with a colour scale
    counted: list[str] = field(default_factory=list)  # ranges that show a whole number without decimals
    flagged: list[str] = field(default_factory=list)  # ranges whose verdicts are coloured
    rules: list[tuple[str, Rule]] = field(default_factory=list)  # ranges, filled or not, and what they accept
    hidden: set[int] = field(default_factory=set)  # columns
    folded: set[int] = field(default_factory=set)  # rows in a closed outline, whose + stands beside the row above them
    repeated: tuple[int, int] | None = None  # the first and last of the rows that head every printed page
    print_area: str | None = None
    landscape: bool | None = None  # None: by the sheet's width
    pages_wide: int = 1  # if more, the first column is repeated on each

    def copy(self) -> "Sheet":
        """One whose cells and their layout can be changed without changing this."""
        return replace(
            self, cells={**self.cells}, merged={**self.merged}, heights={**self.heights}, hidden={*self.hidden}
        )

    def area(self, top: int, left: int, bottom: int | None = None, right: int | None = None) -> str:
        """An absolute reference within this sheet."""
        first = f"${letter(left)}${top}"
        return first if bottom is None and right is None else f"{first}:${letter(right or left)}${bottom or top}"

    def ref(self, top: int, left: int, bottom: int | None = None, right: int | None = None) -> str:
        """The same, for use from another sheet or a chart."""
        return f"{quote_sheetname(self.name)}!{self.area(top, left, bottom, right)}"

    def define(self, name: str, top: int, left: int, bottom: int | None = None, right: int | None = None) -> None:
        self.names[name] = self.ref(top, left, bottom, right)

    def make_room(self, row: int, text: str, first: int, last: int, scale: float = 1.0) -> None:
        """Raise a row until text wrapped over these columns fits."""
        lines = math.ceil(len(text) * scale / sum(self.widths[first - 1 : last]))
        if lines > 1:
            self.heights[row] = max(self.heights.get(row, 0), min(4 + 18 * lines, 540))

    def wide(self, row: int, column: int, value: Any, style: str = "note", last: int | None = None) -> None:
        """Wrapped text over the columns from this one to the last."""
        last = last or len(self.widths)
        self.cells[row, column] = Entry(value, style)
        if last > column:
            self.merged[row, column] = last
        if isinstance(value, str):
            self.fit_text(row, column, value)

    def fit_text(self, row: int, column: int, text: str) -> None:
        """Raise a row until this text fits the cell, in the cell's style."""
        scale = _LETTER_WIDTHS.get(self.cells[row, column].style, 0.88)
        self.make_room(row, text, column, self.merged.get((row, column), column), scale)

    def text(self, value: Any, style: str = "note") -> int:
        self.wide(self.row, 1, value, style)
        self.row += 1
        return self.row - 1

    def answer(self, label: str, *values: Any, format: str | Sequence[str] = "0.0%", remark: Any = "") -> int:
        """A headline row: a label, its figures in large type, and a remark. For a sentence: `text(…, "answer")`."""
        row = self.line(label, *values, format=format, style="answer_figure")
        self.wide(row, 1, label, "answer", last=1)
        if len(values) + 1 < len(self.widths):
            self.wide(row, len(values) + 2, remark, "answer_remark")
        self.heights[row] = max(self.heights.get(row, 0), 28)
        return row

    def heading(self, text: str, *notes: str) -> None:
        self.row += 1
        self.text(text, "heading")
        for note in notes:
            self.text(note)

    def line(
        self, *values: Any, format: str | Sequence[str] = "0.0000", style: str = "value", remark: Any = None
    ) -> int:
        """One row of cells, then a wrapped `remark` over the columns that are left. Returns its number."""
        formats = (format,) if isinstance(format, str) else format
        for column, value in enumerate(values, start=1):
            if value is None:
                continue
            if isinstance(value, Entry):
                entry = value
            else:
                labelling = style == "value" and (column == 1 or isinstance(value, str))
                shown = formats[column - 1] if column <= len(formats) else formats[-1]
                entry = Entry(value, ("label" if column == 1 else "word") if labelling else style, shown)
            is_label = column == 1 and entry.style in _AS_LABEL
            self.cells[self.row, column] = replace(entry, style=_AS_LABEL[entry.style]) if is_label else entry
            if column == 1 and isinstance(value, str):
                self.make_room(self.row, value, 1, 1)
            elif entry.style == "input_text" and isinstance(entry.value, str):
                self.fit_text(self.row, column, entry.value)
        if remark is not None:
            self.wide(self.row, len(values) + 1, remark, "remark")
        self.row += 1
        return self.row - 1

    def header(self, *titles: Any, format: str = "General", remark: str | None = None) -> int:
        for column, title in enumerate(titles, start=1):
            self.cells[self.row, column] = Entry(
                title, "header" if column > 1 and title != "" else "header_left", format
            )
            self.make_room(self.row, title if isinstance(title, str) else "", column, column, 1.2)
        if remark is not None:
            self.wide(self.row, len(titles) + 1, remark, "header_remark")
        self.row += 1
        return self.row - 1

    def input(self, label: str, name: str | None, value: Any, format: str, domain: Rule | None, help: str = "") -> str:
        """A labelled, validated input. Returns its name, or its address if it has none."""
        row = self.line(label, given(value, format, domain), remark=help)
        if name:
            self.define(name, row, 2)
        return name or self.area(row, 2)

    def spill(self, row: int, column: int, spill: Spill, format: str = "0.0000") -> str:
        """Returns the address of the block that it may fill."""
        for down in range(spill.rows):
            for right in range(spill.columns):
                self.cells.setdefault((row + down, column + right), Entry(None, "value", format))
        self.cells[row, column] = Entry(spill, self.cells[row, column].style, format)
        return self.area(row, column, row + spill.rows - 1, column + spill.columns - 1)

    def aside(self, values: Sequence[Any]) -> str:
        """Put working values in a new hidden column, to the right of the layout. Returns their reference."""
        column = max([len(self.widths), *self.hidden]) + 1
        self.hidden.add(column)
        self.cells |= {(row, column): Entry(value, "loose_label") for row, value in enumerate(values, start=1)}
        return self.ref(1, column, len(values))

    def chart_space(self) -> int:
        """Rows for charts side by side, to be given as `charts[row]` once their data is laid out."""
        self.row += CHART_ROWS + 1
        return self.row - CHART_ROWS

    def series(
        self, head: int, x_column: int, columns: Sequence[int], last: int, look: str = "line"
    ) -> list[ChartSeries]:
        """A series for each column of a table, named by its header row."""
        x = self.ref(head + 1, x_column, last)
        return [ChartSeries(F(self.ref(head, column)), x, self.ref(head + 1, column, last), look) for column in columns]


@dataclass
class Book:
    """A `portable` book needs no add-in: it holds the LAMBDAs that it uses, and keeps its figures in a program without
    LAMBDA. One with `all_lambdas` is for writing formulas in: it holds every LAMBDA, and its formulas stay as given."""

    title: str
    sheets: list[Sheet] = field(default_factory=list)
    names: dict[str, str] = field(default_factory=dict)
    portable: bool = False
    all_lambdas: bool = False
    opens_on: str = ""  # a sheet's name, if not the first
    dates_from_1904: bool = False  # for sheets that go into such a workbook: a copied date keeps its number

    def sheet(self, name: str, title: str, subtitle: str, widths: Sequence[float]) -> Sheet:
        sheet = Sheet(name, widths, self.names)
        self.sheets.append(sheet)
        sheet.text(title, "title")
        sheet.heights[1] = 34
        sheet.text(subtitle, "subtitle")
        return sheet
