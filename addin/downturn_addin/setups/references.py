"""How a set-up sheet names a table. It can name only cells of its own workbook: nothing here opens or runs anything."""

import re
from collections.abc import Mapping

import formualizer

from downturn import InputError
from downturn.wording import listing
from downturn_addin.setups.workbook import LAST_COLUMN, LAST_ROW, Area, Contents
from downturn_addin.sheets.model import letter, quoted
from downturn_addin.tables.files import split_range
from downturn_addin.values import shown
from downturn_addin.xlsx.formulas import tokens

_MEND = "pick one of this workbook's sheets or Tables from the list, or type its cells, such as Data!A1:F40"
_WHOLE_TABLE = re.compile(r"([^\[\]!]+)(?:\[(?:#All|#Data|\[#Headers\], ?\[#Data\])?\])?", re.IGNORECASE)


def _description(area: Area) -> str:
    if area.table:
        return f"Table {area.table}"
    if area.bottom < LAST_ROW:
        return f"{area.sheet}, {area.address.replace('$', '')}"
    columns = f"{area.sheet}, columns {letter(area.left)} to {letter(area.right)}"
    return columns if area.top == 1 else f"{columns} from row {area.top}"


def live_formula(area: Area) -> str:
    """It shows a description, and holds a reference that Excel keeps right when cells move or sheets are renamed.

    >>> live_formula(Area("My data", 1, 1, LAST_ROW, 3))
    'IF(COLUMNS(\\'My data\\'!$A:$C),"My data, columns A to C")'
    """
    return f"IF(COLUMNS({area.reference}),{quoted(_description(area))})"


def _reference_in(formula: str) -> str:
    if "#REF!" in formula:
        raise InputError(f"its cells were deleted; {_MEND}")
    try:
        words = tokens(formula)
    except formualizer.TokenizerError:
        words = []
    references = [word.value for word in words if word.subtype == formualizer.TokenSubType.Range]
    functions = [word.value.upper() for word in words if word.token_type == formualizer.TokenType.Func]
    plain = len(words) == 1 or functions == ["IF(", "COLUMNS(", ")", ")"]
    if len(references) != 1 or not plain:
        raise InputError(f"{shown(formula)} is not one plain reference; {_MEND}")
    return str(references[0])


def _named(areas: Mapping[str, Area], name: str) -> Area | None:
    return next((areas[key] for key in areas if key.casefold() == name.casefold()), None)


def whole_sheet(used: Area) -> Area:
    return Area(used.sheet, 1, 1, LAST_ROW, used.right)


def resolve(typed: str, contents: Contents) -> Area:
    """The cells that a formula refers to, or that a text names: a Table, a sheet, or a sheet and its cells."""
    is_formula = typed.startswith("=")
    text = _reference_in(typed) if is_formula else typed.strip()
    name = _WHOLE_TABLE.fullmatch(text)
    if name and (table := _named(contents.tables, name[1])):
        return table
    if not is_formula and (sheet := _named(contents.sheets, text)):
        return whole_sheet(sheet)
    try:
        sheet_name, (left, top, right, bottom) = split_range(text)
    except InputError:
        sheet_name = None
    # Excel takes the opening apostrophe of a typed 'My data'!A:D for its own.
    if sheet_name is None or (sheet := _named(contents.sheets, sheet_name.rstrip("'"))) is None:
        raise InputError(f"{shown(text)} is not in this workbook, which has {listing(contents.sheets, 6)}; {_MEND}")
    return Area(sheet.sheet, top, left, bottom or LAST_ROW, right or LAST_COLUMN)
