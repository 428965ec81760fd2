"""The listings of defaults, flows and loans. Their headers are those of the CSV files, so other jobs can read them."""

import pandas as pd

from downturn.workout.obligors import LGD_COLUMNS
from downturn_addin.sheets import listing
from downturn_addin.sheets.formats import AMOUNT, COUNT, RATE
from downturn_addin.sheets.model import Book, Sheet
from downturn_addin.tables.handover import HEADER as WARNINGS_HEADER

_RATES = (*LGD_COLUMNS, "elbe", "tiny_balance_lgd", "cure_rate", "projection_error")
_USERS_RATES = ("rate", "discount_rate")  # passed on as given, so they may hold percents
_AMOUNTS = ("ead", "amount", "cash", "present_value")


def formats(frame: pd.DataFrame) -> dict[str, str]:
    numbers = {str(name): values for name, values in frame.items() if values.dtype.kind in "fiu"}
    shown = dict.fromkeys(_RATES, RATE) | {"defaults": COUNT}
    shown |= {name: AMOUNT for name in numbers if name in _AMOUNTS or name.startswith("pv_")}
    return shown | {name: RATE for name in _USERS_RATES if name in numbers and not (numbers[name] > 1).any()}


def write(book: Book, name: str, title: str, subtitle: str, frame: pd.DataFrame) -> Sheet:
    return listing.listing(book, name, title, subtitle, frame, formats(frame), ("rule", WARNINGS_HEADER))


def too_many(book: Book, name: str, title: str, flag: str) -> None:
    book.sheet(name, title, f"There are too many rows to list. At the command line, {flag} writes them all.", (90,))
