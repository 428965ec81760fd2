"""A column of a bank's words for statuses or kinds of flow, read as the engine's."""

from collections.abc import Sequence
from typing import Self

import numpy as np
import pandas as pd

from downturn import InputError
from downturn.data.words import KIND, STATUS
from downturn.domain import Array, Choice
from downturn.wording import listing
from downturn_addin.jobs.common.pairs import Pair, read_pairs
from downturn_addin.tables.column import Column, label
from downturn_addin.tables.headers import exact_key

PERFORMING = "performing"  # the status of a loan that did not default


class UnknownWords(InputError):
    """It offers no meaning as an example: a write-off taken for a recovery or a cure would hide the loss."""

    def __init__(self, header: str, unknown: Sequence[str], choice: Choice, cells: Sequence[str] = ()) -> None:
        shown = [f"{word} ({cell})" for word, cell in zip(unknown, cells, strict=True)] if cells else unknown
        super().__init__(
            f'"{header}" holds {listing(shown, 20)}; say which of {", ".join(choice.words)} each is, '
            f'with words={unknown[0]}=… or --word "{unknown[0]}=…"',
            setting="words",
        )

    @classmethod
    def among(cls, odd: Column, choice: Choice) -> Self:
        """With the first cell that holds each."""
        labels = odd.labels()
        cells = [odd.grid.place(row, odd.position) for row in odd.rows[np.unique(labels.codes, return_index=True)[1]]]
        return cls(odd.header, list(labels.categories), choice, cells)


def _pairs(own: Sequence[str]) -> list[Pair]:
    form = f"write YOURS=OURS, with one of {', '.join((*STATUS.words, PERFORMING, *KIND.words))}"
    pairs = read_pairs(own, "words", form)
    for pair in pairs:
        if all(choice.position(pair.value) is None for choice in (STATUS, KIND, Choice((PERFORMING,)))):
            raise pair.refusal()
    return pairs


def in_own_words(column: Column, own: Sequence[str]) -> Array:
    """Marks the cells whose meaning the user has given."""
    told = {exact_key(pair.name) for pair in _pairs(own)}
    return np.array([exact_key(label(cell)) in told for cell in column.cells.values])[column.cells.codes]


def _spellings(choice: Choice, own: Sequence[str]) -> dict[str, int]:
    known = {exact_key(text): at for text, at in choice.spellings.items()}
    for pair in _pairs(own):
        if (at := choice.position(pair.value)) is not None:
            known[exact_key(pair.name)] = at
    return known


def word_positions(column: Column, choice: Choice, own: Sequence[str] = ()) -> Array:
    """Each cell's position among the choice's words, or −1. `own` has the user's spellings, such as "WO=closed"."""
    known = _spellings(choice, own)
    return np.array([known.get(exact_key(label(cell)), -1) for cell in column.cells.values], np.int8)[
        column.cells.codes
    ]


def read_words(column: Column, choice: Choice, own: Sequence[str] = (), needed: Array | bool = True) -> pd.Categorical:
    """The same as words, where every cell that is `needed` must hold one."""
    column.refuse_errors()
    positions = word_positions(column, choice, own)
    column.refuse(needed & ~column.cells.filled, choice.wanted)
    if (unknown := needed & (positions < 0)).any():
        raise UnknownWords.among(column.take(unknown), choice)
    return pd.Categorical.from_codes(positions, choice.words)
