"""Asset classes and collateral types from their labels. Each distinct label is read once."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from downturn import InputError
from downturn.data.exposures import said_by
from downturn.domain import Array, Choice
from downturn.regulation import ASSET_CLASS, COLLATERAL
from downturn.wording import counted, listing
from downturn_addin.jobs.capital.reader import Reader, mend
from downturn_addin.jobs.common.pairs import read_pairs
from downturn_addin.tables.column import label

_UNKNOWN_CLASS = f"{ASSET_CLASS.wanted}, or map the label with class_map"
_COLLATERAL = replace(
    COLLATERAL,
    labels={
        "unsecured": ("", "none", "no", "n/a"),
        "real_estate": (
            "property",
            "immovable property",
            "residential",
            "commercial real estate",
            "residential real estate",
        ),
        "financial": ("cash", "financial collateral"),
        "other_physical": ("other physical collateral",),
    },
)


@dataclass(frozen=True)
class UnknownLabel:
    label: str
    rows: int
    ead: float  # of those rows whose EAD can be read

    def __str__(self) -> str:
        return f'"{self.label}" ({counted(self.rows, "row")}, EAD {self.ead:,.2f})'


@dataclass(frozen=True)
class Classes:
    """`kinds` are positions in `ASSET_CLASS`. `said` has the flags that the labels set, such as `called_sme`."""

    kinds: Array
    said: Mapping[str, Array]
    unknown: Sequence[UnknownLabel]


def unknown_text(unknown: Sequence[UnknownLabel]) -> str:
    example = " ".join(unknown[0].label.replace(",", " ").split())
    mapping = mend("class_map", f"{example}=CLASS")
    return (
        f"no asset class is known for {listing(unknown, 20)}; for each, {mapping}, where CLASS is {ASSET_CLASS.wanted}"
    )


def _own_labels(items: Sequence[str]) -> dict[str, str]:
    """For the key of each, the label that it stands for."""
    known: dict[str, str] = {}
    for pair in read_pairs(items, "class_map", f"give LABEL=CLASS, where CLASS is {ASSET_CLASS.wanted}"):
        key, at = Choice.key(pair.name), ASSET_CLASS.position(pair.value)
        if not key or at is None:
            raise pair.refusal()
        if ASSET_CLASS.position(known.setdefault(key, pair.value)) != at:
            raise InputError(f'class_map gives "{pair.name}" two classes; give it one', setting="class_map")
    return known


def _labels(reader: Reader, name: str, position: Callable[[str], int | None]) -> tuple[list[str], Array] | None:
    """A field's distinct labels, and each row's place among them. A blank is the label ""."""
    stated = reader.stated(name)
    if stated.lower() not in ("", "none") and position(stated) is not None:
        return [stated], np.zeros(reader.size, np.intp)
    column = reader.column(name)
    return None if column is None else ([label(value) for value in column.cells.values], column.cells.codes)


def read_classes(reader: Reader, ead: Array) -> Classes:
    own = _own_labels(reader.settings.class_map)

    def position(text: str) -> int | None:
        return ASSET_CLASS.position(own.get(Choice.key(text), text))

    labels, codes = _labels(reader, "asset_class", position) or ([], np.empty(0, np.intp))  # a required field is there
    codes, keys = codes % len(labels), [Choice.key(text) for text in labels]
    known = {key: at for key in keys if (at := position(key)) is not None}
    rows, amounts = (np.bincount(codes, weights, len(labels)) for weights in (None, np.nan_to_num(ead)))
    found: dict[str, UnknownLabel] = {}
    for text, key, count, amount in zip(labels, keys, rows.tolist(), amounts.tolist(), strict=True):
        if count and key and key not in known:
            so_far = found.get(key, UnknownLabel(text, 0, 0.0))
            found[key] = replace(so_far, rows=so_far.rows + count, ead=so_far.ead + amount)
    unknown = sorted(found.values(), key=lambda each: -each.ead)
    kinds = np.array([known.get(key, -1) for key in keys])[codes]
    if unknown and (kinds < 0).all():
        raise InputError(unknown_text(unknown), setting="class_map")
    is_blank = np.array([not key for key in keys])[codes]
    reader.reject("asset_class", (kinds < 0) & ~is_blank, _UNKNOWN_CLASS, is_unknown_class=True)
    reader.reject("asset_class", is_blank, ASSET_CLASS.wanted)
    if idle := [item for item in reader.settings.class_map if Choice.key(item.rpartition("=")[0]) not in keys]:
        reader.table.note(
            "class_map_unused", f"No row has the label of class_map {listing(idle)}.", setting="class_map"
        )
    said = said_by([f"{text} {own.get(key, '')}" for text, key in zip(labels, keys, strict=True)])
    return Classes(np.maximum(kinds, 0), {name: flags[codes] for name, flags in said.items()}, unknown)


def read_collateral(reader: Reader) -> Array | None:
    """Positions in `COLLATERAL`. A blank is unsecured."""
    found = _labels(reader, "collateral", _COLLATERAL.position)
    if found is None:
        return None
    labels, codes = found
    kinds = np.array([_COLLATERAL.spellings.get(Choice.key(text), -1) for text in labels])[codes]
    reader.reject("collateral", kinds < 0, COLLATERAL.wanted)
    return np.maximum(kinds, 0)
