"""Each period's figures as they are being read, and what the two kinds of table share in reading them."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from downturn import InputError
from downturn.data.periods import period_name
from downturn.domain import Array
from downturn.wording import listing
from downturn_addin.tables import headers
from downturn_addin.tables.column import Column
from downturn_addin.tables.periods import Periods
from downturn_addin.tables.table import Table


@dataclass
class Figures:
    """`frame` is as `downturn.data.aggregate` describes. `rows` dates the table's rows at their own frequency, and
    `when` gives each one's period in the frame."""

    table: Table
    frame: pd.DataFrame
    per_year: int
    rows: Periods
    when: Array

    def names(self, periods: Iterable[int]) -> str:
        return listing((period_name(at, self.per_year) for at in periods), 20)

    def drop(self, gone: Array, reason: str) -> None:
        """Leave out periods, by a mask, and record those of their rows that were still in use."""
        rows = self.table.rows[np.isin(self.when, self.frame.index[gone])]
        for already in self.table.left_out.values():
            rows = np.setdiff1d(rows, already)
        self.table.leave_out(rows, reason)
        self.frame = self.frame[~gone]


def read_counts(column: Column, needed: Array) -> Array:
    if scale := headers.scale(headers.unit(column.header)):
        raise InputError(f'"{column.header}" is in {scale}; give whole counts')
    values = column.numbers(needed)
    if (bad := needed & ((values < 0) | (values % 1 > 0))).any():
        raise column.fault(int(bad.argmax()), "a whole number, 0 or more")
    return values
