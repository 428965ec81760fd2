"""Give any table of loans its pools."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from downturn.data.columns import Columns
from downturn.domain import Array
from downturn.errors import InputError
from downturn.pools.drivers import DriverValues, Loans, spelling
from downturn.pools.scheme import BY_CAUTION, BY_NO_RULE, Pool, drivers_of, place
from downturn.results import Finding, note, warning
from downturn.wording import counted, listing, row_listing

_MANY = 0.05  # of the loans, for whose placing by caution a note is too little


@dataclass(frozen=True)
class Placed:
    """Each loan's `pool`, and what is to be said of those that met no rule."""

    pool: pd.Series
    checks: tuple[Finding, ...]


def with_pool(frame: pd.DataFrame, pool: pd.Series) -> pd.DataFrame:
    """A column that had the name is kept as `given_pool`."""
    taken = {name: f"given_{name}" for name in frame if spelling(str(name)) == "pool"}
    kept = frame.drop(columns=[name for name in taken.values() if name in frame])
    return kept.rename(columns=taken).assign(pool=pool.array)


@dataclass(frozen=True)
class Scheme:
    """`segments` has each one's pools as `place` takes them, and `names` all pools from the lowest LGD up.

    `ranges` has the lowest and highest value among the defaults of each driver that is a number.
    """

    segments: Mapping[str, Sequence[Pool]]
    names: tuple[str, ...]
    segment_column: str | None
    ranges: Mapping[str, tuple[float, float]]

    @property
    def drivers(self) -> list[str]:
        """Those that a rule uses."""
        return drivers_of([pool for pools in self.segments.values() for pool in pools])

    def _segments_of(self, table: Columns) -> dict[str, Array]:
        if not self.segment_column or (self.segment_column not in table and len(self.segments) == 1):
            return dict.fromkeys(self.segments, np.arange(len(table.frame)))
        codes, names = table.groups(self.segment_column)
        own = {spelling(name): name for name in self.segments} | {name: name for name in self.segments}
        found = [own.get(name, own.get(spelling(name))) for name in names]
        mend = (
            f"no default is in that segment, so it has no pools: give one of {listing(self.segments)}, or leave it out"
        )
        table.refuse(np.array([name is None for name in found], bool)[codes], self.segment_column, mend, "book")
        return {
            name: np.flatnonzero(np.isin(codes, [at for at, each in enumerate(found) if each == name]))
            for name in self.segments
            if name in found
        }

    def _outside(self, loans: Loans) -> Iterator[Finding]:
        for driver in filter(self.ranges.__contains__, loans):
            (low, high), values = self.ranges[driver], loans[driver].values[~loans[driver].blank]
            if values.size and (share := ((values < low) | (values > high)).mean()) > 0.5:
                text = (
                    f"For {share:.0%} of the book, {driver} is outside the defaults' range of {low:g} to {high:g}. "
                    "Check that the two tables have it in one unit."
                )
                yield warning("outside_range", text, setting="book")

    def place(self, table: Columns, noun: str) -> Placed:
        """A segment's loans need only the drivers that its own rules use."""
        segments, size = self._segments_of(table), len(table.frame)
        needed = drivers_of([pool for name in segments for pool in self.segments[name]])
        if lacking := [name for name in needed if spelling(name) not in {spelling(str(each)) for each in table.frame}]:
            raise InputError(f"{table.title} have no column {listing(lacking)}, which the rules use", setting="book")
        loans = {driver: DriverValues.read(table, driver, driver in self.ranges) for driver in needed}
        codes, ways = np.zeros(size, int), np.zeros(size, int)
        for name, rows in segments.items():
            pools = self.segments[name]
            places, ways[rows] = place(pools, {driver: loans[driver][rows] for driver in drivers_of(pools)}, rows.size)
            codes[rows] = np.array([self.names.index(pool.name) for pool in pools])[places]
        pool = pd.Series(pd.Categorical.from_codes(codes, self.names), table.frame.index, name="pool")
        return Placed(pool, (*_unruled(pool, ways, noun), *self._outside(loans)))


def _unruled(pool: pd.Series, ways: Array, noun: str) -> Iterator[Finding]:
    """Of the loans that came to their pools without meeting a rule."""

    def told(way: int) -> str:
        went = pool[ways == way]
        counts = listing(f"{count:,} to {name}" for name, count in went.value_counts(sort=False).items() if count)
        return f"{counts} ({row_listing(went.index.to_numpy(), 5)})"

    if count := int((ways == BY_CAUTION).sum()):
        text = (
            f"With a blank, or a value that no rule takes: {counted(count, noun)}. Each went to the highest pool that "
            f"its other values allow: {told(BY_CAUTION)}."
        )
        yield (warning if count > _MANY * ways.size else note)("cautious_pool", text)
    if count := int((ways == BY_NO_RULE).sum()):
        text = (
            f"The rules leave out {counted(count, noun)}. Each went to its segment's highest pool: {told(BY_NO_RULE)}."
        )
        yield warning("no_rule", text, setting="rules")
