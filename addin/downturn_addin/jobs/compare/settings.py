"""The settings of the comparison."""

from dataclasses import dataclass
from typing import Annotated

from downturn.regulation import REGIME
from downturn_addin.framework.options import Option
from downturn_addin.jobs.common.history_settings import LossSettings


@dataclass(frozen=True, kw_only=True)
class CompareSettings(LossSettings):
    regime: Annotated[str, Option(REGIME, "basel3 or basel2")] = "basel3"
