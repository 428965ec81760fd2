"""The joint fit on a table, with its confidence intervals."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

from downturn import FitError
from downturn.fit import Estimate, History, fit_joint
from downturn.fit.bootstrap import Intervals, bootstrap
from downturn_addin.framework.audit import Values
from downturn_addin.framework.inputs import Tables
from downturn_addin.framework.job import Progress
from downturn_addin.framework.outcome import Figure
from downturn_addin.jobs.common.fitted import Fitted
from downturn_addin.jobs.common.history import read_history, series_of
from downturn_addin.jobs.joint.settings import JointSettings


@dataclass(frozen=True, kw_only=True)
class JointFit(Fitted):
    history: History
    intervals: Intervals | None = None

    def series(self) -> Iterable[Values]:
        return series_of(self.history)

    def figures(self) -> Sequence[Figure]:
        derived = self.fit.derived
        return (
            Figure("pd", "PD", derived["pd"]),
            Figure("elgd", "Expected LGD", derived["elgd"], charted=True),
            Figure("dlgd", "Downturn LGD", derived["dlgd"], charted=True),
            Figure("capital", "Capital", derived["capital"]),
        )

    @property
    def _bounds(self) -> dict[str, dict[str, float]]:
        bounds = self.intervals.bounds if self.intervals else {}
        return {name: {**asdict(found), "margin": found.margin} for name, found in bounds.items()}

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | ({"intervals": self._bounds} if self.intervals else {})

    def details(self) -> Mapping[str, Estimate]:
        ends = ("lower", "upper", "margin")
        bounds = {f"{name}_{end}": Estimate(row[end]) for name, row in self._bounds.items() for end in ends}
        return {**super().details(), **bounds}

    def text(self) -> str:
        if self.intervals is None:
            return super().text()
        intervals, bounds = self.intervals, self._bounds
        lines = [
            f"{intervals.level * 100:g}% intervals from {intervals.draws:,} bootstrap draws, seed {intervals.seed}",
            f"{'':<10}" + "".join(f"{head:>10}" for head in bounds["b"]),
            *(f"{name:<10}" + "".join(f"{value:>10.4f}" for value in row.values()) for name, row in bounds.items()),
        ]
        return "\n".join([super().text(), "", *lines])


def run(tables: Tables, settings: JointSettings, progress: Progress) -> JointFit:
    history, notes = read_history(tables, settings, worst=settings.worst)
    fit = fit_joint(history, clip=settings.clip, asset_class=settings.asset_class)
    result = JointFit(fit=fit, history=history, warnings=fit.warnings, notes=(*notes, *fit.notes))
    if not settings.bootstrap:
        return result
    try:
        intervals = bootstrap(
            fit,
            history,
            draws=settings.bootstrap,
            level=settings.level,
            seed=settings.seed,
            asset_class=settings.asset_class,
            progress=progress,
        )
    except FitError as error:
        return replace(result, warnings=(*fit.warnings, f"No confidence intervals: {error}."))
    return replace(result, intervals=intervals, warnings=(*fit.warnings, *intervals.warnings))
