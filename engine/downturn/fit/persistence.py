"""Good and bad years come in runs, so a history holds less information than its length suggests."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import beta, softmax, stdtr, stdtrit

from downturn.domain import Array
from downturn.errors import FitError, InputError
from downturn.fit.design import Design, refuse_collinear, standardise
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


@dataclass(frozen=True)
class _Line:
    """A regression on the periods that have all their values."""

    y: Array
    weight: Array
    times: Array
    design: Design

    @classmethod
    def of(
        cls, values: ArrayLike, positions: ArrayLike | None, weights: ArrayLike | None, drivers: Mapping[str, ArrayLike]
    ) -> Self:
        y, columns = np.asarray(values, dtype=float), [np.asarray(column, dtype=float) for column in drivers.values()]
        weight = np.ones(y.size) if weights is None else np.asarray(weights, dtype=float)
        if any(array.shape != (y.size,) for array in (y, weight, *columns)) or (weight < 0).any():
            raise InputError("give one value, one weight of 0 or more and one of each driver for every period")
        used = np.isfinite(y + weight + sum(columns)) & (weight > 0)
        if used.sum() < len(drivers) + 3:
            raise FitError(f"too few periods for an interval: {used.sum()}; give at least {len(drivers) + 3}")
        design = standardise(list(drivers), [column[used] for column in columns], int(used.sum()))
        refuse_collinear(list(drivers), design.matrix)
        return cls(y[used], weight[used], _times(positions, y.size)[used], design)

    @property
    def df(self) -> int:
        return len(self.y) - self.design.matrix.shape[1]

    @property
    def is_exact(self) -> bool:
        x = self.design.matrix
        return bool(np.ptp(self.y - x @ np.linalg.lstsq(x, self.y)[0]) <= 1e-12 * np.abs(self.y).max())

    def shares(self, point: Array) -> Array:
        """What each value contributes to the least-squares estimate of `point` × the coefficients."""
        x = self.design.matrix
        return self.weight * (x @ np.linalg.solve(x.T @ (self.weight[:, None] * x), point))

    def error_scales(self, shares: Array, periods_per_year: int) -> tuple[Array, Array]:
        """For each autocorrelation φ of a grid: its posterior weight, and the standard error of `shares @ y`."""
        # Equal steps in arcsin φ give the prior 1 / √(1 − φ²). A flat one covers too seldom when φ is high.
        grid = np.sin(np.linspace(-1, 1, 201) * np.arcsin(MOST_PERSISTENT ** (1 / periods_per_year)))
        data = np.column_stack([self.design.matrix, self.y])
        carried = grid[:, None] ** np.diff(self.times)
        fresh = np.sqrt(1 - carried**2)
        later = (data[1:] - carried[..., None] * data[:-1]) / fresh[..., None]
        whitened = np.concatenate([np.broadcast_to(data[0], later[:, :1].shape), later], axis=1)
        diagonal = np.abs(np.diagonal(np.linalg.qr(whitened, mode="r"), axis1=1, axis2=2))
        residual = diagonal[:, -1]
        log_weight = -np.log(fresh).sum(1) - np.log(diagonal[:, :-1]).sum(1) - self.df * np.log(residual)

        variance, earlier = np.full(grid.size, shares @ shares), np.zeros(grid.size)
        for at in range(1, len(shares)):
            earlier = carried[:, at - 1] * (earlier + shares[at - 1])
            variance += 2 * shares[at] * earlier
        return softmax(log_weight), residual * np.sqrt(variance / self.df)


def _mixed_t_quantile(level: float, df: float, chance: Array, scale: Array) -> float:
    """By Newton's method, as importing SciPy's root finders takes half a second.

    Above the median the distribution function is concave, so steps from below the quantile rise to it.
    """
    x, step = float(scale.min() * stdtrit(df, level)), np.inf
    while step > 1e-12 * x:
        z = x / scale
        density = (chance / scale) @ (1 + z**2 / df) ** (-(df + 1) / 2) / (np.sqrt(df) * beta(df / 2, 0.5))
        step = float((level - chance @ stdtr(df, z)) / density)
        x += step
    return x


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
    drivers = drivers or {}
    line = _Line.of(values, positions, weights, drivers)
    if at is None:
        point = np.average(line.design.matrix, axis=0, weights=line.weight)
    elif set(at) == set(drivers):
        point = np.array([1, *(at[name] for name in drivers)]) @ line.design.original
    else:
        raise InputError("at must give a value for each driver, and for nothing else")
    shares = line.shares(point)
    estimate = float(shares @ line.y)
    if line.is_exact:
        return Bounds(estimate, estimate, estimate)
    chance, scale = line.error_scales(shares, periods_per_year)
    half = _mixed_t_quantile((1 + level) / 2, line.df, chance, scale)
    return Bounds(estimate, estimate - half, estimate + half)


def slope_p_value(
    values: ArrayLike, driver: ArrayLike, positions: ArrayLike | None = None, *, periods_per_year: int = 1
) -> float:
    """The two-sided p-value of the least-squares slope on one driver, with the errors of `mean_interval`."""
    line = _Line.of(values, positions, None, {"given": driver})
    if line.is_exact:
        return 0.0 if np.ptp(line.y) else 1.0
    shares = line.shares(np.array([0, 1]))
    chance, scale = line.error_scales(shares, periods_per_year)
    return float(2 * chance @ stdtr(line.df, -abs(shares @ line.y) / scale))
