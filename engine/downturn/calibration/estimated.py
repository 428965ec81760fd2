"""The impact of a downturn that the bank's losses do not show: extrapolation or a haircut. EBA/GL/2019/03, §§30-35."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product

import numpy as np
import pandas as pd
from scipy.special import ndtri

from downturn.calibration.dating import Indicator, Period
from downturn.calibration.judgements import Judgements
from downturn.calibration.losses import Losses
from downturn.calibration.observed import Infeasible
from downturn.domain import Array
from downturn.errors import InputError
from downturn.fit.lgd import LgdFit, fit_lgd
from downturn.fit.persistence import mean_interval, slope_p_value
from downturn.provisions import hui_pgd
from downturn.results import Finding, warning

FEWEST_YEARS = 5


@dataclass(frozen=True)
class IndicatorLink:
    """Least squares of the yearly mean LGD on an indicator `lag` years earlier. The p-value allows for persistence."""

    indicator: Indicator
    lag: int
    intercept: float
    slope: float
    p_value: float
    points: pd.DataFrame = field(repr=False)  # x and lgd, by year of default

    @property
    def r_squared(self) -> float:
        return float(self.points["x"].corr(self.points["lgd"]) ** 2)

    @property
    def is_adverse(self) -> bool:
        """Whether a worse economy goes with a higher LGD."""
        return self.slope * self.indicator.bad > 0

    def worst(self, period: Period) -> float:
        value = self.indicator.worst(period.first, period.last)
        assert value is not None
        return value

    def lgd(self, period: Period) -> float:
        return self.intercept + self.slope * self.worst(period)


@dataclass(frozen=True)
class Estimated:
    """`margin` is the part of margin A that the estimate's own interval gives. An extrapolation has its `link`.

    `warnings` matter if it is the result. `doubts` say why it may be too low, and so matter even if it is not.
    """

    lgd: float
    margin: float
    how: str
    link: IndicatorLink | None = None
    at: float | None = None
    warnings: tuple[Finding, ...] = ()
    doubts: tuple[Finding, ...] = ()


def _higher_link(links: Sequence[IndicatorLink], period: Period, lgd: float, rules: Judgements) -> tuple[Finding, ...]:
    significant = (link for link in links if link.is_adverse and link.p_value <= rules.significance)
    other = max(significant, key=lambda link: link.lgd(period))
    if other.lgd(period) - lgd <= rules.material_gap:
        return ()
    text = (
        f"For {period.name}, {other.indicator.name} at a lag of {other.lag} is significant too, and gives "
        f"{other.lgd(period):.1%} against {lgd:.1%}. Justify the lower figure, or cover the gap in margin A."
    )
    return (warning("higher_link", text, effect=other.lgd(period) - lgd, setting="margin_a"),)


@dataclass
class Estimator:
    """It keeps its regressions for the reruns that measure each judgement's effect."""

    losses: Losses
    indicators: tuple[Indicator, ...]
    _links: dict[tuple[str, int, int], IndicatorLink | None] = field(default_factory=dict)

    def _link(self, indicator: Indicator, lag: int, min_defaults: int) -> IndicatorLink | None:
        years = self.losses.without_thin_years(min_defaults)
        points = years[["lgd"]].assign(x=indicator.yearly.reindex(years.index - lag).to_numpy()).dropna()
        if len(points) < FEWEST_YEARS or (points.std() < 1e-9).any():
            return None
        slope, intercept = np.polyfit(points["x"], points["lgd"], 1)
        p_value = slope_p_value(points["lgd"], points["x"], points.index)
        return IndicatorLink(indicator, lag, float(intercept), float(slope), p_value, points)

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

    def extrapolation(self, period: Period, rules: Judgements) -> Estimated:
        links = self.links(period, rules)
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
        warnings = []
        if not x.min() <= worst <= x.max():
            warnings.append(
                warning(
                    "beyond_the_data",
                    f"The LGD of {period.name} is extrapolated to {name} at {worst:.4g}, where the years fitted run "
                    f"from {x.min():.4g} to {x.max():.4g}. Margin A covers the line's error, not a bend beyond the "
                    "data.",
                )
            )
        if link.p_value * len(links) > rules.significance:
            warnings.append(
                warning(
                    "many_links",
                    f"The link for {period.name} ({found}) would not be significant if the number tried were allowed "
                    "for.",
                    setting="significance",
                )
            )
        how = f"The yearly LGD was regressed on {found}, and read at its worst value, {worst:.4g}"
        doubts = _higher_link(links, period, line.estimate, rules)
        return Estimated(line.estimate, line.upper - line.estimate, how, link, worst, tuple(warnings), doubts)

    @cached_property
    def _secured(self) -> pd.DataFrame | None:
        loans = self.losses.loans
        return None if loans is None or "ltv" not in loans else loans[["lgd", "ltv", "year"]].dropna()

    @cached_property
    def _regression(self) -> LgdFit | str:
        """The fit of LGD on loan-to-value, or why there is none."""
        if self._secured is None:
            return "there is no loan-to-value, of the loans or of the book"
        try:
            return fit_lgd(self._secured, lgd="lgd", drivers=["ltv"], model="fractional", period="year", checks=False)
        except InputError as error:
            return f"LGD cannot be fitted on loan-to-value ({error})"

    def _fall(self, period: Period, rules: Judgements) -> tuple[float, str, list[Finding]]:
        """The fall in collateral prices, its source, and any doubt about it."""
        if rules.price_fall is not None:
            return rules.price_fall, "as stated", []
        prices = (one for one in self.indicators if one.is_collateral)
        worst = max(prices, key=lambda one: one.fall(period.first, period.last), default=None)
        if worst is None or not 0 < (fall := worst.fall(period.first, period.last)) < 1:
            raise Infeasible("no property price indicator falls in it, and no price_fall is given")
        doubt = warning(
            "annualised",
            f"The fall of {fall:.1%} takes {worst.name} as rates per year. If they are per quarter or month, the "
            "haircut is too low: give the index itself, or price_fall.",
            setting="price_fall",
        )
        return fall, f"from peak to trough of {worst.name}", [doubt] if worst.is_annualised else []

    def _through_regression(self, fall: float, rules: Judgements) -> tuple[float, float, str]:
        fit, secured = self._regression, self._secured
        if isinstance(fit, str):
            raise Infeasible(fit)
        assert secured is not None
        defaults = self.losses.years["defaults"].sum()
        slope, ltv = fit.result.parameters["ltv"], secured["ltv"].to_numpy()
        if fit.result["ltv"] <= 0 or slope.p_value is None or slope.p_value > rules.significance:
            raise Infeasible("the LGD does not rise significantly with loan-to-value")

        def rise(beta: Array) -> float:
            stressed, plain = (fit.model.mean(beta[0] + beta[1] * ltv / left) for left in (1 - fall, 1))
            return float((stressed - plain).sum() / defaults)  # a loan without collateral gains nothing

        beta, step = fit.model.beta, 1e-5
        gradient = np.array([(rise(beta + shift) - rise(beta - shift)) / (2 * step) for shift in step * np.eye(2)])
        se = np.sqrt(gradient @ fit.result.covariance @ gradient)
        how = (
            f"the mean of a fractional logit of LGD on loan-to-value ({len(secured):,} defaults, slope {beta[1]:.3g}, "
            f"{np.mean(ltv / (1 - fall) > ltv.max()):.0%} stressed beyond the highest seen)"
        )
        return rise(beta), float(ndtri(rules.confidence) * se), how

    def haircut(self, period: Period, rules: Judgements) -> Estimated:
        """The long-run average, plus the rise in a model's LGD when the collateral loses value."""
        if rules.book_ltv is None and self._secured is None:
            raise Infeasible("there is no loan-to-value, of the loans or of the book")
        fall, source, doubts = self._fall(period, rules)
        if rules.book_ltv is None:
            assert self._secured is not None
            rise, margin, model = self._through_regression(fall, rules)
            if blank := int(self.losses.years["defaults"].sum()) - len(self._secured):
                doubts.append(
                    warning(
                        "no_ltv",
                        f"{blank:,} defaults have no loan-to-value, so they count as unsecured and take no haircut. If "
                        "they are secured, the haircut is too low: fill in their ltv.",
                        setting="ltv",
                    )
                )
        else:
            value = (1 - rules.sale_discount) / rules.book_ltv
            stressed, plain = hui_pgd(1, 1, [value * (1 - fall), value], 1, rules.collateral_volatility)
            rise, margin = float(stressed - plain), 0.0
            model = (
                f"Hui's one-year put at a loan-to-value of {rules.book_ltv:.0%}, from {plain:.1%} to {stressed:.1%},"
            )
            if abs(plain - self.losses.long_run) > rules.material_gap:
                doubts.append(
                    warning(
                        "put_far_off",
                        f"At unchanged prices Hui's put loses {plain:.1%}, where the book lost "
                        f"{self.losses.long_run:.1%}, so its haircut may be far off. Set book_ltv and sale_discount to "
                        "those of the defaulted loans.",
                        setting="book_ltv",
                    )
                )
        how = f"Collateral falls by {fall:.1%}, {source}. That raises {model} by {rise * 100:.1f} points"
        return Estimated(self.losses.long_run + rise, margin, how, at=fall, doubts=tuple(doubts))
