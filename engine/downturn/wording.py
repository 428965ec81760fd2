"""The phrases that messages share."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray


def listing(items: Iterable[object], most: int = 8) -> str:
    """A list short enough for one line of a message.

    >>> listing(range(5), most=3)
    '0, 1, 2 and 2 more'
    """
    listed = list(items)
    rest = f" and {len(listed) - most:,} more" if len(listed) > most else ""
    return ", ".join(map(str, listed[:most])) + rest


def counted(number: float, noun: str) -> str:
    """
    >>> counted(1, "flow"), counted(1200, "flow")
    ('1 flow', '1,200 flows')
    """
    return f"{number:,.0f} {noun}{'' if number == 1 else 's'}"


def row_ranges(rows: NDArray[np.integer]) -> list[str]:
    """
    >>> row_ranges(np.array([2, 3, 4, 9]))
    ['2-4', '9']
    """
    breaks = np.flatnonzero(np.diff(rows) > 1)
    ends = zip(rows[np.append(0, breaks + 1)].tolist(), rows[np.append(breaks, -1)].tolist(), strict=True)
    return [f"{first}-{last}" if last > first else str(first) for first, last in ends]


def row_listing(rows: NDArray[np.generic], most: int = 20) -> str:
    """The first few runs of row numbers, without spelling out a million. Other labels are listed one by one.

    >>> row_listing(np.array([2, 3, 5, 7, 8]), most=2), row_listing(np.array(["A1"]))
    ('rows 2-3, 5 and 2 more', 'row A1')
    """
    noun = "row" if rows.size == 1 else "rows"
    if rows.dtype.kind not in "iu" or (np.diff(numbers := rows.astype(int)) <= 0).any():
        return f"{noun} {listing(rows, most)}"
    ends = np.flatnonzero(np.diff(numbers) > 1)
    shown = numbers[: ends[most - 1] + 1] if ends.size >= most else numbers
    more = f" and {rows.size - shown.size:,} more" if shown.size < rows.size else ""
    return f"{noun} {', '.join(row_ranges(shown))}{more}"
