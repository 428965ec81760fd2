"""The model workbook through `downturn run`: its figures, its report, and where it stops."""

import datetime as dt
import zipfile
from collections import Counter
from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest

from downturn_addin.framework.job import Job
from downturn_addin.jobs import JOBS
from downturn_addin.setups import files
from downturn_addin.setups.layout import add_setup
from downturn_addin.tables.workbooks.marks import UNCALCULATED
from tests.model_workbook import (
    BACKTEST,
    CALIBRATION,
    CAPITAL,
    POOLS,
    REALISED,
    STEPS,
    ModelBook,
    by_label,
    example,
    own_tables,
    sheets_of,
    text_of,
)

HEADLINES = ("long_run_lgd", "downturn_lgd", "capital")


@pytest.fixture(autouse=True)
def _in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def tables():
    return own_tables()


@pytest.fixture
def saved(tmp_path):
    return lambda model: model.save(tmp_path / "model.xlsx")


def young_bank():
    tables = own_tables(every=2)
    tables["Defaults"] = tables["Defaults"][tables["Defaults"]["default_date"] >= "2021-01-01"]
    tables["Flows"] = tables["Flows"][tables["Flows"]["id"].isin(tables["Defaults"]["id"])]
    return tables


def test_the_chain_gives_what_the_five_commands_give(downturn, saved, tables):
    for name, frame in tables.items():
        frame.to_csv(f"{name}.csv", index=False)
    commands = (
        "realised Defaults.csv --flows Flows.csv --rows rows.csv --elbe elbe.csv",
        "pools rows.csv --driver ltv --driver lien --book Book.csv --rows pooled.csv --book-rows loans.csv",
        "calibrate pooled.csv --economy Economy.csv --flows Flows.csv --by segment --pool pool --book loans.csv "
        "--elbe-curve elbe.csv --rows calibration.csv --in-default curve.csv",
        "backtest pooled.csv",
        "capital loans.csv --calibration calibration.csv --elbe-curve curve.csv",
    )
    realised, pools, calibration, backtest, capital = (downturn.json(*line.split()) for line in commands)
    found = downturn.json("run", saved(ModelBook(**tables)))
    assert list(found["runs"]) == list(STEPS)
    assert [found["summary"][key] for key in HEADLINES] == pytest.approx(
        [realised["long_run_lgd"], calibration["downturn_lgd"], capital["total"]["concepts"]["calibrated"]["capital"]],
        rel=1e-12,
    )
    assert [pool["rule"] for pool in found["runs"][POOLS]["pools"]] == [pool["rule"] for pool in pools["pools"]]
    assert found["runs"][BACKTEST]["gauc"] == pytest.approx(backtest["gauc"])
    ours, theirs = (
        each["by"]["mortgage"]["periods"][0]["analyses"] for each in (found["runs"][CALIBRATION], calibration)
    )
    assert [each["downturn"] for each in ours] == pytest.approx([each["downturn"] for each in theirs], rel=1e-3)
    assert (found["summary"]["example"], found["changes"]) == ([], None)


def test_each_table_is_read_once_and_each_job_is_run_once(downturn, saved, tables, monkeypatch):
    reads, runs, read, run = Counter(), Counter(), files.read_workbook, Job.run
    monkeypatch.setattr(files, "read_workbook", lambda *given, **more: reads.update([given[1]]) or read(*given, **more))
    monkeypatch.setattr(Job, "run", lambda job, *given: runs.update([job.name]) or run(job, *given))
    downturn.json("run", saved(ModelBook(**tables)), "--out", "report.xlsx")
    assert (set(reads.values()), reads.keys() >= tables.keys()) == ({1}, True)
    assert runs == Counter([*STEPS.values(), "calibrate"])  # once for each of the two segments


def test_the_report_stands_alone_and_opens_on_the_committees_page(downturn, saved, tables):
    found = downturn.json("run", saved(ModelBook(**tables)), "--out", "report.xlsx")
    sheets, summary = sheets_of("report.xlsx"), found["summary"]
    page = by_label(sheets["Summary"])
    assert list(sheets)[:3] == ["Summary", "Contents", "LGD of each loan"]
    assert [page[label][0] for label in ("Long-run LGD", "Downturn LGD", "Capital")] == pytest.approx(
        [summary[key] for key in HEADLINES]
    )
    pools = {pool["name"]: page[f"{pool['name']} {pool['segment']}"] for pool in summary["pools"]}
    calibrated = found["runs"][CALIBRATION]["pools"]
    assert {name: row[2] for name, row in pools.items()} == pytest.approx(
        {name: pool["downturn_lgd"] for name, pool in calibrated.items()}
    )
    assert sum(row[5] for row in pools.values()) == pytest.approx(summary["capital"])
    assert page["All defaults"][1:4] == [
        found["runs"][BACKTEST]["lights"][key] for key in ("t_test", "gauc", "loss_capture")
    ]
    assert set(by_label(sheets["Contents"])) >= set(sheets) - {"Contents"}

    loans = pd.DataFrame([row[:7] for row in sheets["LGD of each loan"][3:]], columns=sheets["LGD of each loan"][2][:7])
    assert loans["Loan"].tolist() == tables["Book"]["id"].tolist()
    assert loans["Downturn LGD"].tolist() == pytest.approx([calibrated[pool]["downturn_lgd"] for pool in loans["Pool"]])
    assert loans["Capital"].sum() == pytest.approx(summary["capital"])
    with zipfile.ZipFile("report.xlsx") as package:
        assert not [name for name in package.namelist() if "external" in name]
    assert downturn("calc", "report.xlsx", "--check")[0] == 0


def test_each_warning_stands_once_on_the_first_page_in_order_of_effect(downturn, saved):
    tables = young_bank()
    tables["Book"].loc[3, "maturity"] = -1
    found = downturn.json("run", saved(ModelBook(**tables)), "--out", "report.xlsx")
    effects = [check["effect"] for check in found["checks"]]
    measured = [effect for effect in effects if effect is not None]
    assert (len(measured) > 1, effects[: len(measured)]) == (True, sorted(measured, reverse=True))
    own = {
        text
        for run in found["runs"].values()
        for check in run["checks"]
        if check["warns"] and check["kind"] != "handed_on"
        for text in [check["text"]]
    }
    assert sorted(text.split(": ", 1)[1] for text in found["warnings"]) == sorted(own)
    on_page = [row for row in sheets_of("report.xlsx")["Summary"] if row and row[0] in STEPS]
    assert [f"{step}: {words}"[:45] for step, _, words in on_page] == [text[:45] for text in found["warnings"]]
    assert {row[0] for row in on_page[: len(measured)]} >= {REALISED, CAPITAL}


def test_a_history_without_a_downturn_is_provisional_beside_its_figures(downturn, saved):
    tables = young_bank()
    model = ModelBook(**{name: frame.drop(columns="ltv", errors="ignore") for name, frame in tables.items()})
    assert downturn.json("run", saved(model), "--out", "report.xlsx")["summary"]["provisional"]
    sheets = sheets_of("report.xlsx")
    page = by_label(sheets["Summary"])
    assert [page[label][1][:11] for label in ("Downturn LGD", "Capital")] == ["PROVISIONAL"] * 2
    assert "was not observed" in page["Downturn LGD"][1]
    assert "The downturn LGD of mortgage is provisional" in text_of(sheets["Summary"])
    assert "provisional" in text_of(sheets["LGD of each loan"][:2])
    assert not downturn.json("run", saved(model.set(CALIBRATION, "margin_a", 0.02)))["summary"]["provisional"]


def test_other_headers_in_another_order_need_no_change_to_the_set_up(downturn, saved, tables):
    expected = downturn.json("run", saved(ModelBook(**tables)))["summary"]
    headers = {
        "id": "Loan ID",
        "ead": "EAD",
        "segment": "Segment",
        "ltv": "Loan to value",
        "default_date": "Date of default",
    }
    theirs = {name: frame.rename(columns=headers).iloc[:, ::-1] for name, frame in tables.items()}
    found = downturn.json("run", saved(ModelBook(**theirs)))["summary"]
    assert [found[key] for key in HEADLINES] == pytest.approx([expected[key] for key in HEADLINES], rel=1e-12)


@pytest.mark.parametrize(
    ("lacking", "pools"), [(["ltv", "lien"], {"P1 mortgage", "P2 corporate"}), (["ltv", "lien", "segment"], {"P1 "})]
)
def test_the_least_that_a_bank_may_have_still_reaches_capital(downturn, saved, tables, lacking, pools):
    bare = {name: frame.drop(columns=[*lacking, "estimated_lgd"], errors="ignore") for name, frame in tables.items()}
    found = downturn.json("run", saved(ModelBook(**bare)), "--out", "report.xlsx")
    assert {f"{pool['name']} {pool['segment']}" for pool in found["summary"]["pools"]} == pools
    assert found["summary"]["capital"] > 0
    assert "no_drivers" in [check["kind"] for check in found["checks"]]
    assert "same defaults that they were made from" in text_of(sheets_of("report.xlsx")["Summary"])


def test_a_driver_that_the_book_lacks_is_not_tried(downturn, saved, tables):
    tables["Book"] = tables["Book"].drop(columns="lien")
    pools = downturn.json("run", saved(ModelBook(**tables)), "--sheet", POOLS, "--out", "report.xlsx")["runs"][POOLS]
    assert "no column of the same header: lien." in text_of(sheets_of("report.xlsx")["Summary"])
    assert pools["drivers_used"] == ["ltv"]
    assert [check["text"][-5:] for check in pools["checks"] if check["kind"] == "automatic"] == [" ltv."]


def test_a_column_that_is_filled_in_after_default_is_no_driver(downturn, saved, tables):
    def pools(model):
        return downturn.json("run", saved(model), "--sheet", POOLS)["runs"][POOLS]

    defaults, book = tables["Defaults"], tables["Book"]
    recovered = defaults["id"].map(tables["Flows"].query("kind == 'recovery'").groupby("id")["amount"].sum()).fillna(0)
    unpaid = ((1 - recovered / defaults["ead"]).clip(0) * (defaults["outcome"] != "cured")).round(2)
    tables["Defaults"] = defaults.assign(Abschreibung=unpaid, provision_rate=unpaid)
    tables["Book"] = book.assign(Abschreibung=0, provision_rate=book["pd"])
    found = pools(ModelBook(**tables))
    assert set(found["drivers_used"]) <= {"ltv", "lien"}
    assert "in trouble: Abschreibung, provision_rate." in " ".join(found["notes"])
    named = pools(ModelBook(**tables).set(POOLS, "drivers", "Abschreibung"))
    assert "filled_at_default" in [check["kind"] for check in named["checks"] if check["warns"]]


def test_an_assumed_maturity_is_told_to_the_committee(downturn, saved, tables):
    tables["Book"] = tables["Book"].drop(columns="maturity")
    corporate = (tables["Book"]["segment"] == "corporate").sum()
    points = downturn.json("run", saved(ModelBook(**tables)))["summary"]["open_points"]
    assert f"No maturity was found for {corporate} loans outside retail, so 2.5 years is assumed." in points


def test_a_formula_that_was_never_calculated_is_named_as_such_by_a_later_step(downturn, saved, tables):
    book = openpyxl.load_workbook(path := saved(ModelBook(**tables)))
    book["Book"]["D2"] = "=2*3"
    book.save(path)
    assert f"Book!D2 (ead) holds {UNCALCULATED.reason}" in downturn.refusal("run", path)


def test_a_side_calculation_does_not_take_the_headline(downturn, saved, tables):
    model = ModelBook(**tables)
    model.book.sheets.append(side := model.sheet(CAPITAL).copy())
    side.name, place = "6 Basel II", (model.row(CAPITAL, "regime"), 2)
    side.cells[place] = replace(side.cells[place], value="basel2")
    found = downturn.json("run", saved(model), "--out", "report.xlsx")
    assert found["summary"]["capital"] == found["runs"][CAPITAL]["total"]["concepts"]["calibrated"]["capital"]
    page = by_label(sheets_of("report.xlsx")["Summary"])
    assert (page["Capital"][1][-12:], "under Basel II:" in page["6 Basel II"][0]) == (f'"{CAPITAL}".', True)


def test_scenarios_can_be_chained_on_and_give_what_their_command_gives(downturn, saved, tables, samples):
    obligors = pd.read_csv(samples / "simulated_obligors.csv").eval("obligors = obligors // 4")
    model = ModelBook(**tables).add("Obligors", obligors).add("Paths", pd.read_csv(samples / "made_up_scenarios.csv"))
    job, lgds = JOBS["stress"], f"Result of {REALISED}: LGD by default"
    places = {"history": [lgds], "obligor_table": ["Obligors"], "economy": ["Economy"], "scenario": ["Paths"]}
    chosen = {"where": "segment=mortgage", "pd_drivers": "unemployment", "lgd_drivers": "growth(house_prices)"}
    add_setup(model.book, job, places, job.settings.of(chosen), {}, name="6 Scenarios")
    found = downturn.json("run", saved(model), "--out", "report.xlsx")["runs"]["6 Scenarios"]

    for name, frame in (tables | {"Obligors": obligors}).items():
        frame.to_csv(f"{name}.csv", index=False)
    downturn.json("realised", "Defaults.csv", "--flows", "Flows.csv", "--rows", "rows.csv")
    flags = "--obligor-table Obligors.csv --economy Economy.csv --where segment=mortgage --pd-driver unemployment"
    scenario = ("--lgd-driver", "growth(house_prices)", "--scenario", samples / "made_up_scenarios.csv")
    expected = downturn.json("stress", "rows.csv", *flags.split(), *scenario)
    ours, theirs = ([each["cumulative_loss"] for each in run["scenarios"].values()] for run in (found, expected))
    assert ours == pytest.approx(theirs, rel=1e-6)
    assert "made-up recession: loses" in by_label(sheets_of("report.xlsx")["Summary"])["6 Scenarios"][0]


def test_a_rule_on_percents_says_that_it_is_in_fractions(downturn, saved, tables):
    for name in ("Defaults", "Book"):
        tables[name]["LTV (%)"] = (tables[name].pop("ltv") * 100).round()
    downturn.json("run", saved(ModelBook(**tables)), "--sheet", POOLS, "--out", "report.xlsx")
    page = text_of(sheets_of("report.xlsx")["Summary"])
    assert ('"LTV (%)" up to 0.' in page, "0.8 stands for 80%" in page) == (True, True)


@pytest.mark.parametrize(("most", "is_listed"), [(50, True), (49, False)])
def test_a_long_book_has_each_loans_lgd_but_not_every_concepts(downturn, saved, tables, monkeypatch, most, is_listed):
    monkeypatch.setattr("downturn_addin.model.report._MOST_UNDER_EVERY_CONCEPT", most)
    downturn.json("run", saved(ModelBook(**tables)), "--out", "report.xlsx")
    sheets = sheets_of("report.xlsx")
    assert (len(sheets["LGD of each loan"][3:]), "5 Exposures" in sheets) == (50, is_listed)


def test_a_unit_that_is_in_doubt_stays_so_when_its_column_is_passed_on(downturn, saved, tables):
    """A cell that shows 1.1% holds 0.011, and a set-up sheet does not see its format."""
    expected = downturn.json("run", saved(ModelBook(**tables)))["summary"]["capital"]
    model = ModelBook(**tables | {"Book": tables["Book"].rename(columns={"pd": "PD (%)"})})
    assert "fraction=PD (%)" in downturn.refusal("run", saved(model))
    for step in (CALIBRATION, CAPITAL):
        model.set(step, "fraction", "PD (%)")
    assert downturn.json("run", saved(model))["summary"]["capital"] == pytest.approx(expected, rel=1e-9)


def test_a_back_test_of_the_banks_own_grades_is_not_put_down_to_the_pools(downturn, saved, tables):
    tables["Defaults"]["band"] = np.where(tables["Defaults"].pop("estimated_lgd") > 0.3, "high", "low")
    book = saved(ModelBook(**tables).set(BACKTEST, "estimated", "band"))
    downturn.json("run", book, "--sheet", BACKTEST, "--out", "report.xlsx")
    assert 'in the column "band", and not the pools above' in text_of(sheets_of("report.xlsx")["Summary"])


def test_a_segment_under_an_unknown_header_is_named_only_once(downturn, saved, tables):
    expected = downturn.json("run", saved(ModelBook(**tables)))["summary"]["capital"]
    theirs = {name: frame.rename(columns={"segment": "Sparte"}) for name, frame in tables.items()}
    found = downturn.json("run", saved(ModelBook(**theirs).set(REALISED, "segment", "Sparte")))
    assert found["summary"]["capital"] == pytest.approx(expected, rel=1e-12)


def test_pools_that_span_the_segments_are_calibrated_together_and_a_filter_is_named(downturn, saved, tables):
    model = ModelBook(**tables).set(POOLS, "segment", "none").set(CAPITAL, "where", "segment=mortgage")
    assert "by" not in downturn.json("run", saved(model), "--out", "report.xlsx")["runs"][CALIBRATION]
    assert f'"{CAPITAL}" uses only the rows where segment=mortgage.' in text_of(sheets_of("report.xlsx")["Summary"])


def test_the_books_own_lgds_are_not_used(downturn, saved, tables):
    expected = downturn.json("run", saved(ModelBook(**tables)))["summary"]["capital"]
    tables["Book"]["lgd"] = 0.99
    assert downturn.json("run", saved(ModelBook(**tables)))["summary"]["capital"] == expected


def test_defaults_that_hold_their_cash_need_no_flows(downturn, saved, tables):
    ended = tables["Defaults"].query("outcome == 'closed'")
    cash = tables["Flows"].query("kind == 'recovery'").groupby("id")["amount"].sum()
    tables["Defaults"] = ended.assign(recovered=ended["id"].map(cash).fillna(0)).drop_duplicates("id")
    tables["Flows"] = tables["Flows"][:0]
    found = downturn.json("run", saved(ModelBook(**tables)))
    assert found["summary"]["capital"] > 0
    assert "empty_table" in [check["kind"] for check in found["runs"][REALISED]["checks"]]


def test_a_number_in_a_cell_that_is_still_formatted_as_a_date_keeps_its_fraction(downturn, saved, tables):
    path = saved(ModelBook(**tables))
    expected = downturn.json("run", path, "--sheet", REALISED)["runs"][REALISED]["long_run_lgd"]
    book = openpyxl.load_workbook(path)
    for cell in book["Flows"]["C"][1:]:
        cell.number_format = "yyyy-mm-dd"
    book.save(path)
    found = downturn.json("run", path, "--sheet", REALISED)["runs"][REALISED]["long_run_lgd"]
    assert found == pytest.approx(expected, rel=1e-10)


def test_a_sheet_that_is_asked_for_brings_those_that_it_rests_on(downturn, saved, tables):
    found = downturn.json("run", saved(ModelBook(**tables)), "--sheet", BACKTEST)
    assert (list(found["runs"]), found["summary"]["capital"]) == ([REALISED, POOLS, BACKTEST], None)


def test_the_steps_run_in_the_order_that_they_need_whatever_that_of_the_tabs(downturn, saved, tables):
    model = ModelBook(**tables)
    model.book.sheets.reverse()
    order = list(downturn.json("run", saved(model))["runs"])
    assert order == [REALISED, POOLS, CALIBRATION, CAPITAL, BACKTEST]


@pytest.mark.parametrize(
    ("sheet", "column", "value", "step", "cell"),
    [
        ("Flows", "amount", "n.a.?", REALISED, "Flows!C32"),
        ("Defaults", "ltv", "high", POOLS, "Defaults!I32"),
        ("Book", "pd", "unrated", CALIBRATION, "Book!E32"),
    ],
)
def test_a_bad_cell_is_named_on_the_users_own_sheet_whichever_step_finds_it(
    downturn, saved, tables, sheet, column, value, step, cell
):
    tables[sheet] = tables[sheet].astype({column: object})
    tables[sheet].loc[30, column] = value
    said = downturn.refusal("run", saved(ModelBook(**tables)))
    assert said.startswith(f'downturn: "{step}"')
    assert cell in said


def test_a_refusal_keeps_the_earlier_report_and_the_earlier_steps(downturn, saved, tables, tmp_path):
    (tmp_path / "report.xlsx").write_bytes(b"last quarter's")
    model = ModelBook(**tables).set(CALIBRATION, "margin_a", "a lot")
    said = downturn.refusal("run", saved(model), "--out", "report.xlsx")
    assert f'"{CALIBRATION}", cell B{model.row(CALIBRATION, "margin_a")}' in said
    assert f"Not run: {BACKTEST}, {CAPITAL}" in said
    assert "report.xlsx is from an earlier run" in said
    assert (tmp_path / "report.xlsx").read_bytes() == b"last quarter's"
    sheets = sheets_of("report incomplete.xlsx")
    page = by_label(sheets["Summary"])
    assert (sheets["Summary"][0], "Long-run LGD" in page, {"Downturn LGD", "Capital"} & set(page)) == (
        *(["LGD model: an incomplete run"], True, set()),
    )
    assert {name[0] for name in sheets if name[0].isdigit()} == {"1", "2"}
    assert "reached its end" in downturn.refusal("run", "model.xlsx", "--previous", "report incomplete.xlsx")


@pytest.mark.parametrize(
    ("sheet", "name", "value", "words"),
    [
        (POOLS, "defaults", "Result of Step one: LGD by default", 'there is no set-up sheet "Step one"'),
        (POOLS, "defaults", f"Result of {REALISED}: LGDs", 'give one of "LGD by default", "ELBE"'),
        (POOLS, "book", REALISED, "is another table of this job already"),
        (CAPITAL, "calibration", f"Result of {BACKTEST}", "makes no table"),
        (REALISED, "defaults", f"Result of {POOLS}", "go in a circle"),
    ],
)
def test_a_result_that_is_not_to_be_had_is_refused(downturn, saved, tables, sheet, name, value, words):
    assert words in downturn.refusal("run", saved(ModelBook(**tables).set(sheet, name, value)))


def test_a_refused_segment_stops_the_chain_and_leaves_no_figure_for_the_whole_book(downturn, saved, tables):
    tables["Economy"] = tables["Economy"].assign(segment="mortgage")
    book = saved(ModelBook(**tables))
    assert f'"{CALIBRATION}": the segment "corporate" has no result' in downturn.refusal("run", book)
    summary = downturn.json("run", book, "--sheet", CALIBRATION, "--out", "report.xlsx")["summary"]
    assert (summary["downturn_lgd"], summary["book_downturn_lgd"]) == (None, None)
    assert "corporate could not be calibrated" in by_label(sheets_of("report.xlsx")["Summary"])["Downturn LGD"][1]


def test_users_text_stays_text(downturn, saved, tables):
    hostile = {"corporate": "=1+1", "mortgage": "@SUM(A1)"}
    for name in ("Defaults", "Book"):
        tables[name] = tables[name].assign(segment=tables[name]["segment"].map(hostile))
    tables["Book"]["id"] = "=" + tables["Book"]["id"]
    tables["Book"].loc[1, "id"] = "#N/A"
    downturn.json("run", saved(ModelBook(**tables)), "--out", "report.xlsx")
    book = openpyxl.load_workbook("report.xlsx")
    own = ("Summary", "Contents", "LGD of each loan", "Book as given", "Record")
    assert [cell.coordinate for name in own for row in book[name] for cell in row if cell.data_type == "f"] == []
    assert book["LGD of each loan"]["A4"].value == tables["Book"]["id"][0]


class TestTheExample:
    def test_says_that_it_is_simulated(self, downturn, saved):
        code, out, _ = downturn("run", saved(ModelBook()))
        assert (code, out.splitlines()[0]) == (
            *(0, "These figures are no bank's: they rest on the simulated example on Defaults, Flows, Book."),
        )

    def test_is_warned_of_where_some_sheets_still_hold_it(self, downturn, saved, tables):
        found = downturn.json("run", saved(ModelBook(Defaults=tables["Defaults"], Flows=tables["Flows"])))
        (text,) = [check["text"] for check in found["checks"] if check["kind"] == "example_data"]
        assert ("the example is still on Economy, Book" in text, found["summary"]["example"]) == (True, ["Book"])

    @pytest.mark.parametrize(
        ("sheet", "cell"), [("Defaults", "Defaults!A3299"), ("Economy", "Economy!A41"), ("Book", "Book!A201")]
    )
    def test_is_refused_where_its_rows_go_on_below_a_paste(self, downturn, saved, tables, sheet, cell):
        others = {name: frame for name, frame in tables.items() if name != sheet}
        said = downturn.refusal("run", saved(ModelBook(**others).paste(sheet, tables[sheet])))
        assert f"pasted over the example, whose rows go on below it, down to {cell};" in said

    def test_is_refused_where_its_columns_go_on_beside_a_paste(self, downturn, saved, tables):
        del tables["Economy"]
        economy = pd.DataFrame({"year": range(1970, 2025), "gdp_growth": np.cos(np.arange(55))})
        said = downturn.refusal("run", saved(ModelBook(**tables).paste("Economy", economy)))
        assert "from Economy!C1 (unemployment, house_prices)" in said

    @pytest.mark.parametrize(("sheet", "width", "cell"), [("Defaults", 8, "I1"), ("Flows", 3, "D1"), ("Book", 7, "H1")])
    def test_is_refused_where_only_its_surplus_rows_were_deleted(self, downturn, saved, tables, sheet, width, cell):
        own = tables[sheet]
        tables[sheet] = own.iloc[:, :width].join(example()[sheet].iloc[:, width:])
        assert f"columns go on beside it, from {sheet}!{cell}" in downturn.refusal("run", saved(ModelBook(**tables)))

    def test_is_known_by_its_ids_in_any_order(self, downturn, saved, tables):
        tables["Book"] = pd.concat([tables["Book"], example()["Book"][:3]]).sample(frac=1, random_state=1)
        found = downturn.json("run", saved(ModelBook(**tables)), "--sheet", POOLS)
        assert (found["summary"]["example"], "example_data" in str(found["checks"])) == (["Book"], True)

    def test_is_still_known_on_a_sheet_that_was_renamed(self, downturn, saved, tables):
        del tables["Book"]
        model = ModelBook(**tables).set(POOLS, "book", "Loans")
        model.sheet("Book").name = "Loans"
        assert downturn.json("run", saved(model), "--sheet", POOLS)["summary"]["example"] == ["Loans"]

    def test_may_be_edited_and_added_to(self, downturn, saved, tables):
        book = example()["Book"]
        longer = pd.concat([book.assign(id=book["id"].str[4:]), book[:5]], ignore_index=True)
        found = downturn.json("run", saved(ModelBook(**tables | {"Book": longer})))
        assert (found["summary"]["example"], found["runs"][CAPITAL]["total"]["rows"]) == (["Book"], 205)


class TestDrop:
    def test_saves_a_new_report_beside_the_workbook_each_time_and_compares_with_one(self, downturn, tables, tmp_path):
        (folder := tmp_path / "Q4 & more").mkdir()
        book = ModelBook(**tables).save(folder / "模型.xlsx")
        first = folder / f"模型 report {dt.date.today()}.xlsx"
        code, out, _ = downturn("drop", book)
        assert (code, f"The report is {first}" in out) == (0, True)
        kept = first.read_bytes()
        assert downturn("drop", first, book)[0] == 0
        assert first.read_bytes() == kept
        assert "What moved" in sheets_of(folder / f"模型 report {dt.date.today()} 2.xlsx")

    def test_says_what_to_drop(self, downturn, tmp_path, samples):
        assert "drop your model workbook on the icon" in downturn.refusal("drop")
        assert "is no file" in downturn.refusal("drop", tmp_path)
        assert "save a copy of it as .xlsx" in downturn.refusal("drop", samples / "simulated_loans.csv")
