"""The settings of the comparison."""

from dataclasses import dataclass
from typing import Annotated

from downturn.regulation import REGIME
from downturn_addin.framework.options import Option
from downturn_addin.jobs.common.history_settings import LossSettings
from downturn_addin.jobs.common.interval_settings import IntervalSettings


@dataclass(frozen=True, kw_only=True)
class CompareSettings(IntervalSettings, LossSettings):
    sampling_noise: Annotated[
        bool, Option("switch", "In the fit, trust a year's LGD less, the fewer defaults it is the mean of")
    ] = False
    regime: Annotated[str, Option(REGIME, "basel3 or basel2")] = "basel3"
