"""Every job that takes defaults gives one awkward table of them the same long-run average, or the same refusal."""

import numpy as np
import pandas as pd
import pytest

from downturn.backtest import backtest
from downturn.calibration import calibrate
from downturn.capital import portfolio_capital
from downturn.concepts import compare
from downturn.data import Defaults, History
from downturn.fit import fit_dynamics, fit_grades, fit_joint, fit_lgd, fit_recoveries, fit_tobit, fit_vasicek
from downturn.pools import find_pools
from downturn.stress import stress
from downturn.workout import realised_lgd
from downturn_addin.jobs import JOBS

YEARS = range(2001, 2013)
HISTORY = ("--obligors", "2000", "--bootstrap", "0")
# By job: its flags, and where its JSON has the average. A new job goes here, or in the list below with its reason.
TAKES_DEFAULTS = {
    "pools": (("--driver", "estimated"), lambda found: found["long_run_lgd"]),
    "calibrate": (("--downturn", "FY2008:FY2009"), lambda found: found["long_run_lgd"]),
    "backtest": ((), lambda found: found["mean_realised"]),
    "lgd": (("--model", "fractional"), lambda found: found["derived"]["long_run_lgd"]),
    "joint": (HISTORY, lambda found: found["derived"]["long_run_lgd"]),
    "compare": (HISTORY, lambda found: found["concepts"]["long_run"]["lgd"]),
    "stress": (
        (*HISTORY[:2], "--economy", "economy.csv", "--scenario", "slump.csv", "--pd-driver", "unemployment"),
        lambda found: found["fit"]["derived"]["long_run_lgd"],
    ),
}
OTHERS = {
    "realised": "makes the LGDs, and is tested below",
    "vasicek": "reads no LGD",
    "tobit": "needs the loans that did not default",
    "hui": "reads a PD and a price",
    "capital": "reads today's loans",
}
ECONOMY = pd.DataFrame({"year": YEARS, "unemployment": [5, 6, 6, 5.5, 5, 4.6, 4.6, 6, 9, 9.6, 9, 8]})
SLUMP = pd.DataFrame({"year": [2013, 2014], "unemployment": [9.0, 9.5]})


def awkward():
    """A quarter made a gain, one lost three and a half times its exposure, and the statuses are a bank's own."""
    rng = np.random.default_rng(19)
    years = np.repeat(YEARS, [20, 35, 30, 25, 20, 22, 30, 60, 90, 70, 45, 33])
    lgd = np.where(rng.random(years.size) < 0.25, -0.1, rng.beta(2 + (years == 2009), 3)).round(4)
    lgd[7] = 3.5
    return pd.DataFrame(
        {
            "id": [f"{at:05}" for at in range(years.size)],
            "default_date": [f"{year}-{at % 12 + 1:02}-15" for at, year in enumerate(years)],
            "end_date": [f"{year + 2}-06-30" for year in years],
            "ead": rng.integers(50, 500, years.size) * 1000,
            "status": rng.choice(["Written off", "SOLD", "closed"], years.size),
            "estimated": rng.uniform(0.2, 0.5, years.size).round(3),
            "lgd": lgd,
        }
    )


TABLE = awkward()
AVERAGE = sum(max(lgd, 0) for lgd in TABLE["lgd"]) / len(TABLE)


@pytest.fixture
def run(downturn, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ECONOMY.to_csv("economy.csv", index=False)
    SLUMP.to_csv("slump.csv", index=False)

    def run(name, table, way=downturn.json):
        table.to_csv("defaults.csv", index=False)
        return way(*JOBS[name].command.split(), "defaults.csv", *TAKES_DEFAULTS[name][0])

    return run


def kinds(found):
    return {check["kind"]: check["warns"] for check in found["checks"]}


def test_every_job_is_accounted_for():
    assert {*TAKES_DEFAULTS, *OTHERS} == set(JOBS)


@pytest.mark.parametrize("name", TAKES_DEFAULTS)
def test_one_average_and_the_same_findings(run, name):
    blank = TABLE.iloc[[3]].assign(id="no LGD", lgd=np.nan)
    found = run(name, pd.concat([TABLE, TABLE.iloc[[40]], blank]))
    assert TAKES_DEFAULTS[name][1](found) == pytest.approx(AVERAGE, abs=1e-12)
    assert kinds(found).items() >= {"floored": False, "large_lgd": True, "repeated_rows": False, "no_lgd": True}.items()
    (large,) = (check for check in found["checks"] if check["kind"] == "large_lgd")
    assert (large["effect"], "row 9," in large["text"]) == (pytest.approx(2.5 / len(TABLE)), True)


@pytest.mark.parametrize("name", TAKES_DEFAULTS)
def test_a_slip_of_unit_is_caught_by_all(run, downturn, name):
    assert "percent=lgd" in run(name, TABLE.assign(lgd=TABLE["lgd"] * 100), downturn.refusal)
    assert "positive" in run(name, TABLE.assign(lgd=-TABLE["lgd"].clip(0, 1)), downturn.refusal)
    in_thousands = TABLE.drop(columns="lgd").assign(loss=TABLE["lgd"] * TABLE["ead"] / 1000)
    assert kinds(run(name, TABLE.assign(lgd=TABLE["lgd"] / 1000) if name == "backtest" else in_thousands))["unit"]


def workouts():
    """Flows that give the table's LGDs at a rate of 0. Recoveries are booked as negative, under a bank's own word."""
    net = (1 - TABLE["lgd"]) * TABLE["ead"]
    flows = TABLE[["id"]].assign(
        date=TABLE["end_date"], amount=-net, kind=np.where(net > 0, "Repayment", "Legal costs")
    )
    return TABLE.drop(columns="lgd"), flows


def test_what_realised_writes_is_read_by_all(run, downturn):
    for table, name in zip(workouts(), ("d.csv", "f.csv"), strict=True):
        table.to_csv(name, index=False)
    first = downturn.json("realised", "d.csv", "--flows", "f.csv", "--rate", 0, "--rows", "rows.csv")
    rows = pd.read_csv("rows.csv", dtype=str)
    averages = [first["long_run_lgd"], *(read(run(name, rows)) for name, (_, read) in TAKES_DEFAULTS.items())]
    assert averages == pytest.approx([AVERAGE] * len(averages), abs=1e-12)


def test_calibrate_reads_flows_as_realised_does(run, downturn):
    flows = workouts()[1].replace("Repayment", "RP")
    flows.to_csv("negative.csv", index=False)
    flows.assign(amount=flows["amount"].abs()).to_csv("positive.csv", index=False)
    TABLE.to_csv("defaults.csv", index=False)
    command = ("calibrate", "defaults.csv", "--downturn", "2008:2009", "--word", "RP=recovery", "--flows")
    negative, positive = (downturn.json(*command, name) for name in ("negative.csv", "positive.csv"))
    (recovered,) = (row for row in negative["periods"][0]["analyses"] if row["name"].startswith("Recovered"))
    assert (negative["periods"], recovered["downturn"] > 0) == (positive["periods"], True)
    assert (kinds(negative)["sign"], "sign" in kinds(positive)) == (True, False)


ENTRY_POINTS = {
    "Defaults": lambda given: Defaults.of(given).long_run_lgd,
    "find_pools": lambda given: find_pools(given, ["estimated"]).as_defaults().long_run_lgd,
    "calibrate": lambda given: calibrate(given, downturns=["FY2008:FY2009"]).long_run_lgd,
    "backtest": lambda given: backtest(given).total.scores.mean_realised,
    "fit_lgd": lambda given: fit_lgd(given, model="fractional").result.derived["long_run_lgd"],
    "fit_joint": lambda given: fit_joint(given, obligors=2000).derived["long_run_lgd"],
    "compare": lambda given: compare(given, obligors=2000).standings["long_run"].lgd,
    "stress": lambda given: (
        stress(given, ECONOMY, {"slump": SLUMP}, ["unemployment"], obligors=2000).model.history.long_run_lgd
    ),
}


@pytest.mark.parametrize("name", ENTRY_POINTS)
def test_python_takes_a_dataframe_and_the_step_befores_result(name):
    realised = realised_lgd(*workouts(), 0)
    averages = [ENTRY_POINTS[name](given) for given in (TABLE, realised, realised.rows)]
    assert averages == pytest.approx([AVERAGE] * 3, abs=1e-12)


def test_python_leaves_open_cases_out_of_a_back_test_as_the_command_does(run):
    table = TABLE.assign(status=TABLE["status"].mask(TABLE.index % 5 == 0, "In workout"))
    closed = table[table["status"] != "In workout"]
    found = backtest(table).to_dict(), run("backtest", table)
    assert [(each["defaults"], list(each["years"])) for each in found] == [(len(closed), list(found[1]["years"]))] * 2
    assert [each["mean_realised"] for each in found] == pytest.approx([closed["lgd"].clip(0).mean()] * 2)


def test_a_step_repeats_the_warnings_of_the_one_before():
    realised = realised_lgd(*workouts(), 0)
    calibration = calibrate(realised, downturns=["2008:2009"])
    book = pd.DataFrame({"ead": [100.0], "pd": 0.01, "lgd": 0.3, "asset_class": "mortgage"})
    capital = portfolio_capital(book, calibration=calibration)
    assert any(text.endswith("Every recovery is negative, and was taken by its size.") for text in capital.warnings)
    rise = calibration.downturn_lgd - calibration.long_run_lgd
    assert capital.charges["calibrated"].lgd.tolist() == pytest.approx([0.3 + rise])


def test_the_fits_take_a_dataframe_as_they_take_series():
    rng = np.random.default_rng(0)
    years = pd.DataFrame({"year": YEARS, "defaults": rng.integers(5, 60, 12), "obligors": 1000, "lgd": rng.random(12)})
    series = History.of(defaults=years["defaults"], obligors=1000, recovery=1 - years["lgd"], periods=YEARS)
    for fit in (fit_joint, fit_vasicek):
        assert fit(years[::-1]).values == pytest.approx(fit(series).values)
    other = years.assign(defaults=years["defaults"] * 2 + rng.integers(0, 9, 12))
    both = pd.concat([years.assign(grade="A"), other.assign(grade="B")])
    assert fit_grades(both).values == pytest.approx(fit_grades({"A": series, "B": History.of(other)}).values)

    loans = pd.DataFrame(
        {"defaulted": rng.random(400) < 0.3, "recovery": rng.uniform(0.2, 0.9, 400), "x": rng.random(400)}
    )
    by_series = fit_recoveries(loans["recovery"], loans["defaulted"], {"x": loans["x"]}).values
    assert fit_tobit(loans, ["x"]).values == fit_recoveries(loans, drivers=["x"]).values == by_series

    paths = pd.DataFrame(np.exp(rng.normal(0, 0.05, (40, 2)).cumsum(0)) * [0.02, 100], columns=["pd", "collateral"])
    assert fit_dynamics(paths).loglik == fit_dynamics(paths["pd"], paths["collateral"]).loglik
