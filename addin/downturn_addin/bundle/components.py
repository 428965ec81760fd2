"""What goes into the bundle: each library's files, and its licence."""

import importlib.metadata
import importlib.resources
import re
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from downturn import __version__
from downturn_addin.bundle import SITE_PACKAGES, Files
from downturn_addin.bundle.interpreter import walk
from downturn_addin.bundle.wheels import distribution_of

OWN_PACKAGES = ("downturn", "downturn_addin", "downturn_templates", "downturn_cli")
# Downturn runs none of these. Without them the zip is smaller, and its paths stay within Windows' 260 characters.
_LEFT_OUT = re.compile(
    "|".join(
        [
            r"(numpy|pandas|pyarrow|scipy|statsmodels)/(.*/)?(tests|include)/.*",
            r"pyarrow/(src/.*|.*\.lib)",
            # xlwings' commercial part, which is not open source.
            r"xlwings/(pro/.*|xlwingslib\..*)|xlwings-.*/LICENSE_PRO\.txt",
            # pywin32's editor, web server, database library (LGPL) and help.
            r"(pywin32-.*/licenses/)?(pythonwin|isapi|adodbapi)/.*|PyWin32\.chm",
            r"[^/]*\.data/(scripts|headers)/.*",
        ]
    )
)
# A wheel's data, which holds xlwings' DLLs, goes beside python.exe. So do pywin32's DLLs, as its own set-up does it.
_BESIDE_PYTHON = re.compile(r"[^/]*\.data/data/|pywin32_system32/")
_LICENCE_FILE = re.compile(r"(LICEN[CS]E|COPYING|NOTICE)", re.IGNORECASE)


@dataclass(frozen=True)
class Component:
    name: str
    version: str
    licence: str
    files: Files

    @property
    def licence_files(self) -> list[PurePosixPath]:
        return sorted(path for path in self.files if _LICENCE_FILE.match(path.name) and path.suffix != ".py")


def _licence(metadata: importlib.metadata.PackageMetadata) -> str:
    """Packages state it in one of three fields, and some put its whole text in `License`."""
    stated = [*metadata.get_all("License-Expression", []), *metadata.get_all("License", [])]
    classifiers = [line.split(" :: ")[-1] for line in metadata.get_all("Classifier", []) if line.startswith("License")]
    short = [text for text in stated if text and "\n" not in text]
    return short[0] if short else ", ".join(classifiers) or "see its licence file"


def _place(name: str) -> PurePosixPath:
    if match := _BESIDE_PYTHON.match(name):
        return PurePosixPath(name[match.end() :])
    return SITE_PACKAGES / re.sub(r"^[^/]*\.data/(pure|plat)lib/", "", name)


def from_wheel(path: Path) -> Component:
    with zipfile.ZipFile(path) as wheel:
        names = [name for name in wheel.namelist() if not name.endswith("/") and not _LEFT_OUT.fullmatch(name)]
        metadata = distribution_of(wheel).metadata
        files = {_place(name): wheel.read(name) for name in names}
    return Component(metadata["Name"], metadata["Version"], _licence(metadata), files)


def downturn_itself(added: Mapping[str, bytes] | None = None) -> Component:
    """The Downturn that is running, however it was installed. `added` is what its wheel holds beyond its packages'
    folders in a checkout, by path."""
    distribution = importlib.metadata.distribution("downturn")
    files = {
        path: entry.read_bytes()
        for package in OWN_PACKAGES
        for path, entry in walk(importlib.resources.files(package), SITE_PACKAGES / package)
        if "__pycache__" not in path.parts
    }
    files |= {SITE_PACKAGES / name: data for name, data in (added or {}).items()}
    for name in ("METADATA", "licenses/LICENSE"):
        text = distribution.read_text(name) or ""
        files[SITE_PACKAGES / f"downturn-{__version__}.dist-info" / name] = text.encode()
    return Component("Downturn", __version__, _licence(distribution.metadata), files)
