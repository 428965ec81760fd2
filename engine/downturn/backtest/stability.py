"""The population stability index (§2.6.4.2)."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from downturn.backtest.lights import Threshold
from downturn.backtest.scale import Scale
from downturn.data.shares import stability_index
from downturn.domain import NON_NEGATIVE, Array
from downturn.errors import InputError

SHARES_WITHIN = 0.02  # of 1, for shares that were rounded


@dataclass(frozen=True)
class Shift:
    """From one date to the next. `by_chance` is the mean PSI of two samples of these sizes from one population.

    `empty_buckets` counts those that held nothing at one date, and were given half a facility there.
    """

    segment: str | None
    before: str
    after: str
    psi: float
    by_chance: float
    empty_buckets: int
    light: str


def psi(before: ArrayLike, after: ArrayLike) -> float:
    """Σ (p₂ − p₁) ln(p₂ / p₁), from each bucket's count or share at two dates.

    >>> round(psi([0.5, 0.3, 0.2], [40, 35, 25]), 6)
    0.041179
    """
    shares = []
    for name, given in (("before", before), ("after", after)):
        values = np.ravel(NON_NEGATIVE.read(name, given))
        NON_NEGATIVE.check(name, values)
        are_counts = values.max(initial=0) > 2 or (values == values.round()).all()
        if not values.any() or not (are_counts or abs(values.sum() - 1) <= SHARES_WITHIN):
            raise InputError(
                f"{name} sums to {values.sum():g}; give each bucket's count, or shares that sum to 1, and not the LGDs"
            )
        shares.append(values / values.sum())
    p, q = shares
    if p.size != q.size:
        raise InputError(f"before has {p.size} buckets and after has {q.size}; give the same buckets for both")
    if (lone := (p > 0) != (q > 0)).any():
        raise InputError(
            f"bucket {lone.argmax() + 1} is empty at one date only, which makes the PSI infinite; "
            "give counts, with 0.5 in its place"
        )
    return float((q - p)[p > 0] @ np.log(q[p > 0] / p[p > 0]))


def shifts(
    segment: str | None, estimated: Array, date: Array, dates: list[str], weight: Array, scale: Scale, limit: Threshold
) -> list[Shift]:
    """The PSI from each date that has facilities to the next. `date` holds positions in `dates`."""
    size = len(scale.edges)
    counts = np.bincount(date * size + scale.rows(estimated), weight, len(dates) * size).reshape(-1, size)
    found, present = [], np.flatnonzero(counts.any(axis=1))
    for first, second in pairwise(present):
        pair = counts[[first, second]][:, counts[first] + counts[second] > 0]
        value = stability_index(*pair)
        by_chance = float((pair.shape[1] - 1) * (1 / pair.sum(axis=1)).sum())
        empty = int((pair == 0).sum())
        found.append(Shift(segment, dates[first], dates[second], value, by_chance, empty, limit.light(value)))
    return found
