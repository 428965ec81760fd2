"""The tables become a list of exposures for the engine."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from heapq import merge

import numpy as np
import pandas as pd

from downturn import InputError
from downturn.basel import LOWEST_ADJUSTED_PD
from downturn.capital import FIELDS, UNCAPPED_LGD, Floors
from downturn.domain import FRACTION, NON_NEGATIVE, Array, Choice, Interval
from downturn.regulation import ASSET_CLASS, COLLATERAL, REGIME, RULES
from downturn_addin.framework.inputs import Tables
from downturn_addin.jobs.capital import lookups, measures
from downturn_addin.jobs.capital.classes import UNKNOWN_CLASS, Classes, read_classes, read_collateral, unknown_text
from downturn_addin.jobs.capital.reader import Fault, Reader, mend, some_rows
from downturn_addin.jobs.capital.settings import CapitalSettings
from downturn_addin.tables.column import Column
from downturn_addin.tables.table import Table
from downturn_addin.values import plain_number

_FEW_DEFAULTS = 10


@dataclass(frozen=True)
class Exposures:
    """The good rows, with their `numbers` by field, and the faults of the others with their EAD, where readable."""

    numbers: Mapping[str, Array]
    classes: Classes
    collateral: Array | None  # positions in COLLATERAL
    subordinated: Array
    rows: Array
    ids: Column | None
    segments: pd.Categorical
    faults: Sequence[Fault]
    bad_ead: Array
    has_dated_maturities: bool

    def field(self, name: str) -> Array:
        """NaN throughout if it was not given."""
        return self.numbers.get(name, np.broadcast_to(np.nan, self.rows.size))

    @property
    def columns(self) -> dict[str, Array | pd.Categorical]:
        """As the engine takes them."""
        given = {**self.numbers, "asset_class": _words(ASSET_CLASS, self.classes.kinds)}
        if self.collateral is not None:
            given["collateral"] = _words(COLLATERAL, self.collateral)
        return {name: given[name] for name in FIELDS if name in given} | {"subordinated": self.subordinated}

    def bad_rows(self, *, unknown_classes: bool) -> Iterator[tuple[int, str]]:
        """Each one's number and reason, in order; with or without those whose only known fault is their label."""
        return merge(*(each.reasons() for each in self.faults if unknown_classes or each.wanted != UNKNOWN_CLASS))


def _words(choice: Choice, positions: Array) -> pd.Categorical:
    """Its categories are the words that occur, in the order of the alphabet."""
    present = sorted(choice.words[at] for at in np.flatnonzero(np.bincount(positions)))
    codes = np.array([present.index(word) if word in present else -1 for word in choice.words], np.int8)
    return pd.Categorical.from_codes(codes[positions], present)


def read_floors(settings: CapitalSettings) -> Floors:
    found: dict[str, dict[str, float]] = {"pd": {}, "lgd": {}}
    for name, overrides in found.items():
        option = f"{name}_floor"
        for item in getattr(settings, option):
            key, _, text = item.rpartition("=")
            if (floor := plain_number(text)) is None:
                raise InputError(
                    f'{option} is "{item}"; give a fraction, or a name and a fraction such as mortgage=0.1',
                    setting=option,
                )
            overrides[key.strip() or "all"] = floor
    return Floors(**found)


def _settled(table: Table, settings: CapitalSettings) -> CapitalSettings:
    """Settle the headers that could mislead: an ELGD beside a long-run LGD, and a column that happens to be B."""
    elgds = [column.header for column in table.candidates(settings.options()["elgd"].meaning)]
    others = [column.header for column in table.candidates("lgd") if column.header not in elgds]
    if elgds and len(others) == 1 and not settings.lgd:
        settings = replace(settings, lgd=others[0])
    lone = [column.header for column in table.candidates("b")] if not settings.b else []
    if lone and not (settings.rho or table.candidates("rho")):
        table.notes.append(f'"{lone[0]}" was not taken as Rösch-Scheule\'s b, as there is no rho.')
        return replace(settings, b="none")
    if lone and "b" not in lone:
        table.warnings.append(f'"{lone[0]}" was taken as Rösch-Scheule\'s b. If it is not, {mend("b", "none")}.')
    return settings


def _pds(reader: Reader, kinds: Array) -> Array:
    """1 for a default, whether its flag or its PD says so."""
    flagged = reader.flags("defaulted")
    pds = np.where(flagged == 1, 1.0, _required(reader.numbers("pd", FRACTION, flagged != 1)))
    reader.reject("pd", (flagged == 0) & (pds == 1), "a PD below 1, or mark the row as defaulted")
    floors = read_floors(reader.settings).tables(REGIME.read("regime", reader.settings.regime))[0]
    floored = np.maximum(pds, floors[kinds])
    too_low = (floored > 0) & (floored < np.where(RULES["has_maturity"], LOWEST_ADJUSTED_PD, 1e-30)[kinds])
    reader.reject("pd", too_low, "0, or 0.00001 or more, as Basel's formula breaks down in between")
    return pds


def _required(values: Array | None) -> Array:
    assert values is not None  # the reader refuses a table that lacks a required field
    return values


def _numbers(reader: Reader, ead: Array, kinds: Array) -> dict[str, Array]:
    pds = _pds(reader, kinds)
    lgd = _required(reader.numbers("lgd", FRACTION, pds != 1))
    reader.numbers("lgd", UNCAPPED_LGD, pds == 1)
    read: dict[str, Array | None] = {"ead": ead, "pd": pds, "lgd": lgd}
    read |= {"maturity": measures.read_maturity(reader), "sales": measures.read_sales(reader)}
    for name, domain in FIELDS.items():
        if name not in read and isinstance(domain, Interval):
            read[name] = reader.numbers(name, domain)
    if "elgd" in reader.found and reader.found["elgd"] is reader.found.get("lgd"):
        reader.table.warnings.append(
            f'"{reader.found["lgd"].header}" serves as the long-run average too. The average over defaults is usually '
            "higher than an ELGD, so capital may be too low; give that average as lgd."
        )
    return {name: values for name, values in read.items() if values is not None}


def _segments(reader: Reader, kinds: Array) -> pd.Categorical:
    column = reader.column("segment")
    if column is None:
        return _words(ASSET_CLASS, kinds)
    segments = column.labels()
    if segments.isna().any():
        return segments.set_categories(segments.categories.union(["(no segment)"], sort=False)).fillna("(no segment)")
    return segments


def _age_defaults(reader: Reader, curve: Table, segments: pd.Categorical, numbers: dict[str, Array]) -> None:
    """Give each default without an ELBE that of its age. Where that is above its long-run LGD, the concepts start
    from it instead, so that an old default keeps a charge for the downturn (EBA/GL/2017/16, §193)."""
    given = numbers.get("elbe", np.full(reader.size, np.nan))
    wanted = (numbers["pd"] == 1) & np.isnan(given)
    elbe, behind = lookups.read_elbe(curve, segments, measures.read_months_in_default(reader, wanted))
    higher = wanted & (elbe > numbers["lgd"])
    numbers["elbe"] = np.where(wanted, elbe, given)
    numbers["lgd"] = np.where(higher, elbe, numbers["lgd"])
    if "elgd" in numbers:
        numbers["elgd"] = np.where(higher, np.minimum(elbe, 1), numbers["elgd"])
    for told, text, mask in (
        (
            curve.notes,
            "The ELBE for the time in default is above the long-run LGD, so the concepts start from it",
            higher,
        ),
        (curve.warnings, "The curve has no ELBE for the segment or age, so the long-run LGD stands in", np.isnan(elbe)),
        (curve.warnings, f"The ELBE rests on fewer than {_FEW_DEFAULTS} defaults", behind < _FEW_DEFAULTS),
    ):
        if (rows := reader.table.rows[mask & wanted & reader.good]).size:
            told.append(f"{text}: {some_rows(rows)}.")


def read_exposures(tables: Tables, settings: CapitalSettings) -> Exposures:
    table = tables.first
    reader = Reader(table, _settled(table, settings))
    ead = _required(reader.numbers("ead", NON_NEGATIVE))
    classes = read_classes(reader, ead)
    numbers, collateral = _numbers(reader, ead, classes.kinds), read_collateral(reader)
    subordinated, segments = reader.flags("subordinated") == 1, _segments(reader, classes.kinds)
    if curve := tables.get("elbe_curve"):
        _age_defaults(reader, curve, segments, numbers)
    if calibration := tables.get("calibration"):
        given = numbers.get("calibrated_lgd", np.nan)
        found = lookups.read_calibration(calibration, segments, numbers["lgd"])
        numbers["calibrated_lgd"] = np.where(np.isnan(given), found, given)

    good, ids = reader.good, reader.column("id")
    if not good.any():
        first = min(next(fault.reasons()) for fault in reader.faults)[1]
        raise InputError(f"no row can be used. The first fault: {first}")
    if classes.unknown:
        table.warnings.append(f"Left out, as {unknown_text(classes.unknown)}.")
    everything = Exposures(
        numbers,
        classes,
        collateral,
        subordinated,
        table.rows,
        ids,
        segments,
        reader.faults,
        ead[~good],
        "maturity" in reader.dated,
    )
    if good.all():
        return everything
    table.leave_out(table.rows[~good], "bad rows")
    return replace(
        everything,
        numbers={name: values[good] for name, values in numbers.items()},
        classes=Classes(classes.kinds[good], classes.called_sme[good], classes.called_large[good], classes.unknown),
        collateral=None if collateral is None else collateral[good],
        subordinated=subordinated[good],
        rows=table.rows[good],
        ids=ids and ids.take(good),
        segments=segments[good].remove_unused_categories(),
    )
