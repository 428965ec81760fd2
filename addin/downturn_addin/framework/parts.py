"""The parts that every report has."""

import datetime as dt
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from downturn import __version__
from downturn.results import Finding
from downturn_addin.framework.audit import Use
from downturn_addin.framework.outcome import MADE, Outcome
from downturn_addin.sheets.formats import COUNT, RATE
from downturn_addin.sheets.model import Book, Entry, Sheet
from downturn_addin.sheets.terms import spelt_out

FORMAT_VERSION = 2
WIDTHS = (34, *[13.5] * 7)
BLANK = Entry(None)  # an empty cell that keeps its row's rule, and is a gap in a chart
_PORTRAIT = 165  # the most width that still reads on an upright page, which holds whole tables and charts
_LISTED_ROWS = 400  # of more rows left out, only the first are named: the JSON has them all
# A job's name in backticks, or a name with underscores. Text in quotes is the user's, and NAME=VALUE is to be typed.
_NAMES = re.compile(r'"[^"]*"|`(?P<job>\w+)`|(?<![\w-])(?P<name>[a-z]+(?:_[a-z]+)+)(?![\w=]|\.\w)')
_HISTORY_TITLES = {
    "lgd": "Mean LGD",
    "lgd_sd": "Standard deviation of LGDs",
    "lgd_count": "Defaults with an LGD",
    "exposure_lgd": "LGD weighted by exposure",
}


def begin(
    book: Book, outcome: Outcome[Any, Any], title: str, widths: Sequence[float] = WIDTHS, holds: str = ""
) -> Sheet:
    """The report's first sheet. Its subtitle says what it `holds`. The answer comes next, and then `warnings`."""
    conditions = " and ".join(outcome.settings.where)
    source = f"From {outcome.audit.first.source}" + f", where {conditions}" * bool(conditions)
    sheet = book.sheet(outcome.name, title, f"{holds} {source}.".strip(), widths)
    sheet.landscape = sum(widths) > _PORTRAIT
    return sheet


def chart_space(sheet: Sheet) -> int:
    """Rows for charts, and a blank one to part them from a table that follows at once."""
    row = sheet.chart_space()
    sheet.row += 1
    return row


def in_words(outcome: Outcome[Any, Any], said: Finding | str) -> str:
    """A finding or a line of the method, with each setting under the label that it has on a set-up sheet.

    A finding may list the user's headers, so there a column's name counts only if the finding is about that setting.
    """
    options, headers = outcome.settings.options(), outcome.audit.columns.values()

    def worded(found: re.Match[str]) -> str:
        if found["job"]:
            return f"the {found['job']} job"
        option = options.get(found["name"])
        if option is None or option.name in headers:
            return found[0]
        is_doubtful = isinstance(said, Finding) and option.kind == "column" and option.name != said.setting
        return found[0] if is_doubtful else f"“{option.label}”"

    return _NAMES.sub(worded, said if isinstance(said, str) else said.text)


def warnings(sheet: Sheet, outcome: Outcome[Any, Any]) -> None:
    for finding in outcome.checks:
        if finding.warns:
            sheet.text(f"Warning: {in_words(outcome, finding)}", "warning")


def or_na(value: float | None) -> float | str:
    return "n/a" if value is None else value


def or_blank(value: object) -> object:
    return BLANK if value is None or value != value else value


def _use(use: Use, label: str) -> list[tuple[str, str]]:
    left_out = [
        line
        for why, rows in use.left_out.items()
        for line in replace(use, left_out={why: rows}).left_out_lines(200 if rows.size <= _LISTED_ROWS else 30)
    ]
    return [
        (label, use.source),
        ("Columns", use.column_list),
        ("Rows used", f"{use.rows_used:,}"),
        *(("Rows left out", line) for line in left_out or ["None"]),
    ]


def _history(sheet: Sheet, made: pd.DataFrame) -> None:
    sheet.heading(MADE)
    sheet.header(*(_HISTORY_TITLES.get(name, name.replace("_", " ").capitalize()) for name in made))
    formats = [COUNT if dtype.kind == "i" else RATE for dtype in made.dtypes]
    for period, *row in made.itertuples(index=False):
        sheet.line(str(period), *("n/a" if pd.isna(value) else value for value in row), format=formats)


def finish(sheet: Sheet, outcome: Outcome[Any, Any], more_method: Sequence[str] = ()) -> None:
    """Any history made from loan rows, the notes, the method, the abbreviations and the audit block."""
    audit = outcome.audit
    if audit.first.made is not None:
        _history(sheet, audit.first.made)
    if notes := [in_words(outcome, finding) for finding in outcome.checks if not finding.warns]:
        sheet.heading("Notes", *notes)
    if method := [*outcome.method, *more_method]:
        sheet.heading("Method", *(in_words(outcome, line) for line in method))
    if terms := spelt_out(sheet):
        sheet.heading("Abbreviations", terms)
    sheet.heading("Audit")
    for name, text in (
        *_use(audit.first, "Source"),
        *(
            line
            for use in audit.others
            for line in _use(use, f"Source of {use.input.replace('_', ' ').replace('elbe', 'ELBE')}")
        ),
        ("SHA-256 of the values used", audit.data_hash),
        ("Options", audit.options),
        ("Version", f"Downturn {__version__}, report format {FORMAT_VERSION}"),
        ("Time", dt.datetime.now(dt.UTC).strftime("%Y-%m-%d %H:%M:%S UTC")),
    ):
        sheet.line(name, remark=text)
