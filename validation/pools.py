"""Simulated defaults whose pools are known, and the pools' ranking beside a regression's."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from downturn.backtest.measures import Gauc
from downturn.domain import Array
from downturn.fit import fit_lgd
from downturn.pools import find_pools
from downturn.pools.evidence import ranking

TRUE_RULES = (
    "lien is first and ltv up to 0.7",
    "lien is first and ltv above 0.7 and up to 0.9",
    "lien is first and ltv above 0.9",
    "lien is second",
)
_CURE_RATES, _LOSSES = np.array([0.5, 0.35, 0.2, 0.1]), np.array([0.2, 0.38, 0.55, 0.78])
NOISE = {
    "noise": "A number that is pure noise",
    "branch": "A category of 12 levels that is pure noise",
    "drifting": "A number that is higher in bad years, and has no effect",
    "region": "Five regions, each with its own shock in each year, and alike in the long run",
}


def known_book(seed: int, size: int, years: int = 15, regional: float = 0.0) -> pd.DataFrame:
    """Bad years have more defaults and higher losses. `regional` is the size of each region's yearly shock."""
    rng = np.random.default_rng(seed)
    economy = rng.normal(size=years)
    year = rng.choice(years, size, p=np.exp(0.4 * economy) / np.exp(0.4 * economy).sum())
    ltv, is_second, region = rng.uniform(0.4, 1.25, size).round(2), rng.random(size) < 0.2, rng.integers(0, 5, size)
    pool = np.where(is_second, 3, np.searchsorted([0.7, 0.9], ltv))
    shock = 0.35 * economy[year] + regional * rng.normal(size=(years, 5))[year, region]
    is_cured, loss = rng.random(size) < expit(logit(_CURE_RATES[pool]) - shock), expit(logit(_LOSSES[pool]) + shock)
    return pd.DataFrame(
        {
            "id": np.arange(size),
            "year": 2005 + year,
            "status": np.where(is_cured, "cured", "closed"),
            "lgd": np.where(is_cured, 0, rng.beta(3 * loss, 3 * (1 - loss))).round(4),
            "ltv": ltv,
            "lien": np.where(is_second, "second", "first"),
            "noise": rng.normal(size=size).round(3),
            "branch": rng.choice(list("ABCDEFGHIJKL"), size),
            "drifting": (economy[year] + rng.normal(size=size)).round(3),
            "region": np.array(["north", "south", "east", "west", "centre"])[region],
            "true_pool": pool,
        }
    )


@dataclass(frozen=True)
class Race:
    """Out of time. The regression's estimates are ranked in the ECB's buckets, and in groups of the pools' sizes."""

    pools: Gauc
    in_buckets: Gauc
    in_like_groups: Gauc


def _like_groups(estimates: Array, sizes: list[int]) -> Array:
    return np.searchsorted(np.sort(estimates)[np.cumsum([size for size in sizes if size])[:-1] - 1], estimates)


def race(defaults: pd.DataFrame, drivers: list[str]) -> Race:
    """Both learn from the same earlier years, and rank the same later defaults. The regression has any segment too."""
    later = find_pools(defaults, drivers).out_of_time
    assert later is not None
    is_earlier = defaults["year"] <= later.last_year
    tested = defaults[~is_earlier & (defaults.get("status", "") != "open")]
    fit = fit_lgd(defaults[is_earlier], "lgd", [*drivers, *["segment"] * ("segment" in defaults)])
    estimates, lgd = fit.score(tested).rows["expected_lgd"].to_numpy(), tested["lgd"].clip(0).to_numpy()
    buckets = np.searchsorted([0.05, *np.arange(1, 11) / 10], estimates, side="right")
    groups = _like_groups(estimates, [pool.later_defaults for pool in later.pools])
    return Race(later.gauc, ranking(buckets, lgd), ranking(groups, lgd))
