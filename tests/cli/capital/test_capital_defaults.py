"""How a loan list shows its defaults. Each row has an EAD of 100 and an LGD of 25%, so a default loses 25."""

import pandas as pd
import pytest

from downturn import InputError
from downturn.capital import portfolio_capital
from downturn_addin import call

REST = ("--asset-class", "mortgage", "--ead", "100", "--lgd", "0.25")
K = 8 * call("RW_BASEL", 0.02, 0.25, "mortgage")  # the capital of a performing row, whose expected loss is 0.5


def listed(headers, *rows):
    return f"pd,{headers}\n" + "".join(f"0.02,{row}\n" for row in rows)


def warned(result):
    return {check["kind"]: check for check in result["checks"] if check["warns"]}


@pytest.mark.parametrize("named", ["", "stage", "days_past_due", "npl_flag"])
def test_a_tape_with_three_signs_and_no_default_flag(downturn, data, named):
    flags = ("--defaulted", named) if named else ()
    result = downturn.json("capital", data / "capital" / "stage_3.csv", "--asset-class", "mortgage", *flags)
    found = result["total"]["concepts"]["long_run"]
    assert (found["capital"], found["expected_loss"]) == pytest.approx((24.0027, 111.525), abs=5e-5)
    assert (result["warnings"], result["defaulted"]["ead"]) == ([], 430)


@pytest.mark.parametrize("is_named", [False, True])
@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("IFRS9Stage", ("Stage 1", "Stage 2", "Stage 3")),
        ("CURRENT_STAGE", ("S1", "2a", "III")),
        ("Stage 3 flag", (0, 0, 1)),
        ("NonPerformingFlag", ("N", "", "Y")),
        ("performing status", ("Performing", "Under-performing", "Non-performing")),
        ("IsPerforming", ("Y", 1, "N")),
        ("AccountDPD", (1, 90, 91)),
        ("days in arrears", ("Current", "61-90", "90+")),
        ("LoanDefaultFlag", (0, 0, 1)),
    ],
)
def test_each_sign_alone(capital, header, cells, is_named):
    result = capital(listed(header, *cells), *REST, *(("--defaulted", header) if is_named else ()))
    assert result["total"]["concepts"]["long_run"]["expected_loss"] == pytest.approx(26)
    assert (result["complete"], result["warnings"]) == (True, [])


@pytest.mark.parametrize(
    ("header", "cells", "defaults"),
    [
        ("x", (1, 2, 3), 1),
        ("x", (0, 1, 120), 1),
        ("stage_now", (1, 1, 1), 0),
        ("dpd", (0, 1, 1), 0),
        ("dpd90_flag", (0, 1, 1), 2),
        ("months in arrears", (1, 3, 4), 1),
    ],
)
def test_a_named_column_is_read_as_what_it_holds(capital, header, cells, defaults):
    assert capital(listed(header, *cells), *REST, "--defaulted", header)["defaulted"]["rows"] == defaults


def test_a_default_needs_no_pd_and_no_arrears(capital):
    result = capital("pd,stage,dpd\n,3,0\n1,3,0\n0.02,1,0\n", *REST)
    assert (result["defaulted"]["rows"], result["complete"], result["warnings"]) == (2, True, [])


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        (listed("default flag,dpd", "0,120", "0,0"), ()),
        (listed("stage,dpd", "2,120", "1,0"), ("--defaulted", "stage")),
        (listed("stage", 3, 1), ("--defaulted", "none")),
    ],
)
def test_the_banks_own_word_decides_and_the_other_reading_is_priced(capital, text, flags):
    result = capital(text, *REST, *flags)
    found = warned(result)["default_overruled"]
    assert (result["defaulted"]["rows"], found["effect"]) == (0, pytest.approx(K))
    assert "row 2." in found["text"] and "expected loss by +24.50" in found["text"]


def test_without_a_flag_one_sign_is_enough_and_a_dispute_is_priced(capital):
    result = capital(listed("stage,dpd", "2,120", "1,0"), *REST)
    assert (result["defaulted"]["rows"], warned(result)["default_disputed"]["effect"]) == (1, pytest.approx(K))


@pytest.mark.parametrize("flags", [(), ("--defaulted", "stage")])
def test_a_pd_of_one_outweighs_a_stage(capital, flags):
    result = capital("pd,stage\n1,1\n0.02,1\n", *REST, *flags)
    assert (result["defaulted"]["rows"], warned(result)["default_disputed"]["effect"]) == (1, None)


def test_what_a_sign_leaves_open_is_never_passed_over(capital):
    result = capital(listed("stage", 1, 2, 3, "POCI", 7), *REST)
    assert ([bad["row"] for bad in result["bad_rows"]], set(warned(result))) == ([6], {"poci", "incomplete"})
    for text in (listed("stage", "Approved", "Drawn"), listed("performing status", 1, 0)):
        result = capital(text, *REST)
        assert (result["complete"], result["defaulted"]["rows"], set(warned(result))) == (True, 0, {"illegible_sign"})


def test_python_knows_the_same_signs(data):
    book = pd.read_csv(data / "capital" / "stage_3.csv").rename(columns={"loan_id": "id", "npl_flag": "non_performing"})
    for signs in (["stage"], ["days_past_due"], ["non_performing"]):
        found = portfolio_capital(book[["ead", "pd", "lgd", *signs]].assign(asset_class="mortgage")).totals.total
        assert found.concepts["long_run"].expected_loss == pytest.approx(111.525)
    for column, reason in (({"stage": 4}, "stage is 4"), ({"pd": 1, "defaulted": False}, "a PD below 1")):
        with pytest.raises(InputError, match=reason):
            portfolio_capital(book.assign(asset_class="mortgage", **column))
