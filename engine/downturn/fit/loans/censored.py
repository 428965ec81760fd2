"""The censored normal regression behind both Tobits: that of log recoveries, and the two-limit one of LGDs."""

import contextlib
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from downturn.domain import Array
from downturn.errors import FitError
from downturn.fit.loans.likelihood import PeriodLikelihood, PlainLikelihood
from downturn.fit.loans.panel import Panel
from downturn.fit.optimise import Point, maximise

_PILOT_ROWS = 30_000  # a larger panel gets its start values from about this many censored rows


@dataclass(frozen=True)
class Censored:
    """The maximum, in Olsen's parameters. `factors` are the periods' likeliest, signed as `point.theta[-1]` is."""

    panel: Panel
    point: Point
    factors: Array | None = None

    @property
    def on_boundary(self) -> bool:
        return self.factors is not None and self.point.is_zero(-1)

    @property
    def sigma(self) -> float:
        """The volatility within a period."""
        return float(1 / self.point.theta[len(self.panel.names)])

    @property
    def omega(self) -> float:
        return 0.0 if self.factors is None or self.on_boundary else float(abs(self.point.theta[-1]) * self.sigma)

    @property
    def total(self) -> float:
        return float(np.hypot(self.omega, self.sigma))

    @property
    def effects(self) -> Array:
        """Each period's likeliest omega × F."""
        return np.zeros(0) if self.factors is None else self.point.theta[-1] * self.factors * self.sigma

    @property
    def beta(self) -> Array:
        return self.panel.design.original @ self.point.theta[: len(self.panel.names)] * self.sigma

    @property
    def names(self) -> list[str]:
        return [*self.panel.names, *(["sigma"] if self.factors is None else ["omega", "sigma_idio"])]

    @property
    def values(self) -> Array:
        return np.append(self.beta, [self.sigma] if self.factors is None else [self.omega, self.sigma])

    @property
    def covariance(self) -> Array:
        theta, k = self.point.theta, len(self.panel.names)
        jacobian = np.zeros((theta.size, theta.size))
        jacobian[:k, :k], jacobian[:, k] = self.panel.design.original * self.sigma, -self.values * self.sigma
        if self.omega:
            jacobian[k, -1] = np.sign(theta[-1]) * self.sigma
        return self.point.covariance(jacobian)


def _plain(panel: Panel, start: Array, on_pass: Callable[[], None], pilot_only: bool) -> Point:
    if len(panel.rows.c) > 2 * _PILOT_ROWS:
        with contextlib.suppress(FitError):
            pilot = maximise(PlainLikelihood(panel.rows.thinned(_PILOT_ROWS)), start)
            if pilot_only:
                return pilot
            start = pilot.theta
    return maximise(PlainLikelihood(panel.rows), start, on_pass)


def fit_censored(panel: Panel, mu: float, sigma: float, on_pass: Callable[[], None] = lambda: None) -> Censored:
    """With a period effect if the panel has periods. The search starts from a constant `mu` and from `sigma`."""
    start = np.zeros(len(panel.names) + 1)
    start[0], start[-1] = mu / sigma, 1 / sigma
    plain = _plain(panel, start, on_pass, pilot_only=bool(panel.periods))
    if not panel.periods:
        return Censored(panel, plain)
    start, factors = np.append(plain.theta * np.hypot(1, 0.4), 0.4), None
    if len(panel.rows.c) > 2 * _PILOT_ROWS:
        pilot = PeriodLikelihood([rows.thinned(max(_PILOT_ROWS // len(panel.periods), 1)) for rows in panel.periods])
        with contextlib.suppress(FitError):
            start, factors = maximise(pilot, start).theta, pilot.factors
            start[-1] = start[-1] if abs(start[-1]) > 0.01 else 0.01  # 0 is a stationary point
    likelihood = PeriodLikelihood(panel.periods, factors)
    return Censored(panel, maximise(likelihood, start, on_pass), likelihood.factors)
