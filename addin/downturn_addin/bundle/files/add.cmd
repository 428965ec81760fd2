@echo off
rem Gives this user the add-in, the templates and the desktop icon. Python stays in this folder, which all users share.
setlocal
"%~dp0python\python.exe" -m downturn_cli install && "%~dp0python\python.exe" -m downturn_cli doctor
set status=%errorlevel%
pause
exit /b %status%
