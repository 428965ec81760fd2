' What a macro reads from the user's workbook, and what it writes on a set-up sheet.
Option Explicit
Option Private Module

Private Const DAYS_TO_1904 As Long = 1462
Private Const WIDE_PERCENT As Long = 65285

' A row for the workbook, one for each sheet with its A1 and its extent, and one for each Table without its totals.
Public Function BookContents(ByVal book As Workbook) As Variant
    Dim listing() As Variant, sheet As Worksheet, table As ListObject, used As Range, total As Long, at As Long
    For Each sheet In book.Worksheets
        total = total + 1 + sheet.ListObjects.Count
    Next sheet
    ReDim listing(0 To total, 0 To 8)
    Fill listing, at, Array("book", book.Name, TakesSheets(book), book.Date1904)
    For Each sheet In book.Worksheets
        Set used = sheet.UsedRange
        Fill listing, at, Array("sheet", sheet.Name, sheet.Range("A1").Value2, 1, 1, _
            used.Row + used.Rows.Count - 1, used.Column + used.Columns.Count - 1, _
            sheet.FilterMode, sheet.Visible <> xlSheetVisible)
        For Each table In sheet.ListObjects
            Set used = table.Range
            Fill listing, at, Array("table", sheet.Name, table.Name, used.Row, used.Column, _
                used.Row + used.Rows.Count - IIf(table.ShowTotals, 2, 1), used.Column + used.Columns.Count - 1, _
                IsFiltered(table))
        Next table
    Next sheet
    BookContents = listing
End Function

' A Table without filter buttons has no AutoFilter.
Private Function IsFiltered(ByVal table As ListObject) As Boolean
    On Error Resume Next
    IsFiltered = table.AutoFilter.FilterMode
    Err.Clear
End Function

Private Sub Fill(ByRef listing() As Variant, ByRef at As Long, ByVal items As Variant)
    Dim i As Long
    For i = 0 To UBound(items)
        listing(at, i) = items(i)
    Next i
    at = at + 1
End Sub

' Dates go as serial numbers from 1900. A workbook that counts from 1904 stores numbers that are four years less.
Public Function ValuesIn(ByVal area As Range) As Variant
    Dim stored As Variant, shown As Variant, r As Long, c As Long
    stored = area.Value2
    If area.Worksheet.Parent.Date1904 Then
        shown = area.Value
        If IsArray(shown) Then
            For r = 1 To UBound(shown, 1)
                For c = 1 To UBound(shown, 2)
                    If VarType(shown(r, c)) = vbDate Then stored(r, c) = stored(r, c) + DAYS_TO_1904
                Next c
            Next r
        ElseIf VarType(shown) = vbDate Then
            stored = stored + DAYS_TO_1904
        End If
    End If
    ValuesIn = stored
End Function

' The stretches of a column whose format may only write a percent sign: for each its first row, its height and the
' format, in one list. Empty if there are none.
Public Function SignedStretches(ByVal area As Range) As Variant
    Dim found As New Collection, items() As Variant, item As Variant, at As Long
    FindSigned area, found
    If found.Count = 0 Then Exit Function
    ReDim items(0 To found.Count - 1)
    For Each item In found
        items(at) = item
        at = at + 1
    Next item
    SignedStretches = items
End Function

' NumberFormat is Null where the cells differ, so the column is halved until they do not.
Private Sub FindSigned(ByVal area As Range, ByVal found As Collection)
    Dim code As Variant, half As Long
    code = area.NumberFormat
    If IsNull(code) Then
        half = area.Rows.Count \ 2
        FindSigned area.Resize(half), found
        FindSigned area.Cells(half + 1, 1).Resize(area.Rows.Count - half), found
    ElseIf code Like "*[""\]*%*" Or InStr(code, ChrW(WIDE_PERCENT)) > 0 Then
        found.Add area.Row
        found.Add area.Rows.Count
        found.Add code
    End If
End Sub

' A protected sheet may hide its formulas.
Public Function FormulasIn(ByVal area As Range) As Variant
    FormulasIn = area.Value2
    On Error Resume Next
    FormulasIn = area.Formula
    Err.Clear
End Function

' Put text, enter a formula, unfold a row or select, on a set-up sheet. False where the sheet is protected or gone,
' and where a hidden one is to be selected.
Public Function Touched(ByVal book As Workbook, ByVal action As String, ByVal sheetName As String, _
        ByVal place As String, ByVal text As String) As Boolean
    Dim cell As Range
    On Error GoTo Failed
    Set cell = book.Worksheets(sheetName).Range(place)
    If action = "enter" Then
        If cell.NumberFormat = "@" Then cell.NumberFormat = "General" ' or the formula would stay text
        cell.Formula = text
        cell.Calculate
    ElseIf action = "unfold" Then
        If cell.EntireRow.Hidden Then cell.EntireRow.Hidden = False
    ElseIf action = "select" Then
        BringUp cell.Worksheet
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

' A folded row is left alone, as giving it a height would show it.
Private Sub MakeRoom(ByVal cell As Range, ByVal letters As Long)
    Dim points As Double
    If cell.EntireRow.Hidden Then Exit Sub
    points = 3 + 14 * (Int(letters / cell.ColumnWidth) + 1)
    If points > 400 Then points = 400
    If points > cell.RowHeight Then cell.RowHeight = points
End Sub

' Select ends a group of sheets, in which what the user types next would go to each of them. Activate does not.
Public Sub BringUp(ByVal sheet As Worksheet)
    sheet.Parent.Activate
    sheet.Select
End Sub
