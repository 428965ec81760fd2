"""The built add-in, checked and run without Excel."""

import re
import zipfile
from xml.etree import ElementTree

import pytest
import pyvbaanalysis
from pyopenvba import ExcelFile
from pyopenvba.apps.excel import Range

from downturn import InputError
from downturn_addin import CellError, call
from downturn_addin.excel.build import build, dll_name
from downturn_addin.excel.generated import InstallPaths
from downturn_addin.functions import FUNCTIONS
from downturn_addin.macros import MACROS
from downturn_addin.values import as_rows
from downturn_addin.xlsx.calculate import evaluate
from tests.hosts.vba import Excel
from validation.portable import example_arguments

NUM, VALUE, NA = (CellError(code) for code in ("#NUM!", "#VALUE!", "#N/A"))


def near(rows):
    """A second Python process may differ in the last digits."""
    return [[pytest.approx(cell, rel=1e-9) if type(cell) is float else cell for cell in row] for row in rows]


@pytest.fixture(scope="module")
def sources(addin):
    with ExcelFile(addin) as file:
        return file.vba_modules()


def test_the_analyser_finds_nothing(addin):
    assert [found for module in pyvbaanalysis.analyze_office_file(addin).values() for found in module] == []


def test_the_build_is_reproducible():
    assert build(InstallPaths("python", "dlls")) == build(InstallPaths("python", "dlls"))


def test_each_button_has_its_callback_and_its_macro(addin, sources):
    ribbon = ElementTree.fromstring(zipfile.ZipFile(addin).read("customUI/customUI.xml"))
    buttons = [node.attrib for node in ribbon.iter() if node.tag.endswith("button")]
    assert sorted(button["tag"] for button in buttons) == sorted(MACROS)
    assert len({button["id"] for button in buttons}) == len(buttons)
    assert all(f"Public Sub {button['onAction']}(" in sources["DownturnMacros"] for button in buttons)


def test_the_ribbons_namespace_is_the_one_that_its_relationship_promises(addin):
    with zipfile.ZipFile(addin) as package:
        assert b"office/2007/relationships/ui/extensibility" in package.read("_rels/.rels")
        ribbon = ElementTree.fromstring(package.read("customUI/customUI.xml"))
    assert ribbon.tag == "{http://schemas.microsoft.com/office/2009/07/customui}customUI"


def test_each_icon_is_one_that_office_has(addin):
    """A name that is only a control's, such as ScenarioManager, leaves its button blank. Look a new one up in a list
    of imageMso values before adding it here."""
    known = (
        "AcceptInvitation AccountingFormat AutoSum ChartTrendline ChartTypeAreaInsertGallery "
        "ChartTypeColumnInsertGallery ChartTypeLineInsertGallery ChartTypeXYScatterInsertGallery "
        "ConditionalFormattingColorScalesGallery ConditionalFormattingIconSetsGallery ErrorChecking FileOpen MacroPlay "
        "OrganizationChartInsert ReviewCompareTwoVersions WhatIfAnalysisMenu"
    )
    with zipfile.ZipFile(addin) as package:
        assert set(re.findall(r'imageMso="(\w+)"', package.read("customUI/customUI.xml").decode())) <= {*known.split()}


def test_what_the_analyser_misses(sources):
    for function in FUNCTIONS.values():
        names = [function.name.lower(), *(arg.name for arg in function.args)]
        assert len(set(names)) == len(names)
        assert not any(re.fullmatch(r"[a-z]{1,3}\d+", name) for name in names)
    text = "\r\n".join(sources.values())
    assert text.isascii()
    assert max(map(len, text.split("\r\n"))) <= 1023


def test_no_workbook_chooses_what_runs(sources, tmp_path):
    interpreter, addin = r"C:\Users\Jörg 李\env\Scripts\pythonw.exe", tmp_path / "downturn.xlam"
    addin.write_bytes(build(InstallPaths(interpreter, r"C:\Users\Jörg 李\env")))
    excel = Excel(addin)
    code = "\n".join(
        line for source in sources.values() for line in source.splitlines() if not line.lstrip().startswith("'")
    )
    assert not re.search(r"GetConfig|\.conf|PYTHONPATH|prepare_sys_path|Shell|cmd\.exe", code)
    excel.sheet().sheet.vba_set("Name", "myaddin.conf")
    excel.put("A1:B1", [["Interpreter_Win", r"C:\other\python.exe"]])
    assert excel.udf("DLGD_US(0.25)") == 0.31
    assert excel.stand_in.commands[0].startswith(f'"{interpreter}" -E -P -c "')
    assert excel.stand_in.commands[0].endswith("xlwings.serve('$(CLSID)')\"")
    assert excel.stand_in.libraries[0] == rf"C:\Users\Jörg 李\env\{dll_name()}"


def test_a_path_that_the_dll_would_expand_is_refused():
    with pytest.raises(InputError, match="cannot start Python"):
        build(InstallPaths(r"C:\$(x)\pythonw.exe", "C:"))


@pytest.mark.parametrize("function", FUNCTIONS.values(), ids=FUNCTIONS)
def test_each_wrapper_reaches_the_engine_from_cells(excel, function):
    ranges = []
    for at, rows in enumerate(map(as_rows, example_arguments(function))):
        ranges.append(f"A{20 * at + 1}:{chr(64 + len(rows[0]))}{20 * at + len(rows)}")
        excel.put(ranges[-1], rows)
    result = excel.udf(f"{function.name}({', '.join(f'Range({chr(34)}{area}{chr(34)})' for area in ranges)})")
    assert as_rows(result) == near(evaluate(f"{function.name}({function.example})"))


def test_errors_are_real_and_shapes_are_kept(excel):
    excel.put("A1:B2", [[0.25, 7.0], ["x", None]])
    assert excel.udf('DLGD_US(Range("A1:B2"))') == [[0.31, NUM], [VALUE, NA]]
    assert excel.udf('DLGD_US(Range("A1:B1"))') == [0.31, NUM]
    assert excel.udf('DLGD_US(Range("A1:A2"))') == [[0.31], [VALUE]]
    assert excel.udf("ELGD_PROBIT(CVErr(2045), 0.3)") == CellError("#SPILL!")
    assert excel.udf("RW_BASEL(0.01, 0.45, , 4)") == call("RW_BASEL", 0.01, 0.45, None, 4)
    assert excel.udf('DLGD_US(Range("A1,B2"))') == CellError("#REF!")
    assert excel.udf('DLGD_US(Range("A:XFD"))') == NUM
    assert excel.messages == []


@pytest.fixture
def unclipped(monkeypatch):
    """Unlike Excel, the interpreter reads a range only as far as the sheet is in use."""
    monkeypatch.setattr(Range, "bounded", lambda cells: cells.first)


def test_whole_columns_end_at_the_last_row_in_use(excel, unclipped):
    excel.put("A1:B3", [[0.25, 0.1], [0.0, None], [None, 0.2]])
    assert excel.udf('DLGD_US(Range("A:A"))') == [[0.31], [0.08], [NA]]
    assert excel.udf('DLGD_US(Range("A2:A1048576"))') == [[0.08], [NA]]
    assert excel.udf('DLGD_US(Range("A1:A5"))') == [[0.31], [0.08], [NA], [NA], [NA]]


def test_a_column_with_one_row_in_use_does_not_apply_to_every_row(excel, unclipped):
    excel.put("A1:A3", [[0.2], [0.3], [0.4]])
    excel.evaluate('Sheets.Add(, Sheets(1)).Range("A1")').vba_set("Value", 0.5)
    result = excel.udf('ELGD_PROBIT(Sheets(1).Range("A:A"), Sheets(2).Range("A:A"))')
    assert result == [[call("ELGD_PROBIT", 0.2, 0.5)], [NA], [NA]]


def test_a_long_refusal_arrives_whole_in_texts_that_excel_takes(excel):
    rows = [[f"a column with a long name, number {at}" for at in range(12)], *[[1.0] * 12] * 3]
    excel.put("A1:L4", rows)
    ((code, reason),) = call("FIT_JOINT", rows)
    result = excel.udf('FIT_JOINT(Range("A1:L4"))')
    assert len(reason) > 255 >= max(len(row[1]) for row in result)
    assert (result[0][0], "".join(row[1] for row in result)) == (code, reason)


def test_a_fit_takes_whole_columns_and_gives_its_reason(excel):
    rows = [["year", "pd"], [2001.0, 0.01], [2002.0, 0.03], [2003.0, 0.02], [2004.0, 0.05], [2005.0, 0.01]]
    excel.put("B3:C8", rows)
    assert excel.udf('FIT_VASICEK(Range("B:C"))')[1] == call("FIT_VASICEK", rows)[1]
    error, reason = excel.udf('FIT_JOINT(Range("B:C"))')
    assert (error, "no lgd or recovery or loss rate column" in reason) == (VALUE, True)


def test_text_that_looks_like_our_marker_stays_text(excel):
    rows = [
        ["log recovery", "#NUM! [Downturn] x"],
        *([y, float(at % 3)] for at, y in enumerate([0, -0.5, 0, -1, 0, -0.2, 0, -0.7, 0, 0])),
    ]
    excel.put("A1:B11", [[float(cell) if isinstance(cell, int) else cell for cell in row] for row in rows])
    assert excel.udf('FIT_TOBIT(Range("A1:B11"), Range("B1"))')[2][0].strip() == "#NUM! [Downturn] x"


def test_a_failed_start_is_told_once_and_tried_once(excel):
    excel.stand_in.starts = False
    assert [excel.udf("DLGD_US(0.25)") for _ in range(5)] == [VALUE] * 5
    assert (len(excel.messages), len(excel.stand_in.commands)) == (1, 1)
    assert "downturn doctor" in excel.messages[0]
    excel.stand_in.starts = True
    excel.click("explain")
    assert excel.udf("DLGD_US(0.25)") == 0.31


def test_a_python_that_has_ended_is_started_again_by_another_command(excel_in_process):
    excel = excel_in_process
    for _ in range(3):
        assert [excel.udf("DLGD_US(0.25)") for _ in range(2)] == [0.31, 0.31]
        excel.stand_in.running = False
    assert (len(set(excel.stand_in.commands)), len(excel.stand_in.commands), excel.messages) == (3, 3, [])


def test_the_function_wizard_gets_help_for_everything(excel):
    excel.run("ThisWorkbook.Workbook_Open")
    assert [name.partition("!")[2] for name in excel.stand_in.help] == list(FUNCTIONS)
    for function, (summary, category, helps) in zip(FUNCTIONS.values(), excel.stand_in.help.values(), strict=True):
        assert (summary, category, len(helps)) == (function.summary, "Downturn", len(function.args))
        assert all(0 < len(text) <= 255 for text in (summary, *helps))


def test_no_wrapper_can_leave_a_placeholder_in_its_cells(sources):
    """A guard against the Function Wizard also fires while a workbook opens: xlwings' issue 1574."""
    bodies = re.findall(r"As Variant\r\n(.*?)\r\nEnd Function", sources["DownturnFunctions"], re.DOTALL)
    assert [body.partition("Array(")[0] for body in bodies] == [
        f'    {name} = CallCell("{name}", ' for name in FUNCTIONS
    ]
