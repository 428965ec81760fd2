
' Downturn's launcher, in place of xlwings' own. The interpreter is fixed when the add-in is built: no config
' sheet or file is read, and no workbook's folder reaches sys.path.
Private Function XLPyCommand() As String
    XLPyCommand = LaunchCommand()
    ' The DLL keeps one connection for each command, and may not get over the end of its Python.
    If Starts > 1 Then XLPyCommand = XLPyCommand & " " & Starts
End Function

Private Sub XLPyLoadDLL()
    If LoadLibrary(DllFolder() & "\" & XLPyDLLName) = 0 Then
        Err.Raise 1000, Description:="Could not load " & XLPyDLLName & " from " & DllFolder()
    End If
End Sub
