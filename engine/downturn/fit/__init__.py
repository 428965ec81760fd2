"""Maximum-likelihood fits. Each returns an immutable result or raises `FitError`."""

from typing import TYPE_CHECKING

from downturn._imports import on_first_use

if TYPE_CHECKING:
    from downturn.data.history import History
    from downturn.fit.dynamics import fit_dynamics
    from downturn.fit.joint import fit_grades, fit_joint, fit_vasicek
    from downturn.fit.lgd import fit_lgd
    from downturn.fit.result import Estimate, FitResult
    from downturn.fit.tobit import fit_recoveries, fit_tobit
    from downturn.results import Finding

__all__ = [
    "Estimate",
    "Finding",
    "FitResult",
    "History",
    "fit_dynamics",
    "fit_grades",
    "fit_joint",
    "fit_lgd",
    "fit_recoveries",
    "fit_tobit",
    "fit_vasicek",
]

__getattr__, __dir__ = on_first_use(
    __name__,
    {
        "dynamics": "fit_dynamics",
        ".data.history": "History",
        "joint": "fit_grades fit_joint fit_vasicek",
        "lgd": "fit_lgd",
        "result": "Estimate FitResult",
        ".results": "Finding",
        "tobit": "fit_recoveries fit_tobit",
    },
)
