"""A downturn LGD by the steps of Regulation (EU) 2021/930 and EBA/GL/2019/03. Start at `calibrate`."""

from downturn.calibration.chain import calibrate
from downturn.calibration.result import Calibration
from downturn.judgements import Judgements

__all__ = ["Calibration", "Judgements", "calibrate"]
