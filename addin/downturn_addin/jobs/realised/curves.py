"""The sheets that follow each segment over the years, or over its time in default: a chart, and its table."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from downturn.workout.elbe import TINY_BALANCE
from downturn.workout.policy import FEW_CASES
from downturn_addin.framework import parts
from downturn_addin.framework.outcome import Outcome
from downturn_addin.jobs.common import listings
from downturn_addin.jobs.realised.run import RealisedResult
from downturn_addin.jobs.realised.settings import RealisedSettings
from downturn_addin.sheets.formats import AMOUNT, COUNT, LGD
from downturn_addin.sheets.listing import amount_width, table
from downturn_addin.sheets.model import Book, Chart, ChartSeries, Sheet
from downturn_addin.tables.handover import HEADER as WARNINGS_HEADER

_CHARTED = 8  # segments, the largest first
_MONTHS = "Months in default"
# Each column's title and format.
_YEARS = {
    "segment": ("Segment", "General"),
    "year": ("Year", "0"),
    "defaults": ("Defaults", COUNT),
    "open": ("Open", COUNT),
    "ead": ("EAD", AMOUNT),
    "lgd": ("LGD", LGD),
    "observed_lgd": ("Observed LGD", LGD),
    "unprojected_lgd": ("Without projection", LGD),
}
_CURVE = {
    "segment": ("Segment", "General"),
    "months_in_default": (_MONTHS, "0"),
    "recovered": ("Share of exposure recovered", LGD),
    "ended": ("Share of workouts ended", LGD),
    "defaults": ("Defaults seen this long", COUNT),
}


@dataclass(frozen=True)
class _Curves:
    """A table that starts with a segment and an x, under the row `head`. `names` are the segments to chart."""

    sheet: Sheet
    head: int
    frame: pd.DataFrame
    names: Sequence[str]

    def chart(self, column: str, title: str, x_title: str, y_title: str) -> Chart:
        rows, x = self.frame.groupby("segment").indices, self.frame.iloc[:, 1]

        def area(segment: str, at: int) -> str:
            return self.sheet.ref(self.head + 1 + rows[segment][0], at, self.head + 1 + rows[segment][-1])

        at = self.frame.columns.get_loc(column) + 1
        series = [ChartSeries(name or "All", area(name, 2), area(name, at)) for name in self.names]
        years = (float(x.min()), float(x.max())) if "year" in self.frame and x.nunique() > 5 else None
        to_all = (None, 1) if 0.9 < self.frame[column].max() <= 1 else None  # the axis would go on to 120%
        return Chart(title, x_title, y_title, series, x_format="0", x_range=years, y_range=to_all)


def _titled(sheet: Sheet, frame: pd.DataFrame, columns: dict[str, tuple[str, str]]) -> int:
    """A table for people alone. Returns its header's row."""
    return table(
        sheet, frame[list(columns)].set_axis([title for title, _ in columns.values()], axis=1), dict(columns.values())
    )


def _sheet(book: Book, name: str, title: str, subtitle: str, widths: Sequence[float], *notes: str) -> tuple[Sheet, int]:
    """Returns it, and the row of its charts."""
    sheet = book.sheet(name, title, subtitle, widths)
    sheet.landscape = False
    for note in notes:
        sheet.text(note)
    return sheet, parts.chart_space(sheet)


def _years(book: Book, frame: pd.DataFrame, names: Sequence[str]) -> None:
    sheet, space = _sheet(
        book,
        "Segment years",
        "Realised LGD by segment and year of default",
        "Each segment's number of defaults, exposure at default (EAD) and mean LGD, year by year.",
        (24, 13, 13, 13, max(17, amount_width(frame["ead"].max())), 17, 17, 20),
        "The LGD includes open cases, with their projected recoveries. The observed LGD is of ended cases alone.",
    )
    curves = _Curves(sheet, _titled(sheet, frame, _YEARS), frame[list(_YEARS)], names)
    sheet.charts[space] = [curves.chart("lgd", "LGD by year of default", "Year of default", "Mean LGD")]


def _recoveries(book: Book, frame: pd.DataFrame, names: Sequence[str], flat: str) -> None:
    sheet, space = _sheet(
        book,
        "Recovery curve",
        "Recoveries by time in default",
        "How much has been recovered, and how many workouts have ended, by each month after the default.",
        (24, 24, 32, 30, 28),
        f"Set the maximum recovery period where the curve is flat. It stays within 1% of its end after {flat}.",
        "Recoveries are net of costs and drawings and are not discounted. The balance at a cure counts as recovered. "
        "An open case counts for as long as it has been seen.",
    )
    curves = _Curves(sheet, _titled(sheet, frame, _CURVE), frame[list(_CURVE)], names)
    sheet.charts[space] = [
        curves.chart("recovered", "How much is recovered", _MONTHS, "Share of exposure at default"),
        curves.chart("ended", "How many workouts have ended", _MONTHS, "Share of workouts"),
    ]


def _elbe(book: Book, frame: pd.DataFrame, names: Sequence[str], has_longest_period: bool) -> None:
    """Its table keeps the headers that other jobs read."""
    sheet, space = _sheet(
        book,
        "ELBE",
        "Expected loss best estimate (ELBE) by time in default",
        "What the loans that were still in default at each age went on to lose, as a share of their balance then. "
        "The calibration and capital take this table as their ELBE curve.",
        (22, 22, 12, 12, 18, 21, *[50] * (WARNINGS_HEADER in frame)),
        "It is a long-run average, with no margin and no adjustment for current conditions (EBA/GL/2017/16 §185). A "
        f"row of under {FEW_CASES} defaults is weak. Balances under {TINY_BALANCE:.0%} of the exposure at default "
        "are counted and averaged apart, as tiny balances (§162)."
        + " From the maximum recovery period on, the ELBE is 100% (§181)."
        * has_longest_period,
    )
    curves = _Curves(sheet, table(sheet, frame, listings.formats(frame), [WARNINGS_HEADER]), frame, names)
    sheet.charts[space] = [curves.chart("elbe", "ELBE by time in default", _MONTHS, "Share of the balance")]


def write(book: Book, outcome: Outcome[RealisedSettings, RealisedResult]) -> None:
    realised = outcome.result.realised
    names = sorted(realised.segments, key=lambda name: -realised.segments[name].defaults)[:_CHARTED]
    if len(realised.segments) > 1:
        _years(book, realised.segment_years, names)
    flat = ", ".join(f"{realised.flat_after[name]} months{f' for {name}' * bool(name)}" for name in names)
    _recoveries(book, realised.curve, names, flat)
    _elbe(book, outcome.handed_over("elbe"), names, bool(realised.rules.max_recovery_months))
