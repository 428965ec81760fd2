' How new sheets reach the user's workbook.
Option Explicit
Option Private Module

' In a CSV file, Ctrl+S would write a new sheet over the data. An .xls has too few rows to take one.
Public Function TakesSheets(ByVal book As Workbook) As Boolean
    If book.ProtectStructure Then Exit Function
    Select Case book.FileFormat
        Case 50 To 54, 61 ' .xlsb, .xlsx, .xlsm, .xltm, .xltx and strict .xlsx
            TakesSheets = True
    End Select
End Function

' These three return the first new sheet's name, the workbook's name if that is new, the cause if there are no sheets,
' and the name of the user's that kept them out of the user's workbook.
Public Function AddSheets(ByVal path As String, ByVal book As Workbook) As Variant
    Dim copies As Collection, other As Workbook, clash As String, placed As Variant
    Application.ScreenUpdating = False
    Application.EnableEvents = False
    Application.Calculation = xlCalculationManual
    Set copies = Copied(path, book, clash)
    If copies Is Nothing Then
        placed = OpenNew(path, other)
        placed(3) = clash
        AddSheets = placed
    Else
        AddSheets = Array(Bind(copies), "", "", "")
    End If
End Function

Public Function OpenNew(ByVal path As String, ByRef book As Workbook) As Variant
    On Error GoTo Failed
    Set book = Workbooks.Add(path)
    On Error GoTo 0
    OpenNew = Array(Bind(book.Worksheets), book.Name, "", "")
    Exit Function
Failed:
    OpenNew = Array("", "", Err.Description, "")
    Err.Clear
End Function

' A report that stands alone calls its own LAMBDAs, so no formula is entered again, here or by an event of ours.
Public Function ShowReport(ByVal path As String) As Variant
    Dim report As Workbook
    Application.EnableEvents = False
    Application.ScreenUpdating = True ' or a message that follows would stand over the old window
    On Error GoTo Failed
    Set report = Workbooks.Add(path)
    On Error GoTo 0
    BringUp report.Worksheets(1)
    ShowReport = Array(report.Worksheets(1).Name, report.Name, "", "")
    Exit Function
Failed:
    ShowReport = Array("", "", Err.Description, "")
    Err.Clear
End Function

' The copies, or Nothing if the workbook did not take them all.
Private Function Copied(ByVal path As String, ByVal book As Workbook, ByRef clash As String) As Collection
    Dim source As Workbook, sheet As Worksheet, copies As New Collection
    On Error GoTo Failed
    If Not TakesSheets(book) Then Exit Function
    Set source = Workbooks.Open(path)
    clash = ClashingName(book, source)
    If clash <> "" Then GoTo Finish
    For Each sheet In source.Worksheets
        copies.Add CopyOf(sheet, book)
    Next sheet
    Set Copied = copies
    GoTo Finish
Failed:
    Resume Finish
Finish:
    On Error Resume Next
    If Not source Is Nothing Then source.Close False
    Err.Clear
End Function

' Copy returns nothing, and among hidden sheets the copy does not land where it is asked to. So it is known as the
' sheet whose name is new. No sheet's name has a slash.
Private Function CopyOf(ByVal sheet As Worksheet, ByVal book As Workbook) As Worksheet
    Dim other As Object, last As Object, known As String
    For Each other In book.Sheets
        known = known & "/" & other.Name & "/"
        If other.Visible = xlSheetVisible Then Set last = other
    Next other
    sheet.Copy After:=last
    For Each other In book.Worksheets
        If InStr(known, "/" & other.Name & "/") = 0 Then Set CopyOf = other
    Next other
    If CopyOf Is Nothing Then Err.Raise 1004, Description:="Excel did not copy the sheet."
End Function

' A name of the user's that is also a function which the new sheets call. Their formulas would take the user's.
Private Function ClashingName(ByVal book As Workbook, ByVal source As Workbook) As String
    Dim word As Variant, meaning As String
    For Each word In Split(Mid$(FUNCTION_NAMES, 2, Len(FUNCTION_NAMES) - 2), "|")
        meaning = MeaningOf(book, word)
        If meaning <> "" And Not IsOurLambda(meaning) Then
            If IsCalledIn(source, word) Then ClashingName = word
        End If
    Next word
End Function

Private Function IsCalledIn(ByVal source As Workbook, ByVal word As String) As Boolean
    Dim sheet As Worksheet, cell As Variant
    For Each sheet In source.Worksheets
        For Each cell In CallsOn(sheet)
            If InStr(1, FormulaOf(cell), word & "(", vbTextCompare) > 0 Then IsCalledIn = True
        Next cell
    Next sheet
End Function

' Returns the name of the first sheet, which is brought up.
Private Function Bind(ByVal added As Object) As String
    Dim sheet As Worksheet
    For Each sheet In added
        RelinkSheet sheet
        sheet.Calculate
    Next sheet
    BringUp added(1)
    Bind = added(1).Name
End Function
