from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import multivariate_normal, norm

from benchmarks.simulation import TRUTH, Case
from downturn import FitError, InputError
from downturn.fit import History, fit_joint, fit_vasicek
from downturn.fit.joint.bootstrap import bootstrap
from downturn.fit.joint.fitting import implied
from downturn.fit.joint.kalman import Observations, integrate
from downturn.fit.joint.posterior import draw_parameters
from validation.fits import us_history
from validation.intervals import worst_gap


def ends(history, fit=fit_joint, **options):
    bounds = bootstrap(fit(history, checks=False), history, **options).bounds
    return np.array([(found.lower, found.upper) for found in bounds.values()])


def test_the_filter_is_generalised_least_squares_with_gaps_noise_and_missing_values():
    rng, times = np.random.default_rng(3), np.array([0, 1, 2, 5, 6, 7, 8, 10])
    (u, y, driver), noise = rng.standard_normal((3, 8)), rng.uniform(0, 0.2, (2, 8))
    y[3] = np.nan
    z, x = np.column_stack([np.ones(8), driver]), np.ones((8, 1))
    loadings, phi = np.array([[0.7, 0.0], [-0.3, -0.5]]), np.array([0.8, -0.4])
    series = [
        Observations(values[:, None], variance[:, None], design, tuple(row[:, None]))
        for values, variance, design, row in zip((u, y), noise, (z, x), loadings, strict=True)
    ]
    found = integrate(series, phi[:, None], times)

    lags, seen = np.abs(times[:, None] - times), ~np.isnan([*u, *y])
    covariance = sum(np.kron(np.outer(loadings[:, k], loadings[:, k]), phi[k] ** lags) for k in (0, 1))
    covariance = (covariance + np.diag(noise.ravel()))[seen][:, seen]
    design, values = np.block([[z, 0 * x], [0 * z, x]])[seen], np.append(u, y)[seen]
    spread = np.linalg.inv(design.T @ np.linalg.solve(covariance, design))
    slopes = spread @ design.T @ np.linalg.solve(covariance, values)
    evidence = multivariate_normal.logpdf(values, design @ slopes, covariance) + np.log(np.linalg.det(spread)) / 2
    assert found.loglik[0] == pytest.approx(evidence + 15 / 2 * np.log(2 * np.pi))
    drawn = found.draw(np.zeros(100_000, int), rng)
    assert drawn.mean(1) == pytest.approx(slopes, abs=0.01)
    assert np.cov(drawn) == pytest.approx(spread, abs=0.005)


@pytest.mark.parametrize(("level", "allowed"), [(0.6, 0.015), (0.95, 0.005)])
def test_each_bound_leaves_the_asked_probability_beyond_it_by_a_second_method(level, allowed):
    history = next(Case(22, None, (0.6, 0.3)).histories(1)).select(np.arange(22) != 9)
    assert worst_gap(history, level) < allowed


def test_the_default_rate_interval_by_a_grid():
    history = next(Case(20, None, (0.5, 0.5)).histories(1))
    u, c = norm.ppf(history.default_rate), np.geomspace(0.05, 5, 2000)
    density = np.zeros(c.size)
    for phi in np.linspace(-0.989, 0.989, 400):
        correlation = phi ** np.abs(history.times[:, None] - history.times)
        inverse = np.linalg.inv(correlation)
        squares = u @ inverse @ u - (inverse @ u).sum() ** 2 / inverse.sum()
        density += (np.linalg.det(correlation) * inverse.sum()) ** -0.5 * c**-18 * np.exp(-squares / c**2 / 2)
    below = np.interp(ends(history, fit_vasicek, level=0.9)[1], c * c / (1 + c * c), density.cumsum() / density.sum())
    assert below == pytest.approx([0.05, 0.95], abs=0.012)


def test_persistent_counts_are_covered():
    hits = []
    for history in Case(20, 1000, (0.8, 0.8)).histories(100):
        lower, upper = ends(history, draws=199, level=0.8)[2]
        hits.append(lower < implied(TRUTH, history, "corporate")["dlgd"] < upper)
    assert 70 <= sum(hits) <= 90


def test_many_obligors_give_the_intervals_of_rates():
    history = next(Case(25, None, driver=True).histories(1))
    assert ends(replace(history, obligors=np.full(25, 1e8))) == pytest.approx(ends(history), abs=0.005)


def test_a_long_independent_history_gives_the_standard_errors():
    history = next(Case(400, 2000, driver=True).histories(1))
    fit = fit_joint(history, checks=False)
    for name, drawn in draw_parameters(fit, history, 1000).items():
        assert drawn.mean() == pytest.approx(fit[name], abs=0.4 * fit.parameters[name].se)
        assert drawn.std() == pytest.approx(fit.parameters[name].se, rel=0.15)


def test_the_draws_are_seeded_and_report_their_progress():
    history, steps = us_history("corporate"), []
    fit = fit_joint(history)
    found = bootstrap(fit, history, draws=2500, progress=lambda done, total: steps.append((done, total)))
    assert steps == [(2000, 2500), (2500, 2500)]
    assert list(found.bounds) == ["b", "rho", "dlgd", "capital"]
    assert [found.bounds[name].estimate for name in ("dlgd", "capital")] == pytest.approx(
        [fit.derived["dlgd"], fit.derived["capital"]]
    )
    assert "too few ups and downs" in found.warnings[0]
    half = bootstrap(fit, history, draws=2500, level=0.5)
    assert found.upper_75 == {name: bounds.upper for name, bounds in half.bounds.items()}
    first, again, other = (bootstrap(fit, history, draws=99, seed=seed).bounds for seed in (4, 4, 5))
    assert first == again != other


def test_a_correlation_on_its_boundary_still_gets_an_upper_bound():
    history = History.of(defaults=[2, 3, 2, 1, 2, 3, 2, 2] * 2, obligors=1000)
    found = bootstrap(fit_vasicek(history), history)
    assert found.bounds["asset_corr"].lower == 0 < 0.005 < found.bounds["asset_corr"].upper < 0.2
    assert "asset_corr, 0, lies outside its interval" in found.notes[0]


def test_periods_chosen_by_loss_get_no_interval():
    history = us_history("corporate").highest_loss(10)
    with pytest.raises(FitError, match="chosen by their loss"):
        bootstrap(fit_joint(history), history)


@pytest.mark.parametrize(("option", "setting"), [({"draws": 5}, "bootstrap"), ({"level": 95}, "level")])
def test_a_bad_option_names_its_setting(option, setting):
    with pytest.raises(InputError) as refusal:
        ends(us_history("corporate"), **option)
    assert refusal.value.setting == setting
