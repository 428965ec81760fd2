import numpy as np
import pytest

from benchmarks.simulation import Case
from downturn import InputError
from downturn.fit import History, fit_joint, fit_vasicek
from downturn.fit.checks import Figure, Finding, against_observed, checked, influence, sensitivity

THREE = {"defaults": [10, 30, 0], "obligors": [100, 3000, 50], "recovery": [0.8, -0.2, 0.5]}


def test_the_long_run_average_counts_each_default_once_and_is_not_clipped():
    assert History.of(**THREE).long_run_lgd == pytest.approx((10 * 0.2 + 30 * 1.2) / 40)
    assert History.of(**THREE, lgd_count=[10, 10, 0]).long_run_lgd == pytest.approx(0.7)
    rates = History.of(default_rate=[0.01, 0.03, 0.5], recovery=[0.8, 0.4, np.nan])
    assert rates.long_run_lgd == pytest.approx(0.5)


def test_chosen_periods_keep_their_places_and_their_spread():
    history = History.of(**THREE, lgd_sd=[0.1, 0.2, np.nan], lgd_count=[9, 30, 0], exposure_lgd=[0.3, 1.1, np.nan])
    chosen = history.select([0, 2])
    assert (chosen.times.tolist(), chosen.lgds_seen.tolist(), chosen.lgd_sd[0]) == ([0, 2], [9, 0], 0.1)
    assert chosen.exposure_lgd[0] == 0.3


@pytest.mark.parametrize(
    "field", [{"positions": [3, 2, 4]}, {"positions": [1, 1.5, 4]}, {"lgd_sd": 30}, {"lgd_count": [1, -1, 2]}]
)
def test_bad_optional_fields_are_refused(field):
    with pytest.raises(InputError, match="give"):
        History.of(**THREE | field)


def test_a_year_with_one_obligor_is_data():
    fit = fit_vasicek(History.of(defaults=[0, 4, 9, 2, 15, 6], obligors=[1, 500, 500, 500, 500, 500]))
    assert fit.n_obs == 6


@pytest.mark.parametrize("fit", [fit_joint, fit_vasicek])
def test_clean_histories_seldom_draw_a_warning(fit):
    """`below_worst` is no alarm about the data: at this rho the model's own histories mostly pass its downturn LGD."""
    kinds = ({found.kind for found in fit(history).checks if found.warns} for history in Case(25, 5000).histories(60))
    assert sum(bool(found - {"below_worst"}) for found in kinds) <= 5


def test_findings_reach_the_warnings_the_notes_and_the_json():
    figure = Figure("pd", "PD", 0.5, 0.1)
    assert against_observed(figure, 0.45, "") == influence(figure, {"a": 0.41}, "") == []
    assert sensitivity(figure, "x", {"at 2": 0.59}, "") == []
    found = [
        *influence(figure, {"a": 0.35, "b": 0.5, "c": 0.8}, "Look."),
        Finding("own", "pd", "A remark.", warns=False),
    ]
    fit = checked(fit_vasicek(History.of(defaults=[4, 9, 2, 15, 6], obligors=500)), found)
    assert (fit.warnings[0], fit.notes[-1]) == (found[0].text, "A remark.")
    assert fit.to_dict()["checks"][0] == {
        "effect": pytest.approx(0.3),
        "setting": None,
        "kind": "influence",
        "figure": "pd",
        "text": "The PD of 50.0% rests on one period: it is 80.0% without c, 35.0% without a. Look.",
        "numbers": {"fitted": 0.5, "without": 0.8},
        "periods": ["c", "a"],
        "warns": True,
    }
