"""The inputs and settings of every job that reads a history."""

from dataclasses import dataclass
from typing import Annotated

from downturn.regulation import ASSET_CLASS
from downturn_addin.framework.job import Input
from downturn_addin.framework.options import Option
from downturn_addin.framework.settings import Segmented
from downturn_addin.jobs.common.declared import ANY_SHAPE, COSTS, CUMULATIVE, RATE, WORDS

INPUTS_WITHOUT_DRIVERS = (
    Input(
        "history",
        "It has a row for each period, with its defaults, or a row for each loan",
        headed_as=("default_period",),
        shapes=ANY_SHAPE,
        needs=(("lgd", "recovery", "loss_rate", "loss"),),
        label="History",
    ),
    Input(
        "obligor_table",
        "If the history lists only defaults, this gives the obligors at the start of each year, and of each segment",
        required=False,
        headed_as=("period",),
        named_by=("obligors",),
        by_segment=True,
        label="Obligors by year",
    ),
)
INPUTS = (
    *INPUTS_WITHOUT_DRIVERS,
    Input(
        "economy",
        "It has the drivers by period, if the history lacks them. Its periods may be shorter than the history's",
        required=False,
        headed_as=("period",),
        named_by=("pd_drivers", "lgd_drivers"),
        by_segment=True,
        label="Economy",
    ),
)
RANGE_HELP = "A range with headers and a row for each period: the period, a default rate or defaults and obligors"
EXAMPLE = (
    '{"year","default rate","LGD";2001,0.031,0.45;2002,0.038,0.47;2003,0.033,0.39;2004,0.022,0.25;'
    "2005,0.015,0.17;2006,0.013,0.22;2007,0.012,0.39;2008,0.019,0.51}"
)
PERIOD = Option("column", "Period", "This is each row's year, quarter, month or date")
OBLIGORS = Option(
    "column",
    "Number of obligors",
    "Give a number, or name its column. Without it, the portfolio is taken to be very large",
    is_choice=True,
)
PERIODS = Option(
    "text", "Periods to use", "Leave this out to use them all, or write a span such as 1988:2008 or 1988:1992,2008"
)
SAMPLING_NOISE = Option(
    "switch", "Allow for sampling noise", "The fit trusts a period's LGD less when it is the mean of few defaults"
)
CLIP = Option(
    "number",
    "Distance from 0 and 1",
    "The fit cannot take a recovery rate of exactly 0 or 1. Give a distance, such as 0.001, to keep from both",
    rare=True,
)


@dataclass(frozen=True, kw_only=True)
class DefaultSettings(Segmented):
    """The default side of a history."""

    period: Annotated[str | None, PERIOD] = None
    default_rate: Annotated[
        str | None,
        Option(
            "column",
            "Default rate",
            "This is the share of obligors that defaulted in each period",
            group="defaults",
            only_for="periods",
        ),
    ] = None
    defaults: Annotated[
        str | None,
        Option(
            "column",
            "Number of defaults",
            "This counts the defaults of each period",
            group="defaults",
            only_for="periods",
        ),
    ] = None
    defaulted: Annotated[
        str | None,
        Option(
            "column",
            "Default flag",
            "This marks the loans that defaulted. Write all if every row is a default",
            group="defaults",
            only_for="loans",
        ),
    ] = None
    id: Annotated[
        str | None,
        Option(
            "column",
            "Loan ID",
            "This shows up a loan that is listed twice",
            rare=True,
            headed_as="loan_id",
            only_for="loans",
        ),
    ] = None
    obligors: Annotated[str | None, OBLIGORS] = None
    periods: Annotated[str | None, PERIODS] = None
    annual: Annotated[
        bool,
        Option(
            "switch",
            "Average to years",
            "A quarterly or monthly history is averaged to years",
            rare=True,
            only_for="periods",
        ),
    ] = False
    asset_class: Annotated[
        str, Option(ASSET_CLASS, "Asset class", "Capital is worked out by Basel's formula for this class")
    ] = "corporate"


@dataclass(frozen=True, kw_only=True)
class LossSettings(DefaultSettings):
    """A history with its losses."""

    lgd: Annotated[
        str | None, Option("column", "LGD", "This is the share of the exposure that was lost", group="losses")
    ] = None
    recovery: Annotated[
        str | None,
        Option(
            "column",
            "Recovery",
            "This is the share that was recovered. For single loans it may be an amount",
            group="losses",
        ),
    ] = None
    loss_rate: Annotated[
        str | None,
        Option(
            "column",
            "Loss rate",
            "This is each period's loss as a share of the whole portfolio",
            group="losses",
            only_for="periods",
        ),
    ] = None
    loss: Annotated[
        str | None,
        Option(
            "column",
            "Amount lost",
            "This is divided by the EAD to give each loan's LGD",
            group="losses",
            only_for="loans",
        ),
    ] = None
    ead: Annotated[str | None, Option("column", "EAD", "This is each loan's exposure at default", only_for="loans")] = (
        None
    )
    lgd_sd: Annotated[
        str | None,
        Option(
            "column",
            "Standard deviation of LGDs",
            "This is the spread of the single LGDs within each period",
            rare=True,
            only_for="periods",
            headed_as="lgd sd, lgd std, lgd stdev, lgd std dev, lgd standard deviation, lgd vol, lgd volatility",
        ),
    ] = None
    lgd_count: Annotated[
        str | None,
        Option(
            "column",
            "Number of LGDs",
            "This counts the LGDs behind each period's mean. Without it, the defaults are counted",
            rare=True,
            only_for="periods",
        ),
    ] = None
    clip: Annotated[float | None, CLIP] = None
    rate: Annotated[str | None, RATE] = None
    costs: Annotated[tuple[str, ...], COSTS] = ()
    cumulative: Annotated[str | None, CUMULATIVE] = None
    words: Annotated[tuple[str, ...], WORDS] = ()


@dataclass(frozen=True, kw_only=True)
class PdDriverSettings(DefaultSettings):
    pd_drivers: Annotated[
        tuple[str, ...],
        Option(
            "column",
            "PD driver",
            "Name each column that drives the PD. You may also write growth(COLUMN) or change(COLUMN)",
        ),
    ] = ()
    lag: Annotated[
        int,
        Option(
            "whole",
            "Lag of the drivers",
            "The drivers are taken from this many periods earlier. Give 0 if they are lagged already",
            rare=True,
        ),
    ] = 1


@dataclass(frozen=True, kw_only=True)
class DriverSettings(PdDriverSettings, LossSettings):
    lgd_drivers: Annotated[
        tuple[str, ...], Option("column", "LGD driver", "Name each column that drives the recovery")
    ] = ()
