"""One setting: what kind of value it takes, its label and help, and how a typed value is read."""

import datetime as dt
from dataclasses import KW_ONLY, dataclass
from typing import Literal, TypeAlias

from downturn import InputError
from downturn.domain import Choice
from downturn_addin.values import Cell, CellError, read_number, shown

Kind: TypeAlias = Literal["column", "text", "number", "whole", "switch", "date"]
Value: TypeAlias = str | float | int | bool | dt.date
Section: TypeAlias = Literal["choice", "column", "rest"]
# What a job's first table may be like. `setups/relevance.py` has the test for each.
Shape: TypeAlias = Literal[
    "any", "loans", "periods", "cash", "own_cash", "months", "dated_cash", "reference_dates", "ended_workouts", "none"
]

_YES, _NO = ("true", "yes", "1", "1.0"), ("false", "no", "0", "0.0")


@dataclass(frozen=True)
class Option:
    """Annotates a field of a job's settings, which gives it its `name`, its `default` and, as a tuple, `many`.

    Attributes
    ----------
    label
        What a set-up sheet calls it, such as "Discount rate". Stored sheets hold it, so a released one never changes.
    help
        Whole sentences, without the last full stop. They must read well both on a sheet and in `--help`.
    rare
        It is folded away on a set-up sheet, unless it has been changed or its column has been found.
    is_choice
        It stands among the choices, although a column may be found for it.
    only_for
        The shape of table to which it can apply. A set-up sheet for any other has no row for it.
    beside
        The optional input without which it does nothing. For a column setting that is its `table` already.
    table
        The input whose headers a column setting names; by default the first.
    headed_as
        The role in `tables.headers`, or the list of usual headers, by which a column is found; by default its name.
    named_only
        The column is used only when named, and is never found by its header.
    group
        Column settings of one group are alternatives, so a guess fills in only one of them.
    commas
        Whether commas part the items of a list that is typed as one text.
    """

    kind: Kind | Choice
    label: str
    help: str
    _: KW_ONLY
    rare: bool = False
    is_choice: bool = False
    only_for: Shape = "any"
    beside: str = ""
    table: str = ""
    headed_as: str = ""
    named_only: bool = False
    group: str = ""
    commas: bool = True
    name: str = ""
    default: Value | None = None
    many: bool = False

    @property
    def meaning(self) -> str:
        return self.headed_as or self.name

    @property
    def is_found_by_header(self) -> bool:
        return self.kind == "column" and not self.many and not self.named_only

    @property
    def is_among_columns(self) -> bool:
        return self.is_found_by_header and not self.is_choice

    @property
    def section(self) -> Section:
        return "rest" if self.rare else "column" if self.is_among_columns else "choice"

    @property
    def explanation(self) -> str:
        """The help, and the words that it takes if the help does not give them."""
        if isinstance(self.kind, Choice) and not all(word in self.help for word in self.kind.words):
            return f"{self.help}. Give {self.kind.wanted}."
        return f"{self.help}."

    @property
    def flag(self) -> str:
        """A list's flag is given once for each item, so it is in the singular."""
        return "--" + (self.name.removesuffix("s") if self.many else self.name).replace("_", "-")

    def items(self, cell: Cell) -> list[Cell]:
        """The values in one typed text."""
        return [*cell.split(",")] if self.many and self.commas and isinstance(cell, str) else [cell]

    def read(self, cell: Cell) -> Value:
        try:
            return self._read(cell)
        except InputError as error:
            raise InputError(str(error), setting=self.name, item=str(cell)) from None

    def _read(self, cell: Cell) -> Value:
        if isinstance(cell, CellError):
            raise InputError(f"{self.name} is {cell.code}; mend its cell, or clear it")
        if isinstance(self.kind, Choice):
            return self.kind.word(self.name, cell)
        if self.kind == "switch":
            return self._switch(cell)
        if self.kind == "date":
            return self._date(cell)
        if self.kind in ("number", "whole"):
            return self._number(cell)
        return f"{cell:.15g}" if isinstance(cell, float) else str(cell).strip()

    def _switch(self, cell: Cell) -> bool:
        word = str(cell).strip().lower()
        if word not in _YES + _NO:
            raise InputError(f"{self.name} is {shown(cell)}; give yes or no")
        return word in _YES

    def _number(self, cell: Cell) -> float | int:
        number = read_number(self.name, cell)
        if isinstance(number, CellError):
            raise InputError(number.reason)
        if self.kind == "number":
            return number
        if not (number.is_integer() and 0 <= number < 2**53):
            raise InputError(f"{self.name} is {number:g}; give a whole number, 0 or more")
        return int(number)

    def _date(self, cell: Cell) -> dt.date:
        from downturn.data.periods import read_date  # its patterns are slow to compile

        if (day := read_date(cell)) is None:
            raise InputError(f"{self.name} is {shown(cell)}; give a date, year first, such as 2024-12-31")
        return day
