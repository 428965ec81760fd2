"""The LGD factor's own quantile."""

import numpy as np
import pytest
from scipy import stats

from downturn.concepts import factor_quantile
from downturn.errors import InputError
from downturn.fit import History, fit_joint
from downturn.lgd import dlgd_rs

LGDS = np.array([0.30, 0.34, 0.28, 0.41, 0.36, 0.31, 0.22, 0.45])


def test_it_is_the_joint_fit_at_a_rho_of_one():
    fit = fit_joint(History.of(default_rate=[0.01, 0.03, 0.02, 0.05, 0.012, 0.02, 0.01, 0.02], recovery=1 - LGDS))
    assert factor_quantile([np.nan, *LGDS]).value == pytest.approx(dlgd_rs(fit.derived["elgd"], fit["b"], 1))


def test_years_beyond_the_ends_are_censored_at_the_furthest_year_inside():
    y = stats.norm.ppf(LGDS)
    mean, b = stats.norm.fit(stats.CensoredData(y, left=[y.min()] * 2, right=[y.max()]))
    found = factor_quantile([*LGDS, 0, -0.1, 1.3])
    assert (found.years, found.at_zero, found.at_one) == (11, 2, 1)
    assert found.value == pytest.approx(stats.norm.cdf(stats.norm.ppf(0.999, mean, b)), abs=2e-4)


def test_the_scatter_of_thin_years_is_not_taken_for_the_cycle():
    rng = np.random.default_rng(0)
    lost = rng.random((4000, 20)) < stats.norm.cdf(-0.3 + 0.2 * rng.standard_normal((4000, 1)))
    truth, lgds = stats.norm.cdf(-0.3 + 0.2 * stats.norm.ppf(0.999)), lost.mean(1)
    assert factor_quantile(lgds).value > truth + 0.1
    assert factor_quantile(lgds, np.full(4000, 20), lost.std(1, ddof=1)).value == pytest.approx(truth, abs=0.02)


def test_constant_lgds_have_no_downturn():
    assert factor_quantile([0.4] * 6).value == pytest.approx(0.4)


@pytest.mark.parametrize("lgds", [[0.3, 0.4], [0, 0, 1, 1.2, 0.3, 0.4], [[0.3] * 6], [0.3] * 5 + [np.inf]])
def test_too_little_is_refused(lgds):
    with pytest.raises(InputError):
        factor_quantile(lgds)
