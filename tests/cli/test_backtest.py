"""`downturn backtest`."""

import numpy as np
import openpyxl
import pandas as pd
import pytest

from downturn.backtest import backtest
from downturn_addin.framework.running import run
from downturn_addin.jobs import JOBS
from downturn_addin.tables.files import read_file
from downturn_addin.xlsx.write import calculate
from validation.backtest import sample

WORKED = "model,actual\n0.2,0.1\n0.3,0.45\n0.4,0.5\n0.5,0.4\n0.6,0.9\n"
PERFORMING = "date,estimated,count\n31/12/2024,0.1,400\n31/12/2024,0.3,350\n31/12/2024,0.5,250\n"
PERFORMING += "31/01/2023,0.1,500\n31/01/2023,0.3,300\n31/01/2023,0.5,200\n"


@pytest.fixture
def file(tmp_path):
    def file(text, name="closed.csv"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return file


@pytest.fixture
def book():
    rows = sample(5).assign(segment=["cards", "cars"] * 200, end_date=["2023-12-31"] * 200 + ["2024-01-01"] * 200)
    return rows.assign(default_date="2020-06-30", status=["closed"] * 390 + ["open"] * 10)


def test_the_worked_numbers(downturn, file):
    args = "--estimated", "model", "--performing", file(PERFORMING, "performing.csv")
    result = downturn.json("backtest", file(WORKED), *args)
    assert (result["t_test"]["t"], result["t_test"]["p_value"]) == pytest.approx((0.911322, 0.206839), abs=5e-7)
    assert {"value", "sd"} <= result["gauc"].keys() and {"clar", "loss_capture"} <= result.keys()
    assert [bucket["bucket"] for bucket in result["buckets"]] == ["20%", "30%", "40%", "50%", "60%"]
    (shift,) = result["psi"]
    assert (shift["before"], shift["after"], round(shift["psi"], 6)) == ("2023-01-31", "2024-12-31", 0.041179)
    assert set(result["lights"].values()) == {"too few"}


def test_open_cases_are_left_out_and_years_are_those_of_closing(downturn, file, book):
    path = file(book.to_csv(index=False))
    result = downturn.json("backtest", path)
    assert result["t_test"]["t"] == pytest.approx(backtest(book[:390]).total.scores.t_test.t)
    assert {year: scores["defaults"] for year, scores in result["years"].items()} == {"2023": 200, "2024": 190}
    assert not result["warnings"] and result["audit"]["left_out"][0]["rows"] == ["392-401"]
    assert downturn.json("backtest", path, "--year", 2024)["gauc"] == result["years"]["2024"]["gauc"]
    assert "give one of 2024, 2023" in downturn.refusal("backtest", path, "--year", 2020)


def test_by_segment_gives_what_the_segments_table_does(downturn, file, book):
    args = "backtest", file(book.to_csv(index=False)), "--initial-gauc", "cars=0.9"
    together, apart = downturn.json(*args)["segments"], downturn.json(*args, "--by", "segment")["by"]
    assert all(together[name]["gauc"] == apart[name]["gauc"] for name in ("cards", "cars"))
    assert (apart["cards"]["lights"]["gauc_test"], apart["cars"]["lights"]["gauc_test"]) == ("n/a", "red")


def test_a_blank_is_left_out_by_name_and_never_zero(downturn, file):
    result = downturn.json("backtest", file(WORKED + "0.7,\n"), "--estimated", "model")
    assert result["t_test"]["t"] == pytest.approx(0.911322, abs=5e-7) and "(row 7)" in result["warnings"][-1]


@pytest.mark.parametrize(
    ("text", "mend"),
    [
        ("estimated,realised\n20,0.1\n30,0.45\n40,0.5\n50,0.4\n60,0.9\n", "percent=estimated"),
        ("estimated,realised\n0.2,10\n0.3,45\n0.4,50\n0.5,40\n0.6,90\n", "percent=realised"),
        ("estimated,realised,status\n0.2,0.1,A\n0.3,0.45,A\n0.4,0.5,B\n0.5,0.4,A\n0.6,0.9,A\n", "status=none"),
    ],
)
def test_a_refusals_mend_works(downturn, file, text, mend):
    assert mend in downturn.refusal("backtest", file(text))
    assert downturn.json("backtest", file(text), f"--{mend}")["t_test"]["t"] == pytest.approx(0.911322, abs=5e-7)


def test_a_large_realised_lgd_is_data_when_rare_or_confirmed(downturn, file, book):
    book.loc[0, "realised"] = 3.4
    assert "row 2, which adds 0.6 points" in downturn.json("backtest", file(book.to_csv(index=False)))["warnings"][0]
    few = file(book[:5].to_csv(index=False))
    assert "fraction=realised" in downturn.refusal("backtest", few)
    assert downturn.json("backtest", few, "--fraction", "realised")["defaults"] == 5


@pytest.mark.parametrize(
    ("flags", "reason"),
    [
        (("--estimated", "actual"), "both estimated and realised"),
        (("--estimated", "model", "--initial-gauc", "70"), "such as 0.7"),
        (("--estimated", "model", "--gauc-red", "0.7"), "below gauc_amber"),
        (("--estimated", "model", "--year", "2024"), "no period column"),
    ],
)
def test_refusals(downturn, file, flags, reason):
    assert reason in downturn.refusal("backtest", file(WORKED), *flags)


def test_the_reports_lights_are_the_engines_and_follow_its_limits(file, book):
    job, performing = JOBS["backtest"], read_file(file(PERFORMING, "performing.csv"))
    sources = {"defaults": [read_file(file(book.to_csv(index=False)))], "performing": [performing]}
    outcome = run(job, sources, job.settings.of({"initial_gauc": "0.79", "clar_amber": 0.9, "psi_amber": 0.04}))
    report = outcome.report()
    sheet, values, lights = report.sheets[0], calculate(report), outcome.to_dict()["lights"]
    expected = [*(lights[name] for name in ("t_test", "gauc", "gauc_test", "loss_capture", "clar")), "amber"]
    assert [values.value(sheet.name, row, 3) for row in range(3, 9)] == expected
    rows = {entry.value: row for (row, column), entry in reversed(sheet.cells.items()) if column == 1}
    for bucket in outcome.to_dict()["buckets"]:
        assert values.value(sheet.name, rows[bucket["bucket"]], 7) == bucket["light"]
    values.set(sheet.name, rows["gAUC, below"], 3, 0.99)
    assert values.value(sheet.name, 4, 3) == "red"


def test_a_report_of_data_that_defines_nothing(downturn, file, tmp_path):
    downturn.json("backtest", file("estimated,realised\n0.4,0\n0.4,0\n"), "--out", tmp_path / "r.xlsx")
    cells = [cell for row in openpyxl.load_workbook(tmp_path / "r.xlsx", data_only=True).active.values for cell in row]
    assert "n/a" in cells and not any(str(cell).startswith("#") for cell in cells)


POOLED = pd.DataFrame(
    {
        "pool": ["Pool 10", "Pool 2", "Pool 1"] * 30,
        "realised": (np.linspace(0, 1, 90) ** np.tile([0.5, 1, 3], 30)).round(3),
    }
)


def by_pairs(ranks, realised):
    """The gAUC from its definition: of the pairs in different pools, the excess of those ordered rightly."""
    buckets = np.digitize(realised, [0.05, *np.arange(1, 11) / 10])
    apart = np.sign(np.subtract.outer(ranks, ranks))
    return ((apart * np.sign(np.subtract.outer(buckets, buckets))).sum() / np.abs(apart).sum() + 1) / 2


def test_pool_labels_are_ranked_against_the_twelve_buckets_and_have_no_t_test(downturn, file, tmp_path):
    report = tmp_path / "report.xlsx"
    found = downturn.json("backtest", file(POOLED.to_csv(index=False)), "--out", report)
    assert found["gauc"]["value"] == pytest.approx(by_pairs(np.tile([3, 2, 1], 30), POOLED["realised"]))
    assert [bucket["bucket"] for bucket in found["buckets"]] == ["Pool 1", "Pool 2", "Pool 10"]
    assert (found["t_test"]["t"], found["mean_estimated"], found["clar"], found["warnings"]) == (None, None, None, [])
    assert downturn("calc", report, "--check")[0] == 0


def test_pools_whose_names_show_no_order_need_one(downturn, file):
    path = file(POOLED.replace({"Pool 1": "homes", "Pool 2": "cars", "Pool 10": "cards"}).to_csv(index=False))
    assert "pool_order=" in downturn.refusal("backtest", path)
    right, wrong = (
        downturn.json("backtest", path, "--pool-order", way) for way in ("homes,cars,cards", "cards,cars,homes")
    )
    assert right["gauc"]["value"] == pytest.approx(by_pairs(np.tile([3, 2, 1], 30), POOLED["realised"]))
    assert (right["warnings"], wrong["checks"][0]["kind"]) == ([], "pools_reversed")
