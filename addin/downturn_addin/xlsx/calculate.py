"""Calculation without Excel: formualizer, with our functions registered in it."""

import datetime as dt
import io
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

import formualizer
import openpyxl
from openpyxl.utils import get_column_letter, range_boundaries
from openpyxl.utils.datetime import to_excel
from openpyxl.worksheet.formula import ArrayFormula

from downturn import InputError
from downturn_addin.functions import FUNCTIONS, call
from downturn_addin.lambdas.spelling import tokens
from downturn_addin.tables.files import split_range
from downturn_addin.tables.workbooks import find_sheet, reading_workbook
from downturn_addin.values import ERROR_CODES, NAME, VALUE, Cell, CellError, Rows, as_rows, same_error
from downturn_addin.xlsx.formulas import for_engine, is_one_call, unlinked
from downturn_addin.xlsx.interrupt import interruptible
from downturn_addin.xlsx.positions import REFUSAL, with_every_position

KnownCalls: TypeAlias = dict[tuple[str, str], Any]  # our functions' results, by name and arguments

_CODES = {
    **{"Null": "#NULL!", "Div": "#DIV/0!", "Value": VALUE, "Ref": "#REF!", "Name": NAME, "Num": "#NUM!", "Na": "#N/A"},
    **{"Spill": "#SPILL!", "Calc": "#CALC!"},
}
_KINDS = {code: kind for kind, code in _CODES.items()}
_USUAL_REASONS = {
    "#DIV/0!": "the formula divides by zero; check its divisors",
    NAME: "the formula has a name or function that is not known here; check its spelling",
    "#SPILL!": "other cells are in the way, or it fills more than the 10,000 cells that can spill without Excel; "
    "clear them or use smaller ranges",
}


def _from_engine(value: Any) -> Any:
    if type(value) in (float, str):
        return value
    if isinstance(value, list):
        return [_from_engine(item) for item in value]
    if isinstance(value, dict):
        code = _CODES.get(value.get("kind", ""), VALUE)
        return CellError(
            code,
            value.get("message")
            or ("" if value.get("kind") in _CODES else f"it cannot be calculated here ({value.get('kind')})"),
        )
    return to_excel(value) if isinstance(value, dt.date | dt.time | dt.timedelta) else value


def _to_engine(value: Any) -> Any:
    if isinstance(value, list):
        return [_to_engine(item) for item in value]
    if isinstance(value, CellError):
        return {"type": "Error", "kind": _KINDS.get(value.code, "Value")}
    return value


def _callback(log: list[Any], known: KnownCalls | None, name: str, *args: Any) -> Any:
    if known is None:
        result = call(name, *map(_from_engine, args))
    else:
        key = name, repr(args)  # as a tuple, the arguments 1 and TRUE would be equal
        if key not in known:
            known[key] = call(name, *map(_from_engine, args))
        result = known[key]
    log.append(result)
    return _to_engine(result)


def _explained(cell: Cell, results: list[Any], down: int, right: int) -> Cell:
    if not isinstance(cell, CellError):
        return cell
    ours = next(filter(None, (same_error(result, cell, down, right) for result in results)), cell)
    return CellError(
        cell.code,
        ours.reason or _USUAL_REASONS.get(cell.code, f"a part of the formula gives {cell.code}; check its inputs"),
    )


class Calculation:
    """A workbook in memory. Rows and columns count from 1. Calculations that share `known` make no call twice."""

    def __init__(self, data: bytes | None = None, known: KnownCalls | None = None) -> None:
        evaluation = formualizer.EvaluationConfig()
        evaluation.enable_parallel = False  # the callbacks hold Python's lock anyway
        config = formualizer.WorkbookConfig(eval_config=evaluation)
        self.book = (
            formualizer.Workbook(config=config)
            if data is None
            else formualizer.Workbook.from_bytes(data, config=config)
        )
        self._results: list[Any] = []
        for name in FUNCTIONS:
            self.book.register_function(name, partial(_callback, self._results, known, name))
        self._refusals: list[str] = []
        self.book.register_function(REFUSAL, self._refusals.append)
        self._run(self.book.evaluate_all)

    def _run(self, evaluation: Callable[[], object]) -> None:
        with interruptible(self.book.cancel):
            evaluation()
        if self._refusals:  # as an error in its cell, IFERROR could hide it
            raise InputError(self._refusals.pop(0))

    def value(self, sheet: str, row: int, column: int) -> Cell:
        return _from_engine(self.book.get_value(sheet, row, column))

    def set(self, sheet: str, row: int, column: int, value: Cell) -> None:
        self.book.set_value(sheet, row, column, value)
        self._run(self.book.evaluate_all)

    def what_if(self, place: "Place", value: Cell, watched: Sequence["Place"]) -> list[Cell]:
        """What the watched cells would be if an input had this value. The input is then put back, but other cells are
        out of date until the next `set`."""
        before = self.book.get_value(*place)
        self.set(*place, value)  # formualizer's `evaluate_cells` takes longer to plan than this takes to calculate
        found = [self.value(*cell) for cell in watched]
        self.book.set_value(*place, before)
        return found

    def spill(self, sheet: str, row: int, column: int, most_rows: int = 1_048_576, most_columns: int = 16_384) -> Rows:
        """The cells that a formula here fills, within these bounds."""
        if most_rows == most_columns == 1:
            return [[self.value(sheet, row, column)]]
        height = next((at for at in range(1, most_rows) if self.value(sheet, row + at, column) is None), most_rows)
        width = next((at for at in range(1, most_columns) if self.value(sheet, row, column + at) is None), most_columns)
        return [[self.value(sheet, row + down, column + right) for right in range(width)] for down in range(height)]

    def enter(self, sheet: str, row: int, column: int, formula: str) -> list[Any]:
        """Enter a formula. Returns what our functions gave within it, as formualizer drops an error's reason."""
        self._results.clear()
        self.book.set_formula(sheet, row, column, formula)
        self._run(partial(self.book.evaluate_cell, sheet, row, column))
        return self._results.copy()

    def evaluate(self, formula: str) -> Rows:
        """A formula's result, worked out on a sheet of its own."""
        sheet = f"Downturn {len(self.book.sheet_names)}"
        self.book.add_sheet(sheet)
        results = self.enter(sheet, 1, 1, formula)
        if results and is_one_call(formula):  # then its result is whole, however large
            return list(as_rows(results[-1]))
        return [
            [_explained(cell, results, down, right) for right, cell in enumerate(row)]
            for down, row in enumerate(self.spill(sheet, 1, 1))
        ]


def evaluate(formula: str) -> Rows:
    """A formula on its own, with or without its equals sign.

    >>> evaluate("DLGD_US({0;0.5})")
    [[0.08], [0.54]]
    """
    try:
        text = for_engine(formula.strip())
        references = [token.value for token in tokens(text) if token.subtype == formualizer.TokenSubType.Range]
        formualizer.parse(text)
    except (formualizer.TokenizerError, formualizer.ParserError) as error:
        raise InputError(
            f"the formula cannot be read ({' '.join(str(error).split())}); check its brackets, quotes and commas"
        ) from None
    for reference in references:
        if _is_address(reference):
            raise InputError(
                f"the formula refers to {reference}, but there is no sheet; write the values in, or use calc"
            )
    return Calculation().evaluate(with_every_position(text, "the formula"))


def _is_address(text: str) -> bool:
    try:
        range_boundaries(text.rpartition("!")[2].upper())
    except ValueError:
        return False
    return ":" in text or text[-1].isdigit()


Place = tuple[str, int, int]  # sheet, row, column
_Anchor = tuple[int, int, str]  # the row, column and text of a formula


def address(row: int, column: int) -> str:
    return f"{get_column_letter(column)}{row}"


@dataclass(frozen=True)
class CellBlock:
    sheet: str
    rows: range
    columns: range

    def holds(self, sheet: str, row: int, column: int) -> bool:
        return sheet == self.sheet and row in self.rows and column in self.columns


@dataclass(frozen=True)
class Difference:
    sheet: str
    cell: str
    stored: Cell
    calculated: Cell


def agree(stored: Cell, calculated: Cell, tolerance: float = 1e-9) -> bool:
    numbers = [isinstance(cell, int | float) and not isinstance(cell, bool) for cell in (stored, calculated)]
    if all(numbers):
        return math.isclose(stored, calculated, rel_tol=tolerance, abs_tol=tolerance / 1000)
    return not any(numbers) and ("" if stored is None else stored) == ("" if calculated is None else calculated)


def stored_value(cell: Any) -> Cell:
    if cell.data_type == "e" and cell.value in ERROR_CODES.values():
        return CellError(cell.value)
    return _from_engine(cell.value)


class Recalculated:
    """A workbook file, calculated afresh. The file is only read. `results` has the cells that formulas fill."""

    def __init__(self, path: Path) -> None:
        self._entered: dict[tuple[str, _Anchor], list[Any]] = {}
        with reading_workbook(path):
            data = path.read_bytes()
            book, self.stored = (
                openpyxl.load_workbook(io.BytesIO(data), data_only=flag, keep_links=False) for flag in (False, True)
            )
            self.results = {
                (sheet.title, *cell): anchor
                for sheet in book.worksheets
                for cell, anchor in sorted(_prepare(sheet).items())
            }
            for name, defined in list(book.defined_names.items()):
                if name.upper() in FUNCTIONS or name.startswith("DT."):  # the engine stands in for a portable LAMBDA
                    del book.defined_names[name]
                elif unlinked(defined.attr_text or ""):
                    defined.attr_text = for_engine(defined.attr_text)[1:]
            prepared = io.BytesIO()
            book.save(prepared)
        try:
            self.calculation = Calculation(prepared.getvalue())
        except (
            formualizer.FormualizerHostError,
            formualizer.ExcelEvaluationError,
            formualizer.ParserError,
            OSError,
            RuntimeError,
        ) as error:
            raise InputError(
                f"{path.name} cannot be calculated without Excel ({' '.join(str(error).split())})"
            ) from None

    def value(self, sheet: str, row: int, column: int) -> Cell:
        cell = self.calculation.value(sheet, row, column)
        if not isinstance(cell, CellError):
            return cell
        top, left, formula = anchor = self.results.get((sheet, row, column), (row, column, ""))
        if (sheet, anchor) not in self._entered:
            self._entered[sheet, anchor] = (
                self.calculation.enter(sheet, top, left, formula) if unlinked(formula) else []
            )
        return _explained(cell, self._entered[sheet, anchor], row - top, column - left)

    def area(self, text: str) -> CellBlock:
        """A defined name or a reference. Whole rows and columns end where the sheet's cells do."""
        names = {name.casefold(): defined.attr_text for name, defined in self.stored.defined_names.items()}
        named, (left, top, right, bottom) = split_range(names.get(text.casefold(), text))
        sheet = self.stored[find_sheet(self.stored.sheetnames, named) if named else self.stored.sheetnames[0]]
        return CellBlock(
            sheet.title, range(top, (bottom or sheet.max_row) + 1), range(left, (right or sheet.max_column) + 1)
        )

    def differences(self, places: Iterable[Place]) -> list[Difference]:
        found = (
            Difference(
                sheet,
                address(row, column),
                stored_value(self.stored[sheet].cell(row, column)),
                self.value(sheet, row, column),
            )
            for sheet, row, column in places
        )
        return [cell for cell in found if not agree(cell.stored, cell.calculated)]


def _prepare(sheet: Any) -> dict[tuple[int, int], _Anchor]:
    """Make the sheet's formulas ready for formualizer, and give each cell that one fills."""
    results: dict[tuple[int, int], _Anchor] = {}
    for cell in [cell for cell in sheet._cells.values() if cell.data_type == "f"]:  # iter_rows would fill every gap
        text, area = cell.value, [(cell.row, cell.column)]
        if is_array := isinstance(text, ArrayFormula):
            left, top, right, bottom = range_boundaries(text.ref)
            text, area = (
                text.text,
                [(row, column) for row in range(top, bottom + 1) for column in range(left, right + 1)],
            )
            for place in area[1:]:
                sheet._cells.pop(place, None)  # stored results would block the spill
        if not isinstance(text, str):
            raise InputError(
                f"{sheet.title}!{cell.coordinate} is a what-if data table, which only Excel calculates; use a "
                "scenario grid"
            )
        text = for_engine(text) if unlinked(text) else text
        cell.value = with_every_position(text, f"{sheet.title}!{cell.coordinate}", is_array)
        results |= dict.fromkeys(area, (cell.row, cell.column, cell.value))
    return results
