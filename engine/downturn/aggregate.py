"""From single loans, or from quarters and months, to the yearly figures of a `History`.

The figures are a frame indexed by period, as `downturn.economy` numbers them. Its columns are `default_rate`, or
`defaults` and `obligors`; at most one of `lgd`, `recovery` and `loss_rate`; and any of `lgd_sd`, `lgd_count` and
`exposure_lgd`.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from downturn.economy import Series, period_name, year_end_years
from downturn.errors import InputError, some
from downturn.fit.history import History


def loans_by_year(
    year: ArrayLike, defaulted: ArrayLike, lgd: ArrayLike | None = None, ead: ArrayLike | None = None
) -> pd.DataFrame:
    """Each year's figures, from a row for each loan. A default whose LGD is NaN counts on the default side only.

    The year's `lgd` is the plain mean over its defaults, which is Basel's default-weighted average (CRE36.83).

    Examples
    --------
    >>> loans_by_year([2008] * 4, [1, 1, 0, 0], lgd=[0.2, 0.6, 0, 0], ead=[100, 300, 50, 50]).round(4)
          obligors  defaults  lgd  lgd_sd  lgd_count  exposure_lgd
    2008         4         2  0.4  0.2828          2           0.5
    """
    years, flags = np.asarray(year), pd.Series(np.asarray(defaulted, float))
    if not np.issubdtype(years.dtype, np.integer) or not flags.isin((0, 1)).all():
        raise InputError("give each loan a whole year, and a default flag of 1 or 0")
    figures = pd.DataFrame(
        {"obligors": flags.groupby(years).size(), "defaults": flags.groupby(years).sum().astype(int)}
    )
    if lgd is None:
        return figures
    lgds = pd.Series(np.asarray(lgd, float)).where(flags == 1)
    figures[["lgd", "lgd_sd", "lgd_count"]] = lgds.groupby(years).agg(["mean", "std", "count"])
    if ead is not None:
        exposures = pd.Series(np.asarray(ead, float)).where(lgds.notna())
        weighted = (lgds * exposures).groupby(years).sum() / exposures.groupby(years).sum()
        figures["exposure_lgd"] = weighted.where(exposures.groupby(years).count() == figures["lgd_count"])
    return figures


def years_from_year_ends(figures: pd.DataFrame, per_year: int) -> pd.Index:
    """The years for which `to_years` takes the year-end figures. A count that has others before it in its year, or
    comes after the series has turned more frequent, is for part of the year only."""
    counted = "defaults" in figures
    periods = figures.index[figures["defaults" if counted else "default_rate"].notna()]
    years = year_end_years(periods, per_year)
    if not counted:
        return years
    sizes = (periods // per_year).value_counts().sort_index()
    return years.intersection(sizes.index[sizes.cummax() == 1])


def to_years(figures: pd.DataFrame, per_year: int) -> pd.DataFrame:
    """Rates are averaged. Counts of defaults are summed, with their loss rates, and weight the LGD.

    A figure is NaN where its year lacks a period, but an LGD may be missing in some.
    """
    ends = years_from_year_ends(figures, per_year)
    figures = figures[~(figures.index // per_year).isin(ends) | (figures.index % per_year == per_year - 1)]
    year = figures.index // per_year
    groups = figures.groupby(year)
    parts = pd.Series(per_year, year.unique()).mask(year.unique().isin(ends), 1)
    yearly = groups.mean().where(groups.count().eq(parts, axis=0))
    weights = figures["defaults"] if "defaults" in figures else (figures["default_rate"] > 0) * 1.0
    for name in figures.columns.intersection(["lgd", "recovery"]):
        weight = weights.where(figures[name].notna(), 0)
        yearly[name] = (figures[name] * weight).groupby(year).sum() / weight.groupby(year).sum()
    if "obligors" in figures:
        yearly["obligors"] = yearly["obligors"].round()
    if "defaults" in figures:
        yearly["defaults"] = (yearly["defaults"] * parts).round()
        if "loss_rate" in figures:
            yearly["loss_rate"] *= parts
    return yearly


def lagged(driver: Series, periods: pd.Index, per_year: int, lag: int) -> pd.Series:
    """The driver as it stood `lag` periods before each of these. It may start late, which gives NaN, but has no gap."""
    values = driver.at(per_year).values()
    found = values.reindex(periods - lag).set_axis(periods)
    if found.isna().all():
        raise InputError(
            f"{driver.name} has no value for {period_name(periods[0] - lag, per_year)} to "
            f"{period_name(periods[-1] - lag, per_year)}; give a series that covers those periods"
        )
    holes = periods[found.isna() & (periods - lag > values.index[0])]
    if len(holes):
        raise InputError(
            f"there is a gap in {driver.name}: no value for {some(period_name(at - lag, per_year) for at in holes)}, "
            f"which a lag of {lag} needs for {some(period_name(at, per_year) for at in holes)}; fill it in, or leave "
            "the latter out with periods",
            setting="periods",
        )
    return found


def default_rates(figures: pd.DataFrame) -> pd.Series:
    return figures["default_rate"] if "default_rate" in figures else figures["defaults"] / figures["obligors"]


def _recovery(figures: pd.DataFrame, per_year: int) -> pd.Series | None:
    rate = default_rates(figures)
    if "recovery" in figures:
        recovery = figures["recovery"]
    elif "lgd" in figures:
        recovery = 1 - figures["lgd"]
    elif "loss_rate" in figures:
        odd = figures.index[(rate == 0) & (figures["loss_rate"] > 0)]
        if len(odd):
            raise InputError(
                f"there is a loss but no default in {some(period_name(at, per_year) for at in odd)}; correct the "
                "rates, or leave the period out with periods",
                setting="periods",
            )
        recovery = 1 - figures["loss_rate"] / rate
    else:
        return None
    return recovery.where((rate > 0) | ((recovery > 0) & (recovery < 1)))  # without defaults, 0 or 1 only fills a cell


def to_history(
    figures: pd.DataFrame,
    per_year: int = 1,
    *,
    pd_drivers: Mapping[str, ArrayLike] | None = None,
    lgd_drivers: Mapping[str, ArrayLike] | None = None,
    obligors_assumed: bool = False,
) -> History:
    """The data of a fit.

    Examples
    --------
    >>> to_history(loans_by_year([2007, 2007, 2008, 2008], [1, 0, 1, 1], [0.25, 0, 0.5, 0.75])).long_run_lgd
    0.5
    """
    return History.of(
        default_rate=figures.get("default_rate"),
        defaults=figures.get("defaults"),
        obligors=figures.get("obligors"),
        recovery=_recovery(figures, per_year),
        periods=[period_name(at, per_year) for at in figures.index],
        pd_drivers=pd_drivers,
        lgd_drivers=lgd_drivers,
        periods_per_year=per_year,
        positions=figures.index,
        lgd_sd=figures.get("lgd_sd"),
        lgd_count=figures.get("lgd_count"),
        exposure_lgd=figures.get("exposure_lgd"),
        obligors_assumed=obligors_assumed,
    )
