"""A row for each default, with its cash in a column for each month."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from downturn import InputError
from downturn.data.periods import day_of, parts_of
from downturn.data.words import COST, OPEN, RECOVERY
from downturn.domain import Array
from downturn.wording import row_listing
from downturn_addin.framework.settings import Settings
from downturn_addin.jobs.common.shapes.blanks import tell_of_blanks
from downturn_addin.jobs.common.shapes.cash import cost_columns
from downturn_addin.jobs.common.shapes.cash_checks import refuse_two_scales
from downturn_addin.jobs.common.shapes.columns import days_of, exposures, months_on, need, peek, remove
from downturn_addin.jobs.common.shapes.monthly import MonthlyAmounts, Months, as_sizes
from downturn_addin.jobs.common.shapes.totals import of_status
from downturn_addin.tables.column import Column
from downturn_addin.tables.dates import last_day_of
from downturn_addin.tables.faults import Faults
from downturn_addin.tables.table import Table

_MONTHS_IN = dict.fromkeys(("q", "qtr", "quarter", "quarters"), 3) | dict.fromkeys(("y", "yr", "year", "years"), 12)
_COSTS = {"cost", "costs", "expense", "expenses"}
_WORDS = re.compile(
    r"m|mo|mob|mid|mth|months?|t|p|period|dev|in|after|at|since|default|cf|cash|flow|cashflow|rec|recover(?:y|ies|ed)|"
    r"pay|paid|payments?|collect(?:ed|ions?)|amount|amt|net|cum|cumul|cumulative"
)


class MonthColumn(NamedTuple):
    """`when` is months after the default; or, if `is_dated`, a day counted from 1970."""

    column: Column
    series: str
    kind: int
    when: int
    is_dated: bool


def _month_column(column: Column) -> MonthColumn | None:
    parts = parts_of(column.header)
    if parts and (day := day_of(parts, column.date_orders[0]) or last_day_of(parts, longest=3)):
        return MonthColumn(column, "", RECOVERY, int(np.datetime64(day).astype(int)), True)
    text = re.sub(r"\(.*\)", "", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", column.header)).lower()
    words, numbers = re.findall(r"[^\W\d_]+", text), re.findall(r"\d+", text)
    if len(numbers) != 1 or int(numbers[0]) > 600:
        return None
    if not all(_WORDS.fullmatch(word) or word in _MONTHS_IN or word in _COSTS for word in words):
        return None
    step = max((_MONTHS_IN.get(word, 1) for word in words), default=1)
    return MonthColumn(
        column, " ".join(words), COST if _COSTS & set(words) else RECOVERY, step * int(numbers[0]), False
    )


def month_columns(table: Table) -> list[list[MonthColumn]]:
    """Each series of like headers, such as month_1 and month_2, in order of time. The recoveries are the first."""
    series: dict[tuple[int, str, bool], list[MonthColumn]] = {}
    for each in filter(None, map(_month_column, table.columns)):
        series.setdefault((each.kind, each.series, each.is_dated), []).append(each)
    found = [sorted(series[key], key=lambda each: each.when) for key in sorted(series) if len(series[key]) > 1]
    return found if found and found[0][0].kind == RECOVERY else []


def _span(series: list[MonthColumn]) -> str:
    return f"{series[0].column.header} to {series[-1].column.header}"


def still_followed(table: Table, settings: Settings) -> Array:
    """Marks the defaults on a triangle's last diagonal: their figures stop in the table's latest month."""
    series, stated = month_columns(table)[0], peek(table, settings, "default_date")
    seen = np.column_stack([~np.isnan(each.column.reading.values) for each in series])
    if stated is None or seen[:, -1].all() or np.isnat(stated.date_reading.values).any():
        return np.zeros(table.rows.size, bool)
    start = stated.date_reading.values.view(np.int64)
    days = np.column_stack(
        [np.full(start.size, each.when) if each.is_dated else months_on(start, each.when) for each in series]
    )
    last = np.where(seen, days, start[:, None]).max(axis=1).astype("datetime64[D]").astype("datetime64[M]")
    return np.asarray(last == last.max())


def leaves_quiet_months_blank(table: Table) -> bool:
    """Whether blanks outnumber zeros between a row's figures. Then the last figure is only the last cash."""
    values = np.column_stack([each.column.reading.values for each in month_columns(table)[0]])
    seen = ~np.isnan(values)
    between = np.logical_or.accumulate(seen, axis=1) & np.logical_or.accumulate(seen[:, ::-1], axis=1)[:, ::-1]
    return bool((between & ~seen).sum() > (values == 0).sum())


def _in_workout(table: Table, settings: Settings, start: Array, days: Array, is_seen: Array) -> Array:
    """Marks the months from each default to its last figure; or on to its end date or, while open, to the cut-off."""
    until = np.where(is_seen, days, start[:, None]).max(axis=1)
    is_open, has_begun = of_status(table, settings, OPEN), days >= start[:, None]
    first = days[np.arange(start.size), has_begun.argmax(axis=1)]
    until = np.where(is_open, until.max(), np.maximum(until, first))
    if end := peek(table, settings, "end_date"):
        until = np.maximum(until, end.date_reading.values.view(np.int64))
    if as_of := getattr(settings, "as_of", None):
        until = np.minimum(until, np.datetime64(as_of, "D").astype(int))
    return np.asarray(has_begun & (days <= until[:, None]))


def read_across(table: Table, settings: Settings) -> pd.DataFrame:
    """The flows. Month 1 ends a month after the default, and a cell with a percent sign is a share of the EAD."""
    found, faults, size = month_columns(table), Faults(), table.rows.size
    columns = [each for series in found for each in series]
    if len(rivals := [series for series in found if series[0].kind == RECOVERY]) > 1:
        spans = " and ".join(map(_span, rivals))
        faults.append(InputError(f"{spans} could each be the cash that came in; keep one of them"))
    with faults.gathered():
        start = days_of(need(table, settings, "default_date"))
    with faults.gathered():
        ead = exposures(need(table, settings, "ead"))
    with faults.gathered():
        refuse_two_scales(table, settings, [each.column for each in columns])
    for each in columns:
        with faults.gathered():
            each.column.numbers()
    faults.refuse()

    times = sorted({each.when for each in columns})
    days = np.column_stack([np.full(size, when) if columns[0].is_dated else months_on(start, when) for when in times])
    cash = []
    for series in found:
        values = np.full((size, len(times)), np.nan)
        for column, *_, when, _ in series:
            is_share = ~column.reading.bare | (column.divisor > 1)
            values[:, times.index(when)] = column.reading.values * np.where(is_share, ead, 1)
        cash.append(MonthlyAmounts(_span(series), series[0].kind, values.ravel()))
    case = np.repeat(np.arange(size), len(times))
    months = Months(case, days.ravel(), table.rows[case], ead)

    is_blank = np.isnan(cash[0].values).reshape(size, -1)
    is_seen = ~is_blank & (days >= start[:, None])
    in_workout = _in_workout(table, settings, start, days, is_seen)
    due = [in_workout & np.isin(times, [each.when for each in series]) for series in found]
    cash = [each._replace(due=mask.ravel()) for each, mask in zip(cash, due, strict=True)]
    own = months.each_months_own(table, settings, cash)
    tell_of_blanks(table, settings, months, cash, own)
    if 0 < np.bincount(case, own[0].values).max() <= 100 < np.median(ead) / 10:
        text = (
            f"No row of {cash[0].header} adds up to more than 100, beside exposures of about {np.median(ead):,.0f}. "
            "If they are percents of the EAD, add (%) to their headers."
        )
        table.warn("unit", text)

    # Blanks outside the workouts show how far each was followed. Without any, zeros may only pad the months to come.
    shows_the_ends = is_blank[:, times.index(found[0][-1].when)].any() or (is_blank & (days < start[:, None])).any()
    marked = np.zeros_like(is_seen)
    last = len(times) - 1 - is_seen[:, ::-1].argmax(axis=1)
    marked[np.arange(size), last if shows_the_ends else is_seen.argmax(axis=1)] = True
    flows = months.flows(own, (marked & is_seen).ravel())
    if len(found) == 1 and (costs := cost_columns(table, settings)):
        flows = pd.concat([flows, *(_at_default(table, column, start, ead) for column in costs)])
    table.roles["recoveries"] = cash[0].header
    table.note("months_across", f"The cash flows are those of the columns {cash[0].header}.")
    remove(table, [each.column for each in columns])
    return flows


def _at_default(table: Table, costs: Column, start: Array, ead: Array) -> pd.DataFrame:
    """One total of costs for each default. Undiscounted, they weigh the most that they can."""
    months, amounts = (
        Months(np.arange(start.size), start, table.rows, ead),
        MonthlyAmounts(costs.header, COST, costs.money()),
    )
    text = f'"{costs.header}" has no dates, so it counts on the day of default.'
    if (blank := np.isnan(amounts.values)).any():
        text += f" Its blanks were taken as no costs: {blank.sum():,} ({row_listing(table.rows[blank], 5)})."
    table.note("undated_costs", text, setting="costs")
    return months.flows([amounts._replace(values=as_sizes(table, amounts))], np.zeros(start.size, bool))
