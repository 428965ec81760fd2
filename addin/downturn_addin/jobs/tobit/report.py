"""The report of a Tobit fit."""

from downturn.domain import NUMBER
from downturn_addin.framework import parts
from downturn_addin.framework.outcome import Outcome
from downturn_addin.jobs.common import fit_report
from downturn_addin.jobs.tobit.run import TobitFit
from downturn_addin.jobs.tobit.settings import TobitSettings
from downturn_addin.sheets.model import Book, Chart, F

_MEANINGS = {
    "const": "Mean log repayment ratio",
    "sigma": "Total volatility",
    "omega": "Systematic volatility",
    "sigma_idio": "Idiosyncratic volatility",
}


def write(book: Book, outcome: Outcome[TobitSettings, TobitFit]) -> None:
    fit = outcome.result.fit
    sheet = parts.begin(book, outcome, fit.model)
    parts.warnings(sheet, outcome)
    cells = fit_report.estimates(sheet, fit, _MEANINGS)
    sheet.line("Defaults", fit.details["defaults"].estimate, format="#,##0")

    sheet.heading(
        "Beside least squares on the defaults alone",
        "A regression of log recoveries on defaulted loans sees only the tail of each group, so it tends to "
        "understate the effects.",
    )
    sheet.header("Parameter", "Tobit", "Least squares", "Its std. error")
    effect = "omega" in cells
    total = f"SQRT({cells['omega']}^2+{cells['sigma_idio']}^2)" if effect else cells["sigma"]
    for name, row in fit.details.items():
        if name.startswith("ols_"):
            last = sheet.line(name[4:], F(cells.get(name[4:], total)), row.estimate, parts.or_na(row.se))
    sigma = sheet.area(last, 2)

    sheet.heading(
        "What follows",
        "Live formulas on the estimates above, at 99.9% confidence. Each row changes one category from its "
        "reference level.",
    )
    base = cells["const"]
    for name, values in outcome.result.drivers.items():
        if name in cells:
            level = sheet.input(name, None, float(values.mean()), "0.0000", NUMBER, "Its mean; enter any value")
            base += "+" + fit_report.driver_effect(sheet, f"Effect of {name}", cells[name], level)
    if effect:
        sheet.line("Asset correlation", F(f"({cells['omega']}/{sigma})^2"), format="0.00%")
    head = sheet.header(
        "Loan",
        "Predictor",
        "PD",
        "Expected LGD",
        "Expected loss",
        *(("Conditional PD", "Downturn LGD", "VaR") if effect else ()),
    )
    dummies = [name for name in cells if name not in _MEANINGS and name not in outcome.result.drivers]
    for name in ["", *sorted(dummies, key=lambda name: -fit[name])]:
        mu = f"B{sheet.row}"
        figures = [f"TOBIT_{kind}({mu},{sigma})" for kind in ("PD", "ELGD", "EL")]
        figures += [
            f"TOBIT_{kind}({mu},{cells['omega']},{cells['sigma_idio']})" for kind in ("CPD", "DLGD", "VAR") if effect
        ]
        sheet.line(
            name or "Reference loan",
            F(base + (f"+{cells[name]}" if name else "")),
            *map(F, figures),
            format=("General", "0.0000", "0.000%"),
        )
    last = sheet.row - 1
    sheet.charts[sheet.chart_space()] = [
        Chart(
            title,
            "Loan",
            title,
            sheet.series(head, 1, columns if effect else columns[:1], last),
            "columns",
            y_format="0.0%",
        )
        for title, columns in (("Probability of default", (3, 6)), ("Loss given default", (4, 7)))
    ]
    parts.finish(sheet, outcome)
