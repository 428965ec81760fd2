"""The joint fit's intervals by a second method: dense matrices, a grid of autocorrelations and conjugate draws.

It holds for rates without drivers, where the likelihood splits into that of the probit default rates u and that of
the probit recoveries y given them.
"""

import numpy as np
from scipy.special import softmax
from scipy.stats import norm

from downturn.fit import History, fit_joint
from downturn.fit.joint.bootstrap import bootstrap

STRETCHED = np.linspace(-4, 6, 81)  # the inverse tanh of an autocorrelation over 0.99
LEVELS = (0.5, 0.8, 0.95)


def _regressions(values: np.ndarray, x: np.ndarray, times: np.ndarray) -> tuple[np.ndarray, ...]:
    """Generalised least squares at each autocorrelation: log evidence, slopes, their covariance's root, squares."""
    correlation = (0.99 * np.tanh(STRETCHED))[:, None, None] ** np.abs(times[:, None] - times)
    inverse = np.linalg.inv(correlation)
    covariance = np.linalg.inv(x.T @ inverse @ x)
    slopes = covariance @ x.T @ inverse @ values
    errors = values - slopes @ x.T
    squares = np.einsum("gi,gij,gj->g", errors, inverse, errors)
    evidence = np.linalg.slogdet(covariance)[1] - np.linalg.slogdet(correlation)[1]
    return (evidence - (len(x) - x.shape[1]) * np.log(squares)) / 2, slopes, np.linalg.cholesky(covariance), squares


def conjugate_draws(history: History, count: int = 200_000) -> tuple[dict[str, np.ndarray], np.ndarray]:
    """Draws of b, rho, the downturn LGD and corporate capital, with their weights."""
    rng, n = np.random.default_rng(1), len(history)
    u, y = norm.ppf(history.default_rate), norm.ppf(history.recovery)
    sides = [
        _regressions(u, np.ones((n, 1)), history.times),
        _regressions(y, np.column_stack([np.ones(n), u]), history.times),
    ]
    first, second = np.meshgrid(STRETCHED, STRETCHED, indexing="ij")
    middle = np.tanh((first + second) / 2)
    bump = 1 + 9 * norm.pdf(0.99 * middle / 0.35) / norm.pdf(0)
    prior = np.log(bump * (1 - middle**2)) + norm.logpdf(first - second, 0, 0.5)
    cells = rng.choice(prior.size, count, p=softmax(prior + sides[0][0][:, None] + sides[1][0]).ravel())
    drawn = []
    for (_, slopes, root, squares), at in zip(sides, np.divmod(cells, STRETCHED.size), strict=True):
        sd = np.sqrt(squares[at] / rng.chisquare(n - slopes.shape[1], count))
        shocks = np.einsum("gij,gj->gi", root[at], rng.standard_normal(slopes[at].shape))
        drawn += [sd, *(slopes[at] + sd[:, None] * shocks).T]
    c, mean, rest, intercept, slope = drawn

    def lgd_given(level: np.ndarray, variance: np.ndarray) -> np.ndarray:
        return norm.cdf(-(intercept + slope * level) / np.sqrt(1 + variance))

    def capital(lgd: np.ndarray) -> np.ndarray:
        pd = norm.cdf(mean / np.hypot(1, c))
        corr = 0.24 - 0.12 * np.expm1(-50 * pd) / np.expm1(-50)
        return norm.cdf((norm.ppf(pd) + corr**0.5 * norm.ppf(0.999)) / (1 - corr) ** 0.5) * lgd - pd * elgd

    b = np.hypot(slope * c, rest)
    elgd, dlgd = lgd_given(mean, b**2), lgd_given(mean + c * norm.ppf(0.999), rest**2)
    floor = np.average(history.lgd, weights=history.default_rate) + elgd - norm.cdf(-y.mean() / np.hypot(1, y.std()))
    weights = c * rest / b  # from the conjugate prior to the one that is flat in b and arcsin ρ
    figures = {"b": b, "rho": -slope * c / b, "dlgd": dlgd, "capital": capital(np.maximum(dlgd, floor))}
    return figures, weights / weights.sum()


def worst_gap(history: History, level: float) -> float:
    """The largest gap between the probability beyond one of our bounds and what the level asks.

    A bound that was moved to reach the estimate is passed over.
    """
    figures, weights = conjugate_draws(history)
    gaps = []
    for name, found in bootstrap(fit_joint(history, checks=False), history, draws=40_000, level=level).bounds.items():
        tails = {found.lower: figures[name] < found.lower, found.upper: figures[name] > found.upper}
        gaps += [abs(weights @ beyond - (1 - level) / 2) for bound, beyond in tails.items() if bound != found.estimate]
    return float(max(gaps))
