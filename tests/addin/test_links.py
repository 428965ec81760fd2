"""What the add-in does, and leaves undone, when a workbook opens."""

import pytest
from pyopenvba.apps.excel import Range, Worksheet
from pyopenvba.interpreter._values import VBAArray, error

FOREIGN = r"C:\Users\colleague\XLSTART\downturn.xlam"
LINK = f"'{FOREIGN}'!"


def patch(monkeypatch, kind, member, part, wrap):
    spec = kind._vba_members[member]
    monkeypatch.setattr(spec, part, wrap(getattr(spec, part)))


def refusing(when, number=1004):
    def wrap(real):
        def member(owner, *args):
            if when(owner):
                raise error(number)
            return real(owner, *args)

        return member

    return wrap


def is_protected(cells):
    return cells.vba_get("Worksheet").vba_get("ProtectContents")


@pytest.fixture(autouse=True)
def entered(monkeypatch):
    """What the add-in enters, by cell. The interpreter cannot hold a link to a file, so here +DLGD_US reads as a link
    to another PC's add-in. As in Excel, writing fails on a protected sheet."""
    writes = {}

    def linked(text):
        if isinstance(text, VBAArray):
            return VBAArray(text.bounds, items=list(map(linked, text.elements())))
        return text.replace("+DLGD_US(", f"+{LINK}DLGD_US(")

    def recorded(member):
        def wrap(setter):
            def write(cells, text):
                setter(cells, text)
                writes[cells.vba_get("Address")] = member, text

            return write

        return wrap

    for member in ("formula", "formula2", "formulaarray"):
        patch(monkeypatch, Range, member, "getter", lambda getter: lambda cells: linked(getter(cells)))
        patch(monkeypatch, Range, member, "setter", recorded(member))
    monkeypatch.setattr(Range, "guard_set", refusing(is_protected)(Range.guard_set))
    return writes


@pytest.fixture
def fill(excel, entered):
    def fill(formulas, member=None):
        for address, formula in formulas.items():
            usual = "FormulaArray" if ":" in address else "Formula2"
            excel.evaluate(f'Range("{address}")').vba_set(member or usual, formula)
        entered.clear()

    return fill


def opens(excel):
    excel.run("ThisWorkbook.Host_WorkbookOpen", excel.book)


def activates(excel):
    excel.run("ThisWorkbook.Host_WorkbookActivate", excel.book)


def test_opening_a_workbook_repairs_our_links_and_nothing_else(excel, fill, entered):
    before, ours = excel.settings, {"$A$1": "=1+DLGD_US(0.2)", "$A$2": "=CPD_BASEL(0.2)"}
    fill({**ours, "A3": '="DLGD_RS(1) stays"', "A4": "=SUM(1,2)", "A5": "=MY_DLGD_US(1)"})
    opens(excel)
    assert LINK in excel.evaluate('Range("A1").Formula2')
    assert entered == {address: ("formula2", text) for address, text in ours.items()}
    assert (excel.settings, excel.messages) == (before, [])


def test_spills_stay_spills_and_arrays_stay_arrays(excel, fill, entered):
    spill, array = "=IFERROR(1+DLGD_US(0.2),0)+{1;2;3}", "=IFERROR(1+DLGD_US(0.2),0)+{1;2}"
    fill({"A1": spill, "C1:C2": array})
    opens(excel)
    assert entered == {"$A$1": ("formula2", spill), "$C$1:$C$2": ("formulaarray", array)}
    assert excel.evaluate('Range("A1").SpillingToRange.Address') == "$A$1:$A$3"


def test_formulas_that_are_bound_already_are_left_alone(excel, fill, entered):
    """The interpreter's cells cannot call VBA, so IFERROR supplies what a bound call would show."""
    excel.book.link_sources = [excel.evaluate("ThisWorkbook.FullName")]
    fill({"A1": "=IFERROR(CPD_BASEL(0.2),0.6)", "A2": "=IFERROR(CPD_BASEL(7),#NUM!)"})
    opens(excel)
    assert (entered, excel.stand_in.commands) == ({}, [])
    excel.book.link_sources.append(FOREIGN)
    fill({"A3": "=CPD_BASEL(0.2)", "A4": "=IFERROR(1+DLGD_US(0.2),0)"})
    opens(excel)
    assert list(entered) == ["$A$3", "$A$4"]


@pytest.mark.parametrize("name", ["DT.CDF", "DLGD_US"])
def test_a_portable_workbook_keeps_its_own_functions_but_loses_its_links(excel, fill, entered, name):
    excel.evaluate(f'ActiveWorkbook.Names.Add("{name}", "=LAMBDA(x,DT.ONLY(x))")')
    fill({"A1": "=CPD_BASEL(0.2)"})
    opens(excel)
    assert excel.stand_in.commands == []
    excel.book.link_sources = [FOREIGN]
    fill({"A2": "=1+DLGD_US(0.2)"})
    opens(excel)
    assert list(entered) == ["$A$2"]


def test_a_name_of_the_users_own_does_not_make_a_workbook_portable(excel_in_process, entered):
    excel = excel_in_process
    excel.evaluate('ActiveWorkbook.Names.Add("DLGD_US", "=Sheet1!$C$1")')
    excel.evaluate('Range("A1")').vba_set("Formula2", "=CPD_BASEL(0.2)")
    entered.clear()
    opens(excel)
    assert list(entered) == ["$A$1"]


def test_an_array_formula_that_is_too_long_to_enter_is_reported(excel, fill, entered):
    fill({"A1:A2": "=DLGD_US(0.2)"})
    excel.sheet().sheet.cell(1, 1).formula += "+0" * 130  # as typed by hand
    opens(excel)
    assert ("over 255 characters" in excel.messages[0], entered) == (True, {})


def test_look_alikes_do_not_start_python(excel, fill):
    fill({"A1": "=SUM(1,2)", "A2": '="DLGD_RS(1)"&"x"', "A3": "=MY_DLGD_US(1)", "A4": "=DLGD_US*(2)"})
    opens(excel)
    assert (excel.stand_in.commands, excel.messages) == ([], [])


def test_only_a_sample_of_a_large_workbook_is_read_unless_it_shows_a_sign_of_ours(excel, fill, entered, monkeypatch):
    read = []
    fill({"A1:B2500": "=1"}, "Formula")
    patch(monkeypatch, Range, "formula", "getter", lambda real: lambda cells: read.append(cells) or real(cells))
    opens(excel)
    assert sum(cells.vba_get("Count") for cells in read) == 2000
    fill({"A2501": "=CPD_BASEL(0.2)", "A2502": "=IFERROR(CPD_BASEL(0.2),0)"})
    opens(excel)
    assert list(entered) == ["$A$2501", "$A$2502"]


def test_a_strangers_hidden_formulas_draw_no_message(excel, fill, monkeypatch):
    fill({"A1": "=SUM(1,2)"})
    excel.sheet().sheet.vba_get("Protect")
    patch(monkeypatch, Range, "formula", "getter", refusing(is_protected))
    before = excel.settings
    opens(excel)
    activates(excel)
    assert (excel.stand_in.commands, excel.messages, excel.settings) == ([], [], before)


def test_a_protected_sheet_of_ours_is_reported_and_the_mend_works(excel, fill, entered):
    fill({"A1": "=DLGD_US(0.2)"})
    excel.sheet().sheet.vba_get("Protect")
    opens(excel)
    assert ("1 Downturn formulas" in excel.messages.pop(), entered) == (True, {})
    excel.sheet().sheet.vba_get("Unprotect")
    opens(excel)
    assert (list(entered), excel.messages) == (["$A$1"], [])


@pytest.mark.parametrize(("views", "failing"), [(1, "formula2"), (1, "usedrange"), (0, "usedrange")])
def test_enable_editing_waits_until_the_workbook_is_activated(excel, fill, entered, monkeypatch, views, failing):
    fill({"A1": "=DLGD_US(0.2)"})
    with monkeypatch.context() as early:
        excel.stand_in.protected_views = views
        kind, part = (Range, "setter") if failing == "formula2" else (Worksheet, "getter")
        patch(early, kind, failing, part, refusing(lambda owner: True))
        opens(excel)
    assert (entered, excel.messages) == ({}, [])
    activates(excel)
    assert (list(entered), excel.messages) == (["$A$1"], [])
    entered.clear()
    activates(excel)
    assert entered == {}


@pytest.mark.parametrize("number", [438, 1004])
def test_an_excel_without_formula2(excel, fill, entered, monkeypatch, number):
    fill({"A1": "=1+DLGD_US(0.2)"})
    for part in ("getter", "setter"):
        patch(monkeypatch, Range, "formula2", part, refusing(lambda cells: True, number))
    opens(excel)
    assert (entered, excel.messages) == ({"$A$1": ("formula", "=1+DLGD_US(0.2)")}, [])


def test_python_is_blamed_only_when_it_fails(excel, fill):
    fill({"A1": "=DLGD_US(0.2)"})
    excel.stand_in.starts, before = False, excel.settings
    opens(excel)
    activates(excel)
    assert (["could not run Python" in text for text in excel.messages], excel.settings) == ([True], before)
