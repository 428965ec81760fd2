"""The edition that needs no Python: our functions become LAMBDAs, and the fits stand as labelled values."""

import copy
from dataclasses import replace

from downturn_addin.sheets.calculate import Calculation
from downturn_addin.sheets.model import Book, Entry, F, Sheet, Spill, quoted
from downturn_templates.study import Study

_FROZEN = "VALUES, NOT A LIVE FIT: fitting needs the add-in or the command line."
_STALE = "OUT OF DATE: the data or settings have changed since these values were fitted."


def _freeze(sheet: Sheet, row: int, column: int, spill: Spill, values: Calculation) -> None:
    """The label above the values turns into a warning if a digest of what they rest on changes."""
    for down, cells in enumerate(values.spill(sheet.name, row, column, spill.rows, spill.columns)):
        for right, cell in enumerate(cells):
            sheet.cells[row + down, column + right] = replace(
                sheet.cells[row + down, column + right], value=None if cell == "" else cell
            )
    digests = [f"{measure}({area})" for area in spill.rests_on for measure in ("SUM", "SUMSQ", "COUNTA")]
    stored = {digest: values.evaluate("=" + digest)[0][0] for digest in digests}
    same = ",".join(
        f"ABS({digest}-({value:.15G}))<{max(abs(value), 1) * 1e-12:.0E}" for digest, value in stored.items()
    )
    sheet.cells[row - 1, column] = Entry(
        F(f"IF(IFERROR(AND({same}),FALSE),{quoted(_FROZEN)},{quoted(_STALE)})"), "warning"
    )


def portable_edition(study: Study, values: Calculation) -> Book:
    book = copy.deepcopy(study.book)
    book.all_lambdas = True
    book.sheets[0].wide(
        study.edition_row,
        1,
        "This is the portable edition. It needs no add-in, Python or macros: its functions are LAMBDAs that you "
        "can read in the Name Manager, so it needs Excel for Microsoft 365, Excel 2024 or Excel for the web. Any fit "
        "stands as labelled "
        "values. Shaded cells with blue figures are inputs.",
        "body",
    )
    for sheet in book.sheets:
        for (row, column), entry in list(sheet.cells.items()):
            if isinstance(entry.value, Spill) and entry.value.rests_on:
                _freeze(sheet, row, column, entry.value, values)
    return book
