"""A Windows Python, cut down to what runs Downturn."""

import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from importlib.resources.abc import Traversable
from pathlib import Path, PurePosixPath

from downturn import InputError
from downturn_addin.bundle import SITE_PACKAGES, Files

_WANTED = 'give python.org\'s "Windows embeddable package (64-bit)" of Python 3.11 or later'
_OLDEST_MINOR = 11
_AMD64 = b"\x64\x86"
# What a full install has beyond the embeddable zip, and the latter's own search path.
_UNWANTED = re.compile(
    r"(Doc|Scripts|Tools|include|libs|tcl|Lib/(site-packages|test|idlelib|ensurepip))/.*|.*/__pycache__/.*|[^/]*\._pth",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Interpreter:
    minor: int
    files: Files

    @property
    def version(self) -> str:
        return f"3.{self.minor}"


def walk(folder: Traversable, place: PurePosixPath) -> Iterator[tuple[PurePosixPath, Traversable]]:
    """Every file below `folder`, with where it would be if the folder were at `place`."""
    for entry in folder.iterdir():
        if entry.is_dir():
            yield from walk(entry, place / entry.name)
        else:
            yield place / entry.name, entry


def _is_amd64(program: bytes) -> bool:
    """The processor follows the PE signature, whose offset stands at byte 60."""
    at = int.from_bytes(program[60:64], "little")
    return program[at : at + 6] == b"PE\0\0" + _AMD64


def _search_path(minor: int) -> bytes:
    """A ._pth file makes Python ignore the registry, PYTHON* variables and the user's own packages. It also stops
    .pth files being read, so pywin32's folders are named here."""
    folders = [f"python3{minor}.zip", ".", "DLLs", "Lib", SITE_PACKAGES]
    folders += [SITE_PACKAGES / "win32", SITE_PACKAGES / "win32/lib"]
    return "".join(f"{folder}\r\n" for folder in folders).replace("/", "\\").encode()


def _programs_folder(source: Path, root: Traversable) -> Files:
    entries = dict(walk(root, PurePosixPath()))
    homes = [path.parent for path in entries if path.name == "pythonw.exe"]
    if not homes:
        raise InputError(f"{source} holds no pythonw.exe; {_WANTED}")
    home = min(homes, key=lambda path: len(path.parts))
    within = {path.relative_to(home): entry for path, entry in entries.items() if path.is_relative_to(home)}
    return {path: entry.read_bytes() for path, entry in within.items() if not _UNWANTED.fullmatch(str(path))}


def read(source: Path) -> Interpreter:
    """`source` is a zip or a folder, with Python at any depth."""
    if source.is_dir():
        files = _programs_folder(source, source)
    elif zipfile.is_zipfile(source):
        with zipfile.ZipFile(source) as archive:
            files = _programs_folder(source, zipfile.Path(archive))
    else:
        raise InputError(f"{source} is neither a zip nor a folder; {_WANTED}")
    minors = [int(match[1]) for path in files if (match := re.fullmatch(r"python3(\d+)\.dll", str(path)))]
    if not minors or PurePosixPath("python.exe") not in files:
        raise InputError(f"{source} is not a whole Python, and a virtual environment will not do; {_WANTED}")
    minor = max(minors)
    if minor < _OLDEST_MINOR:
        raise InputError(f"{source} is Python 3.{minor}; {_WANTED}")
    if not _is_amd64(files[PurePosixPath("pythonw.exe")]):
        raise InputError(f"{source} is not for 64-bit Intel or AMD processors; {_WANTED}. It serves 32-bit Excel too")
    return Interpreter(minor, files | {PurePosixPath(f"python3{minor}._pth"): _search_path(minor)})
