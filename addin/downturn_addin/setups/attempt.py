"""Run a set-up sheet."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from downturn import InputError
from downturn.results import Finding, note, warning
from downturn_addin.framework.inputs import Source, Sources, find_tables
from downturn_addin.framework.job import Output, Progress
from downturn_addin.framework.outcome import Outcome
from downturn_addin.framework.running import run_on
from downturn_addin.framework.settings import Settings
from downturn_addin.framework.tables import Tables
from downturn_addin.setups.automatic import left_blank, worked_out
from downturn_addin.setups.form import Form, Line
from downturn_addin.setups.references import resolve
from downturn_addin.setups.results import ResultOf, grid_of_result, result_named
from downturn_addin.setups.workbook import Area, Contents, Workbook, used_values
from downturn_addin.tables.column import label
from downturn_addin.tables.grid import Grid
from downturn_addin.values import is_blank


@dataclass
class Attempt:
    """How far a run got. It ends with an outcome or a refusal.

    `areas` and `results` have what each table's row names, by its number. `stated` has the settings as on the sheet.
    """

    form: Form
    areas: dict[int, Area] = field(default_factory=dict)
    results: dict[int, ResultOf] = field(default_factory=dict)
    stated: Settings | None = None
    tables: Tables | None = None
    outcome: Outcome[Any, Any] | None = None
    refusal: InputError | None = None
    _handed: dict[str, Grid] = field(default_factory=dict)

    def hand_over(self, output: Output) -> Grid:
        """One of a finished run's outputs, for a later job to read."""
        assert self.outcome and self.tables
        if output.name not in self._handed:
            frame, source = self.outcome.handed_over(output.name), f'"{output.label}" from {self.form.sheet}'
            self._handed[output.name] = grid_of_result(frame, source, self.tables.get(output.lists))
        return self._handed[output.name]


def mending_line(form: Form, refusal: InputError) -> Line | None:
    """The row of the setting that the refusal names. Of several, the one that holds the item at fault."""
    lines = form.labelled(refusal.setting) if refusal.setting else []
    holding = (line for line in lines if refusal.item and refusal.item in label(line.value))
    return next(holding, lines[0] if lines else None)


def _area(book: Workbook, form: Form, line: Line) -> Area:
    area = resolve(line.typed if isinstance(line.typed, str) else label(line.typed), book.contents)
    if area.sheet == form.sheet:
        raise InputError("it is on the set-up sheet itself; put it on another sheet")
    return area


def _result(made: Attempt, line: Line, named: ResultOf, earlier: Mapping[str, Attempt]) -> Grid:
    if named.sheet not in earlier:
        raise InputError(f'there is no set-up sheet "{named.sheet}"; if it was renamed, pick its result from the list')
    output = named.output(earlier[named.sheet].form.job)
    result = ResultOf(named.sheet, output.label)
    if result in made.results.values():
        raise InputError(f'"{result}" is another table of this job already; pick the right one from the list')
    made.results[line.row] = result
    try:
        return earlier[named.sheet].hand_over(output)
    except InputError as error:
        lacking = earlier[named.sheet].form.labelled(error.setting)
        cause = f'it had no table for "{lacking[0].label}"' if lacking else str(error)
        raise InputError(
            f'"{named.sheet}" made no "{output.label}", as {cause}; give that, or clear this cell'
        ) from None


def _grid(book: Workbook, made: Attempt, line: Line, earlier: Mapping[str, Attempt] | None) -> Grid:
    try:
        if result := result_named(line, book.contents):
            return _result(made, line, result, earlier or {})
        area = made.areas[line.row] = _area(book, made.form, line)
        return book.grid(area) if earlier is None else replace(book.grid(area), sheet=area.sheet)
    except InputError as error:
        raise InputError(f"{line.label}: {error}", setting=line.name, item=label(line.value)) from None


def _sources(book: Workbook, made: Attempt, earlier: Mapping[str, Attempt] | None) -> tuple[Sources, list[Finding]]:
    """An optional table with nothing under its headers counts as not given, and a note says so."""
    sources: dict[str, list[Source]] = {}
    notes = []
    for source in made.form.job.inputs:
        for line in made.form.labelled(source.name):
            if is_blank(line.typed):
                continue
            grid = _grid(book, made, line, earlier)
            if grid.rows.size > 1 or source.required:
                sources.setdefault(source.name, []).append([grid])
            else:
                notes.append(note("empty_table", f"{grid.source} has no data, so it was not used.", setting=line.name))
    return sources, notes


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


def areas_of(book: Workbook, form: Form) -> dict[int, Area]:
    """The cells of a new set-up sheet's tables, by their rows, without reading them."""
    lines = (line for source in form.job.inputs for line in form.labelled(source.name) if not is_blank(line.typed))
    return {line.row: _area(book, form, line) for line in lines}


def concluded(book: Workbook, made: Attempt, outcome: Outcome[Any, Any], notes: Iterable[Finding] = ()) -> Attempt:
    """The attempt with its outcome, which gains what only the workbook shows."""
    left_behind = [finding for area in made.areas.values() for finding in _left_behind(book, area)]
    state = _state_of(book.contents, made.areas.values())
    return replace(made, outcome=replace(outcome, checks=(*outcome.checks, *left_behind, *state, *notes)))


def attempt(
    book: Workbook,
    form: Form,
    progress: Progress = None,
    *,
    earlier: Mapping[str, Attempt] | None = None,
    stated: Settings | None = None,
) -> Attempt:
    """In a chain, `earlier` has the steps so far, by their sheets. `stated` stands in for the sheet's settings."""
    made = Attempt(form)
    try:
        sources, empty = _sources(book, made, earlier)
        made.stated = stated or form.settings()
        made.tables = find_tables(form.job, sources, left_blank(made.stated))
        settings, chosen = worked_out(form.job, made.tables, made.stated)
        outcome = run_on(form.job, made.tables, settings.for_report(), progress)
        return concluded(book, made, outcome, [*empty, *chosen])
    except InputError as error:
        return replace(made, refusal=error)
