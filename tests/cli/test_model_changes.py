"""What moved since last quarter's report. Each part is checked against a workbook that is really run."""

import shutil
from collections import Counter
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from downturn_addin.framework.job import Job
from downturn_cli.main import main
from tests.model_workbook import CALIBRATION, POOLS, REALISED, ModelBook, by_label, own_tables, sheets_of, text_of

FIGURES = ("long_run_lgd", "downturn_lgd", "book_downturn_lgd", "capital")


def earlier_tables():
    tables = own_tables()
    tables["Defaults"] = tables["Defaults"][:700]
    tables["Flows"] = tables["Flows"][tables["Flows"]["id"].isin(tables["Defaults"]["id"])]
    return tables


def quarter(data=False, settings=False, book=False):
    tables = own_tables() if data else earlier_tables()
    if book:
        tables["Book"] = tables["Book"][5:].assign(ltv=lambda loans: loans["ltv"] + 0.1)
    model = ModelBook(**tables)
    return model.set(CALIBRATION, "margin_b", 0.02).set(REALISED, "max_recovery_months", 48) if settings else model


@pytest.fixture(scope="module")
def first_report(tmp_path_factory):
    folder = tmp_path_factory.mktemp("earlier")
    with pytest.raises(SystemExit, match="0"):
        main(["run", str(quarter().save(folder / "model.xlsx")), "--out", str(folder / "earlier.xlsx")])
    return folder / "earlier.xlsx"


@pytest.fixture
def run(downturn, first_report, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(first_report, "earlier.xlsx")
    downturn.capsys.readouterr()
    return lambda model, *more: downturn.json(
        "run", model.save(Path("model.xlsx")), "--previous", "earlier.xlsx", *more
    )


def figures(found):
    return [found[key] for key in FIGURES]


def edit(change):
    book = openpyxl.load_workbook("earlier.xlsx")
    change(book)
    book.save("earlier.xlsx")


def test_nothing_moves_when_nothing_has_changed_even_in_a_report_saved_again(run):
    edit(lambda book: None)
    changes = run(quarter())["changes"]
    assert (changes["by_cause"], figures(changes["total"])) == ([], [0] * 4)


@pytest.mark.parametrize(
    ("cause", "detail"),
    [("data", "700 rows became"), ("settings", "was 0.0, and is 0.02"), ("book", "50 rows became 45")],
)
def test_one_change_takes_the_whole_move_with_no_further_run(run, monkeypatch, cause, detail):
    runs, original = Counter(), Job.run
    monkeypatch.setattr(Job, "run", lambda job, *given: runs.update([job.name]) or original(job, *given))
    changes = run(quarter(**{cause: True}))["changes"]
    (only,) = changes["by_cause"]
    assert (only["causes"], figures(only), runs["capital"]) == ([cause], figures(changes["total"]), 1)
    assert only["capital"] != 0
    assert detail in " ".join(only["details"])


def test_three_changes_are_parted_as_three_real_runs_would_part_them(run):
    found = run(quarter(data=True, settings=True, book=True), "--out", "report.xlsx")
    stages = [found["changes"]["previous"]]
    stages += [run(model)["summary"] for model in (quarter(data=True), quarter(data=True, settings=True))]
    stages += [found["summary"]]
    causes = found["changes"]["by_cause"]
    assert [cause["causes"] for cause in causes] == [["data"], ["settings"], ["book"]]
    for cause, before, after in zip(causes, stages, stages[1:], strict=False):
        assert figures(cause) == pytest.approx([after[key] - before[key] for key in FIGURES], abs=1e-9)
    sheets = sheets_of("report.xlsx")
    bridge = by_label(sheets["What moved"][:12])
    parts = [bridge[label][3] for label in ("The earlier report", "New data", "Changed settings", "A changed book")]
    assert sum(parts) == pytest.approx(found["summary"]["capital"])
    assert "from changed settings" in text_of(sheets["Summary"])


def test_a_driver_that_the_new_book_lacks_is_named(run):
    tables = earlier_tables()
    changes = run(ModelBook(**tables | {"Book": tables["Book"].drop(columns="lien")}))["changes"]
    assert changes["automatic"] == [
        f"With the new tables, the automatic Risk driver of {POOLS} went from lien, ltv to ltv."
    ]


def test_an_edit_to_the_banks_own_rules_is_a_changed_setting_and_is_parted_from_new_data(downturn, run):
    def with_rules(cut, data):
        rules = pd.DataFrame({"pool": ["A", "B"], "rule": [f"ltv up to {cut}", f"ltv above {cut}"]})
        return quarter(data=data).add("Rules", rules).set(POOLS, "rules", "Rules")

    before = downturn.json("run", with_rules(1.05, False).save(Path("model.xlsx")), "--out", "earlier.xlsx")["summary"]
    between, found = run(with_rules(1.05, True))["summary"], run(with_rules(0.9, True))
    data, settings = found["changes"]["by_cause"]
    assert (data["causes"], settings["causes"]) == (["data"], ["settings"])
    assert [data["capital"], settings["capital"]] == pytest.approx(
        [between["capital"] - before["capital"], found["summary"]["capital"] - between["capital"]]
    )


def test_a_later_cut_off_is_new_data_and_no_change_of_method(run):
    changes = run(quarter().set(REALISED, "as_of", "2023-12-31"))["changes"]
    assert [cause["causes"] for cause in changes["by_cause"]] == [["data"]]


def test_earlier_settings_that_do_not_fit_the_new_data_are_not_guessed_at(downturn, run):
    downturn.json("run", quarter().set(POOLS, "drivers", "lien").save(Path("model.xlsx")), "--out", "earlier.xlsx")
    model = ModelBook(**{name: frame.drop(columns="lien", errors="ignore") for name, frame in own_tables().items()})
    first = run(model)["changes"]["by_cause"][0]
    assert (first["causes"][:2], 'there is no column "lien"' in first["reason"]) == (["data", "settings"], True)


@pytest.mark.parametrize(
    "change", [lambda book: book["Book as given"].delete_rows(3), lambda book: book.remove(book["Book as given"])]
)
def test_an_edited_or_deleted_copy_of_the_book_is_done_without(run, change):
    edit(change)
    (both,) = run(quarter(data=True, book=True))["changes"]["by_cause"]
    assert (both["causes"], "does not hold its book" in both["reason"]) == (["data", "book"], True)


def test_a_table_that_is_no_longer_given_is_a_changed_setting(run):
    (only,) = run(quarter().set(CALIBRATION, "flows", None))["changes"]["by_cause"]
    assert (only["causes"], only["details"][0].endswith("is no longer given.")) == (["settings"], True)


def test_a_move_with_no_cause_is_not_hidden(run):
    def lower_capital(book):
        next(row for row in book["Record"] if row[2].value == "capital")[4].value = 1000

    edit(lower_capital)
    assert [cause["causes"] for cause in run(quarter())["changes"]["by_cause"]] == [["other"]]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda book: book.remove(book["Record"]), 'has no sheet "Record"'),
        (lambda book: book["Record"].delete_rows(7, 2), "rows are missing"),
        (lambda book: book["Record"].cell(4, 5, 2), "install the newer Downturn"),
    ],
)
def test_a_report_that_cannot_be_compared_is_refused(downturn, run, change, words):
    edit(change)
    assert words in downturn.refusal("run", quarter().save(Path("model.xlsx")), "--previous", "earlier.xlsx")


def test_the_earlier_report_is_never_written_over(downturn, run):
    book = quarter().save(Path("model.xlsx"))
    assert "would be lost" in downturn.refusal("run", book, "--previous", "earlier.xlsx", "--out", "earlier.xlsx")
