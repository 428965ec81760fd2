"""The model workbook, changed as a user would change it."""

from dataclasses import replace
from functools import cache

import openpyxl

from downturn_addin.jobs import JOBS
from downturn_addin.setups import form
from downturn_addin.sheets.model import Book
from downturn_addin.xlsx.write import to_bytes
from downturn_templates import lgd_model
from downturn_templates.practice import add_table

STEPS = {
    "1 Realised LGD": "realised",
    "2 Pools": "pools",
    "3 Calibration": "calibrate",
    "4 Back-test": "backtest",
    "5 Capital": "capital",
}
REALISED, POOLS, CALIBRATION, BACKTEST, CAPITAL = STEPS
template, example = cache(lambda: lgd_model.model_and_run()[0]), cache(lgd_model.example_tables)


def own_tables(every=4):
    """A smaller bank than the example, with other ids and an economy of fewer years."""
    tables = {}
    for name, frame in example().items():
        if name == "Economy":
            tables[name] = frame[frame["year"] >= 1995].reset_index(drop=True)
        else:
            kept = frame[frame["id"].str[-4:].astype(int) % every == 0].reset_index(drop=True)
            tables[name] = kept.assign(id=kept["id"].str.replace("SIM-", "L"))
    return tables


class ModelBook:
    def __init__(self, **tables):
        self.book = replace(template(), sheets=[sheet.copy() for sheet in template().sheets])
        for name, frame in tables.items():
            self.sheet(name).cells.clear()
            self.paste(name, frame)

    def sheet(self, name):
        return next(sheet for sheet in self.book.sheets if sheet.name == name)

    def paste(self, name, frame):
        """At A1, over whatever is there. An empty cell is pasted too."""
        add_table(scratch := Book(""), name, frame)
        cells = self.sheet(name).cells
        for row, column in [*cells]:
            if row <= len(frame) + 1 and column <= frame.shape[1]:
                del cells[row, column]
        cells |= scratch.sheets[0].cells
        return self

    def add(self, name, frame):
        add_table(self.book, name, frame)
        return self

    def row(self, sheet, name):
        """Of a table or a setting, by its name."""
        job = JOBS[STEPS[sheet]]
        label = {source.name: source for source in job.inputs}.get(name, job.options.get(name)).label
        cells = self.sheet(sheet).cells.items()
        return min(row for (row, column), cell in cells if (column, cell.value) == (form.LABEL, label))

    def set(self, sheet, name, value):
        cells, place = self.sheet(sheet).cells, (self.row(sheet, name), form.VALUE)
        cells[place] = replace(cells[place], value=value)
        return self

    def save(self, path):
        path.write_bytes(to_bytes(self.book))
        return path


def sheets_of(path):
    """Each sheet's rows, as their filled cells."""
    book = openpyxl.load_workbook(path, data_only=True, read_only=True)
    found = {sheet.title: [[cell for cell in row if cell is not None] for row in sheet.values] for sheet in book}
    book.close()
    return found


def by_label(rows):
    return {row[0]: row[1:] for row in reversed(rows) if row}


def text_of(rows):
    return "\n".join(" ".join(map(str, row)) for row in rows)
