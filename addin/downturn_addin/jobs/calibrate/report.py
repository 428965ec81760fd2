"""The paper for the model committee: the answer and how it is built. `evidence` has the sheet behind it."""

from dataclasses import replace

import pandas as pd

from downturn.calibration import Calibration
from downturn.calibration.impact import PARAGRAPHS
from downturn.data.columns import records
from downturn_addin.framework import parts
from downturn_addin.framework.outcome import Outcome
from downturn_addin.framework.segments_report import SegmentBook
from downturn_addin.jobs.calibrate import evidence, exhibits, judged
from downturn_addin.jobs.calibrate.run import CalibrationResult
from downturn_addin.jobs.calibrate.settings import CalibrateSettings
from downturn_addin.sheets.charts import GREY, RED, level, waterfall
from downturn_addin.sheets.formats import COUNT, FLAG, LGD, RATE
from downturn_addin.sheets.model import Book, Chart, Entry, F, Sheet
from downturn_addin.tables.handover import HEADER as WARNINGS_HEADER

SCOPE = (
    "The steps follow Regulation (EU) 2021/930 and EBA/GL/2019/03 as first published; a paragraph number (§) on its "
    "own refers to the latter. This report does not show that the estimate complies with them: that is for the bank "
    "and its supervisor to judge."
)
_HOLDS = "The downturn LGD, each step to it from the long-run average, and other estimates that challenge it."
_FORMATS = {"segment": "General", "scale": "0.0000", "provisional": FLAG}


def _margin_a(found: Calibration) -> str:
    rules, own = found.judgements, found.chosen.own_margin_a
    stated = (
        f"Stated, {rules.margin_a:.1%}: {rules.reason_a or 'no reason given'}." if rules.margin_a else "None stated."
    )
    interval = f"From the estimate's own interval, {own:.1%} (§35)." if own else ""
    return " ".join(filter(None, ["For faults in data and method.", stated, interval, found.proposal()]))


def _margin_c(found: Calibration) -> str:
    error = found.chosen.error
    persistence = "" if found.persistence is None else f", whose persistence is {found.persistence:.2f}"
    sources = [f"{error.average:.2%} for the average of {len(found.losses.years)} years{persistence}"]
    if error.sampling:
        sources.append(f"{error.sampling:.2%} for the sample of the downturn's defaults")
    if error.projection:
        sources.append(f"{error.projection:.2%} for projected recoveries (EBA/GL/2017/16 §159(f))")
    adding = f" Their squares are added{' within each pool' * bool(found.pools)}, so the margin is less than their sum."
    return (
        f"For estimation error, at {found.judgements.confidence * 100:g}% confidence (EBA/GL/2017/16 §43(b)): "
        f"{'; '.join(sources)}.{adding * (len(sources) > 1)}"
    )


def _steps(sheet: Sheet, found: Calibration) -> tuple[int, int]:
    """The waterfall's rows. Returns the first and the last."""
    chosen, rules = found.chosen, found.judgements
    stated_b = f"Stated: {rules.reason_b or 'no reason given'}." if rules.margin_b else "None stated."
    bases = {
        "discounting": "The floor on the discount rate (PRA SS4/24 §13.17). The steps below are at that floor.",
        "late recoveries": "Recoveries after the maximum recovery period are left out from here on (§26(b)).",
        "downturn": f"{chosen.period.name}. {chosen.how} ({PARAGRAPHS[chosen.route]}).",
        "margin A": _margin_a(found),
        "margin B": f"For changed policies and other uncertainty. {stated_b}",
        "margin C": _margin_c(found),
    }
    sheet.header("Step", "LGD", remark="Basis")
    weighted = f"Weighted by {found.losses.weighted_by} (EBA/GL/2017/16 §§149-150)."
    first = sheet.line("Long-run average", found.long_run_lgd, format=RATE, remark=weighted)
    for name, step in found.steps.items():
        sheet.line(name[0].upper() + name[1:], step, format=RATE, remark=bases[name])
    total = F(f"SUM({sheet.area(first, 2, sheet.row - 1)})")
    remark = "Never below the long-run average with its margins (§16)."
    return first, sheet.line("Downturn LGD", total, format=RATE, style="total", remark=remark)


def _periods(sheet: Sheet, found: Calibration) -> None:
    sheet.heading(
        "The downturns",
        "Each downturn takes the first of these routes that the data allows: observed impact, estimated impact, "
        "fallback (§§23-25). The one with the highest LGD after margins is chosen, but a fallback only if no downturn "
        "has another route (§15(a)).",
    )
    is_on_book = found.chosen.on_book is not None
    sheet.header("Period", "Route", "Before margins", "With margins", *["On today's book"] * is_on_book, remark="Why")
    for impact in found.periods:
        sheet.line(
            impact.period.name + (", chosen" if impact is found.chosen else ""),
            impact.route,
            impact.lgd,
            impact.with_margins,
            *[impact.on_book] * is_on_book,
            format=LGD,
            remark=f"{impact.why} ({PARAGRAPHS[impact.route]})",
        )


def _challengers(sheet: Sheet, found: Calibration) -> None:
    sheet.heading(
        "Challengers",
        f"Other estimates of the downturn LGD, against the {found.chosen.lgd:.1%} found here before margins. A gap "
        f"above {found.judgements.material_gap * 100:g} points is material, and is amber. A material gap to the "
        "reference value must be explained (§§18-19).",
    )
    head = sheet.header("Concept", "LGD", "Gap", "Light", remark="Basis")
    for other in found.challengers.values():
        flag = Entry("amber" if other.material else "green", "verdict")
        cells = ["n/a"] * 3 if other.lgd is None else [other.lgd, other.gap, flag]
        sheet.line(other.label, *cells, format=(LGD, LGD, "+0.0%;-0.0%;0.0%"), remark=other.note)
    sheet.flagged.append(sheet.area(head + 1, 4, sheet.row - 1))


def _for_capital(sheet: Sheet, table: pd.DataFrame) -> None:
    (row,) = records(table)
    warnings = row.get(WARNINGS_HEADER)
    names = [name for name in ("segment", "long_run_lgd", "downturn_lgd", "provisional", "scale") if name in row]
    sheet.heading("For capital", "Capital takes the two rows below, whole, as its calibration.")
    sheet.header(*names, remark=WARNINGS_HEADER if warnings else None)
    formats = [_FORMATS.get(name, RATE) for name in names]
    sheet.line(*(row[name] for name in names), format=formats, remark=warnings)


def _years(sheet: Sheet, found: Calibration, long_run: str, final: str) -> Chart:
    years = found.losses.years
    at_floor = "" if found.losses.unfloored is None else " They are at the floor on the discount rate."
    late = " They leave out late recoveries." if "late recoveries" in found.steps else ""
    sheet.heading(
        "LGD by year of default",
        f"The mean LGDs are the first of the four analyses of §27(a).{at_floor}{late} The weight is what the year "
        "counts for in the long-run average.",
    )
    head = sheet.header("Year", "Mean LGD", "Weight", "LGD weighted by exposure", "Share still open", "Downturn year")
    inside = {year for impact in found.periods for year in impact.period.years}
    first, last = min(years.index[0], *inside), max(years.index[-1], *inside)
    weight = "0.0000" if years["defaults"].isna().all() else COUNT
    for year, row in years.reindex(range(first, last + 1)).iterrows():
        figures = [parts.or_blank(float(row[name])) for name in ("lgd", "weight", "loss_ratio", "open")]
        sheet.line(str(year), *figures, int(year in inside), format=(LGD, LGD, weight, LGD, "0%", '"yes";;'))
    lgd, span = sheet.series(head, 1, (2, 6), sheet.row - 1)
    levels = level(sheet, "Long-run average", long_run, lgd, GREY), level(sheet, "Downturn LGD", final, lgd, RED)
    return Chart("Realised LGD", "Year of default", "LGD", [lgd, *levels, replace(span, look="span")], "periods")


def _hand_over(book: Book, outcome: Outcome[CalibrateSettings, CalibrationResult]) -> None:
    """A table of several rows gets a sheet of its own."""
    found = outcome.result.calibration
    has_rows = {"rows": bool(found.pools), "in_default": found.in_default is not None}
    for output, sheet in exhibits.TABLE_SHEETS.items():
        if has_rows[output]:
            sheet.write(book, outcome.handed_over(output))


def write(book: Book, outcome: Outcome[CalibrateSettings, CalibrationResult]) -> None:
    found = outcome.result.calibration
    sheet = parts.begin(book, outcome, "Calibration of the downturn LGD", holds=_HOLDS)
    low, high = found.judged_range
    sheet.answer(
        "Downturn LGD" + ", past defaults" * bool(found.pools or found.scaling),
        found.downturn_lgd,
        remark=f"{'Provisional, as margin A is lacking' if found.provisional else 'Margins included'}. "
        f"The downturn is {found.chosen.period.name}, by the {found.chosen.route} route. Changing one judgement at "
        f"a time gives {low:.1%} to {high:.1%}.",
    )
    if found.book:
        sheet.answer("Downturn LGD, today's book", found.book.downturn_lgd, remark=found.book.sentence())
    if found.scaling:
        sheet.answer("Scale of the estimates", found.scaling.scale, format="0.000", remark=found.scaling.sentence())
    if found.pools:
        exhibits.pools(sheet, found.pools, found.book)
    parts.warnings(sheet, outcome)
    sheet.text(SCOPE)
    sheet.heading("From the long-run average to the result" + ", at the mix of past defaults" * bool(found.pools))
    first, last = _steps(sheet, found)
    space = sheet.chart_space()
    _periods(sheet, found)
    if found.pools:
        exhibits.pool_bases(sheet, found.pools)
    if found.book:
        exhibits.todays_book(sheet, found.book, bool(found.pools))
    if found.in_default is not None:
        exhibits.in_default(sheet, found.in_default)
    _challengers(sheet, found)
    sheet.heading("What this calibration does not cover", *(parts.in_words(outcome, line) for line in found.not_done))
    if not found.pools:
        _for_capital(sheet, outcome.handed_over("rows"))
    sheet.charts[space] = [
        waterfall(
            sheet,
            "From average to downturn",
            "LGD",
            sheet.ref(first, 1, last),
            sheet.ref(first, 2, last),
            (0, last - first),
        ),
        _years(sheet, found, sheet.area(first, 2), sheet.area(last, 2)),
    ]
    if isinstance(book, SegmentBook):
        evidence.append(sheet, found)
        judged.append(sheet, found)
        parts.finish(sheet, outcome)
        return
    parts.finish(sheet, outcome)
    _hand_over(book, outcome)
    evidence.write(book, found)
    judged.write(book, found)
