"""What the bundle's scripts run: put its Python in place with the add-in and the icon, and take them away."""

import shutil
import subprocess
import sys
import time
from collections.abc import Callable
from importlib.resources import files
from pathlib import Path

import click

from downturn import InputError, __version__
from downturn_addin.bundle import CONTENTS, PYTHON, SITE_PACKAGES, checksums
from downturn_addin.excel import windows
from downturn_addin.excel.windows import ADD_TO_EXCEL, CHECKSUMS, INSTALLER

_SCRIPTS = {"downturn.cmd": "downturn.cmd", "Uninstall Downturn.cmd": "uninstall.cmd"}
_SHARED_SCRIPTS = {"downturn.cmd": "downturn.cmd", ADD_TO_EXCEL: "add.cmd"}
_HELD_BY_EXCEL = ("pythonw.exe", "xlwings*.dll")
_PATIENCE_SECONDS = 60


def _copy_checked(source: Path, target: Path) -> None:
    """Only the contents are copied, so a download's "from the internet" mark stays behind."""
    mend = (
        "unpack the whole zip again, into a folder with a short path. If that does not help, ask IT whether antivirus "
        "removed the file"
    )
    for name, data in checksums.checked(source, mend):
        (target / name).parent.mkdir(parents=True, exist_ok=True)
        (target / name).write_bytes(data)
    shutil.copyfile(source / CHECKSUMS, target / CHECKSUMS)


def _patiently(folder: Path, change: Callable[[Path], object]) -> None:
    """Windows neither renames nor deletes a folder while a file in it is open, and antivirus opens every new file."""
    for _ in range(_PATIENCE_SECONDS):
        try:
            change(folder)
        except PermissionError:
            time.sleep(1)
        else:
            return
    raise InputError(
        f"{folder} has been held for {_PATIENCE_SECONDS} seconds by another program, such as antivirus; close any "
        "window that shows it, wait a few minutes and run this again"
    )


def _rename(folder: Path, target: Path) -> None:
    _patiently(folder, lambda held: held.rename(target))


def _require_idle(python: Path, *patterns: str) -> None:
    """Windows opens no running program, or loaded DLL, for writing."""
    for path in (path for pattern in patterns for path in python.glob(pattern)):
        try:
            path.open("r+b").close()
        except OSError:
            raise InputError(
                f"{path} is in use, and nothing was changed; close every Excel window, and any downturn command, "
                "and run this again"
            ) from None


def _downturn(python: Path, command: str) -> int:
    return subprocess.run([str(python / "python.exe"), "-m", "downturn_cli", command]).returncode


def _replace(python: Path, source: Path, finish: Callable[[], None]) -> None:
    """Put a copy of `source` at `python`. If that or `finish` fails, what was there comes back."""
    new, old = python.with_suffix(".new"), python.with_suffix(".old")
    if old.exists() and not python.exists():  # an earlier run could not put it back
        _rename(old, python)
    for leftover in filter(Path.exists, (new, old)):
        _patiently(leftover, shutil.rmtree)
    try:
        _copy_checked(source, new)
        if python.exists():
            _rename(python, old)
        try:
            _rename(new, python)
            finish()
        except BaseException:
            if python.exists():
                _rename(python, new)
            if old.exists():
                _rename(old, python)
            raise
    finally:
        shutil.rmtree(new, ignore_errors=True)
    shutil.rmtree(old, ignore_errors=True)


def _home(unpacked: Path, parent: Path) -> Path:
    """The folder to install in, made and found fit."""
    home = parent.absolute() / "Downturn"
    python = home / PYTHON
    if python.exists() and not (python / CHECKSUMS).exists():
        raise InputError(rf'{python} was not put there by Downturn; name another folder, as in: "{INSTALLER}" D:\Tools')
    if python.exists() and python.samefile(unpacked / PYTHON):
        raise InputError(f"the zip was unpacked where Downturn installs, {home}; unpack it somewhere else")
    try:
        home.mkdir(parents=True, exist_ok=True)
        (probe := home / "probe.tmp").touch()
        probe.unlink()
    except PermissionError:
        raise InputError(
            f"{home} is not yours to write, and nothing was changed; run this as an administrator, or name a folder of "
            "yours"
        ) from None
    _require_idle(python, "python.exe", *_HELD_BY_EXCEL)
    try:
        windows.launchable(str(home))
    except InputError:
        raise InputError(
            rf"Excel cannot start Python from {home}, for the letters in its name; in a command prompt, give a folder "
            rf'of yours with a plain name, as in: "{unpacked / INSTALLER}" D:\Tools'
        ) from None
    return home


def _put(unpacked: Path, home: Path, scripts: dict[str, str], finish: Callable[[], None]) -> None:
    click.echo(f"Installing Downturn {__version__} in {home}. This takes a few minutes.")
    _replace(home / PYTHON, unpacked / PYTHON, finish)
    shutil.copyfile(unpacked / CONTENTS, home / CONTENTS)
    for name, source in scripts.items():
        script = files("downturn_addin.bundle").joinpath("files", source).read_text("ascii")
        (home / name).write_text(script, "ascii", newline="\r\n")


def install(unpacked: Path, parent: Path) -> int:
    """For this user. Returns doctor's exit code."""
    home = _home(unpacked, parent)

    def install_addin() -> None:
        if not _downturn(home / PYTHON, "install"):
            return
        # The icon needs no add-in, so a Python that works stays, unless an earlier add-in needs the earlier one.
        if windows.has_addin() or _downturn(home / PYTHON, "--version"):
            raise InputError("the add-in could not be installed, for the reason above; any earlier Downturn is kept")

    _put(unpacked, home, _SCRIPTS, install_addin)
    windows.set_on_path(home, True)
    click.echo("\nChecking this PC:")
    return _downturn(home / PYTHON, "doctor")


def install_for_all(unpacked: Path, parent: Path) -> int:
    """Python alone, in a folder that users can only read. No profile is touched, as it would be the administrator's."""
    home = _home(unpacked, parent)
    python = home / PYTHON

    def compile_and_try() -> None:
        # Users cannot store compiled modules here, and would wait for the compiler at every start.
        subprocess.run([str(python / "python.exe"), "-m", "compileall", "-qq", str(python / SITE_PACKAGES)])
        if _downturn(python, "--version"):
            raise InputError("Downturn does not start, for the reason above; any earlier Downturn is kept")

    _put(unpacked, home, _SHARED_SCRIPTS, compile_and_try)
    click.echo(f'Each user now double-clicks "{home / ADD_TO_EXCEL}".')
    return 0


def uninstall(python: Path) -> int:
    """All but the folder itself, which the script deletes once this Python has ended."""
    _require_idle(python, *_HELD_BY_EXCEL)
    status = _downturn(python, "uninstall")
    if not status:
        windows.set_on_path(python.parent, False)
    return status


@click.command()
@click.argument("action", type=click.Choice(["install", "uninstall"]))
@click.argument("folder", required=False, type=click.Path(file_okay=False, path_type=Path))
@click.option("--all-users", is_flag=True, help="Install in Program Files, where AppLocker's default rules let it run.")
def main(action: str, folder: Path | None, all_users: bool) -> None:
    python = Path(sys.prefix)
    try:
        if action == "uninstall":
            sys.exit(uninstall(python))
        if all_users:
            sys.exit(install_for_all(python.parent, folder or windows.shared_programs_folder()))
        sys.exit(install(python.parent, folder or windows.programs_folder()))
    except (InputError, OSError) as error:
        raise click.ClickException(str(error)) from None


if __name__ == "__main__":
    main()
