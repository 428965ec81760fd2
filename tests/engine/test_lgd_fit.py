import numpy as np
import pandas as pd
import pytest
from scipy.integrate import quad
from scipy.stats import norm

from downturn import InputError
from downturn.fit.lgd import fit_lgd
from downturn.fit.lgd.likelihood import Beta, Fractional
from downturn.fit.lgd.model import censored_mean
from validation.fits import values
from validation.lgd_books import TRUTH, defaults, factor_path, true_downturn
from validation.lgd_models import DRIVERS, book, comparisons, factor_loglik, regressors

MODELS = ["tobit", "fractional", "beta"]


def kinds(fit):
    return [finding.kind for finding in fit.result.checks if finding.warns]


def test_each_fit_agrees_with_its_second_method():
    assert [found.fit for found in comparisons() if not (found.gaps <= found.allowed).all()] == []


@pytest.mark.parametrize(("mu", "sigma"), [(0.2, 0.3), (-1, 0.2), (1.4, 0.5), (0.5, 20)])
def test_the_censored_mean_is_the_integral_of_the_survival_function(mu, sigma):
    assert censored_mean(mu, sigma) == pytest.approx(quad(norm.sf, 0, 1, (mu, sigma), epsabs=0)[0], rel=1e-9)


@pytest.mark.parametrize("model", [Fractional, Beta])
def test_analytic_derivatives_match_numerical_ones(model):
    loans = book()
    likelihood = model(regressors(loans), loans["lgd"].clip(0.01, 0.99).to_numpy())
    theta = np.array([-1, 0.7, 0.3, 0.5])[: likelihood.start().size]
    _, score, hessian = likelihood.derivatives(theta, 0)
    for at, step in enumerate(1e-5 * np.eye(theta.size)):
        up, down = likelihood.derivatives(theta + step, 0), likelihood.derivatives(theta - step, 0)
        assert score[at] == pytest.approx((up[0] - down[0]) / 2e-5, rel=1e-6)
        assert hessian[at] == pytest.approx((up[1] - down[1]) / 2e-5, rel=1e-6)


@pytest.mark.parametrize("model", MODELS)
def test_blocks_and_pilots_change_nothing(monkeypatch, model):
    whole = fit_lgd(book(), "lgd", DRIVERS, model=model, period="year", checks=False).result
    for name in ("lgd.likelihood._BLOCK", "lgd.likelihood._PILOT_ROWS", "loans.censored._PILOT_ROWS"):
        monkeypatch.setattr(f"downturn.fit.{name}", 50)
    parted = fit_lgd(book(), "lgd", DRIVERS, model=model, period="year", checks=False).result
    assert values(parted) == pytest.approx(values(whole), rel=1e-6)


def test_known_parameters_and_each_loans_downturn_lgd_come_back():
    rng = np.random.default_rng(4)
    factors = rng.standard_normal(60)
    loans = defaults(rng, (factors - factors.mean()) / factors.std(), 600)
    fit = fit_lgd(loans, "lgd", DRIVERS, period="year", checks=False)
    assert values(fit.result) == pytest.approx(list(TRUTH.values()), abs=0.015)
    rows, truth = fit.score(loans[:200]).rows, true_downturn(loans[:200])
    assert rows["downturn_lgd"].to_numpy() == pytest.approx(truth, abs=0.012)
    assert ((rows["downturn_lower"] < truth) & (truth < rows["downturn_upper"])).all()
    assert fit.score(loans).means["downturn_upper"] == pytest.approx(fit.result.derived["downturn_upper"])


def test_the_range_holds_the_truth_in_short_persistent_histories_where_a_plain_one_does_not():
    rng, ours, plain = np.random.default_rng(0), [], []
    for _ in range(60):
        loans = defaults(rng, factor_path(rng, 20, 0.8), 40)
        fit = fit_lgd(loans, "lgd", DRIVERS, period="year", checks=False).result
        truth = true_downturn(loans).mean()
        ours.append(fit.derived["downturn_lower"] <= truth <= fit.derived["downturn_upper"])
        plain.append(fit.conf_int().get("omega", (0, 0))[1] >= TRUTH["omega"])
    assert np.mean(plain) < 0.8 and np.mean(ours) >= 0.88


@pytest.mark.parametrize("model", ["tobit", "fractional"])
@pytest.mark.parametrize("period", [None, "year"])
def test_a_clean_book_draws_no_warning(model, period):
    assert fit_lgd(book(years=20), "lgd", DRIVERS, model=model, period=period).result.warnings == ()


def test_how_each_model_takes_lgds_beyond_0_and_1():
    loans = book()
    beyond = loans.assign(lgd=loans["lgd"].replace({0: -0.2, 1: 1.3}))
    for model in ("tobit", "beta"):
        at, past = (fit_lgd(each, "lgd", DRIVERS, model=model, checks=False).result for each in (loans, beyond))
        assert values(past) == pytest.approx(values(at))
    fit = fit_lgd(beyond, "lgd", DRIVERS, model="fractional", checks=False).result
    mean = loans["lgd"].replace({1: 1.3}).mean()
    assert (fit.derived["elgd"], fit.derived["long_run_lgd"]) == pytest.approx((mean, mean))
    assert f"{(loans['lgd'] == 0).sum()} LGDs below 0" in " ".join(fit.notes)


def test_the_beta_model_says_when_its_squeeze_carries_the_result():
    loans = book().assign(lgd=lambda loans: (loans["lgd"] + 0.3).clip(0, 1))
    assert {"observed", "sensitivity"} <= set(kinds(fit_lgd(loans, "lgd", DRIVERS, model="beta")))


def test_costs_that_the_tobit_cannot_see_are_named_and_stay_in_the_downturn_lgd():
    loans = book(years=20).assign(lgd=lambda loans: loans["lgd"].where(loans["lgd"] < 0.8, 1.9))
    fit = fit_lgd(loans, "lgd", DRIVERS, period="year", rho=0.2)
    assert {"observed", "floor"} <= set(kinds(fit))
    assert fit.result.derived["dlgd"] < loans["lgd"].mean() == pytest.approx(fit.result.derived["downturn_lower"])
    assert fit.score(loans).rows["downturn_lgd"].mean() == pytest.approx(loans["lgd"].mean())


def test_a_negative_rho_leaves_no_loan_below_its_expected_lgd():
    fit = fit_lgd(book(), "lgd", DRIVERS, period="year", rho=-0.5, checks=False)
    rows = fit.score(book()).rows
    assert kinds(fit) == ["floor"]
    assert (rows["downturn_lower"] >= rows["expected_lgd"]).all()


def test_identical_periods_show_no_downturn_and_say_what_the_data_allow():
    loans = pd.concat(book(years=1, per_year=100).assign(year=year) for year in range(2000, 2006))
    fit = fit_lgd(loans, "lgd", DRIVERS, period="year")
    assert (fit.result["omega"], fit.result.derived["b"], "boundary" in kinds(fit)) == (0, 0, True)
    assert fit.result.derived["downturn_upper"] > fit.result.derived["downturn_lgd"] + 0.02


def test_a_period_is_predicted_only_from_other_periods():
    loans = book()
    held = {row.period: row for row in fit_lgd(loans, "lgd", DRIVERS, period="year").held_out}
    own = loans[loans["year"] == 2010]
    for others, figure in ((loans["year"] != 2010, "out_of_sample"), (loans["year"] < 2010, "out_of_time")):
        predicted = fit_lgd(loans[others], "lgd", DRIVERS, period="year", checks=False).predict(own)
        assert getattr(held["2010"], figure) == pytest.approx(predicted.mean())
    assert (held["2010"].observed, held["2003"].out_of_time) == (pytest.approx(own["lgd"].mean()), None)


def test_a_level_of_one_period_alone_leaves_that_period_untested():
    loans = book().assign(lien=lambda loans: np.where(loans.index < 20, "third", loans["lien"]))
    fit = fit_lgd(loans, "lgd", DRIVERS, period="year", reference={"lien": "third"})
    assert [row.period for row in fit.held_out if row.out_of_sample is None] == ["2000"]
    assert "third" in fit.held_out[0].remark


def test_a_numeric_category_stays_one_out_of_sample():
    loans = book().assign(grade=lambda loans: np.digitize(loans["ltv"], [0.7, 1.0]) * 1.0)
    as_number = fit_lgd(loans, "lgd", ["grade"], reference={"grade": "1"})
    as_text = fit_lgd(loans.astype({"grade": str}), "lgd", ["grade"])
    assert [row.rmse for row in as_number.held_out] == pytest.approx([row.rmse for row in as_text.held_out])
    assert as_number.predict(pd.DataFrame({"grade": [2]})) == pytest.approx(
        as_text.predict(pd.DataFrame({"grade": ["2.0"]}))
    )


@pytest.mark.parametrize(
    ("change", "drivers", "kind"),
    [
        (lambda d: d.assign(lgd=d["lgd"].where(d["year"] != 2009, 0.95)), DRIVERS, "influence"),
        (lambda d: d.assign(lgd=(d["lgd"] + 0.5 * d["ltv"].between(0.75, 1)).clip(0, 1)), DRIVERS, "calibration"),
        (lambda d: d.assign(gdp=np.sin(d["year"])), ["ltv", "gdp"], "period_driver"),
        (lambda d: d.assign(noise=(d.index % 12).astype(str)), ["noise"], "out_of_sample"),
    ],
)
def test_what_is_wrong_with_a_book_is_found(change, drivers, kind):
    assert kind in kinds(fit_lgd(change(book()), "lgd", drivers, period="year"))


def test_calibration_bands_hold_every_loan_once():
    loans = book()
    bands = pd.DataFrame(fit_lgd(loans, "lgd", DRIVERS).calibration)
    assert list(bands["defaults"]) == [64] * 10
    assert bands["observed"].mean() == pytest.approx(loans["lgd"].mean())
    assert len(fit_lgd(loans, "lgd", ["lien"]).calibration) == 2


def test_a_date_stands_for_its_year():
    loans = book().assign(day=lambda d: pd.to_datetime(d["year"].astype(str)) + pd.to_timedelta(d.index % 360, "D"))
    by_day, by_year = (fit_lgd(loans, "lgd", DRIVERS, period=name, checks=False).result for name in ("day", "year"))
    assert by_day.derived == by_year.derived


def test_too_few_periods_give_a_fit_without_a_factor_and_say_so():
    fit = fit_lgd(book(years=4), "lgd", DRIVERS, period="year")
    assert "sigma" in fit.result.parameters and "no systematic factor" in fit.result.warnings[0]
    assert [row.period for row in fit.held_out] == ["2000", "2001", "2002", "2003"]


def test_loans_outside_the_data_are_named_and_never_given_the_reference_level():
    fit = fit_lgd(book(), "lgd", DRIVERS, checks=False)
    loans = pd.DataFrame({"ltv": [0.8, 80, np.nan, 0.8, 0.8], "lien": ["first", "first", "first", "third", None]})
    scores = fit.score(loans)
    assert list(scores.rows["expected_lgd"].notna()) == [True, True, False, False, False]
    assert list(scores.rows["remark"]) == [
        "",
        "ltv is outside the fitted range",
        "ltv is missing",
        "no fitted default has this lien",
        "lien is missing",
    ]
    with pytest.raises(InputError, match="lien third"):
        fit.predict(loans)
    with pytest.raises(InputError, match="no column lien"):
        fit.predict(loans[["ltv"]])


@pytest.mark.parametrize(
    ("change", "options", "reason"),
    [
        (lambda d: d.assign(lgd=d["lgd"] * 100), {}, "give fractions"),
        (lambda d: d.assign(lgd=d["lgd"].where(d.index != 3)), {}, "missing in row 4"),
        (lambda d: d.assign(lgd="high"), {}, "lgd is high"),
        (lambda d: d.assign(ltv=d["ltv"].where(d.index != 3)), {}, "ltv has missing"),
        (lambda d: d.assign(lgd=0.4), {}, "every LGD is the same"),
        (lambda d: d.assign(lgd=d["ltv"] / 2), {}, "follow exactly"),
        (lambda d: d.assign(lgd=d["lgd"].round()), {}, "use the fractional model"),
        (lambda d: d.assign(lgd=d["lgd"] * (d["lien"] == "first")), {}, "lien second has no LGD above 0"),
        (lambda d: d.assign(ltv=1.0 * ((d["lgd"] == 0) & (d.index < 99))), {}, "ltv marks out"),
        (lambda d: d.assign(ltv=1.0 * ((d["lgd"] == 0) & (d.index < 99))), {"model": "fractional"}, "ltv marks out"),
        (lambda d: d.assign(lgd=d["lgd"] + 0.7 * (d["lien"] == "second")), {"model": "fractional"}, "use the tobit"),
        (lambda d: d.assign(ltv=1.0 * (d["lien"] == "second")), {}, "collinear"),
        (lambda d: d.groupby("lien").head(2), {}, "too few defaults"),
        (lambda d: d, {"model": "probit"}, "tobit, fractional, beta"),
        (lambda d: d, {"rho": 0.5}, "rho needs"),
        (lambda d: d, {"rho": 50, "period": "year"}, "from -1 to 1"),
        (lambda d: d, {"clip": 0.01}, "without a clip"),
    ],
)
def test_refusals(change, options, reason):
    with pytest.raises(InputError, match=reason):
        fit_lgd(change(book()), "lgd", DRIVERS, **options)


def test_one_lgd_typed_as_a_percent_is_named():
    loans = book().assign(lgd=lambda loans: loans["lgd"].where(loans.index != 6, 3.4))
    assert (
        "above 300% in row 6, which adds 0.4 points" in fit_lgd(loans, "lgd", DRIVERS, checks=False).result.warnings[0]
    )


def test_a_factor_too_weak_to_measure_still_converges_and_says_so():
    rng = np.random.default_rng(14)
    *_, loans = (defaults(rng, factor_path(rng, 10, 0.9), 50) for _ in range(41))  # Newton steps overshoot on this one
    fit = fit_lgd(loans, "lgd", DRIVERS, period="year", checks=False)
    assert fit.result.loglik == pytest.approx(factor_loglik(loans, values(fit.result)), abs=1e-6)
    assert 0 < fit.result["omega"] < 0.01
    assert "within a standard error of 0" in " ".join(fit.result.warnings)


def test_where_one_model_refuses_the_other_that_it_names_fits():
    loans = book(years=4)
    all_or_nothing = loans.assign(lgd=loans["lgd"].round())
    fit = fit_lgd(all_or_nothing, "lgd", DRIVERS, model="fractional", checks=False).result
    assert fit.derived["elgd"] == pytest.approx(all_or_nothing["lgd"].mean())
    costly = loans.assign(lgd=loans["lgd"] + 0.7 * (loans["lien"] == "second"))
    assert fit_lgd(costly, "lgd", DRIVERS, checks=False).result["lien[second]"] == pytest.approx(0.9, abs=0.2)
