"""A downturn's LGD read from the line of the yearly LGD on an indicator. EBA/GL/2019/03, §§32(a), 35(a)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import product

import numpy as np

from downturn.calibration.dating import Indicator, Period
from downturn.calibration.estimated import Estimated, IndicatorLink
from downturn.calibration.judgements import Judgements
from downturn.calibration.losses import Losses
from downturn.calibration.observed import Infeasible
from downturn.fit.persistence import mean_interval, slope_p_value
from downturn.lgd import eba_fallback
from downturn.results import Finding, points, warning, weighed

FEWEST_YEARS = 5


def _beyond_the_data(link: IndicatorLink, period: Period) -> Iterator[Finding]:
    worst, low, high = link.worst(period), link.points["x"].min(), link.points["x"].max()
    if not low <= worst <= high:
        unseen = link.at(worst) - link.at(float(np.clip(worst, low, high)))
        text = (
            f"The LGD of {period.name} is extrapolated to {link.indicator.name} at {worst:.4g}, where the years fitted "
            f"run from {low:.4g} to {high:.4g}, so {points(unseen)} of it lie beyond the data. Margin A covers the "
            "line's error, not a bend there."
        )
        yield weighed("beyond_the_data", text, effect=unseen)


def _higher_link(links: Sequence[IndicatorLink], period: Period, lgd: float, rules: Judgements) -> Iterator[Finding]:
    significant = (link for link in links if link.is_adverse and link.p_value <= rules.significance)
    other = max(significant, key=lambda link: link.lgd(period))
    if other.lgd(period) - lgd > rules.material_gap:
        text = (
            f"For {period.name}, {other.indicator.name} at a lag of {other.lag} is significant too, and gives "
            f"{other.lgd(period):.1%} against {lgd:.1%}. Justify the lower figure, or cover the gap in margin A."
        )
        yield warning("higher_link", text, effect=other.lgd(period) - lgd, setting="margin_a")


@dataclass
class Extrapolation:
    """It keeps its regressions for the reruns that measure each judgement's effect."""

    losses: Losses
    _links: dict[tuple[str, int, int], IndicatorLink | None] = field(default_factory=dict)

    def _link(self, indicator: Indicator, lag: int, min_defaults: int) -> IndicatorLink | None:
        years = self.losses.without_thin_years(min_defaults)
        pairs = years[["lgd"]].assign(x=indicator.yearly.reindex(years.index - lag).to_numpy()).dropna()
        if len(pairs) < FEWEST_YEARS or (pairs.std() < 1e-9).any():
            return None
        slope, intercept = np.polyfit(pairs["x"], pairs["lgd"], 1)
        p_value = slope_p_value(pairs["lgd"], pairs["x"], pairs.index)
        return IndicatorLink(indicator, lag, float(intercept), float(slope), p_value, pairs)

    def links(self, period: Period, rules: Judgements) -> list[IndicatorLink]:
        """One for each lag of each of the period's indicators, where there are years enough."""
        found = []
        known = [indicator for indicator in period.indicators if len(indicator.within(period.first, period.last))]
        for indicator, lag in product(known, range(rules.max_lag + 1)):
            key = indicator.name, lag, rules.min_defaults
            if key not in self._links:
                self._links[key] = self._link(indicator, lag, rules.min_defaults)
            found.append(self._links[key])
        return [link for link in found if link]

    def estimate(self, period: Period, rules: Judgements, like: IndicatorLink | None = None) -> Estimated:
        """By the most significant link, or by the one `like` another in its indicator and lag."""
        links = self.links(period, rules)
        if like:
            links = [link for link in links if (link.indicator.name, link.lag) == (like.indicator.name, like.lag)]
        if not links:
            raise Infeasible(f"no indicator of this downturn shares {FEWEST_YEARS} years with the LGDs")
        link = min((link for link in links if link.is_adverse), key=lambda link: link.p_value, default=None)
        if link is None:
            raise Infeasible("the LGD does not rise as any of its indicators worsens")
        name, x = link.indicator.name, link.points["x"]
        found = f"{name} at a lag of {link.lag}, p = {link.p_value:.2g} as the best of {len(links)}"
        if link.p_value > rules.significance:
            raise Infeasible(f"no link is significant at {rules.significance:.3g} ({found})")
        worst = link.worst(period)
        line = mean_interval(
            link.points["lgd"], positions=x.index, drivers={name: x}, at={name: worst}, level=2 * rules.confidence - 1
        )
        warnings = list(_beyond_the_data(link, period))
        if link.p_value * len(links) > rules.significance:
            fallback = float(eba_fallback(self.losses.long_run))
            text = (
                f"The link for {period.name} ({found}) would not be significant if the number tried were allowed for. "
                f"Without it the fallback gives {fallback:.1%} before margins, against {line.estimate:.1%}."
            )
            warnings.append(warning("many_links", text, effect=fallback - line.estimate, setting="significance"))
        how = f"The yearly LGD was regressed on {found}, and read at its worst value, {worst:.4g}"
        doubts = tuple(_higher_link(links, period, line.estimate, rules))
        return Estimated(line.estimate, line.upper - line.estimate, how, link, worst, tuple(warnings), doubts)
