"""The quantile behind the range of a mean, against SciPy's root finder."""

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.stats import t

from downturn.fit.persistence import _mixed_t_quantile


@pytest.mark.parametrize("df", [1, 4, 500])
@pytest.mark.parametrize("level", [0.5005, 0.975, 0.9995])
def test_it_is_where_the_mixture_reaches_the_level(df, level):
    chance, scale = np.array([0.9, 0.09, 0.01]), np.array([0.001, 0.02, 3])
    expected = brentq(lambda x: chance @ t.cdf(x, df, scale=scale) - level, 0, 1e6, xtol=1e-18)
    assert _mixed_t_quantile(level, df, chance, scale) == pytest.approx(expected, rel=1e-10)
