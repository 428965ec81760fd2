"""The block of filled cells around a cell, as Ctrl+A selects it. Excel will not say on a protected sheet."""

import numpy as np
from numpy.typing import NDArray

from downturn_addin.setups.workbook import Area, Workbook

_FIRST_REACH = 16  # cells on each side that are read at first; a side that the block reaches is read four times as far


def _grown(filled: NDArray[np.bool_], row: int, column: int) -> tuple[int, int, int, int]:
    """Top, left, bottom and right, moved out while the ring around them, with its corners, has a filled cell."""
    ringed = np.pad(filled, 1)
    top, left, bottom, right = row + 1, column + 1, row + 1, column + 1
    before = None
    while before != (top, left, bottom, right):
        before = (top, left, bottom, right)
        while ringed[top - 1, left - 1 : right + 2].any():
            top -= 1
        while ringed[bottom + 1, left - 1 : right + 2].any():
            bottom += 1
        while ringed[top - 1 : bottom + 2, left - 1].any():
            left -= 1
        while ringed[top - 1 : bottom + 2, right + 1].any():
            right += 1
    return top - 1, left - 1, bottom - 1, right - 1


def region_around(book: Workbook, cell: Area) -> Area:
    """Only the cells near the block are read, as the rest of the sheet may be far larger."""
    used = book.contents.sheets[cell.sheet]
    last_row, last_column = max(used.bottom, cell.top), max(used.right, cell.left)
    tall = wide = _FIRST_REACH
    while True:
        top, bottom = max(cell.top - tall, 1), min(cell.top + tall, last_row)
        left, right = max(cell.left - wide, 1), min(cell.left + wide, last_column)
        rows = book.values(Area(cell.sheet, top, left, bottom, right))
        filled = np.array([[value is not None for value in row] for row in rows])
        up, back, down, on = _grown(filled, cell.top - top, cell.left - left)
        found = Area(cell.sheet, top + up, left + back, top + down, left + on)
        taller = 1 < top == found.top or found.bottom == bottom < last_row
        wider = 1 < left == found.left or found.right == right < last_column
        if not (taller or wider):
            return found
        tall, wide = tall * 4 if taller else tall, wide * 4 if wider else wide
