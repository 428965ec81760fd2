"""CSV and workbook files, read into grids."""

from pathlib import Path

from downturn import InputError
from downturn_addin.tables.delimited import read_text
from downturn_addin.tables.grid import Bounds, Grid
from downturn_addin.tables.workbooks import SIGNATURES, read_workbook


def split_range(text: str | None) -> tuple[str | None, Bounds]:
    """The sheet, if one is named, and the bounds of a reference such as 'My data'!A1:D40 or A:D."""
    if not text:
        return None, (1, 1, None, None)
    from openpyxl.utils import range_boundaries  # slow to import, and seldom needed

    sheet, _, cells = text.strip().rpartition("!")
    try:
        left, top, right, bottom = range_boundaries(cells.upper())
        if (left or 1) > (right or 1) or (top or 1) > (bottom or 1) or not cells:
            raise ValueError
    except ValueError:
        raise InputError(
            f'the range is "{text}"; give one such as A1:D40, A:D or Data!A1:D40', setting="range"
        ) from None
    sheet = sheet[1:-1].replace("''", "'") if sheet.startswith("'") else sheet
    return sheet or None, (left or 1, top or 1, right, bottom)


def read_file(
    path: Path, sheet: str | None = None, cells: str | None = None, encoding: str | None = None
) -> list[Grid]:
    """A grid for a text file or a named sheet; otherwise one for each visible sheet."""
    named, bounds = split_range(cells)
    with path.open("rb") as file:
        mark = file.read(4)
    if mark in SIGNATURES:
        return read_workbook(path, named or sheet, bounds)
    if named or sheet:
        raise InputError(f"{path.name} is a text file and has no sheets; leave the sheet out", setting="sheet")
    return [read_text(path, bounds, encoding)]
