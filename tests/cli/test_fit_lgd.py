"""`fit lgd`, and `fit tobit` on the small made-up files that it once got wrong."""

from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

from downturn.fit.lgd import fit_lgd
from downturn_addin import call
from downturn_addin.framework.inputs import find_tables
from downturn_addin.jobs import JOBS
from downturn_addin.tables.files import read_file
from validation.fits import values
from validation.lgd_models import DRIVERS, book

CASES = Path(__file__).parents[1] / "data/lgd"
FLAGS = ("--driver", "ltv", "--driver", "lien")


@pytest.fixture
def saved(tmp_path):
    def save(frame, name="defaults.csv"):
        frame.to_csv(tmp_path / name, index=False)
        return tmp_path / name

    return save


def estimates(result):
    return [row["estimate"] for row in result["parameters"].values()]


def expected(loans, **options):
    return pytest.approx(values(fit_lgd(loans, "lgd", DRIVERS, checks=False, **options).result))


def rows_of(path, sheet=0):
    rows = openpyxl.load_workbook(path, data_only=True).worksheets[sheet].values
    return {row[0]: row[1:] for row in rows}


def test_the_tobits_headline_is_for_the_sample_not_for_a_score_of_zero(downturn):
    code, out, _ = downturn("fit", "tobit", CASES / "tobit_at_zero.csv", "--driver", "score")
    assert (code, out.splitlines()[0]) == (0, "PD 24.75% (observed 22.22%); expected LGD 27.8% (observed 34.6%).")


def test_open_workouts_are_censored_as_in_survreg(downturn):
    result = downturn.json("fit", "tobit", CASES / "open_workouts.csv")
    assert [*estimates(result), result["derived"]["pd"]] == pytest.approx([0.4230512, 0.6467304, 0.2565113], abs=5e-8)
    assert "open workouts" in result["notes"][0] and "B6 (recovery)" in result["notes"][0]


def test_a_clipped_total_loss_is_checked_and_the_mend_works(downturn):
    fit = ("fit", "tobit", CASES / "tobit_clip.csv")
    clipped = downturn.json(*fit, "--clip", 0.001)
    assert (round(clipped["derived"]["elgd"], 3), clipped["derived"]["observed_lgd"]) == (0.698, 0.5)
    assert [check["kind"] for check in clipped["checks"] if check["warns"]] == ["observed", "sensitivity", "clipped"]
    assert "total_loss (such as 0.05)" in clipped["checks"][0]["text"]
    for mend in (("--total-loss", 0.05), ()):
        result = downturn.json(*fit, *mend)
        assert abs(result["derived"]["elgd"] - 0.5) < (0.698 - 0.5) / 2
        assert result["warnings"] == []


def test_the_tobits_report_calculates_a_total_loss_as_the_engine_does(downturn, samples, tmp_path):
    out = tmp_path / "report.xlsx"
    flags = ("--period", "year", "--total-loss", 0.2, "--out", out)
    figures = downturn.json("fit", "tobit", samples / "simulated_bonds.csv", *flags)["derived"]
    _, pd_, elgd, _, cpd, dlgd, _ = rows_of(out)["Reference loan"][:7]
    assert [pd_, elgd, cpd, dlgd] == pytest.approx([figures[name] for name in ("pd", "elgd", "cpd", "dlgd")])
    assert list(rows_of(out))[2] == "Downturn LGD"


def test_the_tobits_new_figures_spill_below_every_released_row(samples):
    bonds = pd.read_csv(samples / "simulated_bonds.csv").astype(object)
    names = [
        row[0]
        for row in call("FIT_TOBIT", [list(bonds), *bonds.where(bonds.notna(), None).values.tolist()], None, "year")
    ]
    assert names[9:16] == ["sigma", "asset_corr", "pd", "elgd", "cpd", "dlgd", "defaults"]
    assert names[names.index("observed_pd") - 1] == "note"
    assert "warning" not in names


@pytest.mark.parametrize("header", ["lgd", "recovery", "defaulted,recovery"])
def test_defaults_alone_are_pointed_to_fit_lgd_which_takes_them(downturn, tmp_path, header):
    path = tmp_path / "defaults.csv"
    path.write_text("\n".join([header, *("1," * ("," in header) + f"0.{at}" for at in range(1, 9))]))
    assert "fit lgd" in downturn.refusal("fit", "tobit", path)
    assert downturn.json("fit", "lgd", path)["derived"]["long_run_lgd"] == pytest.approx(
        0.45 if header == "lgd" else 0.55
    )


def test_the_two_limit_tobit_meets_survreg(downturn):
    result = downturn.json("fit", "lgd", CASES / "defaults_only_lgd.csv", "--driver", "ltv")
    assert list(result["parameters"]) == ["const", "ltv", "sigma"]
    assert [*estimates(result), result["loglik"]] == pytest.approx([-1.493854, 2.006566, 0.187445, -1.067825], abs=5e-7)


@pytest.mark.parametrize("model", ["tobit", "fractional", "beta"])
def test_each_models_report_calculates_the_engines_prediction(downturn, saved, tmp_path, model):
    loans, out = book(years=6), tmp_path / "report.xlsx"
    flags = ("--model", model, "--period", "year", *(("--rho", 0.6) if model == "tobit" else ()), "--out", out)
    result = downturn.json("fit", "lgd", saved(loans), *FLAGS, *flags)
    fit = fit_lgd(loans, "lgd", DRIVERS, model=model, period="year", rho=0.6 if model == "tobit" else 1, checks=False)
    assert estimates(result) == pytest.approx(values(fit.result))
    figures = fit.score(pd.DataFrame({"ltv": [loans["ltv"].mean()], "lien": "second"})).rows.iloc[0]
    figures = figures.filter(["expected_lgd", "downturn_lgd"]).tolist()
    assert rows_of(out)["lien[second]"][1 : 1 + len(figures)] == pytest.approx(figures)
    assert downturn("calc", out, "--check")[0] == 0


def test_a_file_of_all_loans_with_amounts_is_fitted_on_its_defaults(downturn, saved):
    loans = book(years=4)
    amounts = loans.assign(Gross=2000, ChargeOff=2000 * loans["lgd"], Default=1).drop(columns="lgd")
    paid = amounts.assign(Default=0, ChargeOff=np.where(loans.index < 2, 50, 0), lien="never seen", ltv="unknown")
    path = saved(pd.concat([paid, paid[2:], amounts]))
    result = downturn.json("fit", "lgd", path, "--loss", "ChargeOff", "--ead", "Gross", *FLAGS)
    assert estimates(result) == expected(loans)
    assert 'show a loss in "ChargeOff" (rows 2-3)' in result["warnings"][0]
    assert result["audit"]["rows_used"] == 160

    unflagged = (
        "fit",
        "lgd",
        saved(pd.read_csv(path).drop(columns="Default")),
        "--loss",
        "ChargeOff",
        "--ead",
        "Gross",
    )
    assert "every row is taken as a default" in " ".join(downturn.json(*unflagged)["warnings"])
    assert "every row" not in " ".join(downturn.json(*unflagged, "--defaulted", "none")["warnings"])


@pytest.mark.parametrize("written", ["{y}-{m:02}-17", "17/{m}/{y}", "{y}Q{q}", "Q{q} {y}", "FY{y}"])
def test_a_date_or_a_quarter_stands_for_its_year(downturn, saved, written):
    loans = book(years=6, per_year=24)
    when = [written.format(y=year, m=at % 12 + 1, q=at % 4 + 1) for at, year in enumerate(loans["year"])]
    result = downturn.json("fit", "lgd", saved(loans.assign(year=when)), *FLAGS, "--period", "year")
    assert [row["period"] for row in result["out_of_sample"]] == [str(year) for year in range(2000, 2006)]
    assert estimates(result) == expected(loans, period="year")


def test_numbered_periods_are_in_order_of_time(downturn, saved):
    path = saved(book(years=11, per_year=20).eval("year = year - 1999"))
    result = downturn.json("fit", "lgd", path, "--period", "year", "--model", "fractional")
    assert [row["period"] for row in result["out_of_sample"]] == [str(at) for at in range(1, 12)]


def test_performing_loans_are_scored_and_those_outside_the_data_named(downturn, saved, tmp_path):
    loans, scores, out = book(years=6), tmp_path / "scores.csv", tmp_path / "report.xlsx"
    performing = pd.DataFrame(
        {
            "id": ["00123", "=1+1", "c", "d"],
            "LTV (%)": [80, 80, 300, None],
            "Lien": ["SECOND", "third", "first", "first"],
            "downturn_lgd": 0.5,
        }
    )
    flags = ("--period", "year", "--performing", saved(performing, "book.csv"), "--scores", scores, "--out", out)
    result = downturn.json("fit", "lgd", saved(loans), *FLAGS, *flags)
    fit = fit_lgd(loans, "lgd", DRIVERS, period="year", checks=False)
    ours = fit.score(pd.DataFrame({"ltv": [0.8, 3], "lien": ["second", "first"]}))
    written = pd.read_csv(scores, dtype={"id": str})
    assert list(written["id"]) == ["00123", "'=1+1", "c", "d"]
    assert list(written["given_downturn_lgd"]) == [0.5] * 4
    assert written["downturn_lgd"].to_numpy() == pytest.approx(
        [ours.rows["downturn_lgd"][0], np.nan, ours.rows["downturn_lgd"][1], np.nan], nan_ok=True
    )
    assert result["performing"] == pytest.approx({"loans": 4, "scored": 2, **ours.means})
    told = " ".join(result["warnings"])
    assert all(text in told for text in ("has lien third", "ltv is outside", "ltv is missing"))
    assert rows_of(out, 1)[2][:4] == ("00123", 0.8, "second", pytest.approx(ours.rows["expected_lgd"][0]))


def test_without_performing_loans_the_scores_are_the_defaults_own(downturn, saved, tmp_path):
    loans = book(years=4)
    loans.loc[1, "ltv"] = None
    result = downturn.json("fit", "lgd", saved(loans), *FLAGS, "--scores", tmp_path / "scores.csv")
    written = pd.read_csv(tmp_path / "scores.csv")
    assert written["lgd"].to_numpy() == pytest.approx(loans["lgd"].drop(1))
    assert written["expected_lgd"].mean() == pytest.approx(result["derived"]["elgd"])
    assert "ltv is missing: 1 of 160 rows" in result["warnings"][0]


def test_each_segment_scores_its_own_performing_loans(downturn, saved, tmp_path):
    loans, performing = book(years=4), pd.DataFrame({"id": ["a", "b"], "ltv": 0.8, "lien": ["second", "first"]})
    flags = ("--by", "lien", "--performing", saved(performing, "book.csv"), "--scores", tmp_path / "scores.csv")
    downturn.json("fit", "lgd", saved(loans), "--driver", "ltv", *flags)
    written = pd.read_csv(tmp_path / "scores.csv", index_col="id")
    second = fit_lgd(loans.query("lien == 'second'"), "lgd", ["ltv"], checks=False)
    assert written["expected_lgd"]["a"] == pytest.approx(second.predict(performing)[0])


def test_the_function_spills_the_commands_estimates():
    loans = book(years=4)
    rows = call("FIT_LGD", [list(loans), *loans.values.tolist()], "ltv, lien", "Beta")
    assert [row[0] for row in rows[1:6]] == ["const", "ltv", "lien[second]", "phi", "status"]
    assert [row[1] for row in rows[1:5]] == expected(loans, model="beta")


def test_lgds_in_percent_are_refused_and_the_mend_works(downturn, saved):
    path = saved(book(years=4).eval("lgd = lgd * 100"))
    assert "percent=lgd" in downturn.refusal("fit", "lgd", path, *FLAGS)
    assert estimates(downturn.json("fit", "lgd", path, *FLAGS, "--percent", "lgd")) == expected(book(years=4))


@pytest.mark.parametrize(
    ("column", "cell", "flags", "reason"),
    [
        ("lgd", "high", (), 'D5 (lgd) is "high"'),
        ("lgd", 34, (), "D5 (lgd) is"),
        ("ltv", "high", (), 'B5 (ltv) is "high"'),
        ("lien", "#REF!", (), "C5 (lien) holds #REF!"),
        ("year", "soon", ("--period", "year"), 'A5 (year) is "soon"'),
        ("year", -1, ("--loss", "lgd", "--ead", "year"), "an exposure above 0"),
        ("lgd", 0, ("--driver", "lgd"), "cannot be a driver"),
        ("lgd", 0, ("--lgd", "lgd", "--loss", "ltv"), "give one of them"),
        ("lgd", 0, ("--ead", "ltv"), "only to divide a loss"),
    ],
)
def test_refusals(downturn, saved, column, cell, flags, reason):
    loans = book(years=6).astype(object)
    loans.loc[3, column] = cell
    assert reason in downturn.refusal("fit", "lgd", saved(loans), *FLAGS, *flags)


@pytest.mark.parametrize(("header", "warned"), [("ApprovalFY", True), ("ChgOffDate", True), ("default_date", False)])
def test_a_period_that_is_not_the_date_of_default_is_questioned(downturn, saved, header, warned):
    path = saved(book(years=6).rename(columns={"year": header}))
    result = downturn.json("fit", "lgd", path, "--model", "fractional", "--period", header)
    assert any("date of default" in text for text in result["warnings"]) == warned


def test_the_rows_of_realised_are_fitted_as_they_are(downturn, samples, tmp_path):
    rows = tmp_path / "rows.csv"
    flags = ("--rate", "discount_rate", "--as-of", "2024-12-31", "--max-recovery-months", 60, "--rows", rows)
    flows = ("--flows", samples / "simulated_flows.csv")
    realised = downturn.json("realised", samples / "simulated_defaults.csv", *flows, *flags)
    result = downturn.json("fit", "lgd", rows, *FLAGS, "--driver", "segment", "--period", "default_date")
    assert result["derived"]["long_run_lgd"] == pytest.approx(realised["long_run_lgd"])
    assert [row["observed"] for row in result["out_of_sample"]] == pytest.approx([y["lgd"] for y in realised["years"]])
    assert result["derived"]["downturn_lgd"] > max(year["lgd"] for year in realised["years"])
    assert result["warnings"] == []
    assert "Still open: 157 defaults" in " ".join(result["notes"])

    closed = downturn.json("fit", "lgd", rows, "--where", "status!=open", "--driver", "months_in_default")
    assert closed["derived"]["long_run_lgd"] == pytest.approx(realised["observed_lgd"])
    assert "Known only after a default" in " ".join(closed["warnings"])
    job = JOBS["lgd"]
    proposed = job.guess(find_tables(job, {"defaults": [read_file(rows)]}, job.settings()))
    assert proposed == {"period": ["default_date"], "drivers": ["segment", "ltv", "lien"]}


def test_a_set_up_sheet_repeats_the_run_with_dates_and_performing_loans(downturn, saved, tmp_path):
    loans, sheet = book(years=5, per_year=20).round(6), tmp_path / "book.xlsx"
    path = saved(loans.assign(year=loans["year"].astype(str) + "-03-04"))
    flags = ("--period", "year", "--performing", saved(loans[DRIVERS][:9], "book.csv"), "--setup", sheet)
    direct = downturn.json("fit", "lgd", path, *FLAGS, *flags)
    (again,) = downturn.json("run", sheet)["runs"].values()
    assert (again["audit"]["data_hash"], again["performing"]) == (direct["audit"]["data_hash"], direct["performing"])


@pytest.mark.parametrize(("unsecured", "warned"), [(0.9, True), (0.2, False)])
def test_defaults_left_out_for_a_blank_driver_cannot_lower_the_average_unseen(downturn, saved, unsecured, warned):
    loans = pd.DataFrame(
        {"ltv": [0.5, 0.6, 0.8, 0.9] * 5 + [None] * 5, "lgd": [0.1, 0.2, 0.15, 0.35] * 5 + [unsecured] * 5}
    )
    warnings = downturn.json("fit", "lgd", saved(loans), "--driver", "ltv")["warnings"]
    assert "Left out, as ltv is missing: 5 of 25 rows." in warnings
    assert any("the average LGD is 34.0%, not 20.0%" in text for text in warnings) == warned
    assert len(warnings) == 1 + warned
