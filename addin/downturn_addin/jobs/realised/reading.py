"""The workouts, from a table of defaults and one of flows, or from one table that holds both."""

from dataclasses import replace

import numpy as np
import pandas as pd

from downturn import InputError
from downturn.data.flows import Flows
from downturn.domain import Array
from downturn.workout import Realised, realised_lgd
from downturn.workout.ledger import FATES, NO_DEFAULT
from downturn_addin.framework.tables import Tables
from downturn_addin.jobs.common.defaults import drop_repeats, named
from downturn_addin.jobs.common.flows import read_currencies, read_flows
from downturn_addin.jobs.common.passed_on import as_given
from downturn_addin.jobs.common.shapes.arranging import Shaped, reshape, without_those_of_flows
from downturn_addin.jobs.common.shapes.panel import find_panel
from downturn_addin.jobs.common.shapes.workouts import OF_DEFAULTS, CaseReader, Workouts
from downturn_addin.jobs.realised.settings import RealisedSettings
from downturn_addin.tables.column import Column
from downturn_addin.tables.faults import Faults, together
from downturn_addin.tables.table import Table

_ANY_RATE = 0.05  # with which to look for other faults, when the rate is one


def _passed_on(table: Table, read: list[Column], taken: set[str]) -> dict[str, Array]:
    """The user's other columns, but not those from which one that was read was worked out."""
    found: dict[str, Array] = {}
    positions = {column.position for column in read if column.header != "status" or not column.origin}
    for column in table.columns:
        if not column.origin and column.position not in positions:
            name = column.header
            while name in taken or name in found:
                name = f"input_{name}"
            found[name] = as_given(column)
    return found


def _check_ids(defaults: Table, flows: Table, settings: RealisedSettings) -> None:
    """A row number headed id may hold the same digits as the loan numbers that the flows carry."""
    ours, theirs = defaults.need("id", settings.id), flows.need("flow_id", settings.flow_id)
    twin = defaults.lookup(theirs.header, "id")
    if settings.id is None and twin is not None and twin is not ours:
        raise InputError(
            f'the flows\' "{theirs.header}" could refer to "{ours.header}" or "{twin.header}" of the defaults; '
            f"name one, as in id={twin.header} or --id",
            setting="id",
        )


def _check_the_settings(settings: RealisedSettings, has_ledger: bool) -> None:
    of_one_table = [*named(settings, "recovery", "loss", "cumulative"), *(["costs"] if settings.costs else [])]
    if has_ledger and of_one_table:
        raise InputError(
            f"{of_one_table[0]} is for a table of defaults that holds the cash itself; leave out either it or the "
            "flows",
            setting=of_one_table[0],
        )
    if not has_ledger and settings.fx_rate:
        raise InputError("fx_rate is for a table of flows; give one, or convert the amounts", setting="fx_rate")
    if len(both := named(settings, "amount", "recovery", "loss")) > 1:
        raise InputError(f"{' and '.join(both)} are both given; give one of them", setting=both[-1])


def _arranged(table: Table, ledger: Table | None, settings: RealisedSettings) -> Shaped[RealisedSettings]:
    """The table is cut to its defaults. The flows of the rows that it loses go with them."""
    if ledger is None:
        shaped = reshape(table, settings, wants_cash=True, is_discounted=True)
    else:

        def with_flows() -> pd.Index:
            return ledger.need("flow_id", settings.flow_id).ids().categories

        own = without_those_of_flows(settings)
        shaped = reshape(table, own, wants_cash=False, is_discounted=True, with_flows=with_flows)
    if not shaped.defaults.any():
        raise InputError("no row is a default; set defaulted=all if every row is one", setting="defaulted")
    table.keep(shaped.defaults, "not a default")
    if shaped.flows is None:
        drop_repeats(table, shaped.settings)
    return shaped


def _leave_out_their_flows(before: Column, table: Table, ledger: Table, settings: RealisedSettings) -> None:
    """Those of the defaults with an EAD of 0. `before` is the column of ids as it was read."""
    gone = before.take(np.isin(before.rows, table.left_out["the EAD is 0"])).ids().categories
    gone = gone.difference(table.need("id", settings.id).ids().categories)
    ledger.keep(~ledger.need("flow_id", settings.flow_id).ids().isin(gone), "the EAD of their default is 0")


def _start_with_the_month(reader: CaseReader, dates: Column | None) -> None:
    """A default in Mar-2017 would otherwise come after that month's dated flows."""
    start = reader.find("default_date")
    if start is None or not start.is_in_months:
        return
    is_first = dates is not None and not dates.is_in_months
    if is_first:
        reader.columns["default_date"] = start.dates().astype("datetime64[M]").astype("datetime64[D]")
    text = f'Each month in "{start.header}" stands for its {"first" if is_first else "last"} day.'
    reader.table.note("months", text, setting="default_date")


def _from_two_tables(reader: CaseReader, ledger: Table, settings: RealisedSettings) -> Flows | None:
    reader.cases(needs_ids=True)
    date, flows = None, None
    with reader.faults.gathered():
        _check_ids(reader.table, ledger, settings)
    with reader.faults.gathered():
        date = ledger.need("date", settings.date)
    with reader.faults.gathered():
        flows = read_flows(ledger, settings, date, fx_rate=settings.fx_rate)
    with reader.faults.gathered():
        if currencies := read_currencies(reader.table):
            reader.read.append(currencies[0])
            reader.columns["currency"] = currencies[1]
    if "default_date" in reader.columns:
        _start_with_the_month(reader, date)
    return flows


def _look_further(reader: CaseReader, ledger: Table | None, settings: RealisedSettings) -> None:
    """For other faults, where the table could not be brought into shape."""
    with reader.faults.gathered():
        if find_panel(reader.table, without_those_of_flows(settings) if ledger else settings, ledger is None) is None:
            reader.beginnings(needs_ids=ledger is not None)
    if ledger:
        with reader.faults.gathered():
            read_flows(ledger, settings, ledger.find("date", settings.date), fx_rate=settings.fx_rate)


def _lacks_flows(table: Table) -> InputError:
    return InputError(
        f"the flows table is missing, and none of {table.listing} is headed as cash; give the flows with --flows, or "
        "name the column of cash that came in with recovery=… or --recovery, or that of amounts lost with --loss. "
        "A monthly panel needs --id and --date too, unless its headers show them",
        setting="flows",
    )


def read_workouts(tables: Tables, settings: RealisedSettings) -> Workouts:
    """Every fault that can be seen is in the one refusal."""
    table, ledger, faults = tables["defaults"], tables.get("flows"), Faults()
    _check_the_settings(settings, ledger is not None)
    whole, shaped, flows = replace(table), None, None
    with faults.gathered():
        shaped = _arranged(table, ledger, settings)
    reader = CaseReader(table, shaped.settings if shaped else settings, faults)
    if shaped and ledger:
        if "the EAD is 0" in table.left_out:
            with faults.gathered():
                _leave_out_their_flows(whole.need("id", settings.id), table, ledger, settings)
        flows = _from_two_tables(reader, ledger, settings)
    elif shaped and shaped.holds:
        flows = reader.own_flows(shaped)
        if "default_date" in reader.columns:
            _start_with_the_month(reader, None)
    elif shaped:
        faults.append(_lacks_flows(table))
        reader.cases(needs_ids=False)
    else:
        _look_further(reader, ledger, settings)
    if settings.obligor:
        with faults.gathered():
            reader.columns["obligor"] = reader.need("obligor").ids()
    is_read, rate = not faults, reader.rate()
    if flows is not None and is_read and faults:
        with faults.gathered():
            realised_lgd(reader.frame(), flows, _ANY_RATE, settings.as_of, settings.policy())
    if flows is None or faults:
        raise together(faults)
    further = tuple(name for name in ("obligor", "currency") if name in reader.columns)
    reader.columns |= _passed_on(table, reader.read, {*OF_DEFAULTS, *reader.columns})
    return Workouts(reader.frame(), flows, rate, further)


def record_left_out(tables: Tables, settings: RealisedSettings, workouts: Workouts, realised: Realised) -> None:
    """The rows that the engine did not use, for the audit."""
    ledger, defaults = tables.get("flows"), workouts.defaults
    tables["defaults"].leave_out(defaults.index[defaults["default_date"] > realised.as_of], "after the cut-off")
    if ledger is None:
        return
    left_out = realised.left_out_rows()
    if settings.where and FATES[NO_DEFAULT] in left_out:
        text = f'The flows of defaults that a where condition leaves out count under "{FATES[NO_DEFAULT]}".'
        ledger.note("flows_of_others", text)
    for fate, numbers in left_out.items():
        ledger.leave_out(numbers, fate)
