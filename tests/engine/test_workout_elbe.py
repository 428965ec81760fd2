"""The ELBE, and the LGD within the maximum recovery period."""

import numpy as np
import pandas as pd
import pytest

from downturn.workout import WorkoutPolicy
from tests.engine import test_workout
from tests.engine.test_workout import Y0, Y2, Y3
from tests.engine.test_workout_ledger import run, tables


def by_month(result):
    return result.elbe.set_index("months_in_default")


@pytest.mark.parametrize(("period", "last_date"), [(60, 54), (57, 54), (120, 90)])
def test_nothing_is_recovered_from_the_maximum_period_on(period, last_date):
    elbe = by_month(run(*tables("old"), rules=WorkoutPolicy(max_recovery_months=period)))["elbe"]
    assert elbe.index[-2:].tolist() == [last_date, period]
    assert elbe.iloc[-2:].tolist() == pytest.approx([1 - 0.7 / 1.05 ** (8 - last_date / 12), 1], abs=5e-4)


def test_each_default_weighs_the_same_whatever_it_still_owes():
    assert by_month(run(*tables("weights")))["elbe"][6] == pytest.approx((1 + 1 - 0.8 / 1.05) / 2, abs=5e-4)


def test_a_tiny_balance_is_averaged_apart():
    book = [(name, Y0, 100, Y2, "closed", None) for name in "AB"]
    flows = [("A", Y0, 99.99, "recovery"), ("A", Y2, 5, "cost"), ("B", Y2, 60, "recovery")]
    row = by_month(test_workout.run(book, flows, 0)).loc[12]
    assert row[["elbe", "defaults", "tiny_balances", "tiny_balance_lgd"]].tolist() == pytest.approx([0.4, 1, 1, 501])


def test_capitalised_interest_is_in_the_balance_and_not_in_the_lgd():
    defaults, flows = tables("interest")
    charged = (("2019-01-01", 10), ("2020-01-01", 11), ("2023-01-01", 9))
    added = [defaults[["id"]].assign(date=date, amount=amount, kind="interest") for date, amount in charged]
    without, whole = run(defaults, flows), run(defaults, pd.concat([flows, *added]))
    assert by_month(whole)["elbe"][24] == pytest.approx(1 - 80 / 1.05 / 121, abs=5e-4)
    assert by_month(without)["elbe"][24] == pytest.approx(1 - 80 / 1.05 / 100, abs=5e-4)
    pd.testing.assert_frame_equal(whole.rows, without.rows)
    assert not whole.warnings


def test_an_open_case_counts_at_a_date_once_it_has_reached_the_next():
    book = [("A", Y0, 100, Y3, "closed", None), ("B", "2023-10-31", 100, None, "open", None)]
    assert test_workout.run(book, [("A", Y3, 60, "recovery")]).elbe["defaults"].tolist()[:3] == [2, 2, 1]


def test_an_obligor_counts_once_at_every_date():
    defaults, flows = tables("obligor")
    elbe = run(defaults.assign(end_date="2021-01-01"), flows, obligor="obligor").elbe
    assert (elbe["elbe"].tolist(), elbe["defaults"].tolist()) == (pytest.approx([0.29, 1]), [2, 2])


def test_recoveries_and_cures_after_the_period_are_left_out_of_one_column_only():
    book = [("A", Y0, 100, Y3, "closed", None), ("B", Y0, 100, Y3, "cured", 100), ("C", Y0, 100, Y2, "cured", 100)]
    flows = [("A", Y2, 30, "recovery"), ("A", Y3, 50, "recovery"), ("A", Y3, 10, "cost")]
    rows = test_workout.run(book, flows, 0, max_recovery_months=24, rate_floor=0.1).rows
    assert rows["lgd"].tolist() == pytest.approx([0.3, 0, 0])
    assert rows["lgd_within_period"].tolist() == pytest.approx([0.8, 1, 0])
    at_floor = [1 - 0.3 / 1.1**2 + 0.1 / 1.1**3, 1, 1 - 1 / 1.1**2]
    assert rows["lgd_at_floor_within_period"].tolist() == pytest.approx(at_floor)
    assert "lgd_within_period" not in test_workout.run(book, flows).rows


def test_late_recoveries_stay_in_the_long_run_average():
    rows = run(*tables("late"), rules=WorkoutPolicy(max_recovery_months=48)).rows
    years = rows.groupby(rows["default_date"].dt.year)[["lgd", "lgd_within_period"]].mean()
    np.testing.assert_allclose(years.loc[2008:2009].max(), [0.304, 0.562], atol=1e-3)
