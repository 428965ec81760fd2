"""The starter and the frozen fits, used in IronCalc as an analyst would use them."""

import functools
import io

import openpyxl
import pytest
from openpyxl.utils import range_boundaries

from downturn_addin import call
from downturn_addin.functions.fit_rs import WARNINGS
from downturn_addin.sheets.model import given
from downturn_addin.xlsx.write import calculate, to_bytes
from downturn_templates import build
from downturn_templates.own_history import FIGURE, FIRST, LABEL, LAST, REMARK, WARNING_ROWS, YEAR, example
from downturn_templates.portable import portable_edition
from downturn_templates.starter import build as starter_book
from downturn_templates.study import Study, fit_block
from validation import portable

YEARS = [(0.031, 0.45), (0.038, 0.47), (0.033, 0.39), (0.022, 0.25), (0.015, 0.17), (0.013, 0.22), (0.012, 0.39)]


def dated(years, rows=YEARS):
    return [(*row, year) for row, year in zip(rows, years, strict=True)]


@functools.cache
def starter():
    return build("starter").files["portable/starter.xlsx"]


def pasted(rows, cleared=True):
    model = portable.load(starter())
    if cleared:
        model.range_clear_contents(1, FIRST, 1, FIRST + 50, 2)
    for row, cells in enumerate(rows, FIRST):
        for column, cell in enumerate(cells, 1):
            portable.put(model, 1, row, column, cell)
    model.evaluate()
    return model


def paste(rows, cleared=True):
    """The three figures, the range, and the messages."""
    model = pasted(rows, cleared)
    messages = [portable.value(model, 1, FIRST + 4 + at, LABEL) for at in range(1 + WARNING_ROWS)]
    figures = [portable.value(model, 1, FIRST + at, FIGURE) for at in range(3)]
    return figures, portable.value(model, 1, FIRST, REMARK), [text for text in messages if text]


def test_it_opens_on_an_example_with_a_chart():
    sheet = openpyxl.load_workbook(io.BytesIO(starter()), data_only=True).active
    assert (sheet.title, len(sheet._charts)) == ("Your history", 2)
    figures, _, (message,) = paste([], cleared=False)
    assert figures[0] == pytest.approx(sheet.cell(FIRST, FIGURE).value)
    assert "simulated example" in message


def test_a_pasted_history_gives_the_fit():
    fit = {name: value for name, value, _ in call("FIT_RS", *zip(*YEARS, strict=True))}
    figures, span, messages = paste([(f"{100 * rate:g}%", lgd) for rate, lgd in YEARS])
    assert figures == pytest.approx([fit["dlgd"], fit["long_run_lgd"], fit["capital"]])
    assert span.startswith(f"95% range: {fit['dlgd_lower']:.1%} to {fit['dlgd_upper']:.1%}, from 7 years")
    assert messages == [WARNINGS["short"], WARNINGS["persistence"]]


@pytest.mark.parametrize(
    ("rows", "reason"),
    [
        ([], "Paste your history"),
        ([("Default rate", "LGD"), *YEARS], "and no header"),
        ([(100 * rate, lgd) for rate, lgd in YEARS], "cell 1 of Default rate is 3.1; give a fraction such as 0.031"),
        ([*YEARS, (0.02, 1)], "cell 8 of LGD is 1;"),
        ([*YEARS, (0.02, 0)], "cell 8 of LGD is 0;"),
        ([*YEARS, (0.02, "n/a")], 'cell 8 of LGD is "n/a"'),
        ([*YEARS, (0.02,)], "Default rate ends at cell 8 and LGD at cell 7"),
        ([(0.02, None), *YEARS], "cell 1 is blank"),
        ([*YEARS, (0.02, portable.CellError("#DIV/0!"))], "is an error"),
        (YEARS * ((LAST - FIRST) // len(YEARS) + 1), "too many rows"),
        (dated([2001, 2002, 2004, 2005, 2006, 2007, 2008]), "rise by one"),
        ([*dated([None, *range(2001, 2007)]), (None, None, 2007)], "rise by one"),
        (dated([f"FY{year}" for year in range(2001, 2008)]), "rise by one"),
        (dated([*range(2001, 2007), portable.CellError("#DIV/0!")]), "rise by one"),
        (dated([*range(2001, 2007), None]), "has 7 rows, but the column Year has 6"),
        ([(year, *row) for year, row in enumerate(YEARS, 2001)], "first column seems to hold years"),
        (dated(range(2001, 2009), [*YEARS, (0.02, 1)]), "cell 8 (2008) of LGD is 1;"),
    ],
)
def test_a_bad_paste_gives_a_reason_and_no_number(rows, reason):
    figures, span, (message,) = paste(rows)
    assert (figures, span) == (["none"] * 3, "")
    assert reason in message


@pytest.mark.parametrize("rows", [YEARS, (YEARS * 4)[:24], [(rate / 2,) for rate, _ in example()]])
def test_what_is_left_of_the_example_is_not_fitted(rows):
    figures, _, (message,) = paste(rows, cleared=False)
    assert (figures, "still among your data" in message) == (["none"] * 3, True)


@pytest.mark.parametrize("years", [range(2001, 2008), [str(year) for year in range(2001, 2008)]])
def test_years_are_named_and_change_no_figure(years):
    figures, span, messages = paste(YEARS)
    assert paste(dated(years)) == (figures, span.replace("7 years.", "7 years, 2001 to 2007."), messages)


@pytest.mark.parametrize(("rows", "axis"), [(YEARS, range(1, 8)), (dated(range(2001, 2008)), range(2001, 2008))])
def test_the_charts_axis_has_the_years(rows, axis):
    model, chart = pasted(rows), starter_book().book.sheets[1].charts[FIRST + 5 + WARNING_ROWS][0]

    def drawn(reference):
        column, top, _, bottom = range_boundaries(reference.partition("!")[2])
        return [portable.value(model, 1, row, column) for row in range(top, bottom + 1)]

    lgds, *levels = chart.series
    assert dict(zip(drawn(lgds.x), drawn(lgds.y), strict=True)) == dict(
        zip(axis, [lgd for _, lgd in YEARS], strict=True)
    )
    assert [drawn(level.x) for level in levels] == [[axis[0], axis[-1]]] * 4


def test_our_own_calculation_reads_the_years():
    book = starter_book().book
    sheet = book.sheets[1]
    sheet.cells |= {(FIRST + at, YEAR): given(2000 + at) for at in range(len(example()))}
    assert "25 years, 2000 to 2024." in calculate(book).value(sheet.name, FIRST, REMARK)


def test_a_longer_history_may_be_pasted_over_the_example():
    figures, _, messages = paste(YEARS * 4, cleared=False)
    assert isinstance(figures[0], float)
    assert not any("example" in message for message in messages)


@pytest.mark.parametrize(
    ("typed", "label"),
    [
        ({}, "VALUES"),
        ({(4, 2): 0.038, (5, 2): 0.031}, "OUT OF DATE"),
        ({(4, 2): 0.0310001}, "OUT OF DATE"),
        ({(4, 2): "n/a"}, "OUT OF DATE"),
        ({(3, 3): "recovery"}, "OUT OF DATE"),
        ({(11, 1): 2008}, "OUT OF DATE"),
    ],
)
def test_a_frozen_fit_notices_any_change(typed, label):
    study = Study("Title", "Subtitle")
    data, fit = (study.sheet(name, name, "", [12] * 5) for name in ("The data", "Fit"))
    data.header("year", "default rate", "LGD")
    for year, values in enumerate(YEARS, 2001):
        data.line(*map(given, (year, *values)))
    area = data.ref(3, 1, 50, 3)
    fit_block(fit, f"FIT_JOINT({area})", [area], 40)
    model = portable.load(to_bytes(portable_edition(study, calculate(study.book))))
    assert model.get_cell_value(2, 3, 1).startswith("VALUES")  # as stored
    for (row, column), cell in typed.items():
        portable.put(model, 1, row, column, cell)
    model.evaluate()
    assert model.get_cell_value(2, 3, 1).startswith(label)


def test_the_starters_capital_at_a_floored_lgd_is_basels_k():
    years = [(0.004, 0.55), (0.006, 0.48), (0.02, 0.2), (0.03, 0.15), (0.005, 0.5), (0.008, 0.42), (0.025, 0.22)]
    pd = {name: value for name, value, _ in call("FIT_RS", *zip(*years, strict=True))}["pd"]
    (_, average, capital), _, messages = paste(years)
    assert capital == pytest.approx(call("RW_BASEL", pd, average, "corporate", 1) / 12.5)
    assert WARNINGS["below_worst"] in messages


def test_an_empty_column_parts_the_years_from_the_answer():
    sheet = starter_book().book.sheets[1]
    assert LABEL == YEAR + 2 and not [place for place in sheet.cells if place[1] == YEAR + 1]
