"""How far the average would move on other input, found by working it out again.

A shortcut that kept the projections would mislead: a recovery that is added to an open case takes the place of part
of its projection, and any flow or case that comes or goes changes the curve for all the others.
"""

from dataclasses import dataclass, replace

import numpy as np

from downturn.data.words import RECOVERY
from downturn.domain import Array
from downturn.results import NEGLIGIBLE
from downturn.workout.cases import Cases
from downturn.workout.curve import reach, recovery_curve
from downturn.workout.discounting import discount
from downturn.workout.ledger import REPEATED, USED, Ledger
from downturn.workout.paths import Paths, UsedFlows, follow
from downturn.workout.policy import WorkoutPolicy
from downturn.workout.valuation import Valuation, workout_lgd


def average_of(cases: Cases, paths: Paths, policy: WorkoutPolicy) -> float:
    return cases.mean(Valuation.at(cases.rate, cases, paths, recovery_curve(cases, paths)).lgd(policy))


@dataclass(frozen=True)
class WhatIf:
    """Each method gives the rise in the long-run average. `rows` are positions in the ledger."""

    value: Valuation
    ledger: Ledger
    policy: WorkoutPolicy

    @property
    def average(self) -> float:
        return self.value.cases.mean(self.value.lgd(self.policy))

    def with_ledger(self, ledger: Ledger, more: UsedFlows | None = None) -> float:
        cases = self.value.cases
        return average_of(cases, follow(cases, ledger, more), self.policy) - self.average

    def with_flows(self, rows: Array) -> float:
        """One from before its id's first default is taken on the day of that default."""
        cases, flows, case, fate = self.value.cases, self.ledger.flows, self.ledger.case.copy(), self.ledger.fate.copy()
        if (early := rows[case[rows] < 0]).size:
            (codes, names), first = flows.ids, np.full(len(cases.ids), len(cases))
            np.minimum.at(first, cases.id, np.arange(len(cases)))
            case[early] = first[cases.ids.get_indexer(names)[codes[early]]]
        fate[np.setdiff1d(rows, flows.repeated) if flows.repeats == "once" else rows] = USED
        return self.with_ledger(replace(self.ledger, case=case, fate=fate))

    def with_repeats(self, rows: Array) -> float:
        """A large ledger has a few by chance. If even the curve could not make them show, their own worth will do."""
        cases, flows, case, fate = self.value.cases, self.ledger.flows, self.ledger.case[rows], self.ledger.fate.copy()
        share = flows.cash(rows) / cases.ead[case] / cases.weight.sum()
        if np.abs(share).sum() * (1 + reach(len(cases))) < NEGLIGIBLE / 10:
            days = np.maximum(flows.day[rows] - cases.start[case], 0)
            return -float(share * cases.weight[case] @ discount(cases.rate[case], days))
        fate[rows] = USED
        return self.with_ledger(replace(self.ledger, fate=fate))

    def without_flows(self, rows: Array) -> float:
        fate = self.ledger.fate.copy()
        fate[rows] = REPEATED  # any fate but USED leaves a flow out
        return self.with_ledger(replace(self.ledger, fate=fate))

    def as_recoveries(self, rows: Array) -> float:
        kind = self.ledger.flows.kind.copy()
        kind[rows] = RECOVERY
        return self.with_ledger(replace(self.ledger, flows=replace(self.ledger.flows, kind=kind)))

    def spread(self, rows: Array) -> float:
        """For flows of no known default, which cannot be tried: each case takes a share of their cash by its EAD."""
        cases, (cash, drawn) = self.value.cases, self.value.totals(self.policy)
        share = self.ledger.flows.cash(rows).sum() / cases.ead.sum()
        return cases.mean(workout_lgd(1, cash + share, drawn, self.policy)) - self.average

    def without_cases(self, which: Array) -> float:
        """Those that a mask picks, which must leave some."""
        kept = np.flatnonzero(~which)
        cases = self.value.cases.select(kept)
        cases = replace(cases, weight=cases.weight / np.bincount(cases.observation, cases.weight)[cases.observation])
        return average_of(cases, self.value.paths.select(kept), self.policy) - self.average
