"""Reading tables of workouts: their columns, and a bank's words for outcomes and kinds of flow."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from downturn import InputError
from downturn.errors import some
from downturn_addin.framework.settings import Settings
from downturn_addin.tables.column import Column, label
from downturn_addin.tables.headers import exact_key
from downturn_addin.tables.table import Table

_ALSO = {
    "cured": "cure, returned to performing, return to performing",
    "closed": "written off, write off, charged off, charge off, repaid, paid off, sold, liquidated, abandoned",
    "open": "ongoing, in progress, in workout, unresolved, incomplete",
    "recovery": "recoveries, repayment, collection, sale proceeds, collateral sale",
    "cost": "costs, expense, expenses, direct cost, indirect cost, legal cost, legal costs",
    "drawing": "drawings, drawdown, additional drawing, further advance",
}


class UnknownWords(InputError):
    """It offers no meaning as an example: a write-off taken for a recovery or a cure would hide the loss."""

    def __init__(self, header: str, unknown: list[str], words: tuple[str, ...]) -> None:
        self.first = unknown[0]
        super().__init__(
            f'"{header}" holds {some(unknown)}; say which of {", ".join(words)} each is, '
            f'with words={self.first}=… or --word "{self.first}=…"',
            setting="words",
        )


def find(table: Table, settings: Settings, name: str) -> Column | None:
    """The column that a setting names, or else the one with a header that it declares."""
    return table.find(name, getattr(settings, name), settings.options()[name].meaning)


def need(table: Table, settings: Settings, name: str) -> Column:
    return table.need(name, getattr(settings, name), settings.options()[name].meaning)


def segments(column: Column | None) -> dict[str, pd.Categorical]:
    """The engine's segment column, if the table has one."""
    if column is None:
        return {}
    column.refuse_errors()
    return {"segment": column.labels()}


def _own(pairs: Iterable[str]) -> dict[str, str]:
    found = {}
    for pair in pairs:
        theirs, _, ours = pair.rpartition("=")
        if not theirs.strip() or exact_key(ours) not in _ALSO:
            raise InputError(f'words is "{pair}"; write YOURS=OURS, with one of {", ".join(_ALSO)}', setting="words")
        found[exact_key(theirs)] = exact_key(ours)
    return found


def read_words(column: Column, words: tuple[str, ...], own: Iterable[str] = ()) -> pd.Categorical:
    """Each cell as one of `words`. `own` has the user's spellings, such as "WO=closed"."""
    known = {exact_key(text): word for word in words for text in (word, *_ALSO[word].split(", "))}
    known |= {text: word for text, word in _own(own).items() if word in words}
    column.refuse_errors()
    if not column.cells.filled.all():
        raise column.fault(int(column.cells.filled.argmin()), f"one of {', '.join(words)}")
    texts = [label(cell) for cell in column.cells.values[:-1]]
    if unknown := [text for text in texts if exact_key(text) not in known]:
        raise UnknownWords(column.header, unknown, words)
    codes = np.array([words.index(known[exact_key(text)]) for text in texts], np.int8)
    return pd.Categorical.from_codes(codes[column.cells.codes], words)
