"""A stress test on tables."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from downturn.stress import Basis, Stress, stress
from downturn_addin.framework.audit import Values
from downturn_addin.framework.inputs import Tables
from downturn_addin.framework.outcome import Figure, Result
from downturn_addin.jobs.common.history import read_history, series_of
from downturn_addin.jobs.common.pairs import pairs
from downturn_addin.jobs.stress.inputs import read_collateral, read_scenarios, read_weights
from downturn_addin.jobs.stress.settings import StressSettings
from downturn_addin.tables.economy import read_economy

COLUMNS = {
    "pd": "PD",
    "lgd": "LGD",
    "loss": "Loss",
    "loss_low": "Low",
    "loss_high": "High",
    "cumulative_loss": "Cumulative",
    "capital": "Capital",
}


@dataclass(frozen=True, kw_only=True)
class Stressed(Result):
    stress: Stress

    def to_dict(self) -> dict[str, Any]:
        return self.stress.to_dict()

    def answer(self) -> Sequence[str]:
        lines = []
        for name, scenario in self.stress.scenarios.items():
            path, end = scenario.path, scenario.path.iloc[-1]
            low, high = scenario.estimation_range
            lines.append(
                f"{name}: loses {scenario.cumulative_loss:.2%} over {scenario.span}, at most {path['loss'].max():.2%} "
                f"a year. Band {end['cumulative_low']:.2%} to {end['cumulative_high']:.2%}; "
                f"error of the estimates alone {low:.2%} to {high:.2%}."
            )
        if weighted := self.stress.weighted:
            lines.append(
                f"Probability-weighted loss, discounted at {self.stress.basis.discount_rate * 100:g}%: "
                f"{weighted.loss:.2%}. At the average scenario: {weighted.loss_at_average:.2%}."
            )
        return lines

    def text(self) -> str:
        blocks = []
        for name, scenario in self.stress.scenarios.items():
            table = scenario.path[list(COLUMNS)].rename(columns=COLUMNS).map("{:.2%}".format)
            if scenario.provisions is not None:
                table["Pools' provision"] = scenario.provisions.sum().map("{:,.2f}".format)
            blocks.append(f"{name}\n{table.to_string(col_space=8)}")
        fit, shares = self.stress.model.fit, self.stress.model.r_squared
        estimates = ", ".join(f"{name} {fit[name]:.4g}{each.stars}" for name, each in fit.parameters.items())
        explained = ", ".join(f"{side.upper()} {share:.2f}" for side, share in shares.items())
        return "\n\n".join([*blocks, f"Fitted on {fit.n_obs} years. R²: {explained}.\nEstimates: {estimates}."])

    def series(self) -> Iterable[Values]:
        yield from series_of(self.stress.model.history)
        yield from (scenario.levels.reset_index() for scenario in self.stress.scenarios.values())
        yield self.stress.collateral.pools if self.stress.collateral else None

    def figures(self) -> Sequence[Figure]:
        losses = [
            Figure(f"loss {name}", name, scenario.cumulative_loss, charted=True)
            for name, scenario in self.stress.scenarios.items()
        ]
        weighted = self.stress.weighted
        return [*losses, Figure("weighted", "Weighted", weighted.loss)] if weighted else losses

    def table(self, output: str) -> pd.DataFrame:
        paths = {name: scenario.path for name, scenario in self.stress.scenarios.items()}
        return pd.concat(paths, names=["scenario", "period"]).reset_index()


def run(tables: Tables, settings: StressSettings) -> Stressed:
    basis = Basis(settings.band, settings.discount_rate, settings.run_off, settings.asset_class)
    history, notes = read_history(tables, settings, dated=True)
    pools = tables.get("pools")
    collateral = read_collateral(pools, settings) if pools else None
    names = [*settings.pd_drivers, *settings.lgd_drivers, *([collateral.house_prices] if collateral else [])]
    economy = read_economy(tables["economy"], names, settings.economy_period, "pd_drivers")
    scenarios, files = read_scenarios(tables.by_input["scenario"], names, settings)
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
        bad=pairs(settings.bad, "bad", "spread=high"),
        clip=settings.clip,
    )
    return Stressed(stress=found, warnings=found.warnings, notes=(*notes, *found.notes))
