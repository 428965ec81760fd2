import numpy as np
import pandas as pd
import pytest

from downturn import InputError
from downturn.capital import Floors, portfolio_capital
from validation import exact


def one(regime="basel3", floors=None, **row):
    return portfolio_capital(
        {"ead": [1000.0], "pd": 0.01, "lgd": 0.45, "asset_class": "corporate"} | row, regime, floors
    )


def test_annex_5_with_basel_2s_scaling():
    charge = one("basel2").charges["long_run"]
    assert (charge.rwa[0], charge.capital[0], charge.expected_loss[0]) == pytest.approx(
        (923.2 * 1.06, 923.2 * 1.06 * 0.08, 4.5), rel=1e-4
    )


def test_each_concept_is_the_irb_formula_at_its_lgd():
    charges = one(b=0.4, rho=0.6, maturity=4, sales=20, downturn_lgd=0.5, reference_lgd=0.7).charges
    lgds = {"long_run": 0.45, "downturn_years": 0.5, "us": 0.494, "eba": 0.6, "eba_reference": 0.7, "basel": 0.4}
    lgds["rs"] = exact.evaluate(exact.dlgd_rs, 0.45, 0.4, 0.6, 0.999)
    lgds["fj"] = exact.evaluate(
        exact.dlgd_fj, 0.01, 0.45, exact.evaluate(exact.corr_basel, 0.01, "corporate", 20), 0.999
    )
    expected = {
        name: 1000 * exact.evaluate(exact.rw_basel, 0.01, lgd, "corporate", 4, 20, "basel3")
        for name, lgd in lgds.items()
    }
    assert {name: charge.rwa[0] for name, charge in charges.items()} == pytest.approx(expected)


@pytest.mark.parametrize(
    ("row", "basel3", "basel2"),
    [
        ({}, 0.25, 0),
        ({"collateral": "financial"}, 0, 0),
        ({"collateral": "other_physical"}, 0.15, 0),
        ({"collateral": "real_estate", "secured_share": 0.6}, 0.16, 0),
        ({"asset_class": "mortgage", "collateral": "real_estate"}, 0.05, 0.10),
        ({"asset_class": "qrre", "collateral": "financial"}, 0.5, 0),
        ({"asset_class": "other_retail"}, 0.3, 0),
        ({"asset_class": "sovereign"}, 0, 0),
    ],
)
def test_lgd_floors(row, basel3, basel2):
    for regime, floor in (("basel3", basel3), ("basel2", basel2)):
        charge = one(regime, lgd=0.01, **row).charges["long_run"]
        assert (charge.lgd[0], charge.lgd_floored[0]) == (pytest.approx(max(floor, 0.01)), floor > 0)


def test_overrides_with_the_narrower_key_winning():
    found = one(floors=Floors({"corporate": 0.02, "all": 0.001}, {"all": 0.5}))
    assert (found.pd[0], found.pd_floored[0], found.charges["long_run"].lgd[0]) == (0.02, True, 0.5)
    assert one(floors=Floors(lgd={"real_estate": 0.6}), collateral="real_estate").lgd_floor[0] == 0.6
    with pytest.raises(InputError, match="give one of"):
        one(floors=Floors({"retail": 0.001}))


def test_a_default_is_charged_its_lgd_less_the_best_estimate():
    charges = one(pd=1, elbe=0.5).charges
    assert [(charges[name].expected_loss[0], charges[name].capital[0]) for name in ("long_run", "eba", "basel")] == [
        (500, 0),
        (500, pytest.approx(150)),
        (400, 0),
    ]


@pytest.mark.parametrize("regime", ["basel3", "basel2"])
def test_subordinated_wholesale_debt_has_its_own_benchmark(regime):
    book = {
        "ead": [1.0] * 3,
        "asset_class": ["corporate", "corporate", "mortgage"],
        "subordinated": [False, True, True],
    }
    senior, floor = {"basel3": (0.40, 0.05), "basel2": (0.45, 0.10)}[regime]
    assert one(regime, lgd=0.01, **book).charges["basel"].lgd.tolist() == [senior, 0.75, floor]


def test_no_own_estimate_is_below_the_long_run_average():
    charges = one(elgd=0.3, b=0.5, rho=-0.5, downturn_lgd=0.4, reference_lgd=0.44, calibrated_lgd=0.1).charges
    bound = [name for name, charge in charges.items() if charge.at_long_run[0]]
    assert bound == ["downturn_years", "us", "rs", "fj", "eba_reference", "calibrated"]
    for name in bound:
        assert (charges[name].rwa[0], charges[name].lgd_floored[0]) == (pytest.approx(923.168, abs=1e-3), False)


def test_the_higher_of_the_two_bounds_is_the_one_named():
    charge = one(lgd=0.2, downturn_lgd=0.1).charges["downturn_years"]
    assert (charge.lgd[0], charge.lgd_floored[0], charge.at_long_run[0]) == (0.25, True, False)


def test_retails_benchmark_is_only_a_floor():
    charge = one(ead=[1.0, 1.0], asset_class="mortgage", lgd=[0.02, 0.2]).charges["basel"]
    assert (charge.lgd.tolist(), charge.at_long_run.tolist()) == ([0.05, 0.2], [False, True])


def test_the_formulas_start_from_the_elgd_and_the_add_on_from_the_long_run_average():
    row = {"asset_class": "mortgage", "pd": 0.03, "lgd": 0.1189, "b": 0.5125, "rho": 0.7483}
    found = {name: charge.lgd[0] for name, charge in one(elgd=0.087, **row).charges.items()}
    assert (found["rs"], one(**row).charges["rs"].lgd[0]) == pytest.approx((0.372, 0.447), abs=1e-3)
    assert (found["long_run"], found["us"], found["eba"]) == pytest.approx((0.1189, 0.16004, 0.2689))
    assert found["fj"] == pytest.approx(exact.evaluate(exact.dlgd_fj, 0.03, 0.087, 0.15, 0.999))


LARGE = {
    "ead": [1000.0, 1000.0],
    "asset_class": ["bank", "corporate"],
    "pd": [0.002, 0.005],
    "lgd": [0.10, 0.25],
    "maturity": 1,
    "sales": [np.nan, 2000],
}


@pytest.mark.parametrize(("maturity", "rwa"), [(None, [300, 464]), (2.5, [439, 619])])
def test_basel_3_gives_banks_and_large_corporates_the_foundation_lgd_under_every_concept(maturity, rwa):
    for charge in portfolio_capital(LARGE, foundation_maturity=maturity).charges.values():
        assert charge.rwa.round().tolist() == rwa
        assert charge.expected_loss == pytest.approx([0.9, 2.0])
        assert not (charge.lgd_floored | charge.at_long_run).any()


def test_own_lgds_stand_for_what_if_work_and_under_basel_2():
    what_if = portfolio_capital(LARGE, own_lgd=True, foundation_maturity=2.5)
    assert what_if.charges["long_run"].rwa.round().tolist() == [67, 290]
    assert (what_if.charges["basel"].rwa.round().tolist(), what_if.foundation_only.all()) == ([439, 619], True)
    assert portfolio_capital(LARGE, "basel2").charges["long_run"].lgd.tolist() == [0.10, 0.25]


@pytest.mark.parametrize(
    ("row", "lgd"),
    [
        ({"sales": 500}, 0.6),
        ({"sales": 500.01}, 0.4),
        ({"sales": 900, "subordinated": True}, 0.75),
        ({"asset_class": "large_financial"}, 0.45),
        ({"asset_class": "sovereign", "sales": 900}, 0.6),
        ({"asset_class": "hvcre", "sales": 900}, 0.6),
    ],
)
def test_who_takes_the_foundation_lgd(row, lgd):
    assert one(lgd=0.6, **row).charges["long_run"].lgd[0] == lgd


def test_a_default_at_the_foundation_lgd_is_all_expected_loss():
    charge = one(pd=1, asset_class="bank", elbe=0.2).charges["eba"]
    assert (charge.expected_loss[0], charge.rwa[0]) == (450, 0)


def test_only_a_default_may_lose_more_than_its_exposure():
    charges = one(pd=1, lgd=1.2, elbe=1.2).charges
    assert [(charges[name].expected_loss[0], charges[name].rwa[0]) for name in ("us", "eba")] == [(1200, 0)] * 2
    with pytest.raises(InputError, match=r"lgd is 1\.2"):
        one(lgd=1.2)


def test_a_data_frame_with_categories_and_a_calibrated_lgd():
    book = pd.DataFrame({"ead": 1000.0, "pd": 0.01, "lgd": 0.45, "calibrated_lgd": [0.9, np.nan]})
    book["asset_class"] = pd.Categorical(["Corporates"] * 2, ["unused", "Corporates"])
    name, charge = list(portfolio_capital(book).charges.items())[-1]
    assert (name, charge.rwa) == ("calibrated", pytest.approx([2 * 923.168, np.nan], abs=1e-2, nan_ok=True))


@pytest.mark.parametrize("row", [{"subordinated": "no"}, {"subordinated": np.nan}, {"pd": [0.1, 0.2]}, {"size": 1}])
def test_what_cannot_be_read_is_refused(row):
    with pytest.raises(InputError, match=next(iter(row))):
        one(**row)
