"""Scenario grids: labelled axes, one spilling formula and a colour scale."""

from collections.abc import Mapping, Sequence
from typing import Any

from downturn.domain import Interval
from downturn_addin.cells import Arg
from downturn_addin.functions.declaration import Function, wizard_help
from downturn_addin.sheets.model import Book, Sheet, Spill, given

Axes = Mapping[str, Sequence[Any]]


def number_format(arg: Arg) -> str:
    is_percent = isinstance(arg.domain, Interval) and arg.domain.is_rate and arg.name not in ("rho", "observed")
    return "0.00%" if is_percent else "General"


def add_grid(sheet: Sheet, function: Function, fixed: Mapping[str, str], axes: Axes, shown: str = "0.0000") -> int:
    """The first axis runs down, any second across; `fixed` has the other arguments' cells. Returns the header row."""
    args = {arg.name: arg for arg in function.args}
    (down, values), *others = axes.items()
    cells, width = dict(fixed), len(others[0][1]) if others else 1
    head = sheet.header(f"{down} ↓   {others[0][0]} →" if others else down, *([] if others else [function.name]))
    for across, steps in others:
        for at, value in enumerate(steps, start=2):
            sheet.cells[head, at] = given(value, number_format(args[across]), args[across].domain)
        cells[across] = sheet.area(head, 2, head, width + 1)
    for value in values:
        sheet.line(given(value, number_format(args[down]), args[down].domain))
    cells[down] = sheet.area(head + 1, 1, sheet.row - 1)
    formula = f"{function.name}({','.join(cells.get(name, '') for name in args).rstrip(',')})"
    sheet.shaded.append(sheet.spill(head + 1, 2, Spill(formula, len(values), width), shown))
    return head


def grid_book(function: Function, fixed: Mapping[str, Any], axes: Axes) -> Book:
    book = Book("Scenario grid")
    across = max(len(values) for values in [*list(axes.values())[1:], range(6)])
    sheet = book.sheet(
        "Scenario grid", f"{function.name} by {' and '.join(axes)}", function.summary, (26, *[13] * across)
    )
    sheet.heading(
        "Held fixed", "Change any shaded cell and the grid follows. A blank optional argument takes its default."
    )
    cells = {
        arg.name: sheet.input(arg.name, None, fixed.get(arg.name), number_format(arg), arg.domain, wizard_help(arg))
        for arg in function.args
        if arg.name not in axes
    }
    meanings = {arg.name: arg.help for arg in function.args}
    sides = zip(("Down the side", "Across the top"), axes, strict=False)
    sheet.heading("Grid", *(f"{side} is {name}. {meanings[name]}." for side, name in sides))
    add_grid(sheet, function, cells, axes, "#,##0.000000")
    return book
