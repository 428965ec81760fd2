"""The mathematics of losses in downturns. Arrays and DataFrames in; nothing here knows of cells or files.

Closed forms are in `basel`, `lgd`, `portfolio`, `tobit`, `provisions` and `truncation`, the fits in `downturn.fit`.
A bank's path runs through `workout`, `calibration`, `backtest`, `capital` and `stress`.
Bad input raises `InputError`, a `ValueError` whose text names the cause and the mend.
"""

from downturn.errors import DomainError, FitError, InputError

__version__ = "0.2.0"
__all__ = ["DomainError", "FitError", "InputError", "__version__"]
