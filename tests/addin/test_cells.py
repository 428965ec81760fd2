import datetime
import math
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from downturn.domain import Choice
from downturn_addin import CellError, call
from downturn_addin.functions import FUNCTIONS, OUR_FAULT
from downturn_addin.values import as_rows
from downturn_addin.xlsx.calculate import evaluate

NUM, VALUE, NA, DIV = (CellError(code) for code in ("#NUM!", "#VALUE!", "#N/A", "#DIV/0!"))
ELEMENTWISE = [name for name, function in FUNCTIONS.items() if not any(arg.is_table for arg in function.args)]


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        *(
            (cell, 0.31)
            for cell in (0.25, "0.25", " 25% ", "25 %", "2.5e-1", "\xa0.25", Decimal("0.25"), np.float32(0.25))
        ),
        *((cell, NUM) for cell in (25, -0.1, "250%", math.nan, math.inf, 10**400, "1e999")),
        *(
            (cell, VALUE)
            for cell in ("high", True, False, "0,25", "1/4", "nan", "inf", "1_0", "%", datetime.date(2020, 1, 1))
        ),
        *((cell, NA) for cell in (None, "", "  ")),
        (DIV, DIV),
        (CellError("#SPILL!"), CellError("#SPILL!")),
    ],
)
def test_one_cell_alone_and_in_a_range(cell, expected):
    assert call("DLGD_US", cell) == expected
    assert call("DLGD_US", [[cell], [0]]) == [[expected], [0.08]]
    assert call("DLGD_US", [[cell, cell]]) == [[expected, expected]]


def test_a_column_against_a_row_gives_the_grid():
    assert call("DLGD_EBA", [[0.25], [0.5]], [[0, 0.125, 0.25]]) == [[0.25, 0.375, 0.5], [0.5, 0.625, 0.75]]


def test_a_shorter_range_is_filled_with_na():
    assert call("DLGD_EBA", [[0.25], [0.5], [0.75]], [[0], [0.25]]) == [[0.25], [0.75], [NA]]
    assert call("DLGD_EBA", [[0.25, 0.5, 0.75]], [["x", 0.25]]) == [[VALUE, 0.75, NA]]


def test_each_bad_element_has_its_own_reason():
    good, percent, word, unfloored = call(
        "RW_BASEL", [[0.01, 3.4, 0.01, 1e-6]], 0.45, [["Corporate", "bank", "shop", "sovereign"]]
    )[0]
    assert good == pytest.approx(0.9232, abs=5e-5)
    assert percent.reason == "pd is 3.4; give a fraction such as 0.034"
    assert word.reason.startswith('asset_class is "shop"; give one of corporate')
    assert (unfloored, "maturity adjustment" in unfloored.reason) == (NUM, True)


def test_an_error_that_came_in_goes_before_other_faults():
    assert call("DLGD_RS", 7, None, DIV) == DIV
    assert call("DLGD_RS", [[7]], None, DIV) == [[DIV]]


def test_a_blank_optional_argument_takes_its_default():
    assert call("RW_BASEL", 0.01, 0.45, None, [[None, "", 2.5]], None, "") == [[call("RW_BASEL", 0.01, 0.45)] * 3]


def test_a_nan_is_never_taken_for_an_omitted_argument():
    assert call("CORR_BASEL", 0.01, None, [[math.nan, 20.0]])[0][0] == NUM


def test_malformed_calls():
    assert call("NO_SUCH", 1) == CellError("#NAME?")
    assert [call("DLGD_US", *cells) for cells in ((), (1, 2), ([],), ([[1], [1, 2]],), ([[1], 2],))] == [
        NA,
        *[VALUE] * 4,
    ]


def test_a_whole_column_against_a_whole_row_is_refused():
    refused = call("DLGD_RS", [[None]] * 1_048_576, [[None] * 16_384], 0.5)
    assert (refused, "limit of 2,000,000" in refused.reason) == (NUM, True)
    assert call("VAR_RS", [[0.01]] * 200, [[0.4] * 200], 0.1, 0.3, 0.5) == NUM


def test_a_schedule_by_length_or_by_end():
    by_length = [["Length", "sigma_v", "kappa", "theta"], [1, 0.3, None, None], [None] * 4, [2, "10%", 0.5, 0.08]]
    by_end = [["period", " THETA", "kappa", "sigma v", "end"], ["a", 0, 0, 0.3, 1], ["b", 0.08, 0.5, 0.1, 3]]
    assert call("HUI_PROVISION_TS", 0.05, [[1, -1]], 1, by_length) == [
        [call("HUI_PROVISION_TS", 0.05, 1, 1, by_end), NUM]
    ]


@pytest.mark.parametrize(
    ("schedule", "expected"),
    [
        ([["length", "sigma_v", "sigmad"], [1, 0.3, 0.2]], VALUE),
        ([["years", "sigma_v"], [1, 0.3]], VALUE),
        ([["end", "sigma_v"], [2, 0.3], [1, 0.3]], NUM),
        ([["length", "sigma_v"], [1, None]], NA),
        ([["length", "sigma_v"], [1, 30]], NUM),
        ([["length", "sigma_v", "kappa"], [1, 0.3, 1]], NUM),
        ([["length", "sigma_v"], [1, DIV]], DIV),
        (None, NA),
    ],
)
def test_a_bad_schedule(schedule, expected):
    assert call("HUI_PROVISION_TS", 0.05, 1, 1, schedule) == expected


EXTREMES = st.sampled_from([0.0, 1.0, -1.0, 0.5, 0.03, 1e-300, 5e-324, 1e-17, 1 - 1e-16, 1e-9, 40.0, 1e6, 1e99, -1e99])
ANY_CELL = st.one_of(
    EXTREMES,
    st.floats(),
    st.integers(),
    st.none(),
    st.booleans(),
    st.text(max_size=4),
    st.just(DIV),
    st.sampled_from(["year", "pd", "lgd", "recovery", "defaulted", "length", "sigma_v", "2008Q4", "5%", "normal"]),
)
ANY_RANGE = st.integers(1, 3).flatmap(
    lambda width: st.lists(st.lists(ANY_CELL, min_size=width, max_size=width), min_size=1, max_size=7)
)


def assert_sound(result):
    for cell in (cell for row in as_rows(result) for cell in row):
        if isinstance(cell, CellError):
            assert cell.reason
            assert OUR_FAULT not in cell.reason
        else:
            assert isinstance(cell, str) or (type(cell) is float and math.isfinite(cell))


@pytest.mark.parametrize("name", FUNCTIONS)
@given(data=st.data())
def test_no_cell_makes_call_raise_or_give_nan(name, data):
    assert_sound(
        call(
            name,
            *(
                data.draw(ANY_CELL | ANY_RANGE if arg.required else st.none() | ANY_CELL)
                for arg in FUNCTIONS[name].args
            ),
        )
    )


def in_domain(arg):
    if isinstance(arg.domain, Choice):
        return st.sampled_from(arg.domain.words)
    usual = st.floats(max(arg.domain.low, -20), min(arg.domain.high, 20))
    return (EXTREMES | usual).filter(lambda x: arg.domain.holds(np.float64(x)))


@pytest.mark.parametrize("name", ELEMENTWISE)
@given(data=st.data())
def test_results_stay_in_bounds_to_the_edges_of_the_domain(name, data):
    result = call(name, *(data.draw(in_domain(arg)) for arg in FUNCTIONS[name].args))
    assert_sound(result)
    unbounded = {
        "TOBIT_MU": (-math.inf, math.inf),
        "TRUNC_CUT": (-math.inf, math.inf),
        "CVAR_BASEL": (-1, 1.05),
        "DLGD_EBA": (0, 2),
    }
    low, high = unbounded.get(name) or (
        (0, math.inf) if name.startswith(("HUI", "RW")) else (-1, 1) if name.startswith(("TRUNC", "CENS")) else (0, 1)
    )
    assert isinstance(result, CellError) or low <= result <= high + 1e-9


@pytest.mark.parametrize(
    ("formula", "low", "high"),
    [
        ("DLGD_RS({},0.4,0.5)", 0, 1),
        ("DLGD_RS(0.1,0.4,{})", -1, 1),
        ("DLGD_RS(0.3,0.4,0.5,{})", 0.01, 0.9999),
        ("DLGD_FJ({},0.4,0.2)", 0, 1),
        ("CPD_BASEL({})", 0, 1),
        ("RW_BASEL(0.01,0.45,,{})", 0, 10),
        ("EL_RS(0.03,0.3,0.1,0.5,{})", -1, 1),
        ("VAR_RS(0.03,0.3,0.1,0.5,{})", -1, 1),
        ("ES_RS(0.03,0.3,0.1,0.5,-0.5,{})", 0.01, 0.9999),
        ("-TOBIT_ELGD({},2.8)", -50, 500),
        ("TOBIT_VAR(5,{},2.6)", 0, 10),
        ("HUI_PROVISION(0.05,{},1,3,0.3)", 0, 5),
        ("HUI_PROVISION(0.05,1,1,3,{})", 0, 2),
        ("-HUI_PROVISION(0.05,1,1,3,0.3,0.2,,,{})", -1, 1),
        ("-TRUNC_CORR(-0.4,{},0.12,0.035,1.045,0.08)", 0.1, 1.3),
    ],
)
def test_never_falls(formula, low, high):
    points = np.sort(np.append(np.random.default_rng(0).uniform(low, high, 40), [low, high]))
    assert (np.diff(evaluate(formula.format("{" + ",".join(map(str, points)) + "}"))[0]) >= 0).all()
