"""A job as a worksheet function: cells in, rows out."""

from collections.abc import Mapping

from downturn import FitError, InputError
from downturn_addin.framework.inputs import Sources
from downturn_addin.framework.job import Job
from downturn_addin.framework.running import run
from downturn_addin.framework.settings import Settings
from downturn_addin.tables import numbers
from downturn_addin.tables.column import CellFault
from downturn_addin.tables.grid import from_range
from downturn_addin.values import NA, NUM, VALUE, Cell, CellError, Rows, as_rows, is_blank, passed_on


def _refuse_error(name: str, cell: Cell) -> None:
    if isinstance(cell, CellError):
        raise CellFault(passed_on(name, cell).reason, cell.code)


def _settings(job: Job, cells: Mapping[str, Cell]) -> Settings:
    """A list may be given as a range, or as one text with commas."""
    flat = {
        name: [cell for row in as_rows(given) for cell in row if not is_blank(cell)] for name, given in cells.items()
    }
    for name, values in flat.items():
        for cell in values:
            _refuse_error(name, cell)
    given = job.settings.parse(";".join(map(str, flat.pop("options"))))
    for name, values in flat.items():
        option = job.options[name]
        if values and not isinstance(cells[name], list | tuple):
            values = option.items(values[0])
        elif len(values) > 1 and option.kind == "text" and not option.many:
            values = [",".join(str(option.read(cell)) for cell in values)]
        given[name] = [*given.get(name, []), *values]
    return job.settings.of(given)


def _headed(cells: Cell, header: str) -> Rows:
    """A bare row or column of numbers, as a column with a header."""
    rows = as_rows(cells)
    rows = [[cell] for cell in rows[0]] if len(rows) == 1 else rows
    first = next((row[0] for row in rows if row and not is_blank(row[0])), None)
    named = isinstance(first, str) and numbers.parse(first, "point") is None
    return rows if named or len(rows[0]) > 1 else [[header], *rows]


def _sources(job: Job, ranges: Mapping[str, Cell]) -> Sources:
    given = []
    for source, (name, cells) in zip(job.inputs, ranges.items(), strict=False):
        _refuse_error(name, cells)
        if not is_blank(cells):
            given.append((source, name, cells))
        elif source.required:
            raise CellFault(f"{name} is blank; select a table with its headers", NA)
    if len(given) == 1:
        return {source.name: [[from_range(cells)]] for source, _, cells in given}
    return {
        source.name: [
            [from_range(_headed(cells, source.bare_header) if source.bare_header else cells, f"the {name} range")]
        ]
        for source, name, cells in given
    }


def spill(job: Job, ranges: Mapping[str, Cell], settings: Mapping[str, Cell]) -> Rows:
    """The job's table of results; or an error, with its reason in the next cell."""
    try:
        checked = _settings(job, settings)
        outcome = run(job, _sources(job, ranges), checked)
        return outcome.result.spill(outcome)
    except CellFault as error:
        return [[CellError(error.code, str(error)), str(error)]]
    except InputError as error:
        return [[CellError(NUM if isinstance(error, FitError) else VALUE, str(error)), str(error)]]
