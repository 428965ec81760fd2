"""Find one segment's pools: cut its defaults while a cut is more than noise, then merge the parts that are alike.

The best first cut can scatter a small, risky group into parts where it is too few to be cut out. So the search starts
again from the first cut of each other driver.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations, permutations
from typing import TypeAlias

import numpy as np

from downturn.domain import Array
from downturn.pools.contrast import LEVEL, Contrast, mean_of
from downturn.pools.drivers import Bins
from downturn.pools.rules import PoolRule, conditions_for
from downturn.pools.splits import SegmentSample, Split, best_split, blank_split

MOST_PARTS, MOST_POOLS = 12, 8  # in a segment
MOST_STARTS = 5  # drivers that are tried for the first cut
LEAST_GAP = 0.01  # between pools, however sure it is
_ONE_POOL = (PoolRule(((),)),)

Region: TypeAlias = dict[str, Array]  # by driver, a mask of its bins


@dataclass(frozen=True, eq=False)
class _Part:
    region: Region
    rows: Array
    sums: dict[str, Array]  # by driver


@dataclass
class _Tree:
    """`directions` has the way that each number was first cut, which every later cut of it must follow."""

    sample: SegmentSample
    drivers: list[str]
    fewest: int
    blanks_apart: bool
    directions: dict[str, int] = field(default_factory=dict)
    _sums: dict[bytes, dict[str, Array]] = field(default_factory=dict)

    def _part(self, region: Region, rows: Array) -> _Part:
        """Two orders of cutting often reach the same part, which is summed only once."""
        key = b"".join(mask.tobytes() for mask in region.values())
        if key not in self._sums:
            self._sums[key] = self.sample.sums_by_bin(rows, self.drivers)
        return _Part(region, rows, self._sums[key])

    def _splits(self, part: _Part) -> Iterator[Split]:
        """The chance of a false cut is shared among the drivers, and among the parts by their size."""
        level = LEVEL * part.rows.size / self.sample.lgd.size / len(self.drivers)
        for driver in self.drivers:
            bins, sums = self.sample.bins[driver], part.sums[driver]
            blanks = blank_split(bins, sums, self.fewest)
            split = best_split(bins, sums, self.fewest, self.directions.get(driver, 0))
            if blanks and blanks.high[-1] and blanks.p_value < level and blanks.gap >= LEAST_GAP:
                yield blanks
            elif split and split.p_value < level and split.gap >= LEAST_GAP:
                yield replace(blanks, explained=split.explained) if blanks and self.blanks_apart else split

    def starts(self) -> Iterator[tuple[_Part, Split]]:
        """The whole segment with each driver's cut of it, from the most telling down."""
        everything = {driver: np.ones(self.sample.bins[driver].size, bool) for driver in self.drivers}
        whole = self._part(everything, np.arange(self.sample.lgd.size))
        for split in sorted(self._splits(whole), key=lambda each: -each.explained)[:MOST_STARTS]:
            yield whole, split

    def _cut(self, part: _Part, split: Split) -> Iterator[_Part]:
        """A default whose value is blank takes no further part once that driver is cut."""
        if split.direction:
            self.directions[split.driver] = split.direction
        codes = self.sample.bins[split.driver].codes[part.rows]
        for side in (split.low, split.high):
            region = part.region | {split.driver: part.region[split.driver] & side}
            yield self._part(region, part.rows[side[codes]])

    def grow(self, whole: _Part, first: Split) -> list[_Part]:
        self.directions.clear()
        parts = list(self._cut(whole, first))
        while len(parts) < MOST_PARTS and (found := [(part, each) for part in parts for each in self._splits(part)]):
            part, split = max(found, key=lambda pair: pair[1].explained)
            parts.remove(part)
            parts += self._cut(part, split)
        return parts


def _must_not_exceed(first: Region, second: Region, directions: dict[str, int]) -> bool:
    """Whether a loan can pass from the first to the second by nothing but a worse value of one number."""
    apart = [driver for driver in first if not (first[driver] & second[driver]).any()]
    if len(apart) != 1 or apart[0] not in directions:
        return False
    one, other = first[apart[0]][:-1], second[apart[0]][:-1]
    return bool(one.any() and other.any() and (other.argmax() - one.argmax()) * directions[apart[0]] > 0)


def _merged(sums: Array, ordered: Sequence[tuple[int, int]]) -> list[list[int]]:
    """The parts of each pool, from the lowest LGD up. No pair that is `ordered` is left the wrong way round."""
    pools = [[at] for at in range(sums.shape[1])]
    while len(pools) > 1:
        pools.sort(key=lambda parts: float(mean_of(sums[:, parts].sum(axis=1))))
        totals = np.stack([sums[:, parts].sum(axis=1) for parts in pools], axis=1)
        means, place = mean_of(totals), {part: at for at, parts in enumerate(pools) for part in parts}
        if wrong := [(place[high], place[low]) for low, high in ordered if place[low] > place[high]]:
            first, second = max(wrong, key=lambda pair: means[pair[1]] - means[pair[0]])
        else:
            test = Contrast.of(totals[:, :-1], totals[:, 1:])
            are_alike = (test.p_value >= LEVEL) | (np.diff(means) < LEAST_GAP)
            if not are_alike.any() and len(pools) <= MOST_POOLS:
                break
            first = int(np.argmin(np.where(are_alike | ~are_alike.any(), test.z, np.inf)))
            second = first + 1
        pools[first].extend(pools.pop(second))
    return pools


def _joined(first: Region, second: Region, bins: dict[str, Bins]) -> Region | None:
    """The two as one, if one clause can say it."""
    differing = [driver for driver in first if (first[driver] != second[driver]).any()]
    if len(differing) != 1:
        return None
    driver = differing[0]
    both = first[driver] | second[driver]
    is_a_range = bins[driver].levels or (np.diff(np.flatnonzero(both)) == 1).all()
    return first | {driver: both} if both.all() or (is_a_range and not both[-1]) else None


def _rule(regions: list[Region], bins: dict[str, Bins]) -> PoolRule:
    for one, other in combinations(range(len(regions)), 2):
        if joined := _joined(regions[one], regions[other], bins):
            return _rule([joined, *(each for at, each in enumerate(regions) if at not in (one, other))], bins)
    drivers = sorted(regions[0], key=lambda driver: not bins[driver].levels)
    regions = sorted(regions, key=lambda region: [int(region[driver].argmax()) for driver in drivers])
    return PoolRule(
        tuple(
            tuple(each for name in drivers for each in conditions_for(bins[name], region[name])) for region in regions
        )
    )


def _rules(tree: _Tree, parts: list[_Part]) -> tuple[PoolRule, ...]:
    sums = np.stack([part.sums[tree.drivers[0]].sum(axis=1) for part in parts], axis=1)
    pairs = permutations(range(len(parts)), 2)
    ordered = [
        (low, high) for low, high in pairs if _must_not_exceed(parts[low].region, parts[high].region, tree.directions)
    ]
    pools = _merged(sums, ordered)
    if len(pools) == 1:
        return _ONE_POOL
    return tuple(_rule([parts[at].region for at in pool], tree.sample.bins) for pool in pools)


def search(
    sample: SegmentSample, drivers: list[str], fewest: int, blanks_apart: bool = False
) -> list[tuple[PoolRule, ...]]:
    """The different sets of rules that the first cuts lead to, each from the lowest LGD up.

    Blanks that lost more get a rule of their own, as with `blanks_apart` do any that are numerous enough.
    """
    tree = _Tree(sample, drivers, fewest, blanks_apart)
    return list(dict.fromkeys(_rules(tree, tree.grow(*start)) for start in tree.starts())) or [_ONE_POOL]
