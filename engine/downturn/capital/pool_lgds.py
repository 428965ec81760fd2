"""Each loan's row of a calibration, and the long-run LGD that it takes from there. EBA/GL/2017/16 §161."""

import numpy as np
import pandas as pd

from downturn.capital.foundation import benchmark_lgd, takes_foundation
from downturn.capital.terms import Terms
from downturn.data.calibrated import CalibratedLgds, label_key
from downturn.data.exposures import Exposures
from downturn.domain import Array
from downturn.errors import InputError
from downturn.results import NEGLIGIBLE, Finding, note, points, warning
from downturn.wording import listing


def _pool_rows(book: Exposures, table: CalibratedLgds, segment: str, own: Array, rows: Array) -> Array:
    """For the loans `own` of a segment that is calibrated by pool. A blank pool takes the highest."""
    names = listing(table.table["pool"].iloc[rows], 12)
    if book.pools is None:
        raise InputError(
            f"{segment} is calibrated by pool ({names}), but the list has no pools; give each loan its pool, as the "
            "book that pools writes has it",
            setting="pool",
        )
    # A pool may reach into a segment that had no default in it, so one whose name is unique serves any.
    is_unique = ~pd.Index(table.pools).duplicated(keep=False)
    known = np.union1d(rows, np.flatnonzero(is_unique & table.has_figures))
    places = pd.Index(table.pools[known]).get_indexer([label_key(name) for name in book.pools.categories])
    codes = book.pools.codes
    if (strange := own & (np.append(places, 0)[codes] < 0)).any():
        raise InputError(
            f"the calibration of {segment} has no LGD for the pool of {book.named(strange, 8)}: "
            f"{listing(book.pools.categories[np.unique(codes[strange])], 12)}. It has {names}; put the book and the "
            "defaults in pools by the same rules",
            setting="pool",
        )
    return np.append(known[places], rows[table.downturn[rows].argmax()])[codes[own]]


def calibration_rows(book: Exposures, table: CalibratedLgds, wanted: Array) -> Array:
    """The position in the table of each `wanted` loan's figures, and −1 where it has none."""
    taken = np.full(len(book), -1)
    for segment, own, rows in table.by_segment(book.segments):
        own = own & wanted
        if (pooled := rows[table.pools[rows] != ""]).size and own.any():
            taken[own] = _pool_rows(book, table, segment, own, pooled)
        elif rows.size:
            taken[own] = rows[0]
    return taken


def _own_lgd_replaced(book: Exposures, lgd: Array, pooled: Array) -> list[Finding]:
    rows = pooled & (np.abs(lgd - book["lgd"]) > NEGLIGIBLE)
    if not rows.any():
        return []
    weights = book["ead"][rows] if book["ead"][rows].any() else None
    own, used = (np.average(values[rows], weights=weights) for values in (book["lgd"], lgd))
    text = (
        f"The list's own lgd is not used, as the calibration is by pool: {book.named(rows, 8)}. By EAD their pools' "
        f"long-run LGD is {used:.1%}, {points(used - own)} {'above' if used > own else 'below'} their own. To keep "
        "your own, calibrate with them as the estimates."
    )
    return [warning("own_lgd_replaced", text, setting="lgd")]


def with_pool_lgds(book: Exposures, table: CalibratedLgds, taken: Array) -> tuple[Exposures, list[Finding]]:
    """A loan takes its pool's long-run LGD; or with a continuous model, its own estimate times the scale."""
    pooled, scale = np.append(table.pools != "", False)[taken], np.append(table.scale, np.nan)[taken]
    scaled = ~pooled & ~np.isnan(scale)
    if not (pooled | scaled).any():
        return book, []
    lgd = np.select([pooled, scaled], [table.long_run[taken], book["lgd"] * scale], book["lgd"])
    checks = _own_lgd_replaced(book, lgd, pooled)
    if book.pools is not None and (blank := pooled & book.pools.isna()).any():
        text = (
            f"With no pool, an EAD of {book['ead'][blank].sum():,.2f} takes the LGD of its segment's highest pool: "
            f"{book.named(blank, 8)}."
        )
        checks.append(warning("no_pool", text, setting="pool"))
    if scaled.any():
        scales = listing(f"{each:.3f}" for each in np.unique(scale[scaled]))
        text = f"Each loan's lgd is taken as the calibrated model's estimate, and multiplied by its scale: {scales}."
        checks.append(note("scaled", text, setting="lgd"))
    return book.with_columns(lgd=lgd), checks


def with_every_lgd(book: Exposures, terms: Terms) -> Exposures:
    """Refuse a loan that is left without one, unless it takes the foundation LGD whatever its own."""
    if not (blank := np.isnan(book["lgd"])).any():
        return book
    if (lacking := blank & ~takes_foundation(book.columns, terms)).any():
        segments = book.segments.categories[np.unique(book.segments.codes[lacking])]
        raise InputError(
            f"there is no lgd in {book.named(lacking, 8)}, and no calibration by pool for {listing(segments)}; give "
            "one or the other",
            setting="lgd",
        )
    return book.with_columns(lgd=np.where(blank, benchmark_lgd(book.columns, terms.era), book["lgd"]))
