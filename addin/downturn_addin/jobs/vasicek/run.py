"""The default-rate fit on a table."""

from collections.abc import Sequence
from dataclasses import dataclass

from downturn.fit import fit_vasicek
from downturn_addin.framework.inputs import Tables
from downturn_addin.framework.job import Progress
from downturn_addin.framework.outcome import Figure
from downturn_addin.jobs.common.history import read_history
from downturn_addin.jobs.common.history_fit import Headline, HistoryFit
from downturn_addin.jobs.vasicek.settings import VasicekSettings


@dataclass(frozen=True, kw_only=True)
class VasicekFit(HistoryFit):
    def headlines(self) -> Sequence[Headline]:
        return (
            Headline("pd", "PD", decimals=2),
            Headline("asset_corr", "Asset correlation", decimals=2),
            Headline("cpd", "Conditional PD", "The default rate at 99.9%, at the fitted correlation.", 2),
            Headline("cpd_basel", "Basel conditional PD", "The same at Basel's correlation.", 2),
        )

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
    result = VasicekFit(fit=fit, history=history, warnings=fit.warnings, notes=(*notes, *fit.notes))
    return result.with_intervals(settings, settings.asset_class, progress)
