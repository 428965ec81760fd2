"""The downturn LGD by the steps of Regulation (EU) 2021/930 and EBA/GL/2019/03."""

from __future__ import annotations

from typing import TYPE_CHECKING

from downturn_addin.framework.job import Button, Input, Job, Output, Progress
from downturn_addin.jobs.calibrate.settings import CalibrateSettings
from downturn_addin.jobs.common.history_settings import INPUTS_WITHOUT_DRIVERS

if TYPE_CHECKING:
    from downturn_addin.framework.inputs import Tables
    from downturn_addin.framework.outcome import Outcome
    from downturn_addin.framework.settings import Given
    from downturn_addin.jobs.calibrate.run import Calibrated
    from downturn_addin.sheets.model import Book


class Calibrate(Job[CalibrateSettings, "Calibrated"]):
    command = "calibrate"
    title = "Calibration"
    summary = "Dates the downturns and calibrates a downturn LGD, with margins, by the steps of the EBA's guidelines."
    settings = CalibrateSettings
    inputs = (
        Input("losses", "A row for each default, with its date, exposure and realised LGD; or a row for each year"),
        Input(
            "economy",
            "Economic indicators by year, quarter or month. Needed unless downturns are given",
            False,
            by_segment=True,
        ),
        *INPUTS_WITHOUT_DRIVERS[1:],
        Input("flows", "The defaults' cash flows, for the analysis of recoveries by calendar year", False),
    )
    outputs = (Output("rows", "The result as a table that capital takes as its calibration"),)
    button = Button("Calibrate", "Downturn LGD", "WhatIfAnalysisMenu")

    def run(self, tables: Tables, settings: CalibrateSettings, progress: Progress) -> Calibrated:
        from downturn_addin.jobs.calibrate.run import run

        return run(tables, settings)

    def report(self, book: Book, outcome: Outcome[CalibrateSettings, Calibrated]) -> None:
        from downturn_addin.jobs.calibrate.report import write

        write(book, outcome)

    def guess(self, tables: Tables) -> Given:
        from downturn_addin.jobs.calibrate.inputs import usual_indicators

        economy = tables.get("economy")
        return {"indicators": usual_indicators(economy)} if economy else {}


JOB = Calibrate()
