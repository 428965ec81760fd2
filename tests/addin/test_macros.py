"""The ribbon's tools, from their VBA through xlwings' dispatch to the cells."""

import pytest

from downturn_addin.xlsx.formulas import unlinked


def paste(excel, frame, top=3):
    """Returns the rows as the sheet holds them."""
    rows = [
        [None if cell != cell else float(cell) if isinstance(cell, int) else cell for cell in row]
        for row in frame.astype(object).values.tolist()
    ]
    rows = [list(frame.columns), *rows]
    excel.put(f"B{top}:{chr(65 + len(rows[0]))}{top + len(rows) - 1}", rows)
    return rows


def by_label(sheet):
    found = {}
    for at, row in enumerate(sheet.rows(), start=1):
        found.setdefault(row[0], (row[1], sheet.formula(f"B{at}")))
    return found


def test_a_scenario_grid_is_one_formula_between_its_axes(excel):
    excel.click("grid", "A1", ["dlgd_rs", "elgd=0.1:0.3:0.1; b=30%; rho=0|0.5"])
    sheet = excel.sheet("Scenario grid")
    assert [row[0] for row in sheet.rows()[-3:]] == [0.1, 0.2, 0.3]
    assert sheet.rows()[-4][1:3] == [0, 0.5]
    assert excel.evaluate('Range("B13").Formula2') == "=DLGD_RS($A$13:$A$15,$B$6,$B$12:$C$12,$B$7)"
    assert [sheet.value(cell).partition(".")[0] for cell in ("A10", "A11")] == [
        "Down the side is elgd",
        "Across the top is rho",
    ]
    assert excel.evaluate("ActiveSheet.UsedRange.SpecialCells(xlCellTypeFormulas).Count") == 1
    assert sheet.value("B6") == 0.3


@pytest.mark.parametrize(
    ("answer", "reason"),
    [
        ("elgd=0.2; b=0.3; rho=0.5", "0 arguments vary"),
        ("elgd=10:30:10; b=1; rho=0", "such as 0.1"),
        ("elgd=0:1:0.1; b=1", "rho is blank"),
        ("elgd=0:1:1e-9", "2 to 100"),
    ],
)
def test_a_bad_grid_is_refused(excel, answer, reason):
    excel.click("grid", "A1", ["DLGD_RS", answer, ""])
    assert (reason in excel.messages[0], len(excel.sheets())) == (True, 1)


def test_a_grid_starts_from_the_active_cells_call(excel):
    excel.put("A1", [[0.02]])
    excel.evaluate('Range("B1")').vba_set("Formula2", '=CPD_BASEL(A1,"mortgage")')
    asked = []
    excel.interpreter.ask_for_input = lambda prompt, title, default: (
        asked.append(default) or (default if len(asked) == 1 else "")
    )
    excel.click("grid", "B1")
    assert asked == ["CPD_BASEL", "pd=0.02; asset_class=mortgage"]


@pytest.mark.parametrize(
    ("formula", "select", "reason"),
    [
        # The interpreter's cells cannot call VBA, so IFERROR supplies what Excel would show.
        ("=IFERROR(CPD_BASEL(A2),#NUM!)", "C1", "CPD_BASEL: pd is 3.4; give a fraction such as 0.034."),
        ("=IFERROR(CPD_BASEL(A1:A3),0)+SQRT({1;-1;-1})", "C3", "pd is 7; give a fraction such as 0.07"),
        ("=1/0", "C1", "does not come from a Downturn function"),
        ("=1", "C1", "holds no error"),
        ("=IFERROR(CPD_BASEL(A1),0)+{1,2}", "C1", "needs more cells"),
    ],
)
def test_explain_this_error(excel, formula, select, reason):
    excel.put("A1:D3", [[0.01, None, None, "in the way"], [3.4, None, None, None], [7.0, None, None, None]])
    excel.evaluate('Range("C1")').vba_set("Formula2", formula)
    excel.click("explain", select)
    assert reason in excel.messages[0]


def test_a_template_opens_with_its_formulas_bound(excel):
    excel.click("template", "A1", ["99", "1"])
    assert (excel.workbook.name, "give a number from 1 to" in excel.messages[0]) == ("collateral_provisions.xlsx", True)
    assert "repair" in excel.stand_in.calls


def test_an_argument_too_long_for_excel_to_evaluate_gets_no_blame(excel):
    sound = "+".join(["0.0001"] * 40)
    excel.evaluate('Range("C1")').vba_set("Formula2", f"=IFERROR(DLGD_RS({sound},-1,0),#NUM!)")
    excel.click("explain", "C1")
    assert "put that argument in a cell of its own" in excel.messages[0]


@pytest.mark.parametrize(
    ("formula", "mended"),
    [
        (r"='C:\Users\O''Neil (HK)\XLSTART\Downturn.xlam'!DLGD_RS(A1, B1,0.5)*2", "=DLGD_RS(A1, B1,0.5)*2"),
        (r"=@'C:\a\downturn.xlam'!dlgd_us(A1#)", "=@DLGD_US(A1#)"),
        ("=@DLGD_US(Table1[@[Long run]])", "=@DLGD_US(Table1[@[Long run]])"),
        ("=[1]!CPD_BASEL('DLGD_US(x'!A1)&\"[1]!DLGD_US(\"", "=CPD_BASEL('DLGD_US(x'!A1)&\"[1]!DLGD_US(\""),
        ("=_xludf.DLGD_US(1)", "=DLGD_US(1)"),
        (r"='C:\a\not-downturn.xlam'!DLGD_US(1)", None),
        (r"='C:\a\downturn.xlam'!OTHER(1)", None),
    ],
)
def test_which_formulas_are_ours(formula, mended):
    assert unlinked(formula) == mended
