"""The two regressions whose mean LGD is a logistic curve, with their scores and Hessians."""

import contextlib

import numpy as np
from scipy.special import digamma, expit, gammaln, logit

from downturn.domain import Array
from downturn.errors import FitError
from downturn.fit.optimise import Point, maximise

_BLOCK = 16_384  # rows at a time, so the work stays in the processor's cache
_PILOT_ROWS = 20_000


class MeanModel:
    """A sum over rows. A subclass gives the terms of one block, and where to start."""

    integrated = False

    def __init__(self, x: Array, y: Array) -> None:
        self.x, self.y = x, y

    def terms(self, theta: Array, x: Array, y: Array) -> tuple[float, Array, Array]:
        raise NotImplementedError

    def start(self) -> Array:
        return np.append(logit(np.clip(self.y.mean(), 0.01, 0.99)), np.zeros(self.x.shape[1] - 1))

    def value(self, theta: Array, nodes: int) -> float:
        return self.derivatives(theta, nodes)[0]

    def derivatives(self, theta: Array, nodes: int) -> tuple[float, Array, Array]:
        blocks = (slice(start, start + _BLOCK) for start in range(0, len(self.y), _BLOCK))
        parts = [self.terms(theta, self.x[block], self.y[block]) for block in blocks]
        value, score, hessian = (np.sum(part, axis=0) for part in zip(*parts, strict=True))
        return float(value), score, hessian

    def maximum(self) -> Point:
        """Many rows start from the maximum of a sample of them."""
        start, stride = self.start(), len(self.y) // _PILOT_ROWS
        if stride > 2:
            with contextlib.suppress(FitError):
                start = maximise(type(self)(np.asfortranarray(self.x[::stride]), self.y[::stride].copy()), start).theta
        return maximise(self, start)


class Fractional(MeanModel):
    """The Bernoulli quasi-likelihood of Papke and Wooldridge (1996): y η − ln(1 + e^η), with η = x′β.

    Its score is x (y − mean), so it needs only the mean to be right, and takes an LGD above 1 as it is.
    """

    def terms(self, theta: Array, x: Array, y: Array) -> tuple[float, Array, Array]:
        eta = x @ theta
        mean = expit(eta)
        return y @ eta - np.logaddexp(0, eta).sum(), (y - mean) @ x, -(x.T * (mean * (1 - mean))) @ x

    def score_squares(self, theta: Array, clusters: Array | None) -> Array:
        """The middle of the sandwich covariance. Rows of one cluster may depend on each other."""
        scores = self.x * (self.y - expit(self.x @ theta))[:, None]
        if clusters is None:
            return scores.T @ scores
        sums = np.column_stack([np.bincount(clusters, column) for column in scores.T])
        return sums.T @ sums * len(sums) / (len(sums) - 1)


def _trigamma(x: Array) -> Array:
    """To eight digits, which is ample for a Hessian, and several times quicker than SciPy's."""
    return (digamma(x * 1.0001) - digamma(x * 0.9999)) / (0.0002 * x)


class Beta(MeanModel):
    """Ferrari and Cribari-Neto (2004): y ~ Beta(p, q), with p = mean × phi and q = phi − p. θ ends with ln phi."""

    def start(self) -> Array:
        mean = self.y.mean()
        return np.append(super().start(), np.log(mean * (1 - mean) / self.y.var() - 1))

    def terms(self, theta: Array, x: Array, y: Array) -> tuple[float, Array, Array]:
        phi, mean, log_y, log_rest = np.exp(theta[-1]), expit(x @ theta[:-1]), np.log(y), np.log1p(-y)
        p, q = mean * phi, (1 - mean) * phi
        value = y.size * gammaln(phi) + ((p - 1) * log_y + (q - 1) * log_rest - gammaln(p) - gammaln(q)).sum()
        by_p, by_q, bend_p, bend_q = log_y - digamma(p), log_rest - digamma(q), _trigamma(p), _trigamma(q)
        slope = p * (1 - mean)  # of p in x′β
        by_eta = slope * (by_p - by_q)
        by_phi = p @ by_p + q @ by_q + y.size * phi * digamma(phi)
        hessian = np.empty((theta.size, theta.size))
        hessian[:-1, :-1] = (x.T * (by_eta * (1 - 2 * mean) - slope**2 * (bend_p + bend_q))) @ x
        hessian[-1, :-1] = hessian[:-1, -1] = (by_eta - slope * (p * bend_p - q * bend_q)) @ x
        hessian[-1, -1] = by_phi + y.size * phi**2 * _trigamma(phi) - p**2 @ bend_p - q**2 @ bend_q
        return value, np.append(by_eta @ x, by_phi), hessian
