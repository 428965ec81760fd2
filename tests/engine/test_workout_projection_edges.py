"""The projection, its error and its warnings, on books small enough to work out on paper."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tests.engine.test_workout import run
from tests.engine.test_workout_ledger import found

CUT_OFF = "2024-12-31"


def ago(months):
    return pd.Timestamp(CUT_OFF) - pd.offsets.MonthEnd(months) if months else pd.Timestamp(CUT_OFF)


def ended(name, paid, start=30, months=6):
    """Workouts on an EAD of 100 that began `start` months ago, and closed `months` later with one payment each."""
    defaults = [(f"{name}{at}", ago(start), 100, ago(start - months), "closed", None) for at in range(len(paid))]
    return defaults, [(row[0], row[3], amount, "recovery") for row, amount in zip(defaults, paid, strict=True)]


def waiting(name, count, start=0):
    return [(f"{name}{at}", ago(start), 100, None, "open", None) for at in range(count)], []


def book(*parts, rate=0, **rules):
    defaults, flows = ([row for part in parts for row in part[table]] for table in (0, 1))
    return run(defaults, flows, rate, CUT_OFF, **rules)


def kinds(result):
    return {each.kind for each in result.checks}


def test_costs_drawings_and_cures_are_projected_with_the_recoveries():
    defaults = [("A", ago(30), 100, ago(24), "closed", None), ("B", ago(30), 200, ago(27), "cured", 220)]
    flows = [("A", ago(29), 20, "drawing"), ("A", ago(28), 5, "cost"), ("A", ago(24), 90, "recovery")]
    own = book((defaults, flows), waiting("O", 1)).rows.iloc[-1]
    # The mean of A and B draws 10, and nets (90 − 20 − 5 + 110) / 2.
    assert (own["pv_projected"], own["pv_projected_drawings"]) == pytest.approx((87.5, 10))
    assert own["lgd"] == pytest.approx(12.5 / 110)


def test_projected_cash_is_discounted_from_the_middle_of_its_month():
    own = book(ended("A", [60, 80]), waiting("O", 1, 2), rate=0.1).rows.iloc[-1]
    assert own["pv_projected"] == pytest.approx(70 / 1.1 ** (5.5 / 12 * 365.25 / 365))


def test_an_open_case_counts_for_the_part_of_its_last_month_that_was_seen():
    own = [("O", "2024-12-20", 100, None, "open", None)], []  # a third of a month old
    result = book(ended("A", [60], months=1), own)
    assert result.rows["pv_projected"].iloc[-1] == pytest.approx(2 / 3 * 60 / (1 + 1 / 3))


def test_a_workout_with_too_much_money_is_scaled_down():
    result = book(ended("A", [280, 20, 20]), waiting("O", 1))
    assert result.rows["pv_projected"].iloc[-1] == pytest.approx((280 / 2 + 20 + 20) / 2.5)


def test_no_more_is_projected_than_the_balance_is_worth_at_the_cut_off():
    result = book(ended("A", [140]), waiting("O", 1, 2), rate=0.1)
    assert result.rows["pv_projected"].iloc[-1] == pytest.approx(100 / 1.1 ** (61 / 365))


@pytest.mark.parametrize(("count", "reach"), [(9, 2), (399, 2 * 4**0.75)])
def test_one_workout_is_credited_only_so_many_times(count, reach):
    result = book(ended("A", [60], months=1), waiting("O", count))
    assert result.rows["pv_projected"].sum() == pytest.approx(60 * reach)
    assert found(result, "weak_projection").effect == pytest.approx(0.6 * (count - reach) / (count + 1))


def test_the_limit_follows_the_open_balance_from_month_to_month():
    # The nine open cases have seen the first month. In the third, all their balance rests on one workout.
    result = book(ended("A", [100], months=1), ended("B", [60], months=3), waiting("O", 9, 1))
    assert result.rows["pv_projected"].sum() == pytest.approx(2 * 60)
    assert found(result, "weak_projection").effect == pytest.approx(0.6 * 7 / 11)
    assert "curve_stops" not in kinds(book(ended("B", [60], months=3), waiting("O", 9, 1)))


def test_a_payment_beyond_the_balance_does_not_take_others_balances_off_the_curve():
    result = book(ended("A", [130], months=1), ended("B", [20], months=3), waiting("O", 1, 2))
    assert result.rows["pv_projected"].iloc[-1] == pytest.approx(20)


def test_no_more_than_the_whole_balance_leaves_in_a_month():
    # Six open cases pay all in a third of a month, which is twice the balance that the month has seen.
    quick = [(f"Q{at}", "2024-12-20", 100, None, "open", None) for at in range(6)]
    flows = [(row[0], CUT_OFF, 100, "recovery") for row in quick] + [("B0", ago(28), 20, "drawing")]
    own = book(ended("B", [60], months=3), (quick, flows), waiting("O", 1)).rows.iloc[-1]
    assert (own["pv_projected"], own["pv_projected_drawings"]) == pytest.approx((100, 0))


def test_the_curve_counts_who_is_under_way_and_who_has_ended():
    result = book(ended("A", [40], months=1), ended("B", [90, 50], months=3), ended("C", [1], months=5))
    assert result.curve["months_in_default"].tolist()[:5] == [1, 2, 3, 4, 5]
    assert result.curve["recovered"].tolist()[:5] == pytest.approx([0.1, 0.1, 0.45, 0.45, 0.4525])
    assert result.curve["defaults"].tolist()[::2] == [4, 3, 1]
    assert result.curve["ended"].tolist()[1::2] == pytest.approx([0.25, 0.75, 1])
    assert result.flat_after == {"": 3}  # the last payment adds under 1%


def test_what_is_left_where_the_curve_stops_is_discounted_and_counted():
    parts = ended("A", [60] * 8), waiting("O", 2, 24)
    assert found(book(*parts, rate=0.1), "curve_stops").effect == pytest.approx(0.2 / 1.1 ** (25 / 12))
    assert "curve_stops" not in kinds(book(*parts, max_recovery_months=24))
    assert "curve_stops" not in kinds(book(ended("A", [60] * 48), waiting("O", 2, 24)))


@pytest.mark.parametrize(("closed", "still_open", "warns"), [(9, 1, True), (10, 3, False), (10, 4, True)])
def test_much_is_projected_with_under_ten_ended_or_over_a_quarter_open(closed, still_open, warns):
    result = book(ended("A", [60] * closed), waiting("O", still_open))
    effects = [each.effect for each in result.checks if each.kind == "much_projected"]
    assert effects == pytest.approx([0.6 * still_open / (closed + still_open)] * warns)


def test_the_error_by_chance_is_a_jackknife_of_the_curve_and_the_open_cases_luck():
    paid, worth = np.linspace(5, 95, 40), 1.1 ** -(5.5 / 12 * 365.25 / 365)
    result = book(ended("A", paid), waiting("O", 5), rate=0.1)
    group, lgds = (result._cases.lot[:40] * 20).astype(int), result.rows["lgd"][:40]
    without = np.array([5 * worth * paid[group != each].mean() / 100 for each in range(20)])
    of_the_curve = 19 / 20 * ((without - without.mean()) ** 2).sum()
    luck = 5 * (0.5 * worth) * (1 - 0.5 * worth) * lgds.var(ddof=0) / (lgds.mean() * (1 - lgds.mean()))
    assert result.total.projection_error == pytest.approx(np.sqrt(of_the_curve + luck) / 45)


def test_with_few_ended_cases_an_open_one_is_taken_to_bring_all_or_nothing():
    result = book(ended("A", [90] * 9), waiting("O", 1))
    assert result.rows["projection_error"].iloc[-1] == pytest.approx(np.sqrt(0.9 * 0.1))


def test_the_error_is_at_most_half_of_what_is_at_stake():
    drawn = [], [("O0", ago(1), 25, "drawing"), ("O0", ago(1), 50, "recovery")]
    result = book(ended("A", [10, 90], months=5), waiting("O", 1, 2), drawn)
    assert result.rows["projection_error"].iloc[-1] == pytest.approx(75 / 125 / 2)


@pytest.mark.parametrize(("later", "warns"), [(20, True), (79, False), (95, False)])
def test_a_miss_in_the_back_test_becomes_the_error_and_a_hopeful_one_warns(later, warns):
    # At the one cut-off with open cases, a year ago, ten new defaults were expected to bring 80.
    result = book(ended("A", [80] * 10, start=60), ended("B", [later] * 10, start=12), waiting("O", 2))
    (row,) = result.projection_backtest.itertuples()
    assert (row.defaults, row.open, row.still_open) == (20, 10, 0)
    assert (row.long_run_lgd, row.later_lgd) == pytest.approx((0.2, 0.6 - later / 200))
    assert result.rows["projection_error"].iloc[-1] == pytest.approx(abs(80 - later) / 100)
    effects = [each.effect for each in result.checks if each.kind == "projection_too_low"]
    assert effects == pytest.approx([0.3] * warns)


def test_a_short_history_is_back_tested_by_quarters_in_its_later_half():
    parts = [ended(f"A{start}-", [50] * 10, start, 3) for start in (21, 12, 9, 6, 3)]
    result = book(*parts, waiting("O", 1))
    assert result.projection_backtest["as_of"].tolist() == [ago(9), ago(6), ago(3)]
    assert "treatment" not in kinds(result)  # so small a book is not sampled


def test_a_case_that_was_cured_for_a_time_is_back_tested_as_a_cure():
    twice = [("R", ago(16), 100, ago(14), "cured", 100), ("R", ago(10), 100, ago(8), "closed", None)], []
    result = book(ended("A", [80] * 10, start=60), ended("B", [80] * 10, start=12), twice, waiting("O", 1))
    (row,) = result.projection_backtest.itertuples()
    assert (row.defaults, row.open) == (21, 10)
    assert row.long_run_lgd == pytest.approx((10 * 0.2 + 0 + 10 * 2 / 11) / 21)


@pytest.mark.parametrize("paid", [np.arange(10) * 5.0 + 20, np.array([100.0] * 9 + [0.01])])
def test_the_periods_range_is_students_from_ten_defaults_and_stops_at_zero(paid):
    total, lgds = book(ended("A", paid)).total, 1 - paid / 100
    lower, upper = stats.ttest_1samp(lgds, 0).confidence_interval()
    assert (total.period_lower, total.period_upper) == pytest.approx((max(lower, 0), upper))
    assert book(ended("A", paid[1:])).total.period_lower is None


def test_the_cycles_range_needs_five_years_and_has_the_projections_error_in_it():
    # Each year averages 50%, so that the projection's error is all there is.
    years = [ended(f"A{year}-", [20, 80] * 2, start=12 * year + 6) for year in range(1, 5)]
    total = book(*years, waiting("O", 4)).total
    half = 1.959964 * total.projection_error
    assert half > 0.01 and (total.lower, total.upper) == pytest.approx((0.5 - half, 0.5 + half), abs=1e-6)
    assert book(*years).total.lower is None


def test_the_sensitivity_tries_a_year_either_side():
    parts = ended("A", [30], 60, 6), ended("B", [60], 60, 18), ended("C", [90], 60, 30), waiting("O", 1)
    table = book(*parts, max_recovery_months=24).sensitivity.query("projection == 'same_age'")
    projected = {24: 0.3, 12: 0.1, 36: 0.6}
    assert dict(zip(table["max_recovery_months"], table["long_run_lgd"], strict=True)) == pytest.approx(
        {months: (1.2 + 1 - cash) / 4 for months, cash in projected.items()}
    )


@pytest.mark.parametrize(("young", "effects"), [(9, []), (12, [(12 * 0.9 + 12 * 0.1 + 6 * 0.9) / 30 - 0.5])])
def test_missing_open_cases_are_counted_from_how_long_workouts_took(young, effects):
    # Half of all workouts take 20 months, so half as many as the young ones should still be open.
    result = book(ended("A", [10] * young, 60, 20), ended("B", [90] * young, 3, 1))
    assert [each.effect for each in result.checks if each.kind == "closed_only"] == pytest.approx(effects)


@pytest.mark.parametrize(("quick", "warns"), [(50.9, False), (51.1, True)])
def test_missing_open_cases_warn_only_from_a_tenth_of_a_point(quick, warns):
    # Six are missing beside 24, each with the slow workouts' 50%, which closes a fifth of the gap to the average.
    result = book(ended("A", [50] * 12, 60, 20), ended("B", [quick] * 12, 3, 1))
    (said,) = (each for each in result.checks if each.kind == "closed_only")
    assert said.effect == pytest.approx((quick - 50) / 100 / 2 / 5) and said.warns == warns
