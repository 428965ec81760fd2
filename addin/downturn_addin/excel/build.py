"""Build the .xlam from our text sources and the installed xlwings, whose DLL its VBA must name exactly."""

import importlib.metadata
import io
import re
import sys
import tempfile
import zipfile
from fnmatch import fnmatch
from importlib.resources import files
from pathlib import Path

from pyopenvba import ExcelFile, PyOpenVBAError

from downturn import InputError
from downturn_addin.excel import generated, windows
from downturn_addin.excel.generated import InstallPaths
from downturn_addin.excel.ribbon import ribbon

_RIBBON = "customUI/customUI.xml"


def _source(name: str) -> str:
    return files("downturn_addin.excel").joinpath(name).read_text("ascii")


def _xlwings_file(name: str) -> Path:
    return Path(str(importlib.metadata.distribution("xlwings").locate_file(f"xlwings/{name}")))


def dll_name(bits: int = 64) -> str:
    return f"xlwings{bits}-{importlib.metadata.version('xlwings')}.dll"


def local_paths(templates: str = "") -> InstallPaths:
    """This Python. pip records where it put the DLL; conda puts it in the environment's root."""
    interpreter = Path(sys.executable).with_name("pythonw.exe") if windows.is_windows() else sys.executable
    recorded = [
        Path(str(file.locate())).resolve().parent
        for file in importlib.metadata.files("xlwings") or ()
        if file.name == dll_name()
    ]
    folder = next((folder for folder in recorded if (folder / dll_name()).exists()), Path(sys.prefix))
    return InstallPaths(str(interpreter), str(folder), templates)


def xlwings_module() -> str:
    """xlwings' licence, its DLL declarations and `XLPy`. Its config and path handling are left out whole."""
    text = _xlwings_file("xlwings_custom_addin.bas").read_text("cp1252")
    head = re.search(r"^'Version:.*?(?=^#If VBA7)", text, re.DOTALL | re.MULTILINE)
    declares = re.search(r"^#If VBA7.*?^#End If\n", text, re.DOTALL | re.MULTILINE)
    start = re.search(r"^Function XLPy\(\)\n.*?^End Function\n", text, re.DOTALL | re.MULTILINE)
    if not (head and declares and start and dll_name() in declares[0]):
        raise InputError(
            "this xlwings has VBA that we have not checked; install Downturn again, which brings a version that we have"
        )
    licence = re.sub(r"^'Attribute.*\n", "", head[0], flags=re.MULTILINE).strip()
    return "\n".join([licence, "Option Explicit", "Option Private Module", "", declares[0], start[0]]) + _source(
        "vba/launch.bas"
    )


def modules(paths: InstallPaths) -> dict[str, str]:
    for path in (paths.interpreter, paths.dll_folder):
        if re.search(r'["\x00-\x1f]|\$\(', path):
            raise InputError(f"xlwings cannot start Python from {path!r}; use a folder whose name has no quote or $(")
    written = sorted(entry.name for entry in files("downturn_addin.excel").joinpath("vba").iterdir())
    return {
        "ThisWorkbook": _source("vba/ThisWorkbook.cls"),
        "xlwings": xlwings_module(),
        **{name.removesuffix(".bas"): _source(f"vba/{name}") for name in written if fnmatch(name, "Downturn*.bas")},
        "DownturnFunctions": generated.wrappers(),
        "DownturnHelp": generated.help(),
        "DownturnSettings": generated.settings(paths),
    }


def _code(addin: Path) -> tuple[dict[str, str], bytes]:
    with ExcelFile(addin) as file, zipfile.ZipFile(addin) as package:
        return file.vba_modules(), package.read(_RIBBON)


def is_current(addin: Path, paths: InstallPaths) -> bool:
    """Whether a file has the VBA and the ribbon that we would build. Signing it changes its other bytes."""
    if not zipfile.is_zipfile(addin):
        return False
    with tempfile.TemporaryDirectory() as folder:
        fresh = Path(folder, "fresh.xlam")
        fresh.write_bytes(build(paths))
        try:
            return _code(addin) == _code(fresh)
        except (zipfile.BadZipFile, KeyError, PyOpenVBAError):
            return False


def build(paths: InstallPaths) -> bytes:
    """The same inputs give the same bytes."""
    with tempfile.TemporaryDirectory() as folder:
        draft = Path(folder, "draft.xlam")
        with ExcelFile(_xlwings_file("quickstart_addin_ribbon.xlam")) as addin:
            project = addin.vba_project()
            for name in ("Dictionary", "RibbonMyAddin"):
                project.delete_module(name)
            for name, text in modules(paths).items():
                (addin.set_module if name in addin.module_names() else project.add_module)(
                    name, text.replace("\n", "\r\n")
                )
            addin.save(draft)
        out = io.BytesIO()
        with zipfile.ZipFile(draft) as source, zipfile.ZipFile(out, "w") as target:
            for part in source.namelist():
                data = ribbon() if part == _RIBBON else source.read(part)
                target.writestr(zipfile.ZipInfo(part), data, zipfile.ZIP_DEFLATED)
    return out.getvalue()
