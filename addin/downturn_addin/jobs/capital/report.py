"""The report of portfolio capital. Its figures are values: the list may be far too long for live formulas."""

from typing import Any

import numpy as np

from downturn.capital import Capital
from downturn.concepts import CONCEPTS
from downturn.errors import some
from downturn_addin.framework import parts
from downturn_addin.framework.outcome import Outcome
from downturn_addin.jobs.capital.exposures import Exposures
from downturn_addin.jobs.capital.run import MEASURES, Charged
from downturn_addin.jobs.capital.settings import CapitalSettings
from downturn_addin.limits import MAX_REPORT_ROWS
from downturn_addin.sheets.model import Book, Chart, Series, Sheet
from downturn_addin.tables.column import label

_AMOUNT = "#,##0"
_TITLES = {"capital": "Capital", "rwa": "Risk-weighted assets", "expected_loss": "Expected loss"}


def _summary(sheet: Sheet, result: dict[str, Any], concepts: list[str], shown: str) -> None:
    space = sheet.chart_space()
    total = "Total" if result["complete"] else "Total without the bad rows"
    for measure in reversed(MEASURES):
        sheet.heading(_TITLES[measure])
        head = sheet.header("Segment", "EAD", *(CONCEPTS[name][0] for name in concepts))
        groups = [(name, group, "value") for name, group in result["segments"].items()]
        groups += [
            ("All performing", result["performing"], "total"),
            ("Defaulted", result["defaulted"], "value"),
            (total, result["total"], "total"),
        ]
        for name, group, style in groups:
            figures = (parts.or_na(group["concepts"][concept][measure]) for concept in concepts)
            last = sheet.line(name, group["ead"], *figures, format=shown, style=style)
        if measure == "capital":
            names, totals = (sheet.ref(row, 3, row, 2 + len(concepts)) for row in (head, last))
            series = [Series("Capital", names, totals)]
            sheet.charts[space] = [
                Chart(
                    f"Capital by LGD concept: {total.lower()}", "Concept", "Capital", series, "columns", y_format=shown
                )
            ]


def _rows(book: Book, capital: Capital, exposures: Exposures, shown: str) -> None:
    concepts = list(capital.charges)
    widths = (9, 18, 18, 13, *[10] * 4, *[12, 12, 9] * len(concepts))
    sheet = book.sheet(
        "Exposures",
        "Each exposure",
        "PD and LGD after their floors. A blank means that the row lacks what the concept needs.",
        widths,
    )
    titles = [f"{CONCEPTS[name][0]}: {what}" for name in concepts for what in ("LGD", "RWA", "floor binds")]
    sheet.frozen = (
        sheet.header("Row", "Name", "Segment", "EAD", "Defaulted", "PD", "PD floor binds", "LGD floor", *titles),
        2,
    )

    def marks(mask: Any) -> list[str]:
        return np.where(mask, "yes", "").tolist()

    names = [label(exposures.ids[at]) if exposures.ids else "" for at in range(exposures.rows.size)]
    columns = [exposures.rows.tolist(), names, list(exposures.segments), capital.ead.tolist(), marks(capital.defaulted)]
    columns += [capital.pd.tolist(), marks(capital.pd_floored), capital.lgd_floor.tolist()]
    for charge in capital.charges.values():
        columns += [charge.lgd.tolist(), charge.rwa.tolist(), marks(charge.lgd_floored)]
    formats = (
        "0",
        "General",
        "General",
        shown,
        "General",
        "0.000%",
        "General",
        "0.0%",
        *("0.0%", shown, "General") * len(concepts),
    )
    for row in zip(*columns, strict=True):
        sheet.line(*row, format=formats)


def write(book: Book, outcome: Outcome[CapitalSettings, Charged]) -> None:
    result, capital, exposures = outcome.result.totals, outcome.result.capital, outcome.result.exposures
    concepts, shown = list(capital.charges), _AMOUNT if result["total"]["ead"] >= 1e5 else "#,##0.00"
    regime = "Basel III" if result["regime"] == "basel3" else "Basel II"
    width = max(14, len(f"{result['total']['ead'] * 5:,.0f}") + 2)
    sheet = parts.begin(book, outcome, f"Portfolio capital under {regime}", (28, *[width] * (len(concepts) + 1)))
    parts.warnings(sheet, outcome)
    _summary(sheet, result, concepts, shown)

    sheet.heading("Floors that bound", "By row of the source.")
    bound = {
        "PD floor": result["floors"]["pd"],
        **{f"LGD floor: {CONCEPTS[name][0]}": rows for name, rows in result["floors"]["lgd"].items()},
    }
    for floor, rows in bound.items():
        sheet.line(floor, remark=some(rows, 200) or "None")
    if exposures.bad:
        sheet.heading("Bad rows", "These are in none of the totals.")
        for row, reason in list(exposures.bad.items())[:MAX_REPORT_ROWS]:
            sheet.line(f"Row {row}", remark=reason)
    if max(exposures.rows.size, len(exposures.bad)) > MAX_REPORT_ROWS:
        sheet.text(
            f"Lists of rows stop at {MAX_REPORT_ROWS:,}. The command line's --json has every floor and bad row.",
            "warning",
        )
    parts.finish(sheet, outcome)
    if exposures.rows.size <= MAX_REPORT_ROWS:
        _rows(book, capital, exposures, shown)
