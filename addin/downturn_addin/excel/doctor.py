"""Check for the usual reasons why an xlwings add-in fails, and name the mend for each."""

import subprocess
import sys
import zipfile
from collections.abc import Iterator
from pathlib import Path

from downturn import InputError
from downturn_addin.excel import policy, windows
from downturn_addin.excel.build import dll_name, is_current, local_paths
from downturn_addin.excel.desktop import ICON
from downturn_addin.excel.generated import PYTHON_FLAGS, start_code
from downturn_addin.excel.install import launchable, wanted_paths
from downturn_addin.excel.policy import Diagnosis, finding
from downturn_addin.excel.windows import ADD_TO_EXCEL, CHECKSUMS, INSTALLER

_CALCULATE = "import downturn_addin.udfs as u;u.DLGD_US(0.5)[0][0]+0"
_THROUGH_THE_DLL = "from downturn_addin.excel.dll import try_a_formula;try_a_formula(*sys.argv[1:])"
_PATIENCE_SECONDS = 110


def _start_failure(code: str, *args: str) -> str:
    """Run code in a new Python, set up as the add-in's is. Returns the last line of its complaint, if it has one."""
    command = [sys.executable, "-X", "utf8", *PYTHON_FLAGS, start_code(code), *args]
    try:
        done = subprocess.run(
            command, capture_output=True, encoding="utf-8", errors="replace", timeout=_PATIENCE_SECONDS
        )
    except subprocess.TimeoutExpired:
        return "it took about the two minutes that xlwings allows, as when antivirus scans every file"
    except OSError as error:
        return str(error)
    return (done.stderr.strip().splitlines() or [f"exit code {done.returncode}"])[-1] if done.returncode else ""


def _reinstall() -> str:
    if (Path(sys.prefix).parent / ADD_TO_EXCEL).exists():
        return f'ask IT to unpack Downturn\'s zip and run "{INSTALLER}" --all-users again'
    if Path(sys.prefix, CHECKSUMS).exists():
        return f'unpack Downturn\'s zip and double-click "{INSTALLER}" again'
    return 'make this Python\'s environment afresh, install Downturn into it, and run "downturn install"'


def _chain() -> Iterator[Diagnosis]:
    """Excel may be 32-bit or 64-bit whatever Python is, so it needs both DLLs. We can try only Python's kind."""
    paths = local_paths()
    dlls = {bits: Path(paths.dll_folder, dll_name(bits)) for bits in (32, 64)}
    lost = [str(path) for path in (Path(paths.interpreter), *dlls.values()) if not path.exists()]
    yield finding(
        not lost, "pythonw.exe and xlwings' DLLs are in place", f"{' and '.join(lost)} is lost; {_reinstall()}"
    )
    if not lost:
        short = launchable(paths)
        ours = Path(short.dll_folder, dll_name(64 if sys.maxsize > 2**32 else 32))
        failure = _start_failure(_THROUGH_THE_DLL, str(ours), short.command)
        # pythonw.exe has nowhere to say why it failed.
        cause = failure and (_start_failure("import xlwings.com_server") or failure)
        yield finding(
            not failure,
            "xlwings' DLL starts pythonw.exe, and a formula comes back",
            f"{cause}; ask IT to allow {paths.interpreter} and {dlls[64].name} if they are blocked, or else "
            + _reinstall(),
        )


def _installation() -> Iterator[Diagnosis]:
    yield finding(
        "windowsapps" not in sys.base_prefix.lower(),
        "Python is not the Microsoft Store's",
        "it hides the files that it writes from Excel; install Python from python.org or conda, for your user only",
    )
    yield finding(
        "onedrive" not in sys.prefix.lower(),
        "Python is outside OneDrive",
        "OneDrive locks and unloads files; make the environment in a local folder, and install again from it",
    )
    target = windows.addin_path()
    yield finding(windows.has_addin(), f"The add-in is at {target}", 'run "downturn install"')
    try:
        yield from _chain()
        if windows.has_addin() and Path(local_paths().interpreter).exists():
            yield finding(
                is_current(target, wanted_paths()),
                "The add-in matches this Python and xlwings",
                'it was built for another Python, xlwings or Downturn; run "downturn install"',
            )
    except InputError as error:
        yield Diagnosis("An add-in can be built for this Python", str(error))


def _is_signed(addin: Path) -> bool:
    if not zipfile.is_zipfile(addin):
        return False
    with zipfile.ZipFile(addin) as package:
        return any(part.startswith("xl/vbaProjectSignature") for part in package.namelist())


def diagnose() -> list[Diagnosis]:
    failure = _start_failure(_CALCULATE)
    engine = finding(not failure, "Downturn loads and calculates", f"{failure}; {_reinstall()}")
    if not windows.is_windows():
        return [engine]
    addin = windows.addin_path()
    return [
        engine,
        *_installation(),
        *policy.office_findings(_is_signed(addin)),
        *policy.defender_findings(local_paths().interpreter, str(addin)),
    ]


# What no check from outside Excel can see.
ADVICE = (
    f'No Downturn tab, as where macros are blocked: drop a model workbook on the desktop icon "{ICON}". If the icon '
    'is gone, "downturn install" puts it back.',
    '"Object required", or Python still does not start: other antivirus may block Excel\'s child processes. Ask '
    "IT to allow pythonw.exe.",
    "Slow recalculation: each formula is one call to Python. Give one formula a whole range instead of filling "
    "it down.",
    "Formulas show a path, or #NAME?: close the workbook and open it again with the add-in loaded, which repairs them.",
)
