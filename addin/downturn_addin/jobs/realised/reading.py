"""The two tables as the engine takes them. Each frame's index holds the rows' numbers in the source."""

import numpy as np
import pandas as pd

from downturn import InputError
from downturn.domain import Array
from downturn.workout.rules import COST, KINDS, OUTCOMES, RECOVERY
from downturn_addin.jobs.common.passed_on import as_given
from downturn_addin.jobs.common.workouts import UnknownWords, find, need, read_words, segments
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


def _money(column: Column, needed: Array | bool = True) -> Array:
    """A share typed in place of an amount, such as 54%, would be read as 0.54."""
    if (shares := ~column.reading.bare & needed).any():
        raise column.fault(int(shares.argmax()), "an amount of money, not a percent")
    return column.numbers(needed)


def _rate(text: str | None) -> float | None:
    """None where the setting names a column."""
    readings = (parse(text or "", mark) for mark in ("point", "comma"))
    return next((number for number in readings if number is not None), None)


def check_ids(defaults: Table, flows: Table, settings: RealisedSettings) -> None:
    """A row number headed id may hold the same digits as the loan numbers that the flows carry."""
    ours, theirs = need(defaults, settings, "id"), need(flows, settings, "flow_id")
    twin = defaults.lookup(theirs.header, "id")
    if settings.id is None and twin is not None and twin is not ours:
        raise InputError(
            f'the flows\' "{theirs.header}" could refer to "{ours.header}" or "{twin.header}" of the defaults; '
            f"name one, as in id={twin.header} or --id",
            setting="id",
        )


def read_defaults(table: Table, settings: RealisedSettings) -> tuple[pd.DataFrame, float | str]:
    """The defaults with the user's other columns, and the rate or the name of its column."""
    ids, start, ead, outcome = (need(table, settings, name) for name in _DEFAULTS[:4])
    end, balance, segment = (find(table, settings, name) for name in _DEFAULTS[4:])
    outcomes = read_words(outcome, OUTCOMES, settings.words)
    columns = {"id": ids.ids(), "default_date": start.dates(), "ead": _money(ead), "outcome": outcomes}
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
        columns["cure_balance"] = _money(balance, outcomes == "cured")
    elif (outcomes == "cured").any():
        raise table.lacks("cure_balance")
    columns |= segments(segment)
    read = [column for column in (ids, start, ead, outcome, end, balance, segment) if column]

    rate: float | str | None = _rate(settings.rate)
    if rate is None:
        rates = find(table, settings, "rate")
        if rates is None:
            raise InputError(
                "the discount rate is missing; give one such as rate=0.08 or --rate 0.08, or name its column. "
                "The EBA's is the three-month interbank rate at default plus 5 points",
                setting="rate",
            )
        rate, read = "discount_rate", [*read, rates]
        columns[rate] = rates.rates(table.warnings)
    return pd.DataFrame(columns | _passed_on(table, read, {*_DEFAULTS, *columns}), table.rows, copy=False), rate


def _kinds(column: Column | None, amounts: Array, table: Table, settings: RealisedSettings) -> pd.Categorical:
    if column:
        try:
            return read_words(column, KINDS, settings.words)
        except UnknownWords as error:
            raise InputError(
                f"{error}; leave out what moves no cash, such as a write-off or interest charged, with "
                f"where={table.aim}{column.header}!={error.first}",
                setting=error.setting,
            ) from None
    if settings.kind is None:
        raise InputError(
            f"{table.lacks('kind')}; or set kind=none if recoveries are positive and costs negative", setting="kind"
        )
    table.notes.append("With no kind, a positive amount is a recovery and a negative one a cost.")
    return pd.Categorical.from_codes(np.where(amounts < 0, COST, RECOVERY), KINDS)


def read_flows(table: Table, settings: RealisedSettings) -> pd.DataFrame:
    """Any other column goes along as raw cells, since it may tell two equal payments apart."""
    ids, date, amount = (need(table, settings, name) for name in ("flow_id", "date", "amount"))
    kind, amounts = find(table, settings, "kind"), _money(amount)
    columns = {"id": ids.ids(), "date": date.dates(), "amount": amounts, "kind": _kinds(kind, amounts, table, settings)}
    for column in table.columns:
        if not any(column is other for other in (ids, date, amount, kind)):
            columns[f"text {column.position}"] = pd.arrays.ArrowExtensionArray(column.cells.texts)
            columns[f"number {column.position}"] = column.cells.numbers
    return pd.DataFrame(columns, table.rows, copy=False)
