"""The downturn LGD concepts side by side on a history."""

from __future__ import annotations

from typing import TYPE_CHECKING

from downturn_addin.framework.job import Button, Job, Progress
from downturn_addin.jobs.common.history_settings import INPUTS_WITHOUT_DRIVERS
from downturn_addin.jobs.compare.settings import CompareSettings

if TYPE_CHECKING:
    from downturn_addin.framework.inputs import Tables
    from downturn_addin.framework.outcome import Outcome
    from downturn_addin.jobs.compare.run import Compared
    from downturn_addin.sheets.model import Book


class Compare(Job[CompareSettings, "Compared"]):
    command = "compare"
    title = "LGD concepts"
    summary = "Compares eight downturn LGD concepts on a history, with a back-test."
    settings = CompareSettings
    inputs = INPUTS_WITHOUT_DRIVERS
    button = Button("Compare concepts", "Analyse", "ChartTypeColumnInsertGallery")

    def run(self, tables: Tables, settings: CompareSettings, progress: Progress) -> Compared:
        from downturn_addin.jobs.compare.run import run

        return run(tables, settings, progress)

    def report(self, book: Book, outcome: Outcome[CompareSettings, Compared]) -> None:
        from downturn_addin.jobs.compare.report import write

        write(book, outcome)


JOB = Compare()
