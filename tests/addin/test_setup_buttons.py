"""A job's button and Run, from their VBA through xlwings' dispatch to the cells."""

import datetime as dt
import re
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from pyopenvba.apps.excel._model import Workbooks
from pyopenvba.interpreter._values import error

from downturn_addin import call
from downturn_addin.excel import bridge
from downturn_templates.samples import prices_and_simulated_pd, simulated_bonds, simulated_history, table
from tests.addin.test_macros import by_label, paste
from tests.test_released import RELEASED

SETUP, REPORT, HASH = "Set-up Default-rate fit", "Default-rate fit", "SHA-256 of the values used"


def names(excel):
    return [sheet.name for sheet in excel.sheets()]


def row_of(excel, label, sheet=SETUP):
    return 1 + [row[0] for row in excel.sheet(sheet).rows()].index(label)


def activate(excel, sheet):
    excel.sheet(sheet).sheet.vba_get("Activate")


def change(excel, label, value, sheet=SETUP):
    activate(excel, sheet)
    excel.put(f"B{row_of(excel, label, sheet)}", [[value]])


def refusal(excel, label, sheet=SETUP):
    return excel.sheet(sheet).value(f"F{row_of(excel, label, sheet)}")


def rows_used(excel, sheet):
    return int(by_label(excel.sheet(sheet))["Rows used"][0])


def test_the_first_press_gives_the_set_up_sheet_and_the_report(excel, corporate):
    rows, before = paste(excel, corporate), excel.settings
    data = excel.sheet(1).rows()
    excel.click("joint", "C5")
    assert names(excel)[:3] == ["Sheet1", "Set-up Joint fit", "Joint fit"]
    setup, report = by_label(excel.sheet(2)), by_label(excel.sheet(3))
    assert [
        setup[name][0] for name in ("Period", "Default rate", "Number of defaults", "Loss rate", "Asset class")
    ] == [*("year", "delinquency_rate", None, "chargeoff_rate", "corporate")]
    assert "Sheet1!$B$3:$D$1048576" in setup["History"][1]
    assert 'on the sheet "Joint fit"' in setup["Last run"][0]
    assert report["b"][0] == pytest.approx(call("FIT_JOINT", rows)[4][1], rel=1e-12)
    assert report["Source"][0] == "[Book2]Sheet1, B3:D25"
    assert (excel.sheet(1).rows(), excel.settings, excel.messages, len(excel.workbooks())) == (data, before, [], 2)


@pytest.mark.parametrize(
    ("tag", "frame", "label", "function"),
    [
        ("vasicek", simulated_history(), "omega", ("FIT_VASICEK",)),
        ("tobit", simulated_bonds(), "sigma_idio", ("FIT_TOBIT", "rating", "year")),
        ("hui", prices_and_simulated_pd(), "kappa", ("FIT_HUI",)),
    ],
)
def test_each_fit_gives_what_its_function_gives(excel, tag, frame, label, function):
    rows = paste(excel, frame)
    excel.click(tag, "B:F")
    expected = next(row[1] for row in call(function[0], rows, *function[1:]) if row[0] == label)
    assert (by_label(excel.sheet(3))[label][0], excel.messages) == (pytest.approx(expected, rel=1e-12), [])


def add_sheet(excel, name, frame):
    excel.evaluate("Worksheets.Add(, Worksheets(Worksheets.Count))").vba_set("Name", name)
    activate(excel, name)
    paste(excel, frame)


def test_an_optional_table_is_proposed_only_for_want_of_it(excel, corporate):
    years = corporate["year"].repeat((corporate["delinquency_rate"] * 100).round().astype(int))
    paste(excel, pd.DataFrame({"default year": years, "ead": 1}))
    add_sheet(excel, "Obligors", corporate[["year"]].assign(obligors=100))
    add_sheet(excel, "Economy", table("us_economy_annual"))
    activate(excel, 1)
    excel.click("vasicek", "C5")
    setup = by_label(excel.sheet(SETUP))
    assert (setup["Obligors by year"][0], setup["Economy"][0]) == ("Obligors, columns A to C", None)
    assert rows_used(excel, REPORT) == len(years)

    add_sheet(excel, "Obligors in a report", corporate)
    activate(excel, 1)
    excel.click("vasicek", "C5")
    assert by_label(excel.sheet(f"{SETUP} (2)"))["Obligors by year"][0] == "Obligors, columns A to C"


def test_dates_counted_from_1904_keep_their_years(excel, corporate):
    """The interpreter counts from 1900, so the cells are given the numbers that such a workbook stores."""
    stored = [(dt.date(year, 12, 31) - dt.date(1904, 1, 1)).days for year in corporate["year"]]
    paste(excel, corporate.assign(year=stored))
    excel.evaluate('Range("B4:B25")').vba_set("NumberFormat", "yyyy-mm-dd")
    excel.book.date_1904 = True
    excel.click("vasicek", "C5")
    change(excel, "Periods to use", "periods=2000:2008")  # typed with its name, as a refusal has it
    excel.click("run")
    assert rows_used(excel, 4) == 9


def test_added_rows_count_in_the_next_run_and_earlier_reports_stay(excel, corporate):
    paste(excel, corporate[:-2])
    excel.click("vasicek", "C5")
    activate(excel, 1)
    paste(excel, corporate)
    excel.click("run", "C5")
    assert names(excel) == ["Sheet1", SETUP, REPORT, f"{REPORT} (2)"]
    assert (rows_used(excel, 3), rows_used(excel, 4)) == (20, 22)


def test_an_excel_table_is_followed_by_its_name(excel, corporate):
    paste(excel, corporate[:-2])
    listed = excel.evaluate('ActiveSheet.ListObjects.Add(xlSrcRange, Range("B3:D23"), , xlYes)')
    listed.vba_set("Name", "Loans")
    excel.put("E3", [["A remark beside the Table"]])
    excel.click("vasicek", "C5")
    assert "Loans[#All]" in by_label(excel.sheet(SETUP))["History"][1]
    activate(excel, 1)
    paste(excel, corporate)
    listed.vba_get("Resize", [excel.evaluate('Range("B3:D25")')])
    excel.click("run")
    assert (rows_used(excel, 3), rows_used(excel, 4)) == (20, 22)


def test_the_reference_follows_moved_cells_on_a_sheet_of_any_name(excel, corporate):
    paste(excel, corporate)
    excel.sheet(1).sheet.vba_set("Name", "O'Neil's 數據")
    excel.click("vasicek", "C5")
    excel.evaluate('Sheets(1).Range("A:A")').vba_get("Insert")
    excel.click("run")
    assert by_label(excel.sheet(4))["Source"][0] == "[Book2]O'Neil's 數據, C3:E25"
    assert by_label(excel.sheet(SETUP))["History"][0] == "O'Neil's 數據, columns C to E from row 3"


def test_a_row_added_under_a_fixed_range_is_not_passed_over_in_silence(excel, corporate):
    paste(excel, corporate[:-1])
    paste(excel, table("simulated_loans"), top=30)
    excel.click("vasicek", "C5")
    activate(excel, 1)
    paste(excel, corporate)
    excel.click("run")
    warned = [[row for row in excel.sheet(at).rows() if "Row 25 of Sheet1 is filled" in str(row[0])] for at in (3, 4)]
    assert list(map(len, warned)) == [0, 1]


def test_a_refusal_stands_beside_its_setting_until_it_is_mended(excel, corporate):
    paste(excel, corporate.rename(columns={"delinquency_rate": "逾期比率, 年末"}))
    excel.click("vasicek", "C5")
    assert (names(excel), excel.messages) == (["Sheet1", SETUP], [])
    assert "no default rate" in refusal(excel, "Default rate")
    assert excel.evaluate("ActiveCell.Row") == row_of(excel, "Default rate")
    assert "逾期比率, 年末" in [cell for row in excel.sheet(SETUP).rows() for cell in row[6:]]

    change(excel, "Default rate", "逾期比率, 年末")
    change(excel, "Lag of the drivers", "soon")
    excel.click("run")
    assert (refusal(excel, "Default rate"), 'lag is "soon"' in refusal(excel, "Lag of the drivers")) == (None, True)
    change(excel, "Lag of the drivers", None)
    excel.click("run")
    assert (refusal(excel, "Lag of the drivers"), rows_used(excel, REPORT)) == (None, 22)


def test_a_bad_cell_is_named_in_a_box_and_on_the_sheet(excel, corporate):
    paste(excel, corporate)
    excel.put("C6", [["n.k."]])
    excel.click("vasicek", "C5")
    told = [*excel.messages, *(str(cell) for row in excel.sheet(SETUP).rows() for cell in row)]
    assert any("C6 (delinquency_rate)" in text for text in told)
    change(excel, "Periods to use", "'1990:2008")
    excel.click("run")
    assert rows_used(excel, REPORT) == 19


def test_the_drop_downs_follow_new_headers_which_stay_text(excel, corporate):
    paste(excel, corporate)
    excel.click("vasicek", "C5")
    activate(excel, 1)
    excel.put("E3:E4", [["'=1+1"], [1.0]])
    change(excel, "History", "sheet1")
    excel.click("run")
    column = excel.sheet(SETUP).rows()[0].index("headers of history")
    assert [row[column] for row in excel.sheet(SETUP).rows()[1:6]] == [*corporate.columns, "=1+1", "automatic"]


def test_run_asks_which_sheet_when_there_are_several(excel, corporate):
    paste(excel, corporate)
    excel.click("run")
    assert "has no set-up sheet" in excel.messages.pop()
    for _ in range(2):
        activate(excel, 1)
        excel.click("vasicek", "C5")
    change(excel, "Periods to use", "'1990:2008", f"{SETUP} (2)")
    activate(excel, 1)
    excel.click("run", answers=["2"])
    assert rows_used(excel, f"{REPORT} (3)") == 19


@pytest.mark.parametrize("select", ["A1", "B3:B9,D3:D9"])
def test_a_selection_that_is_no_table_adds_nothing(excel, corporate, select):
    paste(excel, corporate)
    excel.click("joint", select)
    assert (names(excel), "select one block" in excel.messages[0]) == (["Sheet1"], True)


@pytest.mark.parametrize("name", ["data.csv", "data.xls", "protected"])
def test_a_workbook_that_cannot_hold_a_report_is_left_alone(excel, corporate, name):
    rows = paste(excel, corporate)
    if name == "protected":
        excel.book.vba_get("Protect", ["", True])
    else:
        excel.book.name = name
    excel.click("vasicek", "C5")
    assert (excel.book.vba_get("Sheets").vba_get("Count"), excel.messages) == (1, [])
    assert names(excel) == [SETUP, "Data", REPORT]
    assert by_label(excel.sheet(REPORT))["omega"][0] == pytest.approx(call("FIT_VASICEK", rows)[2][1], rel=1e-12)


def test_a_protected_set_up_sheet_still_gives_its_report_and_its_refusal(excel, corporate):
    paste(excel, corporate)
    excel.click("vasicek", "C5")
    activate(excel, SETUP)
    excel.sheet(SETUP).sheet.vba_get("Protect")
    excel.book.vba_get("Protect", ["", True])
    excel.click("run")
    assert (names(excel), excel.messages) == ([REPORT], [])
    excel.book.vba_get("Activate")
    activate(excel, 1)
    excel.put("B3", [["when"]])
    excel.click("run")
    assert 'no column "year"' in excel.messages[0]


def test_a_finished_fit_is_kept_when_excel_can_open_nothing(excel_in_process, corporate, monkeypatch):
    excel = excel_in_process
    paste(excel, corporate)
    excel.click("vasicek", "C5")

    def refuse(*_):
        raise error(1004, "no more memory")

    for member in ("open", "add"):
        monkeypatch.setattr(Workbooks._vba_members[member], "getter", refuse)
    excel.click("run")
    kept = Path(re.search(r"open them from (.*\.xlsx)", excel.messages[0])[1])
    assert ("no more memory" in excel.messages[0], openpyxl.load_workbook(kept).sheetnames) == (True, [REPORT])
    kept.unlink()


def test_a_failure_restores_excels_settings(excel, corporate):
    paste(excel, corporate)
    excel.application.vba_set("Calculation", 2)  # semi-automatic
    before = excel.settings

    def fail_midway(name):
        if excel.settings[0] != before[0]:
            raise error(1004, "no more memory")

    excel.stand_in.before_call = fail_midway
    excel.click("vasicek", "C5")
    assert (excel.settings, len(excel.workbooks())) == (before, 2)
    assert "no more memory" in excel.messages[0]


def test_long_work_shows_progress_and_esc_stops_it(excel_in_process):
    excel = excel_in_process
    paste(excel, table("us_bank_loans_annual").query("year <= 2008"))
    excel.click("compare", "C5")
    change(excel, "Run separately by", "segment", "Set-up LGD concepts")
    change(excel, "Number of obligors", 1000.0, "Set-up LGD concepts")
    change(excel, "Distance from 0 and 1", 0.01, "Set-up LGD concepts")
    before, sheets, seen = excel.settings, names(excel), []

    def press_esc(name):
        if name == "macro_next" and "of 4. Press Esc" in str(excel.application.vba_get("StatusBar")):
            seen.append(bridge._running[-1])
            raise error(18)

    excel.stand_in.before_call = press_esc
    excel.click("run")
    assert (len(seen), excel.settings, names(excel)) == (1, before, sheets)
    assert next(request for request in iter(lambda: seen[0].step(None), None) if request[0] != "wait")[0] == "done"


def test_a_saved_workbook_gives_the_same_hash_without_excel(excel, corporate, downturn, tmp_path):
    paste(excel, corporate)
    excel.click("vasicek", "C5")
    change(excel, "Number of obligors", 1000.0)
    excel.click("run")
    excel.book.vba_get("SaveAs", [str(tmp_path / "book.xlsx")])
    (found,) = downturn.json("run", tmp_path / "book.xlsx")["runs"].values()
    assert found["audit"]["data_hash"] == by_label(excel.sheet(4))[HASH][0] != by_label(excel.sheet(3))[HASH][0]


def test_a_python_that_was_replaced_midway_says_so(excel_in_process, corporate):
    excel = excel_in_process
    paste(excel, corporate)
    excel.stand_in.before_call = lambda name: len(excel.stand_in.calls) == 3 and bridge.macro_stop()
    excel.click("vasicek", "C5")
    assert (names(excel), "press the button again" in excel.messages[0]) == (["Sheet1"], True)


def is_folded(excel, label, sheet=SETUP):
    return excel.evaluate(f'Worksheets("{sheet}").Rows({row_of(excel, label, sheet)}).Hidden')


def test_a_refusal_unfolds_its_row_and_no_other(excel_in_process, corporate):
    excel = excel_in_process
    paste(excel, corporate)
    excel.click("vasicek", "C5")
    assert [is_folded(excel, label) for label in ("Period", "Column in percent", "Decimal mark")] == [False, True, True]
    activate(excel, 1)
    paste(excel, corporate.assign(delinquency_rate=100 * corporate["delinquency_rate"]))
    excel.click("run")
    assert 'percent is "Column in percent"' in refusal(excel, "Column in percent")
    assert excel.evaluate("ActiveCell.Row") == row_of(excel, "Column in percent")
    assert [is_folded(excel, label) for label in ("Column in percent", "Decimal mark")] == [False, True]
    change(excel, "Column in percent", "delinquency_rate")
    excel.click("run")
    assert rows_used(excel, f"{REPORT} (2)") == 22


def test_run_says_which_column_it_found_and_leaves_the_setting_blank(excel_in_process, corporate):
    excel = excel_in_process
    paste(excel, corporate)
    excel.click("vasicek", "C5")
    change(excel, "Default rate", None)
    activate(excel, 1)
    excel.put("C3", [["ODR"]])
    excel.click("run")
    rows = {row[0]: row[1:3] for row in excel.sheet(SETUP).rows()}
    assert list(rows["Default rate"]) == [None, "Found: ODR"]
    assert (rows["Number of defaults"][1], is_folded(excel, "Number of defaults")) == ("Not needed", True)


def test_run_labels_a_spare_row_when_new_tables_need_a_setting_that_has_none(excel_in_process, corporate):
    excel = excel_in_process
    paste(excel, corporate)
    excel.click("vasicek", "C5")
    assert "Default flag" not in by_label(excel.sheet(SETUP))
    years = [year for year in range(2001, 2009) for _ in range(10)]
    flags = [int(at % 10 <= year % 3) for at, year in enumerate(years)]
    add_sheet(excel, "Loans", pd.DataFrame({"year": years, "default": flags, "is default": flags}))
    change(excel, "History", "Loans")
    change(excel, "Default rate", None)
    excel.click("run")
    assert "could each be the defaulted column" in refusal(excel, "Default flag")
    assert (excel.evaluate("ActiveCell.Row"), excel.messages) == (row_of(excel, "Default flag"), [])
    assert not is_folded(excel, "Default flag")
    change(excel, "Default flag", "is default")
    excel.click("run")
    assert rows_used(excel, f"{REPORT} (2)") == 80


def test_a_sheet_of_format_1_keeps_its_columns(excel_in_process):
    excel, sheet = excel_in_process, "Set-up Joint fit"
    excel.evaluate(f'Workbooks.Open("{RELEASED / "setups" / "format_1_joint.xlsx"}")')
    before = [row[2] for row in excel.sheet(sheet).rows()]
    change(excel, "lag", "soon", sheet)
    excel.click("run")
    message = excel.sheet(sheet).value(f"D{row_of(excel, 'lag', sheet)}")
    assert ('lag is "soon"' in message, "On the set-up sheet" in message) == (True, False)
    assert [row[2] for row in excel.sheet(sheet).rows()] == before
