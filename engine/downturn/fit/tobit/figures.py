"""The recovery Tobit's figures for the whole sample, beside the observed ones, and their checks."""

import contextlib
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr

from downturn.domain import Array, Real
from downturn.errors import FitError
from downturn.fit.checks import Figure, influence
from downturn.fit.loans.censored import Censored
from downturn.fit.loans.drivers import CodedPeriods
from downturn.fit.loans.likelihood import PeriodLikelihood
from downturn.fit.loans.period_effect import Z, against_periods, bounds, condense, draw, floored, persistence_of
from downturn.fit.optimise import maximise
from downturn.fit.quadrature import NODE_COUNTS
from downturn.numerics import lognormal_shortfall
from downturn.results import Finding

_EXACT_ROWS = 20_000  # more distinct rows are averaged in cells of a thousandth of sigma
_MOST_REFITS = 2


@dataclass(frozen=True)
class LoanGroups:
    """Predictors, a row for each group of `weights` loans. A recovery below `total_loss` is taken as none."""

    mu: Array
    weights: Array
    total_loss: float

    def figures(self, sigma: Real, shift: Real = 0.0) -> tuple[Array, Array]:
        """The mean PD, and the mean LGD of the defaults. Each column of `mu` is a case of its own."""
        mu = self.mu + shift
        with np.errstate(all="ignore"):
            pd = ndtr(-mu / sigma)
            loss = pd * lognormal_shortfall(mu / sigma, sigma)
            if self.total_loss:
                below = (mu - np.log(self.total_loss)) / sigma
                loss += self.total_loss * ndtr(-below) * (1 - lognormal_shortfall(below, sigma))
            return self.weights @ pd / self.weights.sum(), self.weights @ loss / (self.weights @ pd)


def _loans(mu: Array, weights: Array, sigma: float, total_loss: float) -> LoanGroups:
    if mu.size <= _EXACT_ROWS:
        return LoanGroups(mu, weights, total_loss)
    cells, weights = condense(mu[:, None], weights, mu / sigma, 1000)
    return LoanGroups(cells[:, 0], weights, total_loss)


def _without_each(
    fit: Censored, periods: CodedPeriods, coarse: Array, loans: LoanGroups, dlgd: Figure
) -> dict[str, float]:
    """The downturn LGD without the periods that move it most. One Newton step finds those, and they are refitted."""
    theta, everything = fit.point.theta, fit.panel.periods

    def stressed(theta: Array) -> float:
        sigma = 1 / theta[-2]
        return float(replace(loans, mu=coarse @ theta[:-2] * sigma).figures(sigma, -abs(theta[-1]) * sigma * Z)[1])

    moves = []
    for _, score, hessian in PeriodLikelihood(everything, fit.factors).by_period(theta, NODE_COUNTS[0]):
        step = replace(fit.point, score=-score, hessian=fit.point.hessian - hessian).newton_step
        moves.append(np.inf if step is None else abs(stressed(theta + step) - dlgd.value))
    without = {}
    for at in np.argsort(-np.nan_to_num(moves, nan=np.inf))[:_MOST_REFITS]:
        if not moves[at] < dlgd.tolerance / 4:
            with contextlib.suppress(FitError):
                start = np.append(theta[:-1], max(abs(theta[-1]), 0.05))
                others = PeriodLikelihood(everything[:at] + everything[at + 1 :])
                without[periods.labels[at]] = stressed(maximise(others, start).theta)
    return without


def figures_of(
    fit: Censored, periods: CodedPeriods | None, observed_pd: float, observed_lgd: float, total_loss: float, advice: str
) -> tuple[dict[str, float | None], list[Finding]]:
    """The derived figures and the findings. `advice` is what to do if the fit misses the observed figures."""
    panel, omega, sigma = fit.panel, fit.omega, fit.sigma
    mu = panel.design.matrix @ fit.point.theta[: len(panel.names)] * sigma
    loans = _loans(mu, panel.weights, sigma, total_loss)
    own = loans if periods is None else _loans(mu + fit.effects[panel.period_of], panel.weights, sigma, total_loss)
    (pd, elgd), (own_pd, own_lgd) = map(float, loans.figures(fit.total)), map(float, own.figures(sigma))
    tolerance = float(np.clip(0.75 / np.sqrt(len(panel.rows.d)), 0.05, 0.15))  # 2.5 standard errors of a mean LGD
    findings = [
        *against_periods(Figure("pd", "PD", pd, 0.2 * observed_pd, ".2%"), own_pd, observed_pd, advice),
        *against_periods(Figure("elgd", "mean LGD", elgd, tolerance), own_lgd, observed_lgd, advice),
    ]
    means: dict[str, float | None] = {"pd": pd, "elgd": elgd}
    observed = {"observed_pd": observed_pd, "observed_lgd": observed_lgd}
    if periods is None:
        return means | observed, findings

    cpd, dlgd = map(float, loans.figures(sigma, -omega * Z))
    average = max(observed_lgd, elgd)
    findings += floored(dlgd, average, "The model ties the LGD to the PD; fit lgd gives it a factor of its own.")

    coarse, weights = condense(panel.design.matrix, panel.weights, mu / sigma, 4)
    draws, few = draw(fit, periods.times), LoanGroups(coarse[:, 0], weights, total_loss)
    drawn = replace(few, mu=coarse @ np.linalg.solve(panel.design.original, draws.beta.T))
    lower, upper = bounds(drawn.figures(draws.sigma, -draws.omega * Z)[1], dlgd)
    figure = Figure("dlgd", "model's downturn LGD", dlgd, 0.05)
    advice = "Check that period's loans; if they are right, it belongs in the fit."
    findings += influence(figure, _without_each(fit, periods, coarse, few, figure), advice)
    return {
        "sigma": fit.total,
        "asset_corr": (omega / fit.total) ** 2,
        **means,
        "cpd": cpd,
        "dlgd": dlgd,
        **observed,
        "downturn_lgd": max(dlgd, average),
        "downturn_lower": max(lower, average),
        "downturn_upper": max(upper, average),
        "persistence": persistence_of(fit, periods),
    }, findings
