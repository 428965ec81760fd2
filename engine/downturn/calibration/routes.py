"""For each downturn the first feasible route, its margins, and the worst of them. EBA/GL/2019/03, §§15-16, 23-25."""

from collections.abc import Sequence

from downturn.calibration.dating import Extreme, Indicator, Period, date_downturns
from downturn.calibration.extrapolation import Extrapolation
from downturn.calibration.haircut import Haircut
from downturn.calibration.impact import Impact
from downturn.calibration.judgements import ROUTES, Judgements
from downturn.calibration.losses import Losses
from downturn.calibration.margins import EstimationError, Margins
from downturn.calibration.observed import Infeasible, Observed, observe
from downturn.lgd import eba_fallback
from downturn.wording import listing


def _seen(seen: Observed, long_run: float) -> str:
    years = listing(seen.years)
    if seen.lgd <= long_run:
        return (
            f"No observed impact: at worst the LGD was {seen.lgd:.1%} ({years}), so by §29 the long-run average stands"
        )
    lag = "no lag" if not seen.lag else f"a {'lag' if seen.lag > 0 else 'lead'} of {abs(seen.lag)}"
    return (
        f"The defaults of {years} lost {seen.lgd:.1%}, {(seen.lgd - long_run) * 100:.1f} points above average, at {lag}"
    )


def fallback(long_run: float, margins: Margins, rules: Judgements) -> tuple[float, str]:
    """The LGD before margins, and how it comes about."""
    least, how = float(eba_fallback(long_run)), "The long-run average plus 15 points, up to 105%"
    if rules.fallback_margins == "within":
        least, how = least - margins.total, f"{how}, of which the margins are part"
    return float(max(least, long_run)), how


class Estimator:
    """The routes for one history of losses. It is run again under other judgements, and keeps what it can."""

    def __init__(self, losses: Losses, indicators: tuple[Indicator, ...]) -> None:
        self.losses, self.indicators = losses, indicators
        self.haircut, self.extrapolation = Haircut(losses, indicators), Extrapolation(losses)
        self._dated: dict[tuple[float, ...], tuple[Sequence[Period], tuple[Extreme, ...]]] = {}

    def dated(self, rules: Judgements) -> tuple[Sequence[Period], tuple[Extreme, ...]]:
        key = rules.span, rules.plateau, rules.closeness, rules.min_correlation
        if key not in self._dated:
            self._dated[key] = date_downturns(self.indicators, rules)
        return self._dated[key]

    def with_late_recoveries(self) -> "Estimator":
        return Estimator(self.losses.realised, self.indicators)

    def segment(self, rules: Judgements) -> "Estimator":
        """The one whose years and links decide the routes."""
        return self

    def impacts(self, periods: Sequence[Period], rules: Judgements) -> tuple[Impact, ...]:
        error = EstimationError.of_average(self.losses, rules)
        return tuple(self.impact(period, rules, error) for period in periods)

    def impact(self, period: Period, rules: Judgements, error: EstimationError) -> Impact:
        long_run, refused = self.losses.long_run, dict[str, str]()
        try:
            seen = observe(self.losses, period, rules)
        except Infeasible as why:
            refused["observed"] = str(why)
        else:
            error = error.with_impact(seen, self.losses, rules) if seen.lgd > long_run else error
            margins, how = Margins(rules.margin_a, rules.margin_b, error.total), _seen(seen, long_run)
            return Impact(period, "observed", max(seen.lgd, long_run), margins, how, refused, seen, error)
        for route in sorted(ROUTES, key=lambda route: route != rules.prefer):
            try:
                found = (self.haircut if route == "haircut" else self.extrapolation).estimate(period, rules)
            except Infeasible as why:
                refused[route] = str(why)
            else:
                margins = Margins(rules.margin_a + found.margin, rules.margin_b, error.total)
                how = (
                    found.how
                    if found.lgd >= long_run
                    else f"{found.how}, which is below the long-run average, so that stands"
                )
                return Impact(period, route, max(found.lgd, long_run), margins, how, refused, found, error)
        margins = Margins(rules.margin_a, rules.margin_b, error.total)
        lgd, how = fallback(long_run, margins, rules)
        return Impact(period, "fallback", lgd, margins, how, refused, None, error)


def worst_of(found: Sequence[Impact]) -> Impact:
    """The highest with its margins, on today's book if that is known.

    A fallback counts only where no period has another route (§15(a)).
    """
    counted = [impact for impact in found if impact.route != "fallback"] or found
    return max(counted, key=lambda impact: impact.with_margins if impact.on_book is None else impact.on_book)
