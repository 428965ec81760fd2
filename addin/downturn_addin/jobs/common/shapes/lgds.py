"""For a job that needs each default's LGD: work those out where the table has only cash."""

import pandas as pd

from downturn import InputError
from downturn.data.defaults import CALCULATED
from downturn.data.words import STATUS
from downturn.domain import Array
from downturn.workout import realised_lgd
from downturn_addin.framework.outcome import S
from downturn_addin.framework.settings import Settings
from downturn_addin.framework.tables import Tables
from downturn_addin.jobs.common.defaults import LossColumn, named
from downturn_addin.jobs.common.shapes.arranging import (
    Shaped,
    reshape,
    reshape_rows,
    without_those_of_flows,
)
from downturn_addin.jobs.common.shapes.cash import any_cash, has_cash, is_money
from downturn_addin.jobs.common.shapes.columns import cells_of, changed, need, peek, put, said, setting_of, without
from downturn_addin.jobs.common.shapes.panel import default_flag
from downturn_addin.jobs.common.shapes.statuses import put_statuses, status_columns
from downturn_addin.jobs.common.shapes.totals import put_undiscounted_lgds
from downturn_addin.jobs.common.shapes.workouts import own_workouts
from downturn_addin.tables import headers
from downturn_addin.tables.faults import together
from downturn_addin.tables.table import Table

_HOLDS = {
    "panel": "is a panel, with a row for each loan and month",
    "across": "has its cash in a column for each month",
}


def _is_a_series(table: Table, settings: Settings) -> bool:
    """Whether its rows are periods. A loan may have a PD of its own."""
    if "default_rate" not in settings.options() or named(settings, "defaulted"):
        return False
    figures = table.candidates("default_rate") + table.candidates("defaults") + table.candidates("loss_rate")
    is_headed = any(headers.key(column.header) != "pd" for column in figures)
    return is_headed or bool(named(settings, "default_rate", "defaults", "loss_rate"))


def _rates(table: Table, settings: Settings) -> bool:
    """Whether a column of recovery rates is there."""
    return any(not is_money(table, settings, column) for column in table.candidates("recovery"))


def _lacks_lgds(table: Table, settings: Settings) -> bool:
    """Whether the job needs them, and no column gives them as rates."""
    if setting_of(settings, "lgd") not in settings.options() or named(settings, "lgd", "realised"):
        return False
    if named(settings, "recovery", "loss"):
        return True
    has_lgds = table.candidates(table.meanings[setting_of(settings, "lgd")]) and not said(settings, "lgd")
    return not has_lgds and not _rates(table, settings)


def _ask_for_a_rate(holds: str, settings: Settings) -> InputError:
    here = "give the yearly discount rate, as in rate=0.08 or --rate 0.08, and they are worked out; or "
    return InputError(
        f"the table {_HOLDS[holds]}, and gives no LGDs; {here * ('rate' in settings.options())}run realised on it "
        "with --rate and --rows rows.csv, and give this job those rows",
        setting="rate",
    )


def _ask_for_cash(settings: Settings) -> InputError:
    refusal = _ask_for_a_rate("panel", settings)
    return together([refusal, InputError('none of its columns is headed as cash; head that one "cash flow"')])


def _put_discounted_lgds(table: Table, shaped: Shaped[S]) -> Array:
    """As `realised` gives them, with its warnings. Gives the mask of the rows that were not merged into another."""
    part = table.subset(shaped.defaults)
    workouts = own_workouts(part, shaped)
    realised = realised_lgd(workouts.defaults.assign(row=part.rows), workouts.flows, workouts.rate)
    table.checks, table.roles = part.checks, part.roles
    for finding in realised.checks:
        if finding.warns:
            table.warn("handed_on", f"Realised LGD: {finding.text}", effect=finding.effect)
    rows, source = realised.rows.set_index("row").reindex(table.rows), [*any_cash(table), table.columns[0]][0]
    for header in ("lgd", CALCULATED, "projection_error", "end_date"):
        put(table, header, cells_of(rows[header].to_numpy()), source, f"the {header} that realised gives")
    put_statuses(table, pd.Categorical(rows["status"], STATUS.words).codes, source)
    text = (
        f"The LGDs were worked out as realised does by default, with a cut-off of {realised.as_of}. For its other "
        "settings, run it with --rows and give this job those rows."
    )
    table.note("worked_out", text, setting="rate")
    return ~shaped.defaults | rows["lgd"].notna().to_numpy()


def _put_flags(table: Table, defaults: Array) -> None:
    statuses = table.likeliest("status")[0]
    put(table, "defaulted", cells_of(defaults), statuses, f'the defaults in "{table.roles["defaulted"]}"')


def _set_the_others_aside(table: Table, settings: S, defaults: Array) -> S:
    """A job that counts loans by period keeps those that did not default, gets a flag, and checks them itself."""
    if "obligors" in settings.options() and (said(settings, "period") or table.candidates("period")):
        if not any(column.origin for column in table.candidates("lgd")):
            table.checks = [finding for finding in table.checks if finding.kind != "loss_without_default"]
        _put_flags(table, defaults)
        return settings
    table.keep(defaults, "not a default")
    return changed(settings, {"defaulted": "all"}) if "defaulted" in settings.options() else settings


def as_flags_and_rates(table: Table, settings: S) -> S:
    """For a job that takes every loan in every period, with a default flag and a recovery rate."""
    if peek(table, settings, "log_recovery"):
        return settings
    is_money_back = has_cash(table, settings, by_month=False) and bool(
        named(settings, "recovery") or not _rates(table, settings)
    )
    if not is_money_back and (default_flag(table, settings) or not status_columns(table, settings)):
        return settings
    shaped = reshape_rows(table, settings, "recoveries" if is_money_back else None, is_discounted=False)
    if not shaped.defaults.all() and default_flag(table, shaped.settings) is None:
        _put_flags(table, shaped.defaults)
    if not is_money_back:
        return shaped.settings
    put_undiscounted_lgds(table, shaped.settings, shaped.defaults)
    lgd = table.columns.pop()
    put(table, "recovery", cells_of(1 - lgd.reading.values), lgd, lgd.origin.removeprefix("1 - "))
    return without(shaped.settings, "recovery")


def arrange(tables: Tables, settings: S) -> S:
    """The step that an `Input` of defaults declares. It changes the first table, and gives the settings that fit it."""
    table = tables.first
    if _is_a_series(table, settings):
        return settings
    own, has_rate = without_those_of_flows(settings), bool(said(settings, "rate"))
    is_by_flag = "defaulted" in settings.options() and default_flag(table, own) is not None
    lacks_lgds = _lacks_lgds(table, own)
    shaped = reshape(table, own, wants_cash=lacks_lgds, is_discounted=has_rate)
    if lacks_lgds and shaped.is_panel and not (shaped.holds or said(own, "recovery")):
        raise _ask_for_cash(settings)
    own, holds, defaults = shaped.settings, shaped.holds, shaped.defaults
    if holds and has_rate:
        kept = _put_discounted_lgds(table, shaped)
        table.keep(kept, "merged with an earlier default")
        own, defaults = without(own, "recovery", "loss", "end_date", "status"), defaults[kept]
    elif holds in _HOLDS:
        raise _ask_for_a_rate(holds, settings)
    elif holds == "recoveries":
        put_undiscounted_lgds(table, own, defaults)
        own = without(own, "recovery")
    elif holds and "loss" not in settings.options():
        loss = need(table, own, "loss")
        lgds = LossColumn("loss", loss).lgds(table, own, defaults)
        put(table, "lgd", cells_of(lgds), loss, f'"{loss.header}" over the EAD')
    elif has_rate:
        table.warn("unused_rate", "The rate was not used, as the table holds no cash to discount.", setting="rate")
    if not defaults.all() and not is_by_flag and (holds or "defaulted" in table.roles):
        own = _set_the_others_aside(table, own, defaults)
    of_flows = {name: getattr(settings, name) for name, option in settings.options().items() if option.table == "flows"}
    return changed(own, of_flows)
