"""The settings of portfolio capital."""

from dataclasses import dataclass
from typing import Annotated

from downturn.domain import Choice
from downturn.regulation import CAPITAL_REGIME
from downturn_addin.framework.options import Option
from downturn_addin.framework.settings import Settings

SALES_UNITS = {"euro": 1e-6, "thousands": 1e-3, "millions": 1.0, "billions": 1e3}  # each in millions
GROUPS = (
    "group id, obligor group, obligor group id, client group, customer group id, group of connected clients, gcc id"
)
OBLIGORS = "obligor, obligor id, borrower, borrower id, customer id, client id, counterparty, counterparty id"
_IDS = "id, loan id, loan, loan number, exposure id, facility, facility id, account id, name"


def _numbers(what: str, *, rare: bool = True, headed_as: str = "") -> Option:
    return Option("column", f"The column of {what}, or one number for every row", rare=rare, headed_as=headed_as)


def _flags(what: str, *, headed_as: str = "") -> Option:
    return Option("column", f"The column of {what} flags, or yes or no for every row", rare=True, headed_as=headed_as)


@dataclass(frozen=True, kw_only=True)
class CapitalSettings(Settings):
    id: Annotated[
        str | None, Option("column", "The column of loan or pool names", headed_as=f"{_IDS}; pool, pool id")
    ] = None
    segment: Annotated[
        str | None, Option("column", "The column of segments; otherwise the asset class is the segment")
    ] = None
    ead: Annotated[str | None, _numbers("exposures at default", rare=False)] = None
    pd: Annotated[str | None, _numbers("PDs, where 1 marks a default", rare=False)] = None
    lgd: Annotated[str | None, _numbers("long-run average LGDs, weighted by defaults", rare=False)] = None
    elgd: Annotated[
        str | None,
        _numbers(
            "fitted ELGDs, from which the US formula, Rösch-Scheule and Frye-Jacobs start",
            rare=False,
            headed_as="elgd, expected lgd, fitted elgd",
        ),
    ] = None
    asset_class: Annotated[str | None, Option("column", "The column of asset classes, or one class for every row")] = (
        None
    )
    class_map: Annotated[
        tuple[str, ...], Option("text", "The class of one of your own labels, such as Retail=other_retail")
    ] = ()
    maturity: Annotated[str | None, _numbers("maturities, in years or as dates", rare=False)] = None
    as_of: Annotated[
        str | None,
        Option(
            "column",
            "The reporting date, or its column, from which dates of maturity and of default are counted",
            rare=True,
            headed_as="as of, as of date, reporting date, report date, reference date, snapshot date",
        ),
    ] = None
    sales: Annotated[
        str | None,
        _numbers("annual sales"),
    ] = None
    sales_unit: Annotated[
        str | None,
        Option(Choice(tuple(SALES_UNITS)), "The unit of sales; otherwise the header's, or millions of euro", rare=True),
    ] = None
    collateral: Annotated[
        str | None,
        Option(
            "column",
            "The column of collateral types, or one for every row: unsecured, financial, receivables, real_estate, "
            "other_physical",
            rare=True,
        ),
    ] = None
    secured_share: Annotated[str | None, _numbers("the shares that collateral covers, after haircuts")] = None
    b: Annotated[str | None, _numbers("b", rare=False)] = None
    rho: Annotated[str | None, _numbers("rho", rare=False)] = None
    defaulted: Annotated[
        str | None,
        Option(
            "column",
            "The column that decides which rows are defaults: of flags, IFRS 9 stages or days past due; or yes or no "
            "for every row. Without one, any such column counts",
        ),
    ] = None
    subordinated: Annotated[str | None, _flags("subordination")] = None
    elbe: Annotated[str | None, _numbers("best estimates of loss on defaulted exposures")] = None
    months_in_default: Annotated[
        str | None,
        _numbers(
            "months in default, or of default dates, for elbe_curve",
            headed_as="months in default, months since default, time in default; default date, date of default",
        ),
    ] = None
    downturn_lgd: Annotated[str | None, _numbers("downturn-years average LGDs")] = None
    reference_lgd: Annotated[str | None, _numbers("EBA reference values")] = None
    calibrated_lgd: Annotated[
        str | None, _numbers("calibrated downturn LGDs", headed_as="calibrated lgd, calibrated downturn lgd")
    ] = None
    regime: Annotated[
        str, Option(CAPITAL_REGIME, "basel3, basel2, or crr3 for Basel III with the EU's supporting factors")
    ] = "basel3"
    own_lgd: Annotated[
        bool,
        Option("switch", "What-if: use your own LGDs where Basel III allows only the foundation LGD", rare=True),
    ] = False
    foundation_maturity: Annotated[
        float | None,
        Option(
            "number",
            "The maturity wherever a foundation LGD is used: 2.5, unless your supervisor asks for the measured one. "
            "Without it each row keeps its own",
            rare=True,
        ),
    ] = None
    pd_floor: Annotated[
        tuple[str, ...], Option("text", "Override the PD floor: 0.001 for all classes, or mortgage=0.001", rare=True)
    ] = ()
    lgd_floor: Annotated[
        tuple[str, ...],
        Option("text", "Override the LGD floor: 0.1 for all, mortgage=0.2 or real_estate=0.15", rare=True),
    ] = ()
    collateral_value: Annotated[
        str | None,
        _numbers(
            "collateral values, before Basel's haircut of 40%; for financial collateral, after its own",
            headed_as="collateral value, collateral amount, collateral market value, value of collateral",
        ),
    ] = None
    obligor: Annotated[
        str | None,
        Option(
            "column",
            "For crr3: the column of obligors, or of their groups, whose loans are added up for the SME factor",
            rare=True,
            headed_as=f"{GROUPS}; {OBLIGORS}",
        ),
    ] = None
    amount_owed: Annotated[
        str | None,
        _numbers(
            "what each obligor's group owes in euro, for crr3, if the list does not have it all",
            headed_as="amount owed, total amount owed, group amount owed",
        ),
    ] = None
    sme: Annotated[str | None, _flags("crr3's SME")] = None
    infrastructure: Annotated[
        str | None, _flags("crr3's qualifying infrastructure", headed_as="infrastructure, qualifying infrastructure")
    ] = None
    pool: Annotated[
        str | None,
        Option(
            "column",
            "The column of LGD pools. With a calibration by pool, the list needs no lgd",
            headed_as="pool, lgd pool, pool name, pool id",
        ),
    ] = None
