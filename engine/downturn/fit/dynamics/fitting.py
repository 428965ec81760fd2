"""The dynamics of PD and collateral value. Hui, Wong, Lo and Man (2006), section 3.

X = ln PD and Y = ln price follow eq. 13, whose maximum-likelihood estimates are those of least squares.
"""

import warnings as python_warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas
from numpy.typing import ArrayLike
from scipy.special import chdtrc, stdtr

from downturn.data.columns import Columns
from downturn.data.history import MAX_PERIODS
from downturn.domain import NUMBER, Array
from downturn.errors import FitError, InputError
from downturn.fit.checks import checked
from downturn.fit.dynamics.checks import Shocks, level_outside
from downturn.fit.result import Estimate, FitResult, estimates
from downturn.results import warning

FEWEST_VALUES = 12
MAX_ADF_LAGS = 10  # the paper's footnote 9


@dataclass(frozen=True)
class _Regression:
    values: Array  # the coefficients, then sigma
    covariance: Array
    residuals: Array
    loglik: float
    r_squared: float


def _regress(change: Array, x: Array) -> _Regression:
    slopes = np.linalg.lstsq(x, change)[0]
    residuals, n = change - x @ slopes, len(change)
    variance = residuals @ residuals / n
    if variance < 1e-20:
        raise FitError("a series is constant or changes at an exact rate, so it has no volatility; check the columns")
    covariance = np.diag(np.full(len(slopes) + 1, variance / (2 * n)))
    covariance[:-1, :-1] = variance * np.linalg.pinv(x.T @ x)
    loglik = float(-n / 2 * (np.log(2 * np.pi * variance) + 1))
    return _Regression(
        np.append(slopes, np.sqrt(variance)), covariance, residuals, loglik, float(1 - variance / change.var())
    )


def _side(letter: str, levels: Array, x: Array) -> tuple[_Regression, _Regression, dict[str, Estimate]]:
    """One series' rows of the paper's Table 2: the free model, the driftless one, and the tests."""
    from statsmodels.tsa.stattools import adfuller

    change = np.diff(levels)
    _regress(change, x[:, :1])  # refuses a series without noise before its R² is asked for
    free, restricted = _regress(change, x), _regress(change, x[:, :0])
    names = [f"{name}_{letter}" for name in (*("alpha", "beta")[: x.shape[1]], "sigma")]
    rows = estimates(names, free.values, free.covariance, len(change))
    rows |= estimates([f"sigma_{letter}_restricted"], restricted.values, restricted.covariance, len(change))
    rows |= {
        f"t_{name}": Estimate(row.estimate / row.se)
        for name, row in rows.items()
        if row.se and row.estimate is not None
    }
    for suffix, model in (("", free), ("_restricted", restricted)):
        rows |= {f"r2_{letter}{suffix}": Estimate(model.r_squared), f"loglik_{letter}{suffix}": Estimate(model.loglik)}
    ratio = max(2 * (free.loglik - restricted.loglik), 0)
    with python_warnings.catch_warnings():
        python_warnings.simplefilter("ignore")  # statsmodels announces a change to the type of its result
        statistic, p, lags = tuple(adfuller(levels, min(MAX_ADF_LAGS, len(levels) // 4 - 1), "c", "AIC"))[:3]
    rows[f"lr_{letter}"] = Estimate(ratio, None, float(chdtrc(x.shape[1], ratio)))
    rows[f"adf_{letter}"] = Estimate(float(statistic), None, float(p)) if np.isfinite(statistic) else Estimate(None)
    rows[f"adf_lags_{letter}"], rows[f"n_{letter}"] = Estimate(int(lags)), Estimate(len(levels))
    return free, restricted, rows


def _logs(name: str, values: ArrayLike, most: float) -> tuple[Array, int]:
    """The logarithms without missing ends, and how many periods before the last the series stops."""
    series = np.asarray(values, dtype=float).ravel()
    known = np.flatnonzero(~np.isnan(series))
    if not FEWEST_VALUES <= known.size <= MAX_PERIODS:
        raise FitError(
            f"{name} has {known.size:,} values, too few or too many; give {FEWEST_VALUES} to {MAX_PERIODS:,} periods"
        )
    inner = series[known[0] : known[-1] + 1]
    for at in np.flatnonzero(~((inner > 0) & (inner <= most))):
        wanted = "a fraction above 0" if most == 1 else "a price above 0"
        raise InputError(f"{name} is {inner[at]:g} in its period {known[0] + at + 1}; give {wanted} for every period")
    return np.log(inner), int(series.size - 1 - known[-1])


def _correlation(first: Array, first_early: int, second: Array, second_early: int) -> tuple[float, int]:
    early = max(first_early, second_early)
    first, second = first[::-1][early - first_early :], second[::-1][early - second_early :]
    n = min(len(first), len(second))
    if n < FEWEST_VALUES - 1 or min(first[:n].std(), second[:n].std()) < 1e-12:
        raise FitError(
            f"the two series move together in too few periods; give at least {FEWEST_VALUES} that both cover"
        )
    return float(np.corrcoef(first[:n], second[:n])[0, 1]), n


def fit_dynamics(
    pd: ArrayLike | pandas.DataFrame,
    collateral: ArrayLike | None = None,
    periods_per_year: float = 12,
    periods: Sequence[str] | None = None,
) -> FitResult:
    """Estimate the annualised arguments of `hui_provision`, by eqs. 15 to 19.

    The series run oldest first and are lined up at their last elements. Pad one with NaN if it stops earlier.
    `periods` names those of the longer series, for the warnings. In place of the two, give one DataFrame with the
    columns `pd` and `collateral`, whose index names the periods.
    """
    if isinstance(pd, pandas.DataFrame) and collateral is None:
        periods, table = periods or [str(label) for label in pd.index], Columns(pd, "the series")
        pd, collateral = table.where_given("pd", NUMBER), table.where_given("collateral", NUMBER)
    if collateral is None:
        raise InputError("there is no price series; give collateral", setting="collateral")
    if not 0 < periods_per_year <= 366:
        raise InputError(
            f"periods_per_year is {periods_per_year:g}; give 12 for months, 4 for quarters or 1 for years",
            setting="periods_per_year",
        )
    (x, x_early), (y, y_early) = _logs("the PD", pd, 1), _logs("the collateral value", collateral, 1e100)
    free, driftless, details = _side("x", x, np.column_stack([np.ones(len(x) - 1), x[:-1]]))
    price, _, price_rows = _side("y", y, np.ones((len(y) - 1, 1)))
    (alpha, beta, sigma), (drift, sigma_y), year = free.values, price.values, periods_per_year
    log_theta = (2 * alpha + sigma**2) / (-2 * beta) if beta < 0 else np.inf
    reverts = bool(-700 < log_theta <= 0)
    used = free if reverts else driftless
    rho, pairs = _correlation(used.residuals, x_early, price.residuals, y_early)
    t = rho * np.sqrt((pairs - 2) / max(1 - rho**2, 1e-300))

    covariance, warnings = np.zeros((6, 6)), []
    theta = np.exp(log_theta) if reverts else 0.0
    if reverts:
        jacobian = np.array([[0, -year, 0], -theta / beta * np.array([1, log_theta, sigma]), [0, 0, np.sqrt(year)]])
        covariance[:3, :3] = jacobian @ free.covariance @ jacobian.T
        if (p := details["adf_x"].p_value) is None or p > 0.05:
            warnings.append(
                warning(
                    "unit_root",
                    "The PD may not revert: the ADF test does not reject a unit root at 5%. kappa and theta are "
                    "unreliable, whatever their own p-values say; compare with the provision at kappa = 0.",
                    figure="kappa",
                )
            )
    else:
        covariance[2, 2] = year * driftless.covariance[0, 0]
        warnings.append(
            warning(
                "boundary",
                "The PD does not revert to a level between 0 and 1 in this sample, so theta has no estimate. kappa "
                "is set to 0, and sigma_d and rho come from the restricted model; leave theta blank in HUI_PROVISION.",
                figure="theta",
            )
        )
    jacobian = np.array([[year, year * sigma_y], [0, np.sqrt(year)]])
    covariance[3:5, 3:5], covariance[5, 5] = jacobian @ price.covariance @ jacobian.T, (1 - rho**2) / (pairs - 2)
    root = np.sqrt(year)
    values = [
        -beta * year if reverts else 0,
        theta,
        used.values[-1] * root,
        (drift + sigma_y**2 / 2) * year,
        sigma_y * root,
        rho,
    ]
    parameters = estimates(
        ["kappa", "theta", "sigma_d", "mu_v", "sigma_v", "rho"], np.array(values), covariance, pairs - 2
    )
    if not reverts:
        parameters["theta"] = Estimate(None)
    test = {"t_rho": Estimate(float(t), None, float(2 * stdtr(pairs - 2, -abs(t)))), "n_pairs": Estimate(pairs)}
    fit = FitResult(
        "PD and collateral dynamics",
        parameters,
        covariance,
        used.loglik + price.loglik - pairs / 2 * float(np.log(max(1 - rho**2, 1e-300))),
        len(x),
        pairs - 2,
        details=details | price_rows | test,
        on_boundary=not reverts,
        checks=tuple(warnings),
        method=(
            f"Parameters are annualised from {year:g} periods a year. The details are per period, for the logarithms "
            "of the PD and of the price.",
            "The log-likelihood is the two series' own, with the 2π constant, plus the gain from their correlation.",
        ),
    )
    count = max(len(x) + x_early, len(y) + y_early)
    labels = [f"period {at + 1}" for at in range(count)] if periods is None else list(periods)
    if len(labels) < count:
        raise InputError(f"periods has {len(labels)} names for {count} periods; give one for each")
    findings = level_outside(float(theta), np.exp(x)) if reverts else []
    for name, label, residuals, early in (
        ("sigma_v", "yearly volatility of the price", price.residuals, y_early),
        ("sigma_d", "yearly volatility of the PD", used.residuals, x_early),
    ):
        findings += Shocks(name, label, residuals, labels[: len(labels) - early][-residuals.size :], year).findings()
    return checked(fit, findings)
