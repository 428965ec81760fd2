"""Where each of capital's rules and doubts begins, and the size that it is given."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from downturn import InputError
from downturn.capital import Floors, portfolio_capital
from downturn.capital.totals import NO_POOL
from downturn.data.exposures import Exposures

K = 0.073853  # of a corporate loan at a PD of 1%, an LGD of 45% and 2.5 years: Basel II's Annex 5 has 92.32% of 8%
LOAN = {"ead": [1000.0], "pd": 0.01, "lgd": 0.45, "asset_class": "corporate"}


def run(regime="basel3", more=None, **columns):
    return portfolio_capital(LOAN | columns, regime, **more or {})


def effects(result):
    return {each.kind: each.effect for each in result.checks}


def near(value):
    return pytest.approx(value, rel=1e-4)


@pytest.mark.parametrize(
    ("kind", "odd", "sound"),
    [
        ("maturity_unit", {"maturity": 12}, {"maturity": 11.9}),
        ("maturity_unit", {"ead": [1, 1, 1], "maturity": [3, 24, 36]}, {"ead": [1, 1], "maturity": [3, 24]}),
        ("maturity_held", {"maturity": 0.9}, {"maturity": 1}),
        ("maturity_held", {"maturity": 5.1}, {"maturity": 5.005}),
        ("zero_maturity", {"maturity": 0}, {"maturity": 0, "pd": 1}),
        ("zero_maturity", {"maturity": 0}, {"maturity": 0, "asset_class": "mortgage"}),
        ("zero_sales", {"sales": 0}, {"sales": 0, "pd": 1}),
        ("zero_sales", {"sales": 0}, {"sales": 0, "asset_class": "other_retail"}),
        ("large_no_sales", {"called_large": True}, {"called_large": True, "sales": 100}),
        ("large_no_sales", {"called_large": True}, {"called_large": True, "regime": "basel2"}),
        ("large_sme", {"sme": 1, "sales": 51}, {"sme": 1, "sales": 50}),
        ("large_sme", {"sme": 1, "sales": 51}, {"sme": 0, "sales": 51}),
        ("sme_no_sales", {"sme": 1}, {"sme": 1, "sales": 20}),
        ("high_b", {"b": 3.1, "rho": 0.5}, {"b": 3, "rho": 0.5}),
        ("no_elgd", {"elgd": np.nan}, {"elgd": np.nan, "pd": 1}),
        ("no_elbe", {"pd": 1}, {"pd": 1, "elbe": 0.4}),
        ("no_elbe", {"pd": 1}, {"pd": 1, "asset_class": "bank"}),
        ("foundation", {"sales": 501}, {"sales": 500}),
        ("foundation_by_label", {"called_foundation": True}, {"called_foundation": True, "sales": 501}),
        ("foundation_by_label", {"called_foundation": True}, {"called_foundation": True, "asset_class": "mortgage"}),
        ("own_lgd", {"sales": 501, "more": {"own_lgd": True}}, {"more": {"own_lgd": True}}),
        ("foundation_maturity", {"sales": 501, "maturity": 3}, {"sales": 501, "maturity": 2.5}),
        ("foundation_maturity", {"sales": 501, "maturity": 2}, {"maturity": 2}),
        ("wholly_secured", {"collateral": "real_estate"}, {"collateral": "real_estate", "sales": 501}),
        ("foundation_unsecured", {"collateral": "real_estate", "sales": 501}, {"collateral": "real_estate"}),
        ("untyped_collateral", {"collateral_value": 0.5}, {"collateral_value": 0}),
        ("untyped_collateral", {"collateral_value": 9}, {"collateral_value": 9, "collateral": "receivables"}),
        ("financial_haircut", {"collateral": "financial", "collateral_value": 9}, {"collateral_value": 9}),
        ("no_total", {"ead": [1, 1], "downturn_lgd": [0.5, np.nan]}, {"ead": [1, 1], "downturn_lgd": 0.5}),
        ("defaults_found", {"stage": 3}, {"stage": 3, "pd": 1}),
        ("defaults_found", {"days_past_due": 91}, {"days_past_due": 91, "defaulted": 1}),
        ("elbe_above_lgd", {"pd": 1, "elbe": 0.5}, {"elbe": 0.5}),
        ("ead_unit", {"regime": "crr3", "sme": 1, "ead": [999]}, {"regime": "crr3", "sme": 1}),
        (
            "not_infrastructure",
            {"regime": "crr3", "infrastructure": True, "asset_class": "bank"},
            {"regime": "crr3", "infrastructure": True},
        ),
    ],
)
def test_a_finding_is_made_of_a_row_and_not_of_its_sound_twin(kind, odd, sound):
    assert kind in effects(run(**odd)) and kind not in effects(run(**sound))


def test_what_the_long_run_average_adds_to_a_lower_concept_leaves_out_defaults():
    result = run(ead=[1000, 500], pd=[0.01, 1], downturn_lgd=0.3, elbe=0.2)
    (said,) = (each for each in result.checks if each.figure == "downturn_years")
    assert said.effect == near(1000 * K / 3)


def test_rows_that_were_left_out_are_priced_at_the_others_rate():
    result = portfolio_capital(replace(Exposures.of(LOAN), left_out=np.array([300, np.nan, 200])))
    assert not result.complete and effects(result)["incomplete"] == near(500 * K)


@pytest.mark.parametrize(
    ("signs", "kind"),
    [({"stage": 3, "defaulted": 0}, "default_overruled"), ({"stage": 1, "days_past_due": 91}, "default_disputed")],
)
def test_the_other_reading_of_a_doubtful_default_is_priced(signs, kind):
    result, way = run(elbe=0.4, **signs), 1 if kind == "default_disputed" else -1
    (said,) = (each for each in result.checks if each.kind == kind)
    assert said.effect == near(1000 * K - 50)
    assert f"by {way * 23.85:+.2f}, and expected loss by {way * (4.5 - 400):+.2f}" in said.text


def test_what_the_supporting_factors_save():
    assert effects(run(infrastructure=True))["no_supporting_factor"] == near(250 * K)
    assert f"1 row, and take {250 * K:.2f} off" in run("crr3", infrastructure=True).support_line
    both = run("crr3", infrastructure=True, sme=1)
    assert both.charges["long_run"].capital[0] == near(1000 * K * 0.75 * 0.7619)


@pytest.mark.parametrize(
    ("columns", "factors"),
    [
        ({"sales": 50}, [0.7619]),
        ({"sales": 51, "sme": 1}, [1]),
        ({"sales": 20, "sme": 0}, [1]),
        ({"sales": 20, "pd": 1, "infrastructure": True}, [1]),
        ({"ead": [1, 1, 1], "sales": [0, 0.5, 60], "asset_class": "other_retail"}, [1, 0.7619, 1]),
        ({"ead": [2.5e6] * 4, "sme": 1, "obligor": ["A", "A", None, None]}, [0.80595, 0.80595, 0.7619, 0.7619]),
        ({"ead": [2.5e6] * 2, "sme": 1, "obligor": "A", "asset_class": "mortgage"}, [0.80595] * 2),
        ({"ead": [5e6, 1e6], "sme": 1, "obligor": "A", "asset_class": ["mortgage", "corporate"]}, [0.7619] * 2),
    ],
)
def test_who_is_an_sme_and_what_its_group_owes(columns, factors):
    assert run("crr3", **columns).supporting_factor.tolist() == pytest.approx(factors)


@pytest.mark.parametrize(
    ("columns", "said"),
    [
        ({"ead": [2e6, 1e6]}, {"no_obligor": 3e6}),
        ({"ead": [1e6, 1e6]}, {}),
        ({"ead": [3e6]}, {}),
        ({"ead": [2e6, 1e6], "obligor": ["A", "B"]}, {}),
        ({"ead": [500]}, {"ead_unit": 500}),
        ({"ead": [500], "asset_class": "other_retail"}, {}),
    ],
)
def test_the_most_that_a_doubtful_sme_factor_takes_off(columns, said):
    found = {each.kind: each.effect for each in run("crr3", sme=1, **columns).checks if each.warns}
    assert found == near({kind: ead * K * (0.85 - 0.7619) for kind, ead in said.items()})


@pytest.mark.parametrize(
    ("kind", "value", "lgd"),
    [("real_estate", 500, 0.34), ("real_estate", 5000, 0.2), ("financial", 500, 0.2), ("unsecured", 500, 0.4)],
)
def test_collateral_counts_after_its_haircut_and_up_to_the_exposure(kind, value, lgd):
    result = run(sales=501, collateral=kind, collateral_value=value)
    assert result.charges["long_run"].lgd[0] == pytest.approx(lgd)


def test_a_floor_for_all_reaches_secured_loans_only_if_it_is_on_the_lgd():
    assert run(more={"floors": Floors(lgd={"all": 0.3})}, collateral="financial").lgd_floor[0] == 0.3
    assert run(more={"floors": Floors(pd={"all": 0.03})}, collateral="financial").lgd_floor[0] == 0


CALIBRATION = pd.DataFrame(
    {"segment": ["A", "B"], "long_run_lgd": [0.3, 0.2], "downturn_lgd": [0.39, 0.5], "provisional": [False, True]}
)


@pytest.mark.parametrize(
    ("segments", "own", "lgds", "provisional"),
    [("AA", np.nan, [0.54, 0.54], False), ("AB", np.nan, [0.54, 0.75], True), ("AB", 0.6, [0.54, 0.6], False)],
)
def test_capital_is_provisional_only_where_such_a_calibration_is_used(segments, own, lgds, provisional):
    result = run(more={"calibration": CALIBRATION}, ead=[1, 1], segment=list(segments), calibrated_lgd=[np.nan, own])
    assert result.charges["calibrated"].lgd.tolist() == pytest.approx(lgds)
    assert result.to_dict()["provisional"] == ("provisional" in effects(result)) == provisional
    assert not result.warnings and result.calibrated_part is None


def test_the_calibrated_part_of_a_book_that_is_not_all_calibrated():
    result = run(more={"calibration": CALIBRATION}, ead=[1000, 500], segment=["A", "C"])
    assert result.calibrated_part == near((1200 * K, 1000 * K)) and result.uncalibrated_segments == ["C"]
    assert result.totals.total.concepts["calibrated"].capital is None


@pytest.mark.parametrize(("classes", "warns"), [(["corporate", "mortgage"], True), ("corporate", False)])
def test_a_calibration_of_no_segment_warns_from_two_classes(classes, warns):
    result = run(more={"calibration": CALIBRATION.iloc[:1, 1:3]}, ead=[1, 1], asset_class=classes)
    assert ("calibration_unnamed" in effects(result), result.provisional) == (warns, False)


@pytest.mark.parametrize(
    ("months", "elbe", "said"), [(2, 0.45, ["no_elbe_on_curve"]), (6, 0.5, []), (11, 0.5, []), (12, 0.7, ["thin_elbe"])]
)
def test_a_default_takes_the_last_step_of_the_curve_that_it_has_reached(months, elbe, said):
    curve = pd.DataFrame({"months_in_default": [12, 6], "elbe": [0.7, 0.5], "defaults": [9, 10]})
    result = run(more={"elbe_curve": curve}, ead=[1000, 1000], pd=[1, 0.01], months_in_default=months)
    assert result.charges["long_run"].expected_loss.tolist() == pytest.approx([1000 * elbe, 4.5])
    assert result.charges["eba"].capital[0] == pytest.approx(150)
    assert [each.kind for each in result.checks if each.warns and "elbe" in each.kind] == said


def test_each_concept_keeps_its_add_on_above_a_high_elbe():
    charges = run(pd=1, elbe=0.6, elgd=0.4, downturn_lgd=0.5, reference_lgd=0.7).charges
    found = [charges[name].capital[0] for name in ("long_run", "downturn_years", "eba_reference", "us")]
    assert found == pytest.approx([0, 50, 100, 1000 * (0.08 + 0.92 * 0.6 - 0.6)])


def test_totals_keep_defaults_apart_from_their_segments():
    found = run(ead=[1000, 500, 200], pd=[0.01, 0.01, 1], elbe=0.4, segment=["A", "B", "A"]).totals
    parts = found.segments["A"], found.segments["B"], found.performing, found.defaulted, found.total
    assert [(part.rows, part.ead) for part in parts] == [(1, 1000), (1, 500), (2, 1500), (1, 200), (3, 1700)]
    assert [part.concepts["long_run"].capital for part in parts] == near(
        [1000 * K, 500 * K, 1500 * K, 10, 1500 * K + 10]
    )


def test_a_sign_that_agrees_with_the_flag_is_not_overruled():
    assert not run(ead=[1, 1], stage=[1, 3], defaulted=[0, 1], elbe=0.4).warnings


def test_the_rows_that_a_factor_reaches_and_the_range_of_capital_are_reported():
    result = run("crr3", ead=[1000, 1000], sme=[0, 1])
    assert result.to_dict()["supported_rows"] == ["1"] and not result.bounds
    assert f"to {1761.9 * K * 0.6 / 0.45:.2f} (" in result.answer()[1]  # the EBA's 15 points are the highest


def test_a_collateral_type_is_no_key_for_a_pd_floor_and_a_class_is_one_for_the_lgd():
    assert run(more={"floors": Floors(lgd={"corporate": 0.5})}).lgd_floor[0] == 0.5
    with pytest.raises(InputError):
        run(more={"floors": Floors(pd={"real_estate": 0.01})})


POOLS = pd.DataFrame({"pool": ["Low", "High"], "long_run_lgd": [0.3, 0.6], "downturn_lgd": [0.36, 0.72]})


def test_pools_are_totalled_by_segment_from_the_lowest_lgd_up_with_the_blank_last():
    pools = ["High", None, "Low", "Low", "Low", "High"]
    result = run(
        more={"calibration": POOLS}, ead=[100, 200, 300, 400, 500, 600], segment=list("AAAABB"), pool=pools, lgd=np.nan
    )
    assert [(each.segment, each.rows, each.ead) for each in result.by_pool] == [
        ("A", 2, 700),
        ("A", 1, 100),
        ("A", 1, 200),
        ("B", 1, 500),
        ("B", 1, 600),
    ]
    assert [each.pool for each in result.by_pool] == ["Low", "High", NO_POOL, "Low", "High"]
    assert [each.lgds["calibrated"] for each in result.by_pool] == pytest.approx([0.36, 0.72, 0.72, 0.36, 0.72])


@pytest.mark.parametrize(("lgd", "warns"), [(0.3, False), (0.3005, False), (0.302, True)])
def test_an_own_lgd_that_its_pools_replaces_warns_from_a_tenth_of_a_point(lgd, warns):
    assert ("own_lgd_replaced" in effects(run(more={"calibration": POOLS}, pool=["Low"], lgd=lgd))) == warns


def test_a_segment_without_a_calibration_keeps_its_own_lgd_beside_one_with_pools():
    result = run(more={"calibration": POOLS.assign(segment="A")}, ead=[1, 1], segment=["A", "B"], pool=["Low", "Low"])
    assert result.charges["long_run"].lgd.tolist() == [0.3, 0.45]


@pytest.mark.parametrize(("elbe", "us"), [(0.5, 0.54), (1.2, 1.2)])
def test_a_default_is_charged_what_its_lgd_in_default_adds_to_the_elbe(elbe, us):
    curve = pd.DataFrame({"months_in_default": [0], "elbe": elbe, "lgd": elbe + 0.07})
    charges = run(more={"elbe_curve": curve}, pd=1, months_in_default=3, elgd=0.4).charges
    assert (charges["calibrated"].capital[0], charges["us"].lgd[0]) == pytest.approx((70, us))
