"""A set of pools, and the one way in which a loan gets its pool, whether it defaulted long ago or is held today."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations, product

import numpy as np

from downturn.domain import Array
from downturn.errors import InputError
from downturn.pools.drivers import Loans
from downturn.pools.rules import BLANK, NOT_BLANK, PoolRule, can_hold, clause_text

BY_RULE, BY_CAUTION, BY_NO_RULE = range(3)


@dataclass(frozen=True)
class Pool:
    """`segment` is "" where the table has none."""

    name: str
    segment: str
    rule: PoolRule


def drivers_of(pools: Sequence[Pool]) -> list[str]:
    return list(dict.fromkeys(each.driver for pool in pools for each in pool.rule.conditions))


def refuse_overlaps(pools: Sequence[Pool]) -> None:
    """Of one segment. It goes by the rules, as today's book may have a loan that no past default was like."""
    for first, second in combinations(pools, 2):
        for one, other in product(first.rule.clauses, second.rule.clauses):
            if can_hold(one + other):
                raise InputError(
                    f'the rules of {first.name} and {second.name} overlap: a loan can meet both "{clause_text(one)}" '
                    f'and "{clause_text(other)}"; narrow one of them',
                    setting="rules",
                )


def meets(rule: PoolRule, loans: Loans, size: int, unknown: dict[str, Array] | None = None) -> Array:
    """A value that is `unknown` is given the benefit of the doubt."""
    found = np.zeros(size, bool)
    for clause in rule.clauses:
        held = np.ones(size, bool)
        for each in clause:
            holds = each.holds(loans[each.driver])
            held &= holds if unknown is None or each.word in (BLANK, NOT_BLANK) else holds | unknown[each.driver]
        found |= held
    return found


def place(pools: Sequence[Pool], loans: Loans, size: int) -> tuple[Array, Array]:
    """Each loan's position among one segment's pools, which rise in LGD, and how it came there.

    A value is unknown if it is blank, or if no condition takes it. Its loan goes to the highest pool that the other
    values allow. A loan that no pool could hold goes to the highest of all.
    """
    places = np.full(size, -1)
    for at, pool in enumerate(pools):
        places[meets(pool.rule, loans, size)] = at
    ways, rest = np.full(size, BY_RULE), np.flatnonzero(places < 0)
    others = {driver: loans[driver][rest] for driver in drivers_of(pools)}
    unknown = {driver: np.ones(rest.size, bool) for driver in others}
    for each in (each for pool in pools for each in pool.rule.conditions if each.word not in (BLANK, NOT_BLANK)):
        unknown[each.driver] &= ~each.holds(others[each.driver])
    places[rest], ways[rest] = len(pools) - 1, BY_NO_RULE
    for at, pool in enumerate(pools):
        allowed = rest[meets(pool.rule, others, rest.size, unknown)]
        places[allowed], ways[allowed] = at, BY_CAUTION
    return places, ways
