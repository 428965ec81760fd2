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
from downturn_addin.jobs.common.lookups import read_calibration, spelt_as
from downturn_addin.jobs.common.pairs import read_directions
from downturn_addin.jobs.common.segment import segment_labels, segment_name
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
        if filed := self.stress.model.filed:
            yield pd.DataFrame({"downturn_lgd": [filed.downturn_lgd]})

    def figures(self) -> Sequence[KeyFigure]:
        losses = [
            KeyFigure(f"loss {name}", f"Cumulative loss, {name}", scenario.cumulative_loss, charted=True)
            for name, scenario in self.stress.scenarios.items()
        ]
        if weighted := self.stress.weighted:
            losses.append(KeyFigure("weighted", "Cumulative loss, weighted", weighted.loss))
        if filed := self.stress.model.filed:
            peak = max(scenario.path["capital"].max() for scenario in self.stress.scenarios.values())
            key = "provisional_capital" if filed.provisional else "capital"
            losses.append(KeyFigure(key, "Highest capital" + ", provisional" * filed.provisional, peak))
        return losses

    def table(self, output: str) -> pd.DataFrame:
        paths = {name: scenario.path for name, scenario in self.stress.scenarios.items()}
        rows, filed = pd.concat(paths, names=["scenario", "period"]).reset_index(), self.stress.model.filed
        return rows.assign(capital_lgd=filed.downturn_lgd, provisional=filed.provisional) if filed else rows


def guess(tables: Tables) -> Given:
    economy = tables.get("economy")
    names = usual_of_kind(economy, "unemployment") if economy else []
    return {"pd_drivers": names, "lgd_drivers": names} if len(names) == 1 else {}


def run(tables: Tables, settings: StressSettings, progress: Progress) -> StressResult:
    basis = LossAssumptions(settings.band, settings.discount_rate, settings.run_off, settings.asset_class)
    check_scenario_is_given(tables)
    calibration = tables.get("calibration")
    segment = None if calibration and calibration.chosen_by else segment_name(segment_labels(tables.first))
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
        calibration=spelt_as(pd.Categorical([segment]), read_calibration(calibration)) if calibration else None,
        segment=segment,
    )
    return StressResult(stress=found)
