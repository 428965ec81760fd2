"""The long-run average LGD, for single defaults and for the years that they make up."""

import numpy as np
from numpy.typing import ArrayLike

from downturn.domain import Array


def floored(lgd: ArrayLike) -> Array:
    """A default that made a gain counts as one that lost nothing (EBA/GL/2017/16 §160). There is no cap."""
    return np.maximum(np.asarray(lgd, dtype=float), 0)


def long_run_average(lgd: ArrayLike, defaults: ArrayLike = 1.0) -> float:
    """The mean over all defaults, never over years or amounts (EBA/GL/2017/16 §§149-150; Basel CRE36.83).

    Each `lgd` is the mean of that many `defaults`. One that is NaN is not known, and is passed over.

    >>> long_run_average([0.2, 0.6, np.nan], [10, 30, 5])
    0.5
    """
    values, weights = np.broadcast_arrays(np.asarray(lgd, dtype=float), np.asarray(defaults, dtype=float))
    known = ~np.isnan(values)
    return float(np.average(values[known], weights=weights[known])) if weights[known].any() else np.nan
