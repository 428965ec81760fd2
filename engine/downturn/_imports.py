"""How the package's modules load: late, and under the paths that earlier releases gave them."""

import importlib
import sys
from collections.abc import Callable, Mapping, Sequence
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

# Released paths, and where each module is now. Both are below `downturn`.
MOVED = {
    "adjustments": "capital.adjustments",
    "aggregate": "data.aggregate",
    "catalogue": "concepts.catalogue",
    "economy": "data.economy",
    "frames": "data.columns",
    "indicators": "data.indicators",
    "judgements": "calibration.judgements",
    "reference": "concepts.reference",
    "simulate": "fit.simulate",
    "totals": "capital.totals",
    "fit.bootstrap": "fit.joint.bootstrap",
    "fit.dlgd_range": "fit.joint.dlgd_range",
    "fit.grades": "fit.joint.grades",
    "fit.history": "data.history",
    "fit.posterior": "fit.joint.posterior",
    "fit.vasicek": "fit.joint.vasicek",
    "workout.rules": "workout.policy",
}


class MovedModules(MetaPathFinder, Loader):
    """Importing a released path gives the very module that now holds its names."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        package, _, rest = name.partition(".")
        return ModuleSpec(name, self) if package == "downturn" and rest in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        now = MOVED[module.__name__.partition(".")[2]]
        sys.modules[module.__name__] = importlib.import_module(f"downturn.{now}")


def on_first_use(package: str, modules: Mapping[str, str]) -> tuple[Callable[[str], object], Callable[[], list[str]]]:
    """A package's `__getattr__` and `__dir__`, given each of its modules with the names that it supplies.

    Excel waits while the worksheet functions load, so what needs pandas must not load with them.
    """
    homes = {name: module for module, names in modules.items() for name in names.split()}

    def attribute(name: str) -> object:
        if name in homes:
            return getattr(importlib.import_module(f".{homes[name]}", package), name)
        if name in modules or f"{package}.{name}".partition(".")[2] in MOVED:
            return importlib.import_module(f".{name}", package)
        raise AttributeError(f"module {package!r} has no attribute {name!r}")

    return attribute, lambda: sorted({*vars(sys.modules[package]), *homes})
