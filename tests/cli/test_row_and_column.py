"""ROW and COLUMN of a range are calculated whole, or refused. Each expected value is worked by hand."""

import json

import openpyxl
import pytest
from openpyxl.workbook.defined_name import DefinedName
from openpyxl.worksheet.formula import ArrayFormula


def saved(folder, formula, **names):
    """A1:A3 hold 10, 20 and 30. A formula in braces is an array formula."""
    book = openpyxl.Workbook()
    for value in (10, 20, 30):
        book.active.append([value])
    book.active["E5"] = ArrayFormula("E5", f"={formula[1:-1]}") if formula.startswith("{") else f"={formula}"
    for name, text in {"later": "Sheet!$A$2:$A$3", "second": "Sheet!$A$2", **names}.items():
        book.defined_names[name] = DefinedName(name, attr_text=text)
    book.save(folder / "book.xlsx")
    return folder / "book.xlsx"


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("SUMPRODUCT(ROW(A1:A3))", 6),
        ("SUMPRODUCT(ROW(A1:A3),A1:A3)", 140),
        ("SUMPRODUCT((row(later)-ROW(second)+1)*later)", 80),
        ("SUMPRODUCT(A1:A3/2^ROW(A1:A3))", 13.75),
        ("SUMPRODUCT(COLUMN(B1:D2))", 9),
        ("SUMPRODUCT(ROW(A1:B2)*COLUMN(B1:C2))", 15),
        ('SUMPRODUCT(ROW(INDIRECT("2:4")))', 9),
        ("SUMPRODUCT(MAX((A1:A3<30)*ROW(A1:A3)))", 2),
        ("DLGD_US(SUMPRODUCT(ROW(A1:A3))/12)", 0.54),
        ("LOOKUP(2,1/(A1:A3>10),ROW(A1:A3))", 3),
        ("MAX(INDEX((A1:A3>10)*ROW(A1:A3),0))", 3),
        ("{SUM(ROW(A1:A3))}", 6),
        ("{MIN(IF(A1:A3>10,ROW(A1:A3)))}", 2),
        ("{AVERAGE(ROW(A1:A3))+COUNT(ROW(A1:A3))}", 5),
        ("{LARGE(ROW(A1:A3),1)+MATCH(3,ROW(later),0)}", 5),
        ("{INDEX(A1:A3,SMALL(IF(A1:A3>10,ROW(A1:A3)),ROW(2:2)))}", 30),
        ("{MOD(ROW(second),5)}", 2),
        ("ROW()-ROW(later)", 3),  # outside an array formula, the first row alone
        ('LEN("ROW(A1:A3)")', 10),
    ],
)
def test_every_row_and_column_counts(downturn, tmp_path, formula, expected):
    code, out, _ = downturn("calc", saved(tmp_path, formula), "--range", "E5:E6", "--json")
    assert (code, json.loads(out)) == (0, [[pytest.approx(expected)], [None]])


@pytest.mark.parametrize(
    "formula",
    [
        'SUMPRODUCT(--MID("123",ROW(A1:A3),1))',
        "IFERROR(SUMPRODUCT(--(MOD(ROW(A1:A3),2)=1),A1:A3),0)",
        "SUMPRODUCT(LARGE(A1:A3,ROW(1:2)))",
        "SUMPRODUCT(ROW(A:A)*(A:A=20))",
    ],
)
def test_what_would_take_only_the_first_is_refused(downturn, tmp_path, formula):
    assert "Sheet!E5 uses ROW of several rows" in downturn.refusal("calc", saved(tmp_path, formula))


def test_a_defined_name_gives_no_wrong_number(downturn, tmp_path):
    """formualizer drops such a name. If it comes to keep it, the name needs respelling too."""
    assert "#NAME?" in downturn("calc", saved(tmp_path, "total", total="SUM(ROW(later))"), "--range", "E5")[1]


def test_eval_is_held_to_the_same(downturn):
    assert json.loads(downturn("eval", 'ROW(INDIRECT("2:4"))', "--json")[1]) == [[2], [3], [4]]
    assert "the formula uses ROW" in downturn.refusal("eval", 'SUM(--MID("123",ROW(INDIRECT("1:3")),1))')
