"""Present values and LGDs, at the default and at later reference dates."""

from dataclasses import dataclass, field

import numpy as np

from downturn.data.averages import floored
from downturn.data.words import OPEN
from downturn.domain import Array, Real
from downturn.workout.cases import Cases
from downturn.workout.curve import Curve, project
from downturn.workout.discounting import MONTH, discount
from downturn.workout.paths import Paths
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
            self._projected[key] = project(self.cases, self.paths, self.curve.rates(way), self.rate, horizon)
        return self._projected[key]

    def totals(self, policy: WorkoutPolicy) -> tuple[Array, Array]:
        """All net cash and all drawings, the projected ones included."""
        cash, drawn = self.to_come(policy)
        return self.recoveries + self.cure - self.costs - self.drawings + cash, self.drawings + drawn

    def lgd(self, policy: WorkoutPolicy) -> Array:
        return workout_lgd(1, *self.totals(policy), policy)

    def lgd_within_period(self, policy: WorkoutPolicy, months: int) -> Array:
        """Without the recoveries, and any cure, that came after so many months (EBA/GL/2019/03 §26(b))."""
        cases, (cash, drawn) = self.cases, self.totals(policy)
        late = self.paths.only(lambda part: part.month >= months).sums(lambda part: part.case, len(cases), self.rate)
        return workout_lgd(1, cash - late.recoveries - self.cure * (self.paths.age > months * MONTH), drawn, policy)

    def is_open(self, policy: WorkoutPolicy) -> Array:
        """A case that is past the maximum recovery period counts as closed (§157)."""
        return (self.cases.outcome == OPEN) & (self.paths.age <= (policy.max_recovery_months or np.inf) * MONTH)

    def at_stake(self, policy: WorkoutPolicy) -> Array:
        """What each open case would bring if it paid its balance at the cut-off, as a share of its exposure."""
        owed = self.is_open(policy) * self.paths.balance * discount(self.rate, self.cases.as_of - self.cases.start)
        return owed / (1 + np.maximum(self.drawings, 0) * (policy.drawings == "exposure"))
