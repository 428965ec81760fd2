"""The settings of the joint fit."""

from dataclasses import dataclass
from typing import Annotated

from downturn_addin.framework.options import Option
from downturn_addin.jobs.common.history_settings import DriverSettings
from downturn_addin.jobs.common.interval_settings import IntervalSettings


@dataclass(frozen=True, kw_only=True)
class JointSettings(IntervalSettings, DriverSettings):
    sampling_noise: Annotated[
        bool, Option("switch", "Trust a period's LGD less, the fewer defaults it is the mean of")
    ] = False
    worst: Annotated[
        int | None,
        Option("whole", "Give only the expected LGD of this many periods, those of highest loss (DLGD1)", rare=True),
    ] = None
