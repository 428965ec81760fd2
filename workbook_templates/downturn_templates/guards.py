"""A cleared input gives #N/A. Excel's arithmetic would take it as 0, and data validation does not stop Delete."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial

from xlsxwriter.utility import xl_cell_to_rowcol

from downturn.domain import Choice
from downturn_addin.functions import FUNCTIONS
from downturn_addin.sheets.model import Book, Entry, F, Sheet
from downturn_addin.xlsx.formulas import tokens

_CELL = re.compile(r"(?:'?(?P<sheet>[^!']+)'?!)?(?P<cell>\$?[A-Z]{1,3}\$?\d+)")


def whole(formula: str, area: str) -> str:
    """The formula, unless a cell of the range has been cleared. SUM and its like would pass over that cell."""
    return f"IF(COUNTBLANK({area})>0,NA(),{formula})"


def total_of(area: str) -> F:
    return F(whole(f"SUM({area})", area))


def _input(book: Book, sheet: Sheet, reference: str) -> Entry | None:
    """The input that a name or an address means, unless it starts blank and so is optional."""
    match = _CELL.fullmatch(book.names.get(reference, reference))
    if match is None:
        return None
    home = next(each for each in book.sheets if each.name == (match["sheet"] or sheet.name))
    row, column = xl_cell_to_rowcol(match["cell"])
    entry = home.cells.get((row + 1, column + 1))
    is_input = entry and entry.style.startswith("input") and entry.domain is not None and entry.value is not None
    return entry if is_input else None


def _minds_a_blank(function: str, position: int) -> bool:
    """Whether this argument of one of our functions refuses a blank, or has a default such as alpha's 0.999."""
    if function not in FUNCTIONS:
        return False
    arg = FUNCTIONS[function].args[position]
    return arg.required or (isinstance(arg.default, float) and arg.default != 0)


def _guarded(formula: str, input_at: Callable[[str], Entry | None]) -> str:
    words = [token.value for token in tokens(formula)]
    out, calls = [], [("", 0)]  # each open bracket's function, and the argument that it has reached
    for before, word, after in zip(["", *words[:-1]], words, [*words[1:], ""], strict=True):
        if word.endswith(("(", "{")):
            calls.append((word[:-1], 0))
        elif word in (")", "}"):
            calls.pop()
        elif word == ",":
            calls[-1] = calls[-1][0], calls[-1][1] + 1
        entry = input_at(word)
        is_argument = before.endswith(("(", ",")) and after in (",", ")")
        if (
            entry is None
            or f"ISNUMBER({word})" in formula
            or before == "&"
            or (is_argument and _minds_a_blank(*calls[-1]))
        ):
            out.append(word)
        else:
            out.append(f"IF({'ISTEXT' if isinstance(entry.domain, Choice) else 'ISNUMBER'}({word}),{word},NA())")
    return "".join(out)


def guard_inputs(book: Book) -> None:
    """Make each formula test the single inputs that it uses. One that reads a range of inputs needs `whole`."""
    for sheet in book.sheets:
        input_at = cache(partial(_input, book, sheet))
        for place, entry in sheet.cells.items():
            if isinstance(entry.value, F):
                guarded = replace(entry.value, text=_guarded(entry.value.text, input_at))
                sheet.cells[place] = replace(entry, value=guarded)
