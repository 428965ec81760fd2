"""Write the bundle."""

import importlib.metadata
import io
import tempfile
import zipfile
from collections.abc import Mapping
from importlib.resources import files as package_files
from pathlib import Path

from downturn import __version__
from downturn_addin.bundle import CONTENTS, PYTHON, Files, checksums, interpreter, wheels
from downturn_addin.bundle.components import Component, downturn_itself, from_wheel
from downturn_addin.excel.windows import CHECKSUMS, INSTALLER


def _for_windows(text: str) -> bytes:
    return text.replace("\n", "\r\n").encode()


def _source(name: str) -> str:
    return package_files("downturn_addin.bundle").joinpath("files", name).read_text("ascii")


def _contents(components: list[Component]) -> str:
    lines = [f"{'Component':<20}{'Version':<14}{'MB':>6}  Licence"]
    for each in components:
        megabytes = sum(map(len, each.files.values())) / 1e6
        lines.append(f"{each.name:<20}{each.version:<14}{megabytes:>6.1f}  {each.licence}")
    texts = [f"{PYTHON}/{path}".replace("/", "\\") for each in components for path in each.licence_files]
    return _source("contents.txt").format(
        version=__version__, checksums=CHECKSUMS, components="\n".join(lines), licence_files="\n".join(texts)
    )


def gather(python: Path, offline: Path | None = None, added: Mapping[str, bytes] | None = None) -> list[Component]:
    """Downturn, the Python at `python`, and the libraries for it: from pip's index, or from the folder `offline`."""
    wheels.require_pip()
    found = interpreter.read(python)
    requirements = wheels.needed_on_windows(importlib.metadata.requires("downturn"), found.version)
    with tempfile.TemporaryDirectory() as folder:
        libraries = [from_wheel(path) for path in wheels.download(requirements, found.version, Path(folder), offline)]
    return [downturn_itself(added), Component("Python", found.version, "PSF-2.0", found.files), *libraries]


def pack(components: list[Component]) -> bytes:
    """The same components give the same bytes."""
    files = {path: data for each in components for path, data in each.files.items()}
    return _zipped(files, _for_windows(_contents(components)))


def is_installed(home: Path) -> bool:
    return (home / PYTHON / CHECKSUMS).is_file() and (home / CONTENTS).is_file()


def repack(home: Path) -> bytes:
    """The zip that was installed in `home`, made again from the files there. It needs neither pip nor the internet."""
    files = dict(checksums.checked(home / PYTHON, "get the zip from where this copy came from"))
    return _zipped(files, (home / CONTENTS).read_bytes())


def _zipped(files: Files, contents: bytes) -> bytes:
    entries = {
        INSTALLER: _for_windows(_source("install.cmd")),
        CONTENTS: contents,
        f"{PYTHON}/{CHECKSUMS}": checksums.listed(files),
        **{f"{PYTHON}/{path}": files[path] for path in sorted(files)},
    }
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        for name, data in entries.items():
            entry = zipfile.ZipInfo(name)
            entry.external_attr = 0o644 << 16
            archive.writestr(entry, data, zipfile.ZIP_DEFLATED)
    return out.getvalue()
