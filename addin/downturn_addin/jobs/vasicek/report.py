"""The report of the default-rate fit."""

from downturn_addin.framework import parts
from downturn_addin.framework.outcome import Outcome
from downturn_addin.jobs.common import history_report
from downturn_addin.jobs.vasicek.run import VasicekFit
from downturn_addin.jobs.vasicek.settings import VasicekSettings
from downturn_addin.sheets.model import Book

_HOLDS = "The PD and the asset correlation that a history of default rates gives, and how sure they are."


def write(book: Book, outcome: Outcome[VasicekSettings, VasicekFit]) -> None:
    result = outcome.result
    sheet = parts.begin(book, outcome, "Default rates: the Vasicek model", holds=_HOLDS)
    history_report.answer(sheet, result)
    parts.warnings(sheet, outcome)
    charts = sheet.chart_space()
    history_report.certainty(sheet, result)
    live = history_report.default_side(sheet, result, outcome.settings.asset_class)
    history_report.data(sheet, result.history, charts, {"Fitted PD": live.pd})
    parts.finish(sheet, outcome)
