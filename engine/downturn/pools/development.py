"""From defaults to their pools, segment by segment: found, or by the analyst's own rules."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from downturn.domain import Array
from downturn.errors import InputError
from downturn.pools.contrast import mean_of, unexplained
from downturn.pools.drivers import Loans, spelling
from downturn.pools.scheme import BY_RULE, Pool, meets, place, refuse_overlaps
from downturn.pools.search import search
from downturn.pools.splits import SegmentSample
from downturn.wording import listing

FEWEST_DEFAULTS, LEAST_SHARE = 30, 0.02  # of a pool in its segment, unless the user sets its size
_MOST_DILUTION = 0.05  # of a pool's LGD by blanks, beyond which they get a rule of their own


@dataclass(frozen=True)
class SegmentPools:
    """`pools` rise in the LGD of the defaults that meet their rules. `places` and `ways` are as `place` gives them."""

    pools: tuple[Pool, ...]
    sample: SegmentSample
    places: Array
    ways: Array
    fewest: int

    @classmethod
    def of(cls, pools: Sequence[Pool], sample: SegmentSample, fewest: int) -> Self:
        return cls(tuple(pools), sample, *place(pools, sample.loans, sample.lgd.size), fewest)

    @cached_property
    def sums(self) -> Array:
        return self.sample.sums(self.places, len(self.pools))

    @cached_property
    def lgd(self) -> Array:
        return mean_of(self.sums)

    @property
    def conditions(self) -> int:
        return sum(len(pool.rule.conditions) for pool in self.pools)

    @property
    def misfit(self) -> float:
        """Schwarz's criterion (BIC) within years. Each clause of a rule counts as a parameter."""
        size, clauses = self.sample.lgd.size, sum(len(pool.rule.clauses) for pool in self.pools)
        return float(size * np.log(unexplained(self.sums)) + clauses * np.log(size))

    @cached_property
    def dilution(self) -> Array:
        """How far each pool's LGD is lowered by the defaults that came to it without meeting its rule."""
        sure = self.ways == BY_RULE
        return np.bincount(self.places[sure], self.sample.lgd[sure]) / np.bincount(self.places[sure]) - self.lgd


def smallest_pool(sample: SegmentSample, min_defaults: int | None) -> int:
    return min_defaults or max(FEWEST_DEFAULTS, int(np.ceil(LEAST_SHARE * sample.lgd.size)))


def found_pools(segment: str, sample: SegmentSample, drivers: list[str], fewest: int) -> SegmentPools:
    """They have no names yet. Blanks must not hide what the worst loans lose, so if they would they are set apart."""
    for blanks_apart in (False, True):
        rivals = [
            SegmentPools.of([Pool("", segment, rule) for rule in rules], sample, fewest)
            for rules in search(sample, drivers, fewest, blanks_apart)
        ]
        found = min(rivals, key=lambda each: (each.misfit, each.conditions))
        if found.dilution.max() <= _MOST_DILUTION and (np.diff(found.lgd) > 0).all():
            break
    return found


def named_in_order(segments: dict[str, SegmentPools]) -> dict[str, SegmentPools]:
    """P1 has the lowest LGD of the whole table."""
    order = sorted((lgd, name, at) for name, each in segments.items() for at, lgd in enumerate(each.lgd))
    names = {(name, at): f"P{rank:0{len(str(len(order)))}}" for rank, (_, name, at) in enumerate(order, start=1)}
    return {
        name: replace(each, pools=tuple(replace(pool, name=names[name, at]) for at, pool in enumerate(each.pools)))
        for name, each in segments.items()
    }


def held_pools(segment: str, sample: SegmentSample, own: Sequence[Pool]) -> list[Pool]:
    """Those of the analyst's pools that hold any of this segment's defaults, from the lowest LGD up."""
    pools = [pool for pool in own if not (pool.segment and segment) or spelling(pool.segment) == spelling(segment)]
    lgds = [sample.lgd[meets(pool.rule, sample.loans, sample.lgd.size)] for pool in pools]
    held = [(lgd.mean(), at) for at, lgd in enumerate(lgds) if lgd.size]
    return [replace(pools[at], segment=segment) for _, at in sorted(held)]


def _seen(loans: Sequence[Loans], driver: str) -> str:
    if (levels := loans[0][driver].levels) is not None:
        return f"{driver} is {listing(levels)}"
    values = np.concatenate([each[driver].values[~each[driver].blank] for each in loans])
    return f"{driver} runs from {values.min():g} to {values.max():g}" if values.size else f"{driver} is blank"


def own_pools(
    samples: dict[str, SegmentSample], own: Sequence[Pool], min_defaults: int | None
) -> dict[str, SegmentPools]:
    """A rule without a segment makes a pool in each segment where it holds a default, named after both if need be."""
    if "" in samples and len({spelling(pool.segment) for pool in own} - {""}) > 1:
        raise InputError("the rules are by segment, but the defaults have none; name their column", setting="segment")
    held = {segment: held_pools(segment, sample, own) for segment, sample in samples.items()}
    uses, segments = Counter(pool.name for pools in held.values() for pool in pools), {"", *map(spelling, samples)}
    for segment, pools in held.items():
        refuse_overlaps(pools)
        if segment and not pools:
            raise InputError(f"no rule holds a default of the segment {segment}; give it a pool", setting="rules")
    for pool in own:
        if not uses[pool.name] and ("" in samples or spelling(pool.segment) in segments):
            drivers = dict.fromkeys(each.driver for each in pool.rule.conditions)
            seen = "; ".join(_seen([each.loans for each in samples.values()], driver) for driver in drivers)
            raise InputError(
                f'no default meets the rule of {pool.name}, "{pool.rule}", so it has no LGD ({seen}); '
                "mend the rule, or join it to another",
                setting="rules",
            )
    return {
        segment: SegmentPools.of(
            [replace(pool, name=f"{segment} {pool.name}") if uses[pool.name] > 1 else pool for pool in pools],
            samples[segment],
            min_defaults or FEWEST_DEFAULTS,
        )
        for segment, pools in held.items()
    }
