"""The settings of a stress test."""

from dataclasses import dataclass
from typing import Annotated

from downturn.calibration.judgements import Judgements
from downturn_addin.framework.options import Option
from downturn_addin.jobs.common.declared import BAD, ECONOMY_PERIOD
from downturn_addin.jobs.common.history_settings import LossSettings

SCENARIO = "scenario, scenario name"


def _driver(of: str) -> Option:
    help = f"Name each column of the economy that drives the {of}. You may also write growth(COLUMN) or change(COLUMN)"
    return Option("column", f"{of} driver", help, table="economy")


def _column(label: str, help: str, table: str, headed_as: str) -> Option:
    return Option("column", label, help, rare=True, table=table, headed_as=headed_as)


def _of_pools(label: str, help: str) -> Option:
    return Option("number", label, help, rare=True, beside="pools")


@dataclass(frozen=True, kw_only=True)
class StressSettings(LossSettings):
    pd_drivers: Annotated[tuple[str, ...], _driver("PD")] = ()
    lgd_drivers: Annotated[tuple[str, ...], _driver("LGD")] = ()
    weights: Annotated[
        tuple[str, ...],
        Option(
            "text",
            "Scenario weight",
            "Give each scenario's probability, such as severe=0.3, to get a weighted loss. They must sum to 1",
        ),
    ] = ()
    discount_rate: Annotated[
        float, Option("number", "Discount rate", "Future losses are discounted at this yearly rate")
    ] = 0.0
    run_off: Annotated[
        bool, Option("switch", "Book runs off", "Defaulted loans are not replaced, as for a provision")
    ] = False
    lag: Annotated[
        int, Option("whole", "Lag of the drivers", "The drivers are taken from this many years earlier", rare=True)
    ] = 0
    band: Annotated[
        float,
        Option(
            "number", "Confidence of the band", "This is the chance that a year's loss stays within its band", rare=True
        ),
    ] = 0.9
    bad: Annotated[tuple[str, ...], BAD] = ()
    economy_period: Annotated[str | None, ECONOMY_PERIOD] = None
    scenario_period: Annotated[
        str | None, _column("Scenario's period", "This is each row's year, quarter or month", "scenario", "period")
    ] = None
    scenario_name: Annotated[
        str | None, _column("Scenario's name", "This says which scenario each row belongs to", "scenario", SCENARIO)
    ] = None

    house_prices: Annotated[
        str | None,
        Option(
            "column",
            "House prices",
            "Name the economy's column with the level of house prices, which secure the pools",
            rare=True,
            table="economy",
            named_only=True,
            beside="pools",
        ),
    ] = None
    pool: Annotated[str | None, _column("Pool's name", "This names each secured pool", "pools", "id")] = None
    pool_ead: Annotated[
        str | None, _column("Pool's exposure", "This is what each secured pool owes", "pools", "ead")
    ] = None
    ltv: Annotated[
        str | None, _column("Pool's loan-to-value", "This is each pool's exposure over its collateral", "pools", "ltv")
    ] = None
    collateral_volatility: Annotated[
        float, _of_pools("Volatility of collateral", "This is the yearly volatility of one property's value")
    ] = Judgements.collateral_volatility
    sale_years: Annotated[float, _of_pools("Years to sale", "Collateral is sold this long after the default")] = 1.0
    sale_discount: Annotated[
        float, _of_pools("Forced-sale discount", "This share of the value is lost in a sale, with its costs")
    ] = Judgements.sale_discount
