"""A simulated bank's defaults, cash flows and obligors, from 2000 to 2024. No real loan is in it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtr

from downturn.workout.simulate import cut_short, simulate_loans, simulate_workouts

AS_OF = "2024-12-31"
YEARS = np.arange(2000, 2025)
# Made up, in the rough shape of the US cycle: how bad each year is, in standard deviations, and its short rate in
# percent. Defaults rise in 2020, but nothing happens to their recoveries.
_STRESS = np.r_[
    [-0.4, 0.3, 0.4, 0.1, -0.6, -0.9, -0.6, 0.5, 1.9, 2.6],
    [1.9, 1.1, 0.5, -0.1, -0.3, -0.5, -0.5, -0.6, -0.7, -0.6],
    [-0.5, -0.9, -1.0, -0.5, -0.4],
]
_DEFAULT_STRESS = _STRESS + 1.3 * (YEARS == 2020)
_SHORT_RATE = np.array([5, 3.5, 2, 1, 1.5, 3, 4.5, 4.5, 2, *[0.25] * 8, 1, 2, 2, 0.5, 0.25, 2, 5, 5])
_OBLIGORS = np.outer(1.015 ** np.arange(YEARS.size), [4000, 2500]).round(-1).astype(int)  # mortgage, corporate
_PROBIT_PD = np.array([-2.2, -2.1])


@dataclass(frozen=True)
class SimulatedBook:
    defaults: pd.DataFrame
    flows: pd.DataFrame
    obligors: pd.DataFrame


def _year(loans: pd.DataFrame) -> np.ndarray:
    return loans["default_date"].dt.year.to_numpy() - YEARS[0]


def _second_defaults(rng: np.random.Generator, defaults: pd.DataFrame) -> pd.DataFrame:
    """One cured loan in ten defaults again, 2 to 24 months later."""
    cured = defaults[(defaults["outcome"] == "cured") & (rng.random(len(defaults)) < 0.1)]
    gap = pd.to_timedelta(rng.integers(60, 730, len(cured)), "D")
    again = cured.assign(default_date=cured["end_date"] + gap, ead=cured["cure_balance"])
    return again[again["default_date"] <= AS_OF]


def _estimated_lgd(defaults: pd.DataFrame) -> pd.Series:
    """The bank's model, which knows nothing of the cycle."""
    corporate, second = defaults["segment"] == "corporate", defaults["lien"] == "second"
    return ndtr(-0.72 + 1.4 * np.log(defaults["ltv"] / 0.85) + 0.24 * corporate + 0.6 * second).round(3)


def simulated_book() -> SimulatedBook:
    rng = np.random.default_rng(2010)
    shock = _DEFAULT_STRESS[:, None] + 0.3 * rng.standard_normal(_OBLIGORS.shape)
    counts = rng.binomial(_OBLIGORS, ndtr(_PROBIT_PD + 0.15 * shock))
    year, corporate = np.divmod(np.repeat(np.arange(counts.size), counts.ravel()), 2)
    dates = (YEARS[year] - 1970).astype("datetime64[Y]").astype("datetime64[D]") + rng.integers(0, 365, year.size)
    order = np.argsort(dates, kind="stable")
    loans = simulate_loans(rng, dates[order], corporate[order] == 1)

    stress = _STRESS + 0.25 * rng.standard_normal(YEARS.size)
    first, first_flows = simulate_workouts(rng, loans, stress[_year(loans)])
    again = _second_defaults(rng, first)
    second, second_flows = simulate_workouts(rng, again, stress[_year(again)])
    defaults, flows = cut_short(pd.concat([first, second]), pd.concat([first_flows, second_flows]), AS_OF)

    defaults = defaults.assign(
        discount_rate=((_SHORT_RATE[_year(defaults)] + 5) / 100).round(4), estimated_lgd=_estimated_lgd(defaults)
    )
    columns = ["id", "default_date", "ead", "end_date", "outcome", "cure_balance", "segment", "discount_rate"]
    return SimulatedBook(
        defaults.sort_values(["default_date", "id"], ignore_index=True)[[*columns, "ltv", "lien", "estimated_lgd"]],
        flows.sort_values(["id", "date"], kind="stable", ignore_index=True),
        pd.DataFrame(
            {"year": YEARS.repeat(2), "segment": ["mortgage", "corporate"] * YEARS.size, "obligors": _OBLIGORS.ravel()}
        ),
    )


def simulated_performing() -> pd.DataFrame:
    """200 of the same bank's performing loans at the cut-off, with its model's long-run LGDs."""
    rng, size = np.random.default_rng(2024), 200
    corporate = rng.random(size) < _OBLIGORS[-1, 1] / _OBLIGORS[-1].sum()
    loans = simulate_loans(rng, np.full(size, np.datetime64(AS_OF)), corporate)
    return loans.assign(
        id="P" + loans["id"],
        asset_class=loans["segment"],
        pd=ndtr(_PROBIT_PD[corporate.astype(int)] + 0.25 * rng.standard_normal(size)).round(4),
        lgd=_estimated_lgd(loans),
        maturity=np.where(corporate, rng.uniform(1, 5, size), rng.uniform(5, 25, size)).round(1),
    )[["id", "segment", "asset_class", "ead", "pd", "lgd", "maturity", "ltv", "lien"]]
