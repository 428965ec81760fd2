"""The observed impact without open cases, as EBA/GL/2019/03 §27(a)(i)(1) takes it."""

import pandas as pd
import pytest

from downturn.calibration import calibrate

COLUMNS = ["year", "count", "lgd", "status", "pool"]


def run(*groups, downturns=("2009:2009",), pool=None, calm=((100, 0.3, "A"),)):
    """Each group is (year, count, LGD, status, pool). The other years from 2000 to 2019 are calm."""
    given = {group[0] for group in groups}
    others = [
        (year, count, lgd, "closed", name)
        for year in range(2000, 2020)
        if year not in given
        for count, lgd, name in calm
    ]
    table = pd.DataFrame([*groups, *others], columns=COLUMNS)
    table = table.loc[table.index.repeat(table.pop("count"))].reset_index(drop=True).reset_index(names="id")
    found = calibrate(table, downturns=downturns, pool=pool)
    return found, next((each for each in found.checks if each.kind == "ended_only"), None)


@pytest.mark.parametrize(("if_open", "lgd", "warns"), [(0.54, 0.508, False), (0.56, 0.512, True), (0.4, 0.48, True)])
def test_the_estimate_keeps_open_cases_and_a_point_of_difference_warns(if_open, lgd, warns):
    found, said = run((2009, 80, 0.5, "closed", "A"), (2009, 20, if_open, "open", "A"))
    assert (found.chosen.lgd, said.effect, said.warns) == (pytest.approx(lgd), pytest.approx(abs(lgd - 0.5)), warns)
    assert "20 open cases" in said.text and f"50.0%, from the defaults of 2009, against {lgd:.1%}" in said.text


def test_open_cases_outside_the_worst_years_draw_nothing():
    assert run((2009, 100, 0.5, "closed", "A"), (2010, 100, 0.4, "open", "A"))[1] is None


@pytest.mark.parametrize(("year", "downturns"), [(2010, ["2009:2009"]), (2015, ["2009:2009", "2015:2015"])])
def test_the_worst_year_and_downturn_are_chosen_again(year, downturns):
    groups = (2009, 50, 0.4, "closed", "A"), (2009, 50, 0.8, "open", "A"), (year, 100, 0.55, "closed", "A")
    _, said = run(*groups, downturns=downturns)
    assert said.effect == pytest.approx(0.05) and f"55.0%, from the defaults of {year}" in said.text


def test_a_downturn_that_would_be_the_worst_without_its_open_cases_is_named():
    groups = (2009, 100, 0.55, "closed", "A"), (2015, 50, 0.7, "closed", "A"), (2015, 50, 0.2, "open", "A")
    found, said = run(*groups, downturns=["2009:2009", "2015:2015"])
    assert (found.chosen.lgd, said.effect) == pytest.approx((0.55, 0.15)) and "for 2015 includes 50" in said.text


def test_the_long_run_average_is_still_the_floor():
    _, said = run((2009, 50, 0.1, "closed", "A"), (2009, 50, 0.9, "open", "A"))
    assert said.effect == pytest.approx(0.5 - (19 * 0.3 + 0.5) / 20)


def test_too_few_ended_cases_give_a_warning_and_no_figure():
    _, said = run((2009, 19, 0.2, "closed", "A"), (2009, 81, 0.6, "open", "A"))
    assert said.warns and said.effect is None and "Too few" in said.text


def test_open_cases_that_lose_as_their_pool_does_move_no_calibration_by_pool():
    groups = (2009, 50, 0.3, "closed", "A"), (2009, 25, 0.7, "closed", "B"), (2009, 25, 0.7, "open", "B")
    calm = (50, 0.1, "A"), (50, 0.5, "B")
    assert run(*groups, calm=calm)[1].effect == pytest.approx(0.5 - (50 * 0.3 + 25 * 0.7) / 75)
    assert run(*groups, calm=calm, pool="pool")[1].effect == pytest.approx(0, abs=1e-12)
