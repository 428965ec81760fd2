"""What moved since an earlier report, and why."""

import math
from collections.abc import Sequence
from dataclasses import asdict, astuple, dataclass
from typing import Any

from downturn.wording import listing
from downturn_addin.model.answers import ModelFigures
from downturn_addin.model.record import Record

DATA, SETTINGS, BOOK, OTHER = "data", "settings", "book", "other"
CAUSES = {DATA: "new data", SETTINGS: "changed settings", BOOK: "a changed book", OTHER: "no cause that was found"}
RULES = "rules"  # a table that is a choice, and no data


def move(after: float | None, before: float | None) -> float | None:
    """A spreadsheet keeps 15 digits, and the order of rows changes the last few, so those do not count."""
    if after is None or before is None:
        return None
    return 0.0 if math.isclose(after, before, rel_tol=1e-12) else after - before


def difference(new: ModelFigures, old: ModelFigures) -> ModelFigures:
    return ModelFigures(*map(move, astuple(new), astuple(old)))


@dataclass(frozen=True)
class Cause:
    """How far the figures `moved` for these `kinds` of cause. Several stand together only for a `reason`."""

    kinds: tuple[str, ...]
    moved: ModelFigures
    details: Sequence[str]
    reason: str = ""

    @property
    def label(self) -> str:
        return " and ".join(CAUSES[kind] for kind in self.kinds) + " together" * (len(self.kinds) > 1)

    def to_dict(self) -> dict[str, Any]:
        return {"causes": list(self.kinds), **asdict(self.moved), "details": list(self.details), "reason": self.reason}


@dataclass(frozen=True)
class Changes:
    """`source` is the earlier report's name. `followed` tells of automatic settings that the tables have changed."""

    source: str
    before: Record
    now: Record
    causes: Sequence[Cause]
    followed: Sequence[str]

    @property
    def moved(self) -> ModelFigures:
        return difference(self.now.figures, self.before.figures)

    def _sentence(self, subject: str, key: str) -> str:
        def shown(value: float, sign: str = "") -> str:
            if key == "capital":
                return f"{value:{sign},.0f}"
            return f"{value * 100:+.2f} points" if sign else f"{value:.2%}"

        old, new, whole = (getattr(figures, key) for figures in (self.before.figures, self.now.figures, self.moved))
        if whole is None:
            return f"{subject} cannot be compared, as one of the two reports has none."
        moves = [(getattr(each.moved, key) or 0, each.label) for each in self.causes]
        parts = [f"{shown(part, '+')} from {label}" for part, label in moves if shown(abs(part)) != shown(0)]
        if not parts:
            return f"{subject} is unchanged."
        return f"{subject} went from {shown(old)} to {shown(new)}: {listing(parts)}."

    def lines(self) -> list[str]:
        since = f"Since the report of {self.before.time} ({self.source})"
        if not self.causes:
            return [f"{since}, the data, the settings, the book and the figures are all unchanged."]
        *others, last = (CAUSES[kind] for each in self.causes for kind in each.kinds)
        lead = f"{since}, the run has {listing(others)}{' and ' * bool(others)}{last}."
        return [
            lead,
            self._sentence("The downturn LGD", "downturn_lgd"),
            self._sentence("Capital", "capital"),
            *self.followed,
        ]

    def to_dict(self) -> dict[str, Any]:
        return {
            "previous": {"source": self.source, "time": self.before.time, **asdict(self.before.figures)},
            "total": asdict(self.moved),
            "automatic": list(self.followed),
            "by_cause": [cause.to_dict() for cause in self.causes],
        }
