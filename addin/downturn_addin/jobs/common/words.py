"""A column of a bank's words for statuses or kinds of flow, read as the engine's."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from downturn import InputError
from downturn.data.words import KIND, STATUS
from downturn.domain import Array, Choice
from downturn.wording import listing
from downturn_addin.jobs.common.pairs import read_pairs
from downturn_addin.tables.column import Column, label
from downturn_addin.tables.headers import exact_key


class UnknownWords(InputError):
    """It offers no meaning as an example: a write-off taken for a recovery or a cure would hide the loss."""

    def __init__(self, header: str, unknown: list[str], choice: Choice) -> None:
        self.first = unknown[0]
        super().__init__(
            f'"{header}" holds {listing(unknown)}; say which of {", ".join(choice.words)} each is, '
            f'with words={self.first}=… or --word "{self.first}=…"',
            setting="words",
        )


def _spellings(choice: Choice, own: Sequence[str]) -> dict[str, int]:
    known = dict(choice.spellings)
    form = f"write YOURS=OURS, with one of {', '.join((*STATUS.words, *KIND.words))}"
    for pair in read_pairs(own, "words", form):
        if STATUS.position(pair.value) is None and KIND.position(pair.value) is None:
            raise pair.refusal()
        if (at := choice.position(pair.value)) is not None:
            known[exact_key(pair.name)] = at
    return known


def word_positions(column: Column, choice: Choice, own: Sequence[str] = ()) -> Array:
    """Each cell's position among the choice's words, or −1. `own` has the user's spellings, such as "WO=closed"."""
    known = _spellings(choice, own)
    return np.array([known.get(exact_key(label(cell)), -1) for cell in column.cells.values], np.int8)[
        column.cells.codes
    ]


def read_words(column: Column, choice: Choice, own: Sequence[str] = ()) -> pd.Categorical:
    """The same as words, where every cell must hold one."""
    column.refuse_errors()
    positions = word_positions(column, choice, own)
    if not column.cells.filled.all():
        raise column.fault(int(column.cells.filled.argmin()), choice.wanted)
    if (positions < 0).any():
        raise UnknownWords(column.header, list(column.take(positions < 0).labels().categories), choice)
    return pd.Categorical.from_codes(positions, choice.words)
