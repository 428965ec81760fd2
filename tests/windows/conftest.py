"""These tests change the registry and the user's folders, so they are collected only on the PC that
`python -m tests.hosts.wine` makes and throws away."""

import os
import shutil
from pathlib import Path

import pytest

from downturn_addin.excel import desktop

pytest.register_assert_rewrite("tests.windows.helpers")
collect_ignore_glob = [] if os.environ.get("DOWNTURN_WINE") else ["*.py"]


@pytest.fixture(autouse=True)
def nothing_installed():
    icon = desktop.icon_path()
    yield
    icon.unlink(missing_ok=True)
    for folder in ("Downturn", "Microsoft/Excel"):
        shutil.rmtree(Path(os.environ["APPDATA"], folder), ignore_errors=True)


@pytest.fixture
def registry():
    """Sets values under a key, until the test ends."""
    import winreg

    written = set()

    def write(key, values):
        hive, _, path = key.partition("\\")
        hive = {"HKCU": winreg.HKEY_CURRENT_USER, "HKLM": winreg.HKEY_LOCAL_MACHINE}[hive]
        kinds = {int: winreg.REG_DWORD, str: winreg.REG_SZ, bytes: winreg.REG_BINARY}
        with winreg.CreateKey(hive, path) as opened:
            for name, value in values.items():
                winreg.SetValueEx(opened, name, 0, kinds[type(value)], value)
                written.add((hive, path, name))

    yield write
    for hive, path, name in written:
        with winreg.CreateKey(hive, path) as opened:
            winreg.DeleteValue(opened, name)
