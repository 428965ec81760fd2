import sys

collect_ignore = [] if sys.platform == "win32" else ["com.py"]  # it loads a Windows DLL
