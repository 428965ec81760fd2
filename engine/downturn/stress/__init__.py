"""The point-in-time model, run forward on economic scenarios. Start at `stress`."""

from downturn.stress.collateral import Collateral
from downturn.stress.paths import LossAssumptions
from downturn.stress.result import Stress
from downturn.stress.scenarios import stress

Basis = LossAssumptions  # its released name

__all__ = ["Basis", "Collateral", "LossAssumptions", "Stress", "stress"]
