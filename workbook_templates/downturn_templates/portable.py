"""The edition that needs no Python: our functions become LAMBDAs, and the fits stand as labelled values."""

from dataclasses import replace

from xlsxwriter.utility import quote_sheetname

from downturn_addin.sheets.model import Book, Entry, F, Sheet, Spill, quoted
from downturn_addin.tables.files import split_range
from downturn_addin.xlsx.calculate import Calculation
from downturn_templates.study import Study

_FROZEN = "VALUES, NOT A LIVE FIT: fitting needs the add-in or the command line."
_STALE = "OUT OF DATE: the data or settings have changed since these values were fitted."


def _unchanged(sheet: Sheet, reference: str, values: Calculation) -> str:
    """A test of whether a range holds, cell for cell, what it holds now. The sheet gets a hidden copy of it."""
    named, (left, top, right, bottom) = split_range(sheet.names.get(reference, reference))
    assert named and right and bottom, f"{reference} must name its sheet and its last cell"
    rows = [[values.value(named, row, at) for at in range(left, right + 1)] for row in range(top, bottom + 1)]
    while len(rows) > 1 and all(cell is None for cell in rows[-1]):
        rows.pop()
    tests = [f"COUNTA({reference})={sum(cell is not None for row in rows for cell in row)}"]
    for at, column in enumerate(zip(*rows, strict=True), left):
        # The cells down to the last text must be equal. The numbers below may be another program's arithmetic.
        split = max((row for row, cell in enumerate(column, 1) if isinstance(cell, str)), default=0)
        for start, cells, differ in ((0, column[:split], "{}<>{}"), (split, column[split:], "(1E+10*({}-{}))^2>1")):
            if cells:
                now = f"{quote_sheetname(named)}!{sheet.area(top + start, at, top + start + len(cells) - 1)}"
                tests.append(f"SUMPRODUCT(1*({differ.format(now, sheet.aside(cells))}))=0")
    return ",".join(tests)


def fits_on(sheet: Sheet) -> dict[tuple[int, int], Spill]:
    """The fits that have no LAMBDA, by their place."""
    return {at: cell.value for at, cell in sheet.cells.items() if isinstance(cell.value, Spill) and cell.value.rests_on}


def _freeze(sheet: Sheet, values: Calculation) -> None:
    """Each fit becomes its values. The label above them turns into a warning if what they rest on changes."""
    fits = fits_on(sheet)
    areas = dict.fromkeys(area for fit in fits.values() for area in fit.rests_on)
    tests = {area: _unchanged(sheet, area, values) for area in areas}
    for (row, column), fit in fits.items():
        for down, cells in enumerate(values.spill(sheet.name, row, column, fit.rows, fit.columns)):
            for right, cell in enumerate(cells):
                place = row + down, column + right
                sheet.cells[place] = replace(sheet.cells[place], value=None if cell == "" else cell)
        same = ",".join(tests[area] for area in fit.rests_on)
        label = F(f"IF(IFERROR(AND({same}),FALSE),{quoted(_FROZEN)},{quoted(_STALE)})")
        sheet.cells[row - 1, column] = Entry(label, "warning")
        sheet.print_area = sheet.print_area or sheet.area(1, 1, sheet.row, len(sheet.widths))


def portable_edition(study: Study, values: Calculation) -> Book:
    book = replace(study.book, sheets=[sheet.copy() for sheet in study.book.sheets], all_lambdas=True)
    book.sheets[0].wide(
        study.edition_row,
        1,
        "This is the portable edition. It needs no add-in, Python or macros: its functions are LAMBDAs that you "
        "can read in the Name Manager, so it needs Excel for Microsoft 365, Excel 2024 or Excel for the web. FIT_RS "
        "is live; any other fit stands as labelled values. Shaded cells with blue figures are inputs.",
        "body",
    )
    for sheet in book.sheets:
        _freeze(sheet, values)
    return book
