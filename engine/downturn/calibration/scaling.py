"""A continuous model's estimates, scaled to the long-run average. EBA/GL/2017/16 §161(b)."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Self

import numpy as np

from downturn.calibration.judgements import Judgements
from downturn.data.defaults import Defaults
from downturn.data.exposures import UNCAPPED_LGD
from downturn.domain import Array
from downturn.errors import InputError
from downturn.results import Finding, note, points, warning
from downturn.wording import counted

SCALING_METHOD = (
    "A loan's downturn LGD is its estimate times the scale (EBA/GL/2017/16 §161(b)), plus the segment's rise from the "
    "long-run average to the downturn LGD. An observed rise includes any migration to higher estimates (§17)."
)
_BANDS = 5


@dataclass(frozen=True)
class Scaling:
    """`estimates` are NaN for a default that has none. `realised` is the mean LGD of those that have one."""

    estimates: Array
    realised: float

    @classmethod
    def of(cls, defaults: Defaults, column: str) -> Self:
        estimates = defaults.columns.where_given(column, UNCAPPED_LGD)
        if not np.nansum(estimates):
            raise InputError(f"{column} has no estimate above 0; name the model's LGDs", setting="estimated")
        return cls(estimates, float(defaults.lgd[~np.isnan(estimates)].mean()))

    @property
    def mean(self) -> float:
        return float(np.nanmean(self.estimates))

    @property
    def scale(self) -> float:
        return self.realised / self.mean

    @cached_property
    def _edges(self) -> Array:
        edges = np.unique(np.nanquantile(self.estimates, np.arange(1, _BANDS) / _BANDS).round(3))
        return edges[edges < np.nanmax(self.estimates)]

    @property
    def bands(self) -> tuple[str, ...]:
        """Of the estimates before scaling. Each holds about as many past defaults."""
        if not self._edges.size:
            return ("all",)
        between = (f"{low:.1%} to {high:.1%}" for low, high in pairwise(self._edges))
        return f"up to {self._edges[0]:.1%}", *between, f"above {self._edges[-1]:.1%}"

    def band_of(self, estimates: Array) -> Array:
        """−1 where there is no estimate."""
        return np.where(np.isnan(estimates), -1, np.searchsorted(self._edges, estimates))

    def sentence(self) -> str:
        return (
            f"The model's estimates average {self.mean:.1%} where those defaults lost {self.realised:.1%}, so each is "
            f"scaled by {self.scale:.3f}."
        )

    def checks(self, rules: Judgements) -> Iterator[Finding]:
        if (gap := abs(self.realised - self.mean)) > rules.material_gap:
            text = (
                f"The model's estimates are {points(gap)} too {'low' if self.scale > 1 else 'high'} on average. One "
                f"factor, {self.scale:.2f}, mends their level but not their shape: consider fitting the model again."
            )
            yield warning("large_scale", text, effect=gap, setting="estimated")
        if blank := int(np.isnan(self.estimates).sum()):
            text = f"There is no estimate for {counted(blank, 'default')}, so the scale rests on the others."
            yield (warning if blank > 0.05 * self.estimates.size else note)("no_estimate", text, setting="estimated")
