"""A segment's results carried to its exposures: a calibrated downturn LGD, and ELBE by time in default."""

import numpy as np
from numpy.typing import ArrayLike

from downturn.domain import Array
from downturn.errors import InputError


def calibrated_lgd(lgd: ArrayLike, segment_long_run: ArrayLike, segment_downturn: ArrayLike) -> Array:
    """Each exposure's long-run LGD, raised by as many points as calibration raised its segment's.

    Examples
    --------
    >>> calibrated_lgd([0.1, 0.3], 0.2, 0.28).round(2).tolist()
    [0.18, 0.38]
    """
    return np.maximum(np.add(lgd, np.subtract(segment_downturn, segment_long_run)), 0)


def step_reached(ages: ArrayLike, months: ArrayLike) -> Array:
    """For each time in default, the position of the greatest of a curve's `ages` that is not above it; -1 if none.

    Examples
    --------
    >>> step_reached([12, 0, 6], [0, 11, 40, np.nan]).tolist()
    [1, 2, 0, -1]
    """
    steps, times = np.asarray(ages, dtype=float), np.asarray(months, dtype=float)
    if np.unique(steps).size < steps.size or np.isnan(steps).any():
        raise InputError("a time in default is blank, or stands twice in one segment's curve; give each once")
    order = np.argsort(steps)
    reached = np.searchsorted(steps[order], times, side="right") - 1
    return np.where(np.isnan(times) | (reached < 0), -1, order[reached])
