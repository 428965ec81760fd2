"""Averages of the defaults' LGDs: in all, and by year of default."""

import numpy as np
import pandas as pd
from scipy.special import ndtri, stdtrit

from downturn.data.averages import long_run_average
from downturn.data.defaults import Defaults
from downturn.fit.persistence import mean_interval
from downturn.workout.policy import FEW_CASES
from downturn.workout.result import Average

_YEARS_FOR_A_RANGE = 5


def by_year(rows: pd.DataFrame) -> pd.DataFrame:
    rows = rows[["default_date", "ead", "status", "lgd", "lgd_to_date"]]
    defaults = Defaults.of(rows)
    years, own = defaults.by_year(), rows.assign(open=defaults.is_open, observed=rows["lgd"].mask(defaults.is_open))
    workouts = own.groupby(defaults.year).agg(
        open=("open", "sum"), observed_lgd=("observed", "mean"), unprojected_lgd=("lgd_to_date", "mean")
    )
    columns = ["defaults", "open", "ead", "lgd", "observed_lgd", "unprojected_lgd"]
    return years.join(workouts)[columns].reset_index(names="year")


def _period_range(rows: pd.DataFrame) -> tuple[float, float] | tuple[None, None]:
    """From how the defaults differ, and from the projection's error, which all open cases share."""
    if len(rows) < FEW_CASES:
        return None, None
    half = stdtrit(len(rows) - 1, 0.975) * np.hypot(rows["lgd"].sem(), rows["projection_error"].mean())
    return max(float(rows["lgd"].mean() - half), 0.0), float(rows["lgd"].mean() + half)


def average(rows: pd.DataFrame, years: pd.DataFrame) -> Average:
    """Over defaults, never over yearly averages (§§149–150). The cycle's range takes each year as one value."""
    count, ended = rows["status"].value_counts(), rows["lgd"][rows["status"] != "open"]
    lower = upper = None
    if len(years) >= _YEARS_FOR_A_RANGE:
        lgd, year, defaults = (years[name].to_numpy() for name in ("lgd", "year", "defaults"))
        bounds = mean_interval(lgd, positions=year, weights=defaults)
        mean, projected = rows["lgd"].mean(), ndtri(0.975) * rows["projection_error"].mean()
        lower = max(float(mean - np.hypot(mean - bounds.lower, projected)), 0.0)
        upper = float(mean + np.hypot(bounds.upper - mean, projected))
    period_lower, period_upper = _period_range(rows)
    return Average(
        defaults=len(rows),
        cured=int(count["cured"]),
        closed=int(count["closed"]),
        open=int(count["open"]),
        observed_lgd=long_run_average(ended) if len(ended) else None,
        unprojected_lgd=long_run_average(rows["lgd_to_date"]),
        long_run_lgd=long_run_average(rows["lgd"]),
        lower=lower,
        upper=upper,
        exposure_weighted_lgd=float(np.average(rows["lgd"], weights=rows["ead"])),
        long_run_lgd_at_floor=long_run_average(rows["lgd_at_floor"]) if "lgd_at_floor" in rows else None,
        period_lower=period_lower,
        period_upper=period_upper,
        projection_error=float(rows["projection_error"].mean()),
    )
