"""Normal-distribution arithmetic that keeps its relative accuracy far into the tails."""

import functools
from collections.abc import Callable

import numpy as np
from scipy.special import erfcx, log_ndtr, ndtr

from downturn.domain import Array, Real

LOG_SQRT_2PI = 0.5 * np.log(2 * np.pi)


def log_density(z: Real) -> Real:
    """ln φ(z)."""
    return -0.5 * z * z - LOG_SQRT_2PI


def in_blocks(size: int) -> Callable[[Callable[..., Array]], Callable[..., Real]]:
    """Run a function of flat arrays on broadcast arguments, `size` elements at a time, to bound its memory."""

    def decorate(function: Callable[..., Array]) -> Callable[..., Real]:
        @functools.wraps(function)
        def blocked(*args: Real) -> Real:
            arrays = np.broadcast_arrays(*args)
            flat = [array.ravel() for array in arrays]
            result = np.empty(arrays[0].size)
            for start in range(0, result.size, size):
                result[start : start + size] = function(*(array[start : start + size] for array in flat))
            return result.reshape(arrays[0].shape)

        return blocked

    return decorate


@functools.cache
def gauss_legendre(panels: int, points: int = 16) -> tuple[Array, Array]:
    """Nodes and weights on (0, 1), in equal panels."""
    nodes, weights = np.polynomial.legendre.leggauss(points)
    return ((np.arange(panels)[:, None] + (nodes + 1) / 2) / panels).ravel(), np.tile(weights / 2 / panels, panels)


@functools.cache
def tanh_sinh() -> tuple[Array, Array]:
    """Nodes and weights on (0, 1) that crowd at both ends, for integrands with a step or a root there."""
    step = 1 / 24
    t = np.arange(-72, 73) * step
    u = np.pi / 2 * np.sinh(t)
    return 1 / (1 + np.exp(-2 * u)), step * np.pi / 4 * np.cosh(t) / np.cosh(u) ** 2


def _mean_excess(t: Real) -> Real:
    """E[Z − t | Z > t]. Past 10 the difference cancels, so Laplace's continued fraction takes over."""
    tail = t
    for k in range(16, 1, -1):
        tail = t + k / tail
    return np.where(t > 10, 1 / tail, np.sqrt(2 / np.pi) / erfcx(t / np.sqrt(2)) - t)


def lognormal_shortfall(d: Real, s: Real) -> Real:
    """E[1 − e^Y | Y < 0] for Y ~ N(d s, s²): a Tobit LGD, and a put per unit of strike and of exercise probability.

    It equals 1 − M(d + s) / M(d), with M the Mills ratio. Where the two are close, the fall in ln M is
    integrated instead of subtracted.
    """
    fall = np.where(
        d + s >= 0,
        np.log(erfcx(d / np.sqrt(2)) / erfcx((d + s) / np.sqrt(2))),
        log_ndtr(-d) - log_ndtr(-d - s) - s * (d + s / 2),
    )
    if np.any(fall < 1e-3):
        simpson = s / 6 * (_mean_excess(d) + 4 * _mean_excess(d + s / 2) + _mean_excess(d + s))
        fall = np.where(fall < 1e-3, simpson, fall)
    return -np.expm1(-fall)


def probit_excess(strike: Array, mean: Array, sd: Array) -> Array:
    """E[(Φ(mean + sd Z) − Φ(strike))⁺], which is P(strike < V < mean + sd Z) for independent normals V and Z.

    It is integrated over Z if sd is below 1, and otherwise over V. Either way the integrand is φ(t) Φ(p + q t) with
    |q| ≤ 1: one smooth hump. The window leaves out what is below e⁻¹⁸ of its peak.
    """
    strike, narrow, sd = np.clip(strike, -40, 40), sd < 1, np.maximum(sd, 1e-150)
    start = np.clip(np.where(narrow, (strike - mean) / sd, strike), -40, 40)
    p, q = np.where(narrow, mean, mean / sd), np.where(narrow, sd, -1 / sd)
    peak = -q * np.minimum(p, 0) / (1 + q * q)
    low, high = np.maximum(start, peak - 6), peak + np.hypot(np.maximum(start - peak, 0), 6)
    total, floor = np.zeros_like(low), np.where(narrow, ndtr(strike), 0)
    for node, weight in zip(*gauss_legendre(1, 24), strict=True):
        t = low + (high - low) * node
        total += weight * np.exp(log_density(t)) * (ndtr(p + q * t) - floor)
    return np.maximum((high - low) * total, 0)


@in_blocks(1024)
def bivariate_normal(h: Array, k: Array, r: Array) -> Array:
    """Φ₂(h, k; r) for finite h and k, as a sum of positive terms.

    Plackett's identity ∂Φ₂/∂r = φ₂ is integrated in u = atanh r: from r = 0 for positive r, and from r = −1 for
    negative r. The window leaves out what is below e⁻⁴⁰ of the integrand's peak.
    """
    a, b = (h + k) ** 2 / 8 + 1e-300, (h - k) ** 2 / 8 + 1e-300
    end = np.arctanh(np.clip(r, -1 + 1e-16, 1 - 1e-16))
    start = np.where(r >= 0, 0, np.minimum(end, -np.log1p(b) / 2) - 40)
    peak = np.clip((np.log(a) - np.log(b)) / 4, start, end)
    level = a * np.exp(-2 * peak) + b * np.exp(2 * peak) + 45
    reach = (level + np.sqrt(level**2 - 4 * a * b)) / 2
    start, end = np.maximum(start, np.log(a / reach) / 2), np.minimum(end, (np.log(reach) - np.log(b)) / 2)
    nodes, weights = gauss_legendre(32)
    u = start[:, None] + (end - start)[:, None] * nodes
    density = np.exp(-a[:, None] * (1 + np.exp(-2 * u)) - b[:, None] * (1 + np.exp(2 * u))) / np.cosh(u)
    base = np.where(r >= 0, ndtr(h) * ndtr(k), np.maximum(ndtr(np.minimum(h, k)) - ndtr(-np.maximum(h, k)), 0))
    return base + (end - start) * (density @ weights) / (2 * np.pi)
