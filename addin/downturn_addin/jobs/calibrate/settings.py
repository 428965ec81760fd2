"""The settings of a calibration. Each of the engine's judgements is one, under the same name."""

from dataclasses import dataclass
from typing import Annotated

from downturn.calibration.judgements import JUDGEMENTS, Judgements
from downturn.domain import Choice
from downturn_addin.framework.options import Kind, Option
from downturn_addin.jobs.common.declared import BAD, REPEATED_FLOWS, SIGNS_OF_FLOWS, flow_column
from downturn_addin.jobs.common.history_settings import LossSettings


def judged(name: str, kind: Kind = "number", rare: bool = True) -> Option:
    domain = JUDGEMENTS[name].domain
    return Option(Choice(domain) if isinstance(domain, tuple) else kind, JUDGEMENTS[name].help, rare=rare)


def _column(help: str, headed_as: str, table: str = "") -> Option:
    return Option("column", help, rare=True, table=table, headed_as=headed_as)


@dataclass(frozen=True, kw_only=True)
class CalibrateSettings(LossSettings):
    default_date: Annotated[
        str | None,
        Option(
            "column",
            "The column of default dates, where each row is a default",
        ),
    ] = None
    indicators: Annotated[
        tuple[str, ...],
        Option(
            "column",
            "The economy's COL, growth(COL) or change(COL). By default its GDP, unemployment and property prices",
            table="economy",
        ),
    ] = ()
    downturns: Annotated[
        tuple[str, ...], Option("text", "Dates such as 2008:2010 or 2008Q3:2010Q2, in place of the search")
    ] = ()
    margin_a: Annotated[float, judged("margin_a", rare=False)] = Judgements.margin_a
    reason_a: Annotated[str, Option("text", "The reason for margin A")] = ""
    margin_b: Annotated[float, judged("margin_b", rare=False)] = Judgements.margin_b
    reason_b: Annotated[str, Option("text", "The reason for margin B")] = ""

    bad: Annotated[tuple[str, ...], BAD] = ()
    span: Annotated[int, judged("span", "whole")] = Judgements.span
    plateau: Annotated[float, judged("plateau")] = Judgements.plateau
    closeness: Annotated[int, judged("closeness", "whole")] = Judgements.closeness
    min_correlation: Annotated[float, judged("min_correlation")] = Judgements.min_correlation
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
        _column(
            "The column of each default's LGD at a floor on the discount rate, for a UK downturn LGD", "lgd at floor"
        ),
    ] = None
    status: Annotated[str | None, _column("The column of cured, closed or open", "status")] = None
    end_date: Annotated[str | None, _column("The column of dates on which defaults ended", "end_date")] = None
    ltv: Annotated[str | None, _column("The column of loan-to-value ratios, for a haircut", "ltv")] = None
    economy_period: Annotated[str | None, _column("The economy's column of periods", "period", "economy")] = None
    flow_id: Annotated[str | None, flow_column("loan_id", rare=True)] = None
    flow_date: Annotated[str | None, flow_column("flow_date", rare=True)] = None
    amount: Annotated[str | None, flow_column("amount", rare=True)] = None
    kind: Annotated[str | None, flow_column("kind", rare=True)] = None
    source: Annotated[
        str | None, _column("The flows' column of sources of recovery", "source, recovery source", "flows")
    ] = None
    repeats: Annotated[str, REPEATED_FLOWS] = "once"
    # The flows only illustrate here, so odd signs are warned of and do not stop the run.
    mixed_signs: Annotated[str, SIGNS_OF_FLOWS] = "reversals"
    pool: Annotated[str | None, Option("column", "The column of pools, to calibrate each one", headed_as="pool")] = None
    estimated: Annotated[
        str | None,
        _column("The column of a continuous model's LGDs, to scale them to the long-run average", "estimated lgd"),
    ] = None
