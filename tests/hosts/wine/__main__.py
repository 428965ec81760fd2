"""python -m tests.hosts.wine [--keep FOLDER] [pytest's arguments]

Runs pytest under Windows Python, with this checkout installed offline as docs/install.md says. With no arguments that
is the whole suite, and tests/windows, which is collected nowhere else. --keep reuses a PC between runs.
"""

import argparse
import shutil
import sys
import tempfile
import tomllib
from functools import partial
from pathlib import Path

from downturn import __version__
from downturn_addin.bundle import wheels
from tests.hosts.wine import pythons
from tests.hosts.wine.pc import PC, TOOLS, USER, windows_path
from tools import release

ROOT = Path(__file__).parents[3]
PYTHON = r"C:\Python\python.exe"
VENV = rf"C:\users\{USER}\AppData\Local\downturn"
PIP_INSTALL = (rf"{VENV}\Scripts\python.exe", "-m", "pip", "install", "--quiet", "--no-compile", "--no-index")
# faulthandler would report as fatal each failure that COM raises and catches within itself.
PYTEST = (rf"{VENV}\Scripts\python.exe", "-m", "pytest", "-p", "no:cacheprovider", "-p", "no:faulthandler")


def prepare(pc: PC, folder: Path, scratch: Path) -> None:
    """A PC with Python and an empty environment. Beside it go the embeddable zip and a folder of wheels."""
    pc.create(pythons.c_runtime(scratch))
    pc.switch_on()
    pythons.install_full(pc.drive / "Python", scratch)
    pythons.pack_embeddable(pc.drive / "Python", folder / "embeddable.zip", partial(pc.must_run, PYTHON, "-c"))
    pc.must_run(PYTHON, "-m", "venv", VENV)
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    needed = {*project["dependencies"], *project["optional-dependencies"]["test"]}
    shutil.move(wheels.download(needed, pythons.VERSION, scratch)[0].parent, folder / "wheels")


def install_release(pc: PC, folder: Path) -> None:
    """Build this checkout as a release is built, and install its wheel. tests/windows installs its zip."""
    parts = ["--python", str(folder / "embeddable.zip"), "--wheels", str(folder / "wheels")]
    release.main([str(folder / "dist"), "--tag", f"v{__version__}", *parts])
    wheel = windows_path(folder / "dist" / release.WHEEL)
    if (pc.profile / "AppData/Local/downturn/Scripts/downturn.exe").exists():
        pc.must_run(*PIP_INSTALL, "--no-deps", "--force-reinstall", wheel)
    else:
        pc.must_run(*PIP_INSTALL, "--find-links", windows_path(folder / "wheels"), f"{wheel}[test]")


def main() -> int:
    parser = argparse.ArgumentParser(usage=__doc__, allow_abbrev=False)
    parser.add_argument("--keep", type=Path)
    options, for_pytest = parser.parse_known_args()
    if not all(map(shutil.which, TOOLS)):
        sys.exit(f"This needs Wine. On Debian 12: apt-get install {' '.join(TOOLS.values())}")
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        folder = (options.keep or scratch).absolute()
        folder.mkdir(exist_ok=True)
        pc = PC(folder / "prefix")
        try:
            if (folder / "wheels").exists():
                pc.switch_on()
            else:
                prepare(pc, folder, scratch)
            install_release(pc, folder)
            return pc.run(*PYTEST, *for_pytest, folder=ROOT, DOWNTURN_WINE=windows_path(folder))
        finally:
            pc.switch_off()


if __name__ == "__main__":
    sys.exit(main())
