"""Which of a panel's rows are months in default, and where one default ends and the next begins."""

from dataclasses import replace

import numpy as np

from downturn import InputError
from downturn.domain import Array
from downturn.wording import counted, row_listing
from downturn_addin.framework.settings import Settings
from downturn_addin.jobs.common.defaults import default_flags
from downturn_addin.jobs.common.shapes.columns import said
from downturn_addin.jobs.common.shapes.panel import AGES, Panel, default_flag
from downturn_addin.jobs.common.shapes.statuses import UP_TO_DATE, status_columns, tape_states
from downturn_addin.tables import headers
from downturn_addin.tables.table import Table

# How late a loan is, and the figure below which it is not yet in default.
_ARREARS = {
    "dpd, days past due, days in arrears, days overdue": 90,
    "current loan delinquency status, delinquency status, months in arrears, months past due": 3,
}
_LATE_START = 45  # days


def _without(table: Table, panel: Panel, gone: Array, reason: str) -> Panel:
    if gone.all():
        raise InputError("no row of the panel is a month in default; give each default's months", setting="defaulted")
    table.leave_out(np.sort(table.rows[panel.order[gone]]), reason)
    return panel.only(~gone)


def each_month_once(table: Table, panel: Panel, settings: Settings, has_balance: bool) -> Panel:
    """Rows that are alike in every column count once. A loan has only one balance a month."""
    again = np.append(False, np.diff(panel.days) == 0) & ~panel.begins
    if not again.any() or getattr(settings, "repeats", "once") == "all":
        return panel
    near = np.flatnonzero(again | np.roll(again, -1))
    repeats = np.zeros(again.size, bool)
    repeats[near] = ~table.subset(panel.order[near]).drop_repeats()
    if has_balance and (twice := np.flatnonzero(again & ~repeats)).size:
        rows = table.rows[panel.order[[twice[0] - 1, twice[0]]]]
        raise InputError(
            f"rows {rows[0]} and {rows[1]} are of the same loan and date, and differ ({counted(twice.size, 'pair')} "
            "in all); keep one row for each loan and month, or give each facility its own id"
        )
    if repeats.any():
        rows = np.sort(table.rows[panel.order[repeats]])
        table.note("repeated_rows", f"Rows that repeat an earlier row exactly count once: {row_listing(rows, 8)}.")
    return _without(table, panel, repeats, "an exact repeat of an earlier row")


def _flagged(table: Table, panel: Panel, flags: Array) -> Panel:
    """A default lasts while its flag is on, and ends in the month that it is off again. A flag that is never on for
    two months running marks only the start."""
    was_on = np.roll(flags, 1) & ~panel.begins
    if (flags & was_on).any():
        inside = flags | was_on
    else:
        so_far = np.cumsum(flags)
        inside = so_far > (so_far - flags)[panel.first][panel.case]
    panel = replace(panel, begins=panel.begins | (flags & ~was_on))
    return _without(table, panel, ~inside, "not in default")


def _month(days: Array) -> Array:
    return days.astype("datetime64[D]").astype("datetime64[M]")


def _refuse_months_before_default(table: Table, panel: Panel, settings: Settings) -> None:
    """The first row is taken as the default, which it is not if the loan was then up to date."""
    first = table.subset(panel.order[panel.first])
    signs = [
        (column, column.reading.values < least) for kind, least in _ARREARS.items() for column in first.candidates(kind)
    ]
    if columns := status_columns(first, settings):
        signs.append((columns[0], tape_states(columns, settings) == UP_TO_DATE))
    for column, is_early in signs:
        if is_early.mean() > 0.5:
            raise InputError(
                f"{column.place(int(is_early.argmax()))} shows a loan that is not in default in its first month, as do "
                'most; add a column "defaulted" with 1 in each month in default, or one of default dates. If each '
                "loan's first row is its default, set defaulted=all",
                setting="defaulted",
            )


def months_in_default(table: Table, panel: Panel, settings: Settings, has_balance: bool) -> Panel:
    """Without the months before each default, where a default date, a flag or a count of months shows them."""
    flag, late = default_flag(table, settings), np.zeros(panel.order.size, bool)
    if panel.starts is not None:
        panel = _without(table, panel, panel.starts == np.iinfo(np.int64).min, "no default date")
    if panel.starts is not None and has_balance:
        panel = _without(table, panel, _month(panel.days) < _month(panel.starts), "before its default")
    if panel.starts is not None:
        late = panel.days - panel.starts > _LATE_START
        panel = replace(panel, days=np.maximum(panel.days, panel.starts)) if has_balance else panel
    elif flag:
        table.roles["defaulted"] = flag.header
        flag.refuse(np.isnan(default_flags(flag)), "1 or 0, yes or no, TRUE or FALSE")
        panel = _flagged(table, panel, default_flags(flag)[panel.order] == 1)
    elif panel.ages and _counts_from_default(panel, ages := panel.ages.reading.values[panel.order]):
        panel = replace(panel, begins=panel.begins | (ages < np.roll(ages, 1)))
        panel, late = _without(table, panel, ages < 0, "before its default"), ages[~(ages < 0)] > 1
    elif not said(settings, "defaulted"):
        _refuse_months_before_default(table, panel, settings)
    if has_balance and late.any() and (firsts := panel.first[late[panel.first]]).size:
        text = (
            f"The rows of {counted(firsts.size, 'default')} begin over a month after the default, so earlier cash is "
            f"missing from their LGDs ({row_listing(np.sort(table.rows[panel.order[firsts]]), 5)})."
        )
        table.warn("late_start", text)
    return panel


def _counts_from_default(panel: Panel, ages: Array) -> bool:
    """A column headed "period" may as well count the calendar's months."""
    is_headed = panel.ages is not None and headers.means(panel.ages.header, headers.tiers(AGES)[0])
    return is_headed or bool(np.mean(ages[panel.first] <= 0) > 0.5)
