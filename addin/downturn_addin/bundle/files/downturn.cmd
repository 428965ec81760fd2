@"%~dp0python\python.exe" -m downturn_cli %*
