"""Loan lists as analysts have them. The weight of a corporate at a PD of 1%, an LGD of 45% and 2.5 years is Basel's."""

import openpyxl
import pandas as pd
import pytest

from downturn_addin import call

WEIGHT = 0.923168
LARGE = "asset_class,ead,pd,lgd,maturity,sales\nbank,1000,0.002,0.10,1,\ncorporate,1000,0.005,0.25,1,2000\n"
LABELS = (
    "id,exposure class,ead,pd,lgd\n1,Corporates,100,0.01,0.4\n2,Corporates - SME,100,0.01,0.4\n"
    "3,Retail - Qualifying Revolving,100,0.02,0.7\n4,Retail - Other Retail,100,0.02,0.5\n"
    "5,Central governments or central banks,100,0.001,0.45\n6,Specialised Lending,100,0.01,0.3\n"
    "7,Retail,100,0.02,0.5\n8,RETAIL,250,0.02,0.5\n"
)
CORPORATE = ("--asset-class", "corporate", "--pd", "1%", "--lgd", "0.45")


def rwa(result, concept="long_run"):
    return result["total"]["concepts"][concept]["rwa"]


def said(result, words, kind="notes"):
    return [text for text in result[kind] if words in text]


@pytest.mark.parametrize(
    ("flags", "expected"),
    [((), [300, 464]), (("--foundation-maturity", "2.5"), [439, 619]), (("--own-lgd",), [67, 290])],
)
def test_the_foundation_lgd_is_applied_unless_it_is_switched_off(capital, flags, expected):
    result, what_if = capital(LARGE, *flags), "--own-lgd" in flags
    assert [round(group["concepts"]["long_run"]["rwa"]) for group in result["segments"].values()] == expected
    assert result["foundation_rows"] == ([] if what_if else ["2-3"])
    assert [text[:7] for text in result["warnings"]] == ["What-if"] * what_if


def test_the_formulas_start_from_the_elgd_or_say_that_they_do_not(capital):
    text = "asset_class,ead,pd,lgd,b,rho\nmortgage,1000,0.03,0.1189,0.5125,0.7483\n"
    beside = "class,ead,pd,long run lgd,ELGD,b,rho\nmortgage,1000,0.03,0.1189,0.087,0.5125,0.7483\n"
    results = capital(text), capital(text, "--elgd", "0.087"), capital(beside)
    lgds = [result["total"]["concepts"]["rs"]["expected_loss"] / 30 for result in results]
    assert lgds == pytest.approx([0.447, 0.372, 0.372], abs=1e-3)
    assert [len(said(result, "stands in for the ELGD", "method")) for result in results] == [1, 0, 0]
    assert (results[0]["starts_from"]["rs"], results[0]["starts_from"]["eba"]) == ("elgd", "long_run")
    assert said(results[0], "only a floor", "method")


def test_an_elgd_alone_serves_as_the_long_run_average_with_a_warning(capital):
    result = capital("class,ead,pd,elgd\ncorporate,1,0.01,0.45\n")
    assert rwa(result) == pytest.approx(WEIGHT)
    assert said(result, "serves as the long-run average", "warnings")


def test_a_concept_below_the_long_run_average_is_raised_and_its_rows_named(capital):
    result = capital("ead,rho\n1,-0.5\n1,0\n", *CORPORATE, "--b", "0.3")
    assert rwa(result, "rs") == pytest.approx(2 * WEIGHT)
    assert result["floors"]["long_run"]["rs"] == ["2"]
    (raised,) = (check for check in result["checks"] if check["warns"])
    assert (raised["kind"], raised["figure"], ": row 2." in raised["text"]) == ("floor", "rs", True)


def test_a_column_that_is_not_what_its_header_suggests(capital, downturn):
    text = "name,ead,Default,A,B\nx1,1000,Bernoulli,1,0\nx2,2000,Poisson,0,1\n"
    assert "--defaulted none" in capital(text, *CORPORATE, way=downturn.refusal)
    result = capital(text, *CORPORATE, "--defaulted", "none")
    assert "b" not in result["audit"]["columns"]
    assert said(result, '"B" was not taken')
    assert said(capital(text, *CORPORATE, "--defaulted", "none", "--rho", "0.5"), "--b none", "warnings")


def test_an_unknown_label_is_listed_once_with_its_ead_and_can_be_mapped(capital, downturn, tmp_path):
    result = capital(LABELS)
    rows = {name: group["rows"] for name, group in result["segments"].items()}
    assert rows == {"corporate": 3, "other_retail": 1, "qrre": 1, "sovereign": 1}
    assert result["unknown_classes"] == [{"label": "Retail", "rows": 2, "ead": 350}]
    assert capital(LABELS, "--out", tmp_path / "out.xlsx", way=downturn)[1].lower().count('"retail"') == 1
    assert ("Retail", 350, 2) in [row[:3] for row in openpyxl.load_workbook(tmp_path / "out.xlsx").active.values]
    mapped = capital(LABELS, "--class-map", "Retail=other_retail", "--class-map", "specialised lending=hvcre")
    assert (mapped["complete"], mapped["segments"]["other_retail"]["ead"], "hvcre" in mapped["segments"]) == (
        True,
        450,
        True,
    )


def test_any_column_may_be_one_value_for_every_row(capital):
    assert rwa(capital("ead,pd\n1000,0.01\n2000,0.02\n", *CORPORATE[:2], "--lgd", "0.45")) == pytest.approx(
        3220.25, abs=0.005
    )
    more = ("--ead", "10", "--maturity", "4", "--sales", "20", "--subordinated", "yes", "--collateral", "cash")
    result = capital("id,segment\na,x\nb,x\n", *CORPORATE, *more)
    assert rwa(result, "basel") == pytest.approx(20 * call("RW_BASEL", 0.01, 0.75, "corporate", 4, 20))


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        ("class,ead,reporting date,maturity date\ncorporate,1000,2025-12-31,2030-12-31\n", ()),
        ("class,ead,maturity\ncorporate,1000,31/12/2030\n", ("--as-of", "2025-12-31")),
        ("class,ead,maturity\ncorporate,1000,47848\n", ("--as-of", "46022")),  # as a range gives dates
    ],
)
def test_maturity_as_a_date(capital, text, flags):
    assert rwa(capital(text, *CORPORATE[2:], *flags)) == pytest.approx(2480.95 / 2, abs=0.005)


def test_dates_count_days_and_one_that_has_passed_is_a_year(capital):
    text = "class,ead,maturity date\nSME,1,2027-12-31\nSME,1,2025-06-30\nSME,1,\nSME,1,soon\n"
    result = capital(text, *CORPORATE[2:], "--as-of", "2025-12-31")
    assert rwa(result) == pytest.approx(sum(call("RW_BASEL", 0.01, 0.45, "corporate", years) for years in (2, 1, 2.5)))
    assert [bad["row"] for bad in result["bad_rows"]] == [5]
    assert said(result, "An SME with no sales gets no lower correlation: rows 2-4.")


@pytest.mark.parametrize(
    ("header", "small", "limit", "flags"),
    [
        ("sales", 20, 500, ()),
        ("sales (EUR m)", 20, 500, ()),
        ("turnover (€000)", 20_000, 500_000, ()),
        ("revenue (bn)", 0.02, 0.5, ()),
        ("sales_eur", 20_000_000, 500_000_000, ()),
        ("sales", 20_000_000, 500_000_000, ()),
        ("sales", 20_000, 500_000, ("--sales-unit", "thousands")),
    ],
)
def test_sales_in_any_unit(capital, header, small, limit, flags):
    result = capital(f"ead,{header}\n1,{small}\n1,{limit}\n", *CORPORATE, *flags)
    assert rwa(result) == pytest.approx(call("RW_BASEL", 0.01, 0.45, "corporate", 2.5, 20) + WEIGHT)
    assert (result["foundation_rows"], result["warnings"]) == ([], [])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("class,ead,sales\ncorporate,1,20000\n", "read as millions"),
        ("class,ead,sales\nSME,1,900\n", "Called SME"),
        ("class,ead\nLarge corporates,1\n", "Called large"),
    ],
)
def test_sales_that_are_in_doubt_draw_a_warning(capital, text, words):
    assert said(capital(text, *CORPORATE[2:]), words, "warnings")


@pytest.mark.parametrize(
    ("text", "named", "mend"),
    [
        ("class,ead,sales\ncorporate,1,300000\n", "--sales-unit", "thousands"),
        ("class,ead,maturity\ncorporate,1,2030-12-31\n", "--as-of", "2025-12-31"),
        ('class,ead\n"Shops, small",1\n', '--class-map "Shops small=', "Shops small=other_retail"),
        ("class,ead,maturity\ncorporate,1,long\n", "--maturity none", "none"),
        ("id,ead\na,1\n", "--asset-class", "bank"),
    ],
)
def test_a_refusals_mend_works(capital, downturn, text, named, mend):
    assert named in capital(text, *CORPORATE[2:], way=downturn.refusal)
    assert capital(text, *CORPORATE[2:], named.split()[0], mend)["complete"]


@pytest.mark.parametrize(
    ("flags", "reason"),
    [
        (("--pd", "3.4", "--lgd", "0.4"), "such as 0.034"),
        (("--pd", "0.01", "--lgd", "1.5"), "such as 0.015"),
        (("--pd", "1", "--lgd", "0.4", "--defaulted", "no"), "a PD below 1"),
        ((*CORPORATE[2:], "--foundation-maturity", "30"), "1 to 5 years"),
        ((*CORPORATE[2:], "--class-map", "Retail"), "LABEL=CLASS"),
        ((*CORPORATE[2:], "--class-map", "x=bank", "--class-map", "X=qrre"), "two values"),
    ],
)
def test_a_bad_setting_is_refused(capital, downturn, flags, reason):
    assert reason in capital("class,ead\ncorporate,1\n", *flags, way=downturn.refusal)


BOOK = (
    "segment,class,ead,pd,lgd\nFirms,corporate,1,0.01,0.35\nFirms,corporate,1,0.01,0.55\nShops,corporate,1,0.01,0.4\n"
)
CALIBRATION = "segment,long_run_lgd,downturn_lgd\nfirms,0.40,0.50\n"


def test_a_calibration_is_one_more_concept_at_the_end(capital):
    result = capital(BOOK, calibration=CALIBRATION + "Shops,0.3,1.0\n")
    assert list(result["total"]["concepts"])[-1] == "calibrated"
    assert rwa(result, "calibrated") == pytest.approx(WEIGHT * (0.45 + 0.65 + 1.1) / 0.45)
    whole = capital(BOOK, calibration="long_run_lgd,downturn_lgd\n0.4,0.45\n")
    assert rwa(whole, "calibrated") == pytest.approx(WEIGHT * (0.4 + 0.6 + 0.45) / 0.45)
    assert rwa(capital(BOOK, "--calibrated-lgd", "0.9"), "calibrated") == pytest.approx(6 * WEIGHT)


def test_a_segment_that_was_not_calibrated_has_no_total(capital):
    result = capital(BOOK, calibration=CALIBRATION)
    assert (rwa(result, "calibrated"), len(said(result, "no calibration for Shops", "warnings"))) == (None, 1)


@pytest.mark.parametrize(
    ("table", "reason"),
    [
        (CALIBRATION.replace("firms", "Homes"), "segments are Firms, Shops"),
        (CALIBRATION + "Firms,0.4,0.6\n", "several rows"),
        (CALIBRATION.replace("0.50", "50"), "too large for a fraction"),
        ("segment,downturn_lgd\nFirms,0.5\n", 'no column "long_run_lgd"'),
    ],
)
def test_a_calibration_that_does_not_fit_is_refused(capital, downturn, table, reason):
    assert reason in capital(BOOK, calibration=table, way=downturn.refusal)


CURVE = "segment,months_in_default,elbe,defaults\nFirms,0,0.4,90\nFirms,6,0.5,50\nFirms,24,0.8,4\n"


@pytest.mark.parametrize(
    ("header", "ages"),
    [("months in default", (5, 6, 30, 30)), ("default date", ("2025-01-01", "2024-12-31", "2023-01-31", "2023-01-31"))],
)
def test_elbe_by_time_in_default_keeps_a_charge_for_the_downturn(capital, header, ages):
    rows = "".join(
        f"Firms,corporate,100,1,0.4,{age},{own}\n" for age, own in zip(ages, ("", "", "", 0.45), strict=True)
    )
    text = f"segment,class,ead,pd,lgd,{header},elbe\n{rows}Firms,corporate,100,0.01,0.4,,\n"
    result = capital(text, "--as-of", "2025-06-30", elbe_curve=CURVE)
    found = result["defaulted"]["concepts"]
    assert (found["long_run"]["expected_loss"], found["eba"]["capital"]) == pytest.approx((40 + 50 + 80 + 45, 4 * 15))
    assert result["warnings"] == ["The ELBE rests on fewer than 10 defaults: row 4."]


def test_a_default_that_the_curve_does_not_reach_is_named(capital):
    text = "segment,class,ead,pd,lgd,months_in_default\nFirms,corporate,100,1,0.3,\nShops,corporate,100,1,0.3,6\n"
    result = capital(text, elbe_curve=CURVE)
    assert result["total"]["concepts"]["long_run"]["expected_loss"] == 60
    assert said(result, "stands in: rows 2-3.", "warnings")


def test_an_old_default_may_lose_more_than_its_balance(capital):
    result = capital("class,ead,pd,lgd,elbe\ncorporate,100,1,1.1,1.1\ncorporate,100,1,1.3,1.3\ncorporate,1,0.01,1.1,\n")
    assert result["total"]["concepts"]["eba"]["expected_loss"] == pytest.approx(240)
    assert [bad["row"] for bad in result["bad_rows"]] == [4]


def test_the_terminal_and_the_report_open_with_the_total(downturn, samples, tmp_path):
    file, out = samples / "simulated_loans.csv", tmp_path / "out.xlsx"
    result = downturn.json("capital", file)
    total = result["total"]["concepts"]["long_run"]["capital"]
    assert f"{total:,.2f}" in downturn("capital", file, "--out", out)[1].splitlines()[0]
    assert (openpyxl.load_workbook(out).active["B3"].value, result["warnings"]) == (pytest.approx(total), [])


def test_it_takes_what_realised_and_calibrate_write(capital, downturn, samples, tmp_path):
    rows, curve, calibration = (tmp_path / f"{name}.csv" for name in ("rows", "curve", "calibration"))
    workout = ("--flows", samples / "simulated_flows.csv", "--rate", "discount_rate", "--as-of", "2024-12-31")
    downturn.json("realised", samples / "simulated_defaults.csv", *workout, "--rows", rows, "--elbe", curve)
    economy = ("--economy", samples / "us_economy_annual.csv")
    found = downturn.json("calibrate", rows, *economy, "--by", "segment", "--rows", calibration)["by"]["mortgage"]
    lgd = found["long_run_lgd"]
    text = f"class,ead,pd,lgd,months in default\nmortgage,1,0.02,{lgd},\nmortgage,1,1,{lgd},13\n"
    result = capital(text, "--calibration", calibration, "--elbe-curve", curve)
    performing, defaulted = (result[part]["concepts"]["calibrated"] for part in ("performing", "defaulted"))
    assert performing["rwa"] == pytest.approx(call("RW_BASEL", 0.02, found["downturn_lgd"], "mortgage"))
    elbe = pd.read_csv(curve).query("segment == 'mortgage' and months_in_default == 12")["elbe"].item()
    assert (defaulted["expected_loss"], defaulted["capital"]) == pytest.approx((elbe, found["downturn_lgd"] - lgd))


@pytest.mark.parametrize(
    ("column", "usual", "odd", "words", "weight"),
    [
        ("sales", 100, 0, "Sales of 0", 0.723947),  # Basel's weight at sales of 5 million
        ("maturity", 2.5, 0, "A maturity of 0", 0.732784),  # and at one year
        ("b", 0.35, 35, "not a percent", WEIGHT),
    ],
)
def test_a_value_that_may_stand_for_another_is_used_with_a_warning(capital, column, usual, odd, words, weight):
    flags = (*CORPORATE, "--rho", "0.5")
    result = capital(f"ead,{column}\n1,{usual}\n1,{odd}\n", *flags)
    assert rwa(result) == pytest.approx(WEIGHT + weight, abs=1e-6)
    assert said(result, words, "warnings")[0].endswith(": row 3.")
    assert capital(f"ead,{column}\n1,{usual}\n1,{usual}\n", *flags)["warnings"] == []


def test_a_default_without_a_best_estimate_says_why_it_has_no_capital(capital):
    result = capital("ead,pd,lgd,elbe\n100,1,0.45,0.4\n100,1,0.45,\n", "--asset-class", "corporate")
    assert rwa(result) == pytest.approx(12.5 * 5)
    assert said(result, "With no elbe")[0].endswith(": row 3.")


def test_the_scores_of_fit_lgd_are_not_taken_for_averages_without_a_word(capital):
    result = capital("ead,pd,expected_lgd,downturn_lgd\n1,0.01,0.3,0.45\n", "--asset-class", "corporate")
    assert rwa(result, "downturn_years") == pytest.approx(WEIGHT, abs=1e-6)
    assert said(result, "may be too low", "warnings") and said(result, "however it was reached", "method")


@pytest.mark.parametrize(("header", "is_warned"), [("id", True), ("name", False)])
def test_a_loan_that_is_listed_twice_counts_twice_and_a_warning_says_by_how_much(capital, header, is_warned):
    rows = ["A,100,0.01,0.4,mortgage", "B,200,0.02,0.3,mortgage", "A,90,0.01,0.4,mortgage"]
    results = [capital("\n".join([f"{header},ead,pd,lgd,asset_class", *listed])) for listed in (rows[:2], rows)]
    once, twice = (found["total"]["concepts"]["long_run"]["capital"] for found in results)
    effects = [[each["effect"] for each in found["checks"] if each["kind"] == "repeated_ids"] for found in results]
    assert effects == [[], [pytest.approx(twice - once)] * is_warned]
