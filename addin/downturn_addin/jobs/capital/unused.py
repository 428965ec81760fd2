"""The columns that were not used. One that would change the answer is a warning, with its effect where that is
known."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from downturn import InputError
from downturn.capital import Capital
from downturn.capital.moves import Move, Rerun, move_to
from downturn.data.exposures import FIELDS, Exposures
from downturn.domain import Array, Interval
from downturn.regulation import RULES
from downturn.results import Finding, note, warning
from downturn.wording import listing
from downturn_addin.jobs.capital import measures
from downturn_addin.jobs.capital.classes import read_collateral
from downturn_addin.jobs.capital.reader import Reader, mend
from downturn_addin.jobs.capital.settings import CapitalSettings
from downturn_addin.jobs.common.headings import words_of
from downturn_addin.jobs.common.signs import ARREARS, sign_in
from downturn_addin.tables import headers
from downturn_addin.tables.column import Column
from downturn_addin.tables.table import Table

# The words in a header by which it may hold a field.
_RESEMBLES = {
    "maturity": r"maturity|\b(?:tenor|term|expiry)\b",
    "sales": r"\b(?:sales|turnover|revenues?)\b",
    "collateral": r"collateral|\bsecurity\b",
    "subordinated": r"subordinat|\b(?:seniority|junior)\b",
    "elbe": r"\belbe\b|best estimate",
}
_OF_DEFAULT = re.compile(rf"{ARREARS.pattern}|default|stage|status|perform|impair|\bnp[lea]\b|classification")
_OF_THE_PAST = re.compile(r"\b(?:prev|previous|prior|last|max|worst|ever|orig|original|origination|amount|amt)\b")
_UNDRAWN = re.compile(r"undrawn|off balance|\bccf\b")


def _trial(reader: Reader, name: str) -> Array | None:
    """A field as the reader would take it, had its column been named."""
    column, domain = reader.column(name), FIELDS.get(name)
    if name == "maturity" and column and (per_year := measures.per_year(column.header)) > 1:
        return column.reading.values / per_year
    readers: dict[str, Callable[[Reader], Array | None]] = {
        "maturity": measures.read_maturity,
        "sales": measures.read_sales,
        "collateral": read_collateral,
        "subordinated": lambda reader: reader.flags("subordinated") == 1,
    }
    return (
        reader.numbers(name, domain) if name not in readers and isinstance(domain, Interval) else readers[name](reader)
    )


@dataclass
class UnusedColumns:
    """`given` is the list that `capital` was worked out from."""

    table: Table
    settings: CapitalSettings
    given: Exposures
    capital: Capital
    rerun: Rerun

    def findings(self) -> Iterator[Finding]:
        unused = [column for column in self.table.columns if column.header not in self.table.roles.values()]
        if not unused:
            return
        yield note("columns_unused", f"Columns not used: {listing((column.header for column in unused), 20)}.")
        for column in unused:
            words = words_of(column.header)
            yield from self._of_a_field(column, words)
            yield from self._of_default(column, words)
            yield from self._of_amounts(column, words)

    def _kept(self, values: Array) -> Array:
        """Without the bad rows."""
        return values if values.size == len(self.given) else values[np.isin(self.table.rows, self.given.rows)]

    def _move(self, **columns: Array) -> Move | None:
        return move_to(self.given.with_columns(**columns), self.capital, self.rerun)

    def _could_count(self, name: str) -> bool:
        book = self.given
        if name in self.table.roles or getattr(self.settings, name):
            return False
        if name == "elbe":
            return bool(book.defaulted.any())
        return bool(RULES["secured_floors" if name == "collateral" else "has_maturity"][book["asset_class"]].any())

    def _of_a_field(self, column: Column, words: str) -> Iterator[Finding]:
        for name, pattern in _RESEMBLES.items():
            if not (re.search(pattern, words) and column.cells.filled.any() and self._could_count(name)):
                continue
            scratch = replace(self.table, roles={}, checks=[])
            naming: dict[str, Any] = {name: column.reference}
            reader, move = Reader(scratch, replace(self.settings, **naming)), None
            with suppress(InputError):
                if (values := _trial(reader, name)) is not None and reader.good.all():
                    move = self._move(**{name: self._kept(values)})
            # What cannot be read as its field is something else, but for maturity dates, which need as_of.
            if move or (move is None and name == "maturity" and measures.is_dated(reader, name)):
                in_years = "give it in years, and " * (name == "maturity" and measures.per_year(column.header) > 1)
                effect = f"would move {move}" if move else "would change capital"
                text = (
                    f'"{column.header}" was not used. As {name} it {effect}. If it is that, {in_years}'
                    f"{mend(name, column.header)}; if not, {mend(name, 'none')}."
                )
                yield warning("unused_column", text, effect=move.capital if move else None, setting=name)

    def _of_default(self, column: Column, words: str) -> Iterator[Finding]:
        """Unless the bank's own flag decides."""
        book = self.given
        if "defaulted" in book.given or self.settings.defaulted or not _OF_DEFAULT.search(words):
            return
        if headers.means(column.header, self.settings.options()["months_in_default"].meaning):
            shown = (column.reading.values > 0) | column.reading.unreadable
            remedy = "give them a PD of 1, or add a column of default flags"
        elif not _OF_THE_PAST.search(words):
            shown, remedy = sign_in(column).shows_default, mend("defaulted", column.header)
        else:
            return
        if (rows := self._kept(shown) & ~book.defaulted).any():
            move = self._move(pd=np.where(rows, 1.0, book["pd"]))
            text = f'"{column.header}" was not used, and seems to show defaults that count as performing: '
            text += f"{book.named(rows, 8)}." + (f" As defaults they would move {move}." if move else "")
            effect = move.capital if move else None
            yield warning("unused_column", f"{text} If they are, {remedy}.", effect=effect, setting="defaulted")

    def _of_amounts(self, column: Column, words: str) -> Iterator[Finding]:
        ead = words_of(self.table.roles.get("ead", ""))
        if re.search(r"\b(?:currency|ccy)\b", words) and not re.search(r"\b(?:eur|usd|gbp|lcy|rcy)\b", ead):
            currencies = column.labels().categories
            if len(currencies) > 1:
                text = (
                    f'"{column.header}" has {listing(currencies)}, but the EADs were added as they are. If they are '
                    "not in one currency, convert them."
                )
                yield warning("currencies", text, setting="ead")
        is_a_balance = not re.search(r"\bead\b|exposure", ead)
        if _UNDRAWN.search(words) and is_a_balance and (column.reading.values > 0).any():
            text = f'"{column.header}" was not used. The EAD must include the undrawn amounts that would be drawn.'
            yield warning("undrawn", text, setting="ead")
