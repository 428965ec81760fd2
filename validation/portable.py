"""The LAMBDA edition, calculated by IronCalc."""

import functools
import itertools
import math
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import ironcalc

from downturn.provisions import DYNAMICS
from downturn.regulation import CLASSES
from downturn_addin import CellError, call
from downturn_addin.functions.declaration import Function
from downturn_addin.sheets.model import Book, quoted
from downturn_addin.values import ERROR_CODES, Rows, as_rows
from downturn_addin.xlsx.calculate import address, evaluate
from downturn_addin.xlsx.formulas import calls
from downturn_addin.xlsx.write import to_bytes
from validation.cases import CASES


@functools.cache
def _starter() -> bytes:
    book = Book("LAMBDAs", all_lambdas=True)
    book.sheet("Sheet1", "", "", [10]).cells.clear()
    book.sheets[0].merged.clear()
    return to_bytes(book)


def load(data: bytes) -> Any:
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "book.xlsx")).write_bytes(data)
        return ironcalc.load_from_xlsx(str(path), "en", "UTC", "en")


def literal(cell: Any) -> str:
    if isinstance(cell, list):
        return "{" + ";".join(",".join(map(literal, row)) for row in cell) + "}"
    return "" if cell is None else quoted(cell) if isinstance(cell, str) else str(cell).upper()


def value(model: Any, sheet: int, row: int, column: int) -> Any:
    cell = model.get_cell_value(sheet, row, column)
    return CellError(cell) if cell in ERROR_CODES.values() else cell


def put(model: Any, sheet: int, row: int, column: int, cell: Any) -> None:
    if isinstance(cell, bool):
        model.update_cell_with_bool(sheet, row, column, cell)
    elif isinstance(cell, int | float):
        model.update_cell_with_number(sheet, row, column, cell)
    elif isinstance(cell, str):
        model.update_cell_with_text(sheet, row, column, cell)
    elif isinstance(cell, CellError):
        model.set_user_input(sheet, row, column, f"={cell}")


def over_ranges(name: str, args: Sequence[Any]) -> Rows:
    """All that a function of whole ranges gives, with its arguments in cells."""
    model, top, written = load(_starter()), 1, []
    for rows in map(as_rows, args):
        for down, cells in enumerate(rows):
            for right, cell in enumerate(cells):
                put(model, 0, top + down, 27 + right, cell)
        written.append(f"{address(top, 27)}:{address(top + len(rows) - 1, 26 + len(rows[0]))}")
        top += len(rows)
    model.set_user_input(0, 1, 1, f"={name}({','.join(written)})")
    model.evaluate()
    width = next(at for at in itertools.count(1) if value(model, 0, 1, at + 1) is None)
    height = next(at for at in itertools.count(1) if value(model, 0, at + 1, 1) is None)
    return [[value(model, 0, row + 1, column + 1) for column in range(width)] for row in range(height)]


def calculate(name: str, cases: Sequence[Sequence[Any]]) -> list[Any]:
    """The function's result for each list of arguments. Lone values go into cells, as a user would have them."""
    model = load(_starter())
    for row, args in enumerate(cases, start=1):
        written = []
        for column, cell in enumerate(args, start=2):
            put(model, 0, row, column, cell)
            written.append(literal(cell) if isinstance(cell, list) else f"{chr(64 + column)}{row}")
        model.set_user_input(0, row, 1, f"={name}({','.join(written)})")
    model.evaluate()
    return [value(model, 0, row, 1) for row in range(1, len(cases) + 1)]


def spill(formula: str, height: int, width: int) -> list[list[Any]]:
    model = load(_starter())
    model.set_user_input(0, 1, 1, "=" + formula)
    model.evaluate()
    return [[value(model, 0, row, column) for column in range(1, width + 1)] for row in range(1, height + 1)]


def example_arguments(function: Function) -> list[Any]:
    values = [evaluate(text) for text in calls(f"={function.name}({function.example})")[0].args]
    return [rows if len(rows) * len(rows[0]) > 1 else rows[0][0] for rows in values]


def tolerance(name: str) -> float:
    return 1e-6 if name in ("EL_RS", "VAR_RS", "ES_RS", "TRUNC_CORR_INV") else 1e-9


def _cases(name: str, count: int) -> list[list[Any]]:
    if name == "LGD_BASEL":
        return [[kind, regime] for kind in CLASSES for regime in ("basel2", "basel3")]
    cases = CASES[name].draws(count, seed=1)
    for args in cases:
        if name in ("TRUNC_CORR", "TRUNC_CORR_INV"):
            args[6] = args[6] and args[1] - args[6]
        elif name == "HUI_PROVISION_TS":
            args[3] = [["length", *DYNAMICS], *args[3]]
    return cases


def worst(name: str, count: int) -> float:
    """The largest relative gap to the engine over the function's ranges. Unequal errors count as infinite.

    CVAR_BASEL is a difference that crosses zero, where any error in the host's NORM.S.DIST is unbounded relative to
    the result. Its gap is taken relative to the provisions where they are the larger.
    """
    cases, gaps = _cases(name, count), [0.0]
    for args, theirs in zip(cases, calculate(name, cases), strict=True):
        ours = call(name, *args)
        if isinstance(ours, float) and isinstance(theirs, float):
            floor = args[2] if name == "CVAR_BASEL" else 0
            gaps.append(abs(theirs - ours) / max(abs(ours), floor, 1e-290))
        elif ours != theirs:
            gaps.append(math.inf)
    return max(gaps)
