"""An account of the data behind a result."""

import hashlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Self, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from downturn import __version__
from downturn.domain import Array
from downturn.wording import listing, row_ranges
from downturn_addin.framework.settings import Settings
from downturn_addin.framework.tables import Tables
from downturn_addin.tables.table import Table

Values: TypeAlias = ArrayLike | pd.Categorical | None
_PIECE = 65_536  # values hashed at a time, so that a long column needs no copy


def fingerprint(series: Iterable[Values]) -> str:
    """SHA-256 of the values that the result rests on, as 64-bit floats, and of any labels."""
    digest = hashlib.sha256()
    for values in series:
        if isinstance(values, pd.Categorical):
            digest.update("\0".join(values.categories).encode("utf-8", "replace"))
            values = values.codes
        if values is not None:
            flat = np.ravel(np.asarray(values))
            for start in range(0, flat.size, _PIECE):
                piece = flat[start : start + _PIECE].astype("<f8")
                piece += 0.0  # which makes −0 the same as 0
                digest.update((piece if np.isfinite(piece).all() else np.nan_to_num(piece, nan=-1e308)).data)
    return digest.hexdigest()


@dataclass(frozen=True)
class Use:
    """What was used of one table. `made` is the history that was made from its rows, if they are loans."""

    input: str
    source: str
    columns: Mapping[str, str]
    rows_used: int
    left_out: Mapping[str, Array]
    made: pd.DataFrame | None

    @classmethod
    def of(cls, name: str, table: Table) -> Self:
        numbers = np.unique(np.concatenate([table.rows[:0], *table.left_out.values()]))
        out = (table.rows.searchsorted(numbers, "right") - table.rows.searchsorted(numbers)).sum()  # still in the table
        source = table.grid.source if table.grid.first_column is None else f"{table.grid.source}, {table.extent}"
        return cls(name, source, dict(table.roles), table.rows.size - int(out), dict(table.left_out), table.made)

    @property
    def rows_left_out(self) -> int:
        return sum(rows.size for rows in self.left_out.values())

    @property
    def column_list(self) -> str:
        return ", ".join(f"{role} = {header}" for role, header in self.columns.items())

    def left_out_lines(self, most: int = 30) -> list[str]:
        return [
            f"{rows.size:,} left out, {why}: row{'s' * (rows.size > 1)} {listing(row_ranges(rows), most)}"
            for why, rows in self.left_out.items()
        ]

    def lines(self) -> list[str]:
        return [
            f"Columns: {self.column_list}",
            f"Rows: {self.rows_used:,} used",
            *(f"Rows: {line}" for line in self.left_out_lines()),
        ]

    def to_dict(self) -> dict[str, Any]:
        return {
            "source": self.source,
            "columns": dict(self.columns),
            "rows_used": self.rows_used,
            "rows_left_out": self.rows_left_out,
            "left_out": [
                {"reason": why, "count": rows.size, "rows": row_ranges(rows)} for why, rows in self.left_out.items()
            ],
        }


@dataclass(frozen=True)
class Audit:
    first: Use
    others: tuple[Use, ...]
    data_hash: str
    options: str

    @classmethod
    def of(cls, tables: Tables, settings: Settings, series: Iterable[Values]) -> Self:
        first, *others = (Use.of(name, table) for name, found in tables.by_input.items() for table in found)
        return cls(first, tuple(others), fingerprint(series), settings.describe())

    @property
    def columns(self) -> dict[str, str]:
        """The header that played each role, in any of the tables."""
        columns: dict[str, str] = {}
        for use in (self.first, *self.others):
            columns |= {role: header for role, header in use.columns.items() if role not in columns}
        return columns

    def lines(self) -> list[str]:
        further = [f"Source of {use.input}: {use.source}. {'. '.join(use.lines())}" for use in self.others]
        return [*self.first.lines(), *further]

    def to_dict(self) -> dict[str, Any]:
        return {
            **self.first.to_dict(),
            "columns": self.columns,
            "data_hash": self.data_hash,
            "options": self.options,
            "version": __version__,
            "other_tables": [{"input": use.input, **use.to_dict()} for use in self.others],
        }
