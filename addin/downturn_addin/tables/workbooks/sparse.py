"""An .xlsx sheet with a stray cell far from its table. Calamine would set aside memory for every cell between."""

from dataclasses import replace
from pathlib import Path

from downturn_addin.tables.grid import check_size
from downturn_addin.tables.workbooks.marks import Marks
from downturn_addin.values import Rows


def filled_rows(path: Path, name: str, marks: Marks) -> tuple[Rows, list[int], Marks]:
    """The rows that hold anything, their numbers in the sheet, and the marks by position among them."""
    import openpyxl  # slow to import, and to read

    with_errors, rows = {row for row, _ in marks.errors}, {}
    with path.open("rb") as file:
        sheet = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)[name]
        sheet.reset_dimensions()  # exporters often store wrong ones
        for number, row in enumerate(sheet.iter_rows(values_only=True)):
            if number in with_errors or row.count(None) < len(row):
                rows[number] = [*row[: marks.width], *[None] * (marks.width - len(row))]
                check_size(f"[{path.name}]{name}", len(rows), marks.width)
    place = {number: at for at, number in enumerate(rows)}
    moved = replace(
        marks,
        percents={key: [place[row] for row in found if row in place] for key, found in marks.percents.items()},
        errors={(place[row], column): error for (row, column), error in marks.errors.items()},
        doubtful=[(place[row], column) for row, column in marks.doubtful if row in place],
    )
    return list(rows.values()), [number + 1 for number in rows], moved
