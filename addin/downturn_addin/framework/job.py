"""The declaration of a job. Its command, ribbon button, set-up sheet, function and reference entry follow from it.

Declarations load at start-up, so a job imports the code that runs it inside its methods.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Generic, TypeAlias, TypeVar

from downturn_addin.framework.options import Option
from downturn_addin.framework.settings import Given, Settings

if TYPE_CHECKING:
    from downturn_addin.framework.inputs import Tables
    from downturn_addin.framework.outcome import Outcome, Result
    from downturn_addin.sheets.model import Book

Progress: TypeAlias = Callable[[int, int], None] | None  # takes the steps done and their total; may raise to stop
S = TypeVar("S", bound=Settings)
R = TypeVar("R", bound="Result")


@dataclass(frozen=True)
class Input:
    """A table that a job reads. The first is the command's FILE; any other is given as `--name FILE`.

    Attributes
    ----------
    headed_as
        Meanings, besides those of its column settings, by which its header row is known.
    named_by
        Settings, besides its own column settings, that may name its columns.
    bare_header
        The header for a range that is a bare series of numbers, where a function may be given one.
    by_segment
        Under `by`, it is split like the first table if it has that column.
    """

    name: str
    help: str
    required: bool = True
    many: bool = False
    headed_as: tuple[str, ...] = ()
    named_by: tuple[str, ...] = ()
    bare_header: str = ""
    by_segment: bool = False


@dataclass(frozen=True)
class Output:
    """A table that the command writes as CSV when given `--name OUT.csv`. `Result.table` supplies it."""

    name: str
    help: str


@dataclass(frozen=True)
class Button:
    """`image` is one of Office's own icons. Buttons stand in their `group` in the order of the list of jobs."""

    label: str
    group: str
    image: str


@dataclass(frozen=True)
class SheetFunction:
    """A job as a worksheet function, whose arguments are `tables`, `settings` and then `options`.

    `tables` has an argument's name and help for each of the job's first inputs. `Result.spill` gives its rows.
    """

    name: str
    source: str
    tables: Mapping[str, str]
    settings: tuple[str, ...]
    example: str


class Job(ABC, Generic[S, R]):
    """`command` is what follows `downturn`, such as "fit joint". `title` names the report and the set-up sheet."""

    command: str
    title: str
    summary: str
    settings: type[S]
    inputs: tuple[Input, ...]
    button: Button
    outputs: tuple[Output, ...] = ()
    function: SheetFunction | None = None

    @property
    def name(self) -> str:
        return self.command.split()[-1]

    @property
    def options(self) -> Mapping[str, Option]:
        return self.settings.options()

    def columns_of(self, source: Input) -> list[Option]:
        """The settings that name a column of this input."""
        columns = [option for option in self.options.values() if option.kind == "column"]
        return [
            option
            for option in columns
            if (option.table or self.inputs[0].name) == source.name or option.name in source.named_by
        ]

    @abstractmethod
    def run(self, tables: Tables, settings: S, progress: Progress) -> R:
        """Read the tables, and have the engine do the work."""

    @abstractmethod
    def report(self, book: Book, outcome: Outcome[S, R]) -> None:
        """Add the report's sheets. They define no names and refer to no other sheet, so each can be copied alone."""

    def guess(self, tables: Tables) -> Given:
        """Settings to propose on a set-up sheet, besides the columns that a run finds by their headers."""
        return {}

    def pool(self, results: Mapping[str, R], settings: S) -> Result | None:
        """Under `by`, a further result from all the segments together, if the job has one."""
        return None
