"""What `realised_lgd` returns."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from downturn.data.columns import records
from downturn.data.defaults import Defaults
from downturn.data.words import CURED, KIND
from downturn.domain import Array
from downturn.errors import InputError
from downturn.results import Finding, Result, paragraphs, takes_texts
from downturn.wording import counted, listing
from downturn.workout.cases import Cases
from downturn.workout.discounting import as_date, discount
from downturn.workout.ledger import FATES, USED, Ledger
from downturn.workout.policy import WorkoutPolicy

AVERAGES = {
    "defaults": "Defaults",
    "cured": "Cured",
    "open": "Open",
    "observed_lgd": "Observed LGD",
    "unprojected_lgd": "Without projection",
    "long_run_lgd": "Long-run LGD",
}
YEARS = {
    "year": "Year",
    "defaults": "Defaults",
    "open": "Open",
    "observed_lgd": "Observed LGD",
    "unprojected_lgd": "Without projection",
    "lgd": "LGD",
}
BACKTEST = {
    "as_of": "Earlier cut-off",
    "defaults": "Defaults",
    "open": "Open then",
    "long_run_lgd": "LGD then",
    "later_lgd": "LGD now",
    "still_open": "Still open",
}


@dataclass(frozen=True)
class Average:
    """The averages of a book or a segment. Each default weighs the same, except in `exposure_weighted_lgd`.

    `observed_lgd` is of the cases that have ended, if any have. `long_run_lgd` adds the open ones with their
    projection, and `unprojected_lgd` without it. `long_run_lgd_at_floor` is at the rate floor, if there is one.

    There are two 95% ranges. `period_lower` and `period_upper` bound the average of the years that the data covers,
    from sampling and from `projection_error`, a standard error. `lower` and `upper` bound the average over many
    cycles, of which these years are one sample.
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
    period_lower: float | None = None
    period_upper: float | None = None
    projection_error: float = 0.0

    def contents(self) -> dict[str, Any]:
        figures = {name: value for name, value in vars(self).items() if not name.startswith("period_")}
        return figures | {"period_range": {"lower": self.period_lower, "upper": self.period_upper}}


def _percent(value: float | None) -> str:
    return "n/a" if pd.isna(value) else f"{value:.2%}"


def range_of(average: Average) -> str:
    if average.period_lower is None:
        return "too few defaults for a range"
    return f"95% range for this period {average.period_lower:.1%} to {average.period_upper:.1%}"


def _shown(frame: pd.DataFrame, titles: dict[str, str]) -> str:
    rates = {name: frame[name].map(_percent) for name in titles if name.endswith("lgd")}
    return frame.assign(**rates)[list(titles)].rename(columns=titles).to_string(index=False)


@takes_texts()
@dataclass(frozen=True, repr=False)
class Realised(Result):
    """Each default's LGD, and what follows from them.

    Attributes
    ----------
    rows
        One for each default, after merging. An open one's `lgd` includes its projection. With averages by
        obligor, facilities that are in default together share a row.
    facilities
        The same with a row for each facility, whichever way the averages are taken.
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
        By segment and months in default, as a share of the balance then. Tiny balances are averaged apart.
    projection_backtest
        For earlier cut-offs: the `long_run_lgd` as it would have been given then, and `later_lgd`, today's average of
        the same defaults. It is empty if nothing is projected, or the history is too short.
    source_rows
        For each of `rows`, the index label of the given default with which it begins.
    """

    title = "Realised LGD"

    as_of: np.datetime64
    rules: WorkoutPolicy
    rows: pd.DataFrame
    total: Average
    segments: dict[str, Average]
    years: pd.DataFrame
    segment_years: pd.DataFrame
    curve: pd.DataFrame
    flat_after: dict[str, int]
    sensitivity: pd.DataFrame
    elbe: pd.DataFrame
    reconciliation: pd.DataFrame
    checks: tuple[Finding, ...]
    _cases: Cases
    _ledger: Ledger
    facilities: pd.DataFrame = field(default_factory=pd.DataFrame)
    projection_backtest: pd.DataFrame = field(default_factory=pd.DataFrame)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.facilities.empty:
            object.__setattr__(self, "facilities", self.rows)

    source_rows: pd.Index | None = None

    def _flows(self, which: Array) -> pd.DataFrame:
        ledger = self._ledger
        columns = {
            "id": ledger.flows.frame["id"].iloc[which].astype(str).to_numpy(),
            "row": pd.array(ledger.flows.frame.index[which].to_numpy()),
            "date": as_date(ledger.flows.day[which]),
            "kind": np.array(KIND.words, object)[ledger.flows.kind[which]],
            "amount": ledger.flows.amount[which],
            "fate": np.array(FATES, object)[ledger.fate[which]],
        }
        return pd.DataFrame(columns)

    def _values(self, case: Array, day: Array, cash: Array) -> pd.DataFrame:
        start, rate = self._cases.start[case], self._cases.rate[case]
        value = cash * discount(rate, np.maximum(day - start, 0))
        return pd.DataFrame({"cash": cash, "default_date": as_date(start), "rate": rate, "present_value": value})

    def left_out(self, most: int | None = None) -> pd.DataFrame:
        """The flows that no LGD rests on, or the first `most` of them. `row` is each one's index label."""
        return self._flows(np.flatnonzero(self._ledger.fate != USED)[:most])

    def used_flows(self) -> pd.DataFrame:
        """The flows that the LGDs rest on, in the defaults' currency, as `calibrate` takes them."""
        ledger, flows = self._ledger, self._ledger.flows
        used = ledger.fate == USED
        kind = pd.Categorical.from_codes(flows.kind[used], KIND.words)
        columns = {"id": flows.frame["id"].array[used], "date": as_date(flows.day[used]), "kind": kind}
        return pd.DataFrame({**columns, "amount": flows.size[used], "row": flows.frame.index[used]})

    def left_out_rows(self) -> dict[str, Array]:
        """The index labels of those flows, by their fate."""
        ledger = self._ledger
        fates = [fate for fate in range(len(FATES)) if fate != USED and self.reconciliation["flows"][FATES[fate]]]
        return {FATES[fate]: ledger.flows.frame.index[ledger.fate == fate].to_numpy() for fate in fates}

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
                    f'no default has the id "{unknown[0]}"; give one such as {listing(cases.ids[:3])}', setting="trace"
                )
            which, cured = which[ledger.flows.belong_to(wanted)], cured[cases.ids.isin(wanted)[cases.id[cured]]]
        cash = ledger.flows.cash(which)
        values = self._values(ledger.case[which], ledger.flows.day[which], cash)[ledger.fate[which] == USED]
        end, balance = cases.end[cured], cases.cure_balance[cured]
        cures = pd.DataFrame({"id": cases.ids[cases.id[cured]], "date": as_date(end)})
        cures = cures.assign(kind="balance at cure", amount=balance, fate=FATES[USED])
        both = pd.concat([self._flows(which).join(values), cures.join(self._values(cured, end, balance))])
        return both.sort_values(["id", "date"], kind="stable", ignore_index=True)

    def as_defaults(self) -> Defaults:
        """The rows as the next step takes them, with this one's warnings."""
        return Defaults(self.rows, fraction=True, carried=self.handed_on())

    def answer(self) -> Sequence[str]:
        total, floor = self.total, self.rules.rate_floor
        lines = [
            f"Long-run average LGD: {_percent(total.long_run_lgd)} ({range_of(total)}), over "
            f"{counted(total.defaults, 'default')} to {self.as_of}."
        ]
        if total.open:
            lines.append(
                f"Observed, without the {total.open:,} still open: {_percent(total.observed_lgd)}. "
                f"With them but no projection: {_percent(total.unprojected_lgd)}."
            )
        if total.lower is not None:
            lines.append(
                f"Over many cycles, of which these {len(self.years)} years are one sample, the average could be "
                f"{total.lower:.1%} to {total.upper:.1%}."
            )
        if floor is not None:
            lines.append(f"At a rate of at least {floor:.2%}: {_percent(total.long_run_lgd_at_floor)}.")
        return lines

    def evidence(self) -> str:
        segments = pd.DataFrame([vars(part) | {"segment": name} for name, part in self.segments.items()])
        flows = self.reconciliation.query("flows > 0 or index == 'read'")
        return paragraphs(
            [_shown(segments, {"segment": "Segment"} | AVERAGES)] * (len(segments) > 1),
            [_shown(self.years, YEARS)],
            [] if self.projection_backtest.empty else [_shown(self.projection_backtest, BACKTEST)],
            [flows.to_string(float_format="{:,.2f}".format)],
        )

    def contents(self) -> dict[str, Any]:
        def of(frame: pd.DataFrame, segment: str) -> list[dict[str, Any]]:
            return records(frame[frame["segment"] == segment].drop(columns="segment"))

        return {
            "as_of": str(self.as_of),
            **self.total.contents(),
            "max_recovery_months": self.rules.max_recovery_months,
            "years": records(self.years),
            "segments": {
                name: average.contents()
                | {"flat_after_months": self.flat_after[name], "years": of(self.segment_years, name)}
                for name, average in self.segments.items()
            },
            "sensitivity": records(self.sensitivity),
            "projection_backtest": records(self.projection_backtest),
            "elbe": records(self.elbe),
            "recovery_curve": records(self.curve),
            "reconciliation": dict(zip(self.reconciliation.index, records(self.reconciliation), strict=True)),
        }
