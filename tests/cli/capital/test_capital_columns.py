"""Headers and labels as banks write them, columns that are left unused, and refusals."""

import pytest

from downturn_addin import call

CORPORATE = ("--asset-class", "corporate", "--ead", "100", "--pd", "1%", "--lgd", "0.45")


def charge(*maturity_and_sales, lgd=0.45):
    return 8 * call("RW_BASEL", 0.01, lgd, "corporate", *maturity_and_sales)


def total(result):
    return result["total"]["concepts"]["long_run"]["capital"]


@pytest.mark.parametrize(
    "header",
    ["AccountMaturity", "LOANMATURITY", "residual_maturity_yrs", "FacilityEffectiveMaturity", "TimeToMaturity"],
)
def test_a_header_with_a_prefix_or_suffix(capital, header):
    result = capital(f"LoanEAD,ObligorPD,AccountLGD,BaselAssetClass,{header}\n100,0.01,0.45,corporate,4\n")
    assert (total(result), result["warnings"]) == (pytest.approx(charge(4)), [])
    assert f'"{header}" was read as maturity.' in result["notes"]


def test_a_usual_header_comes_first_and_an_idle_one_stops_nothing(capital):
    assert total(capital("maturity,AccountMaturity\n2,4\n", *CORPORATE)) == pytest.approx(charge(2))
    homes = capital("id,AccountMaturity\na,2050-01-01\n", "--asset-class", "mortgage", *CORPORATE[2:])
    assert homes["warnings"] == []


@pytest.mark.parametrize(
    ("header", "cell", "setting", "otherwise"),
    [
        ("OrigTerm", 4, "maturity", charge(4)),
        ("AccountTurnover", 10, "sales", charge(2.5, 10)),
        ("loan_status", "Default", "defaulted", 0),
        ("arrears bucket", "91-180", "defaulted", 0),
    ],
)
def test_an_unused_column_is_priced_and_its_mends_work(capital, header, cell, setting, otherwise):
    text = f"id,{header}\na,{cell}\n"
    (found,) = (check for check in capital(text, *CORPORATE)["checks"] if check["warns"])
    assert (found["setting"], found["effect"]) == (setting, pytest.approx(abs(otherwise - charge())))
    assert f"--{setting} " in found["text"]
    used, barred = (capital(text, *CORPORATE, f"--{setting}", value) for value in (header, "none"))
    assert (total(used), used["warnings"], barred["warnings"]) == (pytest.approx(otherwise), [], [])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("ead,MaturityMonths\n100,48\n", f"by {charge(4) - charge():+.2f}"),
        ("ead,final_maturity\n100,2030-12-31\n", "would change capital"),
        ("ead,default date\n100,2024-03-31\n100,\n", "count as performing: row 2."),
        ("ead,currency\n100,EUR\n100,JPY\n", "convert them"),
        ("balance,undrawn amount\n100,50\n", "must include the undrawn"),
        ("ead,seniority,sales\n100,Subordinated,900\n", f"by {charge(lgd=0.35):+.2f}"),
    ],
)
def test_other_unused_columns_that_bear_on_the_answer(capital, text, words):
    (warning,) = capital(text, *CORPORATE[:2], *CORPORATE[4:])["warnings"]
    assert words in warning


def test_unused_columns_that_change_nothing_draw_no_warning(capital):
    text = "status,max_dpd_12m,term,sales channel,seniority,currency,region\nActive,120,2.5,Branch,12,EUR,North\n"
    assert capital(text, *CORPORATE)["warnings"] == []


def test_coreps_labels_in_a_list(capital):
    labels = (
        "Retail – Other Retail – SME",
        "Retail SME secured by immovable property",
        "Retail – Purchased receivables",
    )
    result = capital("id,class\n" + "".join(f"a,{label}\n" for label in labels), *CORPORATE[2:])
    assert list(result["segments"]) == ["mortgage", "other_retail"]
    assert [each["label"] for each in result["unknown_classes"]] == [labels[2]]


def test_a_label_that_names_the_foundation_approach_takes_its_lgd(capital):
    text = "id,class\na,Corporates - Other without own estimates of LGD or conversion factors\nb,Corporates (A-IRB)\n"
    result = capital(text, *CORPORATE[2:])
    assert (total(result), result["foundation_rows"]) == (pytest.approx(charge(lgd=0.4) + charge()), ["2"])


def test_one_refusal_names_all_that_is_wrong_and_the_second_try_works(capital, downturn):
    text = "Betrag,Klasse,maturity,sales\n100,corporate,2029-12-30,300000\n"
    refusal = capital(text, way=downturn.refusal, calibration="segment,lgd\ncorporate,0.5\n")
    for words in ("--ead, --pd, --lgd, --asset-class", "--as-of", "--sales-unit", '"long_run_lgd"', '"downturn_lgd"'):
        assert refusal.count(words) == 1
    mends = ("--ead", "Betrag", "--asset-class", "Klasse", "--as-of", "2025-12-31", "--sales-unit", "thousands")
    assert total(capital(text, *mends, *CORPORATE[4:])) == pytest.approx(charge(4))


def test_where_no_row_can_be_used_each_columns_fault_is_named(capital, downturn):
    refusal = capital("class,ead,pd,lgd\nbank,-1,low,\n", way=downturn.refusal)
    assert all(cell in refusal for cell in ("B2", "C2", "D2"))
