@echo off
rem Removes the add-in, its templates, the desktop icon and this folder's Python. Your workbooks are left alone.
setlocal
set "here=%~dp0"
cd /d "%TEMP%"
"%here%python\python.exe" -X utf8 -m downturn_addin.bundle.setup uninstall
if errorlevel 1 (
    pause
    exit /b 2
)
rem A running Python cannot delete itself. This block is read whole before it deletes this file.
(
    rmdir /s /q "%here%python"
    del "%here%downturn.cmd" "%here%CONTENTS.txt" "%~f0"
    rmdir "%here%" 2>nul
    pause
    exit 0
)
