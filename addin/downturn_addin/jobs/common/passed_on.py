"""The user's own columns, on their way from an input table to an output."""

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from downturn.domain import Array
from downturn_addin.tables import headers
from downturn_addin.tables.cells import TEXT, Percent
from downturn_addin.tables.column import Column
from downturn_addin.values import Cell, CellError

_CODE = r"^(0\d+|\d{16,})$"  # digits that a number would not keep


def _written(cell: Cell) -> Cell:
    if isinstance(cell, CellError):
        return cell.code
    return str(cell) if isinstance(cell, Percent) else cell


def as_given(column: Column) -> Array:
    """A column that is only passed on, in a form that reads back the same under its header."""
    cells = column.cells
    are_codes = pc.any(pc.match_substring_regex(cells.texts_at(cells.kinds == TEXT), _CODE)).as_py()
    if are_codes or column.reading.unreadable.any():
        return np.array([_written(cell) for cell in cells.values], object)[cells.codes]
    numbers = column.reading.values
    if (divisor := headers.divisor(column.header)) > 1 or column.divisor > 1:
        numbers = (numbers * divisor).round(12)
    given = numbers[~np.isnan(numbers)]
    return pd.array(numbers, "Int64") if ((given % 1 == 0) & (abs(given) < 2**53)).all() else numbers
