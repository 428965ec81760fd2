"""Adaptive Gauss-Hermite quadrature over one standard normal factor a period (Pinheiro and Bates 1995)."""

import functools
from collections.abc import Callable

import numpy as np
from scipy.special import roots_hermitenorm

from downturn.domain import Array
from downturn.numerics import log_density

# A fit starts with the first count of nodes, and moves on while the next one changes the log-likelihood.
NODE_COUNTS = (11, 21, 41, 81, 161, 321, 641, 1281)
# A period without defaults under a high correlation has a cliff in its integrand, and Gauss-Hermite's nodes close in
# on that only as the root of their count. Past this count the trapezoidal rule in asinh w takes over.
MOST_HERMITE_NODES = 41


@functools.cache
def _rule(count: int) -> tuple[Array, Array]:
    nodes, weights = roots_hermitenorm(count)
    return nodes, np.log(weights) + nodes**2 / 2


def _stretched_rule(count: int, scale: Array) -> tuple[Array, Array]:
    """It reaches 10 from the mode, where φ alone ends the integrand; or, from a sharp peak, 200 of its scales."""
    reach = np.arcsinh(np.minimum(10 / scale, 200))
    t = reach * np.linspace(-1, 1, count)
    return np.sinh(t), np.log(np.cosh(t) * 2 * reach / (count - 1))


def adaptive_nodes(
    derivatives: Callable[[Array], tuple[Array, Array]], start: Array, count: int
) -> tuple[Array, Array]:
    """Nodes w and log weights, a row for each period, so that ∫ exp(l(w)) φ(w) dw ≈ Σ exp(l(w) + log weight).

    `derivatives` gives l′ and l″ of a concave l. The rule is centred on the integrand's mode, which is the middle
    column, and scaled by its curvature there.
    """
    mode = start
    for _ in range(60):
        slope, curvature = derivatives(mode)
        precision = 1 - np.minimum(curvature, 0)
        step = (slope - mode) / precision
        mode = mode + np.clip(step, -3, 3)
        if not np.max(step * step * precision) > 1e-4:
            break
    scale = precision[:, None] ** -0.5
    nodes, log_weights = _rule(count) if count <= MOST_HERMITE_NODES else _stretched_rule(count, scale)
    points = mode[:, None] + scale * nodes
    return points, log_weights + np.log(scale) + log_density(points)


def posterior(log_terms: Array) -> tuple[Array, Array]:
    """The log of each row's sum, and each term's share of it."""
    top = log_terms.max(axis=1, keepdims=True)
    shares = np.exp(log_terms - top)
    total = shares.sum(axis=1, keepdims=True)
    return (top + np.log(total))[:, 0], shares / total
