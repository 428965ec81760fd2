"""The report of portfolio capital. Its figures are values: the list may be far too long for live formulas."""

from itertools import islice

import numpy as np

from downturn.capital import Capital
from downturn.capital.result import REGIMES
from downturn.concepts.catalogue import LABELS
from downturn.domain import Array
from downturn.regulation import ASSET_CLASS, RULES
from downturn.wording import listing, row_listing
from downturn_addin.framework import parts
from downturn_addin.framework.outcome import Outcome
from downturn_addin.jobs.capital.run import CapitalResult
from downturn_addin.jobs.capital.settings import CapitalSettings
from downturn_addin.limits import MAX_REPORT_ROWS
from downturn_addin.sheets.formats import AMOUNT, COUNT, LGD
from downturn_addin.sheets.listing import wide_sheet
from downturn_addin.sheets.model import Book, Chart, Sheet
from downturn_addin.tables.column import label

_MEASURES = {"capital": "Capital", "rwa": "Risk-weighted assets", "expected_loss": "Expected loss"}
_BASES = {
    "long_run": "The average LGD of past defaults, with no downturn",
    "us": "0.08 + 0.92 × the expected LGD (ELGD)",
    "rs": "The ELGD, stressed by the joint PD-LGD model",
    "fj": "The ELGD, stressed in step with the default rate",
    "eba": "The long-run average + 15 points, up to 105%",
    "basel": "The foundation LGD; for retail, only a floor",
    "calibrated": "The calibration's result, with its margins",
}
_HOLDS = "Capital, risk-weighted assets and expected loss under each concept of LGD, for the whole list and its parts."


def _calibrated(sheet: Sheet, capital: Capital, shown: str) -> None:
    """This is the figure that a bank files, so it comes first."""
    concepts, remarks = capital.totals.total.concepts, []
    calibrated = concepts["calibrated"].capital if "calibrated" in concepts else None
    if calibrated is not None:
        remarks.append(
            "At the downturn LGDs of the calibration" + ("" if capital.complete else ", WITHOUT THE BAD ROWS")
        )
    if capital.provisional:
        remarks.append("This is provisional, as the calibration is")
    if capital.uncalibrated.any():
        remarks.append(f"No total, as there is no calibration for {listing(capital.uncalibrated_segments)}")
    sheet.answer("Capital at the calibrated LGD", parts.or_na(calibrated), format=shown, remark=". ".join(remarks))
    if part := capital.calibrated_part:
        remark = f"Against {part[1]:,.0f} at the long-run LGD"
        sheet.answer("The calibrated rows alone", part[0], format=shown, remark=remark)


def _answer(sheet: Sheet, capital: Capital, shown: str) -> None:
    total, incomplete = capital.totals.total, "" if capital.complete else ", WITHOUT THE BAD ROWS"
    (low, lowest), *_, (high, highest) = capital.downturn_capitals
    long_run = total.concepts["long_run"].capital
    if "calibrated" in total.concepts or capital.provisional or capital.uncalibrated.any():
        _calibrated(sheet, capital, shown)
    on_ead = f"On an exposure at default (EAD) of {total.ead:,.0f}{incomplete}"
    sheet.answer("Capital at the long-run LGD", long_run, format=shown, remark=on_ead)
    if high > low:
        sheet.answer("Lowest at a downturn LGD", low, format=shown, remark=f"Of the concepts below: {lowest}")
        sheet.answer("Highest at a downturn LGD", high, format=shown, remark=f"Of the concepts below: {highest}")
    for line in filter(None, [capital.foundation_line, capital.support_line]):
        sheet.text(line, "body")


def _concepts(sheet: Sheet, capital: Capital, shown: str) -> None:
    sheet.heading("By concept of LGD", "Each concept is another way to set the LGD of the same loans.")
    head = sheet.header(
        "Concept" if capital.complete else "Without the bad rows", *_MEASURES.values(), remark="Its LGD"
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
    sheet.heading("Capital by pool", "Performing loans only. Each LGD is after its floor, and is weighted by EAD.")
    words = {"long_run": "Long-run", "calibrated": "Calibrated"}
    titles = [f"{words[name]} {what}" for what in ("LGD", "capital") for name in own]
    sheet.header("Pool", "EAD", *titles)
    for each in capital.by_pool[:MAX_REPORT_ROWS]:
        figures = [*(each.lgds[name] for name in own), *(each.concepts[name].capital for name in own)]
        sheet.line(
            f"{each.segment}, {each.pool}" if several else each.pool,
            each.ead,
            *map(parts.or_na, figures),
            format=("General", shown, *[LGD] * len(own), *[shown] * len(own)),
        )


def _left_out(sheet: Sheet, result: CapitalResult, shown: str) -> None:
    loans, exposures = result.loans, result.capital.exposures
    if loans.unknown_classes:
        sheet.heading(
            "Labels of no known asset class", "These are in none of the totals. Say which asset class each stands for."
        )
        sheet.header("Label", "EAD", "Rows")
        for each in loans.unknown_classes[:MAX_REPORT_ROWS]:
            sheet.line(each.label, each.ead, each.rows, format=("General", shown, COUNT))
    if bad := list(islice(loans.bad_rows(unknown_classes=False), MAX_REPORT_ROWS)):
        sheet.heading("Bad rows", "These are in none of the totals.")
        for row, reason in bad:
            sheet.line(f"Row {row}", remark=reason)
    if max(exposures.rows.size, exposures.left_out.size) > MAX_REPORT_ROWS:
        sheet.text(
            f"Lists of rows stop at {MAX_REPORT_ROWS:,}. The command line's --json has every floor and bad row.",
            "warning",
        )


def _rows(book: Book, result: CapitalResult, shown: str, width: float) -> None:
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
        ("EAD", width, shown, capital.ead.tolist()),
        ("Maturity given", 9, "0.00", exposures["maturity"].tolist()),
        ("Defaulted", 10, "General", marks(capital.defaulted)),
        ("PD", 10, "0.000%", capital.pd.tolist()),
        ("PD floor binds", 9, "General", marks(capital.pd_floored)),
        ("LGD floor", 8, LGD, capital.lgd_floor.tolist()),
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
            (f"{LABELS[name]}: LGD", 12, LGD, charge.lgd.tolist()),
            (f"{LABELS[name]}: RWA", width, shown, charge.rwa.tolist()),
            (f"{LABELS[name]}: set by", 12, "General", set_by.tolist()),
        ]
    titles, widths, formats, values = zip(*columns, strict=True)
    subtitle = (
        "Each loan's PD, LGD and risk-weighted assets (RWA) under each concept, after any floors. A blank LGD means "
        'that the row lacks what the concept needs. "Set by" names what took the place of the concept\'s own LGD.'
    )
    sheet = wide_sheet(book, "Exposures", "Capital figures of each exposure", subtitle, list(widths))
    head = sheet.header(*titles)
    sheet.frozen, sheet.repeated = (head, 2), (head, head)
    for row in zip(*values, strict=True):
        sheet.line(*row, format=formats)


def write(book: Book, outcome: Outcome[CapitalSettings, CapitalResult]) -> None:
    result, capital = outcome.result, outcome.result.capital
    total = capital.totals.total
    shown, width = COUNT if total.ead >= 1e5 else AMOUNT, max(13, len(f"{total.ead * 5:,.0f}") + 1)
    title = f"Portfolio capital under {REGIMES[capital.regime]}"
    in_large_type = 1.35 * len(f"{total.ead:,.0f}")  # the answer's column
    widths = (34, max(width, in_large_type), *[width] * max(len(total.concepts), 6))
    sheet = parts.begin(book, outcome, title, widths, _HOLDS)
    _answer(sheet, capital, shown)
    parts.warnings(sheet, outcome)
    _concepts(sheet, capital, shown)
    _pools(sheet, capital, shown)
    _segments(sheet, capital, shown)
    bounds = capital.bounds
    note = "In these rows of the source, a floor was above the loan's own figure and took its place."
    sheet.heading("Where a floor applied", note if bounds else "No floor was above a loan's own figure.")
    for bound, rows in bounds.items():
        sheet.line(bound, remark=row_listing(rows, 200))
    _left_out(sheet, result, shown)
    parts.finish(sheet, outcome)
    if len(capital.exposures) <= MAX_REPORT_ROWS and "exposures" not in outcome.unlisted:
        _rows(book, result, shown, width)
