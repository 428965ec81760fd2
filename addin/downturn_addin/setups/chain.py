"""Set-up sheets that take each other's results, run in order. No job knows of another."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from downturn import InputError
from downturn_addin.framework.job import Progress
from downturn_addin.framework.outcome import Outcome
from downturn_addin.framework.segments import Segments
from downturn_addin.framework.settings import Settings
from downturn_addin.setups.attempt import Attempt, attempt
from downturn_addin.setups.form import Form, read_form, setup_sheets
from downturn_addin.setups.results import result_named
from downturn_addin.setups.workbook import Contents, Workbook


def takes_from(form: Form, contents: Contents) -> list[str]:
    """The set-up sheets whose results this one takes."""
    lines = (line for source in form.job.inputs for line in form.labelled(source.name))
    return list(dict.fromkeys(result.sheet for line in lines if (result := result_named(line, contents))))


def readable_forms(book: Workbook) -> dict[str, Form]:
    """A set-up sheet that cannot be read is left out here, and is refused when it is wanted."""
    forms = {}
    for sheet in setup_sheets(book.contents):
        with suppress(InputError):
            forms[sheet] = read_form(book, sheet)
    return forms


def chained(forms: Iterable[Form], contents: Contents) -> list[str]:
    """The set-up sheets that take a result or give one, in the workbook's order."""
    linked = {sheet for form in forms if (earlier := takes_from(form, contents)) for sheet in (form.sheet, *earlier)}
    return [sheet for sheet in setup_sheets(contents) if sheet in linked]


def in_order(book: Workbook, sheets: Sequence[str]) -> list[Form]:
    """These set-up sheets and those that they rest on, each after the ones whose results it takes."""
    ordered: dict[str, Form] = {}

    def add(sheet: str, waiting: tuple[str, ...]) -> None:
        if sheet in waiting:
            circle = '" takes a result of "'.join((*waiting[waiting.index(sheet) :], sheet))
            raise InputError(f'the set-up sheets go in a circle: "{circle}"; give one of them another table')
        if sheet not in ordered and sheet in setup_sheets(book.contents):
            form = read_form(book, sheet)
            for earlier in takes_from(form, book.contents):
                add(earlier, (*waiting, sheet))
            ordered[sheet] = form

    for sheet in sheets:
        add(sheet, ())
    return list(ordered.values())


@dataclass(frozen=True)
class Chain:
    """`tried` has each sheet's attempt, up to the first that was refused. The other `forms` were not run."""

    forms: Sequence[Form]
    tried: Mapping[str, Attempt]

    @property
    def finished(self) -> list[Attempt]:
        return [made for made in self.tried.values() if made.outcome]

    @property
    def outcomes(self) -> dict[str, Outcome[Any, Any]]:
        return {sheet: made.outcome for sheet, made in self.tried.items() if made.outcome}

    @property
    def stopped(self) -> Attempt | None:
        return next((made for made in self.tried.values() if made.refusal), None)

    @property
    def not_run(self) -> list[Form]:
        return [form for form in self.forms if form.sheet not in self.tried]

    def resting_on(self, sheets: Iterable[str]) -> set[str]:
        """These sheets, and all that take their results, however indirectly."""
        found = set(sheets)
        for sheet, made in self.tried.items():
            if found & {result.sheet for result in made.results.values()}:
                found.add(sheet)
        return found


def _whole_or_refused(made: Attempt) -> Attempt:
    """A result that lacks a segment may be read, but a later step would give a part's figure for the whole's."""
    result = made.outcome.result if made.outcome else None
    for segment in result.segments if isinstance(result, Segments) else ():
        if cause := segment.refusal:
            text = (
                f'the segment "{segment.name}" has no result, which later steps need: {cause}. Or give its rows '
                "another segment, or leave them out"
            )
            return replace(made, outcome=None, refusal=InputError(text, setting=cause.setting, item=cause.item))
    return made


def run_chain(
    book: Workbook,
    forms: Sequence[Form],
    progress: Progress = None,
    *,
    kept: Mapping[str, Attempt] | None = None,
    settings: Mapping[str, Settings] | None = None,
) -> Chain:
    """For a what-if, the `kept` attempts are not run again, and `settings` stand in for those on the sheets."""
    tried: dict[str, Attempt] = {}
    taken = {sheet for form in forms for sheet in takes_from(form, book.contents)}
    for form in forms:
        made = (kept or {}).get(form.sheet) or attempt(
            book, form, progress, earlier=tried if taken else None, stated=(settings or {}).get(form.sheet)
        )
        tried[form.sheet] = _whole_or_refused(made) if form.sheet in taken else made
        if tried[form.sheet].refusal:
            break
    return Chain(forms, tried)
