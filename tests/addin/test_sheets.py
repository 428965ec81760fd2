import datetime as dt
import io
import re
import zipfile

import openpyxl
import pandas as pd
import pytest

from downturn.domain import FRACTION
from downturn_addin.sheets.charts import Band, waterfall, with_bands, with_diagonal
from downturn_addin.sheets.model import Book, Chart, ChartSeries, DropDown, F, Link, given, given_text
from downturn_addin.xlsx.write import to_bytes


@pytest.fixture
def book():
    book = Book("Test")
    book.sheet("Bank's data", "Title", "Subtitle", (30, 12, 12, 12, 12, 12))
    return book


@pytest.fixture
def sheet(book):
    return book.sheets[0]


def opened(book):
    return openpyxl.load_workbook(io.BytesIO(to_bytes(book)), data_only=True).active


def chart_xml(book):
    return zipfile.ZipFile(io.BytesIO(to_bytes(book))).read("xl/charts/chart1.xml").decode()


def drawn(book, series):
    return [cell.value for (cell,) in opened(book)[series.y.rpartition("!")[2]]]


def test_dates_are_dates_whatever_the_rows_format(book, sheet):
    sheet.line("a", dt.date(2020, 2, 29), pd.Timestamp("2021-03-01", tz="UTC"), pd.NaT, dt.date(1899, 1, 2), F("C3-B3"))
    cells = opened(book)[3][1:]
    assert [cell.value for cell in cells] == [
        dt.datetime(2020, 2, 29),
        dt.datetime(2021, 3, 1),
        None,
        "1899-01-02",
        366,
    ]
    assert cells[0].number_format == "yyyy-mm-dd"


def test_a_link_goes_to_its_sheet(book, sheet):
    sheet.line(Link("=The data", sheet.name, "B2"))
    cell = opened(book)["A3"]
    assert (cell.value, cell.hyperlink.location, cell.font.u) == ("=The data", "'Bank''s data'!B2", "single")


def test_the_printed_page(book, sheet):
    sheet.repeated, sheet.print_area, sheet.landscape, sheet.hidden = (1, 2), sheet.area(1, 1, 9, 3), True, {5}
    page = opened(book)
    assert (page.print_title_rows, page.page_setup.orientation) == ("$1:$2", "landscape")
    assert page.print_area.endswith("!$A$1:$C$9")
    assert page.column_dimensions["E"].hidden


def test_cells_under_one_rule_share_one_validation(book, sheet):
    for row in range(500):
        sheet.line("rate", given(0.1, "0%", FRACTION if row != 7 else None))
    sheet.rules.append((sheet.area(3, 4, 1002), FRACTION))
    (rule,) = opened(book).data_validations.dataValidation
    assert str(rule.sqref) == "B3:B9 B11:B502 D3:D1002"


def test_drop_downs(book, sheet):
    awkward = ("loss, net", '=12" pipe', "年份")
    for rule in (DropDown(("a", "b")), DropDown(cells=sheet.area(1, 6, 4), others=True), DropDown(awkward), DropDown()):
        sheet.line("pick", given_text("2001:2008", rule))
    page = opened(book)
    words, cells, listed = page.data_validations.dataValidation
    assert (words.formula1, words.showErrorMessage) == ('"a,b"', True)
    assert (cells.formula1, cells.showErrorMessage) == ("$F$1:$F$4", False)
    assert tuple(cell.value for (cell,) in page[listed.formula1]) == awkward
    assert page["B3"].number_format == "@"


def test_a_row_makes_room_for_a_formulas_text(book, sheet):
    row = sheet.text(F('REPT("word ",60)'), "answer")
    assert opened(book).row_dimensions[row].height > 45


def test_a_waterfall_that_crosses_zero(book, sheet):
    for label, amount in (("start", 0.25), ("up", 0.25), ("down", -0.75), ("back", 0.125), ("end", -0.125)):
        sheet.line(label, amount)
    chart = waterfall(sheet, "Steps", "LGD", sheet.ref(3, 1, 7), sheet.ref(3, 2, 7), totals=(0, 4))
    assert {series.look: drawn(book, series) for series in chart.series} == {
        "clear": [None, 0.25, 0, -0.125, None],
        "total": [0.25, None, None, None, -0.125],
        "rise": [None, 0.25, 0, 0, None],
        "fall": [None, 0, 0.5, 0, None],
        "below": [None, 0, -0.25, -0.125, None],
    }


@pytest.mark.parametrize(
    ("amounts", "ends"),
    [((0.4, 0.001, -0.002), {"min": "0"}), ((-0.4, 0.001, -0.002), {"max": "0"}), ((0.1, -0.3, 0.4), {})],
)
def test_a_waterfalls_axis_holds_zero_and_cuts_no_step(book, sheet, amounts, ends):
    for amount in (*amounts, F("SUM(B3:B5)")):
        sheet.line("step", amount)
    chart = waterfall(sheet, "Steps", "LGD", sheet.ref(3, 1, 6), sheet.ref(3, 2, 6), totals=(0, 3))
    sheet.charts[sheet.chart_space()] = [chart]
    assert dict(re.findall(r'<c:(min|max) val="(.*?)"', chart_xml(book))) == ends


def test_words_in_a_total_row_stand_under_the_figures(book, sheet):
    sheet.line("Total", 1.5, "n/a", F('"n/a"'), style="total")
    assert [cell.alignment.horizontal for cell in opened(book)[3][:4]] == ["left", "right", "right", "right"]


def test_stacked_bands_reach_their_own_ends(book, sheet):
    for row in (("2007", 2), ("2008", 3, 3, 3, 3, 3), ("2009", 4, 2, 7, 1, 5)):
        sheet.line(*row)
    lines = Chart("Fan", "Year", "LGD", sheet.series(2, 1, [2], 5), "periods")
    bands = [Band("wide", sheet.ref(3, column, 5), sheet.ref(3, column + 1, 5)) for column in (3, 5)]
    stack = pd.DataFrame([drawn(book, series) for series in with_bands(sheet, lines, bands).series[1:]])
    assert stack.cumsum().T.to_numpy().tolist() == [[2, 2, 2, 2], [3, 3, 3, 3], [2, 7, 1, 5]]


def test_the_diagonal_spans_the_points(book, sheet):
    sheet.line("a", 0.2, 0.9)
    sheet.line("b", 0.5, -0.1)
    chart = with_diagonal(sheet, Chart("Fit", "x", "y", sheet.series(2, 2, [3], 4, "points")))
    assert drawn(book, chart.series[-1]) == [-0.1, 0.9]


def test_a_users_text_in_a_chart_is_no_reference(book, sheet):
    sheet.line("a", 1, 1)
    text, x = "[1]Other!A1", sheet.ref(3, 1, 3)
    series = [ChartSeries(text, x, sheet.ref(3, 2, 3)), ChartSeries("=" + text, x, sheet.ref(3, 3, 3), "span")]
    sheet.charts[sheet.chart_space()] = [Chart(text, text, text, series, "periods")]
    xml = chart_xml(book)
    assert xml.replace("\u2060", "").count(text) == 5
    assert not any("Other" in formula for formula in re.findall("<c:f>(.*?)</c:f>", xml))


def test_folded_rows_are_a_closed_outline_under_the_row_above(book, sheet):
    above, first, second, after = (sheet.text(word) for word in ("More", "One", "Two", "After"))
    sheet.folded |= {first, second}
    sheet.heights[second] = 40
    page = opened(book)
    rows = [page.row_dimensions[row] for row in (above, first, second, after)]
    assert [(row.outlineLevel, row.hidden, row.collapsed) for row in rows] == [
        (0, False, True),
        (1, True, False),
        (1, True, False),
        (0, False, False),
    ]
    assert rows[2].height == 30
    assert page.sheet_properties.outlinePr.summaryBelow is False
