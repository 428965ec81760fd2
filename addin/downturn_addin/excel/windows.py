"""The little that install and doctor ask of Windows."""

import ctypes
import importlib
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from downturn import InputError
from downturn_addin.xlsx.formulas import ADDIN_FILE

# Of the offline zip: the file to double-click, and the list of files that marks a Python's folder as the zip's.
INSTALLER = "Install Downturn.cmd"
CHECKSUMS = "DOWNTURN-SHA256SUMS"
# What each user double-clicks, where IT has installed the zip for all users.
ADD_TO_EXCEL = "Add Downturn to Excel.cmd"
ELSEWHERE = (
    "the add-in needs Excel on Windows, as xlwings' worksheet functions do. Here you can use the portable workbooks "
    '("downturn templates DIR", then DIR/portable), which need no add-in, and the command line for fits and capital'
)


def is_windows() -> bool:
    return sys.platform == "win32"


def dll(name: str) -> ctypes.CDLL:
    return getattr(ctypes, "WinDLL")(name)  # noqa: B009 (absent off Windows)


def _folder(variable: str) -> Path:
    if not os.environ.get(variable):
        raise InputError(
            f"{variable} is not set, so your profile folder is unknown; run this from your own command prompt"
        )
    return Path(os.environ[variable])


def addin_path() -> Path:
    """Excel loads what is in XLSTART and trusts it by default, so neither the registry nor admin rights are needed."""
    return _folder("APPDATA") / "Microsoft" / "Excel" / "XLSTART" / ADDIN_FILE


def has_addin() -> bool:
    """False too where XLSTART is closed to this user, on which `Path.exists` would raise."""
    return os.path.exists(addin_path())


def templates_folder() -> Path:
    return _folder("APPDATA") / "Downturn" / "templates"


def programs_folder() -> Path:
    return _folder("LOCALAPPDATA") / "Programs"


def shared_programs_folder() -> Path:
    """AppLocker's default rules let everyone run the programs, scripts and DLLs that are here."""
    return _folder("PROGRAMFILES")


def system_root() -> Path:
    """Windows' own folder, in which no user can put a file."""
    return Path(os.environ.get("SYSTEMROOT", r"C:\Windows"))


def _fits_code_page(path: str) -> bool:
    try:
        return path.encode("mbcs").decode("mbcs") == path
    except UnicodeError:
        return False


def _short_name(path: str) -> str:
    buffer = ctypes.create_unicode_buffer(32_768)
    dll("kernel32").GetShortPathNameW(path, buffer, len(buffer))
    return buffer.value


def launchable(path: str) -> str:
    """xlwings' DLL takes paths in the PC's code page. One with other letters goes by its 8.3 name."""
    if path.isascii() or _fits_code_page(path):
        return path
    short = _short_name(path)
    if not short or not (short.isascii() or _fits_code_page(short)):
        raise InputError(
            f"{path} has letters outside this PC's language for non-Unicode programs, and no short name; "
            r"install Python in a folder such as C:\Users\Public\downturn"
        )
    return short


def registry(hive: str, key: str) -> dict[str, Any]:
    """A key's values by lower-case name; none if it is missing or closed to us."""
    winreg: Any = importlib.import_module("winreg")
    try:
        with winreg.OpenKey(getattr(winreg, hive), key) as opened:
            values = [winreg.EnumValue(opened, at) for at in range(winreg.QueryInfoKey(opened)[1])]
    except OSError:
        return {}
    return {name.lower(): value for name, value, _ in values}


def set_on_path(folder: Path, wanted: bool) -> None:
    """Add a folder to the end of this user's Path, or take it off. Command prompts opened afterwards see it."""
    winreg: Any = importlib.import_module("winreg")
    path = registry("HKEY_CURRENT_USER", "Environment").get("path", "")
    others = [entry for entry in path.split(";") if entry and Path(entry) != folder]
    with winreg.CreateKey(winreg.HKEY_CURRENT_USER, "Environment") as key:
        winreg.SetValueEx(key, "Path", 0, winreg.REG_EXPAND_SZ, ";".join([*others, str(folder)] if wanted else others))
    every_window, setting_changed, abort_if_hung, milliseconds = 0xFFFF, 0x1A, 2, 2000
    dll("user32").SendMessageTimeoutW(
        every_window, setting_changed, 0, "Environment", abort_if_hung, milliseconds, None
    )


@contextmanager
def unloaded(path: Path) -> Iterator[None]:
    """Have each running Excel close the add-in, which it keeps locked, and load it again afterwards if it is there."""
    import xlwings

    holders = []
    with suppress(Exception):  # COM's errors are many; if the lock stays, the caller says so
        for app in xlwings.apps:
            with suppress(Exception):
                app.api.Workbooks(path.name).Close(False)
                holders.append(app)
    try:
        yield
    finally:
        for app in holders if path.exists() else ():
            with suppress(Exception):
                app.api.Workbooks.Open(str(path))
