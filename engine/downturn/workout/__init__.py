"""Realised LGD from defaults and their cash flows, as EBA/GL/2017/16 defines it. Paragraph numbers refer to that."""

import importlib
from typing import TYPE_CHECKING

from downturn.workout.discounting import lgd_workout
from downturn.workout.rules import Rules

if TYPE_CHECKING:
    from downturn.workout.realised import Realised, realised_lgd

__all__ = ["Realised", "Rules", "lgd_workout", "realised_lgd"]


def __getattr__(name: str) -> object:
    """What needs pandas is loaded on first use, as the worksheet functions import this package at start-up."""
    if name not in __all__:
        raise AttributeError(name)
    return getattr(importlib.import_module(f"{__name__}.realised"), name)
