"""A cell taken as a name."""

import datetime as dt
import re
import unicodedata

from downturn_addin.tables import numbers
from downturn_addin.values import Cell


def label(cell: Cell) -> str:
    """A cell as a name: 2008.0 is "2008"."""
    if isinstance(cell, dt.date):
        return cell.strftime("%Y-%m-%d")
    return "" if cell is None else f"{cell:.15g}" if isinstance(cell, float) else " ".join(str(cell).split())


def name_key(cell: Cell) -> str:
    """What two spellings of one name share: not case, spacing, letter width, invisible marks or a closing stop."""
    text = label(cell)
    if not text.isascii():
        text = label(re.sub("[\u200b\u200e\u200f\u2060\ufeff\xad]", "", unicodedata.normalize("NFKC", text)))
    return text.casefold().removesuffix(".")


def is_missing(cell: Cell) -> bool:
    return cell is None or (isinstance(cell, str) and cell.casefold() in numbers.MISSING)
