"""The declaration of a job. Its command, ribbon button, set-up sheet, function and reference entry follow from it.

Declarations load at start-up, so the code that runs a job is imported only when it is first needed.
"""

from __future__ import annotations

import importlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from types import ModuleType
from typing import TYPE_CHECKING, Any, TypeAlias

from downturn_addin.framework.options import Option, Shape
from downturn_addin.framework.settings import Given, Settings

if TYPE_CHECKING:
    from downturn_addin.framework.outcome import JobResult, Outcome, S
    from downturn_addin.framework.tables import Tables
    from downturn_addin.sheets.model import Book

Progress: TypeAlias = Callable[[int, int], None] | None  # takes the steps done and their total; may raise to stop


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
    shapes
        For a first input that may come in several shapes: a module whose `arrange` brings it to the job's own.
    needs
        Groups of column settings, of each of which the job needs one. With these, a refusal for one missing column
        names the others too.
    expected
        It is optional, but a new set-up sheet takes it at once if a sheet is named for it.
    label
        What a set-up sheet calls it, such as "Cash flows".
    only_for
        The shape of first table beside which it can be used.
    """

    name: str
    help: str
    required: bool = True
    many: bool = False
    headed_as: tuple[str, ...] = ()
    named_by: tuple[str, ...] = ()
    bare_header: str = ""
    by_segment: bool = False
    shapes: str = ""
    needs: tuple[tuple[str, ...], ...] = ()
    expected: bool = False
    label: str = field(kw_only=True)
    only_for: Shape = "any"


@dataclass(frozen=True)
class Output:
    """A table that the command writes as CSV when given `--name OUT.csv`. `JobResult.table` supplies it.

    One that is `for_another_job` carries the run's warnings with it. A set-up sheet names it by its `label`. One that
    `lists` an input has that table's rows, indexed by their numbers there.
    """

    name: str
    help: str
    for_another_job: bool = False
    label: str = ""
    lists: str = ""

    @property
    def flag(self) -> str:
        return "--" + self.name.replace("_", "-")


@dataclass(frozen=True)
class Button:
    """`image` is one of Office's own icons. Buttons stand in their `group` in the order of the list of jobs."""

    label: str
    group: str
    image: str


@dataclass(frozen=True)
class SheetFunction:
    """A job as a worksheet function, whose arguments are `tables`, `settings` and then `options`.

    `tables` has an argument's name and help for each of the job's first inputs. `JobResult.spill` gives its rows.
    """

    name: str
    source: str
    tables: Mapping[str, str]
    settings: tuple[str, ...]
    example: str


@dataclass(frozen=True, eq=False)
class Job:
    """`command` is what follows `downturn`, such as "fit joint". `title` names the report and the set-up sheet.

    The job's `package` has a module `run`, with a function `run` and perhaps `guess` and `pool`, and a module `report`
    with a function `write`. The methods here call them.
    """

    package: str
    command: str
    title: str
    summary: str
    settings: type[Settings]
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

    def _module(self, name: str) -> ModuleType:
        return importlib.import_module(f"{self.package}.{name}")

    def arrange(self, tables: Tables, settings: S) -> S:
        """Bring the first table to the shape that the job reads. Gives the settings as they apply to it then."""
        shapes = self.inputs[0].shapes
        return importlib.import_module(shapes).arrange(tables, settings) if shapes else settings

    def run(self, tables: Tables, settings: Settings, progress: Progress) -> JobResult:
        """Read the tables, and have the engine do the work."""
        return self._module("run").run(tables, settings, progress)

    def report(self, book: Book, outcome: Outcome[Any, Any]) -> None:
        """Add the report's sheets. They define no names and refer to no other sheet, so each can be copied alone."""
        self._module("report").write(book, outcome)

    def guess(self, tables: Tables) -> Given:
        """Settings to propose on a set-up sheet, besides the columns that a run finds by their headers."""
        guess = getattr(self._module("run"), "guess", None)
        return guess(tables) if guess else {}

    def pool(self, results: Mapping[str, JobResult]) -> JobResult | None:
        """Under `by`, a further result from all the segments together, if the job has one."""
        pool = getattr(self._module("run"), "pool", None)
        return pool(results) if pool else None
