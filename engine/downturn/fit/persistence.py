"""Good and bad years come in runs, so a history holds less information than its length suggests."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq
from scipy.special import softmax, stdtr, stdtrit

from downturn.domain import Array
from downturn.errors import FitError, InputError
from downturn.fit.design import refuse_collinear, standardise
from downturn.fit.result import Bounds

FEWEST_PAIRS = 3
MOST_PERSISTENT = 0.97  # from one year to the next. At 1 a series has no mean, and no interval has an end


def _times(positions: ArrayLike | None, size: int) -> Array:
    times = np.arange(size, dtype=float) if positions is None else np.asarray(positions, dtype=float)
    if times.shape != (size,) or not ((times == np.round(times)).all() and (np.diff(times) > 0).all()):
        raise InputError("give one position for each value: whole numbers that rise, oldest period first")
    return times


def persistence(series: ArrayLike, positions: ArrayLike | None = None) -> float | None:
    """The correlation of each value with the one before. A pair across a gap or a NaN is left out.

    None with fewer than three pairs, or for a constant series.

    Examples
    --------
    >>> round(persistence([1, 2, 4, 5, 4, 2, 1]), 2)
    0.5
    """
    values = np.asarray(series, dtype=float)
    paired = (np.diff(_times(positions, values.size)) == 1) & np.isfinite(values[1:]) & np.isfinite(values[:-1])
    now, before = values[1:][paired], values[:-1][paired]
    if now.size < FEWEST_PAIRS or min(np.ptp(now), np.ptp(before)) < 1e-12:
        return None
    return float(np.corrcoef(now, before)[0, 1])


def is_persistent(value: float | None, periods: int) -> bool:
    """Whether a persistence is large, and larger than independent periods show one time in a hundred."""
    return value is not None and value > max(0.4, 2.33 / periods**0.5)


def _error_scales(x: Array, y: Array, times: Array, share: Array, grid: Array) -> tuple[Array, Array]:
    """For each φ of the grid: its posterior weight, and the standard error of `share @ y` if it is the true one."""
    data = np.column_stack([x, y])
    carried = grid[:, None] ** np.diff(times)
    fresh = np.sqrt(1 - carried**2)
    later = (data[1:] - carried[..., None] * data[:-1]) / fresh[..., None]
    whitened = np.concatenate([np.broadcast_to(data[0], later[:, :1].shape), later], axis=1)
    diagonal = np.abs(np.diagonal(np.linalg.qr(whitened, mode="r"), axis1=1, axis2=2))
    residual, df = diagonal[:, -1], len(y) - x.shape[1]
    log_weight = -np.log(fresh).sum(1) - np.log(diagonal[:, :-1]).sum(1) - df * np.log(residual)

    variance, earlier = np.full(grid.size, share @ share), np.zeros(grid.size)
    for at in range(1, len(y)):
        earlier = carried[:, at - 1] * (earlier + share[at - 1])
        variance += 2 * share[at] * earlier
    return softmax(log_weight), residual * np.sqrt(variance / df)


def mean_interval(
    values: ArrayLike,
    *,
    positions: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    drivers: Mapping[str, ArrayLike] | None = None,
    at: Mapping[str, float] | None = None,
    level: float = 0.95,
    periods_per_year: int = 1,
) -> Bounds:
    """A two-sided interval for a series' mean, or for its regression line at `at`, with AR(1) errors.

    Without `at`, it is for the line at the drivers' means. The estimate is that of (weighted) least squares. Its
    error is Student's t for each autocorrelation, and these are mixed by how well each fits the series. A period
    with a NaN, or with no weight, is a gap.

    Examples
    --------
    >>> found = mean_interval([0.3, 0.42, 0.35, 0.28, 0.4, 0.33, 0.31, 0.45, 0.36, 0.3])
    >>> round(found.estimate, 2), round(found.upper, 2)
    (0.35, 0.4)
    """
    if not 0 < level < 1:
        raise InputError(f"level is {level:g}; give a fraction such as 0.95", setting="level")
    y, names = np.asarray(values, dtype=float), list(drivers or {})
    columns = [np.asarray(column, dtype=float) for column in (drivers or {}).values()]
    weight = np.ones(y.size) if weights is None else np.asarray(weights, dtype=float)
    if any(array.shape != (y.size,) for array in (y, weight, *columns)) or (weight < 0).any():
        raise InputError("give one value, one weight of 0 or more and one of each driver for every period")
    if at is not None and set(at) != set(names):
        raise InputError("at must give a value for each driver, and for nothing else")
    used = np.isfinite(y + weight + sum(columns)) & (weight > 0)
    y, weight, times = y[used], weight[used], _times(positions, used.size)[used]
    df = y.size - len(names) - 1
    if df < 2:
        raise FitError(f"too few periods for an interval: {y.size}; give at least {len(names) + 3}")
    design = standardise(names, [column[used] for column in columns], y.size)
    x = design.matrix
    refuse_collinear(names, x)
    point = weight @ x / weight.sum() if at is None else np.array([1, *(at[name] for name in names)]) @ design.original
    share = weight * (x @ np.linalg.solve(x.T @ (weight[:, None] * x), point))
    estimate = float(share @ y)
    if np.ptp(y - x @ np.linalg.lstsq(x, y)[0]) <= 1e-12 * np.abs(y).max():
        return Bounds(estimate, estimate, estimate)

    # Equal steps in arcsin φ give the prior 1 / √(1 − φ²). A flat one covers too seldom when φ is high.
    grid = np.sin(np.linspace(-1, 1, 201) * np.arcsin(MOST_PERSISTENT ** (1 / periods_per_year)))
    chance, scale = _error_scales(x, y, times, share, grid)
    upper_tail = (1 + level) / 2
    widest = 2 * scale.max() * stdtrit(df, upper_tail)
    half = brentq(lambda width: chance @ stdtr(df, width / scale) - upper_tail, 0, widest, xtol=1e-14 * widest)
    return Bounds(estimate, estimate - half, estimate + half)
