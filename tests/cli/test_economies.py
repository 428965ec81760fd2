"""Made-up economies in the shapes of public downloads. Each is read rightly, or refused once with a mend that works.

Southland's unemployment peaks in 2012, Northland's in 2020, and every projection is worse than either.
"""

import csv
import datetime as dt
import re
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from downturn import InputError
from downturn.data.indicators import kind_of
from downturn.data.usual import candidates
from downturn_addin.framework.inputs import find_tables
from downturn_addin.jobs import JOBS
from downturn_addin.tables.economy import read_with_projections, usual_indicators
from downturn_addin.tables.files import read_file

DATA = Path(__file__).parents[1] / "data" / "economies"
LOSSES = DATA / "southland.csv"
_ECONOMY = pd.read_csv(DATA / "southland_economy.csv", index_col="year")
YEARS, SOUTH, GROWTH = list(_ECONOMY.index), list(_ECONOMY.unemployment), list(_ECONOMY.gdp_growth)
NORTH = [9.2 if year == 2020 else 5 + year % 3 / 10 for year in YEARS]
LANDS = {"Northland": NORTH, "Southland": SOUTH}
AHEAD = {2025: 14.0, 2026: 16.0, 2027: 15.0}
PAST = [[year, rate] for year, rate in zip(YEARS, SOUTH, strict=True)]
FUTURE = [list(pair) for pair in AHEAD.items()]
QUARTERS = [(year, quarter, rate) for year, rate in PAST for quarter in range(1, 5)]
WORLD_BANK = "Unemployment, total (% of total labor force) (modeled ILO estimate)"
DRIVERS = "--pd-driver", "unemployment", "--lgd-driver", "unemployment"


def long(row, lands=LANDS):
    return [row(land, year, rate) for land, rates in lands.items() for year, rate in zip(YEARS, rates, strict=True)]


def flagged(rates):
    return [f"{rate} {'e' if at == 8 else 'bp' if at == 3 else ''}" for at, rate in enumerate(rates)]


def with_flag_columns(cells, flag=None):
    return [each for cell in cells for each in (cell, flag)]


# A file's rows, or a workbook's sheets. Those in PROJECTED go on with the figures of AHEAD.
SHAPES = {
    "world_bank_api.csv": [
        ["Data Source", "Made up", ""],
        [],
        ["Last Updated Date", "2025-07-01", ""],
        [],
        ["Country Name", "Country Code", "Indicator Name", "Indicator Code", 2002, 2003, *YEARS, ""],
        *([land, land[:3].upper(), WORLD_BANK, "SL.UEM.TOTL.ZS", "", "", *rates, ""] for land, rates in LANDS.items()),
    ],
    "databank.csv": [
        ["Series Name", "Series Code", "Country Name", "Country Code", *(f"{y} [YR{y}]" for y in [2003, *YEARS])],
        *([WORLD_BANK, "SL.UEM.TOTL.ZS", land, land[:3], "..", *rates] for land, rates in LANDS.items()),
        *(["GDP growth (annual %)", "NY.GDP.KD.ZG", land, land[:3], "..", *GROWTH] for land in LANDS),
        *(["Exports (% of GDP)", "NE.EXP", land, land[:3], "..", *NORTH] for land in LANDS),
        *(["Unemployment, youth total (%)", "SL.UEM.1524", land, land[:3], "..", *NORTH] for land in LANDS),
        [],
        ["Data from database: Made up"],
        ["Last Updated: 07/01/2025"],
    ],
    "databank_down.csv": [
        ["Country Name", "Country Code", "Time", "Time Code", f"{WORLD_BANK} [SL.UEM.TOTL.ZS]"],
        *long(lambda land, year, rate: [land, land[:3], year, f"YR{year}", rate]),
        ["Last Updated: 07/01/2025"],
    ],
    "eurostat.tsv": [
        ["freq,age,unit,sex,geo\\TIME_PERIOD", "2002 ", "2003 ", *(f"{year} " for year in YEARS)],
        *(
            [f"A,{age},{unit},{sex},{land}", ": ", ": c", *flagged(rates if whole else NORTH)]
            for age in ("Y15-24", "Y15-74")
            for unit in ("PC_ACT", "THS_PER")
            for sex in "FMT"
            for land, rates in LANDS.items()
            for whole in [(age, unit, sex) == ("Y15-74", "PC_ACT", "T")]
        ),
    ],
    "eurostat.xlsx": {
        "Summary": [["Unemployment by sex and age - annual data"], ["Last update", "12/06/2025"]],
        "Structure": [["Dimension", "Position", "Label"], *(["Time", str(year), str(year)] for year in YEARS)],
        "Sheet 1": [
            ["Data extracted on 01/07/2025"],
            ["Dataset: ", "Unemployment by sex and age - annual data [une_rt_a]"],
            ["Last updated: ", "12/06/2025 23:00"],
            [],
            ["Time frequency", None, "Annual"],
            ["Age class", None, "From 15 to 74 years"],
            ["Unit of measure", None, "Percentage of population in the labour force"],
            ["Sex", None, "Total"],
            [],
            ["TIME", *with_flag_columns(map(str, [2003, *YEARS]))],
            ["GEO (Labels)"],
            *([land, ":", None, *with_flag_columns(rates, "d")] for land, rates in LANDS.items()),
            [],
            ["Special value"],
            [":", "not available"],
            ["d", "definition differs"],
        ],
    },
    "eurostat_sdmx.csv": [
        ["DATAFLOW", "LAST UPDATE", "freq", "unit", "sex", "geo", "TIME_PERIOD", "OBS_VALUE", "OBS_FLAG"],
        *(
            row
            for sex, lands in (("F", dict.fromkeys(LANDS, NORTH)), ("T", LANDS))
            for row in long(
                lambda land, year, rate, sex=sex: [
                    *("ESTAT:UNE_RT_A(1.0)", "12/06/25 23:00:00", "A", "PC_ACT", sex, land, year, rate),
                    "b" * (year == 2009),
                ],
                lands,
            )
        ),
    ],
    "oecd.csv": [
        [
            *("STRUCTURE", "STRUCTURE_NAME", "ACTION", "REF_AREA", "Reference area", "FREQ", "MEASURE", "Measure"),
            *("UNIT_MEASURE", "Unit of measure", "TIME_PERIOD", "Time period", "OBS_VALUE", "Observation value"),
            "OBS_STATUS",
        ],
        *(
            ["DATAFLOW", "Key indicators", "I", land, land, freq, *measure, when, "", rate, "", "A"]
            for land, rates in LANDS.items()
            for measure, values in (
                (("UNEMP", "Unemployment", "PT_LF", "Percentage of labour force"), rates),
                (("CP", "Consumer prices", "IX", "Index"), NORTH),
            )
            for year, rate in zip(YEARS, values, strict=True)
            for freq, when in (("A", year), *(("Q", f"{year}-Q{quarter}") for quarter in range(1, 5)))
        ),
    ],
    "sdmx_with_names.csv": [
        ["REF_AREA: Reference area", "MEASURE: Measure", "TIME_PERIOD: Time period", "OBS_VALUE: Observation value"],
        *long(lambda land, year, rate: [land, "UNE: Unemployment rate", year, rate]),
    ],
    "imf_mapper.xlsx": {
        "LUR": [
            ["Unemployment rate (Percent)", 2003, *YEARS],
            [],
            *([land, "no data", *rates] for land, rates in LANDS.items()),
            [],
            ["© Made up, 2025"],
        ]
    },
    "ons.csv": [
        ["Title", "Unemployment rate (aged 16 and over, seasonally adjusted): %"],
        *(["CDID", "ABCD"], ["Source dataset ID", "LMS"], ["PreUnit", ""], ["Unit", "%"]),
        *(["Release date", "17-06-2025"], ["Next release", "17 July 2025"], ["Important notes", ""]),
        *PAST,
        *([f"{year} Q{quarter}", rate] for year, quarter, rate in QUARTERS),
        *([f"{year} {dt.date(year, month, 1):%b}".upper(), rate] for year, rate in PAST for month in range(1, 13)),
    ],
    "quarters_under_years.xlsx": {
        "Data": [
            [None, *(year if quarter == 1 else None for year, quarter, _ in QUARTERS)],
            [None, *(f"Q{quarter}" for _, quarter, _ in QUARTERS)],
            ["Unemployment rate", *(rate for *_, rate in QUARTERS)],
        ]
    },
    "countries_over_headers.xlsx": {
        "Data": [[None, *LANDS], ["Year", "Unemployment", "Unemployment"], *zip(YEARS, NORTH, SOUTH, strict=True)]
    },
    "countries_as_headings.csv": [
        ["year", "unemployment"],
        *(row for land, rates in LANDS.items() for row in ([land], *zip(YEARS, rates, strict=True))),
    ],
    "indicators_over_years.xlsx": {
        "Data": [
            [None, "GDP growth", *[None] * 20, "Unemployment"],
            ["Country", *YEARS, *YEARS],
            ["S", *GROWTH, *SOUTH],
        ]
    },
    "fiscal_years.csv": [["Indicator", *(f"{y}/{(y + 1) % 100:02}" for y in YEARS)], ["Unemployment", *SOUTH]],
    "decimal_commas.tsv": [["Indicator", *YEARS], ["Unemployment", *(f"{r} p".replace(".", ",") for r in SOUTH)]],
}
PROJECTED = {
    "expected_years.csv": [["year", "unemployment"], *PAST, *([f"{year}E", rate] for year, rate in FUTURE)],
    "outturn_then_a_name.csv": [
        ["year", "unemployment", "type"],
        *([*row, "Outturn"] for row in PAST),
        *([*row, "Severe"] for row in FUTURE),
    ],
    "imf_outlook.tsv": [
        [
            *("WEO Country Code", "WEO Subject Code", "Country", "Subject Descriptor", "Subject Notes", "Units"),
            *("Scale", *YEARS, *AHEAD, "Estimates Start After"),
        ],
        *(
            [at, code, land, subject, "Unemployment, GDP and so on", unit, scale, *values, *AHEAD.values(), 2024]
            for at, (land, rates) in enumerate(LANDS.items(), start=111)
            for code, subject, unit, scale, values in (
                ("NGDP", "Gross domestic product, current prices", "National currency", "Billions", ["1,234.5"] * 21),
                ("NGDP_RPCH", "Gross domestic product, constant prices", "Percent change", "", GROWTH),
                ("NGDPRPC", "Gross domestic product per capita, constant prices", "Dollars", "Units", ["n/a"] * 21),
                ("NID_NGDP", "Total investment", "Percent of GDP", "", NORTH),
                ("LUR", "Unemployment rate", "Percent of total labor force", "", rates),
            )
        ),
        [],
        ["Made-up Outlook Database, April 2025"],
    ],
    "supervisor.xlsx": {
        "Disclaimer": [["These paths are no forecast of unemployment."], ["Published", dt.date(2025, 3, 24)]],
        "Paths": [
            ["Variable paths"],
            [None, "Southland unemployment rate", "Bank Rate"],
            [None, "Per cent", "Per cent"],
            ["Historical data"],
            *([f"Q{quarter} {year}", rate, 2.0] for year, quarter, rate in QUARTERS),
            ["Projections"],
            *([f"Q{quarter} {year}", rate, 1.0] for year, rate in FUTURE for quarter in range(1, 5)),
            [],
            ["Long-run level", 6.0, 2.0],
            ["Sources: made up."],
        ],
    },
    "band.xlsx": {
        "Table": [
            [None, *[None] * len(YEARS), "Projections"],
            [None, *YEARS, *AHEAD],
            ["Unemployment rate", *SOUTH, *AHEAD.values()],
        ]
    },
    "marked_years.csv": [["year", "unemployment"], *PAST, *([f"{year}F", rate] for year, rate in FUTURE)],
    "marked_years_across.csv": [
        ["", *YEARS, *(f"{year} (proj.)" for year in AHEAD)],
        ["unemployment", *SOUTH, *AHEAD.values()],
    ],
    "marked_figures.csv": [["year", "unemployment"], *PAST, *([year, f"{rate} f"] for year, rate in FUTURE)],
    "status.csv": [
        ["year", "indicator", "value", "OBS_STATUS"],
        *([year, "unemployment", rate, "F" if year in AHEAD else "A"] for year, rate in PAST + FUTURE),
    ],
    "scenario_column.csv": [
        ["Scenario Name", "Date", "Unemployment rate"],
        *(["Slump" if year in AHEAD else "Actual", year, rate] for year, rate in PAST + FUTURE),
    ],
    "kind_of_figure.csv": [
        ["year", "type", "unemployment"],
        *([year, "Projection" if year in AHEAD else "Outcome", rate] for year, rate in PAST + FUTURE),
    ],
    "yes_or_no.csv": [["year", "is_forecast", "unemployment"], *([y, int(y in AHEAD), r] for y, r in PAST + FUTURE)],
    "long_heading.csv": [
        ["", "unemployment"],
        *PAST,
        ["Projections under the made-up scenario for banks' capital, as published in March"],
        *FUTURE,
    ],
    "label_beside_the_first.csv": [
        ["year", "unemployment", "remark"],
        *([year, rate, "Forecast" * (year == 2025)] for year, rate in PAST + FUTURE),
    ],
}


def written(folder, name, content=None):
    content, path = content or (SHAPES | PROJECTED).get(name), folder / name
    if content is None:
        return DATA / name
    if isinstance(content, dict):
        book = openpyxl.Workbook(write_only=True)
        for title, rows in content.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        book.save(path)
    else:
        with path.open("w", newline="", encoding="utf-8") as file:
            csv.writer(file, delimiter="\t" if path.suffix == ".tsv" else ",").writerows(content)
    return path


def mend_in(refusal):
    """The flags for the settings that a refusal proposes, with Southland in place of the first country."""
    flags = []
    for example in re.findall(r"as with (.*?)(?=\. Also, |\.?$)", refusal.strip()):
        for item in re.split(r" and (?=\w+=)", example):
            name, _, value = item.replace("Northland", "Southland").replace(".NO.", ".SO.").partition("=")
            flags += [f"--{name.removesuffix('s')}", value]
    return flags


def in_two_tries(downturn, *command):
    """The result, and the flags that it took."""
    code, _, refusal = downturn(*command)
    flags = mend_in(refusal) if code else []
    assert bool(flags) == bool(code), refusal
    return downturn.json(*command, *flags), flags


def downturns(found):
    return [(period["start"][:4], period["end"][:4]) for period in found["periods"]]


CASES = ["two_countries.csv", "ratio_of_gdp.csv", "years_across.csv", "mixed_frequency.csv", "two_period_columns.csv"]


@pytest.mark.parametrize("name", [*CASES, "history_and_projections.xlsx", "imf_outlook.tsv"])
def test_southlands_downturn_is_found(downturn, tmp_path, name):
    found, _ = in_two_tries(downturn, "calibrate", LOSSES, "--economy", written(tmp_path, name))
    assert downturns(found) == [("2012", "2012")]
    assert found["before_margins"] == pytest.approx(0.476)


def unemployment_in(path, flags=()):
    """Each year's rate in percent, as calibrate and stress read it: in the history, then in each scenario."""
    given, job = list(zip(flags[::2], flags[1::2], strict=True)), JOBS["calibrate"]
    where, names = ([value for flag, value in given if flag == wanted] for wanted in ("--where", "--indicator"))
    sources = {"losses": [read_file(LOSSES)], "economy": [read_file(path)]}
    table = find_tables(job, sources, job.settings.of({"where": where, "indicators": names}))["economy"]
    past, ahead = read_with_projections(table, names or usual_indicators(table), None, "indicators")
    (name,) = (name for name in past.series if kind_of(name) == "unemployment")
    rates = [economy.frame(1)[name] for economy in (past, *ahead.values())]
    return [(each * (100 if each.max() < 1 else 1)).round(9).to_dict() for each in rates]


@pytest.mark.parametrize("name", [*SHAPES, *PROJECTED])
def test_southlands_figures_are_read_in_two_tries(tmp_path, name):
    path = written(tmp_path, name)
    try:
        found = unemployment_in(path)
    except InputError as refusal:
        found = unemployment_in(path, mend_in(str(refusal)))
    assert found == [dict(PAST), *([AHEAD] if name in PROJECTED else [])]


@pytest.mark.parametrize(
    ("name", "listed"),
    [
        ("two_countries.csv", ["XYZ.A.NO.U", "XYZ.A.SO.U", "XYZ.A.NO.G", "XYZ.A.SO.G"]),
        ("years_across.csv", ["Northland, Southland, Westland"]),
        ("mixed_frequency.csv", ['"FREQUENCY" has A, Q']),
        ("ons.csv", ["yearly, quarterly, monthly"]),
        ("eurostat.tsv", ["Northland, Southland", "Y15-24, Y15-74", "PC_ACT, THS_PER", "F, M, T", "does not name"]),
    ],
)
def test_every_choice_is_listed_at_once(downturn, tmp_path, name, listed):
    refusal = downturn.refusal("calibrate", LOSSES, "--economy", written(tmp_path, name))
    assert [text for text in listed if text not in refusal] == []


@pytest.mark.parametrize(("frequency", "count"), [("yearly", 21), ("quarterly", 84), ("monthly", 252)])
def test_each_frequency_is_whole_and_no_month_is_taken_for_a_flag(tmp_path, frequency, count):
    job, sources = JOBS["calibrate"], {"economy": [read_file(written(tmp_path, "ons.csv"))]}
    table = find_tables(job, sources, job.settings.of({"where": f"frequency={frequency}"}))["economy"]
    past, ahead = read_with_projections(table, ["unemployment"], None, "indicators")
    assert (len(past.series["unemployment"].levels), ahead) == (count, {})


def test_a_ratio_of_gdp_is_not_gdp(downturn):
    found = downturn.json("calibrate", LOSSES, "--economy", DATA / "ratio_of_gdp.csv")
    assert any("No indicator is named as GDP" in text for text in found["warnings"])


@pytest.mark.parametrize(
    ("kind", "sure", "doubtful"),
    [
        (
            "gdp",
            ["GDP", "gdp_growth", "UK real GDP", "GDP growth (annual %)", "GDPC1", "Growth of real GDP", "gdp_uk"],
            ["Credit-to-GDP gap", "Deficit/GDP", "GDP per capita", "Potential GDP", "World GDP", "exports_pct_gdp"],
        ),
        (
            "unemployment",
            ["UNRATE", "southland_unemployment", WORLD_BANK, "Unemployment rate, Spain"],
            ["Youth unemployment", "Unemployment benefits", "Unemployment (forecast)", "Unemployment expectations"],
        ),
        (
            "property",
            ["House Price Index (Level)", "house_prices", "UK residential property price index", "HPI"],
            ["House price to income ratio", "Housing starts index", "Home loan value", "Housing market index"],
        ),
    ],
)
def test_an_indicator_is_guessed_only_from_a_plain_name(kind, sure, doubtful):
    assert [name for name in sure + doubtful if candidates([name], kind)] == sure


@pytest.fixture
def plain(tmp_path):
    past, future = ([["year", "unemployment"], *rows] for rows in (PAST, FUTURE))
    return written(tmp_path, "past.csv", past), written(tmp_path, "future.csv", future)


def losses_of(found):
    return [scenario["cumulative_loss"] for scenario in found["scenarios"].values()]


@pytest.mark.parametrize("name", ["imf_outlook.tsv", "supervisor.xlsx"])
def test_stress_takes_the_projections_as_its_scenario(downturn, tmp_path, plain, name):
    right = downturn.json("stress", LOSSES, "--economy", plain[0], "--scenario", plain[1], *DRIVERS)
    found, _ = in_two_tries(downturn, "stress", LOSSES, "--economy", written(tmp_path, name), *DRIVERS)
    assert losses_of(found) == pytest.approx(losses_of(right), rel=1e-4)


@pytest.mark.parametrize("name", ["supervisor.xlsx", "scenario_column.csv"])
def test_the_history_in_a_scenario_table_is_no_scenario(downturn, tmp_path, plain, name):
    command = "stress", LOSSES, "--economy", plain[0], *DRIVERS, "--scenario"
    right = losses_of(downturn.json(*command, plain[1]))
    assert losses_of(downturn.json(*command, written(tmp_path, name))) == pytest.approx(right)


def test_scenarios_side_by_side_are_each_followed(downturn, tmp_path, plain):
    rows = [
        [None, None, "Historical rate (%)", "Baseline rate (%)", None, None, "Adverse rate (%)"],
        [None, None, 2024, *AHEAD, *AHEAD],
        ["Southland", "SO", 6, 6, 6, 6, *AHEAD.values()],
    ]
    command = "stress", LOSSES, "--economy", plain[0], *DRIVERS, "--scenario"
    found = downturn.json(*command, written(tmp_path, "paths.xlsx", {"Paths": rows}))
    assert list(found["scenarios"]) == ["Baseline rate (%)", "Adverse rate (%)"]
    assert losses_of(found)[1] == pytest.approx(losses_of(downturn.json(*command, plain[1]))[0])


def test_the_supervisors_workbook_is_followed_to_its_last_projection(downturn):
    found = downturn.json("stress", LOSSES, "--economy", DATA / "history_and_projections.xlsx", *DRIVERS)
    assert [int(year["period"]) for year in found["scenarios"]["Projections"]["periods"]] == list(range(2025, 2030))


def test_a_scenario_that_does_not_say_percent_is_not_read_a_hundred_times_too_large(downturn, tmp_path, plain):
    command = "stress", LOSSES, *DRIVERS, "--scenario", plain[1], "--economy"
    found, flags = in_two_tries(downturn, *command, written(tmp_path, "world_bank_api.csv"))
    assert flags == ["--where", "economy:Country Name=Southland", "--percent", "unemployment"]
    assert losses_of(found) == pytest.approx(losses_of(downturn.json(*command, plain[0])), rel=1e-4)


def test_without_projections_a_scenario_is_asked_for(downturn, plain):
    assert "--scenario" in downturn.refusal("stress", LOSSES, "--economy", plain[0], *DRIVERS)


def test_periods_to_come_are_no_history(downturn, tmp_path):
    later = [[year, 6.0 if year < dt.date.today().year else 20.0] for year in range(2025, dt.date.today().year + 4)]
    path = written(tmp_path, "unmarked.csv", [["year", "unemployment"], *PAST, *later])
    found = downturn.json("calibrate", LOSSES, "--economy", path)
    assert downturns(found) == [("2012", "2012")]
    assert any("runs on past today" in text for text in found["warnings"])


@pytest.mark.parametrize("name", ["world_bank_api.csv", "eurostat.tsv"])
def test_a_fit_reads_the_same_shapes(downturn, tmp_path, plain, name):
    command = "fit", "vasicek", LOSSES, "--pd-driver", "unemployment", "--economy"
    found, _ = in_two_tries(downturn, *command, written(tmp_path, name))
    assert found["loglik"] == pytest.approx(downturn.json(*command, plain[0])["loglik"])


def test_the_dynamics_fit_reads_prices_across_and_leaves_out_their_projections(downturn, tmp_path):
    prices = [100 + at + 3 * rate for at, rate in enumerate(GROWTH)]
    down = written(tmp_path, "down.csv", [["year", "price"], *zip(YEARS, prices, strict=True)])
    rows = [["geo\\time", *YEARS, "2025f"], ["Northland", *NORTH, 1], ["Southland", *flagged(prices), 50]]
    command = "fit", "hui", LOSSES, "--prices"
    found, flags = in_two_tries(downturn, *command, written(tmp_path, "across.tsv", rows))
    assert flags == ["--where", "prices:geo=Southland"]
    assert found["parameters"] == downturn.json(*command, down)["parameters"]


def test_periods_that_disagree_are_mended_by_the_economys_own_setting(downturn, tmp_path):
    rows = [["date", "year", "unemployment"], *([f"{year + 1}-03-01", year, rate] for year, rate in PAST)]
    command = "calibrate", LOSSES, "--economy", written(tmp_path, "two.csv", rows)
    refusal = downturn.refusal(*command)
    assert "A2 (date) is 2005-03-01, B2 (year) is 2004" in refusal
    assert "--economy-period" in refusal and "--period" not in refusal
    assert downturns(downturn.json(*command, "--economy-period", "year")) == [("2012", "2012")]


def test_the_faults_of_the_economy_and_the_scenario_come_together(downturn, tmp_path):
    economy = [["Indicator", *YEARS], ["unemployment", *SOUTH[:-1], "six"], ["rates", "high", *NORTH[1:]]]
    scenario = [["year", "unemployment"], *FUTURE]
    tables = "--economy", written(tmp_path, "e.csv", economy), "--scenario", written(tmp_path, "s.csv", scenario)
    refusal = downturn.refusal("stress", LOSSES, *tables, *DRIVERS, "--pd-driver", "rates", "--pd-driver", "oil")
    expected = 'no column "oil" in e.csv', 'V2 (unemployment) is "six"', 'B3 (rates) is "high"', '"rates" or "oil" in s'
    assert [text for text in expected if text not in refusal] == []


@pytest.mark.parametrize(
    ("rows", "cell"),
    [
        ([["year", "unemployment"], *PAST, ["2O25", 6]], "A23"),
        ([["", *YEARS, "2025*"], ["unemployment", *SOUTH, 20]], "W1"),
        ([["year", "unemployment"], *PAST, [2025, "6.1 bn"]], "B23"),
    ],
)
def test_a_cell_in_doubt_is_named_not_skipped(downturn, tmp_path, rows, cell):
    assert f"{cell} (" in downturn.refusal("calibrate", LOSSES, "--economy", written(tmp_path, "e.csv", rows))


def test_series_of_different_countries_are_not_mixed(downturn, tmp_path):
    rows = [
        ["Country", "Indicator", *YEARS],
        ["Northland", "GDP growth", *GROWTH],
        ["Southland", "Unemployment", *SOUTH],
    ]
    assert "Northland, Southland" in downturn.refusal(
        "calibrate", LOSSES, "--economy", written(tmp_path, "e.csv", rows)
    )


@pytest.mark.parametrize("name", ["imf_outlook.tsv", "supervisor.xlsx"])
def test_a_set_up_sheet_reads_what_the_command_does(downturn, tmp_path, name):
    command = "stress", LOSSES, "--economy", written(tmp_path, name), *DRIVERS, "--setup", tmp_path / "set.xlsx"
    found, _ = in_two_tries(downturn, *command)
    (again,) = downturn.json("run", tmp_path / "set.xlsx")["runs"].values()
    assert losses_of(again) == pytest.approx(losses_of(found))
