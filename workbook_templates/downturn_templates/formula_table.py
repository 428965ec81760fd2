"""A table of inputs and formulas in which every row is worked the same way."""

from collections.abc import Sequence
from dataclasses import dataclass

from downturn_addin.sheets.model import Entry, F, Rule, Sheet, given, letter


@dataclass(frozen=True)
class FormulaColumn:
    """`formula` names cells of its own row in braces, the cells next to those as {name_above} and {name_below}, a
    column down to the row as {name_so_far}, and the row's {number}. Without a formula the column is an input."""

    name: str
    title: str
    format: str = "General"
    formula: str = ""
    rule: Rule | None = None


def table(
    sheet: Sheet,
    prefix: str,
    columns: Sequence[FormulaColumn],
    room: int,
    rows: Sequence[Sequence[object]] = (),
    gate: str = "",
) -> int:
    """Columns are defined as `prefix_name`. A formula after the `gate` column is blank where that one is.

    Returns the header's row.
    """
    head = sheet.header(*(column.title for column in columns))
    for at in range(room):
        places: dict[str, object] = {"number": at + 1}
        for position, column in enumerate(columns, start=1):
            for suffix, down in (("", 0), ("_above", -1), ("_below", 1)):
                places[column.name + suffix] = f"{letter(position)}{sheet.row + down}"
            places[f"{column.name}_so_far"] = f"{sheet.area(head + 1, position)}:{letter(position)}{sheet.row}"
        given_values, cells, gated = iter(rows[at] if at < len(rows) else ()), [], False
        for column in columns:
            if column.formula:
                formula = f'IF({{{gate}}}="","",{column.formula})' if gated else column.formula
                cells.append(Entry(F(formula.format_map(places)), "value", column.format))
            else:
                cells.append(given(next(given_values, None), column.format, column.rule))
            gated |= column.name == gate
        sheet.line(*cells)
    for position, column in enumerate(columns, start=1):
        sheet.define(f"{prefix}_{column.name}", head + 1, position, head + room)
        if column.name == "check":
            sheet.flagged.append(sheet.area(head + 1, position, head + room))
    return head
