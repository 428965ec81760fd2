"""A list of exposures: a row for each loan or pool of today's book."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Self, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from downturn import basel
from downturn.domain import CORRELATION, FRACTION, LGD, NON_NEGATIVE, Array, Choice, Domain, Interval
from downturn.errors import InputError
from downturn.regulation import ASSET_CLASS, COLLATERAL
from downturn.wording import counted, row_listing

# Costs can take the loss on a default, and margins a calibrated LGD, past the whole exposure.
UNCAPPED_LGD = Interval(0, 2, "a fraction from 0 to 2", is_rate=True)
MONTHS = Interval(0, 1200, "a number of months, from 0 to 1,200")
FIELDS: dict[str, Domain] = {
    "ead": NON_NEGATIVE,
    "pd": FRACTION,
    "lgd": FRACTION,  # `UNCAPPED_LGD` once in default
    "asset_class": ASSET_CLASS,
    "maturity": basel.MATURITY,
    "sales": basel.SALES,
    "collateral": COLLATERAL,
    "secured_share": FRACTION,
    "b": NON_NEGATIVE,
    "rho": CORRELATION,
    "elbe": UNCAPPED_LGD,
    "downturn_lgd": LGD,
    "reference_lgd": LGD,
    "elgd": FRACTION,
    "calibrated_lgd": UNCAPPED_LGD,
    "months_in_default": MONTHS,
}
REQUIRED = ("ead", "pd", "lgd", "asset_class")
FLAGS = ("subordinated", "called_sme", "called_large")
NO_SEGMENT = "(no segment)"
ExposuresLike: TypeAlias = "pd.DataFrame | Mapping[str, ArrayLike] | Exposures"


def sizes_in(labels: Sequence[object]) -> dict[str, Array]:
    """What asset-class labels say of the borrower's size, as the flags `called_sme` and `called_large`.

    >>> sizes_in(["Corporates - SME", "Retail non-SME"])["called_sme"].tolist()
    [True, False]
    """
    keys = [Choice.key(text) for text in labels]
    return {
        "called_sme": np.array(["sme" in key and "nonsme" not in key for key in keys]),
        "called_large": np.array(["large" in key for key in keys]),
    }


def as_words(choice: Choice, positions: Array) -> pd.Categorical:
    """Its categories are the words that occur, in the order of the alphabet."""
    present = sorted(choice.words[at] for at in np.flatnonzero(np.bincount(positions)))
    codes = np.array([present.index(word) if word in present else -1 for word in choice.words], np.int8)
    return pd.Categorical.from_codes(codes[positions], present)


def _numbers(table: Mapping[str, ArrayLike], size: int) -> dict[str, Array]:
    columns = {}
    for name, domain in FIELDS.items():
        values = np.atleast_1d(domain.read(name, table.get(name, "unsecured" if name == "collateral" else np.nan)))
        if values.shape not in ((1,), (size,)):
            raise InputError(f"{name} has {values.size:,} values for {size:,} exposures; give one, or one for each")
        columns[name] = values = np.broadcast_to(values, size) if name in REQUIRED else values
        if name == "lgd":
            UNCAPPED_LGD.check(name, values[columns["pd"] == 1])
            values = values[columns["pd"] < 1]
        domain.check(name, values if name in REQUIRED else values[~np.isnan(values)])
    return columns


def _flags(table: Mapping[str, ArrayLike]) -> dict[str, Array]:
    said: dict[str, ArrayLike] = {}
    if "called_sme" not in table:
        codes, labels = pd.factorize(pd.Series(table["asset_class"]))
        said = {name: flags[codes] for name, flags in sizes_in(labels).items()}
    found = {name: np.atleast_1d(table.get(name, said.get(name, False))) for name in FLAGS}
    for name, flags in found.items():
        if flags.dtype != bool and not np.isin(flags, (0, 1)).all():
            raise InputError(f"{name} holds something other than True and False; give one of those for each exposure")
    return {name: flags.astype(bool, copy=False) for name, flags in found.items()}


def _segments(given: ArrayLike | None, kinds: Array) -> pd.Categorical:
    if given is None:
        return as_words(ASSET_CLASS, kinds)
    segments = pd.Categorical([given] * kinds.size if isinstance(given, str) else given)
    segments = segments.remove_unused_categories().rename_categories(str)
    if segments.isna().any():
        return segments.set_categories(segments.categories.union([NO_SEGMENT], sort=False)).fillna(NO_SEGMENT)
    return segments


@dataclass(frozen=True, repr=False)
class Exposures:
    """Build one with `Exposures.of`.

    Attributes
    ----------
    columns
        Each of `FIELDS` and `FLAGS`, with one value for each row or one for all. NaN stands for "not given", and
        words for their positions.
    given
        The names of those that the table had.
    rows
        The rows' labels, by which findings name them.
    left_out
        The EAD of each row of the source that could not be read, and NaN where that could not either.
    dated_maturities
        Whether the maturities were counted from dates, and so cannot be in another unit.
    """

    columns: Mapping[str, Array]
    given: frozenset[str]
    rows: Array
    segments: pd.Categorical
    left_out: Array = field(default_factory=lambda: np.empty(0))
    dated_maturities: bool = False

    @classmethod
    def of(cls, table: ExposuresLike) -> "Exposures":
        """From a DataFrame, or columns, named as in `FIELDS`. It may also have `id`, `segment` and `subordinated`.

        Any other name is refused, as a misspelt one would otherwise be passed over.
        """
        if isinstance(table, Exposures):
            return table
        odd = [name for name in REQUIRED if name not in table]
        odd += [name for name in table if name not in (*FIELDS, *FLAGS, "id", "segment")]
        if odd:
            raise InputError(
                f"{odd[0]} is missing or unknown; give {', '.join(REQUIRED)} and any of {', '.join(list(FIELDS)[4:])}"
            )
        size = np.size(table["ead"])
        columns = _numbers(table, size) | _flags(table)
        rows = getattr(table, "index", np.arange(size))
        return cls(columns, frozenset(table), np.asarray(rows), _segments(table.get("segment"), columns["asset_class"]))

    def __len__(self) -> int:
        return self.rows.size

    def __repr__(self) -> str:
        return f"<Exposures: {counted(len(self), 'row')}, EAD {self['ead'].sum():,.2f}>"

    def __getitem__(self, name: str) -> Array:
        """With a value for each row."""
        return np.broadcast_to(self.columns[name], len(self))

    @property
    def defaulted(self) -> Array:
        """A PD of 1 marks a default."""
        return self["pd"] == 1

    def with_columns(self, **columns: Array) -> Self:
        return replace(self, columns={**self.columns, **columns}, given=self.given | set(columns))

    def named(self, which: Array, most: int = 20) -> str:
        """The rows that a mask picks, for a message."""
        return row_listing(self.rows[which], most)
