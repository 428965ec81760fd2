"""The desktop icon on which a model workbook is dropped. It needs neither macros nor the add-in.

It is a shortcut straight to Python, to which Windows appends the dropped paths. A batch file between the two would
mangle any &, ^ or % in them.
"""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from downturn import InputError
from downturn_addin.excel import windows

ICON = "Run Downturn model"
_COMMAND = "-m downturn_cli drop"
_ARGUMENTS = f"-E -P {_COMMAND}"  # neither PYTHONPATH nor the current folder may shadow a module
_TOOLTIP = "Drop a Downturn model workbook here to run it. Drop an earlier report with it to compare the two."


@dataclass(frozen=True)
class Shortcut:
    target: Path
    arguments: str
    working_folder: Path

    @property
    def is_downturns(self) -> bool:
        return _COMMAND in self.arguments

    @property
    def runs_this_python(self) -> bool:
        return self.target.exists() and self.target.samefile(sys.executable)


@contextmanager
def _shell() -> Iterator[Any]:
    """pywin32's shell module, with each of its failures as an OSError."""
    try:
        import pythoncom
        from win32com.shell import shell
    except ImportError as error:
        raise OSError(f"pywin32 does not load: {error}") from None
    try:
        yield shell
    except pythoncom.com_error as error:
        raise OSError((error.strerror or f"Windows error {error.hresult}").strip().rstrip(".")) from None


@contextmanager
def _link() -> Iterator[tuple[Any, Any]]:
    """An empty shortcut, as its IShellLink and its IPersistFile."""
    with _shell() as shell:
        import pythoncom

        link = pythoncom.CoCreateInstance(
            shell.CLSID_ShellLink, None, pythoncom.CLSCTX_INPROC_SERVER, shell.IID_IShellLink
        )
        yield link, link.QueryInterface(pythoncom.IID_IPersistFile)


def icon_path() -> Path:
    """Windows is asked for the desktop, as OneDrive or a policy may have moved it out of the profile."""
    with _shell() as shell:
        return Path(shell.SHGetKnownFolderPath(shell.FOLDERID_Desktop, 0, None), f"{ICON}.lnk")


def read(path: Path) -> Shortcut | None:
    """None where there is no file, or it cannot be read as a shortcut."""
    try:
        with _link() as (link, file):
            file.Load(str(path))
            return Shortcut(Path(link.GetPath(0)[0]), link.GetArguments(), Path(link.GetWorkingDirectory()))
    except OSError:
        return None


def write(path: Path, shortcut: Shortcut) -> None:
    with _link() as (link, file):
        link.SetPath(str(shortcut.target))
        link.SetArguments(shortcut.arguments)
        link.SetWorkingDirectory(str(shortcut.working_folder))
        link.SetDescription(_TOOLTIP)
        file.Save(str(path), True)


def _wanted() -> Shortcut:
    """A shortcut may keep its target in the PC's code page alone, as Wine's does, so other letters go by 8.3 name.

    With no working folder, Python could start in the workbook's. In one of ours, the Excel that it starts for the
    report could hold that folder against an upgrade."""
    try:
        python = windows.launchable(sys.executable)
    except InputError:
        python = sys.executable
    return Shortcut(Path(python), _ARGUMENTS, windows.system_root())


def _not_placed(cause: str) -> str:
    return f'The icon "{ICON}" could not be put on your desktop ({cause}); "downturn drop WORKBOOK" does its job.'


def put_icon() -> str:
    """Returns what to tell the user. An icon that is right already is not written, so what they gave it stays."""
    try:
        path = icon_path()
        found = read(path)
        if path.exists() and not (found and found.is_downturns):
            return _not_placed('another file there has that name: rename it, and run "downturn install" again')
        if not (found and found.runs_this_python and found.arguments == _ARGUMENTS):
            write(path, _wanted())
    except OSError as error:
        return _not_placed(str(error))
    return f'To run a model workbook without macros, drop it on the icon "{ICON}" on your desktop.'


def remove_icon() -> list[str]:
    """Returns what to tell the user. The icon of another install that still works stays, as does any other file."""
    try:
        path = icon_path()
        found = read(path)
        if not (found and found.is_downturns) or (found.target.exists() and not found.runs_this_python):
            return []
        path.unlink()
    except OSError as error:
        return [f'If the icon "{ICON}" is on your desktop, delete it yourself ({error}).']
    return [f"Removed {path}"]
