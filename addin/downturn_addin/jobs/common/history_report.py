"""What the reports of the joint and the default-rate fit share."""

from collections.abc import Mapping

from downturn.domain import NUMBER, Array
from downturn.fit import FitResult, History
from downturn.regulation import ASSET_CLASS
from downturn_addin.jobs.common import fit_report
from downturn_addin.sheets.model import Chart, F, Series, Sheet

RATE = "0.00%"
_MEANINGS = {
    "gamma0": "Default threshold",
    "omega": "Loading on the systematic factor",
    "beta0": "Probit of the median recovery",
    "b": "Sensitivity of the recovery",
    "rho": "Positive: PD and LGD rise together",
}


def _predictor(
    sheet: Sheet, cells: Mapping[str, str], side: str, drivers: Mapping[str, Array], inputs: dict[str, str]
) -> str:
    for name, values in drivers.items():
        if name not in inputs:
            inputs[name] = sheet.input(
                name,
                None,
                float(values.mean()),
                "0.00000",
                NUMBER,
                "The driver's mean. Enter its latest value for a forecast",
            )
    effects = [
        fit_report.driver_effect(sheet, f"Effect of {side}_{name}", cells[f"{side}_{name}"], inputs[name])
        for name in drivers
    ]
    return "+".join([cells[f"{side}0"], *effects])


def figure(sheet: Sheet, label: str, formula: str, remark: str = "") -> str:
    return sheet.area(sheet.line(label, F(formula), format=RATE, remark=remark), 2)


def default_side(
    sheet: Sheet, fit: FitResult, history: History, asset_class: str
) -> tuple[dict[str, str], str, str, str, str]:
    """Returns the cells of the estimates, the asset class, the PD and the correlation, and the formula of beta′z."""
    cells, inputs = fit_report.estimates(sheet, fit, _MEANINGS), dict[str, str]()
    sheet.heading("What follows", "Live formulas on the estimates above, at 99.9% confidence.")
    kind = sheet.input("Asset class", None, asset_class, "General", ASSET_CLASS, "Sets the Basel correlation")
    gamma = _predictor(sheet, cells, "gamma", history.pd_drivers, inputs)
    beta = _predictor(sheet, cells, "beta", history.lgd_drivers, inputs) if "b" in cells else ""
    pd, corr = (
        figure(sheet, "PD", f"NORM.S.DIST({gamma},TRUE)"),
        figure(sheet, "Asset correlation", f"{cells['omega']}^2"),
    )
    figure(sheet, "Conditional PD", f"CPD_VASICEK({pd},{corr})", "At the fitted correlation")
    if history.periods_per_year == 1:
        figure(sheet, "Basel conditional PD", f"CPD_BASEL({pd},{kind})", "At Basel's correlation")
    return cells, kind, pd, corr, beta


def data(sheet: Sheet, history: History, space: int, fitted: Mapping[str, str]) -> None:
    """The series that were fitted, and a chart of each beside its fitted level."""
    series = {"Default rate": history.default_rate} | ({} if history.recovery is None else {"LGD": history.lgd})
    sheet.heading("The data that was fitted")
    head = sheet.header("Period", *series, *fitted)
    for at, period in enumerate(history.periods):
        sheet.line(
            str(period), *(float(values[at]) for values in series.values()), *map(F, fitted.values()), format=RATE
        )
    drawn = sheet.series(head, 1, range(2, 2 + len(series) + len(fitted)), sheet.row - 1)
    levels = [Series(line.name, line.x, line.y, "dashed") for line in drawn[len(series) :]]
    sheet.charts[space] = [
        Chart(
            name,
            "Period",
            name,
            [drawn[at], *(levels[1:] if at else levels[:1])],
            "periods",
            y_format="0%" if at else "0.0%",
        )
        for at, name in enumerate(series)
    ]
