"""Realised LGD on two tables."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from downturn.data.columns import records
from downturn.domain import Array
from downturn.results import Result, paragraphs
from downturn.workout import Realised, realised_lgd
from downturn.workout.reference_dates import at_reference_dates
from downturn_addin.framework.audit import Values
from downturn_addin.framework.job import Progress
from downturn_addin.framework.outcome import StepResult
from downturn_addin.framework.tables import Tables
from downturn_addin.jobs.common.declared import SOURCES
from downturn_addin.jobs.realised.reading import read_workouts, record_left_out
from downturn_addin.jobs.realised.settings import RealisedSettings
from downturn_addin.tables.column import Column


def _numbers(values: Array) -> Array:
    """Dates as their seconds."""
    return values.astype("datetime64[s]", copy=False).view(int) if values.dtype.kind == "M" else values


def _amounts(frame: pd.DataFrame) -> str:
    return frame.to_string(na_rep="", float_format="{:,.2f}".format)


@dataclass(frozen=True, kw_only=True, repr=False)
class RealisedResult(StepResult):
    """`traced` has the rows and the flows of the defaults that the user asked to see."""

    realised: Realised
    traced: tuple[pd.DataFrame, pd.DataFrame] | None
    read: Sequence[pd.Series]
    sources: Column | None = None  # of recoveries, if the flows have them

    @property
    def step(self) -> Result:
        return self.realised

    def evidence(self) -> str:
        if self.traced is None:
            return super().evidence()
        own, flows = self.traced
        flows = flows[["id", "row", "date", "kind", "amount", "fate", "present_value"]]
        defaults = own[["id", "default_date", "status", "ead", "pv_projected"]].assign(
            lgd=own["lgd"].map("{:.2%}".format)
        )
        listed = _amounts(flows.astype({"row": object}).fillna({"row": ""}).set_index("id"))
        return paragraphs([super().evidence()], [listed], [_amounts(defaults.set_index("id"))])

    def contents(self) -> dict[str, Any]:
        return super().contents() | ({} if self.traced is None else {"trace": records(self.traced[1])})

    def series(self) -> Iterable[Values]:
        for column in self.read:
            yield column.array if isinstance(column.dtype, pd.CategoricalDtype) else _numbers(column.to_numpy())

    def _used_flows(self) -> pd.DataFrame:
        flows = self.realised.used_flows()
        if self.sources is None:
            return flows
        return flows.assign(source=self.sources.labels()[self.sources.rows.searchsorted(flows["row"])])

    def table(self, output: str) -> pd.DataFrame:
        if output == "reference_dates":
            return at_reference_dates(self.realised)
        if output == "used_flows":
            return self._used_flows()
        if output == "ledger":
            return self.realised.trace()
        return self.realised.rows.set_axis(self.realised.source_rows) if output == "rows" else self.realised.elbe


def run(tables: Tables, settings: RealisedSettings, progress: Progress) -> RealisedResult:
    policy, workouts = settings.policy(), read_workouts(tables, settings)
    obligor = "obligor" if settings.obligor else None
    realised = realised_lgd(workouts.defaults, workouts.flows, workouts.rate, settings.as_of, policy, obligor=obligor)
    record_left_out(tables, settings, workouts, realised)
    rows, ids = realised.facilities, settings.trace
    traced = (rows[rows["id"].isin(ids)], realised.trace(ids)) if ids else None
    sources = ledger.likeliest(SOURCES) if (ledger := tables.get("flows")) else []
    return RealisedResult(realised=realised, traced=traced, read=workouts.used, sources=next(iter(sources), None))
