"""Loan-level rows made ready for the Tobit likelihood, with identical censored rows counted once."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from downturn.domain import Array
from downturn.fit.design import Design
from downturn.fit.loans.drivers import Coded, CodedPeriods
from downturn.fit.loans.likelihood import Rows


@dataclass(frozen=True)
class Panel:
    """The `design` has the censored rows first, then those seen exactly. `weights` counts the loans in each."""

    names: list[str]
    design: Design
    weights: Array
    rows: Rows
    periods: list[Rows]

    @property
    def period_of(self) -> Array:
        """The period of each row of the design."""
        sizes = [len(rows.c) for rows in self.periods] + [len(rows.d) for rows in self.periods]
        return np.repeat(np.tile(np.arange(len(self.periods)), 2), sizes)


def _distinct(keys: list[Array], rows: Array) -> tuple[Array, Array]:
    """One of each set of identical rows, and the sets' sizes."""
    if any(key.dtype.kind == "f" and len(pd.unique(key[:: max(key.size // 2000, 1)])) > 1000 for key in keys):
        return rows, np.ones(rows.size)  # a continuous driver leaves nothing to gain
    group = np.zeros(rows.size, dtype=np.int64)
    for key in keys:
        codes, seen = pd.factorize(key[rows])
        group = pd.factorize(group * len(seen) + codes)[0]
    counts = np.bincount(group)
    first = np.empty(counts.size, dtype=np.intp)
    first[group] = rows
    return first, counts.astype(float)


def prepare(y: Array, side: Array, coded: Coded, periods: CodedPeriods | None = None) -> Panel:
    """`side` is 0 where `y` is the latent value, 1 where that lies above `y`, and −1 where it lies below."""
    censored, exact = np.flatnonzero(side), np.flatnonzero(side == 0)
    keys = [*coded.keys, *([] if periods is None else [periods.codes])]
    if (side < 0).any():
        keys.append(side + 4 * (y == 0))  # each side has at most one limit besides 0
    censored, count = _distinct(keys, censored)
    if periods is not None:
        order = np.argsort(periods.codes[censored], kind="stable")
        censored, count, exact = censored[order], count[order], exact[np.argsort(periods.codes[exact], kind="stable")]

    design = coded.design(np.concatenate([censored, exact]))
    c, sign = np.empty((censored.size, design.matrix.shape[1] + 1), order="F"), side[censored].astype(float)
    np.multiply(design.matrix[: censored.size], sign[:, None], out=c[:, :-1])
    c[:, -1] = -sign * y[censored]
    rows = Rows(c, count, np.column_stack([-design.matrix[censored.size :], y[exact]]))
    by_period = []
    if periods is not None:
        later = np.arange(1, len(periods.labels))
        cuts, exact_cuts = (np.searchsorted(periods.codes[part], later) for part in (censored, exact))
        parts = zip(np.split(c, cuts), np.split(count, cuts), np.split(rows.d, exact_cuts), strict=True)
        by_period = [Rows(*part) for part in parts]
    return Panel(["const", *coded.names], design, np.append(count, np.ones(exact.size)), rows, by_period)
