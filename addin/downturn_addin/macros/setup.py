"""A job's button, which adds a set-up sheet, and Run, which makes the report."""

import datetime as dt
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any

from downturn import InputError
from downturn_addin.framework.job import Job
from downturn_addin.framework.outcome import Outcome
from downturn_addin.macros.dialogue import Excel, PlacedSheets, choose, sentence
from downturn_addin.macros.marking import mark, mark_run
from downturn_addin.macros.open_workbook import OpenWorkbook
from downturn_addin.setups import form as forms
from downturn_addin.setups import guess
from downturn_addin.setups.attempt import Attempt, attempt
from downturn_addin.setups.copies import book_with_copies
from downturn_addin.setups.form import Form, read_form, setup_sheets
from downturn_addin.setups.layout import add_setup, lists
from downturn_addin.setups.marks import explained, for_refusal
from downturn_addin.setups.references import live_formula
from downturn_addin.setups.region import region_around
from downturn_addin.setups.workbook import Area
from downturn_addin.sheets.model import Book
from downturn_addin.xlsx.write import to_bytes


def _refresh(book: OpenWorkbook, form: Form, made: Attempt) -> None:
    """Make each table's cell a live reference, clear the last refusal, and bring the drop-downs up to date."""
    for line in form.lines:
        area = made.areas.get(line.row)
        if area and line.typed != "=" + live_formula(area):
            book.enter(form.sheet, line.row, forms.VALUE, live_formula(area))
    mark_run(book, form, made)
    if made.tables is None:
        return
    for key, words in lists(form.job, made.tables, book.contents).items():
        if stored := form.lists.get(key):
            for row, (new, old) in enumerate(zip_longest(words, stored.words), start=2):
                if new != old:
                    book.put(form.sheet, row, stored.column, new or "")


def _status(book: OpenWorkbook, form: Form, text: str) -> None:
    stamped = f"{dt.datetime.now():%Y-%m-%d %H:%M}. {text}"
    for line in form.labelled(forms.STATUS):
        book.put(form.sheet, line.row, forms.VALUE, stamped)


def _show_refusal(excel: Excel, book: OpenWorkbook, form: Form, refusal: InputError) -> None:
    """Beside the setting that mends it. One that no setting mends, or that cannot be shown there, comes in a box."""
    marks, text = for_refusal(form, refusal), f"{refusal}."
    if mark(book, form.sheet, marks) and (line := marks.line):
        _status(book, form, f"No report. Mend {line.label} in row {line.row}, then press Run.")
        if book.select(form.sheet, line.row, forms.VALUE):
            return
    else:
        _status(book, form, f"No report: {text}")
    excel.say(sentence(explained(form, refusal)))


def _read(book: OpenWorkbook, sheet: str) -> Form:
    """A reference that Excel has kept as text is first entered as the formula that was meant."""
    form = read_form(book, sheet)
    typed = form.references_as_text()
    for line in typed:
        book.enter(sheet, line.row, forms.VALUE, str(line.value).removeprefix("="))
    return read_form(book, sheet) if typed else form


@dataclass(frozen=True)
class Reported:
    """A run's report, and where it went."""

    outcome: Outcome[Any, Any]
    report: Book
    placed: PlacedSheets


def run_sheet(excel: Excel, sheet: str) -> Reported | None:
    """None if the run is refused, which the user has then been shown."""
    book = OpenWorkbook(excel)
    form = _read(book, sheet)
    made = attempt(book, form, excel.progress)
    _refresh(book, form, made)
    if made.refusal:
        _show_refusal(excel, book, form, made.refusal)
    if not made.outcome:
        return None
    count, report = len(made.outcome.warnings), made.outcome.report()
    warned = f", with {count} warning{'s' * (count > 1)}" if count else ""
    placed = book.add(report)
    _status(book, form, f"The report is {placed.description}{warned}.")
    return Reported(made.outcome, report, placed)


def add_sheet(job: Job, excel: Excel, book: OpenWorkbook, table: Area) -> str:
    """Add a set-up sheet for this table, and return its name."""
    proposal = guess.propose(book, job, table, excel.progress)
    areas, tables, settings = proposal.areas, proposal.tables, proposal.settings
    if not book.takes_sheets:
        return excel.move_to(to_bytes(book_with_copies(job, tables, settings))).sheet
    # A copied formula would link to the file that it came from, so the references go as text until the run.
    places = {name: [area.table or area.reference for area in listed] for name, listed in areas.items()}
    new = Book(job.title)
    add_setup(new, job, places, settings, lists(job, tables, book.contents), tables=tables)
    placed = book.add(new)
    if placed.workbook:
        raise InputError("the set-up sheet could not be put beside its table; copy the table to a new workbook")
    return placed.sheet


def set_up(job: Job, excel: Excel) -> None:
    excel.calculate()
    book, selected, lone_cell = OpenWorkbook(excel), excel.scene.selected, excel.scene.lone_cell
    if lone_cell and selected == lone_cell:
        selected = region_around(book, lone_cell)
    if selected is None or selected.size == 1:
        raise InputError("select one block of cells, or one cell within the table, and press the button again")
    if selected.sheet in setup_sheets(book.contents):
        raise InputError("this is a set-up sheet; press Run to run it, or select a table for a new one")
    run_sheet(excel, add_sheet(job, excel, book, guess.selected_table(book, selected, lone_cell)))


def run(excel: Excel) -> None:
    """The active set-up sheet, or else the workbook's only one, or else the one that the user picks."""
    sheets, selected = setup_sheets(OpenWorkbook(excel).contents), excel.scene.selected
    if not sheets:
        raise InputError("this workbook has no set-up sheet; select a table and press a job's button, which adds one")
    if selected and selected.sheet in sheets:
        sheets = [selected.sheet]
    sheet = sheets[0] if len(sheets) == 1 else sheets[choose(excel, "Which set-up sheet?", sheets)]
    excel.calculate()
    run_sheet(excel, sheet)
