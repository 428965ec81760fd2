"""The settings of the joint fit."""

from dataclasses import dataclass
from typing import Annotated

from downturn_addin.framework.options import Option
from downturn_addin.jobs.common.history_settings import SAMPLING_NOISE, DriverSettings
from downturn_addin.jobs.common.interval_settings import IntervalSettings


@dataclass(frozen=True, kw_only=True)
class JointSettings(IntervalSettings, DriverSettings):
    sampling_noise: Annotated[bool, SAMPLING_NOISE] = False
    worst: Annotated[
        int | None,
        Option(
            "whole",
            "Worst periods only",
            "Give a number to get only the expected LGD of that many periods of highest loss, the US paper's DLGD1",
            rare=True,
        ),
    ] = None
