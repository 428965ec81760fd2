"""The back-test's engine: worked numbers, second methods, and data that defines no figure."""

import json

import numpy as np
import pandas as pd
import pytest

from downturn import InputError
from downturn.backtest import Scale, Threshold, TrafficLights, backtest, clar, gauc, psi
from validation.backtest import gaps, sample

PUBLISHED = [[181, 7], [237, 47], [160, 72], [98, 94], [24, 80]]  # Djurovic's table


def frame(estimated, realised, **more):
    return pd.DataFrame({"estimated": estimated, "realised": realised, **more})


def test_the_published_table_in_both_directions():
    counts = np.ravel(PUBLISHED)
    rows = frame(np.repeat([0.1, 0.3, 0.5, 0.7, 0.9], 2).repeat(counts), np.tile([0, 1], 5).repeat(counts))
    found = backtest(rows, initial_gauc=0.67).total.scores.gauc
    assert found.somers_d == pytest.approx((294_030 - 55_854) / 782_496, abs=1e-15)
    assert (round(found.somers_d, 4), round(found.somers_d_transposed, 4)) == (0.3044, 0.5671)
    assert (round(found.value, 6), round(found.sd, 8)) == (0.652190, 0.00883877)
    assert (found.statistic, found.p_value) == pytest.approx((2.01498, 0.021953), abs=5e-5)


@pytest.mark.parametrize("grades", [None, 2, 20, 21])
def test_each_measure_agrees_with_a_second_method(grades):
    assert max(map(abs, gaps(sample(1, grades=grades)).values())) < 1e-12


def test_the_gaucs_standard_deviation_is_that_of_repeated_samples():
    shares = np.ravel(PUBLISHED) / 1000
    values = [gauc(draw.reshape(5, 2)).value for draw in np.random.default_rng(0).multinomial(1000, shares, 2000)]
    assert np.std(values) == pytest.approx(gauc(PUBLISHED).sd, rel=0.05)


def test_the_ecbs_buckets_are_closed_on_the_left_and_grades_on_the_right():
    values = np.array([-0.1, 0, 0.05, 0.1 + 0.2, 0.7 - 0.4, 0.99, 1, 1.4])
    assert Scale.of(values, "ecb").columns(values).tolist() == [0, 0, 1, 4, 4, 10, 11, 11]
    assert Scale.of(np.array([0.05, 0.3])).columns(values).tolist() == [0, 0, 0, 1, 1, 2, 2, 2]


def test_close_grades_keep_their_own_names():
    assert Scale.of(np.array([0.30000001, 0.3])).row_names == ["30%", "30.000001%"]


def test_clar_from_best_to_worst():
    assert clar(np.eye(3)) == pytest.approx((1, 1))
    assert clar(np.eye(3)[::-1]) == pytest.approx((5 / 9, 0))
    assert clar([[0, 0, 2], [0, 0, 1]]) == (1, None)  # every order of these LGDs gives 1


def test_a_segment_and_a_year_are_tested_as_they_would_be_alone():
    graded, free = sample(2, grades=5).assign(segment="graded"), sample(3).assign(segment="free")
    both = pd.concat([graded, free]).assign(year=np.tile([2023, 2024], 400))
    result = backtest(both, initial_gauc={"graded": 0.8})
    for found, alone in (
        (result.segments["graded"].scores, backtest(graded, initial_gauc=0.8)),
        (result.total.years["2024"], backtest(both[both["year"] == 2024])),
        (result.segments["free"].years["2023"], backtest(free[::2])),
    ):
        own = alone.total.scores
        assert (found.gauc, found.clar, found.lights) == (own.gauc, own.clar, own.lights)
        assert (found.t_test.t, found.loss_capture) == pytest.approx((own.t_test.t, own.loss_capture))


def test_each_bucket_has_its_own_t_test():
    result = backtest(frame([0.2] * 30 + [0.6] * 30 + [0.9], [0.3, 0.5] * 15 + [0.4, 0.6] * 15 + [1]))
    low, high, lone = result.total.buckets
    assert (low.t, high.t) == pytest.approx((2 * 29**0.5, -(29**0.5)))
    assert (low.light, high.light, lone.light, lone.t) == ("red", "green", "too few", None)


@pytest.mark.parametrize(
    ("estimated", "realised", "lacking"),
    [([0.4] * 3, [0, 0.5, 1], "no gAUC"), ([0.1, 0.2, 0.3], [0.2, 0.3, 0.4], "no t-test"), ([0.4], [0], "no gAUC")],
)
def test_a_figure_that_the_data_does_not_define_is_missing_with_a_reason(estimated, realised, lacking):
    result = backtest(frame(estimated, realised), initial_gauc=0.7)
    assert any(lacking in text for text in result.warnings) and json.dumps(result.to_dict(), allow_nan=False)


def test_lights():
    assert [TrafficLights().p_value.light(p) for p in (0.05, 0.049, 0.009, None)] == ["green", "amber", "red", "n/a"]
    assert [TrafficLights().psi.light(value) for value in (0.1, 0.11, 0.26)] == ["green", "amber", "red"]
    assert (Threshold().light(0.1), Threshold(red=0.5).light(0.4)) == ("n/a", "red")
    for limit, setting in ((Threshold(0.5, 0.6), "gauc_red"), (Threshold(60, 55), "gauc_amber")):
        with pytest.raises(InputError) as refusal:
            TrafficLights(gauc=limit)
        assert refusal.value.setting == setting


def test_psi_of_performing_facilities_by_segment_and_date():
    counts = {"date": np.repeat([2023, 2024], 3), "estimated": [0.1, 0.3, 0.5] * 2, "segment": "cards"}
    performing = pd.DataFrame(counts | {"facilities": [500, 300, 200, 400, 350, 250]})
    for table in (performing, performing.loc[performing.index.repeat(performing["facilities"])].iloc[:, :3]):
        book, cards = backtest(sample(1), performing=table).stability
        assert (book.segment, cards.segment, cards.before, cards.after) == (None, "cards", "2023", "2024")
        assert (round(cards.psi, 6), cards.light, cards.by_chance) == (0.041179, "green", pytest.approx(0.004))


def test_a_move_into_an_empty_bucket_is_a_large_shift():
    performing = pd.DataFrame({"date": [2023, 2024], "estimated": [0.1, 0.3], "facilities": 100})
    result = backtest(sample(1), performing=performing)
    assert (result.stability[0].light, result.stability[0].empty_buckets) == ("red", 2)
    with pytest.raises(InputError, match=r"bucket 1 is empty.*0\.5"):
        psi([100, 0], [0, 100])
    assert psi([100, 0.5], [0.5, 100]) == pytest.approx(result.stability[0].psi)


def test_the_psi_of_defaults_gets_no_light():
    (shift,) = backtest(sample(1).assign(year=np.tile([2023, 2024], 200))).stability
    assert shift.light == "n/a" and shift.psi < 3 * shift.by_chance


@pytest.mark.parametrize(
    ("call", "reason"),
    [
        (lambda: backtest(frame([35, 40], [0.1, 0.2])), "row 0 of the defaults: estimated is 35"),
        (lambda: backtest(frame([0.3, 0.4], [0.1, None])), "row 1 of the defaults: realised is blank"),
        (lambda: backtest(sample(1), initial_gauc=70), "a fraction such as 0.7"),
        (lambda: backtest(sample(1), initial_gauc={"cards": 0.7}), 'no segment "cards"'),
        (lambda: backtest(sample(1), performing=frame([0.1], [0], date=2024)), "of one date"),
        (lambda: psi([0.2, 0.45, 0.6], [0.3, 0.5, 0.55]), "not the LGDs"),
    ],
)
def test_refusals(call, reason):
    with pytest.raises(InputError, match=reason):
        call()
