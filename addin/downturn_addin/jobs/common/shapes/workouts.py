"""The workouts as the engine takes them. Each frame's index holds the rows' numbers in the source."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from downturn import InputError
from downturn.data.flows import Flows
from downturn.data.words import STATUS
from downturn.domain import Array
from downturn_addin.framework.outcome import S
from downturn_addin.framework.settings import Settings
from downturn_addin.jobs.common.defaults import read_segments
from downturn_addin.jobs.common.flows import READ
from downturn_addin.jobs.common.shapes.arranging import Shaped
from downturn_addin.jobs.common.shapes.columns import days_of, exposures, find, lacks, need, stated_rate
from downturn_addin.jobs.common.words import read_words
from downturn_addin.tables.column import Column
from downturn_addin.tables.faults import Faults, together
from downturn_addin.tables.table import Table

OF_DEFAULTS = ("id", "default_date", "ead", "outcome", "end_date", "cure_balance", "segment")


class Workouts(NamedTuple):
    """What `realised_lgd` takes. `rate` is a number, or the name of its column.

    `further` names the defaults' other columns that were read, and not only passed on.
    """

    defaults: pd.DataFrame
    flows: Flows
    rate: float | str
    further: tuple[str, ...] = ()

    @property
    def used(self) -> list[pd.Series]:
        """The columns that the result rests on."""
        own = [self.defaults[name] for name in (*OF_DEFAULTS, self.rate) if name in self.defaults]
        own += [self.defaults[name] for name in self.further]
        flows = [self.flows.frame[name] for name in READ if name in self.flows.frame]
        return [*own, *flows]


class CaseReader:
    """Reads each column that the engine needs of a default, and goes on past one that is refused."""

    def __init__(self, table: Table, settings: Settings, faults: Faults) -> None:
        self.table, self.settings, self.faults = table, settings, faults
        self.columns: dict[str, Array | pd.Categorical] = {}
        self.read: list[Column] = []

    def find(self, role: str, needed: bool = False) -> Column | None:
        column = find(self.table, self.settings, role)
        if column is None and needed:
            raise lacks(self.table, self.settings, role)
        self.read += [column] if column else []
        return column

    def need(self, role: str) -> Column:
        self.read.append(column := need(self.table, self.settings, role))
        return column

    def beginnings(self, needs_ids: bool) -> None:
        """Where the table holds its own cash, the rows' numbers will do for ids."""
        columns, faults = self.columns, self.faults
        with faults.gathered():
            if ids := self.find("id", needs_ids):
                ids.refuse(~ids.cells.filled, "the default's id")
            columns["id"] = ids.ids() if ids else pd.Categorical(self.table.rows.astype(str).astype(object))
        with faults.gathered():
            columns["default_date"] = days_of(self.need("default_date")).view("datetime64[D]")
        with faults.gathered():
            columns["ead"] = exposures(self.need("ead"))

    def cases(self, needs_ids: bool) -> None:
        self.beginnings(needs_ids)
        columns, faults = self.columns, self.faults
        ended = cured = np.zeros(self.table.rows.size, bool)
        with faults.gathered():
            columns["outcome"] = outcomes = read_words(self.need("status"), STATUS, getattr(self.settings, "words", ()))
            ended, cured = outcomes != "open", outcomes == "cured"
        with faults.gathered():
            if end := self.find("end_date", bool(cured.any())):
                columns["end_date"] = end.dates(ended)
                days_of(end, cured)
        with faults.gathered():
            if balance := self.find("cure_balance", bool(cured.any())):
                columns["cure_balance"] = owed = balance.money(cured)
                balance.refuse(cured & np.isnan(owed), "all that the cured loan owed at its cure")
        with faults.gathered():
            columns |= read_segments(self.find("segment"))

    def rate(self) -> float | str:
        """A number, or the name of its column. It is NaN if it was refused."""
        if (rate := stated_rate(self.settings)) is not None:
            return rate
        with self.faults.gathered():
            if rates := self.find("rate"):
                self.columns["discount_rate"] = rates.rates(self.table.checks)
                return "discount_rate"
            raise InputError(
                "the discount rate is missing; give one such as rate=0.08 or --rate 0.08, or name its column. "
                "The EBA's is the three-month interbank rate at default plus 5 points",
                setting="rate",
            )
        return np.nan

    def own_flows(self, shaped: Shaped[S]) -> Flows | None:
        """Those that the table itself holds. None if anything was refused."""
        with self.faults.gathered():
            flows = shaped.read_flows(self.table, is_discounted=stated_rate(self.settings) != 0)
            self.cases(needs_ids=False)
            if "id" not in self.columns:
                return None
            flows.insert(0, "id", self.columns["id"].take(flows.pop("case").to_numpy()))
            return Flows.of(flows, mixed_signs=getattr(self.settings, "mixed_signs", "refuse"))
        self.cases(needs_ids=False)
        return None

    def frame(self) -> pd.DataFrame:
        return pd.DataFrame(self.columns, self.table.rows, copy=False)


def own_workouts(table: Table, shaped: Shaped[S]) -> Workouts:
    """Of a table that holds its own cash, and only defaults."""
    reader = CaseReader(table, shaped.settings, faults := Faults())
    flows, rate = reader.own_flows(shaped), reader.rate()
    if flows is None or faults:
        raise together(faults)
    return Workouts(reader.frame(), flows, rate)
