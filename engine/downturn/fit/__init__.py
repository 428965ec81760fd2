"""Maximum-likelihood fits. Each returns an immutable `FitResult` or raises `FitError`."""

from downturn.fit.dynamics import fit_dynamics
from downturn.fit.grades import fit_grades
from downturn.fit.history import History
from downturn.fit.joint import fit_joint
from downturn.fit.lgd import fit_lgd
from downturn.fit.result import Estimate, Finding, FitResult
from downturn.fit.tobit import fit_recoveries, fit_tobit
from downturn.fit.vasicek import fit_vasicek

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
