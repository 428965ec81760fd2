"""The settings of the dynamics fit."""

from dataclasses import dataclass
from typing import Annotated

from downturn_addin.framework.options import Option
from downturn_addin.framework.settings import Settings
from downturn_addin.jobs.common.history_settings import PERIOD


@dataclass(frozen=True, kw_only=True)
class HuiSettings(Settings):
    period: Annotated[str | None, PERIOD] = None
    pd: Annotated[str | None, Option("column", "The column of PDs or problem-loan ratios")] = None
    collateral: Annotated[str | None, Option("column", "The column of collateral prices", headed_as="price")] = None
    periods_per_year: Annotated[
        float | None,
        Option("number", "Observations a year. Taken from the periods if there are any, otherwise 12", rare=True),
    ] = None
