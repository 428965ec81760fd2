"""The pools, with their figures and tests."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any, ClassVar

import pandas as pd

from downturn.backtest.measures import Gauc
from downturn.data.columns import Columns, records
from downturn.data.defaults import Defaults
from downturn.pools.book import Placed, Scheme, with_pool
from downturn.pools.contrast import LEVEL
from downturn.pools.development import FEWEST_DEFAULTS
from downturn.pools.evidence import BANDS, MATERIAL_GAP, MATERIAL_SHARE, Likeness, Neighbours, PoolFigures
from downturn.pools.out_of_time import OutOfTime
from downturn.pools.search import LEAST_GAP, MOST_POOLS, MOST_STARTS
from downturn.results import Finding, Result, paragraphs
from downturn.wording import counted, listing


def _text(title: str, rows: Sequence[Any], leave_out: Sequence[str] = ()) -> list[str]:
    if not rows:
        return []
    frame = pd.DataFrame(map(asdict, rows)).drop(columns=list(leave_out)).dropna(axis=1, how="all")
    return [title, frame.to_string(index=False, na_rep="n/a", float_format="{:.4f}".format)]


@dataclass(frozen=True, repr=False)
class Pools(Result):
    """`pools` rise in LGD. `by_year` has a row for each pool in each year that it had defaults.

    `unused` has the drivers that no rule needs, and `book` the loans that were given as today's.
    """

    title: ClassVar[str] = "LGD pools"

    pools: tuple[PoolFigures, ...]
    neighbours: tuple[Neighbours, ...]
    likeness: tuple[Likeness, ...]
    by_year: pd.DataFrame
    ranking: Gauc
    out_of_time: OutOfTime | None
    scheme: Scheme
    is_own: bool
    unused: tuple[str, ...]
    defaults: Defaults
    pool: pd.Series
    book: Placed | None
    checks: tuple[Finding, ...]

    @property
    def gauc(self) -> float | None:
        return self.ranking.value

    @property
    def gauc_out_of_time(self) -> float | None:
        return self.out_of_time.gauc.value if self.out_of_time else None

    @property
    def long_run_lgd(self) -> float:
        return self.defaults.long_run_lgd

    @property
    def rules(self) -> pd.DataFrame:
        """A table to keep or edit, which `find_pools` takes as its `rules`."""
        frame = pd.DataFrame(map(asdict, self.pools)).rename(columns={"name": "pool"})
        return frame[["pool", "segment", "rule", "defaults", "lgd", "cure_rate"]].dropna(axis=1, how="all")

    @property
    def rows(self) -> pd.DataFrame:
        """The defaults as they were given, each with its `pool`."""
        return with_pool(self.defaults.frame, self.pool)

    def as_defaults(self) -> Defaults:
        """The next step makes its own checks of the LGDs, so those are not handed on."""
        own = replace(self, checks=tuple(each for each in self.checks if each not in self.defaults.checks))
        return replace(self.defaults, frame=self.rows, carried=(*self.defaults.carried, *own.handed_on()))

    def assign(self, book: pd.DataFrame) -> pd.DataFrame:
        """Any loans with the same drivers, each with its `pool`. `attrs["checks"]` tells of those that met no rule."""
        placed = self.scheme.place(Columns(book, "the book's loans"), "loan")
        found = with_pool(book, placed.pool)
        found.attrs |= {"checks": placed.checks, "drivers": tuple(self.scheme.drivers)}
        return found

    @property
    def book_counts(self) -> dict[str, int]:
        """Today's loans in each pool."""
        return {} if self.book is None else self.book.pool.value_counts(sort=False).to_dict()

    def answer(self) -> Sequence[str]:
        first, last, size = self.pools[0], self.pools[-1], sum(pool.defaults for pool in self.pools)
        lgds = f"an LGD of {first.lgd:.1%}" if first is last else f"LGDs from {first.lgd:.1%} to {last.lgd:.1%}"
        source = "Your rules make" if self.is_own else "Found:"
        lines = [f"{source} {counted(len(self.pools), 'pool')} of {counted(size, 'default')}, with {lgds}."]
        if self.gauc is not None:
            later = ""
            if self.out_of_time and self.gauc_out_of_time is not None:
                later = f", and {self.gauc_out_of_time:.3f} out of time, after {self.out_of_time.last_year}"
            lines.append(f"The gAUC is {self.gauc:.3f} on these defaults{later}.")
        if self.unused and not self.is_own:
            lines.append(f"Not used, as adding nothing beyond chance: {listing(self.unused)}.")
        if self.book is not None:
            lines.append(f"Today's book: each of {counted(len(self.book.pool), 'loan')} has its pool.")
        return lines

    def evidence(self) -> str:
        rules = [f"{pool.name}{f' ({pool.segment})' if pool.segment else ''}: {pool.rule}" for pool in self.pools]
        return paragraphs(
            rules,
            _text("Each pool's LGD", self.pools, ("rule", "segment", "distribution")),
            _text("Do neighbours differ?", self.neighbours),
            _text("Is each pool alike within?", self.likeness),
        )

    def contents(self) -> dict[str, Any]:
        loans = self.book_counts
        return {
            "pools": [asdict(pool) | ({"book_loans": loans[pool.name]} if loans else {}) for pool in self.pools],
            "gauc": self.gauc,
            "gauc_sd": self.ranking.sd,
            "gauc_out_of_time": self.gauc_out_of_time,
            "long_run_lgd": self.long_run_lgd,
            "drivers_used": self.scheme.drivers,
            "drivers_unused": list(self.unused),
            "distribution_bands": list(BANDS),
            "heterogeneity": [*map(asdict, self.neighbours)],
            "homogeneity": [*map(asdict, self.likeness)],
            "by_year": records(self.by_year),
            "out_of_time": asdict(self.out_of_time) if self.out_of_time else None,
        }

    @property
    def method(self) -> Sequence[str]:
        found = (
            f"Each segment is cut at round values while a cut is significant at {LEVEL:.0%}, allowing for every driver "
            "and cut that was tried. Parts are merged until the LGD moves one way with each number, neighbours differ "
            f"significantly and by {LEAST_GAP:.0%} of exposure or more, and at most {MOST_POOLS} pools are left. "
            f"Up to {MOST_STARTS} drivers are tried for the first cut, and the rules with the best BIC are kept. The "
            "same defaults then test the neighbours, which flatters those p-values: the test out of time does not."
        )
        own = (
            "Out of time, your rules stay as they are and only the pools' order comes from the earlier years. If the "
            "rules were chosen with the later years in view, that test flatters them."
        )
        return (
            own if self.is_own else found,
            "A loan with a blank or unseen value goes to the highest pool that its other values allow, unless a rule "
            "names the blank. One that no rule could hold goes to its segment's highest pool.",
            "Groups are compared within each year of default. Where a gap varies from year to year by more than chance "
            "would, its standard error is widened to match.",
            f"A pool is not alike within if a driver or the exposure picks out {MATERIAL_SHARE:.0%} of it, or "
            f"{FEWEST_DEFAULTS} defaults, that differ from the rest significantly, and by {MATERIAL_GAP * 100:.0f} "
            "points or more (EBA/GL/2017/16 §130; ECB guide to internal models, credit risk, §284).",
            "A pool's LGD is the average over its defaults, open ones included, with no downturn or margin. The gAUC "
            "is the back-test's, on the defaults that have ended.",
        )
