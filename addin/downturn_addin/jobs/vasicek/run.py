"""The default-rate fit on a table."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from downturn.fit import History, fit_vasicek
from downturn_addin.framework.audit import Values
from downturn_addin.framework.inputs import Tables
from downturn_addin.framework.job import Progress
from downturn_addin.framework.outcome import Figure
from downturn_addin.jobs.common.fitted import Fitted
from downturn_addin.jobs.common.history import read_history, series_of
from downturn_addin.jobs.vasicek.settings import VasicekSettings


@dataclass(frozen=True, kw_only=True)
class VasicekFit(Fitted):
    history: History

    def series(self) -> Iterable[Values]:
        return series_of(self.history)

    def figures(self) -> Sequence[Figure]:
        derived = self.fit.derived
        return (
            Figure("pd", "PD", derived["pd"], charted=True),
            Figure("asset_corr", "Asset correlation", derived["asset_corr"]),
            Figure("cpd", "Conditional PD", derived["cpd"], charted=True),
        )


def run(tables: Tables, settings: VasicekSettings, progress: Progress) -> VasicekFit:
    history, notes = read_history(tables, settings)
    fit = fit_vasicek(history, asset_class=settings.asset_class)
    return VasicekFit(fit=fit, history=history, warnings=fit.warnings, notes=(*notes, *fit.notes))
