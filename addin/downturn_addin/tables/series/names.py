"""The column behind the name of a series, and what to say when there is none, or several."""

import re
from collections.abc import Sequence

from downturn import InputError
from downturn.data.usual import USUAL, candidates
from downturn.wording import listing
from downturn_addin.tables import headers
from downturn_addin.tables.column import Column
from downturn_addin.tables.series.column import SeriesColumn, holds_labels
from downturn_addin.tables.series.measures import is_headed
from downturn_addin.tables.table import Table


def series_columns(table: Table) -> list[Column]:
    """Those that were made from a column of values, or else those that have figures and are not the period."""
    made = [column for column in table.columns if isinstance(column, SeriesColumn) and column.is_series]
    return [*made] or [c for c in table.columns if not holds_labels(c) and not is_headed(table, c, "period")]


def _quoted(columns: Sequence[Column]) -> str:
    return listing((f'"{column.header}"' for column in columns), 20)


def _typed(table: Table, column: Column) -> str:
    """A name that finds the column. It lacks the marks that part a list of settings."""
    twins = sum(headers.exact_key(other.header) == headers.exact_key(column.header) for other in table.columns)
    return column.reference if twins > 1 else re.sub("[,;]", "", column.header)


def _rivals(table: Table, kind: str) -> list[Column]:
    columns = series_columns(table)
    names = candidates([column.header for column in columns], kind)
    return [column for column in columns if column.header in names]


def _unnamed(table: Table) -> Column | None:
    columns = series_columns(table)
    return columns[0] if len(columns) == 1 and SeriesColumn.of(columns[0]).is_unnamed else None


def _fitting(table: Table, name: str, setting: str) -> list[Column]:
    """By its header; or, for the plain word unemployment, whatever is surely its rate."""
    try:
        if column := table.lookup(name, setting):
            return [column]
    except InputError:
        names = {c.position: (c.header, table.aliases.get(c.position, "")) for c in table.columns}
        return [c for c in table.columns if headers.key(name) in map(headers.key, names[c.position])]
    return _rivals(table, "unemployment") if headers.exact_key(name) in ("unemployment", "unemploymentrate") else []


def series_named(table: Table, names: Sequence[str], setting: str, faults: list[InputError]) -> dict[str, Column]:
    """Each name's column. A table of one series that it does not name is taken to hold the one that is asked for."""
    found, missing, names = {}, [], list(dict.fromkeys(names))
    for name in names:
        fitting = _fitting(table, name, setting)
        if not fitting and len(names) == 1 and (column := _unnamed(table)):
            table.note("unnamed_series", f"{table.grid.source} does not name its series, which was taken as {name}.")
            fitting = [column]
        if len(fitting) > 1:
            text = f'"{name}" could be any of {_quoted(fitting)}; name one in full, as {_typed(table, fitting[0])}'
            faults.append(InputError(text, setting=setting, item=name))
        if fitting:
            found[name] = fitting[0]
        else:
            missing.append(name)
    if missing:
        lacking = " or ".join(f'"{name}"' for name in missing)
        text = f"there is no column {lacking} in {table.grid.source}; give one of {_quoted(series_columns(table))}"
        faults.append(InputError(text, setting=setting, item=missing[0]))
    return found


def doubts(table: Table, setting: str, faults: list[InputError]) -> list[Column]:
    """Where no indicator is named, say why none was guessed. Returns the columns that the mend proposes."""
    if column := _unnamed(table):
        text = f"{table.grid.source} does not name its series; say what it is, as with {setting}=unemployment"
        faults.append(InputError(text, setting=setting))
        return [column]
    rivals = {name: found for kind, name in USUAL.items() if (found := _rivals(table, kind))}
    several = [f"{name} could be any of {_quoted(found)}" for name, found in rivals.items() if len(found) > 1]
    if not several:
        return []
    firsts = [found[0] for found in rivals.values()]
    example = " and ".join(f"{setting}={_typed(table, column)}" for column in firsts)
    text = f"in {table.grid.source}, {', and '.join(several)}; name those to use, as with {example}"
    faults.append(InputError(text, setting=setting))
    return firsts
