"""What a reader must know of a set of pools."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from downturn.backtest.lights import TrafficLights
from downturn.backtest.measures import Gauc
from downturn.backtest.pools import in_order
from downturn.errors import InputError
from downturn.pools.development import SegmentPools
from downturn.pools.evidence import NOT_ALIKE, Likeness, Neighbours, PoolFigures
from downturn.pools.out_of_time import FEWEST_TO_RANK, OutOfTime
from downturn.pools.search import LEAST_GAP
from downturn.results import Finding, note, points, warning
from downturn.wording import counted, listing

_FALL = 0.05  # in the gAUC, that is worth a warning if it is also beyond chance
_STANDARD_ERRORS = 2  # of the mean of a pool's open cases, within which it may be off by chance


def of_segment(name: str, found: SegmentPools, is_own: bool) -> Iterator[Finding]:
    sizes = found.sums[0].sum(axis=1)
    if small := [
        f"{pool.name} has {size:,.0f}" for pool, size in zip(found.pools, sizes, strict=True) if size < found.fewest
    ]:
        text = f"A pool should have {found.fewest:,} defaults or more, but {listing(small)}. Its LGD is uncertain."
        yield warning("small_pool", text, setting="rules" if is_own else "min_defaults")
    if len(found.pools) == 1 and not is_own:
        why = "no driver parts them by more than chance would"
        if sizes[0] < 2 * found.fewest:
            why = f"they are too few for two pools of {found.fewest:,}"
        yield note("one_pool", f"The {counted(sizes[0], f'{name} default'.strip())} stay together, as {why}.")
    for pool, fall in zip(found.pools, found.dilution.tolist(), strict=True):
        if fall >= LEAST_GAP:
            text = (
                f"The LGD of {pool.name} is {points(fall)} lower for the defaults that came to it without meeting its "
                'rule. Fill in their values, or give them a rule of their own with "is blank".'
            )
            yield warning("diluted", text, effect=fall, setting="rules")


def of_tests(
    pools: Sequence[PoolFigures], neighbours: Sequence[Neighbours], likeness: Sequence[Likeness]
) -> Iterator[Finding]:
    if alike := [f"{pair.lower} and {pair.higher} (p = {pair.p_value:.2f})" for pair in neighbours if not pair.differ]:
        text = (
            f"These neighbours do not differ by more than chance would: {listing(alike)}. Merge them, or say why not."
        )
        yield warning("pools_alike", text, setting="rules")
    sizes = {pool.name: pool.defaults for pool in pools}
    for each in likeness:
        if each.verdict == NOT_ALIKE and each.gap and each.defaults:
            short = each.gap * (1 - each.defaults / sizes[each.pool])
            text = (
                f"{each.pool} is not alike within: its {each.defaults:,} defaults where {each.subset} lost "
                f"{points(each.gap)} more than its others of the same years, so its LGD is {points(short)} too low for "
                "such loans. Give them a rule of their own, or say why not."
            )
            yield warning("not_alike", text, effect=short, setting="rules")


def of_open(pools: Sequence[PoolFigures]) -> Iterator[Finding]:
    """Of one segment. One projection for all its open cases pulls each pool's LGD towards the segment's.

    The open cases keep their average, and are taken to differ between pools as the other defaults do.
    """
    mixed = [pool for pool in pools if 0 < pool.open < pool.defaults]
    if len(mixed) < 2:
        return
    counts, sizes, lgd, if_open, sd = np.array(
        [(pool.open, pool.defaults, pool.lgd, pool.lgd_if_open, pool.sd) for pool in mixed], float
    ).T
    above_open = (lgd - if_open) * sizes / (sizes - counts)  # the LGD of the ended, less that of the open
    gaps = above_open - np.average(above_open, weights=counts)
    shorts = gaps * counts / sizes
    is_material = (shorts >= LEAST_GAP) & (gaps > _STANDARD_ERRORS * sd / np.sqrt(counts))
    if is_material.any():
        low = [f"{mixed[at].name} by about {points(shorts[at])}" for at in np.flatnonzero(is_material)]
        most = float(shorts[is_material].max())
        text = (
            f"The LGD may be too low for {listing(low)}. Open defaults differ less between the pools than ended ones, "
            f"as when they are projected by segment. To cover it, add {math.ceil(round(most * 1000, 6)) / 1000:g} to "
            "margin A in the calibration, where it raises every pool."
        )
        yield warning("open_alike", text, effect=most)


def of_names(names: Sequence[str]) -> Iterator[Finding]:
    """Of one segment's own pools, given from the lowest LGD up."""
    try:
        shown = in_order(names)
    except InputError:
        return
    if shown != tuple(names):
        text = (
            f"From the lowest LGD up, the pools are {listing(names, 20)}. A back-test would rank them by their names."
        )
        yield warning("names_out_of_order", text, setting="rules")


def of_ranking(whole: Gauc, later: OutOfTime | None, has_years: bool) -> Iterator[Finding]:
    if not has_years:
        text = (
            "The defaults have no dates, so nothing is tested out of time, and a driver may be used only because it "
            "was common in bad years."
        )
        yield warning("no_years", text, setting="period")
    elif whole.value is None:
        return
    elif later is None:
        text = (
            f"Nothing is tested out of time, which needs {FEWEST_TO_RANK} ended defaults on each side of a year's end."
        )
        yield warning("not_out_of_time", text)
    elif later.gauc.value is None:
        text = (
            f"The years to {later.last_year} alone give no pools that part the later defaults, so these are unproven."
        )
        yield warning("not_out_of_time", text)
    else:
        value, margin = later.gauc.value, 2 * (later.gauc.sd or 0)
        if whole.value - value > max(_FALL, margin) or value < (TrafficLights.gauc.red or 0) or value - margin < 0.5:
            text = (
                f"The pools rank less well out of time: the gAUC after {later.last_year} is {value:.3f} ± "
                f"{margin:.3f}, against {whole.value:.3f} on the defaults that made them. Chance gives 0.5."
            )
            yield warning("weak_out_of_time", text, figure="gauc_out_of_time")
