"""Run, and Run and compare, on the model workbook, from their VBA to the cells."""

from collections import Counter

import pytest

from downturn_addin.framework.job import Job
from downturn_addin.macros.open_workbook import OpenWorkbook
from downturn_templates.samples import table
from tests.addin.test_macros import by_label, paste
from tests.addin.test_setup_buttons import activate, add_sheet
from tests.model_workbook import BACKTEST, CALIBRATION, CAPITAL, POOLS, REALISED, STEPS, ModelBook, own_tables


@pytest.fixture
def tables():
    return own_tables(every=20)


@pytest.fixture
def excel(excel_in_process):
    """The interpreter is slow on a workbook of this size, and is slower still under Wine."""
    return excel_in_process


def as_typed(frame):
    dates = {name: values.dt.strftime("%Y-%m-%d") for name, values in frame.select_dtypes("datetime").items()}
    return frame.assign(**dates).astype(object).where(frame.notna(), "")


def open_model(excel, model, folder):
    path = model.save(folder / "model.xlsx")
    excel.book = excel.evaluate(f'Workbooks.Open("{path}")')
    return path


def statuses(excel):
    excel.book.vba_get("Activate")
    return {step: by_label(excel.sheet(step))["Last run"][0].split(". ", 1)[1] for step in STEPS}


def selection(excel):
    return excel.udf("ActiveSheet.Name"), excel.udf("Selection.Address").replace("$", "")


def test_one_press_opens_the_report_that_the_command_gives_and_adds_no_sheet(excel, downturn, tables, tmp_path):
    path = open_model(excel, ModelBook(**tables), tmp_path)
    expected, sheets = downturn.json("run", path), [sheet.name for sheet in excel.sheets()]
    excel.click("run")
    assert (excel.messages, excel.udf("ActiveSheet.Name")) == ([], "Summary")
    page = by_label(excel.sheet("Summary"))
    assert [page["Downturn LGD"][0], page["Capital"][0]] == pytest.approx(
        [expected["summary"]["downturn_lgd"], expected["summary"]["capital"]], rel=1e-12
    )
    digest = by_label(excel.sheet("1 Realised LGD"))["SHA-256 of the values used"][0]
    assert digest == expected["runs"][REALISED]["audit"]["data_hash"]
    assert all(text.startswith("Done") and "in the new workbook" in text for text in statuses(excel).values())
    assert [sheet.name for sheet in excel.sheets()] == sheets
    setup = by_label(excel.sheet(REALISED))
    assert (setup["Defaults"][0], setup["Default date"][0]) == ("Defaults", None)
    assert "Found: default_date" in {row[2] for row in excel.sheet(REALISED).rows()}


def test_a_refusal_selects_its_setting_and_no_later_step_looks_current(excel, tables, tmp_path):
    model = ModelBook(**tables)
    open_model(excel, model, tmp_path)
    excel.click("run")
    excel.book.vba_get("Activate")
    activate(excel, CALIBRATION)
    excel.put(cell := f"B{model.row(CALIBRATION, 'margin_a')}", [["a lot"]])
    activate(excel, REALISED)
    books = excel.evaluate("Workbooks.Count")
    excel.click("run")
    assert (selection(excel), excel.evaluate("Workbooks.Count")) == ((CALIBRATION, cell), books + 1)
    found = statuses(excel)
    assert [f'stopped at "{CALIBRATION}"' in found[step] for step in (REALISED, POOLS)] == [True, True]
    assert found[CALIBRATION].startswith("No report. Mend Margin A")
    assert [found[step][:7] for step in (BACKTEST, CAPITAL)] == ["Not run", "Not run"]


def test_a_bad_cell_that_a_later_step_finds_is_selected_on_its_own_sheet(excel, tables, tmp_path):
    tables["Book"] = tables["Book"].astype({"pd": object})
    tables["Book"].loc[4, "pd"] = "unrated"
    open_model(excel, ModelBook(**tables), tmp_path)
    excel.click("run")
    assert selection(excel) == ("Book", "E6")
    assert 'Book!E6 (pd) is "unrated"' in excel.messages[0]


def test_run_and_compare_says_what_moved(excel, downturn, tables, tmp_path):
    downturn.json("run", ModelBook(**tables).save(tmp_path / "old.xlsx"), "--out", tmp_path / "earlier.xlsx")
    open_model(excel, ModelBook(**tables).set(CALIBRATION, "margin_b", 0.02), tmp_path)
    excel.click("run_and_compare", picks=[str(tmp_path / "earlier.xlsx")])
    bridge = {row[0]: row for row in reversed(excel.sheet("What moved").rows())}
    assert (bridge["Changed settings"][2], excel.messages) == (pytest.approx(0.02), [])
    assert not {"New data", "A changed book"} & set(bridge)


def test_run_and_compare_needs_a_model(excel):
    excel.click("run_and_compare")
    assert ("only a model can be compared" in excel.messages[0], excel.stand_in.pick_titles) == (True, [])


def test_any_jobs_can_be_chained_from_the_drop_down(excel, tables):
    paste(excel, as_typed(tables["Defaults"]))
    add_sheet(excel, "Flows", as_typed(tables["Flows"]))
    activate(excel, 1)
    excel.click("realised", "C5")
    activate(excel, "LGD by default")
    excel.click("lgd", "B5")
    name = next(sheet.name for sheet in excel.sheets() if sheet.name.startswith("Set-up LGD"))
    rows, result = excel.sheet(name).rows(), "Result of Set-up Realised LGD: LGD by default"
    assert result in {cell for row in rows for cell in row}
    activate(excel, name)
    excel.put(f"B{1 + [row[0] for row in rows].index('Defaults')}", [[result]])
    excel.click("run")
    assert excel.messages == []
    assert {"Summary", "1 Realised LGD", "2 LGD model"} <= {sheet.name for sheet in excel.sheets()}


@pytest.mark.parametrize("job", ["realised", "calibrate", "joint"])
def test_a_first_press_reads_each_table_once_and_runs_its_job_once(
    excel_in_process, monkeypatch, tables, corporate, job
):
    excel = excel_in_process
    if job == "realised":
        paste(excel, as_typed(tables["Defaults"]))
    else:
        paste(excel, corporate)
    add_sheet(excel, "Flows", as_typed(tables["Flows"]))
    add_sheet(excel, "Economy", table("us_economy_annual"))
    activate(excel, 1)
    runs, reads, run, values = [], Counter(), Job.run, OpenWorkbook.values
    monkeypatch.setattr(Job, "run", lambda *given: runs.append(job) or run(*given))
    monkeypatch.setattr(
        OpenWorkbook,
        "values",
        lambda book, area: reads.update([area.sheet] * (area.bottom - area.top > 9)) or values(book, area),
    )
    excel.click(job, "C5")
    assert (runs, excel.messages, len(excel.sheets()) > 4) == ([job], [], True)
    assert [reads[sheet] for sheet in ("Sheet1", "Flows", "Economy")] == [1, job == "realised", job == "calibrate"]
