"""What a stress test returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import pandas as pd

from downturn.economy import Transform
from downturn.stress.collateral import Collateral
from downturn.stress.paths import Basis, Model


class Source(NamedTuple):
    """The economy's column behind a name such as growth(COL)."""

    column: str
    transform: Transform


@dataclass(frozen=True)
class Scenario:
    """By year: the `levels` of each series, history included; the `drivers`, already lagged; and `Model.path`.

    `provisions` has a row for each pool, where there are pools.
    """

    levels: pd.DataFrame
    drivers: pd.DataFrame
    path: pd.DataFrame
    provisions: pd.DataFrame | None
    estimation_range: tuple[float, float]

    @property
    def span(self) -> str:
        return f"{self.path.index[0]} to {self.path.index[-1]}"

    @property
    def cumulative_loss(self) -> float:
        return float(self.path["cumulative_loss"].iloc[-1])

    @property
    def discounted_loss(self) -> float:
        return float(self.path["discounted_loss"].sum())


@dataclass(frozen=True)
class Weighted:
    """Discounted losses: the weighted mean of the scenarios', and that of one scenario of their weighted drivers."""

    weights: Mapping[str, float]
    loss: float
    loss_at_average: float


@dataclass(frozen=True)
class Stress:
    model: Model = field(repr=False)
    basis: Basis
    lag: int
    sources: Mapping[str, Source]
    collateral: Collateral | None = field(repr=False)
    scenarios: Mapping[str, Scenario] = field(repr=False)
    weighted: Weighted | None
    warnings: tuple[str, ...]
    notes: tuple[str, ...]

    def to_dict(self) -> dict[str, object]:
        def periods(scenario: Scenario) -> list[dict[str, object]]:
            rows, drivers = scenario.path.to_dict("index"), scenario.drivers.to_dict("index")
            if scenario.provisions is not None:
                for year, pools in scenario.provisions.items():
                    rows[year] |= {"provision": float(pools.sum()), "pools": pools.rename(str).to_dict()}
            return [{"period": str(year), **row, "drivers": drivers[year]} for year, row in rows.items()]

        scenarios = {
            name: {
                "periods": periods(scenario),
                "cumulative_loss": scenario.cumulative_loss,
                "estimation_range": list(scenario.estimation_range),
                "discounted_loss": scenario.discounted_loss,
            }
            for name, scenario in self.scenarios.items()
        }
        return {
            "scenarios": scenarios,
            "weighted": self.weighted and {**vars(self.weighted), "weights": dict(self.weighted.weights)},
            **vars(self.basis),
            "r_squared": self.model.r_squared,
            "fit": self.model.fit.to_dict(),
            "warnings": list(self.warnings),
            "notes": list(self.notes),
        }
