import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import ndtr
from scipy.stats import norm

from downturn.numerics import probit_excess
from downturn.portfolio import el_rs, es_rs
from validation import integrated


@pytest.mark.parametrize("sd", [0.01, 0.9, 1.1, 20])
@pytest.mark.parametrize(("strike", "mean"), [(-9, -5), (-0.5, -0.5), (-1, 2), (0.03, 0)])
def test_the_mean_excess_of_a_probit(strike, mean, sd):
    start = max((strike - mean) / sd, -12)
    expected = quad(lambda z: norm.pdf(z) * (ndtr(mean + sd * z) - ndtr(strike)), start, 12, epsabs=0, epsrel=1e-11)
    assert probit_excess(*np.array([[strike], [mean], [sd]], float))[0] == pytest.approx(expected[0], rel=1e-6, abs=0)


def test_a_steep_lgd_that_moves_with_the_pd():
    model = 0.098, 0.17, 0.03, 3.1, 0.999998, 0.53
    assert es_rs(*model) == pytest.approx(integrated.es_rs(*model), rel=1e-7)


@pytest.mark.parametrize(
    "model", [(7e-4, 1e-3, 0.9997, 0.28, 1), (0.018, 2e-6, 0.05, 21, 1), (1e-11, 0.37, 0.988, 18, -0.9)]
)
def test_the_whole_distributions_shortfall_is_its_mean(model):
    assert es_rs(*model, 1e-9) == pytest.approx(el_rs(*model), rel=1e-6, abs=0)
