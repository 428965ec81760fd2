import numpy as np
import pytest
from scipy.stats import binom, norm

from downturn import InputError
from downturn.fit import History, fit_grades, fit_vasicek
from validation.fits import values

PDS, OMEGA = {"A": 0.002, "B": 0.03, "C": 0.2}, 0.3


def grades(years=20):
    """C starts three years late."""
    rng = np.random.default_rng(4)
    factor, found = rng.standard_normal(years), {}
    for name, pd in PDS.items():
        defaults = rng.binomial(400, norm.cdf((norm.ppf(pd) + OMEGA * factor) / np.sqrt(1 - OMEGA**2)))
        found[name] = History.of(defaults=defaults, obligors=400).select(slice(3 * (name == "C"), None))
    return found


def loglik_on_a_grid(histories, parameters):
    *gammas, omega = parameters
    grid, by_year = np.linspace(-8, 8, 1601), {}
    for gamma, history in zip(gammas, histories.values(), strict=True):
        rate = norm.cdf((gamma + omega * grid) / np.sqrt(1 - omega**2))
        for year, defaults in zip(history.periods, np.round(history.default_rate * 400), strict=True):
            by_year[year] = by_year.get(year, norm.pdf(grid) * 0.01) * binom.pmf(defaults, 400, rate)
    return sum(np.log(density.sum()) for density in by_year.values())


def test_the_likelihood_is_at_its_maximum_with_the_right_curvature():
    histories = grades()
    fit = fit_grades(histories)
    assert fit.loglik == pytest.approx(loglik_on_a_grid(histories, values(fit)), abs=2e-6)
    step = np.linalg.cholesky(fit.covariance) @ np.full(4, 0.02)
    either_side = [loglik_on_a_grid(histories, values(fit) + sign * step) - fit.loglik for sign in (1, -1)]
    assert either_side == pytest.approx([-(0.02**2) * 2] * 2, rel=0.1)


def test_known_parameters_are_recovered():
    fit = fit_grades(grades(1500))
    assert [fit.derived[f"pd[{name}]"] for name in PDS] == pytest.approx(list(PDS.values()), rel=0.1)
    assert (fit["omega"], fit.warnings) == (pytest.approx(OMEGA, abs=0.015), ())


def test_two_equal_grades_are_one_of_twice_the_size():
    half = grades()["B"]
    whole = fit_vasicek(History.of(default_rate=half.default_rate, obligors=800))
    assert values(fit_grades({"x": half, "y": half}))[1:] == pytest.approx(values(whole), abs=1e-6)


def test_steady_grades_put_omega_on_its_boundary():
    fit = fit_grades({name: History.of(defaults=[d, d + 1] * 8, obligors=500) for name, d in (("A", 2), ("B", 20))})
    assert (fit["omega"], fit.on_boundary) == (0, True)


def test_rates_without_obligors_are_refused():
    with pytest.raises(InputError, match="obligors"):
        fit_grades(grades() | {"D": History.of(default_rate=np.linspace(0.1, 0.2, 20))})
