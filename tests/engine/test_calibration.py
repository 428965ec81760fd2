import numpy as np
import pandas as pd
import pytest
from scipy import stats

from downturn import InputError
from downturn.calibration import Judgements, calibrate
from downturn.calibration.dating import date_downturns, indicators_of
from downturn.data.economy import Economy
from validation.calibration import INDICATORS, coverage, us_economy, us_losses


def dated(economy, bad=None, **rules):
    indicators = indicators_of(Economy.of(economy, list(economy)), bad or {})
    return date_downturns(indicators, Judgements(**rules))


def names(economy, **rules):
    return [period.name for period in dated(economy, **rules)[0]]


def yearly(usual, **years):
    values = pd.Series(usual + 0.01 * np.sin(np.arange(20.0)), range(2005, 2025))
    for year, value in years.items():
        values[int(year[1:])] = value
    return values


def history(first=2005, **years):
    lgd = yearly(0.3, **years).loc[first:]
    return pd.DataFrame({"year": lgd.index, "lgd": lgd.to_numpy(), "defaults": 100})


def loans(counts):
    rows = [(f"{year}-06-30", lgd) for year, lgds in counts.items() for lgd in lgds]
    return pd.DataFrame(rows, columns=["default_date", "lgd"]).assign(ead=100.0)


def test_twelve_months_may_start_in_any_quarter_and_growth_compounds():
    growth = pd.Series(2.0, pd.period_range("2005Q1", "2024Q4", freq="Q"))
    growth["2008Q4":"2009Q3"] = [-8, -20, -4, -1]
    (period,), (extreme,) = dated(growth.to_frame("GDP growth"))
    assert (period.start, period.end, list(period.years)) == ("2008Q4", "2009Q3", [2009])
    assert extreme.value == pytest.approx(100 * ((0.92 * 0.8 * 0.96 * 0.99) ** 0.25 - 1))


def test_the_level_of_a_price_index_is_read_as_growth():
    (period,), (extreme,) = dated(us_economy()[["house_prices"]])
    assert (period.name, extreme.indicator.name) == ("2008 to 2009", "growth(house_prices)")
    assert extreme.value == pytest.approx(338.3 / 358.2 - 1)
    assert extreme.indicator.fall(period.first, period.last) == pytest.approx(1 - 311.1 / 377.7)


def test_a_plateau_and_a_close_second_extreme_extend_the_period():
    economy = yearly(5, y2009=10, y2010=9.9, y2012=9.9, y2020=9.95).to_frame("unemployment")
    assert names(economy, plateau=0) == ["2009"]
    assert names(economy, closeness=0) == ["2009 to 2010"]
    assert names(economy) == ["2009 to 2012"]


def test_extremes_merge_only_if_close_and_correlated():
    economy = pd.DataFrame({"gdp_growth": yearly(2, y2008=-4), "unemployment": yearly(5, y2010=10, y2009=8)})
    assert names(economy) == ["2008 to 2010"]
    assert names(economy, closeness=0) == names(economy, min_correlation=0.9) == ["2008", "2010"]


def test_only_the_span_is_searched():
    assert names(us_economy()[["gdp_growth"]], span=10) == ["2020"]


def test_an_unknown_direction_is_asked_for():
    economy = yearly(5, y2009=1, y2015=9).to_frame("Prime rate")
    with pytest.raises(InputError, match="Prime rate=high") as refusal:
        dated(economy)
    assert refusal.value.setting == "bad"
    assert [names(economy, bad={"prime rate": way}) for way in ("high", "low")] == [["2015"], ["2009"]]


def test_the_us_crisis_is_found_and_observed():
    losses = us_losses("corporate")
    found = calibrate(losses, us_economy(), INDICATORS)
    assert [(each.period.name, each.route) for each in found.periods] == [("2008 to 2010", "observed")]
    assert found.long_run_lgd == pytest.approx((losses["lgd"] @ losses["default_rate"]) / losses["default_rate"].sum())
    assert found.chosen.lgd == pytest.approx(0.023025 / 0.039025)
    assert found.reference_value == pytest.approx(losses["lgd"].nlargest(2).mean())
    assert found.downturn_lgd == pytest.approx(found.chosen.lgd + found.margins.c)
    assert found.challengers["rs"].material and not found.warnings


def test_an_impact_is_sought_at_a_lag_and_none_leaves_the_average():
    losses = history(y2010=0.5, y2019=0.25, y2020=0.25, y2021=0.25)
    crisis, calm = calibrate(losses, downturns="2009, 2020").periods
    assert (crisis.lgd, crisis.evidence.lag) == (0.5, 1)
    assert calm.lgd == pytest.approx(losses["lgd"].mean()) and "No observed impact" in calm.why
    unlagged = calibrate(losses, downturns="2009", judgements=Judgements(max_lag=0))
    assert unlagged.chosen.lgd == unlagged.long_run_lgd
    assert any("reference value" in warning for warning in unlagged.warnings)


def test_a_few_stray_defaults_do_not_pass_for_swings_of_the_book():
    book = {year: [0.2, 0.4 + 0.02 * (year % 3)] * 30 for year in range(2005, 2013)}
    plain, strayed = (
        calibrate(loans(more | book), downturns="2009") for more in ({}, {2001: [1], 2002: [1], 2003: [0]})
    )
    assert strayed.margins.c == pytest.approx(plain.margins.c, abs=0.002)


def test_the_reference_value_ranks_by_exposure_and_averages_by_default():
    book = loans({2001: [0.6, 0], 2002: [0.5, 0.4], 2003: [0.8, 0.2]}).assign(ead=[900, 100, 100, 100, 100, 900])
    assert calibrate(book, downturns="2002").reference_value == pytest.approx(0.375)


def test_the_four_analyses():
    book = loans({2007: [0.2] * 2, 2008: [0.6] * 2, 2009: [0.2] * 2}).assign(
        status=["cured", "cured", "cured", "closed", "closed", "open"],
        end_date=["2007-12-30", "2008-06-30", "2009-12-30", "2010-12-30", "2009-12-30", None],
    )
    paid = pd.DataFrame({"date": ["2007-09-01", "2008-02-01", "2010-02-01"], "amount": [50, 30, 10], "source": "sale"})
    found = calibrate(book, downturns="2008", recoveries=paid, judgements=Judgements(min_defaults=1))
    expected = [(0.6, 0.2), (30 / 300, 10 / 200 / 2), (0, 0.5), (24, 8)]
    assert np.array([(each.downturn, each.otherwise) for each in found.analyses[0]]) == pytest.approx(
        np.array(expected), rel=0.003
    )
    assert not any("§27" in text for text in found.not_done)


def test_the_haircut_through_a_regression_finds_a_known_rise():
    rng = np.random.default_rng(5)
    ltv, year = rng.uniform(0.4, 1.2, 6000), rng.integers(2012, 2024, 6000)
    mean = stats.logistic.cdf(-3 + 2.5 * ltv)
    book = pd.DataFrame({"default_date": [f"{y}-06-30" for y in year], "ltv": ltv})
    book["lgd"] = rng.beta(5 * mean, 5 * (1 - mean))
    found = calibrate(book, downturns="2009", judgements=Judgements(price_fall=0.2))
    truth = np.mean(stats.logistic.cdf(-3 + 2.5 * ltv / 0.8) - mean)
    assert found.chosen.lgd - found.long_run_lgd == pytest.approx(truth, abs=2 * found.margins.a)


def test_a_fallback_is_set_aside_when_another_period_is_observed_and_that_is_said():
    found = calibrate(history(2012), downturns=["2009", "2020"])
    assert (found.periods[0].route, found.chosen.period.name) == ("fallback", "2020")
    assert sum("(§15" in warning for warning in found.warnings) == 2


def test_each_effect_is_what_that_setting_gives():
    losses = us_losses("corporate")
    effect = next(each for each in calibrate(losses, us_economy(), INDICATORS).effects if each.name == "measure")
    rerun = calibrate(losses, us_economy(), INDICATORS, judgements=Judgements(measure="average"))
    crisis = losses.query("2008 <= year <= 2010")
    assert effect.others == {"average": rerun.downturn_lgd}
    assert rerun.chosen.lgd == pytest.approx(np.average(crisis["lgd"], weights=crisis["default_rate"]))


def test_margin_c_grows_with_persistence_and_covers():
    runs = [0.2] * 5 + [0.4] * 5 + [0.2] * 5 + [0.4] * 5
    margins = [calibrate(history().assign(lgd=lgd), downturns="2009").margins.c for lgd in (runs, [0.2, 0.4] * 10)]
    assert margins[0] > 2 * margins[1]
    found = coverage(0.7, 0, 60)
    assert found["c"] > 0.8 and found["linked"] < 0.15


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"lgd": 34.0}, "give a fraction"),
        ({"lgd": "n/a"}, "lgd is n/a"),
        ({"year": 2008}, "one row for each"),
        ({"defaults": np.nan}, "defaults is blank"),
    ],
)
def test_bad_years_are_refused(change, reason):
    with pytest.raises(InputError, match=reason):
        calibrate(history().assign(**change), downturns="2009")


@pytest.mark.parametrize(
    "given", [{"margin_a": 2}, {"confidence": 90}, {"max_lag": 0.5}, {"measure": "mean"}, {"plateau": np.nan}]
)
def test_bad_judgements_name_their_setting(given):
    with pytest.raises(InputError) as refusal:
        Judgements(**given)
    assert refusal.value.setting in given


@pytest.mark.parametrize("dates", ["2010:2008", "2009Q1", "the crisis"])
def test_bad_dates_are_refused(dates):
    with pytest.raises(InputError, match="downturn"):
        calibrate(history(), downturns=dates)
