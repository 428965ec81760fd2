"""A table becomes a `History`: its rows give each period's figures, and the drivers are lagged beside them."""

import numpy as np
import pandas as pd

from downturn.data.aggregate import to_history
from downturn.domain import Array
from downturn.fit import History
from downturn_addin.framework.tables import Tables
from downturn_addin.jobs.common.defaults import LossColumn as LossColumn
from downturn_addin.jobs.common.defaults import as_defaults as as_defaults
from downturn_addin.jobs.common.defaults import default_flags as default_flags
from downturn_addin.jobs.common.defaults import drop_repeats as drop_repeats
from downturn_addin.jobs.common.defaults import flag_column as flag_column
from downturn_addin.jobs.common.defaults import keep_defaults as keep_defaults
from downturn_addin.jobs.common.defaults import named as named
from downturn_addin.jobs.common.defaults import one_of as one_of
from downturn_addin.jobs.common.defaults import read_exposures as read_exposures
from downturn_addin.jobs.common.defaults import read_losses as read_losses
from downturn_addin.jobs.common.defaults import read_rates as read_rates
from downturn_addin.jobs.common.defaults import read_segments as read_segments
from downturn_addin.jobs.common.history.drivers import driver_names, read_drivers
from downturn_addin.jobs.common.history.loan_rows import holds_loans, read_loan_rows
from downturn_addin.jobs.common.history.obligors import stated_obligors
from downturn_addin.jobs.common.history.period_rows import read_period_rows
from downturn_addin.jobs.common.history_settings import DefaultSettings


def _shown(history: History) -> pd.DataFrame:
    """A history made from loans, for the user to check."""
    obligors = np.asarray(history.obligors).astype(int)
    columns = {
        "year": history.times.astype(int),
        "obligors": obligors,
        "defaults": np.round(history.default_rate * obligors).astype(int),
        "default_rate": history.default_rate,
        "lgd": None if history.recovery is None else history.lgd,
        "lgd_sd": history.lgd_sd,
        "lgd_count": None if history.lgd_count is None else history.lgd_count.astype(int),
        "exposure_lgd": history.exposure_lgd,
    }
    return pd.DataFrame({name: values for name, values in columns.items() if values is not None})


def read_history(
    tables: Tables, settings: DefaultSettings, *, dated: bool = False, worst: int | None = None
) -> History:
    """What it finds, and the rows that it leaves out, are recorded in the table.

    With `dated`, the order of the periods matters, so a table without them is refused.
    """
    table, counts = tables.first, tables.get("obligor_table")
    from_loans = holds_loans(table, settings)
    if from_loans:
        figures = read_loan_rows(table, counts, settings)
    else:
        figures = read_period_rows(table, counts, settings, dated)
    drivers = read_drivers(figures, tables.get("economy"), settings)
    pd_names, lgd_names = driver_names(settings)
    history = to_history(
        figures.frame,
        figures.per_year,
        pd_drivers={name: drivers[name] for name in pd_names},
        lgd_drivers={name: drivers[name] for name in lgd_names},
        obligors_assumed=stated_obligors(settings) is not None,
    )
    if from_loans:
        table.made = _shown(history)
    if worst is not None:
        whole, history = history, history.highest_loss(worst)
        figures.drop(~np.isin(whole.periods, history.periods), "not among the periods of highest loss")
        figures.table.note(
            "worst_periods",
            f"The periods of highest loss are {', '.join(history.periods)}. Their ELGD is the US paper's DLGD1.",
            setting="worst",
        )
    return history


def series_of(history: History) -> list[Array | None]:
    """What the audit's hash covers."""
    return [
        history.default_rate,
        history.obligors,
        history.recovery,
        *history.pd_drivers.values(),
        *history.lgd_drivers.values(),
        history.lgd_sd,
        history.lgd_count,
        history.exposure_lgd,
    ]
