"""A calibration by pool, on today's book and for loans in default, against figures that are worked out by hand."""

import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

from downturn import InputError
from downturn.calibration import Judgements, calibrate
from downturn.calibration.whole import WholeBook
from validation import banks

Z = 1.2815515655446004  # one-sided 90%
YEARS = range(2003, 2013)


def history(pools, changes=(), scatter=0.0, years=YEARS):
    """`pools` has each one's yearly count and LGD, and `changes` others by (pool, year). LGDs lie `scatter` off."""
    cells = {(name, year): cell for name, cell in pools.items() for year in years} | dict(changes)
    rows = [
        (f"{year}-06-30", name, lgd + scatter * (-1) ** at)
        for (name, year), (count, lgd) in cells.items()
        for at in range(count)
    ]
    return pd.DataFrame(rows, columns=["default_date", "pool", "lgd"])


def book(**counts):
    return pd.DataFrame({"pool": np.repeat(list(counts), list(counts.values()))})


def by_pool(losses, downturns=("2009",), **more):
    return calibrate(losses, downturns=downturns, pool="pool", **more)


def kinds(found):
    return {check.kind: check for check in found.checks}


def figures(found, name="before_margins"):
    return {pool.name: getattr(pool, name) for pool in found.pools}


TWO = history({"a": (40, 0.2), "b": (40, 0.5)}, {("a", 2009): (40, 0.3), ("b", 2009): (40, 0.7)}, 0.1)


def test_the_ebas_example_3_of_migration():
    """EBA/GL/2019/03, background, Example 3: 26.65% at the downturn's mix, and 22.66% at today's."""
    lgds, then = {"a": 0.10, "b": 0.25, "c": 0.35, "d": 0.43}, {"a": 150, "b": 500, "c": 300, "d": 50}
    today = {"a": 28, "b": 55, "c": 15, "d": 2}
    calm = {name: (10 * today[name], lgd - 0.05) for name, lgd in lgds.items()}
    found = by_pool(history(calm, {(name, 2009): (then[name], lgds[name]) for name in lgds}), book=book(**today))
    assert figures(found) == pytest.approx(lgds)
    assert found.book.before_margins == pytest.approx(0.2266)
    margins = np.array([pool.impact.margins.total for pool in found.pools])
    assert found.book.downturn_lgd == pytest.approx(0.2266 + margins @ [0.28, 0.55, 0.15, 0.02])
    assert found.book.downturn_mix_lgd == pytest.approx(0.2665 + margins @ [0.15, 0.50, 0.30, 0.05])
    past, now = np.array([2670, 5450, 1650, 230]) / 10_000, np.array([0.28, 0.55, 0.15, 0.02])
    assert found.book.psi == pytest.approx(((now - past) * np.log(now / past)).sum())
    shifted = now * np.array([0.15, 0.50, 0.30, 0.05]) / past
    assert found.book.migrated_lgd == pytest.approx(shifted @ np.add(margins, [*lgds.values()]) / shifted.sum())
    assert kinds(found)["migration"].effect == pytest.approx(found.book.downturn_mix_lgd - found.book.downturn_lgd)
    assert not any("performing book" in text or "igration" in text for text in found.not_done)


def test_a_full_pool_gets_what_it_would_get_alone_and_the_segment_is_their_average():
    rules = Judgements(margin_a=0.02, reason_a="a", margin_b=0.01, reason_b="b")
    found = by_pool(TWO, judgements=rules, book=book(a=500, b=500))
    for pool in found.pools:
        alone = calibrate(TWO[TWO["pool"] == pool.name], downturns=["2009"], judgements=rules)
        assert (pool.long_run_lgd, pool.downturn_lgd) == pytest.approx((alone.long_run_lgd, alone.downturn_lgd))
    assert found.downturn_lgd == pytest.approx(found.table()["downturn_lgd"].mean())
    assert found.long_run_lgd + sum(found.steps.values()) == pytest.approx(found.downturn_lgd)
    assert (found.book.psi, {"migration", "book_differs", "pool_order"} & set(kinds(found))) == (0, set())
    assert pickle.loads(pickle.dumps(found)).to_dict() == found.to_dict()


def test_a_milder_mix_in_the_downturn_hides_nothing():
    losses = history({"a": (40, 0.1), "b": (40, 0.6)}, {("a", 2009): (360, 0.2), ("b", 2009): (40, 0.7)})
    assert calibrate(losses, downturns=["2009"]).chosen.lgd < 0.36
    assert figures(found := by_pool(losses)) == pytest.approx({"a": 0.2, "b": 0.7})
    assert "changing_mix" not in kinds(found)


def test_a_thin_pool_borrows_the_rise_and_says_so():
    losses = pd.concat([TWO, history({"thin": (2, 0.8)}, {("thin", 2009): (0, 0)}, 0.1)])
    found = by_pool(losses)
    thin = found.pools[-1]
    assert thin.before_margins == pytest.approx(0.8 + (0.09 + 0.18) / 2)
    assert (thin.impact.route, '"thin"' in kinds(found)["borrowed_impact"].text) == ("borrowed", True)
    assert "18 defaults" in kinds(found)["thin_pool"].text
    assert thin.impact.error.sampling > Z * np.std([0.09, 0.18], ddof=1) * 0.95
    assert thin.impact.error.average > Z * 0.1 / np.sqrt(18)


def test_a_pool_too_thin_to_show_a_shift_is_not_shifted_and_one_above_105_is_named():
    found = by_pool(pd.concat([TWO, history({"thin": (1, 0.98)}, {("thin", 2009): (0, 0)})]), book=book(a=5, thin=5))
    assert found.book.migrated_lgd == pytest.approx(np.average(found.table()["downturn_lgd"][::2], weights=[809, 800]))
    assert '"thin" at' in kinds(found)["above_105"].text


def test_a_pool_keeps_a_later_peak_of_its_own_but_not_its_noise():
    changes = {("a", 2009): (200, 0.5), ("b", 2009): (40, 0.55)}
    late, noisy = (
        by_pool(history({"a": (200, 0.2), "b": (40, 0.5)}, changes | {("b", 2010): (40, lgd)}, 0.2))
        for lgd in (0.8, 0.58)
    )
    assert (figures(late)["b"], figures(noisy)["b"]) == pytest.approx((0.8, 0.55))


def test_no_pool_falls_below_its_average_and_a_turned_order_is_warned_of():
    found = by_pool(history({"a": (40, 0.3), "b": (40, 0.4)}, {("a", 2009): (40, 0.6), ("b", 2009): (40, 0.3)}))
    assert figures(found) == pytest.approx({"a": 0.6, "b": 0.4})
    assert kinds(found)["pool_order"].effect == pytest.approx(-np.diff(found.table()["downturn_lgd"])[0])


def test_the_worst_period_is_chosen_on_todays_performing_loans():
    losses = history({"a": (40, 0.2), "b": (40, 0.4)}, {("a", 2005): (40, 0.35), ("b", 2010): (40, 0.7)})
    loans = book(a=90, b=910).assign(pd=[0.01] * 100 + [1] * 300 + [0.5] * 600, stage=[1] * 400 + [3] * 600)
    assert by_pool(losses, ["2005", "2010"]).chosen.period.name == "2010"
    found = by_pool(losses, ["2005", "2010"], book=loans.assign(ead=[1] * 90 + [1000] * 910))
    assert (found.chosen.period.name, found.book.loans, found.book.in_default) == ("2005", 100, 900)
    assert found.book.before_margins == pytest.approx(0.9 * 0.35 + 0.1 * 0.43)
    assert found.table()["ead"].tolist() == [90, 10_000]
    assert {"worse_by_exposure", "book_differs"} <= set(kinds(found))


def test_a_book_with_a_row_for_each_pool_is_weighted_by_exposure():
    found = by_pool(TWO, book=pd.DataFrame({"pool": ["A ", "b", "new"], "ead": [300.0, 100, 50]}))
    assert found.book.before_margins == pytest.approx(0.75 * 0.3 + 0.25 * 0.7)
    assert "the pool new" in kinds(found)["loans_left_out"].text


def test_the_fallback_and_the_extrapolation_go_by_pool():
    assert figures(by_pool(TWO, ["1991"])) == pytest.approx({"a": 0.36, "b": 0.67})
    jobless = pd.Series([10, 5, 6, 4, 7, 5, 4, 6, 7, 5, 6], range(2002, 2013), float)
    wobble = dict(zip(YEARS, [1, 1, -1, 0, -1, 1, 0, 1, -1, -1], strict=True))
    changes = {
        (name, year): (count, level + slope * jobless[year] + 0.002 * wobble[year])
        for name, count, level, slope in (("a", 30, 0.1, 0.01), ("b", 30, 0.2, 0.04), ("thin", 3, 0.5, 0.025))
        for year in YEARS
    }
    losses = history({}, changes)
    found = by_pool(losses, ["2002"], economy=jobless.to_frame("unemployment"), indicators=["unemployment"])
    yearly = losses.groupby(["pool", "default_date"])["lgd"].mean()
    lines = {name: np.polyval(np.polyfit(jobless.loc[2003:], yearly[name], 1), 10) for name in ("a", "b", "thin")}
    assert figures(found) == pytest.approx(lines)  # the thin pool's slope is the segment's
    assert [pool.impact.route for pool in found.pools] == ["extrapolation", "extrapolation", "borrowed"]


def test_a_haircut_goes_by_each_pools_own_collateral():
    rng = np.random.default_rng(1)
    losses = history({"a": (40, 0), "b": (40, 0), "unsecured": (10, 0)})
    losses["ltv"] = losses["pool"].map({"a": 0.4, "b": 0.9}) + rng.uniform(0, 0.3, len(losses))
    losses["lgd"] = (0.5 * losses["ltv"] ** 2 * rng.uniform(0.8, 1.2, len(losses))).fillna(0.9)
    found, secured = by_pool(losses, ["1991"], judgements=Judgements(price_fall=0.2)), losses.dropna()
    fit = sm.GLM(secured["lgd"], sm.add_constant(secured["ltv"]), sm.families.Binomial()).fit()
    stressed = secured["lgd"] + fit.predict(sm.add_constant(secured["ltv"] / 0.8)) - fit.predict()
    assert figures(found) == pytest.approx({**stressed.groupby(secured["pool"]).mean(), "unsecured": 0.9}, abs=1e-6)


def test_a_pools_average_keeps_the_late_recoveries_that_its_downturn_leaves_out():
    found = by_pool(TWO.assign(lgd_within_period=TWO["lgd"] + 0.05 * (TWO["pool"] == "b")))
    assert figures(found, "long_run_lgd") == pytest.approx({"a": 0.21, "b": 0.52})
    assert figures(found) == pytest.approx({"a": 0.3, "b": 0.75})


def test_a_models_estimates_are_scaled_to_the_long_run_average():
    losses = TWO.assign(model=TWO["pool"].map({"a": 0.15, "b": 0.35})).drop(columns="pool")
    found = calibrate(losses, downturns=["2009"], estimated="model", book=pd.DataFrame({"model": [0.1, 0.2, 0.3]}))
    assert found.table()["scale"].tolist() == pytest.approx([0.365 / 0.25])
    assert found.book.long_run_lgd == pytest.approx(0.2 * 1.46)
    assert found.book.downturn_lgd == pytest.approx(0.2 * 1.46 + 0.5 - 0.365 + found.margins.total)
    assert kinds(found)["large_scale"].effect == pytest.approx(0.115)


CURVE = pd.DataFrame(
    {"months_in_default": [0, 12, 24, 36], "elbe": [0.365, 0.5, 0.95, 1], "defaults": [800, 200, 8, None]}
)


def test_the_lgd_in_default_is_the_elbe_a_downturn_part_and_a_margin():
    found = by_pool(TWO, elbe_curve=CURVE[::-1], judgements=Judgements(margin_b=0.01, reason_b="b"))
    table = found.in_default
    assert table["downturn"].tolist() == pytest.approx([0.135, 0.135, 0.05, 0])
    further = Z * TWO["lgd"].std() * np.sqrt([0, 1 / 200 - 1 / 800, 1 / 8 - 1 / 800, 0])
    assert table["margin"].tolist() == pytest.approx(0.01 + np.hypot(found.margins.c, further))
    assert table["lgd"].tolist() == pytest.approx(table[["elbe", "downturn", "margin"]].sum(axis=1))
    assert table["lgd"][0] == pytest.approx(found.downturn_lgd)
    assert not any("defaulted loans" in text for text in found.not_done)


def test_each_segments_curve_takes_its_own_pools_rise():
    curves = pd.concat([CURVE[:1].assign(segment="A", elbe=0.21), CURVE[:1].assign(segment="B", elbe=0.4)])
    found = by_pool(TWO.assign(segment=TWO["pool"]), elbe_curve=curves)
    assert found.in_default.set_index("segment")["downturn"].to_dict() == pytest.approx({"a": 0.09, "b": 0.3})
    assert (found.table()["segment"].tolist(), "of b" in kinds(found)["other_curve"].text) == (["a", "b"], True)


def test_the_whole_book_weighs_its_segments_by_their_defaults_and_their_loans():
    small = history({"a": (20, 0.6)}, {("a", 2009): (20, 0.8)})
    whole = WholeBook.of({"x": by_pool(TWO, book=book(a=30, b=10)), "y": by_pool(small, book=book(a=60))})
    assert whole.averages["long_run_lgd"] == pytest.approx(pd.concat([TWO, small])["lgd"].mean())
    assert whole.book.before_margins == pytest.approx(0.3 * 0.3 + 0.1 * 0.7 + 0.6 * 0.8)
    assert list(whole.to_dict()["pools"]) == ["x / a", "b", "y / a"]


@pytest.mark.parametrize(
    ("losses", "given", "said"),
    [
        (TWO, {"pool": "pool", "estimated": "lgd"}, "give one"),
        (TWO, {"book": book(a=1)}, "name pool or estimated"),
        (TWO, {"pool": "pool", "book": book(z=3)}, "no past default is in the pool z"),
        (TWO.assign(pool=TWO["pool"].mask(TWO.index == 4)), {"pool": "pool"}, "row 4 .* pool is blank"),
        (TWO.assign(pool=range(800)), {"pool": "pool"}, "name it as estimated"),
        (TWO.assign(model=45), {"estimated": "model"}, "fraction"),
        (TWO.assign(model=0), {"estimated": "model"}, "no estimate above 0"),
        (pd.DataFrame({"year": YEARS, "lgd": 0.3, "pool": "a"}), {"pool": "pool"}, "a row for each default"),
        (TWO, {"elbe_curve": pd.concat([CURVE, CURVE])}, "once for each segment"),
        (TWO.assign(segment="cards"), {"elbe_curve": CURVE.assign(segment="cars")}, "is for cars"),
    ],
)
def test_refusals(losses, given, said):
    with pytest.raises(InputError, match=said):
        calibrate(losses, downturns=["2009"], **given)


def test_a_simulated_banks_book_is_calibrated_near_its_true_downturn():
    """Over 40 banks, the book's error has a standard deviation of 1.4 points with the crisis, and 2.5 without."""
    found = banks.one_bank(0, banks.true_lgds(20_000)).set_index(["name", "history"]).loc["Today's book"]
    assert found["route"].tolist() == ["observed", "haircut"]
    assert (found["before"].abs() < [0.04, 0.08]).all()
