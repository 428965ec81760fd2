"""FIT_RS in both editions. test_ranges.py has the checks that it shares with other functions of whole ranges."""

import numpy as np
import pytest

from benchmarks.fit_rs import coverage
from downturn import InputError
from downturn.fit.joint.dlgd_range import dlgd_range
from downturn_addin import CellError, call
from downturn_addin.functions.fit_rs import ROWS, WARNINGS
from validation import portable
from validation.fit_rs import histories, lambda_gap, tails

RATES = [0.031, 0.038, 0.033, 0.022, 0.015, 0.013, 0.012, 0.019]
LGDS = [0.45, 0.47, 0.39, 0.25, 0.17, 0.22, 0.39, 0.51]
CALM_RATES = [0.02, 0.035, 0.012, 0.018, 0.027, 0.03, 0.015, 0.022, 0.011, 0.025, 0.04, 0.016, 0.019, 0.028, 0.014]
CALM_LGDS = [0.33, 0.41, 0.3, 0.28, 0.39, 0.35, 0.34, 0.31, 0.27, 0.38, 0.4, 0.29, 0.36, 0.33, 0.32]


def columns(*series):
    return [[[float(cell)] for cell in values] for values in series]


def figures(rows):
    return {row[0]: row[1] for row in rows[1:] if row[0] != "warning"}


def test_the_lambda_equals_fit_joint_on_real_data(corporate):
    rates, lgds = corporate.delinquency_rate, corporate.chargeoff_rate / corporate.delinquency_rate
    table = [["year", "default rate", "LGD"], *map(list, zip(corporate.year.tolist(), rates, lgds, strict=True))]
    joint, shared = (
        figures(call("FIT_JOINT", table)),
        [name for name in ROWS if name not in ("dlgd_lower", "dlgd_upper")],
    )
    for rows in (call("FIT_RS", *columns(rates, lgds)), portable.over_ranges("FIT_RS", columns(rates, lgds))):
        assert [figures(rows)[name] for name in shared] == pytest.approx([joint[name] for name in shared], rel=1e-8)


@pytest.mark.parametrize("args", [*histories(6), [*columns(RATES, LGDS), 0.9], [*columns(RATES, LGDS), 0.2]])
def test_the_editions_agree(args):
    assert lambda_gap(args) < 1e-8


def test_alpha_moves_the_downturn_lgd_its_range_and_capital():
    usual, mild = (figures(call("FIT_RS", *columns(RATES, LGDS), alpha)) for alpha in (None, 0.9))
    assert mild["dlgd"] == pytest.approx(call("DLGD_RS", usual["elgd"], usual["b"], usual["rho"], 0.9))
    stressed = call("CPD_BASEL", usual["pd"], None, 0.9)
    assert mild["capital"] == pytest.approx(stressed * mild["dlgd"] - usual["pd"] * usual["elgd"])
    assert mild["dlgd"] < mild["dlgd_upper"] < usual["dlgd_upper"]


@pytest.mark.parametrize(
    ("rates", "lgds", "kinds"),
    [
        (CALM_RATES, CALM_LGDS, ""),
        (CALM_RATES[1:], CALM_LGDS[1:], "short"),
        (CALM_LGDS, CALM_RATES, "units"),
        (CALM_RATES, 1 - np.array(CALM_LGDS), "floor below_worst"),
        ([*CALM_RATES, 0.09], [*CALM_LGDS, 0.85], "below_worst influence"),
        ([*CALM_RATES[:7], 1e-9, *CALM_RATES[8:]], CALM_LGDS, "below_worst influence observed"),
        (sorted(CALM_RATES), sorted(CALM_LGDS), "persistence"),
        ([0.02, 0.02, 0.02, 0.02, 0.03], LGDS[:5], "short floor below_worst"),
        ([0.08, 0.04, 0.04, 0.06, 0.03], [0.3, 0.2, 0.7, 0.5, 0.3], "short below_expected below_worst"),
        ([0.02, 0.03, 0.5, 0.025, 0.02, 0.6] * 3, [0.8, 0.7, 0.02, 0.75, 0.85, 0.01] * 3, "floor below_worst"),
    ],
)
def test_warnings(rates, lgds, kinds):
    rows = call("FIT_RS", *columns(rates, lgds))
    assert [row[2] for row in rows if row[0] == "warning"] == [WARNINGS[kind] for kind in kinds.split()]
    assert lambda_gap(columns(rates, lgds)) < 1e-7


@pytest.mark.parametrize(
    ("rates", "lgds", "code", "reason"),
    [
        ([3.4, *RATES[1:]], LGDS, "#NUM!", "cell 1 of default_rates is 3.4; give a fraction such as 0.034"),
        ([*RATES[:7], 0], LGDS, "#NUM!", "cell 8 of default_rates is 0; give a fraction above 0 and below 1. A year"),
        *(
            (RATES, [*LGDS[:7], x], "#NUM!", f"cell 8 of lgds is {x}; give a fraction above 0")
            for x in (0, 1, 1.05, 45)
        ),
        (RATES, ["LGD", *LGDS[1:]], "#VALUE!", 'cell 1 of lgds is "LGD"; give a fraction above 0'),
        (RATES, LGDS[:7], "#N/A", "default_rates ends at cell 8 and lgds at cell 7"),
        (RATES, [0.4, None, *LGDS[2:]], "#N/A", "cell 2 is blank in one of default_rates and lgds"),
        ([0.1, None, *RATES], [0.1, None, *LGDS], "#N/A", "cell 2 of default_rates is blank; give every period"),
        (RATES[:4], LGDS[:4], "#NUM!", "give a default rate and an LGD for each of at least 5 years"),
        (RATES[:1], LGDS[:1], "#NUM!", "give a default rate and an LGD for each of at least 5 years"),
        (RATES, [0.45] * 8, "#NUM!", "a series is constant"),
        (RATES, RATES, "#NUM!", "a series is constant, or follows exactly from the other"),
    ],
)
def test_both_editions_give_one_reason(rates, lgds, code, reason):
    args = [[[cell] for cell in series] for series in (rates, lgds)]
    ((error, said),) = call("FIT_RS", *args)
    assert (error, said[: len(reason)]) == (CellError(code), reason)
    assert portable.over_ranges("FIT_RS", args) == [[error, said]]


def test_the_range_leaves_its_share_of_the_posterior_at_each_end():
    assert tails(*columns(CALM_RATES, CALM_LGDS)) == pytest.approx([0.025, 0.025], abs=0.004)


def test_the_range_covers_a_persistent_history():
    assert 0.92 <= coverage(20, 0.5, (0.9, 0.9), 300)[0] <= 0.99


def test_the_engine_refuses_what_has_no_probit():
    with pytest.raises(InputError, match="lgds must be one series of fractions"):
        dlgd_range(RATES, [*LGDS[:7], np.nan])
