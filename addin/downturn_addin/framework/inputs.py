"""From each input's cells to its table."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product
from typing import TypeAlias

from downturn import InputError
from downturn_addin.framework.job import Input, Job
from downturn_addin.framework.settings import Settings
from downturn_addin.framework.tables import Tables
from downturn_addin.tables.faults import Faults, MissingColumn
from downturn_addin.tables.finding import find_table
from downturn_addin.tables.grid import Grid
from downturn_addin.tables.table import Table, split_condition

Source: TypeAlias = Sequence[Grid]  # one range or text file, or the sheets of one workbook
Sources: TypeAlias = Mapping[str, Sequence[Source]]  # by input


def _find(job: Job, source: Input, grids: Source, settings: Settings, reading: Settings) -> Table:
    columns = job.columns_of(source)
    meanings = [*(option.meaning for option in columns if not option.many), *source.headed_as]
    named = [str(name) for option in columns for name in settings.values(option.name)]
    aim = "" if source is job.inputs[0] else f"{source.name}:"
    try:
        table = find_table(grids, meanings, named, reading, aim)
    except InputError as error:
        error.setting = error.setting or source.name
        raise
    table.meanings = {option.name: option.meaning for option in job.options.values() if option.kind == "column"}
    return table


def _shared_out(settings: Settings, plain: Sequence[tuple[Input, Table]]) -> list[Settings]:
    """The reading settings for each of several tables.

    A unit holds for every table with that column. A condition is for the first table if that has its column, and
    otherwise for those that do; `economy:country=Spain` is for the input named. What fits no table goes to the
    first, which refuses it.
    """

    def having(column: str) -> list[int]:
        return [at for at, (_, table) in enumerate(plain) if table.lookup(column)] or [0]

    conditions: list[list[str]] = [[] for _ in plain]
    for condition in settings.where:
        prefix, _, rest = condition.partition(":")
        aimed = [at for at, (source, _) in enumerate(plain) if rest and source.name == prefix.strip().lower()]
        places = having(split_condition(condition)[1])
        for at in aimed or ([0] if 0 in places else places):
            conditions[at].append(rest if aimed else condition)
    return [
        replace(
            settings,
            where=tuple(conditions[at]),
            percent=tuple(name for name in settings.percent if at in having(name)),
            fraction=tuple(name for name in settings.fraction if at in having(name)),
        )
        for at in range(len(plain))
    ]


def _check_given(source: Input, count: int) -> None:
    if source.required and not count:
        raise InputError(f"the {source.name} table is missing; give it. {source.help}", setting=source.name)
    if count > 1 and not source.many:
        raise InputError(f"{source.name} is given {count} times; give it once", setting=source.name)


def find_tables(job: Job, sources: Sources, settings: Settings) -> Tables:
    """The tables of the inputs that were given."""
    given = [(source, grids) for source in job.inputs for grids in sources.get(source.name, ())]
    readings = [settings] * len(given)
    if len(given) > 1 and (settings.where or settings.percent or settings.fraction):
        unfiltered = replace(settings, where=(), percent=(), fraction=())
        plain = [(source, _find(job, source, grids, settings, unfiltered)) for source, grids in given]
        readings = _shared_out(settings, plain)
    found: dict[str, list[Table]] = {source.name: [] for source in job.inputs}
    for (source, grids), reading in zip(given, readings, strict=True):
        found[source.name].append(_find(job, source, grids, settings, reading))
    return Tables(found)


def check_tables(job: Job, tables: Tables) -> None:
    """Refuse a missing table, and a row of totals that would be counted as data."""
    faults = Faults()
    for source in job.inputs:
        with faults:
            _check_given(source, len(tables.by_input[source.name]))
    for table in tables:
        with faults:
            table.refuse_totals()
    faults.refuse()


def _is_a_header(name: str) -> bool:
    """A column setting may also hold a word such as none, a number, a sum such as growth(GDP), or several names."""
    return name.lower() not in ("none", "all") and not re.search(r"[(,:]|^[\d.e%+ -]+$", name)


def lacking(job: Job, tables: Tables, settings: Settings, refusal: InputError) -> list[InputError]:
    """After a refusal for want of a column, one for each other that the job `needs`."""
    found: list[InputError] = []
    for source in job.inputs if isinstance(refusal, MissingColumn) else ():
        for table, group in product(tables.by_input[source.name], source.needs):
            roles = [role for role in group if role in job.options]
            is_there = any(settings.values(role) or table.candidates(job.options[role].meaning) for role in roles)
            if roles and not is_there and refusal.setting not in roles:
                found.append(table.lacks(*roles))
    return found


def misnamed(job: Job, tables: Tables, settings: Settings, refusal: InputError) -> list[InputError]:
    """After any refusal, one for each other column that a setting names and no table has."""
    faults = Faults()
    for option in job.options.values():
        table = tables.get(option.table or job.inputs[0].name) if option.kind == "column" else None
        for name in map(str, settings.values(option.name)):
            if table and _is_a_header(name) and f'"{name}"' not in str(refusal):
                with faults:
                    if not any(other.lookup(name, option.name) for other in tables):
                        table.named(name, option.name)
    return faults.found
