"""A table by segment and time in default: the ELBE, and perhaps the LGD in-default."""

from typing import Protocol, TypeAlias, runtime_checkable

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from downturn.data.calibrated import label_keys, segment_rows, written_warnings
from downturn.data.columns import Columns
from downturn.data.exposures import MONTHS, UNCAPPED_LGD
from downturn.domain import NON_NEGATIVE, Array
from downturn.errors import InputError
from downturn.results import Finding

NO_SEGMENT = ""  # the name of a curve whose defaults had none
_TITLE = "the ELBEs"


@runtime_checkable
class HasElbe(Protocol):
    """The result of `realised_lgd`."""

    @property
    def elbe(self) -> pd.DataFrame: ...

    def handed_on(self) -> tuple[Finding, ...]: ...


@runtime_checkable
class HasInDefault(Protocol):
    """The result of `calibrate`, given an ELBE curve."""

    @property
    def in_default(self) -> pd.DataFrame | None: ...

    def handed_on(self) -> tuple[Finding, ...]: ...


ElbeLike: TypeAlias = pd.DataFrame | HasElbe | HasInDefault


def _blank_or_repeated(ages: ArrayLike) -> Array:
    steps = pd.Index(ages)
    return np.asarray(steps.isna() | steps.duplicated())


def step_reached(ages: ArrayLike, months: ArrayLike) -> Array:
    """For each time in default, the position of the greatest of a curve's `ages` that is not above it; -1 if none.

    Examples
    --------
    >>> step_reached([12, 0, 6], [0, 11, 40, np.nan]).tolist()
    [1, 2, 0, -1]
    """
    steps, times = np.asarray(ages, dtype=float), np.asarray(months, dtype=float)
    if _blank_or_repeated(steps).any():
        raise InputError(
            "in the elbe_curve table, a time in default is blank, or stands twice in one segment's curve; give each "
            "once",
            setting="elbe_curve",
        )
    order = np.argsort(steps)
    reached = np.searchsorted(steps[order], times, side="right") - 1
    return np.where(np.isnan(times) | (reached < 0), -1, order[reached])


def curve_table(curve: ElbeLike) -> tuple[pd.DataFrame, list[Finding]]:
    if isinstance(curve, pd.DataFrame):
        return curve, written_warnings(curve)
    table = curve.elbe if isinstance(curve, HasElbe) else curve.in_default
    if table is None:
        raise InputError("that calibration has no LGD in-default; give calibrate an elbe_curve", setting="elbe_curve")
    return table, list(curve.handed_on())


def _figures(table: pd.DataFrame, needs_every_elbe: bool) -> pd.DataFrame:
    """The columns `months`, `elbe` and `defaults`, checked, with NaN for a blank."""
    columns = Columns(table, _TITLE)
    months = columns.where_given("months_in_default", MONTHS)
    elbe = (columns.numbers if needs_every_elbe else columns.where_given)("elbe", UNCAPPED_LGD)
    behind = columns.where_given("defaults", NON_NEGATIVE) if "defaults" in table else np.nan
    return pd.DataFrame({"months": months, "elbe": elbe, "defaults": behind})


def _curve(table: pd.DataFrame, figures: pd.DataFrame, rows: Array) -> pd.DataFrame:
    """One segment's `rows` of the figures, in order of time."""
    curve, mend = figures.iloc[rows], "give each time in default once for each segment"
    Columns(table.iloc[rows], _TITLE).refuse(
        _blank_or_repeated(curve["months"]), "months_in_default", mend, "elbe_curve"
    )
    return curve.sort_values("months")


def segment_curves(table: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Each segment's `months`, `elbe` and `defaults` in order of time, under the first spelling of its name."""
    figures, keys, curves = _figures(table, needs_every_elbe=True), label_keys(table, "segment"), {}
    for key in dict.fromkeys(keys):
        rows = np.flatnonzero(keys == key)
        curves[str(table["segment"].iloc[rows[0]]) if key else NO_SEGMENT] = _curve(table, figures, rows)
    return curves


def on_the_curve(table: pd.DataFrame, segments: pd.Categorical, months: Array) -> tuple[Array, Array, Array]:
    """At each age: the ELBE, the LGD in-default and the number of defaults behind them; NaN where there is none."""
    columns, figures = Columns(table, _TITLE), _figures(table, needs_every_elbe=False)
    figures["lgd"] = columns.where_given("lgd", NON_NEGATIVE) if "lgd" in table else np.nan
    is_below = (figures["lgd"] < figures["elbe"]).to_numpy()
    columns.refuse(is_below, "lgd", "give an LGD in-default of at least the ELBE", "elbe_curve")
    taken = np.full(months.size, -1)
    for _, own, rows in segment_rows(table, "elbe_curve", segments):
        curve = _curve(table, figures, rows)
        taken[own] = np.append(curve.index, -1)[step_reached(curve["months"], months[own])]
    elbe, lgd, behind = (np.append(figures[name], np.nan)[taken] for name in ("elbe", "lgd", "defaults"))
    return elbe, lgd, behind
