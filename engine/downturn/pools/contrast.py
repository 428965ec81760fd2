"""Whether one group of defaults lost more than another, given that the defaults of a year share its economy.

The groups are compared within each year, so a driver gets no credit for being common in bad years. The gap's variance
is that of shuffling each year's defaults between the groups; or, if it is larger, that which the yearly gaps show.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import stdtr

from downturn.domain import Array

LEVEL = 0.05
_FEWEST_YEARS = 4  # of equal weight, from which the spread of yearly gaps is judged
_NO_SPREAD = 1e-18


def sums_by(group: Array, groups: int, year: Array, years: int, lgd: Array) -> Array:
    """The number of LGDs, their sum and their sum of squares: 3 by `groups` by `years`."""
    cells = group * years + year
    sums = [np.bincount(cells, weights, groups * years) for weights in (None, lgd, lgd * lgd)]
    return np.reshape(sums, (3, groups, years))


def _over(top: Array, bottom: Array) -> Array:
    return np.divide(top, bottom, out=np.zeros(np.broadcast(top, bottom).shape), where=bottom > 0)


def mean_of(sums: Array) -> Array:
    """Over all years; 0 for a group that is empty."""
    return _over(sums[1].sum(axis=-1), sums[0].sum(axis=-1))


def unexplained(sums: Array) -> float:
    """The squares left by least squares with a term for each group and each year."""
    counts, totals, squares = sums
    yearly = _over(totals.sum(axis=0), counts.sum(axis=0))
    excess = (totals - counts * yearly).sum(axis=1)
    weights = np.diag(counts.sum(axis=1)) - _over(counts, counts.sum(axis=0)) @ counts.T
    effects = np.linalg.lstsq(weights, excess, rcond=1e-9)[0]
    return max(float(squares.sum() - yearly @ totals.sum(axis=0) - excess @ effects), _NO_SPREAD)


@dataclass(frozen=True)
class Contrast:
    """For each of several pairs of groups: the `gap` within years, the squares that it explains, and its t-test."""

    gap: Array
    explained: Array
    z: Array
    t: Array
    freedom: Array

    @classmethod
    def of(cls, first: Array, second: Array) -> Self:
        """From `sums_by`. The gap is positive if the `second` lost more."""
        count, total, squares = first + second
        weights = _over(first[0] * second[0], count)
        excess = second[1] - second[0] * _over(total, count)
        spread = _over(np.maximum(squares - _over(total**2, count), 0), count - 1)
        weight, shuffled = weights.sum(axis=-1), (weights * spread).sum(axis=-1)
        gap = _over(excess.sum(axis=-1), weight)

        shares = _over(weights, weight[..., None])
        years = _over(np.ones_like(weight), (shares**2).sum(axis=-1))
        yearly = _over((excess - weights * gap[..., None]) ** 2, 1 - shares).sum(axis=-1)
        variance = np.where(years > _FEWEST_YEARS - 0.5, np.maximum(shuffled, yearly), shuffled)
        # Satterthwaite: only the part of the variance that the years add rests on as few figures as there are years.
        added = _over(variance - shuffled, variance)
        freedom = 1 / (_over(added**2, years - 1) + 1 / np.maximum(count.sum(axis=-1), 2))
        z, t = (_over(gap * weight, np.sqrt(each) * (each > _NO_SPREAD)) for each in (shuffled, variance))
        return cls(gap, gap**2 * weight, z, t, freedom)

    @property
    def p_value(self) -> Array:
        """One-sided: small if the second lost more."""
        return stdtr(self.freedom, -self.t)

    def p_of_best(self, at: int, *, tries: float = 1, shares: Array | None = None) -> float:
        """Two-sided, for a pair that was the best of so many `tries`, or of cuts with these `shares` below them.

        Neighbouring cuts are nearly one test, so they count by how often t is expected to cross its level between
        them (Rice's formula).
        """
        t, freedom = abs(float(self.t[at])), float(self.freedom[at])
        p_value = 2 * tries * float(stdtr(freedom, -t))
        if shares is not None:
            odds = shares / (1 - shares)
            path = np.arccos(np.sqrt(np.minimum(odds[:-1] / odds[1:], 1))).sum()
            p_value += path / np.pi * (1 + t * t / freedom) ** ((1 - freedom) / 2)
        return min(float(p_value), 1.0)
