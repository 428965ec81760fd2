"""A segment's results carried to its exposures: a calibrated downturn LGD, and ELBE by time in default."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Protocol, TypeAlias, runtime_checkable

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from downturn.data.columns import Columns
from downturn.data.exposures import MONTHS, UNCAPPED_LGD, Exposures
from downturn.domain import NON_NEGATIVE, Array
from downturn.errors import InputError
from downturn.results import Finding, note, warning
from downturn.wording import listing

_FEW_DEFAULTS = 10
_OWN_DOWNTURN_LGDS = ("downturn_lgd", "reference_lgd", "calibrated_lgd")


@runtime_checkable
class HasCalibration(Protocol):
    """The result of `calibrate`."""

    def table(self) -> pd.DataFrame: ...

    def handed_on(self) -> tuple[Finding, ...]: ...


@runtime_checkable
class HasElbe(Protocol):
    """The result of `realised_lgd`."""

    @property
    def elbe(self) -> pd.DataFrame: ...

    def handed_on(self) -> tuple[Finding, ...]: ...


CalibrationLike: TypeAlias = pd.DataFrame | HasCalibration | Mapping[str, HasCalibration]
ElbeLike: TypeAlias = pd.DataFrame | HasElbe


def calibrated_lgd(lgd: ArrayLike, segment_long_run: ArrayLike, segment_downturn: ArrayLike) -> Array:
    """Each exposure's long-run LGD, raised by as many points as calibration raised its segment's.

    Examples
    --------
    >>> calibrated_lgd([0.1, 0.3], 0.2, 0.28).round(2).tolist()
    [0.18, 0.38]
    """
    return np.maximum(np.add(lgd, np.subtract(segment_downturn, segment_long_run)), 0)


def step_reached(ages: ArrayLike, months: ArrayLike) -> Array:
    """For each time in default, the position of the greatest of a curve's `ages` that is not above it; -1 if none.

    Examples
    --------
    >>> step_reached([12, 0, 6], [0, 11, 40, np.nan]).tolist()
    [1, 2, 0, -1]
    """
    steps, times = np.asarray(ages, dtype=float), np.asarray(months, dtype=float)
    if np.unique(steps).size < steps.size or np.isnan(steps).any():
        raise InputError(
            "in the elbe_curve table, a time in default is blank, or stands twice in one segment's curve; give each "
            "once",
            setting="elbe_curve",
        )
    order = np.argsort(steps)
    reached = np.searchsorted(steps[order], times, side="right") - 1
    return np.where(np.isnan(times) | (reached < 0), -1, order[reached])


def _key(segment: object) -> str:
    return "" if pd.isna(segment) else " ".join(str(segment).casefold().split())


def _matches(table: pd.DataFrame, source: str, segments: pd.Categorical) -> Iterator[tuple[str, Array, Array]]:
    """Each segment that the table has rows for: its name, a mask of its exposures, and the positions of those rows.

    Rows with no segment serve every segment that has none of its own.
    """
    keys = np.array([_key(segment) for segment in table.get("segment", [""] * len(table))])
    if not np.isin(keys, ["", *map(_key, segments.categories)]).any():
        raise InputError(
            f"the {source} table is for {listing(dict.fromkeys(keys.tolist()))}, but the exposures' segments are "
            f"{listing(segments.categories)}; name the column that holds the former as segment, or give a {source} "
            "for the latter",
            setting="segment",
        )
    for code, name in enumerate(segments.categories):
        rows = np.flatnonzero(keys == (_key(name) if _key(name) in keys else ""))
        if rows.size:
            yield name, segments.codes == code, rows


def _written_warnings(table: pd.DataFrame) -> list[Finding]:
    """Those that a command left in the table, if that was read back into Python."""
    return [warning("handed_on", text) for text in table.get("table_warnings", ()) if isinstance(text, str) and text]


def _is_provisional(table: pd.DataFrame) -> Array:
    if "provisional" not in table:
        return np.zeros(len(table), bool)
    flags = table["provisional"]
    unclear = flags.notna() & ~flags.isin([True, False, 1, 0])
    Columns(table, "the calibrations").refuse(unclear.to_numpy(), "provisional", "give True or False", "calibration")
    return flags.isin([True, 1]).to_numpy()


def _calibration_table(given: CalibrationLike) -> tuple[pd.DataFrame, list[Finding]]:
    if isinstance(given, HasCalibration):
        return given.table(), list(given.handed_on())
    if isinstance(given, Mapping):
        table = pd.concat([each.table().assign(segment=name) for name, each in given.items()], ignore_index=True)
        return table, [finding.within(name) for name, each in given.items() for finding in each.handed_on()]
    return given, _written_warnings(given)


def with_calibration(book: Exposures, calibration: CalibrationLike) -> tuple[Exposures, list[Finding]]:
    """Give each exposure without a `calibrated_lgd` that of its segment, where the segment has one."""
    table, checks = _calibration_table(calibration)
    columns, is_provisional = Columns(table, "the calibrations"), _is_provisional(table)
    long_run, downturn = (columns.where_given(name, UNCAPPED_LGD) for name in ("long_run_lgd", "downturn_lgd"))
    found, told, provisional = book["calibrated_lgd"].copy(), [], []
    unnamed = np.zeros(len(book), bool)  # the exposures served by a row that names no segment
    for name, own, (at, *others) in _matches(table, "calibration", book.segments):
        if others:
            raise InputError(f'the calibration table has several rows for "{name}"; keep one', setting="calibration")
        wanted = own & np.isnan(found)
        if wanted.any() and not np.isnan(uplift := downturn[at] - long_run[at]):
            found[wanted] = calibrated_lgd(book["lgd"][wanted], long_run[at], downturn[at])
            told.append(f"{name} {100 * uplift:+.1f}")
            provisional += [name] if is_provisional[at] else []
            unnamed |= wanted & ("segment" not in table or not _key(table["segment"].iloc[at]))
    if told:
        text = f"The calibration adds to each exposure's long-run LGD, in points: {listing(told, 20)}."
        checks.append(note("calibration", text))
    if (classes := np.count_nonzero(np.bincount(book["asset_class"][unnamed]))) > 1:
        text = (
            f"The calibration names no segment, so one rise is added in {classes} asset classes. If it is "
            "for one segment, name that in its table; otherwise calibrate by segment."
        )
        checks.append(warning("calibration_unnamed", text, setting="calibration"))
    return replace(book.with_columns(calibrated_lgd=found), provisional=tuple(provisional)), checks


def _on_the_curve(book: Exposures, table: pd.DataFrame) -> tuple[Array, Array]:
    """The ELBE at each exposure's age, and the number of defaults that it rests on; NaN where the curve gives none."""
    columns, taken = Columns(table, "the ELBEs"), np.full(len(book), -1)
    ages, elbe = columns.where_given("months_in_default", MONTHS), columns.where_given("elbe", UNCAPPED_LGD)
    behind = columns.where_given("defaults", NON_NEGATIVE) if "defaults" in table else np.full(elbe.size, np.nan)
    for _, own, rows in _matches(table, "elbe_curve", book.segments):
        taken[own] = np.append(rows, -1)[step_reached(ages[rows], book["months_in_default"][own])]
    return np.append(elbe, np.nan)[taken], np.append(behind, np.nan)[taken]


def with_elbe(book: Exposures, curve: ElbeLike) -> tuple[Exposures, list[Finding]]:
    """Give each default without an ELBE that of its age."""
    if "months_in_default" not in book.given:
        raise InputError("elbe_curve needs each default's age; give months_in_default", setting="months_in_default")
    if isinstance(curve, pd.DataFrame):
        table, checks = curve, _written_warnings(curve)
    else:
        table, checks = curve.elbe, list(curve.handed_on())
    elbe, behind = _on_the_curve(book, table)
    wanted = book.defaulted & np.isnan(book["elbe"])
    if (lacking := wanted & np.isnan(elbe)).any():
        text = "The curve has no ELBE for the segment or age, so the long-run LGD stands in"
        checks.append(warning("no_elbe_on_curve", f"{text}: {book.named(lacking)}.", setting="elbe_curve"))
    if (thin := wanted & (behind < _FEW_DEFAULTS)).any():
        text = f"The ELBE rests on fewer than {_FEW_DEFAULTS} defaults"
        checks.append(warning("thin_elbe", f"{text}: {book.named(thin)}."))
    return book.with_columns(elbe=np.where(wanted, elbe, book["elbe"])), checks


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
    book: Exposures, calibration: CalibrationLike | None, elbe_curve: ElbeLike | None
) -> tuple[Exposures, list[Finding]]:
    """Each step takes the list as the one before left it. A calibration adds to the LGD that the ELBE leaves."""
    book, of_curve = (book, []) if elbe_curve is None else with_elbe(book, elbe_curve)
    book, of_elbe = from_the_elbe(book)
    book, of_calibration = (book, []) if calibration is None else with_calibration(book, calibration)
    return book, [*of_curve, *of_elbe, *of_calibration]
