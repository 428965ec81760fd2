"""The job `pools`, from files to the tables that the next jobs take."""

import numpy as np
import openpyxl
import pandas as pd
import pytest

from downturn_cli.main import cli
from validation.pools import TRUE_RULES, known_book, race

DRIVERS = ("--driver", "ltv", "--driver", "lien")
DEFAULTS = known_book(1, 8_000).drop(columns="true_pool")
LOANS = pd.DataFrame({"id": ["007", "008", "009"], "LTV": [0.5, None, 0.8], "Lien": ["First", "first", "third"]})


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    DEFAULTS.to_csv("d.csv", index=False)
    LOANS.assign(pool="old").to_csv("book.csv", index=False)


@pytest.fixture
def book_rows():
    return next(param.opts[0] for param in cli.get_command(None, "pools").params if param.name == "book_rows_target")


def test_the_tables_keep_the_users_columns_and_the_rules_read_back(downturn, book_rows):
    outputs = ("--table", "rules.csv", "--rows", "rows.csv", book_rows, "loans.csv")
    found = downturn.json("pools", "d.csv", *DRIVERS, "--book", "book.csv", *outputs)
    assert tuple(pool["rule"] for pool in found["pools"]) == TRUE_RULES
    assert found["pools"][0].keys() >= {"name", "rule", "defaults", "lgd", "cure_rate"}
    pd.testing.assert_frame_equal(pd.read_csv("rows.csv")[DEFAULTS.columns], DEFAULTS)
    loans = pd.read_csv("loans.csv", dtype=str)
    assert loans[["id", "given_pool", "pool"]].T.to_numpy().tolist() == [
        [*LOANS["id"]],
        ["old"] * 3,
        ["P1", "P3", "P4"],
    ]
    assert "With a blank" in loans["table_warnings"][0]
    again = downturn.json("pools", "d.csv", "--rules", "rules.csv", "--book", "book.csv")
    assert (again["pools"], again["gauc"]) == (found["pools"], found["gauc"])
    assert downturn.json("backtest", "rows.csv")["gauc"]["value"] == pytest.approx(found["gauc"])


def test_the_report_lists_the_rules_and_both_tables(downturn):
    DEFAULTS[:600].to_csv("d.csv", index=False)
    downturn.json("pools", "d.csv", *DRIVERS, "--book", "book.csv", "--out", "report.xlsx")
    book = openpyxl.load_workbook("report.xlsx")
    assert book.sheetnames[:4] == ["LGD pools", "Pool rules", "Defaults by pool", "Book by pool"]
    assert (book["Defaults by pool"].max_row, book["Book by pool"]["A4"].value) == (603, "007")


def test_a_banks_own_headers_and_codes(downturn):
    table = DEFAULTS.assign(
        ltv=(DEFAULTS["ltv"] * 100).round(),
        lien=DEFAULTS["lien"].map({"first": 10, "second": 20}),
        Portfolio=np.where(DEFAULTS["noise"] > 0, "Homes", "Shops"),
    )
    table.rename(columns={"ltv": "LTV (%)"}).to_csv("d.csv", index=False)
    found = downturn.json("pools", "d.csv", "--driver", "ltv", "--code", "lien", "--table", "rules.csv")
    assert found["pools"][0]["rule"] == 'lien is 10 and "LTV (%)" up to 0.7'
    assert {pool["segment"] for pool in found["pools"]} == {"Homes", "Shops"}
    assert downturn.json("pools", "d.csv", "--rules", "rules.csv")["pools"] == found["pools"]
    assert 'no column "Portfolio"' in downturn.refusal("pools", "d.csv", "--driver", "ltv", "--book", "book.csv")


def test_a_driver_known_only_after_default_draws_a_warning(downturn):
    found = downturn.json("pools", "d.csv", "--driver", "status")
    assert "known_after_default" in {check["kind"] for check in found["checks"] if check["warns"]}


def test_refusals(downturn, book_rows):
    assert "no drivers" in downturn.refusal("pools", "d.csv")
    assert "cannot be a driver" in downturn.refusal("pools", "d.csv", "--driver", "lgd")
    assert "10 or more" in downturn.refusal("pools", "d.csv", *DRIVERS, "--min-defaults", 2)
    assert "as the book" in downturn.refusal("pools", "d.csv", *DRIVERS, book_rows, "loans.csv")
    LOANS.drop(columns="LTV").to_csv("book.csv", index=False)
    assert "no column ltv" in downturn.refusal("pools", "d.csv", *DRIVERS, "--book", "book.csv")
    pd.DataFrame({"pool": ["A", "B"], "rule": ["ltv up to 1", "ltv beyond 1"]}).to_csv("rules.csv", index=False)
    assert "row 3 of the rules" in downturn.refusal("pools", "d.csv", "--rules", "rules.csv")


def test_on_the_sample_book_the_pools_rank_within_two_points_of_the_regression(downturn, samples):
    workout = ("--flows", samples / "simulated_flows.csv", "--rate", "discount_rate", "--max-recovery-months", 60)
    downturn.json("realised", samples / "simulated_defaults.csv", *workout, "--as-of", "2024-12-31", "--rows", "r.csv")
    rows = pd.read_csv("r.csv", parse_dates=["default_date"])
    found = race(rows.assign(year=rows["default_date"].dt.year), ["ltv", "lien"])
    assert downturn.json("pools", "r.csv", *DRIVERS)["gauc_out_of_time"] == pytest.approx(found.pools.value)
    assert found.pools.value > max(found.in_like_groups.value, found.in_buckets.value) - 0.02
