"""Realised LGD: worked numbers, each fault of the data, and the projection."""

import json

import numpy as np
import pandas as pd
import pytest

from downturn import InputError
from downturn.workout import WorkoutPolicy, lgd_workout, realised_lgd
from downturn_templates.simulated_book import AS_OF, simulated_book
from validation.realised import errors, gap_on_the_sample

Y0, Y1, Y2, Y3 = (f"{year}-01-01" for year in range(2021, 2025))  # 365 days apart
WORKED = [("A", Y1, 5, "cost"), ("A", Y1, 10, "drawing"), ("A", Y1, 30, "recovery"), ("A", Y2, 50, "recovery")]
CLOSED = ("A", Y0, 100, Y2, "closed", None)


def run(defaults, flows, rate=0.08, as_of=AS_OF, more=None, **rules):
    defaults = pd.DataFrame(defaults, columns=["id", "default_date", "ead", "end_date", "outcome", "cure_balance"])
    flows = pd.DataFrame(flows, columns=["id", "date", "amount", "kind"])
    return realised_lgd(defaults.assign(**more or {}), flows, rate, as_of, WorkoutPolicy(**rules))


def lgds(*args, **kwargs):
    return run(*args, **kwargs).rows["lgd"].tolist()


@pytest.fixture(scope="module")
def sample():
    book = simulated_book()
    return realised_lgd(book.defaults, book.flows, "discount_rate", AS_OF, WorkoutPolicy(max_recovery_months=60))


@pytest.mark.parametrize(("drawings", "lgd"), [("exposure", 0.395794), ("loss", 0.432442)])
def test_the_worked_default_under_each_rule_for_drawings(drawings, lgd):
    result = run([CLOSED], WORKED, drawings=drawings)
    assert result.total.long_run_lgd == result.total.observed_lgd == pytest.approx(lgd, abs=5e-7)
    assert not result.warnings


@pytest.mark.parametrize("drawings", ["exposure", "loss"])
def test_the_sample_agrees_with_a_plain_loop(drawings):
    assert gap_on_the_sample(drawings) < 1e-14


def test_each_lgd_is_floored_before_the_average_and_none_is_capped():
    result = run([CLOSED, ("B", *CLOSED[1:])], [("A", Y0, 150, "recovery"), ("B", Y0, 20, "cost")])
    assert result.rows["lgd"].tolist() == [0, 1.2] and result.total.long_run_lgd == 0.6


def test_defaults_weigh_the_same_whatever_their_year_or_size():
    book = [("A", Y0, 900, Y2, "closed", None), ("B", Y1, 10, Y2, "closed", None), ("C", Y1, 10, Y2, "closed", None)]
    result = run(book, [("A", Y0, 900, "recovery")])
    assert result.total.long_run_lgd == pytest.approx(2 / 3) and result.years["lgd"].tolist() == [0, 1]
    assert result.total.exposure_weighted_lgd == pytest.approx(20 / 920)


@pytest.mark.parametrize(("again", "merged"), [("2022-09-30", True), ("2022-10-01", False)])
def test_a_default_under_nine_months_after_a_cure_continues_the_first(again, merged):
    book = [("A", again, 90, Y3, "closed", None), ("A", Y0, 100, Y1, "cured", 95)]
    result = run(book, [("A", Y1, 10, "recovery"), ("A", "2022-05-01", 5, "recovery"), ("A", Y3, 45, "recovery")], 0)
    assert result.rows["lgd"].tolist() == pytest.approx([0.4] if merged else [0.5, 0])
    assert result.reconciliation.loc["after the cure", "amount"] == (0 if merged else 5)
    assert result.rows["merged_defaults"].sum() == merged


def test_a_default_soon_after_a_write_off_is_a_new_one():
    assert len(lgds([CLOSED, ("A", "2023-02-01", 50, Y3, "closed", None)], WORKED)) == 2


def test_a_rate_by_default_and_its_floor():
    book, flows = [CLOSED, ("B", *CLOSED[1:])], [("A", Y1, 100, "recovery"), ("B", Y1, 100, "recovery")]
    rows = run(book, flows, "r", more={"r": [0.05, 0.12]}, rate_floor=0.09).rows
    assert rows["lgd"].tolist() == pytest.approx([1 - 1 / 1.05, 1 - 1 / 1.12])
    assert rows["lgd_at_floor"].tolist() == pytest.approx([1 - 1 / 1.09, 1 - 1 / 1.12])


@pytest.mark.parametrize(
    ("flow", "fate"),
    [
        (("Z", Y1, 7, "recovery"), "no such default"),
        (("A", "2020-12-31", 7, "recovery"), "before its default"),
        (WORKED[2], "repeated"),
    ],
)
def test_a_stray_flow_is_named_and_reconciled(flow, fate):
    result = run([CLOSED], [*WORKED, flow])
    amounts = result.reconciliation["amount"]
    assert result.total.long_run_lgd == pytest.approx(0.395794, abs=5e-7)
    assert (amounts["read"], amounts["used"], amounts[fate]) == (95 + flow[2], 95, flow[2])
    assert len(result.warnings) == 1 and fate in result.warnings[0] and f"row 4, id {flow[0]}" in result.warnings[0]
    assert result.left_out()[["row", "fate"]].to_numpy().tolist() == [[4, fate]]


def test_equal_flows_count_on_request_or_when_another_column_parts_them():
    twice = [("A", Y0, 30, "recovery")] * 2
    assert lgds([CLOSED], twice, repeats="all") == pytest.approx([0.4])
    defaults = pd.DataFrame({"id": ["A"], "default_date": Y0, "ead": 100, "outcome": "closed", "end_date": Y1})
    flows = pd.DataFrame(twice, columns=["id", "date", "amount", "kind"]).assign(voucher=[1, 2])
    assert realised_lgd(defaults, flows, 0.08).total.long_run_lgd == pytest.approx(0.4)


def test_an_id_that_lost_its_zeros_is_pointed_out():
    result = run([CLOSED, ("00123", *CLOSED[1:])], [*WORKED, ("123", Y1, 9, "recovery")])
    assert '"123" is not "00123"' in result.warnings[0]
    with pytest.raises(InputError, match=r'no flow has the id of a default.*"123" is not "00123"'):
        run([("00123", *CLOSED[1:])], [(123, Y1, 9, "recovery")])


@pytest.mark.parametrize("first", [CLOSED, ("A", Y0, 100, None, "open", None), ("A", Y1, 100, Y1, "closed", None)])
def test_an_overlap_is_refused_until_it_is_to_be_merged(first):
    book, flows = [first, ("A", Y1, 80, Y1, "closed", None)], [("A", Y1, 30, "recovery")]
    with pytest.raises(InputError, match=r"rows 0 and 1 of the defaults overlap.*overlaps=merge"):
        run(book, flows)
    merged = run(book, flows, 0, overlaps="merge")
    assert merged.rows[["status", "lgd_to_date"]].to_numpy().tolist() == [[first[4], 0.7]]
    assert "overlap" in [finding.kind for finding in merged.checks if finding.warns]


def test_mixed_signs_are_refused_until_their_meaning_is_given():
    flows = [("A", Y0, 50, "recovery"), ("A", Y1, -10, "recovery"), ("A", Y1, -5, "cost")]
    with pytest.raises(InputError, match=r"recovery amounts have mixed signs.*row 1"):
        run([CLOSED], flows)
    assert lgds([CLOSED], flows, 0, mixed_signs="reversals") == pytest.approx([0.65])
    assert lgds([CLOSED], flows, 0, mixed_signs="ignore") == pytest.approx([0.45])


def test_costs_written_as_negative_are_costs():
    result = run([CLOSED], [("A", Y0, 50, "recovery"), ("A", Y1, -5, "cost")], 0)
    assert result.rows["lgd"].tolist() == pytest.approx([0.55]) and not result.warnings


@pytest.mark.parametrize(
    ("default", "flow", "reason"),
    [
        (("A", Y0, 0, Y2, "closed", None), WORKED[0], "ead is 0; give an exposure above 0"),
        (("A", Y0, None, Y2, "closed", None), WORKED[0], "ead is blank"),
        (("A", Y0, 100, None, "cured", 90), WORKED[0], "end_date is blank"),
        (("A", Y1, 100, Y0, "closed", None), WORKED[0], "on or after default_date"),
        (("A", Y0, 100, Y1, "open", None), WORKED[0], "clear it for an open case"),
        (("A", Y0, 100, Y1, "cured", None), WORKED[0], "cure_balance is blank"),
        (("A", Y0, 100, Y1, "sold?", None), WORKED[0], "one of cured, closed, open"),
        (("A", "03/04/2021", 100, Y2, "closed", None), WORKED[0], "give a date"),
        (("A", 44197, 100, Y2, "closed", None), WORKED[0], "give dates, not numbers"),
        ((None, *CLOSED[1:]), WORKED[0], "id is blank"),
        (CLOSED, ("A", None, 5, "cost"), "row 0 of the flows: date is blank"),
        (CLOSED, ("A", Y1, "five", "cost"), "amount is five"),
        (CLOSED, ("A", Y1, np.inf, "cost"), "amount is inf"),
        (CLOSED, ("A", Y1, 5, None), "kind is blank"),
    ],
)
def test_a_bad_row_is_refused_by_name(default, flow, reason):
    with pytest.raises(InputError, match=reason):
        run([default], [flow])


@pytest.mark.parametrize(
    ("name", "value"), [("rate", 8), ("as_of", "soon"), ("as_of", "2019-01-01"), ("rate_floor", 9), ("drawings", "no")]
)
def test_a_bad_setting_is_named(name, value):
    with pytest.raises(InputError) as refusal:
        run([CLOSED], WORKED, **{name: value})
    assert refusal.value.setting == name


def test_an_earlier_cut_off_shows_the_book_as_it_stood():
    result = run([CLOSED, ("B", Y2, 10, Y3, "closed", None)], WORKED, 0, "2022-06-30", drawings="loss")
    assert result.rows[["status", "lgd_to_date"]].to_numpy().tolist() == [["open", pytest.approx(0.85)]]
    assert result.total.observed_lgd is None and "after the cut-off: 1 default and 1 flow." in " ".join(result.warnings)


def test_an_open_case_past_the_period_is_closed_and_its_late_flows_count():
    book, flows = [("A", Y0, 100, None, "open", None)], [("A", Y3, 30, "recovery")]
    row = run(book, flows, 0, max_recovery_months=24).rows.iloc[0]
    assert (row["status"], row["lgd"], row["end_date"]) == ("closed", 0.7, pd.Timestamp(Y2))
    assert run(book, flows, 0, max_recovery_months=48).total.open == 1


def test_a_book_with_no_flows():
    result = run([CLOSED, ("B", Y0, 100, Y1, "cured", 100), ("C", Y3, 100, None, "open", None)], [])
    assert result.rows["lgd_to_date"].tolist() == pytest.approx([1, 1 - 1 / 1.08, 1])
    assert json.dumps(result.to_dict(), allow_nan=False) and len(result.trace()) == 1


@pytest.mark.parametrize("projection", ["same_age", "kaplan_meier"])
@pytest.mark.parametrize(("frequency", "months"), [("ME", 1), ("YE", 12)])
def test_the_published_projection(projection, frequency, months):
    """Djurovic's three facilities: 0.375 × S(10) / S(5), with S(10) / S(5) = 0.95 / 1.35."""
    dates = pd.date_range("2010-12-31", periods=11, freq=frequency)
    book = [("A", dates[0], 250, dates[10], "closed", None), ("B", dates[0], 200, dates[5], "closed", None)]
    book.append(("C", dates[5], 80, None, "open", None))
    paid = (("A", dates[1:], 20), ("B", dates[1:6], 10), ("C", dates[6:], 10))
    flows = [(name, date, amount, "recovery") for name, days, amount in paid for date in days]
    found = lgds(book, flows, 0, dates[10], max_recovery_months=10 * months, projection=projection)
    assert found == pytest.approx([0.2, 0.75, 0.375 * 0.95 / 1.35])


def test_an_open_case_is_projected_at_its_own_rate_and_no_further_than_the_period():
    book = [CLOSED, ("B", "2024-06-30", 200, None, "open", None)]
    flows = [("A", "2022-12-16", 60, "recovery")]  # in the middle of its 24th month
    projected = lgds(book, flows, "r", more={"r": [0.02, 0.1]})[1]
    assert projected == pytest.approx(1 - 0.6 / 1.1 ** (23.5 / 12), abs=1e-4)
    assert lgds(book, flows, max_recovery_months=23)[1] == 1


@pytest.mark.parametrize("drawings", ["exposure", "loss"])
def test_the_projection_removes_the_bias_toward_quick_workouts(drawings):
    found = errors(1, 40_000, years=6, rules=WorkoutPolicy(drawings=drawings))
    assert found["observed"] < -0.03 and found["none"] > 0.1
    assert abs(found["same_age"]) < 0.003 < found["kaplan_meier"]


def test_a_projection_that_little_supports_says_so():
    result = run([CLOSED, ("B", "2020-01-01", 100, None, "open", None)], WORKED)
    assert result.rows["lgd"][1] == 1
    assert any("fewer than 10 have ended" in text for text in result.warnings)


def test_elbe_is_recomputed_from_the_balance_at_each_date():
    elbe = run([CLOSED], WORKED, drawings="loss", elbe_step_months=12).elbe
    assert elbe["months_in_default"].tolist() == [0, 12]
    assert elbe["elbe"].tolist() == pytest.approx([0.432442, 1 - 50 / 1.08 / 80], abs=5e-5)  # a year is 365¼ days


def test_elbe_starts_at_the_long_run_average_and_rises(sample):
    for name, rows in sample.elbe.groupby("segment"):
        assert rows["elbe"].iloc[0] == pytest.approx(sample.segments[name].long_run_lgd, abs=1e-12)
        assert rows["elbe"].iloc[:7].is_monotonic_increasing


def test_the_curve_of_ended_cases_is_their_plain_average():
    curve = run([CLOSED, ("B", Y0, 200, Y1, "cured", 190)], WORKED).curve.set_index("months_in_default")
    assert curve.loc[[11, 12, 24], "recovered"].tolist() == pytest.approx([0, (0.15 + 0.95) / 2, (0.65 + 0.95) / 2])
    assert curve["ended"].iloc[[10, 12, -1]].tolist() == [0, 0.5, 1]


def test_the_trace_adds_up_to_each_default(sample):
    traced = sample.trace().groupby(["id", "default_date"])["present_value"].sum()
    rows = sample.rows.set_index(["id", "default_date"])
    net = rows["pv_recoveries"] + rows["pv_cure"] - rows["pv_costs"] - rows["pv_drawings"]
    np.testing.assert_allclose(traced.reindex(net.index, fill_value=0), net, atol=1e-6)
    assert set(sample.trace(["00123"])["id"]) == {"00123"}
    with pytest.raises(InputError, match='no default has the id "123"'):
        sample.trace(["123"])


def test_the_order_of_rows_does_not_matter(sample):
    book = simulated_book()
    shuffled = (table.sample(frac=1, random_state=0) for table in (book.defaults, book.flows))
    again = realised_lgd(*shuffled, "discount_rate", AS_OF, sample.rules).rows
    pd.testing.assert_frame_equal(again.sort_values(["default_date", "id"], ignore_index=True), sample.rows, atol=1e-7)


def test_the_sample_is_clean_and_passes_through_a_recession(sample):
    assert not sample.warnings and sample.rows["merged_defaults"].any()
    assert set(sample.years.nlargest(3, "lgd")["year"]) == {2008, 2009, 2010}
    assert sample.total.observed_lgd < sample.total.long_run_lgd < sample.total.unprojected_lgd


def test_a_column_of_the_users_keeps_its_values_when_its_name_is_taken():
    rows = run([CLOSED], WORKED, more={"LGD": 0.45, "branch": "North"}).rows
    assert list(rows.columns[:7]) == ["id", "default_date", "ead", "status", "lgd", "input_LGD", "branch"]


def test_one_default_by_serial_numbers():
    assert lgd_workout(100, 44197, [44562.7, 44927], [15, 50], 0.08) == pytest.approx(0.432442, abs=5e-7)
    for dates, reason in (([44196], "before default_date"), ([Y1], "two kinds"), ([44562, 44563], "2 dates and 1")):
        with pytest.raises(InputError, match=reason):
            lgd_workout(100, 44197, dates, [15], 0.08)


def test_a_balance_that_is_overpaid_stays_at_zero():
    book = [("A", Y0, 100, Y3, "closed", None), ("B", Y0, 100, Y3, "closed", None)]
    flows = [("A", "2021-06-01", 130, "recovery"), ("A", "2022-06-01", 80, "drawing"), ("B", Y3, 60, "recovery")]
    elbe = run(book, flows[::-1], 0, drawings="loss", elbe_step_months=12).elbe
    assert elbe["defaults"].tolist() == [2, 1, 2]
    assert elbe["elbe"].tolist() == pytest.approx([(0.5 + 0.4) / 2, 0.4, (1 + 0.4) / 2])


def test_an_id_is_the_same_as_a_number_and_as_text():
    assert lgds([(7, *CLOSED[1:])], [(7, Y0, 10, "recovery"), ("7", Y1, 20, "recovery")], 0) == pytest.approx([0.7])


@pytest.mark.parametrize(
    ("dates", "warning"), [(("2005", "2030"), "closed before the first flow"), (("1990", "2024"), "next to no flows")]
)
def test_flows_that_cover_less_than_the_defaults_draw_a_warning(dates, warning):
    book = simulated_book()
    flows = book.flows[book.flows["date"].between(*dates)]
    assert any(warning in text for text in realised_lgd(book.defaults, flows, 0.08, AS_OF).warnings)


def test_a_cure_is_discounted_at_the_rate_floor():
    rows = run([("A", Y0, 100, Y1, "cured", 100)], [], 0.05, rate_floor=0.09).rows
    assert rows.loc[0, ["lgd", "lgd_at_floor"]].tolist() == pytest.approx([1 - 1 / 1.05, 1 - 1 / 1.09])


def test_a_flow_on_the_day_of_a_default_is_that_defaults():
    book = [("A", start, 100, end, "closed", None) for start, end in ((Y0, Y1), (Y1, Y2), (Y2, Y3))]
    flows = [("A", Y0, 10, "recovery"), ("A", Y1, 20, "recovery"), ("A", Y2, 30, "recovery")]
    assert lgds(book, flows, 0) == pytest.approx([0.9, 0.8, 0.7])


def test_merging_for_under_nine_months_draws_a_warning():
    book = [("A", Y0, 100, Y1, "cured", 100), ("A", "2022-06-01", 100, Y2, "closed", None)]
    assert "keeps 1 re-default apart" in " ".join(run(book, [], merge_months=3).warnings)
    assert not [each for each in run(book, [], merge_months=9).checks if each.kind == "merge_months"]
