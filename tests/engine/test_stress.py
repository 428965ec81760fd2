import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

from downturn import InputError
from downturn.stress import Collateral, LossAssumptions, stress
from validation.calibration import us_economy, us_losses
from validation.stress import DRIVERS, fitted_to_2007, gap_to_simulation, made_up

BASE, SLUMP = "made-up base", "made-up recession"


def run(scenarios=None, segment="real_estate", drivers=DRIVERS, **more):
    history = us_losses(segment).query("1988 <= year <= 2019")
    return stress(history, us_economy(), scenarios or made_up(), drivers, drivers, **more)


def test_paths_and_bands_agree_with_least_squares_and_simulation():
    assert gap_to_simulation("corporate") < 0.005


def test_growth_and_lags_reach_back_into_the_economy():
    now, lagged = (run(lag=lag).scenarios[SLUMP].drivers for lag in (0, 1))
    assert now.loc[2025].tolist() == pytest.approx([6.5, 655 / 677.2 - 1])
    assert lagged.loc[2025].tolist() == pytest.approx([4.0, 677.2 / 640.5 - 1])
    assert lagged.loc[2026].tolist() == now.loc[2025].tolist()


def test_quarters_are_averaged_and_an_unfinished_year_is_left_out():
    quarters = pd.period_range("2025Q1", "2026Q1", freq="Q")
    found = run({"q": pd.DataFrame({"unemployment": [5, 6, 7, 8, 9.0]}, quarters)}, drivers=["unemployment"])
    assert found.scenarios["q"].drivers["unemployment"].to_dict() == {2025: 6.5}
    assert "q: 2026 is left out, as it is incomplete." in found.notes


def test_weights_discounting_and_run_off():
    found = run(weights={BASE: 0.7, SLUMP: 0.3}, basis=LossAssumptions(discount_rate=0.1, run_off=True))

    def provision(path):
        (p1, p2, _), (l1, l2, l3) = path["pd"], path["loss"]
        return l1 / 1.1 + (1 - p1) * l2 / 1.1**2 + (1 - p1) * (1 - p2) * l3 / 1.1**3

    base, slump = (provision(found.scenarios[name].path) for name in (BASE, SLUMP))
    assert found.weighted.loss == pytest.approx(0.7 * base + 0.3 * slump)
    assert found.weighted.loss_at_average < found.weighted.loss

    mean = 0.7 * made_up()[BASE][["unemployment"]] + 0.3 * made_up()[SLUMP][["unemployment"]]
    linear = run(made_up() | {"mean": mean}, drivers=["unemployment"], weights={BASE: 0.7, SLUMP: 0.3, "mean": 0})
    assert linear.weighted.loss_at_average == pytest.approx(linear.scenarios["mean"].cumulative_loss)


def test_the_pools_provision_is_the_integral():
    pools = Collateral(pd.DataFrame({"ead": [400.0], "ltv": [0.9]}), "house_prices", 0.2, 2, 0.1)
    slump = run(collateral=pools, basis=LossAssumptions(discount_rate=0.05)).scenarios[SLUMP]
    law = stats.lognorm(0.2 * 2**0.5, scale=400 / 0.9 * 0.9 * 622 / 677.2 * np.exp(-0.04))
    shortfall = integrate.quad(lambda value: (400 - value) * law.pdf(value), 0, 400)[0]
    assert slump.provisions.loc[0, 2026] == pytest.approx(slump.path.loc[2026, "pd"] * shortfall / 1.05**2)


def test_a_clean_run_draws_no_warning():
    assert run().warnings == ()


def test_the_three_warnings():
    found = run(segment="corporate", drivers=["gdp_growth", "unemployment"])
    assert any("against economic sense" in warning for warning in fitted_to_2007("corporate").warnings)
    assert any("Weak fit" in warning and "default rate" in warning for warning in found.warnings)
    rows = us_losses("corporate").query("1988 <= year <= 2019")
    x = np.column_stack([np.ones(32), us_economy().loc[1988:2019, ["gdp_growth", "unemployment"]]])
    y = stats.norm.ppf(rows["default_rate"])
    assert found.model.r_squared["pd"] == pytest.approx(1 - np.linalg.lstsq(x, y)[1][0] / (32 * y.var()), rel=1e-5)
    assert any("unemployment is 9.3 in 2009, 9.6 in 2010" in text for text in fitted_to_2007("real_estate").warnings)


def test_a_trending_level_is_warned_of():
    assert any("growth(house_prices)" in warning for warning in run(drivers=["house_prices"]).warnings)


def test_the_estimates_are_less_sure_far_from_the_data():
    near, far = run().scenarios[SLUMP], fitted_to_2007("real_estate").scenarios["real"]
    for scenario in (near, far):
        assert scenario.estimation_range[0] < scenario.cumulative_loss < scenario.estimation_range[1]
    assert np.ptp(far.estimation_range) > np.ptp(near.estimation_range)


@pytest.mark.parametrize(
    ("given", "reason"),
    [
        ({"weights": {BASE: 0.7, SLUMP: 0.2}}, "sum to 0.9"),
        ({"weights": {BASE: 70, SLUMP: 30}}, "fractions"),
        ({"weights": {BASE: 1}}, "for each of"),
        ({"scenarios": {"hole": made_up()[BASE].drop(2026)}}, "no unemployment for 2026"),
        ({"scenarios": {"late": made_up()[BASE].loc[2026:]}}, r"no growth\(house_prices\) for 2026"),
        ({"scenarios": {"short": made_up()[BASE].assign(unemployment=[4, 5, np.nan])}}, "no unemployment for 2027"),
        ({"scenarios": {"a": made_up()[BASE], "b": made_up()[BASE][:2]}, "weights": {"a": 1, "b": 0}}, "same years"),
        ({"drivers": []}, "no driver"),
    ],
)
def test_refusals(given, reason):
    with pytest.raises(InputError, match=reason):
        run(**given)


@pytest.mark.parametrize(
    ("column", "factor"), [("unemployment", 0.01), ("unemployment", 100), ("house_prices", 1 / 677)]
)
def test_a_scenario_in_another_unit_is_refused(column, factor):
    slump = made_up()[SLUMP]
    for years in (slump.index, [2026]):
        wrong = slump.copy()
        wrong.loc[years, column] *= factor
        with pytest.raises(InputError, match=f"{column} goes from .* one unit"):
            run({"slump": wrong})


def test_fractions_inside_the_fitted_range_are_warned_of():
    slump = pd.DataFrame({"gdp_growth": [-2.0, 1.0]}, [2025, 2026])
    for factor, warned in ((1, False), (0.01, True)):
        found = run({"slump": slump * factor}, drivers=["gdp_growth"])
        assert any("fractions" in text for text in found.warnings) == warned


def test_a_blank_quarter_before_the_last_year_is_refused():
    rates = pd.Series(6.0, pd.period_range("2025Q1", "2027Q1", freq="Q")).drop(pd.Period("2026Q4"))
    with pytest.raises(InputError, match="no unemployment for 2026"):
        run({"q": rates.to_frame("unemployment")}, drivers=["unemployment"])


def test_a_side_without_a_driver_is_warned_of():
    found = stress(us_losses("real_estate").query("1988 <= year <= 2019"), us_economy(), made_up(), ["unemployment"])
    assert found.scenarios[SLUMP].path["lgd"].nunique() == 1
    assert any("The LGD has no driver" in text for text in found.warnings)


def test_actual_years_in_a_scenario_and_unequal_years_are_warned_of():
    slump = made_up()[SLUMP]
    found = run({"plain": slump, "long": pd.concat([us_economy().loc[2024:], slump])})
    assert any("long starts in 2024" in text for text in found.warnings)
    assert any("plain 2025 to 2027, long 2024 to 2027" in text for text in found.warnings)
