"""Maximise a log-likelihood with analytic derivatives, and check that the result is a maximum."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Protocol

import numpy as np
from scipy.optimize import minimize

from downturn.domain import Array
from downturn.errors import FitError
from downturn.fit.quadrature import NODE_COUNTS

NO_CONVERGENCE = (
    "the fit did not converge: the data cannot tell the parameters apart; use fewer drivers, or more periods or "
    "defaults"
)
QUADRATURE_TOLERANCE = 1e-6


class Likelihood(Protocol):
    """`nodes` is the number of quadrature nodes; a likelihood without an integral has `integrated` false."""

    integrated: bool

    def value(self, theta: Array, nodes: int) -> float: ...

    def derivatives(self, theta: Array, nodes: int) -> tuple[float, Array, Array]: ...


@dataclass(frozen=True)
class Point:
    theta: Array
    loglik: float
    score: Array
    hessian: Array

    @property
    def newton_step(self) -> Array | None:
        """None where the surface is not that of a maximum."""
        try:
            np.linalg.cholesky(-self.hessian)
            return np.linalg.solve(-self.hessian, self.score)
        except np.linalg.LinAlgError:
            return None

    def within(self, tolerance: float) -> bool:
        """Whether the maximum is this near, in squared standard errors."""
        step = self.newton_step
        return step is not None and bool(self.score @ step < tolerance)

    def is_zero(self, index: int) -> bool:
        """Whether a loading has gone to its boundary. The likelihood is even in it, so Newton steps reach 0."""
        return bool(-self.hessian[index, index] * self.theta[index] ** 2 < 1e-7)

    def covariance(self, jacobian: Array) -> Array:
        """The inverse observed information, carried to other parameters by the delta method."""
        return jacobian @ np.linalg.solve(-self.hessian, jacobian.T)


def _climb(likelihood: Likelihood, start: Array, nodes: int, on_pass: Callable[[], None]) -> tuple[Point, bool]:
    """SciPy's trust region brings the maximum near. Newton steps finish, as the gains there are below rounding."""
    seen: dict[bytes, Point] = {}

    def at(theta: Array) -> Point:
        key = theta.tobytes()
        if key not in seen:
            value, score, hessian = likelihood.derivatives(theta, nodes)
            if not np.isfinite(value + score.sum() + hessian.sum()):
                value, score, hessian = -np.inf, np.ones_like(theta), np.eye(theta.size)
            seen[key] = Point(theta.copy(), value, score, hessian)
            on_pass()
        return seen[key]

    near = _trust_region(at, at(start), 1e-2)
    point, converged = _newton(at, near)
    if converged or not near.within(1e-2):
        return point, converged
    return _newton(at, _trust_region(at, near, 1e-8))  # the surface is so flat that Newton's steps overshot


def _trust_region(at: Callable[[Array], Point], point: Point, near: float) -> Point:
    def stop_when_near(theta: Array) -> None:
        if at(theta).within(near):
            raise StopIteration

    if point.within(near):
        return point
    found = minimize(
        lambda theta: -at(theta).loglik,
        point.theta,
        jac=lambda theta: -at(theta).score,
        hess=lambda theta: -at(theta).hessian,
        method="trust-exact",
        callback=stop_when_near,
        options={"maxiter": 150, "gtol": 1e-9},
    )
    return at(found.x)


def _newton(at: Callable[[Array], Point], point: Point) -> tuple[Point, bool]:
    for _ in range(30):
        step = point.newton_step
        if step is None:
            break
        if point.score @ step < 1e-11:
            return Point(point.theta + step, point.loglik, point.score, point.hessian), True
        after = at(point.theta + step)
        if after.loglik < point.loglik - 1e-3:
            break
        point = after
    return point, False


def maximise(likelihood: Likelihood, start: Array, on_pass: Callable[[], None] = lambda: None) -> Point:
    """The maximum, with enough nodes that twice as many give the same log-likelihood."""
    with np.errstate(all="ignore"):
        for nodes, finer in pairwise(NODE_COUNTS):
            point, converged = _climb(likelihood, start, nodes, on_pass)
            gap = abs(likelihood.value(point.theta, finer) - point.loglik) if likelihood.integrated else 0
            if converged and gap < QUADRATURE_TOLERANCE:
                return point
            if not gap > 1e-10:
                break
            start = point.theta
    raise FitError(NO_CONVERGENCE)
