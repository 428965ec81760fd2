"""A set-up sheet as it is stored, and how it is read.

Rows are known by the labels in column A, so they may be moved, copied or deleted, and a later release can add more.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from downturn import InputError
from downturn_addin.framework.job import Job
from downturn_addin.framework.settings import Settings
from downturn_addin.jobs import JOBS
from downturn_addin.setups.workbook import Area, Contents, Workbook
from downturn_addin.values import Cell, is_blank, read_number, shown

FORMAT_VERSION = 1
TITLE = "Downturn set-up"
JOB, FORMAT, STATUS = "Job", "Set-up format", "Last run"
LABEL, VALUE, HELP, REFUSAL = 1, 2, 3, 4  # the columns; hidden ones follow, with the drop-downs' lists
TABLES_LIST = "tables"
_CELL = r"\$?[A-Za-z]{1,3}\$?\d+"
_ONE_CELL = re.compile(rf"=(?:(?:'[^'\[\]]+'|[\w.]+)!)?{_CELL}")
_FORMULA = re.compile(rf"=.*(?:!|\w\(|\b{_CELL}\b)")


@dataclass(frozen=True)
class Line:
    """A labelled row. `typed` is its cell's formula if it has one, and otherwise its value."""

    row: int
    label: str
    value: Cell
    typed: Cell
    refusal: Cell

    @property
    def stated(self) -> Cell:
        """A refusal says "set by=segment", and all of that may be typed beside the label."""
        return self.value.strip().removeprefix(f"{self.label}=") if isinstance(self.value, str) else self.value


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

    def labelled(self, label: str) -> list[Line]:
        return [line for line in self.lines if line.label == label]

    def formulas_as_text(self) -> list[Line]:
        """A setting of words is formatted as Text, so that 2001:2008 is no time. Excel keeps a formula typed there as
        text too. A header that only looks like a formula is not among these."""
        headers = {word for listed in self.lists.values() for word in listed.words}
        return [
            line
            for line in self.lines
            if line.label in self.job.options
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
                setting=line.label,
                item=str(line.value),
            )
        known = {*self.job.options, *(source.name for source in self.job.inputs), JOB, FORMAT, STATUS}
        for line in self.lines:
            if line.label not in known and not is_blank(line.value):
                raise InputError(
                    f"row {line.row} gives {shown(line.value)} for {shown(line.label)}, which is no setting of this "
                    "job; correct the label in column A, or clear the value",
                    setting=line.label,
                )
        given = {name: [line.stated for line in self.labelled(name)] for name in self.job.options}
        return self.job.settings.of(given)


def setup_sheets(contents: Contents) -> list[str]:
    return [name for name, title in contents.titles.items() if isinstance(title, str) and title.startswith(TITLE)]


def _stated(sheet: str, lines: Sequence[Line], label: str) -> Cell:
    values = [line.value for line in lines if line.label == label and not is_blank(line.value)]
    if len(values) != 1:
        raise InputError(
            f'the set-up sheet "{sheet}" needs one row labelled "{label}", and has {len(values)}; undo the change, '
            "or make a new set-up sheet"
        )
    return values[0]


def _job(sheet: str, lines: Sequence[Line]) -> Job:
    version, command = _stated(sheet, lines, FORMAT), _stated(sheet, lines, JOB)
    if read_number(FORMAT, version) != FORMAT_VERSION:
        raise InputError(
            f'the set-up sheet "{sheet}" is in format {shown(version)}, and this Downturn reads format '
            f"{FORMAT_VERSION}; install a newer Downturn"
        )
    for job in JOBS.values():
        if job.command == str(command).strip():
            return job
    raise InputError(
        f'the set-up sheet "{sheet}" is for the job {shown(command)}, which this Downturn does not have; undo the '
        "change, or install a newer Downturn"
    )


def read_form(book: Workbook, sheet: str) -> Form:
    used = book.contents.sheets[sheet]
    rows = book.values(Area(sheet, 1, 1, used.bottom, max(used.right, REFUSAL)))
    formulas = book.formulas(Area(sheet, 1, VALUE, used.bottom, VALUE))
    lines = []
    for number, (row, (formula,)) in enumerate(zip(rows, formulas, strict=True), start=1):
        label, value = row[LABEL - 1], row[VALUE - 1]
        typed = formula if isinstance(formula, str) and formula.startswith("=") else value
        lines.append(Line(number, "" if label is None else str(label).strip(), value, typed, row[REFUSAL - 1]))
    lists = {
        str(column[0]): Choices(number, column[1:])
        for number, column in enumerate(zip(*rows, strict=True), start=1)
        if number > REFUSAL and column[0] is not None
    }
    return Form(sheet, _job(sheet, lines), lines, lists)
