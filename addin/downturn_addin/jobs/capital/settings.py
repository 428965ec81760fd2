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


def _numbers(label: str, help: str, *, rare: bool = True, headed_as: str = "", beside: str = "") -> Option:
    help += ". One number may stand for every row"
    return Option("column", label, help, rare=rare, headed_as=headed_as, beside=beside)


def _flags(label: str, help: str, *, headed_as: str = "") -> Option:
    return Option("column", label, f"{help}. Yes or no may stand for every row", rare=True, headed_as=headed_as)


@dataclass(frozen=True, kw_only=True)
class CapitalSettings(Settings):
    id: Annotated[
        str | None,
        Option("column", "Loan ID", "This names each loan or pool in the report", headed_as=f"{_IDS}; pool, pool id"),
    ] = None
    segment: Annotated[
        str | None, Option("column", "Segment", "Totals are given by segment, or without this by asset class")
    ] = None
    ead: Annotated[str | None, _numbers("EAD", "This is the exposure at default", rare=False)] = None
    pd: Annotated[
        str | None, _numbers("PD", "This is the probability of default, where 1 marks a default", rare=False)
    ] = None
    lgd: Annotated[
        str | None, _numbers("Long-run LGD", "This is the long-run average, weighted by defaults", rare=False)
    ] = None
    elgd: Annotated[
        str | None,
        _numbers(
            "Fitted expected LGD",
            "The US formula, Rösch-Scheule and Frye-Jacobs start from this",
            rare=False,
            headed_as="elgd, expected lgd, fitted elgd",
        ),
    ] = None
    asset_class: Annotated[
        str | None,
        Option(
            "column",
            "Asset class",
            "Name the column of Basel asset classes, or give one class for every row",
            is_choice=True,
        ),
    ] = None
    class_map: Annotated[
        tuple[str, ...],
        Option(
            "text",
            "Class of your own label",
            "Say which Basel class one of your own labels means, such as Retail=other_retail",
            rare=True,
        ),
    ] = ()
    maturity: Annotated[str | None, _numbers("Maturity", "This is in years, or a date", rare=False)] = None
    as_of: Annotated[
        str | None,
        Option(
            "column",
            "Reporting date",
            "Dates of maturity and of default are counted from this. Give a date, or name its column",
            rare=True,
            headed_as="as of, as of date, reporting date, report date, reference date, snapshot date",
        ),
    ] = None
    sales: Annotated[str | None, _numbers("Annual sales", "A firm with low sales gets a lower asset correlation")] = (
        None
    )
    sales_unit: Annotated[
        str | None,
        Option(
            Choice(tuple(SALES_UNITS)),
            "Unit of sales",
            "Without this, sales are in the header's unit, or else in millions of euro",
            rare=True,
        ),
    ] = None
    collateral: Annotated[
        str | None,
        Option(
            "column",
            "Collateral type",
            "This is unsecured, financial, receivables, real_estate or other_physical. One type may stand for every "
            "row",
            rare=True,
        ),
    ] = None
    secured_share: Annotated[
        str | None, _numbers("Secured share", "This is the share that collateral covers, after haircuts")
    ] = None
    b: Annotated[
        str | None,
        _numbers(
            "Rösch-Scheule b", "This is how strongly recoveries follow the economy, from the joint fit", rare=False
        ),
    ] = None
    rho: Annotated[
        str | None,
        _numbers("Rösch-Scheule rho", "This is the correlation of PD and LGD, from the joint fit", rare=False),
    ] = None
    defaulted: Annotated[
        str | None,
        Option(
            "column",
            "Default flag",
            "Flags, IFRS 9 stages or days past due show the defaults. Name a column to let it alone decide, or give "
            "yes or no for every row",
        ),
    ] = None
    subordinated: Annotated[str | None, _flags("Subordinated", "This marks subordinated loans")] = None
    elbe: Annotated[str | None, _numbers("ELBE", "This is the best estimate of expected loss on a defaulted loan")] = (
        None
    )
    months_in_default: Annotated[
        str | None,
        _numbers(
            "Months in default",
            "The ELBE curve is read at this age. A default date will also do",
            headed_as="months in default, months since default, time in default; default date, date of default",
            beside="elbe_curve",
        ),
    ] = None
    downturn_lgd: Annotated[
        str | None, _numbers("LGD of downturn years", "This is the average LGD of the downturn years")
    ] = None
    reference_lgd: Annotated[
        str | None, _numbers("EBA reference value", "This is the average LGD of the two years of highest loss")
    ] = None
    calibrated_lgd: Annotated[
        str | None,
        _numbers(
            "Calibrated LGD",
            "This is a downturn LGD that has been calibrated already",
            headed_as="calibrated lgd, calibrated downturn lgd",
        ),
    ] = None
    regime: Annotated[
        str,
        Option(
            CAPITAL_REGIME,
            "Capital rules",
            "Choose basel3, basel2, or crr3 for Basel III with the EU's supporting factors",
        ),
    ] = "basel3"
    own_lgd: Annotated[
        bool,
        Option(
            "switch",
            "Own LGDs everywhere",
            "As a what-if, your own LGDs are used even where Basel III allows only the foundation LGD",
            rare=True,
        ),
    ] = False
    foundation_maturity: Annotated[
        float | None,
        Option(
            "number",
            "Foundation maturity",
            "Rows on a foundation LGD keep their own maturity without this. Give 2.5, unless your supervisor asks for "
            "the measured one",
            rare=True,
        ),
    ] = None
    pd_floor: Annotated[
        tuple[str, ...],
        Option(
            "text",
            "PD floor",
            "This replaces Basel's floor. Write 0.001 for all classes, or mortgage=0.001 for one",
            rare=True,
        ),
    ] = ()
    lgd_floor: Annotated[
        tuple[str, ...],
        Option(
            "text",
            "LGD floor",
            "This replaces Basel's floor. Write 0.1 for all, mortgage=0.2 for a class, or real_estate=0.15 for a type "
            "of collateral",
            rare=True,
        ),
    ] = ()
    collateral_value: Annotated[
        str | None,
        _numbers(
            "Collateral value",
            "This is before Basel's haircut of 40%, but for financial collateral after its own haircut",
            headed_as="collateral value, collateral amount, collateral market value, value of collateral",
        ),
    ] = None
    obligor: Annotated[
        str | None,
        Option(
            "column",
            "Obligor or group",
            "Under crr3, the loans of each are added up for the SME factor",
            rare=True,
            headed_as=f"{GROUPS}; {OBLIGORS}",
        ),
    ] = None
    amount_owed: Annotated[
        str | None,
        _numbers(
            "Amount owed by the group",
            "Under crr3, this is all that the obligor's group owes in euro, if the list has only part",
            headed_as="amount owed, total amount owed, group amount owed",
        ),
    ] = None
    sme: Annotated[str | None, _flags("SME", "Under crr3, this marks small and medium-sized enterprises")] = None
    infrastructure: Annotated[
        str | None,
        _flags(
            "Infrastructure",
            "Under crr3, this marks qualifying infrastructure",
            headed_as="infrastructure, qualifying infrastructure",
        ),
    ] = None
    pool: Annotated[
        str | None,
        Option(
            "column",
            "LGD pool",
            "With a calibration by pool, each loan takes its pool's LGD and needs none of its own",
            headed_as="pool, lgd pool, pool name, pool id",
            beside="calibration",
        ),
    ] = None
