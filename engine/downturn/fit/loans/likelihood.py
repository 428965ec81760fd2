"""The Tobit likelihoods of Rösch and Scheule (2009), eqs. 22 and 32, with their scores and Hessians.

The parameters are Olsen's, θ = (β, 1) / sigma, in which the plain model is concave. A period effect appends
omega / sigma. A row seen exactly adds ln h + ln φ(h y − x′δ − wF). One known to lie above y, as a survivor lies above
0, adds ln Φ(x′δ + wF − h y); for one below y the argument changes its sign.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import log_ndtr, ndtr

from downturn.domain import Array
from downturn.fit.quadrature import adaptive_nodes, posterior
from downturn.numerics import log_density

_BLOCK = 32_768  # elements at a time, so the work stays in the processor's cache


@dataclass(frozen=True)
class Rows:
    """Censored rows, as `c` = ±(x, −y), each standing for `count` identical ones; and exact rows, as `d` = (−x, y).

    Column 0 of x is the constant, so column 0 of `c` is the sign: 1 above the limit, and −1 below it.
    """

    c: Array
    count: Array
    d: Array

    @cached_property
    def squares(self) -> Array:
        """All that the likelihood needs of the exact rows. Row 0 is minus their sum."""
        return self.d.T @ self.d

    def thinned(self, keep: int) -> "Rows":
        """About `keep` censored rows, weighted up: enough for start values."""
        stride = max(len(self.c) // keep, 1)
        picked = (self.count > stride) | (np.arange(len(self.c)) % stride == 0)
        weights = np.where(self.count > stride, self.count, self.count * stride)
        return Rows(np.asfortranarray(self.c[picked]), weights[picked], self.d)


def _survival(a: Array) -> tuple[Array, Array, Array]:
    """ln Φ(a), its slope, and minus its curvature."""
    if a.size and a.min() < -30:
        log_p = log_ndtr(a)
        slope = np.exp(log_density(a) - log_p)
    else:
        p = ndtr(a)
        log_p, slope = np.log(p), np.exp(log_density(a)) / p
    return log_p, slope, slope * (slope + a)


class PlainLikelihood:
    integrated = False

    def __init__(self, rows: Rows) -> None:
        self.rows = rows

    def value(self, theta: Array, nodes: int) -> float:
        return self.derivatives(theta, nodes)[0]

    def derivatives(self, theta: Array, nodes: int) -> tuple[float, Array, Array]:
        exact, h = len(self.rows.d), theta[-1]
        score, hessian = -self.rows.squares @ theta, -self.rows.squares
        value = exact * (np.log(h) + log_density(0)) + theta @ score / 2
        score[-1] += exact / h
        hessian[-1, -1] -= exact / h**2
        for start in range(0, len(self.rows.c), _BLOCK):
            c, count = self.rows.c[start : start + _BLOCK], self.rows.count[start : start + _BLOCK]
            log_p, slope, bend = _survival(c @ theta)
            value += (count * log_p).sum()
            score += (count * slope) @ c
            hessian -= (c.T * (count * bend)) @ c
        return float(value), score, hessian


class PeriodLikelihood:
    integrated = True

    def __init__(self, periods: list[Rows], factors: Array | None = None) -> None:
        self.periods = periods
        self.factors = np.zeros(len(periods)) if factors is None else factors  # the modes last found

    def by_shift(self, theta: Array, shifts: Array) -> tuple[Array, Array]:
        """Each period's slope, and minus its curvature, in a shift of its predictors such as wF."""
        slopes, bends = np.empty((2, len(shifts)))
        for at, (rows, shift) in enumerate(zip(self.periods, shifts, strict=True)):
            sign = rows.c[:, 0]
            _, slope, bend = _survival(rows.c @ theta[:-1] + shift * sign)
            slopes[at] = rows.count @ (slope * sign) - rows.squares[0] @ theta[:-1] - len(rows.d) * shift
            bends[at] = rows.count @ bend + len(rows.d)
        return slopes, bends

    def _nodes(self, theta: Array, nodes: int) -> tuple[Array, Array]:
        """Each period's nodes, and their log weights with the exact rows' terms added."""
        w, rest = theta[-1], theta[:-1]

        def by_factor(factors: Array) -> tuple[Array, Array]:
            slopes, bends = self.by_shift(theta, w * factors)
            return w * slopes, -w * w * bends

        factors, log_weights = adaptive_nodes(by_factor, self.factors, nodes)
        if np.isfinite(factors).all():
            self.factors = factors[:, factors.shape[1] // 2]
        for at, rows in enumerate(self.periods):
            shift, sums = w * factors[at], rows.squares @ rest
            log_weights[at] += len(rows.d) * (np.log(rest[-1]) + log_density(shift)) - shift * sums[0] - rest @ sums / 2
        return factors, log_weights

    def value(self, theta: Array, nodes: int) -> float:
        factors, log_terms = self._nodes(theta, nodes)
        for at, rows in enumerate(self.periods):
            a, loading = rows.c @ theta[:-1], theta[-1] * rows.c[:, 0]
            for part in _parts(factors.shape[1], a.size):
                log_terms[at, part] += np.log(ndtr(a + loading * factors[at, part, None])) @ rows.count
        return float(posterior(log_terms)[0].sum())

    def by_period(self, theta: Array, nodes: int) -> list[tuple[float, Array, Array]]:
        """Each period's log-likelihood, score and Hessian."""
        return [_period(theta, *period) for period in zip(self.periods, *self._nodes(theta, nodes), strict=True)]

    def derivatives(self, theta: Array, nodes: int) -> tuple[float, Array, Array]:
        value, score, hessian = (np.sum(part, axis=0) for part in zip(*self.by_period(theta, nodes), strict=True))
        return float(value), score, hessian


def _parts(nodes: int, rows: int) -> list[Array]:
    """The nodes in groups that fit the cache, the middle node first."""
    order, size = np.roll(np.arange(nodes), -(nodes // 2)), max(_BLOCK // max(rows, 1), 1)
    return [order[start : start + size] for start in range(0, nodes, size)]


def _period(theta: Array, rows: Rows, f: Array, log_terms: Array) -> tuple[float, Array, Array]:
    """One period's log-likelihood; its score is the posterior mean of the scores, and its Hessian the posterior
    mean of the Hessians plus the posterior variance of the scores.

    wF moves the constant, so each derivative by w is F times that by the constant.
    """
    h, w, c, squares, exact = theta[-2], theta[-1], rows.c, rows.squares, len(rows.d)
    a, sign = c @ theta[:-1], c[:, 0]
    scores = np.zeros((f.size, theta.size))
    powers, bends = f ** np.arange(3)[:, None], np.zeros((3, a.size))
    for part in _parts(f.size, a.size):
        log_p, slope, bend = _survival(a + w * f[part, None] * sign)
        log_terms[part] += log_p @ rows.count
        scores[part, :-1] = (slope * rows.count) @ c
        bends += (powers[:, part] * np.exp(log_terms[part] - log_terms[f.size // 2])) @ bend
    shares = np.exp(log_terms - log_terms[f.size // 2])
    p, bends = shares / shares.sum(), bends * (rows.count / shares.sum())

    scores[:, :-1] -= squares @ theta[:-1] + np.outer(w * f, squares[0])
    scores[:, -1] = f * scores[:, 0]
    scores[:, -2] += exact / h
    score = p @ scores
    hessian = (scores - score).T * p @ (scores - score)
    hessian[:-1, :-1] -= (c.T * bends[0]) @ c + squares
    hessian[-2, -2] -= exact / h**2
    cross = (bends[1] * sign) @ c + squares[0] * (p @ f)
    hessian[-1, :-1] -= cross
    hessian[:-1, -1] -= cross
    hessian[-1, -1] -= bends[2].sum() + exact * (p @ f**2)
    return log_terms[f.size // 2] + np.log(shares.sum()), score, hessian
