"""The yearly back-test of an LGD model."""

from __future__ import annotations

from typing import TYPE_CHECKING

from downturn_addin.framework.job import Button, Input, Job, Progress
from downturn_addin.jobs.backtest.settings import BacktestSettings

if TYPE_CHECKING:
    from downturn_addin.framework.inputs import Tables
    from downturn_addin.framework.outcome import Outcome
    from downturn_addin.jobs.backtest.run import Tested
    from downturn_addin.sheets.model import Book


class BacktestLgd(Job[BacktestSettings, "Tested"]):
    command = "backtest"
    title = "Back-test"
    summary = "Tests estimated against realised LGDs as the ECB asks: t-test, gAUC and PSI, with CLAR and loss capture."
    settings = BacktestSettings
    inputs = (
        Input("defaults", "A row for each closed default: its estimated and its realised LGD"),
        Input(
            "performing",
            "For the PSI, a row for each performing facility at each of two or more dates, with its estimated LGD",
            required=False,
            by_segment=True,
        ),
    )
    button = Button("Back-test", "Downturn LGD", "ConditionalFormattingIconSetsGallery")

    def run(self, tables: Tables, settings: BacktestSettings, progress: Progress) -> Tested:
        from downturn_addin.jobs.backtest.run import run

        return run(tables, settings)

    def report(self, book: Book, outcome: Outcome[BacktestSettings, Tested]) -> None:
        from downturn_addin.jobs.backtest.report import write

        write(book, outcome)


JOB = BacktestLgd()
