"""The report that compares the LGD concepts."""

from downturn.concepts.catalogue import COMPARED
from downturn.concepts.comparison import Comparison
from downturn.regulation import ASSET_CLASS
from downturn_addin.framework import parts
from downturn_addin.framework.outcome import Outcome
from downturn_addin.jobs.compare.run import ComparisonResult
from downturn_addin.jobs.compare.settings import CompareSettings
from downturn_addin.sheets.formats import LGD, RATE, STATISTIC
from downturn_addin.sheets.model import Book, Chart, ChartSeries, F, Sheet

_HOLDS = "The LGD and capital that each concept gives on one history, and how each would have held up year by year."


def _levels(sheet: Sheet, found: Comparison, asset_class: str) -> None:
    sheet.heading(
        "Each concept on the whole history",
        "Cyclicality is how much capital would have varied from year to year. The counts are of the years in the "
        "back-test: those whose LGD was above the concept's, and those whose loss was above capital plus provisions.",
    )
    hint = "Capital in this table follows this cell; the answer, the benchmark LGD and the back-test do not"
    kind = sheet.input("Asset class", None, asset_class, "General", ASSET_CLASS, hint)
    pd, elgd = (
        sheet.area(sheet.line(label, found.fit.derived[name], format=RATE), 2)
        for label, name in (("Fitted PD", "pd"), ("Fitted ELGD", "elgd"))
    )
    stressed = F(f"IF(ISTEXT({kind}),CPD_BASEL({pd},{kind}),NA())")
    cpd = sheet.area(sheet.line("Basel conditional PD", stressed, format=RATE), 2)
    sheet.row += 1
    head = sheet.header(
        "Concept",
        "LGD",
        "LGD for capital",
        "Capital",
        "Cyclicality",
        "Years tested",
        "Years LGD was higher",
        "Years loss was higher",
        remark="Basis",
    )
    years = f", {' and '.join(found.reference.years)}"
    for name, row in found.rows.items():
        capital = "n/a" if row.lgd is None else F(f"{cpd}*C{sheet.row}-{pd}*MIN(C{sheet.row},{elgd})")
        sheet.line(
            *(
                COMPARED[name][0],
                parts.or_na(row.lgd),
                parts.or_na(row.capital_lgd),
                capital,
                parts.or_na(row.cyclicality),
            ),
            *(row.years_tested, row.lgd_breaches, row.loss_breaches),
            format=("General", LGD, LGD, RATE, STATISTIC, "0"),
            remark=COMPARED[name][1]
            + years * (name == "eba_reference")
            + ". Raised to the long-run average" * row.at_long_run,
        )
    levels = sheet.series(head, 1, [3, 4], sheet.row - 1)
    sheet.charts[sheet.chart_space()] = [
        Chart(title, "Concept", title, [series], "columns")
        for title, series in zip(("LGD for capital", "Capital"), levels, strict=True)
    ]


def _back_test(sheet: Sheet, found: Comparison) -> None:
    tested, challengers = found.tested, found.challengers.items()
    lgds = {**found.lgd_paths, **{name: each.lgd_path for name, each in challengers}}
    capital = {**found.capital_paths, **{name: each.capital_path for name, each in challengers}}
    for title, heading, seen_title, realised, paths, shown in (
        ("LGD", "Back-test: LGD", "Realised LGD", tested.lgd, lgds, LGD),
        ("Capital", "Back-test: capital", "Realised loss", tested.loss_rate, capital, RATE),
    ):
        sheet.heading(heading, "Each year's figures come from the years before it alone.")
        space = parts.chart_space(sheet)
        head = sheet.header("Year", seen_title, *(COMPARED[name][0] for name in paths))
        for at, period in enumerate(tested.periods):
            sheet.line(str(period), float(realised[at]), *(float(path[at]) for path in paths.values()), format=shown)
        seen, *concepts = sheet.series(head, 1, range(2, len(paths) + 3), sheet.row - 1)
        lines = [*concepts, ChartSeries(seen.name, seen.x, seen.y, "points")]
        sheet.charts[space] = [Chart(f"{title} set in advance, against what happened", "Year", title, lines, "periods")]


def write(book: Book, outcome: Outcome[CompareSettings, ComparisonResult]) -> None:
    result = outcome.result
    sheet = parts.begin(book, outcome, "Which downturn LGD concept?", (25, *[10.5] * 8, 11, 11, 8), _HOLDS)
    sheet.header("The answer", "LGD", "Capital", remark="")
    for label, (row, basis) in result.found.headlines.items():
        sheet.answer(label, row.capital_lgd, row.capital, format=(LGD, LGD, RATE), remark=basis)
    sheet.text(" ".join([result.model_line, *result.found.challenges]), "body")
    parts.warnings(sheet, outcome)
    _levels(sheet, result.found, outcome.settings.asset_class)
    sheet.text(result.found.for_capital)
    if len(result.found.tested):
        _back_test(sheet, result.found)
    parts.finish(sheet, outcome)
