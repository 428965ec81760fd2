"""Margins of conservatism. EBA/GL/2017/16, §§42-47."""

from dataclasses import dataclass, replace
from math import hypot
from typing import Self

import pandas as pd
from scipy.special import ndtri

from downturn.calibration.judgements import Judgements
from downturn.calibration.losses import Losses, sampling_error
from downturn.calibration.observed import Observed
from downturn.fit.persistence import mean_interval


@dataclass(frozen=True)
class Margins:
    """A is for faults in data and method, B for other uncertainty, C for estimation error. They add (§45)."""

    a: float
    b: float
    c: float

    @property
    def total(self) -> float:
        return self.a + self.b + self.c


@dataclass(frozen=True)
class EstimationError:
    """The parts of margin C, each from an estimate to its one-sided upper bound. They add as variances.

    Attributes
    ----------
    average
        Of the long-run average, given how few and how persistent the years are.
    sampling
        Of the mean of the defaults that show an observed impact.
    projection
        Of the recoveries that are projected for open cases (§159(f)).
    """

    average: float
    sampling: float = 0.0
    projection: float = 0.0

    @classmethod
    def of_average(cls, losses: Losses, rules: Judgements) -> Self:
        years, z = losses.without_thin_years(rules.min_defaults), float(ndtri(rules.confidence))
        level = 2 * rules.confidence - 1
        found = mean_interval(years["lgd"], positions=years.index, weights=years["weight"], level=level)
        average = max(found.upper - found.estimate, z * sampling_error(losses.years))
        return cls(float(average), projection=z * losses.projection_error(losses.years.index))

    def with_impact(self, seen: Observed, losses: Losses, rules: Judgements) -> Self:
        """One curve projects the open cases of all years, so that error counts once, where it is the larger."""
        z = float(ndtri(rules.confidence))
        projection = max(self.projection, z * losses.projection_error(pd.Index(seen.years)))
        return replace(self, sampling=z * seen.se, projection=projection)

    @property
    def total(self) -> float:
        return hypot(self.average, self.sampling, self.projection)
