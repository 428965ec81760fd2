"""The joint likelihood when a period's recovery is the mean of only N single ones.

That mean scatters about the period's true recovery Φ(y). It is taken as Φ((y + √r ε) / √(1 − r)), whose expectation is
Φ(y) exactly. With r = tanh(δ² / N), its variance is close to (δ φ(y))² / N.
"""

import numpy as np

from downturn.domain import Array, Real
from downturn.errors import InputError
from downturn.fit.history import History
from downturn.fit.joint_likelihood import JointLikelihood
from downturn.numerics import log_density

FEWEST_FOR_SPREAD = 10  # degrees of freedom within the periods


def noise_variance(delta: Real, counts: Array) -> Array:
    """r, the variance of Φ⁻¹(mean recovery) √(1 − r) about y."""
    return np.tanh(delta**2 / counts) * (1 - 1e-12)


def counts_of(history: History) -> Array:
    counts = history.lgds_seen
    if counts is None:
        raise InputError(
            "sampling_noise needs each period's number of defaults; give the number of obligors", setting="obligors"
        )
    return np.maximum(counts, 1)


def measured_delta(history: History, y: Array) -> float | None:
    """δ from the spread of single LGDs within the periods, where the history has it."""
    if history.lgd_sd is None:
        return None
    known = ~np.isnan(history.lgd_sd + y)
    df = counts_of(history)[known] - 1
    if df.sum() < FEWEST_FOR_SPREAD:
        return None
    return float(np.sqrt(df @ history.lgd_sd[known] ** 2 / (df @ np.exp(2 * log_density(y[known])))))


class NoisyLikelihood:
    """The probit default rate is Zg + cF, and y = Xβ − aF + wW. θ = (g, c, β, a, w), and then δ unless it is given.

    So b = √(a² + w²) and rho = a / b, and the boundary rho = ±1 is the ordinary point w = 0.
    """

    def __init__(self, plain: JointLikelihood, counts: Array, delta: float | None) -> None:
        self.plain, self.counts, self.delta, self.integrated = plain, counts, delta, plain.integrated
        self.c = plain.s
        self.a = self.c + 1 + plain.x.shape[1]
        self.beta, self.w = slice(self.c + 1, self.a), self.a + 1

    def start(self) -> Array:
        """The plain start, with half of the recoveries' variance put down to noise."""
        plain = self.plain
        theta = plain.start()
        c, b = np.hypot(theta[plain.s], theta[plain.kappa]), np.exp(theta[-1]) / np.sqrt(2)
        loadings = [-b * theta[plain.kappa] / c, b * theta[plain.s] / c]
        delta = [b / np.sqrt(np.mean(1 / self.counts[plain.seen]))] if self.delta is None else []
        return np.array([*theta[: self.c], c, *theta[plain.beta], *loadings, *delta])

    def _moments(self, thetas: Array) -> tuple[Array, Array, Array]:
        """For each row of `thetas`: the probit default rates' means and deviations given y, and y's log density."""
        plain, seen = self.plain, self.plain.seen
        c, a, w = (thetas[:, [at]] for at in (self.c, self.a, self.w))
        noise = noise_variance(thetas[:, -1:] if self.delta is None else self.delta, self.counts)
        variance = a * a + w * w + noise
        error = plain.y * np.sqrt(1 - noise) - thetas[:, self.beta] @ plain.x.T
        mean = thetas[:, : self.c] @ plain.z.T - c * a * error / variance
        deviation = c * np.sqrt(np.where(seen, (w * w + noise) / variance, 1))
        density = log_density(0) - (error * error / variance + np.log(variance / (1 - noise))) / 2
        return mean, deviation, density @ seen

    def _value_and_score(self, theta: Array, nodes: int) -> tuple[float, Array]:
        """The moments' derivatives are exact, by a complex step."""
        step = 1e-20
        mean, deviation, density = self._moments(theta + 1j * step * np.eye(theta.size))
        value, by_m, by_v, *_ = self.plain.defaults.terms(mean[0].real, deviation[0].real, nodes)
        return float(value.sum() + density[0].real), (mean.imag @ by_m + deviation.imag @ by_v + density.imag) / step

    def value(self, theta: Array, nodes: int) -> float:
        return self._value_and_score(theta, nodes)[0]

    def derivatives(self, theta: Array, nodes: int) -> tuple[float, Array, Array]:
        value, score = self._value_and_score(theta, nodes)
        step = 1e-7
        hessian = np.array([self._value_and_score(moved, nodes)[1] for moved in theta + step * np.eye(theta.size)])
        hessian = (hessian - score) / step
        return value, score, (hessian + hessian.T) / 2
