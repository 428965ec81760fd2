"""A history's drivers, from its own table or from the economy's, at its frequency and lagged."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from downturn import InputError
from downturn.data.aggregate import lagged
from downturn.data.economy import FREQUENCIES, Series, split_name
from downturn_addin.jobs.common.history.figures import Figures
from downturn_addin.jobs.common.history_settings import DefaultSettings, DriverSettings, PdDriverSettings
from downturn_addin.tables.economy import driver_column, read_economy
from downturn_addin.tables.table import Table


def driver_names(settings: DefaultSettings) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """Those of the PD, and those of the recovery."""
    return (
        settings.pd_drivers if isinstance(settings, PdDriverSettings) else (),
        settings.lgd_drivers if isinstance(settings, DriverSettings) else (),
    )


def setting_at_fault(error: InputError, pd_names: Sequence[str]) -> str:
    """Both sides' drivers are read at once, as the PD's. A refusal of one that only the LGD has is put beside that."""
    of_pd = any(error.item in name for name in pd_names)
    return "lgd_drivers" if error.setting == "pd_drivers" and not of_pd else error.setting


def _own(figures: Figures, name: str, lag: int, setting: str) -> Series:
    """From the history's table. Only the cells that the lag reaches must be readable."""
    table = figures.table
    transform, column = driver_column(table, name, setting)
    table.roles[f"driver {name}"] = column.header
    reached = figures.frame.index - lag
    values = column.levels(np.isin(figures.when, reached if transform == "level" else reached.union(reached - 1)))
    known = ~np.isnan(values)
    if not known.any():
        raise InputError(f"the driver {name} has no numbers; choose another column", setting=setting)
    periods = figures.rows.spaced_as(known)
    groups = pd.Series(values[known]).groupby(periods.index[known])
    if (groups.nunique() > 1).any():
        figures.table.note("driver_mean", f"The driver {name} differs between a year's rows, so their mean was taken.")
    return Series(name, groups.mean(), periods.per_year or 1, transform)


def _from_economy(figures: Figures, economy: Table | None, names: Sequence[str], setting: str) -> Mapping[str, Series]:
    """The economy's column is preferred. One that neither table has is refused with the economy's headers."""
    if economy is None:
        return {}

    def is_own(header: str) -> bool:
        return bool(figures.table.lookup(header, setting)) and not economy.lookup(header, setting)

    wanted = [name for name in names if not is_own(split_name(name)[1])]
    if not wanted:
        return {}
    if figures.rows.per_year is None:
        raise InputError("the history is not dated, so the economy cannot be joined to it; date it", setting="period")
    return read_economy(economy, wanted, setting=setting).series


def read_drivers(figures: Figures, economy: Table | None, settings: DefaultSettings) -> pd.DataFrame:
    """A column for each driver. Periods before the first value of any are dropped from the figures."""
    pd_names, lgd_names = driver_names(settings)
    for setting, names in (("pd_drivers", pd_names), ("lgd_drivers", lgd_names)):
        if twice := [name for name in names if names.count(name) > 1]:
            raise InputError(
                f"the driver {twice[0]} is given twice, and is collinear with itself; give it once", setting=setting
            )
    drivers = pd.DataFrame(index=figures.frame.index)
    if not isinstance(settings, PdDriverSettings):
        return drivers
    if not pd_names + lgd_names:
        if economy is not None:
            figures.table.warn(
                "economy_unused", "The economy table was not used, as no driver is named.", setting="economy"
            )
        return drivers
    lag, per_year = settings.lag, figures.per_year
    settings_of = dict.fromkeys(pd_names, "pd_drivers")
    settings_of |= {name: "lgd_drivers" for name in lgd_names if name not in pd_names}
    try:
        joined = _from_economy(figures, economy, list(settings_of), "pd_drivers")
    except InputError as error:
        error.setting = setting_at_fault(error, pd_names)
        raise
    for name, setting in settings_of.items():
        series = joined.get(name) or _own(figures, name, lag, setting)
        if series.per_year == 1 < per_year:
            raise InputError(f"{name} is yearly, and the history {FREQUENCIES[per_year]}; set annual", setting="annual")
        drivers[name] = lagged(series, drivers.index, per_year, lag)
        if series.per_year != per_year and (economy is not None or not settings.annual):
            of_means = f"{series.transform} of the " * (series.transform != "level")
            figures.table.note(
                "driver_frequency",
                f"{name} is the {of_means}{FREQUENCIES[per_year]} mean of {FREQUENCIES[series.per_year]} figures.",
            )
    early = drivers.isna().any(axis=1).to_numpy()
    figures.drop(early, "no earlier value of the drivers")
    figures.table.note("lag", f"The drivers are lagged by {lag} period{'s' * (lag != 1)}.", setting="lag")
    return drivers[~early]
