"""Why a scenario's losses may mislead."""

from collections.abc import Mapping, Sequence

import pandas as pd

from downturn.economy import Economy
from downturn.errors import some
from downturn.indicators import is_trending_level
from downturn.stress.paths import Basis, Model

WEAK = 0.3  # the R² below which most of the cycle is left to the unexplained factor
SIDES = {"pd": "default rate", "lgd": "LGD"}


def outside_range(model: Model, name: str, drivers: pd.DataFrame) -> list[str]:
    fitted, found = model.drivers, []
    for driver, values in drivers[list(fitted)].items():
        low, high = fitted[driver].min(), fitted[driver].max()
        beyond = values[~values.between(low, high)]
        if len(beyond):
            found.append(
                f"{name}: {driver} is {some(f'{value:.4g} in {year}' for year, value in beyond.items())}, outside the "
                f"range that was fitted, {low:.4g} to {high:.4g}. The model is extrapolated there; check the units too."
            )
    return found


def wrong_signs(model: Model, bad: Mapping[str, int]) -> list[str]:
    """A bad economy should raise the default threshold, gamma′z, and lower the recovery, beta′z."""
    sides = (("gamma", "PD", model.history.pd_drivers, 1), ("beta", "LGD", model.history.lgd_drivers, -1))
    return [
        f"The sign of {name} is against economic sense: as it {'rises' if bad[name] > 0 else 'falls'}, the fitted "
        f"{figure} falls, so a worse scenario loses less on that account. Leave it out, or try another lag."
        for side, figure, names, adverse in sides
        for name in names
        if model.fit[f"{side}_{name}"] * adverse * bad[name] < 0
    ]


def trending(economy: Economy, names: Sequence[str]) -> list[str]:
    return [
        f"{name} is the level of a series that grows over the years, so it stands for time more than for the cycle. "
        f"Write growth({name})."
        for name in names
        if is_trending_level(economy.series[name])
    ]


def weak_fit(model: Model) -> list[str]:
    return [
        f"Weak fit: the drivers explain {share:.0%} of the variance of the {SIDES[side]} (R² {share:.2f}), so the "
        "scenarios move it too little to be relied on. Try other drivers, change(…) or a lag."
        for side, share in model.r_squared.items()
        if share < WEAK
    ]


def starts_below(model: Model, basis: Basis) -> list[str]:
    """The paths start from the model's line. If the last year lay far above it, the first will probably too."""
    year, seen = model.history.periods[-1], model.history.loss_rate[-1]
    fitted = model.path(model.drivers.iloc[-1:], basis).iloc[0]
    if not seen > fitted["loss_high"]:
        return []
    return [
        f"The loss of {year}, {seen:.2%}, was above the model's band (expected {fitted['loss']:.2%}). The paths start "
        "from the model and not from that year, so their first years may be too low."
    ]
