"""An interval for the downturn LGD of a plain yearly history, by quadrature, so that a worksheet can repeat it.

The probit default rate x is an AR(1) series. The probit LGD is a line in x plus an AR(1) error of variance s², with an
autocorrelation of its own. The downturn LGD's probit is that line at x's stressed value, over √(1 + s²). Given the
autocorrelations and the variances, all is normal; those are summed over a grid, each by its posterior weight.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq
from scipy.special import chdtri, ndtr, ndtri, softmax

from downturn.domain import LEVEL, Array
from downturn.errors import FitError, InputError
from downturn.fit.joint.default_side import FEWEST_PERIODS
from downturn.regulation import CONFIDENCE

TAIL = 0.025
AUTOCORRELATIONS = np.sin(np.linspace(-1, 1, 31) * np.arcsin(0.99))
# The prior is (1 − φ²)^−¼: a flat one covers too seldom when φ is high. The grid's own density is (1 − φ²)^−½.
PRIOR_POWER = 0.25
# The normal scores at which each variance, and the stressed default rate, is taken.
VARIANCE_SCORES, STRESS_SCORES = np.linspace(-3, 3, 9), np.linspace(-3, 3, 19)


def shares(scores: Array) -> Array:
    return softmax(-(scores**2) / 2)


def _product(u: Array, v: Array) -> Array:
    """u′R⁻¹v, where R is the correlation matrix of an AR(1) series: a row for each autocorrelation."""
    phi, same = AUTOCORRELATIONS[:, None], u * v
    return (same.sum() + phi**2 * same[1:-1].sum() - phi * (u[1:] @ v[:-1] + u[:-1] @ v[1:])) / (1 - phi**2)


def _quantile(chance: float, weights: Array, means: Array, deviations: Array) -> float:
    """Of a mixture of normal distributions."""
    own = means + deviations * ndtri(chance)
    return float(
        brentq(lambda t: np.sum(weights * ndtr((t - means) / deviations)) - chance, own.min(), own.max(), xtol=1e-12)
    )


def _probits(name: str, values: ArrayLike) -> Array:
    series = np.asarray(values, dtype=float)
    if series.ndim != 1 or not ((series > 0) & (series < 1)).all():
        raise InputError(f"{name} must be one series of fractions above 0 and below 1")
    return ndtri(series)


def dlgd_range(default_rates: ArrayLike, lgds: ArrayLike, alpha: float = CONFIDENCE) -> tuple[float, float]:
    """The 95% interval of the Rösch-Scheule downturn LGD, from years that follow each other.

    Examples
    --------
    >>> rates = [0.031, 0.038, 0.033, 0.022, 0.015, 0.013, 0.012, 0.019]
    >>> [round(end, 2) for end in dlgd_range(rates, [0.45, 0.47, 0.39, 0.25, 0.17, 0.22, 0.39, 0.51])]
    [0.19, 1.0]
    """
    LEVEL.check("alpha", np.float64(alpha))
    x, y = _probits("default_rates", default_rates), _probits("lgds", lgds)
    n = x.size
    if n != y.size or n < FEWEST_PERIODS:
        raise FitError(f"give a default rate and an LGD for each of at least {FEWEST_PERIODS} years")
    level, x, y, one = y.mean(), x - x.mean(), y - y.mean(), np.ones(n)
    if min(x.var(), y.var()) < 1e-14 or min(x.var(), y.var()) * (1 - np.corrcoef(x, y)[0, 1] ** 2) < 1e-14:
        raise FitError("a series is constant, or follows exactly from the other; check the columns")

    count = _product(one, one)
    mean_x, mean_y = _product(x, one) / count, _product(y, one) / count
    xx = _product(x, x) - count * mean_x**2
    slope = (_product(x, y) - count * mean_x * mean_y) / xx
    residual = _product(y, y) - count * mean_y**2 - slope**2 * xx
    shared = (PRIOR_POWER - (n - 1) / 2) * np.log(1 - AUTOCORRELATIONS[:, None] ** 2) - np.log(count) / 2

    weights = softmax(shared - (n - 1) / 2 * np.log(xx)) * shares(VARIANCE_SCORES)
    spread = np.sqrt(xx / chdtri(n - 1, ndtr(VARIANCE_SCORES)))
    centre = mean_x + ndtri(alpha) * spread
    stressed = [_quantile(p, weights, centre, spread / np.sqrt(count)) for p in ndtr(STRESS_SCORES)]

    pairs = np.outer(shares(STRESS_SCORES), shares(VARIANCE_SCORES)).ravel()
    weights = softmax(shared - (n - 2) / 2 * np.log(residual) - np.log(xx) / 2) * pairs
    reach = np.repeat(stressed, VARIANCE_SCORES.size) - mean_x
    noise = residual / np.tile(chdtri(n - 2, ndtr(VARIANCE_SCORES)), STRESS_SCORES.size)
    means = (level + mean_y + slope * reach) / np.sqrt(1 + noise)
    deviations = np.sqrt(noise * (1 / count + reach**2 / xx) / (1 + noise))
    lower, upper = (float(ndtr(_quantile(p, weights, means, deviations))) for p in (TAIL, 1 - TAIL))
    return lower, upper
