"""From single loans, or from quarters and months, to the yearly figures of a `History`.

The figures are a frame indexed by period, as `downturn.data.periods` numbers them. Its columns are `default_rate`, or
`defaults` and `obligors`; at most one of `lgd`, `recovery` and `loss_rate`; and any of `lgd_sd`, `lgd_count` and
`exposure_lgd`.
"""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from downturn.data.defaults import Defaults, DefaultsLike
from downturn.data.economy import Series, calendar_of, year_end_years
from downturn.data.history import History, Obligors
from downturn.data.periods import period_name
from downturn.errors import InputError
from downturn.results import Finding
from downturn.wording import listing

_FIGURES = (
    *("default_rate", "defaults", "obligors"),
    *("lgd", "recovery", "loss_rate", "lgd_sd", "lgd_count", "exposure_lgd"),
)


def loans_by_year(
    year: ArrayLike, defaulted: ArrayLike, lgd: ArrayLike | None = None, ead: ArrayLike | None = None
) -> pd.DataFrame:
    """Each year's figures, from a row for each loan. A default whose LGD is NaN counts on the default side only.

    The LGDs' figures are those of `Defaults.by_year`.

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
    columns = {"year": years, "lgd": np.asarray(lgd, float)} | ({} if ead is None else {"ead": np.asarray(ead, float)})
    return with_losses(figures, Defaults.of(pd.DataFrame(columns)[flags == 1]))


def with_losses(figures: pd.DataFrame, defaults: Defaults) -> pd.DataFrame:
    """Yearly figures, joined by the LGDs of their defaults."""
    losses = defaults.by_year()[["lgd", "lgd_sd", "lgd_count", *["exposure_lgd"] * ("ead" in defaults)]]
    return figures.join(losses).fillna({"lgd_count": 0}).astype({"lgd_count": int})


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
            f"there is a gap in {driver.name}: no value for "
            f"{listing(period_name(at - lag, per_year) for at in holes)}, which a lag of {lag} needs for "
            f"{listing(period_name(at, per_year) for at in holes)}; fill it in, or leave the latter out with periods",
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
                f"there is a loss but no default in {listing(period_name(at, per_year) for at in odd)}; correct the "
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
    checks: Sequence[Finding] = (),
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
        checks=checks,
    )


def _of_loans(table: DefaultsLike) -> tuple[pd.DataFrame, Sequence[Finding]]:
    """With a column `defaulted`, the rows are loans. Otherwise all are defaults, and a year without a row had none."""
    loans = Defaults.of(table)
    flags = loans.frame["defaulted"].to_numpy() if "defaulted" in loans else np.ones(len(loans))
    figures = loans_by_year(loans.year, flags)
    if flags.all():
        figures = figures[["defaults"]].reindex(range(figures.index[0], figures.index[-1] + 1), fill_value=0)
    if not loans.columns.first_of("lgd", "recovery", "loss", loans.lgd_column or ""):
        return figures, ()
    defaults = loans.select(flags == 1)
    return with_losses(figures, defaults), defaults.checks


def _of_periods(table: pd.DataFrame) -> tuple[pd.DataFrame, int]:
    periods, per_year = calendar_of(table)
    if periods is None or periods.has_duplicates:
        raise InputError(
            "the history needs each period once, in a column year or as its index; give one row for each, of one "
            "segment"
        )
    figures = table.filter(_FIGURES).astype(float).set_axis(periods).sort_index()
    return figures, per_year


def history_of(table: DefaultsLike, obligors: Obligors = None) -> History:
    """What `History.of` makes of a table."""
    if isinstance(table, pd.DataFrame) and ("default_rate" in table or "defaults" in table):
        (figures, per_year), checks = _of_periods(table), list[Finding]()
    elif isinstance(table, pd.DataFrame) and not {"default_date", "year"} & set(table):
        raise InputError(
            "the history needs the columns year, lgd, and default_rate or defaults and obligors; or give a row for "
            "each default, with its default_date"
        )
    else:
        (figures, found), per_year = _of_loans(table), 1
        checks = list(found)
    if obligors is not None:
        figures["obligors"] = pd.Series(obligors) if isinstance(obligors, Mapping) else obligors
    is_assumed = isinstance(obligors, int | float)
    if "defaults" in figures and "obligors" in figures and not (is_assumed and "default_rate" in figures):
        figures = figures.drop(columns="default_rate", errors="ignore")
    elif "default_rate" not in figures:
        raise InputError(
            "the table counts defaults, so the number of obligors is needed; give obligors, as one number or by year",
            setting="obligors",
        )
    elif "defaults" in figures:
        figures = figures.assign(lgd_count=figures.get("lgd_count", figures["defaults"])).drop(columns="defaults")
    return to_history(figures, per_year, obligors_assumed=is_assumed, checks=checks)
