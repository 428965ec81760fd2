"""The report of a run by segment: a summary, then each segment's own report."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

from downturn_addin.framework import parts
from downturn_addin.framework.job import Output
from downturn_addin.framework.outcome import Outcome
from downturn_addin.framework.segments import Segments
from downturn_addin.sheets.model import Book, Chart, Sheet

MAX_REPORTS = 40
_NAME_LIMIT = 31  # of a sheet, in Excel


@dataclass(kw_only=True)
class _NumberedBook(Book):
    """One of several reports in the `outer` book. Its sheets are named for its title, and its number parts them."""

    outer: Book
    number: int

    def sheet(self, name: str, title: str, subtitle: str, widths: Sequence[float]) -> Sheet:
        words = " ".join(re.findall(r"\w+", self.title))
        label = f"{self.number}.{len(self.sheets)} {name} {words}" if self.sheets else f"{self.number} {words}"
        self.sheets.append(self.outer.sheet(label[:_NAME_LIMIT].strip(), f"{self.title}. {title}", subtitle, widths))
        return self.sheets[-1]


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
    parts.warnings(sheet, outcome)
    if charted := [at for at, head in enumerate(heads) if head.charted]:
        series = sheet.series(top, 1, [at + 2 for at in charted], last)
        title = " and ".join(heads[at].label for at in charted) if len(charted) < 3 else outcome.name
        shown = "0.0%" if heads[charted[0]].format.endswith("%") else "General"
        sheet.charts[sheet.chart_space()] = [Chart(title, "Segment", "Level", series, "columns", y_format=shown)]
    if found.pooled:
        sheet.heading("The segments together", *found.pooled.answer())
        for figure in found.pooled.figures():
            sheet.line(figure.label, parts.or_na(figure.value), format=figure.format)
    if len(found.outcomes) > MAX_REPORTS:
        sheet.text(f"Only the first {MAX_REPORTS} segments have their own sheets. Choose another with where.")
    parts.finish(sheet, outcome)


def _table(book: Book, outcome: Outcome[Any, Segments], output: Output) -> None:
    """An output with a row for each segment, alone on a sheet, so that another job can take it."""
    frame, name = outcome.handed_over(output.name), f"{outcome.name} table"
    sheet = book.sheet(name[:_NAME_LIMIT], name, f"{output.help}.", [18] * len(frame.columns))
    formats = {head.key: head.format for head in outcome.result.heads}
    sheet.header(*frame.columns)
    for row in frame.astype(object).where(frame.notna(), None).itertuples(index=False):
        sheet.line(*row, format=[formats.get(column, "General") for column in frame.columns])


def _write_each(book: Book, outcomes: Iterable[tuple[str, Outcome[Any, Any]]]) -> None:
    for number, (name, outcome) in enumerate(outcomes, start=1):
        outcome.write(_NumberedBook(name, outer=book, number=number))


def gathered(outcomes: Mapping[str, Outcome[Any, Any]]) -> Book:
    """The reports of several runs in one workbook."""
    if len(outcomes) == 1:
        return next(iter(outcomes.values())).report()
    book = Book("Reports")
    _write_each(book, ((outcome.name, outcome) for outcome in outcomes.values()))
    return book


def write_segments(outputs: Sequence[Output], book: Book, outcome: Outcome[Any, Segments]) -> None:
    _summary(book, outcome)
    for output in outputs:
        if outcome.result.has_one_row_each(output.name):
            _table(book, outcome, output)
    _write_each(book, islice(outcome.result.outcomes.items(), MAX_REPORTS))
