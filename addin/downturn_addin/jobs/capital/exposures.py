"""A table becomes a list of exposures. A row that cannot be read is set aside with its reason."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from downturn import InputError
from downturn.basel import LOWEST_ADJUSTED_PD
from downturn.capital import FIELDS, REQUIRED, Floors
from downturn.domain import Array, Choice, Interval
from downturn.regulation import ASSET_CLASS, REGIME, RULES
from downturn_addin.jobs.capital.settings import CapitalSettings
from downturn_addin.tables import headers
from downturn_addin.tables.column import Column, label
from downturn_addin.tables.table import Table
from downturn_addin.values import plain_number

_ALSO = {
    "asset_class": {
        "corporate": "corporates, corp, sme, sme corporate, corporate sme",
        "bank": "banks, institution, institutions",
        "sovereign": "sovereigns, central government",
        "mortgage": "mortgages, residential mortgage, residential mortgages, retail mortgage",
        "qrre": "qualifying revolving, qrre revolver",
        "other_retail": "retail other",
    },
    "collateral": {
        "unsecured": "none, no, -, n/a",
        "real_estate": "property, residential, commercial real estate",
        "financial": "cash",
    },
}
_WRONG_UNITS = {
    "maturity": (r"month|day", "years"),
    "sales": (r"000|thousand|billion|\bk\b|\bbn\b", "millions of euro"),
}


@dataclass(frozen=True)
class Exposures:
    """The good rows' columns for the engine, and the bad rows with their reasons and, where readable, their EAD."""

    columns: dict[str, Any]
    classes: Array  # each row's position in ASSET_CLASS
    rows: Array
    ids: Any
    segments: Any
    bad: dict[int, str]
    bad_ead: Array


class _Reader:
    def __init__(self, table: Table, settings: CapitalSettings) -> None:
        self.table, self.settings = table, settings
        self.reasons: dict[int, str] = {}

    def reject(self, mask: Array, column: Column, wanted: str) -> None:
        for at in np.flatnonzero(mask).tolist():
            if at not in self.reasons:
                self.reasons[at] = str(column.fault(at, wanted))

    def column(self, name: str) -> Column | None:
        return (self.table.need if name in REQUIRED else self.table.find)(name, getattr(self.settings, name))

    def flags(self, name: str) -> Array:
        column = self.column(name)
        if column is None:
            return np.full(self.table.rows.size, np.nan)
        self.reject(column.flag_reading.unreadable, column, "1 or 0, yes or no, TRUE or FALSE")
        return column.flag_reading.values

    def words(self, name: str, choice: Choice) -> Any:
        stated = getattr(self.settings, name)
        if stated and not self.table.lookup(stated) and (at := choice.position(stated)) is not None:
            return np.full(self.table.rows.size, choice.words[at], dtype=object)
        column = self.column(name)
        if column is None:
            return None
        known = {
            headers.exact_key(text): word
            for word in choice.words
            for text in (word, *filter(None, _ALSO[name].get(word, "").split(", ")))
        }
        known |= {} if name in REQUIRED else {"": choice.words[0]}
        words = np.array(
            [known.get(headers.exact_key(label(value)), "") for value in column.cells.values], dtype=object
        )[column.cells.codes]
        if (words == "").all():
            raise InputError(
                f"{column.fault(0, choice.wanted)}" + ("" if name in REQUIRED else f", or set {name}=none")
            )
        self.reject(words == "", column, choice.wanted)
        return words

    def numbers(self, name: str, domain: Interval, excused: Array) -> Any:
        if name in ("b", "rho") and (stated := plain_number(getattr(self.settings, name) or "")) is not None:
            domain.check(name, np.float64(stated))
            return np.full(self.table.rows.size, stated)
        column = self.column(name)
        if column is None:
            return None
        if name in _WRONG_UNITS and re.search(_WRONG_UNITS[name][0], headers.unit(column.header)):
            raise InputError(f'"{column.header}" is in another unit; give {name} in {_WRONG_UNITS[name][1]}')
        values = column.reading.values
        if domain.is_rate:
            self._check_percents(column, domain, name)
        self.reject(column.reading.unreadable, column, "a number")
        self.reject(~domain.holds(values) & (~np.isnan(values) | (name in REQUIRED) & ~excused), column, domain.wanted)
        return values

    def _check_percents(self, column: Column, domain: Interval, name: str) -> None:
        """In a column of percents the values below 1 would pass for fractions, so the whole column is refused."""
        values = np.abs(column.reading.values)
        large, stated = values > domain.high, values[values <= domain.high]
        typical = np.median(stated[stated < 1]) if (stated < 1).any() else 0
        if large.any() and ((large.sum() > 1 and large.sum() >= stated.size / 4) or (name == "pd" and typical > 0.1)):
            raise column.percent_error(int(np.argmax(large)))
        self.table.warnings += column.check_unit()
        if (
            name == "pd"
            and typical > 0.2
            and column.divisor == 1
            and not column.unit_is_sure
            and column.reading.bare.any()
        ):
            self.table.warnings.append(
                f"The typical PD is {typical:.0%}. If the column holds percents, set percent={column.header}."
            )


def read_floors(settings: CapitalSettings) -> Floors:
    def overrides(option: str) -> dict[str, float]:
        found = {}
        for item in getattr(settings, option):
            key, _, text = item.rpartition("=")
            if (floor := plain_number(text)) is None:
                raise InputError(
                    f'{option} is "{item}"; give a fraction, or a name and a fraction such as mortgage=0.1'
                )
            found[key.strip() or "all"] = floor
        return found

    return Floors(overrides("pd_floor"), overrides("lgd_floor"))


def read_exposures(table: Table, settings: CapitalSettings) -> Exposures:
    reader = _Reader(table, settings)
    flagged = reader.flags("defaulted")
    read = {
        name: reader.words(name, domain)
        if isinstance(domain, Choice)
        else reader.numbers(name, domain, (flagged == 1) & (name == "pd"))
        for name, domain in FIELDS.items()
    }
    columns = {name: values for name, values in read.items() if values is not None}
    columns["subordinated"] = reader.flags("subordinated") == 1
    pd_column = table.need("pd", settings.pd)
    reader.reject((flagged == 0) & (columns["pd"] == 1), pd_column, "a PD below 1, or mark the row as defaulted")
    columns["pd"] = np.where(flagged == 1, 1.0, columns["pd"])
    kind = ASSET_CLASS.read("asset_class", np.where(columns["asset_class"] == "", "corporate", columns["asset_class"]))
    floored = np.maximum(columns["pd"], read_floors(settings).tables(REGIME.read("regime", settings.regime))[0][kind])
    too_low = (floored > 0) & (floored < np.where(RULES["has_maturity"][kind], LOWEST_ADJUSTED_PD, 1e-30))
    reader.reject(too_low, pd_column, "0, or 0.00001 or more, as Basel's formula breaks down in between")

    good = np.ones(table.rows.size, bool)
    good[list(reader.reasons)] = False
    if not good.any():
        raise InputError(f"no row can be used. The first fault: {reader.reasons[0]}")
    table.leave_out(table.rows[~good], "bad rows")
    names, parts = reader.column("id"), reader.column("segment")
    segments = pd.Categorical(columns["asset_class"]) if parts is None else parts.labels()
    if segments.isna().any():
        segments = segments.set_categories(segments.categories.union(["(no segment)"], sort=False)).fillna(
            "(no segment)"
        )
    return Exposures(
        {name: values[good] for name, values in columns.items()},
        kind[good],
        table.rows[good],
        None if names is None else names.cells.take(good),
        segments[good].remove_unused_categories(),
        {int(table.rows[at]): reader.reasons[at] for at in sorted(reader.reasons)},
        columns["ead"][~good],
    )
