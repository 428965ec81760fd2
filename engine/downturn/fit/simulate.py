"""Simulated data from the fitted models, for the samples and the simulation studies."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from scipy.special import ndtr

from downturn.data.history import History
from downturn.domain import Array
from downturn.fit.joint.default_side import predictor

if TYPE_CHECKING:
    from numpy.random import Generator

# Rösch and Scheule (2009): bonds by year from 1982 (Table 1) and by rating (Table 2), and the fit of Table 5.
BONDS_BY_YEAR = (
    *(2491, 2908, 3079, 3420, 4183, 4749, 4996, 5474, 5865, 5871, 5880, 6030, 6645),
    *(7730, 9694, 14223, 19650, 25606, 29405, 29586, 27113, 27595, 37622, 48741, 55246, 52485),
)
BONDS_BY_RATING = {"IG": 406_497, "Ba": 16_672, "B": 18_753, "C": 4_365}
TOBIT_TRUTH = {
    "const": 9.7353,
    "rating[Ba]": -2.5604,
    "rating[B]": -4.3857,
    "rating[C]": -7.1286,
    "omega": 1.0242,
    "sigma_idio": 2.6215,
}


def persistent(shocks: Array, persistence: float) -> Array:
    """A standard normal AR(1) series from independent standard normal shocks."""
    series = shocks.copy()
    for t in range(1, len(series)):
        series[t] = persistence * series[t - 1] + np.sqrt(1 - persistence**2) * shocks[t]
    return series


def simulate_history(
    parameters: Mapping[str, float],
    like: History,
    rng: "Generator",
    delta: float = 0.0,
    persistence: tuple[float, float] = (0.0, 0.0),
) -> History:
    """A history from the joint model, with the periods, obligors and drivers of `like`.

    With `delta`, each default has its own recovery, Φ(beta′z + b X + delta ε), and the period shows their mean
    (Rösch and Scheule 2010, eq. 5). A period without defaults shows no recovery. `persistence` has the
    autocorrelations of the default factor and of the rest of the recovery's factor.
    """
    omega, b, rho = parameters["omega"], parameters["b"], parameters["rho"]
    factor, other = map(persistent, rng.standard_normal((2, len(like))), persistence)
    rate = ndtr((predictor(parameters, "gamma", like.pd_drivers) + omega * factor) / np.sqrt(1 - omega**2))
    probit = predictor(parameters, "beta", like.lgd_drivers) - b * (rho * factor + np.sqrt(1 - rho**2) * other)
    recovery = ndtr(probit)
    if like.obligors is not None:
        defaults = rng.binomial(like.obligors.astype(np.int64), rate)
        rate = defaults / like.obligors
        if delta:
            own = ndtr(np.repeat(probit, defaults) + delta * rng.standard_normal(defaults.sum()))
            recovery = np.bincount(np.repeat(np.arange(len(like)), defaults), own, len(like)) / np.maximum(defaults, 1)
    return replace(like, default_rate=rate, recovery=np.where(rate > 0, recovery, np.nan))


def with_single_lgds(history: History, scatter: float, rng: "Generator") -> History:
    """Each period's recovery R becomes the mean of its defaults' own, which are beta with variance scatter × R (1 − R).

    The history needs its obligors, and gains the spread of the LGDs within each period.
    """
    defaults = np.round(history.default_rate * history.obligors).astype(int)
    period, size = np.repeat(np.arange(len(history)), defaults), 1 / scatter - 1
    lgds = rng.beta(size * history.lgd[period], size * (1 - history.lgd[period]))
    mean = np.bincount(period, lgds, len(history)) / np.where(defaults > 0, defaults, np.nan)
    squares = np.bincount(period, (lgds - mean[period]) ** 2, len(history))
    return replace(history, recovery=1 - mean, lgd_sd=np.sqrt(squares / np.where(defaults > 1, defaults - 1, np.nan)))


def simulate_panel(
    rng: "Generator",
    by_year: tuple[int, ...] = BONDS_BY_YEAR,
    mix: Mapping[str, int] = BONDS_BY_RATING,
    slope: float = 0.0,
) -> dict[str, Array]:
    """Bonds from the Tobit model at `TOBIT_TRUTH`. `score` is a standard normal driver with the given slope."""
    when = np.repeat(np.arange(len(by_year)), by_year)
    grade = rng.choice(len(mix), when.size, p=np.array(list(mix.values())) / sum(mix.values()))
    mu = TOBIT_TRUTH["const"] + np.array([TOBIT_TRUTH.get(f"rating[{name}]", 0) for name in mix])[grade]
    score, own = rng.standard_normal((2, when.size))
    latent = (
        mu
        + slope * score
        + TOBIT_TRUTH["omega"] * rng.standard_normal(len(by_year))[when]
        + TOBIT_TRUTH["sigma_idio"] * own
    )
    return {
        "year": 1982 + when,
        "rating": np.array(list(mix), dtype=object)[grade],
        "score": score,
        "log_recovery": np.minimum(latent, 0),
    }
