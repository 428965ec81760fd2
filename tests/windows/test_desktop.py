"""The desktop icon, written and read back through the shell's own interfaces. Nothing here drags with a mouse."""

import sys
from dataclasses import replace
from pathlib import Path

import pytest

from downturn import InputError
from downturn_addin.excel import desktop, install, windows
from downturn_addin.excel.desktop import Shortcut
from tests.windows.helpers import drop, xlstart_closed

SHELL_FOLDERS = r"HKCU\Software\Microsoft\Windows\CurrentVersion\Explorer\User Shell Folders"
OURS = Shortcut(Path(windows.launchable(sys.executable)), "-E -P -m downturn_cli drop", Path(r"C:\Windows"))
ANOTHER_PYTHON = Path(sys.base_prefix, "python.exe")


@pytest.fixture
def icon():
    return desktop.icon_path()


def about_the_icon(lines):
    (line,) = (line for line in lines if "Run Downturn model" in line)
    return line


def test_the_icon_comes_with_install_and_goes_with_uninstall(icon):
    assert "drop it on the icon" in about_the_icon(install.install({}))
    assert (icon, desktop.read(icon)) == (Path.home() / "Desktop/Run Downturn model.lnk", OURS)
    assert ("李" in sys.executable, OURS.target.samefile(Path(sys.prefix, "Scripts/python.exe"))) == (True, True)
    assert (about_the_icon(install.uninstall([])), icon.exists()) == (f"Removed {icon}", False)


def test_it_follows_a_desktop_that_onedrive_has_moved(icon, registry, tmp_path):
    moved = tmp_path / "OneDrive - Банк & Co" / "桌面"
    moved.mkdir(parents=True)
    registry(SHELL_FOLDERS, {"Desktop": str(moved)})
    desktop.put_icon()
    assert (desktop.read(moved / icon.name), icon.exists()) == (OURS, False)
    desktop.remove_icon()
    assert list(moved.iterdir()) == []


def test_an_icon_that_is_right_is_not_written_again(icon):
    desktop.put_icon()
    written = icon.stat().st_mtime_ns
    desktop.put_icon()
    assert icon.stat().st_mtime_ns == written


def test_the_icon_of_another_install_outlives_uninstall_and_is_taken_over_by_install(icon):
    desktop.write(icon, replace(OURS, target=ANOTHER_PYTHON))
    assert (desktop.remove_icon(), desktop.read(icon).target) == ([], ANOTHER_PYTHON)
    desktop.put_icon()
    assert desktop.read(icon) == OURS


def test_the_icon_of_an_install_that_is_gone_is_removed(icon, tmp_path):
    desktop.write(icon, replace(OURS, target=tmp_path / "python.exe"))
    assert (desktop.remove_icon(), icon.exists()) == ([f"Removed {icon}"], False)


@pytest.mark.parametrize("is_shortcut", [True, False])
def test_the_users_own_file_of_that_name_is_left_alone(icon, is_shortcut):
    if is_shortcut:
        desktop.write(icon, replace(OURS, arguments="my_model.py"))
    else:
        icon.write_bytes(b"no shortcut")
    before = icon.read_bytes()
    assert "another file there has that name" in desktop.put_icon()
    assert (desktop.remove_icon(), icon.read_bytes()) == ([], before)


@pytest.mark.parametrize("there", [True, False], ids=["unwritable", "missing"])
def test_a_desktop_that_cannot_be_written_is_one_line_and_the_rest_is_installed(registry, tmp_path, there):
    if there:
        (tmp_path / "Desktop").touch()  # Wine enforces no permissions, but nothing can be put in a file
    registry(SHELL_FOLDERS, {"Desktop": str(tmp_path / "Desktop")})
    line = about_the_icon(install.install({}))
    assert ("could not be put on your desktop" in line, "\n" in line, windows.has_addin()) == (True, False, True)
    install.uninstall([])
    assert not windows.has_addin()


def test_an_icon_that_cannot_be_deleted_does_not_stop_uninstall(icon):
    install.install({"a.xlsx": b"1"})
    with icon.open():
        assert "delete it yourself" in about_the_icon(install.uninstall(["a.xlsx"]))
    assert (windows.has_addin(), windows.templates_folder().exists()) == (False, False)


def test_a_pc_that_will_not_take_the_addin_gets_the_icon_and_the_templates(icon):
    with xlstart_closed(), pytest.raises(InputError, match=r"add-in could not be installed.*XLSTART.*on the icon"):
        install.install({"a.xlsx": b"1"})
    assert (desktop.read(icon), (windows.templates_folder() / "a.xlsx").exists()) == (OURS, True)


def test_a_module_beside_the_workbook_shadows_nothing_even_if_it_starts_there(tmp_path, monkeypatch):
    for name in ("downturn_cli", "click"):
        (tmp_path / f"{name}.py").write_text("raise SystemExit('shadowed')")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    desktop.put_icon()
    _, said = drop(folder=tmp_path)
    assert ("shadowed" in said, "model workbook" in said) == (False, True), said
