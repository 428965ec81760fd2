"""Which columns may serve as drivers for today's loans.

Defaults and loans often come from one system, so both have its columns of write-offs and provisions. Such a column
explains past losses perfectly, and would put every performing loan in the best pool.
"""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from downturn.wording import listing
from downturn_addin.tables.column import Column, name_key
from downturn_addin.tables.table import Table

_AN_OUTCOME = re.compile(
    r"(?:writ|charg|chg)\w*.?off|recover|provision|impair|past.?due|arrears|delinq|work.?out|"
    r"(?<![a-z])(?:loss(?:es)?|lgd|ecl|el|elbe|dpd|stage|cured?|npl)(?![a-z])",
    re.IGNORECASE,
)
_NEARLY_ALL = 0.9  # of today's loans, that have one value
_FAR_FEWER = 0.3  # by how much the defaults' share with that value must be lower
_FEWEST_LOANS = 10


def _share_with(column: Column, key: str) -> float:
    return float(np.array([name_key(value) == key for value in column.cells.values])[column.cells.codes].mean())


def fills_in_at_default(past: Column, today: Column) -> bool:
    """Whether nearly all of today's loans have one value, such as 0 or a blank, that far fewer defaults have."""
    counts = np.bincount(today.cells.codes % len(today.cells.values))
    share = counts.max() / counts.sum()
    if today.rows.size < _FEWEST_LOANS or share < _NEARLY_ALL:
        return False
    return bool(_share_with(past, name_key(today.cells.values[int(counts.argmax())])) < share - _FAR_FEWER)


def usable_drivers(defaults: Table, book: Table, headers: Sequence[str]) -> list[str]:
    """Those of the defaults' columns that today's loans have too, and that are known before a default."""
    today = {header: column for header in headers if (column := book.lookup(header))}
    lacking = [header for header in headers if header not in today]
    late = [
        header
        for header, column in today.items()
        if _AN_OUTCOME.search(header) or fills_in_at_default(defaults.named(header), column)
    ]
    for left, why in (
        (lacking, "today's loans have no column of the same header"),
        (late, "they seem to be filled in only once a loan is in trouble"),
    ):
        if left:
            defaults.note("not_tried", f"Not tried as drivers, as {why}: {listing(left, 20)}.", setting="drivers")
    return [header for header in today if header not in late]


def check_known_today(book: Table, used: Iterable[Column]) -> None:
    """For the drivers that the pools rest on, whoever chose them."""
    late = [each.header for each in used if (today := book.lookup(each.header)) and fills_in_at_default(each, today)]
    if late:
        text = (
            f"Nearly all of today's loans have the same {listing(late)}, unlike the defaults. If that is filled in "
            "only after a default, it is no driver, and today's loans get far too low an LGD. Take it out of the "
            "drivers."
        )
        book.warn("filled_at_default", text, setting="drivers")
