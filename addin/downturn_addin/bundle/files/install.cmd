@echo off
rem Installs or upgrades Downturn for this user. To choose where, give a folder: "Install Downturn.cmd" D:\Tools
rem Where AppLocker is on, an administrator installs it in Program Files: "Install Downturn.cmd" --all-users
setlocal
set status=2
if not exist "%~dp0python\python.exe" goto packed
"%~dp0python\python.exe" -B -X utf8 -m downturn_addin.bundle.setup install %*
set status=%errorlevel%
goto end
:packed
echo Unpack the whole zip first: right-click it and choose Extract All. Then double-click this file there.
:end
pause
exit /b %status%
