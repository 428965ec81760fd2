"""The sheets that hold the job's tables. Their headers are those of the CSV files, so other jobs can read them."""

from downturn_addin.framework.outcome import Outcome
from downturn_addin.jobs.common import listings
from downturn_addin.jobs.pools.run import PoolsResult
from downturn_addin.jobs.pools.settings import PoolsSettings
from downturn_addin.limits import MAX_REPORT_ROWS
from downturn_addin.sheets.model import Book

_RULES = (
    "The rule that puts a loan in each pool, with the pool's long-run LGD. To use pools of your own, edit a copy of "
    "this table and give it as the rules."
)
# By output: the sheet's name, title and subtitle.
_SHEETS = {
    "rows": (
        "Defaults by pool",
        "Each default's pool",
        "The past defaults as they were given, with their pool added. The calibration and the back-test take this "
        "table.",
    ),
    "book_rows": (
        "Book by pool",
        "Each of today's loans in its pool",
        "Today's loans as they were given, with their pool added. The calibration and capital take this table.",
    ),
}


def write(book: Book, outcome: Outcome[PoolsSettings, PoolsResult]) -> None:
    result = outcome.result
    listings.write(book, "Pool rules", "Each pool's rule", _RULES, result.table("table"))
    for table, output in ((result.defaults, "rows"), (result.book, "book_rows")):
        name, title, subtitle = _SHEETS[output]
        if output in outcome.unlisted:
            continue
        if table and table.rows.size > MAX_REPORT_ROWS:
            listings.too_many(book, name, title, f"--{output.replace('_', '-')}")
        elif table:
            listings.write(book, name, title, subtitle, outcome.handed_over(output))
