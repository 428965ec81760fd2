"""A model's report: one workbook that needs neither the add-in nor the model workbook."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from downturn_addin.framework.segments_report import StepBook
from downturn_addin.jobs.capital.run import CapitalResult
from downturn_addin.model.answers import Answers
from downturn_addin.model.changes_sheet import write_changes
from downturn_addin.model.record_sheets import LOANS, write_record
from downturn_addin.model.result import ModelRun
from downturn_addin.model.summary_sheet import write_summary
from downturn_addin.setups.attempt import Attempt
from downturn_addin.setups.chain import Chain
from downturn_addin.setups.workbook import LAST_ROW
from downturn_addin.sheets.formats import COUNT, RATE
from downturn_addin.sheets.listing import listing
from downturn_addin.sheets.model import Book, Link, Sheet
from downturn_addin.tables.labels import label

_MOST_LOANS = LAST_ROW - 3
_MOST_UNDER_EVERY_CONCEPT = 5_000  # loans; that listing has some 30 columns, and would take most of a longer run


def _each_loan(book: Book, answers: Answers) -> None:
    step = answers.capital_step
    result = step.outcome.result if step and step.outcome else None
    if not isinstance(result, CapitalResult) or answers.concept not in result.capital.charges:
        return
    capital, ids = result.capital, result.loans.ids
    loans, charge = capital.exposures, capital.charges[answers.concept]
    lgd = "Downturn LGD" if answers.concept == "calibrated" else "Long-run LGD"
    remarks = {
        "No downturn LGD": np.isnan(charge.lgd),
        "In default": capital.defaulted,
        "The foundation LGD applies": np.broadcast_to(capital.foundation, len(loans)),
        "Raised to the LGD floor": charge.lgd_floored,
    }
    columns = {
        "Loan": np.array([label(value) for value in ids.cells.values], object)[ids.cells.codes] if ids else loans.rows,
        "Segment": loans.segments,
        "Pool": loans.pools,
        "EAD": capital.ead,
        "PD": capital.pd,
        lgd: charge.lgd,
        "Capital": charge.capital,
        "Remark": np.select([*remarks.values()], [*remarks], ""),
    }
    frame = pd.DataFrame({header: values for header, values in columns.items() if values is not None})
    subtitle = "The LGD that each of today's loans takes into capital, after any floor."
    subtitle += " These LGDs are provisional." * capital.provisional + " Bad rows are missing." * (not capital.complete)
    subtitle += f" A sheet has room for only the first {_MOST_LOANS:,}." * (len(frame) > _MOST_LOANS)
    formats = {"EAD": COUNT, "PD": RATE, lgd: RATE, "Capital": COUNT}
    listing(book, "LGD of each loan", "The LGD of each loan", subtitle, frame[:_MOST_LOANS], formats)


def _listed_later(chain: Chain, made: Attempt) -> Iterator[str]:
    """The outputs whose every row is listed again further on, with more columns. One listing of them is enough."""
    for later in chain.finished:
        job = later.form.job
        for name in {each.lists for each in job.outputs} | {"exposures"}:
            table = later.tables.get(name) if later.tables else None
            for line in later.form.labelled(name) if table and not table.left_out else ():
                if (result := later.results.get(line.row)) and result.sheet == made.form.sheet:
                    yield result.output(made.form.job).name


def _about(sheet: Sheet) -> str:
    """Its subtitle, without the source that a step's first sheet names."""
    if sheet.name == LOANS:
        return "Today's loans as they were in the model workbook, which the next run needs to say what moved."
    return str(sheet.cells[2, 1].value).partition(" From ")[0]


def _list(contents: Sheet, heading: str, sheets: list[Sheet]) -> None:
    if sheets:
        contents.heading(heading)
    for sheet in sheets:
        contents.line(Link(sheet.name, sheet.name), remark=_about(sheet))


def model_report(run: ModelRun) -> Book:
    book = Book("LGD model", portable=True)
    summary = write_summary(book, run)
    contents = book.sheet("Contents", "Contents", "Click a sheet's name to go there.", (34, 96))
    if run.changes:
        write_changes(book, run.changes)
    _each_loan(book, run.answers)
    _list(contents, "The answers", [summary, *book.sheets[2:]])
    for number, made in enumerate(run.chain.finished, start=1):
        assert made.outcome
        inner = StepBook("", outer=book, number=number)
        unlisted, capital = set(_listed_later(run.chain, made)), run.answers.capital
        if made is run.answers.capital_step and capital and len(capital.exposures) > _MOST_UNDER_EVERY_CONCEPT:
            unlisted.add("exposures")
        replace(made.outcome, unlisted=frozenset(unlisted)).write(inner)
        _list(contents, f"Evidence of {made.form.sheet}", inner.sheets)
    if run.record:
        written = len(book.sheets)
        write_record(book, run.record)
        _list(contents, "For the next run", book.sheets[written:])
    return book
