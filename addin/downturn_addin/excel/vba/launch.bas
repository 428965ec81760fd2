
' Downturn's launcher, in place of xlwings' own. The interpreter is fixed when the add-in is built: no config
' sheet or file is read, and no workbook's folder reaches sys.path.
Private Function XLPyCommand() As String
    XLPyCommand = LaunchCommand()
    ' The DLL keeps one connection for each command, and may not see that its Python has ended.
    If Restarts > 0 Then XLPyCommand = XLPyCommand & " " & Restarts
End Function

Private Sub XLPyLoadDLL()
    If LoadLibrary(DllFolder() & "\" & XLPyDLLName) = 0 Then
        Err.Raise 1000, Description:="Could not load " & XLPyDLLName & " from " & DllFolder()
    End If
End Sub
