"""The settings of the intervals of a fit to a history."""

from dataclasses import dataclass, replace
from typing import Annotated, Self

from downturn_addin.framework.options import Option
from downturn_addin.framework.settings import Settings


@dataclass(frozen=True, kw_only=True)
class IntervalSettings(Settings):
    bootstrap: Annotated[
        int | None,
        Option("whole", "Draws for the intervals; 0 for none. Unless told, 9,999, and none in a cell", rare=True),
    ] = None
    seed: Annotated[int, Option("whole", "The seed of those draws", rare=True)] = 0
    level: Annotated[float, Option("number", "The intervals' two-sided confidence level", rare=True)] = 0.95

    def for_report(self) -> Self:
        """A report has intervals unless they are turned off."""
        from downturn.fit.joint.bootstrap import DRAWS

        return replace(self, bootstrap=DRAWS) if self.bootstrap is None else self
