"""The one-factor model on a history of default rates."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

from downturn_addin.framework.job import Button, Job, Progress, SheetFunction
from downturn_addin.jobs.common.history_settings import EXAMPLE, INPUTS, RANGE_HELP
from downturn_addin.jobs.vasicek.settings import VasicekSettings

if TYPE_CHECKING:
    from downturn_addin.framework.inputs import Tables
    from downturn_addin.framework.outcome import Outcome, Result
    from downturn_addin.jobs.vasicek.run import VasicekFit
    from downturn_addin.sheets.model import Book


class Vasicek(Job[VasicekSettings, "VasicekFit"]):
    command = "fit vasicek"
    title = "Default-rate fit"
    summary = "Fits the PD and the asset correlation to default rates alone."
    settings = VasicekSettings
    inputs = INPUTS
    button = Button("Default rates", "Fit a model", "ChartTypeLineInsertGallery")
    function = SheetFunction(
        "FIT_VASICEK",
        "Rösch and Scheule (2008), eqs. 2 and 14",
        {"data": RANGE_HELP},
        ("obligors", "pd_drivers", "lag", "periods"),
        EXAMPLE + ", 1000",
    )

    def run(self, tables: Tables, settings: VasicekSettings, progress: Progress) -> VasicekFit:
        from downturn_addin.jobs.vasicek.run import run

        return run(tables, settings, progress)

    def report(self, book: Book, outcome: Outcome[VasicekSettings, VasicekFit]) -> None:
        from downturn_addin.jobs.vasicek.report import write

        write(book, outcome)

    def pool(self, results: Mapping[str, VasicekFit], settings: VasicekSettings) -> Result | None:
        from downturn_addin.jobs.vasicek.pooled import pool

        return pool(results)


JOB = Vasicek()
