"""The report of a run by segment: a summary, then each segment's own report."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, count, islice
from typing import Any, Protocol, runtime_checkable

import pandas as pd

from downturn.data.columns import records
from downturn_addin.framework import parts
from downturn_addin.framework.job import Output
from downturn_addin.framework.outcome import Outcome
from downturn_addin.framework.segments import Segments
from downturn_addin.sheets.model import Book, Chart, Sheet
from downturn_addin.tables.handover import HEADER as WARNINGS_HEADER

MAX_REPORTS = 40
FLAG = '"TRUE";;"FALSE"'  # LibreOffice would show TRUE as 1
_NAME_LIMIT = 31  # of a sheet, in Excel


@runtime_checkable
class ShowsItself(Protocol):
    """A result of all the segments together that belongs above the warnings, as part of the answer."""

    @property
    def table_sheets(self) -> Mapping[str, str]:
        """The outputs that get a sheet, each with its name."""

    @property
    def table_formats(self) -> Mapping[str, str]:
        """Of those outputs' columns."""

    def show(self, sheet: Sheet) -> None: ...


@dataclass(kw_only=True)
class _InnerBook(Book):
    """One of several reports in the `outer` book. Its sheets are named for its title, after any `number`."""

    outer: Book
    number: str = ""

    def _free(self, label: str) -> str:
        """Excel keeps the name History for itself."""
        taken = {"history", *(sheet.name.casefold() for sheet in self.outer.sheets)}
        endings = chain([""], (f" {again}" for again in count(2)))
        names = (label[: _NAME_LIMIT - len(ending)].strip() + ending for ending in endings)
        return next(name for name in names if name.casefold() not in taken)

    def sheet(self, name: str, title: str, subtitle: str, widths: Sequence[float]) -> Sheet:
        label = " ".join(re.findall(r"\w+", f"{self.number} {self.title}")) or "Segment"
        if self.sheets:
            label = f"{label[: max(_NAME_LIMIT - len(name) - 3, 10)].strip()} - {name}"
        self.sheets.append(self.outer.sheet(self._free(label), f"{self.title}. {title}", subtitle, widths))
        return self.sheets[-1]


class SegmentBook(_InnerBook):
    """One segment's report. As there may be many, a job does well to keep it to one sheet."""


def _summary(book: Book, outcome: Outcome[Any, Segments]) -> None:
    found, heads = outcome.result, outcome.result.heads
    widths = (26, *[13.5] * len(heads), *[13.5] * max(7 - len(heads), 2))
    sheet = parts.begin(book, outcome, f"{outcome.name} by {found.column}", widths)
    top = sheet.header(found.column, *(head.label for head in heads), remark="")
    for segment in found.segments:
        figures = segment.figures
        values = [parts.or_na(figures[head.key].value if head.key in figures else None) for head in heads]
        status = segment.status and f"{segment.status}: see below"
        sheet.line(segment.name, *values, format=("General", *(head.format for head in heads)), remark=status)
    last = sheet.row - 1
    if isinstance(found.pooled, ShowsItself):
        found.pooled.show(sheet)
    parts.warnings(sheet, outcome)
    if charted := [at for at, head in enumerate(heads) if head.charted]:
        series = sheet.series(top, 1, [at + 2 for at in charted], last)
        title = " and ".join(heads[at].label for at in charted) if len(charted) < 3 else outcome.name
        shown = "0.0%" if heads[charted[0]].format.endswith("%") else "General"
        sheet.charts[sheet.chart_space()] = [Chart(title, "Segment", "Level", series, "columns", y_format=shown)]
    if found.pooled and not isinstance(found.pooled, ShowsItself):
        sheet.heading("The segments together", *found.pooled.answer())
        for figure in found.pooled.figures():
            sheet.line(figure.label, parts.or_na(figure.value), format=figure.format)
    if len(found.outcomes) > MAX_REPORTS:
        sheet.text(f"Only the first {MAX_REPORTS} segments have their own sheets. Choose another with where.")
    parts.finish(sheet, outcome)


def table_sheet(book: Book, name: str, output: Output, frame: pd.DataFrame, formats: Mapping[str, str]) -> None:
    """A short output alone on a sheet, so that another job can take it."""
    widths = [{"pool": 30, WARNINGS_HEADER: 70}.get(column, 18) for column in frame.columns]
    sheet = book.sheet(name[:_NAME_LIMIT], name, f"{output.help}.", widths)
    shown = [FLAG if frame[column].dtype == bool else formats.get(column, "General") for column in frame.columns]
    has_warnings = WARNINGS_HEADER in frame
    sheet.header(*frame.columns.drop(WARNINGS_HEADER, "ignore"), remark=WARNINGS_HEADER if has_warnings else None)
    for row in records(frame):
        warnings = row.pop(WARNINGS_HEADER, None)
        sheet.line(*row.values(), format=shown, remark=warnings)


def _tables(outputs: Sequence[Output], book: Book, outcome: Outcome[Any, Segments]) -> None:
    """Those that the job asks for, or else those with one row for each segment."""
    found = outcome.result
    if isinstance(found.pooled, ShowsItself):
        names, formats = found.pooled.table_sheets, found.pooled.table_formats
    else:
        names = {each.name: f"{outcome.name} table" for each in outputs if found.has_one_row_each(each.name)}
        formats = {head.key: head.format for head in found.heads}
    for output in outputs:
        if output.name in names:
            table_sheet(book, names[output.name], output, outcome.handed_over(output.name), formats)


def gathered(outcomes: Mapping[str, Outcome[Any, Any]]) -> Book:
    """The reports of several runs in one workbook."""
    if len(outcomes) == 1:
        return next(iter(outcomes.values())).report()
    book = Book("Reports")
    for number, outcome in enumerate(outcomes.values(), start=1):
        outcome.write(_InnerBook(outcome.name, outer=book, number=str(number)))
    return book


def write_segments(outputs: Sequence[Output], book: Book, outcome: Outcome[Any, Segments]) -> None:
    _summary(book, outcome)
    _tables(outputs, book, outcome)
    for name, each in islice(outcome.result.outcomes.items(), MAX_REPORTS):
        each.write(SegmentBook(name, outer=book))
