"""A joint or default-rate fit as a job's result, with its intervals and its headline."""

from abc import abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any, Self

from downturn import FitError
from downturn.fit import Estimate, History
from downturn.fit.bootstrap import Bounds, Intervals, bootstrap
from downturn_addin.framework.audit import Values
from downturn_addin.framework.job import Progress
from downturn_addin.jobs.common.fitted import Fitted
from downturn_addin.jobs.common.history import series_of
from downturn_addin.jobs.common.interval_settings import IntervalSettings

# The stored US workbook leaves a spill 32 rows, which has room for these figures but not for the long-run average.
_APPENDED = ("capital_lgd", "persistence_pd", "persistence_lgd")


@dataclass(frozen=True)
class Headline:
    """A line of the answer. `name` is that of a derived figure, which is a rate."""

    name: str
    label: str
    remark: str = ""
    decimals: int = 1


@dataclass(frozen=True, kw_only=True)
class HistoryFit(Fitted):
    history: History
    intervals: Intervals | None = None

    @abstractmethod
    def headlines(self) -> Sequence[Headline]:
        """The lines of the answer; any whose figure has no value is left out."""

    def with_intervals(self, settings: IntervalSettings, asset_class: str, progress: Progress) -> Self:
        if not settings.bootstrap or self.history.chosen_by_loss:
            return self
        try:
            intervals = bootstrap(
                self.fit,
                self.history,
                draws=settings.bootstrap,
                level=settings.level,
                seed=settings.seed,
                asset_class=asset_class,
                progress=progress,
            )
        except FitError as error:
            return replace(self, warnings=(*self.warnings, f"No intervals: {error}."))
        return replace(self, intervals=intervals, warnings=(*self.warnings, *intervals.warnings))

    @property
    def bounds(self) -> Mapping[str, Bounds]:
        return self.intervals.bounds if self.intervals else {}

    @property
    def range_label(self) -> str:
        return f"{self.intervals.level * 100:g}% range" if self.intervals else ""

    def answered(self) -> list[tuple[Headline, float]]:
        derived = self.fit.derived
        return [(line, value) for line in self.headlines() if (value := derived[line.name]) is not None]

    def answer(self) -> Sequence[str]:
        lines = []
        for line, value in self.answered():
            shown, found = f".{line.decimals}%", self.bounds.get(line.name)
            span = f" ({self.range_label} {found.lower:{shown}} to {found.upper:{shown}})" if found else ""
            lines.append(f"{line.label}: {value:{shown}}{span}. {line.remark}".rstrip())
        return lines

    def series(self) -> Iterable[Values]:
        return series_of(self.history)

    def to_dict(self) -> dict[str, Any]:
        bounds = {name: {**asdict(found), "margin": found.margin} for name, found in self.bounds.items()}
        return super().to_dict() | ({"intervals": bounds} if bounds else {})

    def spilled(self) -> Mapping[str, float | None]:
        return {name: value for name, value in self.fit.derived.items() if name not in (*_APPENDED, "long_run_lgd")}

    def details(self) -> Mapping[str, Estimate]:
        rows = dict(super().details())
        for name, found in self.bounds.items():
            ends = {"lower": found.lower, "upper": found.upper, "margin": found.margin}
            rows |= {f"{name}_{end}": Estimate(value) for end, value in ends.items()}
        return rows

    def appended(self) -> Mapping[str, float | None]:
        return {name: value for name, value in self.fit.derived.items() if name in _APPENDED}

    def text(self) -> str:
        if self.intervals is None:
            return super().text()
        intervals = self.intervals
        lines = [
            f"{intervals.level * 100:g}% intervals, allowing for persistence, from {intervals.draws:,} draws, seed "
            f"{intervals.seed}",
            f"{'':<10}" + "".join(f"{head:>10}" for head in ("estimate", "lower", "upper", "margin")),
        ]
        for name, found in self.bounds.items():
            values = (found.estimate, found.lower, found.upper, found.margin)
            lines.append(f"{name:<10}" + "".join(f"{value:>10.4f}" for value in values))
        return "\n".join([super().text(), "", *lines])
