"""The recovery curve, and the projection of open cases along it.

For each month in default, the workouts then under way show what share of their balance comes in as cash, and what
share leaves the workout, whether paid, cured or written off. An open case counts for as long as it has been seen. So
slow workouts are represented although few have closed, which an average of closed cases cannot do.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from downturn.data.words import CLOSED, CURED, OPEN
from downturn.domain import Array
from downturn.workout.cases import Cases
from downturn.workout.discounting import MONTH, discount, month_of
from downturn.workout.paths import Paths

FLAT = 0.99  # the share of all recoveries past which the curve is called flat
NO_BALANCE = 1e-7  # as a share of one EAD: what rounding leaves of running sums


def _earlier(by_month: Array) -> Array:
    return np.cumsum(by_month, axis=1) - by_month


def _left(leaving: Array) -> Array:
    """The share that remains at the end of each month."""
    return np.cumprod(1 - leaving, axis=1)


@dataclass(frozen=True)
class RecoveryRates:
    """By segment and month, as shares of the balance at the month's start."""

    cash: Array
    drawn: Array
    leaving: Array

    @classmethod
    def of(cls, cash: Array, drawn: Array, leaving: Array, balance: Array) -> "RecoveryRates":
        per_balance = np.divide(1, balance, out=np.zeros(balance.shape), where=balance > NO_BALANCE)
        return cls(cash * per_balance, drawn * per_balance, np.minimum(leaving * per_balance, 1))


@dataclass(frozen=True)
class Curve:
    """By segment and month. `rates` holds one set for each way to project."""

    rates: dict[str, RecoveryRates]
    under_way: Array  # cases that reached the month
    ended_later: Array  # those of them that have ended since
    ended: Array  # the estimated share of all cases that have ended by the month's end

    @property
    def recovered(self) -> Array:
        """Cash by the month's end, net of costs and drawings and not discounted, as a share of the EAD."""
        rates = self.rates["same_age"]
        held = np.column_stack([np.ones(len(rates.cash)), _left(rates.leaving)[:, :-1]])
        return np.cumsum(held * rates.cash, axis=1)

    def flat_after(self) -> Array:
        """For each segment, the months after which the curve stays within 1% of its last level."""
        last = self.recovered[:, -1:]
        away = np.abs(self.recovered - last) > (1 - FLAT) * np.abs(last)
        return np.max(away * np.arange(1, away.shape[1] + 1), axis=1) + 1

    def table(self, segments: list[str]) -> pd.DataFrame:
        segment, month = np.nonzero(self.under_way)
        return pd.DataFrame(
            {
                "segment": np.array(segments, object)[segment],
                "months_in_default": month + 1,
                "recovered": self.recovered[segment, month],
                "ended": self.ended[segment, month],
                "defaults": self.under_way[segment, month],
            }
        )


def recovery_curve(cases: Cases, paths: Paths) -> Curve:
    cured, closed, is_open = (cases.outcome == outcome for outcome in (CURED, CLOSED, OPEN))
    # A cure is a flow, and falls in a month as flows do. Any other case has reached the age at which it was last seen.
    last = np.where(cured, month_of(paths.age), paths.age // MONTH)
    shape = len(cases.segments), int(last.max()) + 1
    first_cell = cases.segment * shape[1]
    flows = paths.sums(lambda part: first_cell.take(part.case) + part.month, shape[0] * shape[1])

    def by_last_month(values: Array) -> Array:
        return np.bincount(first_cell + last, values, shape[0] * shape[1]).reshape(shape)

    exits, endings = by_last_month(np.ones(len(cases))), by_last_month(~is_open)
    under_way = exits.sum(axis=1, keepdims=True) - _earlier(exits)
    # An open case counts in its last month by the part of that month before the cut-off.
    unseen = is_open * (1 - paths.age % MONTH / MONTH)
    in_last = paths.sums(lambda part: (part.case + 1) * (part.month == last.take(part.case)), len(cases) + 1)
    last_opening = paths.balance - in_last.change[1:]

    change = flows.change.reshape(shape)
    balance = under_way[:, :1] + _earlier(change - by_last_month(paths.balance))
    balance -= by_last_month(unseen * last_opening)
    cash = flows.cash.reshape(shape) + by_last_month(cases.cure_balance / cases.ead)
    drawn = flows.drawings.reshape(shape)
    settled = by_last_month(cured * paths.balance) - change
    written_off = by_last_month(closed * paths.balance)

    seen = under_way - by_last_month(unseen)
    return Curve(
        rates={
            "same_age": RecoveryRates.of(cash, drawn, settled + written_off, balance),
            "kaplan_meier": RecoveryRates.of(cash, drawn, settled, balance + _earlier(written_off)),
        },
        under_way=under_way.astype(int),
        ended_later=(endings.sum(axis=1, keepdims=True) - _earlier(endings)).astype(int),
        ended=1 - _left(endings / np.maximum(seen, 1)),
    )


def project(cases: Cases, paths: Paths, rates: RecoveryRates, rate: Array, horizon: int | None) -> tuple[Array, Array]:
    """The net cash and the drawings still to come, as shares of each EAD, discounted to the default at `rate`.

    The cash is worth no more than the balance would be if it were paid at the cut-off.
    """
    which = np.flatnonzero(cases.outcome == OPEN)
    segment, age, rate = cases.segment[which], paths.age[which] / MONTH, rate[which]
    held, cash, drawn = paths.balance[which], np.zeros(which.size), np.zeros(which.size)
    most = held * discount(rate, cases.as_of - cases.start[which])
    for month in range(rates.cash[:, :horizon].shape[1]):
        part = np.clip(month + 1 - age, 0, 1)
        worth = held * part * discount(rate, (month + 1 - part / 2) * 365.25 / 12)
        cash += worth * rates.cash[segment, month]
        drawn += worth * rates.drawn[segment, month]
        held = held * (1 - part * rates.leaving[segment, month])
    return np.bincount(which, np.minimum(cash, most), len(cases)), np.bincount(which, drawn, len(cases))
