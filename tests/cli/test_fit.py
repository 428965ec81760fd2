import os
import subprocess
import sys

import numpy as np
import openpyxl
import pytest

from downturn.fit import fit_dynamics, fit_tobit
from downturn_addin import call
from downturn_templates.samples import prices_and_simulated_pd, simulated_bonds
from validation.fits import values

CORPORATE = ("--where", "segment=corporate", "--periods", "1988:2008", "--obligors", 1000)


@pytest.fixture
def us(samples):
    return samples / "us_bank_loans_annual.csv"


def estimates(result):
    return [parameter["estimate"] for parameter in result["parameters"].values()]


def test_the_reference_fit_with_every_column_named(downturn, us):
    columns = ("--period", "year", "--default-rate", "delinquency_rate", "--loss-rate", "chargeoff_rate")
    result = downturn.json(
        "fit",
        "joint",
        us,
        *CORPORATE,
        *columns,
        "--pd-driver",
        "chargeoff_rate",
        "--lgd-driver",
        "chargeoff_rate",
        "--lag",
        1,
    )
    assert list(result["parameters"]) == [
        "gamma0",
        "gamma_chargeoff_rate",
        "omega",
        "beta0",
        "beta_chargeoff_rate",
        "b",
        "rho",
    ]
    assert (result["aic"], result["n_obs"], result["converged"]) == (pytest.approx(178.867, abs=5e-4), 21, True)
    assert [check["kind"] for check in result["checks"] if check["warns"]] == [
        "below_worst",
        "floor",
        "persistence",
        "unbounded",
    ]
    assert result["warnings"] == [check["text"] for check in result["checks"] if check["warns"]]


def test_the_worst_periods_are_a_chosen_list(downturn, us):
    worst = downturn.json("fit", "joint", us, *CORPORATE, "--worst", 10)
    listed = downturn.json(
        "fit", "joint", us, *CORPORATE[:2], "--obligors", 1000, "--periods", "1988:1993,2001-2003,2008"
    )
    assert (estimates(worst), worst["audit"]["data_hash"]) == (estimates(listed), listed["audit"]["data_hash"])
    assert "Only 10 periods" in worst["warnings"][0]


def test_real_estate_in_2022(downturn, us):
    args = ("fit", "joint", us, "--where", "segment=real_estate")
    assert all(word in downturn.refusal(*args) for word in ("2022", "clip"))
    assert "2022" in " ".join(downturn.json(*args, "--clip", 0.001)["warnings"])


@pytest.mark.parametrize(
    ("flags", "reason"),
    [
        (("--lgd", "nothing"), 'no column "nothing"'),
        (("--lgd", "chargeoff_rate", "--recovery", "chargeoff_rate"), "give one of them"),
        (("--pd-driver", "chargeoff_rate", "--pd-driver", "chargeoff_rate"), "collinear"),
        (("--obligors", 5), "given 2 times"),
        (("--lag", -1), "whole number"),
        (("--clip", 5), "clip is 5"),
        (("--where", "segment=cards"), "its values are corporate"),
        (("--asset-class", "shop"), "give one of"),
        (("--bootstrap", 5), "99 to 100,000"),
        (("--out", "report.csv"), "ends in .xlsx"),
        (("--no-such-flag",), "No such option"),
    ],
)
def test_bad_flags(downturn, us, flags, reason):
    assert reason in downturn.refusal("fit", "joint", us, *CORPORATE, *flags)


def report_runs(samples):
    us = samples / "us_bank_loans_annual.csv"
    return {
        "joint": ("fit", "joint", us, *CORPORATE, "--pd-driver", "chargeoff_rate", "--bootstrap", 99),
        "vasicek": ("fit", "vasicek", us, *CORPORATE),
        "tobit": ("fit", "tobit", samples / "simulated_bonds.csv", "--driver", "rating", "--period", "year"),
        "hui": ("fit", "hui", samples / "hk_prices_simulated_pd.csv"),
        "compare": ("compare", us, *CORPORATE),
        "capital": ("capital", samples / "simulated_loans.csv"),
    }


def labelled(path):
    found = {}
    for row in openpyxl.load_workbook(path, data_only=True).active.iter_rows(values_only=True):
        found.setdefault(row[0], row[1:])
    return found


@pytest.mark.parametrize("job", ["joint", "vasicek", "tobit", "hui", "compare", "capital"])
def test_each_report_is_calculated_and_audited(downturn, samples, tmp_path, job):
    result = downturn.json(*report_runs(samples)[job], "--out", out := tmp_path / "report.xlsx")
    assert labelled(out)["SHA-256 of the values used"][0] == result["audit"]["data_hash"]
    assert {"Source", "Rows used", "Rows left out", "Options", "Version", "Time"} <= labelled(out).keys()
    book = openpyxl.load_workbook(out, data_only=True)
    assert book.active._charts
    assert not any(cell.data_type == "e" for row in book.active.iter_rows() for cell in row)
    assert downturn("calc", out, "--check")[0] == 0
    assert "Rows:" in downturn(*report_runs(samples)[job])[1]


def test_a_reports_live_formulas_give_the_fits_figures(downturn, samples, tmp_path):
    result = downturn.json(*report_runs(samples)["joint"], "--out", out := tmp_path / "report.xlsx")
    names = {"PD": "pd", "Expected LGD": "elgd", "Downturn LGD": "dlgd", "Capital": "capital"}
    assert [labelled(out)[label][0] for label in names] == pytest.approx(
        [result["derived"][name] for name in names.values()]
    )
    assert result["intervals"]["dlgd"]["margin"] == pytest.approx(
        result["intervals"]["dlgd"]["upper"] - result["derived"]["dlgd"]
    )


def test_a_users_text_stays_text(downturn, tmp_path):
    names = {"Ba": "=1+1", "B": "<r>x</r>", "C": "@SUM(A1)"}
    bonds = simulated_bonds().replace(names).rename(columns={"rating": '=HYPERLINK("x")'})
    bonds.to_csv(path := tmp_path / "=cmd.csv", index=False)
    downturn.json("fit", "tobit", path, "--driver", '=HYPERLINK("x")', "--out", out := tmp_path / "report.xlsx")
    cells = [
        cell for row in openpyxl.load_workbook(out).active.iter_rows() for cell in row if "HYPERLINK" in str(cell.value)
    ]
    assert {cell.data_type for cell in cells} == {"s"}


def test_the_input_is_never_the_output(downturn, corporate, tmp_path):
    corporate.to_excel(path := tmp_path / "data.xlsx", index=False)
    assert "would be lost" in downturn.refusal("fit", "joint", path, "--out", path)


def test_an_interruption_leaves_the_old_report(downturn, us, tmp_path, monkeypatch):
    def interrupt(*args):
        raise KeyboardInterrupt

    (out := tmp_path / "report.xlsx").write_bytes(b"old")
    monkeypatch.setattr("os.replace", interrupt)
    assert downturn("fit", "vasicek", us, *CORPORATE, "--out", out)[0] == 130
    assert [(path.name, path.read_bytes()) for path in tmp_path.iterdir()] == [("report.xlsx", b"old")]


def test_tobit_by_either_response(downturn, tmp_path):
    bonds = simulated_bonds()
    y = np.log(bonds["recovery"].fillna(1))
    expected = values(fit_tobit(y, {"rating": bonds["rating"]}, reference={"rating": "B"}))
    words = bonds.assign(
        defaulted=bonds["defaulted"].map({0: "No", 1: "YES"}),
        rating=bonds["rating"].where(bonds.index % 2 == 0, bonds["rating"] + " "),
    )
    for frame, flags in ((words, ()), (bonds[["rating"]].assign(y=y), ("--log-recovery", "y"))):
        frame.to_csv(path := tmp_path / "bonds.csv", index=False)
        result = downturn.json("fit", "tobit", path, *flags, "--driver", "rating", "--reference", "rating=b")
        assert (list(result["parameters"]), estimates(result)) == (
            ["const", "rating[Ba]", "rating[C]", "sigma"],
            pytest.approx(expected),
        )


@pytest.mark.parametrize(
    ("column", "value", "reason"),
    [
        ("recovery", 1, "1 or more"),
        ("recovery", 40, "percent"),
        ("defaulted", "maybe", "1 or 0"),
        ("year", "x", "give a number"),
    ],
)
def test_a_bad_default_is_named_by_its_cell(downturn, tmp_path, column, value, reason):
    bonds = simulated_bonds().astype(object)
    at = bonds.index[bonds["defaulted"] == 1][0]
    bonds.loc[at, column] = value
    bonds.to_csv(path := tmp_path / "bonds.csv", index=False)
    message = downturn.refusal("fit", "tobit", path, "--driver", "year")
    assert reason in message
    assert f"{at + 2} ({column})" in message


def test_rows_with_a_missing_driver_are_listed(downturn, tmp_path):
    simulated_bonds().assign(rating=lambda frame: frame["rating"].mask(frame.index < 3)).to_csv(
        path := tmp_path / "bonds.csv", index=False
    )
    result = downturn.json("fit", "tobit", path, "--driver", "rating")
    assert (result["n_obs"], result["audit"]["left_out"]) == (
        1497,
        [{"reason": "rating is missing", "count": 3, "rows": ["2-4"]}],
    )


def test_dynamics_from_one_table_or_two_series(downturn, tmp_path):
    data = prices_and_simulated_pd()
    expected = values(fit_dynamics(data["PD (simulated)"], data["price index"]))
    data[::-1].to_csv(path := tmp_path / "series.csv", index=False)
    assert estimates(downturn.json("fit", "hui", path)) == pytest.approx(expected)
    pds, prices = data[["month", "PD (simulated)"]].dropna(), data[["month", "price index"]]
    dated = [[list(frame.columns), *frame.values.tolist()] for frame in (pds, prices)]
    for series in (
        dated,
        [[row[1:] for row in rows] for rows in dated],
        [[[row[1] for row in rows[1:]]] for rows in dated],
    ):
        assert [row[1] for row in call("FIT_HUI", *series)[1:7]] == pytest.approx(expected)
    assert "come 12 a year" in downturn.refusal("fit", "hui", path, "--periods-per-year", 4)
    data.drop(100).to_csv(path, index=False)
    assert "gap" in downturn.refusal("fit", "hui", path)


def test_a_pipe_that_lacks_the_letters_is_no_crash(tmp_path):
    frame = simulated_bonds().replace({"C": "丙級"})
    frame.to_csv(path := tmp_path / "bonds.csv", index=False)
    done = subprocess.run(
        [sys.executable, "-m", "downturn_cli", "fit", "tobit", path, "--driver", "rating"],
        capture_output=True,
        env=os.environ | {"PYTHONIOENCODING": "cp1252"},
    )
    assert (done.returncode, done.stderr) == (0, b"")
