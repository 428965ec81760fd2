"""What `capital` takes from `realised` and `calibrate`, at the command line and in Python."""

import openpyxl
import pandas as pd
import pytest

from downturn.calibration import calibrate
from downturn.capital import portfolio_capital
from downturn.workout import WorkoutPolicy, realised_lgd
from downturn_addin import call

BOOK = "segment,asset_class,ead,pd,lgd\nHomes,mortgage,100,0.01,0.2\nFirms,corporate,100,0.01,0.4\n"
HEAD = "segment,long_run_lgd,downturn_lgd,provisional\n"


def texts_of(report):
    return " ".join(
        str(cell)
        for row in openpyxl.load_workbook(report).active.iter_rows(max_row=6, values_only=True)
        for cell in row
    )


def test_an_own_elbe_keeps_the_charge_that_a_curves_would(downturn, capital, data):
    calibration = ("--calibration", data / "capital" / "mortgage_calibration.csv")
    own = downturn.json("capital", data / "capital" / "own_elbe.csv", *calibration)["total"]["concepts"]
    assert (own["calibrated"]["capital"], own["calibrated"]["expected_loss"]) == pytest.approx((170, 600))
    text = "asset_class,ead,pd,lgd,months_in_default\nmortgage,1000,1,0.25,12\n"
    assert capital(text, *calibration, elbe_curve="months_in_default,elbe\n0,0.6\n")["total"]["concepts"] == own


@pytest.mark.parametrize(("given", "charge"), [(0.42, 17), (0.7, 10)])
def test_an_own_downturn_lgd_is_corrected_only_if_it_is_below_the_elbe(capital, given, charge):
    result = capital(f"asset_class,ead,pd,lgd,elbe,calibrated_lgd\nmortgage,100,1,0.25,0.6,{given}\n")
    assert result["total"]["concepts"]["calibrated"]["capital"] == pytest.approx(charge)


def test_a_default_past_the_recovery_period_is_all_expected_loss(downturn, data, tmp_path):
    old, curve = data / "workout", tmp_path / "curve.csv"
    workout = ("--flows", old / "old_flows.csv", "--rate", "0.05", "--as-of", "2024-12-31")
    downturn.json("realised", old / "old_defaults.csv", *workout, "--max-recovery-months", "60", "--elbe", curve)
    result = downturn.json("capital", old / "old_book.csv", "--elbe-curve", curve)
    assert result["total"]["concepts"]["long_run"]["expected_loss"] == pytest.approx(1000)


def test_a_calibrations_warnings_reach_capital(downturn, data, tmp_path):
    table, cases = tmp_path / "calibration.csv", data / "calibration"
    economy = ("--economy", cases / "economy_worst_in_2020.csv")
    before = downturn.json("calibrate", cases / "short_history.csv", "--by", "segment", *economy, "--rows", table)
    book = data / "capital" / "small_book.csv"
    result = downturn.json("capital", book, "--calibration", table)
    in_python = portfolio_capital(pd.read_csv(book), calibration=pd.read_csv(table))
    assert before["warnings"] and (result["provisional"], in_python.provisional) == (True, True)
    for text in before["warnings"]:
        assert text in " ".join(result["warnings"]) and text in " ".join(in_python.warnings)


def test_one_segments_calibration_is_not_lent_to_another(downturn, samples, tmp_path):
    rows, table, report = tmp_path / "rows.csv", tmp_path / "calibration.csv", tmp_path / "out.xlsx"
    workout = ("--flows", samples / "simulated_flows.csv", "--rate", "discount_rate", "--as-of", "2024-12-31")
    downturn.json("realised", samples / "simulated_defaults.csv", *workout, "--rows", rows)
    downturn.json("calibrate", rows, "--downturn", "2008:2009", "--where", "segment=mortgage", "--rows", table)
    command = ("capital", samples / "simulated_performing.csv", "--calibration", table)
    result, lines = downturn.json(*command), downturn(*command, "--out", report)[1].splitlines()
    homes, firms = (result["segments"][name]["concepts"]["calibrated"]["capital"] for name in ("mortgage", "corporate"))
    assert (result["uncalibrated_segments"], firms) == (["corporate"], None)
    assert "no calibration for corporate" in lines[1] and f"{homes:,.2f}" in lines[2]
    assert "no calibration for corporate" in texts_of(report)


@pytest.mark.parametrize(
    ("others", "provisional"), [("Firms,0.4,0.5,TRUE", True), ("Firms,0.4,0.5,\nCars,0,1,TRUE", False)]
)
def test_capital_is_provisional_if_a_calibration_that_it_uses_is(capital, downturn, tmp_path, others, provisional):
    table = f"{HEAD}Homes,0.2,0.3,FALSE\n{others}\n"
    assert capital(BOOK, calibration=table)["provisional"] is provisional
    answer = capital(BOOK, "--out", tmp_path / "out.xlsx", way=downturn, calibration=table)[1].splitlines()[1]
    assert ("provisional" in answer, "provisional" in texts_of(tmp_path / "out.xlsx")) == (provisional, provisional)


def test_a_calibration_of_no_segment_over_several_classes_is_a_warning(capital):
    (warning,) = capital(BOOK, calibration="long_run_lgd,downturn_lgd\n0.2,0.3\n")["warnings"]
    assert "names no segment" in warning


def test_a_row_at_the_foundation_lgd_needs_no_calibration(capital):
    result = capital(BOOK.replace("corporate", "bank"), calibration=f"{HEAD}Homes,0.2,0.3,\n")
    weights = call("RW_BASEL", 0.01, 0.3, "mortgage") + call("RW_BASEL", 0.01, 0.45, "bank")
    assert (result["total"]["concepts"]["calibrated"]["rwa"], result["warnings"]) == (pytest.approx(100 * weights), [])


@pytest.mark.parametrize("segments", [("mortgage", "corporate"), ("mortgage",)])
def test_python_gives_what_the_commands_give(downturn, samples, tmp_path, segments):
    files = [samples / f"simulated_{name}.csv" for name in ("defaults", "flows")]
    rows, curve, table, loans = (tmp_path / f"{name}.csv" for name in ("rows", "curve", "table", "loans"))
    kinds = ["mortgage", "corporate"] * 3
    book = pd.DataFrame({"segment": kinds, "asset_class": kinds, "ead": 1000.0, "lgd": [0.2, 0.4] * 3})
    book = book.assign(pd=[0.01, 0.02, 1, 1, 1, 1], months_in_default=[None, None, 3, 14, 40, 70])
    book.to_csv(loans, index=False)
    workout = ("--rate", "discount_rate", "--as-of", "2024-12-31", "--max-recovery-months", "60")
    downturn.json("realised", files[0], "--flows", files[1], *workout, "--rows", rows, "--elbe", curve)
    chosen = ("--by", "segment") if len(segments) > 1 else ("--where", "segment=mortgage")
    downturn.json("calibrate", rows, "--downturn", "2008:2009", *chosen, "--rows", table)
    commanded = downturn.json("capital", loans, "--calibration", table, "--elbe-curve", curve)

    realised = realised_lgd(
        *map(pd.read_csv, files), "discount_rate", "2024-12-31", WorkoutPolicy(max_recovery_months=60)
    )
    each = {
        name: calibrate(realised.rows[realised.rows["segment"] == name], downturns=["2008:2009"], segment=name)
        for name in segments
    }
    result = portfolio_capital(book, calibration=each if len(each) > 1 else each["mortgage"], elbe_curve=realised)
    found = result.to_dict()
    for part in ("performing", "defaulted"):
        for name, amounts in commanded[part]["concepts"].items():
            assert found[part]["concepts"][name] == pytest.approx(amounts)
    assert found["segments"]["mortgage"]["concepts"]["calibrated"] == pytest.approx(
        commanded["segments"]["mortgage"]["concepts"]["calibrated"]
    )
    for key in ("provisional", "uncalibrated_segments"):
        assert found[key] == commanded[key]
    for text in (*realised.warnings, *each["mortgage"].warnings):
        assert text in " ".join(result.warnings)
