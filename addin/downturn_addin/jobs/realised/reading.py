"""The workouts as the engine takes them. The frame's index holds the rows' numbers in the source."""

from typing import NamedTuple

import pandas as pd

from downturn import InputError
from downturn.data.flows import Flows
from downturn.data.words import STATUS
from downturn.domain import Array
from downturn.workout import Realised
from downturn.workout.ledger import FATES, NO_DEFAULT
from downturn_addin.framework.tables import Tables
from downturn_addin.jobs.common.defaults import drop_repeats, read_segments
from downturn_addin.jobs.common.flows import READ, read_flows
from downturn_addin.jobs.common.passed_on import as_given
from downturn_addin.jobs.common.words import read_words
from downturn_addin.jobs.realised.settings import RealisedSettings
from downturn_addin.tables.column import Column, label
from downturn_addin.tables.numbers import parse
from downturn_addin.tables.table import Table

_DEFAULTS = ("id", "default_date", "ead", "outcome", "end_date", "cure_balance", "segment")


def _passed_on(table: Table, read: list[Column], taken: set[str]) -> dict[str, Array]:
    found: dict[str, Array] = {}
    for column in table.columns:
        if not any(column is other for other in read):
            name = column.header
            while name in taken or name in found:
                name = f"input_{name}"
            found[name] = as_given(column)
    return found


def _rate(text: str | None) -> float | None:
    """None where the setting names a column."""
    readings = (parse(text or "", mark) for mark in ("point", "comma"))
    return next((number for number in readings if number is not None), None)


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


def _read_defaults(table: Table, settings: RealisedSettings) -> tuple[pd.DataFrame, float | str]:
    """The defaults with the user's other columns, and the rate or the name of its column."""
    drop_repeats(table, settings)
    ids, start, ead, outcome = (table.need(name, getattr(settings, name)) for name in _DEFAULTS[:4])
    end, balance, segment = (table.find(name, getattr(settings, name)) for name in _DEFAULTS[4:])
    outcomes = read_words(outcome, STATUS, settings.words)
    columns = {"id": ids.ids(), "default_date": start.dates(), "ead": ead.money(), "outcome": outcomes}
    if (nothing := ead.numbers() == 0).any():
        raise InputError(
            f"{ead.place(int(nothing.argmax()))} is 0, which gives no LGD; correct it, or set where={ead.header}!="
            f"{label(ead.cells[int(nothing.argmax())])}",
            setting="where",
        )
    if end:
        columns["end_date"] = end.dates(outcomes != "open")
    elif (outcomes != "open").any():
        raise table.lacks("end_date")
    if balance:
        columns["cure_balance"] = balance.money(outcomes == "cured")
    elif (outcomes == "cured").any():
        raise table.lacks("cure_balance")
    columns |= read_segments(segment)
    read = [column for column in (ids, start, ead, outcome, end, balance, segment) if column]

    rate: float | str | None = _rate(settings.rate)
    if rate is None:
        rates = table.find("rate", settings.rate)
        if rates is None:
            raise InputError(
                "the discount rate is missing; give one such as rate=0.08 or --rate 0.08, or name its column. "
                "The EBA's is the three-month interbank rate at default plus 5 points",
                setting="rate",
            )
        rate, read = "discount_rate", [*read, rates]
        columns[rate] = rates.rates(table.checks)
    return pd.DataFrame(columns | _passed_on(table, read, {*_DEFAULTS, *columns}), table.rows, copy=False), rate


class Workouts(NamedTuple):
    """What `realised_lgd` takes. `rate` is a number, or the name of its column."""

    defaults: pd.DataFrame
    flows: Flows
    rate: float | str

    @property
    def used(self) -> list[pd.Series]:
        """The columns that the result rests on."""
        own = (self.defaults[name] for name in (*_DEFAULTS, self.rate) if name in self.defaults)
        return [*own, *(self.flows.frame[name] for name in READ)]


def read_workouts(tables: Tables, settings: RealisedSettings) -> Workouts:
    ledger = tables["flows"]
    _check_ids(tables["defaults"], ledger, settings)
    defaults, rate = _read_defaults(tables["defaults"], settings)
    return Workouts(defaults, read_flows(ledger, settings, ledger.need("date", settings.date)), rate)


def record_left_out(tables: Tables, settings: RealisedSettings, workouts: Workouts, realised: Realised) -> None:
    """The rows that the engine did not use, for the audit."""
    ledger, defaults, left_out = tables["flows"], workouts.defaults, realised.left_out_rows()
    if settings.where and FATES[NO_DEFAULT] in left_out:
        text = f'The flows of defaults that a where condition leaves out count under "{FATES[NO_DEFAULT]}".'
        ledger.note("flows_of_others", text)
    for fate, numbers in left_out.items():
        ledger.leave_out(numbers, fate)
    tables["defaults"].leave_out(defaults.index[defaults["default_date"] > realised.as_of], "after the cut-off")
