"""The settings of the back-test."""

from dataclasses import dataclass, replace
from typing import Annotated

from downturn.backtest.lights import MEASURES, TrafficLights
from downturn.backtest.scale import BUCKETS
from downturn.domain import Choice
from downturn_addin.framework.options import Option
from downturn_addin.framework.settings import Segmented
from downturn_addin.jobs.common.declared import COSTS, CUMULATIVE, RATE, WORDS

_ESTIMATES = (
    "estimated, estimate, estimated lgd, lgd estimated, lgd estimate, predicted, predicted lgd, lgd predicted, "
    "model lgd, lgd model, forecast lgd, assigned lgd, expected lgd, elgd"
)
POOLS = "pool, lgd pool, pool id, pool name, lgd grade, lgd class, lgd bucket"
_REALISED = (
    "realised, realized, realised lgd, realized lgd, lgd realised, lgd realized, observed, observed lgd, "
    "lgd observed, actual, actual lgd, lgd actual, workout lgd, lgd"
)


def _limit(help: str) -> Option:
    return Option("number", help, rare=True)


def _performing(help: str, headed_as: str) -> Option:
    return Option("column", f"The performing table's column of {help}", True, "performing", headed_as)


@dataclass(frozen=True, kw_only=True)
class BacktestSettings(Segmented):
    estimated: Annotated[
        str | None,
        Option("column", "The column of estimated LGDs, or of the names of pools", headed_as=f"{_ESTIMATES}; {POOLS}"),
    ] = None
    realised: Annotated[str | None, Option("column", "The column of realised LGDs", headed_as=_REALISED)] = None
    segment: Annotated[str | None, Option("column", "The column of segments")] = None
    period: Annotated[
        str | None, Option("column", "The column of the dates or years in which workouts closed", headed_as="end_date")
    ] = None
    status: Annotated[
        str | None, Option("column", "The column of cured, closed or open; open cases are left out", headed_as="status")
    ] = None
    year: Annotated[int | None, Option("whole", "Test only the workouts of this year, as the ECB's return does")] = None
    initial_gauc: Annotated[
        tuple[str, ...], Option("text", "The gAUC at the first validation: 0.7 for the book, or mortgage=0.7")
    ] = ()
    words: Annotated[tuple[str, ...], WORDS] = ()
    buckets: Annotated[
        str,
        Option(Choice(BUCKETS), "auto takes up to 20 distinct estimates as grades; ecb always uses its 12", rare=True),
    ] = "auto"
    p_value_amber: Annotated[float | None, _limit("A p-value below this is amber")] = TrafficLights.p_value.amber
    p_value_red: Annotated[float | None, _limit("A p-value below this is red")] = TrafficLights.p_value.red
    gauc_amber: Annotated[float | None, _limit("A gAUC below this is amber")] = TrafficLights.gauc.amber
    gauc_red: Annotated[float | None, _limit("A gAUC below this is red")] = TrafficLights.gauc.red
    loss_capture_amber: Annotated[float | None, _limit("Loss capture below this is amber")] = (
        TrafficLights.loss_capture.amber
    )
    loss_capture_red: Annotated[float | None, _limit("Loss capture below this is red")] = TrafficLights.loss_capture.red
    clar_amber: Annotated[float | None, _limit("A CLAR below this is amber")] = TrafficLights.clar.amber
    clar_red: Annotated[float | None, _limit("A CLAR below this is red")] = TrafficLights.clar.red
    psi_amber: Annotated[float | None, _limit("A PSI above this is amber")] = TrafficLights.psi.amber
    psi_red: Annotated[float | None, _limit("A PSI above this is red")] = TrafficLights.psi.red
    fewest_defaults: Annotated[int, Option("whole", "A smaller group gets no lights", rare=True)] = (
        TrafficLights.fewest_defaults
    )
    performing_estimated: Annotated[str | None, _performing("estimated LGDs", f"{_ESTIMATES}, lgd; {POOLS}")] = None
    performing_date: Annotated[str | None, _performing("dates or years", "period")] = None
    performing_segment: Annotated[str | None, _performing("segments", "segment")] = None
    facilities: Annotated[
        str | None, _performing("how many facilities a row stands for", "facilities, count, number of facilities")
    ] = None
    pool_order: Annotated[
        tuple[str, ...], Option("text", "The pools from the lowest LGD up, if their names do not show it", rare=True)
    ] = ()
    rate: Annotated[str | None, RATE] = None
    costs: Annotated[tuple[str, ...], COSTS] = ()
    cumulative: Annotated[str | None, CUMULATIVE] = None
    reference_months: Annotated[
        str | None,
        Option(
            "column",
            "The column of months from the default to each reference date",
            rare=True,
            headed_as="reference months, months after default",
        ),
    ] = None
    elbe: Annotated[
        str | None, Option("column", "The column of ELBEs at those dates", rare=True, headed_as="elbe, el be")
    ] = None
    lgd_in_default: Annotated[
        str | None,
        Option(
            "column",
            "The column of LGDs in-default at those dates",
            rare=True,
            headed_as="lgd in default, estimated lgd in default, in default lgd, lgdd",
        ),
    ] = None

    def limits(self) -> TrafficLights:
        limits = {
            name: replace(
                getattr(TrafficLights, name), amber=getattr(self, f"{name}_amber"), red=getattr(self, f"{name}_red")
            )
            for name in MEASURES
        }
        return TrafficLights(**limits, fewest_defaults=self.fewest_defaults)
