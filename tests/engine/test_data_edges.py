"""Where the tables' own rules and doubts begin, and the size that each is given."""

import numpy as np
import pandas as pd
import pytest

from downturn import InputError
from downturn.data.averages import long_run_average
from downturn.data.defaults import Defaults
from downturn.data.exposures import Exposures
from downturn.data.flows import Flows


def defaults(**columns):
    return Defaults.of(pd.DataFrame(columns))


def ledger(amount, **columns):
    return pd.DataFrame({"id": "A", "date": "2020-06-30", "amount": amount} | columns)


@pytest.mark.parametrize(
    ("lgd", "said"),
    [
        ([-0.2, 0, 0.5, 0.5, np.nan], [("floored", False, 0.05)]),
        ([3.5, *[0.4] * 49], [("large_lgd", True, 0.05)]),
        ([3.5, *[0.4] * 4999], [("large_lgd", False, 0.0005)]),
        ([3, 0.4], []),
        ([0.004], [("unit", True, None)]),
        ([0.006], []),
        ([0, 0], []),
    ],
)
def test_what_is_said_of_odd_lgds(lgd, said):
    found = [(each.kind, each.warns, each.effect) for each in defaults(lgd=lgd).checks]
    assert found == [(kind, warns, pytest.approx(effect)) for kind, warns, effect in said]


def test_large_lgds_are_taken_for_percents_once_they_add_ten_points():
    assert defaults(lgd=[4, *[0] * 30]).long_run_lgd == pytest.approx(4 / 31)
    with pytest.raises(InputError, match="give fractions"):
        defaults(lgd=[4, *[0] * 28, np.nan, np.nan]).require_lgd()


@pytest.mark.parametrize("given", [{"lgd": [0.25, 0.6]}, {"recovery": [0.75, 0.4]}, {"loss": [50, 30]}])
def test_an_lgd_from_a_recovery_or_a_loss(given):
    assert defaults(ead=[200, 50], **given).lgd.tolist() == pytest.approx([0.25, 0.6])


def test_a_years_figures_rest_on_the_lgds_that_are_known():
    dates = ["2008-01-01", "2008-06-30", "2008-12-31", "2009-01-01", "2009-12-31"]
    years = defaults(default_date=dates, lgd=[0.2, 0.6, np.nan, 0.1, 0.3], ead=[300, 100, 50, 10, np.nan]).by_year()
    known = {"defaults": 3, "lgd": 0.4, "lgd_sd": 0.08**0.5, "lgd_count": 2, "ead": 450, "exposure_lgd": 0.3}
    assert years.loc[2008].to_dict() == pytest.approx(known) and np.isnan(years.loc[2009, "exposure_lgd"])


def test_an_average_passes_over_what_is_not_known():
    assert long_run_average([0.2, 0.6, np.nan], [10, 30, 5]) == pytest.approx(0.5)
    assert np.isnan(long_run_average([np.nan, 0.3], [1, 0]))


@pytest.mark.parametrize(("mixed_signs", "cash"), [("reversals", [0.5, -0.6, 0.2]), ("ignore", [0.5, -0.6, -0.2])])
def test_a_kinds_usual_sign_is_that_of_its_total_however_small(mixed_signs, cash):
    flows = Flows.of(ledger([0.5, -0.6, 0.2], kind=["recovery", "cost", "cost"]), mixed_signs=mixed_signs)
    assert flows.cash(np.arange(3)).tolist() == cash and flows.against_their_kind().tolist() == [False, False, True]


def test_without_kinds_the_sign_decides_however_small_the_amount():
    assert Flows.of(ledger([0.5, -0.5]), by_sign=True).cash(np.arange(2)).tolist() == [0.5, -0.5]


@pytest.mark.parametrize(("kind", "warns"), [("recovery", [True]), ("cost", [False]), ("write_off", [])])
def test_only_recoveries_that_are_all_negative_are_a_warning(kind, warns):
    assert [each.warns for each in Flows.of(ledger([-1, -2], kind=kind)).checks] == warns


def test_a_repeat_is_alike_in_every_column_wherever_it_stands():
    table = ledger([5, 7, 5, 5, 7], kind=["cost", "cost", "recovery", "cost", "cost"], id=list("AAAAB"))
    assert Flows.of(table).repeated.tolist() == [3] and not Flows.of(table.drop(columns="id")).repeated.size


@pytest.mark.parametrize(
    ("label", "sme", "called"),
    [
        ("Corporates - SME", np.nan, (True, False)),
        ("Corporates - SME", 0, (False, True)),
        ("corporate", 1, (True, False)),
    ],
)
def test_an_sme_flag_comes_before_the_label(label, sme, called):
    book = Exposures.of({"ead": [1], "pd": 0.01, "lgd": 0.4, "asset_class": label, "sme": sme})
    assert (book["called_sme"][0], book["called_non_sme"][0]) == called


def test_open_cases_are_noted_only_if_they_have_an_lgd():
    table = defaults(status=["open", "closed"], lgd=[0.5, 0.2])
    assert table.is_open.tolist() == [True, False] and [each.kind for each in table.checks] == ["open"]
    assert not defaults(status=["open", "closed"], lgd=[np.nan, 0.2]).checks


def test_a_loss_needs_its_exposure():
    with pytest.raises(InputError, match="ead is blank"):
        defaults(loss=[50, 30], ead=[200, np.nan]).require_lgd()


def test_one_segment_serves_every_row_and_a_flag_may_be_0_or_1():
    loans = {"ead": [1, 1], "pd": 0.01, "lgd": 0.4, "asset_class": "corporate"}
    book = Exposures.of(loans | {"segment": "Firms", "subordinated": [0, 1]})
    assert (list(book.segments), book["subordinated"].tolist()) == (["Firms"] * 2, [False, True])
    with pytest.raises(InputError, match="lgd"):
        Exposures.of(loans | {"pool": ["A", "B"], "lgd": [np.nan, 1.5]})


def test_a_flow_with_no_description_is_cash():
    table = ledger([10, 20, 30], text=["Payment", None, "Write-off"])
    assert Flows.of(table, by_sign=True).cash(np.arange(3)).tolist() == [10, 20, 0]


def test_losses_written_as_gains_are_refused():
    with pytest.raises(InputError, match="give each loss as positive"):
        defaults(lgd=[-0.3, 0]).require_lgd()
