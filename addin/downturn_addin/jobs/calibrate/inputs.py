"""The tables of a calibration, as the engine takes them. Rows are indexed by their numbers in the source."""

from dataclasses import replace

import numpy as np
import pandas as pd

from downturn import InputError
from downturn.calibration.gathering import FLOOR_NEEDS_LOANS, WITHIN_PERIOD
from downturn.calibration.losses import PROJECTION_ERROR
from downturn.calibration.mix import MOST_CATEGORIES, may_be_category
from downturn.data.defaults import HIGHEST_USUAL_LGD, Defaults
from downturn.data.exposures import UNCAPPED_LGD
from downturn.data.flows import Flows
from downturn.data.words import RECOVERY
from downturn.domain import LOAN_TO_VALUE, Array
from downturn.fit import History
from downturn.wording import listing
from downturn_addin.framework.tables import Tables
from downturn_addin.jobs.calibrate.settings import CalibrateSettings
from downturn_addin.jobs.common.defaults import (
    LossColumn,
    as_defaults,
    drop_repeats,
    keep_defaults,
    named,
    one_of,
    read_losses,
    read_rates,
    read_segments,
)
from downturn_addin.jobs.common.flows import read_flows
from downturn_addin.jobs.common.history import read_history
from downturn_addin.jobs.common.history.loan_rows import every_flag, holds_loans
from downturn_addin.jobs.common.history.period_rows import calendar_of
from downturn_addin.jobs.common.segment import segment_labels
from downturn_addin.tables.column import Column
from downturn_addin.tables.periods import Periods, period_column, read_years
from downturn_addin.tables.table import Table

POOL, ESTIMATED = "the pool", "the estimate"  # in the engine's frames, beside any columns of categories


def _chosen(table: Table, years: Array, settings: CalibrateSettings) -> Array:
    chosen = Periods(years, 1).chosen(settings.periods, []) if settings.periods else np.ones(years.size, bool)
    table.leave_out(table.rows[~chosen], "outside the chosen periods")
    return chosen


def _default_dates(table: Table, settings: CalibrateSettings) -> tuple[Array, bool]:
    """And whether they are days. Where only a year, quarter or month is known, its year is all that is used."""
    column = table.find("default_date", settings.default_date) or table.find(
        "period", settings.period, "default_period"
    )
    column = column or period_column(table, settings.period)
    if column is None:
        raise table.lacks("default_date")
    periods = read_years(column)
    if periods.per_year is None:
        raise column.fault(0, "the date or the year of the default")
    if not table.find("end_date", settings.end_date) or column.date_reading.unreadable.any():
        return (periods.index - 1970).astype("datetime64[Y]").astype("datetime64[D]"), False
    return column.dates(), True


def _workout_columns(table: Table, lgd: Column, floored: Column | None) -> dict[str, Column]:
    """Those that `realised` writes beside an LGD. Another column of LGDs does not get the partner of `lgd`."""
    wanted = {"lgd" + WITHIN_PERIOD: lgd.header + WITHIN_PERIOD, PROJECTION_ERROR: PROJECTION_ERROR}
    if floored:
        wanted["lgd_at_floor" + WITHIN_PERIOD] = floored.header + WITHIN_PERIOD
    found = {name: column for name, header in wanted.items() if (column := table.lookup(header))}
    table.roles |= {name: column.header for name, column in found.items()}
    return found


def _holds_categories(column: Column) -> bool:
    """A few words, flags or whole numbers. The first rows rule out most columns, and spare reading them whole."""
    top = column.take(np.arange(min(column.rows.size, 500)))
    if len(top.cells.present()) > MOST_CATEGORIES or (top.reading.values % 1 > 0).any():
        return False
    return 1 < len(column.cells.present()) <= MOST_CATEGORIES + 1


def _categories(table: Table) -> pd.DataFrame:
    """The columns that play no other part, for the check on the mix of defaults."""
    others = (column for column in table.columns if column.header and column.header not in table.roles.values())
    found = [c for c in others if may_be_category(c.header.lower().replace(" ", "_")) and _holds_categories(c)]
    return pd.DataFrame({column.header: column.labels() for column in found}, table.rows)


def _model_columns(tables: Tables, settings: CalibrateSettings, used: Array) -> dict[str, pd.Categorical | Array]:
    """The pools or the estimates, and the segments that go with them or with an ELBE curve.

    Only beside a book is a column taken for the pools by its header alone.
    """
    table, found = tables.first, dict[str, pd.Categorical | Array]()
    is_implied = tables.get("book") and not named(settings, "estimated")
    if (settings.pool or is_implied) and (pools := table.find("pool", settings.pool)):
        pools.refuse_errors()
        pools.refuse(used & ~pools.cells.filled, "the default's pool")
        found[POOL] = pools.labels()
    if settings.estimated and (estimates := table.find("estimated", settings.estimated)):
        found[ESTIMATED] = estimates.rates(table.checks, used, UNCAPPED_LGD.high)
        estimates.refuse(used & (estimates.reading.values < 0), "an LGD of 0 or more")
    if POOL in found or tables.get("elbe_curve"):
        segments = [column] if (column := table.lookup("segment")) else table.likeliest("segment")
        found |= read_segments(segments[0] if len(segments) == 1 else None)
    return found


def _loans(tables: Tables, settings: CalibrateSettings) -> Defaults:
    table = tables.first
    drop_repeats(table, settings)
    loss = keep_defaults(table, settings, LossColumn.of(table, settings))
    days, are_days = _default_dates(table, settings)
    chosen = _chosen(table, pd.DatetimeIndex(days).year.to_numpy(), settings)
    loans = read_losses(table, settings, loss, chosen).assign(default_date=days)
    used = loans["lgd"].notna().to_numpy()
    table.leave_out(table.rows[chosen & ~used], "no LGD")
    if floored := table.find("lgd_at_floor", settings.lgd_at_floor):
        loans["lgd_at_floor"] = read_rates(table, floored, used)
    for name, column in _workout_columns(table, loss.column, floored).items():
        loans[name] = read_rates(table, column, used)
    if are_days:
        loans["end_date"] = table.need("end_date", settings.end_date).dates(used)
    if ltv := table.find("ltv", settings.ltv):
        loans["ltv"] = ltv.rates(table.checks, used, LOAN_TO_VALUE.high, LOAN_TO_VALUE.high)
    loans = loans.assign(**_model_columns(tables, settings, used))
    categories = _categories(table).drop(columns=["segment", "Segment"] * ("segment" in loans), errors="ignore")
    return as_defaults(loans.join(categories)[used])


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
    rates = column.rates(table.checks, chosen, HIGHEST_USUAL_LGD, HIGHEST_USUAL_LGD)
    years = pd.DataFrame({"year": periods.index, "lgd": rates if role == "lgd" else 1 - rates}, table.rows)
    for name, setting in (("defaults", "defaults"), ("defaults", "lgd_count"), ("sd", "lgd_sd")):
        if figures := table.find(setting, getattr(settings, setting)):
            years[name] = figures.numbers(chosen)
    return years[chosen]


def read_lgds(tables: Tables, settings: CalibrateSettings) -> tuple[Defaults | History | pd.DataFrame, History | None]:
    """The realised LGDs, by default or by year; and the history behind the challengers, if there is one."""
    table = tables.first
    has_obligors = bool(named(settings, "obligors") or tables.get("obligor_table"))
    has_dates = bool(table.find("default_date", settings.default_date))
    floored = table.find("lgd_at_floor", settings.lgd_at_floor)
    if has_dates or holds_loans(table, settings):
        history = None
        if has_obligors or not (has_dates or every_flag(table, settings).all()):
            dated = replace(settings, period=settings.default_date or settings.period)
            if floored:
                dated = replace(dated, lgd=floored.header, recovery=None, loss=None)
            history = read_history(tables, dated, dated=True)
        return _loans(tables, settings), history
    if floored:
        raise InputError(FLOOR_NEEDS_LOANS, setting="lgd_at_floor")
    if has_obligors or settings.default_rate or table.candidates("default_rate") or table.candidates("obligors"):
        history = read_history(tables, settings, dated=True)
        return history, history
    return _years_alone(table, settings), None


def read_segment(table: Table) -> dict[str, str]:
    """The labels, by header, of the one segment that all rows are of, if there is one."""
    if labels := segment_labels(table):
        return labels
    if table.chosen_by:
        text = (
            f"The rows were chosen by {listing(table.chosen_by)}, but are not of one named segment, so capital would "
            "apply this result to every exposure. To prevent that, add a column segment."
        )
        table.note("no_segment", text, setting="where")
    return {}


def read_recoveries(table: Table, losses: Table, used: pd.Index, settings: CalibrateSettings) -> Flows:
    """The flows of the defaults in the `used` rows of the losses."""
    ids = losses.need("id", settings.id).ids()[np.isin(losses.rows, used)]
    if (facilities := losses.lookup("facilities")) and (facilities.reading.values > 1).any():
        text = (
            "Some rows join an obligor's facilities under the id of one, so the recoveries by calendar year miss the "
            "others' flows and are too low. The downturn LGD does not rest on them."
        )
        table.warn("flows_by_obligor", text, effect=0.0, setting="flows")
    date, source = table.need("flow_date", settings.flow_date), table.find("source", settings.source)
    flows = read_flows(table, settings, date, source)
    ours = flows.belong_to(pd.Index(ids.dropna().unique()))
    if not ours.any():
        raise InputError("no flow has the id of a default in use; give these defaults' flows", setting="flows")
    table.leave_out(table.rows[~ours], "not of a default in use")
    flows = flows.select(ours)
    rows, is_recovery = flows.frame.index.to_numpy(), flows.kind == RECOVERY
    table.leave_out(rows[~is_recovery], "not a recovery")
    if flows.repeats == "once":
        table.leave_out(rows[flows.repeated[is_recovery[flows.repeated]]], "repeated")
    return flows
