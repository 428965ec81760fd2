"""A panel becomes a row for each default, and its cash becomes flows."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from downturn import InputError
from downturn.data.words import CLOSED, CURED, OPEN
from downturn.domain import Array
from downturn.wording import counted
from downturn_addin.framework.settings import Settings
from downturn_addin.jobs.common.shapes import columns, statuses
from downturn_addin.jobs.common.shapes.cash import any_cash, has_cash
from downturn_addin.jobs.common.shapes.columns import cells_of, peek, put, said, without
from downturn_addin.jobs.common.shapes.panel import BALANCES, WorkoutPanel, default_flag
from downturn_addin.jobs.common.shapes.panel_cash import kind_column, read_panel_cash
from downturn_addin.jobs.common.shapes.spells import each_month_once, months_in_default, named_sign
from downturn_addin.tables.column import Column
from downturn_addin.tables.faults import Faults
from downturn_addin.tables.table import Table

_MONTH = 27  # days: a loan whose last row is this much before the panel's has left it
_WRITE_OFF_FLAGS = "written off, write off, write off flag, is written off, charged off, charge off, charge off flag"
_KNOWN_AT_THE_END = ("end_date", "cure_balance", "lgd", "recovery", "loss")


def _dates(days: Array, shown: Array | bool = True) -> Array:
    return np.where(shown, days.astype("datetime64[D]"), np.datetime64("NaT"))


def _last_filled(panel: WorkoutPanel, column: Column) -> Column:
    """Each default's last cell that is not blank."""
    at = np.where(column.cells.filled[panel.order] | panel.begins, np.arange(panel.order.size), 0)
    return column.take(panel.order[np.maximum.reduceat(at, panel.first)])


def _owed(panel: WorkoutPanel, column: Column) -> Array:
    """A ledger may show what is owed as negative."""
    values = column.money()[panel.order]
    return values if (values > 0).any() else -values


def _balance_column(table: Table, panel: WorkoutPanel, ead: Column | None) -> Column | None:
    """The column that moves from month to month."""
    for column in filter(None, [*table.candidates(BALANCES), ead]):
        values = column.reading.values[panel.order]
        if column is not ead or panel.starts is None or (np.abs(np.diff(values)) > 0)[~panel.begins[1:]].any():
            return column
    return None


def _written_off(table: Table, panel: WorkoutPanel) -> Array:
    """Marks the defaults that a flag shows to have been written off."""
    flags = [_last_filled(panel, column) for column in table.candidates(_WRITE_OFF_FLAGS) if statuses.is_flags(column)]
    return np.any([np.zeros(panel.first.size, bool), *(flag.flag_reading.values == 1 for flag in flags)], axis=0)


def _outcomes(table: Table, panel: WorkoutPanel, settings: Settings, owed: Array | None) -> Array:
    """By each default's last status; or by its flag or its end date; or else by whether it is still in the panel."""
    is_paid = np.zeros(panel.first.size, bool) if owed is None else owed[panel.last] <= 0
    has_left_default = np.zeros_like(is_paid) if panel.performing is None else panel.performing[panel.order[panel.last]]
    found = [_last_filled(panel, column) for column in statuses.status_columns(table, settings)]
    if found and not statuses.has_only_cures(found):
        states = statuses.tape_states(found, settings)
        states[~found[0].cells.filled & (states < 0)] = OPEN
        statuses.refuse_unknown(found[0], states < 0)
        states = np.array([CURED, CLOSED, OPEN, CURED, CLOSED, OPEN])[states]
        return np.where(has_left_default & (states == OPEN), np.where(is_paid, CLOSED, CURED), states)
    if end := peek(table, settings, "end_date"):
        is_gone = ~np.isnat(_last_filled(panel, end).date_reading.values)
    else:
        is_gone = panel.days[panel.last] < panel.days.max() - _MONTH
    is_cured = statuses.tape_states(found, settings) == CURED if found else np.zeros_like(is_paid)
    is_over = is_paid | _written_off(table, panel)
    states = np.select([is_cured, is_over, has_left_default, is_gone], [CURED, CLOSED, CURED, CLOSED], OPEN)
    if (unsure := (states == CLOSED) & ~is_over).any() and not (found or said(settings, "status")):
        text = (
            f"The panel has no status, so {counted(unsure.sum(), 'default')} that ended while still owing were taken "
            "as closed, with the rest lost. If some cured, the LGD is too high: add a column of outcomes."
        )
        table.warn("no_status", text, setting=columns.setting_of(settings, "status"))
    return states


def _refuse_a_monthly_loss(panel: WorkoutPanel, loss: Column) -> None:
    values = np.nan_to_num(loss.reading.values[panel.order])
    if (other := (values != 0) & (values != np.nan_to_num(_last_filled(panel, loss).reading.values)[panel.case])).any():
        raise InputError(
            f"{loss.place(int(panel.order[other.argmax()]))} differs from the loss in its loan's last row; give each "
            "default's whole loss in its last row alone, or give a column of cash flows",
            setting="loss",
        )


def _check_the_keys(table: Table, panel: WorkoutPanel, settings: Settings) -> None:
    """Nothing can be read without the ids and dates, so their refusal names the bad amounts too."""
    faults = Faults()
    with faults.gathered():
        panel.ids.refuse(~panel.ids.cells.filled, "the loan's id")
    if panel.starts is not None:
        with faults.gathered():
            columns.need(table, settings, "default_date").dates()
    if panel.clock is not panel.ages:
        with faults.gathered():
            columns.days_of(panel.clock, panel.starts is None or panel.clock.cells.filled)
    for column in [*table.candidates(BALANCES), *any_cash(table)] if faults else ():
        with faults.gathered():
            column.numbers()
    faults.refuse()


def _cut_to_first_rows(table: Table, panel: WorkoutPanel, settings: Settings, late: Iterable[Column]) -> None:
    """Each column keeps its value in the default's first row, or in its last if it is one of those known `late`."""
    size, firsts = table.rows.size, panel.order[panel.first]
    spent = [panel.ages, default_flag(table, settings), *statuses.status_columns(table, settings)]
    columns.remove(table, [column for column in spent if column])
    last = {column.position: _last_filled(panel, column) for column in late}
    table.columns = [last.get(column.position) or column.take(firsts) for column in table.columns]
    table.rows = table.rows[firsts]
    text = (
        f"The table is a panel: its {size:,} rows are the months of {counted(firsts.size, 'default')}. Each goes by "
        "the number of its first row."
    )
    table.note("panel", text)


def _put_dates(table: Table, panel: WorkoutPanel, states: Array, stated_end: Column | None) -> None:
    clock = panel.clock
    if panel.starts is None:
        put(table, "default_date", cells_of(_dates(panel.days[panel.first])), clock, f'the first "{clock.header}"')
    end = _dates(panel.days[panel.last], states != OPEN)
    if stated_end:
        stated = _last_filled(panel, stated_end).dates(states != OPEN)
        end = np.where(np.isnat(stated) | (states == OPEN), end, stated)
    put(table, "end_date", cells_of(end), stated_end or clock, f'the last "{(stated_end or clock).header}"')


def _in_order_of_rows(table: Table, flows: pd.DataFrame | None) -> pd.DataFrame | None:
    order = np.argsort(table.rows)
    table.columns, table.rows = [column.take(order) for column in table.columns], table.rows[order]
    return None if flows is None else flows.assign(case=np.argsort(order)[flows["case"].to_numpy()])


def collapse(table: Table, panel: WorkoutPanel, settings: Settings, wants_flows: bool) -> pd.DataFrame | None:
    """Gives the flows, if they are wanted and the panel has cash."""
    _check_the_keys(table, panel, settings)
    exposure = peek(table, settings, "ead") or next(iter(table.candidates(BALANCES)), None)
    balance = _balance_column(table, panel, exposure)
    is_ledger = balance is None or kind_column(table, panel, settings) is not None
    panel = each_month_once(table, panel, settings, has_balance=not is_ledger)
    panel = months_in_default(table, panel, settings, has_balance=balance is not None)
    if named_sign(table, settings):  # it holds no outcomes
        settings = without(settings, "defaulted")
    late = {role: column for role in _KNOWN_AT_THE_END if (column := peek(table, settings, role))}

    faults, flows, owed, ead = Faults(), None, None, np.full(panel.first.size, np.inf)
    with faults.gathered():
        owed = _owed(panel, balance) if balance else None
        if exposure:
            ead = (owed if exposure is balance and owed is not None else _owed(panel, exposure))[panel.first]
        elif wants_flows:
            raise columns.lacks(table, settings, "ead")
    with faults.gathered():
        states = _outcomes(table, panel, settings, owed)
    source, at_the_end = [*statuses.status_columns(table, settings), panel.clock][0], None
    with faults.gathered():
        if wants_flows and has_cash(table, settings, by_month=True):
            flows, at_the_end = read_panel_cash(table, panel, settings, ead, owed, exposure is balance)
        elif "loss" in late and "lgd" not in late:
            _refuse_a_monthly_loss(panel, late["loss"])
    faults.refuse()

    _cut_to_first_rows(table, panel, settings, late.values())
    if (ids := peek(table, settings, "id")) is None or ids.position != panel.ids.position:
        put(table, "id", panel.ids.cells.take(panel.order[panel.first]), panel.ids, f'"{panel.ids.header}"')
    _put_dates(table, panel, states, late.get("end_date"))
    statuses.put_statuses(table, states, source)
    if exposure:
        put(table, "ead", cells_of(ead), exposure, f'the first "{exposure.header}"')
    if balance and owed is not None and "cure_balance" not in late and (cured := states == CURED).any():
        at_cure = np.where(cured, owed[panel.last] if at_the_end is None else at_the_end, np.nan)
        put(table, "cure_balance", cells_of(at_cure), balance, f'the last "{balance.header}"')
    return _in_order_of_rows(table, flows)
