"""Render the pictures in docs/images. Needs LibreOffice, pdftoppm and ImageMagick."""

import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from downturn_addin.xlsx.write import calculate, to_bytes
from downturn_templates import starter
from tests.hosts.libreoffice import LibreOffice
from tests.test_docs import ROOT, commands


@dataclass(frozen=True)
class Picture:
    """The top `share`, in percent, of the first page of a workbook that starts with `title`."""

    book: str
    title: str
    share: int


PICTURES = {
    "starter": Picture("starter.xlsx", "Paste a history, and read its downturn LGD", 41),
    "calibration": Picture("calibration.xlsx", "mortgage. Downturn LGD", 75),
    "set-up": Picture("joint.xlsx", "Downturn set-up", 48),
}


def _run(*args: object, cwd: Path) -> str:
    return subprocess.run(list(map(str, args)), cwd=cwd, check=True, capture_output=True, text=True).stdout


def _write_books(folder: Path) -> None:
    setup = ["fit", "joint", "us_bank_loans_annual.csv", "--where", "segment=corporate", "--setup", "joint.xlsx"]
    for args in (*commands("docs/tutorial.md")[:3], setup):
        _run(sys.executable, "-m", "downturn_cli", *args, cwd=folder)
    book = starter.build().book  # LibreOffice has no LAMBDA, so this one calls the engine
    (folder / "starter.xlsx").write_bytes(to_bytes(book, calculate(book)))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        _write_books(folder)
        office = LibreOffice(folder / "profile")
        for name, picture in PICTURES.items():
            office.recalculate(folder / picture.book, folder / "book.pdf")
            pages = _run("pdftotext", "-layout", "book.pdf", "-", cwd=folder).split("\f")
            page = 1 + [text.strip().startswith(picture.title) for text in pages].index(True)
            _run("pdftoppm", "-r", 130, "-f", page, "-l", page, "-singlefile", "-png", "book.pdf", "page", cwd=folder)
            crop = ("-crop", f"100%x{picture.share}%+0+0", "+repage", "-trim", "-bordercolor", "white", "-border", 12)
            _run("convert", "page.png", *crop, "-strip", f"PNG8:{ROOT / 'docs/images' / name}.png", cwd=folder)
