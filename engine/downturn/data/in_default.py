"""A table by segment and time in default: the ELBE, and perhaps the LGD in-default."""

from typing import Protocol, TypeAlias, runtime_checkable

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from downturn.data.calibrated import segment_rows, written_warnings
from downturn.data.columns import Columns
from downturn.data.exposures import MONTHS, UNCAPPED_LGD
from downturn.domain import NON_NEGATIVE, Array
from downturn.errors import InputError
from downturn.results import Finding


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


def curve_table(curve: ElbeLike) -> tuple[pd.DataFrame, list[Finding]]:
    if isinstance(curve, pd.DataFrame):
        return curve, written_warnings(curve)
    table = curve.elbe if isinstance(curve, HasElbe) else curve.in_default
    if table is None:
        raise InputError("that calibration has no LGD in-default; give calibrate an elbe_curve", setting="elbe_curve")
    return table, list(curve.handed_on())


def on_the_curve(table: pd.DataFrame, segments: pd.Categorical, months: Array) -> tuple[Array, Array, Array]:
    """At each age: the ELBE, the LGD in-default and the number of defaults behind them; NaN where there is none."""
    columns, taken = Columns(table, "the ELBEs"), np.full(months.size, -1)
    ages, elbe = columns.where_given("months_in_default", MONTHS), columns.where_given("elbe", UNCAPPED_LGD)
    lgd, behind = (
        columns.where_given(name, NON_NEGATIVE) if name in table else np.full(elbe.size, np.nan)
        for name in ("lgd", "defaults")
    )
    columns.refuse(lgd < elbe, "lgd", "give an LGD in-default of at least the ELBE", "elbe_curve")
    for _, own, rows in segment_rows(table, "elbe_curve", segments):
        taken[own] = np.append(rows, -1)[step_reached(ages[rows], months[own])]
    return np.append(elbe, np.nan)[taken], np.append(lgd, np.nan)[taken], np.append(behind, np.nan)[taken]
