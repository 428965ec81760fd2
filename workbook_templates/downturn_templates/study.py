"""What the templates share: the About sheet, printed inputs, and each of our figures beside the printed one."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from downturn.domain import NUMBER, Domain
from downturn_addin.sheets.model import Book, Entry, F, Link, Sheet, Spill, given, letter, quoted
from downturn_addin.xlsx.calculate import Calculation, KnownCalls
from downturn_addin.xlsx.write import calculate
from downturn_templates.guards import guard_inputs
from downturn_templates.published import Printed
from downturn_templates.verdicts import MEANINGS, REFIT_MEANING, REFIT_VERDICTS, VERDICTS

CHECK_WIDTHS = (32, 10, 10, 10.5, 10, 16.5, 10, 28)
FIT_WIDTHS = (12, 12, 12, 64)
_UPRIGHT_WIDTH = 130  # of the columns together. An A4 page shrinks any wider sheet's type to below 8 points
TRANSCRIBED = "Transcribed from a public copy, not taken from the publisher."
REVISION_BAND = "revision_share*ABS({printed})"  # the gap that is put down to another vintage of the data
STATISTICS = {"Mean": "AVERAGE", "Median": "MEDIAN", "Minimum": "MIN", "Maximum": "MAX", "Std. dev.": "STDEV"}


@dataclass(frozen=True)
class Why:
    """A reason for a gap. `left` is a formula for what remains of the gap once the reason is allowed for, with
    {ours} and {printed} for those cells. Without it the cause is not known."""

    text: str
    left: str | None = None


def within(text: str, band: str, ours: str = "{ours}", printed: str = "{printed}") -> Why:
    """A reason that accounts for a gap up to `band`."""
    return Why(text, f"MAX(ABS({ours}-{printed})-{band},0)")


@dataclass(frozen=True)
class Check:
    """A count `is_exact`: the rounding of inputs is not allowed for in it."""

    label: str
    ours: str
    printed: Printed
    why: Why | None = None
    is_exact: bool = False

    @property
    def unexplained(self) -> str:
        """What is said when no reason accounts for the gap."""
        return (
            "Cause unknown"
            if self.why is None
            else f"{self.why.text}; not all of it"
            if self.why.left
            else self.why.text
        )


class Study:
    def __init__(self, title: str, subtitle: str, *paragraphs: str) -> None:
        self.book = Book(title)
        self.about = self.book.sheet("About", title, subtitle, (24, 62, 13, 13, 13))
        for paragraph in paragraphs:
            self.about.row += 1
            self.about.text(paragraph, "body")
        self.about.row += 1
        self.edition_row = self.about.text(
            "This edition calculates with the Downturn add-in. Without it the stored values show, until Excel "
            "recalculates and gives #NAME?; the portable edition needs no add-in. Shaded cells with blue figures are "
            "inputs.",
            "body",
        )
        self._contents: list[tuple[Sheet, str]] = []
        self._inputs: list[tuple[Sheet, int, int, Printed]] = []
        self._checks: list[tuple[Sheet, int, Check]] = []
        self._refits: set[str] = set()
        self.known: KnownCalls = {}

    def sheet(self, name: str, title: str, subtitle: str, widths: Sequence[float] = CHECK_WIDTHS) -> Sheet:
        sheet = self.book.sheet(name, title, subtitle, widths)
        self._contents.append((sheet, title))
        return sheet

    def refit_sheet(self, name: str, title: str, subtitle: str) -> Sheet:
        """A sheet whose figures come from today's data, not from the paper's."""
        self._refits.add(name)
        return self.sheet(name, title, subtitle)

    def printed_row(
        self,
        sheet: Sheet,
        label: str,
        name: str | None,
        figures: Sequence[Printed | None],
        domain: Domain = NUMBER,
        remark: str | None = None,
    ) -> int:
        """A named row of inputs that were printed with rounding."""
        row = sheet.line(
            label,
            *(given(figure.value, figure.format(), domain) if figure else "n/a" for figure in figures),
            remark=remark,
        )
        self._inputs += [(sheet, row, column, figure) for column, figure in enumerate(figures, start=2) if figure]
        if name:
            sheet.define(name, row, 2, *((row, len(figures) + 1) if len(figures) > 1 else ()))
        return row

    def compare(
        self, sheet: Sheet, checks: Iterable[Check], *notes: str, title: str = "Beside the printed figures"
    ) -> dict[str, int]:
        """Returns the row of each check, by its label."""
        sheet.heading(title, *notes)
        is_refit = sheet.name in self._refits
        same, accounted, differs = map(quoted, REFIT_VERDICTS if is_refit else VERDICTS)
        head, rows = (
            sheet.header(
                "Figure",
                "Ours",
                "Printed",
                "Difference",
                "Rounding allows",
                "Verdict",
                "Gap past our band" if is_refit else "Gap left by the reason",
                remark="Possible reason" if is_refit else "Reason for a gap",
            ),
            {},
        )
        for check in checks:
            at, fine = sheet.row, check.printed.format(1)
            left = check.why and check.why.left and check.why.left.format(ours=f"B{at}", printed=f"C{at}")
            otherwise = f"IF(ABS(G{at})<=E{at},{accounted},{differs})" if left else differs
            rows[check.label] = sheet.line(
                check.label,
                Entry(F(check.ours), "value", fine),
                Entry(check.printed.value, "printed", check.printed.format()),
                Entry(F(f"B{at}-C{at}"), "value", fine),
                Entry(check.printed.rounding, "printed", fine),
                Entry(F(f"IFERROR(IF(ABS(D{at})<=E{at},{same},{otherwise}),{differs})"), "verdict"),
                Entry(F(left) if left else None, "value", fine),
                remark=F(
                    f'IF(F{at}={same},"",IF(F{at}={differs},{quoted(check.unexplained)},'
                    f"{quoted(check.why.text if check.why else '')}))"
                ),
            )
            self._checks.append((sheet, at, check))
        sheet.flagged.append(sheet.area(head + 1, 6, sheet.row - 1))
        return rows

    def calculated(self) -> Calculation:
        """The workbook's values, once the rounding of its printed inputs is allowed for."""
        values = calculate(self.book, self.known)
        if self._inputs:
            self._measure_rounding(values)
        return values

    def _measure_rounding(self, values: Calculation) -> None:
        """Add to each allowance what the rounding of the printed inputs can do: each is moved by half a unit of its
        last digit, and the sizes of the effects are summed."""
        checks = [entry for entry in self._checks if not entry[2].is_exact]
        ours = [(sheet.name, row, 2) for sheet, row, _ in checks]
        base = [values.value(*place) for place in ours]
        allowed = [check.printed.rounding for _, _, check in checks]
        for source, at, column, figure in self._inputs:
            for index, moved in enumerate(
                values.what_if((source.name, at, column), figure.value + figure.rounding, ours)
            ):
                allowed[index] += abs(moved - base[index])
        for (sheet, row, check), total in zip(checks, allowed, strict=True):
            allowance = round(total, check.printed.decimals + 3)
            sheet.cells[row, 5] = Entry(allowance, "printed", check.printed.format(1))
            values.set(sheet.name, row, 5, allowance)

    def verdicts(self, values: Calculation) -> Counter[str]:
        return Counter(values.value(sheet.name, row, 6) for sheet, row, _ in self._checks)

    def _list(self, sheets: Sequence[tuple[Sheet, str]], verdicts: Sequence[str], total: str) -> None:
        """A link to each sheet, with the count of its verdicts."""
        about, checked = self.about, {sheet.name for sheet, _, _ in self._checks}
        head = about.header("Sheet", "", *(verdict.capitalize() if checked else "" for verdict in verdicts))
        for sheet, title in sheets:
            counts = [
                F(f'COUNTIF({sheet.ref(1, 6, sheet.row)},"{verdict}")') if sheet.name in checked else ""
                for verdict in verdicts
            ]
            about.line(Link(sheet.name, sheet.name), Entry(title, "label"), *counts, format="0")
        if checked:
            sums = (F(f"SUM({about.area(head + 1, column, about.row - 1)})") for column in (3, 4, 5))
            about.line(total, "", *sums, format="0", style="total")

    def finish(self, *sources: str, guarded: bool = False) -> "Study":
        """With `guarded`, clearing any input that starts filled gives #N/A wherever it is used."""
        about = self.about
        about.heading("Contents")
        published = [entry for entry in self._contents if entry[0].name not in self._refits]
        self._list(published, VERDICTS, "From the paper's inputs")
        if self._checks:
            about.heading("The verdicts", *MEANINGS)
        if self._refits:
            about.heading("Refitted on today's data", REFIT_MEANING)
            self._list([entry for entry in self._contents if entry[0].name in self._refits], REFIT_VERDICTS, "Refitted")
        about.heading("Sources", *sources, "The stored values were calculated by Downturn without Excel.")
        if guarded:
            guard_inputs(self.book)
        for sheet in self.book.sheets[1:]:
            sheet.repeated = sheet.repeated or _last_header(sheet)
            if sheet.landscape is None:
                sheet.landscape = sum(sheet.widths) > _UPRIGHT_WIDTH
        return self


def _last_header(sheet: Sheet) -> tuple[int, int] | None:
    """The row to repeat in print. It heads every later page, so every later table must have the same titles."""
    headers = {
        row: [sheet.cells.get((row, column)) for column in range(2, len(sheet.widths) + 1)]
        for (row, first), entry in sorted(sheet.cells.items())
        if first == 1 and entry.style == "header_left"
    }
    found = None
    for row in reversed(headers):
        if headers[row] != headers[max(headers)]:
            break
        found = row, row
    return found


def matrix(
    sheet: Sheet, formulas: Mapping[str, str], columns: Sequence[Mapping[str, Any]], shown: str = "0.0000"
) -> dict[str, int]:
    """A row for each formula and a column for each case. A formula names its case's values and the rows of its own
    column in braces. Returns the rows by label."""
    rows = {label: sheet.row + at for at, label in enumerate(formulas)}
    for label, formula in formulas.items():
        cells = [
            {**case, **{name: f"{letter(at)}{row}" for name, row in rows.items()}}
            for at, case in enumerate(columns, start=2)
        ]
        sheet.line(label, *(F(formula.format_map(names)) for names in cells), format=shown)
    return rows


def fit_block(sheet: Sheet, formula: str, rests_on: Sequence[str], rows: int, column: int = 1) -> str:
    """A FIT_ formula under a line that the portable edition turns into its label. Returns the block's reference."""
    sheet.wide(sheet.row, column, "The fit is live: it follows the data and the settings.", "note", column + 4)
    top = sheet.row + 1
    for down in range(rows):
        for right, style in enumerate(("loose_label", "loose", "loose", "loose", "loose_remark")):
            sheet.cells[top + down, column + right] = Entry(
                None, style if down else ("header_left", "header", "header", "header", "header_remark")[right], "0.0000"
            )
    sheet.spill(top, column, Spill(formula, rows, 5, tuple(rests_on)))
    sheet.counted.append(sheet.area(top + 1, column + 1, top + rows - 1))
    sheet.row = top + rows
    return sheet.ref(top, column, top + rows - 1, column + 4)


def looked_up(block: str, name: str, column: int = 2) -> str:
    return f'VLOOKUP("{name}",{block},{column},FALSE)'


def steps(start: float, stop: float, count: int) -> list[float]:
    return [round(start + (stop - start) * at / (count - 1), 10) + 0.0 for at in range(count)]


def curves(
    sheet: Sheet, x_title: str, xs: Sequence[float], x_shown: str, formulas: Mapping[Any, str], shown: str = "0.0%"
) -> list[Any]:
    """A table of curves over editable x values, each a formula in {x}. Returns their chart series.

    Each cell has its own formula: some viewers show the stored values of those, but not of a spill.
    """
    head = sheet.header(x_title, *formulas)
    for x in xs:
        sheet.line(
            given(x, x_shown, NUMBER),
            *(F(formula.format(x=f"$A{sheet.row}")) for formula in formulas.values()),
            format=shown,
        )
    return sheet.series(head, 1, range(2, len(formulas) + 2), sheet.row - 1)


def captioned(prefix: str, cell: str) -> F:
    """A header that follows an input."""
    return F(f'"{prefix}"&{cell}')
