"""The model workbook: four tables and five set-up sheets, from default records to an LGD for each loan."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from downturn_addin.framework.tables import Tables
from downturn_addin.jobs import JOBS
from downturn_addin.model import example
from downturn_addin.model.result import ModelRun, run_model
from downturn_addin.setups import form
from downturn_addin.setups.automatic import AUTOMATIC
from downturn_addin.setups.chain import in_order
from downturn_addin.setups.layout import add_setup
from downturn_addin.setups.results import ResultOf, results_on_offer
from downturn_addin.sheets.model import Book, Entry, F, Link, Sheet
from downturn_templates import MODEL
from downturn_templates.practice import add_table
from downturn_templates.samples import table
from downturn_templates.simulated_book import simulated_book, simulated_performing
from downturn_templates.unsaved import Unsaved, bare_columns

REALISED, POOLS, CALIBRATION = "1 Realised LGD", "2 Pools", "3 Calibration"
_DEFAULTS, _BOOK = ResultOf(POOLS, "Defaults by pool"), ResultOf(POOLS, "Book by pool")


@dataclass(frozen=True)
class _Step:
    """The `settings` name no column and no date of the example, so that they hold for any data that is pasted in."""

    sheet: str
    job: str
    purpose: str
    tables: Mapping[str, str | ResultOf]
    settings: Mapping[str, str]


_STEPS = (
    _Step(
        REALISED,
        "realised",
        "Discounts each default's cash flows to its LGD. Give your maximum recovery period here, and your discount "
        "rate if the defaults have none.",
        {"defaults": "Defaults", "flows": "Flows"},
        {},
    ),
    _Step(
        POOLS,
        "pools",
        'Finds a few pools, and puts each loan in one. While the risk driver is "automatic", it tries every column '
        "that the defaults and the book both have.",
        {"defaults": ResultOf(REALISED, "LGD by default"), "book": "Book"},
        {"drivers": AUTOMATIC},
    ),
    _Step(
        CALIBRATION,
        "calibrate",
        "Dates the downturn, and gives each pool its downturn LGD by the EBA's steps, segment by segment. State your "
        "margins A and B here.",
        {
            "losses": _DEFAULTS,
            "economy": "Economy",
            "flows": ResultOf(REALISED, "Flows used"),
            "book": _BOOK,
            "elbe_curve": ResultOf(REALISED, "ELBE"),
        },
        {"by": AUTOMATIC, "pool": AUTOMATIC},
    ),
    _Step(
        "4 Back-test",
        "backtest",
        "Tests the LGDs that you had estimated against those realised. If the defaults have no estimates, it tests how "
        "the pools rank them.",
        {"defaults": _DEFAULTS},
        {},
    ),
    _Step(
        "5 Capital",
        "capital",
        "Gives each loan the downturn LGD of its pool, and works out the capital.",
        {
            "exposures": _BOOK,
            "calibration": ResultOf(CALIBRATION, "Calibration table"),
            "elbe_curve": ResultOf(CALIBRATION, "In-default table"),
        },
        {"lgd": "none"},
    ),
)
_STATUS_PIXELS = 58
_NEEDS = {
    "Defaults": "A row for each past default: its id, date, EAD, outcome (cured, closed or open), end date and, if it "
    "cured, its balance then. Add its segment, its discount rate and any drivers of the loss, such as the "
    "loan-to-value. The example is simulated.",
    "Flows": "A row for each cash flow: its default's id, and its date, amount and kind (recovery, cost or drawing). "
    "Leave the sheet empty if Defaults holds the cash. The example is simulated.",
    "Economy": "A row for each year, quarter or month, over 20 years or more: GDP, unemployment and property prices. "
    "The example is the real US economy, from the Bureau of Economic Analysis, the Bureau of Labor Statistics and the "
    "Federal Housing Finance Agency.",
    "Book": "A row for each of today's loans: its id, segment, asset class, EAD, PD and maturity, and the same drivers "
    "as the defaults, under the same headers. It needs no LGD. A loan in default has a PD of 1, and needs its months "
    "in default. The example is simulated.",
}
_HOW = (
    "1. On each of the four data sheets, select all cells, choose Home > Clear > Clear All, and paste your own table "
    "at A1. Your headers and their order may differ from the example's.",
    "2. Press Run on the Downturn tab. Where macros are blocked, save this workbook and drop it on the desktop icon "
    '"Run Downturn model". The report is a new workbook; save it.',
    "3. If the run stops, it names the cell to mend. Then read the report's first page, make your choices on the "
    "numbered sheets, and run again.",
    "4. Next quarter, clear the sheets again and paste the new tables. Press Run and compare, or drop last quarter's "
    "report on the icon together with this workbook. The new report then says what moved, and why.",
)


def example_tables() -> dict[str, pd.DataFrame]:
    """Each simulated row says so in its id."""
    bank = simulated_book()
    simulated = {"Defaults": bank.defaults, "Flows": bank.flows, "Book": simulated_performing().drop(columns="lgd")}
    found = {name: frame.assign(id=example.ID_PREFIX + frame["id"].astype(str)) for name, frame in simulated.items()}
    found["Economy"] = table("us_economy_annual")
    return {name: found[name] for name in _NEEDS}


def _add_step(book: Book, step: _Step, tables: Tables | None = None) -> Sheet:
    job, earlier = JOBS[step.job], {each.sheet: JOBS[each.job] for each in _STEPS[: _STEPS.index(step)]}
    places = {name: [str(place)] for name, place in step.tables.items()}
    words = {form.TABLES_LIST: [*_NEEDS, *results_on_offer(earlier)]}
    settings = job.settings.of(step.settings)
    return add_setup(book, job, places, settings, words, name=step.sheet, subtitle=step.purpose, tables=tables)


def _status_of(sheet: Sheet) -> F:
    row = next(row for (row, column), cell in sheet.cells.items() if (column, cell.value) == (form.LABEL, form.STATUS))
    return F(sheet.ref(row, form.VALUE))


def _add_about(book: Book, tables: Mapping[str, pd.DataFrame]) -> Sheet:
    subtitle = "From default records to an LGD for each loan, in one run. It holds a simulated bank: try Run on it."
    about = book.sheet("About", example.TITLE, subtitle, (18, 72, 42))
    about.heading("How to use it")
    for sentence in _HOW:
        about.text(sentence, "body")
    about.heading("Your data")
    for name, frame in tables.items():
        about.line(Link(name, name), remark=_NEEDS[name])
        about.aside(example.Example.of(name, bare_columns(frame), is_simulated=name != "Economy").stored())
    return about


def _list_steps(about: Sheet, sheets: Sequence[Sheet]) -> None:
    about.heading("The steps")
    titles = (Entry(title, "header_remark") for title in ("What it does", "Its last run from the ribbon"))
    about.line(Entry("Set-up sheet", "header_left"), *titles)
    for step, sheet in zip(_STEPS, sheets, strict=True):
        cells = Entry(step.purpose, "remark"), Entry(_status_of(sheet), "remark")
        about.heights[about.line(Link(step.sheet, step.sheet), *cells)] = _STATUS_PIXELS
    about.print_area = about.area(1, 1, about.row - 1, len(about.widths))


def model_and_run(tables: Mapping[str, pd.DataFrame] | None = None) -> tuple[Book, ModelRun]:
    """The workbook, perhaps with other `tables` as its example, and the run of it.

    The run comes first, on a draft, as it shows which settings can apply to each step's tables.
    """
    tables, draft, book = tables or example_tables(), Book(""), Book("LGD model")
    _add_about(draft, tables)
    for step in _STEPS:
        _add_step(draft, step)
    unsaved = Unsaved(MODEL, draft, tables)
    run = run_model(unsaved, in_order(unsaved, [step.sheet for step in _STEPS]))
    about = _add_about(book, tables)
    for name, frame in tables.items():
        add_table(book, name, frame)
    _list_steps(about, [_add_step(book, step, run.chain.tried[step.sheet].tables) for step in _STEPS])
    return book, run
