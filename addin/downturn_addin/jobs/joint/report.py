"""The report of the joint fit."""

from downturn_addin.framework import parts
from downturn_addin.framework.outcome import Outcome
from downturn_addin.jobs.common import fit_report, history_report
from downturn_addin.jobs.common.history_report import figure
from downturn_addin.jobs.joint.run import OWN_QUANTILE, JointFit
from downturn_addin.jobs.joint.settings import JointSettings
from downturn_addin.sheets.formats import RATE
from downturn_addin.sheets.model import Book, Sheet

_HOLDS = "The Rösch-Scheule model fitted to a history of default rates and LGDs, and how sure its figures are."


def _whole_history(sheet: Sheet, result: JointFit) -> dict[str, str]:
    """Returns the cells of the levels that the charts show."""
    history_report.certainty(sheet, result)
    live = history_report.default_side(sheet, result, result.asset_class)
    pd, b, rho = live.pd, live.estimates["b"], live.estimates["rho"]
    elgd = figure(sheet, "Expected LGD", f"ELGD_PROBIT({live.beta},{b})")
    dlgd = figure(sheet, "Downturn LGD", f"DLGD_RS({elgd},{b},{rho})", "Rösch-Scheule")
    average = sheet.line(
        "Long-run average LGD", result.history.long_run_lgd, format=RATE, remark="Weighted by defaults"
    )
    lgd = figure(sheet, "LGD for capital", f"MAX({dlgd},{sheet.area(average, 2)})", "The higher of those two")
    figure(sheet, "Expected loss", f"EL_RS({pd},{elgd},{live.corr},{b},{rho})", "With the correlation of PD and LGD")
    if result.history.periods_per_year == 1:
        formula = f"CVAR_BASEL({pd},{lgd},{pd}*MIN({elgd},{lgd}),{live.asset_class})"
        figure(
            sheet, "Capital", formula, "Basel conditional PD × LGD for capital − PD × the lower of it and expected LGD"
        )
    figure(sheet, OWN_QUANTILE, f"DLGD_RS({elgd},{b},1)", "The downturn LGD at a rho of 1")
    return {"Fitted PD": pd, "Expected LGD": elgd, "Floored LGD" if result.floored else "Downturn LGD": lgd}


def _worst_periods(sheet: Sheet, result: JointFit) -> dict[str, str]:
    cells = fit_report.estimates(sheet, result.fit, history_report.meanings(result.history))
    sheet.heading("What follows from the estimates", "This is a formula on the estimates above.")
    beta = history_report.predictor(sheet, cells, "beta", result.history.lgd_drivers, {})
    return {"Expected LGD": figure(sheet, "Expected LGD", f"ELGD_PROBIT({beta},{cells['b']})")}


def write(book: Book, outcome: Outcome[JointSettings, JointFit]) -> None:
    result = outcome.result
    sheet = parts.begin(book, outcome, "Downturn LGD and capital: the joint PD-LGD model", holds=_HOLDS)
    history_report.answer(sheet, result)
    parts.warnings(sheet, outcome)
    charts = sheet.chart_space()
    levels = _worst_periods(sheet, result) if result.history.chosen_by_loss else _whole_history(sheet, result)
    history_report.data(sheet, result.history, charts, levels)
    parts.finish(sheet, outcome)
