"""The report of realised LGD: the averages and their evidence. `listings` has the defaults and the flows."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from downturn.data.words import KIND
from downturn.wording import counted
from downturn.workout import Realised
from downturn.workout.elbe import TINY_BALANCE
from downturn.workout.policy import FEW_CASES
from downturn.workout.result import AVERAGES, BACKTEST, YEARS
from downturn_addin.framework import parts
from downturn_addin.framework.outcome import Outcome
from downturn_addin.jobs.realised import listings
from downturn_addin.jobs.realised.run import RealisedResult
from downturn_addin.jobs.realised.settings import RealisedSettings
from downturn_addin.sheets.model import Book, Chart, ChartSeries, F, Sheet, letter

_WIDTHS = (33, 12, *[15] * 4, 13, 13, 13, 13)
_COUNT, _AMOUNT, _LGD = "#,##0", "#,##0.00", "0.0%"
_CHARTED = 8  # segments, the largest first
_PROJECTIONS = {
    "same_age": "From workouts of the same age",
    "kaplan_meier": "Kaplan-Meier, write-offs at risk",
    "none": "No projection",
}


def _answer(sheet: Sheet, realised: Realised) -> None:
    total, floor = realised.total, realised.rules.rate_floor
    remark = f"{counted(total.defaults, 'default')} to {realised.as_of}, each weighing the same"
    sheet.answer("Long-run average LGD", total.long_run_lgd, remark=remark)
    if total.period_lower is not None:
        remark = "From the number of defaults" + " and the error of the projection" * bool(total.projection_error)
        sheet.line("95% range for this period", total.period_lower, total.period_upper, format=_LGD, remark=remark)
    if total.lower is not None:
        remark = f"Of which these {len(realised.years)} years are one sample"
        sheet.line("95% range over many cycles", total.lower, total.upper, format=_LGD, remark=remark)
    if floor is not None:
        sheet.answer(f"At {floor:.2%} or more", total.long_run_lgd_at_floor, remark="With that floor on the rate")
    if total.open:
        remark = f"Without the {total.open:,} still open, so it leans to quick workouts"
        sheet.line("Observed average", parts.or_na(total.observed_lgd), format=_LGD, remark=remark)
        remark = "With the open cases, as if they recovered no more"
        sheet.line("Without projection", total.unprojected_lgd, format=_LGD, remark=remark)
    sheet.line("Weighted by EAD", total.exposure_weighted_lgd, format=_LGD, remark="For comparison only")


def _segments(sheet: Sheet, realised: Realised) -> None:
    sheet.heading("By segment", "Each has two 95% ranges: for this period, and over many cycles.")
    titles = [title for name, title in AVERAGES.items() if name != "cured"]
    sheet.header("Segment", *titles, "Period: from", "to", "Cycles: from", "to")
    for name, average in realised.segments.items():
        figures = [
            getattr(average, key)
            for key in (*AVERAGES, "period_lower", "period_upper", "lower", "upper")
            if key != "cured"
        ]
        sheet.line(name, *map(parts.or_na, figures), format=("@", _COUNT, _COUNT, _LGD))


def _years(sheet: Sheet, realised: Realised) -> None:
    sheet.heading("By year of default")
    space = sheet.chart_space()
    head = sheet.header(*YEARS.values())
    for cells in listings.cells(realised.years[list(YEARS)]):
        sheet.line(*cells, format=("0", _COUNT, _COUNT, _LGD))
    lgd, observed = sheet.series(head, 1, [6, 4], sheet.row - 1)
    counts = sheet.series(head, 1, [2, 3], sheet.row - 1)
    sheet.charts[space] = [
        Chart("LGD by year of default", "Year", "Mean LGD", [lgd, replace(observed, look="dashed")], "periods"),
        Chart("Defaults by year", "Year", "Defaults", counts, "columns", y_format=_COUNT),
    ]


def _sensitivity(sheet: Sheet, realised: Realised) -> None:
    sheet.heading(
        "What the projection does", "Kaplan-Meier mixes written-off balances with live ones, so it errs high."
    )
    sheet.header("Projection", "Up to month", "Long-run LGD", remark="")
    used = realised.rules.projection, realised.rules.max_recovery_months
    for way, months, lgd in listings.cells(realised.sensitivity):
        remark = "Used" if (way, months) == used else ""
        sheet.line(_PROJECTIONS[str(way)], months or "no limit", lgd, format=("@", "0", "0.00%"), remark=remark)


def _backtest(sheet: Sheet, realised: Realised) -> None:
    sheet.heading(
        "Back-test of the projection",
        "The long-run LGD as it would have been given at each cut-off, and today's for the same defaults (§159(b)).",
    )
    sheet.header(*BACKTEST.values(), "Now less then")
    for date, *cells in listings.cells(realised.projection_backtest.astype({"as_of": str})):
        miss, shown = F(f"E{sheet.row}-D{sheet.row}"), ("@", _COUNT, _COUNT, "0.00%", "0.00%", _COUNT, "+0.00%;-0.00%")
        sheet.line(date, *cells, miss, format=shown)
    remark = "From the back-test's misses, or the number of workouts if that gives more"
    sheet.line("Standard error of the projection", realised.total.projection_error, format="0.00%", remark=remark)


def _reconciliation(sheet: Sheet, realised: Realised) -> None:
    sheet.heading("Reconciliation of the flows", "Amounts have the signs that they were read with.")
    sheet.header("", "Flows", "Amount", *(kind.capitalize().replace("_", "-") for kind in KIND.words))
    shown, top = ("@", _COUNT, _AMOUNT), sheet.row
    for fate, cells in zip(realised.reconciliation.index, listings.cells(realised.reconciliation), strict=True):
        sheet.line(fate.capitalize() if fate in ("read", "used") else f"Left out: {fate}", *cells, format=shown)
    columns = map(letter, range(2, 4 + len(KIND.words)))
    gaps = [F(f"ROUND({column}{top}-SUM({column}{top + 1}:{column}{sheet.row - 1}),2)") for column in columns]
    sheet.line("Read, less used and left out", *gaps, format=shown, style="total")


def _largest(realised: Realised) -> list[str]:
    return sorted(realised.segments, key=lambda name: -realised.segments[name].defaults)[:_CHARTED]


def _by_segment(
    book: Book,
    name: str,
    title: str,
    notes: Sequence[str],
    frame: pd.DataFrame,
    charts: dict[str, str],
    names: list[str],
) -> None:
    """A sheet with a long table that starts with a segment and an x, and a chart for some of its other columns."""
    sheet = book.sheet(name, title, " ".join(notes), (22, *[17] * 7))
    sheet.landscape, space = False, sheet.chart_space()
    head = listings.table(sheet, frame)
    x_title = frame.columns[1].replace("_", " ").capitalize()
    rows = frame.groupby("segment").indices

    def area(segment: str, column: int) -> str:
        return sheet.ref(head + 1 + rows[segment][0], column, head + 1 + rows[segment][-1])

    def series(column: int) -> list[ChartSeries]:
        return [ChartSeries(segment or "All", area(segment, 2), area(segment, column)) for segment in names]

    sheet.charts[space] = [
        Chart(text, x_title, text, series(frame.columns.get_loc(column) + 1), x_format="0")
        for column, text in charts.items()
    ]


def write(book: Book, outcome: Outcome[RealisedSettings, RealisedResult]) -> None:
    realised = outcome.result.realised
    sheet = parts.begin(book, outcome, "Realised LGD from workout cash flows", _WIDTHS)
    sheet.landscape = False
    _answer(sheet, realised)
    parts.warnings(sheet, outcome)
    if len(realised.segments) > 1:
        _segments(sheet, realised)
    _years(sheet, realised)
    if realised.total.open:
        _sensitivity(sheet, realised)
    if len(realised.projection_backtest):
        _backtest(sheet, realised)
    _reconciliation(sheet, realised)
    parts.finish(sheet, outcome)

    names = _largest(realised)
    if len(realised.segments) > 1:
        notes = ["Open cases count with their projection in lgd, and not at all in observed_lgd."]
        _by_segment(
            book,
            "Segment years",
            "Yearly history by segment",
            notes,
            realised.segment_years,
            {"lgd": "Mean LGD"},
            names,
        )
    flat = ", ".join(f"{realised.flat_after[name]} months{f' for {name}' * bool(name)}" for name in names)
    notes = [
        "Cash is net of costs and drawings, not discounted, and counts the balance at a cure. Open cases count for as "
        "long as they have been seen; defaults is how many reached each month.",
        f"Set the maximum recovery period where the curve is flat. It stays within 1% of its end after {flat}.",
    ]
    charts = {"recovered": "Share of EAD recovered", "ended": "Share of workouts ended"}
    _by_segment(book, "Recovery curve", "Recoveries by time in default", notes, realised.curve, charts, names)
    notes = [
        "The long-run LGD of the cases still in default at each age, as a share of their balance then. It has no "
        f"adjustment for current conditions (§185) and no margin. A row of under {FEW_CASES} defaults is weak.",
        f"Balances under {TINY_BALANCE:.0%} of the EAD are averaged apart (§162).",
        *["From the maximum recovery period on it is 100% (§181)."] * bool(realised.rules.max_recovery_months),
        "Portfolio capital takes this table as its ELBE curve.",
    ]
    _by_segment(
        book, "ELBE", "Expected loss best estimate", notes, outcome.handed_over("elbe"), {"elbe": "ELBE"}, names
    )
    listings.write(book, outcome)
