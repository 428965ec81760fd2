"""The settings of the Tobit fit."""

from dataclasses import dataclass
from typing import Annotated

from downturn_addin.framework.options import Option
from downturn_addin.framework.settings import Segmented
from downturn_addin.jobs.common.declared import DRIVERS, REFERENCE


@dataclass(frozen=True, kw_only=True)
class TobitSettings(Segmented):
    recovery: Annotated[
        str | None, Option("column", "The column of recovery rates; blank for an open workout", group="response")
    ] = None
    defaulted: Annotated[str | None, Option("column", "The column of default flags: 1 or 0, yes or no")] = None
    log_recovery: Annotated[
        str | None, Option("column", "The column of log recoveries, 0 for no default", group="response")
    ] = None
    drivers: Annotated[tuple[str, ...], DRIVERS] = ()
    period: Annotated[
        str | None,
        Option("column", "The header of the period column. Naming it adds the random period effect", named_only=True),
    ] = None
    reference: Annotated[tuple[str, ...], REFERENCE] = ()
    clip: Annotated[
        float | None,
        Option(
            "number",
            "Hold recoveries between clip and 1 - clip, such as 0.001. Without it, one of 0 is censored and one of 1 "
            "is refused",
            rare=True,
        ),
    ] = None
    total_loss: Annotated[
        float | None,
        Option(
            "number",
            "Censor a recovery below this as a total loss. If any is 0, it is by default the least above 0, and at "
            "least 0.05",
            rare=True,
        ),
    ] = None
