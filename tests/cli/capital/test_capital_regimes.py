"""Collateral under the foundation approach, specialised lending, and the EU's supporting factors."""

import numpy as np
import pandas as pd
import pytest

from downturn.capital import portfolio_capital

FIRM = ("--pd", "0.01", "--lgd", "0.4")


def book(**columns):
    return {"ead": [1000.0], "pd": 0.01, "lgd": 0.05, "asset_class": "corporate"} | columns


def rwa(result):
    return result["total"]["concepts"]["long_run"]["rwa"]


def test_property_lowers_a_large_corporates_lgd(capital):
    result = capital("class,ead,sales,collateral,CollateralValue\ncorporate,1000,900,real estate,1000\n", *FIRM)
    assert (rwa(result), result["warnings"]) == (pytest.approx(923.168 * 0.28 / 0.45), [])
    text = "class,ead (EUR 000),sales,collateral,collateral value (EUR m)\ncorporate,1000,900,real estate,1\n"
    assert rwa(capital(text, *FIRM)) == pytest.approx(rwa(result))


@pytest.mark.parametrize(
    ("row", "lgd", "floor"),
    [
        ({"collateral": "real_estate", "collateral_value": 1000}, 0.28, 0.16),
        ({"collateral": "receivables", "collateral_value": 5000}, 0.20, 0.10),
        ({"collateral": "other_physical", "collateral_value": 500}, 0.355, 0.22),
        ({"collateral": "financial", "collateral_value": 250}, 0.30, 0.1875),
        ({"collateral": "real_estate", "secured_share": 0.5, "collateral_value": 9000}, 0.30, 0.175),
        ({"collateral": "real_estate", "collateral_value": 1000, "subordinated": True}, 0.42, 0.16),
        ({"collateral": "financial", "collateral_value": 500, "asset_class": "bank"}, 0.225, 0),
        ({"collateral": "real_estate", "collateral_value": 1000, "asset_class": "mortgage"}, 0.05, 0.05),
        ({"collateral": "real_estate", "collateral_value": 0}, 0.40, 0.25),
        ({"collateral": "real_estate", "collateral_value": 10, "ead": [0.0]}, 0.40, 0.25),
        ({"collateral": "real_estate"}, 0.40, 0.10),
        ({"collateral_value": 1000}, 0.40, 0.25),
    ],
)
def test_the_foundation_lgd_and_the_floor_under_collateral(row, lgd, floor):
    result = portfolio_capital(book(**row))
    assert (result.charges["basel"].lgd[0], result.lgd_floor[0]) == pytest.approx((lgd, floor))
    assert ("untyped_collateral" in [check.kind for check in result.checks]) == ("collateral" not in row)


def test_basel_2s_foundation_lgd_stays_unsecured_and_says_so():
    result = portfolio_capital(book(collateral="real_estate", collateral_value=1000), "basel2")
    assert result.charges["basel"].lgd[0] == 0.45 and "unsecured one" in result.notes[0]


def test_specialised_lending_keeps_its_own_lgd_whatever_its_sales(capital):
    labels = ["Corporates - Specialised Lending", "Project finance", "Corporates"]
    assert portfolio_capital(book(ead=[1.0] * 3, asset_class=labels, sales=900)).foundation.tolist() == [0, 0, 1]
    text = "class,ead,sales\n" + "".join(f"{label},1,900\n" for label in (*labels, "Ships"))
    assert capital(text, *FIRM, "--class-map", "Ships=object finance")["foundation_rows"] == ["4"]


def test_an_sme_under_basel_3_and_under_crr3(downturn, data):
    basel, eu = (
        downturn.json("capital", data / "capital" / "sme.csv", "--regime", name) for name in ("basel3", "crr3")
    )
    assert (round(rwa(basel)), round(rwa(eu)), eu["supported_rows"], eu["warnings"]) == (662_668, 504_887, ["2"], [])
    assert "regime=crr3" in " ".join(basel["notes"]) and "excerpts only" in " ".join(eu["method"])
    assert eu["total"]["concepts"]["eba"]["expected_loss"] == basel["total"]["concepts"]["eba"]["expected_loss"]


@pytest.mark.parametrize(
    ("row", "factor"),
    [
        ({"sales": 50}, 0.7619),
        ({"sales": 50.1, "asset_class": "Corporates - SME"}, 1),
        ({"sales": 10, "ead": [1e7]}, (2.5 * 0.7619 + 7.5 * 0.85) / 10),
        ({"sales": 10, "amount_owed": 5e6}, (0.7619 + 0.85) / 2),
        ({"sales": 10, "sme": False}, 1),
        ({"sales": 10, "pd": 1, "elbe": 0.01}, 1),
        ({"sales": 10, "asset_class": "bank"}, 1),
        ({"asset_class": "Retail - Other Retail - SME"}, 0.7619),
        ({"asset_class": "Retail - Other Retail - non-SME"}, 1),
        ({"asset_class": "other_retail", "sme": True}, 0.7619),
        ({"asset_class": "other_retail", "sales": 0}, 1),
        ({"infrastructure": True}, 0.75),
        ({"infrastructure": True, "sales": 10}, 0.75 * 0.7619),
        ({"infrastructure": True, "asset_class": "sovereign"}, 1),
        ({}, 1),
    ],
)
def test_who_has_a_supporting_factor(row, factor):
    basel, eu = (portfolio_capital(book(**row), regime).charges for regime in ("basel3", "crr3"))
    assert [charge.rwa[0] for charge in eu.values()] == pytest.approx([factor * each.rwa[0] for each in basel.values()])


def test_an_obligors_loans_are_added_up_with_its_defaults_but_not_its_homes():
    loans = pd.DataFrame(
        [
            ("A", "corporate", 2e6, 0.01),
            ("A", "corporate", 3e6, 1),
            ("A", "mortgage", 9e6, 0.01),
            ("B", "mortgage", 5e6, 0.01),
            (None, "corporate", 2e6, 0.01),
        ],
        columns=["obligor", "asset_class", "ead", "pd"],
    )
    half = (0.7619 + 0.85) / 2
    found = portfolio_capital(loans.assign(lgd=0.4, sales=10), "crr3").supporting_factor
    assert found == pytest.approx(np.array([half, 1, half, half, 0.7619]))


@pytest.mark.parametrize(
    ("headers", "rows"),
    [
        ("ead,Customer ID", ("2500000,x", "2500000,x")),
        ("ead,obligor,group id", ("2500000,x,G", "2500000,y,G")),
        ("ead,obligor,group id", ("2500000,x,", "2500000,x,")),
        ("ead (EUR m),obligor", ("2.5,x", "2.5,x")),
        ("ead,total amount owed", ("1000,5000000", "1000,5000000")),
    ],
)
def test_a_group_that_owes_five_million(capital, headers, rows):
    text, flags = "\n".join([headers, *rows]), (*FIRM, "--asset-class", "SME", "--sales", "10", "--regime")
    eu = capital(text, *flags, "crr3")
    assert (rwa(eu) / rwa(capital(text, *flags, "basel3")), eu["warnings"]) == (pytest.approx(0.80595), [])


@pytest.mark.parametrize(("ead", "kind"), [(2e6, "no_obligor"), (2.0, "ead_unit")])
def test_a_factor_that_may_be_too_kind_is_a_warning_with_its_bound(ead, kind):
    result = portfolio_capital(book(ead=[ead, ead], lgd=0.4, sales=10), "crr3")
    (found,) = (check for check in result.checks if check.warns)
    charged = result.totals.total.concepts["long_run"].capital
    assert (found.kind, found.effect) == (kind, pytest.approx(charged * (0.85 / 0.7619 - 1)))
