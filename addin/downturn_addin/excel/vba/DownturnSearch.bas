' Finds the cells whose calls to our functions are not bound to this PC's add-in. It only reads, and it runs for every
' workbook that is opened, so it must be quick where there are none.
Option Explicit
Option Private Module

' Which calls are wanted.
Private Const LINKED As Long = 1
Private Const LINKED_OR_UNKNOWN As Long = 2
Private Const EVERY_CALL As Long = 3

Private Const SAMPLE_CELLS As Long = 2000
Private Const NO_LIMIT As Long = 2147483647

Public Function UnboundIn(ByVal book As Workbook) As Collection
    Dim found As New Collection, sheet As Worksheet, wanted As Long, bound As Boolean, foreign As Boolean
    Set UnboundIn = found
    If book Is ThisWorkbook Then Exit Function
    ReadLinks book, bound, foreign
    If IsPortable(book) Then
        If Not foreign Then Exit Function
        wanted = LINKED
    ElseIf bound Or foreign Then
        wanted = LINKED_OR_UNKNOWN
    Else
        wanted = EVERY_CALL
    End If
    If Not foreign Then
        If Not InSample(book, wanted) Then Exit Function
    End If
    For Each sheet In book.Worksheets
        Search FormulaCells(sheet, False), wanted, NO_LIMIT, found
    Next sheet
End Function

Public Function CallsOn(ByVal sheet As Worksheet) As Collection
    Dim found As New Collection
    Search FormulaCells(sheet, False), EVERY_CALL, NO_LIMIT, found
    Set CallsOn = found
End Function

' Excel lists an add-in among a workbook's links once a formula is bound to it.
Private Sub ReadLinks(ByVal book As Workbook, ByRef bound As Boolean, ByRef foreign As Boolean)
    Dim links As Variant, link As Variant
    links = book.LinkSources(xlExcelLinks)
    If Not IsArray(links) Then Exit Sub
    For Each link In links
        If LCase$(link) = LCase$(ThisWorkbook.FullName) Then
            bound = True
        ElseIf LCase$(Right$(link, Len(ADDIN_FILE))) = ADDIN_FILE Then
            foreign = True
        End If
    Next link
End Sub

' A portable workbook, or a report, defines the functions itself, as LAMBDAs.
Private Function IsPortable(ByVal book As Workbook) As Boolean
    IsPortable = MeaningOf(book, "DT.CDF") <> "" Or IsOurLambda(MeaningOf(book, "DLGD_US"))
End Function

' What a defined name refers to; empty if the workbook has no such name.
Public Function MeaningOf(ByVal book As Workbook, ByVal word As String) As String
    On Error Resume Next
    MeaningOf = book.Names(word).RefersTo
    Err.Clear
End Function

' Each of our functions calls a helper whose name starts with DT and a full stop.
Public Function IsOurLambda(ByVal meaning As String) As Boolean
    IsOurLambda = meaning Like "*LAMBDA(*DT.*"
End Function

' Each sheet's first formulas, and its first errors, as a call that is not bound shows #NAME?.
Private Function InSample(ByVal book As Workbook, ByVal wanted As Long) As Boolean
    Dim found As New Collection, sheet As Worksheet
    For Each sheet In book.Worksheets
        Search FormulaCells(sheet, False), wanted, SAMPLE_CELLS, found
        Search FormulaCells(sheet, True), wanted, SAMPLE_CELLS, found
        InSample = found.Count > 0
        If InSample Then Exit Function
    Next sheet
End Function

' SpecialCells raises an error where it finds nothing, and on a protected sheet.
Private Function FormulaCells(ByVal sheet As Worksheet, ByVal onlyErrors As Boolean) As Range
    Dim used As Range
    Set used = sheet.UsedRange
    On Error Resume Next
    If onlyErrors Then
        Set FormulaCells = used.SpecialCells(xlCellTypeFormulas, xlErrors)
    Else
        If sheet.ProtectContents Then Set FormulaCells = used
        Set FormulaCells = used.SpecialCells(xlCellTypeFormulas)
    End If
    Err.Clear
End Function

' Reads whole rows of each area, until it has read limit cells.
Private Sub Search(ByVal within As Range, ByVal wanted As Long, ByVal limit As Long, ByVal found As Collection)
    Dim area As Range, texts As Variant, tall As Long, i As Long, j As Long
    If within Is Nothing Then Exit Sub
    For Each area In within.Areas
        tall = (limit - 1) \ area.Columns.Count + 1
        If tall > area.Rows.Count Then tall = area.Rows.Count
        texts = Formulas(area.Resize(tall))
        If IsArray(texts) Then
            For i = 1 To UBound(texts, 1)
                For j = 1 To UBound(texts, 2)
                    If CallsUs(texts(i, j)) Then Consider area.Cells(i, j), texts(i, j), wanted, found
                Next j
            Next i
        ElseIf CallsUs(texts) Then
            Consider area.Cells(1, 1), texts, wanted, found
        End If
        If CDbl(tall) * area.Columns.Count >= limit Then Exit Sub
        limit = limit - tall * area.Columns.Count
    Next area
End Sub

' Empty where a protected sheet hides them.
Private Function Formulas(ByVal area As Range) As Variant
    On Error Resume Next
    Formulas = area.Formula
    Err.Clear
End Function

Private Sub Consider(ByVal cell As Range, ByVal text As String, ByVal wanted As Long, ByVal found As Collection)
    Dim needed As Boolean
    needed = wanted = EVERY_CALL Or InStr(1, text, ADDIN_FILE, vbTextCompare) > 0
    If wanted = LINKED_OR_UNKNOWN And Not needed Then needed = ShowsUnknownName(cell.Value2)
    If Not needed Then Exit Sub
    If cell.HasFormula And AnchorOf(cell).Address = cell.Address Then found.Add cell
End Sub

Private Function ShowsUnknownName(ByVal value As Variant) As Boolean
    If IsError(value) Then ShowsUnknownName = CStr(value) = CStr(CVErr(xlErrName))
End Function

' Whether the whole name of one of our functions stands before a bracket, outside quotes. Each has an underscore.
Private Function CallsUs(ByVal text As Variant) As Boolean
    Dim stretches As Variant, pieces As Variant, i As Long, j As Long
    If VarType(text) <> vbString Then Exit Function
    If InStr(text, "_") = 0 Then Exit Function
    stretches = Split(UCase$(text), """")
    For i = 0 To UBound(stretches) Step 2
        pieces = Split(stretches(i), "(")
        For j = 0 To UBound(pieces) - 1
            If InStr(FUNCTION_NAMES, "|" & LastName(pieces(j)) & "|") > 0 Then CallsUs = True
        Next j
    Next i
End Function

Private Function LastName(ByVal text As String) As String
    Dim at As Long
    For at = Len(text) To 1 Step -1
        If Not Mid$(text, at, 1) Like "[A-Z0-9_]" Then Exit For
    Next at
    LastName = Mid$(text, at + 1)
End Function
