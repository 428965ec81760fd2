"""LGD pools: a few readable rules on the drivers of past defaults, with the tests that a validator asks of them."""

from downturn.pools.result import Pools
from downturn.pools.study import find_pools

__all__ = ["Pools", "find_pools"]
