"""A calibration on tables."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

import pandas as pd

from downturn import InputError
from downturn.calibration import Calibration, Judgements, calibrate
from downturn.data.defaults import Defaults
from downturn.results import Result
from downturn.wording import listing
from downturn_addin.framework.audit import Values
from downturn_addin.framework.job import Progress
from downturn_addin.framework.outcome import JobResult, KeyFigure, StepResult
from downturn_addin.framework.settings import Given
from downturn_addin.framework.tables import Tables
from downturn_addin.jobs.calibrate.inputs import read_lgds, read_recoveries, read_segment
from downturn_addin.jobs.calibrate.settings import CalibrateSettings
from downturn_addin.jobs.common.pairs import read_directions
from downturn_addin.tables.economy import read_economy, usual_indicators


@dataclass(frozen=True, kw_only=True, repr=False)
class CalibrationResult(StepResult):
    calibration: Calibration

    @property
    def step(self) -> Result:
        return self.calibration

    def series(self) -> Iterable[Values]:
        found = self.calibration
        yield found.losses.years.reset_index()
        if found.losses.loans is not None:
            yield found.losses.loans.select_dtypes("number")
        if found.losses.realised is not found.losses:
            yield found.losses.realised.years.reset_index()
        yield found.recovered
        yield from (indicator.values.reset_index() for indicator in found.indicators)

    def figures(self) -> Sequence[KeyFigure]:
        found = self.calibration
        return (
            KeyFigure("long_run_lgd", "Long-run LGD", found.long_run_lgd, charted=True),
            KeyFigure("before_margins", "Before margins", found.chosen.lgd),
            KeyFigure("downturn_lgd", "Downturn LGD", found.downturn_lgd, charted=True),
            KeyFigure("reference_value", "Reference value", found.reference_value, charted=True),
        )

    def table(self, output: str) -> pd.DataFrame:
        return self.calibration.table()


@dataclass(frozen=True, kw_only=True, repr=False)
class ProvisionalSegments(JobResult):
    """What the summary by segment says under its figures."""

    names: Sequence[str]

    def answer(self) -> Sequence[str]:
        return [f"Provisional, as the rules need a margin A and none is given: {listing(self.names, 20)}."]

    def evidence(self) -> str:
        return ""

    def contents(self) -> dict[str, Any]:
        return {"provisional": True}

    def series(self) -> Iterable[Values]:
        return ()


def pool(results: Mapping[str, CalibrationResult]) -> ProvisionalSegments | None:
    names = [name for name, result in results.items() if result.calibration.provisional]
    return ProvisionalSegments(names=names) if names else None


def guess(tables: Tables) -> Given:
    economy = tables.get("economy")
    return {"indicators": usual_indicators(economy)} if economy else {}


def run(tables: Tables, settings: CalibrateSettings, progress: Progress) -> CalibrationResult:
    judgements = Judgements(**{field.name: getattr(settings, field.name) for field in fields(Judgements)})
    losses, history = read_lgds(tables, settings)
    names, economy, recoveries = list(settings.indicators), None, None
    if table := tables.get("economy"):
        if not names and (names := usual_indicators(table)):
            table.note(
                "indicators", f"No indicator was named, so these were used: {listing(names)}.", setting="indicators"
            )
        economy = read_economy(table, names, settings.economy_period, "indicators")
    if flows := tables.get("flows"):
        if not isinstance(losses, Defaults):
            raise InputError("flows need a row for each default; give those, or leave the flows out", setting="flows")
        recoveries = read_recoveries(flows, tables.first, losses.frame.index, settings)
    found = calibrate(
        losses,
        economy,
        names,
        bad=read_directions(settings.bad),
        downturns=settings.downturns,
        judgements=judgements,
        recoveries=recoveries,
        history=history,
        clip=settings.clip,
        segment=read_segment(tables.first),
    )
    return CalibrationResult(calibration=found)
