"""The sheet into which the list is pasted."""

from dataclasses import dataclass

from downturn.data.exposures import FIELDS
from downturn.regulation import ASSET_CLASS
from downturn_addin.sheets.model import DropDown, Rule, Sheet, given, letter
from downturn_templates import samples
from downturn_templates.study import Study

AMOUNT = "#,##0"
PRINTED_ROWS = 50
_FORMATS = {"ead": AMOUNT, "pd": "0.00%", "lgd": "0.0%", "elbe": "0.0%", "elgd": "0.0%"}
_RULES: dict[str, Rule] = {
    **FIELDS,
    "asset_class": DropDown(ASSET_CLASS.words, others=True),
    "subordinated": DropDown(("yes", "no")),
}


@dataclass(frozen=True)
class LoanSheet:
    """After the `fields` come two columns that the workings fill: each row's status and its fault."""

    sheet: Sheet
    fields: list[str]
    rows: range

    def cells(self, row: int) -> dict[str, str]:
        return {name: f"{self.sheet.name}!{letter(at)}{row}" for at, name in enumerate(self.fields, start=1)}

    def column(self, name: str) -> str:
        return self.sheet.ref(self.rows[0], self.fields.index(name) + 1, self.rows[-1])


def write(study: Study, room: int) -> LoanSheet:
    sheet = study.sheet(
        "Loans",
        "The loans or pools",
        f"These are simulated: clear them, and paste up to {room:,} rows of yours. A row needs its asset_class, ead, "
        "pd and lgd, the long-run average. A pd of 100% marks a default, and elbe is its best estimate of loss. "
        f"Maturity is in years and sales in millions of euro. The first {PRINTED_ROWS} rows are set to print.",
        (14, 16, 16, 13, 8.5, 7, 9, 7, 14, 6, 6, 7, 7, 13, 11, 12),
    )
    sample = samples.table("simulated_loans")
    fields = [*sample.columns, "elgd", "subordinated"]
    head = sheet.header(*fields, "Status", "Fault in")
    sheet.frozen, sheet.heights[2] = (head, 1), 40
    records = sample.to_dict("records")
    for at in range(room):
        record = records[at] if at < len(records) else {}
        sheet.line(*(given(record.get(name), _FORMATS.get(name, "General"), _RULES.get(name)) for name in fields))
    sheet.print_area = sheet.area(1, 1, head + PRINTED_ROWS, len(sheet.widths))
    return LoanSheet(sheet, fields, range(head + 1, sheet.row))
