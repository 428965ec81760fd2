"""What `realised_lgd` returns."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from downturn.domain import Array
from downturn.errors import InputError, some
from downturn.frames import Columns, records
from downturn.workout.cases import Cases
from downturn.workout.discounting import as_date, discount
from downturn.workout.ledger import FATES, USED, Ledger
from downturn.workout.rules import CURED, KINDS, RECOVERY, Rules


@dataclass(frozen=True)
class Average:
    """The averages of a book or a segment. Each default weighs the same, except in `exposure_weighted_lgd`.

    `observed_lgd` is of the cases that have ended, if any have. `long_run_lgd` adds the open ones with their
    projection, and `unprojected_lgd` without it. `lower` and `upper` bound the long-run LGD at 95%, from how the
    years differ. `long_run_lgd_at_floor` is at the rate floor, if there is one.
    """

    defaults: int
    cured: int
    closed: int
    open: int
    observed_lgd: float | None
    unprojected_lgd: float
    long_run_lgd: float
    lower: float | None
    upper: float | None
    exposure_weighted_lgd: float
    long_run_lgd_at_floor: float | None


@dataclass(frozen=True)
class Realised:
    """Each default's LGD, and what follows from them.

    Attributes
    ----------
    rows
        One for each default, after merging. An open one's `lgd` includes its projection.
    total, segments
        The averages. Without a segment column the one segment is named "".
    years, segment_years
        By year of default: `defaults`, `open`, `ead`, `lgd`, `observed_lgd` and `unprojected_lgd`.
    curve
        By segment and month in default: the net cash `recovered`, and the share of cases that have `ended`.
    flat_after
        For each segment, the months after which its curve moves by under 1%.
    sensitivity
        The long-run LGD under each way to project, and under other maximum recovery periods.
    elbe
        By segment and months in default, as a share of the balance then.
    """

    as_of: np.datetime64
    rules: Rules
    rows: pd.DataFrame = field(repr=False)
    total: Average
    segments: dict[str, Average]
    years: pd.DataFrame = field(repr=False)
    segment_years: pd.DataFrame = field(repr=False)
    curve: pd.DataFrame = field(repr=False)
    flat_after: dict[str, int]
    sensitivity: pd.DataFrame = field(repr=False)
    elbe: pd.DataFrame = field(repr=False)
    reconciliation: pd.DataFrame = field(repr=False)
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    _cases: Cases = field(repr=False)
    _ledger: Ledger = field(repr=False)

    def _flows(self, which: Array) -> pd.DataFrame:
        ledger = self._ledger
        columns = {
            "id": ledger.table["id"].iloc[which].astype(str).to_numpy(),
            "row": pd.array(ledger.table.index[which].to_numpy()),
            "date": as_date(ledger.day[which]),
            "kind": np.array(KINDS, object)[ledger.kind[which]],
            "amount": ledger.amount[which],
            "fate": np.array(FATES, object)[ledger.fate[which]],
        }
        return pd.DataFrame(columns)

    def _values(self, case: Array, day: Array, cash: Array) -> pd.DataFrame:
        start, rate = self._cases.start[case], self._cases.rate[case]
        value = cash * discount(rate, day - start)
        return pd.DataFrame({"cash": cash, "default_date": as_date(start), "rate": rate, "present_value": value})

    def left_out(self, most: int | None = None) -> pd.DataFrame:
        """The flows that no LGD rests on, or the first `most` of them. `row` is each one's index label."""
        return self._flows(np.flatnonzero(self._ledger.fate != USED)[:most])

    def left_out_rows(self) -> dict[str, Array]:
        """The index labels of those flows, by their fate."""
        ledger = self._ledger
        fates = [fate for fate in range(len(FATES)) if fate != USED and self.reconciliation["flows"][FATES[fate]]]
        return {FATES[fate]: ledger.table.index[ledger.fate == fate].to_numpy() for fate in fates}

    def trace(self, ids: Iterable[str] | None = None) -> pd.DataFrame:
        """Every flow, or those with these ids, and the artificial recovery at each cure.

        One that is used has its `cash`, which is positive when it comes in, and its `present_value` at the default.
        """
        cases, ledger = self._cases, self._ledger
        which, cured = np.arange(ledger.fate.size), np.flatnonzero(cases.outcome == CURED)
        if ids is not None:
            wanted = pd.Index([ids] if isinstance(ids, str) else list(ids), dtype=object)
            if (unknown := wanted.difference(cases.ids)).size:
                raise InputError(
                    f'no default has the id "{unknown[0]}"; give one such as {some(cases.ids[:3])}', setting="trace"
                )
            codes, names = Columns(ledger.table, "the flows").labels("id")
            which, cured = which[names.isin(wanted)[codes]], cured[cases.ids.isin(wanted)[cases.id[cured]]]
        cash = np.where(ledger.kind[which] == RECOVERY, 1, -1) * ledger.size[which]
        values = self._values(ledger.case[which], ledger.day[which], cash)[ledger.fate[which] == USED]
        end, balance = cases.end[cured], cases.cure_balance[cured]
        cures = pd.DataFrame({"id": cases.ids[cases.id[cured]], "date": as_date(end)})
        cures = cures.assign(kind="balance at cure", amount=balance, fate=FATES[USED])
        both = pd.concat([self._flows(which).join(values), cures.join(self._values(cured, end, balance))])
        return both.sort_values(["id", "date"], kind="stable", ignore_index=True)

    def to_dict(self) -> dict[str, Any]:
        def of(frame: pd.DataFrame, segment: str) -> list[dict[str, Any]]:
            return records(frame[frame["segment"] == segment].drop(columns="segment"))

        return {
            "as_of": str(self.as_of),
            **vars(self.total),
            "max_recovery_months": self.rules.max_recovery_months,
            "years": records(self.years),
            "segments": {
                name: vars(average)
                | {"flat_after_months": self.flat_after[name], "years": of(self.segment_years, name)}
                for name, average in self.segments.items()
            },
            "sensitivity": records(self.sensitivity),
            "elbe": records(self.elbe),
            "recovery_curve": records(self.curve),
            "reconciliation": dict(zip(self.reconciliation.index, records(self.reconciliation), strict=True)),
            "warnings": list(self.warnings),
            "notes": list(self.notes),
        }
