"""Windows wheels, fetched on any system."""

import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Iterable
from importlib.metadata import Distribution, PathDistribution
from importlib.util import find_spec
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from downturn import InputError
from downturn_addin.excel.windows import CHECKSUMS


def needed_on_windows(requirements: Iterable[str] | None, python_version: str) -> set[str]:
    """The requirements that hold there, without their markers.

    >>> needed_on_windows(["a>1; os_name == 'nt'", "b; sys_platform == 'linux'", "c; extra == 'test'"], "3.13")
    {'a>1'}
    """
    windows = {
        "os_name": "nt",
        "sys_platform": "win32",
        "platform_system": "Windows",
        "platform_machine": "AMD64",
        "python_version": python_version,
        "python_full_version": f"{python_version}.0",
        "extra": "",
    }
    parsed = map(Requirement, requirements or ())
    return {str(each).partition(";")[0] for each in parsed if not each.marker or each.marker.evaluate(windows)}


def distribution_of(wheel: zipfile.ZipFile) -> Distribution:
    (folder,) = (entry for entry in zipfile.Path(wheel).iterdir() if entry.name.endswith(".dist-info"))
    return PathDistribution(folder)


def require_pip() -> None:
    if find_spec("pip"):
        return
    if Path(sys.prefix, CHECKSUMS).exists():
        raise InputError(
            "this Downturn came from the zip, and has no pip to fetch libraries with; to make that same zip again, "
            "run: "
            f'downturn bundle "{Path(sys.prefix).parent}" downturn.zip'
        )
    raise InputError(
        f'this Python has no pip to fetch libraries with; add it by running: "{sys.executable}" -m ensurepip'
    )


def _pip_download(requirements: set[str], python_version: str, folder: Path, offline: Path | None) -> None:
    command = [sys.executable, "-m", "pip", "download", "--quiet", "--no-input", "--dest", str(folder)]
    command += ["--platform", "win_amd64", "--python-version", python_version, "--only-binary", ":all:"]
    command += ["--no-index", "--find-links", str(offline)] if offline else []
    done = subprocess.run([*command, *sorted(requirements)], capture_output=True, text=True, errors="replace")
    if done.returncode:
        complaint = (done.stderr.strip().splitlines() or ["no reason given"])[-1].removeprefix("ERROR: ")
        raise InputError(
            f"pip could not get the Windows wheels for Python {python_version} ({complaint}); run this where pip "
            "reaches a package index, or name a folder that holds them all with --wheels"
        )


def download(requirements: set[str], python_version: str, folder: Path, offline: Path | None = None) -> list[Path]:
    """The wheels of `requirements` and of all that they need, in a new folder within `folder`.

    pip reads markers for the system that it runs on. So what Windows alone needs is added, and pip is asked again.
    """
    target = Path(tempfile.mkdtemp(dir=folder))
    _pip_download(requirements, python_version, target, offline)
    wheels = sorted(target.glob("*.whl"))
    have, needed = set(), set()
    for path in wheels:
        with zipfile.ZipFile(path) as wheel:
            distribution = distribution_of(wheel)
            have.add(canonicalize_name(distribution.name))
            needed |= needed_on_windows(distribution.requires, python_version)
    missing = {each for each in needed if canonicalize_name(Requirement(each).name) not in have}
    return download(requirements | missing, python_version, folder, offline) if missing else wheels
