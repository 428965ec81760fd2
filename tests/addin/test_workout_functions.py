"""LGD_WORKOUT and the back-test's functions, in both editions, against XNPV and the job's engine."""

import numpy as np
import pytest

from downturn.backtest import backtest
from downturn_addin import CellError, call
from validation import portable, ranges
from validation.backtest import sample


def both(name, *args):
    args = [[[cell] for cell in arg] if isinstance(arg, list) else arg for arg in args]
    ours, theirs = call(name, *args), portable.over_ranges(name, args)[0][0]
    assert theirs == (ours if isinstance(ours, CellError) else pytest.approx(ours, abs=1e-9))
    return ours


def test_a_workout_agrees_with_xnpv(downturn):
    rng = np.random.default_rng(0)
    dates, amounts = rng.uniform(40_001, 43_000, 12).round(1).tolist(), rng.uniform(-20, 90, 12).round(2).tolist()
    xnpv = f"=XNPV(0.07, {portable.literal([[0, *amounts]])}, {portable.literal([[40_000, *dates]])})"
    expected = 1 - downturn.json("eval", xnpv)[0][0] / 900
    assert both("LGD_WORKOUT", 900, 40_000.5, dates, amounts, 0.07) == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize(
    ("args", "expected"),
    [
        ((100, 44197, [44562, 44927], [15, 50], 0.08), 0.432442),
        ((100, 44197, [44562, 44562], [10, 95], 0.08), 0.027778),
        ((100, 44197, [44197], [120], 0.08), 0),
        ((100, 44197, [44562], [-20], 0), 1.2),
    ],
)
def test_worked_workouts(args, expected):
    assert both("LGD_WORKOUT", *args) == pytest.approx(expected, abs=5e-7)


@pytest.mark.parametrize("grades", [None, 3, 20])
def test_the_cells_give_what_the_job_gives(grades):
    frame = sample(4, 120, grades)
    scores, columns = backtest(frame).total.scores, frame.to_dict("list").values()
    test, ranking = scores.t_test, scores.gauc
    for name, expected in (
        ("LGD_TTEST", (test.p_value, test.t, test.p_value_two_sided)),
        ("LGD_GAUC", (ranking.value, ranking.sd, ranking.somers_d)),
    ):
        assert [both(name, *columns, figure) for figure in (None, 2, 3)] == pytest.approx(expected, abs=1e-12)


def test_psi_of_shares_or_counts():
    assert both("LGD_PSI", [0.5, 0.3, 0.2, 0], [40, 35, 25, 0]) == pytest.approx(0.041179, abs=5e-7)


@pytest.mark.parametrize(
    ("name", "args", "reason"),
    [
        ("LGD_WORKOUT", (100, 44197, [44196], [15], 0.08), "before default_date"),
        ("LGD_WORKOUT", (100, 2021, [2022], [15], 0.08), "not a year"),
        ("LGD_WORKOUT", (100, 44197, [44562], [15], 8), "such as 0.08"),
        ("LGD_TTEST", ([0.1, 0.2], [0.2, 0.3]), "does not vary"),
        ("LGD_TTEST", ([0.1], [0.2]), "does not vary"),
        ("LGD_TTEST", ([0.1, 0.2], [0.2, 3.4]), "such as 0.034"),
        ("LGD_TTEST", ([0.1, 0.2], [0.2, 0.5], 1.5), "1, 2 or 3"),
        ("LGD_GAUC", ([0.4, 0.4], [0.2, 0.5]), "one bucket"),
        ("LGD_PSI", ([10, 0], [5, 5]), "bucket 2 is empty"),
        ("LGD_PSI", ([0, 0], [0, 0]), "sums to 0"),
        ("LGD_PSI", ([0.2, 0.45, 0.6], [0.3, 0.5, 0.55]), "not the LGDs"),
    ],
)
def test_refusals(name, args, reason):
    error = both(name, *args)
    assert error.code == "#NUM!" and reason in error.reason


@pytest.mark.parametrize("name", ranges.CASES)
def test_both_editions_agree_with_a_second_method(name):
    assert max(ranges.worst(name, 2)) < ranges.ALLOWED
