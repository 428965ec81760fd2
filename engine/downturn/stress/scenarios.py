"""Fit the joint model on an economy's history, and follow scenarios of the same series."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from downturn.data.calibrated import CalibratedLgds, CalibrationLike
from downturn.data.economy import Economy, split_name
from downturn.data.history import HistoryLike, Obligors
from downturn.data.indicators import bad_directions, economy_of, refuse_change_of_unit, spikes
from downturn.errors import InputError
from downturn.fit import History, fit_joint
from downturn.results import Finding, note, warning
from downturn.stress import cautions
from downturn.stress.collateral import Collateral, provision_path
from downturn.stress.filed import filed_checks, filed_lgd
from downturn.stress.paths import LossAssumptions, Model
from downturn.stress.result import Scenario, Source, Stress, Weighted
from downturn.wording import listing

MAX_YEARS = 50


def _with_drivers(
    history: History, economy: Economy, pd_drivers: Sequence[str], lgd_drivers: Sequence[str], lag: int
) -> tuple[History, list[Finding]]:
    years = history.years("the history is joined to the economy by year")
    drivers = economy.frame(1)[list({*pd_drivers, *lgd_drivers})].reindex(years - lag)
    known = drivers.notna().all(axis=1).to_numpy()
    if not known.any():
        raise InputError("the economy has no whole year in common with the history; extend it", setting="economy")
    sides = [{name: drivers[name].to_numpy() for name in names} for names in (pd_drivers, lgd_drivers)]
    joined = replace(history, pd_drivers=sides[0], lgd_drivers=sides[1]).select(known)
    if known.all():
        return joined, []
    text = f"Not fitted, as the economy gives no drivers for them: {listing(history.periods[~known], 20)}."
    return joined, [warning("no_drivers", text, setting="economy")]


def _years(name: str, own: Economy, whole: Economy) -> tuple[range, list[Finding]]:
    """The whole years that a scenario reaches into, and a note on an unfinished last one."""
    first = min(series.levels.index[0] // series.per_year for series in own.series.values())
    reached = max(series.levels.index[-1] // series.per_year for series in own.series.values())
    last = max(max(series.at(1).levels.index, default=0) for series in whole.series.values())
    last = max(last, reached - 1)  # only the final year may be unfinished: any other has a hole
    if not 0 <= last - first < MAX_YEARS:
        raise InputError(f"{name} must cover from 1 to {MAX_YEARS} whole years; mend its periods", setting="scenario")
    notes = [note("incomplete_year", f"{name}: {reached} is left out, as it is incomplete.")]
    return range(first, last + 1), notes if reached > last else []


def _follow(
    name: str, economy: Economy, own: Economy, names: list[str], lag: int
) -> tuple[pd.DataFrame, pd.DataFrame, list[Finding]]:
    whole = economy.followed_by(own)
    for series in whole.series.values():
        refuse_change_of_unit(series, f"the economy followed by {name}", "scenario")
    years, notes = _years(name, own, whole)
    drivers = whole.frame(1)[names].reindex([year - lag for year in years]).set_axis(list(years))
    for driver, values in drivers.items():
        if values.isna().any():
            raise InputError(
                f"{name} gives no {driver} for {listing(values.index[values.isna()] - lag)}; fill in the scenario, and "
                "let the economy run up to its start",
                setting="scenario",
            )
    levels = pd.DataFrame({driver: series.at(1).levels for driver, series in whole.series.items()}).sort_index()
    if any(series.per_year == 1 < economy.series[driver].per_year for driver, series in own.series.items()):
        notes.append(
            note(
                "yearly_means",
                f"{name} is yearly and the economy is not. Its values are taken as years' means, not year ends.",
            )
        )
    return levels, drivers, notes


def _weigh(
    model: Model, scenarios: Mapping[str, Scenario], weights: Mapping[str, float], basis: LossAssumptions
) -> Weighted:
    if set(weights) != set(scenarios):
        raise InputError(
            f"weights are given for {listing(weights)}; give one, if only 0, for each of {listing(scenarios)}",
            setting="weights",
        )
    if not all(0 <= weight <= 1 for weight in weights.values()) or abs(sum(weights.values()) - 1) > 1e-6:
        raise InputError(
            f"the weights are {listing(f'{weight:g}' for weight in weights.values())}, which sum to "
            f"{sum(weights.values()):g}; give fractions from 0 to 1 that sum to 1",
            setting="weights",
        )
    if len({scenario.span for scenario in scenarios.values()}) > 1:
        spans = listing(f"{name} {one.span}" for name, one in scenarios.items())
        raise InputError(f"weighted scenarios must cover the same years, not {spans}; cut them", setting="weights")
    average = sum(weights[name] * scenario.drivers for name, scenario in scenarios.items())
    loss = sum(weights[name] * scenario.discounted_loss for name, scenario in scenarios.items())
    return Weighted(weights, loss, float(model.path(average, basis)["discounted_loss"].sum()))


def stress(
    history: HistoryLike,
    economy: pd.DataFrame | Economy,
    scenarios: Mapping[str, pd.DataFrame | Economy],
    pd_drivers: Sequence[str] = (),
    lgd_drivers: Sequence[str] = (),
    *,
    lag: int = 0,
    weights: Mapping[str, float] | None = None,
    basis: LossAssumptions | None = None,
    collateral: Collateral | None = None,
    bad: Mapping[str, str] | None = None,
    clip: float | None = None,
    obligors: Obligors = None,
    calibration: CalibrationLike | None = None,
    segment: str | None = None,
) -> Stress:
    """Each scenario's yearly PD, LGD, expected loss and capital.

    Parameters
    ----------
    history, obligors
        As for `History.of`: such as a row for each `year`, with `lgd`, and `default_rate` or `defaults` and `obligors`.
    economy, scenarios
        Tables indexed by year or by a `pandas.PeriodIndex`. A year's value is its mean. From its start, a scenario
        takes the economy's place.
    pd_drivers, lgd_drivers
        Their columns, as COL, growth(COL) or change(COL), which act `lag` years later.
    collateral
        Adds Hui's provision for each pool, at each year's PD and house price.
    bad
        "high" or "low", so that the sign can be checked of a driver whose bad direction is not known from its name.
    calibration, segment
        The result of `calibrate`, or its table, whose downturn LGD is then the one in capital; and the history's
        segment, if that table has several.

    Examples
    --------
    >>> years = range(2005, 2013)
    >>> rates, lgds = [0.012, 0.01, 0.014, 0.02, 0.05, 0.04, 0.035, 0.03], [0.3, 0.33, 0.3, 0.4, 0.5, 0.45, 0.4, 0.42]
    >>> history = pd.DataFrame({"year": years, "default_rate": rates, "lgd": lgds})
    >>> economy = pd.DataFrame({"unemployment": [5.1, 4.6, 4.6, 5.8, 9.3, 9.6, 8.9, 8.1]}, years)
    >>> slump = pd.DataFrame({"unemployment": [9.0, 9.5]}, [2013, 2014])
    >>> found = stress(history, economy, {"slump": slump}, ["unemployment"], ["unemployment"])
    >>> round(found.scenarios["slump"].cumulative_loss, 3)
    0.038
    """
    basis, names = basis or LossAssumptions(), list(dict.fromkeys([*pd_drivers, *lgd_drivers]))
    if not names:
        raise InputError("no driver is named, so no scenario moves anything; name some", setting="pd_drivers")
    if not scenarios:
        raise InputError("there is no scenario; give at least one", setting="scenario")
    if lag not in range(6):
        raise InputError(f"lag is {lag}; give a whole number of years from 0 to 5", setting="lag")
    series = list(dict.fromkeys([*names, *([collateral.house_prices] if collateral else [])]))
    past, directions = economy_of(economy, series), bad_directions(names, bad or {})
    joined, warnings = _with_drivers(History.of(history, obligors=obligors), past, pd_drivers, lgd_drivers, lag)
    calibrated = None if calibration is None else CalibratedLgds.of(calibration)
    filed = filed_lgd(calibrated, segment) if calibrated else None
    model = Model(fit_joint(joined, clip=clip, asset_class=basis.asset_class, checks=False), joined, filed)
    warnings += [*spikes(past), *cautions.trending(past, names), *cautions.undriven(model)]
    warnings += [*cautions.wrong_signs(model, directions), *cautions.weak_fit(model)]

    followed, notes = {}, []
    for name, table in scenarios.items():
        own = economy_of(table, series, name, "scenario")
        levels, drivers, more = _follow(name, past, own, names, lag)
        path, provisions = model.path(drivers, basis), None
        if collateral:
            provisions = provision_path(collateral, levels[collateral.house_prices], path["pd"], basis.discount_rate)
        followed[name] = Scenario(levels, drivers, path, provisions, model.estimation_range(drivers, basis))
        warnings += [*cautions.too_small(name, own, past), *cautions.repeats_the_past(name, own, past)]
        warnings += cautions.outside_range(model, name, drivers)
        notes += more
        if (seen := np.intersect1d(drivers.index, model.drivers.index)).size:
            notes.append(
                note(
                    "already_seen",
                    f"{name}: the fit has already seen {listing(seen)}, so these years are no test of it.",
                )
            )
    if unknown := [name for name in names if not directions[name]]:
        notes.append(
            note(
                "sign_unchecked",
                f"The sign of {listing(unknown)} was not checked; set bad, such as {unknown[0]}=high.",
                setting="bad",
            )
        )
    weighted = _weigh(model, followed, weights, basis) if weights else None
    warnings += [*cautions.unequal_years(followed), *cautions.starts_below(model, basis), *model.fit.checks]
    if calibrated and filed:
        paths = {name: scenario.path for name, scenario in followed.items()}
        warnings += [*filed_checks(filed, joined.long_run_lgd, paths), *calibrated.checks]
    sources = {
        name: Source(name if own.transform == "level" else split_name(name)[1], own.transform)
        for name, own in past.series.items()
    }
    return Stress(model, basis, lag, sources, collateral, followed, weighted, (*warnings, *notes))
