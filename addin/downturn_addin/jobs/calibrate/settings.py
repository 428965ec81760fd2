"""The settings of a calibration. Each of the engine's judgements is one, under the same name."""

from dataclasses import dataclass, replace
from typing import Annotated

from downturn.calibration.judgements import JUDGEMENTS, Judgements
from downturn.domain import Choice
from downturn.regulation import ASSET_CLASS
from downturn_addin.framework.options import Kind, Option
from downturn_addin.jobs.common.declared import (
    BAD,
    ECONOMY_PERIOD,
    FLOW_AMOUNT,
    FLOW_DATE,
    FLOW_ID,
    FLOW_KIND,
    REPEATED_FLOWS,
    SIGNS_OF_FLOWS,
    SOURCES,
    STATUS,
)
from downturn_addin.jobs.common.history_settings import OBLIGORS, PERIODS, LossSettings


def judged(name: str, kind: Kind = "number", beside: str = "") -> Option:
    judgement = JUDGEMENTS[name]
    takes = Choice(judgement.domain) if isinstance(judgement.domain, tuple) else kind
    return Option(takes, judgement.label, judgement.help, rare=True, beside=beside)


def _of_defaults(label: str, help: str, headed_as: str) -> Option:
    return Option("column", label, help, rare=True, only_for="loans", headed_as=headed_as)


@dataclass(frozen=True, kw_only=True)
class CalibrateSettings(LossSettings):
    obligors: Annotated[str | None, replace(OBLIGORS, rare=True)] = None
    periods: Annotated[str | None, replace(PERIODS, rare=True)] = None
    asset_class: Annotated[
        str, Option(ASSET_CLASS, "Asset class", "This has no effect on a calibration", rare=True, only_for="none")
    ] = "corporate"
    default_date: Annotated[
        str | None, Option("column", "Default date", "Each default counts in the year of this date", only_for="loans")
    ] = None
    indicators: Annotated[
        tuple[str, ...],
        Option(
            "column",
            "Economic indicator",
            "Downturns are dated by the economy's GDP, unemployment and property prices, unless you name its columns. "
            "You may also write growth(COLUMN) or change(COLUMN)",
            table="economy",
        ),
    ] = ()
    downturns: Annotated[
        tuple[str, ...],
        Option(
            "text",
            "Downturn dates",
            "Leave this out to have the downturns found in the economy, or write a span such as 2008:2010 or "
            "2008Q3:2010Q2",
        ),
    ] = ()
    margin_a: Annotated[float, replace(judged("margin_a"), label="Margin A", rare=False)] = Judgements.margin_a
    reason_a: Annotated[str, Option("text", "Reason for margin A", "The report prints this beside the margin")] = ""
    margin_b: Annotated[float, replace(judged("margin_b"), label="Margin B", rare=False)] = Judgements.margin_b
    reason_b: Annotated[str, Option("text", "Reason for margin B", "The report prints this beside the margin")] = ""

    bad: Annotated[tuple[str, ...], replace(BAD, beside="economy")] = ()
    span: Annotated[int, judged("span", "whole", "economy")] = Judgements.span
    plateau: Annotated[float, judged("plateau", beside="economy")] = Judgements.plateau
    closeness: Annotated[int, judged("closeness", "whole", "economy")] = Judgements.closeness
    min_correlation: Annotated[float, judged("min_correlation", beside="economy")] = Judgements.min_correlation
    max_lag: Annotated[int, judged("max_lag", "whole")] = Judgements.max_lag
    max_lead: Annotated[int, judged("max_lead", "whole")] = Judgements.max_lead
    min_defaults: Annotated[int, judged("min_defaults", "whole")] = Judgements.min_defaults
    measure: Annotated[str, judged("measure")] = Judgements.measure
    significance: Annotated[float, judged("significance")] = Judgements.significance
    prefer: Annotated[str, judged("prefer")] = Judgements.prefer
    price_fall: Annotated[float | None, judged("price_fall")] = None
    book_ltv: Annotated[float | None, judged("book_ltv")] = None
    collateral_volatility: Annotated[float, judged("collateral_volatility")] = Judgements.collateral_volatility
    sale_discount: Annotated[float, judged("sale_discount")] = Judgements.sale_discount
    fallback_margins: Annotated[str, judged("fallback_margins")] = Judgements.fallback_margins
    confidence: Annotated[float, judged("confidence")] = Judgements.confidence
    material_gap: Annotated[float, judged("material_gap")] = Judgements.material_gap

    lgd_at_floor: Annotated[
        str | None,
        _of_defaults(
            "LGD at the floor rate",
            "For a UK downturn LGD, this is each LGD with a floor on its discount rate",
            "lgd at floor",
        ),
    ] = None
    status: Annotated[str | None, replace(STATUS, rare=True, only_for="loans")] = None
    end_date: Annotated[
        str | None, _of_defaults("End date", "This is the date on which each default was cured or closed", "end_date")
    ] = None
    ltv: Annotated[
        str | None, _of_defaults("Loan-to-value", "The haircut approach applies the fall in prices to this", "ltv")
    ] = None
    economy_period: Annotated[str | None, ECONOMY_PERIOD] = None
    flow_id: Annotated[str | None, replace(FLOW_ID, rare=True)] = None
    flow_date: Annotated[str | None, replace(FLOW_DATE, rare=True)] = None
    amount: Annotated[str | None, replace(FLOW_AMOUNT, rare=True)] = None
    kind: Annotated[str | None, replace(FLOW_KIND, rare=True)] = None
    source: Annotated[
        str | None,
        Option(
            "column",
            "Flow's source",
            "This says where each recovery came from, such as collateral",
            rare=True,
            table="flows",
            headed_as=SOURCES,
        ),
    ] = None
    repeats: Annotated[str, REPEATED_FLOWS] = "once"
    # The flows only illustrate here, so odd signs are warned of and do not stop the run.
    mixed_signs: Annotated[str, replace(SIGNS_OF_FLOWS, beside="flows")] = "reversals"
    pool: Annotated[
        str | None,
        Option(
            "column",
            "LGD pool",
            "Name the column of each default's pool, to get a downturn LGD for each pool",
            headed_as="pool",
            is_choice=True,
            only_for="loans",
        ),
    ] = None
    estimated: Annotated[
        str | None,
        _of_defaults(
            "Estimated LGD",
            "Name the column of a continuous model's LGDs, to scale them to the long-run average",
            "estimated lgd",
        ),
    ] = None
