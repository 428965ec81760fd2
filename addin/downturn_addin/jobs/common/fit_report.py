"""The parts that the reports of fits share."""

from collections.abc import Mapping

from downturn.domain import NUMBER
from downturn.fit import Estimate, FitResult
from downturn_addin.framework.parts import or_na
from downturn_addin.sheets.formats import COUNT, P_VALUE
from downturn_addin.sheets.model import F, Sheet, checked


def estimate_rows(
    sheet: Sheet, rows: Mapping[str, Estimate], meanings: Mapping[str, str], first: str = "Parameter"
) -> dict[str, str]:
    """Returns the address of each estimate."""
    sheet.header(first, "Estimate", "Standard error", "p-value", "Significance", remark="Meaning")
    cells, shown = {}, ("General", "0.0000", "0.0000", P_VALUE)
    for name, row in rows.items():
        figures = or_na(row.estimate), or_na(row.se), or_na(row.p_value), row.stars
        cells[name] = sheet.area(sheet.line(name, *figures, format=shown, remark=meanings.get(name, "")), 2)
    return cells


def estimates(sheet: Sheet, fit: FitResult, meanings: Mapping[str, str]) -> dict[str, str]:
    sheet.heading(
        "Estimates", "They are by maximum likelihood. The marks *, ** and *** show significance at 10%, 5% and 1%."
    )
    cells = estimate_rows(sheet, fit.parameters, meanings)
    sheet.line("Log-likelihood", fit.loglik, format="#,##0.000", remark="")
    sheet.line("AIC", fit.aic, format="#,##0.000", remark="Of two fits to the same data, the lower is the better")
    sheet.line("Observations", fit.n_obs, format=COUNT, remark="")
    return cells


def driver_effect(sheet: Sheet, label: str, coefficient: str, level: str) -> str:
    """Returns its address. A cell for each effect keeps a predictor of many drivers within Excel's formula length."""
    return sheet.area(sheet.line(label, F(f"{coefficient}*{checked(level, NUMBER)}"), remark="Estimate × value"), 2)
