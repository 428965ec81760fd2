"""The settings of the Tobit fit."""

from dataclasses import dataclass
from typing import Annotated

from downturn_addin.framework.options import Option
from downturn_addin.framework.settings import Settings
from downturn_addin.jobs.common.history_settings import CLIP


@dataclass(frozen=True, kw_only=True)
class TobitSettings(Settings):
    recovery: Annotated[str | None, Option("column", "The column of recovery rates", group="response")] = None
    defaulted: Annotated[str | None, Option("column", "The column of default flags: 1 or 0, yes or no")] = None
    log_recovery: Annotated[
        str | None, Option("column", "The column of log recoveries, 0 for no default", group="response")
    ] = None
    drivers: Annotated[tuple[str, ...], Option("column", "Headers of the drivers: numbers or text categories")] = ()
    period: Annotated[
        str | None,
        Option("column", "The header of the period column. Naming it adds the random period effect", named_only=True),
    ] = None
    reference: Annotated[
        tuple[str, ...],
        Option("text", "A category's reference level, as DRIVER=LEVEL; otherwise its commonest", rare=True),
    ] = ()
    clip: Annotated[float | None, CLIP] = None
