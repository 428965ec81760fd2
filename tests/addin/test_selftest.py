"""The Self-test button. Here the interpreter's cells call the add-in's wrappers."""

import io

import openpyxl
import pytest
from pyopenvba.apps.excel import Worksheet
from pyopenvba.apps.excel._model import Workbooks
from pyopenvba.interpreter._values import error

from downturn_addin import CellError, call
from downturn_addin.macros import selftest as button
from downturn_addin.reports import selftest
from downturn_addin.reports.selftest import Trial
from downturn_addin.xlsx import calculate
from downturn_addin.xlsx.write import to_bytes, uncalculated
from tests.addin.test_links import patch
from tests.hosts import vba


@pytest.fixture
def short(monkeypatch):
    """The interpreter takes minutes over 100,000 rows."""
    monkeypatch.setattr(selftest, "JUDGED_ROWS", 30)
    monkeypatch.setattr(selftest, "LONG_ROWS", 50)


@pytest.fixture
def excel_with_cells(excel_in_process, short):
    excel_in_process.application.calls_add_in = True
    return excel_in_process


def pasted(excel):
    """The rows that the button leaves selected."""
    return [text for (text,) in vba.to_com(excel.evaluate("Selection").vba_get("Value2"))]


def test_it_passes_in_a_scratch_workbook_and_says_so_in_four_rows(excel_with_cells):
    excel = excel_with_cells
    excel.book.name, before = "Project Falcon.xlsx", excel.settings
    excel.put("A1", [["Falcon"]])
    excel.click("selftest")
    verdict, downturn, host, failed = pasted(excel)
    assert (verdict, failed) == ("Self-test: pass, 30 of 30 checks passed. 50 rows come back: yes.", "Nothing failed.")
    assert "xlwings 0.37" in downturn
    assert host == 'Excel 16.0 build 0 on Windows (64-bit) NT 10.00; country 44, decimal ".", list ","'
    assert (excel.sheet("Self-test").value("B3"), len(excel.sheets()), excel.messages) == ("pass", 5, [])
    assert (len(excel.book.sheets_), len(excel.workbooks()), excel.settings) == (1, 3, before)


def test_it_names_what_fails(excel_with_cells, monkeypatch):
    excel = excel_with_cells
    excel.application.calls_add_in = False
    monkeypatch.setattr(vba, "_charts", lambda *_: 0)
    monkeypatch.setattr(type(excel.book), "link_sources", [r"C:\Users\Ann Lee\Temp\Downturn 1.xlsx"], raising=False)
    excel.click("selftest")
    verdict, *_, failed = pasted(excel)
    assert (verdict.startswith("Self-test: FAIL"), excel.sheet("Self-test").value("B3")) == (True, "FAIL")
    assert {trial for trial in Trial if trial.value in failed} == {Trial.FIGURES, Trial.CHARTS, Trial.LINKS}
    assert ("A fit spills its table = #N/A" in failed, "Ann Lee" in failed) == (True, False)


def test_a_failure_is_told_without_the_path_that_names_the_user(excel_with_cells, monkeypatch):
    excel = excel_with_cells

    def only_the_scratch_workbook(real):
        def member(books, *args):
            if len(books.books) > 2:
                raise error(1004, r"Sorry, we couldn't find 'C:\Users\Ann Lee\AppData\Downturn 1.xlsx'")
            return real(books, *args)

        return member

    for member in ("open", "add"):
        patch(monkeypatch, Workbooks, member, "getter", only_the_scratch_workbook)
    excel.click("selftest")
    assert pasted(excel)[3].startswith(
        "Stopped by InputError: Excel could not take the new sheets (Sorry, we couldn't find [a path]. Failed: A job's"
    )


def test_an_error_in_excel_leaves_a_result_that_says_how_far_it_got(excel_with_cells, monkeypatch):
    def refuse(sheet):
        raise error(1004)

    monkeypatch.setattr(Worksheet._vba_members["chartobjects"], "getter", refuse)
    excel_with_cells.click("selftest")
    said = [excel_with_cells.sheet("Self-test").value(f"A{row}") for row in selftest.self_test_book().summary]
    assert (said[0], said[3]) == ("Self-test: FAIL, it did not finish.", f"Stopped after: {Trial.FIGURES.value}.")


@pytest.mark.parametrize("path", [r"\\server\Ann Lee\x", "/home/ann/x", r"(C:\Users\Ann)", "https://bank/personal/ann"])
def test_no_kind_of_path_is_kept(path):
    assert button._without_paths(f"no file {path} is there") == "no file [a path]"


def verdicts(data, test):
    sheet = openpyxl.load_workbook(io.BytesIO(data), data_only=True, read_only=True).active
    rows = sheet.iter_rows(max_row=test.longest, max_col=selftest.VERDICT, values_only=True)
    found = dict(enumerate((row[-1] for row in rows), start=1))
    return {found[row] for row in test.checks if row not in test.trials.values()}, found[test.longest]


def test_the_longest_range_is_not_in_the_verdict(short, monkeypatch):
    def short_of_rows(name, *cells):
        result = call(name, *cells)
        return CellError("#VALUE!") if isinstance(result, list) and len(result) == 50 else result

    monkeypatch.setattr(calculate, "call", short_of_rows)
    test = selftest.self_test_book()
    assert verdicts(to_bytes(test.book), test) == ({"pass"}, "no")


def test_at_full_length_it_passes_only_by_being_calculated():
    test = selftest.self_test_book()
    assert verdicts(to_bytes(test.book), test) == ({"pass"}, "yes")
    assert verdicts(uncalculated(test.book), test) == ({None}, None)
