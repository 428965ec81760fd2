"""Why a scenario's losses may mislead."""

from collections.abc import Mapping, Sequence

import pandas as pd

from downturn.data.economy import Economy
from downturn.data.indicators import STEP, is_trending_level
from downturn.results import Finding, warning
from downturn.stress.paths import LossAssumptions, Model
from downturn.stress.result import Scenario
from downturn.wording import listing

WEAK = 0.3  # the R² below which most of the cycle is left to the unexplained factor
SIDES = {"pd": "default rate", "lgd": "LGD"}


def outside_range(model: Model, name: str, drivers: pd.DataFrame) -> list[Finding]:
    fitted, found = model.drivers, []
    for driver, values in drivers[list(fitted)].items():
        low, high = fitted[driver].min(), fitted[driver].max()
        beyond = values[~values.between(low, high)]
        if len(beyond):
            found.append(
                warning(
                    "outside_range",
                    f"{name}: {driver} is {listing(f'{value:.4g} in {year}' for year, value in beyond.items())}, "
                    f"outside the range that was fitted, {low:.4g} to {high:.4g}. The model is extrapolated there; "
                    "check the units too.",
                    setting="scenario",
                )
            )
    return found


def too_small(name: str, own: Economy, past: Economy) -> list[Finding]:
    """Fractions for percents. Of a series that crosses 0 they lie inside the fitted range, and look like calm."""
    found = []
    for driver, series in own.series.items():
        largest, usual = series.levels.abs().max(), past.series[driver].levels.abs().median()
        if 0 < largest * STEP < usual:
            found.append(
                warning(
                    "unit",
                    f"{name}: {driver} is never beyond ±{largest:.3g}, where its usual size in the economy is "
                    f"{usual:.3g}. If one has fractions and the other percents, these losses are wrong: write both "
                    "alike.",
                    setting="scenario",
                )
            )
    return found


def repeats_the_past(name: str, own: Economy, past: Economy) -> list[Finding]:
    """A file that opens with actual years, and then goes on beyond the economy."""
    before, ahead = past.frame(1).dropna().index, past.followed_by(own).frame(1).dropna().index
    first = min(series.levels.index[0] // series.per_year for series in own.series.values())
    if before.empty or ahead.empty or not first <= before[-1] < ahead[-1]:
        return []
    return [
        warning(
            "repeats_the_past",
            f"{name} starts in {first}, and the economy runs to {before[-1]}. The years that both have count in the "
            "cumulative and discounted loss: if they are past, take them out of the scenario.",
            setting="scenario",
        )
    ]


def unequal_years(scenarios: Mapping[str, Scenario]) -> list[Finding]:
    if len({one.span for one in scenarios.values()}) == 1:
        return []
    spans = listing(f"{name} {one.span}" for name, one in scenarios.items())
    return [
        warning(
            "unequal_years",
            f"The scenarios cover different years, so their cumulative losses do not compare: {spans}.",
            setting="scenario",
        )
    ]


def undriven(model: Model) -> list[Finding]:
    return [
        warning(
            "undriven",
            f"The {label} has no driver, so it is the same in every scenario, and a recession's loss is probably too "
            f"low. Name {side}_drivers.",
            setting=f"{side}_drivers",
        )
        for side, label in SIDES.items()
        if side not in model.r_squared
    ]


def wrong_signs(model: Model, bad: Mapping[str, int]) -> list[Finding]:
    """A bad economy should raise the default threshold, gamma′z, and lower the recovery, beta′z."""
    sides = (("gamma", "PD", model.history.pd_drivers, 1), ("beta", "LGD", model.history.lgd_drivers, -1))
    return [
        warning(
            "wrong_sign",
            f"The sign of {name} is against economic sense: as it {'rises' if bad[name] > 0 else 'falls'}, the fitted "
            f"{figure} falls, so a worse scenario loses less on that account. Leave it out, or try another lag.",
            setting=f"{figure.lower()}_drivers",
        )
        for side, figure, names, adverse in sides
        for name in names
        if model.fit[f"{side}_{name}"] * adverse * bad[name] < 0
    ]


def trending(economy: Economy, names: Sequence[str]) -> list[Finding]:
    return [
        warning(
            "trending",
            f"{name} is the level of a series that grows over the years, so it stands for time more than for the "
            f"cycle. Write growth({name}).",
        )
        for name in names
        if is_trending_level(economy.series[name])
    ]


def weak_fit(model: Model) -> list[Finding]:
    return [
        warning(
            "weak_fit",
            f"Weak fit: the drivers explain {share:.0%} of the variance of the {SIDES[side]} (R² {share:.2f}), so the "
            "scenarios move it too little to be relied on. Try other drivers, change(…) or a lag.",
            setting=f"{side}_drivers",
        )
        for side, share in model.r_squared.items()
        if share < WEAK
    ]


def starts_below(model: Model, basis: LossAssumptions) -> list[Finding]:
    """The paths start from the model's line. If the last year lay far above it, the first will probably too."""
    year, seen = model.history.periods[-1], model.history.loss_rate[-1]
    fitted = model.path(model.drivers.iloc[-1:], basis).iloc[0]
    if not seen > fitted["loss_high"]:
        return []
    return [
        warning(
            "starts_below",
            f"The loss of {year}, {seen:.2%}, was above the model's band (expected {fitted['loss']:.2%}). The paths "
            "start from the model and not from that year, so their first years may be too low.",
        )
    ]
