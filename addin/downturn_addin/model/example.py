"""The example in a model workbook, which must never pass for the bank's own data, whole or in part.

A table pasted over a longer or wider one leaves some of it behind. Simulated rows are known by their ids. The
workbook's first sheet also keeps, in a hidden column for each data sheet, digests of the example's last row and of the
top of each column.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Self

import numpy as np
import pyarrow.compute as pc
from xlsxwriter.utility import quote_sheetname

from downturn import InputError
from downturn.wording import listing
from downturn_addin.model.digests import digest
from downturn_addin.setups.references import whole_sheet
from downturn_addin.setups.workbook import Workbook
from downturn_addin.tables.cells import Cells
from downturn_addin.tables.grid import Grid
from downturn_addin.values import Cell

TITLE = "Downturn model"
ID_PREFIX = "SIM-"
_KEY, _SIMULATED = "example on ", "simulated"
_CHANGES = 4  # of value in the top of a column, so that no other table's is the same by chance
_SHORTEST_TOP = 8
_MEND = "clear the whole sheet (select all cells, then Home > Clear > Clear All), and paste your table again at A1"


class Top(NamedTuple):
    """The first so many `rows` of a column, with its header."""

    rows: int
    digest: str

    @classmethod
    def of(cls, cells: Cells) -> Self:
        changes = np.flatnonzero(np.diff(cells.identities()))[: _CHANGES + 1]
        rows = max(int(changes[-1]) + 2, _SHORTEST_TOP)
        return cls(rows, digest([cells.take(slice(rows))]))

    def is_in(self, cells: Cells) -> bool:
        return digest([cells.take(slice(self.rows))]) == self.digest


def _row_digest(columns: Sequence[Cells], at: int) -> str:
    return digest(cells.take(slice(at, at + 1)) for cells in columns)


@dataclass(frozen=True)
class Example:
    """That on one `sheet`, with so many `rows` under its headers."""

    sheet: str
    is_simulated: bool
    rows: int
    last_row: str
    tops: Sequence[Top]

    @classmethod
    def of(cls, sheet: str, columns: Sequence[Cells], is_simulated: bool) -> Self:
        rows = len(columns[0]) - 1
        return cls(sheet, is_simulated, rows, _row_digest(columns, rows), [Top.of(cells) for cells in columns])

    def stored(self) -> list[Cell]:
        kind = _SIMULATED if self.is_simulated else "real"
        return [_KEY + self.sheet, kind, self.rows, self.last_row, *(part for top in self.tops for part in top)]

    def columns_in(self, grid: Grid) -> list[int]:
        return [at for at, (top, cells) in enumerate(zip(self.tops, grid.columns, strict=False)) if top.is_in(cells)]

    def ends(self, grid: Grid) -> bool:
        """Whether its last row is still in its place."""
        return _row_digest(grid.columns[: len(self.tops)], self.rows) == self.last_row

    def left_by_a_paste(self, grid: Grid) -> InputError | None:
        """Where the first columns start anew, what remains below or beside them was surely not meant to."""
        kept, name = self.columns_in(grid), quote_sheetname(self.sheet)
        if {0, 1} & set(kept):
            return None
        if self.ends(grid):
            where = f"rows go on below it, down to {name}!A{grid.rows[self.rows]}"
        elif kept and kept == list(range(kept[0], min(len(self.tops), len(grid.columns)))):
            headers = listing(str(grid.columns[at][0]) for at in kept)
            where = f"columns go on beside it, from {name}!{grid.letter(kept[0])}1 ({headers})"
        else:
            return None
        return InputError(f"your table was pasted over the example, whose {where}; {_MEND}")


def _examples(book: Workbook) -> Iterator[Example]:
    titles = book.contents.titles
    for front in (name for name, title in titles.items() if isinstance(title, str) and title.startswith(TITLE)):
        for column in zip(*book.values(book.contents.sheets[front]), strict=True):
            match [cell for cell in column if cell is not None]:
                case [str(key), kind, float(rows), str(last), *parts] if key.startswith(_KEY):
                    pairs = zip(parts[::2], parts[1::2], strict=False)
                    tops = [Top(int(size), str(text)) for size, text in pairs if isinstance(size, float)]
                    yield Example(key.removeprefix(_KEY), kind == _SIMULATED, int(rows), last, tops)


def simulated_rows(grid: Grid) -> int:
    matches = (pc.match_substring_regex(cells.texts, rf"^{ID_PREFIX}P?\d{{5}}$") for cells in grid.columns)
    return max((each.true_count for each in matches), default=0)


@dataclass
class ExampleLeft:
    """The data `sheets` that hold some or all of the example, and those of them whose example is `simulated`.

    Those that hold other data are the user's `own`. One that a paste has mixed has a refusal.
    """

    sheets: list[str] = field(default_factory=list)
    simulated: list[str] = field(default_factory=list)
    own: list[str] = field(default_factory=list)
    refusals: dict[str, InputError] = field(default_factory=dict)

    @classmethod
    def of(cls, book: Workbook) -> Self:
        found = cls()
        for example in (each for each in _examples(book) if each.sheet in book.contents.sheets):
            sheet, grid = example.sheet, book.grid(whole_sheet(book.contents.sheets[example.sheet]))
            if refusal := example.left_by_a_paste(grid):
                found.refusals[sheet] = refusal
            labelled = simulated_rows(grid)
            is_left = bool(labelled or example.ends(grid) or any(example.columns_in(grid)))  # years alone may be alike
            found.sheets += [sheet] * is_left
            found.simulated += [sheet] * (is_left and example.is_simulated)
            found.own += [sheet] * (labelled < grid.rows.size - 1 and (labelled > 0 or not is_left))
        return found
