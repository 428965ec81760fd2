"""The settings of the comparison."""

from dataclasses import dataclass
from typing import Annotated

from downturn.regulation import REGIME
from downturn_addin.framework.options import Option
from downturn_addin.jobs.common.history_settings import SAMPLING_NOISE, LossSettings
from downturn_addin.jobs.common.interval_settings import IntervalSettings


@dataclass(frozen=True, kw_only=True)
class CompareSettings(IntervalSettings, LossSettings):
    sampling_noise: Annotated[bool, SAMPLING_NOISE] = False
    regime: Annotated[str, Option(REGIME, "Capital rules", "Capital is worked out under basel3 or basel2")] = "basel3"
