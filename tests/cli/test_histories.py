"""Histories from loan rows, long tables, mixed frequencies and a second file. The data is simulated."""

import numpy as np
import pandas as pd
import pytest

from downturn.data.aggregate import loans_by_year, to_history
from downturn.fit import fit_joint

RATES = [0.021, 0.024, 0.033, 0.041, 0.036, 0.027, 0.022, 0.018, 0.019]
YEARS = range(2012, 2021)


@pytest.fixture
def csv(tmp_path):
    def write(frame, name="history.csv"):
        pd.DataFrame(frame).to_csv(tmp_path / name, index=False)
        return tmp_path / name

    return write


def estimates(result):
    return pytest.approx({name: row["estimate"] for name, row in result["parameters"].items()}, rel=1e-6)


def same(one, other):
    return {name: row["estimate"] for name, row in one["parameters"].items()} == estimates(other)


@pytest.fixture(scope="module")
def loans():
    rng, year = np.random.default_rng(1), np.repeat(np.arange(2001, 2017), 400)
    factor = rng.normal(size=(2, 16))[:, year - 2001]
    flag = rng.random(year.size) < 0.08 * np.exp(0.4 * factor[0])
    lgd = np.where(flag, rng.beta(2 + 0.3 * factor[0] + 0.4 * factor[1], 3), 0)
    days = pd.to_timedelta(rng.integers(0, 365, year.size), "D")
    return pd.DataFrame(
        {
            "id": [f"{at:05}" for at in range(year.size)],
            "date": pd.to_datetime(year.astype(str)) + days,
            "segment": rng.choice(["homes", "firms"], year.size),
            "pd": 0.08,
            "default": flag.astype(int),
            "ead": rng.uniform(10, 500, year.size),
            "lgd": lgd,
        }
    )


def yearly(loans):
    """Counted one year at a time, without the engine."""
    rows = []
    for year in sorted(set(loans["date"].dt.year)):
        own = loans[loans["date"].dt.year == year]
        bad = own[own["default"] == 1]
        weighted = np.average(bad["lgd"], weights=bad["ead"])
        rows.append((year, len(own), len(bad), np.mean(bad["lgd"]), np.std(bad["lgd"], ddof=1), weighted))
    return pd.DataFrame(rows, columns=["year", "obligors", "defaults", "lgd", "lgd_sd", "exposure_lgd"])


def test_the_engine_makes_the_yearly_figures(loans):
    made, wanted = loans_by_year(loans["date"].dt.year, loans["default"], loans["lgd"], loans["ead"]), yearly(loans)
    assert made[wanted.columns[1:]].to_numpy() == pytest.approx(wanted.iloc[:, 1:].to_numpy())
    history = to_history(made)
    assert history.long_run_lgd == pytest.approx(loans.query("default == 1")["lgd"].mean())
    assert fit_joint(history).n_obs == 16


@pytest.mark.parametrize(
    "reshape",
    [
        lambda loans: loans,
        lambda loans: loans.assign(recovery=1 - loans["lgd"]).drop(columns="lgd"),
        lambda loans: loans.assign(loss=loans["ead"] * loans["lgd"]).drop(columns=["lgd", "id"]),
        lambda loans: loans.assign(default=loans["default"].map({1: "Yes", 0: "No"}), date=loans["date"].dt.year),
        lambda loans: pd.concat([loans, loans[:50]]),
    ],
)
def test_loan_rows_give_what_their_yearly_history_gives(downturn, csv, loans, reshape):
    result, wanted = (downturn.json("fit", "joint", csv(frame)) for frame in (reshape(loans), yearly(loans)))
    assert same(result, wanted)
    assert result["warnings"] == wanted["warnings"]


def defaults_only(loans):
    rows = loans.query("default == 1").rename(columns={"date": "default_date"}).assign(status="closed")
    return rows[["id", "default_date", "ead", "status", "lgd", "segment"]]


def obligors(loans):
    return loans.groupby([loans["date"].dt.year.rename("year"), "segment"]).size().rename("obligors").reset_index()


def test_a_list_of_defaults_takes_its_obligors_by_year_and_segment(downturn, csv, loans):
    rows, counts = csv(defaults_only(loans), "rows.csv"), ("--obligor-table", csv(obligors(loans), "obligors.csv"))
    whole, homes = (
        downturn.json("fit", "joint", csv(yearly(part))) for part in (loans, loans.query("segment == 'homes'"))
    )
    assert "--obligor-table FILE" in downturn.refusal("fit", "joint", rows)
    assert same(downturn.json("fit", "joint", rows, *counts), whole)
    assert same(downturn.json("fit", "joint", rows, "--obligors", 400), whole)
    assert same(downturn.json("fit", "joint", rows, *counts, "--where", "segment=homes"), homes)
    assert same(downturn.json("fit", "joint", rows, *counts, "--by", "segment")["by"]["homes"], homes)
    told = downturn.json("fit", "vasicek", rows, *counts, "--where", "status=closed")["warnings"]
    assert any("which the obligor table lacks" in warning for warning in told)


def test_a_year_without_a_listed_default_had_none(downturn, csv, loans):
    rows = defaults_only(loans)
    path = csv(rows[~rows["default_date"].dt.year.isin([2005, 2016])], "rows.csv")
    counts = ("--obligor-table", csv(obligors(loans), "obligors.csv"))
    assert any("periods=2001:2016" in text for text in downturn.json("fit", "vasicek", path, *counts)["warnings"])
    wanted = yearly(loans)
    wanted.loc[wanted["year"].isin([2005, 2016]), "defaults"] = 0
    followed = downturn.json("fit", "vasicek", path, *counts, "--periods", "2001:2016")
    assert same(followed, downturn.json("fit", "vasicek", csv(wanted)))


@pytest.mark.parametrize(
    ("spoil", "flags", "words"),
    [
        (lambda loans: defaults_only(loans[loans["date"] < "2016-05"]), ("--obligors", 400), "2016 cover only 4"),
        (lambda loans: loans.assign(lgd=loans["lgd"].mask(loans["ead"] < 30)), (), "but not in the LGD"),
        (
            lambda loans: loans.assign(loss=loans["ead"] * loans["lgd"] + 1),
            ("--loss", "loss"),
            "not flagged as defaults show a loss",
        ),
        (lambda loans: loans.assign(id=loans.index % 400), (), "flagged in the year before"),
        (lambda loans: loans.assign(date=loans["date"].dt.to_period("Q")).drop(columns="id"), (), "several periods"),
        (lambda loans: loans.rename(columns={"date": "Approved"}), ("--period", "approved"), "no one-year PD"),
    ],
)
def test_loan_rows_that_may_mislead_draw_a_warning(downturn, csv, loans, spoil, flags, words):
    assert any(words in warning for warning in downturn.json("fit", "joint", csv(spoil(loans)), *flags)["warnings"])


def long(wide):
    return wide.melt(["country", "year"], var_name="Metric", value_name="Value")


WIDE = pd.DataFrame({"country": "Spain", "year": YEARS, "Default Rate": RATES, "LGD": np.linspace(0.3, 0.5, 9) ** 2})


def test_a_long_table_with_repeats(downturn, csv):
    wanted = downturn.json("fit", "joint", csv(WIDE))
    rows = pd.concat([long(WIDE), long(WIDE.assign(country="Italy", LGD=0.3)), long(WIDE)[:2]]).sample(
        frac=1, random_state=0
    )
    result = downturn.json("fit", "joint", path := csv(rows), "--where", "country=Spain")
    assert same(result, wanted)
    assert {out["reason"]: out["count"] for out in result["audit"]["left_out"]}[
        "an exact repeat of an earlier row"
    ] == 2
    assert same(downturn.json("fit", "joint", path, "--by", "country")["by"]["Spain"], wanted)
    by_hand = ("--where", "country=Spain", "--where", "Metric=Default Rate", "--default-rate", "Value")
    assert same(downturn.json("fit", "vasicek", path, *by_hand), downturn.json("fit", "vasicek", csv(WIDE)))


def test_a_long_table_keeps_each_measures_unit(downturn, csv):
    rows = long(WIDE.assign(LGD=100 * WIDE["LGD"]))
    wanted = downturn.json("fit", "joint", csv(WIDE))
    assert same(downturn.json("fit", "joint", csv(rows), "--percent", "LGD"), wanted)
    units = rows["Metric"].map({"LGD": "Percent", "Default Rate": "Ratio"})
    assert same(downturn.json("fit", "joint", csv(rows.assign(Unit=units))), wanted)


def test_two_values_for_one_measure_are_refused_where_they_are_used(downturn, csv):
    path = csv(pd.concat([long(WIDE), long(WIDE)[-1:].assign(Value=0.9)]))
    assert "D19 (LGD) holds" in (message := downturn.refusal("fit", "joint", path))
    assert "row 20 has" in message
    assert downturn.json("fit", "vasicek", path)["n_obs"] == 9


LATER = [f"{year}-{month:02}" for year in (2019, 2020) for month in (3, 6, 9, 12)]
YEAR_ENDS = {
    "date": [*(f"{year}-12" for year in YEARS[:7]), *LATER],
    "default rate": [*RATES[:7], 0.018, 0.019, 0.020, 0.018, 0.019, 0.020, 0.021, 0.019],
}


def test_year_ends_that_turn_quarterly(downturn, csv):
    path, decembers = csv(YEAR_ENDS), ",".join(f"{year}-12" for year in YEARS)
    derived = downturn.json("fit", "vasicek", path, "--periods", decembers)["derived"]
    assert (derived["pd"], derived["asset_corr"]) == pytest.approx((0.02675992, 0.01412252), abs=1e-8)
    assert derived["cpd_basel"] is not None
    assert any("Set annual" in warning for warning in downturn.json("fit", "vasicek", path)["warnings"])
    by_hand = csv({"year": YEARS, "default rate": [*RATES[:7], 0.01875, 0.01975]}, "years.csv")
    assert same(downturn.json("fit", "vasicek", path, "--annual"), downturn.json("fit", "vasicek", by_hand))


def test_a_lone_quarter_of_counts_is_no_year_once_the_series_is_quarterly(downturn, csv):
    dates = [*YEAR_ENDS["date"], "2021-12"]
    counts = {"date": dates, "obligors": 1000, "defaults": [21, 24, 33, 41, 36, 27, 22, 4, 5, 4, 5, 5, 5, 5, 4, 6]}
    result = downturn.json("fit", "vasicek", csv(counts), "--annual")
    by_hand = csv({"year": YEARS, "obligors": 1000, "defaults": np.round(np.array(RATES) * 1000)})
    assert same(result, downturn.json("fit", "vasicek", by_hand))
    assert "Left out, as the year is incomplete: 2021." in result["warnings"]


def test_quarters_on_a_monthly_grid_are_quarters(downturn, csv):
    months = pd.period_range("2012-01", periods=48, freq="M")
    rates = np.where(months.month % 3 == 0, np.resize(RATES[:7], 48), np.nan)
    sparse = downturn.json("fit", "vasicek", csv({"month": months, "default rate": rates}))
    plain = downturn.json("fit", "vasicek", csv({"month": months[2::3], "default rate": rates[2::3]}))
    assert same(sparse, plain)
    assert sparse["warnings"] == plain["warnings"]


def test_a_yes_no_column_does_not_hide_the_header(downturn, csv):
    rows = {"step": range(1, 10), "odr": RATES, "stress flag": list("NNYYYNNNN"), "policy change": "N"}
    assert downturn.json("fit", "vasicek", csv(rows))["derived"]["pd"] == pytest.approx(0.02675992, abs=1e-8)


def test_small_percents_draw_the_warning_though_most_are_zero(downturn, csv):
    path = csv({"year": range(2010, 2020), "dr": [0, 0.2, 0, 0, 0.4, 0, 0.1, 0, 0, 0.3]})
    assert any("percent=dr" in text for text in downturn.json("fit", "vasicek", path, "--obligors", 1000)["warnings"])


@pytest.mark.parametrize("transform", ["{}", "growth({})", "change({})"])
@pytest.mark.parametrize("frequency", ["Q", "M", "D"])
def test_drivers_from_a_more_frequent_economy(downturn, csv, transform, frequency):
    when = pd.period_range("2009-01-01", "2020-12-31", freq=frequency)
    means = pd.Series(np.random.default_rng(2).uniform(90, 110, 12), range(2009, 2021))
    economy = {"observation_date": when.start_time, "Prices (Level)": means[when.year].to_numpy() + when.quarter - 2.5}
    driver = {"{}": means, "growth({})": means.pct_change(), "change({})": means.diff()}[transform]
    wanted = downturn.json(
        "fit", "vasicek", csv({"year": YEARS, "dr": RATES, "x": driver.shift()[YEARS]}), "--pd-driver", "x", "--lag", 0
    )
    flags = ("--economy", csv(economy, "economy.csv"), "--pd-driver", transform.format("prices"))
    result = downturn.json("fit", "vasicek", csv({"year": YEARS, "dr": RATES}), *flags)
    assert (result["n_obs"], result["loglik"]) == (9, pytest.approx(wanted["loglik"]))


def test_growth_of_the_historys_own_column(downturn, csv):
    prices = pd.Series([100, 104, 103, 97, 95, 99, 104, 110, 113.0])
    path = csv({"year": YEARS, "dr": RATES, "hpi": prices, "by hand": prices.pct_change()})
    ours, wanted = (downturn.json("fit", "vasicek", path, "--pd-driver", name) for name in ("growth(hpi)", "by hand"))
    assert (ours["n_obs"], ours["loglik"]) == (7, pytest.approx(wanted["loglik"]))


@pytest.mark.parametrize("rate", ["pd", "default rate"])
def test_a_yearly_table_is_not_taken_for_loans(downturn, csv, rate):
    path = csv({"default year": YEARS, "id": "book 1", rate: RATES, "ead": 100, "loss": 30})
    result = downturn.json("fit", "vasicek", path, "--obligors", 100_000)
    assert result["derived"]["pd"] == pytest.approx(0.02676, abs=1e-4)
    assert "a row for each period" in downturn.refusal("fit", "joint", path, "--loss", "loss", "--ead", "ead")


def warned(result, words):
    return any(words in text for text in result["warnings"])


@pytest.mark.parametrize(
    ("header", "parts"),
    [
        ("Quarter", [1, 2, 3, 4]),
        ("Qtr", ["Q1", "Q2", "Q3", "Q4"]),
        ("Month", [3, 6, 9, 12]),
        ("Month", ["Mar", "Jun", "Sep", "Dec"]),
    ],
)
def test_a_year_and_its_part_in_two_columns(downturn, csv, header, parts):
    rates = np.outer(RATES, [0.7, 0.9, 1.1, 1.3]).ravel()
    path = csv(pd.DataFrame({"Year": np.repeat(YEARS, 4), header: parts * 9, "dr": rates})[::-1])
    fit = ("fit", "vasicek", "--bootstrap", 0)
    expected = downturn.json(*fit, csv({"year": YEARS, "dr": RATES}, "years.csv"))
    for flags in ((), ("--period", "Year"), ("--period", header)):
        assert same(downturn.json(*fit, path, "--annual", *flags), expected)
    ends = downturn.json(*fit, csv({"year": YEARS, "dr": rates[3::4]}, "ends.csv"))
    assert same(downturn.json(*fit, path, "--where", f"{header}={parts[3]}"), ends)


def test_the_months_of_a_fiscal_year_are_not_put_in_calendar_order(downturn, csv):
    path = csv({"fiscal year": 2012, "month": [*range(7, 13), 1, 2, 3], "dr": RATES})
    assert "could each be the period" in downturn.refusal("fit", "vasicek", path)


@pytest.mark.parametrize(
    "more", [{"lgd vol": 23.5}, {"defaults": "n.k."}, {"default": [0, 1, 0] * 3}, {"value": 5, "item": "lgd"}]
)
def test_a_column_that_is_not_needed_changes_nothing(downturn, csv, more):
    history = {"year": YEARS, "pd": RATES, "lgd": [0.3, 0.4, 0.35, 0.5, 0.45, 0.3, 0.4, 0.25, 0.3]}
    fit = ("fit", "joint", "--bootstrap", 0)
    assert same(downturn.json(*fit, csv(history | more)), downturn.json(*fit, csv(history)))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda rows: rows.assign(loss=rows["lgd"] * rows["ead"]).drop(columns="lgd"), None),
        (lambda rows: rows.rename(columns={"lgd": "loss"}), "in one unit"),
        (lambda rows: rows.assign(loss=rows["lgd"] * rows["ead"] / 1000).drop(columns="lgd"), "in one unit"),
        (lambda rows: rows.assign(lgd=rows["ead"] / 1000), "looks like an estimate"),
    ],
)
def test_losses_that_may_not_be_what_they_seem(downturn, csv, loans, change, words):
    result = downturn.json("fit", "joint", csv(change(loans)), "--bootstrap", 0)
    assert [each for each in ("in one unit", "looks like an estimate") if warned(result, each)] == [words] * bool(words)


def test_an_obligor_table_with_exposures_year_ends_and_further_years(downturn, csv, loans):
    defaults = csv(loans[loans["default"] == 1].drop(columns=["default", "pd"]))
    counts = csv({"date": [f"{year}-12-31" for year in range(2000, 2017)], "obligors": 400, "ead": 1e5}, "counts.csv")
    result = downturn.json("fit", "vasicek", defaults, "--obligor-table", counts, "--bootstrap", 0)
    assert [row["defaults"] for row in result["history"]] == yearly(loans)["defaults"].tolist()
    assert (warned(result, "dated at year ends"), warned(result, "periods=2000:2016")) == (True, True)


def test_a_rate_that_lacks_its_percent_sign_is_named(downturn, csv):
    rates = [f"{rate:.1%}" for rate in RATES]
    for last, is_named in (("0.8", True), ("0.008", False)):
        result = downturn.json("fit", "vasicek", csv({"year": YEARS, "dr": [*rates[:-1], last]}), "--bootstrap", 0)
        assert warned(result, "B10 (dr) has no percent sign") == is_named


@pytest.mark.parametrize(("note", "periods"), [('"sic', 7), ('"two,\nlines"', 9)])
def test_rows_between_two_stray_quotes_are_not_lost_in_silence(downturn, tmp_path, note, periods):
    lines = [f"{year},{rate},{note * (year in (2014, 2016))}" for year, rate in zip(YEARS, RATES, strict=True)]
    (path := tmp_path / "quotes.csv").write_text("\n".join(["year,dr,note", *lines]))
    result = downturn.json("fit", "vasicek", path, "--bootstrap", 0)
    assert (result["n_obs"], warned(result, "C4 (note) holds what may be 2 more")) == (periods, periods == 7)
