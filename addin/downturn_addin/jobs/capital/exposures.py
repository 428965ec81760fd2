"""The tables become a list of exposures for the engine."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from heapq import merge

import numpy as np

from downturn import InputError
from downturn.basel import LOWEST_ADJUSTED_PD
from downturn.capital import Floors
from downturn.data.exposures import FIELDS, UNCAPPED_LGD, Exposures, as_words
from downturn.domain import FRACTION, NON_NEGATIVE, Array, Interval
from downturn.regulation import ASSET_CLASS, COLLATERAL, REGIME, RULES
from downturn_addin.framework.tables import Tables
from downturn_addin.jobs.capital import measures
from downturn_addin.jobs.capital.classes import UnknownLabel, read_classes, read_collateral, unknown_text
from downturn_addin.jobs.capital.reader import Fault, Reader, mend
from downturn_addin.jobs.capital.settings import CapitalSettings
from downturn_addin.jobs.common.pairs import read_pairs
from downturn_addin.tables.column import Column
from downturn_addin.tables.table import Table


@dataclass(frozen=True)
class LoanList:
    """The good rows as `exposures`, with their `ids`, and the faults of the others."""

    exposures: Exposures
    ids: Column | None
    faults: Sequence[Fault]
    unknown_classes: Sequence[UnknownLabel]

    def bad_rows(self, *, unknown_classes: bool) -> Iterator[tuple[int, str]]:
        """Each one's number and reason, in order; with or without those whose only known fault is their label."""
        return merge(*(each.reasons() for each in self.faults if unknown_classes or not each.is_unknown_class))


def read_floors(settings: CapitalSettings) -> Floors:
    def overrides(setting: str, items: Sequence[str]) -> dict[str, float]:
        form = "give a fraction, or a name and a fraction such as mortgage=0.1"
        return {pair.name: pair.number() for pair in read_pairs(items, setting, form, unnamed="all")}

    return Floors(overrides("pd_floor", settings.pd_floor), overrides("lgd_floor", settings.lgd_floor))


def _settled(table: Table, settings: CapitalSettings) -> CapitalSettings:
    """Settle the headers that could mislead: an ELGD beside a long-run LGD, and a column that happens to be B."""
    elgds = [column.header for column in table.candidates(settings.options()["elgd"].meaning)]
    others = [column.header for column in table.candidates("lgd") if column.header not in elgds]
    if elgds and len(others) == 1 and not settings.lgd:
        settings = replace(settings, lgd=others[0])
    lone = [column.header for column in table.candidates("b")] if not settings.b else []
    if lone and not (settings.rho or table.candidates("rho")):
        table.note(
            "b_without_rho", f'"{lone[0]}" was not taken as Rösch-Scheule\'s b, as there is no rho.', setting="b"
        )
        return replace(settings, b="none")
    if lone and "b" not in lone:
        table.warn(
            "b_guessed", f'"{lone[0]}" was taken as Rösch-Scheule\'s b. If it is not, {mend("b", "none")}.', setting="b"
        )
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
        if name not in (*read, "months_in_default") and isinstance(domain, Interval):
            read[name] = reader.numbers(name, domain)
    if "elgd" in reader.found and reader.found["elgd"] is reader.found.get("lgd"):
        reader.table.warn(
            "elgd_as_lgd",
            f'"{reader.found["lgd"].header}" serves as the long-run average too. The average over defaults is usually '
            "higher than an ELGD, so capital may be too low; give that average as lgd.",
            setting="lgd",
        )
    return {name: values for name, values in read.items() if values is not None}


def read_loans(tables: Tables, settings: CapitalSettings) -> LoanList:
    table = tables.first
    reader = Reader(table, _settled(table, settings))
    ead = _required(reader.numbers("ead", NON_NEGATIVE))
    classes = read_classes(reader, ead)
    numbers, collateral = _numbers(reader, ead, classes.kinds), read_collateral(reader)
    columns = {**numbers, **classes.sizes, "subordinated": reader.flags("subordinated") == 1}
    if segments := reader.column("segment"):
        columns["segment"] = segments.labels()
    if tables.get("elbe_curve"):
        needs_age = (numbers["pd"] == 1) & np.isnan(numbers.get("elbe", np.nan))
        columns["months_in_default"] = np.where(needs_age, measures.read_months_in_default(reader, needs_age), np.nan)

    good, ids = reader.good, reader.column("id")
    if not good.any():
        first = min(next(fault.reasons()) for fault in reader.faults)[1]
        raise InputError(f"no row can be used. The first fault: {first}")
    if classes.unknown:
        table.warn("unknown_class", f"Left out, as {unknown_text(classes.unknown)}.", setting="class_map")
    table.leave_out(table.rows[~good], "bad rows")
    rows = slice(None) if good.all() else good  # a slice copies nothing
    columns = {name: values[rows] for name, values in columns.items()}
    columns["asset_class"] = as_words(ASSET_CLASS, classes.kinds[rows])
    if collateral is not None:
        columns["collateral"] = as_words(COLLATERAL, collateral[rows])
    exposures = replace(
        Exposures.of(columns), rows=table.rows[rows], left_out=ead[~good], dated_maturities="maturity" in reader.dated
    )
    return LoanList(exposures, ids if ids is None or good.all() else ids.take(good), reader.faults, classes.unknown)
