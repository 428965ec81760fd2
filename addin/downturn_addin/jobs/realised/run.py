"""Realised LGD on two tables."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from downturn.domain import Array
from downturn.frames import records
from downturn.workout import Realised, realised_lgd
from downturn.workout.result import Average
from downturn.workout.rules import counted
from downturn_addin.framework.audit import Values
from downturn_addin.framework.inputs import Tables
from downturn_addin.framework.outcome import Result
from downturn_addin.jobs.realised.reading import check_ids, read_defaults, read_flows
from downturn_addin.jobs.realised.settings import RealisedSettings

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


def _percent(value: float | None) -> str:
    return "n/a" if pd.isna(value) else f"{value:.2%}"


def range_of(average: Average) -> str:
    if average.lower is None:
        return "too few years for a range"
    return f"95% range {average.lower:.1%} to {average.upper:.1%}"


def _shown(frame: pd.DataFrame, titles: dict[str, str]) -> str:
    rates = {name: frame[name].map(_percent) for name in titles if name.endswith("lgd")}
    return frame.assign(**rates)[list(titles)].rename(columns=titles).to_string(index=False)


def _numbers(values: Array) -> Array:
    """Dates as their seconds."""
    return values.astype("datetime64[s]", copy=False).view(int) if values.dtype.kind == "M" else values


def _amounts(frame: pd.DataFrame) -> str:
    return frame.to_string(na_rep="", float_format="{:,.2f}".format)


@dataclass(frozen=True, kw_only=True)
class Worked(Result):
    """`traced` has the rows and the flows of the defaults that the user asked to see."""

    realised: Realised
    traced: tuple[pd.DataFrame, pd.DataFrame] | None
    read: Sequence[pd.Series]

    def answer(self) -> Sequence[str]:
        total, floor = self.realised.total, self.realised.rules.rate_floor
        lines = [
            f"Long-run average LGD: {_percent(total.long_run_lgd)} ({range_of(total)}), over "
            f"{counted(total.defaults, 'default')} to {self.realised.as_of}."
        ]
        if total.open:
            lines.append(
                f"Observed, without the {total.open:,} still open: {_percent(total.observed_lgd)}. "
                f"With them but no projection: {_percent(total.unprojected_lgd)}."
            )
        if floor is not None:
            lines.append(f"At a rate of at least {floor:.2%}: {_percent(total.long_run_lgd_at_floor)}.")
        return lines

    def text(self) -> str:
        realised, blocks = self.realised, []
        if len(realised.segments) > 1:
            segments = pd.DataFrame([vars(part) | {"segment": name} for name, part in realised.segments.items()])
            blocks.append(_shown(segments, {"segment": "Segment"} | AVERAGES))
        blocks += [
            _shown(realised.years, YEARS),
            _amounts(realised.reconciliation.query("flows > 0 or index == 'read'")),
        ]
        if self.traced is not None:
            own, flows = self.traced
            flows = flows[["id", "row", "date", "kind", "amount", "fate", "present_value"]]
            defaults = own[["id", "default_date", "status", "ead", "pv_projected"]].assign(lgd=own["lgd"].map(_percent))
            blocks += [
                _amounts(flows.astype({"row": object}).fillna({"row": ""}).set_index("id")),
                _amounts(defaults.set_index("id")),
            ]
        return "\n\n".join(blocks)

    def to_dict(self) -> dict[str, Any]:
        return self.realised.to_dict() | ({} if self.traced is None else {"trace": records(self.traced[1])})

    def series(self) -> Iterable[Values]:
        for column in self.read:
            yield column.array if isinstance(column.dtype, pd.CategoricalDtype) else _numbers(column.to_numpy())

    def table(self, output: str) -> pd.DataFrame:
        if output == "ledger":
            return self.realised.trace()
        return self.realised.rows if output == "rows" else self.realised.elbe


def run(tables: Tables, settings: RealisedSettings) -> Worked:
    rules = settings.rules()
    check_ids(tables["defaults"], tables["flows"], settings)
    (defaults, rate), flows = read_defaults(tables["defaults"], settings), read_flows(tables["flows"], settings)
    realised = realised_lgd(defaults, flows, rate, settings.as_of, rules)
    notes, left_out = list(realised.notes), realised.left_out_rows()
    if settings.where and "no such default" in left_out:
        notes.append('The flows of defaults that a where condition leaves out count under "no such default".')
    for fate, numbers in left_out.items():
        tables["flows"].leave_out(numbers, fate)
    tables["defaults"].leave_out(defaults.index[defaults["default_date"] > realised.as_of], "after the cut-off")
    used = ("id", "default_date", "ead", "outcome", "end_date", "cure_balance", "segment", rate)
    rows, ids = realised.rows, settings.trace
    return Worked(
        realised=realised,
        traced=(rows[rows["id"].isin(ids)], realised.trace(ids)) if ids else None,
        read=[*(defaults[name] for name in used if name in defaults), *(flows[name] for name in flows.columns[:4])],
        warnings=realised.warnings,
        notes=notes,
    )
