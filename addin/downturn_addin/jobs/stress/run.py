"""A stress test on tables."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import pandas as pd

from downturn.results import Result
from downturn.stress import LossAssumptions, Stress, stress
from downturn_addin.framework.audit import Values
from downturn_addin.framework.job import Progress
from downturn_addin.framework.outcome import KeyFigure, StepResult
from downturn_addin.framework.settings import Given
from downturn_addin.framework.tables import Tables
from downturn_addin.jobs.common.history import read_history, series_of
from downturn_addin.jobs.common.pairs import read_directions
from downturn_addin.jobs.stress.inputs import check_scenario_is_given, read_collateral, read_economies, read_weights
from downturn_addin.jobs.stress.settings import StressSettings
from downturn_addin.tables.economy import usual_of_kind


@dataclass(frozen=True, kw_only=True, repr=False)
class StressResult(StepResult):
    stress: Stress

    @property
    def step(self) -> Result:
        return self.stress

    def series(self) -> Iterable[Values]:
        yield from series_of(self.stress.model.history)
        yield from (scenario.levels.reset_index() for scenario in self.stress.scenarios.values())
        yield self.stress.collateral.pools if self.stress.collateral else None

    def figures(self) -> Sequence[KeyFigure]:
        losses = [
            KeyFigure(f"loss {name}", name, scenario.cumulative_loss, charted=True)
            for name, scenario in self.stress.scenarios.items()
        ]
        weighted = self.stress.weighted
        return [*losses, KeyFigure("weighted", "Weighted", weighted.loss)] if weighted else losses

    def table(self, output: str) -> pd.DataFrame:
        paths = {name: scenario.path for name, scenario in self.stress.scenarios.items()}
        return pd.concat(paths, names=["scenario", "period"]).reset_index()


def guess(tables: Tables) -> Given:
    economy = tables.get("economy")
    names = usual_of_kind(economy, "unemployment") if economy else []
    return {"pd_drivers": names, "lgd_drivers": names} if len(names) == 1 else {}


def run(tables: Tables, settings: StressSettings, progress: Progress) -> StressResult:
    basis = LossAssumptions(settings.band, settings.discount_rate, settings.run_off, settings.asset_class)
    check_scenario_is_given(tables)
    history = read_history(tables, settings, dated=True)
    pools = tables.get("pools")
    collateral = read_collateral(pools, settings) if pools else None
    names = [*settings.pd_drivers, *settings.lgd_drivers, *([collateral.house_prices] if collateral else [])]
    economy, scenarios, files = read_economies(tables, names, settings)
    found = stress(
        history,
        economy,
        scenarios,
        settings.pd_drivers,
        settings.lgd_drivers,
        lag=settings.lag,
        weights=read_weights(settings.weights, scenarios, files),
        basis=basis,
        collateral=collateral,
        bad=read_directions(settings.bad),
        clip=settings.clip,
    )
    return StressResult(stress=found)
