"""The checks of a fit of PD and collateral dynamics."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from downturn.domain import Array
from downturn.fit.checks import Figure, against_observed, influence
from downturn.results import Finding


@dataclass(frozen=True)
class Shocks:
    """A series' residuals, the periods in which they fell, and the parameter that is their yearly deviation."""

    name: str
    label: str
    residuals: Array
    periods: Sequence[str]
    per_year: float

    def _figure(self, share: float) -> Figure:
        value = float(np.sqrt(self.per_year * np.mean(self.residuals**2)))
        return Figure(self.name, self.label, value, share * value)

    def findings(self) -> list[Finding]:
        return [*self._trending(), *self._one_period()]

    def _trending(self) -> list[Finding]:
        """The variance ratio of Lo and MacKinlay (1988): do a year's shocks add up to more than independent ones?"""
        span, count = round(self.per_year), self.residuals.size
        if span < 2 or count < 3 * span:
            return []
        yearly = np.convolve(self.residuals, np.ones(span), "valid")
        observed = float(np.sqrt(np.mean(yearly**2) * self.per_year / span))
        chance = np.sqrt(2 * (2 * span - 1) * (span - 1) / (3 * span * count))
        figure = self._figure(max(0.2, np.sqrt(1 + 2.6 * chance) - 1))
        advice = (
            "The latter is from whole years: the series moves in runs, which the model does not allow. Try it as "
            f"{self.name}, as the provision may be too low."
        )
        return against_observed(figure, observed, advice) if observed > figure.value else []

    def _one_period(self) -> list[Finding]:
        squares = self.residuals**2
        at = int(squares.argmax())
        without = float(np.sqrt(self.per_year * np.delete(squares, at).mean()))
        figure = self._figure(max(0.1, 1.5 / np.sqrt(2 * squares.size)))
        return influence(figure, {self.periods[at]: without}, "Check that period for a break or a wrong value.")


def level_outside(theta: float, pds: Array) -> list[Finding]:
    """A long-run PD that the series never came near is an extrapolation."""
    nearest = float(np.clip(theta, pds.min(), pds.max()))
    advice = "The series came no nearer than that, so do not rely on theta."
    return against_observed(Figure("theta", "long-run PD", theta, nearest / 4, ".2%"), nearest, advice)
