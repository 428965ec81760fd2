"""The Tobit recovery model on a table of loans."""

from __future__ import annotations

from typing import TYPE_CHECKING

from downturn_addin.framework.job import Button, Input, Job, Progress, SheetFunction
from downturn_addin.framework.settings import Given
from downturn_addin.jobs.tobit.settings import TobitSettings

if TYPE_CHECKING:
    from downturn_addin.framework.inputs import Tables
    from downturn_addin.framework.outcome import Outcome
    from downturn_addin.jobs.tobit.run import TobitFit
    from downturn_addin.sheets.model import Book


class Tobit(Job[TobitSettings, "TobitFit"]):
    command = "fit tobit"
    title = "Tobit fit"
    summary = "Fits the Tobit recovery model to loan-level rows."
    settings = TobitSettings
    inputs = (Input("loans", "A row for each loan and period, defaulted or not"),)
    button = Button("Tobit recovery", "Fit a model", "ChartTypeXYScatterInsertGallery")
    function = SheetFunction(
        "FIT_TOBIT",
        "Rösch and Scheule (2009), sections 2.4 and 4.2",
        {"data": "A range with headers and a row for each loan and period: defaulted and recovery, or log recovery"},
        ("drivers", "period", "reference", "clip"),
        '{"defaulted","recovery";0,1;1,0.6;0,1;0,1;1,0.3;0,1;1,0.9;0,1;0,1;0,1}',
    )

    def run(self, tables: Tables, settings: TobitSettings, progress: Progress) -> TobitFit:
        from downturn_addin.jobs.tobit.run import run

        return run(tables, settings, progress)

    def report(self, book: Book, outcome: Outcome[TobitSettings, TobitFit]) -> None:
        from downturn_addin.jobs.tobit.report import write

        write(book, outcome)

    def guess(self, tables: Tables) -> Given:
        from downturn_addin.jobs.tobit.run import guess

        return guess(tables.first)


JOB = Tobit()
