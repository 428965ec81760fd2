"""Realised LGD from a table of defaults and one of cash flows."""

from __future__ import annotations

from typing import TYPE_CHECKING

from downturn_addin.framework.job import Button, Input, Job, Output, Progress
from downturn_addin.jobs.realised.settings import RealisedSettings

if TYPE_CHECKING:
    from downturn_addin.framework.inputs import Tables
    from downturn_addin.framework.outcome import Outcome
    from downturn_addin.jobs.realised.run import Worked
    from downturn_addin.sheets.model import Book


class RealisedLgd(Job[RealisedSettings, "Worked"]):
    command = "realised"
    title = "Realised LGD"
    summary = "Gives each default's LGD, the long-run average and the yearly history, from workout cash flows."
    settings = RealisedSettings
    inputs = (
        Input("defaults", "A row for each default: its id, date, EAD, outcome and end date"),
        Input("flows", "A row for each cash flow: its default's id, date, amount and kind"),
    )
    outputs = (
        Output("rows", "Write each default's LGD, for the fits, calibrate and backtest"),
        Output("elbe", "Write the ELBE by time in default, for capital's --elbe-curve"),
        Output("ledger", "Write every flow with its fate and present value"),
    )
    button = Button("Realised LGD", "Downturn LGD", "AccountingFormat")

    def run(self, tables: Tables, settings: RealisedSettings, progress: Progress) -> Worked:
        from downturn_addin.jobs.realised.run import run

        return run(tables, settings)

    def report(self, book: Book, outcome: Outcome[RealisedSettings, Worked]) -> None:
        from downturn_addin.jobs.realised.report import write

        write(book, outcome)


JOB = RealisedLgd()
