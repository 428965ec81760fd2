"""The report of a fit of PD and collateral dynamics."""

from downturn.domain import FRACTION, NON_NEGATIVE
from downturn.fit import FitResult
from downturn.provisions import RATE, YEARS
from downturn_addin.framework import parts
from downturn_addin.framework.outcome import Outcome
from downturn_addin.jobs.common import fit_report
from downturn_addin.jobs.hui.run import HEADLINES, PROVISION, DynamicsFit
from downturn_addin.jobs.hui.settings import HuiSettings
from downturn_addin.sheets.formats import P_VALUE, STATISTIC
from downturn_addin.sheets.model import Book, Chart, F, Sheet, given

_MEANINGS = {
    "kappa": "Speed of the PD's reversion, a year",
    "theta": "The PD's long-run level",
    "sigma_d": "Yearly volatility of the PD",
    "mu_v": "Yearly drift of the price",
    "sigma_v": "Yearly volatility of the price",
    "rho": "PD with price: negative is adverse",
}
_HOLDS = "How the PD and the collateral's price move, and the provision that Hui's model gives for them."
# Each test, and the statement that it tests.
_TESTS = {
    "lr_x": ("Likelihood ratio, PD", "The PD has no drift or reversion"),
    "adf_x": ("ADF, PD", "The PD has a unit root"),
    "lr_y": ("Likelihood ratio, price", "The price has no drift"),
    "adf_y": ("ADF, price", "The price has a unit root"),
    "t_rho": ("t, correlation", "The two regressions' residuals are uncorrelated"),
}
_SERIES = {"x": "PD", "y": "Price"}
_DETAILS = {
    "alpha_{}": "intercept",
    "beta_{}": "slope on its own level",
    "sigma_{}": "volatility",
    "sigma_{}_restricted": "volatility, restricted",
    "r2_{}": "R²",
    "r2_{}_restricted": "R², restricted",
    "loglik_{}": "log-likelihood",
    "loglik_{}_restricted": "log-likelihood, restricted",
    "adf_lags_{}": "lags in the ADF",
    "n_{}": "observations",
}
_LABELS = {
    name.format(letter): f"{series}: {words}" for letter, series in _SERIES.items() for name, words in _DETAILS.items()
} | {"n_pairs": "Periods with both"}


def _regressions(sheet: Sheet, fit: FitResult) -> None:
    sheet.heading("Tests", "A small p-value rejects the statement on its right.")
    sheet.header("Test", "Statistic", "p-value", remark="Statement")
    for name, (label, statement) in _TESTS.items():
        figures = parts.or_na(fit.details[name].estimate), parts.or_na(fit.details[name].p_value)
        sheet.line(label, *figures, format=("General", STATISTIC, P_VALUE), remark=statement)
    sheet.heading(
        "The regressions, per period",
        "They are of the changes in the logarithms of the PD and the price. A restricted model has no drift.",
    )
    sheet.header("Figure", "Value", "Standard error", "t-statistic")
    for name, row in fit.details.items():
        if not name.startswith("t_") and name not in _TESTS:
            t = fit.details.get(f"t_{name}")
            values = parts.or_na(row.estimate), parts.or_blank(row.se), parts.or_blank(t and t.estimate)
            sheet.line(_LABELS[name], *values, format="0" if isinstance(row.estimate, int) else "0.0000")


def write(book: Book, outcome: Outcome[HuiSettings, DynamicsFit]) -> None:
    fit = outcome.result.fit
    pds, prices = outcome.result.pds, outcome.result.prices
    sheet = parts.begin(book, outcome, "Provisions: the dynamics of PD and collateral value", holds=_HOLDS)
    sheet.header("The answer", "Estimate", "95% range, low", "95% range, high", remark="")
    sheet.answer(PROVISION, outcome.result.provision, "", "", format="0.000%", remark=outcome.result.provision_terms)
    for name, figures in outcome.result.headlines().items():
        shown, remark = ("0.00", "Negative is adverse.") if name == "rho" else ("0.0%", "")
        sheet.answer(HEADLINES[name], *figures, format=shown, remark=remark)
    parts.warnings(sheet, outcome)
    space = sheet.chart_space()
    cells = fit_report.estimates(sheet, fit, _MEANINGS)

    sheet.heading(
        "What follows from the estimates",
        "These are formulas on the estimates above, for collateral worth 1. Change a shaded cell and they follow.",
    )
    pd = sheet.input(
        "PD",
        None,
        outcome.result.last_pd,
        "0.00%",
        FRACTION,
        "The last in the series. It and theta must be PDs over the horizon",
    )
    horizon = sheet.input("Horizon in years", None, 1, "0.0", YEARS)
    r, s = (sheet.input(label, None, 0, "0.00%", RATE) for label in ("Risk-free rate", "The collateral's yield"))
    theta = cells["theta"] if fit.parameters["theta"].estimate else ""
    sheet.row += 1
    sheet.header("Loan-to-value", "Provision", "Provision given default")
    for ltv in (0.7, 0.8, 0.9, 1.0, 1.1, 1.25):
        args = (
            f"{pd},A{sheet.row},1,{horizon},{cells['sigma_v']},{cells['sigma_d']},{cells['kappa']},{theta},"
            f"{cells['rho']},{r},{s}"
        )
        sheet.line(
            given(ltv, "0%", NON_NEGATIVE),
            F(f"HUI_PROVISION({args})"),
            F(f"HUI_PGD({args})"),
            format=("0%", "0.0000%", "0.00%"),
        )

    _regressions(sheet, fit)
    sheet.heading("The data that was fitted")
    head = sheet.header("Period", "PD", "Price")
    for row_values in zip(outcome.result.labels, pds.tolist(), prices.tolist(), strict=True):
        sheet.line(*row_values, format=("General", "0.00%", "#,##0.0"))
    sheet.charts[space] = [
        Chart(title, "Period", title, sheet.series(head, 1, [column], sheet.row - 1), "periods", y_format=shown)
        for title, column, shown in (("PD", 2, "0.0%"), ("Collateral price", 3, "General"))
    ]
    parts.finish(sheet, outcome)
