"""The segments of a default-rate fit as grades that share one factor."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from downturn.fit import fit_grades
from downturn_addin.framework.audit import Values
from downturn_addin.framework.outcome import Figure
from downturn_addin.jobs.common.fitted import Fitted
from downturn_addin.jobs.vasicek.run import VasicekFit


@dataclass(frozen=True, kw_only=True)
class SharedFactor(Fitted):
    grades: Sequence[str]

    def series(self) -> Iterable[Values]:
        return ()  # the segments' own are hashed

    def to_dict(self) -> dict[str, Any]:
        return {"shared_factor": super().to_dict()}

    def answer(self) -> Sequence[str]:
        corr = self.fit.derived["asset_corr"]
        return [f"With one factor shared by all {len(self.grades)} segments, the asset correlation is {corr:.2%}."]

    def figures(self) -> Sequence[Figure]:
        labels = {"asset_corr": "Asset correlation"}
        labels |= {f"pd[{grade}]": f"PD of {grade}" for grade in self.grades}
        labels |= {f"cpd[{grade}]": f"Conditional PD of {grade}" for grade in self.grades}
        return [Figure(key, label, self.fit.derived[key]) for key, label in labels.items()]


def pool(results: Mapping[str, VasicekFit]) -> SharedFactor | None:
    """None where the model does not apply: to one segment, to rates without obligors, or with drivers."""
    histories = {grade: result.history for grade, result in results.items()}
    if len(histories) < 2 or any(each.obligors is None or each.pd_drivers for each in histories.values()):
        return None
    fit = fit_grades(histories)
    warnings = [f"With one shared factor: {text}" for text in fit.warnings]
    return SharedFactor(fit=fit, grades=list(histories), warnings=warnings)
