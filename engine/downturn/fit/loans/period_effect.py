"""How sure a Tobit's period effect is, when the periods are few and each follows from the last.

Each period's rows measure its effect with a known error. The effects are taken to be a stationary AR(1) series about an
unknown mean. With a prior flat in the arcsine of its autocorrelation, the posterior is found on a grid. The other
parameters are measured within the periods, and are drawn from their normal limit. Nothing is refitted.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri

from downturn.domain import Array
from downturn.fit.checks import Figure, against_observed
from downturn.fit.loans.censored import Censored
from downturn.fit.loans.drivers import Coded, CodedPeriods
from downturn.fit.loans.likelihood import PeriodLikelihood
from downturn.fit.persistence import MOST_PERSISTENT, persistence
from downturn.fit.result import FitResult
from downturn.regulation import CONFIDENCE
from downturn.results import Finding

Z = float(ndtri(CONFIDENCE))  # the factor's value in a downturn
LEVEL = 0.95
_DRAWS = 4_000
_AUTOCORRELATIONS = np.sin(np.linspace(np.arcsin(-0.5), np.arcsin(MOST_PERSISTENT), 30))
_SCALES = np.geomspace(0.003, 30, 160)  # of omega, in units of the effects' own spread


@dataclass(frozen=True)
class Draws:
    """Parameters that the data allow, a row for each draw. `beta` is for the drivers as given."""

    beta: Array
    omega: Array
    sigma: Array


def measured(fit: Censored) -> tuple[Array, Array]:
    """Each period's effect as its own rows show it, and the variance of that, in units of sigma.

    It is one Newton step from the likeliest effect, and so is finite even if all of a period's rows are censored.
    """
    likeliest = fit.effects / fit.sigma
    slopes, bends = PeriodLikelihood(fit.panel.periods).by_shift(fit.point.theta, likeliest)
    variances = 1 / np.maximum(bends, 1e-8)
    return likeliest + slopes * variances, variances


def persistence_of(fit: Censored, periods: CodedPeriods) -> float | None:
    """The correlation of each period's effect with the one before. Sampling error makes it too low."""
    return None if fit.on_boundary else persistence(fit.effects, periods.times)


def _posterior(effects: Array, variances: Array, times: Array, rng: np.random.Generator) -> tuple[Array, Array]:
    """Draws of the effects' mean and standard deviation."""
    weights = variances**-0.5
    noise = 1 / np.mean(weights**2)
    scales = _SCALES * np.sqrt(noise + np.average(effects**2, weights=1 / (variances + np.median(variances))))
    cells = []
    for autocorrelation in _AUTOCORRELATIONS:
        correlation = autocorrelation ** np.abs(times[:, None] - times)
        roots, vectors = np.linalg.eigh(correlation * np.outer(weights, weights))
        one, y = weights @ vectors, (weights * effects) @ vectors
        precision = 1 / (1 + np.outer(scales**2, np.maximum(roots, 0)))
        information = precision @ one**2
        mean = precision @ (one * y) / information
        misfit = precision @ y**2 - mean**2 * information
        cells.append([(np.log(precision).sum(axis=1) - np.log(information) - misfit) / 2, mean, information])
    log_likelihood, mean, information = np.stack(cells, axis=1)
    prior = scales / np.sqrt(scales**2 + noise)  # flat in ln omega, until omega is lost in the sampling error
    mass = (np.exp(log_likelihood - log_likelihood.max()) * prior).ravel()
    picked = np.searchsorted(mass.cumsum() / mass.sum(), (np.arange(_DRAWS) + 0.5) / _DRAWS)
    error = rng.standard_normal(_DRAWS) / np.sqrt(information.ravel()[picked])
    return mean.ravel()[picked] + error, scales[picked % scales.size]


def draw(fit: Censored, times: Array) -> Draws:
    """The same data give the same draws. `times` says where the periods lie, in whole periods."""
    rng, theta = np.random.default_rng(0), fit.point.theta[:-1]
    mean, loading = _posterior(*measured(fit), times, rng)
    covariance = np.linalg.inv(-fit.point.hessian)[:-1, :-1]
    moves = rng.standard_normal((_DRAWS, theta.size - 1)) @ np.linalg.cholesky(covariance[1:, 1:]).T
    constant = mean + moves @ np.linalg.solve(covariance[1:, 1:], covariance[1:, 0])
    drawn = theta + np.column_stack([constant, moves])
    sigma = 1 / np.abs(drawn[:, -1])
    return Draws(drawn[:, :-1] @ fit.panel.design.original.T * sigma[:, None], loading * sigma, sigma)


def bounds(drawn: Array, estimate: float) -> tuple[float, float]:
    """The central 95% of a figure's draws, stretched to hold its estimate."""
    lower, upper = np.quantile(drawn, [(1 - LEVEL) / 2, (1 + LEVEL) / 2])
    return min(float(lower), estimate), max(float(upper), estimate)


def condense(x: Array, weights: Array, z: Array, steps: int) -> tuple[Array, Array]:
    """The mean row of `x` and the total weight for each cell of `z`, in cells of 1 / `steps`.

    A smooth function of z has nearly the same mean over these as over all the rows: the error falls as 1 / steps².
    """
    cell = (np.clip(z, -60, 60) * steps + 60 * steps).astype(np.intp)
    totals = np.bincount(cell, weights)
    sums = np.column_stack([np.bincount(cell, weights * column) for column in x.T])
    return sums[totals > 0] / totals[totals > 0, None], totals[totals > 0]


def period_drivers(coded: Coded, periods: CodedPeriods) -> list[Finding]:
    """A driver that hardly varies within a period, as the economy does not, takes the cycle away from the factor."""
    found, counts = [], np.bincount(periods.codes)
    for driver, key in zip(coded.drivers, coded.keys, strict=True):
        between = counts @ (np.bincount(periods.codes, key) / counts - key.mean()) ** 2 / key.size
        if between > 0.9 * key.var():
            text = (
                f"{driver.name} moves with the period, not the loan, so it explains part of the cycle, and the "
                "downturn LGD does not stress that part. Leave it out, or apply the model at its downturn value."
            )
            found.append(Finding("period_driver", "downturn_lgd", text))
    return found


def against_periods(figure: Figure, own: float, observed: float, advice: str) -> list[Finding]:
    """`against_observed`, where `own` is the fitted figure with each period at its own factor.

    If that one is right, the gap only shows which periods the sample holds most of, and is a note.
    """
    if replace(figure, value=own).differs(observed):
        return against_observed(figure, observed, advice)
    reason = "The model gives each period the same weight, and the observed figure gives each loan the same."
    return [replace(finding, warns=False) for finding in against_observed(figure, observed, reason)]


def floored(dlgd: float, long_run_lgd: float, advice: str) -> list[Finding]:
    """A downturn LGD may not be below the long-run average (Basel, CRE36.83)."""
    if dlgd >= long_run_lgd - 1e-9:  # without a factor they differ by rounding alone
        return []
    text = (
        f"The model's downturn LGD, {dlgd:.1%}, is below the average LGD of {long_run_lgd:.1%}, which is used "
        f"instead. {advice}"
    )
    return [
        Finding("floor", "downturn_lgd", text, {"dlgd": dlgd, "long_run_lgd": long_run_lgd}, effect=long_run_lgd - dlgd)
    ]


def downturn_line(fit: FitResult) -> str:
    lgd, lower, upper = (fit.derived[f"downturn_{name}"] for name in ("lgd", "lower", "upper"))
    return f"Downturn LGD {lgd:.1%} (95% range {lower:.1%} to {upper:.1%})"
