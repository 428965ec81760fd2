"""Amounts month by month become flows: their signs are settled, and running totals are taken apart."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from downturn import InputError
from downturn.data.words import COST, KIND, RECOVERY
from downturn.domain import Array
from downturn.results import points, weighed
from downturn_addin.framework.settings import Settings
from downturn_addin.jobs.common.shapes.cash import HIGHEST_SHARE, says_cumulative
from downturn_addin.tables.table import Table

_FEW_FALLS = 0.05  # a running total that is net of costs falls now and then
_MANY_STEPS = 30


class MonthlyAmounts(NamedTuple):
    """One kind of cash, with a value or a NaN for each of the `Months`.

    `due` marks the months that should have a figure. `is_running` says that the values were taken from running totals.
    """

    header: str
    kind: int
    values: Array
    due: Array | bool = True
    is_running: bool = False


def as_sizes(table: Table, amounts: MonthlyAmounts) -> Array:
    """Positive in the kind's own direction, with 0 for a blank. A ledger may write either side as negative."""
    values = np.nan_to_num(amounts.values)
    is_negative = np.count_nonzero(values < 0) > np.count_nonzero(values > 0)
    if values.sum() >= 0 or (amounts.kind == RECOVERY and not is_negative):
        return values
    if amounts.kind == RECOVERY:
        table.warn("sign", f'"{amounts.header}" is mostly negative, so a negative amount was taken as cash received.')
    return -values


def carried_on(values: Array, given: Array) -> Array:
    """Each value that is not `given` becomes the last one that was."""
    return values[np.maximum.accumulate(np.where(given, np.arange(given.size), 0))]


def refuse_shares(header: str, values: Array, ead: Array) -> None:
    if 0 < np.abs(values).max(initial=0) <= HIGHEST_SHARE and np.median(ead) > 100:
        raise InputError(
            f'"{header}" holds nothing above {HIGHEST_SHARE}, beside exposures of about {np.median(ead):,.0f}, so it '
            "looks like shares of the exposure; give amounts of money"
        )


@dataclass(frozen=True)
class Months:
    """One element for each default and month, in order of default and date.

    `case` is the default's position in the table, `row` the number of the row that holds the month, and `fall` that
    of the balance since the month before, or at first from the EAD, where there is a balance. `ead` is by default.
    """

    case: Array
    day: Array
    row: Array
    ead: Array
    fall: Array | None = None

    @cached_property
    def begins(self) -> Array:
        return np.append(True, self.case[1:] != self.case[:-1])

    def shares(self, amounts: Array) -> Array:
        """Of the EAD. 0 for a NaN, and where there is no EAD."""
        ead = self.ead[self.case]
        return np.divide(np.nan_to_num(amounts), ead, out=np.zeros(ead.size), where=ead > 0)

    def worth(self, amounts: Array) -> float:
        """How far they move the average LGD, before discounting."""
        return float(self.shares(amounts).sum() / self.ead.size)

    def _before(self, values: Array) -> Array:
        return np.where(self.begins, 0, np.roll(values, 1))

    def _carried(self, totals: Array) -> Array:
        """A blank or a 0 in a running total is a month without news."""
        return carried_on(totals, self.begins | (totals != 0))

    def _exceeds_the_debt(self, values: Array) -> bool:
        sums = np.bincount(self.case, values, self.ead.size)
        return bool(np.count_nonzero(sums > HIGHEST_SHARE * self.ead) > np.count_nonzero(sums) / 3)

    def _is_cumulative(self, values: Array, given: Array, before: Array) -> bool | None:
        """None where the figures do not show it. Each is compared with the one `before`."""
        steps = (before > 0) & given
        if not (going_on := steps & (values > 0)).any():
            return False
        if self.fall is not None:
            fall, now, then = self.fall[going_on], values[going_on], before[going_on]
            monthly, running = (np.mean(np.abs(fall - each) <= 0.01 * now) for each in (now, now - then))
            if max(monthly, running) > 0.8:
                return bool(running > monthly)
            monthly, running = (np.abs(fall - each).sum() for each in (now, now - then))  # as interest blurs the match
            if monthly < min(running, now.sum()) / 4:
                return False
        falls = steps & (values < before)
        if falls.sum() <= _FEW_FALLS * steps.sum() or self._exceeds_the_debt(values):
            return None
        rises = np.count_nonzero(going_on & (values > before))  # totals may be padded with zeros once a case ends
        return None if rises >= _MANY_STEPS and (falls & going_on).sum() <= _FEW_FALLS * rises else False

    def _is_cumulative_over_blanks(self, table: Table, amounts: MonthlyAmounts, values: Array) -> bool | None:
        """A running total may be given only in the months in which it moves, so that no two figures are neighbours."""
        given = ~np.isnan(amounts.values)
        found = self._is_cumulative(values, given, self._before(values))
        if found or given.all():
            return found
        bridged = self._is_cumulative(values, given, self._before(carried_on(values, given | self.begins)))
        if bridged is None and found is False:
            effect = self.worth(self._before(self._carried(values)) * (values != 0))
            text = (
                f'The amounts in "{amounts.header}" were taken as each month\'s own cash, but between their blanks '
                f"they look like running totals. If they are, the LGD is about {points(effect)} too low. Set "
                "cumulative to yes or no."
            )
            table.checks.append(weighed("may_be_cumulative", text, effect=effect, setting="cumulative"))
            return False
        return bridged

    def _runs_on(self, table: Table, settings: Settings, amounts: MonthlyAmounts, values: Array) -> bool:
        if stated := getattr(settings, "cumulative", None):
            return bool(stated == "yes")
        found = says_cumulative(amounts.header) or self._is_cumulative_over_blanks(table, amounts, values)
        if found is None:
            mends = "cumulative=no if each is that month's own cash, or cumulative=yes if it is the total so far"
            raise InputError(
                f'the amounts in "{amounts.header}" seldom fall, or add up to far more than was owed, so they may be '
                f"running totals; set {mends}. If they are balances, give the cash in their place",
                setting="cumulative",
            )
        if found:
            table.note("cumulative", f'"{amounts.header}" was read as running totals.', setting="cumulative")
        return found

    def each_months_own(self, table: Table, settings: Settings, cash: Sequence[MonthlyAmounts]) -> list[MonthlyAmounts]:
        """Recoveries come first in `cash`. Costs are taken for running totals only beside such, or if headed so."""
        found, any_runs_on = [], False
        for amounts in cash:
            values = as_sizes(table, amounts)
            is_open_to_doubt = amounts.kind == RECOVERY or any_runs_on or says_cumulative(amounts.header)
            if is_running := is_open_to_doubt and self._runs_on(table, settings, amounts, values):
                totals, any_runs_on = self._carried(values), True
                values = totals - self._before(totals)
            found.append(amounts._replace(values=values, is_running=is_running))
        received = sum(np.abs(each.values) for each in found if each.kind == RECOVERY)
        refuse_shares(found[0].header, np.asarray(received), self.ead)
        return found

    def flows(self, cash: Sequence[MonthlyAmounts], marked: Array) -> pd.DataFrame:
        """Those that are not 0, indexed by their rows' numbers. The `marked` months get one even so, which shows that
        the default was followed until then.

        A negative recovery is a cost, and a negative cost or drawing is money that came back.
        """
        parts = []
        for number, (header, kind, values, *_) in enumerate(cash):
            at = np.flatnonzero((values != 0) | (marked & (number == 0)))
            amount, opposite = values[at], COST if kind == RECOVERY else RECOVERY
            is_turned = (amount < 0) & (KIND.words[kind] != "interest")
            columns = {
                "case": self.case[at],
                "date": self.day[at].astype("datetime64[D]").astype("datetime64[s]"),
                "amount": np.where(is_turned, -amount, amount),
                "kind": pd.Categorical.from_codes(np.where(is_turned, opposite, kind), KIND.words),
                "column": pd.Categorical([header], list(dict.fromkeys(each.header for each in cash))).repeat(at.size),
            }
            parts.append(pd.DataFrame(columns, self.row[at], copy=False))
        return pd.concat(parts) if len(parts) > 1 else parts[0]
