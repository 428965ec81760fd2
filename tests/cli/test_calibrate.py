import math
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from downturn.calibration import calibrate
from downturn.calibration.judgements import JUDGEMENTS
from downturn.workout import Rules, realised_lgd
from downturn_templates.simulated_book import simulated_book
from validation.calibration import INDICATORS, us_economy, us_losses

DATA = Path(__file__).parents[1] / "data"


@pytest.fixture
def economy(samples):
    return "--economy", samples / "us_economy_annual.csv"


@pytest.fixture
def us(samples):
    return samples / "us_bank_loans_annual.csv"


@pytest.fixture(scope="module")
def rows(tmp_path_factory):
    book, path = simulated_book(), tmp_path_factory.mktemp("realised") / "rows.csv"
    found = realised_lgd(book.defaults, book.flows, "discount_rate", "2024-12-31", Rules(max_recovery_months=60))
    found.rows.to_csv(path, index=False)
    return path


def test_a_yearly_history_gives_the_engines_result(downturn, us, economy):
    found = downturn.json(
        "calibrate", us, *economy, "--where", "segment=corporate", "--margin-b", "2%", "--reason-b", "x"
    )
    (period,) = found["periods"]
    assert [period[key] for key in ("start", "end", "indicators", "route")] == ["2008", "2010", INDICATORS, "observed"]
    assert found["downturn_lgd"] == pytest.approx(period["lgd"] + sum(found["margins"].values()))
    assert found["downturn_lgd"] == pytest.approx(
        calibrate(us_losses("corporate"), us_economy(), INDICATORS).downturn_lgd + 0.02
    )
    assert found["warnings"] == []


def test_realised_rows_by_segment_go_on_to_capital(downturn, rows, economy, samples, tmp_path):
    flows = "--flows", samples / "simulated_flows.csv"
    found = downturn.json("calibrate", rows, *economy, *flows, "--by", "segment", "--rows", tmp_path / "out.csv")["by"]
    loans = pd.read_csv(rows, parse_dates=["default_date"]).query("segment == 'mortgage'")
    mortgage = found["mortgage"]
    assert mortgage["long_run_lgd"] == pytest.approx(loans["lgd"].mean())
    worst = loans.loc[loans["default_date"].dt.year == 2009, ["lgd", "lgd_within_period"]]
    assert mortgage["before_margins"] == pytest.approx(worst.max(axis=1).mean())
    assert len(mortgage["periods"][0]["analyses"]) == 4

    (tmp_path / "book.csv").write_text("id,segment,asset_class,ead,pd,lgd\na,mortgage,mortgage,100,0.02,0.2\n")
    _, out, _ = downturn("capital", tmp_path / "book.csv", "--calibration", tmp_path / "out.csv")
    assert f"{(mortgage['downturn_lgd'] - mortgage['long_run_lgd']) * 100:.1f}" in out


def test_years_and_lgds_alone_with_dates_given(downturn, tmp_path):
    (tmp_path / "h.csv").write_text("Year,LGD (%)\n2007,30\n2008,50\n2009,40\n2010,0\n2011,30\n")
    found = downturn.json("calibrate", tmp_path / "h.csv", "--downturn", "2008:2009")
    assert (found["long_run_lgd"], found["before_margins"]) == pytest.approx((0.3, 0.5))
    assert any("count equally" in warning for warning in found["warnings"])


@pytest.mark.parametrize(
    ("cell", "reason"),
    [("#N/A", "#N/A"), ("high", '"high"'), ("450", "percent")],
)
def test_a_bad_lgd_never_becomes_a_number(downturn, tmp_path, cell, reason):
    (tmp_path / "l.csv").write_text(f"default_date,ead,lgd\n2007-01-31,5,0.3\n2008-01-31,5,{cell}\n2009-01-31,5,0.3\n")
    assert reason in downturn.refusal("calibrate", tmp_path / "l.csv", "--downturn", "2008")


def test_a_blank_lgd_is_left_out_and_said(downturn, tmp_path):
    lines = [f"{year}-01-31,5,{lgd}" for year, lgd in ((2007, 0.3), (2008, ""), (2008, 0.6), (2009, 0.3))]
    (tmp_path / "l.csv").write_text("\n".join(["default_date,ead,lgd", *lines]))
    found = downturn.json("calibrate", tmp_path / "l.csv", "--downturn", "2008")
    assert (found["long_run_lgd"], found["audit"]["rows_left_out"]) == (pytest.approx(0.4), 1)
    assert any("(row 3)" in warning for warning in found["warnings"])


def test_flagged_loans_with_losses_by_year(downturn, tmp_path):
    loans = [(2007, 1, 20), (2007, 0, 0), (2008, 1, 60), (2008, 1, 40), (2008, 0, 0), (2009, 1, 0), (2009, 0, 0)]
    pd.DataFrame(loans, columns=["year", "defaulted", "loss"]).assign(ead=100).to_csv(tmp_path / "l.csv", index=False)
    found = downturn.json("calibrate", tmp_path / "l.csv", "--downturn", "2008", "--min-defaults", 2)
    assert (found["long_run_lgd"], found["before_margins"]) == pytest.approx((0.3, 0.5))


def test_obligors_bring_in_the_challengers(downturn, rows, economy, samples):
    counts = "--obligor-table", samples / "simulated_obligors.csv"
    found, fit = downturn.json("calibrate", rows, *economy, *counts), downturn.json("fit", "joint", rows, *counts)
    assert found["challengers"]["rs"]["lgd"] == pytest.approx(fit["derived"]["dlgd"])


def test_percents_are_refused_and_the_mend_works(downturn, tmp_path):
    (tmp_path / "l.csv").write_text("default_date,ead,lgd\n2007-01-31,5,0\n2008-01-31,5,3.4\n2009-01-31,5,2.6\n")
    command = "calibrate", tmp_path / "l.csv", "--downturn", "2008"
    assert "percent=lgd" in downturn.refusal(*command)
    assert downturn.json(*command, "--percent", "lgd")["long_run_lgd"] == pytest.approx(0.02)


def test_an_unknown_direction_is_asked_for_and_the_mend_works(downturn, us, tmp_path):
    us_economy().rename(columns={"unemployment": "slack"}).to_csv(tmp_path / "e.csv")
    command = "calibrate", us, "--where", "segment=corporate", "--economy", tmp_path / "e.csv", "--indicator", "slack"
    assert "slack=high" in downturn.refusal(*command)
    assert downturn.json(*command, "--bad", "slack=high")["periods"][0]["start"] == "2010"


@pytest.mark.parametrize("periods", ["1987:2025", "1987:2007", "2012:2017"])
def test_the_report_adds_up_on_each_route_and_claims_no_compliance(downturn, us, economy, tmp_path, periods):
    chosen = "--where", "segment=real_estate", "--periods", periods, "--margin-a", 0.01, "--reason-a", "=1+1"
    found = downturn.json("calibrate", us, *economy, *chosen, "--out", tmp_path / "r.xlsx")
    book = openpyxl.load_workbook(tmp_path / "r.xlsx", data_only=True)
    results = [row[1] for row in book["Calibration"].values if row[0] == "Downturn LGD"]
    assert results == pytest.approx([found["downturn_lgd"]] * 2)
    assert {row[0] for row in book["Judgements"].values} >= {JUDGEMENTS[name].label for name in found["judgements"]}
    texts = [cell for sheet in book for row in sheet.values for cell in row if isinstance(cell, str)]
    assert all("does not show" in text for text in texts if "compli" in text)
    assert any(text.endswith("=1+1.") or "=1+1. From" in text for text in texts)


def test_us_real_estate_loans_with_the_default_settings(downturn, samples, monkeypatch):
    monkeypatch.chdir(samples)
    command = "calibrate us_bank_loans_annual.csv --where segment=real_estate --economy us_economy_annual.csv"
    assert "Downturn LGD 33.4%" in downturn(*command.split())[1]


def test_a_floor_on_the_discount_rate_moves_the_downturn_and_not_the_average(downturn, tmp_path):
    recovered = {2006: 0.8, 2007: 0.8, 2008: 0.5, 2009: 0.7, 2010: 0.7}  # a year after the default
    loans = [(f"{year}-06-30", 100, 1 - paid / 1.05, 1 - paid / 1.09) for year, paid in recovered.items()]
    loans = pd.DataFrame(loans * 20, columns=["default_date", "ead", "lgd", "lgd_at_floor"])
    loans.to_csv(tmp_path / "l.csv", index=False)
    command = "calibrate", tmp_path / "l.csv", "--downturn", 2008, "--obligors", 1000
    found = downturn.json(*command, "--out", tmp_path / "r.xlsx")
    figures = [found[key] for key in ("long_run_lgd", "long_run_lgd_at_floor", "before_margins", "reference_value")]
    assert figures == pytest.approx([1 - 0.7 / 1.05, 1 - 0.7 / 1.09, 1 - 0.5 / 1.09, 1 - 0.6 / 1.09])
    sheet = openpyxl.load_workbook(tmp_path / "r.xlsx", data_only=True)["Calibration"]
    assert [row[1] for row in sheet.values if row[0] == "Downturn LGD"] == pytest.approx([found["downturn_lgd"]] * 2)
    assert downturn.json(*command, "--lgd-at-floor", "none")["before_margins"] == pytest.approx(1 - 0.5 / 1.05)
    assert "swapped" in downturn.refusal(*command, "--lgd", "lgd_at_floor", "--lgd-at-floor", "lgd")
    loans.loc[3, "lgd_at_floor"] = None
    loans.to_csv(tmp_path / "l.csv", index=False)
    assert "row 5 of the defaults: lgd_at_floor is blank" in downturn.refusal(*command)


def test_a_yearly_table_of_recoveries_is_not_read_as_lgds(downturn, tmp_path):
    (tmp_path / "h.csv").write_text("year,recovery,defaults\n2006,0.8,100\n2007,0.7,100\n2008,0.4,200\n2009,0.7,100\n")
    found = downturn.json("calibrate", tmp_path / "h.csv", "--downturn", "2008")
    assert (found["long_run_lgd"], found["before_margins"]) == pytest.approx((0.4, 0.6))


def test_a_worst_year_just_before_the_downturn_counts(downturn, economy):
    found = downturn.json("calibrate", DATA / "calibration" / "worst_year_before.csv", *economy)
    assert (found["before_margins"], found["periods"][0]["observed"]["years"]) == (pytest.approx(0.398), [2007])


@pytest.mark.parametrize("labels", [{}, {"secured": 1, "unsecured": 2}], ids=["words", "numbers"])
def test_a_changing_mix_is_named_with_what_it_hides(downturn, economy, tmp_path, labels):
    loans = pd.read_csv(DATA / "calibration" / "changing_mix.csv")
    loans.assign(grade=loans["grade"].map(lambda name: labels.get(name, name))).to_csv(tmp_path / "l.csv", index=False)
    by = downturn.json("calibrate", tmp_path / "l.csv", *economy, "--by", "grade")["by"].values()
    rises = [figure for each in by for figure in (each["long_run_lgd"], each["before_margins"])]
    assert rises == pytest.approx([0.144, 0.255, 0.623, 0.755], abs=5e-4)
    assert not any(each["warnings"] for each in by)
    (check,) = (each for each in downturn.json("calibrate", tmp_path / "l.csv", *economy)["checks"] if each["warns"])
    assert '"grade"' in check["text"] and check["setting"] == "by"
    assert check["effect"] == pytest.approx((710 * 0.255 + 590 * 0.755) / 1300 - 0.405)


def test_late_recoveries_do_not_flatter_the_downturn(downturn, tmp_path):
    late = DATA / "workout" / "late_defaults.csv", "--flows", DATA / "workout" / "late_flows.csv"
    rules = "--rate", 0.05, "--as-of", "2024-12-31", "--max-recovery-months", 48
    realised = downturn.json("realised", *late, *rules, "--rows", tmp_path / "r.csv")
    command = "calibrate", tmp_path / "r.csv", "--downturn", "2008:2009"
    found = downturn.json(*command, "--out", tmp_path / "r.xlsx")
    assert found["before_margins"] == pytest.approx(1 - 0.46 / 1.05, abs=1e-4)
    assert found["long_run_lgd"] == pytest.approx(realised["long_run_lgd"])
    sheet = openpyxl.load_workbook(tmp_path / "r.xlsx", data_only=True)["Calibration"]
    assert [row[1] for row in sheet.values if row[0] == "Downturn LGD"] == pytest.approx([found["downturn_lgd"]] * 2)
    assert downturn.json(*command, "--lgd", "lgd_to_date")["before_margins"] == pytest.approx(0.304, abs=5e-4)


def test_the_projections_error_is_read_and_enters_margin_c(downturn, tmp_path):
    loans = [(f"{year}-06-30", 0.3 + 0.1 * (year == 2008), 0.05 * (year == 2008)) for year in range(2005, 2011)] * 20
    pd.DataFrame(loans, columns=["default_date", "lgd", "projection_error"]).to_csv(tmp_path / "l.csv", index=False)
    found = downturn.json("calibrate", tmp_path / "l.csv", "--downturn", 2008)
    assert found["margin_c_parts"]["projection"] == pytest.approx(1.281552 * 0.05)
    assert found["margins"]["c"] == pytest.approx(math.hypot(*found["margin_c_parts"].values()))
