"""The point-in-time model, run forward on economic scenarios."""

from __future__ import annotations

from typing import TYPE_CHECKING

from downturn_addin.framework.job import Button, Input, Job, Output, Progress
from downturn_addin.jobs.common.history_settings import INPUTS_WITHOUT_DRIVERS
from downturn_addin.jobs.stress.settings import StressSettings

if TYPE_CHECKING:
    from downturn_addin.framework.inputs import Tables
    from downturn_addin.framework.outcome import Outcome
    from downturn_addin.framework.settings import Given
    from downturn_addin.jobs.stress.run import Stressed
    from downturn_addin.sheets.model import Book


class Stress(Job[StressSettings, "Stressed"]):
    command = "stress"
    title = "Stress test"
    summary = "Fits PD and LGD on the economy, and follows scenarios: each year's loss and capital, with a band."
    settings = StressSettings
    inputs = (
        *INPUTS_WITHOUT_DRIVERS,
        Input("economy", "The drivers' past, by year, quarter or month", by_segment=True),
        Input(
            "scenario",
            "The same drivers' future, named by a scenario column or by the file",
            many=True,
            by_segment=True,
        ),
        Input(
            "pools",
            "Pools of secured loans with an exposure and a loan-to-value, for Hui's provision",
            False,
            by_segment=True,
        ),
    )
    outputs = (Output("rows", "Each scenario's years"),)
    button = Button("Scenarios", "Downturn LGD", "ScenarioManager")

    def run(self, tables: Tables, settings: StressSettings, progress: Progress) -> Stressed:
        from downturn_addin.jobs.stress.run import run

        return run(tables, settings)

    def report(self, book: Book, outcome: Outcome[StressSettings, Stressed]) -> None:
        from downturn_addin.jobs.stress.report import write

        write(book, outcome)

    def guess(self, tables: Tables) -> Given:
        from downturn.indicators import kind_of

        economy = tables.get("economy")
        names = [c.header for c in economy.columns if kind_of(c.header) == "unemployment"] if economy else []
        return {"pd_drivers": names[:1], "lgd_drivers": names[:1]}


JOB = Stress()
