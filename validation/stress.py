"""Scenario paths against least squares and simulation, and against what happened in 2008 to 2010."""

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from downturn.stress import Stress, stress
from downturn_templates.samples import table
from validation.calibration import us_economy, us_losses
from validation.page import Rows

DRIVERS = ["unemployment", "growth(house_prices)"]


def made_up() -> dict[str, pd.DataFrame]:
    return {name: rows.set_index("year") for name, rows in table("made_up_scenarios").groupby("scenario")}


def _regressors(economy: pd.DataFrame, years: pd.Index) -> np.ndarray:
    growth = economy["house_prices"].pct_change()
    return np.column_stack([np.ones(len(years)), economy["unemployment"][years], growth[years]])


def simulated(history: pd.DataFrame, scenario: pd.DataFrame, draws: int = 1_000_000) -> pd.DataFrame:
    """Least squares on the probits, then draws of their residuals. Nothing here comes from the engine."""
    x = _regressors(us_economy(), pd.Index(history["year"]))
    probits = ndtri(history[["default_rate", "lgd"]].to_numpy())
    slopes = np.linalg.lstsq(x, probits)[0]
    covariance = np.cov((probits - x @ slopes).T, ddof=0)
    noise = np.random.default_rng(2025).multivariate_normal([0, 0], covariance, draws // 2)
    rows = []
    for centre in _regressors(pd.concat([us_economy(), scenario]), scenario.index) @ slopes:
        rate, lgd = ndtr(centre + np.concatenate([noise, -noise])).T
        row = {}
        for name, values in {"pd": rate, "lgd": lgd, "loss": rate * lgd}.items():
            row[name], (row[f"{name}_low"], row[f"{name}_high"]) = values.mean(), np.quantile(values, [0.05, 0.95])
        rows.append(row)
    return pd.DataFrame(rows, scenario.index)


def gap_to_simulation(segment: str) -> float:
    history, scenario = us_losses(segment).query("1988 <= year <= 2019"), made_up()["made-up recession"]
    path = stress(history, us_economy(), {"": scenario}, DRIVERS, DRIVERS).scenarios[""].path
    second = simulated(history, scenario)
    return float((path[second.columns] / second - 1).abs().max(axis=None))


def fitted_to_2007(segment: str) -> Stress:
    history = us_losses(segment).query("1988 <= year <= 2007")
    return stress(history, us_economy(), {"real": us_economy().loc[2008:2010]}, DRIVERS, DRIVERS)


def crisis_table() -> Rows:
    yield "Loans", "Year", "PD (real)", "LGD (real)", "Loss", "Its 90% band", "Real loss"
    for segment in ("real_estate", "corporate"):
        path, seen = fitted_to_2007(segment).scenarios["real"].path, us_losses(segment).set_index("year")
        for year, row in path.iterrows():
            rate, lgd = seen.loc[year, ["default_rate", "lgd"]]
            parts = f"{row['pd']:.1%} ({rate:.1%})", f"{row['lgd']:.0%} ({lgd:.0%})"
            losses = f"{row['loss']:.2%}", f"{row['loss_low']:.2%} to {row['loss_high']:.2%}", f"{rate * lgd:.2%}"
            yield segment.replace("_", " "), str(year), *parts, *losses
