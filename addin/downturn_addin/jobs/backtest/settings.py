"""The settings of the back-test."""

from dataclasses import dataclass, replace
from typing import Annotated

from downturn.backtest.lights import MEASURES, TrafficLights
from downturn.backtest.scale import BUCKETS
from downturn.domain import Choice
from downturn_addin.framework.options import Option, Shape
from downturn_addin.framework.settings import Segmented
from downturn_addin.jobs.common.declared import COSTS, CUMULATIVE, RATE, STATUS, WORDS

_ESTIMATES = (
    "estimated, estimate, estimated lgd, lgd estimated, lgd estimate, predicted, predicted lgd, lgd predicted, "
    "model lgd, lgd model, forecast lgd, assigned lgd, expected lgd, elgd"
)
POOLS = "pool, lgd pool, pool id, pool name, lgd grade, lgd class, lgd bucket"
_REALISED = (
    "realised, realized, realised lgd, realized lgd, lgd realised, lgd realized, observed, observed lgd, "
    "lgd observed, actual, actual lgd, lgd actual, workout lgd, lgd"
)


def _limit(measure: str, colour: str, side: str = "below", only_for: Shape = "ended_workouts") -> Option:
    label = f"{colour.capitalize()} limit for {measure}"
    return Option(
        "number", label, f"The light is {colour} if the {measure} is {side} this", rare=True, only_for=only_for
    )


def _performing(label: str, help: str, headed_as: str) -> Option:
    return Option("column", f"Performing: {label}", help, rare=True, table="performing", headed_as=headed_as)


def _at_dates(label: str, help: str, headed_as: str) -> Option:
    return Option("column", label, help, rare=True, only_for="reference_dates", headed_as=headed_as)


@dataclass(frozen=True, kw_only=True)
class BacktestSettings(Segmented):
    estimated: Annotated[
        str | None,
        Option(
            "column",
            "Estimated LGD",
            "This is the LGD that the model gave before the default, or the name of its pool",
            headed_as=f"{_ESTIMATES}; {POOLS}",
            only_for="ended_workouts",
        ),
    ] = None
    realised: Annotated[
        str | None, Option("column", "Realised LGD", "This is the LGD that came about", headed_as=_REALISED)
    ] = None
    segment: Annotated[str | None, Option("column", "Segment", "Each segment is also tested on its own")] = None
    period: Annotated[
        str | None,
        Option("column", "End date", "This is the date or year in which each workout ended", headed_as="end_date"),
    ] = None
    status: Annotated[str | None, replace(STATUS, help=f"{STATUS.help}. Open cases are left out")] = None
    year: Annotated[
        int | None,
        Option(
            "whole", "Year to test", "Give a year to test only the workouts that ended in it, as the ECB's return does"
        ),
    ] = None
    initial_gauc: Annotated[
        tuple[str, ...],
        Option(
            "text",
            "gAUC at first validation",
            "Today's generalised AUC is tested against this. Write 0.7 for the book, or mortgage=0.7 for a segment",
            only_for="ended_workouts",
        ),
    ] = ()
    words: Annotated[tuple[str, ...], WORDS] = ()
    buckets: Annotated[
        str,
        Option(
            Choice(BUCKETS),
            "LGD buckets",
            "With auto, up to 20 distinct estimates are taken as grades. With ecb, the ECB's 12 buckets are always "
            "used",
            rare=True,
        ),
    ] = "auto"
    p_value_amber: Annotated[float | None, _limit("p-value", "amber", only_for="any")] = TrafficLights.p_value.amber
    p_value_red: Annotated[float | None, _limit("p-value", "red", only_for="any")] = TrafficLights.p_value.red
    gauc_amber: Annotated[float | None, _limit("gAUC", "amber")] = TrafficLights.gauc.amber
    gauc_red: Annotated[float | None, _limit("gAUC", "red")] = TrafficLights.gauc.red
    loss_capture_amber: Annotated[float | None, _limit("loss capture", "amber")] = TrafficLights.loss_capture.amber
    loss_capture_red: Annotated[float | None, _limit("loss capture", "red")] = TrafficLights.loss_capture.red
    clar_amber: Annotated[float | None, _limit("CLAR", "amber")] = TrafficLights.clar.amber
    clar_red: Annotated[float | None, _limit("CLAR", "red")] = TrafficLights.clar.red
    psi_amber: Annotated[float | None, replace(_limit("PSI", "amber", "above"), beside="performing")] = (
        TrafficLights.psi.amber
    )
    psi_red: Annotated[float | None, replace(_limit("PSI", "red", "above"), beside="performing")] = (
        TrafficLights.psi.red
    )
    fewest_defaults: Annotated[
        int,
        Option("whole", "Fewest defaults for a light", "A group with fewer defaults gets no traffic lights", rare=True),
    ] = TrafficLights.fewest_defaults
    performing_estimated: Annotated[
        str | None,
        _performing("estimated LGD", "This is each facility's estimate or pool", f"{_ESTIMATES}, lgd; {POOLS}"),
    ] = None
    performing_date: Annotated[
        str | None, _performing("date", "This is the date or year of each snapshot", "period")
    ] = None
    performing_segment: Annotated[str | None, _performing("segment", "This is each facility's segment", "segment")] = (
        None
    )
    facilities: Annotated[
        str | None,
        _performing(
            "facilities", "This counts the facilities that a row stands for", "facilities, count, number of facilities"
        ),
    ] = None
    pool_order: Annotated[
        tuple[str, ...],
        Option(
            "text",
            "Order of the pools",
            "List the pools from the lowest LGD up, if their names do not show the order",
            rare=True,
            only_for="ended_workouts",
        ),
    ] = ()
    rate: Annotated[str | None, RATE] = None
    costs: Annotated[tuple[str, ...], COSTS] = ()
    cumulative: Annotated[str | None, CUMULATIVE] = None
    reference_months: Annotated[
        str | None,
        _at_dates(
            "Months after default",
            "This counts the months from the default to each reference date",
            "reference months, months after default",
        ),
    ] = None
    elbe: Annotated[
        str | None,
        _at_dates("ELBE", "This is the best estimate of expected loss at each reference date", "elbe, el be"),
    ] = None
    lgd_in_default: Annotated[
        str | None,
        _at_dates(
            "LGD in-default",
            "This is the estimate at each reference date, with its downturn and margin",
            "lgd in default, estimated lgd in default, in default lgd, lgdd",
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
