' Cells to Python and back.
Option Explicit
Option Private Module

Private Const ESCAPE As Long = 18

Public Starts As Long
Private Server As Object
Private StartFailed As Boolean
Private Told As Boolean

' After a failed start no cell tries again, as each try can take a minute. A ribbon button does.
Public Sub AllowRestart()
    StartFailed = False
    Told = False
End Sub

Public Sub TellOnce(ByVal cause As String)
    If Told Then Exit Sub
    Told = True
    MsgBox "Downturn could not run Python, so its functions show #VALUE!." & vbLf & vbLf & _
        "Run ""downturn doctor"" in a command prompt: it names the mend. Then click Self-test on the Downturn tab " & _
        "and press Ctrl+Alt+F9." & vbLf & vbLf & Left$(cause, 600), vbExclamation, "Downturn"
End Sub

' No workbook is passed: xlwings would look in it for embedded code.
Public Function Python(ByVal moduleName As String, ByVal functionName As String, ByVal args As Variant) As Variant
    If Not Answers() Then StartPython
    Python = Server.CallUDF(moduleName, functionName, args)
End Function

' Python may have been ended since the last call, by the user or by antivirus.
Private Function Answers() As Boolean
    If Server Is Nothing Then Exit Function
    On Error GoTo Silent
    Answers = Server.Bool(1)
    Exit Function
Silent:
    If Err.Number = ESCAPE Then Err.Raise ESCAPE
    Set Server = Nothing
End Function

Private Sub StartPython()
    If StartFailed Then Err.Raise 1000, Description:="Python did not start."
    StartFailed = True
    Starts = Starts + 1
    Set Server = XLPy()
    StartFailed = False
End Sub

Public Function CallCell(ByVal functionName As String, ByVal args As Variant) As Variant
    On Error GoTo Failed
    CallCell = RealErrors(Python("downturn_addin.udfs", functionName, args))
    Exit Function
Failed:
    TellOnce Err.Description
    CallCell = CVErr(xlErrValue)
End Function

' Value2 keeps dates and currency as plain numbers, with all their digits.
Public Function Raw(Optional given As Variant) As Variant
    If IsMissing(given) Then
        Raw = Empty
    ElseIf Not IsObject(given) Then
        Raw = given
    ElseIf given.Areas.Count > 1 Then
        Raw = CVErr(xlErrRef)
    ElseIf given.CountLarge > MAX_RANGE_CELLS Then
        Raw = CVErr(xlErrNum)
    Else
        Raw = WithoutEmptyEnd(given).Value2
    End If
End Function

' Whole columns end at the sheet's last row in use. Two rows stay, as a lone cell would apply to every row of another
' argument.
Private Function WithoutEmptyEnd(ByVal area As Range) As Range
    Dim used As Range, tall As Long
    Set WithoutEmptyEnd = area
    If area.Rows.Count < 3 Then Exit Function
    If area.Row + area.Rows.Count <= area.Worksheet.Rows.Count Then Exit Function
    Set used = area.Worksheet.UsedRange
    tall = used.Row + used.Rows.Count - area.Row
    If tall < 2 Then tall = 2
    Set WithoutEmptyEnd = area.Resize(tall)
End Function

' A table may be given as whole columns. Only the part that is in use is sent. A fit names years, so it is dated: its
' dates count from 1900 in any workbook. Other functions take one date from another, and get them as they are stored.
Public Function RawTable(Optional given As Variant, Optional ByVal dated As Boolean) As Variant
    Dim used As Range, tall As Long, wide As Long
    RawTable = Empty
    If IsMissing(given) Then Exit Function
    If Not IsObject(given) Then
        RawTable = given
    ElseIf given.Areas.Count > 1 Then
        RawTable = CVErr(xlErrRef)
    Else
        Set used = given.Worksheet.UsedRange
        tall = used.Row + used.Rows.Count - given.Row
        wide = used.Column + used.Columns.Count - given.Column
        If tall > given.Rows.Count Then tall = given.Rows.Count
        If wide > given.Columns.Count Then wide = given.Columns.Count
        If tall < 1 Or wide < 1 Then Exit Function
        Set used = given.Resize(tall, wide)
        If dated And used.CountLarge <= MAX_RANGE_CELLS Then
            RawTable = ValuesIn(used)
        Else
            RawTable = Raw(used)
        End If
    End If
End Function

Private Function RealErrors(ByVal result As Variant) As Variant
    Dim i As Long, j As Long
    If Not IsArray(result) Then
        result = RealError(result)
    ElseIf IsGrid(result) Then
        For i = LBound(result, 1) To UBound(result, 1)
            For j = LBound(result, 2) To UBound(result, 2)
                If VarType(result(i, j)) = vbString Then result(i, j) = RealError(result(i, j))
            Next j
        Next i
    Else
        For i = LBound(result) To UBound(result)
            result(i) = RealError(result(i))
        Next i
    End If
    RealErrors = result
End Function

Private Function IsGrid(ByRef result As Variant) As Boolean
    On Error Resume Next
    IsGrid = UBound(result, 2) >= LBound(result, 2)
    Err.Clear
End Function

Private Function RealError(ByVal cell As Variant) As Variant
    Dim at As Long
    RealError = cell
    If VarType(cell) <> vbString Then Exit Function
    at = InStr(cell, ERROR_MARKER)
    If at > 0 And Left$(cell, 1) = "#" Then RealError = ErrorValue(Left$(cell, at - 1))
End Function

' An Excel that does not know a newer error, such as #SPILL!, gives #VALUE! for it.
Private Function ErrorValue(ByVal code As String) As Variant
    ErrorValue = CVErr(xlErrValue)
    On Error Resume Next
    ErrorValue = CVErr(ErrorNumber(code))
    Err.Clear
End Function
