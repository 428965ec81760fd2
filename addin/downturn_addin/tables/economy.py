"""An economy's series, read from its table: its history, and apart from that its projections."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from downturn import InputError
from downturn.data.economy import Economy, Series, Transform, split_name
from downturn.data.usual import USUAL, candidates
from downturn.domain import Array
from downturn.wording import listing
from downturn_addin.tables.column import Column, label
from downturn_addin.tables.faults import Faults
from downturn_addin.tables.periods import months_covered, period_column, read_periods, refuse_duplicates
from downturn_addin.tables.series.choices import choices
from downturn_addin.tables.series.column import SeriesColumn
from downturn_addin.tables.series.names import doubts, series_columns, series_named
from downturn_addin.tables.series.projections import UNMARKED
from downturn_addin.tables.table import Table


def driver_column(table: Table, name: str, setting: str = "") -> tuple[Transform, Column]:
    """A column that is itself headed growth(…) or change(…) is taken as it stands."""
    transform, header = _source(table, name)
    return transform, table.named(header, setting)


def _source(table: Table, name: str) -> tuple[Transform, str]:
    is_header = any(column.header.casefold() == name.strip().casefold() for column in table.columns)
    return ("level", name) if is_header else split_name(name)


def dates_of(table: Table, period: str | None) -> Column:
    """The column of periods. A refusal names this table's own setting for it, if the job has one."""
    source = table.aim.rstrip(":")
    own = f"{source}_period".lstrip("_")
    setting = own if own in table.meanings else source
    if period:
        table.named(period, setting)
    try:
        dated, fault = period_column(table, period), f"no period column was found among {table.listing}"
    except InputError:
        rivals = (f"{column.place(0)} is {label(column.cells[0]) or 'blank'}" for column in table.candidates("period"))
        dated, fault = None, f"several columns could be the period, and they do not agree: {listing(rivals)}"
    if dated is None:
        naming = f", or name it with {own}=… or --{own.replace('_', '-')}" * (setting == own)
        raise InputError(f'in {table.grid.source}, {fault}; head one "period"{naming}', setting=setting)
    return dated


def _are_days(dated: Column) -> bool:
    """Whether it is a daily or weekly series, rather than a monthly one with a stray row."""
    days = np.sort(dated.date_reading.values)
    gaps = np.diff(days).astype(int)
    return not np.isnat(days).any() and gaps.min() > 0 and bool(np.median(gaps) <= 14)


def _series(table: Table, dated: Column, name: str, values: Array, rows: Array) -> Series:
    """The values in a mask of the rows, at the frequency that those rows have."""
    dated = dated.take(rows)
    periods = read_periods(dated)
    if periods.per_year is None:
        raise dated.fault(0, "a period such as 2008, 2008Q4 or a date, as the series is joined by period")
    if pd.Index(periods.index).has_duplicates:
        if _are_days(dated):
            table.note("monthly_means", f'"{name}" has several days a month, so each month\'s mean was taken.')
        else:
            refuse_duplicates(periods, dated, table.subset(rows))
    return Series(name, pd.Series(values[rows]).groupby(periods.index).mean(), periods.per_year)


def _given(column: Column) -> Array:
    """A mask of the rows that have a figure, or something in place of one."""
    return ~np.isnan(column.reading.values) | column.reading.unreadable


def _report_projections(table: Table, dated: Column, columns: Sequence[SeriesColumn], leave_out: bool) -> None:
    ahead = np.any([_given(column) & (column.ahead != "") for column in columns], axis=0)
    if not ahead.any():
        return
    starts = np.where(ahead, months_covered(dated)[:, 0], np.inf)
    at = int(starts.argmin())
    first = f"{label(dated.cells[at])}, in {dated.place(at)}"
    if any((column.ahead[_given(column)] == UNMARKED).any() for column in columns):
        table.warn(
            "unmarked_projections",
            f"{table.grid.source} runs on past today, so its figures from {first}, were taken as projections. Earlier "
            'ones may be projections too. Show where they begin with a heading "Projections", or with an f after each '
            "period, as in 2026f.",
            setting=table.aim.rstrip(":"),
        )
    else:
        table.note("projections", f"{table.grid.source} has projections from {first}. They are no part of the history.")
    if leave_out:
        past = np.any([_given(column) & (column.ahead == "") for column in columns], axis=0)
        table.leave_out(np.setdiff1d(table.rows[ahead], table.rows[past]), "projections")


def read_series(table: Table, dated: Column, column: Column, values: Array, setting: str) -> Series:
    """The history among the `values` that were read from a column."""
    own = SeriesColumn.of(column)
    rows = ~np.isnan(values) & (own.ahead == "")
    if not rows.any():
        raise InputError(f'"{column.header}" has only projections; give its history', setting=setting)
    if mend := choices(table, dated, [rows]):
        raise InputError(mend, setting="where")
    _report_projections(table, dated, [own], leave_out=True)
    return _series(table, dated, column.header, values, rows)


@dataclass(frozen=True)
class _Reading:
    """The columns behind the names that were asked for. `faults` holds what has been found wrong so far."""

    table: Table
    dated: Column | None
    columns: Mapping[str, tuple[Transform, SeriesColumn]]
    setting: str
    faults: Faults

    @classmethod
    def of(cls, table: Table, names: Sequence[str], period: str | None, setting: str) -> "_Reading":
        table.drop_repeats()
        faults, dated, columns = Faults(), None, {}
        sources = {name: _source(table, name) for name in names}
        found = series_named(table, [header for _, header in sources.values()], setting, faults)
        for name, (transform, header) in sources.items():
            if header in found:
                table.roles[f"driver {name}"] = found[header].header
                columns[name] = transform, SeriesColumn.of(found[header])
        if not names:
            columns = {column.header: ("level", SeriesColumn.of(column)) for column in doubts(table, setting, faults)}
        if names or faults:
            with faults.gathered():
                dated = dates_of(table, period)
        return cls(table, dated, columns, setting, faults)

    @property
    def scenarios(self) -> list[str]:
        found = (name for _, column in self.columns.values() for name in pd.unique(column.ahead[_given(column)]))
        return [name for name in dict.fromkeys(found) if name]

    def economy(self, scenario: str | None) -> Economy:
        """One scenario's series: "" is the history, and None every row. What is wrong goes to `faults`."""
        masks, series = {}, {}
        for name, (_, column) in self.columns.items():
            rows = _given(column) & (scenario is None or column.ahead == scenario)
            if rows.any():
                masks[name] = rows
                continue
            lack = f"no figures under {scenario}; add them" if scenario else "only projections; add its history"
            lack = lack if _given(column).any() else "no numbers; choose another column"
            self.faults.append(InputError(f'"{column.header}" has {lack}', setting=self.setting))
        mend = choices(self.table, self.dated, list(masks.values())) if self.dated and masks else ""
        if mend:
            self.faults.append(InputError(mend, setting="where"))
            return Economy({})
        for name, rows in masks.items():
            transform, column = self.columns[name]
            with self.faults.gathered():
                values = column.levels(rows)
                if self.dated:
                    levels = _series(self.table, self.dated, column.header, values, rows)
                    series[name] = replace(levels, name=name, transform=transform)
        return Economy(series)

    def finish(self, leave_out: bool | None) -> None:
        """Refuse, or else tell of any projections. With None there is nothing to tell."""
        for fault in self.faults:
            fault.setting = fault.setting or self.table.aim.rstrip(":")
        self.faults.refuse()
        if self.dated and leave_out is not None:
            _report_projections(self.table, self.dated, [column for _, column in self.columns.values()], leave_out)


def read_economy(table: Table, names: Sequence[str], period: str | None = None, setting: str = "") -> Economy:
    """The history of names such as COL, growth(COL) and change(COL). `setting` is the one that gave the names.

    With no names, it refuses a table in which the usual indicators are in doubt.
    """
    reading = _Reading.of(table, names, period, setting)
    history = reading.economy("")
    reading.finish(leave_out=True)
    return history


def read_with_projections(
    table: Table, names: Sequence[str], period: str | None, setting: str
) -> tuple[Economy, dict[str, Economy]]:
    """The history, and each scenario that follows it in the same table."""
    reading = _Reading.of(table, names, period, setting)
    history = reading.economy("")
    scenarios = {} if reading.faults else {name: reading.economy(name) for name in reading.scenarios}
    reading.finish(leave_out=False)
    return history, scenarios


def read_paths(table: Table, names: Sequence[str], period: str | None, whole: bool) -> dict[str, Economy]:
    """A scenario table's projections by name. If it marks none, or is to be read `whole`, all its rows under ""."""
    reading = _Reading.of(table, names, period, "scenario")
    marked = [] if whole else reading.scenarios
    paths = {name: reading.economy(name) for name in marked} or {"": reading.economy(None)}
    reading.finish(leave_out=None)
    if marked:
        ahead = np.any([column.ahead != "" for _, column in reading.columns.values()], axis=0)
        table.leave_out(np.setdiff1d(table.rows, table.rows[ahead]), "history")
    return paths


def has_projections(table: Table) -> bool:
    return any((SeriesColumn.of(column).ahead != "").any() for column in table.columns)


def usual_of_kind(economy: Table, kind: str) -> list[str]:
    """The headers that could each be the indicator of a kind, such as "gdp"."""
    return candidates([column.header for column in series_columns(economy)], kind)


def usual_indicators(economy: Table) -> list[str]:
    """Its GDP, unemployment and property prices, as far as it has them. None at all if any of them is in doubt."""
    found = [usual_of_kind(economy, kind) for kind in USUAL]
    return [] if any(len(each) > 1 for each in found) else [each[0] for each in found if each]
