"""FIT_RS: its LAMBDA against the likelihood's maximum, and its range against draws from the same posterior."""

from collections.abc import Iterator

import numpy as np
from scipy.linalg import toeplitz
from scipy.special import ndtr, ndtri, softmax

from downturn.domain import Array
from downturn.fit import History
from downturn.fit.joint.dlgd_range import dlgd_range
from downturn.fit.simulate import simulate_history
from downturn_addin import call
from validation import portable


def histories(count: int) -> Iterator[list[list[list[float]]]]:
    """Simulated default rates and LGDs, each as a range, of 5 to 40 years."""
    rng = np.random.default_rng(0)
    for _ in range(count):
        truth = {"gamma0": rng.uniform(-3, -1), "omega": rng.uniform(0.05, 0.6), "beta0": rng.uniform(-1, 1.5)}
        truth |= {"b": rng.uniform(0.05, 1), "rho": rng.uniform(-0.5, 0.95)}
        like = History.of(default_rate=np.full(rng.integers(5, 41), 0.02))
        history = simulate_history(truth, like, rng, persistence=tuple(rng.uniform(0, 0.95, 2)))
        yield [series[:, None].tolist() for series in (history.default_rate, history.lgd)]


def lambda_gap(args: list) -> float:
    """The largest absolute gap between the editions; infinite if a word differs."""
    ours, theirs = call("FIT_RS", *args), portable.over_ranges("FIT_RS", args)
    if [row[::2] for row in ours] != [row[::2] for row in theirs]:
        return np.inf
    return max(abs(a[1] - b[1]) for a, b in zip(ours, theirs, strict=True) if a[1] != b[1])


def _draw_regression(x: Array, y: Array, draws: int, rng: np.random.Generator) -> tuple[Array, Array]:
    """Coefficients and error deviations from the posterior with AR(1) errors, by whole matrices on a fine grid."""
    freedom, grid = len(y) - x.shape[1], np.linspace(-0.99, 0.99, 397)
    inverse = np.linalg.inv([toeplitz(phi ** np.arange(len(y))) for phi in grid])
    spread = np.linalg.inv(x.T @ inverse @ x)
    best = np.einsum("gij,gj->gi", spread, x.T @ inverse @ y)
    squares = np.einsum("gi,gij,gj->g", y - best @ x.T, inverse, y - best @ x.T)
    evidence = np.linalg.slogdet(inverse)[1] + np.linalg.slogdet(spread)[1] - freedom * np.log(squares)
    at = rng.choice(grid.size, draws, p=softmax(evidence / 2 - np.log(1 - grid**2) / 4))
    deviation = np.sqrt(squares[at] / rng.chisquare(freedom, draws))
    errors = np.einsum("dij,dj->di", np.linalg.cholesky(spread)[at], rng.standard_normal((draws, x.shape[1])))
    return best[at] + deviation[:, None] * errors, deviation


def tails(default_rates: list[list[float]], lgds: list[list[float]], draws: int = 200_000) -> tuple[float, float]:
    """The shares of the posterior's draws below and above the range. Each should be 2.5%."""
    rng, rates, losses = np.random.default_rng(0), np.ravel(default_rates), np.ravel(lgds)
    x, one = ndtri(rates), np.ones(rates.size)
    mean, swing = _draw_regression(one[:, None], x, draws, rng)
    line, own = _draw_regression(np.column_stack([one, x]), ndtri(losses), draws, rng)
    dlgd = ndtr((line[:, 0] + line[:, 1] * (mean[:, 0] + ndtri(0.999) * swing)) / np.hypot(1, own))
    lower, upper = dlgd_range(rates, losses)
    return float(np.mean(dlgd < lower)), float(np.mean(dlgd > upper))
