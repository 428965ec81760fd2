"""Regressions whose errors load on two AR(1) factors, at many values of the loadings and autocorrelations at once.

It is the augmented Kalman filter of de Jong (1991). The last axis of an array runs over those values, the points.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from downturn.domain import Array


@dataclass(frozen=True)
class Observations:
    """values = design × slopes + loadings × factors + noise. A row is a period, and NaN is one that was not seen."""

    values: Array
    noise_variance: Array
    design: Array
    loadings: tuple[Array, Array]


@dataclass(frozen=True)
class Regression:
    """`loglik` has the slopes integrated out under a flat prior, and lacks a constant.

    `triangle` holds the slopes' normal equations after Gaussian elimination, with their right-hand side.
    """

    loglik: Array
    triangle: Array

    def draw(self, points: Array, rng: np.random.Generator) -> Array:
        """One draw of all the slopes at each of these points."""
        triangle = self.triangle[..., points]
        slopes = rng.standard_normal((len(triangle), points.size))
        for at in reversed(range(len(triangle))):
            row, pivot = triangle[at], triangle[at, at]
            slopes[at] = slopes[at] / np.sqrt(pivot) + (row[-1] - (row[at + 1 : -1] * slopes[at + 1 :]).sum(0)) / pivot
        return slopes


def integrate(series: Sequence[Observations], persistence: Array, times: Array) -> Regression:
    """The factors are independent and standard normal, with the two rows of `persistence` as autocorrelations."""
    edges = np.cumsum([0, *(each.design.shape[1] for each in series)])
    width, points = edges[-1] + 1, persistence.shape[1]
    # The filter runs on each regressor and on the values alike. Its state is the two factors' means and covariance.
    first, second = np.zeros((2, width, points))
    var_first, var_second, covariance = np.ones(points), np.ones(points), np.zeros(points)
    squares, loglik = np.zeros((width, width, points)), np.zeros(points)
    for t, step in enumerate(np.diff(times, prepend=times[0])):
        keep_first, keep_second = persistence if step == 1 else persistence**step
        first *= keep_first
        second *= keep_second
        var_first, var_second = 1 + keep_first**2 * (var_first - 1), 1 + keep_second**2 * (var_second - 1)
        covariance *= keep_first * keep_second
        for at, each in enumerate(series):
            if np.isnan(each.values[t, 0]):
                continue
            on_first, on_second = each.loadings
            with_first = var_first * on_first + covariance * on_second
            with_second = covariance * on_first + var_second * on_second
            deviation = np.sqrt(with_first * on_first + with_second * on_second + each.noise_variance[t])
            surprise = -on_first * first - on_second * second
            surprise[edges[at] : edges[at + 1]] += each.design[t, :, None]
            surprise[-1] += each.values[t]
            surprise /= deviation
            gain_first, gain_second = with_first / deviation, with_second / deviation
            first += gain_first * surprise
            second += gain_second * surprise
            var_first, var_second = var_first - gain_first**2, var_second - gain_second**2
            covariance -= gain_first * gain_second
            squares += surprise[:, None] * surprise
            loglik -= np.log(deviation)
    for at in range(width - 1):
        pivot, rest = squares[at, at], squares[at, at + 1 :]
        squares[at + 1 :, at + 1 :] -= rest[:, None] * rest / pivot
        loglik -= np.log(pivot) / 2
    return Regression(loglik - squares[-1, -1] / 2, squares[:-1])
