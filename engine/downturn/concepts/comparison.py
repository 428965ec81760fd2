"""Eight downturn LGD concepts on one history: level, capital, cyclicality and an out-of-sample back-test."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from downturn.basel import cpd_basel, lgd_basel
from downturn.concepts.catalogue import CHALLENGERS, COMPARED, CONCEPTS, LABELS, STARTS_FROM
from downturn.concepts.reference import ReferenceValue, reference_value
from downturn.concepts.result import Comparison, ConceptChallenger, Standing
from downturn.data.history import HistoryLike, Obligors
from downturn.domain import Array
from downturn.errors import DomainError, InputError
from downturn.fit import FitResult, History, fit_joint
from downturn.fit.joint.capital import capital_at
from downturn.fit.joint.fitting import estimate_joint, implied
from downturn.fit.joint.worst_seen import THIN
from downturn.lgd import dlgd_fj, dlgd_rs, dlgd_us, eba_fallback
from downturn.regulation import ASSET_CLASS, FOUNDATION_CLASSES, REGIME, has_foundation_lgd
from downturn.results import Finding, note, warning
from downturn.wording import listing

FIRST_WINDOW = 10  # years known before the first one is tested; fewer, down to 5, in a short history


@dataclass(frozen=True)
class _Levels:
    """What one stretch of history gives, in the order of `COMPARED`."""

    lgds: Array
    capital_lgds: Array
    stressed_pd: float
    capital: Array


def _observed(history: History) -> History:
    return history.select(~np.isnan(history.lgd) & (history.default_rate > 0))


def _reference(history: History) -> ReferenceValue:
    seen = _observed(history)
    return reference_value(seen.periods, seen.lgd, share_lost=seen.exposure_lgd)


def _thin_reference(history: History, reference: ReferenceValue) -> list[Finding]:
    """The worst years by LGD are apt to be those with the fewest defaults."""
    if history.lgds_seen is None or history.obligors_assumed:
        return []
    counts = dict(zip(history.periods.tolist(), history.lgds_seen.round().tolist(), strict=True))
    thin = [f"{year} ({counts[year]:g})" for year in reference.years if counts[year] < THIN]
    text = (
        f"The EBA reference value rests on fewer than {THIN} defaults in {' and '.join(thin)}, so it may show chance "
        "rather than a downturn."
    )
    return [warning("thin_reference", text, figure="eba_reference")] if thin else []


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
        "factor_quantile": dlgd_rs(elgd, fit["b"], 1),
    }
    own = np.array([lgds[name] for name in COMPARED])
    supervisory = [name == "basel" and has_foundation_lgd(asset_class) for name in COMPARED]
    used, stressed = np.where(supervisory, own, np.maximum(own, average)), cpd_basel(pd, asset_class)
    return _Levels(own, used, stressed, capital_at(used, pd, elgd, stressed))


def _level_checks(standings: Mapping[str, Standing], asset_class: str, regime: str) -> list[Finding]:
    average, benchmark = standings["long_run"].lgd or 0.0, standings["basel"].lgd
    kind = ASSET_CLASS.words[ASSET_CLASS.read("asset_class", asset_class)]
    checks = []
    told = ("rs", "basel")  # by the fit's own checks, and below
    below = [
        f"{LABELS[name]} ({row.lgd:.1%})" for name, row in standings.items() if row.at_long_run and name not in told
    ]
    if below:
        checks.append(
            warning(
                "floor",
                f"Below the long-run average of {average:.1%}, which their capital uses instead (CRE36.83): "
                f"{', '.join(below)}.",
            )
        )
    if average > 1:
        checks.append(
            warning(
                "above_exposure",
                f"The long-run average is {average:.1%}, more than the whole exposure, which no fitted LGD can reach. "
                "Check that the losses and the defaults are measured on the same loans and over the same time.",
            )
        )
    if average < 0:
        text = f"The long-run average is {average:.1%}, a gain, so its capital is negative. Check the LGDs' signs."
        checks.append(warning("negative", text))
    if benchmark is None:
        checks.append(warning("no_benchmark", f"{regime} has no benchmark LGD for {asset_class}.", setting="regime"))
    elif has_foundation_lgd(kind) and benchmark < average:
        checks.append(
            note(
                "benchmark_below",
                "The Basel benchmark is below the long-run average. It is the supervisor's LGD, so it stands.",
            )
        )
    if kind in FOUNDATION_CLASSES and REGIME.position(regime) == REGIME.position("basel3"):
        checks.append(
            warning(
                "foundation_only",
                f"Basel III allows only the foundation LGD for the class {kind}: the rest are what-if figures.",
                setting="asset_class",
            )
        )
    return checks


def compare(
    history: HistoryLike,
    *,
    clip: float | None = None,
    asset_class: str = "corporate",
    regime: str = "basel3",
    progress: Callable[[int, int], None] | None = None,
    sampling_noise: bool = False,
    obligors: Obligors = None,
) -> Comparison:
    """Capital is that of `capital_at`, at an LGD of at least the long-run average unless it is a foundation LGD.
    Each tested year is met with a fit to the years before it alone.

    `history` and `obligors` are as for `History.of`.
    """
    history = History.of(history, obligors=obligors)
    if history.periods_per_year != 1:
        raise InputError(
            "capital is for one year and this history is not yearly; set the annual option", setting="annual"
        )
    history = replace(history, pd_drivers={}, lgd_drivers={})
    fit = fit_joint(history, clip=clip, asset_class=asset_class, sampling_noise=sampling_noise)
    whole = _levels(history, fit, asset_class, regime)
    first = max(min(FIRST_WINDOW, len(history) - 3), 5)
    tested = history.select(slice(first, None))
    paths, cover, capital = np.full((3, len(tested), len(COMPARED)), np.nan)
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

    rows = {name: standing(at, name) for at, name in enumerate(COMPARED)}
    lgd_paths, capital_paths = (dict(zip(COMPARED, each.T, strict=True)) for each in (paths, capital))
    standings = {name: rows[name] for name in CONCEPTS}
    checks = _level_checks(standings, asset_class, regime)
    reference = _reference(history)
    checks += _thin_reference(history, reference)
    if failed:
        checks.append(
            warning("not_tested", f"Not back-tested, as the years before could not be fitted: {listing(failed)}.")
        )
    if bounded:
        checks.append(warning("boundary", f"rho was on its boundary in the fits for {listing(bounded)}."))
    if not len(tested):
        checks.append(warning("short", "The history is too short for a back-test."))
    return Comparison(
        fit,
        standings,
        tested,
        {name: lgd_paths[name] for name in CONCEPTS},
        {name: capital_paths[name] for name in CONCEPTS},
        reference=reference,
        checks=(*fit.checks, *checks),
        asset_class=asset_class,
        challengers={name: ConceptChallenger(rows[name], lgd_paths[name], capital_paths[name]) for name in CHALLENGERS},
    )
