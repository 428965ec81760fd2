"""What the joint and the Vasicek fit share: checks of the defaults, and the way back to gamma and omega."""

from collections.abc import Mapping

import numpy as np
from scipy.special import ndtri

from downturn.data.history import History
from downturn.domain import Array, Real
from downturn.errors import FitError
from downturn.fit.design import Design, first_dependent, refuse_collinear, standardise
from downturn.fit.joint.likelihood import Counts, JointLikelihood, Rates
from downturn.fit.optimise import NO_CONVERGENCE, Point, maximise
from downturn.fit.persistence import persistence
from downturn.results import Finding, note, warning
from downturn.wording import listing

FEWEST_PERIODS = 5
ENOUGH_PERIODS = 15
NO_CORRELATION = warning(
    "boundary",
    "omega is on its boundary, 0: the defaults vary no more than chance allows, so this history cannot measure "
    "the asset correlation. Do not read it as none; use a longer history or the Basel correlation.",
    figure="asset_corr",
)


def predictor(parameters: Mapping[str, Real], side: str, drivers: Mapping[str, Real]) -> Real:
    """gamma′z or beta′z."""
    return parameters[f"{side}0"] + sum(parameters[f"{side}_{name}"] * value for name, value in drivers.items())


def design_of(drivers: Mapping[str, Array], rows: Array) -> Design:
    """Drivers checked on the rows that bear on their coefficients."""
    design = standardise(list(drivers), list(drivers.values()), len(rows))
    refuse_collinear(list(drivers), design.matrix[rows])
    return design


def check_periods(
    count: int, parameters: int, what: str = "periods", mend: str = "give a longer history"
) -> list[Finding]:
    needed = max(FEWEST_PERIODS, parameters)
    if count < needed:
        raise FitError(f"too few {what}: {count}, where {parameters} parameters need at least {needed}; {mend}")
    if count < ENOUGH_PERIODS:
        text = (
            f"Only {count} {what}: the estimates are rough and their standard errors too small. Give more if you can."
        )
        return [warning("short", text)]
    return []


def more_periods(history: History, sampling_noise: bool = False) -> str:
    """The mend for a history that is too short for its model."""
    mends = ["give a higher worst" if history.chosen_by_loss else "give a longer history"]
    if history.pd_drivers or history.lgd_drivers:
        mends.append("fewer drivers")
    if sampling_noise:
        mends.append("no sampling_noise")
    return " or ".join(mends if len(history) >= FEWEST_PERIODS else mends[:1])


def observed_defaults(history: History) -> tuple[Counts | Rates, list[Finding]]:
    """The default side of the likelihood, and what was found in making it."""
    rate, n = history.default_rate, history.obligors
    if n is None:
        edge = (rate == 0) | (rate == 1)
        if edge.any():
            raise FitError(
                f"the default rate is 0 or 1 in {listing(history.periods[edge])}, which an infinitely granular "
                "portfolio never shows; give the number of obligors",
                setting="obligors",
            )
        return Rates(rate), [
            note(
                "granular",
                "No number of obligors was given, so the portfolio is taken as infinitely granular.",
                setting="obligors",
            )
        ]
    defaults = np.floor(rate * n + 0.5 + 1e-9)
    if not defaults.any() or (defaults == n).all():
        raise FitError(
            "no period has both defaults and survivors, so there is no PD to estimate; give a longer history"
        )
    rounded = not np.allclose(defaults, rate * n, rtol=0, atol=1e-6)
    found = [note("rounded", "Default rate × obligors was rounded to whole defaults.")] if rounded else []
    lost = history.periods[(defaults == 0) & (rate > 0)]
    if lost.size:
        text = f"Defaults round to none in {listing(lost)}; check the number of obligors."
        found.append(warning("rounded_to_none", text, setting="obligors"))
    return Counts(defaults, n), found


def refuse_degenerate(likelihood: JointLikelihood) -> None:
    """Refuse data whose likelihood has no maximum."""
    if likelihood.start()[likelihood.s] < 1e-7:
        raise FitError(
            "the default rates are constant, or follow exactly from the other series, so the fit is on a boundary; "
            "check the columns, or give the number of obligors"
        )
    if isinstance(likelihood.defaults, Counts):
        mixed = (likelihood.defaults.d * likelihood.defaults.rest > 0)[:, 0]
        if not mixed.any() or first_dependent(likelihood.z[mixed]) is not None:
            raise FitError(NO_CONVERGENCE)  # the drivers can part the periods with defaults from those without


def estimate(likelihood: JointLikelihood) -> tuple[Point, bool]:
    """The maximum, and whether it lies on the boundary s = 0."""
    refuse_degenerate(likelihood)
    point = maximise(likelihood, likelihood.start())
    on_boundary = point.is_zero(likelihood.s)
    if on_boundary:
        point.theta[likelihood.s] = 0
    return point, on_boundary


def gamma_and_omega(theta: Array, z: Design, loadings: slice) -> tuple[Array, Array]:
    """(gamma, omega) and their Jacobian, where omega / √(1 − omega²) is the length of `theta[loadings]`."""
    p, c = z.matrix.shape[1], np.linalg.norm(theta[loadings])
    shrink = 1 / np.hypot(1, c)
    gamma = z.original @ theta[:p] * shrink
    jacobian = np.zeros((p + 1, theta.size))
    jacobian[:p, :p] = z.original * shrink
    jacobian[:p, loadings] = -np.outer(gamma, theta[loadings]) * shrink**2
    jacobian[p, loadings] = theta[loadings] / c * shrink**3 if c else 0
    return np.append(gamma, c * shrink), jacobian


def probit_rates(history: History) -> Array:
    """Φ⁻¹ of the default rates. If one is 0 or 1, half a default is added to each period so that all are finite."""
    rate, n = history.default_rate, history.obligors
    if n is None or ((rate > 0) & (rate < 1)).all():
        return ndtri(rate)
    return ndtri((rate * n + 0.5) / (n + 1))


def unexplained_persistence(probit: Array, drivers: Mapping[str, Array], history: History) -> float | None:
    """The persistence of what least squares on the drivers leaves of a series."""
    seen = ~np.isnan(probit)
    x = design_of(drivers, seen).matrix
    return persistence(probit - x @ np.linalg.lstsq(x[seen], probit[seen])[0], history.times)


def default_persistence(history: History) -> float | None:
    return unexplained_persistence(probit_rates(history), history.pd_drivers, history)


def sub_annual_warning(history: History) -> list[Finding]:
    if history.periods_per_year == 1:
        return []
    text = (
        f"The history has {history.periods_per_year} periods a year, so the PD and the stress are those of one such "
        "period, and no one-year capital is given. Set the annual option to fit on years."
    )
    return [warning("sub_annual", text, setting="annual")]
