"""Pools on simulated defaults whose truth is known, and the rules that state them."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from downturn import InputError
from downturn.backtest import backtest
from downturn.capital import portfolio_capital
from downturn.pools import find_pools
from downturn.pools.contrast import Contrast, sums_by, unexplained
from downturn.pools.parsing import parse_rule
from validation.pools import NOISE, TRUE_RULES, known_book

BOOK = known_book(1, 8_000)
FOUND = find_pools(BOOK, ["ltv", "lien", *NOISE])


def kinds(result):
    return {finding.kind: finding.warns for finding in result.checks}


def own(*rules, book=BOOK, drivers=(), **columns):
    names = [chr(ord("A") + at) for at in range(len(rules))]
    return find_pools(book, drivers, rules=pd.DataFrame({"pool": names, "rule": rules, **columns}))


def test_known_pools_are_found_without_the_noise_or_a_warning():
    assert tuple(pool.rule for pool in FOUND.pools) == TRUE_RULES
    assert (FOUND.unused, FOUND.warnings) == (tuple(NOISE), ())
    assert (FOUND.pool.cat.codes == BOOK["true_pool"]).all()


def test_a_pools_figures_are_those_of_its_rows():
    for pool, (_, rows) in zip(FOUND.pools, FOUND.rows.groupby("pool", observed=True), strict=True):
        assert (pool.defaults, pool.lgd) == (len(rows), pytest.approx(rows["lgd"].mean()))
        assert pool.cure_rate == pytest.approx((rows["status"] == "cured").mean())
        assert pool.lgd == pytest.approx((1 - pool.cure_rate) * pool.lgd_if_not_cured)
        assert pool.distribution[0] == pytest.approx((rows["lgd"] < 0.05).mean())


def test_the_gauc_is_the_back_tests_and_out_of_time_knows_no_later_year():
    def gauc(rows):
        return backtest(rows.rename(columns={"pool": "estimated"})).total.scores.gauc.value

    is_earlier = BOOK["year"] <= FOUND.out_of_time.last_year
    earlier = find_pools(BOOK[is_earlier], ["ltv", "lien", *NOISE])
    assert FOUND.gauc == pytest.approx(gauc(FOUND.rows))
    assert FOUND.gauc_out_of_time == pytest.approx(gauc(earlier.assign(BOOK[~is_earlier])))


def test_a_driver_that_turns_round_is_caught_out_of_time():
    turned = BOOK.assign(ltv=BOOK["ltv"].where(BOOK["year"] <= FOUND.out_of_time.last_year, 1.65 - BOOK["ltv"]))
    found = own("ltv up to 0.8", "ltv above 0.8", book=turned)
    assert found.gauc_out_of_time < 0.5 and kinds(found)["weak_out_of_time"]


def test_the_gap_is_a_regressions_with_a_term_for_each_year_and_its_z_is_that_of_shuffling():
    rng, book = np.random.default_rng(0), known_book(2, 300, 4)
    year, lgd, group = book["year"].to_numpy() - 2005, book["lgd"].to_numpy(), (book["noise"] > 0.5).to_numpy(int)
    sums = sums_by(group, 2, year, 4, lgd)
    test = Contrast.of(sums[:, 0], sums[:, 1])
    slope = np.linalg.pinv(np.column_stack([group, np.eye(4)[year]]))[0]
    shuffled = np.tile(lgd, (20_000, 1))
    for each in range(4):
        shuffled[:, year == each] = rng.permuted(shuffled[:, year == each], axis=1)
    assert test.gap == pytest.approx(slope @ lgd)
    assert test.gap / test.z == pytest.approx((shuffled @ slope).std(), rel=0.02)


def test_gaps_that_swing_by_year_get_the_t_test_of_the_yearly_gaps():
    gaps = np.array([0.3, -0.1, 0.2, 0.05, -0.15, 0.25])
    year, group = np.repeat(range(6), 20_000), np.tile([0, 1], 60_000)
    sums = sums_by(group, 2, year, 6, 0.4 + group * gaps[year])
    expected = stats.ttest_1samp(gaps, 0, alternative="greater").pvalue
    assert Contrast.of(sums[:, 0], sums[:, 1]).p_value == pytest.approx(expected, rel=1e-3)


def test_a_driver_that_only_marks_bad_years_is_not_used_unless_the_years_are_withheld():
    blind = find_pools(BOOK.drop(columns="year"), ["drifting"])
    assert (find_pools(BOOK, ["drifting"]).unused, blind.unused, kinds(blind)["no_years"]) == (("drifting",), (), True)


@pytest.mark.parametrize("seed", range(8))
def test_pools_are_monotone_large_enough_and_read_back_whatever_the_truth(seed):
    rng, book = np.random.default_rng(seed), known_book(seed, 3_000)
    bumps = 0.15 * np.sin(rng.uniform(5, 15) * book["ltv"]) + 0.1 * np.sin(2 * book["noise"]) * (
        book["lien"] == "first"
    )
    book = book.assign(lgd=(book["lgd"] + bumps + 0.15 * (book["region"] == "east")).clip(0))
    found = find_pools(book, ["ltv", "lien", "noise", "region"], min_defaults=100)
    assert min(pool.defaults for pool in found.pools) >= 100 and all(pair.differ for pair in found.neighbours)
    assert find_pools(book, rules=found.rules).pool.equals(found.pool)
    for driver in ("ltv", "noise"):
        values = np.linspace(book[driver].min(), book[driver].max(), 40)
        grid = book[:150].drop(columns=driver).merge(pd.Series(values, name=driver), how="cross")
        steps = np.diff(found.assign(grid)["pool"].cat.codes.to_numpy().reshape(150, 40))
        assert (steps >= 0).all() or (steps <= 0).all()


def with_rare_second_liens(seed, share):
    """Their loss is 20 points above that of the worst first liens, whatever their LTV."""
    rng, size = np.random.default_rng(seed), 3_000
    ltv, is_second = rng.uniform(0.5, 1.3, size).round(2), rng.random(size) < share
    mean = np.where(is_second, 0.65, np.array([0.1, 0.25, 0.45])[np.searchsorted([0.7, 1], ltv)])
    lien, lgd = np.where(is_second, "second", "first"), rng.beta(3 * mean, 3 * (1 - mean))
    return pd.DataFrame({"year": rng.integers(2005, 2020, size), "ltv": ltv, "lien": lien, "lgd": lgd})


@pytest.mark.parametrize("seed", range(4))
def test_a_small_risky_pool_is_found_though_the_best_first_cut_scatters_it(seed):
    found = find_pools(with_rare_second_liens(seed, 0.03), ["ltv", "lien"])
    assert (found.pools[-1].rule, len(found.pools), found.warnings) == ("lien is second", 4, ())


def test_a_small_risky_part_of_a_pool_draws_a_warning_with_its_shortfall():
    book = with_rare_second_liens(0, 0.04).query("0.7 < ltv <= 1")
    (warned,) = (each for each in own("all", book=book, drivers=["lien"]).checks if each.warns)
    lgd = book.set_index("lien")["lgd"]
    assert (warned.kind, warned.effect) == ("not_alike", pytest.approx(lgd["second"].mean() - lgd.mean(), abs=0.01))


def test_the_unexplained_squares_are_a_regressions_on_groups_and_years():
    book = known_book(2, 300, 4)
    year, lgd, group = book["year"].to_numpy() - 2005, book["lgd"].to_numpy(), book["true_pool"].to_numpy()
    terms = np.column_stack([np.eye(4)[group], np.eye(4)[year]])
    left = lgd - terms @ np.linalg.pinv(terms) @ lgd
    assert unexplained(sums_by(group, 4, year, 5, lgd)) == pytest.approx(left @ left)


def test_open_cases_that_share_one_projection_draw_a_warning_with_the_loss_that_they_hide():
    is_open = BOOK["noise"] > 1
    book = BOOK.assign(status=BOOK["status"].mask(is_open, "open"))
    shared = own(*TRUE_RULES, book=book.assign(lgd=book["lgd"].mask(is_open, book["lgd"][is_open].mean())))
    (warned,) = (each for each in shared.checks if each.warns)
    hidden = FOUND.pools[-1].lgd - shared.pools[-1].lgd
    assert (warned.kind, warned.effect) == ("open_alike", pytest.approx(hidden, abs=0.005))
    assert "D by about" in warned.text and own(*TRUE_RULES, book=book).warnings == ()
    margin = float(re.search(r"add (\S+) to margin A", warned.text)[1])
    assert 0 <= margin - warned.effect < 0.001 and margin == pytest.approx(hidden, abs=0.006)


def test_capital_takes_an_assigned_book_whole_and_still_refuses_a_misspelt_column():
    loans = BOOK[:50].drop(columns="lgd").assign(ead=100.0, pd=0.01, asset_class="corporate", lgd=0.45)
    book = FOUND.assign(loans)
    capital = portfolio_capital(book)
    assert capital.charges["long_run"].rwa == pytest.approx(92.32, abs=0.005)  # Basel's risk weight at 1% and 45%
    assert any("play no part" in text and "ltv" in text for text in capital.notes)
    for slip, meant in (("maturty", "maturity"), ("ELBE", "elbe"), ("sales (m)", "sales")):
        with pytest.raises(InputError, match=f"rename it if it is {meant}"):
            portfolio_capital(FOUND.assign(loans.assign(**{slip: 1})))
    with pytest.raises(InputError, match="ltv is unknown"):
        portfolio_capital(book.drop(columns="pool"))


def test_a_driver_is_not_taken_for_a_misspelling():
    pools = find_pools(BOOK.rename(columns={"lien": "state"}), ["state"])
    loans = pd.DataFrame({"state": "first", "ead": [100.0], "pd": 0.01, "lgd": 0.45, "asset_class": "corporate"})
    assert portfolio_capital(pools.assign(loans)).charges["long_run"].rwa == pytest.approx(92.32, abs=0.005)


def test_a_blank_or_unseen_value_takes_the_highest_pool_that_the_rest_allow():
    loans = pd.DataFrame({"lien": ["first", None, "third", " FIRST", "second"], "ltv": [None, 0.5, 0.5, 0.7, None]})
    placed = FOUND.assign(loans)
    assert placed["pool"].tolist() == ["P3", "P4", "P4", "P1", "P4"]
    assert "3 loans" in placed.attrs["checks"][0].text


def test_blanks_that_lost_more_get_a_rule_and_many_blanks_hide_no_loss():
    unsecured = find_pools(BOOK.assign(ltv=BOOK["ltv"].mask(BOOK["lien"] == "second")), ["ltv"])
    assert unsecured.pools[-1].rule == "ltv is blank"
    first = BOOK[BOOK["lien"] == "first"]
    gappy = find_pools(first.assign(ltv=first["ltv"].mask(first["noise"] > 0)), ["ltv"])
    assert gappy.pools[-1].lgd == pytest.approx(FOUND.pools[2].lgd, abs=0.02)
    assert kinds(own("ltv up to 0.9", "ltv above 0.9", book=gappy.defaults.frame))["diluted"]


def test_no_pool_spans_segments_and_names_rise_across_them():
    book = BOOK.assign(segment=np.where(BOOK["noise"] > 0, "homes", "shops"))
    for found in (find_pools(book, ["ltv", "lien", "segment"]), own(*TRUE_RULES, book=book)):
        assert (found.rows.groupby("pool", observed=True)["segment"].nunique() == 1).all()
        assert len({pool.name for pool in found.pools}) == 8
        assert find_pools(book, rules=found.rules).pool.equals(found.pool)
    with pytest.raises(InputError, match=r"segment is cards.*no pools"):
        found.assign(book.assign(segment="cards"))


def test_own_rules_get_the_same_tests():
    found = own("lien is first and noise up to 0", "lien is first and noise above 0", drivers=["ltv"])
    assert kinds(found).items() >= {"pools_alike": True, "not_alike": True, "cautious_pool": True}.items()
    assert kinds(own(*TRUE_RULES[:3], "lien is second and ltv above 0.9"))["no_rule"]
    assert kinds(own("lien is second", "lien is first"))["names_out_of_order"]
    assert kinds(own("noise up to 3", "noise above 3"))["small_pool"]


def test_a_book_in_another_unit_draws_a_warning():
    assert kinds(find_pools(BOOK, ["ltv"], book=BOOK.assign(ltv=BOOK["ltv"] * 100)))["outside_range"]


@pytest.mark.parametrize(
    ("typed", "read"),
    [
        ("ALL", "all"),
        ("ltv>0.7 AND ltv<=90%", "ltv above 0.7 and up to 0.9"),
        ("loan to value is at least 1e5", "loan to value at least 100000"),
        ("region is north or south east or ltv below 1", "(region is north or south east) or (ltv below 1)"),
        ("grade is not A+, B or C", "grade is not A+, B or C"),
        ('"LTV (%)" is not blank and use is "buy and let" or "a ""b"""', None),
    ],
)
def test_a_rule_is_read_and_reads_back(typed, read):
    rule = parse_rule(typed)
    assert (str(rule), parse_rule(str(rule))) == (read or typed, rule)


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        (("ltv up to 0.9", "ltv at least 0.9"), "overlap"),
        (("lien is first", "ltv above 1.2"), "overlap"),
        (("lien is not first", "lien is not second"), "overlap"),
        (("ltv over 0.9",), 'row 0 of the rules: the rule of A needs a test of "ltv over 0.9"'),
        (("ltv above 0,9",), "without commas"),
        (("ltv above high",), "needs a number"),
        (("(ltv above 1",), "closing bracket"),
        (("lien is first and",), "needs a condition at its end"),
        (("lien is first or blank",), "write it apart"),
        (("ltv above 1 and below 0.5",), "can hold no loan"),
        (("lien above 1",), "lien is text"),
        (("lien is frist", "lien is second"), "no default meets.*lien is first, second"),
        (("ltv up to 90", "ltv above 90"), "ltv runs from 0.4 to 1.25"),
        (("colour is red",), 'no column "colour"'),
        ((None,), "give each row a rule"),
    ],
)
def test_a_faulty_rule_is_refused(rules, message):
    with pytest.raises(InputError, match=message):
        own(*rules)


@pytest.mark.parametrize(
    "book", [BOOK[:1], BOOK[:25], BOOK[:500].assign(lgd=0.4), BOOK[:500].assign(ltv=0.8, lien="a")]
)
def test_too_little_to_go_on_gives_one_pool(book):
    found = find_pools(book, ["ltv", "lien"])
    assert ([pool.rule for pool in found.pools], found.gauc, kinds(found)["one_pool"]) == (["all"], None, False)
