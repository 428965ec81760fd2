"""Realised LGD from defaults and their cash flows, as EBA/GL/2017/16 defines it. Paragraph numbers refer to that."""

from typing import TYPE_CHECKING

from downturn._imports import on_first_use

if TYPE_CHECKING:
    from downturn.workout.discounting import lgd_workout
    from downturn.workout.policy import Rules, WorkoutPolicy
    from downturn.workout.realised import realised_lgd
    from downturn.workout.result import Realised

__all__ = ["Realised", "Rules", "WorkoutPolicy", "lgd_workout", "realised_lgd"]

__getattr__, __dir__ = on_first_use(
    __name__,
    {"discounting": "lgd_workout", "policy": "Rules WorkoutPolicy", "realised": "realised_lgd", "result": "Realised"},
)
