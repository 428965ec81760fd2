"""Every route and every margin, against a figure that is worked out here by another method."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import integrate, optimize, special, stats

from downturn import InputError
from downturn.calibration import Judgements, calibrate

Z = 1.2815515655446004  # one-sided 90%
STATED = {"margin_a": 0.02, "reason_a": "a", "margin_b": 0.01, "reason_b": "b"}
CALM = pd.DataFrame(
    {
        "year": range(2012, 2022),
        "lgd": [0.34, 0.31, 0.33, 0.27, 0.25, 0.28, 0.24, 0.29, 0.26, 0.32],
        "defaults": [900, 400, 300, 100, 50, 50, 40, 60, 30, 70],
    }
)
AVERAGE = 639.7 / 2000


def to_upper_bound(y, shares, x=None, confidence=0.9):
    """From `shares @ y` to its bound under AR(1) errors, by whole covariance matrices and a root finder."""
    y, n = np.asarray(y), len(y)
    x = np.ones((n, 1)) if x is None else sm.add_constant(np.asarray(x))
    df, apart, chances, scales = n - x.shape[1], np.abs(np.subtract.outer(range(n), range(n))), [], []
    for phi in np.sin(np.linspace(-1, 1, 201) * np.arcsin(0.97)):
        inverse = np.linalg.inv(phi**apart)
        residual = y - x @ np.linalg.solve(x.T @ inverse @ x, x.T @ inverse @ y)
        squares = residual @ inverse @ residual
        chances.append(np.sqrt(np.linalg.det(inverse) / np.linalg.det(x.T @ inverse @ x) / squares**df))
        scales.append(np.sqrt(squares / df * (shares @ phi**apart @ shares)))
    return optimize.brentq(
        lambda half: np.average(special.stdtr(df, half / np.array(scales)), weights=chances) - confidence, 0, 10
    )


def error_of_average(years, confidence=0.9):
    return to_upper_bound(years["lgd"], (years["defaults"] / years["defaults"].sum()).to_numpy(), None, confidence)


def by_year(book):
    return book.groupby("default_date")["lgd"].agg(lgd="mean", defaults="size")


def figures(found):
    return found.chosen.lgd, found.margins.a, found.margins.b, found.margins.c, found.downturn_lgd


def expected(lgd, a, b, c):
    return pytest.approx((lgd, a, b, c, lgd + a + b + c), abs=1e-8)


def run(losses, downturns="2009", **rules):
    return calibrate(losses, downturns=downturns, judgements=Judgements(**rules))


def book_of(means, spread=0.1, each=20):
    """Each year has `each` defaults on either side of its mean."""
    rows = [(f"{year}-06-30", mean + way * spread) for year, mean in means.items() for way in (-1, 1) * each]
    return pd.DataFrame(rows, columns=["default_date", "lgd"]).assign(ead=100.0)


CRISIS = book_of({2005: 0.3, 2006: 0.27, 2007: 0.32, 2008: 0.4, 2009: 0.5, 2010: 0.35, 2011: 0.29, 2012: 0.31})


@pytest.mark.parametrize(("confidence", "z"), [(0.9, Z), (0.75, 0.6744897501960817)])
def test_an_observed_impact_and_its_three_margins(confidence, z):
    found = run(CRISIS, "2008:2009", confidence=confidence, **STATED)
    c = np.hypot(error_of_average(by_year(CRISIS), confidence), z * 0.1 / np.sqrt(39))
    assert (found.chosen.route, found.long_run_lgd) == ("observed", pytest.approx(2.74 / 8))
    assert figures(found) == expected(0.5, 0.02, 0.01, c)
    assert (found.provisional, found.proposed_margin_a) == (False, None)


def test_margin_c_is_never_below_the_sampling_error_of_all_defaults():
    book = book_of(dict.fromkeys(range(2005, 2011), 0.3))
    assert run(book, "2015").margins.c == pytest.approx(Z * 0.1 / np.sqrt(239))


def test_a_thin_year_is_pooled_with_the_next():
    book = pd.concat(
        [book_of({2005: 0.3, 2006: 0.32, 2007: 0.3}), book_of({2008: 1}, 0, 1), book_of({2009: 0.5}, 0.2, 10)]
    )
    found, pooled = run(book, "2008:2009"), book["lgd"][-22:]
    assert found.chosen.evidence.years == (2008, 2009)
    assert figures(found) == expected(12 / 22, 0, 0, np.hypot(error_of_average(by_year(book)), Z * pooled.sem()))
    assert run(book, "2008").chosen.refused["observed"] == "it has 2 defaults, fewer than 20"


@pytest.mark.parametrize(("worst", "lag"), [(2007, -1), (2008, 0), (2010, 1), (2006, None), (2011, None)])
def test_the_worst_year_counts_from_one_before_the_downturn_to_one_after(worst, lag):
    lgds = dict.fromkeys(range(2004, 2013), 0.2) | {2009: 0.4, worst: 0.6}
    seen = run(pd.DataFrame({"year": list(lgds), "lgd": list(lgds.values())}), "2008:2009").chosen.evidence
    assert (seen.lgd, seen.lag) == ((0.4, 0) if lag is None else (0.6, lag))


@pytest.mark.parametrize(("shift", "least"), [(0, AVERAGE + 0.15), (0.6, 1.05)])
def test_the_fallback_with_margins_on_top_or_within(shift, least):
    losses, c = CALM.assign(lgd=CALM["lgd"] + shift), error_of_average(CALM)
    assert figures(run(losses, **STATED)) == expected(least, 0.02, 0.01, c)
    assert figures(run(losses, fallback_margins="within", **STATED)) == expected(least - 0.03 - c, 0.02, 0.01, c)


JOBLESS = pd.Series(
    [5, 5, 5, 6, 11, 9, 8, 5, 7.5, 4, 6.5, 4.5, 7, 5.5, 4, 6, 5], range(2005, 2022), name="unemployment"
)
NOISE = np.array([3, -2, 1, 4, -3, -1, 2, -4, 1, -1]) / 1000


def test_an_extrapolation_at_a_lag_with_its_lines_bound_as_margin_a():
    x = JOBLESS.loc[2011:2020].to_numpy()  # of the year before each default
    losses = CALM.assign(lgd=0.1 + 0.03 * x + NOISE)
    found = calibrate(losses, JOBLESS.to_frame(), ["unemployment"], judgements=Judgements(**STATED))
    shares = 1 / 10 + (11 - x.mean()) * (x - x.mean()) / ((x - x.mean()) ** 2).sum()
    a, line = to_upper_bound(losses["lgd"], shares, x), stats.linregress(x, losses["lgd"])
    assert (found.chosen.route, found.chosen.evidence.link.lag) == ("extrapolation", 1)
    assert figures(found) == expected(line.intercept + 11 * line.slope, 0.02 + a, 0.01, error_of_average(losses))
    assert {each.kind: each.effect for each in found.checks}["beyond_the_data"] == pytest.approx(3 * line.slope)
    unstated = calibrate(losses, JOBLESS.to_frame(), ["unemployment"])
    quantile = unstated.challengers["factor_quantile"].lgd
    assert not unstated.provisional
    assert unstated.proposed_margin_a == pytest.approx(max(quantile - shares @ losses["lgd"] - a, 0))


def test_a_link_against_economic_sense_is_not_used():
    losses = CALM.assign(lgd=0.6 - 0.03 * JOBLESS.loc[2012:].to_numpy() + NOISE)
    found = calibrate(losses, JOBLESS.to_frame(), ["unemployment"], judgements=Judgements(max_lag=0))
    assert found.chosen.route == "fallback"


def test_a_haircut_through_huis_put_is_the_integral():
    def shortfall(value):
        law = stats.lognorm(0.2, scale=value * np.exp(-0.02))
        return integrate.quad(lambda v: (1 - v / 0.7) * law.pdf(v), 0, 0.7)[0]

    put = {"book_ltv": 0.7, "price_fall": 0.3, "collateral_volatility": 0.2, "sale_discount": 0.1}
    found, lgd = run(CALM, **put, **STATED), AVERAGE + shortfall(0.9 * 0.7) - shortfall(0.9)
    assert (found.chosen.route, figures(found)) == ("haircut", expected(lgd, 0.02, 0.01, error_of_average(CALM)))
    assert (found.provisional, run(CALM, **put).provisional) == (False, True)


def test_a_haircut_through_a_regression_with_the_delta_methods_margin():
    rng = np.random.default_rng(5)
    ltv, year = rng.uniform(0.4, 1.2, 600), np.repeat(range(2012, 2024), 50)
    mean = special.expit(-3 + 2.5 * ltv + np.repeat(rng.normal(0, 0.2, 12), 50))
    book = pd.DataFrame(
        {"default_date": [f"{y}-06-30" for y in year], "ltv": ltv, "lgd": rng.beta(5 * mean, 5 - 5 * mean)}
    )
    plain, stressed = sm.add_constant(ltv), sm.add_constant(ltv / 0.8)
    fit = sm.GLM(book["lgd"].to_numpy(), plain, sm.families.Binomial()).fit(
        cov_type="cluster", cov_kwds={"groups": year, "use_correction": False}, tol=1e-13
    )
    before, after = fit.predict(plain), fit.predict(stressed)
    gradient = ((after * (1 - after)) @ stressed - (before * (1 - before)) @ plain) / 600
    a = Z * np.sqrt(gradient @ fit.cov_params() @ gradient * 12 / 11)
    c = max(error_of_average(by_year(book)), Z * book["lgd"].sem())
    found = run(book, price_fall=0.2, **STATED)
    assert found.chosen.route == "haircut"
    assert figures(found) == expected(book["lgd"].mean() + (after - before).mean(), 0.02 + a, 0.01, c)


def test_the_worst_period_is_chosen_with_its_margins():
    """2005 lost a point less than 2010, but its few and scattered defaults give it the larger margin C."""
    usual = dict.fromkeys([2003, 2004, 2006, 2007, 2008, 2009, 2011, 2012], 0.3)
    book = pd.concat([book_of(usual), book_of({2005: 0.49}, 0.45, 10), book_of({2010: 0.5}, 0)])
    found, error = run(book, "2005, 2010"), error_of_average(by_year(book))
    assert [each.with_margins for each in found.periods] == pytest.approx(
        [0.49 + np.hypot(error, Z * 0.45 / np.sqrt(19)), 0.5 + error]
    )
    assert (found.chosen.period.name, found.chosen.lgd) == ("2005", pytest.approx(0.49))


def test_an_estimates_own_interval_does_not_cover_a_downturn_that_is_set_aside():
    losses = CALM.assign(lgd=0.1 + 0.03 * JOBLESS.loc[2012:].to_numpy() + NOISE)
    found = calibrate(losses, JOBLESS.to_frame(), ["unemployment"], downturns=["1991", "2009"])
    assert [each.route for each in found.periods] == ["fallback", "extrapolation"]
    assert found.margins.a > 0 and found.provisional and "provisional" in found.answer()[1]


@pytest.mark.parametrize("margins", ["on_top", "within"])
def test_the_proposed_margin_a_lifts_the_estimate_to_the_lgds_own_quantile(margins):
    losses = CALM.assign(lgd=3 * CALM["lgd"] - 0.6)
    probits = stats.norm.ppf(losses["lgd"])
    quantile = stats.norm.cdf(stats.norm.ppf(0.999, probits.mean(), probits.std()))
    found = run(losses, fallback_margins=margins)
    assert list(found.challengers)[-1] == "factor_quantile"
    assert found.challengers["factor_quantile"].lgd == pytest.approx(quantile)
    assert (found.provisional, found.margins.a) == (True, 0)
    assert {each.kind: each.effect for each in found.checks}["margin_a_needed"] == found.proposed_margin_a
    stated = run(losses, fallback_margins=margins, margin_a=found.proposed_margin_a)
    assert (stated.chosen.lgd + stated.margins.a, stated.provisional) == (pytest.approx(quantile), False)
    assert stated.proposed_margin_a == pytest.approx(found.proposed_margin_a)
    assert "Margin A has no reason. Give reason_a." in stated.warnings


def test_no_margin_is_proposed_below_the_estimate_or_from_too_few_years():
    assert run(CALM).proposed_margin_a == 0
    assert (run(CALM[:4]).proposed_margin_a, run(CALM[:4]).challengers["factor_quantile"].lgd) == (None, None)


def test_the_error_of_projections_does_not_average_away():
    late = CRISIS["default_date"].str[:4].isin(["2009", "2012"]) & (CRISIS.index % 2 == 0)
    book = CRISIS.assign(status=np.where(late, "open", "closed"), projection_error=np.where(late, 0.08, np.nan))
    error, sampling = error_of_average(by_year(book)), Z * 0.1 / np.sqrt(39)
    found = run(book, "2008:2009")
    assert found.margins.c == pytest.approx(np.sqrt(error**2 + sampling**2 + (Z * 0.04) ** 2))
    assert {each.kind: each.effect for each in found.checks}["open_cases"] == pytest.approx(Z * 0.04)
    assert run(book, "2006").margins.c == pytest.approx(np.hypot(error, Z * 0.01))
    assert run(book, "2001").margins.c == pytest.approx(np.hypot(error, Z * 0.01))
    with pytest.raises(InputError, match="projection_error is blank"):
        run(book.assign(status="open"))


@pytest.mark.parametrize("floor", [0, 0.02])
def test_late_recoveries_leave_the_downturn_and_stay_in_the_average_and_the_reference_value(floor):
    late = 0.16 * CRISIS["default_date"].str.startswith("2008") - 0.05 * CRISIS["default_date"].str.startswith("2005")
    book = CRISIS.assign(lgd_within_period=CRISIS["lgd"] + late)  # 2005 had late costs, which stay
    if floor:
        book = book.assign(
            lgd_at_floor=book["lgd"] + floor, lgd_at_floor_within_period=book["lgd_within_period"] + floor
        )
    found = run(book, "2008:2009")
    assert (found.long_run_lgd, found.chosen.lgd, found.reference_value) == pytest.approx(
        (2.74 / 8, 0.56 + floor, 0.45 + floor)
    )
    assert (found.steps.get("discounting", 0), found.steps["late recoveries"]) == pytest.approx((floor, 0.02))
    assert {each.kind: each.effect for each in found.checks}["late_recoveries"] == pytest.approx(0.06)
    assert found.long_run_lgd + sum(found.steps.values()) == pytest.approx(found.downturn_lgd)
    assert run(book, "2001").chosen.lgd == pytest.approx(2.74 / 8 + floor + 0.02 + 0.15)
    if floor:
        assert "late_recoveries" in [each.kind for each in run(book.iloc[:, :-1]).checks if each.warns]


def mixed(shares, rise=0.1):
    """Secured defaults lose 10% and the others 60%, and both lose `rise` more in 2009."""
    rows = [
        (f"{year}-06-30", at < share, (0.1 if at < share else 0.6) + rise * (year == 2009))
        for year, share in zip(range(2005, 2013), shares, strict=True)
        for at in range(100)
    ]
    return pd.DataFrame(rows, columns=["default_date", "secured", "lgd"])


@pytest.mark.parametrize(("share", "hidden"), [(75, True), (80, True), (55, False), (25, False)])
def test_a_mix_warns_only_if_it_hides_the_downturn_and_is_beyond_chance(share, hidden):
    """With 75 or more secured, the pooled LGD of 2009 is below the 35% of the years beside it."""
    found = run(mixed([50, 50, 50, 50, share, 50, 50, 50]))
    steady = 0.6 - 0.5 * (350 + share) / 800 + 0.1
    effects = [each.effect for each in found.checks if each.kind == "changing_mix"]
    assert effects == ([pytest.approx(steady - 0.35)] if hidden else [])


def test_a_category_that_the_downturn_lacks_is_taken_to_rise_as_the_others_do():
    (check,) = (each for each in run(mixed([50, 50, 50, 50, 100, 50, 50, 50])).checks if each.kind == "changing_mix")
    secured = 0.1 + 0.1 * 100 / 450  # over all years
    assert check.effect == pytest.approx((450 * 0.2 + 350 * (0.6 + 0.2 - secured)) / 800 - 0.35)
