"""The sheets that hold the job's tables. Their headers are those of the CSV files, so other jobs can read them."""

import pandas as pd

from downturn_addin.framework.outcome import Outcome
from downturn_addin.jobs.pools.run import PoolsResult
from downturn_addin.jobs.pools.settings import PoolsSettings
from downturn_addin.limits import MAX_REPORT_ROWS
from downturn_addin.sheets.model import Book

_RULE_WIDTH = 90


def _listing(book: Book, name: str, title: str, subtitle: str, frame: pd.DataFrame) -> None:
    widths = [_RULE_WIDTH if column == "rule" else max(13, 1.2 * len(column) + 2) for column in frame.columns]
    sheet = book.sheet(name, title, subtitle, widths)
    head = sheet.header(*frame.columns)
    sheet.frozen, sheet.repeated = (head, 1), (head, head)
    formats = ["0.00%" if column in ("lgd", "cure_rate") else "General" for column in frame.columns]
    for cells in frame.astype(object).where(frame.notna(), None).to_numpy().tolist():
        sheet.line(*cells, format=formats)


def write(book: Book, outcome: Outcome[PoolsSettings, PoolsResult]) -> None:
    result = outcome.result
    subtitle = "To use pools of your own, edit a copy of this table and give it as the rules."
    _listing(book, "Pool rules", "Each pool's rule", subtitle, result.table("table"))
    for table, output, name, title, takers in (
        (result.defaults, "rows", "Defaults by pool", "Each default's pool", "The calibration and back-test take"),
        (result.book, "book_rows", "Book by pool", "Each of today's loans in its pool", "Calibration and capital take"),
    ):
        if table and table.rows.size > MAX_REPORT_ROWS:
            book.sheet(name, title, f"Too many to list; the command's --{output.replace('_', '-')} writes them.", (90,))
        elif table:
            _listing(book, name, title, f"{takers} this table.", outcome.handed_over(output))
