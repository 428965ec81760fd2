"""Values as they cross xlwings' COM bridge, unconverted.

xlwings' own conversion makes #N/A a blank, #SPILL! a number, and a column a row, so both directions are raw.

The add-in assumes the following of xlwings, and uses nothing of `xlwings.pro`. It was read in the source of 0.37.0,
0.37.4 and 0.37.8, so read it again before allowing a later release.

- The `raw` converter passes arguments and results untouched (conversion/standard.py).
- `CallUDF` needs no workbook or caller. It makes a 1×1 result a value, and one row a flat array (com_server.py,
  udfs.py).
- An omitted argument arrives as `_OMITTED`, and an error as its `CVErr` number plus `_ERROR_BASE` (udfs.py,
  _xlwindows.py).
- `XLPy` needs only `XLPyCommand`, `XLPyLoadDLL` and the DLL's declarations (xlwings_custom_addin.bas).
- The DLL fills in `$(CLSID)`, keeps one connection for each command, passes the command and the environment in the PC's
  code page, and waits up to two minutes. That is from src/xlwingsdll/config.cpp, in a public copy of unknown version,
  and from its behaviour under Wine.
"""

from collections.abc import Callable
from itertools import chain, zip_longest
from typing import Any

import xlwings

from downturn_addin.values import ERROR_CODES, VALUE, CellError, Rows

_ERROR_BASE, _OMITTED = -2146828288, -2147352572
# A result cannot be an error on this bridge. It travels as "#NUM! [Downturn] reason", and our VBA makes it one.
MARKER = " [Downturn] "
# Further down, an error travels without its reason: a million blank rows would send over 100 MB of them.
_ROWS_WITH_REASONS = 1000
# One text of over 255 UTF-16 units turns a whole array into #VALUE!. One is kept for the space that `_marked` may add.
_TEXT_LIMIT = 254
_SENTENCE_LABELS = ("warning", "note")


def _cell(value: Any) -> Any:
    if type(value) is not int:  # Excel's numbers are all floats
        return value
    if value == _OMITTED:
        return None
    return CellError(ERROR_CODES.get(value - _ERROR_BASE, VALUE)) if 2000 <= value - _ERROR_BASE < 2100 else value


def from_excel(value: Any) -> Any:
    if not isinstance(value, list | tuple):
        return _cell(value)
    rows = value if value and isinstance(value[0], list | tuple) else [value]
    return [[_cell(cell) for cell in row] for row in rows] if int in set(map(type, chain.from_iterable(rows))) else rows


def _pieces(text: str) -> list[str]:
    """Parts that Excel takes, and that join to give the text. They end at a space where there is one."""
    pieces = []
    while len(text.encode("utf-16-le", "surrogatepass")) > 2 * _TEXT_LIMIT:
        end = _TEXT_LIMIT
        while len(text[:end].encode("utf-16-le", "surrogatepass")) > 2 * _TEXT_LIMIT:
            end -= 1
        end = text.rfind(" ", 1, end) + 1 or end
        pieces.append(text[:end])
        text = text[end:]
    return [*pieces, text]


def _continued(rows: Rows) -> Rows:
    """The rows, with the rest of each long text on further rows, in the same column.

    A warning or a note goes on directly below, under the same label: no row after one has a fixed place. Any other row
    goes on after the last, so that no figure moves.
    """
    kept: Rows = []
    after: Rows = []
    for number, row in enumerate(rows, start=1):
        columns = [_pieces(cell) if isinstance(cell, str) else [cell] for cell in row]
        first, *rest = map(list, zip_longest(*columns, fillvalue=""))
        kept.append(first)
        for more in rest:
            sentence = row[0] in _SENTENCE_LABELS
            more[0] = more[0] or (row[0] if sentence else f"row {number}, continued")
            (kept if sentence else after).append(more)
    return kept + after


def _marked(cell: Any, with_reason: bool) -> Any:
    if isinstance(cell, CellError):
        return _pieces(f"{cell.code}{MARKER}{cell.reason if with_reason else ''}")[0]
    return " " + cell if isinstance(cell, str) and cell.startswith("#") and MARKER in cell else cell


def to_excel(result: Any) -> Rows:
    """Always rows: `CallUDF` indexes a raw result twice."""
    rows = result if isinstance(result, list) else [[result]]
    kinds = set(map(type, chain.from_iterable(rows)))
    if kinds == {float}:
        return rows
    if any(issubclass(kind, str) for kind in kinds):
        rows = _continued(rows)
    return [[_marked(cell, at < _ROWS_WITH_REASONS) for cell in row] for at, row in enumerate(rows)]


def raw_function(
    function: Callable[..., Rows], helps: dict[str, str], category: str = "xlwings"
) -> Callable[..., Rows]:
    """Declare an xlwings UDF whose arguments and result pass raw. Off Windows the decorators do nothing."""
    for name, text in helps.items():
        function = xlwings.arg(name, "raw", doc=text)(function)
    return xlwings.func(category=category)(xlwings.ret("raw")(function))
