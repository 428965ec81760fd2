import functools
import io
import re
import zipfile
from pathlib import Path

import openpyxl
import pytest

from downturn_addin import lambdas
from downturn_addin.xlsx.calculate import Recalculated, agree, stored_value
from downturn_templates import TEMPLATES, build
from downturn_templates.verdicts import REFIT_VERDICTS, VERDICTS
from tests.hosts.libreoffice import SOFFICE, LibreOffice
from validation import portable

FOLDER = Path(__file__).parents[2] / "workbook_templates"
PORTABLE = [f"portable/{name}.xlsx" for name in (*TEMPLATES, "starter")]
FILES = [*(f"{name}.xlsx" for name in TEMPLATES), *PORTABLE]
built = functools.cache(build)


def cells(source, values=True):
    book = openpyxl.load_workbook(source, data_only=values)
    return {
        (at, cell.row, cell.column): cell
        for at, sheet in enumerate(book)
        for row in sheet.iter_rows()
        for cell in row
        if cell.value is not None
    }


def differing(stored, value_at, tolerance=1e-9):
    pairs = ((cell, value_at(*place)) for place, cell in stored.items())
    return [
        (cell.parent.title, cell.coordinate, cell.value, other)
        for cell, other in pairs
        if not agree(stored_value(cell), other, tolerance)
    ]


@pytest.mark.parametrize("name", FILES)
def test_the_committed_file_is_what_its_source_gives(name):
    """To mend: downturn templates workbook_templates"""
    fresh = io.BytesIO(built(Path(name).stem).files[name])
    new = cells(fresh)
    assert differing(cells(FOLDER / name), lambda *place: stored_value(new[place])) == []
    old, new = (
        {part: re.sub(rb"<(c:)?v>[^<]*", b"", archive.read(part)) for part in archive.namelist()}
        for archive in map(zipfile.ZipFile, (FOLDER / name, fresh))
    )
    assert [part for part in old.keys() | new.keys() if old.get(part) != new.get(part)] == []


@pytest.mark.parametrize("name", FILES)
def test_it_follows_the_modelling_habits(name):
    book = openpyxl.load_workbook(FOLDER / name)
    assert book.sheetnames[0] == "About"
    assert not any(cell.data_type == "e" for cell in cells(FOLDER / name).values())
    assert all(
        sheet.sheet_properties.pageSetUpPr.fitToPage and (sheet.freeze_panes or sheet.title == "Your work")
        for sheet in book
    )
    assert all(chart.x_axis.title and chart.y_axis.title for sheet in book for chart in sheet._charts)
    # Some engines let a workbook's name hide a LAMBDA's own.
    local = {word for defined in lambdas.names() for word in re.findall(r"_xlpm\.(\w+)", defined.stored)}
    assert local & set(book.defined_names) == set()


@pytest.fixture(scope="module")
def libreoffice(tmp_path_factory):
    if SOFFICE is None:
        pytest.skip("LibreOffice is not installed (Debian: libreoffice-calc and libreoffice-script-provider-python)")
    return LibreOffice(tmp_path_factory.mktemp("profile"))


@pytest.mark.parametrize("name", TEMPLATES)
def test_libreoffice_gets_the_stored_values_from_scratch(libreoffice, tmp_path, name):
    openpyxl.load_workbook(FOLDER / f"{name}.xlsx").save(tmp_path / "bare.xlsx")  # which drops the formulas' values
    libreoffice.recalculate(tmp_path / "bare.xlsx", tmp_path / "again.xlsx")
    again = cells(tmp_path / "again.xlsx")
    assert (
        differing(cells(FOLDER / f"{name}.xlsx"), lambda *place: stored_value(again[place]) if place in again else None)
        == []
    )


@pytest.mark.parametrize("name", PORTABLE)
def test_ironcalc_gets_the_stored_values_from_scratch(name):
    bare = io.BytesIO()
    with zipfile.ZipFile(FOLDER / name) as source, zipfile.ZipFile(bare, "w") as target:
        for part in source.namelist():
            target.writestr(
                part,
                re.sub(rb'( t="str")?( cm="1")?>(<f[ >].*?</f>)<v>[^<]*</v>', rb"\2>\3<v>-777</v>", source.read(part)),
            )
    model = portable.load(bare.getvalue())
    model.evaluate()
    stored = cells(FOLDER / name)
    assert differing(stored, functools.partial(portable.value, model), portable.tolerance("VAR_RS")) == []
    formulas = [str(cell.value) for cell in cells(FOLDER / name, values=False).values() if cell.data_type == "f"]
    assert [formula for formula in formulas if re.search(r"FIT_\w+\(", formula)] == []


def test_the_name_manager_has_help():
    names = openpyxl.load_workbook(FOLDER / "portable/starter.xlsx").defined_names
    assert {name: defined.comment for name, defined in names.items()} == {
        name.name: name.comment for name in lambdas.names()
    }


def test_a_frozen_fit_says_when_its_data_has_changed():
    model = portable.load((FOLDER / "portable/tobit_recovery.xlsx").read_bytes())
    fit, data = map([sheet["name"] for sheet in model.get_worksheets_properties()].index, ("Fit", "Simulated panel"))
    assert model.get_cell_value(fit, 14, 1).startswith("VALUES, NOT A LIVE FIT")
    model.update_cell_with_number(data, 4, 3, 1)
    model.evaluate()
    assert model.get_cell_value(fit, 14, 1).startswith("OUT OF DATE")


@pytest.mark.parametrize(
    ("name", "verdicts"),
    [
        ("hong_kong_downturn_lgd", (84, 6, 3, 0, 0, 0)),
        ("us_capital", (56, 14, 8, 9, 216, 35)),
        ("tobit_recovery", (71, 18, 0, 0, 0, 0)),
        ("collateral_provisions", (10, 0, 1, 4, 9, 2)),
        ("truncation_bias", (79, 0, 0, 0, 0, 0)),
    ],
)
def test_the_verdicts_are_as_documented(name, verdicts):
    assert tuple(built(name).verdicts[verdict] for verdict in (*VERDICTS, *REFIT_VERDICTS)) == verdicts
    page = (FOLDER.parent / "docs/differences.md").read_text("utf-8")
    assert all(f"| {' | '.join(map(str, part))} |" in page for part in (verdicts[:3], verdicts[3:]) if any(part))


def test_a_refit_is_counted_apart():
    assert built("us_capital").score == (
        ": 56 of 78 published figures reproduced, 14 differ and are explained, 8 differ; of 260 more, refitted on "
        "today's data, 9 are the same, 216 near, 35 differ"
    )


@pytest.mark.parametrize("name", TEMPLATES)
def test_it_is_made_for_a_reader(name):
    book = openpyxl.load_workbook(io.BytesIO(built(name).files[f"{name}.xlsx"]))
    links = {cell.hyperlink.location.rpartition("!")[0].strip("'") for cell in book["About"]["A"] if cell.hyperlink}
    assert links == set(book.sheetnames[1:])
    for sheet in book.worksheets[1:]:
        heads = [
            cell
            for row in sheet.iter_rows(max_row=min(sheet.max_row, 300))
            for cell in row
            if cell.font.color and cell.font.b
        ]
        heads = [str(cell.value) for cell in heads if cell.font.color.rgb == "FFFFFFFF"]
        assert heads or sheet.max_row < 60
        assert not [text for text in heads if re.search(r"(?<!\()(BLGD|CLGD|DLGD\d)", text)]
        assert sheet.print_title_rows or sheet.max_row < 60
        assert sheet.print_area or sheet.max_row < 400
        pixels = sum((7 * each.width) * (each.max - each.min + 1) for each in sheet.column_dimensions.values())
        page = (1045 if sheet.page_setup.orientation == "landscape" else 717) * (sheet.page_setup.fitToWidth or 1)
        assert 10.5 * page / pixels > 7.75, sheet.title  # the printed size of the type, in points


class Live(Recalculated):
    def row(self, sheet, label, nth=0):
        at = [cell.row for cell in self.stored[sheet]["A"] if cell.value == label][nth]
        return [self.value(sheet, at, column) for column in range(2, 11)]

    def type(self, name, value):
        area = self.area(name)
        self.calculation.set(area.sheet, area.rows[0], area.columns[0], value)


def test_hong_kongs_figures_and_a_changed_input():
    book = Live(FOLDER / "hong_kong_downturn_lgd.xlsx")
    assert book.row("Table 5", "VaR")[:5] == pytest.approx([0.1183, 0.1165, 0.0941, 0.1127, 0.1345], abs=5e-5)
    assert book.row("Table 5", "CLGD, k = 1.0")[4] == "reproduced"
    book.type("ttc_rho", 0.0)
    assert book.row("Table 5", "CLGD")[0] == book.row("Table 5", "ELGD")[0]
    assert book.row("Table 5", "CLGD, k = 1.0")[4] == book.row("Table 5", "VaR, k = 1.0")[4] == "differs"


def test_the_us_study_and_a_changed_number_of_obligors():
    book = Live(FOLDER / "us_capital.xlsx")
    assert book.row("Tables 7-8", "DLGD3")[:4] == pytest.approx([0.1559, 0.1650, 0.1274, 0.1495], abs=5e-5)
    assert book.row("Tables 3-4", "rho, in the paper's sign")[0] == pytest.approx(-0.1078, abs=5e-5)
    assert book.row("After 2008", "Capital and provisions covered every year", 1)[1:] == ["yes"] * 8
    assert book.row("After 2008", "Years that capital alone missed", 1)[1:] == [2, 0, 0, 0, 2, 1, 0, 0]
    book.type("obligors", 1e7)
    assert book.row("Tables 3-4", "omega")[0] == pytest.approx(0.2144, abs=5e-5)


def test_tobit_capital_with_each_grades_own_elgd_and_the_printed_fit():
    book = Live(FOLDER / "tobit_recovery.xlsx")
    assert [
        book.row("Table 7", f"Capital with {lgd}")[3] for lgd in ("ELGD", "Downturn LGD", "US LGD")
    ] == pytest.approx([0.2517, 0.3284, 0.2686], abs=1e-4)
    book.type("estimates", "All industries")
    assert book.row("Table 6", "PD")[3] == pytest.approx(0.1772, abs=5e-5)
    book.type("estimates", "Utilities")
    assert str(book.row("Table 6", "PD")[1]) == "#N/A"


@pytest.mark.parametrize(
    ("name", "cell", "value", "result", "code"),
    [
        ("collateral_provisions", ("Your book", "Pool 1", 7), None, ("Your book", "Book", 7), "#N/A"),
        ("collateral_provisions", ("Your book", "Pool 1", 7), 10, ("Your book", "Book", 7), "#NUM!"),
        ("tobit_recovery", ("Portfolio", "C", 2), "5000", ("Portfolio", "Portfolio", 2), "#VALUE!"),
        ("truncation_bias", "own_observed", None, ("Your correlation", "True correlation, in your sign", 0), "#N/A"),
        ("scenarios", "scenario_pd", None, ("Tornado", "Capital in the chosen scenario", 0), "#N/A"),
    ],
)
def test_a_bad_input_does_not_become_a_number(name, cell, value, result, code):
    """Data validation stops neither a paste nor Delete."""
    book, (sheet, label, at) = Live(FOLDER / f"{name}.xlsx"), result
    if isinstance(cell, tuple):
        row = next(found.row for found in book.stored[cell[0]]["A"] if found.value == cell[1])
        book.calculation.set(cell[0], row, cell[2], value)
    else:
        book.type(cell, value)
    assert str(book.row(sheet, label)[at]) == code


@pytest.mark.parametrize(
    ("command", "result"),
    [
        ("joint us_bank_loans_annual.csv --where segment=corporate --pd-driver chargeoff_rate --bootstrap 0", "PD"),
        ("tobit simulated_bonds.csv --driver year", "Reference loan"),
    ],
)
def test_a_reports_cleared_driver_is_not_taken_as_zero(downturn, samples, tmp_path, command, result):
    model, file, *flags = command.split()
    assert downturn("fit", model, samples / file, *flags, "--out", tmp_path / "fit.xlsx")[0] == 0
    book = Live(tmp_path / "fit.xlsx")
    sheet = book.stored.active
    assert isinstance(book.row(sheet.title, result)[0], float)
    row = next(cell.row for cell in sheet["C"] if "s mean" in str(cell.value))
    book.calculation.set(sheet.title, row, 2, None)
    assert str(book.row(sheet.title, result)[0]) == "#N/A"


def test_an_edited_workbook_is_not_replaced_unasked(downturn, tmp_path, monkeypatch):
    monkeypatch.setattr("downturn_templates.build_all", lambda progress: [built("truncation_bias")])
    assert all("79 of 79" in downturn("templates", tmp_path)[1] for _ in range(2))
    openpyxl.load_workbook(path := tmp_path / "truncation_bias.xlsx").save(path)
    assert "--force" in downturn.refusal("templates", tmp_path)
    assert downturn("templates", tmp_path, "--force")[0] == 0
