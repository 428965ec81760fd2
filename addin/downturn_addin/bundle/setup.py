"""What the bundle's two scripts run: put its Python in place with the add-in, and take both away."""

import hashlib
import shutil
import subprocess
import sys
from collections.abc import Callable
from importlib.resources import files
from pathlib import Path

import click

from downturn import InputError, __version__
from downturn_addin.bundle import CONTENTS, PYTHON
from downturn_addin.excel import windows
from downturn_addin.excel.windows import CHECKSUMS, INSTALLER

_SCRIPTS = {"downturn.cmd": "downturn.cmd", "Uninstall Downturn.cmd": "uninstall.cmd"}
_HELD_BY_EXCEL = ("pythonw.exe", "xlwings*.dll")


def _copy_checked(source: Path, target: Path) -> None:
    """Only the contents are copied, so a download's "from the internet" mark stays behind."""
    for line in (source / CHECKSUMS).read_text("utf-8").splitlines():
        digest, name = line.split("  ", 1)
        data = (source / name).read_bytes() if (source / name).exists() else None
        if data is None or hashlib.sha256(data).hexdigest() != digest:
            raise InputError(
                f"{source / name} is missing or damaged, and nothing was changed; unpack the whole zip again, into a "
                "folder with a short path. If that does not help, ask IT whether antivirus removed the file"
            )
        (target / name).parent.mkdir(parents=True, exist_ok=True)
        (target / name).write_bytes(data)
    shutil.copyfile(source / CHECKSUMS, target / CHECKSUMS)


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
    for leftover in (new, old):
        shutil.rmtree(leftover, ignore_errors=True)
    try:
        _copy_checked(source, new)
        if python.exists():
            python.rename(old)
        try:
            new.rename(python)
            finish()
        except BaseException:
            shutil.rmtree(python, ignore_errors=True)
            if old.exists():
                old.rename(python)
            raise
    finally:
        shutil.rmtree(new, ignore_errors=True)
    shutil.rmtree(old, ignore_errors=True)


def install(unpacked: Path, parent: Path) -> int:
    """Returns doctor's exit code."""
    home = parent.absolute() / "Downturn"
    python = home / PYTHON
    if python.exists() and not (python / CHECKSUMS).exists():
        raise InputError(rf'{python} was not put there by Downturn; name another folder, as in: "{INSTALLER}" D:\Tools')
    if python.exists() and python.samefile(unpacked / PYTHON):
        raise InputError(f"the zip was unpacked where Downturn installs, {home}; unpack it somewhere else")
    _require_idle(python, "python.exe", *_HELD_BY_EXCEL)
    home.mkdir(parents=True, exist_ok=True)
    try:
        windows.launchable(str(home))
    except InputError:
        raise InputError(
            rf"Excel cannot start Python from {home}, for the letters in its name; in a command prompt, give a folder "
            rf'of yours with a plain name, as in: "{unpacked / INSTALLER}" D:\Tools'
        ) from None

    def install_addin() -> None:
        if _downturn(python, "install"):
            raise InputError("the add-in could not be installed, for the reason above; any earlier Downturn is kept")

    click.echo(f"Installing Downturn {__version__} in {home}. This takes a few minutes.")
    _replace(python, unpacked / PYTHON, install_addin)
    shutil.copyfile(unpacked / CONTENTS, home / CONTENTS)
    for name, source in _SCRIPTS.items():
        script = files("downturn_addin.bundle").joinpath("files", source).read_text("ascii")
        (home / name).write_text(script, "ascii", newline="\r\n")
    windows.set_on_path(home, True)
    click.echo("\nChecking this PC:")
    return _downturn(python, "doctor")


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
def main(action: str, folder: Path | None) -> None:
    python = Path(sys.prefix)
    try:
        if action == "uninstall":
            sys.exit(uninstall(python))
        sys.exit(install(python.parent, folder or windows.programs_folder()))
    except (InputError, OSError) as error:
        raise click.ClickException(str(error)) from None


if __name__ == "__main__":
    main()
