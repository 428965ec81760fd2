"""The maximum-likelihood estimates of the joint model, with or without sampling noise in the recoveries."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from downturn.data.history import History, clipped_recovery
from downturn.domain import Array
from downturn.errors import FitError
from downturn.fit.design import Design
from downturn.fit.joint import default_side
from downturn.fit.joint.likelihood import JointLikelihood
from downturn.fit.joint.sampling_noise import NoisyLikelihood, counts_of, measured_delta
from downturn.fit.optimise import Point, maximise
from downturn.fit.result import Estimate, FitResult, estimates
from downturn.results import Finding, warning
from downturn.wording import listing


@dataclass(frozen=True)
class _Maximum:
    """`values` are the paper's parameters, and `jacobian` their derivatives by the point's own."""

    point: Point
    values: Array
    jacobian: Array
    on_boundary: bool


def _check_recoveries(history: History, y: Array, x: Array) -> list[Finding]:
    seen = ~np.isnan(y)
    if np.std(y[seen] - x[seen] @ np.linalg.lstsq(x[seen], y[seen])[0]) < 1e-7:
        raise FitError(
            "the recoveries are constant, or follow exactly from the drivers, so b is on its boundary, 0, and rho has "
            "no meaning; give realised recoveries, or fit the default rates alone"
        )
    missing = history.periods[~seen & (history.default_rate > 0)]
    text = f"No recovery in {listing(missing, 40)}: only the defaults are used there."
    return [warning("no_recovery", text)] if missing.size else []


def _refuse_no_factor(c: float) -> None:
    if abs(c) < 1e-7:
        raise FitError(
            "omega is on its boundary, 0: the defaults vary no more than chance allows, so rho has no meaning; "
            "give a longer history"
        )


def _plain(likelihood: JointLikelihood, z: Design, x: Design) -> _Maximum:
    point, on_boundary = default_side.estimate(likelihood)
    theta, at = point.theta, likelihood.s
    s, kappa, b = theta[at], theta[at + 1], np.exp(theta[-1])
    c = np.hypot(s, kappa)
    _refuse_no_factor(c)
    jacobian = np.zeros((theta.size, theta.size))
    first, jacobian[: at + 1] = default_side.gamma_and_omega(theta, z, slice(at, at + 2))
    jacobian[at + 1 : -2, likelihood.beta], jacobian[-2, -1] = x.original, b
    jacobian[-1, at : at + 2] = kappa * s / c**3, -s * s / c**3
    values = np.array([*first, *(x.original @ theta[likelihood.beta]), b, -kappa / c])
    return _Maximum(point, values, jacobian, on_boundary)


def _noisy(likelihood: NoisyLikelihood, z: Design, x: Design) -> _Maximum:
    default_side.refuse_degenerate(likelihood.plain)
    point = maximise(likelihood, likelihood.start())
    theta, at, on_boundary = point.theta, likelihood.a, point.is_zero(likelihood.w)
    if on_boundary:
        theta[likelihood.w] = 0
    _refuse_no_factor(float(theta[likelihood.c]))
    a, w, sign = theta[at], theta[likelihood.w], np.sign(theta[likelihood.c])
    b, share = np.hypot(a, w), np.sin(theta[at + 2 :]).round(6)  # of the most delta; empty if delta was given
    jacobian, after_omega = np.zeros((theta.size, theta.size)), likelihood.c + 1
    first, jacobian[:after_omega] = default_side.gamma_and_omega(theta, z, slice(likelihood.c, after_omega))
    jacobian[likelihood.beta, likelihood.beta] = x.original
    jacobian[at : at + 2, at : at + 2] = [a / b, w / b], [sign * w * w / b**3, -sign * a * w / b**3]
    jacobian[at + 2 :, at + 2 :] = likelihood.most * np.sign(share) * np.sqrt(1 - share**2)
    values = np.array(
        [*first, *(x.original @ theta[likelihood.beta]), b, sign * a / b, *(likelihood.most * np.abs(share))]
    )
    return _Maximum(point, values, jacobian, on_boundary)


def estimate_joint(history: History, clip: float | None = None, sampling_noise: bool = False) -> FitResult:
    """`fit_joint` without the derived figures and the checks."""
    recovery, checks = clipped_recovery(history, clip)
    y, seen = ndtri(recovery), ~np.isnan(recovery)
    delta = measured_delta(history, y) if sampling_noise else None
    names = ["gamma0", *(f"gamma_{name}" for name in history.pd_drivers), "omega"]
    names += ["beta0", *(f"beta_{name}" for name in history.lgd_drivers), "b", "rho"]
    if sampling_noise and delta is None:
        names.append("delta")
    what, mend = (
        "periods" if seen.all() else "periods with a recovery",
        default_side.more_periods(history, "delta" in names),
    )
    checks += default_side.check_periods(int(seen.sum()), len(names), what, mend)
    z = default_side.design_of(history.pd_drivers, np.ones_like(seen))
    x = default_side.design_of(history.lgd_drivers, seen)
    defaults, more = default_side.observed_defaults(history)
    checks += more + _check_recoveries(history, y, x.matrix) + default_side.sub_annual_warning(history)

    likelihood = JointLikelihood(defaults, z.matrix, y, x.matrix)
    method = []
    if sampling_noise:
        found = _noisy(NoisyLikelihood(likelihood, counts_of(history), delta), z, x)
        source = "spread of single LGDs within periods" if delta is not None else "wider scatter of the thinner periods"
        method.append(f"Each recovery has sampling noise that falls with its defaults; delta comes from the {source}.")
    else:
        found = _plain(likelihood, z, x)
    if found.on_boundary:
        checks.append(
            warning("boundary", _boundary_warning(found.values[names.index("rho")], sampling_noise), figure="rho")
        )
    covariance, df = found.point.covariance(found.jacobian), len(history) - 1
    return FitResult(
        "Joint PD-LGD model",
        estimates(names, found.values, covariance, df),
        covariance,
        found.point.loglik,
        len(history),
        df,
        details={} if delta is None else {"delta": Estimate(delta)},
        on_boundary=found.on_boundary,
        checks=(*history.checks, *checks),
        method=tuple(method),
        clip=clip,
    )


def _boundary_warning(rho: float, sampling_noise: bool) -> str:
    if sampling_noise:
        return (
            f"rho is on its boundary, {rho:+.0f}: beyond what the defaults explain, the recoveries vary no more than "
            "sampling noise allows. This history cannot measure rho; go by the interval of the downturn LGD."
        )
    return (
        f"rho is on its boundary, {rho:+.0f}: beyond what the recoveries explain, the defaults vary no more "
        "than chance allows. This history cannot measure rho, so do not rely on the downturn LGD or the capital; "
        f"use a longer history{', or the conservative rho = 1' if rho < 0 else ''}."
    )
