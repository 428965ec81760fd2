"""A driver's values, and the bins between round cut points in which pools are sought."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Self, TypeAlias

import numpy as np
import pandas as pd

from downturn.data.columns import Columns
from downturn.domain import NUMBER, Array

DIGITS = 12  # to which a value is rounded before it meets a cut point, so that 0.1 + 0.2 is not above 0.3
_BINS = 40
_GLANCE = 100_000  # values, which are enough to place the cut points


def spelling(name: str) -> str:
    """What two ways to write one name share."""
    return " ".join(name.casefold().split())


@dataclass(frozen=True)
class DriverValues:
    """Numbers, with NaN for a blank; or, where there are `levels`, places among them, with −1 for a blank."""

    values: Array
    levels: tuple[str, ...] | None = None

    @classmethod
    def read(cls, table: Columns, name: str, is_number: bool | None = None) -> Self:
        """Unless told, a column is numbers if most of its values are. A stray word among them is then refused."""
        name = next((each for each in (name, *table.frame) if each in table and _same(each, name)), name)
        column = table[name]
        if is_number is None:
            is_number = _holds_numbers(column)
        if is_number:
            return cls(table.where_given(name, NUMBER, "give a number, or leave it blank").round(DIGITS))
        codes, texts = table.labels(name)
        names = {spelling(text): text.strip() for text in texts[::-1] if text.strip()}
        places = {key: at for at, key in enumerate(sorted(names))}
        moved = np.array([*(places.get(spelling(text), -1) for text in texts), -1])
        return cls(moved[codes], tuple(names[key] for key in places))

    def __getitem__(self, rows: Array) -> Self:
        return type(self)(self.values[rows], self.levels)

    @property
    def blank(self) -> Array:
        return np.isnan(self.values) if self.levels is None else self.values < 0

    def among(self, names: Iterable[str]) -> Array:
        if self.levels is None:
            return np.isin(self.values, pd.to_numeric(list(names), errors="coerce"))
        keys = set(map(spelling, names))
        return np.array([*(spelling(level) in keys for level in self.levels), False])[self.values]


Loans: TypeAlias = Mapping[str, DriverValues]  # by driver


def _same(header: object, name: str) -> bool:
    return spelling(str(header)) == spelling(name)


def _holds_numbers(column: pd.Series) -> bool:
    if column.dtype.kind in "fiuM":
        return True
    if column.dtype.kind == "b" or isinstance(column.dtype, pd.CategoricalDtype):
        return False
    given = column.dropna()[:_GLANCE]
    return pd.api.types.infer_dtype(given) != "boolean" and pd.to_numeric(given, errors="coerce").notna().mean() > 0.5


def roundest(low: float, high: float) -> tuple[float, float]:
    """The roundest number from `low` to just under `high`, and the step of which it is a multiple.

    >>> roundest(0.883, 0.912), roundest(231_000, 268_000), roundest(36, 37)
    ((0.9, 0.1), (250000.0, 50000.0), (36.0, 1.0))
    """
    top = int(np.ceil(np.log10(max(abs(low), abs(high)))))
    for step in (float(f"{digit}e{power}") for power in range(top, top - DIGITS, -1) for digit in (5, 1)):
        cut = float(f"{np.ceil(round(low / step, 9)) * step:.{DIGITS}g}") + 0.0
        if low <= cut < high:
            return cut, step
    return low, high - low


@dataclass(frozen=True)
class Bins:
    """Each default's bin of one driver: a level, or a range that ends at a cut point. The last bin is the blanks'.

    `roundness` is the common logarithm of each cut point's step.
    """

    driver: str
    codes: Array
    levels: tuple[str, ...] = ()
    cuts: tuple[float, ...] = ()
    roundness: tuple[float, ...] = ()

    @classmethod
    def of(cls, driver: str, given: DriverValues) -> Self:
        """A number that is only ever 0 or 1 is a flag, and reads better as two levels."""
        blank, values = given.blank, given.values
        if given.levels is not None:
            seen = np.bincount(values[~blank], minlength=len(given.levels)) > 0
            levels = tuple(level for level, is_seen in zip(given.levels, seen, strict=True) if is_seen)
            return cls(driver, np.append(np.cumsum(seen) - 1, max(len(levels), 1))[values], levels)
        known = values[~blank]
        if ((known == 0) | (known == 1)).all():
            return cls(driver, np.where(blank, 2, values).astype(int), ("0", "1"))
        glance = np.sort(known[:: known.size // _GLANCE + 1])
        edges = np.unique(glance)
        if edges.size > _BINS:
            edges = np.unique(glance[np.linspace(0, glance.size - 1, _BINS + 1).astype(int)])
        found = [roundest(low, high) for low, high in zip(edges[:-1].tolist(), edges[1:].tolist(), strict=True)]
        cuts = tuple(cut for cut, _ in found)
        roundness = tuple(float(np.log10(min(step, np.ptp(edges)))) for _, step in found)
        return cls(driver, np.where(blank, len(cuts) + 1, np.searchsorted(cuts, values)), (), cuts, roundness)

    @property
    def size(self) -> int:
        """With the blanks' bin."""
        return (len(self.levels) or len(self.cuts) + 1) + 1
