"""`fit_lgd`: the estimates, the figures that follow from them, and the checks of both against the data."""

import contextlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from downturn.data.defaults import Defaults, DefaultsLike
from downturn.data.history import check_clip
from downturn.domain import Array
from downturn.errors import FitError, InputError
from downturn.fit.checks import Figure, checked, influence, sensitivity
from downturn.fit.joint.default_side import FEWEST_PERIODS
from downturn.fit.lgd.estimate import MODELS, Estimation, Specification, estimate
from downturn.fit.lgd.factor import factor_of, implied_b
from downturn.fit.lgd.model import LgdModel, Scores, censored_mean, stressed_mean
from downturn.fit.lgd.performance import HeldOut, PredictionBand, calibration, hold_out, r_squared_out_of_sample
from downturn.fit.loans.driver_checks import far_values, thin_levels
from downturn.fit.loans.period_effect import against_periods, downturn_line, floored, period_drivers, persistence_of
from downturn.fit.result import FitResult
from downturn.results import Finding, Result, warning
from downturn.wording import listing

NO_DOWNTURN = "A downturn LGD needs the tobit model, and a period with at least five values."


@dataclass(frozen=True, repr=False)
class LgdFit(Result):
    """`result` has the estimates, the derived figures and the warnings. `model` applies them to loans."""

    result: FitResult
    model: LgdModel
    calibration: tuple[PredictionBand, ...] = ()
    held_out: tuple[HeldOut, ...] = ()
    checks: tuple[Finding, ...] = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "checks", self.result.checks)

    @property
    def method(self) -> Sequence[str]:
        return self.result.method

    @property
    def stress(self) -> str:
        """What the downturn LGD takes as given."""
        rho = self.result.derived["rho"]
        return f"99.9% confidence and an assumed rho of {rho:g}" + ", the cautious case" * (rho == 1)

    def answer(self) -> Sequence[str]:
        fit, figures = self.result, self.result.derived
        observed = f"the {fit.n_obs:,} defaults lost {figures['long_run_lgd']:.1%} on average"
        lines = [f"Expected LGD {figures['elgd']:.1%}; {observed}."]
        if "downturn_lgd" in figures:
            lines.insert(0, f"{downturn_line(fit)}, at {self.stress}.")
        else:
            lines.append(NO_DOWNTURN)
        if self.model.drivers:
            held_out = figures.get("r_squared_out_of_sample")
            unseen = "" if held_out is None else f", and {held_out:.1%} out of sample"
            lines.append(f"The drivers explain {figures['r_squared']:.1%} of the variance{unseen}.")
        return lines

    def evidence(self) -> str:
        tables = [self.result.heading, self.result.evidence()]
        if self.held_out:
            rows = (
                pd.DataFrame(self.held_out)
                .drop(columns=["rmse_of_mean", "remark", "is_fold"])
                .dropna(axis=1, how="all")
            )
            rows = rows.set_index("period").astype(float).astype({"defaults": int}).reset_index()
            tables.append(rows.to_string(index=False, float_format="{:.1%}".format, na_rep=""))
        return "\n\n".join(tables)

    def predict(self, loans: pd.DataFrame) -> Array:
        """Each loan's expected LGD. A missing driver or an unseen level is refused."""
        return self.model.predict(loans)

    def score(self, loans: pd.DataFrame) -> Scores:
        """Each loan's expected and downturn LGD, with the loans that lie outside the fitted data named."""
        return self.model.score(loans)

    def contents(self) -> dict[str, Any]:
        return self.result.contents() | {
            "calibration": [asdict(band) for band in self.calibration],
            "out_of_sample": [asdict(row) for row in self.held_out],
        }


def _check_arguments(loans: pd.DataFrame, spec: Specification, rho: float) -> None:
    if spec.model not in MODELS:
        raise InputError(f'model is "{spec.model}"; give one of {listing(MODELS)}', setting="model")
    if not -1 <= rho <= 1:
        raise InputError(f"rho is {rho:g}; give a correlation from -1 to 1", setting="rho")
    check_clip(spec.clip)
    if spec.clip is not None and spec.model != "beta":
        raise InputError(f"the {spec.model} model takes LGDs of 0 and 1 without a clip; leave it out", setting="clip")
    if absent := [name for name in (*spec.drivers, spec.period) if name is not None and name not in loans]:
        raise InputError(f"the loans have no column {listing(absent)}; their columns are {listing(loans.columns)}")
    if spec.lgd in spec.drivers:
        raise InputError(f"{spec.lgd} is the LGD, so it cannot be a driver too; leave it out", setting="drivers")
    if loans.empty:
        raise FitError("there are no defaulted loans; give a row for each")


def _with_factor(full: Estimation, x: Array, rho: float) -> tuple[LgdModel, dict[str, float | None], list[Finding]]:
    fit, periods, long_run = full.censored, full.sample.clusters, float(full.sample.lgd.mean())
    if fit is None or periods is None:
        return full.model, {}, []
    factor, mu = factor_of(fit, periods, x, rho, long_run), x @ fit.beta
    dlgd, downturn = float(np.mean(stressed_mean(mu, fit.omega, fit.sigma, rho))), float(factor.downturn(mu).mean())
    lower, upper = factor.book_range(x, fit.beta)
    derived = {
        "dlgd": dlgd,
        "downturn_lgd": downturn,
        "downturn_lower": lower,
        "downturn_upper": upper,
        "sigma": full.model.sigma,
        "b": implied_b(mu, fit.omega, fit.sigma),
        "rho": rho,
        "persistence": persistence_of(fit, periods),
    }
    findings = period_drivers(full.sample.coded, periods)
    if fit.omega <= (full.result.parameters["omega"].se or 0):
        where = "on its boundary, 0" if fit.on_boundary else "within a standard error of 0"
        text = (
            f"omega is {where}: the periods differ no more than chance allows, so these loans cannot measure a "
            f"downturn. Do not read that as none: the data allow a downturn LGD of {upper:.1%}."
        )
        findings.append(Finding("boundary", "downturn_lgd", text))
    average = max(long_run, float(full.model.mean(mu).mean()))
    findings += floored(dlgd, average, "Check rho, and that the history holds a downturn.")
    if rho == 1:
        at_half = max(float(np.mean(stressed_mean(mu, fit.omega, fit.sigma, 0.5))), average)
        text = (
            "Defaults alone cannot measure rho. At 1 the LGD's own factor is at its 99.9% quantile; at 0.5 the "
            f"downturn LGD would be {at_half:.1%}. The joint fit estimates rho from default rates and LGDs."
        )
        findings.append(Finding("sensitivity", "downturn_lgd", text, {"at 0.5": at_half}, warns=False, setting="rho"))
    return replace(full.model, factor=factor), derived, findings


def _against_data(full: Estimation, mu: Array, bands: list[PredictionBand]) -> list[Finding]:
    """The mean, and then the band that is furthest out once the mean is put right."""
    observed, elgd = float(full.sample.lgd.mean()), float(full.model.mean(mu).mean())
    figure = Figure("elgd", "mean LGD", elgd, float(np.clip(observed / 10, 0.01, 0.03)))
    advice = "The model does not suit these LGDs; the fractional model always meets their mean."
    fit, periods, own = full.censored, full.sample.clusters, elgd
    if fit and periods:
        own = float(np.mean(censored_mean(mu + fit.effects[periods.codes], fit.sigma)))
    found = against_periods(figure, own, observed, advice)
    for band in sorted(bands, key=lambda band: -abs(band.observed - band.predicted)):
        gap = abs(band.observed - band.predicted - (observed - elgd))
        if band.defaults >= 20 and band.se and gap > max(0.05, 3.5 * band.se):
            text = (
                f"The {band.defaults:,} loans predicted at about {band.predicted:.1%} lost {band.observed:.1%}. A "
                "driver's effect may not be a straight line; try it in bands, as a category."
            )
            numbers = {"fitted": band.predicted, "observed": band.observed}
            return [*found, Finding("calibration", "elgd", text, numbers)]
    return found


def _clip_sensitivity(loans: pd.DataFrame, spec: Specification, full: Estimation, x: Array) -> list[Finding]:
    lgd, others = full.sample.lgd, {}
    if spec.model != "beta" or (lgd.min() > 0 and lgd.max() < 1):
        return []
    for clip in (0.01, 0.0001):
        with contextlib.suppress(FitError):
            model = estimate(loans, replace(spec, clip=clip)).model
            others[f"with a clip of {clip:g}"] = float(model.mean(x @ model.beta).mean())
    figure = Figure("elgd", "mean LGD", float(full.model.mean(x @ full.model.beta).mean()), 0.02)
    advice = "The tobit and fractional models need no such choice."
    return sensitivity(figure, "how LGDs of 0 and 1 are moved", others, advice, "clip")


def _refits(
    loans: pd.DataFrame, spec: Specification, full: Estimation, rho: float, progress: Callable[[int, int], None] | None
) -> tuple[list[HeldOut], list[Finding]]:
    stressed = full.censored is not None and full.sample.clusters is not None

    def headline(fit: Estimation) -> float:
        """On all the loans, so that a period's own mix of drivers does not count as its influence."""
        mu = fit.model.regressors(loans) @ fit.model.beta
        if stressed and fit.censored:
            return float(np.mean(stressed_mean(mu, fit.censored.omega, fit.censored.sigma, rho)))
        return float(fit.model.mean(mu).mean())

    rows, without = hold_out(loans, spec, full, headline, progress)
    value = headline(full)
    name, label = ("dlgd", "model's downturn LGD") if stressed else ("elgd", "mean LGD")
    advice = "Check that period's loans; if they are right, it belongs in the fit."
    findings = influence(Figure(name, label, value, max(0.05, 0.15 * value)), without, advice)
    gain = r_squared_out_of_sample(rows)
    if spec.drivers and gain is not None and gain <= 0:
        text = "Out of sample the model predicts no better than the plain mean LGD. Use fewer drivers, or other ones."
        findings.append(Finding("out_of_sample", "r_squared_out_of_sample", text, {"r_squared": gain}))
    if untested := [row.period for row in rows if row.out_of_sample is None]:
        text = f"Not tested out of sample, as the other loans give no fit that covers them: {listing(untested)}."
        findings.append(Finding("out_of_sample", "r_squared_out_of_sample", text, periods=tuple(untested), warns=False))
    return rows, findings


def fit_lgd(
    loans: DefaultsLike,
    lgd: str = "lgd",
    drivers: Sequence[str] = (),
    *,
    model: str = "tobit",
    period: str | None = None,
    reference: Mapping[str, str] | None = None,
    rho: float = 1.0,
    clip: float | None = None,
    checks: bool = True,
    name_row: Callable[[int], str] = lambda at: f"row {at + 1}",
    progress: Callable[[int, int], None] | None = None,
) -> LgdFit:
    """Regress the LGD of defaulted loans on their drivers. Derived figures are means over the loans.

    Parameters
    ----------
    loans
        A row for each default, as `Defaults.of` takes them.
    lgd, drivers, period
        Columns of `loans`. A text driver is a category. A date as the period stands for its year.
    model
        ``tobit``, ``fractional`` or ``beta``. Given a period, the Tobit has a systematic factor and a downturn LGD.
    reference
        The reference level by driver; by default its commonest level. Naming a numeric driver makes it a category.
    rho
        The correlation of that factor with the one behind defaults, as in the joint model. Defaults alone cannot
        measure it. At 1 the downturn LGD is at the 99.9% quantile of the LGD's own factor.
    clip
        For the beta model: hold LGDs to [clip, 1 − clip], rather than squeeze them all towards a half.
    checks
        False leaves out the calibration, the fit out of sample, and the checks against the data.

    Examples
    --------
    >>> loans = pd.DataFrame({"ltv": [0.5, 0.6, 0.7, 0.8, 0.9, 1.0, 1.2], "lgd": [0, 0.1, 0, 0.3, 0.2, 0.6, 1]})
    >>> fit_lgd(loans, "lgd", ["ltv"]).predict(pd.DataFrame({"ltv": [0.6, 1.1]})).round(2)
    array([0.02, 0.8 ])
    """
    drivers = [drivers] if isinstance(drivers, str) else list(drivers)
    spec = Specification(lgd, drivers, model, period, reference or {}, clip)
    defaults = Defaults.of(loans, lgd=None if lgd == "lgd" else lgd)
    _check_arguments(defaults.frame, spec, rho)
    if (unknown := np.flatnonzero(np.isnan(defaults.lgd))).size:
        raise InputError(f"the LGD is missing in {listing(map(name_row, unknown.tolist()))}; leave such rows out")
    loans, warnings = defaults.frame.assign(**{lgd: defaults.lgd}), list(defaults.checks)
    full = estimate(loans, spec)
    sample, x = full.sample, full.model.regressors(loans)
    mu = x @ full.model.beta
    predicted = full.model.mean(mu)
    if sample.periods and not sample.clusters:
        warnings.append(
            warning(
                "few_periods",
                f"There are {len(sample.periods.labels)} periods, and measuring how they differ takes "
                f"{FEWEST_PERIODS}. So there is no systematic factor or downturn LGD, and the standard errors take the "
                "loans as independent.",
                setting="period",
            )
        )
    derived: dict[str, float | None] = {
        "elgd": float(predicted.mean()),
        "long_run_lgd": defaults.long_run_lgd,
        "r_squared": float(1 - np.mean((sample.lgd - predicted) ** 2) / sample.lgd.var()),
    }
    fitted, stressed, findings = _with_factor(full, x, rho)
    if rho != 1 and not stressed:
        raise InputError("rho needs the tobit model, and a period with five values; leave it out", setting="rho")
    bands: list[PredictionBand] = []
    held_out: list[HeldOut] = []
    if checks:
        categories = {d.name: "category" for d in full.model.drivers if d.levels}
        used = loans[list(dict.fromkeys([lgd, *drivers, *([period] if period else [])]))].astype(categories)
        bands = calibration(predicted, sample.lgd)
        held_out, of_refits = _refits(used, spec, full, rho, progress)
        findings += far_values(sample.coded) + thin_levels(sample.coded)
        findings += _against_data(full, mu, bands) + _clip_sensitivity(used, spec, full, x) + of_refits
        derived["r_squared_out_of_sample"] = r_squared_out_of_sample(held_out)
    result = replace(
        full.result,
        derived=derived | stressed,
        checks=(*warnings, *full.result.checks, *sample.coded.notes),
    )
    return LgdFit(checked(result, findings), fitted, tuple(bands), tuple(held_out))
