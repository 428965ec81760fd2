"""A list of exposures: a row for each loan or pool of today's book."""

import difflib
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Self, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from downturn import asset_classes, basel
from downturn.data.default_signs import SIGNS, read_sign, shown_in_default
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
    "collateral_value": NON_NEGATIVE,
    "amount_owed": NON_NEGATIVE,
}
REQUIRED = ("ead", "pd", "lgd", "asset_class")
# What an asset class's label says besides the class.
_CALLED = {
    "called_non_sme": asset_classes.NON_SME,
    "called_large": asset_classes.LARGE,
    "called_specialised": asset_classes.SPECIALISED,
    "called_foundation": asset_classes.FOUNDATION,
}
FLAGS = ("subordinated", "infrastructure", "called_sme", *_CALLED)
_NAMES = ("id", "segment", "obligor", "pool")
_OPTIONAL = (*list(FIELDS)[len(REQUIRED) :], *SIGNS, "subordinated", "sme", "infrastructure", *_NAMES)
_KNOWN = (*REQUIRED, *_OPTIONAL, *FLAGS)
_ALIKE = 0.8  # of two names' letters: one slip in five
NO_SEGMENT = "(no segment)"
ExposuresLike: TypeAlias = "pd.DataFrame | Mapping[str, ArrayLike] | Exposures"


def said_by(labels: Sequence[object]) -> dict[str, Array]:
    """The `FLAGS` that any of these asset-class labels sets. A label of the bank's own can call a borrower an SME too.

    >>> said_by(["Corporates - SME", "Retail non-SME", "SME secured", "Tradesmen"])["called_sme"].tolist()
    [True, False, True, False]
    """
    marks = [asset_classes.marks_of(text) for text in labels]
    said = {name: np.array([mark in each for each in marks], bool) for name, mark in _CALLED.items()}
    small = [
        asset_classes.SME in each if each.isupper() else bool(re.search(r"(?<![a-z])smes?(?![a-z])", str(text).lower()))
        for text, each in zip(labels, marks, strict=True)
    ]
    said["called_sme"] = np.array(small, bool) & ~said["called_non_sme"]
    return {name: flags for name, flags in said.items() if flags.any()}


def as_words(choice: Choice, positions: Array) -> pd.Categorical:
    """Its categories are the words that occur, in the order of the alphabet."""
    present = sorted(choice.words[at] for at in np.flatnonzero(np.bincount(positions)))
    codes = np.array([present.index(word) if word in present else -1 for word in choice.words], np.int8)
    return pd.Categorical.from_codes(codes[positions], present)


def _sized(name: str, values: Array, size: int) -> Array:
    if values.shape not in ((1,), (size,)):
        raise InputError(f"{name} has {values.size:,} values for {size:,} exposures; give one, or one for each")
    return values


def _pds(stated: Array, signs: Mapping[str, Array]) -> Array:
    """1 for a default, whatever shows it."""
    if ((signs.get("defaulted", np.nan) == 0) & (stated == 1)).any():
        raise InputError("pd is 1 where defaulted is False; give a PD below 1, or mark the default", setting="pd")
    return np.where(shown_in_default(signs), 1.0, stated)


def _numbers(table: Mapping[str, ArrayLike], size: int) -> dict[str, Array]:
    signs = {name: _sized(name, read_sign(name, table[name]), size) for name in SIGNS if name in table}
    columns = dict(signs)
    for name, domain in FIELDS.items():
        values = np.atleast_1d(domain.read(name, table.get(name, "unsecured" if name == "collateral" else np.nan)))
        values = np.broadcast_to(_sized(name, values, size), size if name in REQUIRED else values.shape)
        if name == "pd" and signs:
            columns["stated_pd"], values = values, _pds(values, signs)
        columns[name] = values
        if name == "lgd":
            stated = ~np.isnan(values) if "pool" in table else True
            UNCAPPED_LGD.check(name, values[(columns["pd"] == 1) & stated])
            values = values[(columns["pd"] < 1) & stated]
        domain.check(name, values if name in REQUIRED else values[~np.isnan(values)])
    return columns


def _flags(table: Mapping[str, ArrayLike], size: int) -> dict[str, Array]:
    classes = pd.Categorical(pd.Series(table["asset_class"]))
    said = {name: flags[classes.codes] for name, flags in said_by(list(classes.categories)).items()}
    found = {name: np.atleast_1d(table.get(name, said.get(name, False))) for name in FLAGS}
    for name, flags in found.items():
        if flags.dtype != bool and not np.isin(flags, (0, 1)).all():
            raise InputError(f"{name} holds something other than True and False; give one of those for each exposure")
    found = {name: _sized(name, flags.astype(bool, copy=False), size) for name, flags in found.items()}
    if "sme" in table:  # where it is filled, it comes before the label
        small = _sized("sme", np.atleast_1d(FRACTION.read("sme", table["sme"])), size)
        for name, value in (("called_sme", 1), ("called_non_sme", 0)):
            found[name] = np.where(np.isnan(small), found[name], small == value)
    return found


def _obligors(given: ArrayLike | None, size: int) -> Array | None:
    return None if given is None else np.broadcast_to(_sized("obligor", pd.factorize(pd.Series(given))[0], size), size)


def _segments(given: ArrayLike | None, kinds: Array) -> pd.Categorical:
    if given is None:
        return as_words(ASSET_CLASS, kinds)
    segments = pd.Categorical([given] * kinds.size if isinstance(given, str) else given)
    segments = segments.remove_unused_categories().rename_categories(str)
    if segments.isna().any():
        return segments.set_categories(segments.categories.union([NO_SEGMENT], sort=False)).fillna(NO_SEGMENT)
    return segments


def _pools(given: ArrayLike | None, size: int) -> pd.Categorical | None:
    if given is None:
        return None
    pools = pd.Categorical([given] * size if isinstance(given, str) else given).remove_unused_categories()
    if len(pools) != size:
        raise InputError(f"pool has {len(pools):,} values for {size:,} exposures; give one for each", setting="pool")
    names = np.array([str(name).strip().removesuffix(".0") or None for name in pools.categories], object)
    codes, distinct = pd.factorize(names)
    return pd.Categorical.from_codes(np.append(codes, -1)[pools.codes], distinct)


def _meant(name: str, lacking: Sequence[str]) -> str | None:
    """The name that this one may be a slip for.

    >>> [_meant(name, ["lgd", "maturity"]) for name in ("Maturty", "maturity_years", "ldg", "ltv")]
    ['maturity', 'maturity', 'lgd', None]
    """
    plain = re.sub(r"[\W_]+", "_", name.casefold()).strip("_")
    near = [each for each in lacking if sorted(each) == sorted(plain) or plain.startswith(f"{each}_")]
    return next(iter(difflib.get_close_matches(plain, lacking, 1, _ALIKE) + near), None)


def _unused(table: pd.DataFrame | Mapping[str, ArrayLike]) -> tuple[str, ...]:
    """The names that mean nothing here. Only a table with pools may have any, as it has their drivers."""
    unknown = [str(name) for name in table if name not in _KNOWN]
    odd = [f"{name} is missing" for name in REQUIRED if name not in table and (name != "lgd" or "pool" not in table)]
    lacking = [name for name in (*REQUIRED, *_OPTIONAL) if name not in table]
    drivers = [name.casefold() for name in getattr(table, "attrs", {}).get("drivers", ())]
    for name in unknown:
        if "pool" not in table:
            odd.append(f"{name} is unknown")
        elif name.casefold() not in drivers and (meant := _meant(name, lacking)):
            odd.append(f"{name} is unknown (rename it if it is {meant}, or else drop it)")
    if odd:
        raise InputError(f"{', '.join(odd)}; give {', '.join(REQUIRED)} and any of {', '.join(_OPTIONAL)}")
    return tuple(unknown)


@dataclass(frozen=True, repr=False)
class Exposures:
    """Build one with `Exposures.of`.

    Attributes
    ----------
    columns
        Each of `FIELDS` and `FLAGS`, with one value for each row or one for all. NaN stands for "not given", and
        words for their positions. Any `SIGNS` of default are there too, and then `stated_pd`, the PD before them.
    given
        The names of those that the table had.
    rows
        The rows' labels, by which findings name them.
    left_out
        The EAD of each row of the source that could not be read, and NaN where that could not either.
    dated_maturities
        Whether the maturities were counted from dates, and so cannot be in another unit.
    obligors
        A number for each obligor's group, and −1 where a row names none.
    euro_per_unit
        The unit of the EAD, for the threshold of the EU's SME factor.
    provisional
        The segments whose calibrated LGDs rest on a provisional calibration.
    pools
        Each loan's LGD pool, missing where blank. With these, `lgd` may be NaN until a calibration gives it.
    unused
        The table's other columns, such as the drivers of its pools.
    """

    columns: Mapping[str, Array]
    given: frozenset[str]
    rows: Array
    segments: pd.Categorical
    left_out: Array = field(default_factory=lambda: np.empty(0))
    dated_maturities: bool = False
    obligors: Array | None = None
    euro_per_unit: float = 1.0
    provisional: tuple[str, ...] = ()
    pools: pd.Categorical | None = None
    unused: tuple[str, ...] = ()

    @classmethod
    def of(cls, table: ExposuresLike) -> "Exposures":
        """From a DataFrame, or columns, named as in `FIELDS`. It may also have `id`, `segment` and `obligor`; the flags
        `subordinated`, `sme` and `infrastructure`; and `defaulted`, `stage`, `non_performing` and `days_past_due`.

        Any other name is refused, as a misspelt one would be passed over. With `pool`, as `Pools.assign` gives it, the
        table needs no `lgd` and may keep its own columns: only a name that resembles one of ours is then refused.
        """
        if isinstance(table, Exposures):
            return table
        unused, size = _unused(table), np.size(table["ead"])
        columns = _numbers(table, size) | _flags(table, size)
        return cls(
            columns,
            frozenset(table).intersection(_KNOWN),
            np.asarray(getattr(table, "index", np.arange(size))),
            _segments(table.get("segment"), columns["asset_class"]),
            obligors=_obligors(table.get("obligor"), size),
            pools=_pools(table.get("pool"), size),
            unused=unused,
        )

    def __len__(self) -> int:
        return self.rows.size

    def __repr__(self) -> str:
        return f"<Exposures: {counted(len(self), 'row')}, EAD {self['ead'].sum():,.2f}>"

    def __getitem__(self, name: str) -> Array:
        """With a value for each row."""
        return np.broadcast_to(self.columns[name], len(self))

    @property
    def defaulted(self) -> Array:
        """Whatever showed it, a default now has a PD of 1."""
        return self["pd"] == 1

    def with_columns(self, **columns: Array) -> Self:
        return replace(self, columns={**self.columns, **columns}, given=self.given | set(columns))

    def named(self, which: Array, most: int = 20) -> str:
        """The rows that a mask picks, for a message."""
        return row_listing(self.rows[which], most)
