"""A table with a row for each default. What its statuses, units and LGDs mean is decided here, for every step."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol, Self, TypeAlias, runtime_checkable

import numpy as np
import pandas as pd

from downturn.data.averages import floored, long_run_average
from downturn.data.columns import NO_DAY, Columns
from downturn.data.words import OPEN, STATUS
from downturn.domain import NUMBER, POSITIVE, Array
from downturn.errors import InputError
from downturn.results import NEGLIGIBLE, Finding, note, points, warning
from downturn.wording import counted, row_listing

HIGHEST_USUAL_LGD = 3  # costs can take one loan's LGD well above 1, but seldom this far
CALCULATED = "lgd_to_date"  # only `realised_lgd` writes this column, so the LGDs beside it are fractions
_MOST_FROM_OUTLIERS = 0.1  # of the average
_LEAST_USUAL_MEAN = 0.005  # a loss in thousands over an exposure in units is below it


def likely_percents(lgd: Array) -> Array:
    """Marks the LGDs above 3 if together they add over 10 points to the average, and otherwise none.

    >>> bool(likely_percents(np.array([3.5, *[0.4] * 99])).any()), likely_percents(np.array([45, 0, 0.4])).tolist()
    (False, [True, False, False])
    """
    large = np.abs(lgd) > HIGHEST_USUAL_LGD
    added = (np.abs(lgd[large]) - 1).sum() / max(np.count_nonzero(~np.isnan(lgd)), 1)
    return large & (added > _MOST_FROM_OUTLIERS)


@runtime_checkable
class HasDefaults(Protocol):
    """The result of a step that the next can take as its defaults."""

    def as_defaults(self) -> "Defaults": ...


DefaultsLike: TypeAlias = "pd.DataFrame | Defaults | HasDefaults"


@dataclass(frozen=True, repr=False)
class Defaults:
    """Build one with `Defaults.of`. Each column is checked when a step first asks for it.

    The columns that it knows are `id`, `default_date` or `year`, `ead`, `status` or `outcome`, `end_date`,
    `segment`, `ltv`, and the LGD as one of `lgd`, `recovery`, or `loss` beside `ead`. Others are kept as they are.
    `carried` has the warnings of the step that made the table.
    """

    frame: pd.DataFrame
    lgd_column: str | None = None
    fraction: bool = False
    carried: tuple[Finding, ...] = ()

    @classmethod
    def of(cls, table: DefaultsLike, *, lgd: str | None = None, fraction: bool = False) -> "Defaults":
        """`lgd` names the column of LGDs, if it has another name. `fraction` vouches that even large ones are no
        percents.

        Examples
        --------
        >>> defaults = Defaults.of(pd.DataFrame({"year": [2008, 2008, 2009], "lgd": [-0.1, 0.6, 0.3]}))
        >>> round(defaults.long_run_lgd, 2), defaults.by_year()["lgd"].to_dict()
        (0.3, {2008: 0.3, 2009: 0.3})
        """
        if isinstance(table, pd.DataFrame):
            frame = table.reset_index(drop=True) if table.index.has_duplicates else table
            return cls(frame, lgd, fraction or CALCULATED in frame)
        if isinstance(table, HasDefaults):
            table = table.as_defaults()
        if not isinstance(table, Defaults):
            raise InputError(f"the defaults are a {type(table).__name__}; give a DataFrame with a row for each")
        if lgd in (None, table.lgd_column) and fraction <= table.fraction:
            return table
        return replace(table, lgd_column=lgd or table.lgd_column, fraction=fraction or table.fraction)

    def __len__(self) -> int:
        return len(self.frame)

    def __contains__(self, column: str) -> bool:
        return column in self.frame

    def __repr__(self) -> str:
        return f"<Defaults: {counted(len(self), 'row')} of {', '.join(map(str, self.frame.columns))}>"

    @property
    def columns(self) -> Columns:
        return Columns(self.frame, "the defaults")

    def select(self, rows: Array) -> Self:
        """Those that a mask picks."""
        return self if rows.all() else replace(self, frame=self.frame[rows])

    @cached_property
    def start(self) -> Array:
        """The days of default, counted from 1970."""
        return self.columns.days("default_date")

    @cached_property
    def end(self) -> Array:
        """The days of cure or closure, and `NO_DAY` where none is given."""
        if "end_date" not in self:
            return np.full(len(self), NO_DAY)
        end = self.columns.days("end_date", needed=False)
        self.columns.refuse((end != NO_DAY) & (end < self.start), "end_date", "give one on or after default_date")
        return end

    @cached_property
    def year(self) -> Array:
        """Of default."""
        if "default_date" in self or "year" not in self:
            return self.start.astype("datetime64[D]").astype("datetime64[Y]").astype(int) + 1970
        years = self.columns.numbers("year", NUMBER)
        self.columns.refuse(years % 1 != 0, "year", "give a whole year")
        return years.astype(int)

    @property
    def status_column(self) -> str | None:
        return self.columns.first_of("outcome", "status")

    @cached_property
    def status(self) -> Array:
        """Positions in `STATUS`."""
        return self.columns.words(self.status_column or "outcome", STATUS)

    @cached_property
    def is_open(self) -> Array:
        """Without a status, every case is taken to have ended."""
        return self.status == OPEN if self.status_column else np.zeros(len(self), bool)

    @cached_property
    def ead(self) -> Array:
        """NaN where it is not given."""
        if "ead" not in self:
            return np.full(len(self), np.nan)
        return self.columns.where_given("ead", POSITIVE, "give an exposure above 0, or leave the row out")

    @property
    def _source(self) -> str:
        return self.lgd_column or self.columns.first_of("lgd", "recovery", "loss") or "lgd"

    @cached_property
    def lgd_as_given(self) -> Array:
        """Before the floor, and NaN where it is not known."""
        source = self._source
        lgd = self.columns.where_given(source, NUMBER, "give a fraction such as 0.45")
        if self.lgd_column is None and source == "recovery":
            lgd = 1 - lgd
        elif self.lgd_column is None and source == "loss":
            lgd = lgd / self.columns.numbers("ead", POSITIVE, ~np.isnan(lgd))
        if not self.fraction:
            mend = "give fractions such as 0.45, or say that they are with Defaults.of(…, fraction=True)"
            self.columns.refuse(likely_percents(lgd), source, mend, setting="lgd")
        if (lgd < 0).any() and not (lgd > 0).any():
            raise InputError("no LGD is above 0, and some are below; give each loss as positive", setting=source)
        return lgd

    @cached_property
    def lgd(self) -> Array:
        """Floored at zero, and NaN where it is not known."""
        return floored(self.lgd_as_given)

    def require_lgd(self) -> None:
        """For a step that has no use for a default without one."""
        self.columns.refuse(np.isnan(self.lgd), self._source, "give a fraction such as 0.45, or leave the row out")

    @property
    def long_run_lgd(self) -> float:
        return long_run_average(self.lgd)

    def by_year(self) -> pd.DataFrame:
        """A row for each year of default, with its number of `defaults` and their `ead`.

        `lgd`, `lgd_sd` and `lgd_count` are the mean, the standard deviation and the number of the LGDs that are known.
        `exposure_lgd` is their loss over their exposure, and NaN if one of them has no exposure.
        """
        exposure = np.where(np.isnan(self.lgd), np.nan, self.ead)
        columns = {"lgd": self.lgd, "ead": self.ead, "exposure": exposure, "loss": self.lgd * exposure}
        groups = pd.DataFrame(columns, copy=False).groupby(self.year)
        sums, years = groups.sum(min_count=1), groups["lgd"].agg(["size", "mean", "std", "count"])
        years.columns = ["defaults", "lgd", "lgd_sd", "lgd_count"]
        is_whole = groups["exposure"].count() == years["lgd_count"]
        return years.assign(ead=sums["ead"], exposure_lgd=(sums["loss"] / sums["exposure"]).where(is_whole))

    @property
    def checks(self) -> tuple[Finding, ...]:
        """What any step that rests on these LGDs must say of them."""
        given, found = self.lgd_as_given, list(self.carried)
        known = np.count_nonzero(~np.isnan(given))
        if (gains := given < 0).any():
            rise = -given[gains].sum() / known
            text = f"Counted as 0 (EBA/GL/2017/16 §160): {counted(gains.sum(), 'LGD')} below 0"
            found.append(note("floored", f"{text}. That raises the average by {points(rise)}.", effect=rise))
        if (large := given > HIGHEST_USUAL_LGD).any():
            added = (given[large] - 1).sum() / known
            text = (
                f"The LGD is above {HIGHEST_USUAL_LGD:.0%} in {row_listing(self.frame.index[large].to_numpy(), 8)}, "
                f"which adds {points(added)} to the average."
            )
            if added < NEGLIGIBLE:
                found.append(note("large_lgd", text, effect=added))
            else:
                found.append(warning("large_lgd", f"{text} Is it a percent, or a tiny exposure?", effect=added))
        if 0 < self.long_run_lgd < _LEAST_USUAL_MEAN:
            text = (
                f"The average LGD is only {self.long_run_lgd:.3%}. Check that the losses and the exposures are in one "
                "unit, and that an LGD of 45% is given as 0.45."
            )
            found.append(warning("unit", text))
        if count := self._open_with_lgd():
            text = (
                f"Still open: {counted(count, 'default')}. Their LGDs are used as given, and should be projections to "
                "the end of the workout, as `realised` writes them."
            )
            found.append(note("open", text))
        return tuple(found)

    def _open_with_lgd(self) -> int:
        """A column of other statuses, such as a loan's grade, says nothing of this, and is no fault here."""
        if self.status_column is None:
            return 0
        is_open = self.columns.positions(self.status_column, STATUS) == OPEN
        return int(np.count_nonzero(is_open & ~np.isnan(self.lgd)))
