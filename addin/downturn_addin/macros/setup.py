"""A job's button, which adds a set-up sheet, and Run, which makes the report."""

import datetime as dt
from itertools import zip_longest

from downturn import InputError
from downturn_addin.framework.job import Job
from downturn_addin.macros.dialogue import Excel, choose, sentence
from downturn_addin.macros.open_workbook import OpenWorkbook
from downturn_addin.setups import form as forms
from downturn_addin.setups import guess
from downturn_addin.setups.attempt import Attempt, attempt, mending_line
from downturn_addin.setups.copies import book_with_copies
from downturn_addin.setups.form import Form, read_form, setup_sheets
from downturn_addin.setups.layout import add_setup, lists
from downturn_addin.setups.references import live_formula
from downturn_addin.sheets.model import Book
from downturn_addin.values import is_blank
from downturn_addin.xlsx.write import to_bytes


def _refresh(book: OpenWorkbook, form: Form, made: Attempt) -> None:
    """Make each table's cell a live reference, clear the last refusal, and bring the drop-downs up to date."""
    for line in form.lines:
        area = made.areas.get(line.row)
        if area and line.typed != "=" + live_formula(area):
            book.enter(form.sheet, line.row, forms.VALUE, live_formula(area))
        if line.label and not is_blank(line.refusal):
            book.put(form.sheet, line.row, forms.REFUSAL, "")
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
    """Beside the setting that mends it. One that no setting mends, or that cannot be written, comes in a box."""
    line, text = mending_line(form, refusal), f"{refusal}."
    if line and book.put(form.sheet, line.row, forms.REFUSAL, text):
        _status(book, form, f"No report. Mend {line.label} in row {line.row}, then press Run.")
        book.select(form.sheet, line.row, forms.VALUE)
    else:
        _status(book, form, f"No report: {text}")
        excel.say(sentence(str(refusal)))


def _run(excel: Excel, sheet: str) -> None:
    book = OpenWorkbook(excel)
    form = read_form(book, sheet)
    made = attempt(book, form, excel.progress)
    _refresh(book, form, made)
    if made.refusal:
        _show_refusal(excel, book, form, made.refusal)
    elif made.outcome:
        count = len(made.outcome.warnings)
        warned = f", with {count} warning{'s' * (count > 1)}" if count else ""
        placed = excel.add_sheets(to_bytes(made.outcome.report()))
        _status(book, form, f"The report is {placed.description}{warned}.")


def set_up(job: Job, excel: Excel) -> None:
    book, scene = OpenWorkbook(excel), excel.scene
    if scene.selected is None or scene.selected.size == 1:
        raise InputError("select one block of cells, or one cell within the table, and press the button again")
    if scene.selected.sheet in setup_sheets(book.contents):
        raise InputError("this is a set-up sheet; press Run to run it, or select a table for a new one")
    proposal = guess.propose(book, job, guess.selected_table(book, scene.selected, scene.lone_cell), excel.progress)
    areas, tables, settings = proposal.areas, proposal.tables, proposal.settings
    if book.takes_sheets:
        # A copied formula would link to the file that it came from, so the references go as text until the run.
        places = {name: [area.table or area.reference for area in listed] for name, listed in areas.items()}
        new = Book(job.title)
        add_setup(new, job, places, settings, lists(job, tables, book.contents))
        placed = excel.add_sheets(to_bytes(new))
        if placed.workbook:
            raise InputError("the set-up sheet could not be put beside its table; copy the table to a new workbook")
    else:
        placed = excel.move_to(to_bytes(book_with_copies(job, tables, settings)))
    _run(excel, placed.sheet)


def run(excel: Excel) -> None:
    """The active set-up sheet, or else the workbook's only one, or else the one that the user picks."""
    sheets, selected = setup_sheets(OpenWorkbook(excel).contents), excel.scene.selected
    if not sheets:
        raise InputError("this workbook has no set-up sheet; select a table and press a job's button, which adds one")
    if selected and selected.sheet in sheets:
        sheets = [selected.sheet]
    _run(excel, sheets[0] if len(sheets) == 1 else sheets[choose(excel, "Which set-up sheet?", sheets)])
