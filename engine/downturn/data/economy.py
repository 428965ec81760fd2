"""Dated economic series: taken from one frequency to another, and turned into growth or change.

A period is a whole number, `year * per_year + part` with `part` counted from 0: 2008Q4 is 2008 * 4 + 3.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal, Self, TypeAlias

import pandas as pd

from downturn.data.periods import period_name
from downturn.errors import InputError
from downturn.wording import listing

Transform: TypeAlias = Literal["level", "growth", "change"]
FREQUENCIES = {1: "yearly", 2: "half-yearly", 4: "quarterly", 12: "monthly"}
_PANDAS_FREQUENCIES = {"Y-DEC": 1, "Q-DEC": 4, "M": 12}


def calendar_of(frame: pd.DataFrame) -> tuple[pd.Index | None, int]:
    """Each row's period, from a `PeriodIndex`, a column `year` or a whole-number index; and the periods in a year."""
    index = frame.index
    if isinstance(index, pd.PeriodIndex) and index.freqstr in _PANDAS_FREQUENCIES:
        per_year = _PANDAS_FREQUENCIES[index.freqstr]
        return index.year * per_year + (index.month - 1) * per_year // 12, per_year
    if "year" in frame:
        years = pd.to_numeric(frame["year"], errors="coerce")
        return pd.Index(years.to_numpy(int)) if (years % 1 == 0).all() else None, 1
    return index if pd.api.types.is_integer_dtype(index) else None, 1


def split_name(name: str) -> tuple[Transform, str]:
    """
    >>> split_name("Growth( House prices (level) )"), split_name("Unemployment")
    (('growth', 'House prices (level)'), ('level', 'Unemployment'))
    """
    match = re.fullmatch(r"\s*(growth|change)\s*\((.+)\)\s*", name, re.IGNORECASE)
    if not match:
        return "level", name
    return "growth" if match[1].lower() == "growth" else "change", match[2].strip()


def year_end_years(periods: pd.Index, per_year: int) -> pd.Index:
    """The years for which a year-end figure stands, given the periods that have a value.

    They are the incomplete years that have their last period, in a series that began as year-end figures: its first
    two years are both such, and have no two periods in a row. A series that merely starts late has none.
    """
    years = periods // per_year
    counts = years.value_counts().sort_index()
    closed = counts.index.isin(years[periods % per_year == per_year - 1]) & (counts < per_year).to_numpy()
    early = periods[years.isin(counts.index[:2])]
    began_so = closed[:2].sum() == 2 and not early.isin(early + 1).any()
    return counts.index[closed & began_so]


@dataclass(frozen=True)
class Series:
    """`levels` is indexed by period, oldest first, and holds no NaN. `values` applies the `transform` to them.

    >>> prices = Series("prices", pd.Series([90.0, 110, 100, 120], index=range(2007 * 2, 2009 * 2)), 2, "growth")
    >>> prices.at(1).values().round(4).to_dict()
    {2008: 0.1}
    """

    name: str
    levels: pd.Series
    per_year: int
    transform: Transform = "level"

    def at(self, per_year: int) -> Self:
        """At the same or a lower frequency: each level is the mean of a complete period. See `year_end_years`."""
        if per_year == self.per_year:
            return self
        if self.per_year % per_year:
            raise InputError(
                f"{self.name} is {FREQUENCIES[self.per_year]}, so it has no {FREQUENCIES[per_year]} values; "
                f"give a {FREQUENCIES[per_year]} series"
            )
        size = self.per_year // per_year
        groups = self.levels.groupby(self.levels.index // size)
        means = groups.mean().where(groups.count() == size)
        if per_year == 1:
            means = means.fillna(groups.last().loc[year_end_years(self.levels.index, size)])
        return replace(self, levels=means.dropna(), per_year=per_year)

    def values(self, over: int = 1) -> pd.Series:
        """Growth, as a fraction, and change are on the level `over` periods earlier, and absent where that is."""
        if self.transform == "level":
            return self.levels
        earlier = self.levels.set_axis(self.levels.index + over)
        if self.transform == "change":
            return (self.levels - earlier).dropna()
        if (self.levels <= 0).any():
            where = listing(period_name(period, self.per_year) for period in self.levels.index[self.levels <= 0])
            raise InputError(
                f"{self.name} needs levels above 0, and has none in {where}; "
                "take a rate as it is, or write change(…) in place of growth(…)"
            )
        return (self.levels / earlier - 1).dropna()

    def followed_by(self, later: Self) -> Self:
        """Continued by a scenario, at the lower of the two frequencies. Where both have a period, `later` holds."""
        per_year = min(self.per_year, later.per_year)
        before, after = self.at(per_year).levels, later.at(per_year).levels
        kept = before[before.index < after.index[0]] if len(after) else before
        return replace(self, levels=pd.concat([kept, after]), per_year=per_year)


@dataclass(frozen=True)
class Economy:
    """Series by the names they were asked for, such as `growth(House prices)`. Their frequencies may differ."""

    series: Mapping[str, Series]

    @classmethod
    def of(cls, frame: "pd.DataFrame | Economy", names: Sequence[str]) -> Self:
        """The named series of a frame that has a column `year`, or is indexed by whole years or by a `PeriodIndex` of
        calendar years, quarters or months.

        >>> frame = pd.DataFrame({"u": [4.0, 5, 6, 7]}, pd.period_range("2008Q1", periods=4, freq="Q"))
        >>> Economy.of(frame, ["u"]).frame(1)["u"].to_dict()
        {2008: 5.5}
        """
        if isinstance(frame, Economy):
            if missing := [name for name in names if name not in frame.series]:
                raise InputError(f"the economy has no {listing(missing)}; give one of {listing(frame.series)}")
            return cls({name: frame.series[name] for name in names})
        index, per_year = calendar_of(frame)
        if index is None or index.has_duplicates:
            raise InputError("index the economy by years, or by a PeriodIndex of years, quarters or months, each once")
        series = {}
        for name in names:
            transform, column = split_name(name)
            if name in frame:
                transform, column = "level", name
            if column not in frame:
                raise InputError(f'the economy has no column "{column}"; give one of {listing(frame.columns)}')
            levels = frame[column].astype(float).set_axis(index).dropna().sort_index()
            series[name] = Series(name, levels, per_year, transform)
        return cls(series)

    @property
    def per_year(self) -> int:
        """The highest frequency that every series has."""
        return min(series.per_year for series in self.series.values())

    def frame(self, per_year: int | None = None) -> pd.DataFrame:
        """A column for each series, by period, NaN where it has no value. Growth and change are of periods' means."""
        columns = {name: series.at(per_year or self.per_year).values() for name, series in self.series.items()}
        return pd.DataFrame(columns).sort_index()

    def followed_by(self, scenario: Self) -> Self:
        """Continued by a scenario of the same series, so that its first growth is on the last of the history."""
        return replace(self, series={name: own.followed_by(scenario.series[name]) for name, own in self.series.items()})
