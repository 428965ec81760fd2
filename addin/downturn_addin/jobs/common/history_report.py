"""What the reports of the joint and the default-rate fit share."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from downturn.domain import NUMBER, Array
from downturn.fit import History
from downturn.regulation import ASSET_CLASS
from downturn_addin.framework.parts import or_na
from downturn_addin.jobs.common import fit_report
from downturn_addin.jobs.common.history_fit import HistoryFit
from downturn_addin.sheets.model import Chart, F, Sheet

RATE = "0.00%"
MEANINGS = {
    "gamma0": "Default threshold",
    "omega": "Loading on the systematic factor",
    "beta0": "Probit of the median recovery",
    "b": "Sensitivity of the recovery",
    "rho": "Positive: PD and LGD rise together",
    "delta": "Spread of single recoveries, on the probit scale",
}
_RATES = {
    "dlgd": "Downturn LGD",
    "capital": "Capital",
    "pd": "PD",
    "asset_corr": "Asset correlation",
    "cpd": "Conditional PD",
}
_PERSISTENCE = {"persistence_pd": "Persistence of default rates", "persistence_lgd": "Persistence of LGDs"}


@dataclass(frozen=True)
class LiveCells:
    """Addresses on the sheet, but for `beta`, which is the formula of beta′z."""

    estimates: Mapping[str, str]
    asset_class: str
    pd: str
    corr: str
    beta: str


def answer(sheet: Sheet, result: HistoryFit) -> None:
    table = result.interval_table()
    ends = (f"{result.range_label}: from", "to", "75% sure below") if table else ()
    sheet.header("The answer", "Estimate", *ends, remark="")
    for line, value in result.answered():
        row = table.get(line.name)
        span = (row["lower"], row["upper"], row["upper_75"]) if row else ("",) * len(ends)
        sheet.answer(line.label, value, *span, format=f"0.{'0' * line.decimals}%", remark=line.remark)


def certainty(sheet: Sheet, result: HistoryFit) -> None:
    """The intervals, if there are any, and the persistence."""
    sheet.heading("How sure is it?")
    if intervals := result.intervals:
        sheet.text(
            f"{intervals.level * 100:g}% intervals that allow for runs of good and bad periods, from "
            f"{intervals.draws:,} draws, seed {intervals.seed}. They are values, at the drivers' means and the asset "
            "class of the fit; they cover estimation error, not a wrong model. The margin is the upper bound less the "
            "estimate; the 75% bound is one-sided."
        )
        sheet.header("Figure", "Estimate", "Lower bound", "Upper bound", "Margin", "75% bound", remark="")
        for name, found in intervals.bounds.items():
            values = (
                found.estimate,
                found.lower,
                found.upper,
                F(f"D{sheet.row}-B{sheet.row}"),
                intervals.upper_75[name],
            )
            sheet.line(_RATES.get(name, name), *values, format=RATE if name in _RATES else "0.0000")
    remark = "Correlation with the period before, of what the drivers leave unexplained"
    for name, label in _PERSISTENCE.items():
        if name in result.fit.derived:
            sheet.line(label, or_na(result.fit.derived[name]), format="0.00", remark=remark)


def predictor(
    sheet: Sheet, cells: Mapping[str, str], side: str, drivers: Mapping[str, Array], inputs: dict[str, str]
) -> str:
    """The formula of gamma′z or beta′z. `inputs` gains a cell for each driver that it lacks."""
    for name, values in drivers.items():
        if name not in inputs:
            hint = "The driver's mean. Enter its latest value for a forecast"
            inputs[name] = sheet.input(name, None, float(values.mean()), "0.00000", NUMBER, hint)
    effects = [
        fit_report.driver_effect(sheet, f"Effect of {side}_{name}", cells[f"{side}_{name}"], inputs[name])
        for name in drivers
    ]
    return "+".join([cells[f"{side}0"], *effects])


def figure(sheet: Sheet, label: str, formula: str, remark: str = "") -> str:
    return sheet.area(sheet.line(label, F(formula), format=RATE, remark=remark), 2)


def default_side(sheet: Sheet, result: HistoryFit, asset_class: str) -> LiveCells:
    """The estimates, and what follows from them for the defaults."""
    history, cells, inputs = result.history, fit_report.estimates(sheet, result.fit, MEANINGS), dict[str, str]()
    sheet.heading(
        "What follows",
        "Live formulas on the estimates above, at 99.9% confidence. The answer at the top stays as it is.",
    )
    kind = sheet.input("Asset class", None, asset_class, "General", ASSET_CLASS, "Sets the Basel correlation")
    gamma = predictor(sheet, cells, "gamma", history.pd_drivers, inputs)
    beta = predictor(sheet, cells, "beta", history.lgd_drivers, inputs) if "b" in cells else ""
    pd = figure(sheet, "PD", f"NORM.S.DIST({gamma},TRUE)")
    corr = figure(sheet, "Asset correlation", f"{cells['omega']}^2")
    figure(sheet, "Conditional PD", f"CPD_VASICEK({pd},{corr})", "At the fitted correlation")
    if history.periods_per_year == 1:
        figure(sheet, "Basel conditional PD", f"CPD_BASEL({pd},{kind})", "At Basel's correlation")
    return LiveCells(cells, kind, pd, corr, beta)


def data(sheet: Sheet, history: History, space: int, fitted: Mapping[str, str]) -> None:
    """The series that were fitted, and a chart of each beside its `fitted` levels: those whose names end as it does."""
    series = {"Default rate": history.default_rate} | ({} if history.recovery is None else {"LGD": history.lgd})
    counts = {}
    if history.obligors is not None and not history.obligors_assumed:
        counts = {"Obligors": history.obligors, "Defaults": history.default_rate * history.obligors}
    sheet.heading("The data that was fitted")
    head = sheet.header("Period", *series, *fitted, *counts)
    formats = ("General", *[RATE] * (len(series) + len(fitted)), "#,##0")
    for at, period in enumerate(history.periods):
        rates, sizes = ([float(values[at]) for values in group.values()] for group in (series, counts))
        sheet.line(str(period), *rates, *map(F, fitted.values()), *sizes, format=formats)
    columns = range(2, 2 + len(series) + len(fitted))
    lines = dict(zip([*series, *fitted], sheet.series(head, 1, columns, sheet.row - 1), strict=True))
    charts = []
    for name, ending, shown in (("Default rate", "PD", "0.0%"), ("LGD", "LGD", "0%"))[: len(series)]:
        levels = [replace(lines[level], look="dashed") for level in fitted if level.endswith(ending)]
        charts.append(Chart(name, "Period", name, [lines[name], *levels], "periods", y_format=shown))
    sheet.charts[space] = charts
