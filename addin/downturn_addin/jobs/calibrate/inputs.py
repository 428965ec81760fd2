"""The tables of a calibration, as the engine's DataFrames. Rows are indexed by their numbers in the source."""

from dataclasses import replace

import numpy as np
import pandas as pd

from downturn import InputError
from downturn.calibration.losses import FLOOR_NEEDS_LOANS, MOST_MEAN_LGD
from downturn.domain import Array
from downturn.fit import History
from downturn.frames import Columns
from downturn.indicators import kind_of
from downturn.judgements import LOAN_TO_VALUE
from downturn_addin.framework.inputs import Tables
from downturn_addin.jobs.calibrate.settings import CalibrateSettings
from downturn_addin.jobs.common.history import read_history
from downturn_addin.jobs.common.history.figures import find, named, one_of
from downturn_addin.jobs.common.history.loan_losses import loan_rates
from downturn_addin.jobs.common.history.loan_losses import read_losses as read_lgds
from downturn_addin.jobs.common.history.loan_rows import default_flags, holds_loans
from downturn_addin.jobs.common.history.period_rows import calendar_of
from downturn_addin.jobs.common.history_settings import DEFAULT_DATE
from downturn_addin.tables.column import Column
from downturn_addin.tables.periods import Periods, period_column, read_years
from downturn_addin.tables.table import Table

KINDS = ("recovery", "cost", "drawing")


def usual_indicators(economy: Table) -> list[str]:
    """The first column each of GDP, unemployment and property prices. Real GDP goes before nominal."""
    names = sorted((column.header for column in economy.columns), key=lambda name: "nominal" in name.casefold())
    found = (
        next((name for name in names if kind_of(name) == kind), "") for kind in ("gdp", "unemployment", "property")
    )
    return [name for name in found if name]


def _need(table: Table, settings: CalibrateSettings, name: str) -> Column:
    return table.need(name, getattr(settings, name), settings.options()[name].meaning)


def _chosen(table: Table, years: Array, settings: CalibrateSettings) -> Array:
    chosen = Periods(years, 1).chosen(settings.periods, []) if settings.periods else np.ones(years.size, bool)
    table.leave_out(table.rows[~chosen], "outside the chosen periods")
    return chosen


def _default_dates(table: Table, settings: CalibrateSettings) -> tuple[Array, bool]:
    """And whether they are days. Where only a year, quarter or month is known, its year is all that is used."""
    column = find(table, settings, "default_date") or table.find("period", settings.period, DEFAULT_DATE)
    column = column or period_column(table, settings.period)
    if column is None:
        raise table.lacks("default_date")
    periods = read_years(column)
    if periods.per_year is None:
        raise column.fault(0, "the date or the year of the default")
    if not find(table, settings, "end_date") or column.date_reading.unreadable.any():
        return (periods.index - 1970).astype("datetime64[Y]").astype("datetime64[D]"), False
    return column.dates(), True


def _loans(table: Table, settings: CalibrateSettings) -> pd.DataFrame:
    if find(table, settings, "id"):
        table.drop_repeats()
    table.keep(default_flags(table, settings), "not a default")
    if not table.rows.size:
        raise InputError("no row is a default; check the column of flags", setting="defaulted")
    days, are_days = _default_dates(table, settings)
    chosen = _chosen(table, pd.DatetimeIndex(days).year.to_numpy(), settings)
    lgd, ead = read_lgds(table, settings, np.ones(chosen.size, bool), chosen)
    used = chosen & ~np.isnan(lgd)
    table.leave_out(table.rows[chosen & ~used], "no LGD")
    loans = pd.DataFrame({"default_date": days, "lgd": lgd}, table.rows)
    if ead is not None:
        loans["ead"] = ead
    if column := find(table, settings, "lgd_at_floor"):
        loans["lgd_at_floor"] = loan_rates(table, column, used)
    if column := find(table, settings, "status"):
        loans["status"] = column.labels()
    if are_days:
        loans["end_date"] = _need(table, settings, "end_date").dates(used)
    if column := find(table, settings, "ltv"):
        loans["ltv"] = column.rates(table.warnings, used, LOAN_TO_VALUE.high, LOAN_TO_VALUE.high)
    return loans[used]


def _years_alone(table: Table, settings: CalibrateSettings) -> pd.DataFrame:
    """A history without default rates: years and LGDs, perhaps with counts of defaults."""
    periods = calendar_of(table, settings.period, offer_by=True)
    if periods is None:
        raise table.lacks("default_date", "period")
    if periods.per_year != 1:
        raise InputError(
            "the LGDs are not by calendar year; give a row for each year, or for each default", setting="period"
        )
    chosen = _chosen(table, periods.index, settings)
    role, column = one_of(table, settings, ("lgd", "recovery"))
    rates = column.rates(table.warnings, chosen, MOST_MEAN_LGD, MOST_MEAN_LGD)
    years = pd.DataFrame({"year": periods.index, "lgd": rates if role == "lgd" else 1 - rates}, table.rows)
    for name, setting in (("defaults", "defaults"), ("defaults", "lgd_count"), ("sd", "lgd_sd")):
        if figures := find(table, settings, setting):
            years[name] = figures.numbers(chosen)
    return years[chosen]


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
    has_obligors = bool(named(settings, "obligors") or tables.get("obligor_table"))
    has_dates = bool(find(table, settings, "default_date"))
    floored = find(table, settings, "lgd_at_floor")
    if has_dates or holds_loans(table, settings):
        history, notes = None, list[str]()
        if has_obligors or not (has_dates or default_flags(table, settings).all()):
            dated = replace(settings, period=settings.default_date or settings.period)
            if floored:
                dated = replace(dated, lgd=floored.header, recovery=None, loss=None)
            history, notes = read_history(tables, dated, dated=True)
        return _loans(table, settings), history, notes
    if floored:
        raise InputError(FLOOR_NEEDS_LOANS, setting="lgd_at_floor")
    if has_obligors or settings.default_rate or table.candidates("default_rate") or table.candidates("obligors"):
        history, notes = read_history(tables, settings, dated=True)
        return _years_of(history), history, notes
    return _years_alone(table, settings), None, []


def read_recoveries(flows: Table, losses: Table, used: pd.Index, settings: CalibrateSettings) -> pd.DataFrame:
    """The recoveries on the defaults in the `used` rows."""
    ids = _need(losses, settings, "id").ids()[np.isin(losses.rows, used)]
    ours = _need(flows, settings, "flow_id").ids().isin(ids.dropna().unique())
    if not ours.any():
        raise InputError("no flow has the id of a default in use; give these defaults' flows", setting="flows")
    flows.keep(np.asarray(ours), "not of a default in use")
    kinds = Columns(pd.DataFrame({"kind": _need(flows, settings, "kind").labels()}, flows.rows), "the flows")
    flows.keep(kinds.words("kind", KINDS) == 0, "not a recovery")
    found = {"date": _need(flows, settings, "flow_date").dates(), "amount": _need(flows, settings, "amount").numbers()}
    if column := find(flows, settings, "source"):
        found["source"] = column.labels()
    return pd.DataFrame(found, flows.rows)
