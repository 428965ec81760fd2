"""What the reports of the joint and the default-rate fit share."""

from collections.abc import Mapping
from dataclasses import dataclass

from downturn.domain import NUMBER, Array
from downturn.fit import History
from downturn.regulation import ASSET_CLASS
from downturn_addin.framework.parts import or_na
from downturn_addin.jobs.common import fit_report
from downturn_addin.jobs.common.history_fit import HistoryFit
from downturn_addin.sheets.charts import GREY, RED, level
from downturn_addin.sheets.formats import COUNT, RATE
from downturn_addin.sheets.model import Chart, F, Sheet

_MEANINGS = {
    "gamma0": "Default threshold",
    "omega": "Defaults' loading on the common factor",
    "beta0": "Probit of the median recovery",
    "b": "How far recoveries swing from year to year",
    "rho": "If positive, PD and LGD rise together",
    "delta": "Spread of single recoveries, on the probit scale",
}
_RATES = {
    "dlgd": "Downturn LGD",
    "capital": "Capital",
    "pd": "PD",
    "asset_corr": "Asset correlation",
    "cpd": "Conditional PD",
}
_CHARTS = (("Default rate", "PD", "0.0%"), ("LGD", "LGD", "0%"))  # title, ending of its levels' names, format
_PERSISTENCE = {"persistence_pd": "Persistence of default rates", "persistence_lgd": "Persistence of LGDs"}


@dataclass(frozen=True)
class LiveCells:
    """Addresses on the sheet, but for `beta`, which is the formula of beta′z."""

    estimates: Mapping[str, str]
    asset_class: str
    pd: str
    corr: str
    beta: str


def meanings(history: History) -> dict[str, str]:
    """Of each parameter, those of the drivers included."""
    return (
        _MEANINGS
        | {f"gamma_{name}": "If positive, the PD rises with it" for name in history.pd_drivers}
        | {f"beta_{name}": "If positive, the LGD falls as it rises" for name in history.lgd_drivers}
    )


def answer(sheet: Sheet, result: HistoryFit) -> None:
    table = result.interval_table()
    ends = (f"{result.range_label}, low", f"{result.range_label}, high", "75% sure to be below") if table else ()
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
            f"These {intervals.level * 100:g}% intervals allow for runs of good and bad periods. They cover the error "
            "of the estimates, but not that of a wrong model. The margin is the upper bound less the estimate, and "
            f"the 75% bound is one-sided. They come from {intervals.draws:,} draws with the seed {intervals.seed}, at "
            "the drivers' means and the asset class of the fit, and do not follow the cells below."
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
            shown = RATE if name in _RATES else "0.0000"
            sheet.line(
                _RATES.get(name, name), *values, format=shown, remark="" if name in _RATES else "A parameter, as below"
            )
    remark = "Correlation of each period with the one before, apart from any drivers"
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
        fit_report.driver_effect(
            sheet,
            f"Effect of {name} on {'defaults' if side == 'gamma' else 'recoveries'}",
            cells[f"{side}_{name}"],
            inputs[name],
        )
        for name in drivers
    ]
    return "+".join([cells[f"{side}0"], *effects])


def figure(sheet: Sheet, label: str, formula: str, remark: str = "") -> str:
    return sheet.area(sheet.line(label, F(formula), format=RATE, remark=remark), 2)


def default_side(sheet: Sheet, result: HistoryFit, asset_class: str) -> LiveCells:
    """The estimates, and what follows from them for the defaults."""
    history, cells, inputs = (
        result.history,
        fit_report.estimates(sheet, result.fit, meanings(result.history)),
        dict[str, str](),
    )
    sheet.heading(
        "What follows from the estimates",
        "These are formulas on the estimates above, at 99.9% confidence. Change a shaded cell and they follow, while "
        "the answer at the top stays as it is.",
    )
    kind = sheet.input("Asset class", None, asset_class, "General", ASSET_CLASS, "Sets the Basel correlation")
    gamma = predictor(sheet, cells, "gamma", history.pd_drivers, inputs)
    beta = predictor(sheet, cells, "beta", history.lgd_drivers, inputs) if "b" in cells else ""
    pd = figure(sheet, "PD", f"NORM.S.DIST({gamma},TRUE)")
    corr = figure(sheet, "Asset correlation", f"{cells['omega']}^2")
    figure(
        sheet,
        "Conditional PD",
        f"CPD_VASICEK({pd},{corr})",
        "The default rate of one period in 1,000, at the fitted correlation",
    )
    if history.periods_per_year == 1:
        figure(sheet, "Basel conditional PD", f"CPD_BASEL({pd},{kind})", "The same at Basel's correlation")
    return LiveCells(cells, kind, pd, corr, beta)


def data(sheet: Sheet, history: History, space: int, fitted: Mapping[str, str]) -> None:
    """The series that were fitted, and a chart of each beside its `fitted` levels, the mean before the downturn's."""
    series = {"Default rate": history.default_rate} | ({} if history.recovery is None else {"LGD": history.lgd})
    counts = {}
    if history.obligors is not None and not history.obligors_assumed:
        counts = {"Obligors": history.obligors, "Defaults": history.default_rate * history.obligors}
    sheet.heading("The data that was fitted")
    head = sheet.header("Period", *series, *counts)
    formats = ("General", *[RATE] * len(series), COUNT)
    for at, period in enumerate(history.periods):
        sheet.line(str(period), *(float(values[at]) for values in (series | counts).values()), format=formats)
    charts = []
    for column, (name, ending, shown) in zip(range(2, 2 + len(series)), _CHARTS, strict=False):
        (line,) = sheet.series(head, 1, [column], sheet.row - 1)
        own = [(label, cell) for label, cell in fitted.items() if label.endswith(ending)]
        levels = [level(sheet, *each, line, colour) for each, colour in zip(own, (GREY, RED), strict=False)]
        charts.append(Chart(name, "Period", name, [line, *levels], "periods", y_format=shown))
    sheet.charts[space] = charts
