"""Put a run's marks on its set-up sheet."""

from downturn_addin.macros.open_workbook import OpenWorkbook
from downturn_addin.setups.attempt import Attempt
from downturn_addin.setups.form import VALUE, Form
from downturn_addin.setups.marks import Markings, after_run


def mark(book: OpenWorkbook, sheet: str, marks: Markings) -> bool:
    """False if the sheet is protected or gone. Rows are unfolded first, so that they can grow to fit their text."""
    unfolded = [book.unfold(sheet, row) for row in marks.unfolded]
    return all([*unfolded, *(book.put(sheet, *cell) for cell in marks.cells)])


def mark_run(book: OpenWorkbook, form: Form, made: Attempt) -> None:
    """Before the report is shown. The row that the first warning names is then selected when the user comes back."""
    marks = after_run(form, made.tables, made.outcome.checks if made.outcome else ())
    if mark(book, form.sheet, marks) and marks.line:
        book.select(form.sheet, marks.line.row, VALUE)
