"""Each case's balance and cash through its time in default, as shares of its EAD."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from downturn.data.flows import blocks
from downturn.data.words import INTEREST
from downturn.domain import Array
from downturn.workout.cases import Cases
from downturn.workout.discounting import discount, month_of, ticks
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


@dataclass(frozen=True)
class Paths:
    """The balance is the EAD plus drawings less recoveries, and never below 0. Later interest adds nothing to it."""

    flows: list[UsedFlows]
    balance: Array  # after each case's last flow
    interest: UsedFlows  # capitalised after the default: only the ELBE's balance has it (§§137–138, 178)
    age: Array  # in ticks, at each case's end or the cut-off, or at its last flow if that is later

    def sums(self, cell: Callable[[UsedFlows], Array], size: int, rate: Array | None = None) -> Sums:
        """Each kind's total in each of `size` cells, discounted if each case's `rate` is given."""
        kinds = len(Sums._fields)
        found = np.zeros(size * kinds)
        for part in self.flows:
            values = part.share if rate is None else part.share * discount(rate.take(part.case), part.days)
            np.add.at(found, cell(part) * kinds + part.kind, values)
        return Sums(*found.reshape(size, kinds).T)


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
    chosen = [(part, np.flatnonzero(may_be_overpaid.take(part.case))) for part in flows]
    found = UsedFlows(
        *map(np.concatenate, zip(*([values[rows] for values in part] for part, rows in chosen), strict=True))
    )
    order = np.argsort(found.case.astype(int) * (found.days.max(initial=0) + 1) + found.days)
    case, kind, days, month, share = (values[order] for values in found)
    step = share * ON_THE_BALANCE[kind]
    before = 1 + total_before(step, np.bincount(case))
    surplus = np.minimum(before, 0) - np.minimum(before + step, 0)
    return UsedFlows(*(values[surplus != 0] for values in (case, np.full_like(kind, _SURPLUS), days, month, surplus)))


def follow(cases: Cases, ledger: Ledger) -> Paths:
    flows, fallen, change = (
        list(_used(cases, ledger, ledger.flows.kind < INTEREST)),
        np.zeros(len(cases)),
        np.zeros(len(cases)),
    )
    days = (cases.end - cases.start).astype(np.int32)
    for part in flows:
        step = part.share * ON_THE_BALANCE.take(part.kind)
        np.add.at(change, part.case, step)
        np.add.at(fallen, part.case, np.maximum(-step, 0))
        np.maximum.at(days, part.case, part.days)
    age = ticks(cases.start + days) - ticks(cases.start)
    interest = UsedFlows(*map(np.concatenate, zip(*_used(cases, ledger, ledger.flows.kind == INTEREST), strict=True)))
    return Paths([*flows, _surplus(flows, fallen > 1)], np.maximum(1 + change, 0), interest, age)
