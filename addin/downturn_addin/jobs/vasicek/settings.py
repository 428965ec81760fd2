"""The settings of the default-rate fit."""

from dataclasses import dataclass

from downturn_addin.jobs.common.history_settings import PdDriverSettings
from downturn_addin.jobs.common.interval_settings import IntervalSettings


@dataclass(frozen=True, kw_only=True)
class VasicekSettings(IntervalSettings, PdDriverSettings):
    """Those of any history with drivers of its PD, and of its intervals."""
