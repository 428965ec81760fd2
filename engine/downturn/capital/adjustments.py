"""Earlier steps' results carried to each exposure: calibrated LGDs, and the ELBE and LGD by time in default."""

from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from downturn.capital.foundation import takes_foundation
from downturn.capital.pool_lgds import calibration_rows, with_every_lgd, with_pool_lgds
from downturn.capital.terms import Terms
from downturn.data.calibrated import CalibratedLgds, CalibrationLike, label_keys
from downturn.data.exposures import Exposures
from downturn.data.in_default import ElbeLike, curve_table, on_the_curve
from downturn.data.in_default import step_reached as step_reached  # its released home
from downturn.domain import Array
from downturn.errors import InputError
from downturn.results import Finding, note, warning
from downturn.wording import listing

_FEW_DEFAULTS = 10
_OWN_DOWNTURN_LGDS = ("downturn_lgd", "reference_lgd", "calibrated_lgd")


def calibrated_lgd(lgd: ArrayLike, segment_long_run: ArrayLike, segment_downturn: ArrayLike) -> Array:
    """Each exposure's long-run LGD, raised by as many points as calibration raised its segment's.

    Examples
    --------
    >>> calibrated_lgd([0.1, 0.3], 0.2, 0.28).round(2).tolist()
    [0.18, 0.38]
    """
    return np.maximum(np.add(lgd, np.subtract(segment_downturn, segment_long_run)), 0)


def with_calibration(book: Exposures, table: CalibratedLgds, taken: Array) -> tuple[Exposures, list[Finding]]:
    """Give each exposure without a `calibrated_lgd` the rise of the table's row that it has `taken`."""
    long_run, downturn, segments = table.long_run, table.downturn, book.segments
    wanted, found, checks = (taken >= 0) & np.isnan(book["calibrated_lgd"]), book["calibrated_lgd"].copy(), []
    at, codes = taken[wanted], segments.codes[wanted].astype(np.intp)
    found[wanted] = calibrated_lgd(book["lgd"][wanted], long_run[at], downturn[at])
    used = [divmod(int(pair), long_run.size) for pair in np.sort(pd.unique(codes * long_run.size + at))]
    pools = table.pools
    told = [
        f"{segments.categories[code]} {100 * (downturn - long_run)[row]:+.1f}" for code, row in used if not pools[row]
    ]
    if told:
        text = f"The calibration adds to each exposure's long-run LGD, in points: {listing(told, 20)}."
        checks.append(note("calibration", text))
    unnamed = (label_keys(table.table, "segment") == "")[at]
    if (classes := np.count_nonzero(np.bincount(book["asset_class"][wanted][unnamed]))) > 1:
        text = (
            f"The calibration names no segment, so {'one rise is added' if told else 'its pools serve'} in {classes} "
            "asset classes. If it is for one segment, name that in its table; otherwise calibrate by segment."
        )
        checks.append(warning("calibration_unnamed", text, setting="calibration"))
    return book.with_columns(calibrated_lgd=found), checks


def _provisional_segments(book: Exposures, table: CalibratedLgds, used: Array, in_default: Array) -> tuple[str, ...]:
    """`used` are the rows that gave a calibrated LGD. An LGD in-default is as provisional as its segment's."""
    flags = table.is_provisional
    return tuple(
        name
        for name, own, rows in table.by_segment(book.segments)
        if np.append(flags, False)[used[own]].any() or (flags[rows].any() and in_default[own].any())
    )


def with_elbe(book: Exposures, curve: ElbeLike) -> tuple[Exposures, Array, list[Finding]]:
    """Give each default without an ELBE that of its age. Also gives what a table of the LGD in-default adds to it."""
    if "months_in_default" not in book.given and book.defaulted.any():
        raise InputError("elbe_curve needs each default's age; give months_in_default", setting="months_in_default")
    table, checks = curve_table(curve)
    elbe, lgd, behind = on_the_curve(table, book.segments, book["months_in_default"])
    wanted = book.defaulted & np.isnan(book["elbe"])
    if (lacking := wanted & np.isnan(elbe)).any():
        text = "The curve has no ELBE for the segment or age, so the long-run LGD stands in"
        checks.append(warning("no_elbe_on_curve", f"{text}: {book.named(lacking)}.", setting="elbe_curve"))
    if (thin := wanted & (behind < _FEW_DEFAULTS)).any():
        text = f"The ELBE rests on fewer than {_FEW_DEFAULTS} defaults"
        checks.append(warning("thin_elbe", f"{text}: {book.named(thin)}."))
    add_on = np.where(book.defaulted, lgd - elbe, np.nan)
    return book.with_columns(elbe=np.where(wanted, elbe, book["elbe"])), add_on, checks


def with_lgd_in_default(book: Exposures, add_on: Array) -> tuple[Exposures, list[Finding]]:
    """The ELBE is the long-run average at a default's age, and the calibrated LGD is that and the `add_on` (§193)."""
    if not (served := ~np.isnan(add_on)).any():
        return book, []
    elbe, own = book["elbe"], book["calibrated_lgd"]
    columns = {
        "lgd": np.where(served, elbe, book["lgd"]),
        "calibrated_lgd": np.where(np.isnan(own), elbe + add_on, own),
    }
    if "elgd" in book.given:
        columns["elgd"] = np.where(served, np.minimum(elbe, 1), book["elgd"])
    text = "Every concept starts from the ELBE, and the calibrated LGD is the LGD in-default at the default's age"
    return book.with_columns(**columns), [note("lgd_in_default", f"{text}: {book.named(served, 8)}.")]


def from_the_elbe(book: Exposures) -> tuple[Exposures, list[Finding]]:
    """Where a default's ELBE is above its long-run LGD, the concepts start from the ELBE instead.

    The LGD in default is the ELBE and an add-on, and one that falls below the ELBE must be corrected (EBA/GL/2017/16,
    §§191 and 193). So a downturn LGD of the bank's own that is below the ELBE rises by as many points as `lgd` does.
    """
    elbe, lgd = book["elbe"], book["lgd"]
    if "elbe" not in book.given or not (higher := book.defaulted & (elbe > lgd)).any():
        return book, []
    columns = {"lgd": np.where(higher, elbe, lgd)}
    if "elgd" in book.given:
        columns["elgd"] = np.where(higher, np.minimum(elbe, 1), book["elgd"])
    for name in book.given.intersection(_OWN_DOWNTURN_LGDS):
        columns[name] = np.where(higher & (book[name] < elbe), book[name] + elbe - lgd, book[name])
    text = "The ELBE is above the long-run LGD, so the concepts start from it, and keep their add-on for a downturn"
    return book.with_columns(**columns), [note("elbe_above_lgd", f"{text}: {book.named(higher)}.")]


def adjusted(
    book: Exposures, calibration: CalibrationLike | None, elbe_curve: ElbeLike | None, terms: Terms
) -> tuple[Exposures, list[Finding]]:
    """Each step takes the list as the one before left it. A calibration adds to the LGD that the ELBE leaves."""
    book, add_on, of_curve = (book, np.full(1, np.nan), []) if elbe_curve is None else with_elbe(book, elbe_curve)
    table = None if calibration is None else CalibratedLgds.of(calibration)
    in_default, of_pools = np.broadcast_to(~np.isnan(add_on), len(book)), list[Finding]()
    if table is not None:
        needs_no_pool = takes_foundation(book.columns, terms) & (table.pools != "").any()
        taken = calibration_rows(book, table, ~in_default & ~needs_no_pool)
        book, of_pools = with_pool_lgds(book, table, taken)
    book, of_elbe = from_the_elbe(book)
    book, of_defaults = with_lgd_in_default(book, add_on)
    book, checks = with_every_lgd(book, terms), [*of_curve, *of_pools, *of_elbe, *of_defaults]
    if table is None:
        return book, checks
    provisional = _provisional_segments(book, table, np.where(np.isnan(book["calibrated_lgd"]), taken, -1), in_default)
    book, of_calibration = with_calibration(book, table, taken)
    return replace(book, provisional=provisional), [*checks, *table.checks, *of_calibration]
