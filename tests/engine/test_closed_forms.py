import csv
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import norm

from downturn import DomainError, InputError, basel, lgd, portfolio, tobit
from downturn_addin.functions import FUNCTIONS
from validation.cases import CASES


@pytest.mark.parametrize("name", CASES)
def test_agrees_with_its_second_method(name):
    error, where = CASES[name].worst(40)
    assert error < CASES[name].tolerance, where


def test_every_formula_has_a_second_method():
    assert {name for name, function in FUNCTIONS.items() if not (function.returns_table or function.ranges)} - set(
        CASES
    ) == {"LGD_BASEL"}


def test_all_152_cells_of_basel_annex_5():
    """Basel Committee (June 2006), Annex 5, transcribed from a public copy."""
    kinds = {"corporate": ("corporate", None), "sme_turnover5": ("corporate", 5)}
    gaps = []
    for row in csv.DictReader(
        (Path(__file__).parents[1] / "data/basel2_annex5_risk_weights_pct.csv").read_text().splitlines()
    ):
        pd = float(row.pop("pd_pct")) / 100
        for column, printed in row.items():
            name, _, severity = column.rpartition("_lgd")
            kind, sales = kinds.get(name, (name, None))
            gaps.append(
                100 * basel.rw_basel(pd, int(severity) / 100, kind, sales=sales, regime="basel2") - float(printed)
            )
    assert len(gaps) == 152
    assert np.abs(gaps).max() < 0.01


@pytest.mark.parametrize(
    ("kind", "basel3", "basel2"),
    [
        ("corporate", 0.40, 0.45),
        ("hvcre", 0.40, 0.45),
        ("Bank", 0.45, 0.45),
        ("Large Financial", 0.45, 0.45),
        ("mortgage", 0.05, 0.10),
    ],
)
def test_benchmark_lgd(kind, basel3, basel2):
    assert basel.lgd_basel(kind, ["basel3", "Basel 2"]).tolist() == [basel3, basel2]


def test_basel_2_has_no_benchmark_for_unsecured_retail():
    assert basel.lgd_basel(["qrre", "other_retail"]).tolist() == [0.5, 0.3]
    with pytest.raises(DomainError, match="basel2 sets no LGD"):
        basel.lgd_basel("qrre", "basel2")


@pytest.mark.parametrize("maturity", [1, 2.5, 5])
def test_a_sovereign_weight_never_explodes(maturity):
    assert (np.diff(basel.rw_basel(np.geomspace(1e-5, 0.1, 4000), 0.45, "sovereign", maturity)) > 0).all()
    with pytest.raises(DomainError, match="maturity adjustment"):
        basel.rw_basel(3e-6, 0.45, "sovereign", maturity)


def test_a_national_pd_floor_replaces_basels():
    assert basel.rw_basel(0.0001, 0.45, pd_floor=0.001) == basel.rw_basel(0.001, 0.45)
    assert basel.rw_basel(0.0003, 0.45, pd_floor=0) == basel.rw_basel(0.0003, 0.45, regime="basel2")


def test_frye_jacobs_meets_the_mathworks_example():
    pd, cpd = np.array([0.08, 0.09, 0.10]), np.array([0.05, 0.10, 0.15])
    alpha = norm.cdf((norm.ppf(cpd) * np.sqrt(0.8) - norm.ppf(pd)) / np.sqrt(0.2))
    assert lgd.dlgd_fj(pd, [0.40, 0.45, 0.50], 0.2, alpha) == pytest.approx([0.3197, 0.4151, 0.4971], abs=5e-5)


def mean_of(function):
    return quad(lambda z: function(z) * norm.pdf(z), -12, 12, epsabs=1e-13, points=[0])[0]


def test_downturn_lgd_is_the_mean_lgd_given_the_stressed_factor():
    beta0, b, rho = 2.332, 1.242, 0.671
    elgd = mean_of(lambda x: norm.sf(beta0 + b * x))
    stressed = mean_of(lambda w: norm.sf(beta0 - b * (rho * norm.ppf(0.999) + np.sqrt(1 - rho**2) * w)))
    assert lgd.elgd_probit(beta0, b) == pytest.approx(elgd, rel=1e-10)
    assert lgd.dlgd_rs(elgd, b, rho) == pytest.approx(stressed, rel=1e-10)


def test_tobit_loss_is_the_mean_unpaid_share():
    mu, sigma = 2.4, 2.8
    assert tobit.tobit_el(mu, sigma) == pytest.approx(
        quad(lambda y: -np.expm1(y) * norm.pdf(y, mu, sigma), -60, 0)[0], rel=1e-9
    )


@pytest.mark.parametrize("rho", [-1, -0.6, 0, 0.671, 1])
def test_portfolio_measures_match_a_simulation(rho):
    factor, other = np.random.default_rng(1).standard_normal((2, 2_000_000))
    pd, elgd, corr, b = 0.034, 0.21, 0.077, 1.084
    loss = norm.cdf((norm.ppf(pd) + np.sqrt(corr) * factor) / np.sqrt(1 - corr))
    loss *= norm.cdf(norm.ppf(elgd) * np.hypot(1, b) + b * (rho * factor + np.sqrt(1 - rho**2) * other))
    var = portfolio.var_rs(pd, elgd, corr, b, rho, 0.99)
    tail = loss[loss > var]
    assert abs(portfolio.el_rs(pd, elgd, corr, b, rho) - loss.mean()) < 4 * loss.std() / np.sqrt(loss.size)
    assert abs(tail.size - 20_000) < 4 * np.sqrt(20_000)
    assert abs(portfolio.es_rs(pd, elgd, corr, b, rho, 0.99) - tail.mean()) < 4 * tail.std() / np.sqrt(tail.size)


@pytest.mark.parametrize("measure", [portfolio.var_rs, portfolio.es_rs])
@pytest.mark.parametrize(
    ("at", "limit", "near"),
    [(0, 1, 1 - 1e-13), (1, 1, 1 - 1e-13), (2, 0, 1e-16), (3, 0, 1e-8), (4, 1, 1 - 1e-12), (4, -1, -1 + 1e-15)],
)
def test_tail_measures_are_continuous_at_their_limits(measure, at, limit, near):
    args = [0.03, 0.3, 0.1, 0.8, 0.4]
    assert measure(*args[:at], near, *args[at + 1 :]) == pytest.approx(
        measure(*args[:at], limit, *args[at + 1 :]), rel=1e-6
    )


def test_limits_are_exact():
    assert lgd.dlgd_rs([0, 1, 0.3, 0.3], [1, 1, 0, 1], [0.5, -1, 0.5, 0]).tolist() == [0, 1, 0.3, 0.3]
    assert lgd.dlgd_fj([0.1, 0.1, 0.1, 0], [0, 1, 0.3, 0.25], [0.2, 0.2, 0, 0.5]).tolist() == [0, 1, 0.3, 0.0625]
    assert basel.cpd_basel([0, 1]).tolist() == [0, 1]
    assert basel.cpd_vasicek(0.03, 0) == 0.03
    assert basel.rw_basel([0, 1], 0.45, "sovereign").tolist() == [0, 0]
    for measure in (portfolio.el_rs, portfolio.var_rs, portfolio.es_rs):
        assert measure([0, 0.1, 1, 0.25], [0.3, 0, 1, 0.5], [0.1, 0.1, 0.1, 0], [1, 1, 1, 0], 0.5).tolist() == [
            0,
            0,
            1,
            0.125,
        ]


def test_the_python_api_raises_the_cells_reasons():
    with pytest.raises(ValueError, match=r"^pd is 3\.4; give a fraction such as 0\.034$"):
        basel.cpd_basel([0.01, 3.4])
    with pytest.raises(InputError, match='asset_class is "retail"; give one of'):
        basel.cpd_basel(0.01, "retail")
    with pytest.raises(InputError, match="elgd is nan"):
        lgd.dlgd_us(None)
