"""Present values and LGDs, at the default and at later reference dates."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from downturn.data.averages import floored
from downturn.domain import Array, Real
from downturn.workout.cases import Cases
from downturn.workout.curve import NO_BALANCE, Curve, project
from downturn.workout.discounting import discount, month_of
from downturn.workout.paths import Paths, UsedFlows, total_before
from downturn.workout.policy import WorkoutPolicy


def workout_lgd(balance: Real, cash: Array, drawn: Array, policy: WorkoutPolicy) -> Array:
    """§§131–132 and 140–142, floored at zero (§160) and not capped. `cash` is net of costs and drawings."""
    exposure = balance + np.maximum(drawn, 0) if policy.drawings == "exposure" else balance
    return floored((balance - cash) / exposure)


@dataclass(frozen=True)
class Valuation:
    """At one set of rates. Each case's present values at its default, as shares of its EAD."""

    cases: Cases
    paths: Paths
    curve: Curve
    rate: Array
    recoveries: Array
    costs: Array
    drawings: Array
    cure: Array
    _projected: dict[tuple[str, int | None], tuple[Array, Array]] = field(default_factory=dict, repr=False)

    @classmethod
    def at(cls, rate: Array, cases: Cases, paths: Paths, curve: Curve) -> "Valuation":
        recoveries, costs, drawings, _ = paths.sums(lambda part: part.case, len(cases), rate)
        cure = cases.cure_balance / cases.ead * discount(rate, cases.end - cases.start)
        return cls(cases, paths, curve, rate, recoveries, costs, drawings, cure)

    def to_come(self, policy: WorkoutPolicy) -> tuple[Array, Array]:
        """The projected net cash and drawings."""
        if policy.projection == "none":
            return np.zeros(len(self.cases)), np.zeros(len(self.cases))
        way, horizon = key = policy.projection, policy.max_recovery_months
        if key not in self._projected:
            self._projected[key] = project(self.cases, self.paths, self.curve.rates[way], self.rate, horizon)
        return self._projected[key]

    def totals(self, policy: WorkoutPolicy) -> tuple[Array, Array]:
        """All net cash and all drawings, the projected ones included."""
        cash, drawn = self.to_come(policy)
        return self.recoveries + self.cure - self.costs - self.drawings + cash, self.drawings + drawn

    def lgd(self, policy: WorkoutPolicy) -> Array:
        return workout_lgd(1, *self.totals(policy), policy)

    def move_without(self, which: Array, policy: WorkoutPolicy) -> float:
        """The change in the average without the cases that a mask picks; if those are all, the whole of it."""
        lgd = self.lgd(policy)
        return float((0 if which.all() else lgd[~which].mean()) - lgd.mean())

    def elbe(self, policy: WorkoutPolicy) -> pd.DataFrame:
        """The long-run LGD of the cases still in default at each reference date, on the balance then (§§171–178).

        A case weighs by the share of its EAD that it still owes, so that a cost on a balance of a few cents cannot
        swamp the average. At month 0 that is the long-run average LGD.
        """
        cases, paths, step = self.cases, self.paths, policy.elbe_step_months
        dates = month_of(paths.age) // step + 1  # how many reference dates each case lived to see
        first, case = np.cumsum(dates) - dates, np.repeat(np.arange(len(cases)), dates)
        number = np.arange(case.size) - first[case]

        def slot(part: UsedFlows) -> Array:
            return first.take(part.case) + part.month // step

        worth, (cash, drawn) = paths.sums(slot, case.size, self.rate), self.totals(policy)
        then = discount(self.rate[case], number * step * 365.25 / 12)
        later_cash = (cash[case] - total_before(worth.cash, dates)) / then
        later_drawn = (drawn[case] - total_before(worth.drawings, dates)) / then
        balance = 1 + total_before(paths.sums(slot, case.size).change, dates)
        owing = balance > NO_BALANCE
        lgd = workout_lgd(balance[owing], later_cash[owing], later_drawn[owing], policy)

        width = int(dates.max())
        cell = (cases.segment[case] * width + number)[owing]
        counts = np.bincount(cell)
        found = np.flatnonzero(counts)
        return pd.DataFrame(
            {
                "segment": np.array(cases.segments, object)[found // width],
                "months_in_default": found % width * step,
                "elbe": np.bincount(cell, lgd * balance[owing])[found] / np.bincount(cell, balance[owing])[found],
                "defaults": counts[found],
            }
        )
