"""The short ways to write and to calculate give what the long ones do."""

import datetime as dt
import io
import signal
import zipfile

import openpyxl
import pytest
import xlsxwriter

from downturn import InputError
from downturn_addin.sheets.model import Book, Entry, F
from downturn_addin.xlsx import calculate as calculating
from downturn_addin.xlsx import formulas, write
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


def parts(book):
    archive = zipfile.ZipFile(io.BytesIO(write.to_bytes(book)))
    return {name: archive.read(name) for name in archive.namelist()}


def test_a_value_is_put_as_it_would_be_written(monkeypatch):
    book = Book("Test")
    sheet = book.sheet("S", "", "", [12] * 9)
    sheet.line(1 / 3, -7, 10**17, True, float("nan"), Entry(None), "", " a<b ", "<r>a</r>", "=1", "x" * 40_000)
    sheet.line(*(dt.date(*day) for day in ((1900, 2, 28), (1900, 3, 1), (1901, 1, 1), (2024, 2, 29), (9999, 12, 31))))
    sheet.line(dt.datetime(2024, 2, 29, 18))
    sheet.heights[40] = 50
    put = parts(book)
    monkeypatch.setattr(Page, "put", lambda *args: False)
    monkeypatch.setattr(Page, "_write_rows", xlsxwriter.worksheet.Worksheet._write_rows)
    assert put == parts(book)


def test_a_call_is_stored_the_same_by_either_way(book, monkeypatch):
    book.sheets[0].line(F('IF(A3<1,"",DLGD_US(A3))'), F('DLGD_US(A3)&"<_x0041_"'), F("DLGD_US(9)"), F("DLGD_US(0)>0"))
    short = parts(book)
    monkeypatch.setattr(formulas, "is_bare_call", lambda formula: False)
    assert short == parts(book)


def test_a_cell_beyond_the_last_row_is_refused(book):
    book.sheets[0].cells[1_048_577, 1] = Entry(1)
    with pytest.raises(InputError, match="the sheet S would be larger than Excel allows"):
        write.to_bytes(book)


@pytest.mark.parametrize(
    ("formula", "is_bare"),
    [
        ("IF(A1=\"\",NA(), DLGD_RS('Table (2)'!A1,{0.1,0.2;0.3,0.4},Inputs!B2))", True),
        ('DLGD_US(A1)&"dlgd_us(,)"', True),
        ('"DLGD_US(A1)"', False),
        ("'DLGD_US(1)'!A1", False),
        ("MY.DLGD_US(A1)", False),
        ("DLGD_US(1)+dlgd_us(1)", False),
        ("DLGD_US(1)+[1]!DLGD_US(1)", False),
        ("'C:\\a\\downturn.xlam'!DLGD_US(1)", False),
        ("downturn.xlam!DLGD_US(1)", False),
        ("_XLUDF.DLGD_US(1)", False),
        ("DLGD_US()", False),
        ("DLGD_RS(0.3, ,0.5)", False),
        ("DLGD_RS(0.3,0.5,)", False),
        ("LET(x,1,DLGD_US(x))", False),
    ],
)
def test_a_bare_call_needs_no_respelling(formula, is_bare, monkeypatch):
    assert formulas.is_bare_call(formula) == is_bare
    spellings = formulas.stored, formulas.for_engine, formulas.unlinked.__wrapped__
    short = [spell(formula) for spell in spellings]
    monkeypatch.setattr(formulas, "is_bare_call", lambda formula: False)
    assert short == [spell(formula) for spell in spellings]


@pytest.mark.parametrize(
    "formula", ["'It''s read'!A3", "'IT''S READ'!A3", "named", "INDIRECT(\"'It''s \"&\"read'!A3\")"]
)
def test_only_a_sheet_that_no_formula_reads_is_left_out_of_the_calculation(book, monkeypatch, formula):
    read, drafts = book.sheet("It's read", "", "", [12]), []
    read.line(7)
    if formula == "named":
        read.define("named", 3, 1)
    book.sheet("Listing", "", "", [12]).line(8)
    book.sheets[0].line(F(formula))
    monkeypatch.setattr(write, "calculate", lambda draft: drafts.append(len(draft.sheets)) or calculate(draft))
    stored = openpyxl.load_workbook(io.BytesIO(write.to_bytes(book)), data_only=True)
    assert (stored["S"]["A4"].value, stored["Listing"]["A3"].value) == (7, 8)
    assert drafts == [3 if "INDIRECT" in formula else 2]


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


def test_ctrl_c_within_a_function_stops_the_calculation_and_is_no_error_in_a_cell(book, monkeypatch):
    monkeypatch.setattr(calculating, "call", lambda *args: signal.raise_signal(signal.SIGINT))
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job starts with it ignored
    try:
        with pytest.raises(KeyboardInterrupt):
            calculate(book)
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, before)


def test_what_if_puts_the_input_back(book):
    values, watched = calculate(book), [("S", 3, 2)]
    assert values.what_if(("S", 3, 1), 0.25, watched) == pytest.approx([0.31])
    assert values.what_if(("S", 9, 9), 1, watched) == pytest.approx([0.54])
