"""What follows from the LGD Tobit's systematic factor: the downturn LGD, its range, and the joint model's b."""

from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from downturn.domain import Array
from downturn.fit.lgd.model import Factor, censored_mean
from downturn.fit.loans.censored import Censored
from downturn.fit.loans.drivers import CodedPeriods
from downturn.fit.loans.period_effect import condense, draw


def factor_of(fit: Censored, periods: CodedPeriods, x: Array, rho: float, long_run_lgd: float) -> Factor:
    """`x` holds the fitted defaults' regressors."""
    mu = x @ fit.beta
    shortfall = max(long_run_lgd - float(np.mean(censored_mean(mu, fit.total))), 0.0)
    factor = Factor(fit.omega, fit.sigma, rho, x.mean(axis=0), draw(fit, periods.times), shortfall)
    return replace(factor, add_on=max(long_run_lgd - float(factor.downturn(mu).mean()), 0.0))


def implied_b(mu: Array, omega: float, sigma_idio: float) -> float:
    """The standard deviation, over the factor, of the probit of these loans' mean LGD: the joint model's b."""
    if omega == 0:
        return 0.0
    nodes, weights = np.polynomial.hermite_e.hermegauss(9)
    rows, counts = condense(mu[:, None], np.ones(mu.size), mu / sigma_idio, 64)
    means = counts @ censored_mean(rows + omega * nodes, sigma_idio) / mu.size
    return float(np.sqrt(np.cov(ndtri(np.clip(means, 1e-15, 1 - 1e-15)), aweights=weights, ddof=0)))
