"""Books whose figures are plausible and wrong say so, and their sound twins do not."""

import numpy as np
import pandas as pd
import pytest

from downturn import InputError
from downturn.backtest import backtest
from downturn.workout import WorkoutPolicy, realised_lgd
from downturn.workout.discounting import as_date, months_after
from downturn_templates.simulated_book import AS_OF, simulated_book
from tests.engine.test_workout import CLOSED, WORKED, Y0, Y1, Y2, run
from tests.engine.test_workout_ledger import found


def relapse(ead):
    return [("A", Y0, 100, Y1, "cured", 100), ("A", "2022-09-01", ead, Y2, "closed", None)]


@pytest.mark.parametrize(
    ("ead", "between", "wrong", "right"),
    [(200, ("A", "2022-05-01", 100, "drawing"), 0.6, 0.8), (50, ("A", "2022-05-01", 50, "recovery"), 0.6, 0.1)],
)
def test_a_re_defaults_ead_must_follow_from_the_flows(ead, between, wrong, right):
    flows = [("A", Y2, 40, "recovery")]
    without, whole = run(relapse(ead), flows, 0), run(relapse(ead), [*flows, between], 0)
    assert (without.total.long_run_lgd, whole.total.long_run_lgd) == pytest.approx((wrong, right))
    assert "EAD of the re-default for 1 default (A)" in without.warnings[0] and not whole.warnings
    assert found(without, "balance_while_cured").effect == pytest.approx(abs(right - wrong))


@pytest.mark.parametrize(
    ("book", "flows", "more", "warning"),
    [
        (("A", Y0, 100, Y1, "cured", 0), [("A", Y1, 10, "recovery")], {}, "not the arrears"),
        (("A", Y0, 100, Y1, "cured", 100), [("A", Y1, 80, "recovery")], {}, "also in a balance at cure"),
        (CLOSED, [("A", Y1, 54, "cost"), ("A", Y1, 5, "recovery")], {}, "Check the kinds and the signs"),
        (CLOSED, WORKED, {"rate": 0.0008}, "at most 0.080% a year"),
        (CLOSED, [("A", "2122-01-01", 5, "recovery")], {"as_of": None}, "in the future"),
    ],
)
def test_a_likely_slip_draws_a_warning(book, flows, more, warning):
    (said,) = run([book], flows, **more).warnings
    assert warning in said


@pytest.mark.parametrize(
    ("book", "flows", "rate", "note"),
    [
        (CLOSED, [("A", Y0, 110, "recovery")], 0.08, "Floored at 0"),
        (CLOSED, WORKED, 0.034, "plus 5 points"),
        (("A", "2024-01-01", 100, "2024-04-01", "cured", 100), [], 0.08, "would yet undo"),
    ],
)
def test_what_lowers_an_lgd_by_the_rules_is_noted(book, flows, rate, note):
    result = run([book], flows, rate)
    assert note in result.notes[0] and not result.warnings


def test_months_are_added_as_pandas_adds_them():
    days = np.arange(-400, 1200)
    assert (as_date(months_after(days, 9)) == pd.DatetimeIndex(as_date(days)) + pd.DateOffset(months=9)).all()


@pytest.mark.parametrize(
    ("estimated", "realised", "warning"),
    [
        ([0.2, 1.4], [0.3, 0.5], "Estimates above 1.25"),
        ([0.2, 0.4], [0.3, 0.5], "+10.0 points"),
        ([0.4, 0.4], [0.3, 0.9], "CLAR says nothing"),
    ],
)
def test_a_back_test_that_cannot_fail_says_so(estimated, realised, warning):
    (said,) = backtest(pd.DataFrame({"estimated": estimated * 10, "realised": realised * 10})).warnings
    assert warning in said


def test_a_back_test_of_losses_written_as_gains_is_refused():
    with pytest.raises(InputError, match="give each loss as positive"):
        backtest(pd.DataFrame({"estimated": [0.2, 0.4], "realised": [-0.3, -0.5]}))


def test_ordinary_mess_makes_one_short_note_and_lost_zeros_their_own():
    book = simulated_book()
    small = book.flows.query("amount < 3000 and kind == 'recovery' and date < '2015'").sample(20, random_state=0)
    mess = [
        small[:4],
        small[4:8].assign(date=pd.Timestamp("2025-01-05")),
        small[8:12].assign(date=pd.Timestamp("1999-01-05")),
        small[12:15].assign(amount=-10.0),
        small[15:17].assign(id="unknown"),
    ]
    rules = WorkoutPolicy(max_recovery_months=60, mixed_signs="reversals")

    def with_flows(*more):
        return realised_lgd(book.defaults, pd.concat([book.flows, *more], ignore_index=True), 0.08, AS_OF, rules)

    messy, lost = with_flows(*mess), small[17:].assign(amount=999.0)
    assert not messy.warnings and len(messy.notes) == 4 and max(map(len, messy.notes)) < 600
    said = found(with_flows(lost.assign(id=lost["id"].str.lstrip("0"))), "id_written_otherwise")
    assert "compared as text" in said.text and not said.warns
    assert said.effect == pytest.approx(with_flows().total.long_run_lgd - with_flows(lost).total.long_run_lgd)


def test_flows_of_many_missing_defaults_are_not_called_slight():
    book = simulated_book()
    result = realised_lgd(book.defaults[:-100], book.flows, 0.08, AS_OF)
    assert [each.effect for each in result.checks if each.kind == "no_such_default" and each.warns] == [None]
