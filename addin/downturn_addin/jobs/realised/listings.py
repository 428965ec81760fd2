"""The sheets that list defaults and flows. Their headers are those of the CSV files, so other jobs can read them."""

import pandas as pd

from downturn.workout.obligors import LGD_COLUMNS
from downturn_addin.framework.outcome import Outcome
from downturn_addin.jobs.realised.run import RealisedResult
from downturn_addin.jobs.realised.settings import RealisedSettings
from downturn_addin.limits import MAX_REPORT_ROWS
from downturn_addin.sheets.model import Book, Entry, F, Sheet, letter

_ALL_FLOWS = 5_000  # up to which every flow is listed
_RATES = (*LGD_COLUMNS, "observed_lgd", "unprojected_lgd", "elbe", "tiny_balance_lgd", "recovered", "ended")
_AMOUNTS = ("ead", "amount", "cash", "present_value")


def cells(frame: pd.DataFrame) -> list[list[object]]:
    """Rows of plain values, with None for a missing one."""
    return frame.astype(object).where(frame.notna(), None).to_numpy().tolist()


def _format(name: str) -> str:
    if name in (*_RATES, "rate", "discount_rate"):
        return "0.00%"
    return "#,##0.00" if name in _AMOUNTS or name.startswith("pv_") else "General"


def table(sheet: Sheet, frame: pd.DataFrame) -> int:
    """A frame under its own column names. Returns the header's row."""
    head, formats = sheet.header(*frame.columns), [_format(name) for name in frame.columns]
    for row in cells(frame):
        sheet.line(*row, format=formats)
    sheet.repeated = head, head
    return head


def _listing(book: Book, name: str, title: str, subtitle: str, frame: pd.DataFrame) -> tuple[Sheet, int]:
    widths = [max(15, 1.2 * len(column) + 2) for column in frame.columns]
    sheet = book.sheet(name, title, subtitle, widths)
    head = table(sheet, frame)
    sheet.frozen = head, 1
    return sheet, head


def _trace(book: Book, rows: pd.DataFrame, traced: pd.DataFrame, drawings: str) -> None:
    """Each present value, and each LGD, is a formula on the cells in sight."""
    subtitle = "Each flow is discounted to its default as XNPV does it. row is its row in the table of flows."
    sheet, head = _listing(book, "Trace", "Defaults traced flow by flow", subtitle, traced)
    at = {name: letter(position) for position, name in enumerate(traced.columns, start=1)}
    value = "{cash}{row}/(1+{rate}{row})^(MAX({date}{row}-{default_date}{row},0)/365)"
    for row in (head + 1 + traced.index[traced["cash"].notna()]).tolist():
        sheet.cells[row, len(at)] = Entry(F(value.format_map(at | {"row": row})), "value", "#,##0.00")
    sheet.heading("From the flows to the LGD")
    sheet.header("id", "default_date", "status", "ead", "PV of flows", "PV projected", "PV of drawings", "loss", "lgd")
    flows = traced.groupby(["id", "default_date"]).indices
    for case in rows.itertuples():
        own = [
            f"{at['present_value']}{head + 1 + position}" for position in flows.get((case.id, case.default_date), ())
        ]
        row, drawn = sheet.row, case.pv_drawings + case.pv_projected_drawings
        exposure = f"(D{row}+MAX(G{row},0))" if drawings == "exposure" else f"D{row}"
        sheet.line(
            *(case.id, case.default_date, case.status, case.ead),
            *(F(f"SUM({own[0]}:{own[-1]})") if own else 0, case.pv_projected, drawn),
            *(F(f"D{row}-E{row}-F{row}"), F(f"MAX(H{row},0)/{exposure}")),
            format=[*["#,##0.00"] * 8, "0.00%"],
        )


def write(book: Book, outcome: Outcome[RealisedSettings, RealisedResult]) -> None:
    result = outcome.result
    realised, too_long = result.realised, f"Only the first {MAX_REPORT_ROWS:,} are listed; the command's"
    rows = realised.rows
    if len(rows) <= MAX_REPORT_ROWS:
        subtitle = "An open case's lgd includes its projection. The fits, calibration and back-test take this table."
        _listing(book, "LGD by default", "Each default's LGD", subtitle, outcome.handed_over("rows"))
    else:
        book.sheet(
            "LGD by default", "Each default's LGD", "Too many to list; the command's --rows writes them all.", (90,)
        )
    if result.traced is not None:
        _trace(book, *result.traced, realised.rules.drawings)
    left_out = realised.left_out(MAX_REPORT_ROWS)
    if len(left_out):
        subtitle = f"{too_long} --ledger writes all." if len(left_out) == MAX_REPORT_ROWS else "No LGD rests on these."
        _listing(book, "Left out", "Flows left out", subtitle, left_out)
    if realised.reconciliation.loc["read", "flows"] <= _ALL_FLOWS:
        subtitle = "Filter by id to follow a default. To see its formulas, give the id under trace."
        _listing(book, "Ledger", "Every flow and its present value", subtitle, realised.trace())
