"""The joint PD-LGD model on a history."""

from __future__ import annotations

from typing import TYPE_CHECKING

from downturn_addin.framework.job import Button, Job, Progress, SheetFunction
from downturn_addin.jobs.common.history_settings import EXAMPLE, INPUTS, RANGE_HELP
from downturn_addin.jobs.joint.settings import JointSettings

if TYPE_CHECKING:
    from downturn_addin.framework.inputs import Tables
    from downturn_addin.framework.outcome import Outcome
    from downturn_addin.jobs.joint.run import JointFit
    from downturn_addin.sheets.model import Book


class Joint(Job[JointSettings, "JointFit"]):
    command = "fit joint"
    title = "Joint fit"
    summary = "Fits the joint PD-LGD model to a history by maximum likelihood."
    settings = JointSettings
    inputs = INPUTS
    button = Button("Joint PD-LGD", "Fit a model", "ChartTrendline")
    function = SheetFunction(
        "FIT_JOINT",
        "Rösch and Scheule (2008), section 2.3",
        {"data": RANGE_HELP + ", and an LGD, recovery or loss rate"},
        ("obligors", "pd_drivers", "lgd_drivers", "lag", "periods", "worst", "clip"),
        EXAMPLE,
    )

    def run(self, tables: Tables, settings: JointSettings, progress: Progress) -> JointFit:
        from downturn_addin.jobs.joint.run import run

        return run(tables, settings, progress)

    def report(self, book: Book, outcome: Outcome[JointSettings, JointFit]) -> None:
        from downturn_addin.jobs.joint.report import write

        write(book, outcome)


JOB = Joint()
