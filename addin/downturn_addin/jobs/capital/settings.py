"""The settings of portfolio capital."""

from dataclasses import dataclass
from typing import Annotated

from downturn.regulation import REGIME
from downturn_addin.framework.options import Option
from downturn_addin.framework.settings import Settings


@dataclass(frozen=True, kw_only=True)
class CapitalSettings(Settings):
    id: Annotated[str | None, Option("column", "The column of loan or pool names")] = None
    segment: Annotated[
        str | None, Option("column", "The column of segments; otherwise the asset class is the segment")
    ] = None
    ead: Annotated[str | None, Option("column", "The column of exposures at default")] = None
    pd: Annotated[str | None, Option("column", "The column of PDs; 1 marks a default")] = None
    lgd: Annotated[str | None, Option("column", "The column of long-run LGDs")] = None
    asset_class: Annotated[str | None, Option("column", "The column of asset classes, or one class for every row")] = (
        None
    )
    maturity: Annotated[str | None, Option("column", "The column of maturities in years")] = None
    sales: Annotated[str | None, Option("column", "The column of annual sales in millions of euro", rare=True)] = None
    collateral: Annotated[
        str | None,
        Option(
            "column",
            "The column of collateral types: unsecured, financial, receivables, real_estate, other_physical",
            rare=True,
        ),
    ] = None
    secured_share: Annotated[
        str | None,
        Option("column", "The column of the share of each exposure that collateral covers, after haircuts", rare=True),
    ] = None
    b: Annotated[str | None, Option("column", "The column of b, or one number for every row")] = None
    rho: Annotated[str | None, Option("column", "The column of rho, or one number for every row")] = None
    defaulted: Annotated[str | None, Option("column", "The column of default flags")] = None
    subordinated: Annotated[str | None, Option("column", "The column of subordination flags", rare=True)] = None
    elbe: Annotated[
        str | None, Option("column", "The column of best estimates of loss on defaulted exposures", rare=True)
    ] = None
    downturn_lgd: Annotated[str | None, Option("column", "The column of downturn-years average LGDs", rare=True)] = None
    reference_lgd: Annotated[str | None, Option("column", "The column of EBA reference values", rare=True)] = None
    regime: Annotated[str, Option(REGIME, "basel3 or basel2")] = "basel3"
    pd_floor: Annotated[
        tuple[str, ...], Option("text", "Override the PD floor: 0.001 for all classes, or mortgage=0.001", rare=True)
    ] = ()
    lgd_floor: Annotated[
        tuple[str, ...],
        Option("text", "Override the LGD floor: 0.1 for all, mortgage=0.2 or real_estate=0.15", rare=True),
    ] = ()
