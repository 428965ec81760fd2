"""The starter in formulon, an engine that its authors check against Excel 365 and that we did not tune the LAMBDAs
to."""

import re

import formulon
import pytest

from downturn_addin import call
from downturn_templates.own_history import FIGURE, FIRST, LAST, REMARK, YEAR, example
from tests.templates.test_portable import YEARS, dated, starter

HISTORY = 1  # the sheet. Formulon counts sheets, rows and columns from 0


def opened(profile):
    book = formulon.Workbook.load(starter())
    book.set_excel_profile_id(profile)
    # It misreads a stored optional parameter, so each such LAMBDA is entered again as it would be typed.
    for name in [name for name in book.iter_defined_names() if "_xlop." in name.formula]:
        book.set_defined_name(name.name, re.sub(r"_xlop\.(\w+)", r"[\1]", name.formula))
    return book


def figures(book):
    book.recalc()
    return [book.get_value(HISTORY, FIRST - 1 + at, FIGURE - 1).to_python() for at in range(3)]


def paste(book, rows):
    for row in range(FIRST, LAST + 1):
        for column in range(YEAR):
            book.set_blank(HISTORY, row - 1, column)
    for row, cells in enumerate(rows, FIRST):
        for column, cell in enumerate(cells):
            book.set_number(HISTORY, row - 1, column, cell)


def from_python(rows):
    fit = {name: value for name, value, _ in call("FIT_RS", *zip(*rows, strict=True))}
    return pytest.approx([fit["dlgd"], fit["long_run_lgd"], fit["capital"]], abs=1e-8)


@pytest.mark.parametrize("profile", ["win-365-en_US", "win-365-de_DE"])
def test_the_starter_gives_pythons_figures(profile):
    book = opened(profile)
    assert figures(book) == from_python(example())
    paste(book, YEARS)
    assert figures(book) == from_python(YEARS)
    paste(book, dated(range(2001, 2008)))
    assert figures(book) == from_python(YEARS)
    assert "7 years, 2001 to 2007." in book.get_value(HISTORY, FIRST - 1, REMARK - 1).to_python()
    paste(book, dated([2001, *range(2003, 2009)]))
    assert figures(book) == ["none"] * 3
    paste(book, [(100 * rate, lgd) for rate, lgd in YEARS])
    assert figures(book) == ["none"] * 3
