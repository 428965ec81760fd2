"""The steps that choose a file and show a report, each within a small macro that goes through the VBA."""

import re
from pathlib import Path

import pytest
from pyopenvba.apps.excel._model import Workbooks
from pyopenvba.interpreter._values import error

from downturn_addin.macros import MACROS
from downturn_addin.macros.open_workbook import OpenWorkbook
from downturn_addin.sheets.model import Book, F
from downturn_addin.xlsx.write import to_bytes


@pytest.fixture
def excel(excel_in_process):
    return excel_in_process


@pytest.fixture
def press(excel, monkeypatch):
    """Runs a macro as a button would, and returns what it returned, in a list that is empty if it was stopped."""

    def run(macro, picks=()):
        returned = []
        monkeypatch.setitem(MACROS, "trial", lambda dialogue: returned.append(macro(dialogue)))
        excel.click("trial", picks=picks)
        return returned

    return run


@pytest.fixture(scope="module")
def report():
    book = Book("Report", portable=True, opens_on="Evidence")
    book.sheet("Summary", "Summary", "", (30, 12)).line("Downturn LGD", F("DLGD_US(0.25)"))
    book.sheet("Evidence", "Evidence", "", (30, 12))
    return to_bytes(book)


def pick(dialogue):
    return dialogue.pick_workbook("Last quarter's report")


@pytest.mark.parametrize("path", [r"C:\Users\李\OneDrive - Bank\Q3 & Q4.xlsx", r"\\server\risk\report.xlsx"])
def test_the_chosen_file_is_returned_and_not_opened(excel, press, path):
    books = excel.evaluate("Workbooks.Count")
    assert press(pick, [path]) == [Path(path)]
    assert (excel.stand_in.pick_titles, excel.messages) == (["Last quarter's report"], [])
    assert excel.evaluate("Workbooks.Count") == books


def test_cancel_ends_the_macro_without_a_word(excel, press):
    assert (press(pick), excel.messages) == ([], [])


def test_a_long_prompt_does_not_stop_the_dialog(press):
    assert press(lambda dialogue: dialogue.pick_workbook("Which? " * 50), ["a.xlsx"]) == [Path("a.xlsx")]


def test_a_web_address_is_refused_with_its_mend(excel, press):
    address = "https://bank.example/sites/risk/Shared Documents/report.xlsx"
    assert press(pick, [address]) == []
    assert address in excel.messages[0]
    assert "save a copy in a folder outside OneDrive and SharePoint" in excel.messages[0]


def test_a_report_comes_up_on_its_first_sheet_and_keeps_its_own_functions(excel, press, report):
    before = excel.settings
    (placed,) = press(lambda dialogue: dialogue.show(report))
    assert (placed.sheet, placed.workbook) == ("Summary", excel.evaluate("ActiveWorkbook.Name"))
    assert (excel.evaluate("ActiveSheet.Name"), excel.evaluate("Sheets.Count")) == ("Summary", 2)
    assert "LAMBDA(" in excel.evaluate('ActiveWorkbook.Names("DLGD_US").RefersTo')
    assert "repair" not in excel.stand_in.calls
    assert (len(excel.book.sheets_), excel.settings, excel.messages) == (1, before, [])


@pytest.mark.parametrize("selects", [False, True])
def test_the_steps_after_a_report_go_to_the_users_workbook(excel, press, report, selects):
    def macro(dialogue):
        dialogue.show(report)
        users = OpenWorkbook(dialogue)
        return users.put("Sheet1", 2, 2, "Done"), selects and users.select("Sheet1", 2, 2)

    assert press(macro) == [(True, selects)]
    assert excel.book.sheets_[0].vba_get("Range", ["B2"]).vba_get("Value2") == "Done"
    assert (excel.application.active_book is excel.book) == selects


def test_a_report_that_excel_will_not_open_is_kept(excel, press, report, monkeypatch):
    def refuse(*_):
        raise error(1004, "no more memory")

    before = excel.settings
    monkeypatch.setattr(Workbooks._vba_members["add"], "getter", refuse)
    assert press(lambda dialogue: dialogue.show(report)) == []
    kept = Path(re.search(r"no more memory.*open them from (.*\.xlsx)", excel.messages[0])[1])
    assert (kept.read_bytes(), excel.settings) == (report, before)
    kept.unlink()
