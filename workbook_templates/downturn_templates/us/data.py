"""Today's Federal Reserve series, and Tables 1 and 2 and Figures 3 and 4 on them."""

from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any

from downturn.domain import FRACTION, POSITIVE
from downturn_addin.sheets.model import Chart, F, Sheet, given
from downturn_templates import samples
from downturn_templates.study import REVISION_BAND, STATISTICS, TRANSCRIBED, Check, Study, within
from downturn_templates.us.printed import SAMPLES, SEGMENTS

FIRST_YEAR, PAPER_YEARS, LAST_YEAR = 1987, (1988, 2008), 2025
REVISED = "Another vintage of the data"
REVISED_FIGURE = within(REVISED, REVISION_BAND)
_SERIES = ("default rate", "LGD", "lagged loss")


@dataclass(frozen=True)
class SegmentBlock:
    """One segment's block: year, delinquency, charge-off, then the three of `_SERIES`; and its downturn years'."""

    sheet: Sheet
    head: int
    downturn_head: int

    def row(self, year: int) -> int:
        return self.head + 1 + year - FIRST_YEAR

    @property
    def table(self) -> str:
        return self.sheet.ref(self.head, 1, self.row(PAPER_YEARS[1]), 3)

    def years(self, sample: str, column: int = 1) -> str:
        first, last = (
            map(self.row, PAPER_YEARS) if sample == "all" else (self.downturn_head + 1, self.downturn_head + 10)
        )
        return self.sheet.ref(first, column, last)


def series(study: Study, paper: Any) -> dict[str, SegmentBlock]:
    sheet = study.sheet(
        "Data",
        "Federal Reserve delinquency and charge-off rates",
        f"All banks, 2026 vintage. {TRANSCRIBED} As in the paper, delinquency stands for the default rate, and "
        "charge-offs over delinquency for the LGD.",
        (22, *[21] * 5),
    )
    space, rates, found, charts = sheet.chart_space(), samples.table("us_bank_loans_annual"), {}, []
    for number, (segment, name) in enumerate(SEGMENTS.items(), start=3):
        sheet.heading(name)
        head = sheet.header("Year", "Delinquency rate", "Charge-off rate", "Default rate", "LGD", "Lagged loss rate")
        for _, year, delinquency, loss in rates[rates["segment"] == segment].itertuples(index=False):
            at, lagged = sheet.row, F(f"C{sheet.row - 1}") if year > FIRST_YEAR else None
            sheet.line(
                year,
                *(given(rate, "0.000%", FRACTION) for rate in (delinquency, loss)),
                F(f"B{at}"),
                F(f"C{at}/B{at}"),
                lagged,
                format=("0", "0.000%"),
            )
        block, last = sheet.area(head + 1, 1, sheet.row - 1, 6), sheet.row - 1
        sheet.heading(
            f"{name}: the paper's downturn years",
            "The ten of highest loss on its data. Its text says below the median, but it lists those above.",
        )
        found[segment] = SegmentBlock(
            sheet,
            head,
            sheet.header("Year", "Delinquency rate", "Charge-off rate", "Default rate", "LGD", "Lagged loss rate"),
        )
        for year in paper["downturn_years"][segment]:
            at = sheet.row
            sheet.line(  # looked up from the formulas, as a cleared rate would be found as 0
                given(year.value, "0", POSITIVE),
                F(f"D{at}"),
                F(f"D{at}*E{at}"),
                *(F(f"VLOOKUP(A{at},{block},{column},FALSE)") for column in range(4, 7)),
                format="0.000%",
            )
        default, lgd = sheet.series(head, 1, [4, 5], last)
        title = f"Figure {number}: {name.lower()}, carried on to {LAST_YEAR}"
        charts.append(
            Chart(
                title,
                "Year",
                "Default rate",
                [default, replace(lgd, second_axis=True)],
                x_range=(1985, LAST_YEAR),
                second_title="LGD (right)",
            )
        )
    sheet.charts[space] = charts
    return found


def statistics(study: Study, paper: Any, found: dict[str, SegmentBlock]) -> None:
    sheet = study.refit_sheet(
        "Tables 1-2",
        "The data, 1988 to 2008, against the paper's",
        "The paper had an earlier vintage of these series, so few figures can match to the digit. The limits for "
        "such gaps are on Inputs.",
    )
    columns = [
        (segment, f"{SEGMENTS[segment].lower()} {name}", column)
        for segment in SEGMENTS
        for column, name in enumerate(_SERIES, start=4)
    ]
    for sample, title in SAMPLES.items():
        checks = (
            Check(
                f"{label}: {name}",
                f"{STATISTICS[label]}({found[segment].years(sample, column)})",
                row[at],
                REVISED_FIGURE,
            )
            for at, (segment, name, column) in enumerate(columns)
            for label, row in paper["table1"][sample].items()
        )
        study.compare(sheet, checks, title=f"Table 1: {title}")
    for sample, title in SAMPLES.items():
        pairs = []
        for (one, other), figure in zip(combinations(columns, 2), paper["table2"][sample], strict=True):
            areas = ",".join(found[segment].years(sample, column) for segment, _, column in (one, other))
            label = f"{one[1][0].upper()}{one[1][1:]} with {other[1]}"
            pairs.append(Check(label, f"CORREL({areas})", figure, within(REVISED, "revision_correlation")))
        note = (
            "The segments' downturn years differ. Pairing them in their order, as here, gives the printed "
            "figures, so those across segments compare different years."
        )
        study.compare(sheet, pairs, *([note] if sample == "downturn" else []), title=f"Table 2, correlations: {title}")
