"""The tests of a set of pools (EBA/GL/2017/16 §130; ECB guide to internal models, credit risk, §§282-284)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from downturn.backtest.measures import Gauc, gauc
from downturn.backtest.scale import ECB_STARTS, Scale
from downturn.data.averages import long_run_average
from downturn.data.words import CURED, OPEN
from downturn.domain import Array
from downturn.pools.contrast import LEVEL, Contrast, mean_of
from downturn.pools.development import FEWEST_DEFAULTS
from downturn.pools.rules import clause_text, conditions_for
from downturn.pools.scheme import Pool
from downturn.pools.splits import SegmentSample, best_split, blank_split

BANDS = ("0 to 5%", "5 to 25%", "25 to 50%", "50 to 75%", "75 to 95%", "95% or more")
_BAND_STARTS = (0.05, 0.25, 0.5, 0.75, 0.95)
MATERIAL_GAP, MATERIAL_SHARE, _FEWEST_IN_A_SUBSET = 0.1, 0.1, 20
FEWEST_IN_A_YEAR = 5  # of each of two pools, for their order in it to count
ALIKE, SMALL_GAP, NOT_ALIKE, UNTESTED = "alike", "small gap", "not alike", "n/a"


@dataclass(frozen=True)
class PoolFigures:
    """`lgd` is the long-run average. The cure rate and the two LGDs beside it are of the defaults that have ended.

    `distribution` has the share of LGDs in each of the `BANDS`.
    """

    name: str
    segment: str | None
    rule: str
    defaults: int
    lgd: float
    sd: float | None
    cure_rate: float | None
    lgd_if_cured: float | None
    lgd_if_not_cured: float | None
    open: int
    lgd_if_open: float | None
    distribution: list[float]


@dataclass(frozen=True)
class Neighbours:
    """Two pools of a segment that are next in LGD. `gap` is within years, and a small `p_value` says that they differ.

    Of the `years` in which both had enough defaults, the higher lost more in `years_in_order`.
    """

    lower: str
    higher: str
    gap: float
    p_value: float
    differ: bool
    years: int
    years_in_order: int


@dataclass(frozen=True)
class Likeness:
    """The `subset` of a pool that most surely lost more than the rest of it, by `gap` within years."""

    pool: str
    verdict: str
    subset: str | None = None
    defaults: int | None = None
    gap: float | None = None
    p_value: float | None = None


def _mean(lgd: Array) -> float | None:
    return long_run_average(lgd) if lgd.size else None


def figures_of(pool: Pool, lgd: Array, status: Array) -> PoolFigures:
    """`status` is −1 where it is not known."""
    cured, is_open = status == CURED, status == OPEN
    failed = (status >= 0) & ~cured & ~is_open
    ended = int(cured.sum() + failed.sum())
    bands = np.bincount(np.searchsorted(_BAND_STARTS, lgd, side="right"), minlength=len(BANDS))
    return PoolFigures(
        name=pool.name,
        segment=pool.segment or None,
        rule=str(pool.rule),
        defaults=lgd.size,
        lgd=long_run_average(lgd),
        sd=float(lgd.std(ddof=1)) if lgd.size > 1 else None,
        cure_rate=int(cured.sum()) / ended if ended else None,
        lgd_if_cured=_mean(lgd[cured]),
        lgd_if_not_cured=_mean(lgd[failed]),
        open=int(is_open.sum()),
        lgd_if_open=_mean(lgd[is_open]),
        distribution=(bands / lgd.size).tolist(),
    )


def neighbours_of(names: Sequence[str], sums: Array) -> Iterator[Neighbours]:
    for low, high in pairwise(np.argsort(mean_of(sums), kind="stable").tolist()):
        lower, higher = sums[:, low], sums[:, high]
        test, counts = Contrast.of(lower, higher), np.minimum(lower[0], higher[0]) >= FEWEST_IN_A_YEAR
        in_order = counts & (higher[1] * lower[0] > lower[1] * higher[0])
        p_value = float(test.p_value)
        yield Neighbours(
            names[low], names[high], float(test.gap), p_value, p_value < LEVEL, int(counts.sum()), int(in_order.sum())
        )


def likeness_of(name: str, sample: SegmentSample, rows: Array, pools: int) -> Likeness:
    """Any driver may cut it, in either direction. The verdict allows for there being so many `pools` to test.

    A subset that has enough defaults for a pool counts, however small a share of this one it is.
    """
    fewest = max(_FEWEST_IN_A_SUBSET, min(int(MATERIAL_SHARE * rows.size), FEWEST_DEFAULTS))
    sums, bins = sample.sums_by_bin(rows, list(sample.loans)), sample.bins
    splits = [each for way in (best_split, blank_split) for d in sums if (each := way(bins[d], sums[d], fewest))]
    if not splits:
        return Likeness(name, UNTESTED)
    tries = sum(np.count_nonzero(each[0].sum(axis=1)) > 1 for each in sums.values())
    material = [each for each in splits if each.gap >= MATERIAL_GAP and each.p_value * tries < LEVEL / pools]
    split = min(material or splits, key=lambda each: (each.p_value, -each.explained))
    p_value, counts = min(float(split.p_value * tries), 1.0), sums[split.driver][0].sum(axis=1)
    verdict = NOT_ALIKE if material else SMALL_GAP if p_value < LEVEL / pools else ALIKE
    shown = split.high & (counts > 0) if bins[split.driver].levels else split.high
    subset = clause_text(conditions_for(bins[split.driver], shown))
    return Likeness(name, verdict, subset, int(counts[split.high].sum()), split.gap, p_value)


def ranking(rank: Array, lgd: Array) -> Gauc:
    """As the back-test ranks the names of pools: against the ECB's twelve buckets of realised LGD."""
    if not lgd.size:
        return Gauc()
    width = len(ECB_STARTS)
    cells = rank * width + Scale(ECB_STARTS, False).columns(lgd)
    return gauc(np.bincount(cells, minlength=(int(rank.max()) + 1) * width).reshape(-1, width))
