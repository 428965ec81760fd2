"""Lay out a new set-up sheet."""

from collections.abc import Iterable, Mapping, Sequence

from downturn.domain import Choice
from downturn_addin.framework.job import Job
from downturn_addin.framework.options import Option, Value
from downturn_addin.framework.settings import Settings
from downturn_addin.framework.tables import Tables
from downturn_addin.setups import form
from downturn_addin.setups.workbook import Contents
from downturn_addin.sheets.model import Book, DropDown, Entry, F, Sheet, given_text, letter

_WIDTHS = (24, 34, 62, 44)
_ROW_PIXELS = 22
_SPARE_ROWS = 2  # for more items of a usual list
_FORMATS = {"number": "General", "whole": "General", "date": "yyyy-mm-dd"}


def _inputs_of(job: Job, option: Option) -> list[str]:
    return [source.name for source in job.inputs if option in job.columns_of(source)]


def _key(inputs: Iterable[str]) -> str:
    return "headers of " + ", ".join(inputs)


def lists(job: Job, tables: Tables, contents: Contents) -> dict[str, list[str]]:
    """The words of each drop-down that depends on the workbook, by its key."""
    setups = form.setup_sheets(contents)
    found = {form.TABLES_LIST: [*contents.tables, *(name for name in contents.sheets if name not in setups)]}
    for option in job.options.values():
        if names := _inputs_of(job, option):
            headers = (column.header for name in names for table in tables.by_input[name] for column in table.columns)
            found[_key(names)] = list(dict.fromkeys(headers))
    return found


def _drop_down(sheet: Sheet, key: str, words: Sequence[str]) -> DropDown:
    """The list stands in a hidden column, and follows its length, as each run writes it afresh."""
    number = max([len(_WIDTHS), *sheet.hidden]) + 1
    sheet.hidden.add(number)
    sheet.cells |= {(row, number): Entry(word, "loose_label") for row, word in enumerate([key, *words], start=1)}
    column = letter(number)
    return DropDown(cells=f"OFFSET(${column}$1,1,0,MAX(COUNTA(${column}:${column})-1,1),1)", others=True)


def _line(sheet: Sheet, label: str, cell: Entry, help: str) -> None:
    sheet.line(label, cell, Entry(help, "remark"), Entry(None, "refusal"))
    sheet.heights.setdefault(sheet.row - 1, _ROW_PIXELS)
    sheet.fit_text(sheet.row - 1, form.HELP, help)


def _lines(sheet: Sheet, label: str, cells: Sequence[Entry], help: str) -> None:
    for at, cell in enumerate(cells):
        _line(sheet, label, cell, "Another, if needed. Copy this row for more." if at else help)


def _cell(option: Option, value: Value | None, headers: DropDown | None) -> Entry:
    if option.kind == "switch":
        return given_text("yes" if value else "no", DropDown(("yes", "no")))
    if isinstance(option.kind, Choice):
        return given_text(value, DropDown(option.kind.words))
    if option.kind in _FORMATS:
        return Entry(value, "input_text", _FORMATS[option.kind])
    return given_text(value, headers)


def _setting(sheet: Sheet, option: Option, values: Sequence[Value], headers: DropDown | None) -> None:
    spare = _SPARE_ROWS if option.many and not option.rare else int(not values)
    cells = [_cell(option, value, headers) for value in (*values, *[None] * spare)]
    _lines(sheet, option.name, cells, f"{option.help}." + " One a row." * option.many)


def add_setup(
    book: Book,
    job: Job,
    places: Mapping[str, Sequence[str | F]],
    settings: Settings,
    words: Mapping[str, Sequence[str]],
) -> Sheet:
    """`places` has each input's tables, as the sheet is to name them; `words` is from `lists`."""
    sheet = book.sheet(
        f"Set-up {job.title}"[:31].strip(),
        f"{form.TITLE}: {job.title}",
        f"{job.summary} Check the shaded cells, then press Run on the Downturn tab. Each run adds a new report.",
        _WIDTHS,
    )
    sheet.frozen = (sheet.line(form.STATUS, remark="Not run yet."), 0)
    sheet.heights[sheet.row - 1] = 40
    drop_downs = {key: _drop_down(sheet, key, listed) for key, listed in words.items()}

    sheet.heading("Tables")
    for source in job.inputs:
        named = places.get(source.name, ())
        spare = _SPARE_ROWS if source.many else int(not named)
        cells = [Entry(place, "input_text", domain=drop_downs[form.TABLES_LIST]) for place in (*named, *[None] * spare)]
        help = f"{source.help}. {'' if source.required else 'Optional. '}Pick a sheet or a Table, or type Data!A1:F40."
        _lines(sheet, source.name, cells, help)
    for title, rare in (("Settings", False), ("Rarely needed", True)):
        sheet.heading(title)
        if not rare:
            sheet.text(
                'A blank takes its default. A column left blank is found by its header; write "none" to use none.'
            )
        for option in job.options.values():
            if option.rare == rare:
                _setting(sheet, option, settings.values(option.name), drop_downs.get(_key(_inputs_of(job, option))))

    sheet.heading("About this sheet")
    sheet.line(form.JOB, Entry(job.command, "label"), remark="Without Excel: downturn run BOOK.xlsx --out REPORT.xlsx")
    sheet.line(
        form.FORMAT, Entry(form.FORMAT_VERSION, "label"), remark="Leave these two rows and the title as they are."
    )
    sheet.landscape = False
    sheet.print_area = sheet.area(1, 1, sheet.row - 1, form.REFUSAL)
    return sheet
