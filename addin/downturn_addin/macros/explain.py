"""Explain this error: call the cell's functions again, and show the reason that the error carries."""

from typing import Any

from downturn_addin.functions import call
from downturn_addin.macros.dialogue import Excel
from downturn_addin.values import NAME, CellError, same_error
from downturn_addin.xlsx.formulas import Call, calls

_EXCEL_REASONS = {
    "#SPILL!": (
        "The result needs more cells than are empty beside and below it. Clear those cells, or move the formula."
    ),
    NAME: "Excel does not know a name in this formula. Check its spelling; if it is right, press F2 and Enter.",
}


def arguments(excel: Excel, found: Call) -> list[Any]:
    return [excel.evaluate(text.strip().lstrip("@")) if text.strip() else None for text in found.args]


def _reason(excel: Excel, error: CellError) -> str:
    found = calls(excel.scene.formula) if excel.scene.formula.startswith("=") else []
    if not found:
        return "It does not come from a Downturn function in this cell. Select the cell that this one refers to."
    for each in found:
        if cell := same_error(call(each.name, *arguments(excel, each)), error, *excel.scene.offset):
            return f"{each.name}: {cell.reason}."
    return _EXCEL_REASONS.get(
        error.code,
        "Its Downturn functions calculate without it now. Press F2 and Enter; if it stays, it comes from another "
        "part of the formula.",
    )


def explain(excel: Excel) -> None:
    error = excel.scene.value
    if not isinstance(error, CellError):
        excel.say("The active cell holds no error. Select one that does.")
    elif error.code == "#SPILL!":
        excel.say(f"{error}\n\n{_EXCEL_REASONS[error.code]}")
    else:
        excel.say(f"{error}\n\n{_reason(excel, error)}")
