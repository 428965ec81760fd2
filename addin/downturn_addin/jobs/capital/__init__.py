"""Portfolio capital on a list of loans."""

from __future__ import annotations

from typing import TYPE_CHECKING

from downturn_addin.framework.job import Button, Input, Job, Progress
from downturn_addin.jobs.capital.settings import CapitalSettings

if TYPE_CHECKING:
    from downturn_addin.framework.inputs import Tables
    from downturn_addin.framework.outcome import Outcome
    from downturn_addin.jobs.capital.run import Charged
    from downturn_addin.sheets.model import Book


class Capital(Job[CapitalSettings, "Charged"]):
    command = "capital"
    title = "Capital"
    summary = "Gives expected loss, RWA and capital of a loan list under each LGD concept."
    settings = CapitalSettings
    inputs = (
        Input("exposures", "A row for each loan or pool: its EAD, PD, LGD and asset class"),
        Input(
            "calibration",
            "The result of calibrate, to add as a concept: segment, long_run_lgd and downturn_lgd",
            required=False,
            headed_as=("segment", "long run lgd", "downturn_lgd"),
        ),
        Input(
            "elbe_curve",
            "ELBE by time in default, from realised: segment, months_in_default and elbe",
            required=False,
            headed_as=("segment", "months in default", "elbe"),
        ),
    )
    button = Button("Portfolio capital", "Downturn LGD", "AutoSum")

    def run(self, tables: Tables, settings: CapitalSettings, progress: Progress) -> Charged:
        from downturn_addin.jobs.capital.run import run

        return run(tables, settings, progress)

    def report(self, book: Book, outcome: Outcome[CapitalSettings, Charged]) -> None:
        from downturn_addin.jobs.capital.report import write

        write(book, outcome)


JOB = Capital()
