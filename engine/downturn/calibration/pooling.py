"""A segment's defaults, parted into its pools."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from downturn.calibration.losses import PROJECTION_ERROR, Losses
from downturn.calibration.mix import Mix
from downturn.data.defaults import Defaults
from downturn.domain import Array
from downturn.errors import InputError

MOST_POOLS = 100


@dataclass(frozen=True)
class Sample:
    """The mean LGD of some defaults, its standard error, and the error of their projected recoveries."""

    defaults: int
    lgd: float
    se: float
    projection: float


@dataclass(frozen=True)
class Pooling:
    """The pools rise in long-run LGD within each segment. `codes` has the place of each default's pool among them.

    A pool's segment is None if it has none, or spans several. The `long_run` averages are those that are filed, and
    the `losses` are those that a downturn rests on.
    """

    names: tuple[str, ...]
    segments: tuple[str | None, ...]
    long_run: Array
    codes: Array
    losses: Losses

    @classmethod
    def of(cls, defaults: Defaults, column: str, losses: Losses) -> Self:
        codes, names = defaults.columns.labels(column)
        defaults.columns.refuse(codes < 0, column, "give every default its pool", "pool")
        if len(names) > MOST_POOLS:
            raise InputError(
                f"{column} has {len(names):,} values, past the limit of {MOST_POOLS} pools; if it holds a model's "
                "estimates, name it as estimated",
                setting="pool",
            )
        long_run = np.bincount(codes, defaults.lgd) / np.bincount(codes)
        segments: list[str | None] = [None] * len(names)
        if "segment" in defaults:
            places, labels = defaults.columns.labels("segment")
            spans = pd.Series(places).groupby(codes).agg(["min", "max"]).to_numpy()
            segments = [labels[low] if 0 <= low == high else None for low, high in spans]
        order = sorted(range(len(names)), key=lambda at: (segments[at] or "", long_run[at], names[at]))
        return cls(
            tuple(names[order]), tuple(segments[at] for at in order), long_run[order], np.argsort(order)[codes], losses
        )

    @property
    def loans(self) -> pd.DataFrame:
        assert self.losses.loans is not None
        return self.losses.loans

    @cached_property
    def _totals(self) -> Array:
        """By year and pool: the number of defaults, and the sums of their LGDs, squares and projection errors."""
        years, lgd = self.losses.years.index, self.loans["lgd"].to_numpy()
        cell = years.get_indexer(self.loans["year"]) * len(self.names) + self.codes
        errors = self.loans[PROJECTION_ERROR].to_numpy() if PROJECTION_ERROR in self.loans else 0 * lgd
        sums = [np.bincount(cell, values, len(years) * len(self.names)) for values in (None, lgd, lgd**2, errors)]
        return np.reshape(sums, (4, len(years), -1))

    @cached_property
    def mix(self) -> Mix:
        return Mix(*(pd.DataFrame(totals, self.losses.years.index) for totals in self._totals[:2]))

    @cached_property
    def counts(self) -> Array:
        return self._totals[0].sum(axis=0)

    @cached_property
    def averages(self) -> Array:
        """Of the LGDs that a downturn rests on."""
        return self._totals[1].sum(axis=0) / self.counts

    @cached_property
    def spread(self) -> float:
        """The standard deviation of single LGDs about their pools' averages."""
        squares = self._totals[2].sum() - self.counts @ self.averages**2
        return float(np.sqrt(max(squares, 0) / max(self.counts.sum() - len(self.names), 1)))

    def _within(self, years: tuple[int, ...]) -> Array:
        return self._totals[:, np.isin(self.losses.years.index.to_numpy(), years)].sum(axis=1)

    def counts_in(self, years: tuple[int, ...]) -> Array:
        return self._within(years)[0]

    def sample(self, at: int, years: tuple[int, ...]) -> Sample:
        """One pool's defaults of these years."""
        return _sample(*self._within(years)[:, at])

    def rise(self, pools: Array, years: tuple[int, ...]) -> Sample:
        """The same for a mask of pools, with each LGD less its pool's average, so that their mix plays no part."""
        (count, total, squares, errors), mean = self._within(years)[:, pools], self.averages[pools]
        about = squares - 2 * mean * total + count * mean**2
        return _sample(count.sum(), (total - count * mean).sum(), about.sum(), errors.sum())

    def losses_in(self, at: int) -> Losses:
        return self.losses.of_loans(self.codes == at)


def _sample(count: float, total: float, squares: float, errors: float) -> Sample:
    if not count:
        return Sample(0, np.nan, np.nan, 0.0)
    variance = max(squares - total**2 / count, 0) / max(count - 1, 1)
    return Sample(int(count), float(total / count), float(np.sqrt(variance / count)), float(errors / count))
