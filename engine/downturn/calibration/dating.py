"""When the downturns were. Regulation (EU) 2021/930.

Months are counted as in `downturn.data.periods`.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from downturn.calibration.judgements import Judgements
from downturn.data.economy import Economy, Series
from downturn.data.indicators import bad_directions, is_growth_rate, is_trending_level, kind_of
from downturn.data.periods import months_of, period_name, spans
from downturn.errors import InputError
from downturn.wording import listing

FEWEST_YEARS = 5


def month_name(month: int, per_year: int) -> str:
    return period_name(month * per_year // 12, per_year)


@dataclass(frozen=True)
class Indicator:
    """`values` holds each twelve months' figure, by their last month. `unit` is 100 for a growth rate in percent."""

    name: str
    values: pd.Series
    per_year: int
    bad: int
    reading: str
    unit: float | None = None
    is_annualised: bool = False

    @property
    def yearly(self) -> pd.Series:
        """The figures of calendar years."""
        ends = self.values[self.values.index % 12 == 11]
        return ends.set_axis(ends.index // 12)

    @property
    def is_collateral(self) -> bool:
        return kind_of(self.name) == "property" and self.unit is not None

    def within(self, first: int, last: int) -> pd.Series:
        return self.values.loc[first + 11 : last]

    def worst(self, first: int, last: int) -> float | None:
        """The worst twelve months that lie within these."""
        inside = self.within(first, last) * self.bad
        return float(inside.max() * self.bad) if len(inside) else None

    def fall(self, first: int, last: int) -> float:
        """Of a rate of growth: the deepest fall over a run of falling years, one of which lies within these months."""
        factors, deepest = (1 + self.values / (self.unit or 1)).to_dict(), 0.0
        for month in self.within(first, last).index:
            if factors[month] < 1:
                left = factors[month]
                for step in (-12, 12):
                    at = month + step
                    while factors.get(at, 1) < 1:
                        left, at = left * factors[at], at + step
                deepest = max(deepest, 1 - left)
        return deepest


@dataclass(frozen=True)
class Extreme:
    """An indicator's worst twelve months, which end in `month`, and the months that they were extended to."""

    indicator: Indicator
    month: int
    value: float
    median: float
    first: int
    last: int


@dataclass(frozen=True)
class Period:
    """A downturn, from its `first` month to its `last`."""

    first: int
    last: int
    per_year: int
    indicators: tuple[Indicator, ...]
    why: str

    @property
    def start(self) -> str:
        return month_name(self.first, self.per_year)

    @property
    def end(self) -> str:
        return month_name(self.last, self.per_year)

    @property
    def name(self) -> str:
        return self.start if self.start == self.end else f"{self.start} to {self.end}"

    @property
    def years(self) -> range:
        """The calendar years of which it covers at least half."""
        return range((self.first + 5) // 12, (self.last - 5) // 12 + 1)


def _twelve_months(name: str, series: Series, bad: int) -> Indicator:
    n, unit = series.per_year, None
    if is_trending_level(series):
        name, series = f"growth({name})", replace(series, transform="growth")
    whole = series.levels.reindex(range(series.levels.index[0], series.levels.index[-1] + 1))
    if series.transform != "level":
        values, reading = series.values(over=n), f"{series.transform} over twelve months"
        unit = 1.0 if series.transform == "growth" else None
    elif is_growth_rate(series):
        unit = 100.0 if whole.abs().max() > 1 else 1.0
        values, reading = whole, "the year's growth"
        if n > 1:
            if whole.min() <= -unit:
                raise InputError(f"{name} falls to {whole.min():g}, which no rate of growth can; mend the column")
            values = np.expm1(np.log1p(whole / unit).rolling(n).mean()) * unit
            reading = "compounded over twelve months, from annualised rates"
    else:
        values, reading = whole.rolling(n).mean(), "mean of twelve months"
    values = values.dropna()
    if len(values) < (FEWEST_YEARS - 1) * n or np.ptp(values.to_numpy()) <= 1e-12 * values.abs().max():
        raise InputError(
            f"{name} has under {FEWEST_YEARS} years of values, or never changes, so it dates no downturn; "
            "give a longer series, or leave it out",
            setting="indicators",
        )
    by_last_month = values.set_axis((values.index + 1) * (12 // n) - 1)
    return Indicator(name, by_last_month, n, bad, reading, unit, is_annualised=is_growth_rate(series) and n > 1)


def indicators_of(economy: Economy, bad: Mapping[str, str]) -> tuple[Indicator, ...]:
    directions = bad_directions(economy.series, bad)
    if unknown := [name for name, direction in directions.items() if not direction]:
        raise InputError(
            f"it is not known whether high or low values are bad for {listing(unknown)}; "
            f'set bad, such as "{unknown[0]}=high" or "{unknown[0]}=low"',
            setting="bad",
        )
    found = (_twelve_months(name, series, directions[name]) for name, series in economy.series.items())
    return tuple({indicator.name: indicator for indicator in found}.values())


def span_of(indicators: Sequence[Indicator], years: int) -> tuple[int, int]:
    """The first and last month searched."""
    last = int(max(indicator.values.index[-1] for indicator in indicators))
    return last - 12 * years + 1, last


def _extreme(indicator: Indicator, span: tuple[int, int], rules: Judgements) -> Extreme:
    values = indicator.within(*span)
    if len(values) < 2:
        raise InputError(
            f"{indicator.name} ends before the last {rules.span} years of the economy; extend it, or leave it out",
            setting="indicators",
        )
    severity = values * indicator.bad
    month = int(severity.idxmax())
    near = severity.index[severity >= severity[month] - rules.plateau * (severity[month] - severity.median())]
    runs = np.split(near.to_numpy(), np.flatnonzero(np.diff(near) - 12 > rules.closeness) + 1)
    run = next(run for run in runs if month in run)
    return Extreme(indicator, month, float(values[month]), float(values.median()), int(run[0]) - 11, int(run[-1]))


def _correlation(one: Indicator, two: Indicator, span: tuple[int, int], closeness: int) -> float:
    """Of their bad directions, at the lead or lag of up to `closeness` months where it is highest."""
    x, y = one.within(*span) * one.bad, two.within(*span) * two.bad
    best = -1.0
    for shift in range(-closeness, closeness + 1):
        _, own, other = np.intersect1d(x.index, y.index + shift, return_indices=True)
        pairs = x.to_numpy()[own], y.to_numpy()[other]
        if own.size >= FEWEST_YEARS - 1 and np.ptp(pairs, axis=1).all():
            best = max(best, float(np.corrcoef(pairs)[0, 1]))
    return best


def date_downturns(
    indicators: Sequence[Indicator], rules: Judgements
) -> tuple[tuple[Period, ...], tuple[Extreme, ...]]:
    """Each indicator's worst twelve months, extended over a plateau, and merged where close and correlated."""
    span = span_of(indicators, rules.span)
    extremes = tuple(_extreme(indicator, span, rules) for indicator in indicators)
    group, links = list(range(len(extremes))), []
    for at, one in enumerate(extremes):
        for before, two in enumerate(extremes[:at]):
            if max(one.first, two.first) - min(one.last, two.last) - 1 > rules.closeness:
                continue
            r = _correlation(one.indicator, two.indicator, span, rules.closeness)
            if r >= rules.min_correlation:
                links.append((at, f"{two.indicator.name} with {one.indicator.name} ({r:.2f})"))
                group = [group[before] if label == group[at] else label for label in group]
    periods = []
    for label in set(group):
        own = [extreme for extreme, its in zip(extremes, group, strict=True) if its == label]
        members = tuple(extreme.indicator for extreme in own)
        why = f"The worst twelve months of {listing(member.name for member in members)}"
        if any(extreme.last - extreme.first > 11 for extreme in own):
            why += ", extended over the months near the extreme"
        if merged := [text for at, text in links if group[at] == label]:
            why += f". Merged as close in time and correlated: {listing(merged)}"
        first, last = min(extreme.first for extreme in own), max(extreme.last for extreme in own)
        periods.append(Period(first, last, max(member.per_year for member in members), members, why + "."))
    return tuple(sorted(periods, key=lambda period: (period.first, period.last))), extremes


def _months(text: str, whole: str) -> tuple[int, int, int]:
    """The first and last month of a period, and the number of such in a year."""
    if (months := months_of(text)) is None:
        raise InputError(
            f'the downturn "{whole}" cannot be read; write it like 2008:2010, 2020, 2008Q3:2010Q2 or 2008-09:2010-06',
            setting="downturns",
            item=whole,
        )
    first, last = months
    return first, last, 12 // (last - first + 1)


def stated_downturns(dates: Sequence[str], indicators: Sequence[Indicator]) -> tuple[Period, ...]:
    """
    >>> [(period.name, list(period.years)) for period in stated_downturns(["2008Q4:2010Q2, 2020"], [])]
    [('2008Q4 to 2010Q2', [2009, 2010]), ('2020', [2020])]
    """
    periods = {}
    for text, start, end in spans(",".join(map(str, dates))):
        (first, _, one), (_, last, two) = _months(start, text), _months(end or start, text)
        if last - first < 11:
            raise InputError(
                f'the downturn "{text}" is under twelve months long; give its start, then an end that makes it '
                "at least that",
                setting="downturns",
                item=text,
            )
        periods[first, last] = Period(first, last, max(one, two), tuple(indicators), "Dates given by the user.")
    return tuple(periods[months] for months in sorted(periods))
