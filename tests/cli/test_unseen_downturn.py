"""A downturn that the data has not seen: the warning, the challenger, and capital at a floored LGD."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy.stats import norm

from benchmarks import hold_out
from downturn.basel import rw_basel
from downturn.concepts import CONCEPTS, compare, factor_quantile
from downturn.errors import InputError
from downturn.fit import History, fit_joint
from downturn_addin import call

ROOT = Path(__file__).parents[2]
BELOW_BASEL = ROOT / "tests/data/fits/capital_below_basel.csv"
RATES = np.array([0.02, 0.035, 0.012, 0.018, 0.027, 0.03, 0.015, 0.022, 0.011, 0.025, 0.04, 0.016])
LGDS = np.array([0.33, 0.41, 0.3, 0.28, 0.39, 0.35, 0.34, 0.31, 0.27, 0.38, 0.4, 0.29])
SPIKED = np.where(np.arange(12) == 7, 0.6, LGDS)


def below_worst(history):
    return [found for found in fit_joint(history).checks if found.kind == "below_worst"]


def sheet_rows(path):
    return list(openpyxl.load_workbook(path, data_only=True).active.iter_rows(values_only=True))


def test_a_downturn_lgd_below_the_worst_year_warns_with_the_gap():
    assert below_worst(History.of(default_rate=RATES, recovery=1 - LGDS)) == []
    history = History.of(default_rate=RATES, recovery=1 - SPIKED)
    (found,) = below_worst(history)
    assert (found.warns, found.periods) == (True, ("8",))
    assert found.effect == pytest.approx(0.6 - fit_joint(history).derived["dlgd"])


@pytest.mark.parametrize(
    ("count", "sd", "warns"), [(3, None, False), (30, None, True), (12, 0.4, False), (12, 0.02, True), (150, 0.4, True)]
)
def test_a_worst_year_that_chance_explains_is_only_a_note(count, sd, warns):
    counts = np.where(np.arange(12) == 7, count, 200)
    (found,) = below_worst(History.of(default_rate=RATES, recovery=1 - SPIKED, lgd_count=counts, lgd_sd=sd))
    assert found.warns is warns


def test_a_year_that_the_drivers_explain_is_no_surprise():
    history = History.of(default_rate=RATES, recovery=1 - SPIKED)
    assert below_worst(replace(history, lgd_drivers={"crash": 1.0 * (SPIKED == 0.6)})) == []


def test_the_fit_shows_the_quantile_and_basels_k(downturn, tmp_path):
    result = downturn.json("fit", "joint", BELOW_BASEL, "--asset-class", "qrre", "--out", out := tmp_path / "r.xlsx")
    derived, probits = result["derived"], norm.ppf(pd.read_csv(BELOW_BASEL)["lgd"])
    own = norm.cdf(norm.ppf(0.999, probits.mean(), probits.std()))
    k = rw_basel(derived["pd"], derived["capital_lgd"], "qrre") / 12.5
    assert k == pytest.approx(0.009779, abs=5e-7)
    assert (derived["capital"], result["intervals"]["capital"]["estimate"]) == pytest.approx((k, k))
    assert derived["factor_quantile"] == pytest.approx(own)
    rows = sheet_rows(out)
    assert [row[1] for row in rows if row[0] == "Capital"] == pytest.approx([k] * 3)
    assert [row[1] for row in rows if row[0] == "LGD's own 99.9% quantile"] == pytest.approx([own] * 2)


def test_fit_rs_is_never_below_basels_k():
    data = pd.read_csv(BELOW_BASEL)
    found = {
        row[0]: row[1] for row in call("FIT_RS", data[["default_rate"]].values.tolist(), data[["lgd"]].values.tolist())
    }
    assert found["capital"] == pytest.approx(rw_basel(found["pd"], found["capital_lgd"], maturity=1) / 12.5)


def test_compare_has_the_challenger_apart_and_no_capital_below_basels_k(downturn, tmp_path):
    result = downturn.json("compare", BELOW_BASEL, "--asset-class", "qrre", "--out", out := tmp_path / "r.xlsx")
    assert list(result["concepts"]) == list(CONCEPTS)
    own, lgds = result["challengers"]["factor_quantile"], pd.read_csv(BELOW_BASEL)["lgd"]
    assert own["lgd"] == pytest.approx(factor_quantile(lgds).value)
    assert own["lgd_path"] == pytest.approx([factor_quantile(lgds[:known]).value for known in (7, 8, 9)])
    rows = [*result["concepts"].values(), own]
    for row in rows:
        assert row["capital"] >= rw_basel(result["fit"]["derived"]["pd"], row["capital_lgd"], "qrre") / 12.5 - 1e-12
    shown = sheet_rows(out)
    head = [row[0] for row in shown].index("Concept")
    assert [row[3] for row in shown[head + 1 : head + 10]] == pytest.approx([row["capital"] for row in rows])


def test_the_challenger_is_not_among_the_lowest_and_highest():
    found = compare(History.of(default_rate=RATES, recovery=1 - SPIKED))
    assert found.headlines["Highest downturn LGD"][0].lgd < found.challengers["factor_quantile"].standing.lgd


def test_one_vast_spread_passes_and_percents_do_not():
    assert History.of(default_rate=RATES[:3], lgd_sd=[0.3, 40, 0.2]).lgd_sd[1] == 40
    with pytest.raises(InputError, match="lgd_sd is 30"):
        History.of(default_rate=RATES[:3], lgd_sd=[30, 40, 2])


def test_the_manual_has_the_hold_out_that_the_script_gives():
    assert "\n".join(hold_out.federal_reserve()) in (ROOT / "docs/validation.md").read_text(encoding="utf-8")
