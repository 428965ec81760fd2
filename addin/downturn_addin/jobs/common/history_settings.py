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
        "A row for each period, with its defaults; or a row for each loan",
        headed_as=("default_period",),
        shapes=ANY_SHAPE,
        needs=(("lgd", "recovery", "loss_rate", "loss"),),
        label="History",
    ),
    Input(
        "obligor_table",
        "The obligors at the start of each year, and segment if any, for a history that lists only defaults",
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
        "The drivers by period, if the history lacks them. They may be more frequent than it",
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
PERIOD = Option("column", "The column of periods: years, quarters, months or dates")
CLIP = Option(
    "number",
    "Hold recoveries between clip and 1 - clip, such as 0.001. Without it, one of 0 or 1 is refused",
    rare=True,
)


@dataclass(frozen=True, kw_only=True)
class DefaultSettings(Segmented):
    """The default side of a history."""

    period: Annotated[str | None, PERIOD] = None
    default_rate: Annotated[str | None, Option("column", "The column of default rates", group="defaults")] = None
    defaults: Annotated[str | None, Option("column", "The column of default counts", group="defaults")] = None
    defaulted: Annotated[
        str | None,
        Option("column", "With a row for each loan: the column of default flags, or all", group="defaults"),
    ] = None
    id: Annotated[
        str | None,
        Option(
            "column",
            "With a row for each loan: the column of ids, by which a loan that is listed twice is caught",
            rare=True,
            headed_as="loan_id",
        ),
    ] = None
    obligors: Annotated[
        str | None,
        Option(
            "column",
            "The number of obligors, or the header of its column. Without it the portfolio is infinitely granular",
        ),
    ] = None
    periods: Annotated[str | None, Option("text", "The periods to use, such as 1988:2008 or 1988:1992,2008")] = None
    annual: Annotated[bool, Option("switch", "Average a quarterly or monthly history to years", rare=True)] = False
    asset_class: Annotated[str, Option(ASSET_CLASS, "The Basel asset class behind the capital figure")] = "corporate"


@dataclass(frozen=True, kw_only=True)
class LossSettings(DefaultSettings):
    """A history with its losses."""

    lgd: Annotated[str | None, Option("column", "The column of LGDs", group="losses")] = None
    recovery: Annotated[
        str | None,
        Option("column", "The column of recovery rates; with a row for each loan, perhaps of amounts", group="losses"),
    ] = None
    loss_rate: Annotated[str | None, Option("column", "The column of loss rates", group="losses")] = None
    loss: Annotated[
        str | None,
        Option(
            "column",
            "With a row for each loan: the column of amounts lost, to be divided by ead",
            group="losses",
        ),
    ] = None
    ead: Annotated[str | None, Option("column", "With a row for each loan: the column of exposures at default")] = None
    lgd_sd: Annotated[
        str | None,
        Option(
            "column",
            "The column of the standard deviation of the single LGDs within each period",
            rare=True,
            headed_as="lgd sd, lgd std, lgd stdev, lgd std dev, lgd standard deviation, lgd vol, lgd volatility",
        ),
    ] = None
    lgd_count: Annotated[
        str | None,
        Option(
            "column", "The column of the number of LGDs behind each period's mean; otherwise its defaults", rare=True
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
        tuple[str, ...], Option("column", "Headers of the columns that drive the PD; also growth(COL) or change(COL)")
    ] = ()
    lag: Annotated[
        int, Option("whole", "Periods by which the drivers are lagged; 0 if the columns are lagged already", rare=True)
    ] = 1


@dataclass(frozen=True, kw_only=True)
class DriverSettings(PdDriverSettings, LossSettings):
    lgd_drivers: Annotated[tuple[str, ...], Option("column", "Headers of the columns that drive the recovery")] = ()
