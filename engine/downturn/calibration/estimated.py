"""The impact of a downturn that the bank's losses do not show, as `extrapolation` or `haircut` estimates it."""

from dataclasses import dataclass, field

import pandas as pd

from downturn.calibration.dating import Indicator, Period
from downturn.results import Finding


@dataclass(frozen=True)
class IndicatorLink:
    """Least squares of the yearly mean LGD on an indicator `lag` years earlier. The p-value allows for persistence."""

    indicator: Indicator
    lag: int
    intercept: float
    slope: float
    p_value: float
    points: pd.DataFrame = field(repr=False)  # x and lgd, by year of default

    @property
    def r_squared(self) -> float:
        return float(self.points["x"].corr(self.points["lgd"]) ** 2)

    @property
    def is_adverse(self) -> bool:
        """Whether a worse economy goes with a higher LGD."""
        return self.slope * self.indicator.bad > 0

    def worst(self, period: Period) -> float:
        value = self.indicator.worst(period.first, period.last)
        assert value is not None
        return value

    def lgd(self, period: Period) -> float:
        return self.at(self.worst(period))

    def at(self, value: float) -> float:
        return self.intercept + self.slope * value


@dataclass(frozen=True)
class Estimated:
    """`margin` is the part of margin A that the estimate's own interval gives. An extrapolation has its `link`.

    `warnings` matter if it is the result. `doubts` say why it may be too low, and so matter even if it is not.
    """

    lgd: float
    margin: float
    how: str
    link: IndicatorLink | None = None
    at: float | None = None
    warnings: tuple[Finding, ...] = ()
    doubts: tuple[Finding, ...] = ()
