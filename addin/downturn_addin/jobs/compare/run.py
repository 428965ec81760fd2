"""The comparison of LGD concepts on a table."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from downturn import FitError
from downturn.concepts.catalogue import LABELS
from downturn.concepts.comparison import Comparison, compare
from downturn.fit import History
from downturn.fit.joint.bootstrap import Intervals, bootstrap
from downturn.results import Finding, Result, warning
from downturn_addin.framework.audit import Values
from downturn_addin.framework.job import Progress
from downturn_addin.framework.outcome import KeyFigure, StepResult
from downturn_addin.framework.tables import Tables
from downturn_addin.jobs.common.history import read_history, series_of
from downturn_addin.jobs.compare.settings import CompareSettings


@dataclass(frozen=True, kw_only=True, repr=False)
class ComparisonResult(StepResult):
    found: Comparison
    history: History
    intervals: Intervals | None

    @property
    def step(self) -> Result:
        return self.found

    @property
    def model_line(self) -> str:
        text = f"The Rösch-Scheule downturn LGD is {self.found.standings['rs'].lgd:.1%}"
        if self.intervals is None:
            return f"{text}."
        bounds = self.intervals.bounds["dlgd"]
        return f"{text} ({self.intervals.level * 100:g}% range {bounds.lower:.1%} to {bounds.upper:.1%})."

    def answer(self) -> Sequence[str]:
        return [*super().answer(), self.model_line, *self.found.challenges]

    def contents(self) -> dict[str, Any]:
        return super().contents() | {"dlgd_interval": asdict(self.intervals.bounds["dlgd"]) if self.intervals else None}

    def series(self) -> Iterable[Values]:
        return series_of(self.history)

    def figures(self) -> Sequence[KeyFigure]:
        charted = ("long_run", "rs", "eba_reference")
        labels = LABELS | {"basel": f"{LABELS['basel']} ({self.found.asset_class})"}  # one class serves every segment
        return [
            KeyFigure(name, labels[name], row.lgd, charted=name in charted)
            for name, row in self.found.standings.items()
        ]


def run(tables: Tables, settings: CompareSettings, progress: Progress) -> ComparisonResult:
    history = read_history(tables, settings, dated=True)
    found = compare(
        history,
        clip=settings.clip,
        asset_class=settings.asset_class,
        regime=settings.regime,
        progress=progress,
        sampling_noise=settings.sampling_noise,
    )
    intervals, checks = None, list[Finding]()
    if settings.bootstrap:
        try:
            intervals = bootstrap(
                found.fit, history, draws=settings.bootstrap, level=settings.level, seed=settings.seed
            )
            checks += [finding for finding in intervals.checks if finding.warns]
        except FitError as error:
            checks.append(warning("no_intervals", f"No interval: {error}."))
    return ComparisonResult(found=found, history=history, intervals=intervals, checks=tuple(checks))
