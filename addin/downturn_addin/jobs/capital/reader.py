"""Each field of a loan list, from its column or one value for every row. A row that cannot be read is set aside."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from downturn import InputError
from downturn.data.exposures import REQUIRED
from downturn.domain import Array, Interval
from downturn_addin.jobs.capital.settings import CapitalSettings
from downturn_addin.tables.column import Column
from downturn_addin.tables.table import Table
from downturn_addin.values import plain_number

_FLAGS = {"yes": 1.0, "true": 1.0, "1": 1.0, "no": 0.0, "false": 0.0, "0": 0.0}
_PERCENT_SAMPLE = 20_000  # rows enough to tell a column's typical size


def mend(setting: str, value: str) -> str:
    """A setting as it is typed in a workbook, and on the command line."""
    typed = f'"{value}"' if " " in value else value
    return f"set {setting}={value} (--{setting.replace('_', '-')} {typed})"


@dataclass(frozen=True)
class Fault:
    """The rows, by position, whose cell in one column is not what is `wanted`."""

    column: Column
    places: Array
    wanted: str
    is_unknown_class: bool = False

    def reasons(self) -> Iterator[tuple[int, str]]:
        """Each row's number and reason."""
        for at in self.places.tolist():
            yield int(self.column.rows[at]), str(self.column.fault(at, self.wanted))


class Reader:
    """`good` marks the rows that have no fault yet. `found` has the column of each field that has one."""

    def __init__(self, table: Table, settings: CapitalSettings) -> None:
        self.table, self.settings, self.size = table, settings, table.rows.size
        self.good = np.ones(self.size, bool)
        self.faults: list[Fault] = []
        self.found: dict[str, Column] = {}
        self.dated: set[str] = set()  # the fields that came as dates

    def reject(self, name: str, mask: Array, wanted: str, *, is_unknown_class: bool = False) -> None:
        column = self.found.get(name)
        if not mask.any():
            return
        if column is None:
            raise InputError(f"{name} is {getattr(self.settings, name)} for every row; give {wanted}", setting=name)
        if mask.all() and name not in REQUIRED:
            raise InputError(f"{column.fault(0, wanted)}, or {mend(name, 'none')}", setting=name)
        if (places := np.flatnonzero(mask & self.good)).size:
            self.faults.append(Fault(column, places, wanted, is_unknown_class))
            self.good[places] = False

    def stated(self, name: str) -> str:
        """The setting, unless it names a column."""
        text = getattr(self.settings, name) or ""
        return "" if text and self.table.lookup(text, name) else text

    def column(self, name: str) -> Column | None:
        column = self.table.find(name, getattr(self.settings, name))
        if column is None and name in REQUIRED:
            one = "class" if name == "asset_class" else "number"
            raise InputError(f"{self.table.lacks(name)}, which also takes one {one} for every row", setting=name)
        if column is not None:
            self.found[name] = column
        return column

    def flags(self, name: str) -> Array:
        """1, 0, or NaN where nothing is said."""
        if (flag := _FLAGS.get(self.stated(name).lower())) is not None:
            return np.full(self.size, flag)
        column = self.column(name)
        if column is None:
            return np.full(self.size, np.nan)
        self.reject(name, column.flag_reading.unreadable, "1 or 0, yes or no, TRUE or FALSE")
        return column.flag_reading.values

    def unchecked(self, name: str) -> Array | None:
        """A field's numbers, NaN where a cell is missing; None if the field is not given at all."""
        if (number := plain_number(self.stated(name))) is not None:
            return np.full(self.size, number)
        column = self.column(name)
        if column is None:
            return None
        self.reject(name, column.reading.unreadable, "a number")
        return column.reading.values

    def check(self, name: str, values: Array, domain: Interval, among: Array | bool = True) -> None:
        """Reject those of the rows `among` that are out of the domain, or blank in a required field."""
        bad = ~domain.holds(values) & among
        if name not in REQUIRED:
            bad &= ~np.isnan(values)
        if name not in self.found and bad.any():
            raise InputError(domain.reason(name, values[bad.argmax()]), setting=name)
        self.reject(name, bad, domain.wanted)

    def numbers(self, name: str, domain: Interval, among: Array | bool = True) -> Array | None:
        values = self.unchecked(name)
        if values is not None:
            if domain.is_rate and name in self.found:
                self._check_percents(name, np.where(among, np.abs(values), np.nan), domain.high)
            self.check(name, values, domain, among)
        return values

    def _check_percents(self, name: str, sizes: Array, most: float) -> None:
        """In a column of percents the values below 1 would pass for fractions, so the whole column is refused."""
        column, large = self.found[name], sizes > most
        small = sizes[sizes < 1] if name == "pd" else np.empty(0)
        typical = np.median(small[:: small.size // _PERCENT_SAMPLE + 1]) if small.size else 0
        count = np.count_nonzero(large)
        if count and (typical > 0.1 or (count > 1 and count >= np.count_nonzero(sizes <= most) / 4)):
            raise column.percent_error(int(large.argmax()))
        self.table.checks += column.check_unit()
        if typical > 0.2 and column.divisor == 1 and not column.unit_is_sure and column.reading.bare.any():
            self.table.warn(
                "unit",
                f"The typical PD is {typical:.0%}. If the column holds percents, set percent={column.header}.",
                setting="percent",
            )
