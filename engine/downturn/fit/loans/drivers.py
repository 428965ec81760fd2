"""The drivers of a loan-level fit: numbers as they are, and categories coded against a reference level."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from downturn.domain import Array
from downturn.errors import FitError, InputError
from downturn.fit.design import Design, standardise
from downturn.results import Finding, note
from downturn.wording import listing

MAX_LEVELS = 100
MAX_COLUMNS = 200
MAX_PERIODS = 1_000
MAX_DESIGN_CELLS = 150_000_000  # distinct rows × coefficients
RESERVED = ("const", "sigma", "omega", "sigma_idio")


@dataclass(frozen=True)
class Driver:
    """A category if it has `levels`, of which `base` is the reference. Otherwise a number, seen from low to high."""

    name: str
    levels: tuple[str, ...] = ()
    base: int = 0
    low: float = np.nan
    high: float = np.nan

    @property
    def coefficients(self) -> list[str]:
        if not self.levels:
            return [self.name]
        return [f"{self.name}[{level}]" for at, level in enumerate(self.levels) if at != self.base]

    def key(self, values: ArrayLike) -> Array:
        """Other loans' values as this driver has them: numbers, or places among the levels, −1 for none of them."""
        if self.levels:
            codes, seen = pd.factorize(_plain(values))
            return np.append(pd.Index(self.levels).get_indexer([_label(level) for level in seen]), -1)[codes]
        try:
            return pd.Series(values).to_numpy(dtype=float, na_value=np.nan)
        except (TypeError, ValueError):
            raise InputError(f"{self.name} was fitted as a number, but holds text here; give numbers") from None

    def columns(self, key: Array) -> list[Array]:
        return [key == at for at in range(len(self.levels)) if at != self.base] if self.levels else [key]


@dataclass(frozen=True)
class Coded:
    """Drivers, each with its key: a number or a level's place for every row."""

    drivers: tuple[Driver, ...]
    keys: list[Array]

    @property
    def names(self) -> list[str]:
        return [name for driver in self.drivers for name in driver.coefficients]

    @property
    def notes(self) -> list[Finding]:
        texts = (f"The reference level of {d.name} is {d.levels[d.base]}." for d in self.drivers if d.levels)
        return [note("reference_level", text, setting="reference") for text in texts]

    def design(self, rows: Array) -> Design:
        """The standardised regressors of the rows at these positions."""
        names = self.names
        if len(names) > MAX_COLUMNS or rows.size * (len(names) + 1) > MAX_DESIGN_CELLS:
            raise InputError(
                f"{len(names):,} coefficients on {rows.size:,} distinct rows is past the limit of {MAX_COLUMNS} "
                f"coefficients and {MAX_DESIGN_CELLS:,} cells; use fewer drivers or categories",
                setting="drivers",
            )
        columns = [c for driver, key in zip(self.drivers, self.keys, strict=True) for c in driver.columns(key[rows])]
        return standardise(names, columns, rows.size)

    def levels_without(self, rows: Array) -> str:
        """Names the levels of the first category that has some outside this mask; empty if none has."""
        for driver, key in zip(self.drivers, self.keys, strict=True):
            if driver.levels:
                lacking = np.flatnonzero(np.bincount(key[rows], minlength=len(driver.levels)) == 0)
                if lacking.size:
                    return f"{driver.name} {listing(driver.levels[at] for at in lacking)}"
        return ""


@dataclass(frozen=True)
class CodedPeriods:
    """Each row's place among the `labels`, which are in order of time."""

    codes: Array
    labels: list[str]

    @property
    def times(self) -> Array:
        """Where the periods lie: years keep their gaps, and other labels follow one another."""
        if all(len(label) == 4 and label.isdecimal() for label in self.labels):
            return np.array(self.labels, dtype=int)
        return np.arange(len(self.labels))


def _plain(values: ArrayLike) -> Array | pd.Categorical:
    if isinstance(getattr(values, "dtype", None), pd.CategoricalDtype):
        return pd.Categorical(values)
    return np.asarray(values)


def _label(level: object) -> str:
    return str(int(level)) if isinstance(level, float) and level.is_integer() else str(level)


def _categories(name: str, values: Array | pd.Categorical, most: int, what: str) -> tuple[Array, list[str]]:
    codes, levels = pd.factorize(values, sort=True)
    if (codes < 0).any():
        raise InputError(f"{name} is missing in {int((codes < 0).sum()):,} rows; fill it in or leave those rows out")
    if len(levels) > most:
        raise InputError(f"{name} has {len(levels):,} {what}, past the limit of {most:,}; group them, or leave it out")
    return codes, [_label(level) for level in levels]


def _base_level(name: str, codes: Array, levels: list[str], wanted: str | None) -> int:
    if wanted is None:
        return int(np.argmax(np.bincount(codes)))
    for spelled in (levels, [level.casefold() for level in levels]):
        for candidate in (wanted, wanted.casefold()):
            if candidate in spelled:
                return spelled.index(candidate)
    raise InputError(f'the reference level of {name} is "{wanted}"; give one of {listing(levels)}', setting="reference")


def _check_length(name: str, values: ArrayLike, rows: int) -> None:
    if np.shape(values)[:1] != (rows,):
        raise InputError(f"{name} has {np.size(values):,} values for {rows:,} rows; give one for each")


def code_drivers(drivers: Mapping[str, ArrayLike], reference: Mapping[str, str], rows: int) -> Coded:
    """Text is a category, and so is a number that has a reference level."""
    if strays := [name for name in reference if name not in drivers]:
        raise InputError(
            f"a reference level is given for {strays[0]}, which is not a driver; add it to the drivers",
            setting="drivers",
        )
    found, keys = [], []
    for name, given in drivers.items():
        _check_length(name, given, rows)
        if name in RESERVED:
            raise InputError(f"a driver is named {name}, as a parameter is; rename it")
        values = _plain(given)
        if values.dtype.kind in "fiub" and name not in reference:
            keys.append(values.astype(float, copy=False))
            found.append(Driver(name, low=float(keys[-1].min()), high=float(keys[-1].max())))
            continue
        codes, levels = _categories(name, values, MAX_LEVELS, "categories")
        if len(levels) == 1:
            raise FitError(
                f"the driver {name} is {levels[0]} in every row, so it is collinear with the constant; leave it out",
                setting="drivers",
            )
        keys.append(codes)
        found.append(Driver(name, tuple(levels), _base_level(name, codes, levels, reference.get(name))))
    return Coded(tuple(found), keys)


def code_periods(period: ArrayLike, rows: int) -> CodedPeriods:
    """A date stands for its calendar year."""
    _check_length("the period", period, rows)
    values = _plain(period)
    if values.dtype.kind == "M" or pd.api.types.infer_dtype(values) in ("date", "datetime"):
        values = np.asarray(pd.DatetimeIndex(values).year)
    codes, labels = _categories("the period", values, MAX_PERIODS, "values")
    return CodedPeriods(codes.astype(np.int16), labels)
