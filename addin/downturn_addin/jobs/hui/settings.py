"""The settings of the dynamics fit."""

from dataclasses import dataclass
from typing import Annotated

from downturn_addin.framework.options import Option
from downturn_addin.framework.settings import Settings
from downturn_addin.jobs.common.history_settings import PERIOD


@dataclass(frozen=True, kw_only=True)
class HuiSettings(Settings):
    period: Annotated[str | None, PERIOD] = None
    pd: Annotated[str | None, Option("column", "PD", "This is each period's PD or problem-loan ratio")] = None
    collateral: Annotated[
        str | None, Option("column", "Collateral price", "This is a price or a price index", headed_as="price")
    ] = None
    periods_per_year: Annotated[
        float | None,
        Option(
            "number",
            "Periods in a year",
            "This is taken from the periods if the table has them, and is otherwise 12",
            rare=True,
        ),
    ] = None
