"""Plain tables to try each job's button on."""

import io

import pandas as pd

from downturn_addin.sheets.model import Book, Entry, Link, Sheet
from downturn_templates.samples import sample_files

# Each sheet: its sample file, and what it is. A job's button finds its further tables by these names.
SHEETS = {
    "Default records": ("simulated_defaults.csv", "Simulated. A row for each default, 2000 to 2024."),
    "Cash flows": ("simulated_flows.csv", "Simulated. The recoveries, costs and drawings of those defaults."),
    "Obligor table": ("simulated_obligors.csv", "Simulated. The obligors by year and segment."),
    "Economy": (
        "us_economy_annual.csv",
        "US GDP growth (Bureau of Economic Analysis), unemployment (Bureau of Labor Statistics) and house prices "
        "(Federal Housing Finance Agency), transcribed from public copies.",
    ),
    "Performing loans": ("simulated_performing.csv", "Simulated. Today's book."),
    "Scenarios": ("made_up_scenarios.csv", "Made up. A base case and a recession."),
}


def add_table(book: Book, name: str, frame: pd.DataFrame) -> None:
    """A plain table from A1, as a bank's own would be."""
    sheet = Sheet(name, [17] * frame.shape[1], book.names, frozen=(1, 0), repeated=(1, 1))
    sheet.header(*frame.columns)
    for at, (_, values) in enumerate(frame.items(), start=1):
        codes, distinct = pd.factorize(values)
        shown = distinct.date if values.dtype.kind == "M" else distinct
        entries = [Entry(value, "loose" if at > 1 else "loose_label") for value in shown.tolist()]
        sheet.cells |= {(row, at): entries[code] for row, code in enumerate(codes.tolist(), start=2) if code >= 0}
    sheet.row += len(frame)
    sheet.print_area = sheet.area(1, 1, min(sheet.row - 1, 50), frame.shape[1])
    book.sheets.append(sheet)


def _frame(data: bytes) -> pd.DataFrame:
    frame = pd.read_csv(io.BytesIO(data), dtype={"id": str})
    return frame.assign(**{name: pd.to_datetime(frame[name]) for name in frame if name.endswith("date")})


def practice_book() -> Book:
    book, files = Book("Practice data"), sample_files()
    about = book.sheet(
        "About", "Practice data", "Tables to try each job's button on. No real bank is behind them.", (22, 90)
    )
    about.text("To begin, select a cell on Default records and press Realised LGD on the Downturn tab.", "body")
    about.heading("Contents")
    for name, (file, what) in SHEETS.items():
        about.line(Link(name, name), remark=what)
        add_table(book, name, _frame(files[file]))
    return book
