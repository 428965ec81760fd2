"""How far two populations differ in their shares of the same buckets."""

import numpy as np

from downturn.domain import Array

_STAND_IN = 0.5  # loans, for a bucket that is empty in one of the two


def stability_index(before: Array, after: Array) -> float:
    """The population stability index, Σ (p₂ − p₁) ln(p₂ / p₁), from each bucket's two counts.

    >>> round(stability_index(np.array([50, 30, 20]), np.array([40, 35, 25])), 6)
    0.041179
    """
    counts = np.array([before, after], float)[:, before + after > 0]
    counts[counts == 0] = _STAND_IN
    p, q = counts / counts.sum(axis=1, keepdims=True)
    return float((q - p) @ np.log(q / p))
