"""The one reader of a table of cash flows."""

from collections.abc import Sequence
from functools import partial
from typing import Protocol

import pandas as pd
from pandas.api.extensions import ExtensionArray

from downturn import InputError
from downturn.data.flows import Flows
from downturn.data.words import KIND
from downturn.domain import Array
from downturn.wording import listing
from downturn_addin.jobs.common.words import UnknownWords, read_words
from downturn_addin.tables.column import Column
from downturn_addin.tables.faults import Faults
from downturn_addin.tables.table import Table

READ = ("id", "date", "amount", "kind", "currency", "fx_rate")


class FlowSettings(Protocol):
    """What a job that reads flows declares. `common.declared` has the options."""

    @property
    def flow_id(self) -> str | None: ...

    @property
    def amount(self) -> str | None: ...

    @property
    def kind(self) -> str | None: ...

    @property
    def words(self) -> Sequence[str]: ...

    @property
    def repeats(self) -> str: ...

    @property
    def mixed_signs(self) -> str: ...


def _kinds(table: Table, settings: FlowSettings) -> tuple[Column, pd.Categorical] | None:
    """None if they are to follow from the signs."""
    if column := table.find("kind", settings.kind):
        try:
            return column, read_words(column, KIND, settings.words)
        except UnknownWords as error:
            raise InputError(f"{error}. What moves no cash is a write_off, or interest", setting="words") from None
    if settings.kind is None:
        raise table.lacks("kind", or_else="or set kind=none if recoveries are positive and costs negative")
    table.note("kinds_by_sign", "With no kind, a positive amount is a recovery and a negative one a cost.")
    return None


def read_currencies(table: Table) -> tuple[Column, pd.Categorical] | None:
    """The column of currencies and its labels, if the table has one."""
    found = table.likeliest("currency")
    if len(found) > 1:
        raise InputError(f"{listing(column.header for column in found)} could each be the currency; rename all but one")
    for column in found:
        column.refuse_errors()
        table.roles["currency"] = column.header
        return column, column.labels()
    return None


def read_flows(
    table: Table, settings: FlowSettings, date: Column | None, source: Column | None = None, fx_rate: str | None = None
) -> Flows:
    """The frame's index holds the rows' numbers. Each job finds the `date`, as they name its setting differently.

    Any other column goes along as raw cells, since it may tell two equal payments apart.
    """
    columns: dict[str, Array | ExtensionArray] = {}
    read, faults = [date, source], Faults()
    with faults.gathered():
        read.append(ids := table.need("flow_id", settings.flow_id))
        columns["id"] = ids.ids()
    with faults.gathered():
        if date is None:
            raise table.lacks("date")
        columns["date"] = date.dates()
    with faults.gathered():
        read.append(amount := table.need("amount", settings.amount))
        columns["amount"] = amount.money()
    for name, reader in (("kind", partial(_kinds, table, settings)), ("currency", partial(read_currencies, table))):
        with faults.gathered():
            if found := reader():
                read.append(found[0])
                columns[name] = found[1]
    with faults.gathered():
        if fx_rate and (rates := table.find("fx_rate", fx_rate)):
            read.append(rates)
            columns["fx_rate"] = rates.numbers()
    faults.refuse()
    if source:
        columns["source"] = source.labels()
    for column in table.columns:
        if not any(column is other for other in read):
            columns[f"text {column.position}"] = pd.arrays.ArrowExtensionArray(column.cells.texts)
            columns[f"number {column.position}"] = column.cells.numbers
    frame = pd.DataFrame(columns, table.rows, copy=False)
    return Flows.of(frame, mixed_signs=settings.mixed_signs, repeats=settings.repeats, by_sign="kind" not in columns)
