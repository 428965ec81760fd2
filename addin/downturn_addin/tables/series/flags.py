"""The letters that follow a figure or a period, as in 7.4 e, : c and 2026f."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from downturn.data.periods import is_period
from downturn.domain import Array
from downturn_addin.tables.arrays import mask
from downturn_addin.tables.cells import TEXT
from downturn_addin.tables.grid import Grid

LETTERS = "[bcdefinprsuz]{1,3}"  # Eurostat's
_WORDS = r"forecast|proj(?:ection|ected|\.)?|est(?:imated?|\.)?|prov(?:isional|\.)?|actual|revised"
_UNITS = ("m", "bn", "pp", "pc", "bps", "eur", "usd")
_PERIOD = r"(?:[qh][1-4][ -]?|fy ?)?[12]\d{3}(?:[ -]?[qhm]\d\d?|-\d\d)?"
# A whole number needs a space before its flag, or the code 4F would lose its letter.
_FIGURE = r"[-+−]?\d[\d., ]*[ %]|[-+−]?\d*[.,]\d+|[-+−]?\d+ ?[(\[]|:"
_FLAGGED = (
    rf"(?i)^(?:(?P<figure>{_FIGURE})\s*[(\[]?(?P<flag>{_WORDS}|{LETTERS}|@c|m)"
    rf"|(?P<period>{_PERIOD})\s*[(\[]?(?P<mark>{_WORDS}|[aefpr]))[)\]]?$"
)


@dataclass(frozen=True)
class Flagged:
    """A grid as `published`, and `bare` of its flags. `flags` holds them in lower case, by the column's position."""

    published: Grid
    bare: Grid
    flags: Mapping[int, Array]

    def of(self, position: int, rows: Array) -> Array:
        """The flags of a column's cells, by their rows' numbers."""
        if position not in self.flags:
            return np.full(rows.size, "", object)
        return self.flags[position][self.bare.rows.searchsorted(rows)]


def is_forecast(flag: str, of_period: bool = False) -> bool:
    """After a figure e and p mean estimated and provisional, but after a period they may mean expected and
    projected."""
    return "f" in flag or flag.startswith("proj") or (of_period and flag in ("e", "p"))


def without_flags(grid: Grid) -> Flagged:
    columns, flags = list(grid.columns), {}
    for position, cells in enumerate(grid.columns):
        rows = np.flatnonzero(mask(pc.match_substring_regex(cells.texts, _FLAGGED)) & (cells.kinds == TEXT))
        if not rows.size:
            continue
        texts, own = cells.texts.to_numpy(zero_copy_only=False).copy(), np.full(len(cells), "", object)
        for row, parts in zip(rows, pc.extract_regex(cells.texts.take(rows), _FLAGGED).to_pylist(), strict=True):
            body, flag = (parts["figure"] or parts["period"]).rstrip(" (["), (parts["flag"] or parts["mark"]).lower()
            is_month = len(flag) == 3 and is_period(texts[row])  # as in 2008 Feb
            if body == ":" or not (flag in _UNITS or is_month):
                texts[row], own[row] = body, flag
        columns[position], flags[position] = replace(cells, texts=pa.array(texts, pa.string())), own
    return Flagged(grid, replace(grid, columns=columns), flags)
