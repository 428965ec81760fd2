"""Run a set-up sheet."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from downturn import InputError
from downturn.results import Finding, warning
from downturn_addin.framework.inputs import Sources, find_tables
from downturn_addin.framework.job import Progress
from downturn_addin.framework.outcome import Outcome
from downturn_addin.framework.running import run_on
from downturn_addin.framework.tables import Tables
from downturn_addin.setups.form import Form, Line
from downturn_addin.setups.references import resolve
from downturn_addin.setups.workbook import Area, Contents, Workbook, grid_of, used_values
from downturn_addin.tables.column import label
from downturn_addin.values import is_blank


@dataclass
class Attempt:
    """How far a run got. It ends with an outcome or a refusal. `areas` has the tables' cells by their rows."""

    areas: dict[int, Area] = field(default_factory=dict)
    tables: Tables | None = None
    outcome: Outcome[Any, Any] | None = None
    refusal: InputError | None = None


def mending_line(form: Form, refusal: InputError) -> Line | None:
    """The row of the setting that the refusal names. Of several, the one that holds the item at fault."""
    lines = form.labelled(refusal.setting) if refusal.setting else []
    holding = (line for line in lines if refusal.item and refusal.item in label(line.value))
    return next(holding, lines[0] if lines else None)


def _area(book: Workbook, form: Form, line: Line) -> Area:
    try:
        area = resolve(line.typed if isinstance(line.typed, str) else label(line.typed), book.contents)
    except InputError as error:
        raise InputError(f"{line.label}: {error}", setting=line.name) from None
    if area.sheet == form.sheet:
        raise InputError(f"{line.label} is on the set-up sheet itself; put it on another sheet", setting=line.name)
    return area


def has_rows_below(book: Workbook, area: Area, rows: int) -> bool:
    below = replace(area, top=area.bottom + 1, bottom=area.bottom + rows, table="")
    return any(not is_blank(cell) for row in used_values(book, below) for cell in row)


def _left_behind(book: Workbook, area: Area) -> list[Finding]:
    if area.table or not has_rows_below(book, area, rows=1):
        return []
    cells = area.address.replace("$", "")
    text = (
        f"Row {area.bottom + 1} of {area.sheet} is filled, but lies below {cells} and was not used. If it is data, "
        "give the longer range on the set-up sheet."
    )
    return [warning("rows_below", text)]


def _state_of(contents: Contents, areas: Iterable[Area]) -> Iterator[Finding]:
    """Where the cells that were read may not be those that the user has in mind."""
    if contents.uncalculated:
        text = (
            f"{contents.name} was saved under manual calculation without being calculated, so its formulas may hold "
            "old results. Open it, press F9 and save it."
        )
        yield warning("uncalculated", text)
    for sheet in sorted(contents.filtered & {area.sheet for area in areas}):
        text = (
            f"A filter hides rows of {sheet}, and the hidden rows were used too. To leave rows out, give a condition "
            "beside where on the set-up sheet."
        )
        yield warning("filtered_rows", text, setting="where")


def sources_of(book: Workbook, areas: Mapping[str, list[Area]]) -> Sources:
    return {name: [[grid_of(book, area)] for area in listed] for name, listed in areas.items()}


def attempt(book: Workbook, form: Form, progress: Progress = None) -> Attempt:
    made = Attempt()
    try:
        areas: dict[str, list[Area]] = {}
        for source in form.job.inputs:
            for line in form.labelled(source.name):
                if not is_blank(line.typed):
                    made.areas[line.row] = _area(book, form, line)
                    areas.setdefault(source.name, []).append(made.areas[line.row])
        settings = form.settings().for_report()
        made.tables = find_tables(form.job, sources_of(book, areas), settings)
        left_behind = [finding for area in made.areas.values() for finding in _left_behind(book, area)]
        outcome = run_on(form.job, made.tables, settings, progress)
        state = _state_of(book.contents, made.areas.values())
        made.outcome = replace(outcome, checks=(*outcome.checks, *left_behind, *state))
    except InputError as error:
        made.refusal = error
    return made
