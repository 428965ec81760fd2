"""Each downturn's impact on each pool. EBA/GL/2017/16 §161(a); EBA/GL/2019/03 §§14-16.

The segment decides the route, and the years or the link that it rests on. Were each pool to pick its own worst year or
best link, it would pick its own noise.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import astuple, replace
from math import hypot

import numpy as np
from scipy.special import ndtri

from downturn.calibration.dating import Indicator, Period
from downturn.calibration.estimated import Estimated
from downturn.calibration.extrapolation import FEWEST_YEARS, Extrapolation
from downturn.calibration.impact import BORROWED, Impact, PoolImpact
from downturn.calibration.judgements import Judgements
from downturn.calibration.margins import EstimationError, Margins
from downturn.calibration.observed import Infeasible, Observed
from downturn.calibration.pooling import Pooling
from downturn.calibration.routes import Estimator, fallback
from downturn.domain import Array
from downturn.wording import counted, listing

_BEYOND_CHANCE = 2.33  # standard errors, by which a year of the pool's own must be worse than the segment's years


class PoolEstimator(Estimator):
    """Each `Impact` is the average of its pools at the mix of past defaults, and is ranked at the mix of `today`."""

    def __init__(self, pooling: Pooling, indicators: tuple[Indicator, ...], today: Array | None) -> None:
        super().__init__(pooling.losses, indicators)
        self.pooling, self.today = pooling, today
        self.past = pooling.counts / pooling.counts.sum()
        self._lines = [Extrapolation(pooling.losses_in(at)) for at in range(len(pooling.names))]
        self._segments: dict[int, Estimator] = {}
        self._errors: dict[tuple[int, float], tuple[EstimationError, list[EstimationError]]] = {}

    def with_late_recoveries(self) -> Estimator:
        return PoolEstimator(replace(self.pooling, losses=self.losses.realised), self.indicators, self.today)

    def segment(self, rules: Judgements) -> Estimator:
        """Its yearly LGDs move as they would at today's mix, about the segment's own average."""
        if rules.min_defaults not in self._segments:
            years = self.losses.years
            lgd = self.pooling.mix.steady_lgds(rules.min_defaults, self.today)
            lgd += self.losses.long_run - np.average(lgd, weights=years["weight"])
            steady = Estimator(replace(self.losses, years=years.assign(lgd=lgd)), self.indicators)
            steady.haircut = self.haircut
            self._segments[rules.min_defaults] = steady
        return self._segments[rules.min_defaults]

    def _has_thin_years(self, at: int, rules: Judgements) -> bool:
        return int((self._lines[at].losses.years["defaults"] >= rules.min_defaults).sum()) < FEWEST_YEARS

    def _error_of_average(self, at: int, of_segment: EstimationError, rules: Judgements) -> EstimationError:
        """Thin years cannot show how far a pool's average drifts, so it is taken to drift as its segment's does."""
        losses = self._lines[at].losses
        if not self._has_thin_years(at, rules):
            return EstimationError.of_average(losses, rules)
        own, z = self.pooling.sample(at, tuple(losses.years.index)), float(ndtri(rules.confidence))
        se = max(own.se, self.pooling.spread / np.sqrt(own.defaults)) if own.defaults < rules.min_defaults else own.se
        return EstimationError(hypot(of_segment.average, z * se), projection=z * own.projection)

    def impacts(self, periods: Sequence[Period], rules: Judgements) -> tuple[Impact, ...]:
        segment, key = self.segment(rules), (rules.min_defaults, rules.confidence)
        if key not in self._errors:
            whole = EstimationError.of_average(segment.losses, rules)
            self._errors[key] = whole, [self._error_of_average(at, whole, rules) for at in range(self.past.size)]
        whole, errors = self._errors[key]
        return tuple(self._by_pool(segment.impact(period, rules, whole), errors, rules) for period in periods)

    def _by_pool(self, impact: Impact, errors: Sequence[EstimationError], rules: Judgements) -> Impact:
        evidence, found = impact.evidence, []
        for at, error in enumerate(errors):
            if isinstance(evidence, Observed):
                pool = self._observed(at, impact.period, evidence, error, rules)
            elif isinstance(evidence, Estimated):
                pool = self._estimated(at, impact, evidence, error, rules)
            else:
                margins = Margins(rules.margin_a, rules.margin_b, error.total)
                lgd, how = fallback(self.pooling.averages[at], margins, rules)
                pool = PoolImpact(lgd, margins, error, "fallback", how)
            if pool.lgd < (least := float(max(self.pooling.averages[at], self.pooling.long_run[at]))):
                pool = replace(pool, lgd=least, how=f"{pool.how}. The long-run average is higher, and stands")
            found.append(pool)
        return self._averaged(impact, found, rules)

    def _averaged(self, impact: Impact, pools: Sequence[PoolImpact], rules: Judgements) -> Impact:
        lgd = float(self.past @ [pool.lgd for pool in pools])
        own_a = float(self.past @ [pool.margins.a - rules.margin_a for pool in pools])
        margins = Margins(rules.margin_a + own_a, rules.margin_b, float(self.past @ [pool.margins.c for pool in pools]))
        error = EstimationError(*(self.past @ np.array([astuple(pool.error) for pool in pools])).tolist())
        evidence, how = impact.evidence, impact.how
        if isinstance(evidence, Observed):
            evidence = replace(evidence, lgd=lgd)
            how = f"Pool by pool, the defaults of {listing(evidence.years)} give {lgd:.1%} at the mix of all years"
        elif isinstance(evidence, Estimated):
            evidence, how = replace(evidence, lgd=lgd, margin=own_a), f"{how}. Pool by pool, it gives {lgd:.1%}"
        on_book = None if self.today is None else float(self.today @ [pool.with_margins for pool in pools])
        averaged = replace(impact, lgd=lgd, margins=margins, error=error, evidence=evidence, how=how)
        return replace(averaged, pools=tuple(pools), on_book=on_book)

    def _scatter_of_rises(self, years: tuple[int, ...], rules: Judgements) -> float:
        """How far the pools that can show their own impact differ in it, beyond chance. A borrowed one may too."""
        full = np.flatnonzero(self.pooling.counts_in(years) >= rules.min_defaults)
        if full.size < 2:
            return 0.0
        samples = [self.pooling.sample(at, years) for at in full.tolist()]
        rises = [sample.lgd for sample in samples] - self.pooling.averages[full]
        return float(np.sqrt(max(rises.var(ddof=1) - np.mean([sample.se**2 for sample in samples]), 0)))

    def _observed(
        self, at: int, period: Period, seen: Observed, error: EstimationError, rules: Judgements
    ) -> PoolImpact:
        pooling, route = self.pooling, "observed"
        sample, years = pooling.sample(at, seen.years), listing(seen.years)
        how = f"Its {counted(sample.defaults, 'default')} of {years} lost {sample.lgd:.1%}"
        if sample.defaults < rules.min_defaults:
            rise = pooling.rise(np.array([each == pooling.segments[at] for each in pooling.segments]), seen.years)
            if rise.defaults < rules.min_defaults:
                rise = pooling.rise(np.ones(self.past.size, bool), seen.years)
            how = f"It has {counted(sample.defaults, 'default')} in {years}, so it borrows {rise.lgd * 100:+.1f} points"
            se = hypot(rise.se, self._scatter_of_rises(seen.years, rules))
            sample, route = replace(rise, lgd=float(pooling.averages[at] + rise.lgd), se=se), BORROWED
        searched = range(period.years[0] - rules.max_lead, period.years[-1] + rules.max_lag + 1)
        common = sample
        for year in searched if rules.measure == "worst_year" else ():
            own = pooling.sample(at, (year,))
            is_worse = own.lgd - common.lgd > _BEYOND_CHANCE * hypot(own.se, common.se) + 1e-9
            if own.defaults >= rules.min_defaults and is_worse and own.lgd > sample.lgd:
                sample, route = own, "observed"
                how = (
                    f"Its {counted(own.defaults, 'default')} of {year} lost {own.lgd:.1%}, clearly more than in {years}"
                )
        z = float(ndtri(rules.confidence))
        error = replace(error, sampling=z * sample.se, projection=max(error.projection, z * sample.projection))
        return PoolImpact(sample.lgd, Margins(rules.margin_a, rules.margin_b, error.total), error, route, how)

    def _estimated(
        self, at: int, impact: Impact, whole: Estimated, error: EstimationError, rules: Judgements
    ) -> PoolImpact:
        average, route = float(self.pooling.averages[at]), impact.route
        rise, margin, how = whole.lgd - self.losses.long_run, whole.margin, ""
        if whole.link is None:
            why = "The put is for the whole book"
            if rules.book_ltv is None and whole.at is not None:
                rise, margin = self.haircut.rise_among(self._lines[at].losses, whole.at, rules)
                how = f"The segment's haircut, at its own loans' loan-to-value, adds {rise * 100:.1f} points"
        elif self._has_thin_years(at, rules):
            why = f"It has fewer than {FEWEST_YEARS} years of {counted(rules.min_defaults, 'default')}"
        else:
            why = f"Its own link to {whole.link.indicator.name} is not significant"
            with suppress(Infeasible):
                own = self._lines[at].estimate(impact.period, rules, like=whole.link)
                rise, margin = own.lgd - average, own.margin
                how = f"Its own line on {whole.link.indicator.name} gives {own.lgd:.1%}"
        if not how:
            route, how = BORROWED, f"{why}, so it borrows {rise * 100:+.1f} points"
        margins = Margins(rules.margin_a + margin, rules.margin_b, error.total)
        return PoolImpact(average + rise, margins, error, route, how)
