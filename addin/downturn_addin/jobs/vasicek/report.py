"""The report of the default-rate fit."""

from downturn_addin.framework import parts
from downturn_addin.framework.outcome import Outcome
from downturn_addin.jobs.common.history_report import data, default_side
from downturn_addin.jobs.vasicek.run import VasicekFit
from downturn_addin.jobs.vasicek.settings import VasicekSettings
from downturn_addin.sheets.model import Book


def write(book: Book, outcome: Outcome[VasicekSettings, VasicekFit]) -> None:
    sheet = parts.begin(book, outcome, "Default rates: the Vasicek model")
    parts.warnings(sheet, outcome)
    pd = default_side(sheet, outcome.result.fit, outcome.result.history, outcome.settings.asset_class)[2]
    data(sheet, outcome.result.history, sheet.chart_space(), {"Fitted PD": pd})
    parts.finish(sheet, outcome)
