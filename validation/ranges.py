"""The worksheet functions of whole ranges, in both editions, beside second methods."""

from collections.abc import Callable
from dataclasses import dataclass

import mpmath
import numpy as np
from scipy import stats

from downturn_addin import call
from validation import portable
from validation.backtest import classes, sample

ALLOWED = 1e-9
Drawn = tuple[list, float]  # the arguments, and the result by the second method


def _column(values: np.ndarray) -> list[list[float]]:
    return [[float(value)] for value in values]


def _workout(seed: int) -> Drawn:
    rng = np.random.default_rng(seed)
    days, amounts, rate = rng.integers(0, 3_000, 12), rng.normal(6, 5, 12), rng.uniform(0, 0.2)
    with mpmath.workdps(40):
        worth = sum(
            amount / (1 + mpmath.mpf(rate)) ** (mpmath.mpf(int(day)) / 365)
            for day, amount in zip(days, amounts, strict=True)
        )
        return [100.0, 40_000.0, _column(40_000 + days), _column(amounts), rate], float(max(1 - worth / 100, 0))


def _t_test(seed: int) -> Drawn:
    frame = sample(seed, 60)
    found = stats.ttest_rel(frame["realised"], frame["estimated"], alternative="greater")
    return [_column(frame["estimated"]), _column(frame["realised"])], found.pvalue


def _gauc(seed: int) -> Drawn:
    frame = sample(seed, 60, grades=5 if seed % 2 else None)
    return [_column(frame["estimated"]), _column(frame["realised"])], (stats.somersd(*classes(frame)).statistic + 1) / 2


def _psi(seed: int) -> Drawn:
    before, after = np.random.default_rng(seed).integers(1, 500, (2, 12))
    return [_column(before), _column(after)], stats.entropy(before, after) + stats.entropy(after, before)


@dataclass(frozen=True)
class Case:
    method: str
    draw: Callable[[int], Drawn]


CASES = {
    "LGD_WORKOUT": Case("mpmath, 40 digits", _workout),
    "LGD_TTEST": Case("SciPy", _t_test),
    "LGD_GAUC": Case("SciPy", _gauc),
    "LGD_PSI": Case("SciPy", _psi),
}


def worst(name: str, points: int) -> tuple[float, float]:
    """The largest absolute error of the add-in's function, and of its LAMBDA."""
    drawn = [CASES[name].draw(seed) for seed in range(points)]
    return (
        max(abs(call(name, *args) - right) for args, right in drawn),
        max(abs(portable.over_ranges(name, args)[0][0] - right) for args, right in drawn),
    )
