"""What a finding says the average would do is what it does when the input is really changed."""

import pandas as pd
import pytest

from downturn.workout import WorkoutPolicy, realised_lgd
from downturn_templates.simulated_book import simulated_book
from tests.engine.test_workout import CLOSED, WORKED, Y0, Y2, run
from tests.engine.test_workout_ledger import found

CUT_OFF = "2002-12-31"  # half of the defaults are then open, so their projections matter
BOOK = simulated_book()


def until(day):
    return BOOK.defaults[BOOK.defaults["default_date"] <= day], BOOK.flows[BOOK.flows["date"] <= day]


DEFAULTS, FLOWS = until(CUT_OFF)
ONCE = DEFAULTS[~BOOK.defaults["id"].duplicated(keep=False)[DEFAULTS.index]]
OPEN = ONCE[ONCE["end_date"] > CUT_OFF][:30]
ENDED = ONCE[(ONCE["end_date"] < "2002-06-30") & (ONCE["outcome"] == "closed")][:30]


def realised(*more, defaults=DEFAULTS, flows=FLOWS, as_of=CUT_OFF, obligor=None, **rules):
    flows = pd.concat([flows, *more], ignore_index=True)
    return realised_lgd(defaults, flows, 0.08, as_of, WorkoutPolicy(**rules), obligor)


def flows_of(defaults, share, kind="recovery", days=1, since="default_date"):
    date = defaults[since] + pd.Timedelta(days=days)
    return pd.DataFrame({"id": defaults["id"], "date": date, "amount": share * defaults["ead"], "kind": kind})


def assert_foretold(kind, given, changed):
    said, move = found(given, kind), changed.total.long_run_lgd - given.total.long_run_lgd
    assert said.effect == pytest.approx(abs(move), abs=1e-9) and abs(move) > 0.001
    assert f"{abs(move) * 100:.1f} points" in said.text and ("lower" if move > 0 else "higher") not in said.text


PAID, LATE = flows_of(OPEN, 0.3), flows_of(ENDED, 0.2, since="end_date", days=90)
COSTS, UNDONE = flows_of(OPEN, 0.1, "cost", -9), flows_of(OPEN, -0.1)


@pytest.mark.parametrize(
    ("kind", "given", "changed", "rules"),
    [
        ("before_default", [flows_of(OPEN, 0.3, days=-9)], [flows_of(OPEN, 0.3, days=0)], {}),
        ("repeated", [PAID, PAID], [flows_of(OPEN, 0.6)], {}),
        ("repeats_counted", [PAID, PAID], [PAID], {"repeats": "all"}),
        ("after_closing", [LATE], [], {}),
        ("early_costs", [COSTS], [], {}),
        ("interest", [PAID.assign(kind="interest")], [PAID], {}),
        ("mixed_signs", [UNDONE], [], {"mixed_signs": "reversals"}),
        ("id_written_otherwise", [PAID.assign(id=PAID["id"].str.lstrip("0"))], [PAID], {}),
    ],
)
def test_flows_that_come_or_go(kind, given, changed, rules):
    assert_foretold(kind, realised(*given, **rules), realised(*changed, **rules))


@pytest.mark.parametrize("obligor", [None, "borrower"])
@pytest.mark.parametrize(
    ("kind", "share", "flow"), [("large_lgd", 3, "cost"), ("large_return", 3, "recovery"), ("no_flows", 0, "cost")]
)
def test_defaults_that_go(kind, share, flow, obligor):
    defaults = DEFAULTS.assign(borrower=DEFAULTS["id"])
    odd = ENDED.assign(id="X" + ENDED["id"], borrower=ENDED["id"])
    given = realised(
        *[flows_of(odd, share, flow)] * bool(share),
        defaults=pd.concat([defaults, odd], ignore_index=True),
        obligor=obligor,
    )
    assert_foretold(kind, given, realised(defaults=defaults, obligor=obligor))


def test_a_cut_off_that_is_long_past_is_set_against_the_end_of_the_data():
    defaults, flows = until("2004-12-31")
    mistyped, end = PAID[:1].assign(date=pd.Timestamp("2024-01-01")), flows["date"].max()
    given = realised(mistyped, defaults=defaults, flows=flows)
    assert_foretold("after_cut_off", given, realised(defaults=defaults, flows=flows, as_of=end))
    assert found(given, "after_cut_off").warns and f"runs on to {end:%Y-%m-%d}" in found(given, "after_cut_off").text


@pytest.mark.parametrize("has_later_defaults", [True, False])
def test_an_extract_that_runs_some_weeks_past_its_cut_off_is_clean(has_later_defaults):
    defaults, flows = until("2003-02-28")
    given, trimmed = realised(defaults=defaults if has_later_defaults else DEFAULTS, flows=flows), realised()
    assert given.warnings == trimmed.warnings and given.total == trimmed.total
    later = f"{len(defaults) - len(DEFAULTS)} defaults and " * has_later_defaults
    assert set(given.notes) - set(trimmed.notes) >= {
        f"Left out, after the cut-off: {later}{len(flows) - len(FLOWS)} flows."
    }


def test_a_cut_off_left_from_last_quarter_draws_a_warning():
    defaults, flows = until("2003-03-31")
    assert found(realised(defaults=defaults, flows=flows), "after_cut_off").warns


def test_a_fault_after_the_cut_off_stops_nothing():
    overlapping = [("B", "2030-01-01", 100, None, "open", None), ("B", "2030-01-02", 100, None, "open", None)]
    said = found(run([CLOSED, *overlapping], WORKED), "after_cut_off")
    assert said.warns and said.effect is None


@pytest.mark.parametrize(("kind", "date"), [("no_such_default", Y2), ("before_default", "2020-01-01")])
def test_no_flow_takes_the_average_below_zero(kind, date):
    flow = ("Z" if kind == "no_such_default" else "A", date, 900, "recovery")
    assert found(run([CLOSED], [("A", Y0, 40, "recovery"), flow], 0), kind).effect == pytest.approx(0.6)


@pytest.mark.parametrize(("drawings", "below_zero"), [("exposure", 30 / 150), ("loss", 30 / 100)])
def test_the_floor_is_weighed_under_the_rule_for_drawings(drawings, below_zero):
    result = run([CLOSED], [("A", Y0, 50, "drawing"), ("A", Y2, 180, "recovery")], 0, drawings=drawings)
    assert found(result, "floored").effect == pytest.approx(below_zero)


def test_a_repeat_too_small_to_show_is_given_its_own_worth():
    result = run([CLOSED], [*[("A", Y2, 0.00121, "recovery")] * 2], 0.1)
    assert found(result, "slight").numbers == pytest.approx({"repeated": 0.001 / 100})


def test_flows_after_a_cure_are_weighed_as_a_higher_balance_would_be():
    cured = ("A", Y0, 100, Y2, "cured", 70)
    assert_foretold(
        "after_cure", run([cured], [("A", "2023-06-30", 20, "recovery")], 0), run([(*cured[:-1], 90)], [], 0)
    )
