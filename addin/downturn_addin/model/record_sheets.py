"""A run's record as the last sheets of its report, and read back from them."""

import math
from collections import defaultdict
from collections.abc import Iterator
from contextlib import closing
from dataclasses import asdict, fields
from pathlib import Path
from typing import NamedTuple

from downturn import InputError
from downturn_addin.limits import MAX_REPORT_ROWS
from downturn_addin.model.answers import ModelFigures
from downturn_addin.model.record import PoolRecord, Record, StepRecord, TableRecord
from downturn_addin.setups.files import WorkbookFile
from downturn_addin.setups.references import whole_sheet
from downturn_addin.sheets.model import Book, Entry, Sheet
from downturn_addin.tables.cells import NUMBER
from downturn_addin.tables.grid import Grid
from downturn_addin.values import Cell, CellError

FORMAT_VERSION = 1
RECORD, LOANS = "Record", "Book as given"
_MEND = "give a report of the model as Run or downturn run made it"


class _Row(NamedTuple):
    kind: str
    of: str = ""
    item: str = ""
    text: str = ""
    number: float | None = None


def _total(grid: Grid) -> float:
    """With its size, this shows whether the copy of the book is whole. A digest would not survive being saved again."""
    return sum(float(abs(cells.numbers[cells.kinds == NUMBER]).sum()) for cells in grid.columns) + grid.rows.size


def _has_room(record: Record) -> bool:
    return record.loans is not None and record.loans.rows.size <= MAX_REPORT_ROWS


def _rows(record: Record) -> Iterator[_Row]:
    yield _Row("format", number=FORMAT_VERSION)
    yield _Row("version", text=record.version)
    yield _Row("time", text=record.time)
    for name, value in {**asdict(record.figures), "ead": record.ead}.items():
        yield _Row("figure", item=name, number=value)
    for pool in record.pools:
        yield _Row("pool", pool.segment, pool.name, pool.rule, pool.downturn_lgd)
    for step in record.steps:
        yield _Row("step", step.sheet, text=step.job)
        for table in step.tables:
            yield _Row("book" if table.is_book else "table", step.sheet, table.input, table.digest, table.rows)
        for name, items in step.settings.items():
            yield from (_Row("setting", step.sheet, name, item) for item in items)
        yield from (_Row("automatic", step.sheet, name, text) for name, text in step.automatic.items())
    if record.loans and _has_room(record):
        yield _Row("copy", item=LOANS, number=_total(record.loans))


def _copy(book: Book, grid: Grid) -> None:
    """Each cell stays in its row, so that the row numbers in the report hold here too."""
    sheet = Sheet(LOANS, [15] * len(grid.columns), book.names, frozen=(1, 0))
    for position, cells in enumerate(grid.columns, start=1):
        values = [value.code if isinstance(value, CellError) else value for value in cells.values]
        entries = [Entry(value, "loose") for value in values]
        placed = zip(grid.rows.tolist(), cells.codes.tolist(), strict=True)
        sheet.cells |= {(row, position): entries[code] for row, code in placed if code >= 0}
    sheet.print_area = sheet.area(1, 1, min(int(grid.rows.max(initial=1)), 50), max(len(grid.columns), 1))
    book.sheets.append(sheet)


def write_record(book: Book, record: Record) -> None:
    if record.loans and _has_room(record):
        _copy(book, record.loans)
    subtitle = "The next run reads this sheet to say what moved. Leave it as it is."
    sheet = book.sheet(RECORD, "Record of this run", subtitle, (10, 22, 24, 60, 22))
    sheet.line(*(Entry(name, "header_left") for name in _Row._fields[:-1]), Entry("number", "header"))
    for row in _rows(record):
        sheet.line(*(Entry(text or None, "label") for text in row[:-1]), Entry(row.number), format="General")


def _read_row(cells: list[Cell]) -> _Row:
    *texts, number = (*cells, *[None] * 5)[:5]
    kind, of, item, text = ("" if cell is None else str(cell) for cell in texts)
    return _Row(kind, of, item, text, number if isinstance(number, float) else None)


def _steps(rows: list[_Row]) -> Iterator[StepRecord]:
    for step in (row for row in rows if row.kind == "step"):
        own, settings = [row for row in rows if row.of == step.of], defaultdict(list)
        for row in own:
            if row.kind == "setting":
                settings[row.item].append(row.text)
        tables = [
            TableRecord(row.item, row.text, None if row.number is None else int(row.number), row.kind == "book")
            for row in own
            if row.kind in ("table", "book")
        ]
        automatic = {row.item: row.text for row in own if row.kind == "automatic"}
        yield StepRecord(step.of, step.text, dict(settings), tables, automatic)


def _read_copy(report: WorkbookFile, total: float | None) -> Grid | None:
    if total is None or LOANS not in report.contents.sheets:
        return None
    grid = report.grid(whole_sheet(report.contents.sheets[LOANS]))
    return grid if math.isclose(_total(grid), total, rel_tol=1e-12) else None


def is_report(report: WorkbookFile) -> bool:
    return RECORD in report.contents.titles


def read_record(path: Path) -> Record:
    """From an earlier report. The file is only read."""
    if path.suffix.lower() != ".xlsx":
        raise InputError(f"{path.name} is no .xlsx, so there is nothing to compare with; {_MEND}")
    with closing(WorkbookFile(path)) as report:
        if not is_report(report):
            raise InputError(
                f'{path.name} has no sheet "{RECORD}", so there is nothing to compare with; {_MEND}, from a run that '
                "reached its end"
            )
        rows = list(map(_read_row, map(list, report.values(report.contents.sheets[RECORD]))))
        first = {row.kind: row for row in reversed(rows)}
        figures = {row.item: row.number for row in rows if row.kind == "figure"}
        version = first["format"].number if "format" in first else None
        if version is not None and version > FORMAT_VERSION:
            raise InputError(f"{path.name} was made by a later Downturn than this one; install the newer Downturn")
        names = [field.name for field in fields(ModelFigures)]
        if version is None or not {"version", "time", "step"} <= first.keys() or not figures.keys() >= set(names):
            raise InputError(f'rows are missing from the sheet "{RECORD}" of {path.name}; {_MEND}')
        return Record(
            first["version"].text,
            first["time"].text,
            ModelFigures(*(figures[name] for name in names)),
            figures.get("ead"),
            list(_steps(rows)),
            [PoolRecord(row.item, row.of, row.text, row.number) for row in rows if row.kind == "pool"],
            _read_copy(report, first["copy"].number if "copy" in first else None),
        )
