"""xlwings' real Windows code (`udfs`, `com_server`, its conversions), off Windows with stand-ins for pywin32."""

import ctypes
import datetime
import functools
import importlib
import sys
from unittest import mock

import xlwings

ERROR_BASE, OMITTED = -2146828288, -2147352572
_PYWIN32 = (
    *("pythoncom", "pywintypes", "win32api", "win32con", "win32event", "win32gui", "win32process", "win32timezone"),
    *("win32com", "win32com.client", "win32com.server", "win32com.server.util", "win32com.server.policy"),
    *("win32com.server.dispatcher", "xlwings._win32patch"),
)


def _load_without_windows():
    stand_ins = {name: mock.MagicMock(name=name, __file__=name) for name in _PYWIN32}
    stand_ins["pywintypes"].TimeType, stand_ins["pywintypes"].com_error = datetime.datetime, OSError
    stand_ins["win32com"].server.util.unwrap.side_effect = ValueError  # as for anything but a wrapped Python object
    for name in ("CDispatch", "CoClassBaseClass", "DispatchBaseClass"):
        setattr(stand_ins["win32com.client"], name, type(name, (), {}))
    sys.modules.update(stand_ins)
    with mock.patch.multiple(
        ctypes, create=True, oledll=mock.MagicMock(), windll=mock.MagicMock(), PyDLL=mock.MagicMock()
    ):
        windows, udfs, _ = (importlib.import_module(f"xlwings.{name}") for name in ("_xlwindows", "udfs", "com_server"))
    xlwings.engines.add(xlwings.Engine(impl=windows.engine))
    xlwings.engines.active = xlwings.engines["excel"]
    xlwings.func, xlwings.arg, xlwings.ret = udfs.xlfunc, udfs.xlarg, udfs.xlret
    for name in ("downturn_addin.udfs", "downturn_addin.excel.bridge"):
        importlib.reload(
            importlib.import_module(name)
        )  # they may have been imported with the decorators that do nothing


@functools.cache
def server():
    """The object that VBA knows as XLPy."""
    if sys.platform != "win32":
        _load_without_windows()
    return importlib.import_module("xlwings.com_server").XLPython()
