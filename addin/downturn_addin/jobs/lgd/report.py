"""The report of an LGD regression."""

from collections.abc import Mapping

import pandas as pd

from downturn.fit.lgd.fitting import NO_DOWNTURN
from downturn.regulation import CONFIDENCE
from downturn_addin.framework import parts
from downturn_addin.framework.outcome import Outcome
from downturn_addin.jobs.common import fit_report, loans_report
from downturn_addin.jobs.lgd.result import LgdResult
from downturn_addin.jobs.lgd.settings import LgdSettings
from downturn_addin.limits import MAX_REPORT_ROWS
from downturn_addin.sheets.charts import LIGHT_BLUE, NAVY, RED, coloured, with_diagonal
from downturn_addin.sheets.formats import COUNT, LGD
from downturn_addin.sheets.model import Book, Chart, F, Sheet

_HOLDS = "A regression of each default's LGD on its drivers, with tests of how well it predicts."
_MEANINGS = {
    "const": "The predictor of the reference loan, with numeric drivers at 0",
    "sigma": "Volatility of the latent LGD",
    "omega": "Volatility that all of a period's loans share",
    "sigma_idio": "Volatility of each loan on its own",
    "phi": "Precision: the variance is mean × (1 − mean) / (1 + phi)",
}
_SCORES = {
    "expected_lgd": "Expected LGD",
    "downturn_lgd": "Downturn LGD",
    "downturn_lower": "Lower bound",
    "downturn_upper": "Upper bound",
}


def _answer(sheet: Sheet, result: LgdResult) -> None:
    fit, figures = result.fit, result.fit.derived
    if "downturn_lgd" in figures:
        loans_report.downturn_answer(sheet, fit, f"The mean over the defaults, at {result.regression.stress}")
    remark = f"The {fit.n_obs:,} defaults lost {figures['long_run_lgd']:.1%} on average"
    sheet.answer("Expected LGD", figures["elgd"], remark=remark)
    if result.regression.model.drivers:
        remark = f"Out of sample. On the loans fitted it is {figures['r_squared']:.1%}"
        sheet.answer("Share of variance explained", parts.or_na(figures["r_squared_out_of_sample"]), remark=remark)
    if result.scores and (means := result.scores.means):
        remark = f"The mean over {result.scores.count:,} loans"
        if "downturn_lgd" in means:
            spread = "; 95% range {downturn_lower:.1%} to {downturn_upper:.1%}".format(**means)
            sheet.answer("Performing: downturn LGD", means["downturn_lgd"], remark=remark + spread)
        sheet.answer("Performing: expected LGD", means["expected_lgd"], remark=remark)
    if "downturn_lgd" not in figures:
        sheet.text(NO_DOWNTURN)


def _calibration(sheet: Sheet, result: LgdResult) -> Chart:
    sheet.heading("Predicted against observed", "The defaults are in bands of predicted LGD, from the lowest up.")
    head = sheet.header("Band", "Defaults", "Predicted", "Observed", "Its standard error")
    for at, band in enumerate(result.regression.calibration, start=1):
        figures = band.defaults, band.predicted, band.observed, parts.or_na(band.se)
        last = sheet.line(f"Band {at}", *figures, format=("General", COUNT, LGD))
    points = sheet.series(head, 3, [4], last, "points")
    return with_diagonal(
        sheet, Chart("Predicted against observed", "Predicted LGD", "Observed LGD", points, x_format="0%")
    )


def _held_out(sheet: Sheet, result: LgdResult) -> Chart:
    rows = result.regression.held_out
    by_period = not rows[0].is_fold
    unit = "Period" if by_period else "Fold"
    method = (
        "Each period is predicted by a fit that leaves it out, and each of the later half by a fit to those before it."
        if by_period
        else "Each of five random folds is predicted by a fit to the others. Name a period to test by period instead."
    )
    sheet.heading(
        "Out of sample",
        f"{method} The errors are root mean squares over single loans. The model's should be below that of simply "
        "predicting the mean LGD of the others.",
    )
    titles = "Observed", "Fitted", "Predicted from the others", "Error of the model", "Error of the mean"
    head = sheet.header(unit, "Defaults", *titles, *["Predicted from earlier periods"] * by_period)
    for row in rows:
        figures = row.observed, row.fitted, row.out_of_sample, row.rmse, row.rmse_of_mean, row.out_of_time
        last = sheet.line(row.period, row.defaults, *map(parts.or_blank, figures), format=("General", COUNT, LGD))
    for remark in dict.fromkeys(row.remark for row in rows if row.remark):
        sheet.text(f"{', '.join(row.period for row in rows if row.remark == remark)}. {remark}.")
    if by_period:
        lines = coloured(sheet.series(head, 1, (3, 5, 8), last), (NAVY, RED, LIGHT_BLUE))
        return Chart("Out of sample", unit, "Mean LGD", lines, "periods")
    top = max(1.0, *(row.observed for row in rows))
    return Chart("Out of sample", unit, "Mean LGD", sheet.series(head, 1, (3, 5), last), "columns", y_range=(0, top))


def _censored_mean(mu: str, sigma: str) -> str:
    def call(forward: str) -> str:
        return f"{forward}*NORMSDIST({forward}/{sigma})+{sigma}*NORMDIST({forward}/{sigma},0,1,FALSE)"

    return f"{call(mu)}-({call(f'({mu}-1)')})"


def _loans(sheet: Sheet, result: LgdResult, cells: Mapping[str, str]) -> None:
    model, factor = result.regression.model, result.regression.model.factor
    sheet.heading(
        "One loan at a time",
        "These are formulas on the estimates. The reference loan has the reference level of every category. Each "
        "further row changes one category, to the level in brackets.",
    )
    means = {d.name: float(result.defaults.frame[d.name].mean()) for d in model.drivers if not d.levels}
    loans, sigma = loans_report.predictors(sheet, result.fit, cells, means), cells.get("sigma", "")

    def working(label: str, value: float | F, remark: str = "") -> str:
        return sheet.area(sheet.line(label, value, remark=remark), 2)

    if factor:
        omega, own, rho = cells["omega"], cells["sigma_idio"], working("rho", factor.rho, "As set; not estimated")
        sigma = working("Total volatility", F(f"SQRT({omega}^2+{own}^2)"))
        shift = working("Downturn shift", F(f"{omega}*{rho}*NORMSINV({CONFIDENCE})"), "omega × rho × Φ⁻¹(99.9%)")
        left = working("Volatility in the downturn", F(f"SQRT({own}^2+{omega}^2*(1-{rho}^2))"))
        add_on = working("Add-on", factor.add_on, "What it takes to reach the long-run average, if anything")
    sheet.row += bool(means or factor)
    sheet.header("Loan", "Predictor", "Expected LGD", *["Downturn LGD"] * bool(factor))
    for label, predictor in loans:
        mu = f"B{sheet.row}"
        figures = [F(_censored_mean(mu, sigma) if sigma else f"1/(1+EXP(-{mu}))")]
        if factor:
            figures.append(F(f"MAX(C{sheet.row},{_censored_mean(f'({mu}+{shift})', left)})+{add_on}"))
        sheet.line(label, predictor, *figures, format=("General", "0.0000", LGD))


def _joint_model(sheet: Sheet, figures: Mapping[str, float | None]) -> None:
    sheet.heading(
        "Beside the joint model",
        "The factor is the joint model's LGD factor. Defaults alone cannot show how it moves with the default rate: a "
        "rho of 1 stresses it in full. To stress it only as far as defaults carry it, set rho to the joint fit's.",
    )
    b = sheet.line("b", figures["b"], remark="The standard deviation of the probit of a period's mean LGD")
    elgd = sheet.line("Expected LGD", figures["elgd"], format=LGD)
    rho = sheet.line("rho", figures["rho"], remark="As set; not estimated")
    remark = f"DLGD_RS of these three. The Tobit's own figure is {figures['dlgd']:.1%}"
    sheet.line("Downturn LGD, by the joint model", F(f"DLGD_RS(B{elgd},B{b},B{rho})"), format=LGD, remark=remark)
    remark = "The correlation of each period's factor with the one before"
    sheet.line("Persistence", parts.or_na(figures["persistence"]), format="0.00", remark=remark)


def _scores(book: Book, result: LgdResult) -> None:
    loans, scores = result.scored
    ids = [pd.Series(column.ids(), name=column.header) for column in loans.table.candidates("id")[:1]]
    drivers = [loans.frame[driver.name] for driver in result.regression.model.drivers]
    figures = [scores.rows[key].rename(title) for key, title in _SCORES.items() if key in scores.rows]
    rows = pd.concat([pd.Series(loans.table.rows, name="Row"), *ids, *drivers, *figures], axis=1)
    subtitle = f"Each loan's drivers, and the LGDs that the model gives it. From {loans.table.grid.source}."
    sheet = book.sheet("LGD scores", "The performing loans, scored", subtitle, [*[12.5] * rows.shape[1], 30])
    sheet.landscape = rows.shape[1] > 9
    if len(rows) > MAX_REPORT_ROWS:
        sheet.text(
            f"There are more than {MAX_REPORT_ROWS:,}, so they are not listed. The command's --scores writes them."
        )
        return
    head = sheet.header(*rows.columns, remark="Remark")
    sheet.frozen, sheet.repeated = (head, 0), (head, head)
    formats = ["General"] * (rows.shape[1] - len(figures)) + [LGD]
    cells = rows.astype(object).where(rows.notna(), None).itertuples(index=False)
    for row, remark in zip(cells, scores.rows["remark"], strict=True):
        sheet.line(*row, format=formats, remark=remark or None)


def write(book: Book, outcome: Outcome[LgdSettings, LgdResult]) -> None:
    result = outcome.result
    sheet = parts.begin(book, outcome, result.fit.model, holds=_HOLDS)
    _answer(sheet, result)
    parts.warnings(sheet, outcome)
    charts = sheet.chart_space()
    cells = fit_report.estimates(sheet, result.fit, loans_report.meanings(result.fit.parameters, _MEANINGS, "LGD"))
    sheet.charts[charts] = [_calibration(sheet, result), _held_out(sheet, result)]
    _loans(sheet, result, cells)
    if result.regression.model.factor:
        _joint_model(sheet, result.fit.derived)
    parts.finish(sheet, outcome)
    if result.performing:
        _scores(book, result)
