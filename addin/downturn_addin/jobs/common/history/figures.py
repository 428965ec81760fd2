"""Each period's figures as they are being read, and what the two kinds of table share in reading them."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from downturn import InputError
from downturn.domain import Array
from downturn.economy import period_name
from downturn.errors import some
from downturn_addin.jobs.common.history_settings import DefaultSettings
from downturn_addin.tables import headers
from downturn_addin.tables.column import Column
from downturn_addin.tables.periods import Periods
from downturn_addin.tables.table import Table


@dataclass
class Figures:
    """`frame` is as `downturn.aggregate` describes. `rows` dates the table's rows at their own frequency, and `when`
    gives each one's period in the frame."""

    table: Table
    frame: pd.DataFrame
    per_year: int
    rows: Periods
    when: Array
    notes: list[str] = field(default_factory=list)

    def names(self, periods: Iterable[int]) -> str:
        return some((period_name(at, self.per_year) for at in periods), 20)

    def drop(self, gone: Array, reason: str) -> None:
        """Leave out periods, by a mask, and record those of their rows that were still in use."""
        rows = self.table.rows[np.isin(self.when, self.frame.index[gone])]
        for already in self.table.left_out.values():
            rows = np.setdiff1d(rows, already)
        self.table.leave_out(rows, reason)
        self.frame = self.frame[~gone]


def named(settings: DefaultSettings, *roles: str) -> list[str]:
    """The roles for which the user named a column."""
    return [role for role in roles if (getattr(settings, role, None) or "none").lower() != "none"]


def find(table: Table, settings: DefaultSettings, role: str) -> Column | None:
    """The column for one of the settings, by its name or by the setting's usual headers."""
    return table.find(role, getattr(settings, role), settings.options()[role].meaning)


def one_of(table: Table, settings: DefaultSettings, roles: tuple[str, ...]) -> tuple[str, Column]:
    """The role that the user named; or else the first, in this order, that has a column."""
    given = named(settings, *roles)
    if len(given) > 1:
        raise InputError(f"{' and '.join(given)} are both given; give one of them", setting=given[-1])
    for role in given or roles:
        if column := find(table, settings, role):
            return role, column
    if "loss" in roles:
        raise InputError(f"{table.lacks(*roles)}; for amounts, name the columns loss and ead instead", setting=roles[0])
    raise table.lacks(*roles)


def read_counts(column: Column, needed: Array) -> Array:
    if scale := headers.scale(headers.unit(column.header)):
        raise InputError(f'"{column.header}" is in {scale}; give whole counts')
    values = column.numbers(needed)
    if (bad := needed & ((values < 0) | (values % 1 > 0))).any():
        raise column.fault(int(bad.argmax()), "a whole number, 0 or more")
    return values
