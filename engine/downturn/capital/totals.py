"""One concept's capital figures row by row, and their sums over groups of exposures."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np
import pandas as pd

from downturn.domain import Array
from downturn.regulation import CAPITAL_RATIO

NO_POOL = "(no pool)"


def no_rows() -> Array:
    return np.zeros((), bool)


@dataclass(frozen=True)
class Charge:
    """One concept, row by row. NaN where a row lacks what the concept needs.

    `lgd_floored` marks where Basel's floor set the LGD, and `at_long_run` where the long-run average did.
    """

    lgd: Array
    lgd_floored: Array
    expected_loss: Array
    rwa: Array
    at_long_run: Array = field(default_factory=no_rows)

    @property
    def capital(self) -> Array:
        return CAPITAL_RATIO * self.rwa


class HasCharges(Protocol):
    """The result of `portfolio_capital`."""

    @property
    def ead(self) -> Array: ...

    @property
    def defaulted(self) -> Array: ...

    @property
    def charges(self) -> Mapping[str, Charge]: ...


@dataclass(frozen=True)
class Amounts:
    """None where some exposure of the group lacks what the concept needs: a part of a sum would mislead."""

    expected_loss: float | None
    rwa: float | None
    capital: float | None


@dataclass(frozen=True)
class Total:
    rows: int
    ead: float
    concepts: Mapping[str, Amounts]


@dataclass(frozen=True)
class Totals:
    """`segments` hold their performing exposures; all defaults stand together."""

    total: Total
    performing: Total
    defaulted: Total
    segments: Mapping[str, Total]


def _amounts(loss: float, rwa: float) -> Amounts:
    if np.isnan(loss + rwa):
        return Amounts(None, None, None)
    return Amounts(float(loss), float(rwa), float(CAPITAL_RATIO * rwa))


def totals(capital: HasCharges, segments: Sequence[str] | pd.Categorical) -> Totals:
    """`segments` has a name for each exposure.

    Examples
    --------
    >>> from downturn.capital import portfolio_capital
    >>> book = {"ead": [100.0, 50.0], "pd": [0.01, 1], "lgd": 0.4, "asset_class": "corporate"}
    >>> found = totals(portfolio_capital(book), ["Firms", "Firms"])
    >>> found.segments["Firms"].ead, found.total.concepts["long_run"].expected_loss
    (100.0, 20.4)
    """
    named = pd.Categorical(segments)
    count = len(named.categories)
    groups = np.where(capital.defaulted, count, named.codes.astype(np.intp))

    def sums(values: Array | None) -> Array:
        return np.bincount(groups, values, count + 1)

    rows, ead = sums(None), sums(capital.ead)
    figures = {name: (sums(charge.expected_loss), sums(charge.rwa)) for name, charge in capital.charges.items()}

    def total(part: int | slice) -> Total:
        concepts = {name: _amounts(loss[part].sum(), rwa[part].sum()) for name, (loss, rwa) in figures.items()}
        return Total(int(rows[part].sum()), float(ead[part].sum()), concepts)

    by_segment = {name: total(at) for at, name in enumerate(named.categories) if rows[at]}
    return Totals(total(slice(None)), total(slice(count)), total(count), by_segment)


@dataclass(frozen=True)
class PoolTotal:
    """The performing loans of one segment's pool. `lgds` are each concept's, after its bounds, averaged by EAD."""

    segment: str
    pool: str
    rows: int
    ead: float
    lgds: Mapping[str, float | None]
    concepts: Mapping[str, Amounts]


def pool_totals(capital: HasCharges, segments: pd.Categorical, pools: pd.Categorical) -> list[PoolTotal]:
    """By segment, and then from the lowest long-run LGD up."""
    names, performing = [NO_POOL, *pools.categories], ~capital.defaulted
    groups, keys = pd.factorize((segments.codes.astype(np.intp) * len(names) + pools.codes + 1)[performing])

    def sums(values: Array) -> Array:
        return np.bincount(groups, values[performing], keys.size)

    rows, ead = np.bincount(groups), sums(capital.ead)
    figures = {name: (sums(charge.expected_loss), sums(charge.rwa)) for name, charge in capital.charges.items()}
    with np.errstate(invalid="ignore"):  # a pool may have no EAD
        lgds = {name: sums(capital.ead * charge.lgd) / ead for name, charge in capital.charges.items()}
    return [
        PoolTotal(
            segments.categories[keys[at] // len(names)],
            names[keys[at] % len(names)],
            int(rows[at]),
            float(ead[at]),
            {name: None if np.isnan(means[at]) else float(means[at]) for name, means in lgds.items()},
            {name: _amounts(loss[at], rwa[at]) for name, (loss, rwa) in figures.items()},
        )
        for at in np.lexsort((lgds.get("calibrated", lgds["long_run"]), lgds["long_run"].round(9), keys // len(names)))
    ]
