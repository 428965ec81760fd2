"""Every member of Excel's object model that the add-in's VBA touches, with what restricts it.

Before adding one, read its page in Microsoft's VBA reference (the repository MicrosoftDocs/VBA-Docs, under api/), and
teach `tests/hosts/strict.py` any restriction that the interpreter lacks. "Not on its page" marks a rule that is
assumed, because the add-in works whether or not it holds.
"""

import re

import pytest
from pyopenvba import ExcelFile
from pyopenvba.exceptions import VBARuntimeError

from tests.hosts import strict

UNRESTRICTED = {
    "Application": "Application Build Calculate EnableEvents International MacroOptions OperatingSystem "
    "ProtectedViewWindows ScreenUpdating ThisWorkbook Version WorkbookActivate WorkbookOpen",
    "Workbooks": "Add Open",
    "Workbook": "Activate Close Date1904 FileFormat FullName Name Open ProtectStructure Saved",
    "Worksheet": "ChartObjects FilterMode ListObjects Name Parent ProtectContents Range Rows UsedRange Visible",
    "Range": "Address Areas Calculate Cells Column CountLarge CurrentArray EntireRow HasArray Resize Row "
    "SpillParent Value Worksheet",
    "ListObject": "AutoFilter Name Range ShowTotals",
    "AutoFilter": "FilterMode",
    "Name": "RefersTo",
}
RESTRICTED = {
    "Application.ActiveCell": "Fails unless the window shows a worksheet",
    "Application.ActiveSheet": "May be a chart sheet, or Nothing",
    "Application.ActiveWorkbook": "Nothing with no window open, and in Protected View",
    "Application.Calculation": "Under manual calculation a cell keeps its old result",
    "Application.ConvertFormula": "The formula starts with = and has at most 255 characters",
    "Application.EnableCancelKey": "Is reset whenever Excel is idle, so each button sets it",
    "Application.GetOpenFilename": "Gives False on Cancel. Not on its page: it may give a web address, and its title "
    "takes at most 255 characters",
    "Application.Selection": "May be any object, or Nothing",
    "Application.StatusBar": "Is False while Excel has it",
    "Application.Workbooks": "Leaves out add-ins, and workbooks in Protected View",
    "Workbook.LinkSources": "Is Empty, not an empty array, where there are no links",
    "Workbook.Names": "Also holds each sheet's own names",
    "Workbook.Sheets": "Holds chart sheets too",
    "Workbook.Worksheets": "Leaves out chart sheets and macro sheets",
    "Worksheet.Calculate": "Calculates that sheet alone",
    "Worksheet.Copy": "Returns nothing. Not on its page: among hidden sheets the copy lands elsewhere than asked",
    "Worksheet.Evaluate": "Not on its page: it takes at most 255 characters, and follows the R1C1 option",
    "Worksheet.Select": "Replaces a group of sheets. Not on its page: it fails on a hidden sheet",
    "Range.Columns": "Counts the first area only",
    "Range.ColumnWidth": "Is Null where the columns differ, so it is asked of one cell",
    "Range.Count": "Overflows past 2,147,483,647 cells, so it is asked only of rows, columns and collections",
    "Range.CurrentRegion": "Fails on a protected sheet",
    "Range.Formula": "Is in A1 style. Not on its page: it stays text in a Text cell, and protection may hide it",
    "Range.Formula2": "Only in an Excel with dynamic arrays",
    "Range.FormulaArray": "Takes at most 255 characters",
    "Range.HasFormula": "Is Null where the cells differ, so it is asked of one cell",
    "Range.HasSpill": "The same",
    "Range.Hidden": "Only of whole rows or columns. Not on its page: it cannot be set on a protected sheet",
    "Range.MergeArea": "Works only on one cell",
    "Range.MergeCells": "Selecting a merged cell selects all of it",
    "Range.NumberFormat": "Is Null where the cells differ",
    "Range.RowHeight": "May be Null where the rows differ, so it is asked of one cell",
    "Range.Rows": "Counts the first area only",
    "Range.Select": "Not on its page: only on the active sheet",
    "Range.SpecialCells": "Not on its page: it fails where it finds nothing, and on a protected sheet",
    "Range.Value2": "Gives a date as its number, which in a 1904 workbook is four years less",
    "Range.WrapText": "Is Null where the cells differ, so it is asked of one cell",
}
# Of VBA's Collection and Err, the ribbon's control, and xlwings' server.
NOT_EXCELS = {"Remove", "Clear", "Description", "Number", "Raise", "Tag", "Bool", "CallUDF"}
_GLOBALS = r"Active[A-Z]\w+|Application|ThisWorkbook|Selection|Workbooks|Worksheets|Sheets|Windows|Cells|Evaluate"


def members_in(source):
    code = re.sub(r'"[^"\n]*"|\'.*|Attribute .*', "", source)
    found = re.findall(rf"\.([A-Za-z]\w*)|\b({_GLOBALS})\b|Sub (?:Host|Workbook)_(\w+)", code)
    return {"".join(groups) for groups in found}


def test_the_vba_touches_the_listed_members_and_no_others(addin):
    with ExcelFile(addin) as file:
        used = members_in("\n".join(file.vba_modules().values()))
    listed = {*" ".join(UNRESTRICTED.values()).split(), *(name.partition(".")[2] for name in RESTRICTED)}
    assert used - NOT_EXCELS == listed


def test_a_new_member_would_be_seen():
    assert members_in("""x = ActiveWindow.Zoom & "a.b's" & cell.Text ' or .Value""") == {"ActiveWindow", "Zoom", "Text"}


@pytest.mark.parametrize(
    "expression",
    [
        'Range("A1").CurrentRegion',
        'Range("A1:B2").SpecialCells(xlCellTypeConstants)',
        'Range("A1:B2").MergeArea',
        'Range("A:XFD").Count',
        'Range("A1").Hidden',
        "Sheets(2).Select",
        'Sheets(2).Range("A1").Select',
    ],
)
def test_the_stand_in_refuses_what_excel_refuses(excel_in_process, expression):
    excel = excel_in_process
    excel.put("A1", [[1.0]])
    excel.book.add_sheet("Hidden").visible = strict.HIDDEN
    excel.sheet(1).sheet.vba_get("Protect")
    with pytest.raises(VBARuntimeError):
        excel.evaluate(expression)
