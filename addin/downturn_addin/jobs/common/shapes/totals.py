"""A row for each default, with the whole amount that was recovered or lost."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from downturn import InputError
from downturn.data.words import COST, CURED, OPEN, RECOVERY, STATUS
from downturn.domain import Array
from downturn.results import weighed
from downturn.wording import counted, row_listing
from downturn_addin.framework.settings import Settings
from downturn_addin.jobs.common.defaults import LossColumn, named
from downturn_addin.jobs.common.shapes.cash import HIGHEST_SHARE, CashColumn, cash_columns, largest
from downturn_addin.jobs.common.shapes.cash_checks import refuse_two_scales, warn_of_unused
from downturn_addin.jobs.common.shapes.columns import cells_of, days_of, exposures, find, need, peek, put, said
from downturn_addin.jobs.common.shapes.monthly import MonthlyAmounts, Months, as_sizes, refuse_shares
from downturn_addin.jobs.common.words import word_positions
from downturn_addin.tables import headers
from downturn_addin.tables.column import Column
from downturn_addin.tables.faults import Faults
from downturn_addin.tables.table import Table

_LENT = "funded amnt, funded amount; loan amnt, loan amount, original amount, original balance, amount lent"
_REPAID = "total rec prncp, principal repaid, principal paid, principal received"
_RECOVERY_DATES = "recovery date, date of recovery, recovered on, date recovered, sale date, payment date"


def settle_exposures(table: Table, settings: Settings) -> None:
    """A lender's tape has no EAD, but what was lent and the principal that came back before the default."""
    lent, repaid, given = table.likeliest(_LENT)[:1], table.candidates(_REPAID)[:1], peek(table, settings, "ead")
    if not (lent and repaid):
        return
    if given is None and not said(settings, "ead"):
        origin = f'"{lent[0].header}" less "{repaid[0].header}"'
        put(table, "ead", cells_of((lent[0].money() - repaid[0].money()).round(6).clip(0)), lent[0], origin)
        table.note("ead", f"The EAD is {origin}.", setting="ead")
    elif given and headers.means(given.header, _LENT):
        text = (
            f'"{given.header}" is what was lent, not what was owed at default, so the LGD is too high. Without ead, '
            f'"{repaid[0].header}" is taken off it.'
        )
        table.warn("ead", text, setting="ead")


def of_status(table: Table, settings: Settings, status: int) -> Array:
    """Marks those of a status."""
    made = [column for column in table.candidates("status") if column.origin]
    column = made[0] if made else peek(table, settings, "status")
    if column is None:
        return np.zeros(table.rows.size, bool)
    return word_positions(column, STATUS, getattr(settings, "words", ())) == status


def _refuse_a_panel(table: Table, cash: Column, ead: Array) -> None:
    """Without ids, a panel shows only in a balance that falls by each row's cash."""
    paid = np.abs(np.nan_to_num(cash.reading.values))[1:]
    follows = np.isclose(ead[:-1] - paid, ead[1:], atol=0.01)[paid > 0]
    if follows.size > 1 and follows.mean() > 0.5:
        raise InputError(
            f'each row\'s exposure is that of the row above less "{cash.header}", so the rows look like months of the '
            'same loans; head the column of their ids "id", and that of the months "date"',
            setting="id",
        )


def _refuse_percents(column: Column, values: Array, ead: Array) -> None:
    if not column.unit_is_sure and HIGHEST_SHARE < values.max() <= 100 and np.median(ead) > 1000:
        raise InputError(
            f'"{column.header}" holds nothing above 100, beside exposures of about {np.median(ead):,.0f}; set '
            f"recovery={column.header} and percent={column.header} if it is in percent, or fraction={column.header} "
            "if it is money",
            setting="percent",
        )


def _read(table: Table, settings: Settings, needed: Array) -> tuple[Sequence[CashColumn], list[MonthlyAmounts], Array]:
    """The columns of cash, their sizes, and the EADs."""
    faults, cash = Faults(), list[CashColumn]()
    with faults.gathered():
        cash = cash_columns(table, settings, by_month=False)
        refuse_two_scales(table, settings, [each.column for each in cash])
    with faults.gathered():
        ead = exposures(need(table, settings, "ead"), needed)
    for each in cash:
        with faults.gathered():
            each.column.money(needed)
    faults.refuse()
    given = [MonthlyAmounts(column.header, kind, np.where(needed, column.reading.values, 0)) for column, kind in cash]
    sizes = [each._replace(values=as_sizes(table, each)) for each in given]
    received = _received(sizes)
    refuse_shares(sizes[0].header, received, ead[needed])
    _refuse_percents(cash[0].column, received, ead[needed])
    _refuse_a_panel(table, cash[0].column, ead)
    if not cash[0].column.unit_is_sure and np.mean(received[needed] > 3 * ead[needed]) > 0.1:
        at = int(np.argmax(received > 3 * ead))
        raise InputError(
            f"{cash[0].column.place(at)} is {received[at] / ead[at]:.3g} times its exposure, and many are like it; "
            f"give the two in one unit, or set fraction={sizes[0].header} if they are",
            setting="recovery",
        )
    blank = needed & np.all([np.isnan(each.values) for each in given if each.kind == RECOVERY], axis=0)
    if (blank := blank & ~of_status(table, settings, OPEN)).any():
        text = f'A blank in "{sizes[0].header}" was taken as nothing recovered: {row_listing(table.rows[blank], 8)}.'
        table.checks.append(weighed("blank_recovery", text, effect=blank.sum() / needed.sum()))
    warn_of_unused(table, settings, cash)
    return cash, sizes, ead


def _net(sizes: Sequence[MonthlyAmounts]) -> Array:
    return np.asarray(np.sum([-each.values if each.kind == COST else each.values for each in sizes], axis=0))


def _owed_at_cure(table: Table, settings: Settings, cured: Array, unpaid: Array) -> Array:
    """0 for the others. Where the table does not say, a cured loan still owed all that is `unpaid`."""
    if not cured.any():
        return np.zeros(cured.size)
    if column := find(table, settings, "cure_balance"):
        column.refuse(cured & np.isnan(column.money(cured)), "all that the cured loan owed at its cure")
        return np.where(cured, column.reading.values, 0)
    owed = np.where(cured, unpaid.clip(0), 0)
    put(table, "cure_balance", cells_of(owed), need(table, settings, "ead"), "the EAD less what was recovered or lost")
    table.note("cure_balance", "A cured loan is taken to have gone on owing all that was neither recovered nor lost.")
    return owed


def _received(sizes: Sequence[MonthlyAmounts]) -> Array:
    return _net([each for each in sizes if each.kind == RECOVERY])


def put_undiscounted_lgds(table: Table, settings: Settings, needed: Array) -> None:
    """What an open case has recovered so far is no LGD, so it gets none."""
    cash, sizes, ead = _read(table, settings, needed)
    net = _net(sizes) + _owed_at_cure(
        table, settings, needed & of_status(table, settings, CURED), ead - _received(sizes)
    )
    is_open = needed & of_status(table, settings, OPEN)
    lgd = 1 - np.divide(net, ead, out=np.full(net.size, np.nan), where=needed & ~is_open)
    _check_the_loss(table, settings, lgd)
    terms = " ".join(f"{'-' if kind == COST else '+'} {name}" for name, kind, *_ in sizes)[2:]
    origin = f"1 - {f'({terms})' if len(sizes) > 1 else terms} / EAD"
    put(table, "lgd", cells_of(lgd), cash[0].column, origin)
    has_rate = "rate" in settings.options()
    text = f"Each LGD is {origin}, not discounted.{' To discount it, give a rate.' * has_rate}"
    table.note("undiscounted", text, setting="rate" * has_rate)
    if is_open.any():
        text = (
            f"Still open, so without an LGD: {counted(is_open.sum(), 'default')}. Closed workouts alone lean to the "
            f"quick ones.{' With a rate, the open ones are projected.' * has_rate}"
        )
        table.warn("open", text, setting="rate" * has_rate)


def _lost(table: Table, settings: Settings, loss: Column) -> tuple[list[MonthlyAmounts], Array]:
    """What was not lost was recovered. An open case has lost nothing for certain, and recovered nothing either."""
    ead, ended = exposures(need(table, settings, "ead")), ~of_status(table, settings, OPEN)
    loss.refuse(ended & np.isnan(loss.numbers(ended)), "the amount that was lost, or 0")
    lgd = LossColumn("loss", loss).lgds(table, settings, ended)
    table.note("from_losses", f'What a default recovered is its EAD less "{loss.header}".', setting="loss")
    back = np.where(ended, (1 - lgd) * ead, 0)
    return [
        MonthlyAmounts(
            loss.header, RECOVERY, back - _owed_at_cure(table, settings, of_status(table, settings, CURED), back)
        )
    ], ead


def _check_the_loss(table: Table, settings: Settings, lgd: Array) -> None:
    """Against the `lgd` from the recoveries. A write-off may stand before or after those, so the two need not agree."""
    loss = peek(table, settings, "loss")
    if loss is None or named(settings, "recovery", "amount") or largest(loss) == 0:
        return
    known = ~np.isnan(lgd + loss.reading.values)
    lost = np.abs(loss.reading.values[known]) / need(table, settings, "ead").reading.values[known]
    gap = float((lost - lgd[known]).sum() / max(known.sum(), 1))
    if abs(gap) > 0.01:
        text = (
            f'The recoveries were used, not "{loss.header}", by which the LGD would be {abs(gap):.1%} of the EAD '
            f"{'higher' if gap > 0 else 'lower'}. To go by that, set loss={loss.header}."
        )
        table.warn("loss_differs", text, effect=gap, setting="loss")


def read_totals(table: Table, settings: Settings, loss: Column | None, is_discounted: bool) -> pd.DataFrame:
    """The flows: each total on its own date if the table has one, and otherwise at the end of the workout."""
    faults, everyone = Faults(), np.ones(table.rows.size, bool)
    with faults.gathered():
        sizes, ead = _lost(table, settings, loss) if loss else _read(table, settings, everyone)[1:]
    with faults.gathered():
        start = days_of(need(table, settings, "default_date"))
    days = np.full(everyone.size, np.datetime64("NaT", "D"))
    own = [table.named(name, "date")] if (name := said(settings, "date")) else table.candidates(_RECOVERY_DATES)[:1]
    with faults.gathered():
        for column in filter(None, [find(table, settings, "end_date"), *own]):
            dates = column.dates(~of_status(table, settings, OPEN))
            days = np.where(np.isnat(dates), days, dates)
    faults.refuse()
    if loss is None:
        owed = _owed_at_cure(table, settings, of_status(table, settings, CURED), ead - _received(sizes))
        _check_the_loss(
            table, settings, np.where(of_status(table, settings, OPEN), np.nan, 1 - (_net(sizes) + owed) / ead)
        )
    elif re.search("economic|discounted|pv", loss.header, re.IGNORECASE):  # it is a present value already
        days = start.astype("datetime64[D]")
    undated = np.isnat(days) & np.any([each.values != 0 for each in sizes], axis=0)
    if undated.any() and is_discounted:
        text = (
            f"The cash of {counted(undated.sum(), 'default')} has no date and is not discounted, so the LGD is too "
            f"low ({row_listing(table.rows[undated], 5)}). Give their end dates."
        )
        table.warn("undated_cash", text, setting="end_date")
    table.note("totals", "Each default's cash counts as one amount, on its own date or at the end of the workout.")
    months = Months(np.arange(everyone.size), np.where(np.isnat(days), start, days.view(np.int64)), table.rows, ead)
    return months.flows(sizes, everyone)
