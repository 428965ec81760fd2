"""Realised LGD from defaults and their cash flows, as EBA/GL/2017/16 defines it. Paragraph numbers refer to that."""

from downturn.workout.discounting import lgd_workout
from downturn.workout.realised import realised_lgd
from downturn.workout.result import Realised
from downturn.workout.rules import Rules

__all__ = ["Realised", "Rules", "lgd_workout", "realised_lgd"]
