"""The self-test: a scratch workbook of known answers that only a working install can calculate."""

from dataclasses import dataclass
from enum import Enum

from downturn import __version__
from downturn_addin.sheets.model import Book, Entry, F, Sheet, Spill, quoted
from downturn_addin.values import Rows

# VBA may not return an array of more than 65,535 rows. That is no fault of the install, so it is not judged.
JUDGED_ROWS, LONG_ROWS = 60_000, 100_000
# What is checked, its formula, the answer, and half a unit of the answer's last printed digit.
KNOWN = (
    ("Downturn LGD: Hong Kong paper, Table 5", "DLGD_RS(0.397,0.271,0.533)", 0.568, 5e-4),
    ("Conditional PD: US paper, Table 5", 'CPD_BASEL(0.0325,"mortgage")', 0.241, 5e-4),
    ("Risk weight: Basel II, Annex 5", "RW_BASEL(0.01,0.45)", 0.9232, 5e-5),
    ("Value-at-risk: Hong Kong paper, Table 5", "VAR_RS(0.0342,0.799,0.0773,0.12,0.54)", 0.135, 5e-4),
    ("Expected LGD: Tobit paper, section 3.2", "TOBIT_ELGD(11.4551,4.1525)", 0.566, 5e-5),
    ("Provision with nothing uncertain", "HUI_PROVISION(0.05,100,80,0,0.3)", 1, 1e-12),
    ("Observed correlation: Palmroos, Table 2", "TRUNC_CORR(-0.236,1,0.12,0.035,1.045,0.08)", -0.127, 5e-4),
    ("Text that is a number", 'DLGD_US(" 25% ")', 0.31, 1e-12),
    ("An argument left out in the middle", "RW_BASEL(0.01,0.45,,2.5)", 0.9232, 5e-5),
    ("A percent typed as 3.4 gives #NUM!", "ERROR.TYPE(CPD_BASEL(3.4))", 6, 0),
    ("A word gives #VALUE!", 'ERROR.TYPE(DLGD_US("high"))', 3, 0),
    ("#DIV/0! comes out as it went in", "ERROR.TYPE(DLGD_US(1/0))", 2, 0),
    ("One bad element spoils one result", "COUNT(DLGD_US({0.1,7,0.3}))", 2, 0),
    ("A row stays a row", "COLUMNS(DLGD_US({0.1,0.2,0.3}))", 3, 0),
    ("A column against a row gives a grid", "INDEX(DLGD_EBA({0.1;0.2},{0.01,0.02,0.03}),2,3)", 0.23, 1e-12),
    (
        "A fit counts its periods",
        'VLOOKUP("n_obs",FIT_VASICEK({"year","pd";2001,0.03;2002,0.04;2003,0.02;2004,0.01;2005,0.02}),2,FALSE)',
        5,
        0,
    ),
)
SHEET, HISTORY_SHEET = "Self-test", "Made-up history"
RESULT, VERDICT = 2, 5  # columns
_RATES = (0.031, 0.038, 0.02, 0.022, 0.015, 0.012, 0.019, 0.044, 0.052, 0.027, 0.018, 0.024)
HISTORY: Rows = [["year", "default rate"], *([float(year), rate] for year, rate in enumerate(_RATES, start=2001))]
_FIT_ROWS = 60  # room for the fit's spill


class Trial(Enum):
    """What the Self-test button tries out. It enters the number of faults that it finds in each."""

    SET_UP = "A job's button adds a set-up sheet"
    TABLE = "The table is read as it was written"
    REPORT = "Its report is copied in"
    FORMULAS = "The report keeps its formulas"
    FIGURES = "Excel calculates them as Python does"
    CHARTS = "The report keeps its chart"
    LINKS = "Nothing links to the file that it came from"
    RUN = "Run follows a changed setting"


@dataclass(frozen=True)
class SelfTest:
    """The workbook, and the rows of its first sheet: the lines for a bug report, the checks in the verdict, the one of
    the longest range, and each trial's."""

    book: Book
    summary: range
    checks: range
    longest: int
    trials: dict[Trial, int]


def _check(sheet: Sheet, what: str, formula: str, expected: float, allowed: float, verdicts: tuple[str, str]) -> int:
    row, (good, bad) = sheet.row, map(quoted, verdicts)
    verdict = F(f"IF(ISNUMBER(B{row}),IF(ABS(B{row}-C{row})<=D{row},{good},{bad}),{bad})")
    result = Spill(formula) if formula else Entry("not run", "value")
    return sheet.line(what, result, expected, allowed, Entry(verdict, "verdict"), format="General")


def _workings(sheet: Sheet, first: int) -> tuple[tuple[str, str, float, float], ...]:
    """Lay out the long range and the spills from row `first` down. Returns the checks that read them."""
    sheet.cells |= {(first + at, 2): Entry((at + 1) / LONG_ROWS, "loose", "0.00000") for at in range(LONG_ROWS)}
    sheet.spill(first, 4, Spill("DLGD_EBA({0.1;0.2;0.3},{0.01,0.02})", 3, 2))
    fit = sheet.spill(first + 5, 3, Spill(f"FIT_VASICEK('{HISTORY_SHEET}'!$A$1:$B${len(HISTORY)})", _FIT_ROWS, 3))
    judged = sheet.area(first, 2, first + JUDGED_ROWS - 1)
    return (
        ("A grid spills to its far corner", sheet.area(first + 2, 5), 0.32, 1e-12),
        ("A fit spills its table", f'VLOOKUP("n_obs",{fit},2,FALSE)', len(_RATES), 0),
        ("A blank gives #N/A", f"ERROR.TYPE(DLGD_US({sheet.area(first, 3)}))", 7, 0),
        (f"{JUDGED_ROWS:,} rows come back", f"COUNT(DLGD_US({judged}))", JUDGED_ROWS, 0),
        ("Their mean", f"AVERAGE(DLGD_US({judged}))", 0.08 + 0.92 * (JUDGED_ROWS + 1) / LONG_ROWS / 2, 1e-9),
        ("The last of them", f"INDEX(DLGD_US({judged}),{JUDGED_ROWS},1)", 0.08 + 0.92 * JUDGED_ROWS / LONG_ROWS, 1e-12),
    )


def _summary(sheet: Sheet) -> range:
    sheet.heading("For a bug report", "Copy the next four rows. They hold none of your data, and no name or path.")
    rows = [sheet.text("", "body") for _ in range(4)]
    sheet.heights[rows[-1]] = 76
    return range(rows[0], rows[-1] + 1)


def _add_history(book: Book) -> None:
    sheet = Sheet(HISTORY_SHEET, (14, 14), book.names, frozen=(1, 0))
    sheet.header(*HISTORY[0])
    for row in HISTORY[1:]:
        sheet.line(*row, format="General")
    book.sheets.append(sheet)


def self_test_book() -> SelfTest:
    book = Book("Self-test")
    sheet = book.sheet(
        SHEET,
        "Downturn self-test",
        f"Version {__version__}. This sheet holds no stored results: Excel calculated all that it shows. Close this "
        "workbook without saving when you are done.",
        (58, 16, 16, 12, 12),
    )
    overall = sheet.line("Every check", style="total")
    summary = _summary(sheet)
    sheet.row += 1
    head = sheet.header("Check", "Result", "Expected", "Allowed", "Verdict")
    first = head + len(KNOWN) + len(Trial) + 14
    for what, formula, expected, allowed in (*KNOWN, *_workings(sheet, first)):
        _check(sheet, what, formula, expected, allowed, ("pass", "FAIL"))
    trials = {trial: _check(sheet, f"{trial.value} (faults found)", "", 0, 0, ("pass", "FAIL")) for trial in Trial}
    checks = range(head + 1, sheet.row)
    verdicts = sheet.area(checks[0], VERDICT, checks[-1])
    sheet.cells[overall, 2] = Entry(F(f'IF(COUNTIF({verdicts},"pass")=ROWS({verdicts}),"pass","FAIL")'), "verdict")
    sheet.flagged += [verdicts, sheet.area(overall, 2)]
    sheet.heading("Not in the verdict", f"If this says no, keep each formula to {JUDGED_ROWS:,} rows.")
    long = sheet.area(first, 2, first + LONG_ROWS - 1)
    longest = _check(sheet, f"{LONG_ROWS:,} rows come back", f"COUNT(DLGD_US({long}))", LONG_ROWS, 0, ("yes", "no"))
    sheet.print_area = sheet.area(1, 1, sheet.row - 1, len(sheet.widths))
    sheet.heading("The long range, and two spills")
    _add_history(book)
    return SelfTest(book, summary, checks, longest, trials)
