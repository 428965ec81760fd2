"""Fits to a history of default rates, with or without its recoveries, and their intervals."""

from typing import TYPE_CHECKING

from downturn._imports import on_first_use

if TYPE_CHECKING:
    from downturn.fit.joint.default_side import predictor
    from downturn.fit.joint.estimate import estimate_joint
    from downturn.fit.joint.fitting import fit_joint, implied
    from downturn.fit.joint.grades import fit_grades
    from downturn.fit.joint.vasicek import fit_vasicek

__all__ = ["estimate_joint", "fit_grades", "fit_joint", "fit_vasicek", "implied", "predictor"]

__getattr__, __dir__ = on_first_use(
    __name__,
    {
        "default_side": "predictor",
        "estimate": "estimate_joint",
        "fitting": "fit_joint implied",
        "grades": "fit_grades",
        "vasicek": "fit_vasicek",
    },
)
