"""The point-in-time model, run forward on economic scenarios. Start at `stress`."""

from downturn.stress.collateral import Collateral
from downturn.stress.paths import Basis
from downturn.stress.result import Stress
from downturn.stress.scenarios import stress

__all__ = ["Basis", "Collateral", "Stress", "stress"]
