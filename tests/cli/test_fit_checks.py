"""Fits whose figures once misled. The files in data/fits are made up."""

from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy.stats import norm

from downturn_addin import call, com
from downturn_templates.samples import prices_and_simulated_pd, table

DATA = Path(__file__).parents[1] / "data/fits"
CORPORATE = ("--where", "segment=corporate", "--periods", "1988:2008")


@pytest.fixture
def us(samples):
    return samples / "us_bank_loans_annual.csv"


def check(result, kind):
    (found,) = (each for each in result["checks"] if each["kind"] == kind)
    assert found["text"] in result["warnings"]
    return found


def cells(frame):
    return [list(frame.columns), *frame.values.tolist()]


def test_capital_uses_the_long_run_average_where_the_model_falls_below_it(downturn, tmp_path):
    args = ("fit", "joint", DATA / "negative_rho.csv", "--asset-class", "qrre")
    result, data = downturn.json(*args, "--out", out := tmp_path / "r.xlsx"), pd.read_csv(DATA / "negative_rho.csv")
    derived, average = result["derived"], (data["default rate"] @ data["lgd"]) / data["default rate"].sum()
    stressed = norm.cdf((norm.ppf(derived["pd"]) + 0.2 * norm.ppf(0.999)) / np.sqrt(0.96))
    capital = (stressed - derived["pd"]) * average  # Basel's K, as the ELGD is above that average
    assert derived["dlgd"] == pytest.approx(0.074, abs=5e-4)
    assert (derived["capital_lgd"], derived["capital"]) == pytest.approx((average, capital))
    assert 0 < result["intervals"]["capital"]["lower"] < capital < result["intervals"]["capital"]["upper"]
    text = check(result, "floor")["text"]

    rows = list(openpyxl.load_workbook(out, data_only=True).active.iter_rows(values_only=True))
    assert rows[3][:2] == ("Downturn LGD to use", pytest.approx(average))
    assert [row[1] for row in rows if row[0] == "Capital"] == pytest.approx([capital] * 3)
    assert f"Warning: {text}" in [row[0] for row in rows[:10]]
    assert downturn(*args)[1].startswith("Downturn LGD to use: 31.4%")
    spill = call("FIT_JOINT", cells(data))
    assert ["warning", "", "", "", text] in spill
    assert spill[-4][:2] == ["capital_lgd", pytest.approx(average)]
    assert spill[-1][:2] == ["long_run_lgd", pytest.approx(average)]


def test_thin_years_are_named_with_their_effect_and_the_mend_works(downturn, tmp_path):
    found = check(downturn.json("fit", "joint", DATA / "thin_year.csv"), "thin")
    assert found["periods"] == ["2010", "2011"]
    assert (found["numbers"]["b"], found["numbers"]["b_without"]) == pytest.approx((0.772, 0.074), abs=5e-4)
    mended = downturn.json("fit", "joint", DATA / "thin_year.csv", "--sampling-noise", "--out", tmp_path / "r.xlsx")
    assert mended["parameters"]["b"]["estimate"] == pytest.approx(0.074, abs=0.02)
    assert "thin" not in [each["kind"] for each in mended["checks"]]


def test_clustered_defaults_have_a_maximum_that_the_data_contradict(downturn):
    result = downturn.json("fit", "vasicek", DATA / "clustered_defaults.csv")
    figures = [result["derived"]["pd"], result["derived"]["asset_corr"], result["loglik"]]
    assert figures == pytest.approx([0.00292696, 0.827417, -26.877349], rel=2e-6)
    assert check(result, "observed")["numbers"]["observed"] == pytest.approx(125 / 300_000)


def test_the_worst_years_give_their_expected_lgd_alone(downturn, us, tmp_path):
    args = ("fit", "joint", us, *CORPORATE, "--obligors", 1000, "--worst", 10)
    result = downturn.json(*args, "--out", out := tmp_path / "r.xlsx")
    assert [name for name, value in result["derived"].items() if value is not None] == ["elgd"]
    assert "intervals" not in result
    labels = [row[0] for row in openpyxl.load_workbook(out).active.iter_rows(values_only=True)]
    assert "Expected LGD" in labels
    assert not {"Downturn LGD", "Capital", "PD"} & set(labels)


def test_one_wrong_year_is_named(downturn, corporate, tmp_path):
    data = corporate.assign(lgd=corporate["chargeoff_rate"] / corporate["delinquency_rate"]).drop(
        columns="chargeoff_rate"
    )
    data.loc[data["year"] == 1991, "lgd"] = 0.999
    data.to_csv(path := tmp_path / "h.csv", index=False)
    found = check(downturn.json("fit", "joint", path), "influence")
    without = downturn.json("fit", "joint", path, "--periods", "1987:1990,1992:2008")["derived"]["dlgd"]
    assert (found["periods"], found["numbers"]["without"]) == (["1991"], pytest.approx(without))


def test_assumed_obligors_that_drive_the_correlation(downturn, us):
    few, many = (downturn.json("fit", "vasicek", us, *CORPORATE, "--obligors", n) for n in (150, 1500))
    numbers = check(few, "sensitivity")["numbers"]
    assert numbers["with 1,500"] == pytest.approx(many["derived"]["asset_corr"])
    assert [check["kind"] for check in many["checks"] if check["warns"]] == ["persistence"]


def test_a_clip_that_drives_the_result(downturn, us):
    args = ("fit", "joint", us, "--where", "segment=real_estate", "--clip")
    numbers = check(downturn.json(*args, 0.001), "sensitivity")["numbers"]
    assert numbers["at 0.01"] == pytest.approx(downturn.json(*args, 0.01)["derived"]["dlgd"])


def test_persistence_is_shown_and_warned_of(downturn, us):
    result = downturn.json("fit", "joint", us, "--where", "segment=real_estate", "--periods", "1988:2008")
    assert result["derived"]["persistence_pd"] == pytest.approx(0.8918, abs=5e-5)
    assert "standard errors" in check(result, "persistence")["text"]


@pytest.mark.parametrize("segment", ["corporate", "real_estate"])
@pytest.mark.parametrize("worst", [None, 10])
@pytest.mark.parametrize("obligors", [100, 300, 1000])
def test_a_spill_fits_the_room_that_the_first_us_workbook_leaves_it(segment, worst, obligors):
    data = table("us_bank_loans_annual").query("segment == @segment and year <= 2008").drop(columns="segment")
    years = data[1:].nlargest(worst or 21, "chargeoff_rate")[["year"]].values.tolist()
    rows = com.to_excel(call("FIT_JOINT", cells(data), obligors, "chargeoff_rate", "chargeoff_rate", 1, years))
    assert 25 < len(rows) <= 31
    notes = " ".join(row[-1] for row in rows if row[0] == "note")
    if worst and segment == "corporate" and obligors < 1000:  # the spills with no row to spare
        assert any("seen in 2008" in row[-1] for row in rows)
    assert all(text in notes for text in ("lagged by 1", "rounded to whole", "Capital is", "Columns:", "left out"))


def test_segments_share_a_factor(downturn, us):
    result = downturn.json("fit", "vasicek", us, "--by", "segment", "--obligors", 5000)
    shared = result["shared_factor"]["derived"]
    for name, own in result["by"].items():
        assert shared[f"pd[{name}]"] == pytest.approx(own["derived"]["pd"], rel=0.1)
    assert "shared_factor" not in downturn.json("fit", "vasicek", us, "--by", "segment")


def test_dynamics_from_two_files_at_different_frequencies(downturn, tmp_path):
    data = prices_and_simulated_pd()
    data.index = pd.PeriodIndex(data.pop("month"), freq="M")
    quarters = data.groupby(data.index.asfreq("Q"))
    means = quarters.mean().where(quarters.count() == 3)
    for name, series in (("PDS", means["PD (simulated)"].dropna()), ("PRICES", data["price index"])):
        series.rename(name).to_timestamp().to_csv(tmp_path / f"{name}.csv", index_label="observation_date")
    means.dropna(how="all").to_csv(tmp_path / "both.csv", index_label="quarter")
    apart = downturn.json("fit", "hui", tmp_path / "PDS.csv", "--prices", tmp_path / "PRICES.csv")
    together = downturn.json("fit", "hui", tmp_path / "both.csv")
    for name, found in together["parameters"].items():
        assert apart["parameters"][name]["estimate"] == pytest.approx(found["estimate"])
    assert any("averaged to quarterly" in note for note in apart["notes"])


def test_dynamics_on_numbered_periods(downturn, tmp_path):
    data = prices_and_simulated_pd()
    data.to_csv(dated := tmp_path / "dated.csv", index=False)
    numbered = data.assign(month=data.index + 1).rename(columns={"month": "period"})
    numbered[::-1].to_csv(path := tmp_path / "numbered.csv", index=False)
    assert downturn.json("fit", "hui", path)["parameters"] == downturn.json("fit", "hui", dated)["parameters"]
    numbered.replace({"period": {7: 8}}).to_csv(path, index=False)
    assert "8" in downturn.refusal("fit", "hui", path)


def test_prices_that_move_in_runs_and_a_break_are_found(downturn, tmp_path):
    data = prices_and_simulated_pd()
    data.to_csv(path := tmp_path / "series.csv", index=False)
    numbers = check(downturn.json("fit", "hui", path), "observed")["numbers"]
    yearly = np.log(data["price index"]).diff(12).std()
    assert numbers["fitted"] * 1.5 < numbers["observed"] == pytest.approx(yearly, rel=0.02)
    data.loc[90:, "price index"] *= 2  # a new base year
    data.to_csv(path, index=False)
    assert check(downturn.json("fit", "hui", path), "influence")["periods"] == [data["month"][90]]


def history_file(folder, **columns):
    count = len(next(iter(columns.values())))
    pd.DataFrame({"year": range(2000, 2000 + count), **columns}).to_csv(path := folder / "history.csv", index=False)
    return path


def test_an_expected_lgd_far_above_the_lgd_for_capital_cannot_make_capital_negative(downturn, tmp_path):
    rates, lgds = [0.02, 0.03, 0.5, 0.025, 0.02, 0.6, 0.03, 0.02], [0.8, 0.7, 0.02, 0.75, 0.85, 0.01, 0.8, 0.7]
    args = ("fit", "joint", history_file(tmp_path, default_rate=rates * 2, lgd=lgds * 2), "--asset-class", "qrre")
    result = downturn.json(*args)
    derived = result["derived"]
    assert derived["capital"] == pytest.approx((derived["cpd_basel"] - derived["pd"]) * derived["capital_lgd"])
    assert result["intervals"]["capital"]["lower"] > 0


def test_a_downturn_lgd_between_the_long_run_average_and_the_expected_lgd_warns(downturn, tmp_path):
    # The portfolio grew tenfold as its LGDs fell, so the average weighted by defaults is the lowest of the three.
    obligors, lgds = np.repeat([5_000, 50_000], 8), np.repeat([0.6, 0.3], 8)
    rates = np.tile([0.01, 0.03, 0.015, 0.04, 0.02, 0.012, 0.035, 0.025], 2)
    path = history_file(tmp_path, obligors=obligors, default_rate=rates, lgd=lgds - rates / 2)
    result = downturn.json("fit", "joint", path, "--bootstrap", 0)
    found = check(result, "below_expected")["numbers"]
    assert result["derived"]["long_run_lgd"] < found["dlgd"] < found["elgd"] == result["derived"]["elgd"]


def test_a_floor_that_barely_binds_does_not_show_one_figure_below_itself(downturn, us):
    result = downturn.json("fit", "joint", us, "--where", "segment=corporate", "--bootstrap", 0)
    assert "29.36%, is a shade below the long-run average. rho" in check(result, "floor")["text"]


@pytest.mark.parametrize(
    ("refused", "mend", "mended"),
    [
        (("--worst", 3), "give a higher worst", ("--worst", 5)),
        (("--sampling-noise",), "give a longer history or no sampling_noise", ()),
        (("--pd-driver", "gdp", "--lag", 0), "give a longer history or fewer drivers", ()),
    ],
)
def test_too_few_periods_names_a_mend_that_works(downturn, tmp_path, refused, mend, mended):
    columns = {"defaults": [12, 35, 20, 9, 61], "lgd": [0.2, 0.4, 0.45, 0.33, 0.5], "gdp": [3, 1, 2, 2, -1]}
    args = ("fit", "joint", history_file(tmp_path, obligors=[1000] * 5, **columns), "--bootstrap", 0)
    code, _, error = downturn(*args, *refused)
    assert (code, error.strip().rpartition("; ")[2]) == (2, mend)
    assert downturn(*args, *mended)[0] == 0


@pytest.mark.parametrize("sign", [1, -1])
def test_a_rho_of_one_is_offered_only_to_a_fit_that_lacks_it(downturn, tmp_path, sign):
    lgds = 0.4 + sign * np.linspace(-0.1, 0.1, 16) + 0.02 * np.sin(range(16))
    path = history_file(tmp_path, default_rate=np.linspace(0.01, 0.05, 16), lgd=lgds)
    warnings = downturn.json("fit", "joint", path, "--obligors", 50, "--bootstrap", 0)["warnings"]
    (text,) = (each for each in warnings if each.startswith(f"rho is on its boundary, {sign:+}"))
    assert ("conservative rho = 1" in text) == (sign < 0)
