"""The three LGD regressions on defaulted loans, and how each takes an LGD at or beyond 0 and 1."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from downturn.data.averages import floored
from downturn.domain import Array
from downturn.errors import FitError, InputError
from downturn.fit.design import Design, first_dependent, refuse_collinear
from downturn.fit.joint.default_side import FEWEST_PERIODS, check_periods
from downturn.fit.lgd.likelihood import Beta, Fractional
from downturn.fit.lgd.model import LgdModel
from downturn.fit.loans.censored import Censored, fit_censored
from downturn.fit.loans.drivers import Coded, CodedPeriods, code_drivers, code_periods
from downturn.fit.loans.panel import prepare
from downturn.fit.optimise import Point
from downturn.fit.result import FitResult, estimates


@dataclass(frozen=True)
class Specification:
    """What to fit. The fields are the arguments of `fit_lgd`."""

    lgd: str = "lgd"
    drivers: Sequence[str] = ()
    model: str = "tobit"
    period: str | None = None
    reference: Mapping[str, str] = field(default_factory=dict)
    clip: float | None = None


@dataclass(frozen=True)
class LgdSample:
    """`lgd` is floored at 0."""

    lgd: Array
    coded: Coded
    periods: CodedPeriods | None

    @property
    def clusters(self) -> CodedPeriods | None:
        """The periods, if there are enough of them to measure how they differ."""
        return self.periods if self.periods and len(self.periods.labels) >= FEWEST_PERIODS else None

    def design(self) -> Design:
        design = self.coded.design(np.arange(self.lgd.size))
        refuse_collinear(self.coded.names, design.matrix)
        return design


@dataclass(frozen=True)
class Estimation:
    sample: LgdSample
    result: FitResult
    model: LgdModel
    censored: Censored | None = None


def _refuse_levels(sample: LgdSample, rows: Array, fault: str) -> None:
    if levels := sample.coded.levels_without(rows):
        raise FitError(
            f"{levels} has {fault}, so its coefficient would be infinite; merge it with a neighbouring category, "
            "or leave its rows out"
        )


def _refuse_separation(sample: LgdSample, point: Point) -> None:
    """A coefficient on its way to infinity stops where the likelihood is flat in some direction.

    The Hessian is then singular but for rounding, so its inverse could have any sign, and is not used.
    """
    names = sample.coded.names
    curvatures, directions = np.linalg.eigh(-point.hessian)
    if names and curvatures[0] < 1e-6:
        flattest = np.abs(directions[1 : len(names) + 1, 0])
        raise FitError(
            f"the driver {names[int(flattest.argmax())]} marks out loans whose LGDs are all 0, or all 1 or more, so "
            "its coefficient would be infinite; leave it out, or leave those loans out",
            setting="drivers",
        )


def _result(title: str, names: list[str], values: Array, covariance: Array, point: Point, n: int, df: int) -> FitResult:
    return FitResult(title, estimates(names, values, covariance, df), covariance, point.loglik, n, df)


def _tobit(sample: LgdSample, spec: Specification) -> Estimation:
    y, periods = np.minimum(sample.lgd, 1), sample.clusters
    side = (y == 1).astype(np.int8) - (y == 0)
    if (between := (side == 0).sum()) < len(sample.coded.names) + 2:
        raise FitError(
            f"too few LGDs lie between 0 and 1 for the Tobit to measure sigma: {between}; use the fractional model",
            setting="model",
        )
    panel = prepare(y, side, sample.coded, periods)
    if first_dependent(panel.rows.d) is not None:
        refuse_collinear(sample.coded.names, panel.design.matrix)
        if first_dependent(panel.rows.d[:, :-1]) is None and np.ptp(y[side == 0]) > 0:
            raise FitError("the LGDs follow exactly from the drivers; give realised LGDs, not a model's", setting="lgd")
    fit = fit_censored(panel, y.mean(), y.std() / np.mean(side == 0))
    _refuse_separation(sample, fit.point)
    df = len(periods.labels) - 1 if periods else y.size - len(fit.names)
    title = "Two-limit Tobit LGD model" + (" with a systematic factor" if periods else "")
    result = _result(title, fit.names, fit.values, fit.covariance, fit.point, y.size, df)
    method = (
        f"The Tobit takes an LGD of 0 or less ({(side < 0).sum():,} here) as censored at 0, and one of 1 or more "
        f"({(side > 0).sum():,}) as censored at 1. It never predicts more than 1."
    )
    warnings = check_periods(len(periods.labels), 2) if periods else []
    result = replace(result, on_boundary=fit.on_boundary, checks=tuple(warnings), method=(method,))
    return Estimation(sample, result, LgdModel(sample.coded.drivers, fit.beta, fit.total), fit)


def _fractional(sample: LgdSample, spec: Specification) -> Estimation:
    y, periods, design = sample.lgd, sample.clusters, sample.design()
    likelihood = Fractional(design.matrix, y)
    try:
        point = likelihood.maximum()
        _refuse_separation(sample, point)
    except FitError:
        if y.max() <= 1:
            raise
        raise FitError(
            "some group of loans has a mean LGD of 1 or more, which a logistic curve cannot reach; use the tobit model",
            setting="model",
        ) from None
    bread = design.original @ np.linalg.inv(-point.hessian)
    covariance = bread @ likelihood.score_squares(point.theta, periods.codes if periods else None) @ bread.T
    names, beta = ["const", *sample.coded.names], design.original @ point.theta
    df = len(periods.labels) - 1 if periods else y.size - len(names)
    method = (
        f"The fractional logit takes LGDs of 0 ({(y == 0).sum():,} here), of 1 ({(y == 1).sum():,}) and above 1 "
        f"({(y > 1).sum():,}) as they are. It never predicts more than 1.",
        f"Standard errors are the sandwich's{', clustered by period' if periods else ''}. The log-likelihood is a "
        "quasi-likelihood: its AIC cannot be compared with another model's.",
    )
    result = _result("Fractional logit LGD model", names, beta, covariance, point, y.size, df)
    return Estimation(sample, replace(result, method=method), LgdModel(sample.coded.drivers, beta))


def _inside(lgd: Array, clip: float | None) -> tuple[Array, str]:
    """LGDs strictly between 0 and 1, where the beta density is, and a note of how they got there."""
    n, edges = lgd.size, f"{(lgd == 0).sum():,} LGDs are 0 or less, and {(lgd >= 1).sum():,} are 1 or more"
    if clip is not None:
        return np.clip(lgd, clip, 1 - clip), f"{edges}. For the beta model all are held to [{clip:g}, {1 - clip:.12g}]."
    if lgd.min() > 0 and lgd.max() < 1:
        return lgd, "Every LGD lies between 0 and 1, so the beta model takes them as they are."
    how = (
        f"{edges}, where the beta density cannot go. So each LGD is held to [0, 1] and then becomes "
        "(LGD × (n − 1) + 0.5) / n, as in Smithson and Verkuilen (2006)."
    )
    return (np.minimum(lgd, 1) * (n - 1) + 0.5) / n, how


def _beta(sample: LgdSample, spec: Specification) -> Estimation:
    if "phi" in sample.coded.names:
        raise InputError("a driver is named phi, as a parameter is; rename it")
    (y, how), design = _inside(sample.lgd, spec.clip), sample.design()
    if np.ptp(y) == 0:
        raise FitError("the clip leaves every LGD the same; give a smaller one", setting="clip")
    point = Beta(design.matrix, y).maximum()
    beta, phi = design.original @ point.theta[:-1], np.exp(point.theta[-1])
    jacobian = np.diag(np.full(point.theta.size, phi))
    jacobian[:-1, :-1] = design.original
    names = ["const", *sample.coded.names, "phi"]
    values, df = np.append(beta, phi), y.size - len(names)
    result = _result("Beta LGD model", names, values, point.covariance(jacobian), point, y.size, df)
    method = [how]
    if sample.periods:
        method.append("The beta model's standard errors take the loans as independent, even within a period.")
    return Estimation(sample, replace(result, method=tuple(method)), LgdModel(sample.coded.drivers, beta))


MODELS = {"tobit": _tobit, "fractional": _fractional, "beta": _beta}


def estimate(loans: pd.DataFrame, spec: Specification) -> Estimation:
    """The estimates with their standard errors, and no more: `fit_lgd` adds the checks."""
    given = loans[spec.lgd].to_numpy(dtype=float, na_value=np.nan)
    coded = code_drivers({name: loans[name] for name in spec.drivers}, spec.reference, given.size)
    periods = None if spec.period is None else code_periods(loans[spec.period], given.size)
    sample = LgdSample(floored(given), coded, periods)
    if given.size < len(coded.names) + 4:
        raise FitError(
            f"too few defaults: {given.size}, for {len(coded.names) + 2} parameters; give more rows or fewer drivers"
        )
    if np.ptp(np.minimum(sample.lgd, 1)) == 0:
        raise FitError("every LGD is the same, or is 1 or more, or is 0 or less; give realised LGDs", setting="lgd")
    if spec.model != "beta":
        _refuse_levels(sample, sample.lgd > 0, "no LGD above 0")
        _refuse_levels(sample, sample.lgd < 1, "no LGD below 1")
    return MODELS[spec.model](sample, spec)
