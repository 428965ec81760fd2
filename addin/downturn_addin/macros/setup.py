"""A job's button, which adds a set-up sheet, and the run of one such sheet."""

import datetime as dt
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any

from downturn import InputError
from downturn_addin.framework.job import Job
from downturn_addin.framework.outcome import Outcome
from downturn_addin.framework.tables import Tables
from downturn_addin.macros.dialogue import Excel, PlacedSheets, sentence
from downturn_addin.macros.marking import mark, mark_run
from downturn_addin.macros.open_workbook import OpenWorkbook
from downturn_addin.setups import form as forms
from downturn_addin.setups import guess
from downturn_addin.setups.attempt import Attempt, attempt
from downturn_addin.setups.chain import readable_forms
from downturn_addin.setups.copies import book_with_copies
from downturn_addin.setups.form import Form, read_form, setup_sheets
from downturn_addin.setups.layout import add_setup, lists
from downturn_addin.setups.marks import explained, for_refusal
from downturn_addin.setups.references import live_formula
from downturn_addin.setups.region import region_around
from downturn_addin.setups.results import results_on_offer
from downturn_addin.sheets.model import Book
from downturn_addin.tables.labels import name_key
from downturn_addin.xlsx.write import to_bytes


def _lists(book: OpenWorkbook, job: Job, tables: Tables, sheet: str = "") -> dict[str, list[str]]:
    """The words of a set-up sheet's drop-downs. The other set-up sheets' results are among its tables."""
    found = lists(job, tables, book.contents)
    others = {name: form.job for name, form in readable_forms(book).items() if name != sheet}
    return found | {forms.TABLES_LIST: [*found[forms.TABLES_LIST], *results_on_offer(others)]}


def refresh(book: OpenWorkbook, made: Attempt, is_chained: bool = False) -> None:
    """Make each table's cell a live reference, mark what the run found, and bring the drop-downs up to date.

    In a chain, a sheet that is given by its name stays so, and covers whatever is pasted there next.
    """
    form = made.form
    for line in form.lines:
        area = made.areas.get(line.row)
        stays = is_chained and area and name_key(line.typed) == name_key(area.sheet)
        if area and not stays and line.typed != "=" + live_formula(area):
            book.enter(form.sheet, line.row, forms.VALUE, live_formula(area))
    mark_run(book, form, made)
    if made.tables is None:
        return
    for key, words in _lists(book, form.job, made.tables, form.sheet).items():
        if stored := form.lists.get(key):
            for row, (new, old) in enumerate(zip_longest(words, stored.words), start=2):
                if new != old:
                    book.put(form.sheet, row, stored.column, new or "")


def set_status(book: OpenWorkbook, form: Form, text: str) -> None:
    stamped = f"{dt.datetime.now():%Y-%m-%d %H:%M}. {text}"
    for line in form.labelled(forms.STATUS):
        book.put(form.sheet, line.row, forms.VALUE, stamped)


def show_refusal(excel: Excel, book: OpenWorkbook, form: Form, refusal: InputError) -> None:
    """Beside the setting that mends it. One that no setting mends, or that cannot be shown there, comes in a box."""
    marks, text = for_refusal(form, refusal), f"{refusal}."
    if mark(book, form.sheet, marks) and (line := marks.line):
        set_status(book, form, f"No report. Mend {line.label} in row {line.row}, then press Run.")
        if book.select(form.sheet, line.row, forms.VALUE):
            return
    else:
        set_status(book, form, f"No report: {text}")
    excel.say(sentence(explained(form, refusal)))


def read_entered(book: OpenWorkbook, form: Form) -> Form:
    """A reference that Excel has kept as text is first entered as the formula that was meant."""
    typed = form.references_as_text()
    for line in typed:
        book.enter(form.sheet, line.row, forms.VALUE, str(line.value).removeprefix("="))
    return read_form(book, form.sheet) if typed else form


@dataclass(frozen=True)
class Reported:
    """A run's report, and where it went."""

    outcome: Outcome[Any, Any]
    report: Book
    placed: PlacedSheets


def run_sheet(excel: Excel, sheet: str, proposal: guess.Proposal | None = None) -> Reported | None:
    """None if the run is refused, which the user has then been shown. A new sheet's `proposal` has been run already."""
    book = OpenWorkbook(excel)
    form = read_entered(book, read_form(book, sheet))
    made = proposal.as_attempt(book, form) if proposal else attempt(book, form, excel.progress)
    refresh(book, made)
    if made.refusal:
        show_refusal(excel, book, form, made.refusal)
    if not made.outcome:
        return None
    count, report = len(made.outcome.warnings), made.outcome.report()
    warned = f", with {count} warning{'s' * (count > 1)}" if count else ""
    placed = book.add(report)
    set_status(book, form, f"The report is {placed.description}{warned}.")
    return Reported(made.outcome, report, placed)


def add_sheet(job: Job, excel: Excel, book: OpenWorkbook, proposal: guess.Proposal) -> str:
    """Add a set-up sheet, and return its name."""
    areas, tables, settings = proposal.areas, proposal.tables, proposal.settings
    if not book.takes_sheets:
        return excel.move_to(to_bytes(book_with_copies(job, tables, settings))).sheet
    # A copied formula would link to the file that it came from, so the references go as text until the run.
    places = {name: [area.table or area.reference for area in listed] for name, listed in areas.items()}
    new = Book(job.title)
    add_setup(new, job, places, settings, _lists(book, job, tables), tables=tables)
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
    proposal = guess.propose(book, job, guess.selected_table(book, selected, lone_cell), excel.progress)
    run_sheet(excel, add_sheet(job, excel, book, proposal), proposal)
