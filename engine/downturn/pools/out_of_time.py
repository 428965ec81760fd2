"""How pools that knew only the earlier years rank the later ones."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from downturn.backtest.measures import Gauc
from downturn.domain import Array
from downturn.pools.development import SegmentPools
from downturn.pools.evidence import ranking
from downturn.pools.scheme import place
from downturn.pools.splits import SegmentSample

_EARLIER_SHARE = 0.7
FEWEST_TO_RANK = 20


@dataclass(frozen=True)
class EarlierPool:
    """A pool as the earlier years gave it, and what its later defaults lost."""

    segment: str | None
    rule: str
    defaults: int
    lgd: float
    later_defaults: int
    later_lgd: float | None


@dataclass(frozen=True)
class OutOfTime:
    """The pools were made of the defaults up to `last_year`, and rank the later ones that have ended."""

    last_year: int
    pools: list[EarlierPool]
    gauc: Gauc

    @property
    def defaults(self) -> int:
        return sum(pool.later_defaults for pool in self.pools)


def out_of_time(
    samples: dict[str, SegmentSample],
    ended: dict[str, Array],
    years: Array,
    develop: Callable[[str, SegmentSample], SegmentPools | None],
) -> OutOfTime | None:
    """The earlier years are those that hold nearest to 70% of the defaults that have ended."""
    counts = np.sum([np.bincount(each.year[ended[name]], minlength=years.size) for name, each in samples.items()], 0)
    running = counts.cumsum()
    is_enough = np.minimum(running, running[-1] - running) >= FEWEST_TO_RANK
    if not is_enough.any():
        return None
    last = int(np.argmin(np.where(is_enough, np.abs(running / running[-1] - _EARLIER_SHARE), np.inf)))
    pools: list[EarlierPool] = []
    places, lgds = [np.zeros(0, int)], [np.zeros(0)]
    for name, sample in samples.items():
        is_earlier = sample.year <= last
        if not is_earlier.any() or not (found := develop(name, sample[is_earlier])):
            continue
        later = sample[~is_earlier & ended[name]]
        placed, _ = place(found.pools, later.loans, later.lgd.size)
        places.append(placed + len(pools))
        lgds.append(later.lgd)
        for at, pool in enumerate(found.pools):
            lost, size = later.lgd[placed == at], int(found.sums[0, at].sum())
            mean = float(lost.mean()) if lost.size else None
            pools.append(EarlierPool(name or None, str(pool.rule), size, float(found.lgd[at]), lost.size, mean))
    _, ranks = np.unique([pool.lgd for pool in pools], return_inverse=True)
    tested = ranking(ranks[np.concatenate(places)], np.concatenate(lgds))
    return OutOfTime(int(years[last]), sorted(pools, key=lambda pool: pool.lgd), tested)
