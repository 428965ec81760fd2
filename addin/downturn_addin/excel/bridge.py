"""What the add-in's VBA calls besides the worksheet functions. Each returns one row of at least two cells,
which `CallUDF` hands to VBA as an array."""

from collections.abc import Callable
from typing import Any

from downturn_addin.com import from_excel, raw_function
from downturn_addin.macros import MACROS
from downturn_addin.macros.dialogue import Excel, Scene
from downturn_addin.setups.workbook import Area
from downturn_addin.values import Rows
from downturn_addin.xlsx.formulas import unlinked

_running: list[Excel] = []


def _exposed(function: Callable[..., Rows]) -> Callable[..., Rows]:
    return raw_function(function, dict.fromkeys(function.__code__.co_varnames[: function.__code__.co_argcount], ""))


@_exposed
def macro_stop() -> Rows:
    while _running:
        _running.pop().cancel()
    return [["done", "", ""]]


def _say_ended(excel: Excel) -> None:
    excel.say("Python was ended while Downturn was working. Your cells are unchanged; press the button again.")


def _area(block: Any) -> Area | None:
    """VBA gives a block as its sheet, top, left, bottom and right."""
    if not block:
        return None
    sheet, top, left, bottom, right = block
    return Area(sheet, int(top), int(left), int(bottom), int(right))


@_exposed
def macro_start(
    name: str, selected: Any, lone_cell: Any, formula: str, value: Any, down: int, right: int, templates: str
) -> Rows:
    macro_stop()
    scene = Scene(_area(selected), _area(lone_cell), formula, from_excel(value), (int(down), int(right)), templates)
    _running.append(Excel(MACROS[name], scene))
    return [_running[-1].step(None)]


@_exposed
def macro_next(answer: Any) -> Rows:
    if not _running:  # this Python has replaced one that was ended in the middle of a macro
        _running.append(Excel(_say_ended, Scene(None, None, "", None, (0, 0), "")))
    return [_running[-1].step(from_excel(answer))]


@_exposed
def repair(formulas: Any) -> Rows:
    """For each formula, from position 1, the text to enter again; empty if it is not one of ours."""
    return [["", *(unlinked(formula) or "" for formula in formulas)]]
