"""The report of a Tobit fit."""

from collections.abc import Mapping

from downturn.fit import FitResult
from downturn_addin.framework import parts
from downturn_addin.framework.outcome import Outcome
from downturn_addin.jobs.common import fit_report, loans_report
from downturn_addin.jobs.tobit.run import TobitFit
from downturn_addin.jobs.tobit.settings import TobitSettings
from downturn_addin.sheets.formats import COUNT, LGD, RATE
from downturn_addin.sheets.model import Book, Chart, F, Sheet

_HOLDS = "One model of both default and recovery, fitted to loans that defaulted and loans that did not."
_MEANINGS = {
    "const": "The reference loan's mean log repayment ratio",
    "sigma": "Total volatility",
    "omega": "Volatility that all of a period's loans share",
    "sigma_idio": "Volatility of each loan on its own",
}


def _answer(sheet: Sheet, fit: FitResult) -> None:
    figures = fit.derived
    if "downturn_lgd" in figures:
        remark = f"At 99.9% confidence, where the PD is {figures['cpd']:.2%}. Never below the average LGD"
        loans_report.downturn_answer(sheet, fit, remark)
    sheet.answer("Expected LGD", figures["elgd"], remark=f"The closed defaults lost {figures['observed_lgd']:.1%}")
    remark = f"The mean over the rows, of which {figures['observed_pd']:.2%} defaulted"
    sheet.answer("PD", figures["pd"], format=RATE, remark=remark)
    if "downturn_lgd" not in figures:
        sheet.text("There is no downturn LGD, as no column of periods was named.")


def _least_squares(sheet: Sheet, fit: FitResult, cells: Mapping[str, str]) -> str:
    """Returns the address of the total volatility."""
    sheet.heading(
        "Beside least squares on the defaults alone",
        "A regression of log recoveries on defaulted loans sees only the tail of each group, so it tends to "
        "understate the effects.",
    )
    sheet.header("Parameter", "Tobit", "Least squares", "Its standard error")
    total = cells.get("sigma") or f"SQRT({cells['omega']}^2+{cells['sigma_idio']}^2)"
    for name, row in fit.details.items():
        if name.startswith("ols_"):
            last = sheet.line(name[4:], F(cells.get(name[4:], total)), row.estimate, parts.or_na(row.se))
    return sheet.area(last, 2)


def _figures(kinds: tuple[str, str, str], mu: str, spread: str, total_loss: str) -> list[F]:
    """The PD, the LGD and their product. What is recovered below a total loss's limit is lost too."""
    pd, lgd, loss = (f"TOBIT_{kind}({mu},{spread})" for kind in kinds)
    if total_loss:
        below = f"({mu}-LN({total_loss}),{spread})"
        loss += f"+{total_loss}*(TOBIT_{kinds[0]}{below}-TOBIT_{kinds[2]}{below})"
        lgd = f"({loss})/{pd}"
    return [F(pd), F(lgd), F(loss)]


def _loans(sheet: Sheet, result: TobitFit, cells: Mapping[str, str], sigma: str) -> None:
    fit, effect, total_loss = result.fit, "omega" in cells, ""
    sheet.heading(
        "One loan at a time",
        "These are formulas on the estimates above, at 99.9% confidence. The reference loan has the reference level "
        "of every category. Each further row changes one category, to the level in brackets.",
    )
    means = {name: float(values.mean()) for name, values in result.drivers.items() if name in cells}
    loans = loans_report.predictors(sheet, fit, cells, means)
    if effect:
        sheet.line("Asset correlation", F(f"({cells['omega']}/{sigma})^2"), format=RATE)
    if "total_loss" in fit.derived:
        total_loss = sheet.area(sheet.line("A total loss recovers less than", fit.derived["total_loss"]), 2)
    stressed = ("Conditional PD", "Downturn LGD", "VaR") if effect else ()
    sheet.row += bool(means or effect or total_loss)
    head = sheet.header("Loan", "Predictor", "PD", "Expected LGD", "Expected loss", *stressed)
    for label, predictor in loans:
        mu = f"B{sheet.row}"
        figures = _figures(("PD", "ELGD", "EL"), mu, sigma, total_loss)
        if effect:
            figures += _figures(("CPD", "DLGD", "VAR"), mu, f"{cells['omega']},{cells['sigma_idio']}", total_loss)
        last = sheet.line(label, predictor, *figures, format=("General", "0.0000", *("0.000%", LGD, "0.000%") * 2))
    sheet.charts[sheet.chart_space()] = [
        Chart(title, "Loan", title, sheet.series(head, 1, columns[: 1 + effect], last), "columns", y_format="0.0%")
        for title, columns in (("Probability of default", (3, 6)), ("Loss given default", (4, 7)))
    ]


def write(book: Book, outcome: Outcome[TobitSettings, TobitFit]) -> None:
    fit = outcome.result.fit
    sheet = parts.begin(book, outcome, fit.model, holds=_HOLDS)
    _answer(sheet, fit)
    parts.warnings(sheet, outcome)
    cells = fit_report.estimates(sheet, fit, loans_report.meanings(fit.parameters, _MEANINGS, "repayment"))
    sheet.line("Defaults", fit.details["defaults"].estimate, format=COUNT, remark="")
    _loans(sheet, outcome.result, cells, _least_squares(sheet, fit, cells))
    parts.finish(sheet, outcome)
