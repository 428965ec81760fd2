"""Finding the columns that show a table's shape, and adding those that are worked out from it."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from downturn import InputError
from downturn.domain import Array
from downturn.workout.discounting import months_after
from downturn_addin.framework.outcome import S
from downturn_addin.framework.settings import Settings
from downturn_addin.jobs.common.declared import CURE_BALANCES, DEFAULT_DATES, DISCOUNT_RATES
from downturn_addin.tables import headers
from downturn_addin.tables.cells import BLANK, DATE, NUMBER, Cells
from downturn_addin.tables.column import Column
from downturn_addin.tables.faults import Faults
from downturn_addin.tables.numbers import parse
from downturn_addin.tables.table import Table

# The headers of each role, where they are not those that `tables.headers` has under its name.
_MEANINGS = {
    "id": "loan_id",
    "default_date": DEFAULT_DATES,
    "cure_balance": CURE_BALANCES,
    "rate": DISCOUNT_RATES,
}
_EPOCH = dt.date(1970, 1, 1).toordinal()


def setting_of(settings: Settings, role: str) -> str:
    """What this job calls a role's setting."""
    other = {"status": "outcome", "lgd": "realised"}.get(role, role)
    return other if other in settings.options() else role


def said(settings: Settings, role: str) -> str | None:
    """What the user set for a role, if the job has such a setting."""
    return getattr(settings, setting_of(settings, role), None)


def stated_rate(settings: Settings) -> float | None:
    """None where the setting names a column."""
    readings = (parse(said(settings, "rate") or "", mark) for mark in ("point", "comma"))
    return next((number for number in readings if number is not None), None)


def changed(settings: S, values: Mapping[str, Any]) -> S:
    """Settings that only some jobs have are set by name."""
    return replace(settings, **values)


def without(settings: S, *roles: str) -> S:
    """As if the user had named no column for these."""
    names = {setting_of(settings, role) for role in roles} & set(settings.options())
    return changed(settings, dict.fromkeys(names))


def _meaning(table: Table, settings: Settings, role: str) -> str:
    return _MEANINGS.get(role) or table.meanings.get(setting_of(settings, role), role)


def peek(table: Table, settings: Settings, role: str) -> Column | None:
    """The column named for a role, or the only one headed so. It is not recorded as used, and a doubt is no fault."""
    name = said(settings, role)
    if name:
        is_word = name.lower() in ("none", "all") and not table.lookup(name)
        return None if is_word else table.named(name, setting_of(settings, role))
    found = table.likeliest(_meaning(table, settings, role))
    exact = [column for column in found if headers.key(column.header) == headers.key(role)]
    return (exact or found)[0] if len(exact or found) == 1 else None


def find(table: Table, settings: Settings, role: str) -> Column | None:
    """The same for a column that is put to use."""
    return table.find(setting_of(settings, role), said(settings, role), _meaning(table, settings, role))


def lacks(table: Table, settings: Settings, role: str) -> InputError:
    setting = setting_of(settings, role)
    return table.lacks(setting, nameable=setting in settings.options())


def need(table: Table, settings: Settings, role: str) -> Column:
    if column := find(table, settings, role):
        return column
    raise lacks(table, settings, role)


def cells_of(values: Array) -> Cells:
    """Numbers or dates. A NaN or a NaT is a blank."""
    is_dates = values.dtype.kind == "M"
    numbers = values.astype("datetime64[D]").astype(float) + _EPOCH if is_dates else values.astype(float)
    kinds = np.where(np.isnan(values), BLANK, DATE if is_dates else NUMBER).astype(np.int8)
    return Cells(kinds, np.where(kinds == BLANK, 0, numbers), pa.repeat("", values.size))


def words_of(positions: Array, words: Sequence[str]) -> Cells:
    """A position of −1 is a blank."""
    return Cells.of_texts(pa.array([*words, ""]).take(positions.astype(int) % (len(words) + 1)))


def put(table: Table, header: str, cells: Cells, source: Column, origin: str) -> None:
    """Add a column that was worked out from `source`, in place of any under that header. `origin` says how."""
    made = replace(source, header=header, cells=cells, rows=table.rows, divisor=1, unit_is_sure=True, origin=origin)
    others = [column for column in table.columns if headers.exact_key(column.header) != headers.exact_key(header)]
    table.columns = [*others, made]


def remove(table: Table, spent: Sequence[Column]) -> None:
    """Take out columns of the source that say nothing of a default as a whole."""
    positions = {column.position for column in spent}
    table.columns = [column for column in table.columns if column.origin or column.position not in positions]


def months_on(days: Array, months: int) -> Array:
    """Some months later. A month's last day leads to a month's last day, as the rows of a panel do."""
    is_last = (days + 1).astype("datetime64[D]").astype("datetime64[M]") > days.astype("datetime64[D]").astype(
        "datetime64[M]"
    )
    return np.asarray(months_after(days + is_last, months) - is_last)


def exposures(column: Column, needed: Array | bool = True) -> Array:
    """Where every default needs one."""
    faults, reading = Faults(), column.reading
    with faults.gathered():
        column.money(needed)
    with faults.gathered():
        column.refuse(needed & ~(reading.values > 0) & ~reading.unreadable, "an exposure above 0")
    faults.refuse()
    return reading.values


def days_of(column: Column, needed: Array | bool = True) -> Array:
    """Days from 1970, where every row that is `needed` must have a date."""
    dates = column.dates(needed)
    column.refuse(needed & np.isnat(dates), "a date such as 2008-12-31")
    return dates.view(np.int64)
