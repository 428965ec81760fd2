"""A portfolio's defaults and recoveries by period: the data of the joint and the Vasicek fit."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from downturn.data.averages import long_run_average
from downturn.domain import Array
from downturn.errors import FitError, InputError
from downturn.results import Finding, warning
from downturn.wording import listing

if TYPE_CHECKING:
    import pandas as pd

    from downturn.data.defaults import DefaultsLike

Obligors: TypeAlias = "ArrayLike | Mapping[int, float] | pd.Series | None"
HistoryLike: TypeAlias = "History | DefaultsLike"
MAX_OBLIGORS = 1e9
MAX_PERIODS = 5_000


@dataclass(frozen=True)
class History:
    """Build one with `History.of`. Without `obligors` the portfolio is infinitely granular.

    `recovery` is NaN where none was seen. Drivers are already lagged: each row holds what was known before its period.

    Attributes
    ----------
    positions
        Each period's place in time, counted in periods, so that a step above 1 is a gap. None means no gaps.
    lgd_sd, lgd_count
        The sample standard deviation of the single LGDs within each period (NaN where unknown), and their number.
    exposure_lgd
        Each period's total loss over its total exposure at default.
    obligors_assumed
        Whether `obligors` is one number that the user supposed, rather than a count.
    chosen_by_loss
        Whether `highest_loss` picked the periods, so that they are no fair sample.
    checks
        What was found in the loans that it was made from. A fit repeats it.
    """

    periods: Array
    default_rate: Array
    obligors: Array | None = None
    recovery: Array | None = None
    pd_drivers: Mapping[str, Array] = field(default_factory=dict)
    lgd_drivers: Mapping[str, Array] = field(default_factory=dict)
    periods_per_year: int = 1
    positions: Array | None = None
    lgd_sd: Array | None = None
    lgd_count: Array | None = None
    exposure_lgd: Array | None = None
    obligors_assumed: bool = False
    chosen_by_loss: bool = False
    checks: tuple[Finding, ...] = ()

    @classmethod
    def of(
        cls,
        table: HistoryLike | None = None,
        /,
        *,
        default_rate: ArrayLike | None = None,
        defaults: ArrayLike | None = None,
        obligors: Obligors = None,
        recovery: ArrayLike | None = None,
        periods: Sequence[object] | None = None,
        pd_drivers: Mapping[str, ArrayLike] | None = None,
        lgd_drivers: Mapping[str, ArrayLike] | None = None,
        periods_per_year: int = 1,
        positions: ArrayLike | None = None,
        lgd_sd: ArrayLike | None = None,
        lgd_count: ArrayLike | None = None,
        exposure_lgd: ArrayLike | None = None,
        obligors_assumed: bool = False,
        checks: Sequence[Finding] = (),
    ) -> History:
        """Check and gather the series, oldest period first. Give `default_rate`, or `defaults` with `obligors`.

        Or give a `table`: a DataFrame with a row for each period and columns of those names, or a row for each loan
        as `Defaults.of` takes them. Defaults alone need `obligors` beside them, as one number or by year.

        Examples
        --------
        >>> import pandas as pd
        >>> loans = pd.DataFrame({"year": [2008, 2008, 2010], "lgd": [0.2, 0.6, 0.7]})
        >>> History.of(loans, obligors=100).default_rate.tolist()
        [0.02, 0.0, 0.01]
        """
        if table is not None:
            others = (default_rate, defaults, recovery, periods, positions, lgd_sd, lgd_count, exposure_lgd)
            if pd_drivers or lgd_drivers or any(each is not None for each in others):
                raise InputError("a table and single series are both given; give one or the other")
            return _of_table(table, obligors)
        if (default_rate is None) == (defaults is None) or (defaults is not None and obligors is None):
            raise InputError("give either default rates, or default counts with the number of obligors")
        size = np.size(np.asarray(default_rate if defaults is None else defaults))
        if size > MAX_PERIODS:
            raise InputError(f"{size:,} periods is past the limit of {MAX_PERIODS:,}; give one row for each period")
        labels = np.array([str(label) for label in (range(1, size + 1) if periods is None else periods)])

        def series(name: str, values: Obligors) -> Array:
            array = np.asarray(values, dtype=float)
            if array.shape not in ((), (size,)) or labels.size != size:
                raise InputError(f"{name} has {array.size} values for {labels.size} periods; give one for each")
            return np.broadcast_to(array, size).copy()

        def check(ok: Array, values: Array, name: str, mend: str) -> None:
            if not ok.all():
                where = listing(f"{value:g} in {label}" for value, label in zip(values[~ok], labels[~ok], strict=True))
                raise InputError(f"{name} is {where}; {mend}")

        def optional(name: str, values: Obligors) -> Array | None:
            return None if values is None else series(name, values)

        when, spread, count = (
            optional("positions", positions),
            optional("lgd_sd", lgd_sd),
            optional("lgd_count", lgd_count),
        )
        if when is not None:
            ok = np.isfinite(when) & (when == np.round(when)) & np.append(True, when[1:] > when[:-1])[:size]
            check(ok, when, "the position", "give whole numbers that rise, oldest period first")
        if spread is not None:
            # One vast LGD can make one period's spread vast. Percents make most of them so.
            most = 3 if (spread > 3).sum() >= (spread <= 3).sum() else np.finfo(float).max
            ok = np.isnan(spread) | ((spread >= 0) & (spread <= most))
            check(ok, spread, "lgd_sd", "give a fraction such as 0.3")
        if count is not None:
            count = np.where(np.isnan(count), 0, count)
            ok = (count >= 0) & (count <= MAX_OBLIGORS) & (count == np.round(count))
            check(ok, count, "lgd_count", "give a whole number, 0 or more")
        n = optional("obligors", obligors)
        if n is not None:
            ok = (n >= 1) & (n <= MAX_OBLIGORS) & (n == np.round(n))
            check(ok, n, "the number of obligors", "give a whole number from 1 to 1,000,000,000")
        if defaults is not None and n is not None:
            d = series("defaults", defaults)
            check(
                (d >= 0) & (d <= n) & (d == np.round(d)),
                d,
                "the number of defaults",
                "give a whole number up to the obligors",
            )
            rate = d / n
        else:
            rate = series("default_rate", default_rate)
            check((rate >= 0) & (rate <= 1), rate, "the default rate", "give fractions such as 0.034")
        return cls(
            labels,
            rate,
            n,
            optional("recovery", recovery),
            {name: series(name, values) for name, values in (pd_drivers or {}).items()},
            {name: series(name, values) for name, values in (lgd_drivers or {}).items()},
            periods_per_year,
            when,
            spread,
            count,
            optional("exposure_lgd", exposure_lgd),
            obligors_assumed and n is not None,
            checks=tuple(checks),
        )

    def __len__(self) -> int:
        return len(self.periods)

    @property
    def lgd(self) -> Array:
        if self.recovery is None:
            raise InputError("the history has no recoveries; give an LGD, a recovery or a loss rate for each period")
        return 1 - self.recovery

    @property
    def loss_rate(self) -> Array:
        return np.where(self.default_rate == 0, 0, self.default_rate * self.lgd)

    @property
    def times(self) -> Array:
        """`positions`, or 0, 1, 2 and so on without them."""
        return np.arange(len(self), dtype=float) if self.positions is None else self.positions

    @property
    def lgds_seen(self) -> Array | None:
        """How many single LGDs lie behind each period's mean: `lgd_count`, or else the defaults. None if unknown."""
        if self.lgd_count is not None or self.obligors is None:
            return self.lgd_count
        return self.default_rate * self.obligors

    @property
    def long_run_lgd(self) -> float:
        """The mean LGD of all defaults (Basel CRE36.83), never clipped. Without counts, default rates are the weights.

        Examples
        --------
        >>> History.of(defaults=[10, 30], obligors=[100, 3000], recovery=[0.8, 0.4]).long_run_lgd
        0.5
        """
        counts = self.lgds_seen
        average = long_run_average(self.lgd, self.default_rate if counts is None else counts)
        if np.isnan(average):
            raise InputError("no period has both defaults and an LGD, so there is no long-run average; give some")
        return average

    def years(self, needed_for: str) -> Array:
        """The periods as calendar years, for a step that can use no others. `needed_for` says why, in a refusal."""
        if self.periods_per_year != 1:
            raise InputError(f"{needed_for}, and this history is not yearly; set annual", setting="annual")
        if not all(len(year) == 4 and year.isdecimal() for year in self.periods):
            raise InputError(f"{needed_for}, and the periods are not years; give a column of years", setting="period")
        return self.periods.astype(int)

    def select(self, rows: Array | slice) -> Self:
        """The periods picked by a mask, indices or a slice. They keep their places in time."""

        def picked(values: Array | None) -> Array | None:
            return None if values is None else values[rows]

        return replace(
            self,
            periods=self.periods[rows],
            default_rate=self.default_rate[rows],
            obligors=picked(self.obligors),
            recovery=picked(self.recovery),
            positions=self.times[rows],
            lgd_sd=picked(self.lgd_sd),
            lgd_count=picked(self.lgd_count),
            exposure_lgd=picked(self.exposure_lgd),
            pd_drivers={name: values[rows] for name, values in self.pd_drivers.items()},
            lgd_drivers={name: values[rows] for name, values in self.lgd_drivers.items()},
        )

    def highest_loss(self, count: int) -> Self:
        """The `count` periods of highest loss rate, in their order. Of equal ones the earlier is taken."""
        known = int(np.isfinite(self.loss_rate).sum())
        if not 1 <= count <= known:
            raise InputError(
                f"worst is {count}, but {known} periods have a loss rate; give a number from 1 to {known}",
                setting="worst",
            )
        chosen = self.select(np.sort(np.argsort(-self.loss_rate, kind="stable")[:count]))
        return replace(chosen, chosen_by_loss=True)


def _of_table(table: HistoryLike, obligors: Obligors) -> History:
    if isinstance(table, History):
        if obligors is not None:
            raise InputError("a History has its own obligors; give them when you make it", setting="obligors")
        return table
    from downturn.data.aggregate import history_of  # it needs pandas, which a fit to plain series does not

    return history_of(table, obligors)


def check_clip(clip: float | None) -> None:
    if clip is not None and not 1e-12 <= clip < 0.5:
        raise InputError(
            f"clip is {clip:g}; give a small fraction above 0 and below 0.5, such as 0.001", setting="clip"
        )


def clipped_recovery(history: History, clip: float | None) -> tuple[Array, list[Finding]]:
    """Recoveries strictly inside (0, 1), where the probit is finite, and a warning for any that `clip` moved."""
    check_clip(clip)
    recovery = history.recovery if history.recovery is not None else 1 - history.lgd
    edge = clip or 0.0
    outside = (recovery <= 0) | (recovery >= 1) | (recovery < edge) | (recovery > 1 - edge)
    if not outside.any():
        return recovery, []
    cases = [
        f"{value:.4g} in {label}" for value, label in zip(recovery[outside], history.periods[outside], strict=True)
    ]
    if clip is None:
        raise FitError(
            f"the recovery is {listing(cases, 40)}, and the model needs it above 0 and below 1; leave such periods "
            "out, or set the clip option (such as 0.001) to hold recoveries inside that range",
            setting="clip",
        )
    text = f"Clipped to [{clip:g}, {1 - clip:.12g}] for the fit: the recovery of {listing(cases, 40)}."
    return np.clip(recovery, clip, 1 - clip), [warning("clipped", text, setting="clip")]
