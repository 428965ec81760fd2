"""The fields that come in more than one form: maturity and time in default, as numbers or dates, and amounts."""

import re

import numpy as np

from downturn import InputError
from downturn.basel import MATURITY, SALES
from downturn.data.exposures import MONTHS
from downturn.data.periods import parts_of, read_date
from downturn.domain import Array
from downturn_addin.jobs.capital.reader import Reader, mend
from downturn_addin.jobs.capital.settings import SALES_UNITS
from downturn_addin.jobs.common.headings import words_of
from downturn_addin.tables import headers

_A_DATE = "a date such as 2030-12-31, written as the others are"
# Typical sales, as written. Few books have a median of 5 billion, and hardly any firm passes 100 billion.
_HIGH_FOR_MILLIONS, _NOT_MILLIONS, _PLAINLY_EURO = 5e3, 1e5, 1e6


def _days(reader: Reader, name: str) -> Array:
    reader.dated.add(name)
    reading = reader.found[name].date_reading
    reader.reject(name, reading.unreadable, _A_DATE)
    return reading.values


def is_dated(reader: Reader, name: str) -> bool:
    """Whether the field has a column, and most of its first cells name a day."""
    if reader.stated(name) or (column := reader.column(name)) is None:
        return False
    cells = [parts_of(column.cells[at]) or {} for at in np.flatnonzero(column.cells.filled)[:200]]
    return 2 * sum("d" in parts or "first" in parts for parts in cells) > len(cells)


def _as_of(reader: Reader, name: str, needed: Array) -> Array:
    stated = reader.stated("as_of")
    if day := stated and read_date(stated):
        return np.full(reader.size, np.datetime64(day, "D"))
    if stated or reader.column("as_of") is None:
        raise InputError(
            f'"{reader.found[name].header}" holds dates, so the reporting date is needed; '
            f"{mend('as_of', 'DATE')}, with a date such as 2025-12-31 or the header of its column",
            setting="as_of",
        )
    days = reader.found["as_of"].date_reading.values
    reader.reject("as_of", np.isnat(days) & needed, _A_DATE)
    return days


def per_year(header: str) -> int:
    """How many of the units that a header names make a year."""
    words = words_of(header)
    return 12 if re.search(r"month|\bmths?\b", words) else 365 if re.search(r"\bdays?\b", words) else 1


def read_maturity(reader: Reader) -> Array | None:
    """Years. From a date they are the days left over 365, and 0 once it has passed."""
    if is_dated(reader, "maturity"):
        due = _days(reader, "maturity")
        years = (due - _as_of(reader, "maturity", ~np.isnat(due))) / np.timedelta64(365, "D")
        if (years < 0).sum() > (years >= 0).sum():
            reader.table.warn(
                "matured", "Most maturity dates are before the reporting date. Check as_of.", setting="as_of"
            )
        return np.clip(years, MATURITY.low, MATURITY.high)
    values, column = reader.unchecked("maturity"), reader.found.get("maturity")
    if column and per_year(column.header) > 1:
        raise InputError(
            f'"{column.header}" is in another unit; give maturity in years, or as dates', setting="maturity"
        )
    if values is not None:
        reader.check("maturity", values, MATURITY)
    return values


def read_months_in_default(reader: Reader, defaulted: Array) -> Array:
    """From dates they are whole calendar months: 31 December to 30 June is six."""
    name = "months_in_default"
    if is_dated(reader, name):
        start = _days(reader, name)
        first, last = (day + np.timedelta64(1, "D") for day in (start, _as_of(reader, name, ~np.isnat(start))))
        first_month, last_month = first.astype("datetime64[M]"), last.astype("datetime64[M]")
        months = (last_month - first_month) / np.timedelta64(1, "M") - (last - last_month < first - first_month)
        reader.reject(name, defaulted & (months < 0), "a default date that is not after the reporting date")
        return months
    values = reader.unchecked(name)
    if values is None and not defaulted.any():
        return np.full(reader.size, np.nan)
    if values is None:
        raise InputError(f"elbe_curve needs each default's age, but {reader.table.lacks(name)}", setting=name)
    column = reader.found.get(name)
    if column and re.search(r"year|day|quarter", headers.unit(column.header)):
        raise InputError(f'"{column.header}" is in another unit; give months, or default dates', setting=name)
    reader.check(name, values, MONTHS, defaulted)
    return values


def _header(reader: Reader, name: str) -> str:
    """As `headers.scale` takes it."""
    header = reader.found[name].header if name in reader.found else ""
    return re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", header).casefold()


def euro_per_unit(reader: Reader, name: str) -> float:
    """As the header of an amount states it, or else the EAD's."""
    scale = headers.scale(_header(reader, name)) or headers.scale(_header(reader, "ead")) or "euro"
    return round(SALES_UNITS[scale] / SALES_UNITS["euro"])


def _sales_unit(reader: Reader, values: Array) -> str:
    """The setting's, or the header's, or else what the size of the numbers leaves possible."""
    header = _header(reader, "sales")
    if unit := reader.settings.sales_unit or headers.scale(header):
        return unit
    positive = values[values > 0]
    typical = np.median(positive) if positive.size else 0
    seen, units = (
        f"sales are typically {typical:,.0f}",
        f"{mend('sales_unit', 'UNIT')}, one of {', '.join(SALES_UNITS)}",
    )
    if typical >= _PLAINLY_EURO or (typical >= _HIGH_FOR_MILLIONS and re.search(r"eur|€|units", header)):
        reader.table.note(
            "sales_unit", f"The {seen}, so they were read as euro. If they are not, {units}.", setting="sales_unit"
        )
        return "euro"
    if typical >= _NOT_MILLIONS:
        raise InputError(f"{seen}, which could be euro or thousands of euro; {units}", setting="sales_unit")
    if typical >= _HIGH_FOR_MILLIONS:
        reader.table.warn(
            "sales_unit",
            f"The {seen}, and were read as millions of euro. If they are not, {units}.",
            setting="sales_unit",
        )
    return "millions"


def read_sales(reader: Reader) -> Array | None:
    """Millions of euro."""
    values = reader.unchecked("sales")
    if values is None:
        return None
    millions = (values * SALES_UNITS[_sales_unit(reader, values)]).round(9)  # so that 500 million stays at the limit
    reader.check("sales", millions, SALES)
    return millions
