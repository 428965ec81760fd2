"""Estimated against realised LGD, after the ECB's Instructions for reporting the validation results of internal
models (February 2019). Section numbers refer to those."""

import importlib
from typing import TYPE_CHECKING

from downturn.backtest.lights import Limit, Limits
from downturn.backtest.measures import clar, gauc, loss_capture, t_test
from downturn.backtest.scale import Scale
from downturn.backtest.stability import psi

if TYPE_CHECKING:
    from downturn.backtest.study import Backtest, backtest

__all__ = ["Backtest", "Limit", "Limits", "Scale", "backtest", "clar", "gauc", "loss_capture", "psi", "t_test"]


def __getattr__(name: str) -> object:
    """What needs pandas is loaded on first use, as the worksheet functions import this package at start-up."""
    if name not in __all__:
        raise AttributeError(name)
    return getattr(importlib.import_module(f"{__name__}.study"), name)
