"""The buckets into which LGDs are sorted (§2.6.2.1 and Annex 2)."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np

from downturn.domain import Array, Interval
from downturn.errors import InputError

ESTIMATE = Interval(0, 2, "an LGD from 0 to 2, as a fraction", is_rate=True)
MOST_GRADES = 20
ECB_STARTS = (0.0, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0)
BUCKETS = ("auto", "ecb")
_GLANCE = 1000  # estimates, which mostly show at once that a model has no grades
DIGITS = 12  # to which an LGD is rounded before it meets an edge, so that 0.1 + 0.2 is 0.3


@dataclass(frozen=True)
class Scale:
    """The model's own grades, with their estimates as `edges`; or the ECB's twelve buckets, with their starts.

    With `pools`, an estimate is a place among them, and only the realised LGDs go into the ECB's buckets.
    """

    edges: tuple[float, ...]
    own_grades: bool
    pools: tuple[str, ...] = ()

    @classmethod
    def of(cls, estimated: Array, buckets: str = "auto", pools: tuple[str, ...] = ()) -> Self:
        """Up to 20 distinct estimates are the model's grades, unless `buckets` is "ecb"."""
        if buckets not in BUCKETS:
            raise InputError(f'buckets is "{buckets}"; give one of {", ".join(BUCKETS)}', setting="buckets")
        if pools:
            return cls(tuple(range(len(pools))), False, pools)
        for values in (estimated[:: estimated.size // _GLANCE + 1], estimated):
            grades = np.unique(values.round(DIGITS))
            if buckets == "ecb" or grades.size > MOST_GRADES:
                return cls(ECB_STARTS, False)
        return cls(tuple(grades.tolist()), True)

    def rows(self, estimated: Array) -> Array:
        """The last edge that each value reaches. One below 0 goes with the first."""
        return np.searchsorted(self.edges[1:], estimated.round(DIGITS), side="right")

    def columns(self, realised: Array) -> Array:
        """With own grades, the first whose estimate is not passed, or one more column if all are."""
        if self.own_grades:
            return np.searchsorted(self.edges, realised.round(DIGITS))
        return Scale(ECB_STARTS, False).rows(realised)

    @property
    def width(self) -> int:
        """The number of columns."""
        return len(self.edges) + 1 if self.own_grades else len(ECB_STARTS)

    def cells(self, estimated: Array, realised: Array) -> Array:
        """Each default's place in the table of `counts`."""
        return (self.rows(estimated) * self.width + self.columns(realised)).astype(np.int16)

    def counts(self, cells: Array) -> Array:
        """Estimates in rows and realised LGDs in columns, both rising."""
        return np.bincount(cells, minlength=len(self.edges) * self.width).reshape(-1, self.width)

    @property
    def row_names(self) -> list[str]:
        if self.pools:
            return list(self.pools)
        shown = [f"{100 * edge:.4g}%" for edge in self.edges]
        if len(set(shown)) < len(shown):
            shown = [f"{100 * edge:.13g}%" for edge in self.edges]
        if self.own_grades:
            return shown
        inner = [f"{low[:-1]} to <{high}" for low, high in pairwise(shown[1:])]
        return [f"<{shown[1]}", *inner, f"≥{shown[-1]}"]

    @property
    def column_names(self) -> list[str]:
        if not self.own_grades:
            return Scale(ECB_STARTS, False).row_names
        return [*(f"≤{name}" for name in self.row_names), f">{self.row_names[-1]}"]
