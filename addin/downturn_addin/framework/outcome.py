"""What a job gives back: its own result, and the outcome that wraps it with warnings, notes and an audit."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, Self

import pandas as pd

from downturn_addin.framework.audit import Audit, Values
from downturn_addin.framework.inputs import Tables
from downturn_addin.framework.job import Job, R, S
from downturn_addin.sheets.model import Book
from downturn_addin.values import Rows

MADE = "The history made from the rows"


@dataclass(frozen=True)
class Figure:
    """A headline figure: a column of the summary under `by`. `format` is Excel's; `charted` puts it in the chart."""

    key: str
    label: str
    value: float | None
    format: str = "0.00%"
    charted: bool = False


@dataclass(frozen=True, kw_only=True)
class Result(ABC):
    """The base of each job's result. `warnings` say why a figure may mislead; `notes` say how the data was read."""

    warnings: Sequence[str] = ()
    notes: Sequence[str] = ()

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """The JSON, without warnings, notes and audit."""

    @abstractmethod
    def text(self) -> str:
        """What the terminal shows below the answer and the warnings."""

    @abstractmethod
    def series(self) -> Iterable[Values]:
        """The values read that the result rests on, for the audit's hash. Give labels as a Categorical."""

    def answer(self) -> Sequence[str]:
        """The answer in a few plain lines, with which the terminal's output opens."""
        return ()

    def figures(self) -> Sequence[Figure]:
        return ()

    def table(self, output: str) -> pd.DataFrame:
        """The rows of one of the job's `outputs`."""
        raise NotImplementedError

    def spill(self, outcome: "Outcome[Any, Any]") -> Rows:
        """What the job's `function` gives."""
        raise NotImplementedError


@dataclass(frozen=True)
class Outcome(Generic[S, R]):
    """Its warnings and notes are the result's together with those from reading the tables."""

    job: Job[S, Any]
    settings: S
    result: R
    audit: Audit
    warnings: tuple[str, ...]
    notes: tuple[str, ...]

    @classmethod
    def of(cls, job: Job[S, Any], tables: Tables, settings: S, result: R) -> Self:
        warnings = dict.fromkeys([*result.warnings, *(text for table in tables for text in table.warnings)])
        notes = dict.fromkeys(
            [*(text for table in tables for text in (*table.grid.notes, *table.notes)), *result.notes]
        )
        return cls(job, settings, result, Audit.of(tables, settings, result.series()), tuple(warnings), tuple(notes))

    def to_dict(self) -> dict[str, Any]:
        told: dict[str, Any] = {
            "warnings": list(self.warnings),
            "notes": list(self.notes),
            "audit": self.audit.to_dict(),
        }
        if (made := self.audit.first.made) is not None:
            told["history"] = made.astype(object).where(made.notna(), None).to_dict("records")
        return self.result.to_dict() | told

    def _made_lines(self) -> list[str]:
        made = self.audit.first.made
        return [] if made is None else [MADE, made.to_string(index=False, na_rep="n/a", float_format="{:.4f}".format)]

    def summary(self) -> str:
        blocks = (
            [*self.result.answer(), *(f"Warning: {text}" for text in self.warnings)],
            [self.result.text()],
            self._made_lines(),
            [*(f"Note: {text}" for text in self.notes), *self.audit.lines()],
        )
        return "\n\n".join(filter(None, ("\n".join(block).strip("\n") for block in blocks)))

    def write(self, book: Book) -> None:
        self.job.report(book, self)

    def report(self) -> Book:
        book = Book(self.job.title)
        self.write(book)
        return book
