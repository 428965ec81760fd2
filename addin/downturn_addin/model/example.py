"""The example in a model workbook, which must never pass for the bank's own data, whole or in part.

A table pasted over a longer or wider one leaves some of it behind. So the workbook's first sheet keeps, in a hidden
column for each data sheet, digests by which the example's rows and columns are known.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Self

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
_KEY, _SIMULATED = "example on ", "simulated"
_TOP = slice(1, 4)  # the first rows, whose ids or years show whether something was pasted over them
_MEND = "clear the whole sheet (select all cells, then Home > Clear > Clear All), and paste your table again at A1"


@dataclass(frozen=True)
class Marks:
    """Of an example with so many `rows` under its headers: the digests of its first ids, last row and columns."""

    rows: int
    top: str
    last: str
    columns: Sequence[str]

    @classmethod
    def of(cls, columns: Sequence[Cells], rows: int) -> Self:
        last = digest(cells.take(slice(rows, rows + 1)) for cells in columns)
        whole = [digest([cells.take(slice(1, rows + 1))]) for cells in columns]
        return cls(rows, digest([columns[0].take(_TOP)]), last, whole)

    def stored(self, sheet: str, is_simulated: bool) -> list[Cell]:
        return [_KEY + sheet, _SIMULATED if is_simulated else "real", self.rows, self.top, self.last, *self.columns]


def _stored_marks(book: Workbook) -> Iterator[tuple[str, bool, Marks]]:
    """Each data sheet's name, whether its example is simulated, and that example's marks."""
    titles = book.contents.titles
    for front in (name for name, title in titles.items() if isinstance(title, str) and title.startswith(TITLE)):
        for column in zip(*book.values(book.contents.sheets[front]), strict=True):
            match [cell for cell in column if cell is not None]:
                case [str(key), kind, float(rows), str(top), str(last), *columns] if key.startswith(_KEY):
                    marks = Marks(int(rows), top, last, list(map(str, columns)))
                    yield key.removeprefix(_KEY), kind == _SIMULATED, marks


def _left_over(sheet: str, grid: Grid, example: Marks, now: Marks, kept: list[int]) -> InputError | None:
    """Where the first ids are new, what remains of the example was surely left by a paste."""
    if now.top == example.top:
        return None
    name = quote_sheetname(sheet)
    if now.last == example.last:
        return InputError(
            f"your table was pasted over the example, whose rows go on below it, down to {name}!A"
            f"{grid.rows[example.rows]}; {_MEND}"
        )
    below = slice(example.rows + 1, None)
    if kept and grid.columns[0].filled[below].any() and not any(grid.columns[at].filled[below].any() for at in kept):
        headers = listing(str(grid.columns[at][0]) for at in kept)
        return InputError(
            "your table was pasted over the example, whose columns go on beside it from "
            f"{name}!{grid.letter(kept[0])}1 ({headers}); {_MEND}"
        )
    return None


@dataclass
class ExampleLeft:
    """The data `sheets` that hold some or all of the example, and those of them whose example is `simulated`.

    Those with none of it are the user's `own`. One that a paste has mixed has a refusal.
    """

    sheets: list[str] = field(default_factory=list)
    simulated: list[str] = field(default_factory=list)
    own: list[str] = field(default_factory=list)
    refusals: dict[str, InputError] = field(default_factory=dict)

    @classmethod
    def of(cls, book: Workbook) -> Self:
        found = cls()
        for sheet, is_simulated, example in _stored_marks(book):
            if sheet not in book.contents.sheets:
                continue
            grid = book.grid(whole_sheet(book.contents.sheets[sheet]))
            now = Marks.of(grid.columns[: len(example.columns)] or [Cells.of([])], example.rows)
            kept = [at for at, column in enumerate(now.columns) if at and column == example.columns[at]]
            if refusal := _left_over(sheet, grid, example, now, kept):
                found.refusals[sheet] = refusal
            if kept or now.last == example.last or (is_simulated and now.top == example.top):
                found.sheets.append(sheet)
                found.simulated += [sheet] * is_simulated
            elif grid.rows.size > 1:
                found.own.append(sheet)
        return found
