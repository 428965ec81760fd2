"""A blank among monthly amounts counts as no cash. That is always said, and with a warning where it may mislead."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from downturn.data.words import RECOVERY
from downturn.domain import Array
from downturn.results import NEGLIGIBLE, points
from downturn.wording import counted, listing, row_listing
from downturn_addin.framework.settings import Settings
from downturn_addin.jobs.common.shapes.columns import stated_rate
from downturn_addin.jobs.common.shapes.monthly import MonthlyAmounts, Months, carried_on
from downturn_addin.tables.table import Table

_ROUNDING = 0.001  # of the EAD: a smaller fall in the balance shows no cash
_HIGH_RATE = 0.1  # stands in for a discount rate that differs from row to row


class BlankDoubt(NamedTuple):
    """The blanks that are marked `at` may move the average LGD by `effect`. The `reason` says how."""

    kind: str
    at: Array
    effect: float
    reason: str


def _unexplained_falls(months: Months, received: Array) -> Array:
    """How far the balance fell beyond each month's cash. NaN where there is no balance that moves with the cash."""
    if months.fall is None:
        return np.full(received.size, np.nan)
    closing = np.where(months.begins, np.nan, months.fall)
    opening = np.roll(closing, -1)  # a balance that stands before its month's cash shows it a month later
    is_opening = np.nansum(np.abs(opening - received)) < np.nansum(np.abs(closing - received))
    fall = opening if is_opening else months.fall
    is_paid = (received > 0) & ~np.isnan(opening if is_opening else closing)
    is_moved = np.count_nonzero(fall[is_paid] > 0) >= is_paid.sum() / 2
    return fall - received if is_moved else np.full(received.size, np.nan)


@dataclass(frozen=True)
class ColumnBlanks:
    """`blank` marks the cells that lack a figure, and `filled` those that have one. `own` is each month's own cash."""

    months: Months
    own: MonthlyAmounts
    blank: Array
    filled: Array
    unexplained: Array

    @cached_property
    def _next_filled(self) -> Array:
        """The position of the default's next figure, or -1."""
        case = self.months.case
        at = np.minimum.accumulate(np.where(self.filled, np.arange(case.size), case.size - 1)[::-1])[::-1]
        return np.where(self.filled[at] & (case[at] == case), at, -1)

    @cached_property
    def _has_figures(self) -> Array:
        return np.bincount(self.months.case, self.filled)[self.months.case] > 0

    @cached_property
    def _in_question(self) -> Array:
        """Not those before a default's first figure, if most defaults begin with a blank."""
        begins = self.months.begins
        if (self.blank & begins).sum() <= (self.filled & begins).sum():
            return self.blank
        is_leading = ~carried_on(self.filled, begins | self.filled)
        return self.blank & ~(is_leading if self.own.is_running else begins)

    @cached_property
    def _stands_for_none(self) -> bool:
        """Whether the column writes a month without cash as a blank more often than as 0."""
        zeros = self.filled & (self.own.values == 0) & ~self.months.begins
        return bool((self._in_question & self._has_figures).sum() > zeros.sum())

    @cached_property
    def _fell(self) -> Array:
        return self.blank & (self.unexplained > _ROUNDING * self.months.ead[self.months.case])

    @cached_property
    def written_off(self) -> Array:
        """Where blanks are usual, a last balance that falls without cash is a write-off."""
        return self._fell & np.roll(self.months.begins, -1) & self._stands_for_none

    def doubts(self, rate: float) -> Iterator[BlankDoubt]:
        months, cash = self.months, self.own.values
        fell, unknown = self._fell & ~self.written_off, self._in_question & np.isnan(self.unexplained)
        late = (self._next_filled >= 0) & self.own.is_running  # the next total holds whatever came in
        if (missing := fell & ~late).any():
            reason = "the balance fell then. If that was cash and no write-off, the LGD is too high by {}"
            yield BlankDoubt("blank_beside_fall", missing, months.worth(self.unexplained * missing), reason)
        if (late := late & (fell | unknown) & (cash[self._next_filled] != 0)).any():
            first = np.flatnonzero(late)[np.unique(self._next_filled[late], return_index=True)[1]]
            then, cost = self._next_filled[first], np.zeros(cash.size)
            cost[then] = np.abs(cash[then]) * rate * (months.day[then] - months.day[first]) / 365
            reason = "the total has moved when it is next given. If that cash came earlier, the LGD is out by up to {}"
            yield BlankDoubt("blank_in_total", late, months.worth(cost), reason)
        if self.own.is_running:
            unknown, why = unknown & (self._next_filled < 0), "no later total shows that"
        else:
            unknown, why = unknown & (not self._stands_for_none), "blanks are not this column's usual way to say so"
        if unknown.any():
            shares = months.shares(np.abs(cash))
            usual = shares.sum() / max(np.count_nonzero(shares), 1)
            reason = why + ". A usual amount in each would move the LGD by {}"
            yield BlankDoubt("blank_cash", unknown, float(usual * unknown.sum() / months.ead.size), reason)


def _rows(months: Months, at: Array) -> str:
    return row_listing(np.unique(months.row[at]), 5)


def tell_of_blanks(
    table: Table, settings: Settings, months: Months, given: Sequence[MonthlyAmounts], own: Sequence[MonthlyAmounts]
) -> None:
    """`given` has the amounts as they stand in the table, and `own` each month's own."""
    if not any((np.isnan(each.values) & each.due).any() for each in given):
        return
    falls = _unexplained_falls(months, np.sum([each.values for each in own if each.kind == RECOVERY], axis=0))
    rate, plain, written_off = stated_rate(settings), {}, np.zeros(falls.size, bool)
    for amounts, cash in zip(given, own, strict=True):
        filled = ~np.isnan(amounts.values)
        unexplained = falls if cash.kind == RECOVERY else np.full(falls.size, np.nan)
        blanks = ColumnBlanks(months, cash, ~filled & amounts.due, filled, unexplained)
        rest = blanks.blank
        for kind, at, effect, reason in blanks.doubts(_HIGH_RATE if rate is None else rate):
            if effect >= NEGLIGIBLE:
                text = (
                    f'"{cash.header}" has {counted(at.sum(), "blank")} taken as no cash ({_rows(months, at)}), but '
                    f"{reason.format(points(effect))}. Fill in "
                    f"{'the total so far' if cash.is_running else 'the cash, or 0'}."
                )
                table.warn(kind, text, effect=effect)
                rest = rest & ~at
        if rest.any():
            plain[f'{rest.sum():,} in "{cash.header}"'] = rest
        written_off |= blanks.written_off
    if plain:
        rows = _rows(months, np.any(list(plain.values()), axis=0))
        text = f"Blanks were taken as months without cash: {listing(plain)} ({rows})."
        if written_off.any():
            text += (
                f" In the last month of {counted(written_off.sum(), 'default')} the balance fell beside a blank, "
                "which was taken as a write-off."
            )
        table.note("blank_months", text)
