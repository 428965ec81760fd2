"""xlwings' DLL, used from Python as the add-in's VBA uses it, so that `doctor` tries the add-in's own way to Python."""

import ctypes
import importlib
import sys
from pathlib import PureWindowsPath

from downturn_addin.excel import windows

_START_IF_NEEDED = 1


class Value(ctypes.Union):
    _fields_ = (
        ("double", ctypes.c_double),
        ("long", ctypes.c_int32),
        ("short", ctypes.c_int16),
        ("address", ctypes.c_void_p),
        ("record", ctypes.c_void_p * 2),
    )


class Variant(ctypes.Structure):
    """COM's VARIANT."""

    _fields_ = (("type", ctypes.c_ushort), ("reserved", ctypes.c_ushort * 3), ("value", Value))


def _ansi(text: str) -> bytes:
    """As VBA passes a text to a DLL: in the PC's code page, with ? for any other letter."""
    return text.encode("mbcs", "replace")


def load(path: str) -> bool:
    return bool(windows.dll("kernel32").LoadLibraryA(_ansi(path)))


def activate(name: str, command: str) -> int:
    """The address of the COM server's IDispatch. The DLL called `name`, already loaded, runs `command` if need be."""
    windows.dll("ole32").CoInitialize(None)
    result = Variant()
    if windows.dll(name).XLPyDLLActivateAuto(ctypes.byref(result), _ansi(command), _START_IF_NEEDED):
        raise OSError(ctypes.wstring_at(result.value.address))
    return result.value.address


def try_a_formula(path: str, command: str) -> None:
    """Exits with the reason on one line, unless a worksheet function gives a number."""
    if not load(path):
        sys.exit(f"{path} could not be loaded")
    try:
        address = activate(PureWindowsPath(path).name, command)
    except OSError as error:
        sys.exit(" ".join(str(error).partition("Command:")[0].split()).rstrip("."))
    com = importlib.import_module("pythoncom")
    server = com.ObjectFromAddress(address, com.IID_IDispatch)
    call = server.GetIDsOfNames("CallUDF"), 0, com.DISPATCH_METHOD, True
    result = server.Invoke(*call, "downturn_addin.udfs", "DLGD_US", (0.5,))
    if not isinstance(result, float):
        sys.exit(f"DLGD_US gave {result}")
