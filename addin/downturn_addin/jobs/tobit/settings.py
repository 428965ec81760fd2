"""The settings of the Tobit fit."""

from dataclasses import dataclass
from typing import Annotated

from downturn_addin.framework.options import Option
from downturn_addin.framework.settings import Segmented
from downturn_addin.jobs.common.declared import DRIVERS, REFERENCE


@dataclass(frozen=True, kw_only=True)
class TobitSettings(Segmented):
    recovery: Annotated[
        str | None,
        Option(
            "column",
            "Recovery rate",
            "This is the share that was recovered. It is blank for an open workout",
            group="response",
        ),
    ] = None
    defaulted: Annotated[
        str | None,
        Option("column", "Default flag", "This marks the defaults with 1 or yes, and the other loans with 0 or no"),
    ] = None
    log_recovery: Annotated[
        str | None,
        Option(
            "column",
            "Log recovery",
            "This may stand in for the recovery rate and the flag. It is 0 where there was no default",
            group="response",
        ),
    ] = None
    drivers: Annotated[tuple[str, ...], DRIVERS] = ()
    period: Annotated[
        str | None,
        Option(
            "column", "Period", "Name the column of periods, to add a random effect for each period", named_only=True
        ),
    ] = None
    reference: Annotated[tuple[str, ...], REFERENCE] = ()
    clip: Annotated[
        float | None,
        Option(
            "number",
            "Distance from 0 and 1",
            "Give a distance, such as 0.001, to keep from both. Without it, a recovery of 0 is censored and one of 1 "
            "is refused",
            rare=True,
        ),
    ] = None
    total_loss: Annotated[
        float | None,
        Option(
            "number",
            "Total loss below",
            "A recovery below this is censored as a total loss. Without it, if any is 0, the limit is the least one "
            "above 0, and at least 0.05",
            rare=True,
        ),
    ] = None
