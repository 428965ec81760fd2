"""The tables become a list of exposures for the engine."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from heapq import merge

import numpy as np
import pandas as pd

from downturn import InputError
from downturn.basel import LOWEST_ADJUSTED_PD
from downturn.capital import Floors
from downturn.data.default_signs import shown_in_default
from downturn.data.exposures import FIELDS, UNCAPPED_LGD, Exposures, as_words
from downturn.domain import FRACTION, NON_NEGATIVE, Array, Interval
from downturn.regulation import ASSET_CLASS, COLLATERAL, RULES, era_of
from downturn_addin.framework.tables import Tables
from downturn_addin.jobs.capital import measures
from downturn_addin.jobs.capital.classes import Classes, UnknownLabel, read_classes, read_collateral, unknown_text
from downturn_addin.jobs.capital.reader import Fault, Reader, mend
from downturn_addin.jobs.capital.settings import GROUPS, OBLIGORS, CapitalSettings
from downturn_addin.jobs.capital.signs import read_signs
from downturn_addin.jobs.common.pairs import read_pairs
from downturn_addin.jobs.common.refusals import Refusals
from downturn_addin.tables import headers
from downturn_addin.tables.column import Column
from downturn_addin.tables.table import Table

_READ_APART = ("ead", "pd", "lgd", "maturity", "sales", "months_in_default")
_FOR_CRR3 = ("amount_owed",)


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


def _required(values: Array | None) -> Array:
    assert values is not None  # the reader refuses a table that lacks a required field
    return values


def _pds(reader: Reader, kinds: Array, refusals: Refusals) -> tuple[dict[str, Array], Array]:
    """The PDs with the signs of default, and a mask of the defaults, whose PDs need not be given."""
    stated, signs = np.full(reader.size, np.nan), {}
    with refusals.gathering():
        stated = _required(reader.unchecked("pd"))
    with refusals.gathering():
        signs = read_signs(reader, stated == 1)
    shown = shown_in_default(signs)
    with refusals.gathering():
        reader.numbers("pd", FRACTION, ~shown)
        reader.reject(
            "pd", (signs.get("defaulted", np.nan) == 0) & (stated == 1), "a PD below 1, or mark the row as defaulted"
        )
    with refusals.gathering():
        floors = read_floors(reader.settings).tables(era_of(reader.settings.regime))[0]
        if (stated < LOWEST_ADJUSTED_PD).any():
            floored = np.maximum(stated, floors[kinds])
            too_low = (floored > 0) & (floored < np.where(RULES["has_maturity"], LOWEST_ADJUSTED_PD, 1e-30)[kinds])
            reader.reject("pd", too_low & ~shown, "0, or 0.00001 or more, as Basel's formula breaks down in between")
    return {"pd": stated, **signs}, shown | (stated == 1)


def _lgds(reader: Reader, defaulted: Array) -> Array | None:
    lgds = reader.numbers("lgd", FRACTION, ~defaulted)
    return reader.numbers("lgd", UNCAPPED_LGD, defaulted) if defaulted.any() else lgds


def _obligors(reader: Reader) -> Array | None:
    """A number for each group, and NaN for a blank. A borrower that is in no group stands for itself."""
    table, columns = reader.table, [reader.column("obligor")]
    if columns[0] and headers.means(columns[0].header, GROUPS):
        columns.append(table.find("borrower", None, OBLIGORS) if len(table.candidates(OBLIGORS)) == 1 else None)
    numbers = None
    for place, column in enumerate(filter(None, columns)):
        codes = column.ids().codes
        own = np.where(codes < 0, np.nan, codes.astype(float) + place * reader.size)
        numbers = own if numbers is None else np.where(np.isnan(numbers), own, numbers)
    return numbers


def _fields(reader: Reader, defaulted: Array) -> dict[str, Callable[[], Array | None]]:
    """How to read each field that does not depend on the others."""
    is_crr3 = reader.settings.regime == "crr3"
    fields: dict[str, Callable[[], Array | None]] = {
        "lgd": partial(_lgds, reader, defaulted),
        "maturity": partial(measures.read_maturity, reader),
        "sales": partial(measures.read_sales, reader),
    }
    for name, domain in FIELDS.items():
        if isinstance(domain, Interval) and name not in _READ_APART and (is_crr3 or name not in _FOR_CRR3):
            fields[name] = partial(reader.numbers, name, domain)
    fields |= {
        "collateral": partial(read_collateral, reader),
        "subordinated": lambda: reader.flags("subordinated") == 1,
    }
    if is_crr3:
        fields["sme"] = partial(reader.flags, "sme")
        fields["infrastructure"] = lambda: reader.flags("infrastructure") == 1
        fields["obligor"] = partial(_obligors, reader)
    return fields


def _has(table: Table | None, header: str) -> bool:
    column = table.lookup(header) if table else None
    return bool(column and column.cells.filled.any())


def _pools(reader: Reader, calibration: Table | None) -> pd.Categorical | None:
    """Without a calibration by pool, a column that is only headed so holds the rows' names."""
    by_pool = _has(calibration, "pool")
    if by_pool:
        reader.required.remove("lgd")
    column = reader.column("pool") if by_pool or reader.settings.pool else None
    if by_pool and column is None:
        raise InputError(f"the calibration is by pool, but {reader.table.lacks('pool')}", setting="pool")
    return column.labels() if column else None


def _read(reader: Reader, tables: Tables) -> tuple[dict[str, Array | pd.Categorical], Classes]:
    """Every field, for good rows and bad. Whatever stops the run is said at once."""
    refusals, ead = Refusals(), np.full(reader.size, np.nan)
    classes = Classes(np.zeros(reader.size, np.intp), {}, ())
    with refusals.gathering():
        pools = _pools(reader, tables.get("calibration"))
    with refusals.gathering():
        ead = _required(reader.numbers("ead", NON_NEGATIVE))
    with refusals.gathering():
        classes = read_classes(reader, ead)
    if not RULES["has_maturity"][classes.kinds].any():
        reader.of_no_account |= {"maturity", "subordinated"}
    pds, defaulted = _pds(reader, classes.kinds, refusals)
    columns = {"ead": ead, **pds, **classes.said}
    for name, read in _fields(reader, defaulted).items():
        with refusals.gathering():
            if (values := read()) is not None:
                columns[name] = values
    if curve := tables.get("elbe_curve"):
        needs_age = defaulted & (np.isnan(columns.get("elbe", np.nan)) | _has(curve, "lgd"))
        with refusals.gathering():
            columns["months_in_default"] = np.where(
                needs_age, measures.read_months_in_default(reader, needs_age), np.nan
            )
    with refusals.gathering():
        if segments := reader.column("segment"):
            columns["segment"] = segments.labels()
    with refusals.gathering():
        reader.column("id")
    with refusals.gathering():
        if not reader.good.any():
            raise InputError(
                f"no row can be used. The first fault in each column: {'. '.join(reader.first_faults.values())}"
            )
    refusals.raise_any()
    return columns | ({} if pools is None else {"pool": pools}), classes


def _in_one_unit(reader: Reader, columns: dict[str, Array | pd.Categorical]) -> None:
    """Collateral goes into the EAD's unit, and what is owed into euro."""
    for name, unit in (("collateral_value", measures.euro_per_unit(reader, "ead")), ("amount_owed", 1)):
        if name in columns and (factor := measures.euro_per_unit(reader, name) / unit) != 1:
            columns[name] = columns[name] * factor
            reader.table.note("amount_unit", f"By the units in the headers, {name} was multiplied by {factor:,g}.")


def read_loans(tables: Tables, settings: CapitalSettings) -> LoanList:
    table = tables.first
    reader = Reader(table, _settled(table, settings))
    columns, classes = _read(reader, tables)
    _in_one_unit(reader, columns)
    if "elgd" in reader.found and reader.found["elgd"] is reader.found.get("lgd"):
        table.warn(
            "elgd_as_lgd",
            f'"{reader.found["lgd"].header}" serves as the long-run average too. The average over defaults is usually '
            "higher than an ELGD, so capital may be too low; give that average as lgd.",
            setting="lgd",
        )
    if classes.unknown:
        table.warn("unknown_class", f"Left out, as {unknown_text(classes.unknown)}.", setting="class_map")
    good, ids, left_out = reader.good, reader.found.get("id"), columns["ead"][~reader.good]
    ids = None if ids is reader.found.get("pool") else ids
    table.leave_out(table.rows[~good], "bad rows")
    rows = slice(None) if good.all() else good  # a slice copies nothing
    columns = {name: values[rows] if len(values) == reader.size else values for name, values in columns.items()}
    columns["asset_class"] = as_words(ASSET_CLASS, classes.kinds[rows])
    if "collateral" in columns:
        columns["collateral"] = as_words(COLLATERAL, columns["collateral"])
    exposures = replace(
        Exposures.of(columns),
        rows=table.rows[rows],
        left_out=left_out,
        dated_maturities="maturity" in reader.dated,
        euro_per_unit=measures.euro_per_unit(reader, "ead"),
    )
    return LoanList(exposures, ids if ids is None or good.all() else ids.take(good), reader.faults, classes.unknown)
