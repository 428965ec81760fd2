"""The sheet of evidence: how the downturns were dated, and what each one's route rests on."""

from collections.abc import Sequence
from itertools import zip_longest

import pandas as pd

from downturn.calibration import Calibration
from downturn.calibration.dating import Indicator, Period, month_name, span_of
from downturn.calibration.estimated import Estimated, IndicatorLink
from downturn.calibration.observed import Analysis
from downturn_addin.framework.parts import WIDTHS, or_blank
from downturn_addin.sheets.charts import GREY, RED
from downturn_addin.sheets.formats import P_VALUE
from downturn_addin.sheets.model import Book, Chart, ChartSeries, Sheet


def _format(indicator: Indicator) -> str:
    return "0.0%" if indicator.unit == 1 else "0.0##"


def _indicator_chart(sheet: Sheet, found: Calibration, indicator: Indicator) -> Chart:
    first, last = span_of(found.indicators, found.judgements.span)
    periods = [impact.period for impact in found.periods]
    values = indicator.values.loc[min(first, periods[0].first) : last]
    labels = sheet.aside([month_name(month, indicator.per_year) for month in values.index])
    inside = [int(any(period.first <= month <= period.last for period in periods)) for month in values.index]
    series = [
        ChartSeries(indicator.name, labels, sheet.aside(values.tolist())),
        ChartSeries("Downturn", labels, sheet.aside(inside), "span"),
    ]
    return Chart(
        indicator.name,
        "Twelve months to",
        indicator.reading.capitalize(),
        series,
        "periods",
        y_format=_format(indicator),
    )


def _dating(sheet: Sheet, found: Calibration) -> None:
    sheet.heading("Dating the downturns", *(f"{impact.period.name}: {impact.period.why}" for impact in found.periods))
    if found.extremes:
        sheet.header(
            "Indicator (2021/930 Arts 1-4)",
            "Bad when",
            "Worst value",
            "In the twelve months to",
            "Median",
            remark="Read as",
        )
    for extreme in found.extremes:
        indicator = extreme.indicator
        reach = Period(extreme.first, extreme.last, indicator.per_year, (), "").name
        sheet.line(
            indicator.name,
            "high" if indicator.bad > 0 else "low",
            extreme.value,
            month_name(extreme.month, indicator.per_year),
            extreme.median,
            format=_format(indicator),
            remark=f"{indicator.reading.capitalize()}. It was at or near its worst in {reach}.",
        )
    charts = [_indicator_chart(sheet, found, indicator) for indicator in found.indicators]
    for pair in zip_longest(charts[::2], charts[1::2]):
        sheet.charts[sheet.chart_space()] = [chart for chart in pair if chart]


def _analyses(sheet: Sheet, analyses: Sequence[Analysis]) -> None:
    sheet.header("Analysis (§27)", "In the downturn", "In other years")
    for each in analyses:
        sheet.line(each.name, each.downturn, each.otherwise, format="0.0%" if each.is_share else "0.0")


def _links(sheet: Sheet, links: Sequence[IndicatorLink], used: IndicatorLink | None) -> None:
    sheet.header("Yearly LGD regressed on (§32)", "Lag in years", "Years fitted", "Slope", "R²", "p-value", remark="")
    for link in links:
        verdict = "" if link.is_adverse else "Sign against economic sense"
        sheet.line(
            link.indicator.name, link.lag, len(link.points), link.slope, link.r_squared, link.p_value,
            format=("0", "0", "0", "0.0000", "0.00", P_VALUE), remark="Used" if link is used else verdict,
        )  # fmt: skip


def _extrapolation(sheet: Sheet, link: IndicatorLink, at: float) -> Chart:
    points = link.points
    ends = [min(points["x"].min(), at), max(points["x"].max(), at)]
    series = [
        ChartSeries("Years", sheet.aside(points["x"].tolist()), sheet.aside(points["lgd"].tolist()), "points"),
        ChartSeries(
            "Fitted",
            sheet.aside(ends),
            sheet.aside([link.intercept + link.slope * x for x in ends]),
            "dashed",
            colour=GREY,
        ),
        ChartSeries(
            "Downturn", sheet.aside([at]), sheet.aside([link.intercept + link.slope * at]), "points", colour=RED
        ),
    ]
    title = f"{link.indicator.name}, lag {link.lag}"
    return Chart("Extrapolation", title, "Mean LGD", series, x_format=_format(link.indicator))


def _workouts(sheet: Sheet, found: Calibration) -> None:
    """The other three analyses, year by year."""
    years = found.losses.years
    table = pd.DataFrame({"Cured within 12 months": years["cured"], "Months in default": years["months"]})
    if found.recovered is not None:
        table = table.join(found.recovered.add_prefix("Recovered, "), how="outer")
    table = table.dropna(axis=1, how="all").iloc[:, : len(sheet.widths) - 1]
    if table.empty:
        return
    sheet.heading(
        "Workouts by year (§27)",
        "Cures and months in default are by year of default. The latest years show only the cases that ended quickly."
        + (
            " Recoveries are by calendar year, as a share of the exposure at default of the cases then in workout. "
            "The first year has only new cases."
        )
        * (found.recovered is not None),
    )
    sheet.header("Year", *table.columns)
    formats = ["0", *("0.0" if name.startswith("Months") else "0.0%" for name in table.columns)]
    for year, row in table.iterrows():
        sheet.line(str(year), *(or_blank(float(value)) for value in row), format=formats)


def write(book: Book, found: Calibration) -> None:
    subtitle = (
        "How the downturns were dated from the economy, and what the impact of each rests on. A paragraph number (§) "
        "on its own refers to EBA/GL/2019/03."
    )
    append(book.sheet("Evidence", "Evidence for the downturn LGD", subtitle, WIDTHS), found)


def append(sheet: Sheet, found: Calibration) -> None:
    _dating(sheet, found)
    for impact, analyses, links in zip(found.periods, found.analyses, found.links, strict=True):
        sheet.heading(f"{impact.period.name}: the {impact.route} route", impact.why)
        estimated = impact.evidence if isinstance(impact.evidence, Estimated) else None
        if analyses:
            _analyses(sheet, analyses)
        if links:
            _links(sheet, links, estimated.link if estimated else None)
        if estimated and estimated.link and estimated.at is not None:
            sheet.charts[sheet.chart_space()] = [_extrapolation(sheet, estimated.link, estimated.at)]
    _workouts(sheet, found)
