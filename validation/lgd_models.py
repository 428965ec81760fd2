"""The LGD regressions beside second methods, on simulated defaults."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.optimize import minimize
from scipy.special import logsumexp, ndtr, ndtri
from scipy.stats import norm

from downturn.fit import History, fit_joint
from downturn.fit.lgd import fit_lgd
from downturn.fit.tobit import fit_recoveries
from downturn.lgd import dlgd_rs
from validation.fits import Comparison, values
from validation.lgd_books import defaults, factor_path

DRIVERS = ["ltv", "lien"]


def book(seed: int = 2, years: int = 16, per_year: int = 40) -> pd.DataFrame:
    rng = np.random.default_rng(seed)
    return defaults(rng, factor_path(rng, years, 0), per_year)


def regressors(loans: pd.DataFrame) -> np.ndarray:
    return np.column_stack([np.ones(len(loans)), loans["ltv"], loans["lien"] == "second"])


def two_limit_terms(lgd: np.ndarray, mu: np.ndarray, sigma: float) -> np.ndarray:
    """Each loan's log-likelihood, as the textbooks write it."""
    cases = [norm.logcdf(0, mu, sigma), norm.logsf(1, mu, sigma)]
    return np.select([lgd <= 0, lgd >= 1], cases, norm.logpdf(lgd, mu, sigma))


def factor_loglik(loans: pd.DataFrame, parameters: np.ndarray) -> float:
    """With the factor summed over an even grid."""
    *beta, omega, sigma = parameters
    grid = np.linspace(-8, 8, 321)
    terms = two_limit_terms(loans["lgd"].to_numpy()[:, None], (regressors(loans) @ beta)[:, None] + omega * grid, sigma)
    by_year = pd.DataFrame(terms).groupby(loans["year"].to_numpy()).sum().to_numpy()
    return float(logsumexp(by_year + norm.logpdf(grid) + np.log(grid[1] - grid[0]), axis=1).sum())


def _searched(loglik, start: list[float]) -> list[float]:
    """A maximum found without derivatives, and its height."""
    options = {"xatol": 1e-8, "fatol": 1e-11, "maxiter": 5000, "maxfev": 5000}
    found = minimize(lambda theta: -loglik(theta), start, method="Nelder-Mead", options=options)
    return [*found.x, -found.fun]


def _tobits() -> Iterator[Comparison]:
    loans, simplex = book(), "The textbook likelihood"
    x, lgd = regressors(loans), loans["lgd"].to_numpy()
    fit = fit_lgd(loans, "lgd", DRIVERS, checks=False).result
    theirs = _searched(lambda theta: two_limit_terms(lgd, x @ theta[:3], theta[3]).sum(), [0.1, 0.1, 0.1, 0.5])
    yield Comparison("Two-limit Tobit", simplex, [*values(fit), fit.loglik], theirs, 1e-6)

    fit = fit_lgd(loans, "lgd", DRIVERS, period="year", checks=False).result
    best, steps = np.array(values(fit)), 0.01 * np.linalg.cholesky(fit.covariance).T
    ends = np.array([[factor_loglik(loans, best + sign * step) for sign in (1, -1)] for step in steps])
    height = factor_loglik(loans, best)
    theirs = [height, *(ends[:, 0] - ends[:, 1]) / 0.02, *(2 * height - ends.sum(axis=1)) / 1e-4]
    name = "Two-limit Tobit with a factor: log-likelihood, and its slope and curvature per standard error"
    yield Comparison(name, "A dense grid", [fit.loglik, *np.zeros(5), *np.ones(5)], theirs, [1e-6, *[1e-3] * 10])

    y = np.random.default_rng(2).normal(1, 2, 500)
    is_open, lost = (y < 0) & (np.arange(500) % 4 == 0), y < np.log(0.1)
    fit = fit_recoveries(np.where(is_open, np.nan, np.where(lost, 0, np.exp(y))), y < 0, total_loss=0.1)

    def loglik(theta: np.ndarray) -> float:
        cases = [norm.logsf(0, *theta), norm.logcdf(0, *theta), norm.logcdf(np.log(0.1), *theta)]
        return np.select([y >= 0, is_open, lost], cases, norm.logpdf(y, *theta)).sum()

    name = "Recovery Tobit: open workouts and total losses"
    yield Comparison(name, simplex, [*values(fit), fit.loglik], _searched(loglik, [0.5, 1.0]), 1e-6)


def _logistic() -> Iterator[Comparison]:
    import statsmodels.api as sm
    from statsmodels.othermod.betareg import BetaModel

    loans = book()
    x, lgd = regressors(loans), loans["lgd"].to_numpy()
    for period, errors in ((None, {"cov_type": "HC0"}), ("year", {"cov_type": "cluster"})):
        fit = fit_lgd(loans, "lgd", DRIVERS, model="fractional", period=period, checks=False).result
        more = {"cov_kwds": {"groups": loans["year"]}} if period else {}
        peer = sm.GLM(lgd, x, sm.families.Binomial()).fit(tol=1e-13, **errors, **more)
        se = peer.bse * np.sqrt((len(x) - 3) / (len(x) - 1) if period else 1)  # theirs adjusts for the rows too
        name = "Fractional logit: with its errors" + (" clustered by year" if period else "")
        yield Comparison(name, "statsmodels GLM", [*values(fit), *values(fit, "se")], [*peer.params, *se], 1e-6)

    fit = fit_lgd(loans, "lgd", DRIVERS, model="beta", checks=False).result
    peer = BetaModel((lgd * (len(x) - 1) + 0.5) / len(x), x).fit(gtol=1e-9, disp=False)
    phi = np.exp(peer.params[-1])
    theirs = [*peer.params[:3], phi, *peer.bse[:3], phi * peer.bse[3], peer.llf]
    ours = [*values(fit), *values(fit, "se"), fit.loglik]
    yield Comparison("Beta: with its errors", "statsmodels BetaModel", ours, theirs, 1e-6)


def _joint_model() -> Iterator[Comparison]:
    """200 years of 1,500 defaults, whose factor has a correlation of 0.6 with that of the default rates."""
    rng = np.random.default_rng(3)
    of_defaults, other = rng.standard_normal((2, 200))
    loans = defaults(rng, 0.6 * of_defaults + 0.8 * other, 1500)
    yearly = loans.groupby("year")["lgd"].mean()
    joint = fit_joint(History.of(default_rate=ndtr(ndtri(0.02) + 0.25 * of_defaults), recovery=1 - yearly))
    at_rho, alone = (
        fit_lgd(loans, "lgd", DRIVERS, period="year", rho=rho, checks=False).result.derived for rho in (joint["rho"], 1)
    )
    ours = [at_rho["b"], at_rho["elgd"], at_rho["dlgd"]]
    theirs = [joint["b"], joint.derived["elgd"], joint.derived["dlgd"]]
    yield Comparison(
        "Downturn LGD: with b and ELGD, at the same rho", "The joint fit of the yearly means", ours, theirs, 0.005
    )
    theirs = [dlgd_rs(alone["elgd"], alone["b"], 1)]
    yield Comparison("Downturn LGD: at a rho of 1", "`DLGD_RS` on its ELGD and b", [alone["dlgd"]], theirs, 0.005)


def comparisons() -> Iterator[Comparison]:
    yield from (*_tobits(), *_logistic(), *_joint_model())
