"""--by: every segment in one run."""

import numpy as np
import openpyxl
import pandas as pd
import pytest

from downturn_addin import CellError, call
from downturn_templates.samples import table


@pytest.fixture
def loans(samples):
    return samples / "us_bank_loans_annual.csv"


def test_each_segment_gets_what_it_would_get_alone(downturn, loans):
    found = downturn.json("fit", "joint", loans, "--by", "segment", "--periods", "1988:2008")["by"]
    for name in ("corporate", "real_estate"):
        alone = downturn.json("fit", "joint", loans, "--where", f"segment={name}", "--periods", "1988:2008")
        assert found[name]["parameters"] == alone["parameters"]
        assert found[name]["audit"]["data_hash"] == alone["audit"]["data_hash"]


def test_a_refused_segment_is_named_and_stops_no_other(downturn, loans):
    found = downturn.json("fit", "joint", loans, "--by", "segment")
    assert "2022" in found["by"]["real_estate"]["error"]
    assert found["by"]["corporate"]["converged"]
    assert "No result for real_estate" in " ".join(found["warnings"])
    assert found["audit"]["rows_used"] == sum(each.get("n_obs", 0) for each in found["by"].values())


def test_it_is_a_refusal_when_every_segment_is_refused(downturn, loans):
    assert "every segment" in downturn.refusal("fit", "vasicek", loans, "--by", "segment", "--periods", "1990:1991")


def test_rows_without_a_segment_are_one_of_their_own(downturn, tmp_path, corporate):
    pd.concat([corporate.assign(book="A"), corporate.assign(book=None)]).to_csv(tmp_path / "two.csv", index=False)
    assert list(downturn.json("fit", "vasicek", tmp_path / "two.csv", "--by", "book")["by"]) == ["A", "(blank)"]


def test_the_report_has_a_summary_and_a_sheet_for_each_segment(downturn, tmp_path, corporate):
    names = ["=1+1", "A very long name: of a [segment]/1", "A very long name: of a [segment]/2"]
    pd.concat(corporate.assign(book=name) for name in names).to_csv(tmp_path / "books.csv", index=False)
    found = downturn.json("fit", "vasicek", tmp_path / "books.csv", "--by", "book", "--out", tmp_path / "r.xlsx")
    summary, *sheets = openpyxl.load_workbook(tmp_path / "r.xlsx").worksheets
    rows = [row for row in summary.iter_rows(max_row=12) if row[0].value in names]
    assert [(row[0].data_type, row[1].value) for row in rows] == [
        ("s", pytest.approx(found["by"][name]["derived"]["pd"])) for name in names
    ]
    assert [sheet["A1"].value for sheet in sheets] == [f"Default rates: the Vasicek model ({name})" for name in names]
    assert len(summary._charts) == 1
    assert downturn("calc", tmp_path / "r.xlsx", "--check")[0] == 0


def test_a_function_spills_a_row_for_each_segment(downturn, loans):
    frame = table("us_bank_loans_annual")
    head, *rows = call("FIT_JOINT", [list(frame), *frame.values.tolist()], *[None] * 7, "by=segment")
    found = {row[0]: row[head.index("dlgd")] for row in rows}
    alone = downturn.json("fit", "joint", loans, "--where", "segment=corporate")
    assert (found["corporate"], found["real_estate"]) == (pytest.approx(alone["derived"]["dlgd"]), CellError("#N/A"))


def test_the_summary_names_the_one_asset_class_behind_every_segments_capital(downturn, loans):
    _, out, _ = downturn("fit", "joint", loans, "--by", "segment", "--periods", "1988:2008", "--bootstrap", 0)
    assert "Capital as corporate" in out.splitlines()[0]


@pytest.mark.parametrize("by", [("--by", "segment", "--by", "era"), ("--by", "segment,era")])
def test_several_columns_make_a_segment_of_each_pair_that_occurs(downturn, samples, tmp_path, by):
    loans = pd.read_csv(samples / "us_bank_loans_annual.csv").query("segment != 'corporate' or year < 2006")
    loans.assign(era=np.where(loans["year"] < 2006, "early", "late")).to_csv(tmp_path / "h.csv", index=False)
    command = ("fit", "vasicek", tmp_path / "h.csv", "--bootstrap", 0)
    found = downturn.json(*command, *by)["by"]
    alone = downturn.json(*command, "--where", "segment=real_estate", "--where", "era=late")
    assert (len(found), "corporate / late" in found) == (2 * loans["segment"].nunique() - 1, False)
    assert found["real_estate / late"]["parameters"] == alone["parameters"]
