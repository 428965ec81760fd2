"""The settings of a stress test."""

from dataclasses import dataclass
from typing import Annotated

from downturn.calibration.judgements import Judgements
from downturn_addin.framework.options import Option
from downturn_addin.jobs.common.declared import BAD
from downturn_addin.jobs.common.history_settings import LossSettings

SCENARIO = "scenario, scenario name"
_DRIVER = "The economy's COL, growth(COL) or change(COL) that drives the"


@dataclass(frozen=True, kw_only=True)
class StressSettings(LossSettings):
    pd_drivers: Annotated[tuple[str, ...], Option("column", f"{_DRIVER} PD", table="economy")] = ()
    lgd_drivers: Annotated[tuple[str, ...], Option("column", f"{_DRIVER} LGD", table="economy")] = ()
    weights: Annotated[tuple[str, ...], Option("text", "NAME=0.3: a scenario's probability. They sum to 1")] = ()
    discount_rate: Annotated[float, Option("number", "The yearly rate at which losses are discounted")] = 0.0
    run_off: Annotated[bool, Option("switch", "Defaulted loans are not replaced, as for a provision")] = False
    lag: Annotated[int, Option("whole", "Years by which the drivers are lagged", rare=True)] = 0
    band: Annotated[float, Option("number", "The chance that a year stays within its band", rare=True)] = 0.9
    bad: Annotated[tuple[str, ...], BAD] = ()
    economy_period: Annotated[
        str | None, Option("column", "The economy's column of periods", True, "economy", "period")
    ] = None
    scenario_period: Annotated[
        str | None, Option("column", "The scenarios' column of periods", True, "scenario", "period")
    ] = None
    scenario_name: Annotated[
        str | None, Option("column", "The column that names the scenarios", True, "scenario", SCENARIO)
    ] = None

    house_prices: Annotated[
        str | None, Option("column", "The level of house prices, for the pools", True, "economy", named_only=True)
    ] = None
    pool: Annotated[str | None, Option("column", "The pools' column of names", True, "pools", "id")] = None
    pool_ead: Annotated[str | None, Option("column", "The pools' column of exposures", True, "pools", "ead")] = None
    ltv: Annotated[str | None, Option("column", "The pools' column of loan-to-value ratios", True, "pools", "ltv")] = (
        None
    )
    collateral_volatility: Annotated[
        float, Option("number", "The yearly volatility of one property's value, for the pools", rare=True)
    ] = Judgements.collateral_volatility
    sale_years: Annotated[float, Option("number", "Years from a default to the sale, for the pools", rare=True)] = 1.0
    sale_discount: Annotated[
        float, Option("number", "Share of the value lost in a sale, with costs, for the pools", rare=True)
    ] = Judgements.sale_discount
