"""The buttons in workbooks such as analysts keep: each feature alone, then every button among them all."""

import datetime as dt
import random

import openpyxl
import pandas as pd
import pytest

from downturn_addin import call
from downturn_addin.macros import MACROS
from downturn_addin.reports import selftest
from downturn_addin.setups.region import region_around
from downturn_addin.setups.workbook import Area, Contents
from downturn_templates.samples import prices_and_simulated_pd, table
from tests.addin.test_macros import by_label, paste
from tests.addin.test_setup_buttons import (
    HASH,
    REPORT,
    SETUP,
    activate,
    add_sheet,
    change,
    names,
    refusal,
    row_of,
    rows_used,
)
from tests.hosts import strict

YEARS = range(2001, 2013)
RATES = [rate for _, rate in selftest.HISTORY[1:]]
HISTORY = pd.DataFrame(
    {"year": YEARS, "default rate": RATES, "lgd": [0.3 + 3 * rate + year % 3 / 50 for year, rate in enumerate(RATES)]}
)


@pytest.fixture
def excel_in_process(excel_in_process):
    return excel_in_process


def serial(day, from_1904):
    return (day - (dt.date(1904, 1, 1) if from_1904 else dt.date(1899, 12, 30))).days


def workout(from_1904):
    """Four made-up defaults a year, each closed by one recovery."""
    days = [dt.date(year, month, 15) for year in YEARS for month in (2, 5, 8, 11)]
    ids, start = [f"L{at}" for at in range(len(days))], [serial(day, from_1904) for day in days]
    end = [day + 300 for day in start]
    defaults = {
        "id": ids,
        "default date": start,
        "end date": end,
        "ead": 100,
        "status": "closed",
        "discount rate": 0.05,
    }
    amounts = [85 - 700 * RATES[at // 4] + at * 7 % 11 for at in range(len(days))]
    return pd.DataFrame(defaults), pd.DataFrame({"id": ids, "date": end, "amount": amounts, "kind": "recovery"})


def add_workout(excel, from_1904):
    excel.book.date_1904 = from_1904
    for name, frame, dates in zip(("Defaults", "Cash flows"), workout(from_1904), ("C4:D51", "C4:C51"), strict=True):
        add_sheet(excel, name, frame)
        excel.evaluate(f'Range("{dates}")').vba_set("NumberFormat", "dd/mm/yyyy")
    activate(excel, "Defaults")


def texts(sheet):
    return " ".join(cell for row in sheet.rows() for cell in row if isinstance(cell, str))


@pytest.mark.parametrize("visible", [strict.HIDDEN, strict.VERY_HIDDEN])
def test_a_hidden_last_sheet(excel, visible):
    paste(excel, HISTORY)
    excel.book.add_sheet("Lookups").visible = visible
    excel.click("vasicek", "C5")
    assert (names(excel), excel.messages) == (["Sheet1", SETUP, REPORT, "Lookups"], [])
    assert f'on the sheet "{REPORT}"' in by_label(excel.sheet(SETUP))["Last run"][0]


def test_a_hidden_sheet_is_not_guessed(excel_in_process):
    excel = excel_in_process
    add_sheet(excel, "Cash flows 2019", workout(False)[1][:5])
    add_workout(excel, False)
    excel.sheet("Cash flows 2019").sheet.visible = strict.HIDDEN
    excel.click("realised", "C5")
    assert by_label(excel.sheet("Set-up Realised LGD"))["Cash flows"][0] == "Cash flows, columns A to E"


def test_a_refusal_on_a_hidden_set_up_sheet_comes_in_a_box(excel_in_process):
    excel = excel_in_process
    paste(excel, HISTORY)
    excel.click("vasicek", "C5")
    change(excel, "Lag of the drivers", "soon")
    activate(excel, 1)
    excel.sheet(SETUP).sheet.visible = strict.HIDDEN
    excel.click("run")
    assert 'lag is "soon"' in excel.messages[0]


def test_one_cell_of_a_protected_sheet_stands_for_its_table(excel):
    paste(excel, HISTORY)
    excel.put("G3", [["A remark"]])
    excel.sheet(1).sheet.vba_get("Protect")
    excel.click("vasicek", "C5")
    assert (by_label(excel.sheet(REPORT))["Source"][0], excel.messages) == ("[Book2]Sheet1, B3:D15", [])


@pytest.mark.parametrize("seed", range(6))
def test_the_block_around_a_cell_is_the_one_that_excel_finds(excel_in_process, seed):
    """The interpreter's CurrentRegion was measured against Excel by its author."""
    dice = random.Random(seed)
    rows = [[1.0 if dice.random() < 0.04 * (seed + 1) else None for _ in range(40)] for _ in range(90)]
    excel_in_process.put("A1:AN90", rows)

    class Cells:
        contents = Contents("", {"S": Area("S", 1, 1, 90, 40)}, {}, {})

        def values(self, area):
            return [row[area.left - 1 : area.right] for row in rows[area.top - 1 : area.bottom]]

    for row, column in ((dice.randint(1, 90), dice.randint(1, 40)) for _ in range(10)):
        expected = excel_in_process.evaluate(f"Cells({row}, {column}).CurrentRegion").first
        found = region_around(Cells(), Area("S", row, column, row, column))
        assert found == Area("S", expected.top, expected.left, expected.bottom, expected.right)


@pytest.mark.parametrize("press", ["vasicek", "run"])
def test_under_manual_calculation_the_cells_are_calculated_first(excel_in_process, press):
    excel = excel_in_process
    rows = paste(excel, HISTORY)
    excel.put("F1", [[0.5]])
    excel.evaluate('Range("C4")').vba_set("Formula", "=F1/10")
    excel.click("vasicek", "C5")
    excel.application.vba_set("Calculation", strict.MANUAL)
    activate(excel, 1)
    excel.put("F1", [[10 * RATES[0]]])
    assert excel.evaluate('Range("C4").Value2') == 0.05
    excel.click(press, "C5")
    omega = by_label(excel.sheet(f"{REPORT} (2)"))["omega"][0]
    assert (omega, excel.settings[0]) == (pytest.approx(call("FIT_VASICEK", rows)[2][1], rel=1e-9), strict.MANUAL)


@pytest.mark.parametrize(("on_save", "warned"), [(False, True), (None, False)])
def test_a_file_that_was_saved_without_calculating_draws_a_warning(downturn, tmp_path, on_save, warned):
    HISTORY.to_csv(tmp_path / "history.csv", index=False)
    downturn.json("fit", "vasicek", tmp_path / "history.csv", "--setup", tmp_path / "book.xlsx")
    book = openpyxl.load_workbook(tmp_path / "book.xlsx")
    book.calculation.calcMode, book.calculation.calcOnSave = "manual", on_save
    book.save(tmp_path / "book.xlsx")
    (found,) = downturn.json("run", tmp_path / "book.xlsx")["runs"].values()
    assert any(check["kind"] == "uncalculated" for check in found["checks"]) == warned


def test_a_report_in_a_1904_workbook_hands_the_next_job_the_right_dates(excel_in_process):
    excel = excel_in_process
    add_workout(excel, from_1904=True)
    excel.click("realised", "C5")
    listing = next(sheet for sheet in excel.sheets()[4:] if "default_date" in sheet.rows()[0] + sheet.rows()[2])
    head = next(at for at, row in enumerate(listing.rows(), start=1) if "default_date" in row)
    column = listing.rows()[head - 1].index("default_date") + 1
    stored = listing.sheet.vba_get("Cells", [head + 1, column]).vba_get("Value2")
    assert stored == serial(dt.date(2001, 2, 15), from_1904=True)


def test_a_fit_in_a_1904_workbook_names_the_right_years_and_a_workout_keeps_its_days(excel_in_process):
    excel = excel_in_process
    paste(excel, HISTORY.assign(year=[serial(dt.date(year, 12, 31), from_1904=True) for year in YEARS]))
    excel.evaluate('Range("B4:B15")').vba_set("NumberFormat", "yyyy-mm-dd")
    excel.book.date_1904 = True
    seen = []
    invoke = excel.stand_in.invoke
    excel.stand_in.invoke = lambda name, *args: seen.append(args) or invoke(name, *args)
    excel.udf('FIT_VASICEK(Range("B3:C15"))')
    assert seen[-1][2].get([0]).get([2, 1]) == serial(dt.date(2001, 12, 31), from_1904=False)
    assert excel.udf('LGD_WORKOUT(1, Range("B4"), Range("B5:B5"), Range("C5:C5"), 0.1)') == pytest.approx(
        1 - 0.038 / 1.1
    )


@pytest.mark.parametrize("in_table", [False, True])
def test_rows_that_a_filter_hides_count_and_the_report_says_so(excel_in_process, in_table):
    excel = excel_in_process
    paste(excel, HISTORY)
    if in_table:
        excel.evaluate('ActiveSheet.ListObjects.Add(xlSrcRange, Range("B3:D15"), , xlYes)')
    excel.click("vasicek", "C5")
    if in_table:
        excel.sheet(1).sheet.tables[0].is_filtered = True
    else:
        excel.evaluate('Sheets(1).Range("B3:D15").AutoFilter(1, ">2005")')
    excel.click("run")
    assert ["A filter hides rows of Sheet1" in texts(excel.sheet(at)) for at in (3, 4)] == [False, True]
    assert rows_used(excel, 4) == 12


@pytest.mark.parametrize("code", ['0.00"%"', r"0.00\%"])
def test_a_format_that_only_writes_the_percent_sign(excel, downturn, tmp_path, code):
    """0.31 shows as 0.31%. The last rows are true percents, and one has text before a sign that scales."""
    paste(excel, HISTORY.assign(**{"default rate": [10 * rate for rate in RATES[:9]] + [r / 10 for r in RATES[9:]]}))
    for cells, shown in (("C4:C12", code), ("C13:C14", "0.00%"), ("C15", '"est. "0.00%')):
        excel.evaluate(f'Range("{cells}")').vba_set("NumberFormat", shown)
    excel.click("vasicek", "C5")
    meant = [selftest.HISTORY[0], *([year, rate / 10] for year, rate in selftest.HISTORY[1:])]
    report = by_label(excel.sheet(REPORT))
    assert report["gamma0"][0] == pytest.approx(call("FIT_VASICEK", meant)[1][1], rel=1e-9)
    excel.book.vba_get("SaveAs", [str(tmp_path / "book.xlsx")])
    (found,) = downturn.json("run", tmp_path / "book.xlsx")["runs"].values()
    assert found["audit"]["data_hash"] == report[HASH][0]


def test_a_merged_title_stands_for_the_table_under_it(excel_in_process):
    excel = excel_in_process
    paste(excel, HISTORY)
    excel.put("B2", [["Corporate book"]])
    excel.evaluate('Range("B2:D2").Merge')
    excel.click("vasicek", "B2")
    assert (rows_used(excel, REPORT), excel.messages) == (12, [])


def test_the_cell_to_mend_is_not_left_in_a_group_of_sheets(excel_in_process):
    """What the user typed there would go to the same cell of the data."""
    excel = excel_in_process
    paste(excel, HISTORY)
    excel.click("vasicek", "C5")
    change(excel, "Lag of the drivers", "soon")
    excel.evaluate("Sheets(1).Select(False)")
    assert len(excel.book.grouped) == 2
    excel.click("run")
    assert (excel.evaluate("ActiveCell.Row"), excel.book.grouped) == (row_of(excel, "Lag of the drivers"), [])


def test_explain_under_r1c1(excel_in_process):
    excel = excel_in_process
    excel.put("C5", [[3.4]])
    excel.evaluate('Range("A1")').vba_set("Formula2", '=IFERROR(CPD_BASEL(C5,"mortgage"),#NUM!)')
    excel.application.reference_style = strict.R1C1
    excel.click("explain")
    assert "pd is 3.4" in excel.messages[0]


@pytest.mark.parametrize(
    ("name", "meaning", "moved"),
    [
        ("CPD_BASEL", "=LAMBDA(p,k,p*2)", True),
        ("cpd_basel", "=Sheet1!$C$4", True),
        ("CPD_BASEL", "=LAMBDA(p,k,DT.CPD(p,0.2,0.999))", False),
        ("DLGD_RS", "=Sheet1!$C$4", False),
    ],
)
def test_a_report_never_calls_a_name_of_the_users_for_our_function(excel_in_process, name, meaning, moved):
    excel = excel_in_process
    paste(excel, HISTORY)
    excel.evaluate(f'ActiveWorkbook.Names.Add("{name}", "{meaning}")')
    excel.click("vasicek", "C5")
    assert names(excel) == ([REPORT] if moved else ["Sheet1", SETUP, REPORT])
    assert ["its own name CPD_BASEL" in text for text in excel.messages] == [True] * moved


def test_a_formula_typed_in_a_setting_of_words(excel_in_process):
    excel = excel_in_process
    paste(excel, HISTORY)
    excel.put("F1", [["'2003:2012"]])
    excel.click("vasicek", "C5")
    change(excel, "Periods to use", "=Sheet1!F1&Sheet1!F2")
    excel.click("run")
    assert "give its cell the format General" in refusal(excel, "Periods to use")
    change(excel, "Periods to use", "=Sheet1!$F$1")
    excel.click("run")
    assert (rows_used(excel, 4), by_label(excel.sheet(SETUP))["Periods to use"]) == (10, ("2003:2012", "=Sheet1!$F$1"))


def test_a_header_that_looks_like_a_formula_is_never_entered(excel_in_process):
    excel = excel_in_process
    paste(excel, HISTORY.rename(columns={"default rate": "'=Q4"}))
    excel.click("vasicek", "C5")
    change(excel, "Default rate", "=Q4")
    excel.click("run")
    assert (rows_used(excel, REPORT), by_label(excel.sheet(SETUP))["Default rate"][0]) == (12, "=Q4")


TABLES = {
    "Rates": HISTORY,
    "Bonds": pd.DataFrame({"log recovery": [-(at % 7) / 5 * (at % 3 == 0) for at in range(30)]}),
    "Prices": prices_and_simulated_pd().dropna()[:60],
    "Loans": table("simulated_loans")[:12],
    "Realised": pd.DataFrame(
        {
            "estimated lgd": [0.1, 0.3, 0.5] * 10,
            "realised lgd": [at * 7 % 10 / 10 for at in range(30)],
            "ltv": range(30),
        }
    ),
    "Economy": table("us_economy_annual").query("2000 <= year <= 2012")[["year", "unemployment"]],
    "Scenarios": pd.DataFrame({"scenario": "Bad", "year": [2013, 2014], "unemployment": [9.5, 10.5]}),
}
SHEET_OF = {
    **dict.fromkeys(("joint", "vasicek", "compare", "calibrate", "stress"), "Rates"),
    **{"realised": "Defaults", "tobit": "Bonds", "hui": "Prices", "capital": "Loans"},
    **dict.fromkeys(("backtest", "lgd", "pools"), "Realised"),
}


@pytest.fixture
def kept(excel_in_process):
    """Each table lies under a merged title on a filtered, protected sheet."""
    excel = excel_in_process
    add_workout(excel, from_1904=True)
    for name, frame in TABLES.items():
        add_sheet(excel, name, frame)
    for sheet in excel.sheets()[1:]:
        activate(excel, sheet.name)
        excel.evaluate('Range("B3").CurrentRegion.AutoFilter(1, "<>")')
        excel.put("B2", [[f"{sheet.name}, as reported"]])
        excel.evaluate('Range("B2:D2").Merge')
        sheet.sheet.vba_get("Protect")
    activate(excel, 1)
    excel.put("C5", [[3.4]])
    excel.evaluate('Range("A1")').vba_set("Formula2", "=IFERROR(CPD_BASEL(C5),#NUM!)")
    excel.sheet(1).sheet.vba_get("Protect")
    for name, visible in ((REPORT, strict.VISIBLE), (SETUP, strict.HIDDEN), ("Cash flows old", strict.VERY_HIDDEN)):
        excel.book.add_sheet(name).visible = visible
    strict.ChartSheet(excel.book, "Chart1")
    for name in ("history", "pd", "DLGD_US"):
        excel.evaluate(f'ActiveWorkbook.Names.Add("{name}", "=Rates!$C$4")')
    excel.application.reference_style = strict.R1C1
    excel.application.vba_set("Calculation", strict.MANUAL)
    return excel


def press(excel, tag, sheet, select="C5", answers=()):
    excel.book.vba_get("Activate")
    activate(excel, sheet)
    excel.evaluate('Sheets("Economy").Select(False)')
    activate(excel, sheet)
    excel.click(tag, select, answers)


def test_every_button(kept, monkeypatch):
    excel, theirs = kept, {sheet.name: sheet.rows() for sheet in kept.sheets()}
    before = excel.settings
    for tag, sheet in SHEET_OF.items():
        known = names(excel)
        press(excel, tag, sheet)
        setup, *reports = (name for name in names(excel) if name not in known)
        assert (len(reports) > 0, excel.messages) == (True, []), tag
        assert f'The report is on the sheet "{reports[0]}"' in by_label(excel.sheet(setup))["Last run"][0]
    omega = by_label(excel.sheet(f"{REPORT} (2)"))["omega"][0]
    assert omega == pytest.approx(call("FIT_VASICEK", selftest.HISTORY)[2][1], rel=1e-9)

    excel.book.charts[0].vba_get("Activate")
    excel.click("run", select=None, answers=["2"])
    assert excel.evaluate("ActiveSheet.Name") == f"{REPORT} (3)"
    press(excel, "run_and_compare", 1)
    assert "only a model can be compared" in excel.messages.pop().lower()
    press(excel, "grid", 1, "A1", ["CPD_BASEL", "pd=0.01|0.02"])
    assert (excel.evaluate("ActiveSheet.Name"), excel.book.grouped, excel.messages) == ("Scenario grid", [], [])
    press(excel, "explain", 1, "A1")
    assert "pd is 3.4" in excel.messages.pop()
    press(excel, "template", 1, answers=["1"])
    assert excel.workbook.name.endswith(".xlsx")
    monkeypatch.setattr(selftest, "JUDGED_ROWS", 30)
    monkeypatch.setattr(selftest, "LONG_ROWS", 50)
    excel.application.calls_add_in = True
    press(excel, "selftest", 1)
    assert excel.evaluate('Range("B3").Value2') == "pass"

    excel.book.vba_get("Protect", ["", True])
    press(excel, "realised", "Defaults")
    assert (excel.workbook is excel.book, "The report is on" in texts(excel.sheet(1))) == (False, True)

    assert {*SHEET_OF, "run", "run_and_compare", "grid", "explain", "template", "selftest"} == {*MACROS}
    assert {name: excel.sheet(name, workbook=excel.book).rows() for name in theirs} == theirs
    assert (excel.settings, excel.messages) == (before, [])
