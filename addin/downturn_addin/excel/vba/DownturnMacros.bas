' The ribbon. Python runs each macro and asks for one step at a time; see downturn_addin/macros/dialogue.py.
' Results arrive as new sheets. The only cells ever written to are those of a set-up sheet, and the
' self-test's.
Option Explicit
Option Private Module

Private Const BRIDGE As String = "downturn_addin.excel.bridge"
Private Running As Boolean

Public Sub DownturnButton(ByVal control As Object)
    RunMacro control.Tag
End Sub

Public Sub RunMacro(ByVal macro As String)
    Dim sheet As Object, book As Workbook, request As Variant, cause As String
    Dim mode As Long, updating As Boolean, eventsOn As Boolean, status As Variant
    If Running Then Exit Sub
    If ActiveWorkbook Is Nothing Then Workbooks.Add
    Set sheet = ActiveSheet
    Set book = ActiveWorkbook
    mode = Application.Calculation
    updating = Application.ScreenUpdating
    eventsOn = Application.EnableEvents
    status = Application.StatusBar
    Running = True
    AllowRestart

    On Error GoTo Failed
    Application.EnableCancelKey = xlErrorHandler
    request = Python(BRIDGE, "macro_start", Scene(macro))
    Do While request(0) <> "done"
        request = Python(BRIDGE, "macro_next", Array(Perform(request, sheet, book)))
    Loop
    GoTo Finish
Failed:
    If Err.Number <> 18 Then cause = Err.Description ' 18 is Esc
    If Err.Number = 1000 Then cause = "Python did not start. Run ""downturn doctor"" in a command prompt: it names the mend." & vbLf & vbLf & cause
    Resume Abandon
Abandon:
    On Error Resume Next
    request = Python(BRIDGE, "macro_stop", Array())
Finish:
    On Error Resume Next
    Running = False
    Application.StatusBar = status
    Application.EnableEvents = eventsOn
    Application.Calculation = mode
    Application.ScreenUpdating = updating
    If cause <> "" Then MsgBox "Downturn stopped, and your cells are unchanged." & vbLf & vbLf & cause, vbExclamation, "Downturn"
End Sub

' One selected cell, merged or not, stands for the table around it.
Private Function Scene(ByVal macro As String) As Variant
    Dim cell As Range, anchor As Range, selected As Variant, lone As Variant
    If TypeName(Selection) <> "Range" Then
        Scene = Array(macro, Empty, Empty, "", Empty, 0, 0, TemplateFolder())
        Exit Function
    End If
    Set cell = ActiveCell
    Set anchor = AnchorOf(cell)
    If Selection.CountLarge = 1 Or Selection.Address = cell.MergeArea.Address Then
        lone = Block(cell)
        selected = Block(RegionOf(cell))
    ElseIf Selection.Areas.Count = 1 Then
        selected = Block(Selection)
    End If
    Scene = Array(macro, selected, lone, FormulaOf(anchor), cell.Value2, cell.Row - anchor.Row, _
        cell.Column - anchor.Column, TemplateFolder())
End Function

' CurrentRegion fails on a protected sheet. Python then finds the table around the cell.
Private Function RegionOf(ByVal cell As Range) As Range
    Set RegionOf = cell
    On Error Resume Next
    Set RegionOf = cell.CurrentRegion
    Err.Clear
End Function

Private Function Block(ByVal area As Range) As Variant
    Block = Array(area.Worksheet.Name, area.Row, area.Column, area.Row + area.Rows.Count - 1, _
        area.Column + area.Columns.Count - 1)
End Function

' Waiting takes no events, so the workbook cannot be edited or closed under a fit. Esc still stops it.
Private Function Perform(ByVal request As Variant, ByVal sheet As Object, ByRef book As Workbook) As Variant
    Perform = Empty
    Select Case request(0)
        Case "wait"
            Application.StatusBar = request(1)
        Case "ask"
            Perform = InputBox(request(1), "Downturn", request(2))
        Case "say"
            MsgBox request(1), vbInformation, "Downturn"
        Case "evaluate"
            Perform = Evaluated(sheet, request(1))
        Case "open"
            RelinkBook Workbooks.Add(request(1))
        Case "sheets"
            Perform = AddSheets(request(1), book)
        Case "move"
            Perform = OpenNew(request(1), book)
        Case "show"
            Perform = ShowReport(request(1))
        Case "pick"
            Perform = Application.GetOpenFilename("Excel workbooks (*.xlsx),*.xlsx", 1, request(1))
        Case "contents"
            Perform = BookContents(book)
        Case "values"
            Perform = ValuesIn(book.Worksheets(request(1)).Range(request(2)))
        Case "signs"
            Perform = SignedStretches(book.Worksheets(request(1)).Range(request(2)))
        Case "formulas"
            Perform = FormulasIn(book.Worksheets(request(1)).Range(request(2)))
        Case "calculate"
            If Application.Calculation <> xlCalculationAutomatic Then Application.Calculate
        Case "calculate sheet"
            book.Worksheets(request(1)).Calculate
        Case "charts"
            Perform = book.Worksheets(request(1)).ChartObjects.Count
        Case "links"
            Perform = book.LinkSources(xlExcelLinks)
        Case "about"
            Perform = Array(Application.Version, Application.Build, Application.OperatingSystem, _
                Application.International(xlCountrySetting), Application.International(xlDecimalSeparator), _
                Application.International(xlListSeparator))
        Case Else
            Perform = Touched(book, request(0), request(1), request(2), request(3))
    End Select
End Function

' The expression is in A1 style. An Evaluate that follows the R1C1 option would take C5 for the fifth column.
Private Function Evaluated(ByVal sheet As Object, ByVal expression As String) As Variant
    If TypeName(sheet.Evaluate("$A$1")) <> "Range" Then
        expression = Application.ConvertFormula("=" & expression, xlA1, xlR1C1, xlAbsolute)
    End If
    Evaluated = Raw(sheet.Evaluate(expression))
End Function
