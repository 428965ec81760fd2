"""The step that every fit ends with: its figures are checked against the data they came from.

Each check returns a list of findings, empty when all is well. `checked` puts them in the result.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Literal

from downturn.fit.result import FitResult
from downturn.results import Finding
from downturn.wording import listing

__all__ = ["Figure", "Finding", "against_observed", "checked", "influence", "sensitivity"]


@dataclass(frozen=True)
class Figure:
    """A figure under check. `name` is its key in the result, and `label` is how a sentence calls it."""

    name: str
    label: str
    value: float
    tolerance: float  # a move of more than this is worth a warning
    format: Literal[".1%", ".2%", ".3g"] = ".1%"

    def differs(self, other: float) -> bool:
        return abs(other - self.value) > self.tolerance

    def effect(self, *others: float) -> float | None:
        """The furthest that it moves. Only rates have an effect, as only they can be ranked against each other."""
        return max(abs(other - self.value) for other in others) if self.format.endswith("%") else None

    def show(self, value: float) -> str:
        return format(value, self.format)


def checked(fit: FitResult, findings: Iterable[Finding]) -> FitResult:
    """`fit` with the findings among its checks."""
    return replace(fit, checks=(*fit.checks, *findings))


def against_observed(figure: Figure, observed: float, advice: str) -> list[Finding]:
    """Is the fitted figure near its counterpart in the data?

    Examples
    --------
    >>> against_observed(Figure("elgd", "expected LGD", 0.7, 0.05), 0.5, "Check the clip.")[0].text
    'The fitted expected LGD is 70.0%, but the data show 50.0%. Check the clip.'
    """
    if not figure.differs(observed):
        return []
    text = f"The fitted {figure.label} is {figure.show(figure.value)}, but the data show {figure.show(observed)}."
    numbers = {"fitted": figure.value, "observed": observed}
    return [Finding("observed", figure.name, f"{text} {advice}", numbers, effect=figure.effect(observed))]


def influence(figure: Figure, without: Mapping[str, float], advice: str) -> list[Finding]:
    """Does one period carry the figure? `without` has its value from a fit that leaves each period out.

    Examples
    --------
    >>> influence(Figure("dlgd", "downturn LGD", 0.6, 0.1), {"2008": 0.58, "2009": 0.41}, "Check it.")[0].text
    'The downturn LGD of 60.0% rests on one period: it is 41.0% without 2009. Check it.'
    """
    periods = [period for period, value in without.items() if figure.differs(value)]
    if not periods:
        return []
    periods.sort(key=lambda period: -abs(without[period] - figure.value))
    moves = listing((f"{figure.show(without[period])} without {period}" for period in periods), 3)
    text = f"The {figure.label} of {figure.show(figure.value)} rests on one period: it is {moves}. {advice}"
    numbers = {"fitted": figure.value, "without": without[periods[0]]}
    return [Finding("influence", figure.name, text, numbers, tuple(periods), effect=figure.effect(*without.values()))]


def sensitivity(
    figure: Figure, assumption: str, others: Mapping[str, float], advice: str, setting: str = ""
) -> list[Finding]:
    """Does an assumption carry the figure? `others` has its value under other choices, each named by a phrase.

    Examples
    --------
    >>> sensitivity(Figure("b", "b", 0.9, 0.1, ".3g"), "the clip", {"at 0.01": 0.5}, "Try others.")[0].text
    'The b of 0.9 depends on the clip: it is 0.5 at 0.01. Try others.'
    """
    if not any(map(figure.differs, others.values())):
        return []
    moves = ", ".join(f"{figure.show(value)} {choice}" for choice, value in others.items())
    text = f"The {figure.label} of {figure.show(figure.value)} depends on {assumption}: it is {moves}. {advice}"
    numbers, effect = {"fitted": figure.value, **others}, figure.effect(*others.values())
    return [Finding("sensitivity", figure.name, text, numbers, effect=effect, setting=setting)]
