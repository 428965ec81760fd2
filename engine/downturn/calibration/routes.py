"""For each downturn the first feasible route, its margins, and the worst of them. EBA/GL/2019/03, §§14-16, 23-25."""

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtri

from downturn.calibration.dating import Period
from downturn.calibration.estimated import Estimator
from downturn.calibration.judgements import ROUTES, Judgements
from downturn.calibration.losses import Losses, sampling_error
from downturn.calibration.observed import Infeasible, Observed, observe
from downturn.calibration.result import Impact, Margins
from downturn.fit.persistence import mean_interval
from downturn.lgd import eba_fallback
from downturn.wording import listing


def long_run_error(losses: Losses, rules: Judgements) -> float:
    """From the long-run average to its one-sided upper bound, given how few and how persistent the years are."""
    years, confidence = losses.without_thin_years(rules.min_defaults), rules.confidence
    found = mean_interval(years["lgd"], positions=years.index, weights=years["weight"], level=2 * confidence - 1)
    sampling = ndtri(confidence) * sampling_error(losses.years)
    return float(max(found.upper - found.estimate, sampling))


def _seen(seen: Observed, long_run: float) -> str:
    years = listing(seen.years)
    if seen.lgd <= long_run:
        return (
            f"No observed impact: at worst the LGD was {seen.lgd:.1%} ({years}), so the long-run average stands (§29)"
        )
    lag = "no lag" if not seen.lag else f"a {'lag' if seen.lag > 0 else 'lead'} of {abs(seen.lag)}"
    return (
        f"The defaults of {years} lost {seen.lgd:.1%}, {(seen.lgd - long_run) * 100:.1f} points above average, at {lag}"
    )


def _impact(estimator: Estimator, period: Period, rules: Judgements, error: float) -> Impact:
    long_run, refused = estimator.losses.long_run, dict[str, str]()
    try:
        seen = observe(estimator.losses, period, rules)
    except Infeasible as why:
        refused["observed"] = str(why)
    else:
        c = np.hypot(error, ndtri(rules.confidence) * seen.se) if seen.lgd > long_run else error
        margins = Margins(rules.margin_a, rules.margin_b, float(c))
        return Impact(period, "observed", max(seen.lgd, long_run), margins, _seen(seen, long_run), refused, seen)
    for route in sorted(ROUTES, key=lambda route: route != rules.prefer):
        try:
            found = (estimator.haircut if route == "haircut" else estimator.extrapolation)(period, rules)
        except Infeasible as why:
            refused[route] = str(why)
        else:
            margins = Margins(rules.margin_a + found.margin, rules.margin_b, error)
            how = found.how + (", which is below the long-run average, so that stands" if found.lgd < long_run else "")
            return Impact(period, route, max(found.lgd, long_run), margins, how, refused, found)
    margins = Margins(rules.margin_a, rules.margin_b, error)
    least, how = float(eba_fallback(long_run)), "The long-run average plus 15 points, up to 105%"
    if rules.fallback_margins == "within":
        least, how = least - margins.total, f"{how}, of which the margins are part"
    return Impact(period, "fallback", max(least, long_run), margins, how, refused)


def impacts(estimator: Estimator, periods: Sequence[Period], rules: Judgements) -> tuple[Impact, ...]:
    error = long_run_error(estimator.losses, rules)
    return tuple(_impact(estimator, period, rules, error) for period in periods)


def worst_of(found: Sequence[Impact]) -> Impact:
    """The highest with its margins. A fallback counts only where no period has another route (§15)."""
    counted = [impact for impact in found if impact.route != "fallback"] or found
    return max(counted, key=lambda impact: impact.with_margins)
