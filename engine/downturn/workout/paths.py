"""Each case's balance and cash through its time in default, as shares of its EAD."""

from dataclasses import dataclass

import numpy as np

from downturn.domain import Array
from downturn.workout.cases import Cases
from downturn.workout.discounting import month_of, ticks
from downturn.workout.ledger import USED, Ledger
from downturn.workout.rules import DRAWING, RECOVERY


@dataclass(frozen=True)
class Paths:
    """The flows that are used, in order of case and date; then two figures for each case.

    The balance is the EAD plus drawings less recoveries, and never below 0. Interest after default adds nothing to it.
    """

    case: Array
    kind: Array
    days: Array  # since the default
    month: Array  # in default, from 0
    share: Array
    change: Array  # in the balance
    balance: Array  # after the case's last flow
    age: Array  # in ticks, at its end or the cut-off, or at its last flow if that is later

    @property
    def cash(self) -> Array:
        """Positive when it comes in."""
        return np.where(self.kind == RECOVERY, self.share, -self.share)

    @property
    def drawn(self) -> Array:
        return np.where(self.kind == DRAWING, self.share, 0)


def total_before(values: Array, counts: Array) -> Array:
    """For values in consecutive groups of these sizes, the sum of the earlier values in each one's group."""
    before = np.append(0, np.cumsum(values))
    return before[:-1] - np.repeat(before[np.cumsum(counts) - counts], counts)


def follow(cases: Cases, ledger: Ledger) -> Paths:
    used = ledger.fate == USED
    case, day, kind = ledger.case[used], ledger.day[used], ledger.kind[used]
    share = ledger.size[used] / cases.ead[case]
    counts = np.bincount(case, minlength=len(cases))

    step = share * np.array([-1.0, 0.0, 1.0])[kind]
    before = 1 + total_before(step, counts)
    change = np.maximum(before + step, 0) - np.maximum(before, 0)
    balance = np.maximum(1 + np.bincount(case, step, len(cases)), 0)

    end, has_flows = cases.end.copy(), counts > 0
    end[has_flows] = np.maximum(end[has_flows], day[np.cumsum(counts)[has_flows] - 1])
    born = ticks(cases.start)
    month = month_of(ticks(day) - born[case])
    return Paths(case, kind, day - cases.start[case], month, share, change, balance, ticks(end) - born)
