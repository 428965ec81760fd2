' Entering a formula again binds it to this PC's add-in, whether it held a bare name or a link to another PC's copy.
' DownturnSearch finds the formulas that need it, and Python says what they become.
Option Explicit
Option Private Module

Private Waiting As New Collection

' On Enable Editing, Excel announces a workbook before it can be used. It is activated next, and can be used then.
Public Sub BookOpened(ByVal book As Workbook)
    Dim done As Boolean
    If Not AnyProtectedView() Then done = RelinkBook(book)
    If Not done Then Waiting.Add book
End Sub

Public Sub RelinkWaitingBooks()
    Dim book As Workbook
    Do While Waiting.Count > 0
        Set book = Waiting(1)
        Waiting.Remove 1
        RelinkBook book
    Loop
End Sub

Private Function AnyProtectedView() As Boolean
    On Error Resume Next
    AnyProtectedView = Application.ProtectedViewWindows.Count > 0
    Err.Clear
End Function

' False if the workbook could not be read. Nothing is said, changed or started until a formula of ours is found.
Public Function RelinkBook(ByVal book As Workbook) As Boolean
    Dim found As Collection, texts As Variant, mode As Long, wasSaved As Boolean, eventsOn As Boolean, missed As Long
    On Error GoTo Unreadable
    Set found = UnboundIn(book)
    eventsOn = Application.EnableEvents
    wasSaved = book.Saved
    RelinkBook = True
    If found.Count = 0 Then Exit Function

    On Error GoTo NoPython
    texts = Mended(found)

    On Error Resume Next
    missed = found.Count
    missed = EnterAll(found, texts, mode)
    Application.EnableEvents = eventsOn
    Application.Calculation = mode
    book.Saved = wasSaved
    If missed > 0 Then
        MsgBox missed & " Downturn formulas in " & book.Name & " could not be bound to this PC's add-in. " & _
            "If they show errors, unprotect their sheets, save, and open the workbook again. An array formula of " & _
            "over 255 characters must be entered again by hand.", vbExclamation, "Downturn"
    End If
    Exit Function
NoPython:
    TellOnce Err.Description
Unreadable:
End Function

' Returns how many formulas could not be entered. The calculation mode that it found is left in mode.
Public Function RelinkSheet(ByVal sheet As Worksheet, Optional ByRef mode As Long) As Long
    Dim found As Collection
    Set found = CallsOn(sheet)
    If found.Count > 0 Then RelinkSheet = EnterAll(found, Mended(found), mode)
End Function

' From position 1, the text to enter in each cell; empty where the formula is not ours after all.
Private Function Mended(ByVal found As Collection) As Variant
    Dim cell As Variant, texts() As Variant, i As Long
    ReDim texts(0 To found.Count - 1)
    For Each cell In found
        texts(i) = FormulaOf(cell)
        i = i + 1
    Next cell
    Mended = Python("downturn_addin.excel.bridge", "repair", Array(texts))
End Function

Private Function EnterAll(ByVal found As Collection, ByVal texts As Variant, ByRef mode As Long) As Long
    Dim cell As Variant, i As Long
    If mode = 0 Then mode = Application.Calculation
    Application.Calculation = xlCalculationManual
    Application.EnableEvents = False
    For Each cell In found
        i = i + 1
        If texts(i) <> "" Then
            If Not Entered(cell, texts(i)) Then EnterAll = EnterAll + 1
        End If
    Next cell
End Function

' The rest bind late, as Excel 2019 and older have no Formula2 or HasSpill.
Private Function Spills(ByVal cell As Object) As Boolean
    On Error Resume Next
    Spills = cell.HasSpill
    Err.Clear
End Function

' An array entered with Ctrl+Shift+Enter.
Private Function IsFixedArray(ByVal cell As Object) As Boolean
    IsFixedArray = cell.HasArray And Not Spills(cell)
End Function

Public Function AnchorOf(ByVal cell As Object) As Range
    Set AnchorOf = cell
    If Spills(cell) Then
        Set AnchorOf = cell.SpillParent
    ElseIf cell.HasArray Then
        Set AnchorOf = cell.CurrentArray.Cells(1, 1)
    End If
End Function

Public Function FormulaOf(ByVal cell As Object) As String
    On Error Resume Next
    If Not cell.HasFormula Then Exit Function
    FormulaOf = cell.Formula
    If Not IsFixedArray(cell) Then FormulaOf = cell.Formula2
    Err.Clear
End Function

Private Function Entered(ByVal cell As Object, ByVal text As String) As Boolean
    On Error Resume Next
    If IsFixedArray(cell) Then
        cell.CurrentArray.FormulaArray = text
    Else
        cell.Formula2 = text
        ' An Excel without Formula2 raises 438 or 1004.
        If Err.Number = 438 Or Err.Number = 1004 Then
            Err.Clear
            cell.Formula = text
        End If
    End If
    Entered = Err.Number = 0
    Err.Clear
End Function
