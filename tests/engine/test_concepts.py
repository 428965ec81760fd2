import statistics
from dataclasses import replace

import numpy as np
import pytest

from downturn.concepts.comparison import compare
from downturn.fit import History, fit_joint
from downturn_templates.samples import table
from validation import exact
from validation.fits import us_history

NORMAL = statistics.NormalDist()
RATES = [0.010, 0.030, 0.020, 0.050, 0.012, 0.040, 0.015, 0.500]
LGDS = [0.30, 0.40, 0.28, 0.50, 0.34, 0.45, 0.20, 0.90]


def yearly(lgds=LGDS, **more):
    return History.of(default_rate=RATES, recovery=1 - np.array(lgds), periods=range(2001, 2009), **more)


def whole_us(segment):
    rows = table("us_bank_loans_annual").query("segment == @segment")
    rate, loss = rows["delinquency_rate"], rows["chargeoff_rate"]
    return History.of(default_rate=rate, recovery=1 - loss / rate, periods=rows["year"])


def by_hand(years):
    """The long-run average and its capital, from the moments of the probits: no optimiser, and none of the engine."""
    rates, lgds = RATES[:years], LGDS[:years]
    pd, elgd = (
        NORMAL.cdf(statistics.fmean(probits) / (1 + statistics.pvariance(probits)) ** 0.5)
        for probits in (list(map(NORMAL.inv_cdf, series)) for series in (rates, lgds))
    )
    average = statistics.fmean(lgds, rates)
    return average, exact.evaluate(exact.cpd_basel, pd, "corporate", 0.999, None) * average - pd * elgd


def test_the_concepts_on_a_history():
    history = us_history("real_estate")
    found = compare(history, asset_class="mortgage", regime="basel2").standings
    fit, order = fit_joint(history, asset_class="mortgage"), np.argsort(-history.loss_rate)
    assert found["long_run"].lgd == pytest.approx(history.loss_rate.sum() / history.default_rate.sum())
    assert found["downturn_years"].lgd == pytest.approx(history.lgd[order[:10]].mean())
    assert (found["eba"].lgd, found["basel"].lgd) == pytest.approx((found["long_run"].lgd + 0.15, 0.1))
    assert (found["rs"].lgd, found["rs"].capital) == pytest.approx((fit.derived["dlgd"], fit.derived["capital"]))
    assert found["us"].lgd == pytest.approx(0.08 + 0.92 * fit.derived["elgd"])
    assert [found[name].starts_from for name in ("us", "eba", "basel")] == ["elgd", "long_run", None]
    assert (found["basel"].years_tested, found["basel"].lgd_breaches) == (11, 1)  # only 2008 was above 10%


def test_the_long_run_average_counts_each_default_once():
    """340 defaults lose 154. By default rate alone the average would be 0.44."""
    lgds, counts = np.array([0.2, 0.3, 0.5, 0.4, 0.6]), {"defaults": [10, 20, 200, 100, 10]}
    history = History.of(**counts, obligors=[1000, 1000, 5000, 5000, 500], recovery=1 - lgds)
    assert compare(history).standings["long_run"].lgd == pytest.approx((2 + 6 + 100 + 40 + 6) / 340)


def test_the_reference_value_ranks_years_by_lgd_and_not_by_loss_rate():
    found = compare(whole_us("corporate"))
    assert found.standings["eba_reference"].lgd == found.reference.value == pytest.approx(0.551, abs=5e-4)


def test_the_reference_value_ranks_by_the_share_of_exposure_lost_where_that_is_known():
    found = compare(yearly(exposure_lgd=[0.95, *LGDS[1:-1], np.nan])).reference
    assert (found.years, found.value) == (("2001", "2008"), pytest.approx((0.30 + 0.90) / 2))


def test_a_clip_is_for_the_fit_alone():
    history = whole_us("credit_card")
    found = [compare(history, clip=clip, asset_class="qrre") for clip in (0.001, 0.05)]
    plain = [[each.standings[name].lgd for name in ("long_run", "downturn_years", "eba_reference")] for each in found]
    assert plain[0] == plain[1]
    assert plain[0][0] == found[0].standings["eba"].lgd == pytest.approx(1.205, abs=5e-4)
    assert any("more than the whole exposure" in warning for warning in found[0].warnings)


def test_capital_is_never_from_an_lgd_below_the_long_run_average():
    found = compare(yearly([0.80, 0.62, 0.75, 0.55, 0.70, 0.66, 0.72, 0.50]))
    average, model = found.standings["long_run"], found.standings["rs"]
    assert model.lgd < model.capital_lgd == average.lgd
    assert (model.capital, model.at_long_run, average.at_long_run) == (average.capital, True, False)
    assert found.capital_paths["rs"] == pytest.approx(found.capital_paths["long_run"])
    assert sum("is below the long-run average" in text for text in found.warnings) == 1


@pytest.mark.parametrize(
    ("kind", "raised", "said"), [("corporate", False, "stands"), ("mortgage", True, "only a floor")]
)
def test_a_foundation_lgd_stands_and_retails_floor_does_not(kind, raised, said):
    found = compare(yearly(), asset_class=kind)
    benchmark = found.standings["basel"]
    assert benchmark.capital_lgd == (found.standings["long_run"].lgd if raised else 0.4)
    assert (benchmark.at_long_run, said in " ".join([*found.notes, *found.method])) == (raised, True)


def test_a_bank_is_told_that_only_the_foundation_lgd_is_allowed():
    told = [" ".join(compare(yearly(), asset_class="bank", regime=regime).warnings) for regime in ("basel3", "basel2")]
    assert ["only the foundation LGD" in text for text in told] == [True, False]


def test_the_back_test_against_figures_worked_by_hand():
    """Set in advance: 41%, 42% and 40%. Realised: 45%, 20% and 90%, at default rates of 4%, 1.5% and 50%."""
    found = compare(yearly())
    averages, capitals = zip(*map(by_hand, (5, 6, 7)), strict=True)
    row = found.standings["long_run"]
    assert (row.lgd, row.capital) == pytest.approx(by_hand(8))
    assert found.lgd_paths["long_run"] == pytest.approx(averages)
    assert found.capital_paths["long_run"] == pytest.approx(capitals)
    assert (row.years_tested, row.lgd_breaches, row.loss_breaches) == (3, 2, 1)
    assert row.cyclicality == pytest.approx(statistics.stdev(capitals) / statistics.fmean(capitals))


@pytest.mark.parametrize(("share_of_provisions", "breaches"), [(0.9, 0), (1.1, 1)])
def test_a_loss_breaches_only_past_capital_and_provisions_together(share_of_provisions, breaches):
    capital = by_hand(7)[1]
    provisions = 0.0089  # PD × ELGD of the first seven years: 2.54% × 35.3%
    history = replace(yearly(), default_rate=np.append(RATES[:7], (capital + share_of_provisions * provisions) / 0.9))
    assert compare(history).standings["long_run"].loss_breaches == breaches


def test_the_back_test_knows_nothing_of_the_year_it_tests():
    history = us_history("corporate")
    later = history.periods >= "2003"
    changed = replace(
        history,
        default_rate=np.where(later, 0.2, history.default_rate),
        recovery=np.where(later, 0.1, history.recovery),
    )
    before, after = compare(history), compare(changed)
    known = before.tested.periods <= "2003"
    for name, path in before.capital_paths.items():
        assert (path[known] == after.capital_paths[name][known]).all()
        assert (path[~known] != after.capital_paths[name][~known]).all()


@pytest.mark.parametrize(("count", "warned"), [(9, True), (10, False)])
def test_a_reference_value_from_a_thin_year_says_so(count, warned):
    warnings = compare(yearly(lgd_count=[50] * 7 + [count])).warnings
    assert any("reference value rests on fewer than 10 defaults in 2008 (9)" in text for text in warnings) == warned
