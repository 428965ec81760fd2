"""The cash of a panel, set against its balances."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from downturn.data.words import COST, DRAWING, KIND, RECOVERY
from downturn.domain import Array
from downturn.results import points, weighed
from downturn.wording import counted, row_listing
from downturn_addin.framework.settings import Settings
from downturn_addin.jobs.common.shapes.blanks import tell_of_blanks
from downturn_addin.jobs.common.shapes.cash import cash_columns
from downturn_addin.jobs.common.shapes.cash_checks import refuse_two_scales, warn_of_unused
from downturn_addin.jobs.common.shapes.columns import peek, remove, said
from downturn_addin.jobs.common.shapes.monthly import MonthlyAmounts, Months
from downturn_addin.jobs.common.shapes.panel import WorkoutPanel
from downturn_addin.jobs.common.words import read_words, word_positions
from downturn_addin.tables.column import Column
from downturn_addin.tables.faults import Faults
from downturn_addin.tables.table import Table


@dataclass(frozen=True)
class Balances:
    """What is `owed` in each month of a panel, and the cash `received`, both in its order."""

    panel: WorkoutPanel
    owed: Array
    received: Array

    @cached_property
    def _misses(self) -> tuple[float, float]:
        """How far the falls in the balance are from each month's cash, and from that of the month before."""
        fall, later = np.roll(self.owed, 1) - self.owed, ~self.panel.begins
        this, last = (np.nansum(np.abs(fall - cash)[later]) for cash in (self.received, np.roll(self.received, 1)))
        return float(this), float(last)

    @property
    def stand_after_the_cash(self) -> bool:
        return self._misses[0] < self._misses[1] and bool((np.diff(self.owed)[~self.panel.begins[1:]] < 0).any())

    def at_the_end(self) -> Array:
        """A balance that stands before its month's cash still has that cash in it."""
        last = self.panel.last
        return self.owed[last] - self.received[last] * (self._misses[1] < self._misses[0])


def kind_column(table: Table, panel: WorkoutPanel, settings: Settings) -> Column | None:
    """That of a ledger which repeats its defaults' columns on every row. A type of loan never changes within one."""
    column = peek(table, settings, "kind")
    if (
        column is None
        or said(settings, "kind")
        or (word_positions(column, KIND, getattr(settings, "words", ())) >= 0).any()
    ):
        return column
    return column if panel.moves(column) else None


def _by_kind(panel: WorkoutPanel, cash: Column, kinds: Column, settings: Settings) -> tuple[pd.DataFrame, Array]:
    amounts = np.nan_to_num(cash.reading.values[panel.order])
    at, received = np.flatnonzero(amounts), np.zeros(amounts.size)
    read = read_words(kinds.take(panel.order[at]), KIND, getattr(settings, "words", ()))
    received[at] = np.abs(amounts[at]) * (read.codes == RECOVERY)
    dates = panel.days[at].astype("datetime64[D]")
    frame = {"case": panel.case[at], "date": dates, "amount": amounts[at], "kind": read, "month": at}
    return pd.DataFrame(frame, cash.rows[panel.order[at]]), received


def _tell_of_blank_entries(table: Table, panel: WorkoutPanel, cash: Column, kinds: Column, settings: Settings) -> None:
    """In a ledger, a row that names a kind of cash should have its amount."""
    blank = np.sort(panel.order[np.isnan(cash.reading.values[panel.order])])
    read = word_positions(kinds.take(blank), KIND, getattr(settings, "words", ()))
    is_cash = np.isin(read, (RECOVERY, COST, DRAWING))
    if (rows := cash.rows[blank[is_cash]]).size:
        text = (
            f'"{cash.header}" has {counted(rows.size, "blank")} taken as no cash ({row_listing(rows, 5)}), but '
            f'"{kinds.header}" names a cash flow there. Fill in the cash, or 0.'
        )
        table.warn("blank_cash", text)
    if (rows := cash.rows[blank[~is_cash]]).size:
        text = f'Blanks were taken as rows without cash: {rows.size:,} in "{cash.header}" ({row_listing(rows, 5)}).'
        table.note("blank_months", text)


def _drop_the_first(table: Table, months: Months, cash: list[MonthlyAmounts], at: Array, received: Array) -> None:
    move = float(months.shares(received)[at].sum() / months.ead.size)
    text = (
        f"Each balance is that after its month's cash, so the cash in the first row of {counted(at.size, 'default')} "
        f"came before the EAD, and is not counted ({row_listing(np.sort(months.row[at]), 5)}). It is worth "
        f'{points(move)}. If it came after the default, give a column "ead" that includes it.'
    )
    table.checks.append(weighed("first_month", text, effect=move))
    for each in cash:
        each.values[at] *= each.kind != RECOVERY


def read_panel_cash(
    table: Table, panel: WorkoutPanel, settings: Settings, ead: Array, owed: Array | None, is_first_balance: bool
) -> tuple[pd.DataFrame, Array | None]:
    """The flows, and what each default owed at its end. `is_first_balance` says that the EAD is that."""
    cash, faults = cash_columns(table, settings, by_month=True), Faults()
    for each in cash:
        with faults.gathered():
            each.column.money()
    with faults.gathered():
        refuse_two_scales(table, settings, [each.column for each in cash])
    faults.refuse()
    warn_of_unused(table, settings, cash, panel.moves)
    kinds = kind_column(table, panel, settings) if len(cash) == 1 else None
    remove(table, [*(each.column for each in cash), *filter(None, [kinds])])
    if kinds:
        _tell_of_blank_entries(table, panel, cash[0].column, kinds, settings)
        flows, received = _by_kind(panel, cash[0].column, kinds, settings)
        return flows, None if owed is None else Balances(panel, owed, received).at_the_end()

    fall = None if owed is None else np.where(panel.begins, ead[panel.case], np.roll(owed, 1)) - owed
    months = Months(panel.case, panel.days, table.rows[panel.order], ead, fall)
    given = [MonthlyAmounts(column.header, kind, column.reading.values[panel.order]) for column, kind in cash]
    own = months.each_months_own(table, settings, given)
    tell_of_blanks(table, settings, months, given, own)
    received = np.sum([each.values for each in own if each.kind == RECOVERY], axis=0)
    balances = None if owed is None else Balances(panel, owed, received)
    early = panel.first[received[panel.first] > 0]
    if balances and is_first_balance and early.size and balances.stand_after_the_cash:
        _drop_the_first(table, months, own, early, received)
    return months.flows(own, np.roll(panel.begins, -1)), balances.at_the_end() if balances else None
