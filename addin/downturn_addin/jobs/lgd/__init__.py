"""An LGD regression on a table of defaulted loans."""

from __future__ import annotations

from typing import TYPE_CHECKING

from downturn_addin.framework.job import Button, Input, Job, Output, Progress, SheetFunction
from downturn_addin.framework.settings import Given
from downturn_addin.jobs.lgd.settings import LgdSettings

if TYPE_CHECKING:
    from downturn_addin.framework.inputs import Tables
    from downturn_addin.framework.outcome import Outcome
    from downturn_addin.jobs.lgd.result import LgdResult
    from downturn_addin.sheets.model import Book


class Lgd(Job[LgdSettings, "LgdResult"]):
    command = "fit lgd"
    title = "LGD model"
    summary = "Regresses the LGD of defaulted loans on their drivers."
    settings = LgdSettings
    inputs = (
        Input("defaults", "A row for each defaulted loan, with its LGD and drivers"),
        Input(
            "performing",
            "Loans to score: a row for each, with the same drivers",
            required=False,
            headed_as=("id",),
            named_by=("drivers",),
            by_segment=True,
        ),
    )
    outputs = (Output("scores", "The performing loans, or else the defaults, with their expected and downturn LGD"),)
    button = Button("LGD model", "Fit a model", "ChartTrendline")
    function = SheetFunction(
        "FIT_LGD",
        "Two-limit Tobit; Papke and Wooldridge (1996); Ferrari and Cribari-Neto (2004)",
        {"data": "A range with headers and a row for each defaulted loan: its LGD and drivers"},
        ("drivers", "model", "period", "reference"),
        '{"lgd","ltv";0,0.5;0.1,0.6;0,0.7;0.3,0.8;0.2,0.9;0.6,1;1,1.2},"ltv"',
    )

    def run(self, tables: Tables, settings: LgdSettings, progress: Progress) -> LgdResult:
        from downturn_addin.jobs.lgd.run import run

        return run(tables, settings, progress)

    def report(self, book: Book, outcome: Outcome[LgdSettings, LgdResult]) -> None:
        from downturn_addin.jobs.lgd.report import write

        write(book, outcome)

    def guess(self, tables: Tables) -> Given:
        from downturn_addin.jobs.lgd.run import guess

        return guess(tables.first)


JOB = Lgd()
