"""The report of a run by segment: a summary, then each segment's own report."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, count, islice
from typing import Any, NamedTuple, Protocol, runtime_checkable

import pandas as pd

from downturn_addin.framework import parts
from downturn_addin.framework.job import Output
from downturn_addin.framework.outcome import Outcome
from downturn_addin.framework.segments import Segments
from downturn_addin.sheets import charts
from downturn_addin.sheets.formats import LGD, RATE
from downturn_addin.sheets.listing import listing
from downturn_addin.sheets.model import Book, Chart, Sheet
from downturn_addin.tables.handover import HEADER as WARNINGS_HEADER

MAX_REPORTS = 40
_NAME_LIMIT = 31  # of a sheet, in Excel
_SMALL_RATE = 0.05  # a table with a rate below this shows two decimals


class TableSheet(NamedTuple):
    """The sheet of a short output, which another job can take."""

    name: str
    title: str
    subtitle: str
    formats: Mapping[str, str]

    def write(self, book: Book, frame: pd.DataFrame) -> None:
        listing(book, self.name[:_NAME_LIMIT], self.title, self.subtitle, frame, self.formats, [WARNINGS_HEADER])


@runtime_checkable
class ShowsItself(Protocol):
    """A result of all the segments together that belongs above the warnings, as part of the answer."""

    @property
    def table_sheets(self) -> Mapping[str, TableSheet]:
        """By name, the outputs that get a sheet."""

    def show_answer(self, sheet: Sheet) -> None:
        """Above the table of segments."""

    def show(self, sheet: Sheet) -> list[Chart]:
        """Below it. Returns any chart to stand beside that of the segments."""


def _free_name(book: Book, label: str) -> str:
    """Excel keeps the name History for itself."""
    taken = {"history", *(sheet.name.casefold() for sheet in book.sheets)}
    endings = chain([""], (f" {again}" for again in count(2)))
    names = (label[: _NAME_LIMIT - len(ending)].strip() + ending for ending in endings)
    return next(name for name in names if name.casefold() not in taken)


@dataclass(kw_only=True)
class StepBook(Book):
    """One of several reports in the `outer` book. Its sheets' names start with its `number`."""

    outer: Book
    number: int

    def sheet(self, name: str, title: str, subtitle: str, widths: Sequence[float]) -> Sheet:
        self.sheets.append(self.outer.sheet(_free_name(self.outer, f"{self.number} {name}"), title, subtitle, widths))
        return self.sheets[-1]


@dataclass(kw_only=True)
class SegmentBook(Book):
    """The report of the segment `title`, in the `outer` book. As there may be many, a job does well to keep it to one
    sheet. The first sheet's name has the job's before the segment's, if `names_job`."""

    outer: Book
    names_job: bool = False

    def sheet(self, name: str, title: str, subtitle: str, widths: Sequence[float]) -> Sheet:
        label = " ".join(re.findall(r"\w+", self.title)) or "Segment"
        if self.sheets:
            label = f"{label[: max(_NAME_LIMIT - len(name) - 3, 10)].strip()} - {name}"
        elif self.names_job:
            label = f"{name} - {label}"
        self.sheets.append(self.outer.sheet(_free_name(self.outer, label), f"{title} ({self.title})", subtitle, widths))
        return self.sheets[-1]


def _values(found: Segments, key: str) -> list[float]:
    figures = (segment.figures.get(key) for segment in found.segments)
    return [figure.value for figure in figures if figure and figure.value is not None]


def _formats(found: Segments) -> list[str]:
    """A table of LGDs has one decimal, as it has in each segment's own report."""
    rates = [value for head in found.heads if head.format == RATE for value in _values(found, head.key)]
    shown = RATE if min(rates, default=0) < _SMALL_RATE else LGD
    return [shown if head.format == RATE else head.format for head in found.heads]


def _chart(sheet: Sheet, outcome: Outcome[Any, Segments], top: int, last: int) -> list[Chart]:
    """The figure that is highest over the segments is red, and none is green."""
    found = outcome.result
    charted = {at: head for at, head in enumerate(found.heads, start=2) if head.charted}
    if not charted:
        return []
    mild = [charts.NAVY, charts.LIGHT_BLUE, charts.GREY]
    ranked = sorted(charted, key=lambda at: sum(_values(found, charted[at].key)))
    colours = {at: mild[rank % len(mild)] for rank, at in enumerate(ranked)}
    if len(ranked) > 1:
        colours[ranked[-1]] = charts.RED
    series = charts.coloured(sheet.series(top, 1, list(charted), last), [colours[at] for at in charted])
    words = " ".join([outcome.name, *(head.label for head in charted.values())])
    measure = next((word for word in ("LGD", "PD") if word in words), "Loss rate")
    return [Chart(f"{measure} by {found.column}", "Segment", measure, series, "columns", y_format="0.0%")]


def _summary(book: Book, outcome: Outcome[Any, Segments]) -> None:
    found, heads = outcome.result, outcome.result.heads
    pooled = found.pooled if isinstance(found.pooled, ShowsItself) else None
    widths = (32, *[12.5] * len(heads), *[12.5] * max(7 - len(heads), 2))
    holds = "The main figures and the warnings of every segment. Each then has a sheet with its evidence."
    sheet = parts.begin(book, outcome, f"{outcome.name} by {found.column}", widths, holds)
    if pooled:
        pooled.show_answer(sheet)
    top = sheet.header(found.column[:1].upper() + found.column[1:], *(head.label for head in heads), remark="")
    formats = ("General", *_formats(found))
    for segment in found.segments:
        figures = segment.figures
        values = [parts.or_na(figures[head.key].value if head.key in figures else None) for head in heads]
        status = segment.status and f"{segment.status}: see below"
        sheet.line(segment.name, *values, format=formats, remark=status)
    drawn = _chart(sheet, outcome, top, sheet.row - 1)
    if pooled:
        drawn += pooled.show(sheet)
    parts.warnings(sheet, outcome)
    if drawn:
        sheet.charts[sheet.chart_space()] = drawn
    if found.pooled and not pooled:
        sheet.heading("The segments together", *found.pooled.answer())
        for figure in found.pooled.figures():
            sheet.line(figure.label, parts.or_na(figure.value), format=figure.format)
    if len(found.outcomes) > MAX_REPORTS:
        sheet.text(
            f"Only the first {MAX_REPORTS} segments have their own sheets. To see another, run on its rows alone."
        )
    parts.finish(sheet, outcome)


def _tables(outputs: Sequence[Output], book: Book, outcome: Outcome[Any, Segments]) -> None:
    """Those that the job asks for, or else those with one row for each segment."""
    found, name = outcome.result, f"{outcome.name} table"
    if isinstance(found.pooled, ShowsItself):
        sheets = found.pooled.table_sheets
    else:
        formats = {head.key: head.format for head in found.heads}
        short = [output for output in outputs if found.has_one_row_each(output.name)]
        sheets = {output.name: TableSheet(name, name, f"{output.help}.", formats) for output in short}
    for output, sheet in sheets.items():
        sheet.write(book, outcome.handed_over(output))


def gathered(outcomes: Mapping[str, Outcome[Any, Any]]) -> Book:
    """The reports of several runs in one workbook."""
    if len(outcomes) == 1:
        return next(iter(outcomes.values())).report()
    book = Book("Reports")
    for number, outcome in enumerate(outcomes.values(), start=1):
        outcome.write(StepBook(outcome.name, outer=book, number=number))
    return book


def write_segments(outputs: Sequence[Output], book: Book, outcome: Outcome[Any, Segments]) -> None:
    _summary(book, outcome)
    _tables(outputs, book, outcome)
    shown = {
        f"{outcome.result.column} {name}" if len(name) < 3 or name.isdigit() else name: each  # 1 alone says nothing
        for name, each in islice(outcome.result.outcomes.items(), MAX_REPORTS)
    }
    names_job = all(len(f"9 {outcome.name} - {name}") <= _NAME_LIMIT for name in shown)  # with room for a number
    for name, each in shown.items():
        each.write(SegmentBook(name, outer=book, names_job=names_job))
