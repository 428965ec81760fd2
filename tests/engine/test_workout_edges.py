"""Where each doubt about a ledger begins, and how far it says the average would move."""

import pandas as pd
import pytest

from downturn.workout import WorkoutPolicy, realised_lgd
from tests.engine.test_workout import CLOSED, Y0, Y1, Y2, Y3, run
from tests.engine.test_workout_ledger import found

PAID = ("A", Y1, 44, "recovery")  # at 10%, an LGD of 0.6
OTHERS = [(name, *CLOSED[1:]) for name in "BCDE"]
THEIR_FLOWS = [(name, Y0, 50, "recovery") for name in "BCDE"]


def effects(result, kind):
    return [each.effect for each in result.checks if each.kind == kind]


@pytest.mark.parametrize(
    ("flow", "rules", "kind", "move"),
    [
        (("A", "2025-12-31", 10, "recovery"), {}, "flows_after_cut_off", -0.1 / 1.1**5),
        (("A", "2025-12-31", 10, "drawing"), {}, "flows_after_cut_off", 1 - 0.4 / (1 + 0.1 / 1.1**5) - 0.6),
        (("A", "2020-01-01", 10, "recovery"), {}, "before_default", -0.1),
        (("Z", Y1, 10, "cost"), {}, "no_such_default", 0.1),
        (PAID, {}, "repeated", -0.4),
        (PAID, {"repeats": "all"}, "repeats_counted", 0.4),
        (("A", Y3, 13.31, "recovery"), {}, "after_closing", 0.1),
        (("A", "2020-01-01", 10, "cost"), {}, "early_costs", -0.1),
        (("A", Y2, 12.1, "interest"), {}, "interest", -0.1),
        (("A", Y2, -12.1, "recovery"), {"mixed_signs": "reversals"}, "mixed_signs", -0.1),
        (("A", Y0, 70, "recovery"), {}, "floored", -0.1),
    ],
)
def test_a_finding_says_how_far_and_which_way_its_flows_move_the_average(flow, rules, kind, move):
    said = found(run([CLOSED], [PAID, flow], 0.1, **rules), kind)
    assert said.effect == pytest.approx(abs(move)) and ("points higher" in said.text) == (move > 0)


@pytest.mark.parametrize(("amount", "kind"), [(0.09, "slight"), (0.11, "before_default")])
def test_a_tenth_of_a_point_is_worth_a_warning(amount, kind):
    result = run([CLOSED], [PAID, ("A", "2020-01-01", amount, "recovery")], 0.1)
    assert [(each.kind, each.warns) for each in result.checks] == [(kind, amount > 0.1)]
    assert result.checks[0].effect == pytest.approx(amount / 100)


@pytest.mark.parametrize(
    ("default", "flows", "kind", "move"),
    [
        (CLOSED, [(105, "cost")], "large_lgd", (2.05 - 0.5) / 5),
        (CLOSED, [(95, "cost")], "large_lgd", None),
        (CLOSED, [(310, "recovery"), (100, "drawing")], "large_return", 0.1),
        (CLOSED, [(290, "recovery"), (100, "drawing")], "large_return", None),
        (CLOSED, [(310, "recovery"), (100, "drawing")], "floored", 0.55 / 5),
        (CLOSED, [(130, "recovery"), (20, "cost")], "floored", 0.1 / 5),
        (("A", Y0, 100, Y1, "cured", 25), [(20, "recovery")], "low_cure_balance", (0.55 - 0.5) / 5),
        (("A", Y0, 100, Y1, "cured", 35), [(20, "recovery")], "low_cure_balance", None),
        (CLOSED, [], "no_flows", 0.1),
    ],
)
def test_one_odd_default_in_five_is_weighed_against_the_rest(default, flows, kind, move):
    result = run([default, *OTHERS], [*(("A", Y1, *flow) for flow in flows), *THEIR_FLOWS], 0)
    assert effects(result, kind) == pytest.approx([] if move is None else [move])


@pytest.mark.parametrize(("ead", "moves"), [(125, []), (135, [85 / 125 - 0.6]), (85, [0.25])])
def test_a_re_defaults_ead_may_be_a_fifth_away_from_what_was_owed(ead, moves):
    defaults = [("A", Y0, 100, Y1, "cured", 120), ("A", "2022-09-01", ead, Y2, "closed", None)]
    result = run(defaults, [("A", "2022-05-01", 10, "recovery"), ("A", Y2, 30, "recovery")], 0)
    assert effects(result, "balance_while_cured") == pytest.approx(moves)


@pytest.mark.parametrize(("count", "moves"), [(9, []), (10, [10.6 / 11 - 0.6])])
def test_ten_defaults_that_closed_before_the_first_flow_draw_a_warning(count, moves):
    early = [(f"E{at}", "2015-01-01", 100, "2016-01-01", "closed", None) for at in range(count)]
    assert effects(run([CLOSED, *early], [PAID], 0.1), "flows_start_late") == pytest.approx(moves)


@pytest.mark.parametrize(
    ("count", "dates", "warns"),
    [
        (10, ["2024-06-15", "2024-12-01"], True),
        (10, ["2024-07-15", "2024-12-01"], False),
        (10, ["2024-12-01", "2025-01-15"], True),
        (9, [Y1], False),
    ],
)
def test_ten_open_defaults_need_two_flows_in_the_last_half_year(count, dates, warns):
    waiting = [(f"O{at}", Y0, 100, None, "open", None) for at in range(count)]
    result = run(waiting, [("O0", date, 1, "recovery") for date in dates], projection="none")
    assert len(effects(result, "flows_end_early")) == warns


@pytest.mark.parametrize(
    ("rate", "said"),
    [(0.41, ["rate"]), (0.39, []), (0.041, []), (0.039, ["low_rate"]), (0.006, ["low_rate"]), (0.004, ["rate"])],
)
def test_where_a_discount_rate_becomes_doubtful(rate, said):
    assert [each.kind for each in run([CLOSED], [PAID], rate).checks] == said


@pytest.mark.parametrize(("date", "count"), [("2020-06-01", 1), (Y1, 0)])
def test_only_a_write_off_before_the_default_belongs_in_the_ead(date, count):
    assert len(effects(run([CLOSED], [PAID, ("A", date, 10, "write_off")]), "early_write_off")) == count


def test_each_present_value_and_date_in_the_rows():
    defaults = [("A", Y0, 200, Y2, "cured", 121), ("B", Y0, 100, None, "open", None)]
    flows = [("A", Y1, 44, "recovery"), ("A", Y1, 11, "cost"), ("A", Y1, 22, "drawing")]
    result = run(defaults, flows, 0.1, max_recovery_months=30)
    cured, expired = result.rows.itertuples()
    assert (cured.pv_recoveries, cured.pv_costs, cured.pv_drawings, cured.pv_cure) == pytest.approx((40, 10, 20, 100))
    assert (cured.months_in_default, cured.merged_defaults, cured.end_date) == (24, 0, pd.Timestamp(Y2))
    assert (expired.months_in_default, expired.end_date) == (30, pd.Timestamp("2023-07-01"))
    assert result.total.exposure_weighted_lgd == pytest.approx((200 * 90 / 220 + 100) / 300)


def test_an_obligors_row_joins_its_facilities_and_is_open_while_one_is():
    defaults = pd.DataFrame(
        [
            ("A", Y0, 100, Y2, "closed", "X"),
            ("B", Y1, 300, None, "open", "X"),
            ("C", Y0, 100, Y1, "closed", "Y"),
            ("D", Y1, 100, Y2, "closed", "Y"),
        ],
        columns=["id", "default_date", "ead", "end_date", "outcome", "obligor"],
    )
    flows = pd.DataFrame({"id": list("ABCD"), "date": Y1, "amount": [80, 60, 50, 10], "kind": "recovery"})
    result = realised_lgd(defaults, flows, 0, "2024-12-31", WorkoutPolicy(projection="none"), "obligor")
    one, two = result.rows.itertuples()
    assert (one.id, one.ead, one.status, one.facilities, one.default_date) == ("B", 400, "open", 2, pd.Timestamp(Y0))
    assert pd.isna(one.end_date) and (two.status, two.end_date) == ("closed", pd.Timestamp(Y2))
    assert (one.lgd, one.pv_recoveries, two.lgd) == pytest.approx((0.65, 140, 0.7))
    assert result.sensitivity["long_run_lgd"].iloc[-1] == pytest.approx(0.675)


def test_the_rows_that_were_left_out_are_listed_by_their_fate():
    result = run([CLOSED], [PAID, ("Z", Y1, 1, "cost"), PAID])
    assert {fate: rows.tolist() for fate, rows in result.left_out_rows().items()} == {
        "no such default": [1],
        "repeated": [2],
    }


def test_a_case_with_no_end_date_does_not_end_with_another_ids_flow():
    defaults = [("A", Y0, 100, None, "closed", None), ("B", Y3, 100, Y3, "closed", None)]
    assert run(defaults, [PAID, ("B", Y2, 5, "cost")]).rows["months_in_default"].tolist() == [12, 0]


@pytest.mark.parametrize(
    ("end", "outcome", "words"),
    [
        ("2024-04-01", "cured", "would yet undo"),
        ("2024-03-31", "cured", None),
        ("2024-04-01", "closed", None),
        ("2025-04-01", "closed", "Taken as open"),
    ],
)
def test_an_ending_near_the_cut_off_is_noted_if_it_is_not_final(end, outcome, words):
    result = run([("A", Y0, 100, end, outcome, 60)], [PAID], projection="none")
    said = [each.text for each in result.checks if each.kind == "treatment"]
    assert [words in text for text in said] == [True] * bool(words)


def test_an_open_case_counts_in_a_monthly_elbe_once_it_has_reached_the_next_month():
    waiting = [("A", "2024-11-15", 100, None, "open", None), ("B", "2024-10-15", 100, None, "open", None)]
    elbe = run(waiting, [], elbe_step_months=1).elbe
    assert (elbe["months_in_default"].tolist(), elbe["defaults"].tolist()) == ([0, 1], [2, 1])


@pytest.mark.parametrize(
    ("end", "months"), [("2021-02-27", 0), ("2021-02-28", 1), ("2021-03-29", 1), ("2021-03-31", 2)]
)
def test_one_month_end_is_a_whole_month_from_the_next(end, months):
    assert run([("A", "2021-01-31", 100, end, "closed", None)], []).rows["months_in_default"][0] == months
