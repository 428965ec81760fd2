"""Whether the estimates are high enough, and whether they rank. A figure that the data does not define is None."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, stdtr

from downturn.domain import NON_NEGATIVE, NUMBER, Array
from downturn.errors import InputError

NO_SPREAD = 1e-12  # what rounding leaves of a standard deviation of 0


@dataclass(frozen=True)
class TTest:
    """A small `p_value` says that the estimates are too low. The ECB tests the ELBE by `p_value_two_sided`."""

    t: float | None = None
    p_value: float | None = None
    p_value_two_sided: float | None = None


@dataclass(frozen=True)
class Gauc:
    """`somers_d` is the ECB's: of the realised LGD given the estimate, so pairs with equal estimates do not count.

    `somers_d_transposed` is of the estimate given the realised LGD, which is the Gini coefficient for two outcomes.
    A small `p_value` says that the ranking is worse than at the `initial` validation.
    """

    value: float | None = None
    sd: float | None = None
    somers_d: float | None = None
    somers_d_transposed: float | None = None
    initial: float | None = None
    statistic: float | None = None
    p_value: float | None = None


def _pairs(estimated: ArrayLike, realised: ArrayLike) -> tuple[Array, Array]:
    x, y = np.ravel(NUMBER.read("estimated", estimated)), np.ravel(NUMBER.read("realised", realised))
    if x.size != y.size or not x.size:
        raise InputError(f"there are {x.size} estimates and {y.size} realised LGDs; give one of each for every default")
    NUMBER.check("estimated", x)
    NUMBER.check("realised", y)
    return x, y


def _table(counts: ArrayLike) -> Array:
    table = NON_NEGATIVE.read("counts", counts)
    NON_NEGATIVE.check("counts", table)
    if table.ndim != 2 or not table.any():
        raise InputError("counts is no table of defaults; give estimates in rows and realised LGDs in columns")
    return table


def t_test(estimated: ArrayLike, realised: ArrayLike) -> TTest:
    """The paired, one-sided t-test of §2.6.2.1.

    >>> test = t_test([0.2, 0.3, 0.4, 0.5, 0.6], [0.1, 0.45, 0.5, 0.4, 0.9])
    >>> round(test.t, 6), round(test.p_value, 6)
    (0.911322, 0.206839)
    """
    x, y = _pairs(estimated, realised)
    gap = y - x
    if gap.size < 2 or (s := gap.std(ddof=1)) < NO_SPREAD:
        return TTest()
    t = float(np.sqrt(gap.size) * gap.mean() / s)
    return TTest(t, float(stdtr(gap.size - 1, -t)), float(2 * stdtr(gap.size - 1, -abs(t))))


def gauc(counts: ArrayLike, initial: float | None = None) -> Gauc:
    """The generalised AUC of a table with estimates in its rows (Annex 2), and its test (§2.6.3.1).

    >>> found = gauc([[181, 7], [237, 47], [160, 72], [98, 94], [24, 80]])
    >>> round(found.value, 6), round(found.sd, 8)
    (0.65219, 0.00883877)
    """
    a = _table(counts)
    total, r, c = a.sum(), a.sum(axis=1, keepdims=True), a.sum(axis=0)
    w, w_transposed = float(total**2 - (r**2).sum()), float(total**2 - c @ c)
    if w == 0:
        return Gauc(initial=initial)
    row_order, column_order = (np.sign(np.subtract.outer(np.arange(size), np.arange(size))) for size in a.shape)
    net = row_order @ a @ column_order.T  # A − D: the defaults that agree with each cell, less those that disagree
    excess = float((a * net).sum())  # P − Q
    value = (excess / w + 1) / 2
    sd = float(np.sqrt((a * (net - excess / w * (total - r)) ** 2).sum()) / w)
    statistic = (initial - value) / sd if initial is not None and sd > NO_SPREAD else None
    p_value = None if statistic is None else float(ndtr(-statistic))
    return Gauc(value, sd, excess / w, excess / w_transposed if w_transposed else None, initial, statistic, p_value)


def clar_curve(counts: ArrayLike) -> tuple[Array, Array]:
    """From the top grade down: the share estimated at that grade or above, and the share also realised there."""
    a = _table(counts)
    grades = range(len(a) - 1, -1, -1)
    x, y = np.array([(0, 0), *((a[k:].sum(), a[k:, k:].sum()) for k in grades)]).T / a.sum()
    return x, y


def clar(counts: ArrayLike) -> tuple[float, float | None]:
    """The cumulative LGD accuracy ratio, and the same rescaled so that the worst order of these LGDs gives 0.

    Kazianka, Morgenbesser and Nowak, Assessing the discriminatory power of loss given default models, §2.1.

    >>> clar([[0, 1], [1, 0]])
    (0.5, 0.0)
    """
    a = _table(counts)
    x, y = clar_curve(a)
    realised = np.append(0, np.cumsum(a.sum(axis=0)[::-1])[-len(a) :]) / a.sum()
    value, worst = (float(2 * np.trapezoid(heights, x)) for heights in (y, np.maximum(x + realised - 1, 0)))
    return value, max(value - worst, 0) / (1 - worst) if worst < 1 - NO_SPREAD else None


def capture_curve(estimated: Array, realised: Array) -> tuple[Array, Array]:
    """By falling estimate, the share of defaults and the running sum of their LGDs. Equal estimates are one step."""
    order = np.argsort(estimated, kind="stable")[::-1]  # quick where they are already in order
    ends = np.append(np.flatnonzero(np.diff(estimated[order])), order.size - 1)
    return np.append(0, ends + 1) / order.size, np.append(0, np.cumsum(realised[order])[ends])


def loss_capture(estimated: ArrayLike, realised: ArrayLike) -> float | None:
    """(area − ½) / (ideal area − ½) under the curve of loss against defaults, each default weighing the same.

    >>> loss_capture([0.1, 0.2, 0.3], [0.0, 1.0, 0.5])
    0.5
    """
    x, y = _pairs(estimated, realised)
    if np.ptp(y) < NO_SPREAD:
        return None
    share, loss = capture_curve(x, y - y.mean())  # centred, the diagonal is 0
    ideal = np.cumsum(np.sort(y - y.mean())[::-1]).mean()
    return round(float(np.trapezoid(loss, share) / ideal), 14) + 0.0  # which makes −0 plain 0
