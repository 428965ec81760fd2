"""The best way to cut a set of defaults in two on one driver."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from downturn.domain import Array
from downturn.pools.contrast import Contrast, mean_of, sums_by
from downturn.pools.drivers import Bins, Loans

FEWEST_OF_A_LEVEL = 10  # with fewer defaults, a level goes with the higher side
_FOR_ROUNDNESS = 2.0  # of z², given up for a cut point that is ten times rounder


@dataclass(frozen=True)
class SegmentSample:
    """One segment's defaults that have an LGD. `year` counts from 0, among `years` in all."""

    loans: Loans
    lgd: Array
    year: Array
    years: int

    def __getitem__(self, rows: Array) -> Self:
        loans = {driver: values[rows] for driver, values in self.loans.items()}
        return type(self)(loans, self.lgd[rows], self.year[rows], self.years)

    @cached_property
    def bins(self) -> dict[str, Bins]:
        return {driver: Bins.of(driver, values) for driver, values in self.loans.items()}

    def sums(self, group: Array, groups: int) -> Array:
        return sums_by(group, groups, self.year, self.years, self.lgd)

    def sums_by_bin(self, rows: Array, drivers: list[str]) -> dict[str, Array]:
        year, lgd, bins = self.year[rows], self.lgd[rows], self.bins
        return {name: sums_by(bins[name].codes[rows], bins[name].size, year, self.years, lgd) for name in drivers}


@dataclass(frozen=True)
class Split:
    """`low` and `high` mark the bins of each side. `direction` is 1 if the LGD rises with a number, −1 if it falls,
    and 0 for a split of levels or blanks. `p_value` allows for the search within this driver."""

    driver: str
    low: Array
    high: Array
    direction: int
    gap: float
    explained: float
    p_value: float


def blank_split(bins: Bins, sums: Array, fewest: int) -> Split | None:
    """The blanks against the rest."""
    given, blank = sums[:, :-1].sum(axis=1, keepdims=True), sums[:, -1:]
    if min(given[0].sum(), blank[0].sum()) < fewest:
        return None
    test, is_blank = Contrast.of(given, blank), np.arange(bins.size) == bins.size - 1
    high = is_blank if test.gap[0] > 0 else ~is_blank
    return Split(bins.driver, ~high, high, 0, abs(float(test.gap[0])), float(test.explained[0]), test.p_of_best(0))


def _levels_in_order(sums: Array) -> tuple[Array, int]:
    """By how much more they lost than their years did, with the rare ones last; and how many are not rare."""
    counts, all_levels = sums[0].sum(axis=1), sums.sum(axis=1)
    excess = (sums[1] - sums[0] * all_levels[1] / np.maximum(all_levels[0], 1)).sum(axis=1)
    is_common = counts >= FEWEST_OF_A_LEVEL
    return np.argsort(np.where(is_common, excess / np.maximum(counts, 1), np.inf), kind="stable"), int(is_common.sum())


def best_split(bins: Bins, sums: Array, fewest: int, direction: int = 0) -> Split | None:
    """Of the values that are not blank, with `fewest` defaults on each side. A number's must go in the `direction`."""
    sums = sums[:, :-1]
    order, common = _levels_in_order(sums) if bins.levels else (np.arange(bins.size - 1), bins.size)
    running = sums[:, order].cumsum(axis=1)
    below, above = running[:, :-1], running[:, -1:] - running[:, :-1]
    counts, total = below[0].sum(axis=1), sums[0].sum()
    is_large = (np.minimum(counts, total - counts) >= fewest) & (np.arange(counts.size) < common)
    test = Contrast.of(below, above)
    signs, wanted = np.sign(test.gap), 1 if bins.levels else direction
    is_allowed = is_large & (signs * (mean_of(above) - mean_of(below)) > 0) & (signs * wanted >= 0)
    if not is_allowed.any():
        return None
    merit = test.z**2 + (0 if bins.levels else _FOR_ROUNDNESS * np.array(bins.roundness))
    at = int(np.argmax(np.where(is_allowed, merit, -np.inf)))
    if bins.levels:
        groups = common + bool(sums[0, order[common:]].any())
        p_value = test.p_of_best(at, tries=2.0 ** min(groups - 1, 1000) - 1)
    else:
        p_value = test.p_of_best(at, shares=counts[is_large] / total)
    first, second = (np.isin(np.arange(bins.size), side) for side in (order[: at + 1], order[at + 1 :]))
    low, high = (first, second) if signs[at] > 0 else (second, first)
    found = 0 if bins.levels else int(signs[at])
    return Split(bins.driver, low, high, found, abs(float(test.gap[at])), float(test.explained[at]), p_value)
