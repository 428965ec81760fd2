"""Inputs on which a calibration comes out too low, and must say so."""

import numpy as np
import pandas as pd
import pytest

from downturn import InputError
from downturn.calibration import Judgements, calibrate
from tests.engine.test_calibration import history, yearly

CRISIS = history(y2009=0.5)


def economy():
    return pd.DataFrame({"gdp_growth": yearly(2, y2009=-4), "unemployment": yearly(5, y2009=10)})


def run(table, losses=CRISIS, **rules):
    return calibrate(losses, table, list(table), judgements=Judgements(**rules))


def said(found, words):
    return any(words in warning for warning in found.warnings)


def effect(found, kind):
    (finding,) = {each.effect for each in found.checks if each.kind == kind and each.warns}
    return finding


def test_a_clean_economy_draws_no_warning():
    found = run(economy())
    assert (found.chosen.lgd, found.warnings) == (0.5, ())


def test_years_that_could_not_be_searched_are_named():
    assert said(run(economy().drop(2009)), "unemployment could not be searched in 2009,")
    assert said(run(economy().loc[2007:]), "searched in 2005, 2006,")
    quarters = economy().loc[np.repeat(economy().index, 4)].set_axis(pd.period_range("2005Q1", "2024Q4", freq="Q"))
    assert not run(quarters).warnings
    assert said(run(quarters.drop(pd.Period("2009Q3"))), "searched in 2009, 2010,")


def test_forecasts_that_push_the_crisis_out_of_the_span_are_caught_and_the_mend_works():
    table = economy().reindex(range(2005, 2031)).ffill()
    assert said(run(table), "worse in 2009 than in the years searched, 2011 to 2030") and said(run(table), "span to 22")
    found = run(table, span=22)
    assert effect(run(table), "worse_before_span") == pytest.approx(found.downturn_lgd - run(table).downturn_lgd)
    assert found.chosen.lgd == 0.5 and not said(found, "was worse")


def test_gdp_in_trillions_is_read_as_growth():
    table = (2 * (1 + yearly(2, y2009=-4) / 100).cumprod()).to_frame("GDP")
    (extreme,) = run(table).extremes
    assert (extreme.month // 12, extreme.value) == (2009, pytest.approx(-0.04))
    assert run(yearly(3, y2009=0.5).to_frame("GDP")).extremes[0].value == 0.5


def test_a_value_in_another_unit_or_a_code_is_caught():
    with pytest.raises(InputError, match=r"unemployment goes from 5\S* to 0.1 in 2009"):
        run(economy().replace(10, 0.1))
    assert said(run(economy().assign(gdp_growth=yearly(2, y2015=-999))), "-999 in 2015")


def test_given_dates_are_listed_as_no_search():
    assert "search for downturns" in calibrate(CRISIS, downturns="2009").not_done[0]


def test_a_lag_that_the_losses_do_not_reach_is_named():
    lagged = history(y2010=0.5)
    for cut in (lagged.query("year != 2010"), lagged.query("year <= 2009")):
        assert said(run(economy(), cut), "no LGDs for 2010, so a lagged impact of 2009")
    assert not run(economy(), lagged).warnings


def test_a_result_without_any_impact_says_so():
    found = run(economy(), history(y2008=0.29, y2009=0.29, y2010=0.29))
    assert found.chosen.lgd == found.long_run_lgd and said(found, "No downturn raises the LGD")


def test_one_bad_year_that_the_reference_value_dilutes_is_named():
    found = run(economy(), history(y2009=0.32, y2011=0.40))
    assert not found.challengers["reference_value"].material and said(found, "2011 lost 40.0%")


def test_a_significant_link_that_gives_more_is_named():
    cycle = pd.Series(np.cos(2.3 * np.arange(20)), range(2005, 2025))
    table = pd.DataFrame({"gdp_growth": 2 - cycle, "unemployment": yearly(5) * 10 - 45 + cycle})
    table.loc[2009] = -1, 13
    losses = history(2012).assign(lgd=0.3 + 0.02 * cycle.loc[2012:].to_numpy() + 1e-4 * np.cos(np.arange(13)))
    found = run(table, losses, max_lag=0)
    slope, intercept = np.polyfit(table["unemployment"].loc[2012:], losses["lgd"], 1)
    assert found.chosen.lgd == pytest.approx(0.36, abs=0.001)
    assert said(found, f"unemployment at a lag of 0 is significant too, and gives {intercept + 13 * slope:.1%}")


def test_a_haircut_says_what_it_leaves_out():
    rng = np.random.default_rng(1)
    ltv = rng.uniform(0.4, 1.1, 600)
    book = pd.DataFrame({"default_date": [f"{2012 + at % 10}-06-30" for at in range(600)], "ltv": ltv})
    book["lgd"] = 0.5 * ltv + rng.uniform(-0.1, 0.1, 600)
    assert not run(economy(), book, price_fall=0.3).warnings
    book.loc[200:, "ltv"] = np.nan
    part, secured = run(economy(), book, price_fall=0.3), run(economy(), book.dropna(), price_fall=0.3)
    assert said(part, "400 defaults have no loan-to-value")
    assert effect(part, "no_ltv") == pytest.approx(secured.steps["downturn"] - part.steps["downturn"])
    far, near = (run(economy(), history(2012), price_fall=0.3, book_ltv=ltv) for ltv in (0.3, 1.142))
    assert said(far, "put loses 0.0%, where the book lost 30.0%") and not said(near, "put loses")
    assert effect(far, "put_far_off") == pytest.approx(near.chosen.lgd - far.chosen.lgd, abs=5e-4)


def test_a_haircut_from_quarterly_rates_is_doubted_and_the_index_mends_it():
    growth = pd.Series(1.0, pd.period_range("2005Q1", "2024Q4", freq="Q"))
    growth["2009Q1":"2009Q4"] = -5
    doubted = run(growth.to_frame("House price growth"), history(2012), book_ltv=1.14)
    found = run((100 * (1 + growth / 100).cumprod()).to_frame("House prices"), history(2012), book_ltv=1.14)
    assert found.chosen.evidence.at == pytest.approx(1 - 0.95**4) and not said(found, "per quarter")
    assert effect(doubted, "annualised") == pytest.approx(found.chosen.lgd - doubted.chosen.lgd)


def test_a_short_span_and_a_lead_of_zero_say_what_they_cost():
    table = economy().assign(gdp_growth=yearly(2, y2009=-4, y2020=-2), unemployment=yearly(5, y2009=10, y2020=8))
    short = run(table, span=10)
    assert effect(short, "short_span") == pytest.approx(0.5 - short.chosen.lgd)
    assert effect(run(economy(), history(y2008=0.43, y2009=0.4), max_lead=0), "worse_year_before") == pytest.approx(
        0.03
    )
