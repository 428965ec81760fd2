"""The expected loss best estimate: the long-run LGD of the cases still in default at each reference date."""

import numpy as np
import pandas as pd

from downturn.domain import Array
from downturn.workout.curve import NO_BALANCE
from downturn.workout.discounting import MONTH, discount, month_of
from downturn.workout.paths import UsedFlows, total_before
from downturn.workout.policy import WorkoutPolicy
from downturn.workout.valuation import Valuation, workout_lgd

TINY_BALANCE = 0.05  # of the EAD


def _lgds(value: Valuation, policy: WorkoutPolicy) -> tuple[Array, Array, Array, Array]:
    """For each case and reference date that it was owing at: the case, the date's number, the balance and the LGD."""
    cases, paths, step = value.cases, value.paths, policy.elbe_step_months
    dates = month_of(paths.age) // step + 1  # how many reference dates each case lived to see
    first, case = np.cumsum(dates) - dates, np.repeat(np.arange(len(cases)), dates)
    number = np.arange(case.size) - first[case]

    def slot(part: UsedFlows) -> Array:
        return first.take(part.case) + part.month // step

    worth, amounts, (cash, drawn) = (
        paths.sums(slot, case.size, value.rate),
        paths.sums(slot, case.size),
        value.totals(policy),
    )
    interest = paths.interest
    in_time = interest.month // step < dates[interest.case]
    added = np.bincount(slot(interest)[in_time], interest.share[in_time], case.size)
    balance = 1 + total_before(amounts.drawings - amounts.recoveries + added, dates)
    then = discount(value.rate[case], number * step * 365.25 / 12)
    later_cash = (cash[case] - total_before(worth.cash, dates)) / then
    later_drawn = (drawn[case] - total_before(worth.drawings, dates)) / then

    # An open case counts at a later date only once it has reached the next one (§180).
    too_young = value.is_open(policy)[case] & (number > 0) & ((number + 1) * step * MONTH > paths.age[case])
    used = (balance > NO_BALANCE) & ~too_young & (number * step < (policy.max_recovery_months or np.inf))
    return (
        case[used],
        number[used],
        balance[used],
        workout_lgd(balance[used], later_cash[used], later_drawn[used], policy),
    )


def elbe_table(value: Valuation, policy: WorkoutPolicy) -> pd.DataFrame:
    """By segment and reference date, on the balance then with its capitalised interest (§178).

    Each default weighs the same (§§150, 180). A small cost on a tiny balance gives an LGD far above 1, so those
    balances are averaged apart (§162). From the maximum recovery period on, nothing more is recovered (§181).
    """
    cases, (case, number, balance, lgd) = value.cases, _lgds(value, policy)
    width, weight = int(number.max()) + 1, cases.weight[case]
    size, cell = len(cases.segments) * width, cases.segment[case] * width + number
    is_tiny = balance < TINY_BALANCE
    if cases.is_by_obligor:  # its facilities share one weight, by what they owe at that date
        owed, together = (
            balance * cases.ead[case],
            pd.factorize((cases.observation[case] * width + number) * 2 + is_tiny)[0],
        )
        weight = owed / np.bincount(together, owed)[together]
    counts, sums = (
        np.bincount(2 * cell + is_tiny, values, 2 * size).reshape(size, 2) for values in (weight, weight * lgd)
    )
    found = np.flatnonzero(counts[:, 0])
    means = np.divide(sums, counts, out=np.full(sums.shape, np.nan), where=counts > 0)[found]
    table = pd.DataFrame(
        {
            "segment": np.array(cases.segments, object)[found // width],
            "months_in_default": found % width * policy.elbe_step_months,
            "elbe": means[:, 0],
            "defaults": pd.array(counts[found, 0].round(), "Int64"),
            "tiny_balances": counts[found, 1].round().astype(int),
            "tiny_balance_lgd": means[:, 1],
        }
    )
    if policy.max_recovery_months is None:
        return table
    # These rows rest on the rule, and on no defaults.
    past = {"months_in_default": policy.max_recovery_months, "elbe": 1.0, "tiny_balances": 0}
    table = pd.concat([table, pd.DataFrame({"segment": np.array(cases.segments, object), **past})])
    return table.sort_values(["segment", "months_in_default"], ignore_index=True)
