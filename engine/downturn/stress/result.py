"""What a stress test returns."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

import pandas as pd

from downturn.data.economy import Transform
from downturn.results import Finding, Result, takes_texts
from downturn.stress.collateral import Collateral
from downturn.stress.paths import LossAssumptions, Model

NO_IFRS9 = (
    "This is no whole IFRS 9 engine: it has no stages, lifetimes, repayments or single loans, and covers only the "
    "years of the scenarios."
)
COLUMNS = {
    "pd": "PD",
    "lgd": "LGD",
    "loss": "Loss",
    "loss_low": "Low",
    "loss_high": "High",
    "cumulative_loss": "Cumulative",
    "capital": "Capital",
}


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


@takes_texts()
@dataclass(frozen=True, repr=False)
class Stress(Result):
    model: Model
    basis: LossAssumptions
    lag: int
    sources: Mapping[str, Source]
    collateral: Collateral | None
    scenarios: Mapping[str, Scenario]
    weighted: Weighted | None
    checks: tuple[Finding, ...]

    def answer(self) -> Sequence[str]:
        lines = []
        for name, scenario in self.scenarios.items():
            path, end = scenario.path, scenario.path.iloc[-1]
            low, high = scenario.estimation_range
            lines.append(
                f"{name}: loses {scenario.cumulative_loss:.2%} over {scenario.span}, at most {path['loss'].max():.2%} "
                f"a year. Band {end['cumulative_low']:.2%} to {end['cumulative_high']:.2%}; "
                f"error of the estimates alone {low:.2%} to {high:.2%}."
            )
        if weighted := self.weighted:
            lines.append(
                f"Probability-weighted loss, discounted at {self.basis.discount_rate * 100:g}%: "
                f"{weighted.loss:.2%}. At the average scenario: {weighted.loss_at_average:.2%}."
            )
        if filed := self.model.filed:
            peaks = (f"{each.path['capital'].max():.2%} in {name}" for name, each in self.scenarios.items())
            lines.append(
                f"At the calibrated downturn LGD of {filed.downturn_lgd:.1%}"
                f"{', which is provisional' * filed.provisional}, capital reaches {', '.join(peaks)}."
            )
        return lines

    def evidence(self) -> str:
        blocks = []
        for name, scenario in self.scenarios.items():
            table = scenario.path[list(COLUMNS)].rename(columns=COLUMNS).map("{:.2%}".format)
            if scenario.provisions is not None:
                table["Pools' provision"] = scenario.provisions.sum().map("{:,.2f}".format)
            blocks.append(f"{name}\n{table.to_string(col_space=8)}")
        fit, shares = self.model.fit, self.model.r_squared
        estimates = ", ".join(f"{name} {fit[name]:.4g}{each.stars}" for name, each in fit.parameters.items())
        explained = ", ".join(f"{side.upper()} {share:.2f}" for side, share in shares.items())
        return "\n\n".join([*blocks, f"Fitted on {fit.n_obs} years. R²: {explained}.\nEstimates: {estimates}."])

    def _capital_method(self) -> str:
        asset_class, filed = self.basis.asset_class, self.model.filed
        if filed:
            return (
                f"Capital is Basel's K, (CPD − PD) × LGD, for the asset class {asset_class}, with no floors or "
                f"maturity adjustment. Its LGD is {filed.downturn_lgd:.1%} in every year. {filed.basis}."
            )
        return (
            "Capital is Basel CPD × downturn LGD − PD × the lower of that and the year's LGD, for the asset class "
            f"{asset_class}. Its downturn LGD is at least the long-run average, {self.model.history.long_run_lgd:.1%}."
        )

    @property
    def method(self) -> Sequence[str]:
        lagged = f"lagged by {self.lag}, so the losses that a scenario's end would cause fall after the years shown"
        return [
            f"The drivers are years' means, {lagged if self.lag else 'not lagged'}.",
            f"The {self.basis.band * 100:g}% band is for the factors that the drivers do not explain, and leaves out "
            "the error of the estimates. The cumulative band has every year at the same edge.",
            "Standard errors and stars take the years as independent, which flatters them if years come in runs.",
            self._capital_method(),
            *([NO_IFRS9] if self.weighted else []),
        ]

    def contents(self) -> dict[str, Any]:
        def periods(scenario: Scenario) -> list[dict[str, object]]:
            rows, drivers = scenario.path.to_dict("index"), scenario.drivers.to_dict("index")
            if scenario.provisions is not None:
                for year, pools in scenario.provisions.items():
                    rows[year] |= {"provision": float(pools.sum()), "pools": pools.rename(str).to_dict()}
            return [{"period": str(year), **row, "drivers": drivers[year]} for year, row in rows.items()]

        filed = self.model.filed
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
            "calibration": filed and asdict(filed),
            "provisional": bool(filed and filed.provisional),
        }
