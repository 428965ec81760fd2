"""What `realised_lgd` returns."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from downturn.errors import InputError, some
from downturn.frames import records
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

    def flows(self, mask: np.ndarray | slice = slice(None)) -> pd.DataFrame:
        """The flows read, in order of id and date, each with its fate and, if it is used, its present value."""
        cases, ledger = self._cases, self._ledger
        case, day, kind, fate, row = (a[mask] for a in (ledger.case, ledger.day, ledger.kind, ledger.fate, ledger.row))
        used = fate == USED
        cash = np.where(kind == RECOVERY, 1, -1) * ledger.size[mask]
        return self._valued(
            {
                "id": ledger.table["id"].iloc[row].astype(str).to_numpy(),
                "row": ledger.table.index[row],
                "date": as_date(day),
                "kind": np.array(KINDS, object)[kind],
                "amount": ledger.amount[mask],
                "fate": np.array(FATES, object)[fate],
                "cash": np.where(used, cash, np.nan),
            },
            case,
        ).assign(
            default_date=lambda frame: frame["default_date"].where(used), rate=np.where(used, cases.rate[case], np.nan)
        )

    def _valued(self, columns: dict[str, Any], case: np.ndarray) -> pd.DataFrame:
        start, rate = self._cases.start[case], self._cases.rate[case]
        value = columns["cash"] * discount(rate, columns["date"].astype(int) - start)
        return pd.DataFrame(columns | {"default_date": as_date(start), "rate": rate, "present_value": value})

    def left_out(self, most: int | None = None) -> pd.DataFrame:
        """The flows that no LGD rests on, or the first `most` of them."""
        return self.flows(np.flatnonzero(self._ledger.fate != USED)[:most])[
            ["id", "row", "date", "kind", "amount", "fate"]
        ]

    def trace(self, ids: Iterable[str] | None = None) -> pd.DataFrame:
        """Every flow with one of these ids, or with any, and the artificial recovery at each cure."""
        cases, ledger = self._cases, self._ledger
        wanted = cases.ids if ids is None else pd.Index([ids] if isinstance(ids, str) else list(ids), dtype=object)
        if (unknown := wanted.difference(cases.ids)).size:
            raise InputError(
                f'no default has the id "{unknown[0]}"; give one such as {some(cases.ids[:3])}', setting="trace"
            )
        codes, names = pd.factorize(ledger.table["id"])
        flows = self.flows(pd.Index(names).astype(str).isin(wanted)[codes[ledger.row]])
        cured = np.flatnonzero((cases.outcome == CURED) & cases.ids.isin(wanted)[cases.id])
        balance = cases.cure_balance[cured]
        cures = {
            "id": cases.ids[cases.id[cured]],
            "row": None,
            "date": as_date(cases.end[cured]),
            "kind": "balance at cure",
            "amount": balance,
            "fate": FATES[USED],
            "cash": balance,
        }
        both = pd.concat([flows.astype({"row": object}), self._valued(cures, cured)])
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
