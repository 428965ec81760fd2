"""The cases: the defaults as they stood at a cut-off, with re-defaults merged."""

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
import pandas as pd

from downturn.data.words import CURED, OPEN
from downturn.domain import Array
from downturn.wording import counted, listing
from downturn.workout.discounting import MONTH, ticks


@dataclass(frozen=True)
class Cases:
    """One element a case, in order of date. `first` is the position in the table of its first row.

    In that order, flows that are near in time use cases that are near in memory, which is quicker.
    """

    as_of: int
    ids: pd.Index
    segments: list[str]
    first: Array
    parts: Array  # how many defaults were merged into it
    id: Array
    segment: Array
    start: Array
    end: Array  # the cut-off, if it is open
    outcome: Array
    ead: Array
    cure_balance: Array
    rate: Array
    spells_cured: pd.DataFrame  # between merged defaults: the `case`, `start`, `end`, `balance` and its `change`
    observation: Array  # cases that share one count once in an average, as an obligor's facilities may
    weight: Array  # each case's share of its observation
    lot: Array  # as if drawn at random from 0 to 1, but fixed by the id

    def __len__(self) -> int:
        return len(self.id)

    @property
    def is_by_obligor(self) -> bool:
        return bool((self.weight < 1).any())

    def select(self, which: Array) -> "Cases":
        """Those at these rising positions."""
        given = {field.name: getattr(self, field.name) for field in fields(self)}
        arrays: dict[str, Any] = {
            name: values[which] for name, values in given.items() if isinstance(values, np.ndarray)
        }
        spells = self.spells_cured[self.spells_cured["case"].isin(which)]
        return replace(self, **arrays, spells_cured=spells.assign(case=np.searchsorted(which, spells["case"])))

    def _cured_for_now(self, day: int) -> pd.DataFrame:
        return self.spells_cured[(self.spells_cured["start"] <= day) & (day < self.spells_cured["end"])]

    def open_at(self, day: int, most_months: int | None) -> Array:
        """Marks those that were open on an earlier day, and no older than the maximum recovery period."""
        age = ticks(np.array([day])) - ticks(self.start)
        was_open = (self.start <= day) & (day < self.end) & (age <= (most_months or np.inf) * MONTH)
        was_open[self._cured_for_now(day)["case"]] = False
        return was_open

    def at(self, day: int) -> "Cases":
        """As they stood on an earlier day. They keep their positions, as those that began later are the last."""
        then = self.select(np.flatnonzero(self.start <= day))
        is_open, spells = then.end > day, then._cured_for_now(day)
        outcome, end = np.where(is_open, OPEN, then.outcome), np.minimum(then.end, day)
        balance, case = np.where(is_open, 0.0, then.cure_balance), spells["case"].to_numpy()
        outcome[case], end[case], balance[case] = CURED, spells["start"], spells["balance"]
        return replace(then, as_of=day, outcome=outcome, end=end, cure_balance=balance)

    def mean(self, values: Array) -> float:
        """As the long-run average weighs the cases."""
        return float(values @ self.weight / self.weight.sum())

    def described(self, which: Array, noun: str = "default") -> str:
        """The number and the first ids of those that a mask picks."""
        ids = self.ids[np.sort(self.id[which])]
        return f"{counted(len(ids), noun)} ({listing(ids, 5)})"
