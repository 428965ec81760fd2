"""Eight downturn LGD concepts on one history: level, capital, cyclicality and an out-of-sample back-test."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from downturn.basel import cpd_basel, lgd_basel
from downturn.catalogue import CONCEPTS, LABELS, STARTS_FROM
from downturn.domain import Array
from downturn.errors import DomainError, InputError, some
from downturn.fit import FitResult, History, fit_joint
from downturn.fit.joint import estimate_joint, implied
from downturn.fit.joint_checks import THIN
from downturn.lgd import dlgd_fj, dlgd_us, eba_fallback
from downturn.reference import ReferenceValue, reference_value
from downturn.regulation import ASSET_CLASS, FOUNDATION_CLASSES, REGIME, RULES

FIRST_WINDOW = 10  # years known before the first one is tested; fewer, down to 5, in a short history


@dataclass(frozen=True)
class Standing:
    """One concept. A figure is None where it cannot be had."""

    lgd: float | None
    capital: float | None
    cyclicality: float | None  # standard deviation over mean of the capital set in each tested year
    years_tested: int
    lgd_breaches: int  # years whose realised LGD was above the concept's
    loss_breaches: int  # years whose loss rate was above capital plus provisions
    capital_lgd: float | None = None  # the LGD behind the capital: `lgd`, or the long-run average if that is higher
    at_long_run: bool = False  # whether it was higher
    starts_from: str | None = None  # the average that the concept builds on: long_run or elgd


@dataclass(frozen=True)
class Comparison:
    fit: FitResult
    standings: Mapping[str, Standing]
    tested: History
    lgd_paths: Mapping[str, Array]  # what each concept gave for each tested year, from the years before it
    capital_paths: Mapping[str, Array]
    warnings: tuple[str, ...]
    notes: tuple[str, ...] = ()
    reference: ReferenceValue = field(default_factory=lambda: ReferenceValue((), ()))


@dataclass(frozen=True)
class _Levels:
    """What one stretch of history gives, in the order of `CONCEPTS`."""

    lgds: Array
    capital_lgds: Array
    stressed_pd: float
    provisions: float

    @property
    def capital(self) -> Array:
        return self.stressed_pd * self.capital_lgds - self.provisions


def has_foundation_lgd(asset_class: str) -> bool:
    """False for retail, whose benchmark is only a floor under the bank's own estimate."""
    return bool(RULES["has_maturity"][ASSET_CLASS.read("asset_class", asset_class)])


def _observed(history: History) -> History:
    return history.select(~np.isnan(history.lgd) & (history.default_rate > 0))


def _reference(history: History) -> ReferenceValue:
    seen = _observed(history)
    return reference_value(seen.periods, seen.lgd, share_lost=seen.exposure_lgd)


def _thin_reference(history: History, reference: ReferenceValue) -> list[str]:
    """The worst years by LGD are apt to be those with the fewest defaults."""
    if history.lgds_seen is None or history.obligors_assumed:
        return []
    counts = dict(zip(history.periods.tolist(), history.lgds_seen.round().tolist(), strict=True))
    thin = [f"{year} ({counts[year]:g})" for year in reference.years if counts[year] < THIN]
    text = (
        f"The EBA reference value rests on fewer than {THIN} defaults in {' and '.join(thin)}, so it may show chance "
        "rather than a downturn."
    )
    return [text] if thin else []


def _levels(history: History, fit: FitResult, asset_class: str, regime: str) -> _Levels:
    """The averages are of the LGDs as they were: a clip reaches only the fit."""
    figures = implied(fit.values, history, asset_class)
    pd, elgd, average, seen = figures["pd"], figures["elgd"], history.long_run_lgd, _observed(history)
    try:
        benchmark = lgd_basel(asset_class, regime)
    except DomainError:
        benchmark = np.nan
    lgds = {
        "long_run": average,
        "downturn_years": seen.highest_loss(min(len(history) // 2, len(seen))).lgd.mean(),
        "us": dlgd_us(elgd),
        "rs": figures["dlgd"],
        "fj": dlgd_fj(pd, elgd, figures["asset_corr"]),
        "eba": eba_fallback(average),
        "eba_reference": _reference(history).value,
        "basel": benchmark,
    }
    own = np.array([lgds[name] for name in CONCEPTS])
    supervisory = [name == "basel" and has_foundation_lgd(asset_class) for name in CONCEPTS]
    return _Levels(own, np.where(supervisory, own, np.maximum(own, average)), cpd_basel(pd, asset_class), pd * elgd)


def _remarks(standings: Mapping[str, Standing], asset_class: str, regime: str) -> tuple[list[str], list[str]]:
    """Warnings and notes on the levels."""
    average, benchmark = standings["long_run"].lgd or 0.0, standings["basel"].lgd
    kind = ASSET_CLASS.words[ASSET_CLASS.read("asset_class", asset_class)]
    warnings, notes = [], []
    told = ("rs", "basel")  # by the fit's own checks, and below
    below = [
        f"{LABELS[name]} ({row.lgd:.1%})" for name, row in standings.items() if row.at_long_run and name not in told
    ]
    if below:
        warnings.append(
            f"Below the long-run average of {average:.1%}, which their capital uses instead (CRE36.83): "
            f"{', '.join(below)}."
        )
    if average > 1:
        warnings.append(
            f"The long-run average is {average:.1%}, more than the whole exposure, which no fitted LGD can reach. "
            "Check that the losses and the defaults are measured on the same loans and over the same time."
        )
    if negative := [LABELS[name] for name, row in standings.items() if (row.capital or 0) < 0]:
        warnings.append(f"Capital is negative, as PD × ELGD is above the stressed loss: {some(negative)}.")
    if benchmark is None:
        warnings.append(f"{regime} has no benchmark LGD for {asset_class}.")
    elif not has_foundation_lgd(kind):
        notes.append(
            f"Retail has no foundation LGD. The Basel benchmark of {benchmark:.0%} is only a floor under the bank's "
            "own estimate, so its capital uses the long-run average where that is higher."
        )
    elif benchmark < average:
        notes.append("The Basel benchmark is below the long-run average. It is the supervisor's LGD, so it stands.")
    if kind in FOUNDATION_CLASSES and REGIME.position(regime) == REGIME.position("basel3"):
        warnings.append(f"Basel III allows only the foundation LGD for the class {kind}: the rest are what-if figures.")
    return warnings, notes


def compare(
    history: History,
    *,
    clip: float | None = None,
    asset_class: str = "corporate",
    regime: str = "basel3",
    progress: Callable[[int, int], None] | None = None,
    sampling_noise: bool = False,
) -> Comparison:
    """Capital is Basel CPD × LGD − PD × ELGD, at an LGD of at least the long-run average unless it is a foundation
    LGD. Each tested year is met with a fit to the years before it alone."""
    if history.periods_per_year != 1:
        raise InputError(
            "capital is for one year and this history is not yearly; set the annual option", setting="annual"
        )
    history = replace(history, pd_drivers={}, lgd_drivers={})
    fit = fit_joint(history, clip=clip, asset_class=asset_class, sampling_noise=sampling_noise)
    whole = _levels(history, fit, asset_class, regime)
    first = max(min(FIRST_WINDOW, len(history) - 3), 5)
    tested = history.select(slice(first, None))
    paths, cover, capital = np.full((3, len(tested), len(CONCEPTS)), np.nan)
    failed, bounded = [], []
    for at, year in enumerate(tested.periods):
        before = history.select(slice(first + at))
        try:
            fitted = estimate_joint(before, clip, sampling_noise)
            then = _levels(before, fitted, asset_class, regime)
        except InputError:
            failed.append(year)
        else:
            paths[at], capital[at], cover[at] = then.lgds, then.capital, then.stressed_pd * then.capital_lgds
            bounded += [year] * fitted.on_boundary
        if progress:
            progress(at + 1, len(tested))

    def standing(at: int, name: str) -> Standing:
        known, exists = capital[~np.isnan(capital[:, at]), at], not np.isnan(whole.lgds[at])
        return Standing(
            float(whole.lgds[at]) if exists else None,
            float(whole.capital[at]) if exists else None,
            float(known.std(ddof=1) / known.mean()) if known.size > 1 and known.mean() > 0 else None,
            known.size,
            int((tested.lgd > paths[:, at]).sum()),
            int((tested.loss_rate > cover[:, at]).sum()),
            float(whole.capital_lgds[at]) if exists else None,
            bool(whole.capital_lgds[at] > whole.lgds[at]),
            STARTS_FROM.get(name),
        )

    standings = {name: standing(at, name) for at, name in enumerate(CONCEPTS)}
    warnings, notes = _remarks(standings, asset_class, regime)
    reference = _reference(history)
    warnings += _thin_reference(history, reference)
    if failed:
        warnings.append(f"Not back-tested, as the years before could not be fitted: {some(failed)}.")
    if bounded:
        warnings.append(f"rho was on its boundary in the fits for {some(bounded)}.")
    if not len(tested):
        warnings.append("The history is too short for a back-test.")
    notes += [finding.text for finding in fit.checks if not finding.warns]
    return Comparison(
        fit,
        standings,
        tested,
        dict(zip(CONCEPTS, paths.T, strict=True)),
        dict(zip(CONCEPTS, capital.T, strict=True)),
        (*fit.warnings, *warnings),
        tuple(notes),
        reference,
    )
