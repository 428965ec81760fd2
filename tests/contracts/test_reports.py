"""Every job's report, held to what its reader needs. A new job is covered once it has an example in test_setups.py."""

import re
import shutil
from itertools import pairwise

import pandas as pd
import pytest

from downturn.results import note, warning
from downturn_addin.framework import parts, running
from downturn_addin.framework.segments_report import gathered
from downturn_addin.jobs import JOBS
from downturn_addin.sheets.charts import RED
from downturn_addin.sheets.formats import P_VALUE
from downturn_addin.sheets.model import CHART_ROWS, ROW_PIXELS, Book
from downturn_addin.sheets.terms import ABBREVIATIONS
from downturn_addin.xlsx import pages
from downturn_cli.main import cli
from tests.cli.test_setups import ECONOMY, EXAMPLES, WORKOUT

# The steps by pool, on a book in a currency with a million units to the dollar.
CHAIN = {
    "realised, large": ("realised", "large_defaults.csv", "--flows", "large_flows.csv", *WORKOUT, "--trace", "00002",
                        "--rows", "realised.csv", "--elbe", "elbe.csv", "--reference-dates", "dates.csv"),
    "pools, large": ("pools", *EXAMPLES["pools"][:-1], "large_performing.csv", "--rows", "pooled.csv",
                     "--book-rows", "book.csv"),
    "calibrate, by pool": ("calibrate", "pooled.csv", *ECONOMY, "--by", "segment", "--pool", "pool",
                           "--book", "book.csv", "--elbe-curve", "elbe.csv", "--rows", "by_pool.csv"),
    "capital, by pool": ("capital", "book.csv", "--lgd", "none", "--calibration", "by_pool.csv"),
    "backtest, in default": ("backtest", "dates.csv", "--elbe-curve", "elbe.csv"),
}  # fmt: skip
RUNS = CHAIN | {
    name: (*job.command.split(), *EXAMPLES[name]) for name, job in JOBS.items() if name not in ("realised", "pools")
}
every_report = pytest.mark.parametrize("name", RUNS)


@pytest.fixture(scope="module")
def outcomes(samples, tmp_path_factory):
    found, run_on = [], running.run_on
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(shutil.copytree(samples, tmp_path_factory.mktemp("reports") / "data"))
        for table in ("defaults", "flows", "performing"):
            frame = pd.read_csv(f"simulated_{table}.csv", dtype={"id": str})
            frame[frame.columns.intersection(["ead", "cure_balance", "amount"])] *= 1e6
            frame.to_csv(f"large_{table}.csv", index=False)
        patch.setattr(running, "run_on", lambda *args: found.append(run_on(*args)) or found[-1])
        for args in RUNS.values():
            cli.main(list(args), standalone_mode=False)
    return dict(zip(RUNS, found, strict=True))


@pytest.fixture(scope="module")
def reports(outcomes):
    return {name: outcome.report().sheets for name, outcome in outcomes.items()}


def shown(sheet):
    return {place: cell for place, cell in sheet.cells.items() if place[1] not in sheet.hidden}


def texts(sheet, *styles):
    """Above the audit block, which is for machines too."""
    cells = shown(sheet)
    end = next((row for (row, _), cell in cells.items() if (cell.value, cell.style) == ("Audit", "heading")), sheet.row)
    return [
        cell.value
        for (row, _), cell in cells.items()
        if row < end and isinstance(cell.value, str) and (not styles or cell.style in styles)
    ]


@every_report
def test_each_sheet_says_what_it_holds_and_the_answer_comes_first(reports, name):
    sheets = reports[name]
    assert len(sheets) <= 6 and len({sheet.cells[1, 1].value for sheet in sheets}) == len(sheets)
    for sheet in sheets:
        holds = sheet.cells[2, 1].value.partition(" From ")[0]
        assert len(holds.split()) >= 8 and holds.endswith("."), sheet.name
    opening = {sheets[0].cells[row, 1].style for row in (3, 4) if (row, 1) in sheets[0].cells}
    assert "answer" in opening or (opening, name) == ({"header_left", "label"}, "vasicek")  # a row for each segment


@every_report
def test_no_setting_is_called_by_its_name_in_code(outcomes, reports, name):
    headers = set(outcomes[name].audit.columns.values())
    settings = {option for option in outcomes[name].settings.options() if "_" in option} - headers
    for sheet in reports[name]:
        prose = " ".join(texts(sheet, "title", "subtitle", "heading", "note", "warning", "answer", "answer_remark"))
        assert not settings & set(re.findall(r"\w+", prose)) and "`" not in prose, sheet.name


@every_report
def test_only_a_table_for_another_job_has_machine_headers(reports, name):
    for sheet in reports[name]:
        raw = [text for text in texts(sheet, "header", "header_left") if re.fullmatch(r"[a-z]+(_[a-z]+)+", text)]
        assert (
            not raw
            or sheet.name == "Trace"
            or re.search(r"takes? (this table|the two rows)|as the rules", " ".join(texts(sheet)))
        )


@every_report
def test_the_first_sheet_spells_out_its_abbreviations(reports, name):
    said = texts(reports[name][0])
    terms = said[said.index("Abbreviations") + 1]
    used = set(re.findall(r"\b(g?[A-Z]{2,}|VaR)s?\b", " ".join(said))) - {"EU", "UK", "US", "III"}
    assert used and [short for short in used if f"{short}: {ABBREVIATIONS.get(short)}." not in terms] == []


@every_report
def test_a_chart_has_titled_axes_and_room_of_its_own(reports, name):
    for sheet in reports[name]:
        filled = {row for row, _ in shown(sheet)}
        for top, charts in sheet.charts.items():
            assert not filled & set(range(top, top + CHART_ROWS))
            assert getattr(sheet.cells.get((top + CHART_ROWS, 1)), "style", "") != "header_left"
            assert all(
                chart.title and chart.x_title and chart.y_title not in ("", "Value", "Level") for chart in charts
            )


@every_report
def test_a_downturn_is_drawn_in_red(reports, name):
    for sheet in reports[name]:
        for chart in (chart for charts in sheet.charts.values() for chart in charts if chart.kind != "stacked"):
            for at, series in enumerate(chart.series):
                label, colour = series.name, at if series.colour is None else series.colour
                if not isinstance(label, str):
                    label = next(cell.value for place, cell in sheet.cells.items() if sheet.ref(*place) == label.text)
                if label in ("Downturn LGD", "Conditional PD", "made-up recession"):
                    assert colour == RED, (sheet.name, chart.title)


def width_needed(cell):
    """In Excel's units, for the formats of amounts and rates."""
    decimals = len(cell.format.partition(".")[2].rstrip("%"))
    number = cell.value * (100 if cell.format.endswith("%") else 1)
    return len(f"{number:{',' * (',' in cell.format)}.{decimals}f}") * (1.3 if cell.style == "answer_figure" else 1)


@every_report
def test_no_number_is_too_wide_for_its_column(reports, name):
    too_wide = {
        (sheet.name, column)
        for sheet in reports[name]
        for (_, column), cell in shown(sheet).items()
        if isinstance(cell.value, int | float)
        and re.fullmatch(r"[#,0.%]+", cell.format)
        and width_needed(cell) > sheet.widths[column - 1]
    }
    assert too_wide == set()


@every_report
def test_p_values_have_one_format(reports, name):
    for sheet in reports[name]:
        for (row, column), cell in sheet.cells.items():
            if cell.style == "header" and str(cell.value).endswith("p-value"):
                assert sheet.cells[row + 1, column].format == P_VALUE, (sheet.name, row)


@every_report
def test_pages_are_upright_and_well_filled_and_part_nothing(reports, name):
    assert name in CHAIN or not pages.is_landscape(reports[name][0])  # very large amounts need the width
    for sheet in reports[name]:
        starts = [1, *(row + 1 for row in pages.page_breaks(sheet))]
        for top, following in pairwise(starts):
            filled = sum(sheet.heights.get(row, ROW_PIXELS) for row in range(top, following))
            assert 0.55 < filled / pages.page_height(sheet) <= 1, (sheet.name, top)
            assert not any(row < following < row + CHART_ROWS for row in sheet.charts)
            above = [getattr(sheet.cells.get((following - up, 1)), "style", "") for up in (1, 2)]
            assert not {"heading", "header_left"} & set(above), (sheet.name, following)


def test_a_heading_goes_to_the_next_page_with_its_chart():
    sheet = Book("").sheet("Sheet", "Title", "Subtitle", [20] * 5)
    for _ in range(32):
        sheet.line("A row", 1)
    sheet.heading("Charts", "A note.")
    heading = sheet.row - 2
    sheet.charts[sheet.chart_space()] = []
    assert pages.page_breaks(sheet) == [heading - 1]


@pytest.mark.parametrize(
    ("said", "worded"),
    [
        ("Give secured_share.", "Give “Secured share”."),
        (warning("a", "With no secured_share.", setting="secured_share"), "With no “Secured share”."),
        (note("a", "Columns not used: secured_share."), "Columns not used: secured_share."),
        ('The column "pd_floor" of pd_floor.csv; pd_floor=0.', 'The column "pd_floor" of pd_floor.csv; pd_floor=0.'),
        ("As `realised` writes them.", "As the realised job writes them."),
    ],
)
def test_a_setting_gets_its_label_but_the_users_own_words_stay(outcomes, said, worded):
    assert parts.in_words(outcomes["capital"], said) == worded


def test_gathered_reports_keep_their_sheets_names_and_titles(outcomes):
    book = gathered({name: outcomes[name] for name in ("calibrate, by pool", "backtest, in default")})
    assert [sheet.name for sheet in book.sheets] == [
        *("1 Calibration", "1 Calibration table", "1 In-default table"),
        *("1 Calibration - corporate", "1 Calibration - mortgage", "2 Back-test"),
    ]
    assert book.sheets[3].cells[1, 1].value == "Calibration of the downturn LGD (corporate)"
