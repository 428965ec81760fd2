"""Where a refused run is to be mended: a row of its set-up sheet, or a cell of the data."""

import re
from dataclasses import dataclass

from xlsxwriter.utility import quote_sheetname, xl_cell_to_rowcol

from downturn import InputError
from downturn_addin.setups.attempt import Attempt, mending_line
from downturn_addin.setups.chain import Chain
from downturn_addin.setups.form import Form, Line
from downturn_addin.setups.marks import explained
from downturn_addin.setups.workbook import Area


@dataclass(frozen=True)
class Stop:
    """`line` is the row of the set-up sheet that mends it, and `cell` the cell of data at fault. Each may be None."""

    form: Form
    refusal: InputError
    line: Line | None
    cell: Area | None

    def __str__(self) -> str:
        place = f", cell B{self.line.row}" if self.line else ""
        return f'"{self.form.sheet}"{place}: {explained(self.form, self.refusal)}'


def _cell_named(refusal: InputError, sheets: set[str]) -> Area | None:
    """The first address in the text. In a chain, each begins with its sheet."""
    written = {quote_sheetname(sheet): sheet for sheet in sheets}
    found = re.search(rf"(?<!\w)({'|'.join(map(re.escape, written))})!([A-Z]{{1,3}}\d+)", str(refusal))
    if not (written and found):
        return None
    row, column = xl_cell_to_rowcol(found[2])
    return Area(written[found[1]], row + 1, column + 1, row + 1, column + 1)


def stop_of(made: Attempt, chain: Chain) -> Stop:
    """Where a cell of a table is at fault, the row that only names that table is not."""
    assert made.refusal
    cell = _cell_named(made.refusal, {area.sheet for each in chain.tried.values() for area in each.areas.values()})
    line = mending_line(made.form, made.refusal)
    is_a_setting = line is not None and line.name in made.form.job.options
    return Stop(made.form, made.refusal, line if is_a_setting or cell is None else None, cell)
