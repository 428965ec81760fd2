import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import norm, t

from downturn import InputError
from downturn.fit.persistence import mean_interval, persistence, slope_p_value
from validation.fits import us_history

TIMES = np.array([0, 1, 2, 3, 5, 6, 7, 8, 9, 12, 13, 14])
VALUES = np.array([0.31, 0.35, 0.44, 0.47, 0.36, 0.30, 0.28, 0.33, 0.41, 0.52, 0.45, 0.37])
DRIVER = np.array([4.0, 5.1, 6.3, 7.9, 6.0, 5.5, 4.1, 4.4, 5.0, 9.1, 8.8, 6.2])
WEIGHTS = np.array([10, 14, 30, 41, 22, 12, 8, 9, 16, 57, 35, 19])


def test_persistence_of_real_estate_defaults():
    assert persistence(norm.ppf(us_history("real_estate").default_rate)) == pytest.approx(0.8918, abs=5e-5)


def test_no_pair_spans_a_gap():
    assert persistence([1, 2, 3, 90, 91, 92], [0, 1, 2, 10, 11, 12]) == pytest.approx(1)
    assert persistence([1, 2, 3, np.nan, 91, 92]) == pytest.approx(1)
    assert persistence([1, 2, 3]) is persistence([5, 5, 5, 5, 5]) is None


@pytest.mark.parametrize("level", [0.8, 0.95])
def test_the_interval_holds_its_level_by_dense_matrices_and_integration(level):
    found = mean_interval(VALUES, positions=TIMES, weights=WEIGHTS, drivers={"u": DRIVER}, at={"u": 10}, level=level)
    x, root = np.column_stack([np.ones(12), DRIVER]), np.sqrt(WEIGHTS)
    share = np.array([1, 10]) @ np.linalg.pinv(x * root[:, None]) * root

    def density(phi, inside):
        r = phi ** np.abs(TIMES[:, None] - TIMES)
        inverse = np.linalg.inv(r)
        information = x.T @ inverse @ x
        error = VALUES - x @ np.linalg.solve(information, x.T @ inverse @ VALUES)
        squares = error @ inverse @ error
        weight = (np.linalg.det(r) * np.linalg.det(information) * (1 - phi**2)) ** -0.5 * squares**-5
        return weight * (2 * t.cdf(found.margin / np.sqrt(squares / 10 * (share @ r @ share)), 10) - 1) ** inside

    assert found.estimate == pytest.approx(np.polyval(np.polyfit(DRIVER, VALUES, 1, w=root), 10))
    assert quad(density, -0.97, 0.97, (1,))[0] / quad(density, -0.97, 0.97, (0,))[0] == pytest.approx(level, abs=2e-3)
    assert found.estimate - found.lower == pytest.approx(found.margin)


def test_a_slope_is_significant_at_the_level_whose_interval_just_reaches_zero():
    p = slope_p_value(VALUES, DRIVER, TIMES)
    far = mean_interval(VALUES, positions=TIMES, drivers={"u": DRIVER}, at={"u": 1e9}, level=1 - p)
    assert 0 < p < 0.05
    assert far.margin == pytest.approx(far.estimate, rel=1e-6)


def test_a_weighted_mean_with_a_missing_period():
    holed = np.where(TIMES == 6, np.nan, VALUES)
    found = mean_interval(holed, positions=TIMES, weights=WEIGHTS)
    kept = TIMES != 6
    assert found == mean_interval(VALUES[kept], positions=TIMES[kept], weights=WEIGHTS[kept])
    assert found.estimate == pytest.approx(np.average(VALUES[kept], weights=WEIGHTS[kept]))


@pytest.mark.parametrize("changes", [{"level": 95}, {"weights": -WEIGHTS}, {"at": {"u": 1}}, {"positions": -TIMES}])
def test_refusals(changes):
    with pytest.raises(InputError, match="give"):
        mean_interval(VALUES, **changes)
