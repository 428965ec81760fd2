"""A joint or default-rate fit as a job's result, with its intervals and its headline."""

from abc import abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

from downturn import FitError
from downturn.fit import Estimate, History
from downturn.fit.joint.bootstrap import Bounds, Intervals, bootstrap
from downturn.results import paragraphs, warning
from downturn_addin.framework.audit import Values
from downturn_addin.framework.job import Progress
from downturn_addin.framework.outcome import Outcome
from downturn_addin.jobs.common.fitted import Fitted
from downturn_addin.jobs.common.history import series_of
from downturn_addin.jobs.common.interval_settings import IntervalSettings
from downturn_addin.values import Rows

_APPENDED = ("capital_lgd", "persistence_pd", "persistence_lgd", "long_run_lgd")
_NOT_SPILLED = ("factor_quantile",)  # there is no room, and DLGD_RS(elgd, b, 1) gives it
_ROOM = 31  # the rows that the first released US workbook leaves a spill
_CELL = 254  # `com.to_excel` carries a longer text onto further rows


def _within_room(rows: Rows) -> Rows:
    """While the spill is too long, neighbouring notes share a row. No formula points at a note."""
    kept: Rows = [rows[0]]
    excess = len(rows) - _ROOM
    for row in rows[1:]:
        joined = f"{str(kept[-1][-1]).rstrip('.')}. {row[-1]}"
        if excess > 0 and kept[-1][0] == row[0] == "note" and len(joined) <= _CELL:
            kept[-1], excess = [*row[:-1], joined], excess - 1
        else:
            kept.append(row)
    return kept


@dataclass(frozen=True)
class Headline:
    """A line of the answer. `name` is that of a derived figure, which is a rate."""

    name: str
    label: str
    remark: str = ""
    decimals: int = 1


@dataclass(frozen=True, kw_only=True, repr=False)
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
            return replace(self, checks=(*self.checks, warning("no_intervals", f"No intervals: {error}.")))
        return replace(self, intervals=intervals, checks=(*self.checks, *intervals.checks))

    @property
    def bounds(self) -> Mapping[str, Bounds]:
        return self.intervals.bounds if self.intervals else {}

    @property
    def range_label(self) -> str:
        return f"{self.intervals.level * 100:g}% range" if self.intervals else ""

    def interval_table(self) -> dict[str, dict[str, float]]:
        return self.intervals.table() if self.intervals else {}

    def answered(self) -> list[tuple[Headline, float]]:
        derived = self.fit.derived
        return [(line, value) for line in self.headlines() if (value := derived[line.name]) is not None]

    def answer(self) -> Sequence[str]:
        lines, table = [], self.interval_table()
        for line, value in self.answered():
            shown, span = f".{line.decimals}%", ""
            if row := table.get(line.name):
                lower, upper, likely = (format(row[end], shown) for end in ("lower", "upper", "upper_75"))
                span = f" ({self.range_label} {lower} to {upper}; 75% sure below {likely})"
            lines.append(f"{line.label}: {value:{shown}}{span}. {line.remark}".rstrip())
        return lines

    def series(self) -> Iterable[Values]:
        return series_of(self.history)

    def contents(self) -> dict[str, Any]:
        return super().contents() | (self.intervals.contents() if self.intervals else {})

    def spilled(self) -> Mapping[str, float | None]:
        return {name: value for name, value in self.fit.derived.items() if name not in _APPENDED + _NOT_SPILLED}

    def details(self) -> Mapping[str, Estimate]:
        rows = dict(super().details())
        for name, row in self.interval_table().items():
            rows |= {f"{name}_{end}": Estimate(row[end]) for end in ("lower", "upper", "margin")}
        return rows

    def appended(self) -> Mapping[str, float | None]:
        rows = {name: self.fit.derived[name] for name in _APPENDED if name in self.fit.derived}
        return rows | {f"{name}_upper_75": row["upper_75"] for name, row in self.interval_table().items()}

    def spill(self, outcome: Outcome[Any, Any]) -> Rows:
        rows = _within_room(super().spill(outcome))
        for finding in self.fit.checks:
            row = ["warning", "", "", "", finding.text]
            if finding.kind == "below_worst" and len(rows) == _ROOM + 1 and row in rows:
                # The one row too many goes beside the figure that it concerns.
                rows = [[*each[:-1], f"Warning: {finding.text}"] if each[0] == "dlgd" else each for each in rows]
                rows.remove([*row])
        return rows

    def evidence(self) -> str:
        intervals = [*self.intervals.answer(), self.intervals.evidence()] if self.intervals else []
        return paragraphs([super().evidence()], intervals)
