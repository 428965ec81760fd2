"""The recovery curve, and the projection of open cases along it.

For each month in default, the workouts then under way show what share of their balance comes in as cash, and what
share leaves the workout, whether paid, cured or written off. An open case counts for as long as it has been seen. So
slow workouts are represented although few have closed, which an average of closed cases cannot do.

Two limits keep one workout from deciding the others' projections. Its money counts for at most `MOST_MONEY` times its
EAD. And what was seen in a month is credited to the open cases at most `reach` times over, which matters only where
much is projected through a month that few workouts have reached. So one workout moves the projections of n defaults
by about MOST_MONEY × reach / n at most: 2.8 points for 100, and half that for 1,600.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from downturn.data.words import CLOSED, CURED, OPEN
from downturn.domain import Array
from downturn.workout.cases import Cases
from downturn.workout.discounting import MONTH, daily_decay, month_of
from downturn.workout.paths import Paths

FLAT = 0.99  # the share of all recoveries past which the curve is called flat
NO_BALANCE = 1e-7  # as a share of one EAD: what rounding leaves of running sums
MOST_MONEY = 1.4
_MOST_CELLS = 500_000  # of groups by segments by months


def reach(defaults: Array | int) -> Array:
    """How many times over a month's experience may be credited to the open cases of a segment of this size.

    >>> reach(np.array([10, 100, 1600])).tolist()
    [2.0, 2.0, 16.0]
    """
    return 2 * (np.maximum(defaults, 100) / 100) ** 0.75


def _earlier(by_month: Array) -> Array:
    return np.cumsum(by_month, axis=-1) - by_month


def _left(leaving: Array) -> Array:
    """The share that remains at the end of each month."""
    return np.cumprod(1 - leaving, axis=-1)


class Experience(NamedTuple):
    """What the workouts did, by segment and month, and perhaps first by group. `balance` is at the month's start."""

    cash: Array
    drawn: Array
    settled: Array
    written_off: Array
    balance: Array


class OpenBalances(NamedTuple):
    """By segment and the month that the cut-off falls in: the balance, and that times the month's unseen part."""

    whole: Array
    unseen: Array


@dataclass(frozen=True)
class RecoveryRates:
    """By segment and month, as shares of the balance at the month's start.

    `projected` is the open cases' balance that is run through each month.
    """

    cash: Array
    drawn: Array
    leaving: Array
    projected: Array

    @classmethod
    def of(cls, seen: Experience, way: str, waiting: OpenBalances, limit: Array | float) -> "RecoveryRates":
        """A month's amounts are divided by its balance, or by the projected balance over `limit` if that is more."""
        gone, balance = seen.settled + seen.written_off, seen.balance
        if way == "kaplan_meier":
            gone, balance = seen.settled, balance + _earlier(seen.written_off)
        per_balance, projected, held = np.zeros(balance.shape), np.zeros(balance.shape), np.zeros(balance.shape[:-1])
        for month in range(balance.shape[-1]):
            now = projected[..., month] = held + waiting.unseen[:, month]
            base = np.maximum(balance[..., month], now / limit)
            np.divide(1, base, out=per_balance[..., month], where=balance[..., month] > NO_BALANCE)
            held = held + waiting.whole[:, month] - now * np.minimum(gone[..., month] * per_balance[..., month], 1)
        return cls(seen.cash * per_balance, seen.drawn * per_balance, np.minimum(gone * per_balance, 1), projected)


@dataclass(frozen=True)
class Curve:
    """By segment and month. `groups` has the experience of random parts of the book, which add up to all of it."""

    groups: Experience
    waiting: OpenBalances
    reach: Array  # by segment
    weight: Array  # by case: below 1 if its money is far above its EAD
    under_way: Array  # cases that reached the month
    ended: Array  # the estimated share of all cases that have ended by the month's end

    def rates(self, way: str = "same_age", *, limited: bool = True) -> RecoveryRates:
        whole = Experience(*(values.sum(axis=0) for values in self.groups))
        return RecoveryRates.of(whole, way, self.waiting, self.reach if limited else np.inf)

    def rates_without_each_group(self, way: str) -> RecoveryRates:
        others = Experience(*(values.sum(axis=0) - values for values in self.groups))
        return RecoveryRates.of(others, way, self.waiting, self.reach)

    @cached_property
    def recovered(self) -> Array:
        """Cash by the month's end, net of costs and drawings and not discounted, as a share of the EAD."""
        rates = self.rates()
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


def recovery_curve(cases: Cases, paths: Paths, groups: int = 1) -> Curve:
    cured, closed, is_open = (cases.outcome == outcome for outcome in (CURED, CLOSED, OPEN))
    # A cure is a flow, and falls in a month as flows do. Any other case has reached the age at which it was last seen.
    last = np.where(cured, month_of(paths.age), paths.age // MONTH)
    segments, months = len(cases.segments), int(last.max()) + 1
    groups = min(groups, max(_MOST_CELLS // (segments * months), 5))
    shape, size = (groups, segments, months), groups * segments * months
    first_cell = ((cases.lot * groups).astype(int) * segments + cases.segment) * months

    cure = cases.cure_balance / cases.ead
    money = np.maximum(paths.totals.recoveries + cure, 1 + paths.totals.costs + paths.totals.drawings)
    weight = MOST_MONEY / np.maximum(money, MOST_MONEY)
    flows = paths.sums(lambda part: first_cell.take(part.case) + part.month, size, weight=weight)

    def by_last_month(values: Array) -> Array:
        return np.bincount(first_cell + last, values, size).reshape(shape)

    # An open case counts in its last month by the part of that month before the cut-off.
    unseen = is_open * (1 - paths.age % MONTH / MONTH)
    in_last = paths.only(lambda part: part.month == last.take(part.case)).sums(lambda part: part.case, len(cases))
    left, change = weight * paths.balance, flows.change.reshape(shape)
    balance = by_last_month(weight).sum(axis=-1, keepdims=True) + _earlier(change - by_last_month(left))
    experience = Experience(
        cash=flows.cash.reshape(shape) + by_last_month(weight * cure),
        drawn=flows.drawings.reshape(shape),
        settled=by_last_month(cured * left) - change,
        written_off=by_last_month(closed * left),
        balance=balance - by_last_month(unseen * (left - weight * in_last.change)),
    )
    exits, endings, not_seen, whole, part = (
        by_last_month(values).sum(axis=0)
        for values in (np.ones(len(cases)), ~is_open, unseen, is_open * left, unseen * left)
    )
    under_way = exits.sum(axis=1, keepdims=True) - _earlier(exits)
    return Curve(
        groups=experience,
        waiting=OpenBalances(whole, part),
        reach=reach(under_way[:, 0]),
        weight=weight,
        under_way=under_way.astype(int),
        ended=1 - _left(endings / np.maximum(under_way - not_seen, 1)),
    )


def project(cases: Cases, paths: Paths, rates: RecoveryRates, rate: Array, horizon: int | None) -> tuple[Array, Array]:
    """The net cash and the drawings still to come, as shares of each EAD, discounted to the default at `rate`.

    The cash is worth no more than the balance would be if it were paid at the cut-off.
    """
    which = np.flatnonzero(cases.outcome == OPEN)
    which = which[np.argsort(paths.age[which])]  # so that those which have reached a month come first
    segment, age, decay = cases.segment[which], paths.age[which] / MONTH, daily_decay(rate[which])
    held, cash, drawn = paths.balance[which], np.zeros(which.size), np.zeros(which.size)
    most = held * np.exp(decay * (cases.as_of - cases.start[which]))
    for month in range(rates.cash[:, :horizon].shape[1]):
        now = slice(np.searchsorted(age, month + 1))
        part, own = np.minimum(month + 1 - age[now], 1), segment[now]
        worth = held[now] * part * np.exp(decay[now] * ((month + 1 - part / 2) * (365.25 / 12)))
        cash[now] += worth * rates.cash[:, month].take(own)
        drawn[now] += worth * rates.drawn[:, month].take(own)
        held[now] *= 1 - part * rates.leaving[:, month].take(own)
    return np.bincount(which, np.minimum(cash, most), len(cases)), np.bincount(which, drawn, len(cases))
