"""Capital year by year from the refit: Figures 5 and 6, Table 9, and the years after the paper."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from downturn_addin.sheets.model import Chart, Entry, F, Sheet, letter
from downturn_templates.study import REVISION_BAND, Check, Study, Why, matrix, within
from downturn_templates.us.data import LAST_YEAR, PAPER_YEARS, REVISED_FIGURE, SegmentBlock
from downturn_templates.us.printed import CONCEPTS, KEY, MEASURES, POINT_IN_TIME, SEGMENTS, Estimates, case, in_words

_COLUMNS = {
    "Lagged loss rate": "{lagged}",
    "Loss rate": "{loss}",
    **POINT_IN_TIME,
    **{f"As the paper: {name}": f"{{CVaR {name}}}+{{Provisions}}-{{Loss rate}}" for name in CONCEPTS},
}
# Two tables, one above the other, so that they print at a readable size.
_CAPITAL = ["Loss rate", "Provisions", *(label for label in _COLUMNS if label.startswith(("CVaR", "As the paper")))]
_TABLES = {"Capital": _CAPITAL, "PD and LGD": [label for label in _COLUMNS if label not in _CAPITAL]}
_YEARS = range(PAPER_YEARS[0], LAST_YEAR + 1)
_SUMMARIES = {
    "average": "AVERAGE({0})",
    "variation": "STDEV({0})/AVERAGE({0})",
    "minimum": "MIN({0})",
    "maximum": "MAX({0})",
}
_AFTER = (PAPER_YEARS[1] + 1, LAST_YEAR)


@dataclass(frozen=True)
class Years:
    sheet: Sheet
    first: dict[str, tuple[int, int]]  # the row and column of each label's first year

    def ref(self, label: str, span: tuple[int, int] = PAPER_YEARS) -> str:
        row, column = self.first[label]
        top, bottom = (row + _YEARS.index(year) for year in span)
        return self.sheet.ref(top, column, bottom if bottom > top else None)


def yearly(study: Study, segment: str, data: SegmentBlock, fitted: dict[Any, dict[str, str]]) -> Years:
    name, number = SEGMENTS[segment], 5 + list(SEGMENTS).index(segment)
    sheet = study.sheet(
        f"Figure {number}",
        f"{name}: point-in-time capital, year by year",
        "From our fits to 1988-2008. The last four columns of capital subtract the year's loss in place of PD × ELGD, "
        "as the paper seems to.",
        (6, *[11] * max(map(len, _TABLES.values()))),
    )
    space = sheet.chart_space()
    first: dict[str, tuple[int, int]] = {}
    for title, labels in _TABLES.items():
        sheet.heading(title)
        head = sheet.header("Year", *map(in_words, labels))
        first |= {label: (head + 1, column) for column, label in enumerate(labels, start=2)}
        for year in _YEARS:
            sheet.line(year, format="0")
    for down, year in enumerate(_YEARS):
        cells = {label: f"{letter(column)}{row + down}" for label, (row, column) in first.items()}
        cells |= case(fitted, cells["Lagged loss rate"]) | {
            "lagged": data.sheet.ref(data.row(year), 6),
            "loss": data.sheet.ref(data.row(year), 3),
        }
        for label, (row, column) in first.items():
            sheet.cells[row + down, column] = Entry(F(_COLUMNS[label].format_map(cells)), "value", "0.00%")
    head = first["Loss rate"][0] - 1
    columns = [first[label][1] for label in (*(f"CVaR {name}" for name in CONCEPTS), "Loss rate")]
    sheet.charts[space] = []
    for title, last in (
        (f"Figure {number}: capital and losses, 1988 to 2008", PAPER_YEARS[1]),
        (f"Carried on to {LAST_YEAR}, with the same estimates", LAST_YEAR),
    ):
        *lines, loss = sheet.series(head, 1, columns, head + 1 + last - PAPER_YEARS[0])
        sheet.charts[space] = [
            *sheet.charts[space],
            Chart(
                title, "Year", "Share of loans", [*lines, replace(loss, look="points")], x_range=(PAPER_YEARS[0], last)
            ),
        ]
    return Years(sheet, first)


def table9(study: Study, paper: Any, years: dict[str, Years], fitted: Estimates) -> dict[str, dict[str, str]]:
    """Returns the cells of the through-the-cycle figures, by segment."""
    sheet = study.refit_sheet(
        "Table 9",
        "Level and cyclicality of capital, from the refit",
        "1988 to 2008. Variation is the standard deviation over the mean; through the cycle it is 0.",
    )
    sheet.heading("Through the cycle", "Provisions are the mean loss rate.", KEY)
    sheet.header("", *SEGMENTS.values())
    rows = matrix(sheet, MEASURES, [case(fitted[segment]) for segment in SEGMENTS])
    steady = {
        segment: {label: sheet.ref(row, column) for label, row in rows.items()}
        for column, segment in enumerate(SEGMENTS, start=2)
    }

    def why(
        segment: str,
        concept: str,
        summary: str,
        printed: str = "{printed}",
        text: str = "Its provisions, and another vintage of the data",
    ) -> Why:
        if concept == "DLGD3":
            return Why("Its DLGD3 does not follow eq. 16")
        return within(
            text,
            REVISION_BAND.format(printed=printed),
            _SUMMARIES[summary].format(years[segment].ref(f"As the paper: {concept}")),
            printed,
        )

    def checks(segment: str) -> Iterator[Check]:
        for concept, (first, *rest) in paper["table9"][segment].items():
            yield Check(f"CVaR {concept}, through the cycle", steady[segment][f"CVaR {concept}"], first, REVISED_FIGURE)
            for (summary, formula), figure in zip(_SUMMARIES.items(), rest, strict=True):
                reason = why(segment, concept, summary)
                if (segment, concept) == ("real_estate", "DLGD1") and summary != "average":
                    shifted = "Misprint: the row is shifted by a column"
                    reason = (
                        Why(f"{shifted}, and this figure lost")
                        if summary == "maximum"
                        else why(segment, concept, summary, f"C{sheet.row + 1}", shifted)
                    )
                yield Check(
                    f"CVaR {concept}, point in time: {summary}",
                    formula.format(years[segment].ref(f"CVaR {concept}")),
                    figure,
                    reason,
                )

    def averages(at: int, segment: str) -> Iterator[Check]:
        for label, row in paper["tables7and8"].items():
            concept = label.removeprefix("CVaR ")
            reason = why(segment, concept, "average") if concept != label or concept == "DLGD3" else REVISED_FIGURE
            yield Check(label, f"AVERAGE({years[segment].ref(label)})", row[3 * at + 2], reason)

    for at, (segment, name) in enumerate(SEGMENTS.items()):
        study.compare(sheet, checks(segment), title=f"Table 9: {name.lower()}")
        study.compare(sheet, averages(at, segment), title=f"Tables 7 and 8, the averages: {name.lower()}")
    return steady


def after_2008(study: Study, years: dict[str, Years], steady: dict[str, dict[str, str]]) -> None:
    sheet = study.sheet(
        "After 2008",
        f"Did the capital cover the losses of {_AFTER[0]} to {LAST_YEAR}?",
        "Every estimate stops at 2008; point-in-time capital also knows the year before's loss rate. These are "
        "losses of all US banks together: a single bank may have fared worse.",
        (24, 8, *[12] * 8),
    )
    titles = [f"{in_words(name)}, {model}" for model in ("through the cycle", "point in time") for name in CONCEPTS]
    questions = (
        "Capital and provisions covered every year",
        "Capital alone covered every year",
        "Years that capital alone missed",
        "Least to spare, with provisions",
    )
    answers = {}
    for segment, name in SEGMENTS.items():
        sheet.heading(f"{name}: the answer")
        sheet.header("", "", *titles)
        answers[segment] = [sheet.line(question, "") for question in questions]
        sheet.flagged.append(sheet.area(answers[segment][0], 3, answers[segment][1], 10))
    space, charts = sheet.chart_space(), []
    for segment, name in SEGMENTS.items():
        sheet.heading(f"{name}: capital plus provisions")
        head = sheet.header("Year", "Loss rate", *titles)
        for year in range(_AFTER[0], LAST_YEAR + 1):
            then = {label: years[segment].ref(label, (year, year)) for label in _COLUMNS}
            cover = (
                F(f"{cells[f'CVaR {concept}']}+{cells['Provisions']}")
                for cells in (steady[segment], then)
                for concept in CONCEPTS
            )
            last = sheet.line(year, F(then["Loss rate"]), *cover, format=("0", "0.00%"))
        loss = sheet.area(head + 1, 2, last)
        capitals = [steady[segment][f"CVaR {concept}"] for concept in CONCEPTS] + [
            years[segment].ref(f"CVaR {concept}", _AFTER) for concept in CONCEPTS
        ]
        covered, alone, missed, spare = answers[segment]
        for column, capital in enumerate(capitals, start=3):
            sheet.cells[covered, column] = Entry(F(f'IF({letter(column)}{spare}>=0,"yes","NO")'), "verdict")
            sheet.cells[alone, column] = Entry(F(f'IF({letter(column)}{missed}=0,"yes","NO")'), "verdict")
            sheet.cells[missed, column] = Entry(F(f"SUMPRODUCT(--({loss}>{capital}))"), "verdict", "0")
            sheet.cells[spare, column] = Entry(
                F(f"MIN({','.join(f'{letter(column)}{row}-B{row}' for row in range(head + 1, last + 1))})"),
                "verdict",
                "0.00%",
            )
        seen, *lines = sheet.series(head, 1, range(2, 7), last)
        charts.append(
            Chart(
                f"{name}: capital plus provisions",
                "Year",
                "Share of loans",
                [*lines, replace(seen, look="points")],
                x_range=_AFTER,
            )
        )
    sheet.charts[space] = charts
