"""The cell contract: cells in, cells out, broadcast as in Excel, with one error for each bad element."""

import gc
from array import array
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np

from downturn.domain import Array, Choice, Domain, Formula
from downturn.errors import DomainError
from downturn_addin.values import NA, NUM, VALUE, Cell, CellError, as_rows, is_blank, passed_on, read_number, shown


@dataclass(frozen=True)
class Arg:
    """An argument of a worksheet function. One without a domain takes a whole range, or free text."""

    name: str
    help: str
    domain: Domain | None = None
    required: bool = True
    default: Any = None
    is_table: bool = False

    @cached_property
    def fallback(self) -> Any:
        """What the engine gets for a blank."""
        if self.required or self.domain is None:
            return CellError(NA, f"{self.name} is blank; give {self.domain.wanted if self.domain else 'a range'}")
        return self.domain.read(self.name, self.default)

    def read(self, cell: Cell) -> Any:
        """One cell as the engine takes it, or a `CellError`."""
        if is_blank(cell):
            return self.fallback
        if isinstance(cell, CellError):
            return passed_on(self.name, cell)
        if isinstance(self.domain, Choice):
            position = self.domain.position(cell) if isinstance(cell, str) else None
            if position is None:
                return CellError(VALUE, f"{self.name} is {shown(cell)}; give {self.domain.wanted}")
            return np.intp(position)
        number = read_number(self.name, cell)
        return number if isinstance(number, CellError) else np.float64(number)


@dataclass(frozen=True)
class _Block:
    """An argument as an array. `errors` holds a `CellError` where `faulty`; `given` marks those that came in as one."""

    values: Array
    errors: Array | None = None
    faulty: Array | None = None
    given: Array | None = None


def flattened(rows: Any) -> list[Cell] | None:
    """None unless the rows make a rectangle. A single column, the usual case, takes one pass."""
    try:
        if len(rows[0]) == 1:
            return [cell for (cell,) in rows]
        return list(chain.from_iterable(rows)) if set(map(len, rows)) == {len(rows[0]) or -1} else None
    except (TypeError, ValueError):
        return None


def _as_lists(values: Array) -> Any:
    """Python's collector would scan every new row, and the caller's with them, for cycles that cannot be there."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        return values.tolist()
    finally:
        if was_on:
            gc.enable()


def all_numbers(flat: list[Cell]) -> Array | None:
    """The quick way, for a range of finite numbers alone. A boolean would pass as 0 or 1, so those are looked at."""
    try:
        values = np.frombuffer(array("d", flat))
    except (TypeError, ValueError, OverflowError):
        return None
    suspects = {type(flat[at]) for at in np.flatnonzero((values == 0) | (values == 1)).tolist()}
    return values if suspects <= {float, int} and np.isfinite(values).all() else None


def _all_words(arg: Arg, flat: list[Cell]) -> Array | None:
    """The quick way, for a range of valid choices alone: each distinct word is read once."""
    try:
        known = {cell: arg.read(cell) for cell in set(flat)}
    except TypeError:
        return None
    if CellError in map(type, known.values()):
        return None
    return np.full(len(flat), *known.values()) if len(known) == 1 else np.fromiter(map(known.get, flat), np.intp)


def _read_block(arg: Arg, flat: list[Cell], shape: tuple[int, int]) -> _Block:
    choice = isinstance(arg.domain, Choice)
    if (values := _all_words(arg, flat) if choice else all_numbers(flat)) is not None:
        return _Block(values.reshape(shape))
    read = np.fromiter((arg.fallback if cell is None else arg.read(cell) for cell in flat), object, len(flat))
    faulty, given = (np.array([isinstance(cell, CellError) for cell in cells]).reshape(shape) for cells in (read, flat))
    read = read.reshape(shape)
    values = np.where(faulty, 0, read).astype(np.intp if choice else float)
    return _Block(values, read, faulty, given) if faulty.any() else _Block(values)


def _padded(arg: Arg, block: _Block, shape: tuple[int, int]) -> _Block:
    """Excel fills with #N/A what a shorter range does not reach."""
    gaps = [(0, 0 if have == 1 else want - have) for have, want in zip(block.values.shape, shape, strict=True)]
    if not any(gap for _, gap in gaps):
        return block
    outside = np.pad(np.zeros(block.values.shape, bool), gaps, constant_values=True)
    errors = np.full(outside.shape, CellError(NA, f"{arg.name} is shorter than another range; give ranges of one size"))
    faulty, given = outside.copy(), outside.copy()
    if block.errors is not None and block.faulty is not None and block.given is not None:
        errors[~outside], faulty[~outside], given[~outside] = (
            block.errors.ravel(),
            block.faulty.ravel(),
            block.given.ravel(),
        )
    return _Block(np.pad(block.values, gaps), errors, faulty, given)


def _around_errors(formula: Formula, blocks: list[_Block], shape: tuple[int, int]) -> Any:
    """The formula on the good elements. Errors that came in go first, then unreadable cells, then the domain."""
    out, good = np.empty(shape, object), np.ones(shape, bool)
    for stage in ("given", "faulty"):
        for block in blocks:
            if block.errors is not None:
                hit = good & getattr(block, stage)
                out[hit] = np.broadcast_to(block.errors, shape)[hit]
                good &= ~hit
    while good.any():
        try:
            out[good] = formula.evaluate(*(np.broadcast_to(block.values, shape)[good] for block in blocks))
            break
        except DomainError as error:
            bad = np.zeros(shape, bool)
            bad[good] = error.bad
            out[bad] = [CellError(NUM, reason) for reason in error.reasons(int(good.sum()))]
            good &= ~bad
    return _as_lists(out)


def _one(formula: Formula, args: Sequence[Arg], cells: Sequence[Cell]) -> Cell:
    values = [arg.read(cell) for arg, cell in zip(args, cells, strict=True)]
    if CellError in map(type, values):
        errors = [
            (not isinstance(cell, CellError), at) for at, cell in enumerate(cells) if type(values[at]) is CellError
        ]
        return values[min(errors)[1]]
    try:
        return float(formula.evaluate(*values))
    except DomainError as error:
        return CellError(NUM, str(error))


def broadcast(formula: Formula, args: Sequence[Arg], cells: Sequence[Any], max_cells: int) -> Any:
    """A number or an error for lone values; otherwise a list of rows of them."""
    if not any(isinstance(cell, list | tuple | np.ndarray) for cell in cells):
        return _one(formula, args, cells)
    ranges = [as_rows(cell) for cell in cells]
    shape = max(map(len, ranges)), max(len(rows[0]) for rows in ranges)
    if shape[0] * shape[1] > max_cells:
        return CellError(
            NUM,
            f"the result would be {shape[0]:,} by {shape[1]:,} cells, past this function's limit of {max_cells:,}; "
            "select only the cells that hold data, not whole rows or columns",
        )
    blocks = []
    for arg, rows in zip(args, ranges, strict=True):
        if (flat := flattened(rows)) is None:
            return CellError(VALUE, f"{arg.name} is empty or not a rectangle; give rows of one length")
        blocks.append(_padded(arg, _read_block(arg, flat, (len(rows), len(rows[0]))), shape))
    if all(block.errors is None for block in blocks):
        try:
            return _as_lists(np.broadcast_to(formula.evaluate(*(block.values for block in blocks)), shape))
        except DomainError:
            pass  # some elements are out of domain
    return _around_errors(formula, blocks, shape)
