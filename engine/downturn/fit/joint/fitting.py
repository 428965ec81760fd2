"""The joint model of default rates and recoveries. Rösch and Scheule (2008), section 2.3."""

from collections.abc import Mapping
from dataclasses import replace

from scipy.special import ndtr, ndtri

from downturn.basel import cpd_basel
from downturn.data.history import History, HistoryLike, Obligors, clipped_recovery
from downturn.domain import Real
from downturn.fit.checks import checked
from downturn.fit.joint import default_side
from downturn.fit.joint.capital import capital_at
from downturn.fit.joint.checks import JointChecks
from downturn.fit.joint.default_side import predictor
from downturn.fit.joint.estimate import estimate_joint
from downturn.fit.result import FitResult
from downturn.lgd import dlgd_rs, elgd_probit
from downturn.results import Finding

_CHOSEN_BY_LOSS = Finding(
    "selection",
    "dlgd",
    "The periods were chosen by their loss, which forces rho down and biases every parameter. Only their expected LGD "
    "is given; fit the whole history for the Rösch-Scheule downturn LGD and capital.",
    setting="worst",
)


def fit_joint(
    history: HistoryLike,
    *,
    clip: float | None = None,
    asset_class: str = "corporate",
    sampling_noise: bool = False,
    checks: bool = True,
    obligors: Obligors = None,
) -> FitResult:
    """Estimate gamma, omega, beta, b and rho. Derived figures are at the drivers' means.

    `dlgd` is the model's downturn LGD. Capital uses `capital_lgd`, which is at least the long-run average.
    `factor_quantile` challenges it: the LGD's own 99.9% quantile, which is `dlgd` at a rho of 1.

    Parameters
    ----------
    history, obligors
        A `History`, or a table and its obligors as `History.of` takes them.
    clip
        Hold recoveries to [clip, 1 − clip]. Without it a recovery at or beyond 0 or 1 is refused.
    asset_class
        Sets the Basel correlation behind the capital figure.
    sampling_noise
        Give each period's recovery a variance that falls with its number of defaults.
    checks
        Check the figures against the data, which takes a few more fits.

    Examples
    --------
    >>> history = History.of(default_rate=[0.01, 0.03, 0.02, 0.05, 0.012], recovery=[0.7, 0.6, 0.72, 0.5, 0.66])
    >>> round(fit_joint(history)["rho"], 2)
    0.84
    """
    history = History.of(history, obligors=obligors)
    fit = estimate_joint(history, clip, sampling_noise)
    derived = _derived(fit, history, asset_class)
    if history.chosen_by_loss:
        return checked(replace(fit, derived=dict.fromkeys(derived) | {"elgd": derived["elgd"]}), [_CHOSEN_BY_LOSS])
    method = []
    if history.periods_per_year == 1:
        lgd = "downturn LGD" if derived["capital_lgd"] == derived["dlgd"] else "long-run average LGD"
        papers = (derived["elgd"] or 0) <= (derived["capital_lgd"] or 0)
        formula = f"Basel CPD × {lgd} − PD × ELGD" if papers else f"(Basel CPD − PD) × {lgd}"
        method.append(f"Capital is {formula}, for the asset class {asset_class}.")
    if history.pd_drivers or history.lgd_drivers:
        method.append("PD, LGDs and capital are at the drivers' means over the periods used.")
    fit = replace(fit, derived=derived, method=(*fit.method, " ".join(method)) if method else fit.method)
    if not checks:
        return fit

    def figures(parameters: Mapping[str, Real]) -> dict[str, Real]:
        return {**parameters, **implied(parameters, history, asset_class)}

    return checked(fit, JointChecks(fit, history, figures, sampling_noise).findings())


def implied(parameters: Mapping[str, Real], history: History, asset_class: str) -> dict[str, Real]:
    """What follows from parameters, fitted or taken from a table, at the means of the history's drivers.

    Capital is the papers', with no floor under the LGD.
    """
    gamma, beta = (
        predictor(parameters, side, {name: values.mean() for name, values in drivers.items()})
        for side, drivers in (("gamma", history.pd_drivers), ("beta", history.lgd_drivers))
    )
    pd, elgd = ndtr(gamma), elgd_probit(beta, parameters["b"])
    dlgd, stressed = dlgd_rs(elgd, parameters["b"], parameters["rho"]), cpd_basel(pd, asset_class)
    return {
        "pd": pd,
        "asset_corr": parameters["omega"] ** 2,
        "elgd": elgd,
        "dlgd": dlgd,
        "cpd_basel": stressed,
        "capital": stressed * dlgd - pd * elgd,
    }


def _derived(fit: FitResult, history: History, asset_class: str) -> dict[str, float | None]:
    figures = {name: float(value) for name, value in implied(fit.values, history, asset_class).items()}
    lgd = max(figures["dlgd"], history.long_run_lgd)
    probit = ndtri(clipped_recovery(history, fit.clip)[0])
    derived: dict[str, float | None] = {
        **figures,
        "capital": float(capital_at(lgd, figures["pd"], figures["elgd"], figures["cpd_basel"])),
        "long_run_lgd": history.long_run_lgd,
        "capital_lgd": lgd,
        "persistence_pd": default_side.default_persistence(history),
        "persistence_lgd": default_side.unexplained_persistence(probit, history.lgd_drivers, history),
        "factor_quantile": float(dlgd_rs(figures["elgd"], fit["b"], 1)),
    }
    if history.periods_per_year != 1:
        derived.update(cpd_basel=None, capital=None)
    return derived
