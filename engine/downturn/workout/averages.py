"""Averages of the defaults' LGDs: in all, and by year of default."""

import numpy as np
import pandas as pd

from downturn.fit.persistence import mean_interval
from downturn.workout.result import Average

_YEARS_FOR_A_RANGE = 5


def by_year(rows: pd.DataFrame) -> pd.DataFrame:
    is_open = rows["status"] == "open"
    years = rows.assign(year=rows["default_date"].dt.year, open=is_open, observed=rows["lgd"].mask(is_open))
    return years.groupby("year", as_index=False).agg(
        defaults=("lgd", "size"),
        open=("open", "sum"),
        ead=("ead", "sum"),
        lgd=("lgd", "mean"),
        observed_lgd=("observed", "mean"),
        unprojected_lgd=("lgd_to_date", "mean"),
    )


def average(rows: pd.DataFrame, years: pd.DataFrame) -> Average:
    """Over defaults, never over yearly averages (§§149–150). The range treats each year as one observation."""
    count, ended = rows["status"].value_counts(), rows["lgd"][rows["status"] != "open"]
    lower = upper = None
    if len(years) >= _YEARS_FOR_A_RANGE:
        lgd, year, defaults = (years[name].to_numpy() for name in ("lgd", "year", "defaults"))
        bounds = mean_interval(lgd, positions=year, weights=defaults)
        lower, upper = max(bounds.lower, 0.0), bounds.upper
    return Average(
        defaults=len(rows),
        cured=int(count["cured"]),
        closed=int(count["closed"]),
        open=int(count["open"]),
        observed_lgd=float(ended.mean()) if len(ended) else None,
        unprojected_lgd=float(rows["lgd_to_date"].mean()),
        long_run_lgd=float(rows["lgd"].mean()),
        lower=lower,
        upper=upper,
        exposure_weighted_lgd=float(np.average(rows["lgd"], weights=rows["ead"])),
        long_run_lgd_at_floor=float(rows["lgd_at_floor"].mean()) if "lgd_at_floor" in rows else None,
    )
