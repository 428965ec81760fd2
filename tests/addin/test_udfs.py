import importlib
import io
import subprocess
import sys
from unittest import mock

import pytest
from hypothesis import given
from hypothesis import strategies as st

from downturn_addin.com import MARKER, to_excel
from downturn_addin.functions import FUNCTIONS
from downturn_addin.values import CellError, as_rows
from downturn_addin.xlsx.calculate import evaluate
from tests.hosts.xlwings_server import ERROR_BASE, OMITTED, server
from validation.portable import example_arguments


def udf(name, *args):
    return server().CallUDF("downturn_addin.udfs", name, args)


@pytest.mark.parametrize("function", FUNCTIONS.values(), ids=FUNCTIONS)
def test_each_udf_through_xlwings_dispatch(function):
    args = example_arguments(function)
    result = udf(function.name, *args, *[OMITTED] * (len(function.args) - len(args)))
    assert as_rows(result) == evaluate(f"{function.name}({function.example})")
    assert MARKER not in str(result)


@pytest.mark.parametrize(
    ("number", "code"), [(2042, "#N/A"), (2007, "#DIV/0!"), (2045, "#SPILL!"), (2050, "#CALC!"), (2099, "#VALUE!")]
)
def test_an_error_never_becomes_a_number_or_a_blank(number, code):
    assert udf("ELGD_PROBIT", ERROR_BASE + number, 0.3).startswith(code + MARKER)
    assert udf("DLGD_EBA", 0.25, ((ERROR_BASE + number,), (None,)))[0][0].startswith(code + MARKER)


def test_rows_and_columns_keep_their_shape():
    assert udf("DLGD_US", ((0.0, 0.25),)) == [0.08, 0.31]  # a flat array is a row in VBA
    assert udf("DLGD_US", (0.0, 0.25)) == [0.08, 0.31]
    assert udf("DLGD_US", ((0.0,), (0.25,))) == [[0.08], [0.31]]
    assert len(udf("DLGD_US", ((0.25,),) * 100_000)) == 100_000


def units(text):
    return len(text.encode("utf-16-le")) // 2


@given(st.lists(st.sampled_from(["word ", "x" * 300, "𝜌" * 90, "李", " ", "\n"]), max_size=30).map("".join))
def test_a_long_text_loses_nothing_and_moves_no_figure(text):
    figures = [["b", 0.3, text], ["rho", 0.5, "*"]]
    rows = to_excel([*figures, ["warning", "", text], ["note", "", "short"]])
    assert all(len(row) == 3 and units(row[2]) <= 255 for row in rows)
    assert [row[:2] for row in rows[:2]] == [row[:2] for row in figures]
    assert "".join(row[2] for row in rows if row[0] in ("b", "row 1, continued")) == text
    assert "".join(row[2] for row in rows[2 : rows.index(["note", "", "short"])] if row[0] == "warning") == text


def test_no_error_or_look_alike_passes_255_characters():
    rows = to_excel([[CellError("#NUM!", "𝜌" * 300), f"#NUM!{MARKER}" + "x" * 239]])
    assert max(units(cell) for row in rows for cell in row) <= 255


def test_a_long_range_of_blanks_sends_no_reason_for_each():
    result = udf("DLGD_US", ((None,),) * 5000)
    assert ("elgd is blank" in result[0][0], result[-1]) == (True, ["#N/A" + MARKER])


def test_xlwings_own_import_functions_finds_them_all():
    server()
    udfs, book, vba = importlib.import_module("xlwings.udfs"), mock.MagicMock(), io.StringIO()
    book.Name, book.Application.Version = "Book1.xlsm", "16.0"
    udfs.generate_vba_wrapper("downturn_addin.udfs", udfs.get_udf_module("downturn_addin.udfs", None), vba, book)
    assert "Function DLGD_RS(elgd, b, rho, Optional alpha)" in vba.getvalue()
    assert vba.getvalue().count("End Function") == len(FUNCTIONS)
    udfs.import_udfs("downturn_addin.udfs", book)
    helps = [call.kwargs for call in book.Application.MacroOptions.call_args_list]
    assert [(help["Category"], len(help["ArgumentDescriptions"])) for help in helps] == [
        ("Downturn", len(FUNCTIONS[name].args)) for name in sorted(FUNCTIONS)
    ]


def test_a_closed_form_loads_nothing_heavy():
    code = (
        "import sys, downturn_addin as d; d.call('DLGD_RS', .4, .3, .5); print({'pandas', 'scipy.optimize', "
        "'openpyxl', 'statsmodels'} & set(sys.modules))"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "set()\n"
