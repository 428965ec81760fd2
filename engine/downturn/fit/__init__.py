"""Maximum-likelihood fits. Each returns an immutable `FitResult` or raises `FitError`."""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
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
_MODULES = {
    "Estimate": "result",
    "Finding": "result",
    "FitResult": "result",
    "History": "history",
    "fit_dynamics": "dynamics",
    "fit_grades": "grades",
    "fit_joint": "joint",
    "fit_lgd": "lgd",
    "fit_recoveries": "tobit",
    "fit_tobit": "tobit",
    "fit_vasicek": "vasicek",
}


def __getattr__(name: str) -> object:
    """Each is loaded on first use, so that `persistence` or one fit does not bring in all the others."""
    if name in _MODULES.values():
        return importlib.import_module(f"{__name__}.{name}")
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return [*globals(), *_MODULES]
