"""A calibration on tables."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields
from typing import Any

import pandas as pd

from downturn.calibration import Calibration, Judgements, calibrate
from downturn.errors import some
from downturn_addin.framework.audit import Values
from downturn_addin.framework.inputs import Tables
from downturn_addin.framework.outcome import Figure, Result
from downturn_addin.jobs.calibrate.inputs import read_losses, read_recoveries, usual_indicators
from downturn_addin.jobs.calibrate.settings import CalibrateSettings
from downturn_addin.jobs.common.pairs import pairs
from downturn_addin.tables.economy import read_economy


@dataclass(frozen=True, kw_only=True)
class Calibrated(Result):
    calibration: Calibration

    def to_dict(self) -> dict[str, Any]:
        return self.calibration.to_dict()

    def answer(self) -> Sequence[str]:
        return [self.calibration.headline()]

    def text(self) -> str:
        return self.calibration.details()

    def series(self) -> Iterable[Values]:
        found = self.calibration
        yield found.losses.years.reset_index()
        if found.losses.loans is not None:
            yield found.losses.loans.select_dtypes("number")
        yield found.recovered
        yield from (indicator.values.reset_index() for indicator in found.indicators)

    def figures(self) -> Sequence[Figure]:
        found = self.calibration
        return (
            Figure("long_run_lgd", "Long-run LGD", found.long_run_lgd, charted=True),
            Figure("before_margins", "Before margins", found.chosen.lgd),
            Figure("downturn_lgd", "Downturn LGD", found.downturn_lgd, charted=True),
            Figure("reference_value", "Reference value", found.reference_value, charted=True),
        )

    def table(self, output: str) -> pd.DataFrame:
        chosen = self.calibration.chosen
        figures = {figure.key: figure.value for figure in self.figures()}
        return pd.DataFrame([figures | {"downturn": chosen.period.name, "route": chosen.route}])


def run(tables: Tables, settings: CalibrateSettings) -> Calibrated:
    judgements = Judgements(**{field.name: getattr(settings, field.name) for field in fields(Judgements)})
    losses, history, notes = read_losses(tables, settings)
    names, economy, recoveries = list(settings.indicators), None, None
    if table := tables.get("economy"):
        if not names and (names := usual_indicators(table)):
            notes.append(f"No indicator was named, so these were used: {some(names)}.")
        economy = read_economy(table, names, settings.economy_period, "indicators")
    if flows := tables.get("flows"):
        recoveries = read_recoveries(flows, tables.first, losses.index, settings)
    found = calibrate(
        losses,
        economy,
        names,
        bad=pairs(settings.bad, "bad", "spread=high"),
        downturns=settings.downturns,
        judgements=judgements,
        recoveries=recoveries,
        history=history,
        clip=settings.clip,
    )
    return Calibrated(calibration=found, warnings=found.warnings, notes=(*notes, *found.notes))
