"""The settings of the joint fit."""

from dataclasses import dataclass, replace
from typing import Annotated, Self

from downturn_addin.framework.options import Option
from downturn_addin.jobs.common.history_settings import DriverSettings


@dataclass(frozen=True, kw_only=True)
class JointSettings(DriverSettings):
    worst: Annotated[
        int | None, Option("whole", "Use only this many periods, those of highest loss (for DLGD1)", rare=True)
    ] = None
    bootstrap: Annotated[
        int | None,
        Option("whole", "Draws for the confidence intervals; 0 for none. A report has 999 unless told", rare=True),
    ] = None
    seed: Annotated[int, Option("whole", "The bootstrap's seed", rare=True)] = 0
    level: Annotated[float, Option("number", "The intervals' two-sided confidence level", rare=True)] = 0.95

    def for_report(self) -> Self:
        """A report has confidence intervals unless they are turned off."""
        from downturn.fit.bootstrap import DRAWS

        return replace(self, bootstrap=DRAWS) if self.bootstrap is None else self
