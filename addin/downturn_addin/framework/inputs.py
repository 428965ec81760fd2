"""From each input's cells to its table."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import product
from typing import TypeAlias

import numpy as np

from downturn import InputError
from downturn.data.periods import is_period
from downturn_addin.framework.job import Input, Job
from downturn_addin.framework.settings import Settings
from downturn_addin.framework.tables import Tables
from downturn_addin.tables.column import Column
from downturn_addin.tables.dates import without_times
from downturn_addin.tables.faults import BadCell, Faults, MissingColumn
from downturn_addin.tables.finding import find_table
from downturn_addin.tables.grid import Grid
from downturn_addin.tables.labels import is_missing
from downturn_addin.tables.table import Table, split_condition

Source: TypeAlias = Sequence[Grid]  # one range or text file, or the sheets of one workbook
Sources: TypeAlias = Mapping[str, Sequence[Source]]  # by input

# The settings whose columns hold figures or dates. An id or a grade may mix numbers with words.
_OF_FIGURES = frozenset(
    {"default_rate", "defaults", "obligors", "pd", "lgd", "elgd", "recovery", "loss", "loss_rate", "ead", "estimated"}
    | {"realised", "drivers", "pd_drivers", "lgd_drivers", "period", "default_date", "end_date"}
)
_FEW_SLIPS = 0.2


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
        with faults.gathered():
            _check_given(source, len(tables.by_input[source.name]))
    for table in tables:
        with faults.gathered():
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
                with faults.gathered():
                    if not any(other.lookup(name, option.name) for other in tables):
                        table.named(name, option.name)
    return faults


def _refuse_slips(column: Column, setting: str) -> None:
    """A few cells that cannot be read among many that can. Many such show a column of another kind."""
    if setting == "period" or setting.endswith("_date"):
        cells, wanted = without_times(column.cells), "a period such as 2008, or a date such as 2008-12-31"
        bad = np.array([not (is_missing(cell) or is_period(cell)) for cell in cells.values])[cells.codes]
    else:
        bad, wanted = column.reading.unreadable, "a number"
    if np.count_nonzero(bad) <= _FEW_SLIPS * np.count_nonzero(column.cells.filled):
        column.refuse(bad, wanted)


def unreadable(job: Job, tables: Tables, settings: Settings, refusal: InputError) -> list[InputError]:
    """After the refusal of a cell, one for each other column of figures or dates in the first table that has slips."""
    faults, source = Faults(), job.inputs[0]
    if not isinstance(refusal, BadCell) or not (table := tables.get(source.name)):
        return []
    for option in job.columns_of(source):
        names, found = map(str, settings.values(option.name)), list[Column | None]()
        with suppress(InputError):  # a name that is in doubt is refused when it is used
            found += [table.lookup(name) for name in names] or table.likeliest(option.meaning) * (not option.many)
        for column in filter(None, found):
            if option.name in _OF_FIGURES and f"({column.header})" not in str(refusal):
                with faults.gathered():
                    _refuse_slips(column, option.name)
    return faults
