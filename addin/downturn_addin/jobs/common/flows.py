"""The one reader of a table of cash flows."""

from collections.abc import Sequence
from typing import Protocol

import pandas as pd

from downturn import InputError
from downturn.data.flows import Flows, kinds_by_sign
from downturn.data.words import KIND
from downturn.domain import Array
from downturn_addin.jobs.common.words import UnknownWords, read_words
from downturn_addin.tables.column import Column
from downturn_addin.tables.table import Table

READ = ("id", "date", "amount", "kind")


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


def _kinds(column: Column | None, amounts: Array, table: Table, settings: FlowSettings) -> pd.Categorical:
    if column:
        try:
            return read_words(column, KIND, settings.words)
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
    table.note("kinds_by_sign", "With no kind, a positive amount is a recovery and a negative one a cost.")
    return kinds_by_sign(amounts)


def read_flows(table: Table, settings: FlowSettings, date: Column, source: Column | None = None) -> Flows:
    """The frame's index holds the rows' numbers. Each job finds the `date`, as they name its setting differently.

    Any other column goes along as raw cells, since it may tell two equal payments apart.
    """
    ids, amount = table.need("flow_id", settings.flow_id), table.need("amount", settings.amount)
    kind, amounts = table.find("kind", settings.kind), amount.money()
    columns = {"id": ids.ids(), "date": date.dates(), "amount": amounts, "kind": _kinds(kind, amounts, table, settings)}
    if source:
        columns["source"] = source.labels()
    for column in table.columns:
        if not any(column is other for other in (ids, date, amount, kind, source)):
            columns[f"text {column.position}"] = pd.arrays.ArrowExtensionArray(column.cells.texts)
            columns[f"number {column.position}"] = column.cells.numbers
    frame = pd.DataFrame(columns, table.rows, copy=False)
    return Flows.of(frame, mixed_signs=settings.mixed_signs, repeats=settings.repeats)
