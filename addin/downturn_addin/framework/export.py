"""A job's output table as a CSV file."""

import pandas as pd

from downturn_addin.values import plain_number


def _inert(cell: object) -> object:
    """Excel would run text that starts like a formula when it opens the file, so such text gets an apostrophe."""
    if isinstance(cell, str) and cell.startswith(("=", "+", "-", "@", "\t", "\r")) and cell != "-":
        return cell if plain_number(cell) is not None else "'" + cell
    return cell


def to_csv(frame: pd.DataFrame) -> bytes:
    r"""UTF-8, with the mark by which Excel knows it where any letter needs that.

    >>> to_csv(pd.DataFrame({"id": ["=1+1", "-3"], "lgd": [0.5, None]}))
    b"id,lgd\n'=1+1,0.5\n-3,\n"
    """
    safe = frame.rename(columns=_inert)
    for at, dtype in enumerate(frame.dtypes):
        if dtype.kind == "O":
            safe.isetitem(at, frame.iloc[:, at].astype(object).map(_inert))
    text = safe.to_csv(index=False, lineterminator="\n")
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")
