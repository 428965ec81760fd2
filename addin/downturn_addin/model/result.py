"""One run of a model, from its workbook to its answers."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from downturn.results import Finding, Result, paragraphs, warning
from downturn.wording import listing
from downturn_addin.framework.job import Progress
from downturn_addin.model.answers import Answers
from downturn_addin.model.changes import Changes
from downturn_addin.model.comparing import compare
from downturn_addin.model.doubts import OpenWarning, open_points, open_warnings, provisional_points
from downturn_addin.model.example import ExampleLeft, simulated_rows
from downturn_addin.model.headlines import headlines
from downturn_addin.model.overlay import Overlay
from downturn_addin.model.record import Record
from downturn_addin.model.record_sheets import read_record
from downturn_addin.setups.chain import Chain, run_chain
from downturn_addin.setups.form import Form
from downturn_addin.setups.workbook import Workbook

MIXED = "example_data"  # the kind of warning


@dataclass(frozen=True, repr=False)
class ModelRun(Result):
    """`source` is the workbook's name, and `example` has those of its sheets that still hold the simulated example.

    A run that stopped has the answers of the steps before, and no `record`.
    """

    source: str
    answers: Answers
    open_warnings: Sequence[OpenWarning]
    checks: tuple[Finding, ...]
    example: Sequence[str]
    record: Record | None = None
    changes: Changes | None = None

    @property
    def chain(self) -> Chain:
        return self.answers.chain

    @property
    def example_line(self) -> str:
        text = f"These figures are no bank's: they rest on the simulated example on {listing(self.example)}."
        return text if self.example else ""

    @property
    def filters(self) -> list[str]:
        """A figure on some of the rows must not pass for that of them all."""
        found = {sheet: outcome.settings.where for sheet, outcome in self.chain.outcomes.items()}
        return [f'"{sheet}" uses only the rows where {" and ".join(where)}.' for sheet, where in found.items() if where]

    def answer(self) -> Sequence[str]:
        moved = self.changes.lines() if self.changes else []
        lines = [
            self.example_line,
            *map(str, headlines(self.answers)),
            *self.filters,
            *moved,
            *provisional_points(self.answers),
        ]
        return list(filter(None, lines))

    def evidence(self) -> str:
        steps = (
            [sheet, *outcome.answer(), f"SHA-256 of the values used: {outcome.audit.data_hash}"]
            for sheet, outcome in self.chain.outcomes.items()
        )
        return paragraphs(*steps, open_points(self.answers))

    def support(self) -> str:
        return self.evidence()

    def contents(self) -> dict[str, Any]:
        capital, provisional = self.answers.capital, list(provisional_points(self.answers))
        return {
            "runs": {sheet: outcome.to_dict() for sheet, outcome in self.chain.outcomes.items()},
            "summary": {
                **asdict(self.answers.figures),
                "provisional": bool(provisional),
                "complete": capital is None or capital.complete,
                "example": list(self.example),
                "pools": [asdict(row) for row in self.answers.pool_rows],
                "open_points": [*provisional, *open_points(self.answers)],
            },
            "changes": self.changes.to_dict() if self.changes else None,
        }


def _mixed_with_example(left: ExampleLeft, used: set[str]) -> Iterator[OpenWarning]:
    example, own = ([sheet for sheet in sheets if sheet in used] for sheets in (left.sheets, left.own))
    if example and own:
        text = (
            f"Your own data is on {listing(own)}, but the example is still on {listing(example)}. Clear the example, "
            "and paste your own table there."
        )
        yield OpenWarning("Data", warning(MIXED, text), text)


def run_model(
    book: Workbook, forms: Sequence[Form], previous: Path | None = None, progress: Progress = None
) -> ModelRun:
    """`previous` is an earlier report to compare with. It is read first, so that a wrong file wastes no run."""
    before = read_record(previous) if previous else None
    left = ExampleLeft.of(book)
    chain = run_chain(Overlay(book, refusals=left.refusals), forms, progress)
    areas = [area for made in chain.finished for area in made.areas.values()]
    used = {area.sheet for area in areas}
    answers = Answers.of(chain)
    warnings = open_warnings(answers, list(_mixed_with_example(left, used)))
    labelled = [area.sheet for area in areas if simulated_rows(book.grid(area))]  # also on a sheet of another name
    example = [sheet for sheet in book.contents.sheets if sheet in used and sheet in (*left.simulated, *labelled)]
    checks = tuple(each.within_step for each in warnings)
    run = ModelRun(book.contents.name, answers, warnings, checks, example)
    if chain.stopped:
        return run
    record = Record.of(book, answers)
    changes = compare(book, answers, record, before, previous.name, progress) if before and previous else None
    return replace(run, record=record, changes=changes)
