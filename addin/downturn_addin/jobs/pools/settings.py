"""The settings of the search for pools."""

from dataclasses import dataclass, replace
from typing import Annotated

from downturn_addin.framework.options import Option
from downturn_addin.framework.settings import Settings
from downturn_addin.jobs.common.declared import (
    COSTS,
    CUMULATIVE,
    DEFAULT_FLAG,
    DRIVERS,
    EAD,
    LOSS,
    RATE,
    REALISED_LGD,
    RECOVERY,
    STATUS,
    WORDS,
)


@dataclass(frozen=True, kw_only=True)
class PoolsSettings(Settings):
    drivers: Annotated[tuple[str, ...], DRIVERS] = ()
    min_defaults: Annotated[
        int | None,
        Option(
            "whole",
            "Fewest defaults in a pool",
            "Without this, a pool needs 30 defaults, or 2% of its segment if that is more",
        ),
    ] = None
    lgd: Annotated[str | None, REALISED_LGD] = None
    segment: Annotated[str | None, Option("column", "Segment", "No pool spans two segments")] = None
    period: Annotated[
        str | None,
        Option(
            "column",
            "Default date",
            "This date or year lets the pools be tested on later defaults",
            headed_as="default_period",
        ),
    ] = None
    status: Annotated[str | None, replace(STATUS, rare=True)] = None
    codes: Annotated[
        tuple[str, ...],
        Option(
            "column",
            "Driver that holds codes",
            "Name a driver whose numbers only stand for categories, such as regions",
            rare=True,
        ),
    ] = ()
    defaulted: Annotated[str | None, DEFAULT_FLAG] = None
    recovery: Annotated[str | None, RECOVERY] = None
    loss: Annotated[str | None, LOSS] = None
    ead: Annotated[str | None, EAD] = None
    rate: Annotated[str | None, RATE] = None
    costs: Annotated[tuple[str, ...], COSTS] = ()
    cumulative: Annotated[str | None, CUMULATIVE] = None
    words: Annotated[tuple[str, ...], WORDS] = ()
