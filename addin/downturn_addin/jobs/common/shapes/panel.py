"""Telling a panel, with a row for each loan and month, from a table with a row for each default."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from downturn import InputError
from downturn.data.flows import dated
from downturn.data.periods import parts_of
from downturn.domain import Array
from downturn_addin.framework.settings import Settings
from downturn_addin.jobs.common.shapes.cash import any_cash, has_cash
from downturn_addin.jobs.common.shapes.columns import days_of, lacks, months_on, peek, said
from downturn_addin.jobs.common.shapes.statuses import is_flags
from downturn_addin.tables import headers
from downturn_addin.tables.cells import Cells
from downturn_addin.tables.column import Column
from downturn_addin.tables.dates import last_day_of
from downturn_addin.tables.table import Table
from downturn_addin.tables.year_parts import year_and_part

RECORD_DATES = (
    "record date, snapshot date, snapshot, snapshot month, report month, reporting month, monthly reporting period, "
    "as of month, obs date, observation month, reference date, ref date, balance date, statement date, calendar month, "
    f"year month, yyyymm, cf date, recovery date; {headers.usual('flow_date')}; {headers.usual('period')}"
)
AGES = (
    "months in default, month in default, months since default, months after default, time in default, mid, tid, "
    "workout month; period, month, t, mob, month number, month no, month index"
)
BALANCES = (
    "balance, outstanding, outstanding balance, outstanding amount, current balance, closing balance, opening balance, "
    "end balance, bal, loan balance, gross balance, principal balance, upb, current upb, current actual upb, exposure, "
    "principal outstanding, outstanding principal"
)
_QUARTER = 95  # days
_MOST_MONTHS = 1200


@dataclass(frozen=True)
class WorkoutPanel:
    """`order` has the positions of its rows by loan, default and date, and `begins` marks each default's first in
    that order. `days` and `starts` are in that order too; `starts` are the default dates, if the table states them.
    `performing` marks, in the table's own order, the rows that a flag or the like shows to be out of default."""

    ids: Column
    clock: Column
    ages: Column | None
    order: Array
    begins: Array
    days: Array
    starts: Array | None
    performing: Array | None = None

    @cached_property
    def first(self) -> Array:
        return np.flatnonzero(self.begins)

    @cached_property
    def last(self) -> Array:
        return np.append(self.first[1:], self.order.size) - 1

    @cached_property
    def case(self) -> Array:
        return np.cumsum(self.begins, dtype=np.int32) - 1

    def moves(self, column: Column) -> bool:
        """Whether it changes within any default."""
        return bool(np.diff(column.cells.codes[self.order])[~self.begins[1:]].any())

    def only(self, kept: Array) -> "WorkoutPanel":
        """Without some of the months. A default then begins at the first that is left of it."""
        if kept.all():
            return self
        case = self.case[kept]
        starts = None if self.starts is None else self.starts[kept]
        begins = np.append(True, case[1:] != case[:-1])
        return replace(self, order=self.order[kept], begins=begins, days=self.days[kept], starts=starts)


def _holds_dates(column: Column) -> bool:
    head = replace(column.take(np.flatnonzero(column.cells.filled)[:50]), date_order=column.date_order or "day_first")
    other = replace(head, date_order="month_first")
    return any(np.isnat(each.date_reading.values).sum() < each.rows.size / 2 for each in (head, other))


def _as_last_days(column: Column) -> Column:
    """Each quarter or month, such as 2020Q1, as its last day. Any other cell stays as it is."""
    values = column.cells.values
    days = Cells.of([last_day_of(parts_of(value), longest=3) or value for value in values])
    return replace(column, cells=days.take(column.cells.codes % len(values)))


def _clock(table: Table, settings: Settings) -> Column | None:
    """Beside LGDs, rows by quarter are more likely a history's than a workout's."""
    if name := said(settings, "date"):
        own = table.named(name, "date")
        return own if _holds_dates(own) else _as_last_days(own)
    found = [column for tier in headers.tiers(RECORD_DATES) for column in table.candidates(tier)]
    found += [column] if (name := said(settings, "period")) and (column := table.lookup(name)) else []
    stated = [column.position for meaning in ("default_period", "end_date") for column in table.candidates(meaning)]
    found = [column for column in found if column.position not in stated]
    clock = next(filter(_holds_dates, found), None)
    if clock or not has_cash(table, settings, by_month=True) or peek(table, settings, "lgd"):
        return clock
    joined = year_and_part(replace(table, roles={}, checks=[]), None)
    return next(filter(_holds_dates, map(_as_last_days, [joined] if joined else found)), None)


def _ages(table: Table) -> Column | None:
    found = [column for tier in headers.tiers(AGES) for column in table.candidates(tier)]
    heads = ((column, column.take(np.arange(min(column.rows.size, 50))).reading.values) for column in found)
    return next((column for column, head in heads if (np.abs(head) < _MOST_MONTHS).all()), None)


def _days_from_ages(ages: Column, starts: Array) -> Array:
    months = ages.numbers()
    ages.refuse(~(np.abs(months) < _MOST_MONTHS) | (months % 1 != 0), "a whole number of months")
    days = np.empty_like(starts)
    for month, rows in pd.Series(months).groupby(months).indices.items():
        days[rows] = months_on(starts[rows], int(month))
    return days


def _sorted(
    ids: Column, clock: Column, ages: Column | None, codes: Array, days: Array, starts: Array | None
) -> WorkoutPanel:
    """A row without a date, such as that of a default with no flows yet, stands at its default."""
    known = np.maximum(days, -99_999 if starts is None else np.where(days < -99_999, starts, -99_999))
    cases = codes if starts is None else pd.factorize(dated(codes, np.maximum(starts, -99_999)))[0]
    keys = dated(cases, known)
    order = np.arange(keys.size) if (keys[1:] >= keys[:-1]).all() else np.argsort(keys, kind="stable")
    cases = cases[order]
    begins = np.append(True, cases[1:] != cases[:-1])
    return WorkoutPanel(ids, clock, ages, order, begins, known[order], None if starts is None else starts[order])


def default_flag(table: Table, settings: Settings) -> Column | None:
    column = peek(table, settings, "defaulted")
    return column if column and is_flags(column) else None


def _lists_facilities(panel: WorkoutPanel, lgd: Column, gaps: Array) -> bool:
    """Whether the rows of one id are defaults of their own, as an obligor's facilities are: each has its own LGD,
    and they do not follow month on month or quarter on quarter."""
    is_regular = np.isin(gaps, (28, 29, 30, 31, 89, 90, 91, 92))
    differs = np.abs(np.diff(lgd.reading.values[panel.order]))[~panel.begins[1:]] > 0
    return bool(not gaps.any() or (differs.any() and is_regular.mean() <= 0.5))


def _is_panel(panel: WorkoutPanel, table: Table, settings: Settings, cash: bool) -> bool:
    """A few loans may default twice, and a history may list each loan once a year; neither makes a panel."""
    gaps = np.diff(panel.days)[~panel.begins[1:]]
    flag = default_flag(table, settings)
    if (lgd := peek(table, settings, "lgd")) and _lists_facilities(panel, lgd, gaps):
        return False
    if cash and panel.starts is not None and flag is None:
        return gaps.size > 0
    if np.count_nonzero(gaps) < panel.order.size / 4:
        return False
    if flag is None:
        return cash or panel.starts is not None or bool(np.median(gaps[gaps > 0]) <= _QUARTER)
    if np.median(gaps[gaps > 0]) > _QUARTER:
        return False
    flags = flag.flag_reading.values[panel.order] == 1
    stays_on = np.count_nonzero(flags[1:] & flags[:-1] & ~panel.begins[1:]) > flags.sum() / 4
    return cash or (stays_on and "obligors" not in settings.options())


def _under_unknown_ids(table: Table, settings: Settings) -> WorkoutPanel | None:
    """Under any header, a column is the loans' if each of its values has one row in month after month."""
    clock = None if said(settings, "id") else _clock(table, settings)
    if clock is None:
        return None
    figures = {column.position for column in (clock, *any_cash(table), *table.candidates(f"{BALANCES}, {AGES}"))}
    for column in table.columns:
        if column.position in figures or not column.cells.filled.all():
            continue
        panel = _sorted(column, clock, _ages(table), column.cells.codes, clock.date_reading.values.view(np.int64), None)
        gaps = np.diff(panel.days)[~panel.begins[1:]]
        if gaps.size >= panel.order.size / 2 and gaps.all() and np.mean((gaps >= 28) & (gaps <= 31)) > 0.9:
            stated = peek(table, settings, "default_date")
            starts = stated.date_reading.values.view(np.int64) if stated and stated is not clock else None
            panel = _sorted(
                column, clock, panel.ages, column.cells.codes, clock.date_reading.values.view(np.int64), starts
            )
            if panel.first.size > 1 and _is_panel(panel, table, settings, cash=True):
                return panel
    return None


def find_panel(table: Table, settings: Settings, wants_cash: bool) -> WorkoutPanel | None:
    """None unless the ids repeat from one date to the next."""
    cash = has_cash(table, settings, by_month=True)
    if not (cash or said(settings, "date") or table.candidates(f"{RECORD_DATES}, {BALANCES}")):
        return None
    ids = peek(table, settings, "id")
    codes = ids.ids().codes if ids else np.empty(0, int)
    again = np.count_nonzero(codes >= 0) - int(codes.max(initial=-1)) - 1
    if ids is None or not again:
        return _under_unknown_ids(table, settings) if cash and wants_cash else None
    repeats = again >= codes.size / 4
    clock, stated, ages = _clock(table, settings), peek(table, settings, "default_date"), _ages(table)
    if not (repeats or (cash and clock and stated)):
        return None
    stated = None if stated is clock else stated
    starts = stated.date_reading.values.view(np.int64) if stated else None
    if clock:
        panel = _sorted(ids, clock, ages, codes, clock.date_reading.values.view(np.int64), starts)
        return panel if _is_panel(panel, table, settings, cash) else None
    if stated and starts is not None:
        by_default = _sorted(ids, stated, ages, codes, starts, None)  # what was named as the default date may run on
        if np.count_nonzero(steps := np.diff(by_default.days)[~by_default.begins[1:]]) > steps.size / 2:
            is_monthly = cash and np.median(steps) <= _QUARTER
            return by_default if is_monthly and _is_panel(by_default, table, settings, cash) else None
        if ages:
            panel = _sorted(ids, ages, ages, codes, _days_from_ages(ages, days_of(stated)), starts)
            return panel if _is_panel(panel, table, settings, cash) else None
    if cash and default_flag(table, settings) is None and not peek(table, settings, "lgd"):
        _refuse_the_undated(table, settings, ids)
    return None


def _refuse_the_undated(table: Table, settings: Settings, ids: Column) -> None:
    distinct = table.subset(np.ones(table.rows.size, bool))
    codes = ids.ids().codes[distinct.drop_repeats()]
    if np.unique(codes).size <= codes.size * 3 / 4:
        raise InputError(
            f'the ids in "{ids.header}" repeat as in a monthly panel, but {lacks(table, settings, "date")}',
            setting="date",
        )
