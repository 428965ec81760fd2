"""What a new set-up sheet proposes: its tables, and its settings."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from downturn import InputError
from downturn_addin.framework.inputs import Sources, Tables, find_tables
from downturn_addin.framework.job import Input, Job, Progress
from downturn_addin.framework.running import run_on
from downturn_addin.framework.settings import Settings
from downturn_addin.setups.attempt import has_rows_below
from downturn_addin.setups.form import setup_sheets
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


def tables_named_for(book: Workbook, source: Input, taken: Area) -> list[Area]:
    """The Tables, or else the sheets, whose names hold a needed input's name: "Cash flows" for flows."""
    contents, word = book.contents, exact_key(source.name).removesuffix("s")
    setups = setup_sheets(contents)
    sheets = {name: whole_sheet(used) for name, used in contents.sheets.items() if name not in (*setups, taken.sheet)}
    for areas in (contents.tables, sheets):
        found = [area for name, area in areas.items() if word in exact_key(name) and area != taken]
        if source.required and found:
            return found if source.many or len(found) == 1 else []
    return []


def _nameable(table: Table, header: str) -> bool:
    """Whether naming the header would find its column, and no other."""
    try:
        return table.lookup(header) is not None
    except InputError:
        return False


def with_columns_used(job: Job[Any, Any], tables: Tables, settings: Settings) -> Settings:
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


def _with_candidates(job: Job[Any, Any], tables: Tables, settings: Settings) -> Settings:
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


def propose(job: Job[Any, Any], sources: Sources, progress: Progress = None) -> tuple[Tables, Settings]:
    """A trial run shows which columns the job takes, so a proposal never differs from what a blank would give."""
    tables = find_tables(job, sources, job.settings())
    given: Mapping[str, Any] = {}
    if all(tables.by_input[source.name] for source in job.inputs if source.required):
        given = job.guess(tables)
    settings = job.settings.of(given)
    with suppress(InputError):  # the run that follows shows it, beside its setting
        run_on(job, tables, settings, progress)
        return tables, with_columns_used(job, tables, settings)
    return tables, _with_candidates(job, tables, with_columns_used(job, tables, settings))
