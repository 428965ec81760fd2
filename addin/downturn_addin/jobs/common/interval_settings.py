"""The settings of the intervals of a fit to a history."""

from dataclasses import dataclass, replace
from typing import Annotated, Self

from downturn_addin.framework.options import Option
from downturn_addin.framework.settings import Settings


@dataclass(frozen=True, kw_only=True)
class IntervalSettings(Settings):
    bootstrap: Annotated[
        int | None,
        Option(
            "whole",
            "Draws for the intervals",
            "A report makes 9,999 random draws, and a function in a cell makes none. Give 0 for no intervals",
            rare=True,
        ),
    ] = None
    seed: Annotated[int, Option("whole", "Random seed", "The same seed gives the same draws", rare=True)] = 0
    level: Annotated[
        float,
        Option(
            "number",
            "Confidence of the intervals",
            "The intervals are two-sided, at this level of confidence",
            rare=True,
        ),
    ] = 0.95

    def for_report(self) -> Self:
        """A report has intervals unless they are turned off."""
        from downturn.fit.joint.bootstrap import DRAWS

        return replace(self, bootstrap=DRAWS) if self.bootstrap is None else self
