import re

import numpy as np
import pytest
from openpyxl.utils import FORMULAE

from downturn.asset_classes import CLASS_LABELS
from downturn_addin import CellError, call, lambdas
from downturn_addin.functions import FUNCTIONS
from downturn_addin.lambdas.spelling import tokens
from downturn_addin.xlsx.calculate import agree, evaluate
from validation import portable

PORTABLE = [name for name, function in FUNCTIONS.items() if function.portable and not function.ranges]
DIV = CellError("#DIV/0!")


def assert_same(name, cases):
    for args, theirs in zip(cases, portable.calculate(name, cases), strict=True):
        assert agree(call(name, *args), theirs, portable.tolerance(name)), (args, theirs)


def test_only_the_fits_have_none():
    assert [name for name, f in FUNCTIONS.items() if not f.portable and not name.startswith("FIT_")] == []


@pytest.mark.parametrize("name", PORTABLE)
def test_agrees_with_the_engine_in_ironcalc(name):
    assert portable.worst(name, 40) < portable.tolerance(name)


@pytest.mark.parametrize("name", PORTABLE)
def test_gives_the_same_errors_limits_and_defaults(name):
    function, rng = FUNCTIONS[name], np.random.default_rng(0)
    example = portable.example_arguments(function)
    example += [None] * (len(function.args) - len(example))
    cases = []
    for at, arg in enumerate(function.args):
        for cell in (
            ()
            if arg.is_table
            else (None, "text", True, DIV, -1.0, 0.0, 1.0, 250.0, " 3.4% ", "1/2", "0,5", "MORTGAGE", "basel 2")
        ):
            cases.append([*example[:at], cell, *example[at + 1 :]])
    for _ in range(20 * (name not in ("VAR_RS", "ES_RS"))):  # several faults at once must give the same one
        cases.append(
            [
                given if isinstance(given, list) else [given, given, None, "x", DIV, -3.0][rng.integers(6)]
                for given in example
            ]
        )
    assert_same(name, cases)


@pytest.mark.parametrize(
    ("formula", "height", "width"),
    [
        ("DLGD_RS({0.2;7;0.4},0.3,{0.25,0.5})", 3, 2),
        ('CPD_BASEL({0.01,0.02},{"mortgage";"Other Retail";"shop"},,20)', 3, 2),
        ("DLGD_EBA({0.1;0.2;0.3},{0.1;0.2})", 3, 1),
        ("HUI_PROVISION(0.05,{0.8;1;1.2},1,3,{0,0.3})", 3, 2),
        ("TRUNC_CORR({-0.99;-0.3},{0.5,1},0.12,0.035,1.045,0.08)", 2, 2),
        ('HUI_PROVISION_TS({0.01;0.05},1,1,{"end","sigma_v","kappa","theta";1,0.3,0.2,0.1;3,0.1,1,0.04})', 2, 1),
    ],
)
def test_broadcasts_as_the_engine_does(formula, height, width):
    for theirs, ours in zip(portable.spill(formula, height, width), evaluate(formula), strict=True):
        assert all(map(agree, theirs, ours)), (theirs, ours)


def test_every_label_of_an_asset_class():
    labels = [*(label for labels in CLASS_LABELS.values() for label in labels), "Retail – Qualifying\nRevolving (/)"]
    assert_same("RW_BASEL", [[0.01, 0.45, label.title()] for label in labels])
    assert portable.calculate("RW_BASEL", [[0.01, 0.45, "Retail"], [0.01, 0.45, "c*"]]) == [CellError("#VALUE!")] * 2


def test_a_bad_schedule_gives_the_same_error():
    bad = (
        [["length", "sigmav"], [1, 0.3]],
        [["end", "sigma_v"], [2, 0.3], [1, 0.3]],
        [["length", "sigma_v", "kappa"], [1, 0.3, 1]],
        [["length", "sigma_v"], [1, "x"]],
    )
    assert_same("HUI_PROVISION_TS", [[0.05, 1, 1, schedule] for schedule in bad])


def test_tails_whose_probabilities_underflow():
    assert_same("TRUNC_CUT", [[0.01, 0.5, 1.045, 0.08]])
    assert_same("DLGD_FJ", [[1e-300, 1e-3, 0.2]])
    assert_same("TOBIT_ELGD", [[1e4, 2.0], [-1e4, 2.0]])


def test_what_overflows_in_excel_is_num():
    assert portable.calculate("HUI_PGD", [[1e-300, 1e99, 1, 3, 0.3, 0, 50, 0.5]]) == [CellError("#NUM!")]


@pytest.mark.parametrize("name", lambdas.names(), ids=lambda name: name.name)
def test_is_within_excels_limits(name):
    assert len(name.stored) < 8192
    assert 0 < len(name.comment) <= 255
    words = set(re.findall(r"_xl(?:pm|op)\.([\w.]+)", name.stored))
    assert [word for word in words if re.fullmatch(r"[a-z]{1,3}\d+|r\d*c\d*|c\d*|.*\..*", word)] == []
    assert all(len(re.sub(r"\D", "", digits).strip("0")) <= 15 for digits in re.findall(r"\d+\.\d+", name.text))
    called = {token.value[:-1] for token in tokens(name.stored) if re.fullmatch(r"[A-Z][A-Z.]*\(", token.value)}
    assert {word for word in called - set(FUNCTIONS) if not word.startswith("DT.")} <= FORMULAE  # others need _xlfn.
    texts = [token.value for token in tokens(name.text) if token.value.startswith('"')]
    assert all(len(text) <= 257 for text in texts)
