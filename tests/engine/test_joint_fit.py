from dataclasses import FrozenInstanceError, replace

import numpy as np
import pytest
from scipy.stats import norm

from downturn import FitError, InputError
from downturn.fit import History, fit_joint, fit_vasicek, optimise
from downturn.fit.joint.fitting import predictor
from downturn.fit.joint.likelihood import Counts, JointLikelihood, Rates
from downturn.fit.simulate import simulate_history
from validation.fits import comparisons, us_history, values
from validation.integrated import joint_loglik

TRUTH = {
    "gamma0": -2.0,
    "gamma_u": 0.2,
    "gamma_v": -0.1,
    "omega": 0.3,
    "beta0": 0.4,
    "beta_w": 0.2,
    "b": 0.5,
    "rho": 0.6,
}


def simulated(periods, obligors, seed=1, **changes):
    rng = np.random.default_rng(seed)
    u, v, w = rng.standard_normal((3, periods))
    blank = History.of(
        default_rate=np.zeros(periods), obligors=obligors, pd_drivers={"u": u, "v": v}, lgd_drivers={"w": w}
    )
    return simulate_history(TRUTH | changes, blank, rng)


def on_grid(history, p):
    gamma, beta = predictor(p, "gamma", history.pd_drivers), predictor(p, "beta", history.lgd_drivers)
    defaults = np.round(history.default_rate * history.obligors)
    return joint_loglik(defaults, history.obligors, history.recovery, gamma, p["omega"], beta, p["b"], p["rho"])


def test_every_fit_meets_its_outside_reference():
    assert [(found.fit, found.gaps) for found in comparisons() if (found.gaps > found.allowed).any()] == []


@pytest.mark.parametrize(
    ("obligors", "changes"),
    [(50, {"gamma0": -1.4, "omega": 0.5}), (1000, {}), (1e7, {}), (1e7, {"gamma0": -3.5, "omega": 0.65})],
)
def test_the_likelihood_is_the_papers_and_is_at_its_maximum(obligors, changes):
    history = simulated(24, obligors, **changes)
    assert (history.default_rate == 0).any() == bool(changes)
    fit = fit_joint(history)
    best = {name: fit[name] for name in fit.parameters}
    assert fit.loglik == pytest.approx(on_grid(history, best), abs=2e-6)
    step = np.linalg.cholesky(fit.covariance) @ np.full(len(best), 0.02)
    either_side = [
        on_grid(history, dict(zip(best, values(fit) + sign * step, strict=True))) - fit.loglik for sign in (1, -1)
    ]
    assert either_side == pytest.approx([-(0.02**2) * len(best) / 2] * 2, rel=0.1)


@pytest.mark.parametrize("granular", [False, True])
def test_analytic_derivatives_match_numerical_ones(granular):
    history = simulated(15, 2000)
    y = norm.ppf(history.recovery)
    y[[2, 7]] = np.nan
    defaults = Rates(history.default_rate) if granular else Counts(history.default_rate * 2000, history.obligors)
    z, x = (np.column_stack([np.ones(15), *drivers.values()]) for drivers in (history.pd_drivers, history.lgd_drivers))
    likelihood = JointLikelihood(defaults, z, y, x)
    theta = likelihood.start() + 0.05
    _, score, hessian = likelihood.derivatives(theta, 41)
    for at, step in enumerate(1e-5 * np.eye(theta.size)):
        up, down = likelihood.derivatives(theta + step, 41), likelihood.derivatives(theta - step, 41)
        assert score[at] == pytest.approx((up[0] - down[0]) / 2e-5, rel=1e-6, abs=1e-6)
        assert hessian[at] == pytest.approx((up[1] - down[1]) / 2e-5, rel=1e-6, abs=1e-5)


@pytest.mark.parametrize("obligors", [50, 5000, None])
def test_known_parameters_are_recovered(obligors):
    fit = fit_joint(simulated(1500, obligors))
    assert all(abs(fit[name] - truth) < 3.5 * fit.parameters[name].se for name, truth in TRUTH.items())


def test_many_obligors_approach_the_granular_fit():
    assert values(fit_joint(us_history("corporate", True, 1e7))) == pytest.approx(
        values(fit_joint(us_history("corporate", True, None))), rel=2e-4
    )


def test_a_drivers_unit_does_not_matter():
    history = us_history("corporate", True)
    huge = {"loss": history.pd_drivers["loss"] * 1e12 + 5e12}
    assert fit_joint(replace(history, pd_drivers=huge, lgd_drivers=huge)).derived == pytest.approx(
        dict(fit_joint(history).derived)
    )


def test_defaults_steadier_than_chance_put_omega_on_its_boundary():
    fit = fit_vasicek(History.of(defaults=[2, 3, 2, 1, 2, 3, 2, 2] * 2, obligors=1000))
    assert (fit["omega"], fit.parameters["omega"].se, fit.on_boundary) == (0, None, True)
    assert fit.derived["pd"] == pytest.approx(17 / 8000)
    assert "boundary" in fit.warnings[0]


def test_rho_on_its_boundary_is_said():
    fit = fit_joint(us_history("real_estate", obligors=50))
    assert (fit["rho"], fit.parameters["rho"].se, fit.on_boundary) == (1, None, True)
    assert any("rho is on its boundary" in warning for warning in fit.warnings)


def test_the_highest_loss_periods():
    assert us_history("real_estate").highest_loss(4).periods.tolist() == ["1990", "1991", "1992", "2008"]


def test_clipping_is_asked_for_and_reported():
    history = us_history("corporate")
    history = replace(history, recovery=np.where(history.periods == "1995", 1.0, history.recovery))
    with pytest.raises(FitError, match=r"1 in 1995.*clip"):
        fit_joint(history)
    fit = fit_joint(history, clip=0.01)
    assert any(found.kind == "clipped" and "1995" in found.text for found in fit.checks)
    assert values(fit) == values(fit_joint(replace(history, recovery=np.minimum(history.recovery, 0.99))))


RATES = np.array([0.01, 0.03, 0.02, 0.05, 0.012, 0.02, 0.04, 0.015, 0.03, 0.02])
RECOVERY = np.array([0.7, 0.6, 0.72, 0.5, 0.66, 0.6, 0.61, 0.8, 0.55, 0.58])
TREND = np.arange(10.0)


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"default_rate": RATES[:4], "recovery": RECOVERY[:4]}, "too few periods"),
        ({"pd_drivers": {"a": TREND, "twice": 2 * TREND + 1}}, "twice is collinear with a"),
        ({"lgd_drivers": {"flat": 0 * TREND}}, "flat never changes"),
        ({"pd_drivers": {"holed": np.where(TREND == 3, np.nan, TREND)}}, "missing"),
        ({"recovery": 0.6}, "recoveries are constant"),
        ({"default_rate": np.full(10, 0.02)}, "default rates are constant"),
        ({"default_rate": np.where(TREND == 2, 0, RATES)}, "give the number of obligors"),
        ({"default_rate": 0 * RATES, "obligors": 100}, "no period has both"),
        ({"default_rate": RATES * 100}, "give fractions"),
        ({"obligors": 10.5}, "whole number"),
        ({"default_rate": RATES * (TREND > 4), "obligors": 500, "pd_drivers": {"late": TREND > 4}}, "did not converge"),
    ],
)
def test_refusals(changes, reason):
    with pytest.raises(InputError, match=reason):
        fit_joint(History.of(**{"default_rate": RATES, "recovery": RECOVERY} | changes))


def test_a_search_that_fails_is_never_a_result(monkeypatch):
    monkeypatch.setattr(optimise.Point, "newton_step", None)
    with pytest.raises(FitError, match="did not converge"):
        fit_joint(us_history("corporate"))


@pytest.mark.parametrize("obligors", [50, 300, 1e7])
def test_short_and_sparse_histories_fit_or_say_why(obligors):
    fitted = 0
    for seed in range(40):
        try:
            fit = fit_joint(simulated(14, obligors, seed))
        except FitError as error:
            assert "too few" in str(error)
        else:
            fitted += 1
            assert fit.on_boundary == (abs(fit["rho"]) == 1)
    assert fitted > 15


def test_a_result_is_immutable_and_has_intervals():
    fit = fit_joint(us_history("corporate"))
    assert fit.conf_int()["b"] == pytest.approx((0.3579 - 2.086 * 0.0552, 0.3579 + 2.086 * 0.0552), abs=2e-4)
    assert [fit.parameters[name].stars for name in ("b", "rho")] == ["***", ""]
    with pytest.raises(FrozenInstanceError):
        fit.loglik = 0
