"""A set-up sheet as it is stored, and how it is read.

Rows are known by the labels in column A, so they may be moved, copied or deleted, and a later release can add more.
A row's label is its setting's plain label or its name, in either format.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from downturn import InputError
from downturn_addin.framework.job import Input, Job
from downturn_addin.framework.options import Option
from downturn_addin.framework.settings import Settings
from downturn_addin.jobs import JOBS
from downturn_addin.setups.workbook import Area, Contents, Workbook
from downturn_addin.values import Cell, is_blank, read_number, shown

FORMAT_VERSION = 2
TITLE = "Downturn set-up"
JOB, FORMAT, STATUS = "Job", "Set-up format", "Last run"
SPARE = "(pick a setting)"  # the label of a spare row
MORE_COLUMNS, MORE_SETTINGS = "More columns", "More settings"  # the headings of folded rows begin so
LABEL, VALUE, FOUND, HELP, NAME, MESSAGE = range(1, 7)  # the columns; hidden ones follow, with the drop-downs' lists
_MESSAGE_COLUMNS = {1: 4, 2: MESSAGE}  # by format
TABLES_LIST = "tables"
_CELL = r"\$?[A-Za-z]{1,3}\$?\d+"
_ONE_CELL = re.compile(rf"=(?:(?:'[^'\[\]]+'|[\w.]+)!)?{_CELL}")
_FORMULA = re.compile(rf"=.*(?:!|\w\(|\b{_CELL}\b)")


def spelling(label: str) -> str:
    """What two ways to type one label share."""
    return " ".join(label.casefold().replace("_", " ").replace("’", "'").split())


@dataclass(frozen=True)
class Line:
    """A row. `label` is as the user sees it, and `name` is its setting's or input's; for any other row, the label
    again. `typed` is its cell's formula if it has one, and otherwise its value."""

    row: int
    label: str
    name: str
    typed: Cell
    cells: Sequence[Cell]

    def cell(self, column: int) -> Cell:
        return self.cells[column - 1]

    @property
    def value(self) -> Cell:
        return self.cell(VALUE)

    @property
    def stated(self) -> Cell:
        """A refusal says "set by=segment", and all of that may be typed beside the label."""
        return self.value.strip().removeprefix(f"{self.name}=") if isinstance(self.value, str) else self.value


@dataclass(frozen=True)
class Choices:
    """A drop-down's list, under its key in row 1. Inserted or copied rows may have left blanks and repeats in it."""

    column: int
    words: Sequence[Cell]


@dataclass(frozen=True)
class Form:
    sheet: str
    job: Job
    lines: Sequence[Line]
    lists: Mapping[str, Choices]
    version: int = FORMAT_VERSION

    @property
    def declared(self) -> Mapping[str, Input | Option]:
        return _declared(self.job)

    @property
    def message_column(self) -> int:
        return _MESSAGE_COLUMNS[self.version]

    def labelled(self, name: str) -> list[Line]:
        """The rows of a setting or an input, by its name."""
        return [line for line in self.lines if line.name == name]

    def fold_of(self, row: int) -> str:
        """The heading under which a row may be folded away, if there is one above it."""
        above = (line.label.partition(":")[0] for line in reversed(self.lines[: row - 1]))
        return next((title for title in above if title in (MORE_COLUMNS, MORE_SETTINGS)), "")

    def formulas_as_text(self) -> list[Line]:
        """A setting of words is formatted as Text, so that 2001:2008 is no time. Excel keeps a formula typed there as
        text too. A header that only looks like a formula is not among these."""
        headers = {word for listed in self.lists.values() for word in listed.words}
        return [
            line
            for line in self.lines
            if line.name in self.job.options
            and isinstance(line.value, str)
            and line.value == line.typed
            and line.value not in headers
            and _FORMULA.match(line.value)
        ]

    def references_as_text(self) -> list[Line]:
        """Those of `formulas_as_text` that are safe to enter for the user: each refers to one cell of this workbook."""
        return [line for line in self.formulas_as_text() if _ONE_CELL.fullmatch(str(line.value))]

    def settings(self) -> Settings:
        for line in self.formulas_as_text():
            raise InputError(
                f"{line.label} is {shown(line.value)}, which Excel has kept as text; give its cell the format General, "
                "then press F2 and Enter",
                setting=line.name,
                item=str(line.value),
            )
        known = {*self.declared, JOB, FORMAT, STATUS}
        for line in self.lines:
            if line.name not in known and not is_blank(line.value):
                raise InputError(
                    f"row {line.row} gives {shown(line.value)} for {shown(line.label)}, which is no setting of this "
                    "job; correct the label in column A, or clear the value",
                    setting=line.name,
                    item=str(line.value),
                )
        given = {name: [line.stated for line in self.labelled(name)] for name in self.job.options}
        return self.job.settings.of(given)


def _declared(job: Job) -> dict[str, Input | Option]:
    return {**{source.name: source for source in job.inputs}, **job.options}


def setup_sheets(contents: Contents) -> list[str]:
    return [name for name, title in contents.titles.items() if isinstance(title, str) and title.startswith(TITLE)]


def _stated(sheet: str, lines: Sequence[Line], label: str) -> Cell:
    values = [line.value for line in lines if line.name == label and not is_blank(line.value)]
    if len(values) != 1:
        raise InputError(
            f'the set-up sheet "{sheet}" needs one row labelled "{label}", and has {len(values)}; undo the change, '
            "or make a new set-up sheet"
        )
    return values[0]


def _version(sheet: str, lines: Sequence[Line]) -> int:
    stated = _stated(sheet, lines, FORMAT)
    for version in _MESSAGE_COLUMNS:
        if read_number(FORMAT, stated) == version:
            return version
    raise InputError(
        f'the set-up sheet "{sheet}" is in format {shown(stated)}, and this Downturn reads up to format '
        f"{FORMAT_VERSION}; install a newer Downturn"
    )


def _job(sheet: str, lines: Sequence[Line]) -> Job:
    command = _stated(sheet, lines, JOB)
    for job in JOBS.values():
        if job.command == str(command).strip():
            return job
    raise InputError(
        f'the set-up sheet "{sheet}" is for the job {shown(command)}, which this Downturn does not have; undo the '
        "change, or install a newer Downturn"
    )


def _named(lines: Sequence[Line], names: Mapping[str, str]) -> list[Line]:
    """`names` has the name for each label that is known."""
    spelt = {spelling(label): name for label, name in names.items()}
    return [replace(line, name=spelt.get(spelling(line.label), line.name)) for line in lines]


def read_form(book: Workbook, sheet: str) -> Form:
    used = book.contents.sheets[sheet]
    rows = book.values(Area(sheet, 1, 1, used.bottom, max(used.right, MESSAGE)))
    formulas = book.formulas(Area(sheet, 1, VALUE, used.bottom, VALUE))
    lines = []
    for number, (row, (formula,)) in enumerate(zip(rows, formulas, strict=True), start=1):
        label = "" if row[LABEL - 1] is None else str(row[LABEL - 1]).strip()
        typed = formula if isinstance(formula, str) and formula.startswith("=") else row[VALUE - 1]
        lines.append(Line(number, label, label, typed, row))
    lines = _named(lines, {label: label for label in (JOB, FORMAT, STATUS)})
    version, job = _version(sheet, lines), _job(sheet, lines)
    lines = _named(lines, {label: name for name, each in _declared(job).items() for label in (name, each.label)})
    lists = {
        str(column[0]): Choices(number, column[1:])
        for number, column in enumerate(zip(*rows, strict=True), start=1)
        if number > _MESSAGE_COLUMNS[version] and column[0] is not None
    }
    return Form(sheet, job, lines, lists, version)
