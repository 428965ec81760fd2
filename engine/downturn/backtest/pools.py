"""Estimates that are the names of pools. They can be ranked, but have no level to test."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from downturn.data.columns import Columns
from downturn.domain import Array, Choice
from downturn.errors import InputError
from downturn.wording import listing

_LEVELS = Choice(("very low", "low", "medium", "high", "very high"), {"medium": ("middle", "mid", "moderate")})


def _rank(name: str) -> tuple[str, float] | None:
    """The kind of mark by which a name shows its place, and that place."""
    if number := re.search(r"\d+(?:\.\d+)?", name):
        return f"number after {name[: number.start()].casefold()}", float(number[0])
    if letter := re.fullmatch(r"(?:(?:pool|grade|class)[ _-]*)?([a-z])", name.casefold()):
        return "letter", ord(letter[1])
    return None if (level := _LEVELS.position(name)) is None else ("level", level)


def in_order(names: Sequence[str], stated: Sequence[str] = ()) -> tuple[str, ...]:
    """From the lowest LGD up, as `stated` or as the names show. Never by what was realised, which would flatter them.

    >>> in_order(["Pool 10", "Pool 2"]), in_order(["High", "low"]), in_order(["cards", "homes"], ["Homes", "Cards"])
    (('Pool 2', 'Pool 10'), ('low', 'High'), ('homes', 'cards'))
    """
    if stated:
        places = {Choice.key(name): at for at, name in enumerate(stated)}
        if lacking := [name for name in names if Choice.key(name) not in places]:
            raise InputError(f"pool_order lacks {listing(lacking)}; list every pool", setting="pool_order")
        return tuple(sorted(names, key=lambda name: places[Choice.key(name)]))
    ranks = {name: rank for name in names if (rank := _rank(name))}
    if len(set(ranks.values())) < len(names) or len({kind for kind, _ in ranks.values()}) > 1:
        raise InputError(
            f"the estimates are the pools {listing(names)}, whose order their names do not show; list them from the "
            f"lowest LGD up, as in pool_order={','.join(names[:8])}",
            setting="pool_order",
        )
    return tuple(sorted(names, key=ranks.__getitem__))


def holds_pools(column: pd.Series) -> bool:
    """Whether it is a category, or text that is mostly no numbers."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        return True
    return column.dtype.kind not in "fiub" and pd.to_numeric(column.dropna(), errors="coerce").isna().mean() > 0.5


def ranks_of(table: Columns, name: str, pools: Sequence[str]) -> Array:
    """Each row's place among the pools."""
    codes, names = table.labels(name)
    ranks = np.append(pd.Index(pools).get_indexer(names), -1)[codes]
    table.refuse(ranks < 0, name, f"give one of the pools {listing(pools)}")
    return ranks.astype(float)
