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
    return excel.sheet(sheet).value(f"D{row_of(excel, label, sheet)}")


def rows_used(excel, sheet):
    return int(by_label(excel.sheet(sheet))["Rows used"][0])


def test_the_first_press_gives_the_set_up_sheet_and_the_report(excel, corporate):
    rows, before = paste(excel, corporate), excel.settings
    data = excel.sheet(1).rows()
    excel.click("joint", "C5")
    assert names(excel)[:3] == ["Sheet1", "Set-up Joint fit", "Joint fit"]
    setup, report = by_label(excel.sheet(2)), by_label(excel.sheet(3))
    assert [setup[name][0] for name in ("period", "default_rate", "defaults", "loss_rate", "asset_class")] == [
        *("year", "delinquency_rate", None, "chargeoff_rate", "corporate")
    ]
    assert "Sheet1!$B$3:$D$1048576" in setup["history"][1]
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
    assert (setup["obligor_table"][0], setup["economy"][0]) == ("Obligors, columns A to C", None)
    assert rows_used(excel, REPORT) == len(years)

    add_sheet(excel, "Obligors in a report", corporate)
    activate(excel, 1)
    excel.click("vasicek", "C5")
    assert by_label(excel.sheet(f"{SETUP} (2)"))["obligor_table"][0] == "Obligors, columns A to C"


def test_dates_counted_from_1904_keep_their_years(excel, corporate):
    """The interpreter counts from 1900, so the cells are given the numbers that such a workbook stores."""
    stored = [(dt.date(year, 12, 31) - dt.date(1904, 1, 1)).days for year in corporate["year"]]
    paste(excel, corporate.assign(year=stored))
    excel.evaluate('Range("B4:B25")').vba_set("NumberFormat", "yyyy-mm-dd")
    excel.book.date_1904 = True
    excel.click("vasicek", "C5")
    change(excel, "periods", "periods=2000:2008")  # typed with its name, as a refusal has it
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
    assert "Loans[#All]" in by_label(excel.sheet(SETUP))["history"][1]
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
    assert by_label(excel.sheet(SETUP))["history"][0] == "O'Neil's 數據, columns C to E from row 3"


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
    assert "no default rate" in refusal(excel, "default_rate")
    assert excel.evaluate("ActiveCell.Row") == row_of(excel, "default_rate")
    assert "逾期比率, 年末" in [cell for row in excel.sheet(SETUP).rows() for cell in row[4:]]

    change(excel, "default_rate", "逾期比率, 年末")
    change(excel, "lag", "soon")
    excel.click("run")
    assert (refusal(excel, "default_rate"), 'lag is "soon"' in refusal(excel, "lag")) == (None, True)
    change(excel, "lag", None)
    excel.click("run")
    assert (refusal(excel, "lag"), rows_used(excel, REPORT)) == (None, 22)


def test_a_bad_cell_is_named_in_a_box_and_on_the_sheet(excel, corporate):
    paste(excel, corporate)
    excel.put("C6", [["n.k."]])
    excel.click("vasicek", "C5")
    told = [*excel.messages, *(str(cell) for row in excel.sheet(SETUP).rows() for cell in row)]
    assert any("C6 (delinquency_rate)" in text for text in told)
    change(excel, "periods", "'1990:2008")
    excel.click("run")
    assert rows_used(excel, REPORT) == 19


def test_the_drop_downs_follow_new_headers_which_stay_text(excel, corporate):
    paste(excel, corporate)
    excel.click("vasicek", "C5")
    activate(excel, 1)
    excel.put("E3:E4", [["'=1+1"], [1.0]])
    change(excel, "history", "sheet1")
    excel.click("run")
    column = excel.sheet(SETUP).rows()[0].index("headers of history")
    assert [row[column] for row in excel.sheet(SETUP).rows()[1:6]] == [*corporate.columns, "=1+1", None]


def test_run_asks_which_sheet_when_there_are_several(excel, corporate):
    paste(excel, corporate)
    excel.click("run")
    assert "has no set-up sheet" in excel.messages.pop()
    for _ in range(2):
        activate(excel, 1)
        excel.click("vasicek", "C5")
    change(excel, "periods", "'1990:2008", f"{SETUP} (2)")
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
    change(excel, "by", "segment", "Set-up LGD concepts")
    change(excel, "obligors", 1000.0, "Set-up LGD concepts")
    change(excel, "clip", 0.01, "Set-up LGD concepts")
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
    change(excel, "obligors", 1000.0)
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
