"""The cell contract for functions of whole ranges: columns of numbers in, one value or one table out.

`lambdas/ranges.py` makes the same checks in the same order.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from downturn import InputError
from downturn.domain import Array, Interval
from downturn_addin.cells import Arg, all_numbers, flattened
from downturn_addin.values import (
    NA,
    NUM,
    VALUE,
    Cell,
    CellError,
    Rows,
    as_rows,
    is_blank,
    passed_on,
    read_number,
    shown,
)

NOT_FINITE = "the result cannot be computed from these values; check that they vary and are of ordinary size"


@dataclass(frozen=True)
class Ranges:
    """`paired` ranges go together cell by cell. A place that is blank in all of them is passed over, unless they are
    `consecutive`, as periods are. Blanks after the last value never count."""

    paired: bool = True
    consecutive: bool = False


class _Refusal(Exception):
    def __init__(self, code: str, reason: str) -> None:
        self.error = CellError(code, reason)


def interval_of(arg: Arg) -> Interval:
    if not isinstance(arg.domain, Interval):
        raise TypeError(f"{arg.name} needs an Interval: a function of whole ranges takes only numbers")
    return arg.domain


def _cells(arg: Arg, given: Any) -> list[Cell]:
    rows = as_rows(given)
    flat = flattened(rows)
    if flat is None or min(len(rows), len(rows[0])) > 1:
        raise _Refusal(VALUE, f"{arg.name} has several rows and columns; give one column or one row")
    if len(flat) > 1 and not arg.is_table:
        raise _Refusal(VALUE, f"{arg.name} has several cells; give one")
    return flat


def _numbers(arg: Arg, given: Any) -> Array:
    """NaN stands for a blank."""
    flat, domain = _cells(arg, given), interval_of(arg)

    def place(at: int) -> str:
        return f"cell {at + 1} of {arg.name}" if arg.is_table else arg.name

    values = all_numbers(flat)
    if values is None:
        values = np.full(len(flat), np.nan)
        for at, cell in enumerate(flat):
            number = math.nan if is_blank(cell) else read_number(place(at), cell)
            if isinstance(number, CellError):
                header = ", and no header" if arg.is_table and at == 0 else ""
                raise _Refusal(number.code, f"{place(at)} is {shown(cell)}; give {domain.wanted}{header}")
            values[at] = number
    outside = ~(np.isnan(values) | domain.holds(values))
    if outside.any():
        at = int(outside.argmax())
        raise _Refusal(NUM, domain.reason(place(at), float(values[at])))
    filled = np.flatnonzero(~np.isnan(values))
    if len(filled):
        return values[: filled[-1] + 1]
    if arg.required:
        raise _Refusal(NA, f"{arg.name} is blank; give {domain.wanted}")
    return np.array([arg.fallback])


def _check_blanks(columns: dict[str, Array], rules: Ranges) -> None:
    (first, lead), *others = columns.items()
    for name, values in others if rules.paired else ():
        if len(values) != len(lead):
            raise _Refusal(
                NA, f"{first} ends at cell {len(lead)} and {name} at cell {len(values)}; give both for every row"
            )
        alone = np.isnan(lead) != np.isnan(values)
        if alone.any():
            raise _Refusal(NA, f"cell {alone.argmax() + 1} is blank in one of {first} and {name}; give both or neither")
    if rules.consecutive and np.isnan(lead).any():
        raise _Refusal(NA, f"cell {np.isnan(lead).argmax() + 1} of {first} is blank; give every period, with no gap")


def _read(args: Sequence[Arg], rules: Ranges, cells: Sequence[Any]) -> list[Any]:
    for arg, given in zip(args, cells, strict=True):
        error = next((cell for cell in flattened(as_rows(given)) or () if isinstance(cell, CellError)), None)
        if error:
            raise _Refusal(error.code, passed_on(f"a cell of {arg.name}", error).reason)
    read = {arg: _numbers(arg, given) for arg, given in zip(args, cells, strict=True)}
    _check_blanks({arg.name: values for arg, values in read.items() if arg.is_table}, rules)
    return [values[~np.isnan(values)] if arg.is_table else float(values[0]) for arg, values in read.items()]


def _result(value: Any) -> Cell:
    if isinstance(value, str | CellError):
        return value
    return float(value) if math.isfinite(value) else CellError(NUM, NOT_FINITE)


def over_ranges(
    compute: Callable[..., float | Rows], args: Sequence[Arg], rules: Ranges, is_table: bool, cells: Sequence[Any]
) -> Cell | Rows:
    """What `compute` gives. Where that is a table, a refusal has its reason in the next cell."""
    try:
        with np.errstate(all="ignore"):
            result = compute(*_read(args, rules, cells))
    except _Refusal as refusal:
        error = refusal.error
    except InputError as refusal:
        error = CellError(NUM, str(refusal))
    else:
        return [list(map(_result, row)) for row in result] if isinstance(result, list) else _result(result)
    return [[error, error.reason]] if is_table else error
