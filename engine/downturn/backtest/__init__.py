"""Estimated against realised LGD, after the ECB's Instructions for reporting the validation results of internal
models (February 2019). Section numbers refer to those."""

from typing import TYPE_CHECKING

from downturn._imports import on_first_use

if TYPE_CHECKING:
    from downturn.backtest.in_default import backtest_in_default
    from downturn.backtest.in_default_result import InDefaultBacktest
    from downturn.backtest.lights import Limit, Limits, Threshold, TrafficLights
    from downturn.backtest.measures import clar, gauc, loss_capture, t_test
    from downturn.backtest.result import Backtest
    from downturn.backtest.scale import Scale
    from downturn.backtest.stability import psi
    from downturn.backtest.study import backtest

__all__ = [
    "Backtest",
    "InDefaultBacktest",
    "Limit",
    "Limits",
    "Scale",
    "Threshold",
    "TrafficLights",
    "backtest",
    "backtest_in_default",
    "clar",
    "gauc",
    "loss_capture",
    "psi",
    "t_test",
]

__getattr__, __dir__ = on_first_use(
    __name__,
    {
        "in_default": "backtest_in_default",
        "in_default_result": "InDefaultBacktest",
        "lights": "Limit Limits Threshold TrafficLights",
        "measures": "clar gauc loss_capture t_test",
        "scale": "Scale",
        "stability": "psi",
        "result": "Backtest",
        "study": "backtest",
    },
)
