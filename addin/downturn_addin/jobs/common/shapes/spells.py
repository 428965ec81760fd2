"""Which of a panel's rows are months in default, and where one default ends and the next begins."""

from dataclasses import replace

import numpy as np

from downturn import InputError
from downturn.data.default_signs import PAST_DUE
from downturn.domain import Array
from downturn.wording import counted, row_listing
from downturn_addin.framework.settings import Settings
from downturn_addin.jobs.common.defaults import default_flags
from downturn_addin.jobs.common.shapes.columns import peek, said
from downturn_addin.jobs.common.shapes.monthly import carried_on
from downturn_addin.jobs.common.shapes.panel import AGES, WorkoutPanel, default_flag
from downturn_addin.jobs.common.shapes.statuses import (
    UP_TO_DATE,
    are_in_default,
    is_flags,
    refuse_unknown,
    status_columns,
    tape_states,
)
from downturn_addin.jobs.common.signs import A_FLAG, WANTED, Sign, kind_headed, sign_in
from downturn_addin.tables import headers
from downturn_addin.tables.column import Column
from downturn_addin.tables.table import Table

_MONTHS_BEHIND = "current loan delinquency status, delinquency status, months in arrears, months past due"
_LATE_START = 45  # days


def _without(table: Table, panel: WorkoutPanel, gone: Array, reason: str) -> WorkoutPanel:
    if gone.all():
        raise InputError("no row of the panel is a month in default; give each default's months", setting="defaulted")
    table.leave_out(np.sort(table.rows[panel.order[gone]]), reason)
    return panel.only(~gone)


def each_month_once(table: Table, panel: WorkoutPanel, settings: Settings, has_balance: bool) -> WorkoutPanel:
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


def _flagged(table: Table, panel: WorkoutPanel, flags: Array) -> WorkoutPanel:
    """A default lasts while its flag is on, and ends in the month that it is off again."""
    was_on, performing = np.roll(flags, 1) & ~panel.begins, np.zeros(table.rows.size, bool)
    performing[panel.order] = ~flags
    panel = replace(panel, begins=panel.begins | (flags & ~was_on), performing=performing)
    return _without(table, panel, ~(flags | was_on), "not in default")


def _by_its_flag(table: Table, panel: WorkoutPanel, flag: Column) -> WorkoutPanel:
    """A flag that is never on for two months running marks only the start."""
    table.roles["defaulted"] = flag.header
    flag.refuse(np.isnan(default_flags(flag)), A_FLAG)
    flags = default_flags(flag)[panel.order] == 1
    if (flags & np.roll(flags, 1) & ~panel.begins).any():
        return _flagged(table, panel, flags)
    so_far = np.cumsum(flags)
    inside = so_far > (so_far - flags)[panel.first][panel.case]
    return _without(table, replace(panel, begins=panel.begins | flags), ~inside, "not in default")


def named_sign(table: Table, settings: Settings) -> Sign | None:
    """Where `defaulted` names a stage, days past due or the like, which show a default but not how it ended."""
    column = peek(table, settings, "defaulted") if said(settings, "defaulted") else None
    return sign_in(column) if column and kind_headed(column.header) and not is_flags(column) else None


def _sign(table: Table, settings: Settings) -> Sign | None:
    """Days past due must be named, as a loan can be in default without them, and stays so for a time after them."""
    if said(settings, "defaulted"):
        return named_sign(table, settings)
    signs = (sign_in(column) for column in table.columns if kind_headed(column.header) in ("stage", "non_performing"))
    return next((sign for sign in signs if sign.is_legible and sign.shows_default.any()), None)


def _shown_in_default(table: Table, panel: WorkoutPanel, settings: Settings) -> tuple[Column, Array] | None:
    """Without a flag, an IFRS 9 stage may show the months in default; or statuses, if some loan is "Current" in only
    some of its months, and not just in its last. A month that says nothing is as the one before."""
    if sign := _sign(table, settings):
        sign.column.refuse(sign.reading.unreadable, WANTED[sign.kind])
        given = panel.begins | ~np.isnan(sign.reading.values)[panel.order]
        return sign.column, carried_on(sign.shows_default[panel.order], given)
    columns = status_columns(table, settings)
    if not columns or (said(settings, "defaulted") or "").lower() in ("all", "none"):
        return None
    states, given = tape_states(columns, settings), panel.begins | columns[0].cells.filled[panel.order]
    is_current = carried_on(states[panel.order] == UP_TO_DATE, given)
    is_mixed = np.logical_or.reduceat(~is_current, panel.first)[panel.case]
    if not (is_current & is_mixed & ~np.roll(panel.begins, -1)).any():
        return None
    refuse_unknown(columns[0], (states < 0) & columns[0].cells.filled)
    return columns[0], carried_on(are_in_default(columns[0], states)[panel.order], given)


def _month(days: Array) -> Array:
    return days.astype("datetime64[D]").astype("datetime64[M]")


def _refuse_months_before_default(table: Table, panel: WorkoutPanel, settings: Settings) -> None:
    """The first row is taken as the default, which it is not if the loan was then up to date."""
    first = table.subset(panel.order[panel.first])
    arrears = [sign_in(column) for column in first.columns if kind_headed(column.header) == "days_past_due"]
    signs = [(sign.column, sign.reading.values < PAST_DUE) for sign in arrears]
    signs += [(column, column.reading.values < PAST_DUE / 30) for column in first.candidates(_MONTHS_BEHIND)]
    if columns := status_columns(first, settings):
        signs.append((columns[0], tape_states(columns, settings) == UP_TO_DATE))
    for column, is_early in signs:
        if is_early.mean() > 0.5:
            mend = f"set defaulted={column.header} if over {PAST_DUE} days past due is a default, or "
            by_days = mend if any(column is sign.column for sign in arrears) else ""
            raise InputError(
                f"{column.place(int(is_early.argmax()))} shows a loan that is not in default in its first month, as do "
                f'most; {by_days}add a column "defaulted" with 1 in each month in default, or one of default dates. '
                "If each loan's first row is its default, set defaulted=all",
                setting="defaulted",
            )


def months_in_default(table: Table, panel: WorkoutPanel, settings: Settings, has_balance: bool) -> WorkoutPanel:
    """Without the months before each default, where a default date, a flag, a count of months or a status shows
    them."""
    flag, late = default_flag(table, settings), np.zeros(panel.order.size, bool)
    if panel.starts is not None:
        panel = _without(table, panel, panel.starts == np.iinfo(np.int64).min, "no default date")
    if panel.starts is not None and has_balance:
        panel = _without(table, panel, _month(panel.days) < _month(panel.starts), "before its default")
    if panel.starts is not None:
        late = panel.days - panel.starts > _LATE_START
        panel = replace(panel, days=np.maximum(panel.days, panel.starts)) if has_balance else panel
    elif flag:
        panel = _by_its_flag(table, panel, flag)
    elif panel.ages and _counts_from_default(panel, ages := panel.ages.reading.values[panel.order]):
        panel = replace(panel, begins=panel.begins | (ages < np.roll(ages, 1)))
        panel, late = _without(table, panel, ages < 0, "before its default"), ages[~(ages < 0)] > 1
    elif shown := _shown_in_default(table, panel, settings):
        table.roles["defaulted"] = shown[0].header
        panel = _flagged(table, panel, shown[1])
    elif not said(settings, "defaulted"):
        _refuse_months_before_default(table, panel, settings)
    if has_balance and late.any() and (firsts := panel.first[late[panel.first]]).size:
        text = (
            f"The rows of {counted(firsts.size, 'default')} begin over a month after the default, so earlier cash is "
            f"missing from their LGDs ({row_listing(np.sort(table.rows[panel.order[firsts]]), 5)})."
        )
        table.warn("late_start", text)
    return panel


def _counts_from_default(panel: WorkoutPanel, ages: Array) -> bool:
    """A column headed "period" may as well count the calendar's months."""
    is_headed = panel.ages is not None and headers.means(panel.ages.header, headers.tiers(AGES)[0])
    return is_headed or bool(np.mean(ages[panel.first] <= 0) > 0.5)
