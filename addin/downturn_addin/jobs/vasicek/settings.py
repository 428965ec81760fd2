"""The settings of the default-rate fit."""

from dataclasses import dataclass

from downturn_addin.jobs.common.history_settings import PdDriverSettings


@dataclass(frozen=True, kw_only=True)
class VasicekSettings(PdDriverSettings):
    """Those of any history with drivers of its PD."""
