"""A DataFrame as a table on a sheet, with columns as wide as what they hold."""

import math
from collections.abc import Collection, Mapping

import pandas as pd

from downturn_addin.sheets.formats import FLAG
from downturn_addin.sheets.model import Book, Entry, Sheet

_NARROWEST, _WIDEST, _PROSE = 11, 40, 60
_PAGE_WIDTH = 250  # of the columns on one printed page
_SCREEN_WIDTH = 130  # of the columns in sight, over which a subtitle wraps


def cells(frame: pd.DataFrame) -> list[list[object]]:
    """Rows of plain values, with None for a missing one."""
    return frame.astype(object).where(frame.notna(), None).to_numpy().tolist()


def amount_width(largest: float) -> int:
    """Of a column that shows this amount with its cents and a sign. In a narrower one Excel would show ####."""
    return len(f"{largest:,.2f}") + 2


def _width(header: str, values: pd.Series, shown: str) -> float:
    if values.dtype.kind in "fiu":
        largest = values.astype(float).abs().max() * (100 if shown.endswith("%") else 1)
        longest = amount_width(largest)
    elif values.dtype.kind == "M":
        longest = len("yyyy-mm-dd") + 2
    else:
        longest = max((len(str(value)) for value in values.dropna().unique()), default=0) + 2
    return max(_NARROWEST, 1.2 * len(header) + 2, min(longest, _WIDEST))


def table(sheet: Sheet, frame: pd.DataFrame, formats: Mapping[str, str], prose: Collection[str] = ()) -> int:
    """Under the frame's own headers, which head every printed page. Returns their row.

    The columns of `prose` hold sentences, which stand to the left and wrap.
    """
    head = sheet.header(*frame.columns)
    for column, (name, values) in enumerate(frame.items(), start=1):
        shown = FLAG if values.dtype == bool else formats.get(str(name), "General")
        style = "remark" if name in prose else "label" if column == 1 else "value"
        filled = values.notna().to_numpy()
        rows = (head + 1 + filled.nonzero()[0]).tolist()
        for row, value in zip(rows, values[filled].astype(object).tolist(), strict=True):
            sheet.cells[row, column] = Entry(value, style, shown)
            if style != "value" and isinstance(value, str) and len(value) > sheet.widths[column - 1]:
                sheet.fit_text(row, column, value)
        if name in prose:
            sheet.cells[head, column] = Entry(name, "header_remark")
    sheet.row += len(frame)
    sheet.repeated = head, head
    return head


def wide_sheet(book: Book, name: str, title: str, subtitle: str, widths: list[float]) -> Sheet:
    """Its title and subtitle stay in sight, and it prints on as many pages across as its type needs to be read."""
    in_sight = [at for at in range(1, len(widths) + 1) if sum(widths[:at]) <= _SCREEN_WIDTH] or [1]
    sheet = book.sheet(name, title, subtitle, widths[: in_sight[-1]])
    sheet.widths, sheet.pages_wide = widths, math.ceil(sum(widths) / _PAGE_WIDTH)
    return sheet


def listing(
    book: Book,
    name: str,
    title: str,
    subtitle: str,
    frame: pd.DataFrame,
    formats: Mapping[str, str],
    prose: Collection[str] = (),
) -> Sheet:
    """A table alone on a sheet, where another job can take it."""
    widths = [
        _PROSE if header in prose else _width(str(header), values, formats.get(str(header), ""))
        for header, values in frame.items()
    ]
    sheet = wide_sheet(book, name, title, subtitle, widths)
    sheet.frozen = table(sheet, frame, formats, prose), 1
    return sheet
