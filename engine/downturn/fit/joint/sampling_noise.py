"""The joint likelihood when a period's recovery is the mean of only N single ones.

That mean scatters about the period's true recovery Φ(y). It is taken as Φ((y + √r ε) / √(1 − r)), whose expectation is
Φ(y) exactly. With r = tanh(δ² / N), its variance is close to (δ φ(y))² / N.

δ is the spread of single recoveries on the probit scale. Loan rows, or their deviation within each period, measure it.
From means alone it is a parameter, found from how much more the thin periods scatter, and is at most what recoveries
of only 0 and 1 would give.
"""

import numpy as np
from scipy.special import ndtr, ndtri

from downturn.data.history import History
from downturn.domain import Array, Real
from downturn.errors import InputError
from downturn.fit.joint.likelihood import JointLikelihood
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
    return None if history.lgd_sd is None else delta_of(y, counts_of(history), history.lgd_sd)


def delta_of(y: Array, counts: Array, sds: Array) -> float | None:
    """δ from each period's probit, and the number and spread of its single LGDs. None if too few are known."""
    known = ~np.isnan(sds + y)
    df = counts[known] - 1
    if df.sum() < FEWEST_FOR_SPREAD:
        return None
    return float(np.sqrt(df @ sds[known] ** 2 / (df @ np.exp(2 * log_density(y[known])))))


def most_delta(y: Array) -> float:
    """δ if every single recovery were 0 or 1. The scatter of the periods' means cannot be put down to more."""
    recovery = np.nanmean(ndtr(y))
    return float(np.sqrt(recovery * (1 - recovery)) / np.exp(log_density(ndtri(recovery))))


class NoisyLikelihood:
    """The probit default rate is Zg + cF, and y = Xβ − aF + wW. θ = (g, c, β, a, w), and then t unless δ is given.

    So b = √(a² + w²) and rho = a / b, and the boundary rho = ±1 is the ordinary point w = 0. Likewise
    δ = `most` × sin t has its two boundaries at ordinary points.
    """

    def __init__(self, plain: JointLikelihood, counts: Array, delta: float | None) -> None:
        self.plain, self.counts, self.delta, self.integrated = plain, counts, delta, plain.integrated
        self.c = plain.s
        self.a = self.c + 1 + plain.x.shape[1]
        self.beta, self.w = slice(self.c + 1, self.a), self.a + 1
        self.most = most_delta(plain.y[plain.seen])

    def start(self) -> Array:
        """The plain start, with half of the recoveries' variance put down to noise."""
        plain = self.plain
        theta = plain.start()
        c, b = np.hypot(theta[plain.s], theta[plain.kappa]), np.exp(theta[-1]) / np.sqrt(2)
        loadings = [-b * theta[plain.kappa] / c, b * theta[plain.s] / c]
        delta = b / np.sqrt(np.mean(1 / self.counts[plain.seen]))
        angle = [np.arcsin(min(delta / self.most, 0.7))] if self.delta is None else []
        return np.array([*theta[: self.c], c, *theta[plain.beta], *loadings, *angle])

    def _moments(self, thetas: Array) -> tuple[Array, Array, Array]:
        """For each row of `thetas`: the probit default rates' means and deviations given y, and y's log density."""
        plain, seen = self.plain, self.plain.seen
        c, a, w = (thetas[:, [at]] for at in (self.c, self.a, self.w))
        noise = noise_variance(self.most * np.sin(thetas[:, -1:]) if self.delta is None else self.delta, self.counts)
        variance = a * a + w * w + noise
        error = plain.y * np.sqrt(1 - noise) - thetas[:, self.beta] @ plain.x.T
        mean = thetas[:, : self.c] @ plain.z.T - c * a * error / variance
        deviation = c * np.sqrt(np.where(seen, (w * w + noise) / variance, 1) + 1e-10)  # no kink where w = δ = 0
        density = log_density(0) - (error * error / variance + np.log(variance / (1 - noise))) / 2
        return mean, deviation, density @ seen

    def _slopes(self, theta: Array) -> list[Array]:
        """The derivatives of the moments, a row for each parameter. A complex step makes them exact."""
        step = 1e-20
        return [moment.imag / step for moment in self._moments(theta + 1j * step * np.eye(theta.size))]

    def value(self, theta: Array, nodes: int) -> float:
        mean, deviation, density = self._moments(theta[None])
        return float(self.plain.defaults.terms(mean[0], deviation[0], nodes)[0].sum() + density[0])

    def derivatives(self, theta: Array, nodes: int) -> tuple[float, Array, Array]:
        """By the chain rule. Only the moments' second derivatives are differences."""
        mean, deviation, density = self._moments(theta[None])
        value, by_m, by_v, mm, mv, vv = self.plain.defaults.terms(mean[0], deviation[0], nodes)

        def chained(slopes: list[Array]) -> Array:
            return slopes[0] @ by_m + slopes[1] @ by_v + slopes[2]

        slopes, step = self._slopes(theta), 1e-8
        dm, dv, score = slopes[0], slopes[1], chained(slopes)
        hessian = np.array([chained(self._slopes(moved)) - score for moved in theta + step * np.eye(theta.size)]) / step
        hessian += (dm * mm + dv * mv) @ dm.T + (dm * mv + dv * vv) @ dv.T
        return float(value.sum() + density[0]), score, (hessian + hessian.T) / 2
