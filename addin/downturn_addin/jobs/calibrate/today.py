"""Today's book, as the engine takes it. Rows are indexed by their numbers in the source."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from downturn import InputError
from downturn.calibration.book import performing
from downturn.data.exposures import UNCAPPED_LGD
from downturn.domain import Array
from downturn.wording import counted, listing
from downturn_addin.jobs.calibrate.inputs import ESTIMATED, POOL
from downturn_addin.jobs.common.headings import loosely_headed
from downturn_addin.jobs.common.segment import by_headers
from downturn_addin.jobs.common.signs import A_FLAG, WANTED, Sign, kind_headed
from downturn_addin.tables.column import Column, name_key
from downturn_addin.tables.table import Table


@dataclass(frozen=True)
class TodaysBook:
    """The `loans` of one segment. `elsewhere` has the row numbers of the other performing loans."""

    loans: pd.DataFrame
    elsewhere: Array


def _usual(table: Table, name: str, meaning: str) -> Column | None:
    """The settings name the defaults' columns, so the book's go by their headers alone."""
    found = [column] if (column := table.lookup(name, "book")) else table.likeliest(meaning)
    found = found or loosely_headed(table.columns, name, meaning)
    if len(found) > 1:
        headers = listing(column.header for column in found)
        raise InputError(f'in the book, {headers} could each be the {name}; head one "{name}"', setting="book")
    if found:
        table.roles[f"book {name}"] = found[0].header
    return found[0] if found else None


def _signs(table: Table) -> dict[str, Array]:
    """What shows a loan to be in default, as capital reads it."""
    signs: dict[str, Array] = {}
    if pds := _usual(table, "pd", "pd"):
        signs["pd"] = pds.rates(table.checks)
    if flags := _usual(table, "defaulted", "defaulted"):
        reading = Sign.of("non_performing", flags).reading
        flags.refuse(reading.unreadable, A_FLAG)
        signs["defaulted"] = reading.values
    for column in table.columns:
        if column is not flags and (kind := kind_headed(column.header)):
            sign = Sign.of(kind, column)
            if sign.reading.unreadable.any():
                fault = column.fault(int(sign.reading.unreadable.argmax()), WANTED[kind])
                text = f"In the book, a sign of default cannot be read, so such loans may count as performing: {fault}."
                table.warn("illegible_sign", text, setting="book")
            if sign.is_legible:
                table.roles[f"book {column.header}"] = column.header
                signs[kind] = np.fmax(signs.get(kind, np.nan), sign.reading.values)
    return signs


def _labelled(column: Column, wanted: list[str]) -> Array:
    labels, keys = column.labels(), {name_key(name) for name in wanted}
    return np.array([name_key(name) in keys for name in (*labels.categories, "")])[labels.codes]


def _of_segment(table: Table, losses: Table, segment: Mapping[str, str], pools: list[str]) -> Array:
    """By the columns that make the segment. Under `by`, a book without them is parted by its pools."""
    ours, by = np.ones(table.rows.size, bool), by_headers(losses)
    for header, label in segment.items():
        if column := table.lookup(header, "book"):
            ours &= _labelled(column, [label])
            table.roles[f"book {header}"] = column.header
        elif header in by and pools:
            ours &= _labelled(table.named(losses.roles["pool"], "book"), pools)
        elif header in by:
            raise InputError(f'the book has no column "{header}", by which to part it; add one', setting="book")
    return ours


def read_book(table: Table, losses: Table, segment: Mapping[str, str], defaults: pd.DataFrame) -> TodaysBook:
    """Its pools or estimates stand under the same header as the defaults' do."""
    name, role = (POOL, "pool") if POOL in defaults else (ESTIMATED, "estimated")
    if (column := table.lookup(losses.roles[role], "book")) is None:
        raise InputError(
            f'the book has no column "{losses.roles[role]}", as the defaults have; it has {table.listing}',
            setting="book",
        )
    column.refuse_errors()
    table.roles[f"book {role}"] = column.header
    values = column.labels() if role == "pool" else column.rates(table.checks, most=UNCAPPED_LGD.high)
    loans = pd.DataFrame({name: values, **_signs(table)}, table.rows)
    if exposures := _usual(table, "ead", "ead"):
        loans["ead"] = exposures.money()
        exposures.refuse(loans["ead"].to_numpy() < 0, "an exposure of 0 or more")
    ours = _of_segment(table, losses, segment, list(defaults[POOL].unique()) if role == "pool" else [])
    if not by_headers(losses) and not ours.all():
        if not ours.any():
            raise InputError(f"the book has no loan of {listing(segment.values())}; add them", setting="book")
        table.note("other_segments", f"Not in today's mix, as of other segments: {counted((~ours).sum(), 'loan')}.")
        table.leave_out(table.rows[~ours], "of another segment")
    return TodaysBook(loans[ours], table.rows[~ours & performing(loans)])
