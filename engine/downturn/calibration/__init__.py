"""A downturn LGD by the steps of Regulation (EU) 2021/930 and EBA/GL/2019/03. Start at `calibrate`."""

from typing import TYPE_CHECKING

from downturn._imports import on_first_use

if TYPE_CHECKING:
    from downturn.calibration.chain import calibrate
    from downturn.calibration.judgements import Judgements
    from downturn.calibration.result import Calibration

__all__ = ["Calibration", "Judgements", "calibrate"]

__getattr__, __dir__ = on_first_use(
    __name__, {"chain": "calibrate", "judgements": "Judgements", "result": "Calibration"}
)
