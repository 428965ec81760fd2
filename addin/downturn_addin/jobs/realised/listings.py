"""The sheets that list defaults and flows. Their headers are those of the CSV files, so other jobs can read them."""

import pandas as pd

from downturn_addin.framework.outcome import Outcome
from downturn_addin.jobs.common import listings
from downturn_addin.jobs.realised.run import RealisedResult
from downturn_addin.jobs.realised.settings import RealisedSettings
from downturn_addin.limits import MAX_REPORT_ROWS
from downturn_addin.sheets.formats import AMOUNT, RATE
from downturn_addin.sheets.listing import amount_width
from downturn_addin.sheets.model import Book, Entry, F, letter

_ALL_FLOWS = 5_000  # up to which every flow is listed
_ROWS = (
    "A row for each default, with its realised LGD and the present values behind it, in the columns that start with "
    "pv. An open case's LGD includes its projected recoveries. The pools, the calibration, the back-test and the fits "
    "take this table."
)
_SUMS = (
    *("Default", "Default date", "Status", "EAD", "Present value of flows", "Present value of projection"),
    *("Present value of drawings", "Loss", "LGD"),
)


def _trace(book: Book, rows: pd.DataFrame, traced: pd.DataFrame, drawings: str) -> None:
    """Each present value, and each LGD, is a formula on the cells in sight."""
    subtitle = (
        "The flows of the chosen defaults, each discounted to its default date as Excel's XNPV does it, and the LGDs "
        "that follow. The column row says where to find each in the table of flows."
    )
    sheet = listings.write(book, "Trace", "Defaults traced flow by flow", subtitle, traced)
    head, least = sheet.frozen[0], max(15, amount_width(2 * rows["ead"].max()))
    sheet.widths = [max(width, least) for width in sheet.widths]  # the sums stand in the same columns
    at = {name: letter(position) for position, name in enumerate(traced.columns, start=1)}
    value = "{cash}{row}/(1+{rate}{row})^(MAX({date}{row}-{default_date}{row},0)/365)"
    for row in (head + 1 + traced.index[traced["cash"].notna()]).tolist():
        sheet.cells[row, len(at)] = Entry(F(value.format_map(at | {"row": row})), "value", AMOUNT)
    sheet.heading("From the flows to the LGD")
    sheet.header(*_SUMS)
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
            format=[*[AMOUNT] * 8, RATE],
        )


def write(book: Book, outcome: Outcome[RealisedSettings, RealisedResult]) -> None:
    result, realised = outcome.result, outcome.result.realised
    if len(realised.rows) > MAX_REPORT_ROWS:
        listings.too_many(book, "LGD by default", "Each default's LGD", "--rows")
    elif "rows" not in outcome.unlisted:
        listings.write(book, "LGD by default", "Each default's LGD", _ROWS, outcome.handed_over("rows"))
    if result.traced is not None:
        _trace(book, *result.traced, realised.rules.drawings)
    left_out = realised.left_out(MAX_REPORT_ROWS)
    if len(left_out):
        subtitle = "The cash flows on which no LGD rests, each with the reason."
        if len(left_out) == MAX_REPORT_ROWS:
            subtitle += f" Only the first {MAX_REPORT_ROWS:,} are listed; at the command line, --ledger writes all."
        listings.write(book, "Left out", "Flows left out", subtitle, left_out)
    if realised.reconciliation.loc["read", "flows"] <= _ALL_FLOWS:
        subtitle = (
            "Each cash flow that was read, whether it was used, and its value at the default date. Filter by id to "
            "follow one default. To see the formulas, run again with that id to trace."
        )
        listings.write(book, "Ledger", "Every flow and its present value", subtitle, realised.trace())
