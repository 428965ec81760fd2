"""The self-test: a sheet of known answers that only a working install can calculate."""

from downturn import __version__
from downturn_addin.sheets.model import Book, Entry, F, Sheet, Spill, quoted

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


def _check(sheet: Sheet, what: str, formula: str, expected: float, allowed: float, verdicts: tuple[str, str]) -> None:
    row, (good, bad) = sheet.row, map(quoted, verdicts)
    verdict = F(f"IF(ISNUMBER(B{row}),IF(ABS(B{row}-C{row})<=D{row},{good},{bad}),{bad})")
    sheet.line(what, Spill(formula), expected, allowed, Entry(verdict, "verdict"), format="General")


def selftest_book() -> Book:
    book = Book("Self-test")
    sheet = book.sheet(
        "Self-test",
        "Downturn self-test",
        f"Version {__version__}. This sheet holds no stored results: Excel calculated all that it shows.",
        (48, 16, 16, 12, 12),
    )
    overall = sheet.line("Every check", style="total")
    sheet.row += 1
    head = sheet.header("Check", "Result", "Expected", "Allowed", "Verdict")
    first = head + len(KNOWN) + 12
    judged, long = (sheet.area(first, 2, first + rows - 1) for rows in (JUDGED_ROWS, LONG_ROWS))
    ranges = (
        ("A blank gives #N/A", f"ERROR.TYPE(DLGD_US({sheet.area(first, 3)}))", 7, 0),
        (f"{JUDGED_ROWS:,} rows come back", f"COUNT(DLGD_US({judged}))", JUDGED_ROWS, 0),
        ("Their mean", f"AVERAGE(DLGD_US({judged}))", 0.08 + 0.92 * (JUDGED_ROWS + 1) / LONG_ROWS / 2, 1e-9),
        ("The last of them", f"INDEX(DLGD_US({judged}),{JUDGED_ROWS},1)", 0.08 + 0.92 * JUDGED_ROWS / LONG_ROWS, 1e-12),
    )
    for what, formula, expected, allowed in (*KNOWN, *ranges):
        _check(sheet, what, formula, expected, allowed, ("pass", "FAIL"))
    verdicts = sheet.area(head + 1, 5, sheet.row - 1)
    sheet.cells[overall, 2] = Entry(F(f'IF(COUNTIF({verdicts},"pass")=ROWS({verdicts}),"pass","FAIL")'), "verdict")
    sheet.flagged += [verdicts, sheet.area(overall, 2)]
    sheet.heading("Not in the verdict", f"If this says no, keep each formula to {JUDGED_ROWS:,} rows.")
    _check(sheet, f"{LONG_ROWS:,} rows come back", f"COUNT(DLGD_US({long}))", LONG_ROWS, 0, ("yes", "no"))
    sheet.print_area = sheet.area(1, 1, sheet.row - 1, len(sheet.widths))
    sheet.heading("The long range")
    sheet.cells |= {(first + at, 2): Entry((at + 1) / LONG_ROWS, "loose", "0.00000") for at in range(LONG_ROWS)}
    return book
