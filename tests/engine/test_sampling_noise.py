from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import binom, norm

from downturn import InputError
from downturn.fit import History, fit_joint
from downturn.fit.joint.bootstrap import bootstrap
from downturn.fit.simulate import simulate_history, with_single_lgds
from validation.fits import values

TRUTH = {"gamma0": norm.ppf(0.02), "omega": 0.2, "beta0": 0.3, "b": 0.35, "rho": 0.5}


def ten_defaults_a_year(years, seed=2):
    rng, blank = np.random.default_rng(seed), History.of(default_rate=np.zeros(years), obligors=500)
    return with_single_lgds(simulate_history(TRUTH, blank, rng), 0.35, rng)


def loglik_on_a_grid(history, p):
    """Both factors are integrated by brute force."""
    grid = np.linspace(-7, 7, 141)
    f, w = np.meshgrid(grid, grid, indexing="ij")
    weight = norm.pdf(f) * norm.pdf(w) * 0.1**2
    true = p["beta0"] - p["b"] * (p["rho"] * f + np.sqrt(1 - p["rho"] ** 2) * w)
    rate, total = norm.cdf((p["gamma0"] + p["omega"] * f) / np.sqrt(1 - p["omega"] ** 2)), 0
    for defaults, recovery in zip(np.round(history.lgds_seen), history.recovery, strict=True):
        density = binom.pmf(defaults, 500, rate[:, :1]) * weight
        if not np.isnan(recovery):
            r = np.tanh(p["delta"] ** 2 / defaults)
            density = density * norm.pdf(norm.ppf(recovery), true / np.sqrt(1 - r), np.sqrt(r / (1 - r)))
        total += np.log(density.sum())
    return total


def test_the_likelihood_is_at_its_maximum_with_the_right_curvature():
    history = replace(ten_defaults_a_year(60, seed=3), lgd_sd=None)
    history.recovery[4] = np.nan
    fit = fit_joint(history, sampling_noise=True, checks=False)
    assert list(fit.parameters)[-1] == "delta"
    assert fit.loglik == pytest.approx(loglik_on_a_grid(history, fit.values), abs=1e-5)
    step = np.linalg.cholesky(fit.covariance) @ np.full(6, 0.02)
    moved = [dict(zip(fit.parameters, values(fit) + sign * step, strict=True)) for sign in (1, -1)]
    assert [loglik_on_a_grid(history, p) - fit.loglik for p in moved] == pytest.approx([-(0.02**2) * 3] * 2, rel=0.1)


@pytest.mark.parametrize("spread_known", [True, False])
def test_it_removes_the_bias_in_b(spread_known):
    history = ten_defaults_a_year(3000)
    history = history if spread_known else replace(history, lgd_sd=None)
    assert fit_joint(history, clip=1e-3, checks=False)["b"] > 0.45
    assert fit_joint(history, clip=1e-3, sampling_noise=True, checks=False)["b"] == pytest.approx(0.35, abs=0.025)


def test_no_spread_within_periods_gives_the_plain_fit():
    history = replace(ten_defaults_a_year(30), lgd_sd=np.zeros(30))
    plain, noisy = (fit_joint(history, sampling_noise=allowed, checks=False) for allowed in (False, True))
    assert [*values(noisy), noisy.loglik] == pytest.approx([*values(plain), plain.loglik], abs=1e-5)
    assert noisy.covariance == pytest.approx(plain.covariance, abs=1e-5)


@pytest.mark.parametrize("spread_known", [True, False])
def test_the_interval_allows_for_it_too(spread_known):
    history = ten_defaults_a_year(200)
    history = history if spread_known else replace(history, lgd_sd=None)
    fit = fit_joint(history, clip=1e-3, sampling_noise=True, checks=False)
    found, wald = bootstrap(fit, history, draws=999).bounds["b"], fit.conf_int()["b"]
    assert (found.lower, found.upper) == pytest.approx(wald, abs=0.03)


def test_millions_of_defaults_leave_no_room_for_noise():
    blank = History.of(default_rate=np.zeros(12), obligors=1e8)
    for seed in range(8):
        history = simulate_history(TRUTH, blank, np.random.default_rng(seed))
        plain, noisy = (fit_joint(history, sampling_noise=allowed, checks=False) for allowed in (False, True))
        assert values(noisy)[:5] == pytest.approx(values(plain), abs=1e-3)


def test_it_needs_the_number_of_defaults():
    history = History.of(default_rate=[0.01, 0.03, 0.02, 0.05, 0.012, 0.02], recovery=[0.7, 0.6, 0.72, 0.5, 0.66, 0.7])
    with pytest.raises(InputError, match="give the number of obligors") as refusal:
        fit_joint(history, sampling_noise=True)
    assert refusal.value.setting == "obligors"
    assert fit_joint(replace(history, obligors=np.full(6, 1000.0)), sampling_noise=True).n_obs == 6
