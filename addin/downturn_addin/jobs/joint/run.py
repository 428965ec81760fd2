"""The joint fit on a table, with its intervals."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from downturn.concepts.catalogue import CHALLENGERS
from downturn.fit import fit_joint
from downturn_addin.framework.job import Progress
from downturn_addin.framework.outcome import KeyFigure
from downturn_addin.framework.tables import Tables
from downturn_addin.jobs.common.history import read_history
from downturn_addin.jobs.common.history_fit import Headline, HistoryFit
from downturn_addin.jobs.joint.settings import JointSettings

OWN_QUANTILE = CHALLENGERS["factor_quantile"][0]


@dataclass(frozen=True, kw_only=True, repr=False)
class JointFit(HistoryFit):
    asset_class: str

    @property
    def floored(self) -> bool:
        return self.fit.derived["capital_lgd"] != self.fit.derived["dlgd"]

    def headlines(self) -> Sequence[Headline]:
        if self.history.chosen_by_loss:
            return [Headline("elgd", "Expected LGD", f"Of the {len(self.history)} periods of highest loss alone.")]
        at = int(np.nanargmax(self.history.lgd))
        highest = f"The highest was {self.history.lgd[at]:.1%}, in {self.history.periods[at]}."
        if not self.floored:
            lgds = [
                Headline("dlgd", "Downturn LGD", "Rösch-Scheule, when defaults are at their 99.9% level."),
                Headline("long_run_lgd", "Long-run average LGD", f"Weighted by defaults. {highest}"),
            ]
        else:
            lgds = [
                Headline("capital_lgd", "Downturn LGD to use", f"The long-run average. {highest}"),
                Headline("dlgd", "The model's downturn LGD", "Below that average, so it is not used."),
            ]
        return [
            *lgds,
            Headline("capital", "Capital", f"As a share of exposure, for {self.asset_class}.", 2),
            Headline(
                "factor_quantile", OWN_QUANTILE, "A challenger, not used for capital. A calm history understates it."
            ),
        ]

    def figures(self) -> Sequence[KeyFigure]:
        derived, found = self.fit.derived, self.bounds.get("dlgd")
        return (
            KeyFigure("pd", "PD", derived["pd"]),
            KeyFigure("elgd", "Expected LGD", derived["elgd"], charted=True),
            KeyFigure("dlgd", "Downturn LGD", derived["dlgd"], charted=True),
            *([KeyFigure("dlgd_upper", "Its upper bound", found.upper)] if found else []),
            KeyFigure("capital_lgd", "LGD for capital", derived["capital_lgd"]),
            KeyFigure("capital", f"Capital as {self.asset_class}", derived["capital"]),
            KeyFigure("factor_quantile", OWN_QUANTILE, derived["factor_quantile"]),
        )


def run(tables: Tables, settings: JointSettings, progress: Progress) -> JointFit:
    history = read_history(tables, settings, worst=settings.worst)
    kind = settings.asset_class
    fit = fit_joint(history, clip=settings.clip, asset_class=kind, sampling_noise=settings.sampling_noise)
    result = JointFit(fit=fit, history=history, asset_class=kind)
    return result.with_intervals(settings, kind, progress)
