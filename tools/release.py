"""Build a release into a folder: the wheel, the offline zip and their SHA-256 sums. It needs hatchling.

Pushing a tag of `v` and the version runs this in .github/workflows/release.yml. Neither that workflow nor the download
from python.org has been run: CI gives this script another build of Windows Python, laid out as python.org's is.
"""

import argparse
import hashlib
import os
import subprocess
import sys
import tempfile
import urllib.request
import zipfile
from pathlib import Path

from downturn import __version__

ROOT = Path(__file__).parents[1]
PYTHON_URL = "https://www.python.org/ftp/python/3.13.2/python-3.13.2-embed-amd64.zip"
# As several other public projects pin it. It has not been compared with python.org's own page.
PYTHON_SHA256 = "1e803610b140cbf69dfa2ceaaeb39651bef75a239c381289e827c30862a27b93"
WHEEL, ZIP, SUMS = f"downturn-{__version__}-py3-none-any.whl", f"downturn-{__version__}-windows.zip", "SHA256SUMS"


def fetch(url: str, sha256: str, target: Path) -> Path:
    with urllib.request.urlopen(url, timeout=120) as response:
        data = response.read()
    if (found := hashlib.sha256(data).hexdigest()) != sha256:
        raise SystemExit(f"{url} has the SHA-256 {found}, not {sha256}; nothing was built")
    target.write_bytes(data)
    return target


def build_wheel(out: Path) -> Path:
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", out.absolute()], cwd=ROOT, check=True
    )
    return out / WHEEL


def build(out: Path, python: Path, wheels: Path | None = None) -> None:
    """The wheel's own code makes the zip, so the two hold the same Downturn."""
    with tempfile.TemporaryDirectory() as unpacked:
        with zipfile.ZipFile(build_wheel(out)) as wheel:
            wheel.extractall(unpacked)
        bundle = ["bundle", python, out / ZIP, *(["--wheels", wheels] if wheels else [])]
        subprocess.run(
            [sys.executable, "-m", "downturn_cli", *bundle], env=os.environ | {"PYTHONPATH": unpacked}, check=True
        )
    lines = (f"{hashlib.sha256((out / name).read_bytes()).hexdigest()}  {name}\n" for name in (WHEEL, ZIP))
    (out / SUMS).write_bytes("".join(lines).encode())


def main(args: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser("python -m tools.release", description=__doc__)
    parser.add_argument("out", type=Path, help="the folder to write to")
    parser.add_argument("--tag", help="the tag being released, which must be v and the version")
    parser.add_argument("--python", type=Path, help="a Windows Python's zip, in place of python.org's")
    parser.add_argument("--wheels", type=Path, help="a folder of Windows wheels, in place of pip's index")
    options = parser.parse_args(args)
    if options.tag not in (None, f"v{__version__}"):
        raise SystemExit(f"the tag is {options.tag}, but the version is {__version__}; tag it v{__version__}")
    with tempfile.TemporaryDirectory() as scratch:
        python = options.python or fetch(PYTHON_URL, PYTHON_SHA256, Path(scratch, "python.zip"))
        build(options.out, python, options.wheels)


if __name__ == "__main__":
    main()
