"""The table that a calibration hands on: a long-run and a downturn LGD for each segment, or for each of its pools."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Protocol, Self, TypeAlias, runtime_checkable

import numpy as np
import pandas as pd

from downturn.data.columns import Columns
from downturn.data.exposures import UNCAPPED_LGD
from downturn.domain import NON_NEGATIVE, POSITIVE, Array, Interval
from downturn.errors import InputError
from downturn.results import Finding, warning
from downturn.wording import listing

_WHOLE_BOOK = "all"  # the segment of defaults that had none
WEIGHTS = ("ead", "defaults")


@runtime_checkable
class HasCalibration(Protocol):
    """The result of `calibrate`."""

    def table(self) -> pd.DataFrame: ...

    def handed_on(self) -> tuple[Finding, ...]: ...


CalibrationLike: TypeAlias = pd.DataFrame | HasCalibration | Mapping[str, HasCalibration]


def label_key(name: object) -> str:
    """What two spellings of a segment or a pool share. A blank in a column of numbers makes 1 into 1.0."""
    return "" if pd.isna(name) else " ".join(str(name).casefold().split()).removesuffix(".0")


def label_keys(table: pd.DataFrame, column: str) -> Array:
    return np.array([label_key(name) for name in table.get(column, [""] * len(table))], object)


def segment_rows(table: pd.DataFrame, source: str, segments: pd.Categorical) -> Iterator[tuple[str, Array, Array]]:
    """Each segment that the table has rows for: its name, a mask of its exposures, and the positions of those rows.

    Rows with no segment serve every segment that has none of its own.
    """
    keys, wanted = label_keys(table, "segment"), [label_key(name) for name in segments.categories]
    if _WHOLE_BOOK not in wanted and set(keys) == {_WHOLE_BOOK}:
        keys[:] = ""
    if not set(keys) & {"", *wanted}:
        raise InputError(
            f"the {source} table is for {listing(dict.fromkeys(keys.tolist()))}, but the exposures' segments are "
            f"{listing(segments.categories)}; name the column that holds the former as segment, or give a {source} "
            "for the latter",
            setting="segment",
        )
    for code, (name, key) in enumerate(zip(segments.categories, wanted, strict=True)):
        rows = np.flatnonzero(keys == (key if key in keys else ""))
        if rows.size:
            yield name, segments.codes == code, rows


def written_warnings(table: pd.DataFrame) -> list[Finding]:
    """Those that a command left in the table, if that was read back into Python."""
    return [warning("handed_on", text) for text in table.get("table_warnings", ()) if isinstance(text, str) and text]


@dataclass(frozen=True)
class CalibratedLgds:
    """Build one with `CalibratedLgds.of`. `checks` are the calibration's own warnings."""

    table: pd.DataFrame
    checks: tuple[Finding, ...] = ()

    @classmethod
    def of(cls, given: CalibrationLike) -> Self:
        if isinstance(given, HasCalibration):
            return cls(given.table(), given.handed_on())
        if isinstance(given, Mapping):
            table = pd.concat([each.table().assign(segment=name) for name, each in given.items()], ignore_index=True)
            return cls(table, tuple(found.within(name) for name, each in given.items() for found in each.handed_on()))
        return cls(given, tuple(written_warnings(given)))

    @property
    def _columns(self) -> Columns:
        return Columns(self.table, "the calibrations")

    def optional(self, name: str, domain: Interval = NON_NEGATIVE) -> Array:
        return self._columns.where_given(name, domain) if name in self.table else np.full(len(self.table), np.nan)

    @property
    def long_run(self) -> Array:
        return self._columns.where_given("long_run_lgd", UNCAPPED_LGD)

    @property
    def downturn(self) -> Array:
        return self._columns.where_given("downturn_lgd", UNCAPPED_LGD)

    @property
    def scale(self) -> Array:
        """By which a continuous model's estimates are multiplied; NaN where there is no such model."""
        return self.optional("scale", POSITIVE)

    @property
    def pools(self) -> Array:
        """As `label_key` spells them; "" in the row of a whole segment."""
        return label_keys(self.table, "pool")

    @property
    def is_provisional(self) -> Array:
        if "provisional" not in self.table:
            return np.zeros(len(self.table), bool)
        flags = self.table["provisional"]
        unclear = flags.notna() & ~flags.isin([True, False, 1, 0])
        self._columns.refuse(unclear.to_numpy(), "provisional", "give True or False", "calibration")
        return flags.isin([True, 1]).to_numpy()

    @property
    def has_figures(self) -> Array:
        """A segment that was refused has none."""
        return ~np.isnan(self.downturn - self.long_run)

    def by_segment(self, segments: pd.Categorical) -> Iterator[tuple[str, Array, Array]]:
        """As `segment_rows`, of the rows that have figures. A pool that names no segment is in each that has pools."""
        pools = self.pools
        spanning = np.flatnonzero((label_keys(self.table, "segment") == "") & (pools != ""))
        for name, own, rows in segment_rows(self.table, "calibration", segments):
            if (again := pd.Index(pools[rows]).duplicated()).any():
                at = rows[again.argmax()]
                what = f'the pool "{self.table["pool"].iloc[at]}" of ' if pools[at] else ""
                raise InputError(
                    f'the calibration table has several rows for {what}"{name}"; keep one', setting="calibration"
                )
            if (pools[rows] != "").any():
                rows = np.union1d(rows, spanning[~np.isin(pools[spanning], pools[rows])])
            yield name, own, rows[self.has_figures[rows]]
