"""Cells that call the add-in's wrappers, which the VBA interpreter's cannot. `application.calls_add_in` turns it on."""

from pyopenvba.apps.excel._engine_book import ERROR_NUMBERS, scalar
from pyopenvba.formula._calc import values
from pyopenvba.formula._calc.evaluator import Context
from pyopenvba.formula._calc.nodes import Missing
from pyopenvba.interpreter._values import EMPTY, MISSING, VBAArray, VBAErrorValue

from downturn_addin.functions import FUNCTIONS

_call = Context._call


def _to_vba(value):
    if isinstance(value, values.Array):
        items = [_to_vba(cell) for column in zip(*value.rows, strict=True) for cell in column]
        return VBAArray([(1, value.height), (1, value.width)], items=items)
    if isinstance(value, values.CellError):
        return VBAErrorValue(ERROR_NUMBERS[value.code])
    return EMPTY if isinstance(value, values.Empty) else value


def _from_vba(value):
    if not isinstance(value, VBAArray):
        return scalar(value)
    items = [scalar(item) for item in value.elements()]
    height = value.bounds[0][1] - value.bounds[0][0] + 1 if len(value.bounds) == 2 else 1
    return values.Array([items[row::height] for row in range(height)])


def _argument(context, node):
    if isinstance(node, Missing):
        return MISSING
    value = context.evaluate(node)
    return _to_vba(context.grid(value) if isinstance(value, values.Reference) else value)


def _call_or_ours(context, node):
    """A workbook's own name comes before an add-in's function."""
    app = context.book.book.application
    if node.function not in FUNCTIONS or not getattr(app, "calls_add_in", False):
        return _call(context, node)
    if context.book.defined_name(node.function, None) is not None:
        return _call(context, node)
    args = [_argument(context, arg) for arg in node.args]
    return _from_vba(app.interpreter.run(node.function, args))


Context._call = _call_or_ours
