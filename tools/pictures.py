"""Render the pictures in docs/images. Needs LibreOffice, pdftoppm and ImageMagick."""

import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from downturn_addin.xlsx.write import calculate, to_bytes
from downturn_templates import starter
from tests.hosts.libreoffice import LibreOffice
from tests.test_docs import ROOT, commands, make_the_tutorials_choices


@dataclass(frozen=True)
class Picture:
    """The top `share`, in percent, of the first page of a workbook that starts with `title`."""

    book: str
    title: str
    share: int


PICTURES = {
    "model": Picture("lgd_model.xlsx", "Downturn model", 92),
    "set-up": Picture("lgd_model.xlsx", "Downturn set-up: Realised LGD", 92),
    "summary": Picture("first.xlsx", "LGD model: summary", 92),
    "moved": Picture("second.xlsx", "What moved, and why", 92),
    "starter": Picture("starter.xlsx", "Paste a history, and read its downturn LGD", 41),
    "calibration": Picture("calibration.xlsx", "Calibration of the downturn LGD", 75),
}


def _run(*args: object, cwd: Path) -> str:
    return subprocess.run(list(map(str, args)), cwd=cwd, check=True, capture_output=True, text=True).stdout


def _write_books(folder: Path) -> None:
    def downturn(*lines: list[str]) -> None:
        for args in lines:
            _run(sys.executable, "-m", "downturn_cli", *args, cwd=folder)

    *before, after = commands("docs/tutorial.md")
    downturn(*before)
    make_the_tutorials_choices(folder / "lgd_model.xlsx")
    downturn(after, *commands("docs/realised.md"), commands("docs/calibrate.md")[0])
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
