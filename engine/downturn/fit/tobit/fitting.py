"""The Tobit model of log recoveries, plain or with a random period effect. Rösch and Scheule (2009)."""

import itertools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import ndtri

from downturn.data.columns import Columns
from downturn.domain import NUMBER
from downturn.errors import FitError, InputError
from downturn.fit.checks import Figure, checked, sensitivity
from downturn.fit.design import first_dependent, refuse_collinear
from downturn.fit.joint.default_side import check_periods
from downturn.fit.loans.censored import fit_censored
from downturn.fit.loans.driver_checks import far_values
from downturn.fit.loans.drivers import Coded, CodedPeriods, code_drivers, code_periods
from downturn.fit.loans.panel import Panel, prepare
from downturn.fit.loans.period_effect import period_drivers
from downturn.fit.result import Estimate, FitResult, estimates
from downturn.fit.tobit.figures import figures_of
from downturn.fit.tobit.response import Response, numbered_row, response_of, rows_named
from downturn.results import warning

Drivers: TypeAlias = Mapping[str, ArrayLike] | Sequence[str] | None


def _panel(response: Response, coded: Coded, periods: CodedPeriods | None) -> Panel:
    side, parameters = response.side, len(coded.names) + 2
    if (side <= 0).all():
        raise FitError(
            "every row is a default, and this model needs the loans that did not default too; add them, or use "
            "fit lgd, which takes defaults alone"
        )
    if levels := coded.levels_without(side <= 0):
        raise FitError(
            f"{levels} has no defaults, so its coefficient would be infinite; merge it with a neighbouring category, "
            "or leave its rows out"
        )
    if (closed := int((side == 0).sum())) <= parameters:
        which = " with a recovery that is not censored" if (side < 0).any() else ""
        raise FitError(
            f"too few defaults{which}: {closed}, for {parameters} parameters; give more rows or fewer drivers"
        )
    panel = prepare(response.y, side, coded, periods)
    dependent = first_dependent(panel.rows.d)
    if dependent == len(panel.names):
        raise FitError(
            "the defaults' recoveries are constant, or follow exactly from the drivers; give realised recoveries"
        )
    if dependent is not None:
        refuse_collinear(coded.names, panel.design.matrix)
        raise FitError(
            f"the driver {panel.names[dependent]} does not vary on its own among the closed defaults, as when one of "
            "its values has no defaults, so its coefficient cannot be estimated; leave it out, or merge that value "
            "with another"
        )
    return panel


def _least_squares(panel: Panel) -> dict[str, Estimate]:
    """The regression on defaults alone, whose bias is the paper's point."""
    x, y = -panel.rows.d[:, :-1], panel.rows.d[:, -1]
    slopes, df = np.linalg.lstsq(x, y)[0], len(y) - x.shape[1]
    variance, original = ((y - x @ slopes) ** 2).sum() / df, panel.design.original
    covariance = variance * original @ np.linalg.solve(x.T @ x, original.T)
    found = estimates([f"ols_{name}" for name in panel.names], original @ slopes, covariance, df)
    return found | {"ols_sigma": Estimate(float(np.sqrt(variance)))}


def _fit(
    response: Response, coded: Coded, periods: CodedPeriods | None, progress: Callable[[int, int], None] | None = None
) -> FitResult:
    panel, rows, defaults = _panel(response, coded, periods), response.y.size, int((response.side <= 0).sum())
    checks = check_periods(len(periods.labels), 2) if periods else []
    passes = itertools.count(1)

    def on_pass() -> None:
        if progress:
            progress(next(passes), 0)

    distance = -ndtri(defaults / rows)
    sigma = np.sqrt(np.mean(panel.rows.d[:, -1] ** 2)) * max(distance, 1)
    fit = fit_censored(panel, distance * sigma, sigma, on_pass)
    derived, findings = figures_of(
        fit, periods, defaults / rows, response.observed_lgd, response.total_loss, response.advice
    )
    if response.total_loss:
        derived["total_loss"] = response.total_loss
    if fit.on_boundary:
        checks.append(
            warning(
                "boundary",
                "omega is on its boundary, 0: the periods differ no more than chance allows, so this panel cannot "
                "measure the asset correlation. Do not read it as none; use more periods or the Basel correlation.",
                figure="asset_corr",
            )
        )
    covariance, df = fit.covariance, len(periods.labels) - 1 if periods else rows - len(fit.names)
    method = [
        "The least-squares figures rest on the defaults alone. They are biased, and shown for contrast.",
    ]
    if coded.names:
        method.append("The PD is the mean over the rows. Each LGD is the mean over the defaults that it implies.")
    result = FitResult(
        "Tobit recovery model" + (" with a period effect" if periods else ""),
        estimates(fit.names, fit.values, covariance, df),
        covariance,
        fit.point.loglik,
        rows,
        df,
        derived=derived,
        details={"defaults": Estimate(defaults), **_least_squares(panel)},
        on_boundary=fit.on_boundary,
        checks=(*checks, *coded.notes),
        method=tuple(method),
    )
    return checked(result, findings + far_values(coded) + (period_drivers(coded, periods) if periods else []))


def _columns(
    loans: object, drivers: Drivers, period: ArrayLike | None
) -> tuple[Mapping[str, ArrayLike], ArrayLike | None]:
    """The drivers and the period, which beside a DataFrame of loans may be given by their names."""
    if isinstance(loans, pd.DataFrame):
        table = Columns(loans, "the loans")
        if not isinstance(drivers, Mapping):
            drivers = {name: table[name] for name in ([drivers] if isinstance(drivers, str) else drivers or ())}
        period = table[period] if isinstance(period, str) else period
    if drivers is not None and not isinstance(drivers, Mapping):
        raise InputError("drivers has names alone; give each one's values, or a DataFrame of loans", setting="drivers")
    return drivers or {}, period


def fit_tobit(
    y: ArrayLike | pd.DataFrame,
    drivers: Drivers = None,
    *,
    period: ArrayLike | None = None,
    reference: Mapping[str, str] | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> FitResult:
    """Estimate beta and sigma; with `period`, beta, omega and sigma_idio. Derived figures are means over the rows.

    Parameters
    ----------
    y
        The log recovery of each row; 0 for no default. `fit_recoveries` starts from the recoveries instead.
        Or a DataFrame with a column `log_recovery`, or with those that `fit_recoveries` takes. `drivers` and `period`
        then name its columns.
    drivers
        Numbers, or text categories. A category's coefficient is named like ``rating[Ba]``.
    reference
        The reference level by driver; by default its commonest level. Naming a numeric driver makes it a category.
    progress
        Called after each pass over the rows, with their count so far and 0, as their total is not known.

    Examples
    --------
    >>> round(fit_tobit([0, 0, 0, -0.5, 0, -1.2, 0, 0, -0.1, 0]).derived["pd"], 2)
    0.3
    """
    drivers, period = _columns(y, drivers, period)
    if isinstance(y, pd.DataFrame) and "log_recovery" not in y and "recovery" in y:
        return fit_recoveries(y, drivers=drivers, period=period, reference=reference, progress=progress)
    is_table = isinstance(y, pd.DataFrame)
    values = Columns(y, "the loans").numbers("log_recovery", NUMBER) if is_table else np.asarray(y, dtype=float)
    if not (usable := (values <= 0) & (values >= -750)).all():
        where = rows_named(~usable, numbered_row)
        raise InputError(f"the log recovery is missing, positive or infinite in {where}; give 0 or ln(recovery)")
    lgds = -np.expm1(values[values < 0])
    response = Response(values, (values == 0).astype(np.int8), float(lgds.sum() / max(lgds.size, 1)))
    periods = None if period is None else code_periods(period, values.size)
    return _fit(response, code_drivers(drivers, reference or {}, values.size), periods, progress)


def fit_recoveries(
    recovery: ArrayLike | pd.DataFrame,
    defaulted: ArrayLike | None = None,
    drivers: Drivers = None,
    *,
    period: ArrayLike | None = None,
    reference: Mapping[str, str] | None = None,
    clip: float | None = None,
    total_loss: float | None = None,
    name_row: Callable[[int], str] = numbered_row,
    progress: Callable[[int, int], None] | None = None,
) -> FitResult:
    """`fit_tobit` on recoveries. A default whose recovery is NaN is an open workout, known only to have lost something.

    Parameters
    ----------
    recovery, defaulted
        Or, in place of both, a DataFrame with these two columns.
    total_loss
        A recovery below this is known only to be below it, and counts as none. If some recovery is 0 and there is no
        `clip`, it is by default the least recovery above 0, and at least 0.05.
    clip
        Hold the other recoveries to [clip, 1 − clip].

    Examples
    --------
    >>> fit = fit_recoveries([0.7, 0.5, 0.8, 0, np.nan, *[np.nan] * 15], [1] * 5 + [0] * 15)
    >>> round(fit.derived["pd"], 2), fit.derived["observed_lgd"]
    (0.25, 0.5)
    """
    drivers, period = _columns(recovery, drivers, period)
    if isinstance(recovery, pd.DataFrame):
        table = Columns(recovery, "the loans")
        recovery, defaulted = table.where_given("recovery", NUMBER), table["defaulted"]
    rate, flags = np.asarray(recovery, dtype=float), np.asarray(defaulted, dtype=float)
    if flags.shape != rate.shape or not np.isin(flags, (0, 1)).all():
        raise InputError("give a default flag of 0 or 1 for each recovery", setting="defaulted")
    if total_loss is not None and not 1e-12 <= total_loss < 1:
        raise InputError(f"total_loss is {total_loss:g}; give a small recovery such as 0.05", setting="total_loss")
    default = flags == 1
    response, checks = response_of(rate, default, clip, total_loss, name_row)
    coded = code_drivers(drivers, reference or {}, rate.size)
    periods = None if period is None else code_periods(period, rate.size)
    fit = _fit(response, coded, periods, progress)
    fit = replace(fit, checks=(*checks, *fit.checks))

    def elgd_at(clip: float | None, total_loss: float | None) -> float | None:
        try:
            return _fit(response_of(rate, default, clip, total_loss, name_row)[0], coded, periods).derived["elgd"]
        except FitError:
            return None

    if limit := response.total_loss:
        assumption, setting = "where a total loss begins", "total_loss"
        others = {other: elgd_at(clip, other) for other in (limit / 2, limit * 2) if other < 1}
    elif clip is not None and (default & ((rate < clip) | (rate > 1 - clip))).any():
        assumption, setting = "the clip", "clip"
        others = {other: elgd_at(other, None) for other in (clip / 10, clip * 10) if 1e-12 <= other < 0.5}
    else:
        return fit
    figure = Figure("elgd", "mean LGD", fit.derived["elgd"] or 0.0, 0.05)
    found = {f"at {other:.4g}": elgd for other, elgd in others.items() if elgd is not None}
    return checked(fit, sensitivity(figure, assumption, found, "Compare each with the observed mean.", setting))
