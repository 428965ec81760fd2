"""A pool's rule, such as "lien is first and ltv above 0.9": what it holds, and how it is written."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Self, TypeAlias

import numpy as np

from downturn.domain import Array
from downturn.errors import InputError
from downturn.pools.drivers import Bins, DriverValues, spelling

COMPARISONS = {"above": np.greater, "up to": np.less_equal, "below": np.less, "at least": np.greater_equal}
IS, IS_NOT, BLANK, NOT_BLANK, ALL = "is", "is not", "is blank", "is not blank", "all"
_NEEDS_QUOTES = re.compile(r'[(),"“”<>=≤≥≠]|(?<!\S)(?:and|or|is|not|above|below|up|at|blank|all)(?!\S)', re.IGNORECASE)


def _written(name: str) -> str:
    needs_quotes = _NEEDS_QUOTES.search(name) or name.startswith(("+", "-", "@"))  # as a formula would start
    return '"' + name.replace('"', '""') + '"' if needs_quotes else name


@dataclass(frozen=True)
class Condition:
    """One of the `COMPARISONS` with a `cut`; or `IS` or `IS_NOT` with `levels`; or `BLANK` or `NOT_BLANK`."""

    driver: str
    word: str
    cut: float = 0.0
    levels: tuple[str, ...] = ()

    def holds(self, given: DriverValues) -> Array:
        """A blank meets no condition but `BLANK`."""
        if self.word in COMPARISONS:
            if given.levels is not None:
                raise InputError(f'{self.driver} is text, so "{self}" cannot be tested; use "is"', setting="rules")
            return COMPARISONS[self.word](given.values, self.cut)
        if self.word == IS:
            return given.among(self.levels)
        return given.blank if self.word == BLANK else ~given.blank & ~given.among(self.levels)

    @property
    def test(self) -> str:
        """Its words after the driver's name."""
        if self.word in COMPARISONS:
            return f"{self.word} {np.format_float_positional(self.cut, trim='-')}"
        names = [*map(_written, self.levels)]
        return f"{self.word} {' or '.join(filter(None, (', '.join(names[:-1]), *names[-1:])))}".strip()

    def __str__(self) -> str:
        return f"{_written(self.driver)} {self.test}"


Clause: TypeAlias = tuple[Condition, ...]  # all of which must hold


def conditions_for(bins: Bins, chosen: Array) -> Clause:
    """What picks these bins. Of a number's, they must be next to each other."""
    name, places = bins.driver, np.flatnonzero(chosen[:-1])
    if chosen[:-1].all():
        return () if chosen[-1] else (Condition(name, NOT_BLANK),)
    if not places.size:
        return (Condition(name, BLANK),)
    if bins.levels:
        return (Condition(name, IS, levels=tuple(bins.levels[at] for at in places)),)
    ends = (("above", places[0] - 1), ("up to", places[-1]))
    return tuple(Condition(name, word, bins.cuts[at]) for word, at in ends if 0 <= at < len(bins.cuts))


def clause_text(clause: Clause) -> str:
    parts = []
    for before, each in zip((None, *clause), clause, strict=False):
        is_range = before and before.driver == each.driver and {before.word, each.word} <= COMPARISONS.keys()
        parts.append(each.test if is_range else str(each))
    return " and ".join(parts) or ALL


def _trials(conditions: Sequence[Condition]) -> DriverValues:
    """A value from each range or level that these conditions on one driver tell apart, and a blank."""
    levels = sorted({spelling(level) for each in conditions for level in each.levels})
    if not any(each.word in COMPARISONS for each in conditions):
        return DriverValues(np.arange(-1, len(levels) + 1), (*levels, ""))
    cuts = [each.cut for each in conditions] + [float(text) for text in levels if re.fullmatch(r"-?\d*\.?\d+", text)]
    return DriverValues(np.concatenate([cuts, np.nextafter(cuts, np.inf), np.nextafter(cuts, -np.inf), [np.nan]]))


def can_hold(clause: Clause) -> bool:
    """Whether any loan could meet all the conditions, whatever the data has."""
    for driver in {each.driver for each in clause}:
        own = [each for each in clause if each.driver == driver]
        trials = _trials(own)
        if not np.all([each.holds(trials) for each in own], axis=0).any():
            return False
    return True


@dataclass(frozen=True)
class PoolRule:
    """A loan meets it by meeting any of its clauses."""

    clauses: tuple[Clause, ...]

    @classmethod
    def any_of(cls, rules: Iterable[Self]) -> Self:
        return cls(tuple(clause for rule in rules for clause in rule.clauses))

    @property
    def conditions(self) -> list[Condition]:
        return [each for clause in self.clauses for each in clause]

    def __str__(self) -> str:
        texts = [clause_text(clause) for clause in self.clauses]
        return texts[0] if len(texts) == 1 else " or ".join(f"({text})" for text in texts)
