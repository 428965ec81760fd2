"""A report on its own: live where there is LAMBDA, and stored, but never stale, where there is none."""

import io
import os
import shutil
import subprocess
from pathlib import Path

import openpyxl
import pytest
from openpyxl.formula.translate import Translator

from downturn_addin import CellError, call
from downturn_addin.jobs import JOBS
from downturn_addin.sheets.model import Book, Entry, F, Spill
from downturn_addin.xlsx.calculate import Recalculated, stored_value
from downturn_addin.xlsx.fallback import NOTICE
from downturn_addin.xlsx.write import to_bytes
from tests.cli.test_setups import EXAMPLES
from tests.hosts.libreoffice import SOFFICE
from validation import portable

NUM, VALUE, NA, DIV = (CellError(code) for code in ("#NUM!", "#VALUE!", "#N/A", "#DIV/0!"))
DLGD = call("DLGD_RS", 0.4, 0.3, 0.5)
INPUTS = {"B3": 0.4, "B4": 0.5, "B5": "mortgage", "B6": None, "B7": 0}
FIGURES = {
    "B9": DLGD,
    "B10": call("CVAR_BASEL", 0.02, DLGD, 0, "mortgage"),
    "B11": 2 * DLGD,
    "B12": "high",
    "B13": call("DLGD_US", 0.4),
    "B14": call("DLGD_US", 0.5),
}
UNWATCHED = {"B15": "DLGD_US(OFFSET(B3,1,0))", "B16": "DLGD_US(SUM(Other!B3:B4))", "B17": "DLGD_US(SUM(C:C))"}
# What is typed, the figures that rest on it, and what they show without LAMBDA.
EDITS = [
    ("B3", 0.400001, "B9 B10 B11 B12 B13 B14", NA),
    ("B3", 40, "B9 B10 B11 B12 B13 B14", NA),
    ("B3", None, "B9 B10 B11 B12 B13 B14", NA),
    ("B3", "=1/0", "B9 B10 B11 B12 B13 B14", DIV),
    ("B4", "many", "B9 B10 B11 B12 B13 B14", VALUE),
    ("B5", "qrre", "B10", NA),
    ("B6", 0, "B9 B10 B11", NA),
    ("B7", None, "B10", NA),
]


def report(**flags):
    book = Book("Report", **flags)
    sheet = book.sheet("Bank's fit", "Title", "Subtitle", (30, 40, 40))
    for value in INPUTS.values():
        sheet.line("input", value)
    sheet.row += 1
    sheet.line("a call", F(f"DLGD_RS({sheet.ref(3, 2)},0.3,$B$4,B6)"))
    sheet.line("a call on a call", F("CVAR_BASEL(0.02,B9,B7,B5)"))
    sheet.line("plain", F("2*B9"))
    sheet.line("a call that hides errors", F('IFERROR(IF(DLGD_US(DLGD_RS(B3,0.3,B4))>0.5,"high","low"),"none")'))
    sheet.spill(sheet.row, 2, Spill("DLGD_US(B3:B4)", 2, 1))
    sheet.row += 2
    for formula in UNWATCHED.values():
        sheet.line("a call whose inputs cannot be watched", F(formula))
    sheet.line("a row to copy", F("DLGD_US($B$3)"))
    book.sheet("Other", "", "", [10])
    return book


@pytest.fixture(scope="module")
def data():
    return to_bytes(report(portable=True))


def test_a_call_is_a_dynamic_array_and_other_formulas_are_not():
    sheet = openpyxl.load_workbook(io.BytesIO(to_bytes(report()))).active
    assert (sheet["B10"].value.ref, sheet["B11"].value) == ("B10", "=2*B9")


def test_quoted_text_is_not_taken_for_a_function():
    book = report()
    book.sheets[0].cells[11, 2] = Entry(F('"SORT(a).:"&B3'))
    assert openpyxl.load_workbook(io.BytesIO(to_bytes(book))).active["B11"].value == '="SORT(a).:"&B3'


def test_it_holds_only_the_lambdas_that_it_needs(data):
    names = openpyxl.load_workbook(io.BytesIO(data)).defined_names
    assert {name for name in names if not name.startswith("DT.")} == {"DLGD_RS", "DLGD_US", "CVAR_BASEL"}
    assert "DT.TAIL" not in names


def test_the_book_itself_is_not_changed():
    book = report(portable=True)
    assert to_bytes(book) == to_bytes(book)


def test_calc_finds_the_stored_values(data, tmp_path):
    (tmp_path / "report.xlsx").write_bytes(data)
    found = Recalculated(tmp_path / "report.xlsx")
    assert found.differences(found.results) == []
    assert {cell: found.stored.active[cell].value for cell in FIGURES} == pytest.approx(FIGURES)
    assert not any(isinstance(found.value(*place), CellError) for place in found.results)


def test_it_is_live_in_ironcalc(data):
    model = portable.load(data)
    model.update_cell_with_number(0, 3, 2, 0.2)
    model.evaluate()
    dlgd = call("DLGD_RS", 0.2, 0.3, 0.5)
    assert [portable.value(model, 0, row, 2) for row in range(9, 15)] == pytest.approx(
        [dlgd, call("CVAR_BASEL", 0.02, dlgd, 0, "mortgage"), 2 * dlgd, "low", 0.264, 0.54]
    )
    assert model.get_cell_value(0, 8, 1) == ""
    model.update_cell_with_number(0, 3, 2, 40)
    model.evaluate()
    assert portable.value(model, 0, 10, 2) == NUM


@pytest.fixture(scope="module")
def without_lambda(tmp_path_factory):
    """Workbooks as LibreOffice calculates them, with nothing of ours installed."""
    if SOFFICE is None:
        pytest.skip("LibreOffice is not installed")
    folder = tmp_path_factory.mktemp("plain")

    def calculate(books):
        paths = [folder / f"{at}.xlsx" for at in range(len(books))]
        for book, path in zip(books, paths, strict=True):
            book.save(path)  # which drops every stored result
        command = [SOFFICE, f"-env:UserInstallation={(folder / 'profile').as_uri()}", "--headless", "--convert-to"]
        env = os.environ | {"LC_ALL": "C.UTF-8", "PATH": os.defpath}
        subprocess.run([*command, "xlsx", "--outdir", folder / "out", *paths], check=True, timeout=240, env=env)
        return [openpyxl.load_workbook(folder / "out" / path.name, data_only=True) for path in paths]

    return calculate


def copy_row(sheet, source, target):
    for cell in sheet[source]:
        copy, value = sheet.cell(target, cell.column), getattr(cell.value, "text", cell.value)
        copy.value = (
            Translator(value, cell.coordinate).translate_formula(copy.coordinate) if cell.data_type == "f" else value
        )


def test_without_lambda_a_figure_is_stored_until_its_inputs_change(data, without_lambda):
    edits = [("B3", 0.4, "", None), *EDITS]
    books = [openpyxl.load_workbook(io.BytesIO(data)) for _ in edits]
    for book, (cell, typed, _, _) in zip(books, edits, strict=True):
        book.active[cell] = typed
        copy_row(book.active, 18, 30)
    for book, (cell, typed, spoilt, error) in zip(without_lambda(books), edits, strict=True):
        shown = {cell: stored_value(book.active[cell]) for cell in FIGURES}
        assert shown == pytest.approx(FIGURES | dict.fromkeys(spoilt.split(), error)), (cell, typed)
        assert book.active["A8"].value == NOTICE
        assert [stored_value(book.active[cell]) for cell in UNWATCHED] == [NA] * 3
        assert book.active["B30"].value == book.active["B18"].value == (str(error) if cell == "B3" and error else 0.448)


def shown_numbers(sheet):
    hidden = [column.min for column in sheet.column_dimensions.values() if column.hidden]
    rows = sheet.iter_rows(max_col=min(hidden) - 1 if hidden else None)
    return [cell for row in rows for cell in row if type(cell.value) in (int, float)]


def test_every_jobs_report_stands_alone(downturn, samples, tmp_path, monkeypatch, without_lambda):
    monkeypatch.chdir(shutil.copytree(samples, tmp_path / "data"))
    downturn.json("realised", *EXAMPLES["realised"], "--rows", "realised.csv")
    for name, job in JOBS.items():
        downturn.json(*job.command.split(), *EXAMPLES[name], "--out", f"{name}.xlsx")
    paths = [Path(f"{name}.xlsx") for name in JOBS]
    for path, plain in zip(paths, without_lambda(list(map(openpyxl.load_workbook, paths))), strict=True):
        stored, live = openpyxl.load_workbook(path, data_only=True), portable.load(path.read_bytes())
        live.evaluate()
        for at, sheet in enumerate(stored):
            cells = shown_numbers(sheet)
            expected = pytest.approx([cell.value for cell in cells], rel=1e-6)
            assert [plain[sheet.title][cell.coordinate].value for cell in cells] == expected, (path, sheet)
            assert [portable.value(live, at, cell.row, cell.column) for cell in cells] == expected, (path, sheet)
        says_so = any(cell.value == NOTICE for sheet in plain for cell in sheet["A"])
        assert says_so == bool(stored.defined_names), path
