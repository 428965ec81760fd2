"""Each field of a loan list, from its column or one value for every row. A row that cannot be read is set aside."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from downturn import InputError
from downturn.data.exposures import REQUIRED
from downturn.domain import Array, Interval
from downturn.wording import listing
from downturn_addin.jobs.capital.settings import CapitalSettings
from downturn_addin.jobs.common.headings import NEVER_LOOSELY, loosely_headed
from downturn_addin.jobs.common.signs import A_FLAG, read_flags
from downturn_addin.tables.column import Column
from downturn_addin.tables.table import Table
from downturn_addin.values import plain_number

_FLAGS = {"yes": 1.0, "true": 1.0, "1": 1.0, "no": 0.0, "false": 0.0, "0": 0.0}
_FLAG_WORDS = {  # patterns for yes and for no
    "subordinated": (
        r"(?:senior )?subordinated|sub|junior|mezzanine",
        r"senior(?:[\W_](?:un)?secured)?|unsubordinated",
    ),
    "sme": ("sme", r"non[\W_]?sme"),
}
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
        self.required = list(REQUIRED)
        self.faults: list[Fault] = []
        self.found: dict[str, Column] = {}
        self.dated: set[str] = set()  # the fields that came as dates
        self.first_faults: dict[str, str] = {}  # by header, even in a row that already has a fault
        self.of_no_account: set[str] = set()  # the fields that no row's class has a use for

    def reject(self, name: str, mask: Array, wanted: str, *, is_unknown_class: bool = False) -> None:
        column = self.found.get(name)
        if not mask.any():
            return
        if column is None:
            raise InputError(f"{name} is {getattr(self.settings, name)} for every row; give {wanted}", setting=name)
        if mask.all() and name not in self.required:
            raise InputError(f"{column.fault(0, wanted)}, or {mend(name, 'none')}", setting=name)
        self.set_aside(column, mask, wanted, is_unknown_class=is_unknown_class)

    def set_aside(self, column: Column, mask: Array, wanted: str, *, is_unknown_class: bool = False) -> None:
        if mask.any():
            self.first_faults.setdefault(column.header, str(column.fault(int(mask.argmax()), wanted)))
        if (places := np.flatnonzero(mask & self.good)).size:
            self.faults.append(Fault(column, places, wanted, is_unknown_class))
            self.good[places] = False

    def stated(self, name: str) -> str:
        """The setting, unless it names a column."""
        text = getattr(self.settings, name) or ""
        return "" if text and self.table.lookup(text, name) else text

    def _loosely_headed(self, name: str) -> Column | None:
        table, options = self.table, self.settings.options()
        if getattr(self.settings, name) or name in NEVER_LOOSELY or name in self.of_no_account:
            return None
        taken = {header for role, header in table.roles.items() if role != name}
        taken |= {str(value) for other in options for value in self.settings.values(other)}
        found = loosely_headed(
            [each for each in table.columns if each.header not in taken], name, options[name].meaning
        )
        if len(found) > 1:
            raise InputError(
                f"{listing(each.header for each in found)} could each be the {name} column; {mend(name, 'COLUMN')}",
                setting=name,
            )
        for column in found:
            table.roles[name] = column.header
            table.note("header", f'"{column.header}" was read as {name}.', setting=name)
        return next(iter(found), None)

    def find(self, name: str) -> Column | None:
        """By its setting, or a usual header, or one with a prefix or suffix."""
        column = (
            self.found.get(name) or self.table.find(name, getattr(self.settings, name)) or self._loosely_headed(name)
        )
        if column is not None:
            self.found[name] = column
        return column

    def column(self, name: str) -> Column | None:
        """The same, but a required field must have one. The refusal names every required field that has none."""
        if (column := self.find(name)) is not None or name not in self.required:
            return column
        lacking = [each for each in self.required if each == name or self._lacks(each)]
        if len(lacking) == 1:
            one = "class" if name == "asset_class" else "number"
            pools = ". Or give a calibration by pool" * bool(name == "lgd" and self.table.lookup("pool"))
            raise InputError(f"{self.table.lacks(name)}, which also takes one {one} for every row{pools}", setting=name)
        raise InputError(
            f"no column was found for {listing(lacking)} among {self.table.listing}; head them so, or name them with "
            f"{listing(f'{each}=…' for each in lacking)} or "
            f"{listing('--' + each.replace('_', '-') for each in lacking)}, which also take one value for every row",
            setting=lacking[0],
        )

    def _lacks(self, name: str) -> bool:
        try:
            return not getattr(self.settings, name) and self.find(name) is None
        except InputError:  # it has several, and its own refusal says so
            return False

    def stated_flag(self, name: str) -> float | None:
        return _FLAGS.get(self.stated(name).lower())

    def flags(self, name: str) -> Array:
        """1, 0, or NaN where nothing is said; one value if it is the same for every row."""
        if (flag := self.stated_flag(name)) is not None:
            return np.full(1, flag)
        if (column := self.column(name)) is None:
            return np.full(1, np.nan)
        reading = read_flags(column, _FLAG_WORDS.get(name))
        self.reject(name, reading.unreadable, A_FLAG)
        return reading.values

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
        if name not in self.required:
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
