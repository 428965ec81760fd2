"""Cash that would be missed, or counted in the wrong unit."""

import re
from collections.abc import Callable, Sequence

from downturn import InputError
from downturn.wording import listing
from downturn_addin.framework.settings import Settings
from downturn_addin.jobs.common.shapes.cash import HIGHEST_SHARE, CashColumn, headed_as_cash, largest, says_cumulative
from downturn_addin.jobs.common.shapes.columns import peek
from downturn_addin.jobs.common.shapes.panel import BALANCES
from downturn_addin.tables import headers
from downturn_addin.tables.column import Column
from downturn_addin.tables.table import Table

_LIKE_CASH = re.compile(r"recover|proceeds|cost|expens|collect|(?<![a-z])fees?(?![a-z])", re.IGNORECASE)
_NO_CASH = re.compile(r"date|rate|month|year|time|type|flag|code|score|status|amorti|expected|pct|%", re.IGNORECASE)
# Words that are as likely to head a driver, unless the figure changes from month to month.
_LIKE_MONTHLY_CASH = re.compile(r"sale|guarant|insur|legal|receipt|receiv|(?<!un)paid|payment|cash", re.IGNORECASE)
_NO_MONTHLY_CASH = re.compile(r"value|bal|schedul|due|miss|n(?:o|um|umber).?of|count|pv|last", re.IGNORECASE)


def refuse_two_scales(table: Table, settings: Settings, cash: Sequence[Column]) -> None:
    """Where the headers state them, as do "EAD (EUR)" and "Recoveries (EUR 000)"."""
    owed = filter(None, [peek(table, settings, "ead"), *table.candidates(BALANCES)[:1]])
    scales = {headers.scale(unit): each.header for each in (*owed, *cash) if (unit := headers.unit(each.header))}
    is_plain = re.search(r"^(?!net|gro)[a-z]{3}$|[$€£¥]", headers.unit(scales.get("", "")))
    if len(scales) - ("" in scales and not is_plain) > 1:
        raise InputError(
            f"{listing(scales.values())} are in different units, by their headers; give all amounts in one unit"
        )


def warn_of_unused(
    table: Table, settings: Settings, cash: Sequence[CashColumn], moves: Callable[[Column], bool] | None = None
) -> None:
    """Amounts that look like costs or recoveries, under a header that was not counted. In a panel, `moves` says
    whether a column changes within a default."""

    def is_like_cash(column: Column) -> bool:
        header = column.header
        if _NO_CASH.search(header) or says_cumulative(header):
            return False
        if _LIKE_CASH.search(header):
            return True
        return bool(
            moves and _LIKE_MONTHLY_CASH.search(header) and not _NO_MONTHLY_CASH.search(header) and moves(column)
        )

    if getattr(settings, "costs", ()):
        return
    known = {column.position for column in (*(each.column for each in cash), *headed_as_cash(table, settings))}
    others = (column for column in table.columns if column.position not in known)
    if unused := [column.header for column in others if is_like_cash(column) and largest(column) > HIGHEST_SHARE]:
        text = (
            f"Not counted, though headed like cash: {listing(unused)}. Name each column of costs with costs, and add "
            "any other recoveries to those that were counted."
        )
        table.warn("unused_cash", text, setting="costs")
