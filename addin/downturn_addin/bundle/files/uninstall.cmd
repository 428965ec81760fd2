@echo off
rem Removes the add-in, its templates and this folder's Python. Your workbooks are left alone.
set "home=%~dp0"
cd /d "%TEMP%"
"%home%python\python.exe" -m downturn_addin.bundle.setup uninstall
if errorlevel 1 (
    pause
    exit /b 2
)
rem A running Python cannot delete itself. This block is read whole before it deletes this file.
(
    rmdir /s /q "%home%python"
    del "%home%downturn.cmd" "%home%CONTENTS.txt" "%~f0"
    rmdir "%home%"
    pause
    exit 0
)
