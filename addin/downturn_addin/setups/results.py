"""A table that is the result of another set-up sheet: how it is named, and how it reaches the job that takes it."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from downturn import InputError
from downturn.domain import Array
from downturn.wording import listing
from downturn_addin.framework.job import Job, Output
from downturn_addin.setups.form import Line, setup_sheets
from downturn_addin.setups.workbook import Contents
from downturn_addin.tables.cells import ERROR, Cells
from downturn_addin.tables.column import Column
from downturn_addin.tables.grid import Grid
from downturn_addin.tables.labels import name_key
from downturn_addin.tables.table import Table
from downturn_addin.values import shown

_PREFIX = "Result of "


@dataclass(frozen=True)
class ResultOf:
    """A set-up `sheet`, and the label of one of its job's outputs. With no label, it is the job's main one."""

    sheet: str
    label: str = ""

    def __str__(self) -> str:
        return f"{_PREFIX}{self.sheet}" + f": {self.label}" * bool(self.label)

    def output(self, job: Job) -> Output:
        for each in job.outputs:
            is_named = name_key(self.label) in (name_key(each.label), each.name)
            if is_named or (not self.label and each.for_another_job):
                return each
        if not job.outputs:
            raise InputError(f'"{self.sheet}" makes no table that another job could take; pick another from the list')
        labels = listing(f'"{each.label}"' for each in job.outputs)
        raise InputError(f'"{self.sheet}" has no result {shown(self.label)}; after the colon give one of {labels}')


def result_named(line: Line, contents: Contents) -> ResultOf | None:
    """What a table's cell names, if that is a set-up sheet's result. No sheet's name has a colon."""
    if not isinstance(line.typed, str):
        return None
    text, setups = line.typed.strip(), {name_key(sheet): sheet for sheet in setup_sheets(contents)}
    if name_key(text) in setups:
        return ResultOf(setups[name_key(text)])
    if not text.casefold().startswith(_PREFIX.casefold()) or name_key(text) in map(name_key, contents.sheets):
        return None
    sheet, _, label = text[len(_PREFIX) :].partition(":")
    return ResultOf(setups.get(name_key(sheet), sheet.strip()), label.strip())


def results_on_offer(jobs: Mapping[str, Job]) -> list[str]:
    """For a drop-down, from the job of each other set-up sheet."""
    return [
        str(ResultOf(sheet, each.label)) for sheet, job in jobs.items() for each in job.outputs if each.for_another_job
    ]


def _with_its_errors(cells: Cells, given: Column, rows: Array) -> Cells:
    """An output has only an error's code, and the user's own cell has its reason."""
    places = given.rows.searchsorted(rows)
    errors = np.flatnonzero(given.cells.kinds[places] == ERROR).tolist()
    return cells.with_errors({at: given.cells[places[at]] for at in errors})


def grid_of_result(frame: pd.DataFrame, source: str, listed: Table | None) -> Grid:
    """A job's output, as the next job reads it.

    If it has a row for each of some rows of the `listed` table, it keeps their numbers and knows where each column came
    from. A fault that only a later job finds is then shown in the user's own cell.
    """
    columns, rows = [Cells.of_series(values) for _, values in frame.items()], frame.index.to_numpy()
    numbers, sheet, homes = np.arange(1, len(frame) + 2), "", {}
    if listed and frame.index.is_monotonic_increasing and np.isin(rows, listed.rows).all():
        numbers, sheet = np.insert(rows, 0, rows[0] - 1), listed.grid.sheet
        own = {column.header: column for column in listed.columns if not column.origin}
        for at, header in enumerate(frame.columns):
            if (column := own.get(header)) and (letter := listed.grid.home(column.position)):
                homes[at], columns[at] = letter, _with_its_errors(columns[at], column, rows)
    headed = [cells.under(str(header)) for cells, header in zip(columns, frame.columns, strict=True)]
    shows_formats = listed is None or listed.grid.shows_formats  # being passed on settles no doubt about a unit
    return Grid(source, headed, numbers, None, shows_formats=shows_formats, sheet=sheet, homes=homes)
