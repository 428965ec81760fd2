"""The parts that every report has."""

import datetime as dt
from collections.abc import Sequence
from typing import Any

import pandas as pd

from downturn import __version__
from downturn_addin.framework.audit import Use
from downturn_addin.framework.outcome import MADE, Outcome
from downturn_addin.sheets.model import Book, Entry, Sheet

FORMAT_VERSION = 2
WIDTHS = (34, *[13.5] * 7)


def begin(book: Book, outcome: Outcome[Any, Any], title: str, widths: Sequence[float] = WIDTHS) -> Sheet:
    """The report's first sheet. The answer comes next, and then `warnings`."""
    conditions = " and ".join(outcome.settings.where)
    subtitle = f"From {outcome.audit.first.source}" + f", where {conditions}" * bool(conditions)
    return book.sheet(outcome.name, title, subtitle, widths)


def warnings(sheet: Sheet, outcome: Outcome[Any, Any]) -> None:
    for warning in outcome.warnings:
        sheet.text(f"Warning: {warning}", "warning")


def or_na(value: float | None) -> float | str:
    return "n/a" if value is None else value


def _use(use: Use, label: str) -> list[tuple[str, str]]:
    return [
        (label, use.source),
        ("Columns", use.column_list),
        ("Rows used", f"{use.rows_used:,}"),
        *(("Rows left out", line) for line in use.left_out_lines(200) or ["None"]),
    ]


def _history(sheet: Sheet, made: pd.DataFrame) -> None:
    sheet.heading(MADE)
    words = {"lgd": "LGD", "sd": "spread"}
    titles = (" ".join(words.get(word, word) for word in name.split("_")) for name in made)
    sheet.header(*(title[0].upper() + title[1:] for title in titles))
    formats = ["#,##0" if dtype.kind == "i" else "0.00%" for dtype in made.dtypes]
    for period, *row in made.itertuples(index=False):
        sheet.line(str(period), *("n/a" if pd.isna(value) else value for value in row), format=formats)


def finish(sheet: Sheet, outcome: Outcome[Any, Any]) -> None:
    """Any history made from loan rows, the notes, the method and the audit block."""
    audit = outcome.audit
    if audit.first.made is not None:
        _history(sheet, audit.first.made)
    if outcome.notes:
        sheet.heading("Notes", *outcome.notes)
    if outcome.method:
        sheet.heading("Method", *outcome.method)
    sheet.heading("Audit")
    for name, text in (
        *_use(audit.first, "Source"),
        *(line for use in audit.others for line in _use(use, f"Source of {use.input}")),
        ("SHA-256 of the values used", audit.data_hash),
        ("Options", audit.options),
        ("Version", f"Downturn {__version__}, report format {FORMAT_VERSION}"),
        ("Time", dt.datetime.now(dt.UTC).strftime("%Y-%m-%d %H:%M:%S UTC")),
    ):
        sheet.line(Entry(name, "label"), remark=text)
