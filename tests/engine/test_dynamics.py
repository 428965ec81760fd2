import numpy as np
import pytest
from scipy.stats import pearsonr

from downturn import InputError
from downturn.fit import fit_dynamics
from downturn_templates.samples import prices_and_simulated_pd

TRUTH = {"kappa": 1.8, "theta": 0.0144, "sigma_d": 0.4, "mu_v": 0.05, "sigma_v": 0.11, "rho": -0.4}


def diffusions(months, seed=0):
    first, other = np.random.default_rng(seed).standard_normal((2, months)) / np.sqrt(12)
    kappa, theta, sigma_d, mu_v, sigma_v, rho = TRUTH.values()
    x = [np.log(theta)]
    for shock in first[1:]:
        x.append(x[-1] + (kappa * (np.log(theta) - x[-1]) - sigma_d**2 / 2) / 12 + sigma_d * shock)
    return np.exp(x), np.exp(
        np.cumsum((mu_v - sigma_v**2 / 2) / 12 + sigma_v * (rho * first + np.sqrt(1 - rho**2) * other))
    )


def test_known_parameters_come_back_annualised():
    fit = fit_dynamics(*diffusions(4000))
    assert all(abs(fit[name] - truth) < 3 * fit.parameters[name].se for name, truth in TRUTH.items())
    assert fit.warnings == ()
    assert fit.details["lr_x"].p_value < 1e-6 > fit.details["adf_x"].p_value


def test_standard_errors_match_the_spread_of_the_estimates():
    fits = [fit_dynamics(*diffusions(300, seed)) for seed in range(150)]
    for name in ("theta", "sigma_d", "mu_v", "sigma_v"):
        assert np.mean([fit.parameters[name].se for fit in fits]) == pytest.approx(
            np.std([fit[name] for fit in fits]), rel=0.2
        )


def test_the_price_side_on_the_real_index():
    data = prices_and_simulated_pd()
    fit = fit_dynamics(data["PD (simulated)"].dropna(), data["price index"])
    assert [fit.details[name].estimate for name in ("n_x", "n_y", "n_pairs")] == [69, 134, 68]
    assert fit.details["sigma_y"].estimate == pytest.approx(0.0316, abs=5e-5)
    assert fit.details["lr_y"].p_value > 0.05


def test_series_are_paired_where_they_overlap():
    pd, price = diffusions(200)
    fit = fit_dynamics(np.where(np.arange(200) < 150, pd, np.nan), price[30:])
    x = np.log(pd[:150])
    residuals = np.diff(x) - np.polyval(np.polyfit(x[:-1], np.diff(x), 1), x[:-1])
    expected = pearsonr(residuals[30:], np.diff(np.log(price))[30:149])
    assert (fit["rho"], fit.details["t_rho"].p_value) == pytest.approx(tuple(expected))


def test_a_pd_that_runs_away_has_no_theta():
    noise = np.random.default_rng(1).normal(0, 0.01, 60)
    fit = fit_dynamics(1e-3 * np.exp(1.02 ** np.arange(60) + noise), diffusions(60)[1])
    assert (fit["kappa"], fit.parameters["theta"].estimate) == (0, None)
    assert "boundary" in [finding.kind for finding in fit.checks if finding.warns]


def test_a_random_walk_is_not_passed_off_as_reverting():
    walks = 0.01 * np.exp(np.cumsum(np.random.default_rng(2).normal(0, 0.04, (100, 120)), axis=1))
    warned = ["not revert" in " ".join(fit_dynamics(walk, diffusions(120)[1]).warnings) for walk in walks]
    assert sum(warned) >= 88  # the test is at 5%


@pytest.mark.parametrize(
    ("change", "reason"),
    [(lambda pd: pd[:5], "too few"), (lambda pd: pd * 100, "give a fraction"), (lambda pd: 0 * pd + 0.01, "constant")],
)
def test_refusals(change, reason):
    pd, price = diffusions(40)
    with pytest.raises(InputError, match=reason):
        fit_dynamics(change(pd), price)
