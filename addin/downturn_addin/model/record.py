"""What a report keeps of its run, so that a later run can say what moved. docs/model.md gives the format."""

import datetime as dt
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Self

from downturn import __version__
from downturn_addin.model.answers import Answers, ModelFigures
from downturn_addin.model.digests import digest
from downturn_addin.setups.attempt import Attempt
from downturn_addin.setups.automatic import automatic_in
from downturn_addin.setups.chain import Chain
from downturn_addin.setups.workbook import Area, Workbook
from downturn_addin.tables.grid import Grid


@dataclass(frozen=True)
class TableRecord:
    """The cells of one `input`. An earlier step's result has no rows here, and its `digest` names that result."""

    input: str
    digest: str
    rows: int | None = None
    is_book: bool = False


@dataclass(frozen=True)
class StepRecord:
    """`settings` has each one's items as text, for those that are not at their default.

    `automatic` has what that word came to, for those that hold it.
    """

    sheet: str
    job: str
    settings: Mapping[str, Sequence[str]] = field(default_factory=dict)
    tables: Sequence[TableRecord] = ()
    automatic: Mapping[str, str] = field(default_factory=dict)

    @property
    def wiring(self) -> tuple[str, ...]:
        """The job, the inputs that it was given, and where any results came from."""
        return self.job, *(table.input + table.digest * (table.rows is None) for table in self.tables)


@dataclass(frozen=True)
class PoolRecord:
    name: str
    segment: str
    rule: str
    downturn_lgd: float | None


def book_area(answers: Answers) -> Area | None:
    """The cells of today's loans: those that capital's list comes from, through any jobs that pass it on."""
    made, name = (answers.capital_step, "exposures") if answers.capital_step else (answers.calibration_step, "book")
    while made:
        rows = [line.row for line in made.form.labelled(name)]
        if area := next((made.areas[row] for row in rows if row in made.areas), None):
            return area
        if not (result := next((made.results[row] for row in rows if row in made.results), None)):
            break
        made = answers.chain.tried[result.sheet]
        name = result.output(made.form.job).lists
    return None


def _tables(book: Workbook, chain: Chain, made: Attempt, loans: Area | None) -> Iterator[TableRecord]:
    for source in made.form.job.inputs:
        for line in made.form.labelled(source.name):
            if area := made.areas.get(line.row):
                grid = book.grid(area)
                yield TableRecord(source.name, digest(grid.columns), max(grid.rows.size - 1, 0), area == loans)
            elif result := made.results.get(line.row):
                output = result.output(chain.tried[result.sheet].form.job)
                yield TableRecord(source.name, f"{output.name} of step {list(chain.tried).index(result.sheet) + 1}")


def _step(made: Attempt, tables: Sequence[TableRecord]) -> StepRecord:
    stated, job = made.stated, made.form.job
    assert stated and made.outcome
    blank, used = job.settings(), made.outcome.settings
    changed = [name for name in job.options if stated.values(name) != blank.values(name)]
    settings = {name: [str(item) for item in stated.values(name)] for name in changed}
    automatic = {name: ", ".join(sorted(map(str, used.values(name)))) or "none" for name in automatic_in(stated)}
    return StepRecord(made.form.sheet, job.command, settings, tables, automatic)


@dataclass(frozen=True)
class Record:
    """`loans` is today's book as it was given, if the report has room for it."""

    version: str
    time: str
    figures: ModelFigures
    ead: float | None
    steps: Sequence[StepRecord]
    pools: Sequence[PoolRecord]
    loans: Grid | None

    @classmethod
    def of(cls, book: Workbook, answers: Answers) -> Self:
        chain, loans = answers.chain, book_area(answers)
        steps = [_step(made, list(_tables(book, chain, made, loans))) for made in chain.finished]
        pools = [PoolRecord(row.name, row.segment, row.rule, row.downturn_lgd) for row in answers.pool_rows]
        now = dt.datetime.now().strftime("%Y-%m-%d %H:%M")
        ead = answers.capital.totals.total.ead if answers.capital else None
        return cls(__version__, now, answers.figures, ead, steps, pools, book.grid(loans) if loans else None)
