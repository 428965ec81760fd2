"""The report of realised LGD: the averages and their evidence. `curves` and `listings` have the further sheets."""

from dataclasses import replace

from downturn.data.words import KIND
from downturn.wording import counted
from downturn.workout import Realised
from downturn.workout.result import AVERAGES, BACKTEST, YEARS
from downturn_addin.framework import parts
from downturn_addin.framework.outcome import Outcome
from downturn_addin.jobs.realised import curves, listings
from downturn_addin.jobs.realised.run import RealisedResult
from downturn_addin.jobs.realised.settings import RealisedSettings
from downturn_addin.sheets.formats import AMOUNT, COUNT, LGD, RATE
from downturn_addin.sheets.listing import amount_width, cells
from downturn_addin.sheets.model import Book, Chart, F, Sheet, letter

_HOLDS = (
    "The long-run average loss given default (LGD), by segment and by year, with tests of the projection of open "
    "cases and a reconciliation of the cash flows."
)
_RANGES = ("This period, low", "This period, high", "Many cycles, low", "Many cycles, high")
_PROJECTIONS = {
    "same_age": "From workouts of the same age",
    "kaplan_meier": "Kaplan-Meier, write-offs at risk",
    "none": "No projection",
}


def _answer(sheet: Sheet, realised: Realised) -> None:
    total, floor = realised.total, realised.rules.rate_floor
    remark = f"The mean of {counted(total.defaults, 'default')} up to {realised.as_of}, each weighing the same"
    sheet.answer("Long-run average LGD", total.long_run_lgd, remark=remark)
    if total.period_lower is not None:
        remark = "Allows for the number of defaults" + " and the projection's error" * bool(total.projection_error)
        sheet.line("95% range for this period", total.period_lower, total.period_upper, format=LGD, remark=remark)
    if total.lower is not None:
        remark = f"Allows for these {len(realised.years)} years being only one sample of the economy"
        sheet.line("95% range over many cycles", total.lower, total.upper, format=LGD, remark=remark)
    if floor is not None:
        sheet.answer(
            f"At {floor:.2%} or more", total.long_run_lgd_at_floor, remark="With that floor on the discount rate"
        )
    if total.open:
        remark = f"Leaves out the {total.open:,} still open, and so leans to quick workouts"
        sheet.line("Observed average", parts.or_na(total.observed_lgd), format=LGD, remark=remark)
        remark = "Counts the open cases as if they will recover nothing more"
        sheet.line("Without projection", total.unprojected_lgd, format=LGD, remark=remark)
    sheet.line(
        "Weighted by EAD",
        total.exposure_weighted_lgd,
        format=LGD,
        remark="Large defaults count for more. It is for comparison only",
    )


def _segments(sheet: Sheet, realised: Realised) -> None:
    sheet.heading("By segment", "The last four columns are the two 95% ranges of the long-run LGD.")
    titles = [title for name, title in AVERAGES.items() if name != "cured"]
    sheet.header("Segment", *titles, *_RANGES)
    for name, average in realised.segments.items():
        figures = [
            getattr(average, key)
            for key in (*AVERAGES, "period_lower", "period_upper", "lower", "upper")
            if key != "cured"
        ]
        sheet.line(name, *map(parts.or_na, figures), format=("@", COUNT, COUNT, LGD))


def _years(sheet: Sheet, realised: Realised) -> None:
    sheet.heading(
        "By year of default",
        "The LGD includes open cases, with their projected recoveries. The observed LGD is of ended cases alone.",
    )
    space = parts.chart_space(sheet)
    head = sheet.header(*YEARS.values())
    for row in cells(realised.years[list(YEARS)]):
        sheet.line(*map(parts.or_blank, row), format=("0", COUNT, COUNT, LGD))
    lgd, observed = sheet.series(head, 1, [6, 4], sheet.row - 1)
    counts = sheet.series(head, 1, [2, 3], sheet.row - 1)
    sheet.charts[space] = [
        Chart("LGD by year of default", "Year", "Mean LGD", [lgd, replace(observed, look="dashed")], "periods"),
        Chart("Defaults by year", "Year", "Defaults", counts, "columns", y_format=COUNT),
    ]


def _sensitivity(sheet: Sheet, realised: Realised) -> None:
    sheet.heading(
        "What the projection does",
        "The long-run LGD under other ways to project the open cases, and other maximum recovery periods. "
        "Kaplan-Meier mixes written-off balances with live ones, so its LGD errs high.",
    )
    sheet.header("Projection", "Up to month", "Long-run LGD", remark="")
    used = realised.rules.projection, realised.rules.max_recovery_months
    for way, months, lgd in cells(realised.sensitivity):
        remark = "Used" if (way, months) == used else ""
        sheet.line(_PROJECTIONS[str(way)], months or "no limit", lgd, format=("@", "0", RATE), remark=remark)


def _backtest(sheet: Sheet, realised: Realised) -> None:
    sheet.heading(
        "Back-test of the projection",
        "The long-run LGD that would have been reported at each earlier cut-off, beside today's for the same defaults "
        "(§159(b)). A rise means that the projection was too hopeful.",
    )
    sheet.header(*BACKTEST.values(), "Rise since")
    for date, *row in cells(realised.projection_backtest.astype({"as_of": str})):
        miss, shown = F(f"E{sheet.row}-D{sheet.row}"), ("@", COUNT, COUNT, RATE, RATE, COUNT, "+0.00%;-0.00%")
        sheet.line(date, *row, miss, format=shown)
    remark = "The larger of what these misses imply, and what chance alone allows"
    sheet.line("Standard error of the projection", realised.total.projection_error, format=RATE, remark=remark)


def _reconciliation(sheet: Sheet, realised: Realised) -> None:
    sheet.heading(
        "Reconciliation of the flows",
        "Every flow that was read is either used or left out, so the last row should be zero. Amounts have the "
        "signs that they were read with.",
    )
    sheet.header(
        "What became of them", "Flows", "Amount", *(kind.capitalize().replace("_", "-") for kind in KIND.words)
    )
    shown, top = ("@", COUNT, AMOUNT), sheet.row
    for fate, row in zip(realised.reconciliation.index, cells(realised.reconciliation), strict=True):
        sheet.line(fate.capitalize() if fate in ("read", "used") else f"Left out: {fate}", *row, format=shown)
    columns = map(letter, range(2, 4 + len(KIND.words)))
    gaps = [F(f"ROUND({column}{top}-SUM({column}{top + 1}:{column}{sheet.row - 1}),2)") for column in columns]
    sheet.line("Read, less used and left out", *gaps, format=shown, style="total")


def _widths(realised: Realised) -> list[float]:
    """The columns of the reconciliation are as wide as its amounts."""
    amounts = [max(12, amount_width(largest)) for largest in realised.reconciliation.abs().max().iloc[1:]]
    return [32, 11, *amounts, 11, 11]


def write(book: Book, outcome: Outcome[RealisedSettings, RealisedResult]) -> None:
    realised = outcome.result.realised
    sheet = parts.begin(book, outcome, "Realised LGD from workout cash flows", _widths(realised), _HOLDS)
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
    parts.finish(sheet, outcome, ["A paragraph number (§) on its own refers to EBA/GL/2017/16."])
    curves.write(book, outcome)
    listings.write(book, outcome)
