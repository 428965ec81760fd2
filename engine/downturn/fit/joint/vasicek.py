"""The one-factor model of default rates alone."""

from collections.abc import Mapping
from dataclasses import replace

from scipy.special import ndtr

from downturn.basel import cpd_basel, cpd_vasicek
from downturn.data.history import History, HistoryLike, Obligors
from downturn.domain import Real
from downturn.fit.checks import Figure, checked
from downturn.fit.joint import default_side
from downturn.fit.joint.history_checks import HistoryChecks
from downturn.fit.joint.likelihood import JointLikelihood
from downturn.fit.result import FitResult, estimates


def fit_vasicek(
    history: HistoryLike, *, asset_class: str = "corporate", checks: bool = True, obligors: Obligors = None
) -> FitResult:
    """Estimate gamma and omega of Rösch and Scheule (2008), eq. 2. Derived figures are at the drivers' means.

    `history` and `obligors` are as for `History.of`. `checks` checks the figures against the data, which takes a few
    more fits.

    Examples
    --------
    >>> fit = fit_vasicek(History.of(defaults=[4, 9, 2, 15, 6, 0, 7, 21], obligors=500))
    >>> round(fit.derived["pd"], 3)
    0.016
    """
    history = History.of(history, obligors=obligors)
    fit = _estimate(history)
    figures = {name: float(value) for name, value in implied_defaults(fit.values, history).items()}
    stressed = cpd_basel(figures["pd"], asset_class) if history.periods_per_year == 1 else None
    fit = replace(
        fit, derived={**figures, "cpd_basel": stressed, "persistence_pd": default_side.default_persistence(history)}
    )
    if not checks:
        return fit
    check = HistoryChecks(fit, history, lambda parameters: implied_defaults(parameters, history), _estimate)
    cpd = Figure("cpd", "conditional PD", figures["cpd"], figures["cpd"] / 5)
    return checked(fit, [*check.one_period(cpd), *check.assumed_obligors(), *check.fitted_pd(), *check.persistence()])


def implied_defaults(parameters: Mapping[str, Real], history: History) -> dict[str, Real]:
    """The PD, the asset correlation and the conditional PD at 99.9%, at the means of the history's drivers."""
    means = {name: values.mean() for name, values in history.pd_drivers.items()}
    pd, corr = ndtr(default_side.predictor(parameters, "gamma", means)), parameters["omega"] ** 2
    return {"pd": pd, "asset_corr": corr, "cpd": cpd_vasicek(pd, corr)}


def _estimate(history: History) -> FitResult:
    names = ["gamma0", *(f"gamma_{name}" for name in history.pd_drivers), "omega"]
    warnings = default_side.check_periods(len(history), len(names) + 1, mend=default_side.more_periods(history))
    z = default_side.design_of(history.pd_drivers, history.default_rate >= 0)
    defaults, more = default_side.observed_defaults(history)
    likelihood = JointLikelihood(defaults, z.matrix)
    point, on_boundary = default_side.estimate(likelihood)
    values, jacobian = default_side.gamma_and_omega(point.theta, z, slice(likelihood.s, None))
    if on_boundary:
        warnings.append(default_side.NO_CORRELATION)
    covariance, df = point.covariance(jacobian), len(history) - 1
    return FitResult(
        "Default rates (Vasicek)",
        estimates(names, values, covariance, df),
        covariance,
        point.loglik,
        len(history),
        df,
        on_boundary=on_boundary,
        checks=(*history.checks, *warnings, *more, *default_side.sub_annual_warning(history)),
    )
