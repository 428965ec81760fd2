"""The mathematics of losses in downturns. Arrays and DataFrames in; nothing here knows of cells or files.

The papers' closed forms are in `basel`, `lgd`, `portfolio`, `tobit`, `provisions` and `truncation`, and their fits in
`fit`. A bank's tables are in `data`, and its path runs through `workout`, `pools`, `calibration`, `backtest`, `capital`
and `stress`. Each step returns a `results.Result`. Bad input raises `InputError`, a `ValueError` whose text names the
cause and the mend.
"""

import sys

from downturn._imports import MovedModules
from downturn.errors import DomainError, FitError, InputError

__version__ = "0.4.0"

__all__ = ["DomainError", "FitError", "InputError", "__version__"]

sys.meta_path.append(MovedModules())
