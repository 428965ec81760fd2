"""Coefficients that rest on a few loans: a value far from all the others, or a level that hardly occurs."""

import numpy as np

from downturn.domain import Array
from downturn.fit.joint.checks import THIN
from downturn.fit.loans.drivers import Coded
from downturn.results import Finding
from downturn.wording import listing

_GAP = 10  # times as far from the median as any other value
_SAMPLE = 10_000  # rows enough to find the bulk of the values


def _far(values: Array) -> Array:
    """Marks those beyond the first gap in the outer twentieth. A long tail has no such gap."""
    sample = values[:: values.size // _SAMPLE + 1]
    median = np.median(sample)
    distance, bulk = np.abs(values - median), np.quantile(np.abs(sample - median), 0.95, method="lower")
    steps = np.append(bulk, np.unique(distance[distance > bulk]))
    before_gap = steps[:-1][(steps[1:] > _GAP * steps[:-1]) & (steps[:-1] > 0)]
    return distance > before_gap.min(initial=np.inf)


def far_values(coded: Coded) -> list[Finding]:
    """One percent among fractions, or a code such as -999, takes a driver's coefficient to nearly 0."""
    found = []
    for driver, key in zip(coded.drivers, coded.keys, strict=True):
        if not driver.levels and (far := _far(key)).any():
            text = (
                f"{driver.name} is {listing((f'{value:.6g}' for value in np.unique(key[far])), 5)} in {far.sum():,} of "
                f"{key.size:,} rows, and runs from {key[~far].min():.6g} to {key[~far].max():.6g} in the rest, so its "
                "coefficient rests on those few. Check them for a percent, or a code for a missing value."
            )
            found.append(Finding("far_value", driver.name, text))
    return found


def thin_levels(coded: Coded) -> list[Finding]:
    """For a fit to defaults alone, where each row is one."""
    found = []
    for driver, key in zip(coded.drivers, coded.keys, strict=True):
        counts = np.bincount(key) if driver.levels else ()
        if thin := [f"{level} ({count})" for level, count in zip(driver.levels, counts, strict=True) if count < THIN]:
            text = (
                f"The LGD rests on fewer than {THIN} defaults where {driver.name} is {listing(thin)}, and so does the "
                "score of every such loan. Merge each with a level like it."
            )
            found.append(Finding("thin_level", driver.name, text))
    return found
