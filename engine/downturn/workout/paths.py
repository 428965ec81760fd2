"""Each case's balance and cash through its time in default, as shares of its EAD."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from downturn.data.flows import blocks
from downturn.data.words import CURED, INTEREST
from downturn.domain import Array
from downturn.workout.cases import Cases
from downturn.workout.discounting import daily_decay, month_of, ticks
from downturn.workout.ledger import USED, Ledger

_SURPLUS = (
    3  # in place of the kinds that move no cash: what a recovery pays beyond the balance, which therefore stays at 0
)
ON_THE_BALANCE = np.array([-1.0, 0.0, 1.0, 0.0, 0.0])  # by kind


class UsedFlows(NamedTuple):
    """Some of the flows that are used, in any order. `days` count from the default, and `month` from 0."""

    case: Array
    kind: Array
    days: Array
    month: Array
    share: Array

    def where(self, wanted: Array) -> "UsedFlows":
        rows = np.flatnonzero(wanted)
        return UsedFlows(*(values.take(rows) for values in self))


class Sums(NamedTuple):
    recoveries: Array
    costs: Array
    drawings: Array
    surplus: Array

    @property
    def cash(self) -> Array:
        return self.recoveries - self.costs - self.drawings

    @property
    def change(self) -> Array:
        """In the balance."""
        return self.drawings - self.recoveries + self.surplus


def _sums(
    flows: list[UsedFlows], cell: Callable[[UsedFlows], Array], size: int, values: Callable[[UsedFlows], Array]
) -> Sums:
    kinds = len(Sums._fields)
    found = np.zeros(size * kinds)
    for part in flows:
        np.add.at(found, cell(part) * kinds + part.kind, values(part))
    return Sums(*found.reshape(size, kinds).T)


def _joined(flows: Iterable[UsedFlows]) -> UsedFlows:
    return UsedFlows(*map(np.concatenate, zip(*flows, strict=True)))


@dataclass(frozen=True)
class Paths:
    """The balance is the EAD plus drawings less recoveries, and never below 0. Later interest adds nothing to it."""

    flows: list[UsedFlows]
    totals: Sums  # of each case, not discounted
    interest: UsedFlows  # capitalised after the default: only the ELBE's balance has it (§§137–138, 178)
    age: Array  # in ticks, at each case's end or the cut-off, or at its last flow if that is later

    @classmethod
    def of(cls, cases: Cases, flows: list[UsedFlows], interest: UsedFlows) -> "Paths":
        days = (cases.end - cases.start).astype(np.int32)
        for part in flows:
            np.maximum.at(days, part.case, part.days)
        totals = _sums(flows, lambda part: part.case, len(cases), lambda part: part.share)
        return cls(flows, totals, interest, ticks(cases.start + days) - ticks(cases.start))

    @cached_property
    def balance(self) -> Array:
        """After each case's last flow."""
        return np.maximum(1 + self.totals.drawings - self.totals.recoveries, 0)

    def sums(
        self, cell: Callable[[UsedFlows], Array], size: int, rate: Array | None = None, weight: Array | None = None
    ) -> Sums:
        """Each kind's total in each of `size` cells, discounted at each case's `rate` or else times its `weight`."""
        decay = None if rate is None else daily_decay(rate)

        def values(part: UsedFlows) -> Array:
            if decay is not None:
                return part.share * np.exp(decay.take(part.case) * part.days)
            return part.share if weight is None else part.share * weight.take(part.case)

        return _sums(self.flows, cell, size, values)

    def only(self, wanted: Callable[[UsedFlows], Array]) -> "Paths":
        """For sums over some of the flows. The rest stays as it is."""
        return replace(self, flows=[part.where(wanted(part)) for part in self.flows])

    def select(self, cases: Array) -> "Paths":
        """Those of the cases at these rising positions, without their interest."""
        is_taken = np.zeros(self.age.size, bool)
        is_taken[cases] = True
        flows = _joined(self.only(lambda part: is_taken.take(part.case)).flows)
        flows = flows._replace(case=(np.cumsum(is_taken) - 1).take(flows.case))
        totals, no_interest = Sums(*(values[cases] for values in self.totals)), flows.where(np.zeros(0, bool))
        return Paths([flows], totals, no_interest, self.age[cases])

    def at(self, then: Cases) -> "Paths":
        """As they stood for `then`, which are the same cases at an earlier cut-off."""
        last_day = np.full(self.age.size, -1)
        last_day[: len(then)] = np.where(then.outcome == CURED, then.end, then.as_of) - then.start
        return Paths.of(then, self.only(lambda part: part.days <= last_day.take(part.case)).flows, self.interest)


def total_before(values: Array, counts: Array) -> Array:
    """For values in consecutive groups of these sizes, the sum of the earlier values in each one's group."""
    before = np.append(0, np.cumsum(values))
    return before[:-1] - np.repeat(before[np.cumsum(counts) - counts], counts)


def _used(cases: Cases, ledger: Ledger, wanted: Array) -> Iterator[UsedFlows]:
    """The `wanted` flows that are used. A cost from before the default is taken at the default."""
    earliest, start = int(cases.start.min()), cases.start.astype(np.int32)
    calendar = ticks(np.arange(earliest, cases.as_of + 1))
    columns = ledger.case, ledger.flows.day, ledger.flows.kind, ledger.flows.size
    for block in blocks(ledger.fate.size):
        used = (ledger.fate[block] == USED) & wanted[block]
        rows = slice(None) if used.all() else used  # a slice copies nothing
        case, day, kind, size = (values[block][rows] for values in columns)
        born = start.take(case)
        day = np.maximum(day, born)
        month = month_of(calendar.take(day - earliest) - calendar.take(born - earliest))
        yield UsedFlows(case, kind, day - born, month, size / cases.ead.take(case))


def _surplus(flows: list[UsedFlows], may_be_overpaid: Array) -> UsedFlows:
    """Only here does the order of a case's flows matter, so only these cases' flows are sorted."""
    found = _joined(part.where(may_be_overpaid.take(part.case)) for part in flows)
    order = np.argsort(found.case.astype(int) * (found.days.max(initial=0) + 1) + found.days)
    case, kind, days, month, share = (values[order] for values in found)
    step = share * ON_THE_BALANCE[kind]
    before = 1 + total_before(step, np.bincount(case))
    surplus = np.minimum(before, 0) - np.minimum(before + step, 0)
    return UsedFlows(*(values[surplus != 0] for values in (case, np.full_like(kind, _SURPLUS), days, month, surplus)))


def follow(cases: Cases, ledger: Ledger, more: UsedFlows | None = None) -> Paths:
    """`more` are flows that the ledger lacks."""
    flows, kind = list(_used(cases, ledger, ledger.flows.kind < INTEREST)), ledger.flows.kind
    if more is not None:
        flows.append(more)
    paths, fallen = Paths.of(cases, flows, _joined(_used(cases, ledger, kind == INTEREST))), np.zeros(len(cases))
    for part in flows:
        reversals = part.where(part.share < 0)  # they may hide how far a balance fell
        np.subtract.at(fallen, reversals.case, reversals.share)
    return replace(paths, flows=[*flows, _surplus(flows, paths.totals.recoveries + fallen > 1)])
