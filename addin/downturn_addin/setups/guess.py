"""What a new set-up sheet proposes: its tables, and its settings."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import takewhile
from typing import Any

from downturn import InputError
from downturn_addin.framework.inputs import find_tables
from downturn_addin.framework.job import Input, Job, Progress
from downturn_addin.framework.outcome import Outcome
from downturn_addin.framework.running import run_on
from downturn_addin.framework.settings import Settings
from downturn_addin.framework.tables import Tables
from downturn_addin.setups.attempt import Attempt, areas_of, concluded, has_rows_below
from downturn_addin.setups.form import Form, setup_sheets
from downturn_addin.setups.references import whole_sheet
from downturn_addin.setups.workbook import LAST_ROW, Area, Workbook
from downturn_addin.tables.headers import exact_key
from downturn_addin.tables.table import Table


def selected_table(book: Workbook, selected: Area, active: Area | None) -> Area:
    """The Excel Table that is selected, or that holds the `active` cell if that alone is.

    Otherwise the selection; and with it all the rows below, if they are empty, so that added rows count.
    """
    for table in book.contents.tables.values():
        body = replace(table, top=table.top + 1)
        with_totals = replace(table, bottom=table.bottom + 1)
        if table.holds(active) if active else selected.holds(body) and with_totals.holds(selected):
            return table
    return selected if has_rows_below(book, selected, LAST_ROW) else replace(selected, bottom=LAST_ROW)


def _tables_named_for(book: Workbook, source: Input, taken: Area) -> list[Area]:
    """The Tables, or else the sheets, whose names hold the first word of an input's name: "Cash flows" for flows.

    Reports are added after their set-up sheet, so the sheets before the first one are preferred. A hidden
    sheet is often last year's, and is never guessed.
    """
    contents, word = book.contents, source.name.split("_")[0].removesuffix("s")
    setups = setup_sheets(contents)
    passed_over = {*setups, *contents.hidden, taken.sheet}
    sheets = {name: whole_sheet(used) for name, used in contents.sheets.items() if name not in passed_over}
    tables = {name: area for name, area in contents.tables.items() if area.sheet not in contents.hidden}
    before = {
        name: sheets[name] for name in takewhile(lambda name: name not in setups, contents.sheets) if name in sheets
    }
    for areas in (tables, before, sheets):
        if found := [area for name, area in areas.items() if word in exact_key(name) and area != taken]:
            return found if source.many or len(found) == 1 else []
    return []


def _nameable(table: Table, header: str) -> bool:
    """Whether naming the header would find its column, and no other."""
    try:
        return table.lookup(header) is not None
    except InputError:
        return False


def with_columns_used(job: Job, tables: Tables, settings: Settings) -> Settings:
    """The settings, naming each column that a run on these tables has found by its header."""
    found: dict[str, Any] = {}
    for source in job.inputs:
        if len(tables.by_input[source.name]) != 1:  # several tables need not share their headers
            continue
        table = tables[source.name]
        for option in job.columns_of(source):
            header = table.roles.get(option.name, "")
            if option.is_found_by_header and not settings.values(option.name) and _nameable(table, header):
                found[option.name] = header
    return replace(settings, **found)


def _with_candidates(job: Job, tables: Tables, settings: Settings) -> Settings:
    """After a refusal, which may have come before some columns were looked for: those that only one header fits."""
    found: dict[str, Any] = {}
    taken = {value for name in job.options for value in settings.values(name)}
    for source in job.inputs:
        if len(tables.by_input[source.name]) != 1:
            continue
        table = tables[source.name]
        for option in job.columns_of(source):
            if not option.is_found_by_header or option.rare or settings.values(option.name):
                continue
            rivals = [each for each in job.options.values() if option.group and each.group == option.group]
            if any(settings.values(each.name) or table.candidates(each.meaning) for each in rivals if each != option):
                continue
            headers = [column.header for column in table.candidates(option.meaning)]
            if len(headers) == 1 and headers[0] not in taken:
                found[option.name] = headers[0]
    return replace(settings, **found)


@dataclass(frozen=True)
class Proposal:
    """`areas` has each input's cells. The run that found the settings ended with an `outcome` or a `refusal`."""

    areas: Mapping[str, list[Area]]
    tables: Tables
    settings: Settings
    outcome: Outcome[Any, Any] | None = None
    refusal: InputError | None = None

    @property
    def mend(self) -> str:
        return self.refusal.setting if self.refusal else ""

    def as_attempt(self, book: Workbook, form: Form) -> Attempt:
        """That run stands for the first one of the sheet that was made from it."""
        made = Attempt(form, areas_of(book, form), stated=self.settings, tables=self.tables, refusal=self.refusal)
        return concluded(book, made, self.outcome.stated_as(self.settings.for_report())) if self.outcome else made


def _trial(book: Workbook, job: Job, areas: Mapping[str, list[Area]], progress: Progress) -> Proposal:
    """A run shows which columns the job takes, so a proposal never differs from what a blank would give."""
    sources = {name: [[book.grid(area)] for area in listed] for name, listed in areas.items()}
    tables = find_tables(job, sources, job.settings())
    is_complete = all(tables.by_input[source.name] for source in job.inputs if source.required)
    settings = job.settings.of(job.guess(tables) if is_complete else {})
    try:
        outcome = run_on(job, tables, settings.for_report(), progress)
    except InputError as refusal:
        settings = _with_candidates(job, tables, with_columns_used(job, tables, settings))
        return Proposal(areas, tables, settings, refusal=refusal)
    return Proposal(areas, tables, with_columns_used(job, tables, settings), outcome)


def _is_about(job: Job, source: Input, setting: str) -> bool:
    return setting in (source.name, *(option.name for option in job.columns_of(source)))


def propose(book: Workbook, job: Job, selected: Area, progress: Progress = None) -> Proposal:
    """The job runs once, unless it is refused in a way that a table more or less may mend."""
    first, *others = job.inputs
    named = {source.name: _tables_named_for(book, source, selected) for source in others}
    areas = {first.name: [selected]} | {
        each.name: named[each.name] for each in others if each.required or each.expected
    }
    try:
        proposal = _trial(book, job, areas, progress)
    except InputError:  # perhaps a sheet that only its name made look like a table
        return _trial(book, job, {first.name: [selected]}, progress)
    for source in (each for each in others if named[each.name] and not each.required):
        with suppress(InputError):
            if not source.expected and proposal.mend == source.name:
                return _trial(book, job, {**areas, source.name: named[source.name]}, progress)
            if source.expected and _is_about(job, source, proposal.mend):
                without = _trial(book, job, {**areas, source.name: []}, progress)
                return without if without.outcome else proposal
    return proposal
