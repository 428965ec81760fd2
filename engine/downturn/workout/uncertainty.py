"""How far the projection can be trusted: its back-test on earlier cut-offs (§159(b)), and its error (§159(f))."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from downturn.domain import Array
from downturn.workout.cases import Cases
from downturn.workout.curve import recovery_curve
from downturn.workout.discounting import MONTH, as_date, discount, months_after, ticks
from downturn.workout.policy import FEW_CASES, WorkoutPolicy
from downturn.workout.valuation import Valuation

GROUPS = 20  # of the jackknife
SAMPLE = 6_000  # defaults, above which the back-test takes a sample
_LEAST_OF_A_SEGMENT = 500  # in that sample
_CUT_OFFS = 5
_COLUMNS = ["as_of", "defaults", "open", "long_run_lgd", "later_lgd", "still_open"]


@dataclass(frozen=True)
class Uncertainty:
    """`backtest` has a row for each earlier cut-off. The errors are standard errors of each case's LGD.

    `chance` is what the number of workouts alone leaves open. `error` is that, or the back-test's if it is larger.
    """

    backtest: pd.DataFrame
    is_sampled: bool
    chance: Array
    error: Array


def _cut_offs(cases: Cases) -> list[int]:
    """A year apart, or a quarter in a short history, and in its later half: before that there was no curve to test."""
    half = int(np.diff(ticks(np.array([cases.start[0], cases.as_of])))[0]) // MONTH // 2
    step, next_day = 12 if half >= 24 else 3, np.array([cases.as_of + 1])  # so that month-ends stay month-ends
    return [int(months_after(next_day, -step * back)[0]) - 1 for back in range(min(half // step, _CUT_OFFS), 0, -1)]


def _sampled_shares(cases: Cases) -> Array:
    """For each case, the share of its segment that the back-test takes."""
    quota = np.maximum(SAMPLE * np.bincount(cases.segment) / len(cases), _LEAST_OF_A_SEGMENT)
    return np.minimum(quota / np.bincount(cases.segment), 1)[cases.segment]


def _backtest(value: Valuation, policy: WorkoutPolicy) -> tuple[pd.DataFrame, Array]:
    """The table, and each segment's root mean square miss for each unit that was at stake."""
    cases, later, share = value.cases, value.lgd(policy), _sampled_shares(value.cases)
    taken = np.flatnonzero(cases.lot < share)
    sample, paths = cases.select(taken), value.paths.select(taken)
    rows, missed, staked = [], np.zeros(len(cases.segments)), np.zeros(len(cases.segments))
    for cut_off in _cut_offs(cases):
        then = sample.at(cut_off)
        is_known, own = cases.start <= cut_off, taken[: len(then)]
        was_open = is_known & cases.open_at(cut_off, policy.max_recovery_months)
        if was_open[own].sum() < FEW_CASES:
            continue
        seen = paths.at(then)
        earlier = Valuation.at(then.rate, then, seen, recovery_curve(then, seen))
        weight = then.weight / share[own]
        miss, stake = weight * (earlier.lgd(policy) - later[own]), weight * earlier.at_stake(policy)
        missed += np.bincount(then.segment, miss * (stake > 0), missed.size) ** 2
        staked += np.bincount(then.segment, stake, staked.size) ** 2
        now = np.average(later[is_known], weights=cases.weight[is_known])
        defaults, were_open, are_open = (
            np.count_nonzero(np.bincount(cases.observation[which]))
            for which in (is_known, was_open, is_known & value.is_open(policy))
        )
        rows.append((as_date(cut_off), defaults, were_open, now + miss.sum() / weight.sum(), now, are_open))
    return pd.DataFrame(rows, columns=_COLUMNS), np.sqrt(missed / np.where(staked > 0, staked, 1))


def _by_chance(value: Valuation, stake: Array, policy: WorkoutPolicy) -> Array:
    """Each segment's error for each unit at stake: the curve's, by a jackknife, and the open cases' own luck.

    Their luck is that of bringing all or nothing, scaled by how near to that the ended cases came.
    """
    cases, horizon = value.cases, policy.max_recovery_months

    def by_segment(values: Array) -> Array:
        return np.bincount(cases.segment, values, len(cases.segments))

    staked = np.maximum(by_segment(stake), np.finfo(float).tiny)
    rates = value.curve.rates_without_each_group(policy.projection)
    cash = (rates.projected * rates.cash)[..., :horizon]
    worth = discount(
        (by_segment(stake * value.rate) / staked)[:, None], (np.arange(cash.shape[-1]) + 0.5) * 365.25 / 12
    )
    of_the_curve = (cash * worth).sum(axis=-1).var(axis=0) * (len(cash) - 1)
    expected = np.clip(value.to_come(policy)[0], 0, stake)
    ended = np.minimum(value.lgd(policy)[~value.is_open(policy)], 1)
    most = ended.mean() * (1 - ended.mean()) if ended.size >= FEW_CASES else 0
    variance = of_the_curve + by_segment(expected * (stake - expected)) * (ended.var() / most if most else 1)
    return np.minimum(np.sqrt(variance), staked / 2) / staked


def uncertainty(value: Valuation, policy: WorkoutPolicy) -> Uncertainty:
    cases, stake = value.cases, value.at_stake(policy)
    if policy.projection == "none" or not stake.any():
        return Uncertainty(pd.DataFrame(columns=_COLUMNS), False, np.zeros(len(cases)), np.zeros(len(cases)))
    (table, missed), chance = _backtest(value, policy), _by_chance(value, stake, policy)
    is_sampled = bool((_sampled_shares(cases) < 1).any())
    return Uncertainty(
        table, is_sampled, stake * chance[cases.segment], stake * np.maximum(chance, missed)[cases.segment]
    )
