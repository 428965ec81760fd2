"""What a job gives back: its own result, and the outcome that adds what was found in reading, and an audit."""

from abc import abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Generic, Self, TypeAlias, TypeVar

import pandas as pd

from downturn.data.columns import records
from downturn.results import Finding, Result, paragraphs, ranked
from downturn_addin.framework.audit import Audit, Values
from downturn_addin.framework.settings import Settings
from downturn_addin.framework.tables import Tables
from downturn_addin.sheets.model import Book
from downturn_addin.tables.handover import heard_once, with_warnings
from downturn_addin.values import Rows

MADE = "The history made from the rows"
S = TypeVar("S", bound=Settings)
R = TypeVar("R", bound="JobResult")
Writer: TypeAlias = "Callable[[Book, Outcome[Any, Any]], None]"


@dataclass(frozen=True)
class KeyFigure:
    """A headline figure: a column of the summary under `by`. `format` is Excel's; `charted` puts it in the chart."""

    key: str
    label: str
    value: float | None
    format: str = "0.00%"
    charted: bool = False


@dataclass(frozen=True, kw_only=True, repr=False)
class JobResult(Result):
    """A result with what a host needs of it besides."""

    checks: tuple[Finding, ...] = ()

    @abstractmethod
    def series(self) -> Iterable[Values]:
        """The values read that the result rests on, for the audit's hash. Give labels as a Categorical."""

    def figures(self) -> Sequence[KeyFigure]:
        return ()

    def table(self, output: str) -> pd.DataFrame:
        """The rows of one of the job's `outputs`."""
        raise NotImplementedError

    def spill(self, outcome: "Outcome[Any, Any]") -> Rows:
        """What the job's `function` gives."""
        raise NotImplementedError


@dataclass(frozen=True, kw_only=True, repr=False)
class StepResult(JobResult):
    """The base of each job's result. It shows the face of the engine's result, and adds the job's own `checks`."""

    @property
    @abstractmethod
    def step(self) -> Result:
        """What the engine returned."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "checks", ranked([*self.step.checks, *self.checks]))

    def answer(self) -> Sequence[str]:
        return self.step.answer()

    def evidence(self) -> str:
        return self.step.evidence()

    def contents(self) -> dict[str, Any]:
        return self.step.contents()

    @property
    def method(self) -> Sequence[str]:
        return self.step.method


@dataclass(frozen=True, repr=False)
class Outcome(Result, Generic[S, R]):
    """Its `checks` are the result's together with those from reading the tables. `name` is the job's title.

    Its report does not list the tables that are `unlisted`, as another part of the same workbook has their rows.
    """

    name: str
    writer: Writer
    settings: S
    result: R
    audit: Audit
    checks: tuple[Finding, ...]
    unlisted: frozenset[str] = frozenset()

    @classmethod
    def of(cls, name: str, writer: Writer, tables: Tables, settings: S, result: R) -> Self:
        read = heard_once([finding for table in tables for finding in table.checks])
        warnings = [finding for finding in result.checks if finding.warns]
        checks = (*warnings, *read, *result.checks)
        return cls(name, writer, settings, result, Audit.of(tables, settings, result.series()), checks)

    def stated_as(self, settings: S) -> Self:
        """The same, under settings that spell out what this run found for itself."""
        return replace(self, settings=settings, audit=replace(self.audit, options=settings.describe()))

    def answer(self) -> Sequence[str]:
        return self.result.answer()

    def evidence(self) -> str:
        made = self.audit.first.made
        lines = [] if made is None else [MADE, made.to_string(index=False, na_rep="n/a", float_format="{:.4f}".format)]
        return paragraphs([self.result.evidence()], lines)

    @property
    def method(self) -> Sequence[str]:
        return self.result.method

    def contents(self) -> dict[str, Any]:
        made = self.audit.first.made
        history = {} if made is None else {"history": records(made)}
        return self.result.contents() | {"audit": self.audit.to_dict()} | history

    def support(self) -> str:
        """All that the summary has but the answer and its warnings."""
        return paragraphs([self.evidence()], [*(f"Note: {text}" for text in self.notes), *self.audit.lines()])

    def summary(self) -> str:
        return paragraphs(self.verdict(), [self.support()])

    def handed_over(self, output: str) -> pd.DataFrame:
        """One of the job's outputs with this run's warnings, which the job that reads it repeats."""
        return with_warnings(self.result.table(output), [f"{self.name}: {text}" for text in self.warnings])

    def write(self, book: Book) -> None:
        self.writer(book, self)

    def report(self) -> Book:
        book = Book(self.name)
        self.write(book)
        return book
