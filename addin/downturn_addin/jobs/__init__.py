"""The jobs: a folder each, which declares its `JOB`. `common/` has what several of them share."""

import importlib
import pkgutil
from typing import Any

from downturn_addin.framework.job import Job

_RELEASED = ("joint", "vasicek", "tobit", "hui", "compare", "capital")
_FOLDERS = dict.fromkeys([*_RELEASED, *(found.name for found in pkgutil.iter_modules(__path__) if found.ispkg)])
_MODULES = [importlib.import_module(f"{__name__}.{name}") for name in _FOLDERS]
JOBS: dict[str, Job[Any, Any]] = {module.JOB.name: module.JOB for module in _MODULES if hasattr(module, "JOB")}
