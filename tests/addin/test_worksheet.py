"""The short ways to write and to calculate give what the long ones do."""

import datetime as dt
import io
import zipfile

import pytest
import xlsxwriter

from downturn_addin.sheets.model import Book, F
from downturn_addin.xlsx import calculate as calculating
from downturn_addin.xlsx.formulas import is_ordinary
from downturn_addin.xlsx.worksheet import Page
from downturn_addin.xlsx.write import calculate


def written(kind):
    out = io.BytesIO()
    with xlsxwriter.Workbook(out, {"in_memory": True}) as book:
        page, look = book.add_worksheet(worksheet_class=kind), book.add_format({"bold": True})
        for row in (0, 15, 16, 70):
            page.write_row(row, row + 1, [1 / 3, -1e-20, 7, "a<b", None, True, dt.date(2020, 2, 29)], look)
            page.write_string(row, 90, "no format")
            for column, value in enumerate(("", 0.5, "a&b"), 100):
                page.write_formula(row, column, '=IF(A1<2,"&",">")', look, value)
    return zipfile.ZipFile(out).read("xl/worksheets/sheet1.xml")


def test_cells_are_written_as_xlsxwriter_writes_them():
    assert written(Page) == written(None)


@pytest.mark.parametrize("formula", ["1+dlgd_us(A1)", "[1]!DLGD_US(0)", "SUM(FILTER(A:A,B:B))", "SUM(A1:.A9)"])
def test_a_formula_that_may_spill_is_not_ordinary(formula):
    assert not is_ordinary(formula)
    assert is_ordinary("IF(A1>0,LOG10(A1),0)")


@pytest.fixture
def book():
    book = Book("Test")
    sheet = book.sheet("S", "", "", [12] * 5)
    sheet.line(0.5, F("DLGD_US(A3)"), F("DLGD_US(0.5)"), F("DLGD_US(1)"), F("DLGD_US(TRUE)"))
    return book


def test_a_known_call_is_not_made_again(book, monkeypatch):
    made, call, known = [], calculating.call, {}
    monkeypatch.setattr(calculating, "call", lambda *args: made.append(args) or call(*args))
    rows = [calculate(book, known).spill("S", 3, 2, 1, 4) for _ in range(2)]
    assert len(made) == 3
    assert rows == [calculate(book).spill("S", 3, 2, 1, 4)] * 2


def test_what_if_puts_the_input_back(book):
    values, watched = calculate(book), [("S", 3, 2)]
    assert values.what_if(("S", 3, 1), 0.25, watched) == pytest.approx([0.31])
    assert values.what_if(("S", 9, 9), 1, watched) == pytest.approx([0.54])
