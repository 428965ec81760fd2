Option Explicit

Private WithEvents Host As Application

Private Sub Workbook_Open()
    Dim book As Workbook
    Set Host = Application
    RegisterHelp
    For Each book In Application.Workbooks
        BookOpened book
    Next book
End Sub

Private Sub Host_WorkbookOpen(ByVal Wb As Workbook)
    BookOpened Wb
End Sub

Private Sub Host_WorkbookActivate(ByVal Wb As Workbook)
    RegisterHelp
    RelinkWaitingBooks
End Sub
