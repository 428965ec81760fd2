"""Scenario grid: choose a function and one or two arguments to vary."""

from typing import Any

from downturn import InputError
from downturn.domain import Choice
from downturn_addin.cells import Arg
from downturn_addin.functions import FUNCTIONS
from downturn_addin.functions.declaration import Function
from downturn_addin.macros.dialogue import Excel
from downturn_addin.macros.explain import arguments
from downturn_addin.reports.grid import grid_book
from downturn_addin.sheets.model import Book
from downturn_addin.tables.column import label
from downturn_addin.values import CellError, read_number, shown
from downturn_addin.xlsx.formulas import calls
from downturn_addin.xlsx.write import to_bytes

MAX_STEPS = 100  # so that a grid stays within the 10,000 cells that formualizer spills
_CHOICES = {name: function for name, function in FUNCTIONS.items() if not any(arg.is_table for arg in function.args)}


def _function(answer: str) -> Function:
    function = _CHOICES.get(answer.strip().lstrip("=").upper())
    if function is None:
        raise InputError(f"{shown(answer)} is not a function that a grid can vary; give one from the list")
    return function


def _value(arg: Arg, text: str) -> Any:
    value = arg.read(text)
    if isinstance(value, CellError):
        raise InputError(value.reason)
    if isinstance(arg.domain, Choice):
        return arg.domain.words[value]
    if arg.domain:
        arg.domain.check(arg.name, value)
    return float(value)


def _values(arg: Arg, text: str) -> list[Any]:
    """One value, a list such as 0.1|0.2|0.5, or from:to:step."""
    if ":" not in text:
        return [_value(arg, item) for item in text.split("|")]
    ends = [read_number(arg.name, item) for item in text.split(":")]
    numbers = [end for end in ends if isinstance(end, float)]
    if (
        len(ends) != 3
        or len(numbers) != 3
        or not numbers[2]
        or not 1 <= (numbers[1] - numbers[0]) / numbers[2] + 1e-9 < MAX_STEPS
    ):
        raise InputError(
            f"{arg.name} is {shown(text)}; write from:to:step, such as 0.1:0.9:0.1, with 2 to {MAX_STEPS} values"
        )
    start, stop, step = numbers
    return [
        _value(arg, repr(round(start + at * step, 12) + 0.0)) for at in range(int((stop - start) / step + 1e-9) + 1)
    ]


def _book(function: Function, answer: str) -> Book:
    args, values = {arg.name: arg for arg in function.args}, {}
    for part in filter(str.strip, answer.split(";")):
        name, _, text = (piece.strip() for piece in part.partition("="))
        if name.lower() not in args or name.lower() in values:
            raise InputError(
                f"{shown(name)} is not an argument of {function.signature}, or is given twice; write each once as "
                "name=value"
            )
        if text:
            values[name.lower()] = _values(args[name.lower()], text)
    for arg in (arg for arg in function.args if arg.required and arg.name not in values):
        raise InputError(arg.fallback.reason)
    axes = {name: listed for name, listed in values.items() if len(listed) > 1}
    if len(axes) not in (1, 2):
        raise InputError(f"{len(axes)} arguments vary; write one or two as from:to:step, such as 0.1:0.9:0.1")
    return grid_book(function, {name: listed[0] for name, listed in values.items()}, axes)


def scenario_grid(excel: Excel) -> None:
    """It starts from the active cell's call, if it has one, and otherwise from the function's example."""
    formula = excel.scene.formula
    here = next(
        (found for found in reversed(calls(formula) if formula.startswith("=") else []) if found.name in _CHOICES), None
    )
    function = excel.ask(f"Which function?\n\n{', '.join(_CHOICES)}", here.name if here else "DLGD_RS", _function)
    if here:
        excel.calculate()
    start = (
        arguments(excel, here)
        if here and here.name == function.name
        else [text.strip(' "') for text in function.example.split(",")]
    )
    default = "; ".join(
        f"{arg.name}={'' if isinstance(value, list | tuple) else label(value)}"
        for arg, value in zip(function.args, start, strict=False)
    )
    prompt = (
        f"{function.signature}\n\nGive each argument a value. Write one or two of them as from:to:step, such as "
        "0.1:0.9:0.1, "
        "or as a list, such as 0.1|0.25|0.5. The first runs down the grid and the second across."
    )
    excel.add_sheets(to_bytes(excel.ask(prompt, default, lambda answer: _book(function, answer))))
