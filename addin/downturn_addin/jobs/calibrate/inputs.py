"""The tables of a calibration, as the engine's DataFrames. Rows are indexed by their numbers in the source."""

import numpy as np
import pandas as pd

from downturn import InputError
from downturn.calibration.losses import MOST_LGD, MOST_MEAN_LGD
from downturn.fit import History
from downturn.frames import Columns
from downturn.indicators import kind_of
from downturn.judgements import LOAN_TO_VALUE
from downturn_addin.framework.inputs import Tables
from downturn_addin.jobs.calibrate.settings import CalibrateSettings
from downturn_addin.jobs.common.history import calendar_of, read_history
from downturn_addin.tables.column import Column
from downturn_addin.tables.periods import Periods
from downturn_addin.tables.table import Table

KINDS = ("recovery", "cost", "drawing")


def usual_indicators(economy: Table) -> list[str]:
    """The first column each of GDP, unemployment and property prices. Real GDP goes before nominal."""
    names = sorted((column.header for column in economy.columns), key=lambda name: "nominal" in name.casefold())
    found = (
        next((name for name in names if kind_of(name) == kind), "") for kind in ("gdp", "unemployment", "property")
    )
    return [name for name in found if name]


def _find(table: Table, settings: CalibrateSettings, name: str) -> Column | None:
    return table.find(name, getattr(settings, name), settings.options()[name].meaning)


def _need(table: Table, settings: CalibrateSettings, name: str) -> Column:
    return table.need(name, getattr(settings, name), settings.options()[name].meaning)


def _mean_lgds(table: Table, settings: CalibrateSettings, most: float) -> np.ndarray:
    """From the LGDs, or else the recoveries."""
    if not settings.recovery and (column := table.find("lgd", settings.lgd)):
        values = column.rates(table.warnings, most=most, usual=most)
        if (values > 0).any() and np.median(values[values > 0]) > 1.5:
            raise column.percent_error(int(np.nanargmax(values)))
        return values
    if column := table.find("recovery", settings.recovery):
        return 1 - column.rates(table.warnings, most=MOST_MEAN_LGD, usual=MOST_MEAN_LGD)
    raise table.lacks("lgd", "recovery")


def _keep_periods(table: Table, periods: Periods, settings: CalibrateSettings) -> None:
    if settings.periods:
        table.keep(periods.chosen(settings.periods, table.warnings), "outside the chosen periods")


def _loans(table: Table, settings: CalibrateSettings) -> pd.DataFrame:
    dated = _need(table, settings, "default_date")
    if (blank := np.isnat(dated.dates())).any():
        raise dated.fault(int(blank.argmax()), "the date of the default, or leave the row out")
    if settings.periods:
        table.keep(
            Periods(pd.DatetimeIndex(dated.dates()).year.to_numpy(), 1).chosen(settings.periods, []),
            "outside the chosen periods",
        )
    loans = pd.DataFrame({"default_date": _need(table, settings, "default_date").dates()}, table.rows)
    loans["lgd"] = _mean_lgds(table, settings, MOST_LGD)
    if column := _find(table, settings, "ead"):
        loans["ead"] = column.numbers()
    if column := _find(table, settings, "status"):
        loans["status"] = column.labels()
    if column := _find(table, settings, "end_date"):
        loans["end_date"] = column.dates()
    if column := _find(table, settings, "ltv"):
        loans["ltv"] = column.rates(table.warnings, most=LOAN_TO_VALUE.high, usual=LOAN_TO_VALUE.high)
    return loans


def _years_alone(table: Table, settings: CalibrateSettings) -> pd.DataFrame:
    """A history without default rates: years and LGDs, perhaps with counts of defaults."""
    periods = calendar_of(table, settings.period)
    if periods is None:
        raise table.lacks("default_date", "period")
    if periods.per_year != 1:
        raise InputError(
            "the LGDs are not by calendar year; give a row for each year, or for each default", setting="period"
        )
    years = pd.DataFrame({"year": periods.index, "lgd": _mean_lgds(table, settings, MOST_MEAN_LGD)}, table.rows)
    if column := table.find("defaults", settings.defaults):
        years["defaults"] = column.numbers()
    _keep_periods(table, periods, settings)
    return years.loc[table.rows]


def _years_of(history: History) -> pd.DataFrame:
    if history.periods_per_year != 1:
        raise InputError("a downturn LGD rests on yearly LGDs, and these are not; set annual", setting="annual")
    if not all(len(year) == 4 and year.isdecimal() for year in history.periods):
        raise InputError("the periods are not years, so no downturn can be placed; give years", setting="period")
    years = history.periods.astype(int)
    counts = history.lgd_count
    if counts is None and history.obligors is not None and not history.obligors_assumed:
        counts = history.default_rate * history.obligors
    known = {"defaults": counts, "sd": history.lgd_sd, "loss_ratio": history.exposure_lgd}
    columns = {"year": years, "lgd": history.lgd, "default_rate": history.default_rate}
    return pd.DataFrame(columns | {name: values for name, values in known.items() if values is not None}, years)


def read_losses(tables: Tables, settings: CalibrateSettings) -> tuple[pd.DataFrame, History | None, list[str]]:
    """The losses, the history behind the challengers if there is one, and notes."""
    table = tables.first
    if _find(table, settings, "default_date"):
        return _loans(table, settings), None, []
    if settings.obligors or settings.default_rate or table.candidates("default_rate") or table.candidates("obligors"):
        history, notes = read_history(tables, settings, dated=True)
        return _years_of(history), history, notes
    return _years_alone(table, settings), None, []


def read_recoveries(flows: Table, losses: Table, settings: CalibrateSettings) -> pd.DataFrame:
    """The recoveries on the defaults in use."""
    ours = _need(flows, settings, "flow_id").ids().isin(_need(losses, settings, "id").ids().dropna().unique())
    if not ours.any():
        raise InputError("no flow has the id of a default in use; give these defaults' flows", setting="flows")
    flows.keep(np.asarray(ours), "not of a default in use")
    kinds = Columns(pd.DataFrame({"kind": _need(flows, settings, "kind").labels()}, flows.rows), "the flows")
    flows.keep(kinds.words("kind", KINDS) == 0, "not a recovery")
    found = {"date": _need(flows, settings, "flow_date").dates(), "amount": _need(flows, settings, "amount").numbers()}
    if column := _find(flows, settings, "source"):
        found["source"] = column.labels()
    return pd.DataFrame(found, flows.rows)
