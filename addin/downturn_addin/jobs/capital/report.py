"""The report of portfolio capital. Its figures are values: the list may be far too long for live formulas."""

import math
from itertools import islice

import numpy as np

from downturn.capital import Capital
from downturn.capital.result import REGIMES
from downturn.concepts.catalogue import AVERAGES, LABELS, STARTS_FROM
from downturn.domain import Array
from downturn.regulation import ASSET_CLASS, RULES
from downturn.wording import listing, row_listing
from downturn_addin.framework import parts
from downturn_addin.framework.outcome import Outcome
from downturn_addin.jobs.capital.run import CapitalResult
from downturn_addin.jobs.capital.settings import CapitalSettings
from downturn_addin.limits import MAX_REPORT_ROWS
from downturn_addin.sheets.model import Book, Chart, Sheet
from downturn_addin.tables.column import label

_MEASURES = {"capital": "Capital", "rwa": "Risk-weighted assets", "expected_loss": "Expected loss"}
_BASES = {name: f"The {AVERAGES[average]}" for name, average in STARTS_FROM.items()} | {
    "basel": "The foundation LGD; for retail, only a floor"
}
_PAGE_WIDTH = 170  # of the columns on one printed page


def _answer(sheet: Sheet, capital: Capital, shown: str) -> None:
    total, incomplete = capital.totals.total, "" if capital.complete else ", WITHOUT THE BAD ROWS"
    (low, lowest), *_, (high, highest) = capital.downturn_capitals
    on_ead = f"On an EAD of {total.ead:,.0f}{incomplete}"
    sheet.answer("Capital at the long-run LGD", total.concepts["long_run"].capital, format=shown, remark=on_ead)
    remarks = ["This is provisional, as the calibration is"] * capital.provisional
    if capital.uncalibrated.any():
        remarks.append(f"No total, as there is no calibration for {listing(capital.uncalibrated_segments)}")
    if "calibrated" in total.concepts or remarks:
        calibrated = total.concepts["calibrated"].capital if "calibrated" in total.concepts else None
        sheet.answer("At the calibrated LGD", parts.or_na(calibrated), format=shown, remark=". ".join(remarks))
    if part := capital.calibrated_part:
        remark = f"Against {part[1]:,.0f} at the long-run LGD"
        sheet.answer("The calibrated rows alone", part[0], format=shown, remark=remark)
    if high > low:
        sheet.answer("Lowest at a downturn LGD", low, format=shown, remark=lowest)
        sheet.answer("Highest at a downturn LGD", high, format=shown, remark=highest)
    for line in filter(None, [capital.foundation_line, capital.support_line]):
        sheet.text(line, "body")


def _concepts(sheet: Sheet, capital: Capital, shown: str) -> None:
    sheet.row += 1
    head = sheet.header(
        "Concept" if capital.complete else "Without the bad rows", *_MEASURES.values(), remark="Starts from"
    )
    for name, amounts in capital.totals.total.concepts.items():
        figures = (parts.or_na(getattr(amounts, measure)) for measure in _MEASURES)
        basis = _BASES.get(name, "Your own figures") + "; provisional" * (name == "calibrated" and capital.provisional)
        last = sheet.line(LABELS[name], *figures, format=shown, remark=basis)
    series = sheet.series(head, 1, [2], last)
    sheet.charts[sheet.chart_space()] = [
        Chart("Capital by LGD concept", "Concept", "Capital", series, "columns", y_format=shown)
    ]


def _segments(sheet: Sheet, capital: Capital, shown: str) -> None:
    found = capital.totals
    groups = [(name, group, "value") for name, group in found.segments.items()]
    groups += [
        ("All performing", found.performing, "total"),
        ("Defaulted", found.defaulted, "value"),
        ("Total" if capital.complete else "Total without the bad rows", found.total, "total"),
    ]
    for measure, title in _MEASURES.items():
        sheet.heading(f"{title} by segment")
        sheet.header("Segment", "EAD", *(LABELS[name] for name in found.total.concepts))
        for name, group, style in groups:
            figures = (parts.or_na(getattr(amounts, measure)) for amounts in group.concepts.values())
            sheet.line(name, group.ead, *figures, format=shown, style=style)


def _pools(sheet: Sheet, capital: Capital, shown: str) -> None:
    if not capital.by_pool:
        return
    own = [name for name in ("long_run", "calibrated") if name in capital.charges]
    several = len({each.segment for each in capital.by_pool}) > 1
    sheet.heading("Capital by pool", "Performing loans. The LGDs are after their floors, and averaged by EAD.")
    words = {"long_run": "Long-run", "calibrated": "Calibrated"}
    titles = [f"{words[name]} {what}" for what in ("LGD", "capital") for name in own]
    sheet.header("Pool", "EAD", *titles)
    for each in capital.by_pool[:MAX_REPORT_ROWS]:
        figures = [*(each.lgds[name] for name in own), *(each.concepts[name].capital for name in own)]
        sheet.line(
            f"{each.segment}, {each.pool}" if several else each.pool,
            each.ead,
            *map(parts.or_na, figures),
            format=("General", shown, *["0.0%"] * len(own), *[shown] * len(own)),
        )


def _left_out(sheet: Sheet, result: CapitalResult, shown: str) -> None:
    loans, exposures = result.loans, result.capital.exposures
    if loans.unknown_classes:
        sheet.heading("Labels of no known asset class", "These are in none of the totals. Map each with class_map.")
        sheet.header("Label", "EAD", "Rows")
        for each in loans.unknown_classes[:MAX_REPORT_ROWS]:
            sheet.line(each.label, each.ead, each.rows, format=("General", shown, "#,##0"))
    if bad := list(islice(loans.bad_rows(unknown_classes=False), MAX_REPORT_ROWS)):
        sheet.heading("Bad rows", "These are in none of the totals.")
        for row, reason in bad:
            sheet.line(f"Row {row}", remark=reason)
    if max(exposures.rows.size, exposures.left_out.size) > MAX_REPORT_ROWS:
        sheet.text(
            f"Lists of rows stop at {MAX_REPORT_ROWS:,}. The command line's --json has every floor and bad row.",
            "warning",
        )


def _rows(book: Book, result: CapitalResult, shown: str) -> None:
    capital, exposures = result.capital, result.capital.exposures
    kinds, ids = exposures["asset_class"], result.loans.ids

    def marks(mask: Array) -> list[str]:
        return np.where(mask, "yes", "").tolist()

    names = [label(ids.cells[at]) if ids else "" for at in range(exposures.rows.size)]
    columns: list[tuple[str, float, str, list[float] | list[str]]] = [  # title, width, format and values
        ("Row", 7, "0", exposures.rows.tolist()),
        ("Name", 18, "General", names),
        ("Segment", 18, "General", list(exposures.segments)),
        ("Class", 15, "General", np.array(ASSET_CLASS.words)[kinds].tolist()),
        ("EAD", 15, shown, capital.ead.tolist()),
        ("Maturity given", 9, "0.00", exposures["maturity"].tolist()),
        ("Defaulted", 10, "General", marks(capital.defaulted)),
        ("PD", 10, "0.000%", capital.pd.tolist()),
        ("PD floor binds", 9, "General", marks(capital.pd_floored)),
        ("LGD floor", 8, "0.0%", capital.lgd_floor.tolist()),
    ]
    if exposures.pools is not None:
        columns.insert(3, ("Pool", 18, "General", [name if isinstance(name, str) else "" for name in exposures.pools]))
    if capital.regime == "crr3":
        columns.append(("Supporting factor", 11, "0.0000", capital.supporting_factor.tolist()))
    for name, charge in capital.charges.items():
        foundation = RULES["has_maturity"][kinds] if name == "basel" else capital.foundation
        set_by = np.select(
            [foundation, charge.lgd_floored, charge.at_long_run], ["foundation", "floor", "long-run"], ""
        )
        columns += [
            (f"{LABELS[name]}: LGD", 12, "0.0%", charge.lgd.tolist()),
            (f"{LABELS[name]}: RWA", 15, shown, charge.rwa.tolist()),
            (f"{LABELS[name]}: set by", 12, "General", set_by.tolist()),
        ]
    titles, widths, formats, values = zip(*columns, strict=True)
    sheet = book.sheet(
        "Exposures",
        "Each exposure",
        "PD and LGD after their bounds. A blank LGD means that the row lacks what the concept needs.",
        widths,
    )
    head = sheet.header(*titles)
    sheet.frozen, sheet.repeated, sheet.pages_wide = (head, 2), (head, head), math.ceil(sum(widths) / _PAGE_WIDTH)
    for row in zip(*values, strict=True):
        sheet.line(*row, format=formats)


def write(book: Book, outcome: Outcome[CapitalSettings, CapitalResult]) -> None:
    result, capital = outcome.result, outcome.result.capital
    total = capital.totals.total
    shown, width = "#,##0" if total.ead >= 1e5 else "#,##0.00", max(13, len(f"{total.ead * 5:,.0f}") + 1)
    title = f"Portfolio capital under {REGIMES[capital.regime]}"
    sheet = parts.begin(book, outcome, title, (30, *[width] * (len(total.concepts) + 1)))
    _answer(sheet, capital, shown)
    parts.warnings(sheet, outcome)
    _concepts(sheet, capital, shown)
    _pools(sheet, capital, shown)
    _segments(sheet, capital, shown)
    bounds = capital.bounds
    sheet.heading("Floors that bound", "The rows are the source's." if bounds else "None.")
    for bound, rows in bounds.items():
        sheet.line(bound, remark=row_listing(rows, 200))
    _left_out(sheet, result, shown)
    parts.finish(sheet, outcome)
    if len(capital.exposures) <= MAX_REPORT_ROWS:
        _rows(book, result, shown)
