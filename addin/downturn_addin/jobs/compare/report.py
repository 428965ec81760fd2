"""The report that compares the LGD concepts."""

from downturn.concepts import CONCEPTS
from downturn.regulation import ASSET_CLASS
from downturn_addin.framework import parts
from downturn_addin.framework.outcome import Outcome
from downturn_addin.jobs.compare.run import Compared
from downturn_addin.jobs.compare.settings import CompareSettings
from downturn_addin.sheets.model import Book, Chart, F, Series

_RATE = "0.0%"


def write(book: Book, outcome: Outcome[CompareSettings, Compared]) -> None:
    found = outcome.result.found
    sheet = parts.begin(book, outcome, "Which downturn LGD concept?", (25, *[12.5] * 9))
    parts.warnings(sheet, outcome)
    sheet.heading("The whole history")
    kind = sheet.input(
        "Asset class",
        None,
        outcome.settings.asset_class,
        "General",
        ASSET_CLASS,
        "Capital follows this cell; the benchmark LGD and the back-test do not",
    )
    pd, elgd = (
        sheet.area(sheet.line(label, found.fit.derived[name], format="0.00%"), 2)
        for label, name in (("Fitted PD", "pd"), ("Fitted ELGD", "elgd"))
    )
    head = sheet.header(
        "Concept",
        "LGD",
        "Capital",
        "Cyclicality",
        "Years tested",
        "Years LGD was higher",
        "Years loss was higher",
        remark="Basis",
    )
    for name, row in found.standings.items():
        capital = "n/a" if row.lgd is None else F(f"CVAR_BASEL({pd},B{sheet.row},{pd}*{elgd},{kind})")
        sheet.line(
            *(CONCEPTS[name][0], parts.or_na(row.lgd), capital, parts.or_na(row.cyclicality)),
            *(row.years_tested, row.lgd_breaches, row.loss_breaches),
            format=("General", _RATE, "0.00%", "0.000", "0"),
            remark=CONCEPTS[name][1],
        )
    levels = sheet.series(head, 1, [2, 3], sheet.row - 1)
    sheet.charts[sheet.chart_space()] = [
        Chart(title, "Concept", title, [series], "columns")
        for title, series in zip(("LGD", "Capital"), levels, strict=True)
    ]

    tested = found.tested
    for title, realised, paths in (
        (("LGD", tested.lgd, found.lgd_paths), ("Capital", tested.loss_rate, found.capital_paths))
        if len(tested)
        else ()
    ):
        sheet.heading(
            f"Back-test: {title.lower() if title != 'LGD' else title}",
            "Each year's figures come from the years before it alone.",
        )
        space = sheet.chart_space()
        head = sheet.header(
            "Year", "Realised LGD" if title == "LGD" else "Realised loss", *(label for label, _ in CONCEPTS.values())
        )
        for at, period in enumerate(tested.periods):
            sheet.line(str(period), float(realised[at]), *(float(path[at]) for path in paths.values()), format="0.00%")
        seen, *concepts = sheet.series(head, 1, range(2, 11), sheet.row - 1)
        lines = [*concepts, Series(seen.name, seen.x, seen.y, "points")]
        sheet.charts[space] = [Chart(f"{title} set in advance, against what happened", "Year", title, lines, "periods")]
    parts.finish(sheet, outcome)
