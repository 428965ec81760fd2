import tracemalloc

import numpy as np
import pytest

from downturn import InputError
from downturn.fit import fit_tobit
from downturn.fit.loans.drivers import code_drivers, code_periods
from downturn.fit.loans.likelihood import PeriodLikelihood, PlainLikelihood
from downturn.fit.loans.panel import prepare
from downturn.fit.simulate import TOBIT_TRUTH, simulate_panel
from downturn.fit.tobit import fit_recoveries, log_recovery
from validation.fits import values
from validation.integrated import tobit_loglik

RISKY = {"IG": 0, "Ba": 2, "B": 3, "C": 3}


def small(seed=3, by_year=(40,) * 16):
    return simulate_panel(np.random.default_rng(seed), by_year, RISKY, slope=2.0)


def drivers(panel):
    return {"rating": panel["rating"], "score": panel["score"]}


def test_a_panel_of_the_papers_shape_gives_back_its_parameters_within_1_gb():
    panel = simulate_panel(np.random.default_rng(2009), slope=0.5)
    tracemalloc.start()
    fit = fit_tobit(panel["log_recovery"], drivers(panel), period=panel["year"])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (fit.n_obs, fit.df) == (446_287, 25)
    assert peak < 300e6
    assert all(
        abs(fit[name] - truth) < 3 * fit.parameters[name].se for name, truth in (TOBIT_TRUTH | {"score": 0.5}).items()
    )
    assert abs(fit.details["ols_rating[C]"].estimate) < abs(fit["rating[C]"]) / 5  # the bias of least squares


def test_the_period_likelihood_is_the_papers():
    panel = small()
    fit = fit_tobit(panel["log_recovery"], {"score": panel["score"]}, period=panel["year"])
    mu = fit["const"] + fit["score"] * panel["score"]
    assert fit.loglik == pytest.approx(
        tobit_loglik(panel["log_recovery"], mu, panel["year"], fit["omega"], fit["sigma_idio"]), abs=2e-6
    )
    assert fit.derived["asset_corr"] == pytest.approx(fit["omega"] ** 2 / (fit["omega"] ** 2 + fit["sigma_idio"] ** 2))


def test_standard_errors_match_the_curvature_of_the_papers_likelihood():
    panel = small()
    fit = fit_tobit(panel["log_recovery"], {"score": panel["score"]}, period=panel["year"])
    for step in 0.01 * np.linalg.cholesky(fit.covariance).T:
        ends = [
            tobit_loglik(panel["log_recovery"], a + b * panel["score"], panel["year"], *rest)
            for a, b, *rest in (values(fit) + step, values(fit) - step)
        ]
        assert sum(ends) - 2 * fit.loglik == pytest.approx(-1e-4, rel=0.05)


@pytest.mark.parametrize("effect", [False, True])
def test_analytic_derivatives_match_numerical_ones(effect):
    panel = small()
    y = np.maximum(panel["log_recovery"], -3)
    side = (y == 0).astype(int) - (y == -3)
    assert set(side) == {-1, 0, 1}
    ready = prepare(y, side, code_drivers(drivers(panel), {}, y.size), code_periods(panel["year"], y.size))
    likelihood = PeriodLikelihood(ready.periods) if effect else PlainLikelihood(ready.rows)
    theta = np.array([1.5, 0.2, -0.3, 0.1, 0.4, 0.35][: 5 + effect])
    value, score, hessian = likelihood.derivatives(theta, 41)
    assert value == pytest.approx(likelihood.value(theta, 41))
    for at, step in enumerate(1e-5 * np.eye(theta.size)):
        up, down = likelihood.derivatives(theta + step, 41), likelihood.derivatives(theta - step, 41)
        assert score[at] == pytest.approx((up[0] - down[0]) / 2e-5, rel=1e-6)
        assert hessian[at] == pytest.approx((up[1] - down[1]) / 2e-5, rel=1e-5, abs=1e-5)


@pytest.mark.parametrize("effect", [False, True])
def test_the_short_cuts_change_nothing(monkeypatch, effect):
    panel = small(by_year=(300,) * 16)
    data = panel["log_recovery"], {"rating": panel["rating"], "score": panel["score"].round()}
    options = {"period": panel["year"] if effect else None, "reference": {"rating": "Ba"}}
    collapsed = fit_tobit(*data, **options)
    monkeypatch.setattr("downturn.fit.loans.panel._distinct", lambda keys, rows: (rows, np.ones(rows.size)))
    monkeypatch.setattr("downturn.fit.loans.censored._PILOT_ROWS", 500)
    monkeypatch.setattr("downturn.fit.tobit.figures._EXACT_ROWS", 0)
    whole = fit_tobit(*data, **options)
    assert values(collapsed) == pytest.approx(values(whole), rel=1e-6)
    assert values(collapsed, "se") == pytest.approx(values(whole, "se"), rel=1e-4)
    assert [whole.derived[name] for name in ("pd", "elgd")] == pytest.approx(
        [collapsed.derived[name] for name in ("pd", "elgd")], rel=1e-5
    )


def test_the_reference_level_only_shifts_the_coefficients():
    panel = small()
    first, second = (
        fit_tobit(panel["log_recovery"], drivers(panel), reference={"rating": level}) for level in ("Ba", "c")
    )
    assert first.loglik == pytest.approx(second.loglik)
    assert first["rating[C]"] == pytest.approx(-second["rating[Ba]"])


def test_identical_periods_put_omega_on_its_boundary():
    y = np.tile([0, 0, 0, -0.4, 0, -1.5, 0, 0], 16)
    fit = fit_tobit(y, period=np.repeat(np.arange(16), 8))
    assert (fit["omega"], fit.parameters["omega"].se, fit.on_boundary) == (0, None, True)
    assert fit["sigma_idio"] == pytest.approx(fit_tobit(y)["sigma"])


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (
            lambda p: {
                "drivers": {"industry": np.where((p["score"] > 1) & (p["log_recovery"] == 0), "Utility", "Other")}
            },
            "Utility has no defaults.*merge",
        ),
        (
            lambda p: {"drivers": {"flag": 1.0 * ((p["score"] > 1) & (p["log_recovery"] == 0))}},
            "flag does not vary.*no defaults",
        ),
        (lambda p: {"drivers": {"a": p["score"], "b": 2 * p["score"]}}, "b is collinear with a"),
        (lambda p: {"drivers": {"name": p["score"].astype(str)}}, "past the limit of 100"),
        (lambda p: {"drivers": drivers(p), "reference": {"rating": "AAA"}}, "give one of B, Ba, C"),
        (lambda p: {"period": p["year"] % 2}, "too few periods"),
        (lambda p: {"y": 0 * p["score"]}, "too few defaults"),
        (lambda p: {"y": -np.abs(p["score"])}, "every row is a default.*fit lgd"),
        (lambda p: {"y": p["score"]}, "positive"),
    ],
)
def test_refusals(change, reason):
    panel = small()
    with pytest.raises(InputError, match=reason):
        fit_tobit(**{"y": panel["log_recovery"]} | change(panel))


@pytest.mark.parametrize(
    ("recovery", "reason"),
    [(0, "recovery of 0"), (1, "recovery of 1 or more"), (1.2, "1 or more"), (np.nan, "no recovery")],
)
def test_a_default_with_an_unusable_recovery_is_named(recovery, reason):
    with pytest.raises(InputError, match=rf"{reason}.*\(row 2\)"):
        log_recovery([0.5, recovery, np.nan], [1, 1, 0])


def test_clipped_recoveries_are_reported():
    y, warnings = log_recovery([0, 1.2, 0, 0.5], [1, 1, 0, 0], clip=0.01)
    assert np.exp(y) == pytest.approx([0.01, 0.99, 1, 1])
    assert "row 4" in warnings[0]
    assert "row 1, row 2" in warnings[1]


def recoveries(panel):
    return np.exp(panel["log_recovery"]), panel["log_recovery"] < 0


@pytest.mark.parametrize("total_loss", [None, 0.2])
def test_the_headline_figures_are_those_of_loans_simulated_from_the_fit(total_loss):
    panel, rng = small(), np.random.default_rng(0)
    fit = fit_recoveries(*recoveries(panel), {"score": panel["score"]}, period=panel["year"], total_loss=total_loss)
    own = fit["const"] + fit["score"] * panel["score"] + fit["sigma_idio"] * rng.standard_normal((3000, 640))
    for factor, names in ((rng.standard_normal(own.shape), ("pd", "elgd")), (-3.0902, ("cpd", "dlgd"))):
        y = own + fit["omega"] * factor
        recovery = np.exp(y[y < 0])
        lgd = 1 - recovery * (recovery >= (total_loss or 0))
        assert [fit.derived[name] for name in names] == pytest.approx([np.mean(y < 0), lgd.mean()], abs=0.002)
    assert fit.derived["downturn_lower"] < fit.derived["downturn_lgd"] == fit.derived["dlgd"]
    assert fit.derived["dlgd"] < fit.derived["downturn_upper"]


def test_the_headline_figures_do_not_depend_on_where_a_driver_has_its_zero():
    panel = small()
    first, moved = (fit_tobit(panel["log_recovery"], {"score": panel["score"] + shift}) for shift in (0, 700))
    assert dict(moved.derived) == pytest.approx(dict(first.derived))
    assert first.derived["observed_pd"] == np.mean(panel["log_recovery"] < 0)
    assert not first.warnings


def test_leaving_open_workouts_out_lowers_the_pd_and_censoring_them_does_not():
    y = np.random.default_rng(5).normal(2, 1.5, 40_000)
    is_open = (y < 0) & (np.arange(y.size) % 2 == 0)
    fit = fit_recoveries(np.where(is_open, np.nan, np.exp(y)), y < 0)
    assert (fit["const"], fit["sigma"]) == pytest.approx((2, 1.5), rel=0.04)
    assert fit_tobit(np.minimum(y, 0)[~is_open]).derived["pd"] < 0.6 * fit.derived["pd"]


def test_a_downturn_lgd_below_the_average_is_raised_to_it_and_says_so():
    y = np.tile([0, 0, 0, -0.9, 0, -1.0, 0, 0], 16)
    fit = fit_tobit(y, period=np.repeat(np.arange(16), 8))
    assert fit.derived["dlgd"] < 0.5
    assert fit.derived["downturn_lgd"] == fit.derived["downturn_lower"] == pytest.approx(1 - np.exp([-0.9, -1]).mean())
    assert "floor" in [finding.kind for finding in fit.checks if finding.warns]


def test_a_period_that_carries_the_downturn_lgd_is_named_with_the_refits_figure():
    rng, year = np.random.default_rng(1), np.repeat(np.arange(2000, 2016), 300)
    y = np.minimum(rng.normal(1.5, 1, year.size) + 0.15 * rng.standard_normal(16)[year - 2000] - 3 * (year == 2009), 0)
    (finding,) = (found for found in fit_tobit(y, period=year).checks if found.kind == "influence")
    assert finding.periods == ("2009",)
    without = fit_tobit(y[year != 2009], period=year[year != 2009])
    assert finding.numbers["without"] == pytest.approx(without.derived["dlgd"], abs=1e-5)


@pytest.mark.parametrize("flags", [[1, 0, np.nan], [1, 0, 2], [1, 0]])
def test_a_default_flag_is_never_guessed(flags):
    with pytest.raises(InputError, match="flag of 0 or 1"):
        fit_recoveries([0.5, 1, 1], flags)
