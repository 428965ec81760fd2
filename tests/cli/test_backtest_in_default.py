"""The tests of the ELBE and the LGD in-default at reference dates."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy.stats import ttest_rel

from downturn import InputError
from downturn.backtest import backtest_in_default
from downturn.workout import realised_lgd
from downturn.workout.reference_dates import at_reference_dates

DEFAULTS = """id,default_date,ead,outcome,end_date,cure_balance
a,2015-01-01,100,closed,2018-07-01,
b,2016-01-01,200,cured,2017-07-01,150
c,2016-01-01,50,closed,2017-01-01,
d,2019-06-30,80,open,,
"""
FLOWS = """id,date,amount,kind
a,2015-07-01,20,recovery
a,2017-01-01,30,recovery
a,2018-07-01,10,recovery
b,2016-07-01,50,recovery
c,2017-01-01,25,recovery
"""


@pytest.fixture
def own():
    random = np.random.default_rng(1)
    months = np.repeat([0, 12, 36], [200, 120, 10])
    elbe = random.uniform(0.1, 0.7, months.size)
    lgd = np.clip(elbe - 0.1 * (months == 0) + 0.2 * (months == 12) + random.normal(0, 0.2, months.size), 0, None)
    ids = np.r_[:200, :120, :10]
    rows = {"id": ids, "months_in_default": months, "balance": 100, "default_date": "2015-01-31", "realised": lgd}
    return pd.DataFrame(rows | {"ELBE": elbe, "LGD in-default": elbe + 0.05, "segment": np.where(ids % 2, "a", "b")})


def test_a_banks_own_estimates_get_scipys_tests(downturn, own, tmp_path):
    own.to_csv(tmp_path / "own.csv", index=False)
    found = downturn.json("backtest", tmp_path / "own.csv", "--out", tmp_path / "out.xlsx")
    for key, column, other, side in (
        ("elbe", "ELBE", "LGD in-default", "two-sided"),
        ("lgd_in_default", "LGD in-default", "ELBE", "greater"),
    ):
        tests = [test for test in found[key] if test["bucket"] in (None, "30 to <40%") and test["defaults"] > 1]
        assert len(tests) > 10
        for test in tests:
            rows = own[own["months_in_default"] == test["months"]]
            rows = rows[rows["segment"] == test["segment"]] if test["segment"] else rows
            rows = rows[rows[column].between(0.3, 0.4)] if test["bucket"] else rows
            peer = ttest_rel(rows["realised"], rows[column], alternative=side)
            expected = len(rows), *peer, (rows["realised"] - rows[column]).var(), rows[other].mean()
            assert [test[name] for name in ("defaults", "t", "p_value", "variance", "mean_other")] == pytest.approx(
                expected
            )
    lights = [test["light"] for key in ("elbe", "lgd_in_default") for test in found[key][:3]]
    assert lights == ["red", "red", "too few", "green", "red", "too few"] and not found["warnings"]
    rows = list(openpyxl.load_workbook(tmp_path / "out.xlsx", data_only=True).active.values)
    assert [row[7] for row in rows if row[0] in ("At default", "After 12 months", "After 36 months")] == lights
    assert any("too high at default (red), too low after 12 months (red)" in str(row[0]) for row in rows)


def test_realised_writes_the_later_lgds_and_a_curve_gives_the_estimates(downturn, tmp_path):
    curve = "segment,months_in_default,elbe,lgd\n,0,0.3,0.4\n,6,0.35,0.45\n,24,0.8,0.9\n"
    for name, text in (("defaults", DEFAULTS), ("flows", FLOWS), ("curve", curve)):
        (tmp_path / f"{name}.csv").write_text(text)
    workout = "--flows", tmp_path / "flows.csv", "--rate", 0.1, "--as-of", "2020-12-31"
    downturn.json("realised", tmp_path / "defaults.csv", *workout, "--reference-dates", tmp_path / "dates.csv")
    rows = pd.read_csv(tmp_path / "dates.csv").set_index(["id", "reference_months"])
    assert list(rows.index) == [("a", 0), ("a", 12), ("a", 36), ("b", 0), ("b", 12), ("c", 0)]
    later = rows.loc[[("a", 12), ("a", 36), ("b", 12)]]
    assert later["balance"].tolist() == pytest.approx([80, 50, 150])
    by_hand = [1 - (30 / 1.1 + 10 / 1.1**2.5) / 80, 1 - 10 / 1.1**0.5 / 50, 1 - 1 / 1.1**0.5]
    assert later["lgd"].tolist() == pytest.approx(by_hand, abs=5e-4)  # which counts no days

    found = downturn.json("backtest", tmp_path / "dates.csv", "--elbe-curve", tmp_path / "curve.csv")
    shown = [(test["months"], test["defaults"], test["mean_estimated"]) for test in found["lgd_in_default"][:3]]
    assert np.array(shown) == pytest.approx(np.array([(0, 3, 0.4), (12, 2, 0.45), (36, 1, 0.9)]))
    of_a_year = downturn.json(
        "backtest", tmp_path / "dates.csv", "--elbe-curve", tmp_path / "curve.csv", "--year", 2017
    )
    assert [test["defaults"] for test in of_a_year["elbe"] if not test["bucket"]] == [2, 1]


def test_a_curve_fits_the_ended_defaults_that_it_was_made_from(samples):
    defaults = pd.read_csv(samples / "simulated_defaults.csv").query("outcome != 'open'").head(300)
    flows = pd.read_csv(samples / "simulated_flows.csv")
    realised = realised_lgd(defaults, flows[flows["id"].isin(defaults["id"])], 0.05)
    found = backtest_in_default(at_reference_dates(realised), realised)
    first = found.whole_book("elbe")[0]
    assert (first.mean_realised, first.p_value) == pytest.approx((realised.total.long_run_lgd, 1))
    assert list(found.tests) == ["elbe"]


def test_what_weakens_a_test_draws_a_warning():
    rows = {"reference_months": 12, "lgd": [0.2, 0.3, 41, 0.1], "elbe": [0.3, 0.3, 0.3, None]}
    found = backtest_in_default(pd.DataFrame(rows | {"lgd_in_default": [0.4, 0.2, 0.4, 0.4]}))
    assert {each.kind: each.effect for each in found.checks} == {
        "huge_lgd": 10,
        "no_estimate": None,
        "below_elbe": None,
    }


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        ({"reference_months": [3, 12, 12], "elbe": 0.3}, "not how long its workout took"),
        ({"reference_months": range(40), "elbe": 0.3}, "40 reference dates"),
        ({"reference_months": [0, 12]}, "no estimate to test"),
    ],
)
def test_a_table_of_another_kind_is_refused(rows, said):
    with pytest.raises(InputError, match=said):
        backtest_in_default(pd.DataFrame(rows).assign(lgd=0.3))
