"""Lay out a new set-up sheet."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

from downturn.domain import Choice
from downturn_addin.framework.job import Input, Job
from downturn_addin.framework.options import Option, Value
from downturn_addin.framework.settings import Settings
from downturn_addin.framework.tables import Tables
from downturn_addin.setups import form
from downturn_addin.setups.automatic import AUTOMATIC
from downturn_addin.setups.captions import help_of, looks_for
from downturn_addin.setups.relevance import Relevance, inputs_of
from downturn_addin.setups.sections import sections_of
from downturn_addin.setups.workbook import Contents
from downturn_addin.sheets.model import Book, DropDown, Entry, F, Sheet, given_text, letter

_WIDTHS = (28, 38, 24, 40, 19, 44)
_ROW_PIXELS = 22
_SPARE_ROWS = 6
_SPARE_LIST = "labels for the spare rows"
_FORMATS = {"number": "General", "whole": "General", "date": "yyyy-mm-dd"}
_IS_AUTOMATIC = f'With "{AUTOMATIC}", each run chooses this from your tables.'
_ANOTHER = "Give another here, if you need one."


def _key(inputs: Iterable[Input]) -> str:
    return "headers of " + ", ".join(source.name for source in inputs)


def _header_lists(job: Job) -> dict[str, Sequence[Input]]:
    """The inputs behind each drop-down of headers. That of all the inputs is for the spare rows."""
    groups = [*(inputs_of(job, option) for option in job.options.values()), [*job.inputs]]
    return {_key(inputs): inputs for inputs in groups if inputs}


def lists(job: Job, tables: Tables, contents: Contents) -> dict[str, list[str]]:
    """The words of each drop-down that depends on the workbook, by its key."""
    setups = form.setup_sheets(contents)
    found = {form.TABLES_LIST: [*contents.tables, *(name for name in contents.sheets if name not in setups)]}
    for key, inputs in _header_lists(job).items():
        given = (table for source in inputs for table in tables.by_input[source.name])
        headers = (column.header for table in given for column in table.columns)
        found[key] = list(dict.fromkeys([*headers, AUTOMATIC]))
    return found


def _cell(option: Option, value: Value | None, headers: DropDown | None) -> Entry:
    if option.kind == "switch":
        return given_text("yes" if value else "no", DropDown(("yes", "no")))
    if isinstance(option.kind, Choice):
        return given_text(value, DropDown(option.kind.words))
    if option.kind in _FORMATS:
        return Entry(value, "input_text", _FORMATS[option.kind])
    return given_text(value, headers)


@dataclass
class _Rows:
    """Adds the rows of a set-up sheet."""

    sheet: Sheet
    job: Job
    settings: Settings
    drop_downs: dict[str, DropDown] = field(default_factory=dict)

    def add_list(self, key: str, words: Sequence[str]) -> None:
        """It stands in a hidden column, and its drop-down follows its length, as each run writes it afresh."""
        sheet = self.sheet
        number = max([len(_WIDTHS), *sheet.hidden]) + 1
        sheet.hidden.add(number)
        sheet.cells |= {(row, number): Entry(word, "loose_label") for row, word in enumerate([key, *words], start=1)}
        column = letter(number)
        cells = f"OFFSET(${column}$1,1,0,MAX(COUNTA(${column}:${column})-1,1),1)"
        self.drop_downs[key] = DropDown(cells=cells, others=True)

    def line(self, label: str | Entry, cell: Entry, help: str, name: str = "", found: str | None = None) -> None:
        """A row with no place for what was `found` gives that room to its help."""
        sheet = self.sheet
        row = sheet.line(label, cell)
        sheet.heights.setdefault(row, _ROW_PIXELS)
        if found is not None:
            sheet.wide(row, form.FOUND, found or None, "remark", last=form.FOUND)
        sheet.wide(row, form.FOUND if found is None else form.HELP, help or None, "remark", last=form.HELP)
        sheet.cells[row, form.NAME] = Entry(name or None, "remark")
        sheet.cells[row, form.MESSAGE] = Entry(None, "refusal")

    def table(self, source: Input, places: Sequence[str | F]) -> None:
        for at, place in enumerate((*places, *[None] * (source.many or not places))):
            cell = Entry(place, "input_text", domain=self.drop_downs[form.TABLES_LIST])
            self.line(source.label, cell, _ANOTHER if at else help_of(source), source.name)

    def options(self, options: Iterable[Option]) -> None:
        for option in options:
            values, headers = self.settings.values(option.name), self.drop_downs.get(_key(inputs_of(self.job, option)))
            found = ("" if values else looks_for(option)) if option.is_found_by_header else None
            is_open = option.many and option.kind == "column" and option.commas  # as a list of drivers is
            for at, value in enumerate((*values, *[None] * (is_open or not values))):
                help = help_of(option) if not at else _ANOTHER if value is None else ""
                help = f"{_IS_AUTOMATIC} {help}" if option.kind == "column" and value == AUTOMATIC else help
                self.line(option.label, _cell(option, value, headers), help, option.name, found)

    def spare(self, offered: Sequence[str]) -> None:
        self.add_list(_SPARE_LIST, offered)
        self.sheet.text(
            "Settings that cannot apply to the present tables have no row. If your tables change, pick one in a spare "
            "row. Run does so itself when it needs one."
        )
        label = Entry(form.SPARE, "input_text", domain=self.drop_downs[_SPARE_LIST])
        for _ in range(_SPARE_ROWS):
            self.line(label, given_text(None, self.drop_downs[_key(self.job.inputs)]), "", found="")

    @contextmanager
    def folded(self, title: str) -> Iterator[None]:
        self.sheet.heading(f"{title}: press + in the left margin to show them")
        first = self.sheet.row
        yield
        self.sheet.folded.update(range(first, self.sheet.row))

    def about(self) -> None:
        self.sheet.heading("About this sheet")
        self.line(form.JOB, Entry(self.job.command, "label"), "Without Excel: downturn run BOOK.xlsx --out REPORT.xlsx")
        self.line(form.FORMAT, Entry(form.FORMAT_VERSION, "label"), "Leave these two rows and the title as they are.")
        self.sheet.text("The short name at the right of each row is the one that messages and commands use.")


def add_setup(
    book: Book,
    job: Job,
    places: Mapping[str, Sequence[str | F]],
    settings: Settings,
    words: Mapping[str, Sequence[str]],
    *,
    name: str = "",
    subtitle: str = "",
    tables: Tables | None = None,
) -> Sheet:
    """`places` has each input's tables, as the sheet is to name them. `words` is from `lists`, or is a part of that.

    With `tables`, the sheet shows the columns that they have, and leaves out what cannot apply to them.
    """
    usual = f"{job.summary} Check the shaded cells, then press Run on the Downturn tab. Each run adds a new report."
    name = name or f"Set-up {job.title}"[:31].strip()
    sheet = book.sheet(name, f"{form.TITLE}: {job.title}", subtitle or usual, _WIDTHS[: form.NAME])
    sheet.frozen = (sheet.line(form.STATUS, remark="Not run yet."), 0)
    sheet.heights[sheet.row - 1] = 40
    rows, relevance = _Rows(sheet, job, settings), Relevance(job, tables, settings) if tables else None
    for key in (form.TABLES_LIST, *_header_lists(job)):
        rows.add_list(key, words.get(key, ()))
    sections = sections_of(job, settings, relevance)
    inputs = [each for each in job.inputs if places.get(each.name) or not relevance or relevance.applies(each)]

    sheet.heading("Tables", "Pick a sheet or an Excel Table from the drop-down, or type a range such as Data!A1:F40.")
    for source in inputs:
        rows.table(source, places.get(source.name, ()))
    sheet.heading("Choices")
    rows.options(sections.choices)
    sheet.heading("Columns", 'A column that is left blank is found by its header. Write "none" to use no column.')
    rows.options(sections.columns)
    if sections.more_columns:
        with rows.folded(form.MORE_COLUMNS):
            rows.options(sections.more_columns)
    with rows.folded(form.MORE_SETTINGS):
        rows.options(sections.more_settings)
        everything: list[Input | Option] = [*job.inputs, *job.options.values()]
        absent = [*sections.left_out, *(source for source in job.inputs if source not in inputs)]
        rows.spare(sorted(each.label for each in everything if each in absent or each.many))
    rows.about()
    sheet.widths = _WIDTHS  # only now, so that no heading runs on over the messages, which are not printed
    sheet.landscape = False
    sheet.print_area = sheet.area(1, 1, sheet.row - 1, form.NAME)
    return sheet
