' What a macro reads from the user's workbook, and how new sheets reach it.
Option Explicit
Option Private Module

Private Const DAYS_TO_1904 As Long = 1462

' A row for the workbook, one for each sheet with its A1 and its extent, and one for each Table without its totals.
Public Function BookContents(ByVal book As Workbook) As Variant
    Dim listing() As Variant, sheet As Worksheet, table As ListObject, used As Range, total As Long, at As Long
    For Each sheet In book.Worksheets
        total = total + 1 + sheet.ListObjects.Count
    Next sheet
    ReDim listing(0 To total, 0 To 6)
    Fill listing, at, Array("book", book.Name, TakesSheets(book))
    For Each sheet In book.Worksheets
        Set used = sheet.UsedRange
        Fill listing, at, Array("sheet", sheet.Name, sheet.Range("A1").Value2, 1, 1, _
            used.Row + used.Rows.Count - 1, used.Column + used.Columns.Count - 1)
        For Each table In sheet.ListObjects
            Set used = table.Range
            Fill listing, at, Array("table", sheet.Name, table.Name, used.Row, used.Column, _
                used.Row + used.Rows.Count - IIf(table.ShowTotals, 2, 1), used.Column + used.Columns.Count - 1)
        Next table
    Next sheet
    BookContents = listing
End Function

Private Sub Fill(ByRef listing() As Variant, ByRef at As Long, ByVal items As Variant)
    Dim i As Long
    For i = 0 To UBound(items)
        listing(at, i) = items(i)
    Next i
    at = at + 1
End Sub

' In a CSV file, Ctrl+S would write a new sheet over the data. An .xls has too few rows to take one.
Private Function TakesSheets(ByVal book As Workbook) As Boolean
    If book.ProtectStructure Then Exit Function
    Select Case book.FileFormat
        Case 50 To 54, 61 ' .xlsb, .xlsx, .xlsm, .xltm, .xltx and strict .xlsx
            TakesSheets = True
    End Select
End Function

' Dates go as serial numbers from 1900. A workbook that counts from 1904 stores numbers that are four years less.
Public Function ValuesIn(ByVal book As Workbook, ByVal area As Range) As Variant
    Dim stored As Variant, shown As Variant, r As Long, c As Long
    stored = area.Value2
    If book.Date1904 Then
        shown = area.Value
        If IsArray(shown) Then
            For r = 1 To UBound(shown, 1)
                For c = 1 To UBound(shown, 2)
                    If VarType(shown(r, c)) = vbDate Then stored(r, c) = stored(r, c) + DAYS_TO_1904
                Next c
            Next r
        End If
    End If
    ValuesIn = stored
End Function

' A protected sheet may hide its formulas.
Public Function FormulasIn(ByVal area As Range) As Variant
    FormulasIn = area.Value2
    On Error Resume Next
    FormulasIn = area.Formula
    Err.Clear
End Function

' Put text, enter a formula or select, on a set-up sheet. False where the sheet is protected or gone.
Public Function Touched(ByVal book As Workbook, ByVal action As String, ByVal sheetName As String, _
        ByVal place As String, ByVal text As String) As Boolean
    Dim cell As Range
    On Error GoTo Failed
    Set cell = book.Worksheets(sheetName).Range(place)
    If action = "enter" Then
        cell.Formula = text
        cell.Calculate
    ElseIf action = "select" Then
        book.Activate
        cell.Worksheet.Activate
        cell.Select
    ElseIf text = "" Then
        cell.Value2 = Empty
    Else
        cell.Value2 = "'" & text ' the apostrophe keeps it text
        If cell.WrapText And Not cell.MergeCells Then MakeRoom cell, Len(text)
    End If
    Touched = True
Failed:
    Err.Clear
End Function

Private Sub MakeRoom(ByVal cell As Range, ByVal letters As Long)
    Dim points As Double
    points = 3 + 14 * (Int(letters / cell.ColumnWidth) + 1)
    If points > 400 Then points = 400
    If points > cell.RowHeight Then cell.RowHeight = points
End Sub

' Both return the first new sheet's name, the workbook's name if that is new, and the cause if there are no sheets.
Public Function AddSheets(ByVal path As String, ByVal book As Workbook) As Variant
    Dim first As Long, other As Workbook
    Application.ScreenUpdating = False
    Application.EnableEvents = False
    Application.Calculation = xlCalculationManual
    first = Copied(path, book)
    If first = 0 Then
        AddSheets = OpenNew(path, other)
    Else
        Bind book, first
        AddSheets = Array(book.Sheets(first).Name, "", "")
    End If
End Function

Public Function OpenNew(ByVal path As String, ByRef book As Workbook) As Variant
    On Error GoTo Failed
    Set book = Workbooks.Add(path)
    On Error GoTo 0
    Bind book, 1
    OpenNew = Array(book.Sheets(1).Name, book.Name, "")
    Exit Function
Failed:
    OpenNew = Array("", "", Err.Description)
    Err.Clear
End Function

' The position of the first copy, or 0 if the workbook did not take them all.
Private Function Copied(ByVal path As String, ByVal book As Workbook) As Long
    Dim source As Workbook, sheet As Worksheet, first As Long
    On Error GoTo Failed
    If Not TakesSheets(book) Then Exit Function
    first = book.Sheets.Count + 1
    Set source = Workbooks.Open(path)
    For Each sheet In source.Worksheets
        sheet.Copy After:=book.Sheets(book.Sheets.Count)
    Next sheet
    Copied = first
    GoTo Finish
Failed:
    Resume Finish
Finish:
    On Error Resume Next
    If Not source Is Nothing Then source.Close False
    Err.Clear
End Function

Private Sub Bind(ByVal book As Workbook, ByVal first As Long)
    Dim i As Long
    For i = first To book.Sheets.Count
        RelinkSheet book.Sheets(i)
        book.Sheets(i).Calculate
    Next i
    book.Activate
    book.Sheets(first).Activate
End Sub
