"""Where Excel differs from the VBA interpreter. `tests/addin/test_object_model.py` gives each rule's source."""

import re

from pyopenvba.apps.excel import Application, Range, Workbook, Worksheet
from pyopenvba.apps.excel._calc import Calculator
from pyopenvba.apps.excel._model import Sheets
from pyopenvba.interpreter._objects import MemberSpec, VBAObject, member, method
from pyopenvba.interpreter._values import EMPTY, MISSING, NOTHING, VBAErrorValue, VBAInt, error

VISIBLE, HIDDEN, VERY_HIDDEN = -1, 0, 2
A1, R1C1 = 1, -4150
AUTOMATIC, MANUAL = -4105, -4135
LONGEST = 255
_A1_CELL = re.compile(r'"[^"]*"|(?<![\w.])\$?([A-Z]{1,3})\$?(\d+)(?![\w(])')
_R1C1_CELL = re.compile(r"\bR(\d+)C(\d+)\b")


def around(kind, name, part="getter"):
    """Replace a member by a function that is given the interpreter's own first."""

    def replace(function):
        spec = kind._vba_members[name.lower()]
        real = getattr(spec, part)
        wrapped = {"getter": lambda *args: function(real, *args), "setter": lambda own, to: function(real, own, to)}
        setattr(spec, part, wrapped[part])

    return replace


class ChartSheet(VBAObject):
    """It is among a workbook's Sheets but not its Worksheets, and has no cells. Here it is always the last."""

    vba_type_name, vba_library = "Chart", "excel"

    def __init__(self, book, name):
        self.book, self.name = book, name
        book.charts = [*getattr(book, "charts", []), self]

    @member
    def Name(self):
        return self.name

    @member
    def Visible(self):
        return VBAInt(VISIBLE, "Long")

    @method
    def Activate(self):
        self.book.active_chart = self


class _AllSheets(Sheets):
    def vba_items(self):
        return [*self.book.sheets_, *getattr(self.book, "charts", [])]


def _active_chart(app):
    return getattr(app.active_book, "active_chart", None)


@around(Workbook, "Sheets")
def _(real, book, index=MISSING):
    return _AllSheets(book) if index is MISSING else _AllSheets(book).vba_get("Item", [index])


@around(Application, "ActiveSheet")
def _(real, app):
    return _active_chart(app) or real(app)


@around(Application, "Selection")
def _(real, app):
    return NOTHING if _active_chart(app) else real(app)


@around(Application, "ActiveCell")
def _(real, app):
    if _active_chart(app):
        raise error(91, "The window is not displaying a worksheet")
    return real(app)


def _refused_when_protected(real, cells, *args):
    if cells.sheet.vba_get("ProtectContents"):
        raise error(1004, "You cannot use this command on a protected sheet")
    return real(cells, *args)


for _name in ("CurrentRegion", "SpecialCells"):
    around(Range, _name)(_refused_when_protected)


@around(Range, "MergeArea")
def _(real, cells):
    if cells.vba_get("CountLarge") != 1:
        raise error(1004, "MergeArea works only on a single cell")
    return real(cells)


@around(Range, "Select")
def _(real, cells):
    """A merged cell is selected whole."""
    return real(cells.vba_get("MergeArea") if cells.vba_get("CountLarge") == 1 else cells)


@around(Worksheet, "Activate")
def _(real, sheet):
    """It ends a group only from outside it. `book.grouped` has the sheets of the group."""
    sheet.book.active_chart = None
    if sheet not in getattr(sheet.book, "grouped", []):
        sheet.book.grouped = []
    return real(sheet)


@around(Worksheet, "Select")
def _(real, sheet, replace=MISSING):
    book = sheet.book
    if sheet.visible != VISIBLE or book is not book.application.active_book:
        raise error(1004, "Select method of Worksheet class failed")
    book.grouped = [*(getattr(book, "grouped", []) or [book.active_sheet]), sheet] if replace is False else []
    book.active_chart = None
    return real(sheet)


@around(Worksheet, "Copy")
def _(real, sheet, before, after):
    """A copy lands after the last visible sheet up to the one that is named, and keeps its dates' numbers."""
    if after is not MISSING:
        sheets = after.book.sheets_
        upto = sheets if isinstance(after, ChartSheet) else sheets[: sheets.index(after) + 1]
        after = [each for each in upto if each.visible == VISIBLE][-1]
    real(sheet, before, after)
    book = sheet.book.application.active_book
    book.active_sheet.chart_count = getattr(sheet, "chart_count", 0)
    book.active_chart, book.grouped = None, []
    return EMPTY


_value = Calculator._value


def _value_or_constant(calculator, sheet, row, column, force):
    """The interpreter works out a sheet's spills before it reads even a constant, and so finds false circles."""
    cell = calculator._cell((sheet.lower(), row, column))
    is_constant = cell is not None and not cell.formula and cell.spilled_from is None and cell.value is not EMPTY
    if is_constant and not calculator._sheet_named(sheet).array_formulas:
        return cell.value
    return _value(calculator, sheet, row, column, force)


Calculator._value = _value_or_constant


def _in_order(real, owner):
    """Under manual calculation the interpreter would read a formula's precedents before it has calculated them, and
    would calculate every sheet when asked for one."""
    app, sheet = owner.vba_get("Application"), owner.sheet if isinstance(owner, Range) else owner
    others = [each for each in sheet.book.sheets_ if each is not sheet] if isinstance(sheet, Worksheet) else []
    waiting = [cell for other in others for cell in other.cells_.values() if cell.formula and cell.stale]
    mode, app.calculation = app.calculation, AUTOMATIC
    for cell in waiting:
        cell.stale = False
    try:
        return real(owner)
    finally:
        app.calculation = mode
        for cell in waiting:
            cell.stale = True


for _kind in (Application, Worksheet, Range):
    around(_kind, "Calculate")(_in_order)


def _column_number(letters):
    return sum((ord(letter) - 64) * 26**at for at, letter in enumerate(reversed(letters)))


def _convert_formula(app, formula, from_style, to_style, to_absolute):
    assert (from_style, to_style, to_absolute) == (A1, R1C1, 1), "only this conversion is stood in for"
    if len(formula) > LONGEST or not formula.startswith("="):
        return VBAErrorValue(2015)
    return _A1_CELL.sub(lambda cell: f"R{cell[2]}C{_column_number(cell[1])}" if cell[1] else cell[0], formula)


@around(Worksheet, "Evaluate")
def _(real, sheet, text):
    """With the R1C1 option on, it reads that style and no other."""
    if getattr(sheet.book.application, "reference_style", A1) == R1C1:
        if any(cell[1] for cell in _A1_CELL.finditer(_R1C1_CELL.sub("", text))):
            return VBAErrorValue(2029)
        text = _R1C1_CELL.sub(lambda cell: sheet.vba_get("Cells", [*map(int, cell.groups())]).vba_get("Address"), text)
    return real(sheet, text)


Application.vba_add_member(
    MemberSpec(
        "ConvertFormula",
        "method",
        getter=_convert_formula,
        parameters=("Formula", "FromReferenceStyle", "ToReferenceStyle", "ToAbsolute"),
    )
)
