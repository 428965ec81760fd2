"""The back-test's measures by second methods: SciPy, and loops over every pair of defaults."""

from itertools import pairwise

import numpy as np
import pandas as pd
from scipy import stats

from downturn.backtest import backtest, psi

_STARTS = [-np.inf, 0.05, *np.arange(1, 11) / 10, np.inf]


def sample(seed: int, size: int = 400, grades: int | None = None) -> pd.DataFrame:
    """Simulated LGDs to two decimals, so that many lie on an edge, at 0 or above 1."""
    rng = np.random.default_rng(seed)
    estimated = rng.uniform(0, 1.05, size) if grades is None else rng.choice(np.linspace(0.1, 0.8, grades), size)
    realised = np.clip(estimated + rng.normal(0, 0.4, size), 0, 1.2)
    return pd.DataFrame({"estimated": estimated, "realised": realised}).round(2)


def classes(frame: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    grades = sorted(set(frame["estimated"]))
    edges, right = ([-np.inf, *grades, np.inf], True) if len(grades) <= 20 else (_STARTS, False)
    return tuple(pd.cut(frame[name], edges, right=right, labels=False).to_numpy() for name in ("estimated", "realised"))


def _somers_d(weight: np.ndarray, x: np.ndarray, y: np.ndarray) -> float:
    agree = np.sign(x[:, None] - x) * np.sign(y[:, None] - y)
    return (weight @ agree @ weight) / (weight @ (x[:, None] != x) @ weight)


def _delta_sd(x: np.ndarray, y: np.ndarray) -> float:
    """The gAUC's standard deviation from each default's influence, by a complex step on its weight."""
    cells, first, counts = np.unique(x * 100 + y, return_index=True, return_counts=True)
    steps = counts + 1e-20j * np.eye(cells.size)
    influence = np.array([_somers_d(step, x[first], y[first]).imag * 1e20 for step in steps])
    return float(np.sqrt(counts @ influence**2) / 2)


def _clar(x: np.ndarray, y: np.ndarray) -> float:
    points = [(0, 0)] + [(np.mean(x >= k), np.mean((x >= k) & (y >= k))) for k in range(x.max(), -1, -1)]
    return sum((b[0] - a[0]) * (a[1] + b[1]) for a, b in pairwise(points))


def gaps(frame: pd.DataFrame) -> dict[str, float]:
    scores = backtest(frame).total.scores
    estimated, realised = frame["estimated"].to_numpy(), frame["realised"].to_numpy()
    x, y = classes(frame)
    test = stats.ttest_rel(realised, estimated, alternative="greater")
    difference = realised[:, None] - realised
    capture = (np.sign(estimated[:, None] - estimated) * difference).sum() / np.abs(difference).sum()
    p, q = (np.bincount(half, minlength=x.max() + 1) + 1 for half in np.array_split(x, 2))
    return {
        "t, against `scipy.stats.ttest_rel`": scores.t_test.t - test.statistic,
        "Its p-value, against the same": scores.t_test.p_value - test.pvalue,
        "gAUC, against `scipy.stats.somersd`": scores.gauc.value - (stats.somersd(x, y).statistic + 1) / 2,
        "The transposed D, against the same": scores.gauc.somers_d_transposed - stats.somersd(y, x).statistic,
        "gAUC, against every pair of defaults": scores.gauc.somers_d - _somers_d(np.ones(x.size), x, y),
        "Its standard deviation, against the delta method": scores.gauc.sd - _delta_sd(x, y),
        "CLAR, against its definition, default by default": scores.clar - _clar(x, y),
        "Loss capture, against every pair of defaults": scores.loss_capture - capture,
        "PSI, against `scipy.stats.entropy` both ways": psi(p, q) - stats.entropy(p, q) - stats.entropy(q, p),
    }
