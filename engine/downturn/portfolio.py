"""The loss L = CPD(F) × LGD(Y) of an infinitely granular portfolio, with corr(F, Y) = rho.

Rösch and Scheule (2008), section 2.4. Here L = Φ(a + c F) Φ(d + b Y), so ln L is concave in (F, Y).
"""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri, ndtri_exp

from downturn.domain import ASSET_CORR, CORRELATION, FRACTION, NON_NEGATIVE, Array, Interval, Real, closed_form
from downturn.numerics import bivariate_normal, in_blocks, log_density, probit_excess, tanh_sinh
from downturn.regulation import CONFIDENCE

TAIL_LEVEL = Interval(1e-9, 1 - 1e-9, "a fraction from 1E-9 to 1 - 1E-9, such as 0.999", is_rate=True)
_MODEL = {"pd": FRACTION, "elgd": FRACTION, "asset_corr": ASSET_CORR, "b": NON_NEGATIVE, "rho": CORRELATION}
_REACH = 12.0  # the factor's mass beyond it is 2e-33
_HALVINGS = 50


@closed_form(**_MODEL)
def el_rs(pd: Real, elgd: Real, asset_corr: Real, b: Real, rho: Real) -> Real:
    """Expected loss. Eq. 17, with √(1 + b²) for the misprinted √(1 − b²).

    Examples
    --------
    >>> round(el_rs(0.034, 0.397, 0.077, 0.271, 0.533), 4)
    0.0146
    """
    r = rho * np.sqrt(asset_corr) * b / np.sqrt(1 + b * b)
    independent = (r == 0) | (pd * (1 - pd) == 0) | (elgd * (1 - elgd) == 0)
    return np.where(independent, pd * elgd, bivariate_normal(ndtri(pd), ndtri(elgd), r))


@closed_form(**_MODEL, alpha=TAIL_LEVEL)
def var_rs(pd: Real, elgd: Real, asset_corr: Real, b: Real, rho: Real, alpha: Real = CONFIDENCE) -> Real:
    """The `alpha` quantile of the loss, by integration.

    Examples
    --------
    >>> round(var_rs(0.034, 0.397, 0.077, 0.271, 0.533), 4)
    0.094
    """
    return _tail_measure(pd, elgd, asset_corr, b, rho, alpha, False)


@closed_form(**_MODEL, alpha=TAIL_LEVEL)
def es_rs(pd: Real, elgd: Real, asset_corr: Real, b: Real, rho: Real, alpha: Real = CONFIDENCE) -> Real:
    """The mean loss beyond the `alpha` quantile, by integration.

    Examples
    --------
    >>> round(es_rs(0.034, 0.397, 0.077, 0.271, 0.533), 4)
    0.1099
    """
    return _tail_measure(pd, elgd, asset_corr, b, rho, alpha, True)


@in_blocks(64)
def _tail_measure(pd: Array, elgd: Array, asset_corr: Array, b: Array, rho: Array, alpha: Array, mean: Array) -> Array:
    a, c = ndtri(pd) / np.sqrt(1 - asset_corr), np.sqrt(asset_corr / (1 - asset_corr))
    d = ndtri(elgd) * np.sqrt(1 + b * b)
    fixed_pd, fixed_lgd = (c == 0) | np.isinf(a), (b == 0) | np.isinf(d)

    # With one side fixed the loss is a constant times Φ(level + slope Z), which has closed forms.
    level, slope, z = np.where(fixed_pd, d, a), np.where(fixed_pd, b, c), ndtri(alpha)
    if mean[0]:
        moving = bivariate_normal(level / np.hypot(1, slope), -z, slope / np.hypot(1, slope)) / (1 - alpha)
    else:
        moving = ndtr(level + slope * z)
    result = np.where(fixed_pd & fixed_lgd, pd * elgd, np.where(fixed_pd, pd, elgd) * moving)

    both = ~(fixed_pd | fixed_lgd)
    if both.any():
        model = tuple(value[both] for value in (a, c, d, b, rho))
        model = (*model, _crest(*model))
        result[both] = _shortfall(z[both], *model) if mean[0] else np.exp(_log_quantile(z[both], *model))
    return result


def _crossing(below: Callable[[Array], Array], low: Array, high: Array) -> Array:
    """Where `below` turns false on the way from `low` to `high`, or the end it points to."""
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        onward = below(middle)
        low, high = np.where(onward, middle, low), np.where(onward, high, middle)
    return (low + high) / 2


def _lone_crossing(below: Callable[[float], bool], low: float, high: float) -> float:
    """The same steps for one value, which is what a cell asks for. On arrays they take several times as long."""
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        low, high = (middle, high) if below(middle) else (low, middle)
    return (low + high) / 2


def _crest(a: Array, c: Array, d: Array, b: Array, rho: Array) -> Array:
    """The F at which the loss peaks along the line Y = rho F. For rho ≥ 0 it never does."""

    if np.all(rho >= 0):
        return np.full_like(a, _lone_crossing(lambda f: True, -_REACH, _REACH))

    def rising(f: Array) -> Array:
        u, v = a + c * f, d + b * rho * f
        return (rho >= 0) | (log_density(u) - log_ndtr(u) - log_density(v) + log_ndtr(v) > np.log(-b * rho / c))

    return _crossing(rising, np.full_like(a, -_REACH), np.full_like(a, _REACH))


def _is_below(x: Real, a: Real, c: Real, d: Real, slope: Real, f: Real) -> Any:
    """Whether ln L is under x at this F, on the line Y = rho F. The slope is b rho."""
    return log_ndtr(a + c * f) + log_ndtr(d + slope * f) < x


def _marks(x: Array, a: Array, c: Array, d: Array, b: Array, rho: Array, crest: Array) -> list[Array]:
    """Where an integral over F is split, in order: the least F whose CPD reaches the level x of ln L; where the line
    Y = rho F rises through that level, peaks and falls through it; and the end. As |rho| nears 1 the integrand turns
    into steps at those crossings."""
    least = np.clip((ndtri_exp(x) - a) / c, -_REACH, _REACH)
    crest, last = np.maximum(crest, least), np.full_like(least, _REACH)
    line = x, a, c, d, b * rho
    if least.size == 1:
        below = partial(_is_below, *(value.item() for value in line))
        rise, fall = (np.full_like(least, _lone_crossing(below, end.item(), crest.item())) for end in (least, last))
    else:
        rise, fall = _crossing(partial(_is_below, *line), np.stack([least, last]), np.stack([crest, crest]))
    return [least, rise, crest, fall, last]


def _expectation(integrand: Callable[[Array], Array], marks: Sequence[Array]) -> Array:
    """The integral of φ(f) × integrand(f) from the first mark to the last."""
    nodes, weights = tanh_sinh()
    total = np.zeros_like(marks[0])
    for start, end in pairwise(marks):
        if np.any(end - start >= 1e-13):
            f = start + (end - start) * nodes[:, None]
            total += (end - start) * (weights @ (np.exp(log_density(f)) * integrand(f)))
    return total


def _tail(x: Array, side: Real, a: Array, c: Array, d: Array, b: Array, rho: Array, crest: Array) -> Array:
    """P(ln L > x) for `side` 1, P(ln L ≤ x) for −1: the integral over F of a normal tail in Y."""

    def beyond(f: Array) -> Array:
        y = (ndtri_exp(np.minimum(x - log_ndtr(a + c * f), 0)) - d) / b
        return ndtr(side * (rho * f - y) / np.maximum(np.sqrt((1 - rho) * (1 + rho)), 1e-150))

    marks = _marks(x, a, c, d, b, rho, crest)
    return np.where(side < 0, ndtr(marks[0]), 0) + _expectation(beyond, marks)


def _log_quantile(z: Array, a: Array, c: Array, d: Array, b: Array, rho: Array, crest: Array) -> Array:
    """ln of the Φ(z) quantile. Bonferroni's inequality brackets it."""
    from scipy.optimize.elementwise import find_root

    def gap(x: Array, z: Array, *model: Array) -> Array:
        side = np.where(z >= 0, 1, -1)
        return side * np.clip(-ndtri(np.minimum(_tail(x, side, *model), 1)), -40, 40) - z

    low, high = (log_ndtr(a + c * f) + log_ndtr(d + b * f) for f in (ndtri(ndtr(z) / 4), -ndtri(ndtr(-z) / 4)))
    settled = (high - low < 1e-10) | (high < -746)  # the bracket is the answer, or the loss underflows
    found = find_root(
        gap, (low, high + 1e-13 * (high < -1e-13)), args=(z, a, c, d, b, rho, crest), tolerances={"xatol": 1e-11}
    )
    return np.where(settled, high, np.where(found.success, found.x, np.nan))


def _shortfall(z: Array, a: Array, c: Array, d: Array, b: Array, rho: Array, crest: Array) -> Array:
    """VaR + E[(L − VaR)⁺] / (1 − alpha). Given F, the excess is the CPD times that of the LGD over VaR / CPD."""
    x = _log_quantile(z, a, c, d, b, rho, crest)

    def excess(f: Array) -> Array:
        log_cpd = log_ndtr(a + c * f)
        strike = ndtri_exp(np.minimum(x - log_cpd, 0))
        return np.exp(log_cpd) * probit_excess(strike, d + b * rho * f, b * np.sqrt((1 - rho) * (1 + rho)))

    marks = _marks(x, a, c, d, b, rho, crest)
    # A CPD or an LGD that is steep in F is a step too, where it passes one half.
    for level, slope in ((a, c), (d, b * rho)):
        marks.append(np.where(np.abs(slope) > 1, np.clip(-level / slope, marks[0], _REACH), _REACH))
    return np.exp(x) + _expectation(excess, list(np.sort(marks, axis=0))) / ndtr(-z)
