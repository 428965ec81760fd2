"""Where each of a calibration's warnings and choices begins, and the size that it is given."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from downturn.calibration import Judgements, calibrate
from tests.engine.test_calibration_figures import CALM, JOBLESS, NOISE, book_of, error_of_average, run

USUAL = dict.fromkeys(range(2003, 2015), 0.3)


def yearly(lgds, defaults=100):
    return pd.DataFrame({"year": list(lgds), "lgd": list(lgds.values()), "defaults": defaults})


def effects(found):
    return {each.kind: each.effect for each in found.checks if each.warns}


@pytest.mark.parametrize(("lgds", "lag", "lgd"), [({2009: 0.5, 2010: 0.4}, 1, 0.45), ({2007: 0.6, 2008: 0.4}, -1, 0.5)])
def test_the_average_measure_shifts_the_whole_downturn(lgds, lag, lgd):
    seen = run(yearly(USUAL | {2006: 0.9, 2011: 0.9} | lgds), "2008:2009", measure="average").chosen.evidence
    assert (seen.lag, seen.years, seen.lgd) == (lag, (2008 + lag, 2009 + lag), pytest.approx(lgd))


def test_a_thin_last_year_is_pooled_with_the_one_before():
    counts = [5 if year == 2010 else 20 for year in USUAL]
    seen = run(yearly(USUAL | {2010: 0.8}, counts)).chosen.evidence
    assert (seen.years, seen.lgd) == ((2009, 2010), pytest.approx(0.4))


@pytest.mark.parametrize(("count", "route"), [(19, "fallback"), (20, "observed")])
def test_twenty_defaults_are_enough_to_observe(count, route):
    assert run(yearly(USUAL, [count if year == 2009 else 100 for year in USUAL])).chosen.route == route


@pytest.mark.parametrize(("count", "route"), [(19, "observed"), (20, "fallback")])
def test_only_in_a_thin_book_is_a_missing_year_one_without_defaults(count, route):
    assert run(yearly(USUAL, count).query("year != 2009"), "2008:2010").chosen.route == route


@pytest.mark.parametrize(("dates", "years"), [("2008-07:2010-06", [2008, 2009, 2010]), ("2008-08:2010-05", [2009])])
def test_a_downturn_has_the_years_of_which_it_covers_half(dates, years):
    assert list(run(yearly(USUAL), dates).chosen.period.years) == years


@pytest.mark.parametrize(("last", "warns"), [(2009, True), (2010, False)])
def test_the_year_after_the_downturn_must_be_known(last, warns):
    assert ("lag_unseen" in effects(run(yearly(USUAL).query("year <= @last")))) == warns


@pytest.mark.parametrize(("years", "warns"), [(4, True), (5, False)])
def test_five_years_are_not_short(years, warns):
    assert ("short" in effects(run(CALM[:years]))) == warns


def test_what_the_fallback_adds_and_what_setting_it_aside_takes_off():
    assert effects(run(CALM))["fallback"] == pytest.approx(0.15)
    assert effects(run(yearly(USUAL | {2009: 0.42}), "1991, 2009"))["set_aside"] == pytest.approx(0.31 + 0.15 - 0.42)
    assert "set_aside" not in effects(run(yearly(USUAL | {2009: 0.54}), "1991, 2009"))


def test_a_year_within_a_downturn_that_is_not_all_observed_may_be_worse_than_its_estimate():
    found = run(yearly(USUAL | {2003: 0.66}), "2002:2003")
    assert effects(found)["observed_worse"] == pytest.approx(0.66 - 0.33 - 0.15)
    assert "observed_worse" not in effects(run(yearly(USUAL | {2003: 0.42}), "2002:2003"))


@pytest.mark.parametrize(("lgd", "margin", "kind"), [(1.1, 0, "high_lgd"), (1, 0.1, "above_105"), (0.95, 0.01, None)])
def test_a_result_above_105_percent(lgd, margin, kind):
    losses = yearly(dict.fromkeys(USUAL, 0.9) | {2009: lgd})
    said = effects(run(losses, margin_b=margin, reason_b="b"))
    expected = {"high_lgd": {kind: 0.05}, "above_105": {kind: 0.05 + error_of_average(losses)}, None: {}}[kind]
    assert {name: said[name] for name in said.keys() & {"high_lgd", "above_105"}} == pytest.approx(expected)


@pytest.mark.parametrize(
    ("lgds", "said"),
    [
        ({2004: 0.52}, {"reference_value": 0.06}),
        ({2004: 0.48}, {"worse_year": 0.08}),
        ({2004: 0.44}, {}),
    ],
)
def test_a_worse_year_outside_the_downturn_counts_from_five_points(lgds, said):
    found = effects(run(yearly(USUAL | {2009: 0.4} | lgds)))
    assert {kind: found[kind] for kind in found.keys() & {"reference_value", "worse_year"}} == pytest.approx(said)


@pytest.mark.parametrize(("still_open", "warns"), [(10, False), (11, True)])
def test_a_result_rests_on_projections_when_over_a_quarter_are_open(still_open, warns):
    book = book_of({2007: 0.3, 2008: 0.31, 2009: 0.5, 2010: 0.3})
    status = np.where((book.index >= 80) & (book.index < 80 + still_open), "open", "closed")
    assert ("open_cases" in effects(run(book.assign(status=status)))) == warns


@pytest.mark.parametrize(("step", "said"), [(0, {"no_margin_c"}), (0.001, set()), (0.06, {"wide_margin_c"})])
def test_a_margin_c_of_nothing_or_of_over_15_points_is_doubted(step, said):
    losses = yearly({year: 0.1 + step * (year - 2003) for year in USUAL})
    assert effects(run(losses)).keys() & {"no_margin_c", "wide_margin_c"} == said


def test_the_best_of_many_links_is_doubted_if_it_would_not_pass_for_their_number():
    x = JOBLESS.loc[2012:].to_numpy()
    losses, line = CALM.assign(lgd=0.2 + 0.01 * x + NOISE), stats.linregress(x, 0.2 + 0.01 * x + NOISE)

    def at(significance):
        return calibrate(losses, JOBLESS.to_frame(), ["unemployment"], judgements=Judgements(significance=significance))

    p_value = at(0.05).chosen.evidence.link.p_value  # the better of two lags
    fallback = np.average(losses["lgd"], weights=losses["defaults"]) + 0.15
    assert effects(at(1.5 * p_value))["many_links"] == pytest.approx(fallback - line.intercept - 11 * line.slope)
    assert "many_links" not in effects(at(2.5 * p_value))
    assert at(0.9 * p_value).chosen.route == "fallback"


def test_a_fall_in_prices_runs_from_peak_to_trough_beyond_the_downturns_dates():
    growth = pd.Series(0.03, range(2000, 2022))
    growth.loc[2007:2010] = [-0.05, -0.1, -0.2, -0.02]
    growth.loc[2012] = -0.3
    economy = (100 * (1 + growth).cumprod()).to_frame("house_prices")
    found = calibrate(CALM, economy, ["growth(house_prices)"], downturns="2008", judgements=Judgements(book_ltv=0.8))
    assert found.chosen.evidence.at == pytest.approx(1 - 0.95 * 0.9 * 0.8 * 0.98)


@pytest.mark.parametrize(("last", "warns"), [(2019, True), (2020, False)])
def test_the_economy_may_end_a_year_before_the_losses(last, warns):
    assert ("economy_ends_early" in effects(calibrate(CALM, JOBLESS.loc[:last].to_frame(), ["unemployment"]))) == warns


@pytest.mark.parametrize(("first", "warns"), [(2003, False), (2004, True)])
def test_the_economy_may_lack_the_first_of_its_twenty_years(first, warns):
    economy = JOBLESS.reindex(range(first, 2022), fill_value=5.2).to_frame()
    assert ("unsearched" in effects(calibrate(CALM, economy, ["unemployment"]))) == warns


def test_links_are_tried_up_to_the_longest_lag_and_spans_as_far_as_the_economy_reaches():
    found = calibrate(CALM, JOBLESS.to_frame(), ["unemployment"])
    assert [link.lag for link in found.links[0]] == [0, 1]
    assert all(span <= len(JOBLESS) + 1 for each in found.effects if each.name == "span" for span in each.others)
    assert all(each.value not in each.others for each in found.effects)


@pytest.mark.parametrize(("given", "segment"), [(None, "Homes"), ("Retail", "Retail")])
def test_the_segment_is_the_one_given_or_else_that_of_the_losses(given, segment):
    book = book_of({2007: 0.3, 2008: 0.31, 2009: 0.5}).assign(segment="Homes")
    assert calibrate(book, downturns="2009", segment=given).segment == segment


def test_a_year_with_defaults_and_no_lgd_is_named_and_one_without_defaults_is_not():
    losses = CALM.drop(columns="defaults").assign(lgd=CALM["lgd"].mask(CALM["year"] == 2015))
    assert "no_lgd" in effects(run(losses.assign(default_rate=0.02)))
    assert "no_lgd" not in effects(run(losses.assign(default_rate=0.02 * losses["lgd"].notna())))


@pytest.mark.parametrize(("closeness", "name"), [(12, "2005 to 2007"), (11, "2005")])
def test_the_economys_first_year_counts_and_a_second_peak_joins_it_if_close(closeness, name):
    economy = JOBLESS.to_frame()
    economy.loc[[2005, 2007], "unemployment"] = [20, 19.9]
    found = calibrate(CALM, economy, ["unemployment"], judgements=Judgements(closeness=closeness))
    assert found.chosen.period.name == name
