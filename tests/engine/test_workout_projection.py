"""The projection: what one workout can do to it, its back-test, and its error."""

import numpy as np
import pandas as pd
import pytest

from downturn.workout import WorkoutPolicy, realised_lgd, uncertainty
from downturn.workout.simulate import cut_short
from downturn_templates.simulated_book import AS_OF, simulated_book
from tests.engine.test_workout_ledger import found, run, tables
from validation.realised import ADVERSARIES, errors, pull_of_one_workout, whole_book


def test_one_late_payment_is_not_credited_to_every_open_case():
    defaults, flows = tables("thin_tail")
    last = flows[flows["id"] == "T000"]["date"].idxmax()
    with_it, without = run(defaults, flows), run(defaults, flows.drop(last))
    assert 0.004 < without.total.long_run_lgd - with_it.total.long_run_lgd < 0.03
    assert without.total.long_run_lgd == pytest.approx(0.671, abs=0.03)
    assert found(with_it, "weak_projection").warns


def test_a_payment_far_above_a_tiny_ead_is_not_either():
    defaults, flows = tables("tiny_ead")
    with_it, without = run(defaults, flows), run(defaults[defaults["id"] != "T120"], flows[flows["id"] != "T120"])
    assert 0.005 < without.total.long_run_lgd - with_it.total.long_run_lgd < 0.03


@pytest.mark.parametrize("adversary", ADVERSARIES)
@pytest.mark.parametrize(("seed", "years"), [(0, 0.5), (1, 3)])
def test_no_workout_moves_a_book_of_100_by_3_points_through_the_others(adversary, seed, years):
    assert pull_of_one_workout(adversary, seed, 100, years, ages=(0.7, 1.2)) < 0.03


def test_small_books_are_unbiased_and_their_stated_error_covers_the_miss():
    runs = pd.DataFrame([errors(seed, 300, 10) for seed in range(6)])
    assert abs(runs["same_age"].mean()) < 0.01
    assert (runs["same_age"].abs() < 2 * runs["error"]).all() and runs["error"].max() < 0.02


@pytest.mark.parametrize("months", [None, 24])
def test_the_back_test_is_what_each_earlier_cut_off_gave(months):
    book, rules = simulated_book(), WorkoutPolicy(max_recovery_months=months)
    today = realised_lgd(book.defaults, book.flows, "discount_rate", AS_OF, rules)
    tested = today.to_dict()["projection_backtest"]
    assert [row["as_of"] for row in tested] == [f"{year}-12-31" for year in range(2019, 2024)]
    for row in tested[::2]:
        then = realised_lgd(book.defaults, book.flows, "discount_rate", row["as_of"], rules).total
        assert (row["defaults"], row["open"]) == (then.defaults, then.open)
        assert row["long_run_lgd"] == pytest.approx(then.long_run_lgd, abs=1e-12)
        assert row["later_lgd"] == pytest.approx(today.rows.query("default_date <= @row['as_of']")["lgd"].mean())


def test_a_sampled_back_test_is_close_to_the_whole(monkeypatch):
    known = cut_short(*whole_book(3, 6000, 8), AS_OF)
    whole = realised_lgd(*known, 0.08, AS_OF).projection_backtest
    monkeypatch.setattr(uncertainty, "SAMPLE", 3000)
    result = realised_lgd(*known, 0.08, AS_OF)
    pd.testing.assert_frame_equal(result.projection_backtest, whole, atol=0.01)
    assert not result.projection_backtest.equals(whole) and "on a sample" in found(result, "treatment").text


def test_a_projection_that_was_too_hopeful_warns_and_widens_the_range():
    calm, worse = (
        realised_lgd(*cut_short(*whole_book(0, 3000, 6, stress, 4), AS_OF), 0.08, AS_OF) for stress in (0, 6)
    )
    assert found(worse, "projection_too_low").effect > 0.01
    assert "projection_too_low" not in [each.kind for each in calm.checks]
    assert worse.total.projection_error > 1.5 * calm.total.projection_error


def test_the_periods_range_has_the_sampling_and_the_projection_in_it():
    book = simulated_book()
    result = realised_lgd(book.defaults, book.flows, "discount_rate", AS_OF)
    rows, total, bounds = result.rows, result.total, result.to_dict()["period_range"]
    assert ((rows["projection_error"] > 0) == (rows["status"] == "open")).all()
    half = 1.96 * np.hypot(rows["lgd"].std() / len(rows) ** 0.5, rows["projection_error"].mean())
    assert list(bounds.values()) == pytest.approx([total.long_run_lgd - half, total.long_run_lgd + half], abs=1e-5)
    assert total.lower < bounds["lower"] and f"{bounds['lower']:.1%}" in result.answer()[0]


def test_the_cycles_range_weighs_each_year_by_its_defaults():
    counts = [40, 40, 40, 40, 40, 8]
    dates = [f"{year}-06-30" for year in np.repeat(np.arange(2010, 2016), counts)]
    ids, paid = range(len(dates)), np.repeat([70, 73, 67, 71, 69, 63], counts)
    defaults = pd.DataFrame({"id": ids, "default_date": dates, "ead": 100, "outcome": "closed"})
    total = run(defaults, pd.DataFrame({"id": ids, "date": dates, "amount": paid, "kind": "recovery"})).total
    assert (total.lower + total.upper) / 2 == pytest.approx(1 - paid.mean() / 100, abs=1e-6)  # the years' mean is 31.2%


def test_an_extract_of_ended_cases_draws_a_warning():
    book = simulated_book()
    ended = book.defaults[book.defaults["outcome"] != "open"]
    result = realised_lgd(ended, book.flows[book.flows["id"].isin(ended["id"])], "discount_rate", AS_OF)
    assert found(result, "closed_only").warns and 0 < found(result, "closed_only").effect < 0.01
    assert not realised_lgd(*whole_book(0, 500, 5), 0.08, "2030-12-31").warnings
