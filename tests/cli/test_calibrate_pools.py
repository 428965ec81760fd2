"""Pools, today's book and the ELBE curve at the command line, with and without segments."""

import openpyxl
import pandas as pd
import pytest

from tests.engine.test_calibration_pools import history

LOSSES = history(
    {"P1": (20, 0.1), "P2": (20, 0.3), "P3": (20, 0.5)},
    {("P1", 2009): (20, 0.2), ("P2", 2009): (20, 0.5), ("P3", 2009): (20, 0.8)},
    0.05,
    range(2007, 2012),
).assign(segment=lambda rows: rows["pool"].map({"P1": "homes", "P2": "homes", "P3": "firms"}))
BOOK = """segment,Pool,EAD,PD,IFRS 9 stage
homes,P1,100,1%,Stage 1
homes,P1,100,1%,Stage 2
homes,P2,200,1%,Stage 1
homes,P2,900,100%,Stage 1
firms,P3,600,1%,Stage 1
firms,P3,900,5%,Stage 3
"""
CURVE = "segment,months_in_default,elbe,defaults\nhomes,0,0.23,200\nhomes,12,0.4,90\nfirms,0,0.56,100\n"
RUN = "calibrate", "rows.csv", "--downturn", "2009"
POOLS = *RUN, "--pool", "pool", "--book", "book.csv"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    LOSSES.to_csv("rows.csv", index=False)
    (tmp_path / "book.csv").write_text(BOOK)
    (tmp_path / "elbe.csv").write_text(CURVE)


def kinds(found):
    return {check["kind"]: check["text"] for check in found["checks"]}


@pytest.mark.parametrize(
    ("by", "sheets"),
    [((), ["Evidence", "Judgements"]), (("--by", "segment"), ["Calibration - homes", "Calibration - firms"])],
)
def test_the_json_the_two_tables_and_the_report_agree(downturn, by, sheets):
    written = "--rows", "c.csv", "--in-default", "d.csv", "--out", "r.xlsx"
    found = downturn.json(*POOLS, *by, "--elbe-curve", "elbe.csv", *written)
    pools = pd.DataFrame(found["pools"]).T.sort_index()
    assert pools["before_margins"].tolist() == pytest.approx([0.2, 0.5, 0.8])
    assert pools["defaults"].tolist() == [100] * 3
    assert (found["long_run_lgd"], found["before_margins"]) == pytest.approx((0.34, 0.5))
    assert (found["book"]["loans"], found["book"]["in_default"], found["provisional"]) == (4, 2, False)
    assert found["book"]["downturn_lgd"] == pytest.approx(pools["downturn_lgd"] @ [0.5, 0.25, 0.25])
    assert found["book"]["exposure_weighted_lgd"] == pytest.approx(pools["downturn_lgd"] @ [0.2, 0.2, 0.6])

    rows, in_default = pd.read_csv("c.csv"), pd.read_csv("d.csv")
    assert rows.sort_values("pool")["segment"].tolist() == ["homes", "homes", "firms"]
    assert rows.sort_values("pool")["downturn_lgd"].tolist() == pytest.approx(pools["downturn_lgd"].tolist())
    assert list(in_default)[:7] == ["segment", "months_in_default", "elbe", "downturn", "margin", "lgd", "defaults"]
    assert in_default.groupby("segment")["downturn"].max().to_dict() == pytest.approx({"firms": 0.24, "homes": 0.12})
    assert [row["lgd"] for row in found["in_default"]] == pytest.approx(in_default["lgd"].tolist())

    report = openpyxl.load_workbook("r.xlsx", data_only=True)
    assert report.sheetnames == ["Calibration", "Calibration table", "In-default table", *sheets]
    assert "P1 (homes)" in [row[0].value for row in report["Calibration"].iter_rows(max_row=15)]
    for name, table, column in (("Calibration table", rows, "downturn_lgd"), ("In-default table", in_default, "lgd")):
        shown = pd.read_excel("r.xlsx", name, header=2, engine="openpyxl")
        assert (list(shown), shown[column].tolist()) == (list(table), pytest.approx(table[column].tolist()))
    assert "TRUE" in report["Calibration table"].cell(4, list(rows).index("provisional") + 1).number_format


def test_a_book_without_segments_is_parted_by_its_pools_and_no_loan_is_lost_unsaid(downturn):
    pd.DataFrame({"pool": ["P1", "P1", "P2", "P9"], "ead": 1}).to_csv("book.csv", index=False)
    found = downturn.json(*POOLS, "--by", "segment")
    assert (found["book"]["loans"], found["book"]["before_margins"]) == (3, pytest.approx(0.3))
    assert "1 loan of the book (row 5)" in kinds(found)["loans_left_out"]
    assert (found["by"]["firms"]["book"], kinds(found)["no_loans"][:6]) == (None, "firms:")


def test_a_pool_name_in_two_segments_needs_the_books_segments(downturn):
    LOSSES.replace("P3", "P1").to_csv("rows.csv", index=False)
    pd.DataFrame({"pool": ["P1", "P1", "P2"], "ead": 1}).to_csv("book.csv", index=False)
    assert "loans_twice" in kinds(downturn.json(*POOLS, "--by", "segment"))


def test_where_chooses_the_books_segment_too(downturn):
    found = downturn.json(*RUN, "--book", "book.csv", "--where", "segment=homes", "--elbe-curve", "elbe.csv")
    assert (list(found["pools"]), found["book"]["loans"], len(found["in_default"])) == (["P1", "P2"], 3, 2)


def test_estimates_hand_on_their_scale(downturn):
    LOSSES.assign(Model="17%").to_csv("rows.csv", index=False)
    pd.DataFrame({"model": [0.1, 0.2]}).to_csv("book.csv", index=False)
    found = downturn.json(*RUN, "--estimated", "Model", "--book", "book.csv", "--rows", "c.csv", "--out", "r.xlsx")
    assert (pd.read_csv("c.csv")["scale"].item(), found["book"]["long_run_lgd"]) == pytest.approx((2, 0.3))
    assert found["pools"] == {}


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        (("--in-default", "d.csv"), "give elbe_curve"),
        (("--elbe-curve", "book.csv"), '"months_in_default" and "elbe"'),
        (("--pool", "pool", "--book", "elbe.csv"), 'the book has no column "pool"'),
        (("--pool", "none", "--book", "book.csv"), "name pool or estimated"),
    ],
)
def test_refusals(downturn, flags, said):
    code, _, error = downturn(*RUN, *flags)
    assert (code, said in error) == (2, True)
