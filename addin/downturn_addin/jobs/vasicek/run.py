"""The default-rate fit on a table, and on its segments as grades that share one factor."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from downturn.fit import fit_grades, fit_vasicek
from downturn_addin.framework.audit import Values
from downturn_addin.framework.job import Progress
from downturn_addin.framework.outcome import KeyFigure
from downturn_addin.framework.tables import Tables
from downturn_addin.jobs.common.fitted import Fitted
from downturn_addin.jobs.common.history import read_history
from downturn_addin.jobs.common.history_fit import Headline, HistoryFit
from downturn_addin.jobs.vasicek.settings import VasicekSettings


@dataclass(frozen=True, kw_only=True, repr=False)
class VasicekFit(HistoryFit):
    def headlines(self) -> Sequence[Headline]:
        return (
            Headline("pd", "PD", decimals=2),
            Headline("asset_corr", "Asset correlation", decimals=2),
            Headline("cpd", "Conditional PD", "The default rate at 99.9%, at the fitted correlation.", 2),
            Headline("cpd_basel", "Basel conditional PD", "The same at Basel's correlation.", 2),
        )

    def figures(self) -> Sequence[KeyFigure]:
        derived = self.fit.derived
        return (
            KeyFigure("pd", "PD", derived["pd"], charted=True),
            KeyFigure("asset_corr", "Asset correlation", derived["asset_corr"]),
            KeyFigure("cpd", "Conditional PD", derived["cpd"], charted=True),
        )


def run(tables: Tables, settings: VasicekSettings, progress: Progress) -> VasicekFit:
    history = read_history(tables, settings)
    fit = fit_vasicek(history, asset_class=settings.asset_class)
    result = VasicekFit(fit=fit, history=history)
    return result.with_intervals(settings, settings.asset_class, progress)


@dataclass(frozen=True, kw_only=True, repr=False)
class SharedFactor(Fitted):
    grades: Sequence[str]

    def series(self) -> Iterable[Values]:
        return ()  # the segments' own are hashed

    def contents(self) -> dict[str, Any]:
        return {"shared_factor": self.fit.to_dict()}

    def answer(self) -> Sequence[str]:
        corr = self.fit.derived["asset_corr"]
        return [f"With one factor shared by all {len(self.grades)} segments, the asset correlation is {corr:.2%}."]

    def figures(self) -> Sequence[KeyFigure]:
        labels = {"asset_corr": "Asset correlation"}
        labels |= {f"pd[{grade}]": f"PD of {grade}" for grade in self.grades}
        labels |= {f"cpd[{grade}]": f"Conditional PD of {grade}" for grade in self.grades}
        return [KeyFigure(key, label, self.fit.derived[key]) for key, label in labels.items()]


def pool(results: Mapping[str, VasicekFit]) -> SharedFactor | None:
    """None where the model does not apply: to one segment, to rates without obligors, or with drivers."""
    histories = {grade: result.history for grade, result in results.items()}
    if len(histories) < 2 or any(each.obligors is None or each.pd_drivers for each in histories.values()):
        return None
    fit = fit_grades(histories)
    told = tuple(finding.within("With one shared factor") for finding in fit.checks if finding.warns)
    return SharedFactor(fit=replace(fit, checks=told, warnings=(), notes=()), grades=list(histories))
