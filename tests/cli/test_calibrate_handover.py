"""A calibration keeps its segment, its warnings and its being provisional on the way to capital."""

from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from downturn_addin.framework.segments import JOINED

CASES = Path(__file__).parents[1] / "data" / "calibration"
SHORT = "calibrate", CASES / "short_history.csv", "--economy", CASES / "economy_worst_in_2020.csv"


def test_a_provisional_result_says_so_by_segment_and_its_warnings_reach_capital(downturn, tmp_path):
    command = *SHORT, "--by", "segment", "--rows", tmp_path / "c.csv"
    assert "Provisional, as the rules need a margin A and none is given: mortgage." in downturn(*command)[1]
    found = downturn.json(*command)["by"]["mortgage"]
    table = pd.read_csv(tmp_path / "c.csv")
    assert list(table)[-2:] == ["provisional", "table_warnings"]
    assert (found["provisional"], table["provisional"].tolist(), len(found["warnings"])) == (True, [True], 3)
    repeated = downturn.json("capital", CASES / "small_book.csv", "--calibration", tmp_path / "c.csv")["warnings"]
    assert all(any(text in each for each in repeated) for text in found["warnings"])

    stated = downturn.json(*command, "--margin-a", 0.05, "--reason-a", "No losses from 2008")
    assert stated["by"]["mortgage"]["provisional"] is False
    assert pd.read_csv(tmp_path / "c.csv")["provisional"].tolist() == [False]


def test_the_reports_block_for_capital_is_the_whole_hand_over(downturn, tmp_path):
    found = downturn.json(*SHORT, "--out", tmp_path / "r.xlsx")
    rows = list(openpyxl.load_workbook(tmp_path / "r.xlsx", data_only=True)["Calibration"].values)
    at = next(at for at, row in enumerate(rows) if row[0] == "segment")
    block = dict(zip(rows[at][:5], rows[at + 1], strict=False))
    assert (block["segment"], block["provisional"]) == ("mortgage", True)
    assert block["downturn_lgd"] == pytest.approx(found["downturn_lgd"])
    assert block["table_warnings"].split(" | ") == [f"Calibration: {text}" for text in found["warnings"]]
    assert "provisional" in next(row for row in rows if row[0] == "Downturn LGD")[2].lower()
    picked = "--calibration-sheet", "Calibration", "--calibration-range", f"A{at + 1}:H{at + 2}"
    capital = downturn.json("capital", CASES / "small_book.csv", "--calibration", tmp_path / "r.xlsx", *picked)
    assert all(any(text in each for each in capital["warnings"]) for text in found["warnings"])


@pytest.mark.parametrize(
    ("header", "choice", "segment"),
    [
        ("segment", ("--where", "segment=mortgage"), "mortgage"),
        ("Product", ("--where", "product=Mortgage"), "mortgage"),
        ("segment", ("--where", "segment!=corporate"), "mortgage"),
        ("segment", (), None),
        ("country", ("--where", "country=mortgage"), None),
    ],
)
def test_the_table_keeps_the_segment_that_was_chosen(downturn, tmp_path, header, choice, segment):
    loans = [
        (f"{year}-06-30", name, 0.2 + 0.1 * (year == 2008))
        for year in range(2006, 2011)
        for name in ("mortgage", "corporate")
    ]
    pd.DataFrame(loans * 20, columns=["default_date", header, "lgd"]).to_csv(tmp_path / "l.csv", index=False)
    found = downturn.json("calibrate", tmp_path / "l.csv", "--downturn", 2008, *choice, "--rows", tmp_path / "c.csv")
    (row,) = pd.read_csv(tmp_path / "c.csv").to_dict("records")
    assert (found["segment"], row.get("segment"), row["provisional"]) == (segment, segment, False)
    assert ("no_segment" in [check["kind"] for check in found["checks"]]) == (header == "country")


def test_one_segments_rise_is_not_applied_to_another(downturn, tmp_path):
    downturn.json(*SHORT, "--where", "segment=mortgage", "--rows", tmp_path / "c.csv")
    book = "segment,asset_class,ead,pd,lgd\nmortgage,mortgage,100,0.01,0.2\ncorporate,corporate,100,0.01,0.4\n"
    (tmp_path / "book.csv").write_text(book)
    found = downturn.json("capital", tmp_path / "book.csv", "--calibration", tmp_path / "c.csv")
    assert found["total"]["concepts"]["calibrated"]["rwa"] is None
    assert any("calibrat" in text.lower() and not text.startswith("Calibration:") for text in found["warnings"])


@pytest.mark.parametrize(("by", "names"), [("grade", "{}"), ("segment,grade", "retail" + JOINED + "{}")])
def test_under_by_each_row_is_named_for_what_it_was_run_on(downturn, tmp_path, by, names):
    pd.read_csv(CASES / "changing_mix.csv").assign(segment="retail").to_csv(tmp_path / "l.csv", index=False)
    downturn.json("calibrate", tmp_path / "l.csv", "--downturn", 2009, "--by", by, "--rows", tmp_path / "c.csv")
    assert pd.read_csv(tmp_path / "c.csv").iloc[:, 0].tolist() == [names.format("secured"), names.format("unsecured")]
