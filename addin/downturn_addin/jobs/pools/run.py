"""Read the defaults, any rules and any book, and have the engine make the pools."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import pandas as pd

from downturn import InputError
from downturn.pools import Pools, find_pools, parsing
from downturn.pools.book import with_pool
from downturn.pools.rules import ALL
from downturn.pools.scheme import drivers_of
from downturn.results import Result
from downturn_addin.framework.audit import Values
from downturn_addin.framework.job import Progress
from downturn_addin.framework.outcome import StepResult
from downturn_addin.framework.settings import Given
from downturn_addin.framework.tables import Tables
from downturn_addin.jobs.common.defaults import as_defaults
from downturn_addin.jobs.common.driver_checks import guess_drivers
from downturn_addin.jobs.common.passed_on import as_given
from downturn_addin.jobs.pools.choosing import check_known_today, usable_drivers
from downturn_addin.jobs.pools.reading import LGD, SEGMENT, YEAR, read_book, read_defaults, read_rules
from downturn_addin.jobs.pools.settings import PoolsSettings
from downturn_addin.tables.table import Table

NO_DRIVER = "none"


def _listed(table: Table, pool: pd.Series) -> pd.DataFrame:
    given = pd.concat([pd.Series(as_given(column), name=column.header) for column in table.columns], axis=1)
    return with_pool(given, pool).set_axis(table.rows)


@dataclass(frozen=True, kw_only=True, repr=False)
class PoolsResult(StepResult):
    pools: Pools
    defaults: Table
    book: Table | None
    read: Sequence[pd.DataFrame]

    @property
    def step(self) -> Result:
        return self.pools

    def series(self) -> Iterable[Values]:
        return (column.values for frame in self.read for _, column in frame.items())

    def table(self, output: str) -> pd.DataFrame:
        if output == "table":
            return self.pools.rules
        if output == "rows":
            return _listed(self.defaults, self.pools.pool)
        if self.book is None or self.pools.book is None:
            raise InputError("book_rows lists today's loans; give them as the book", setting="book")
        loans = _listed(self.book, self.pools.book.pool)
        header = self.book.roles.get("segment")
        return loans.assign(segment=loans[header]) if header and not self.book.candidates("segment") else loans


def guess(tables: Tables) -> Given:
    """If there is a book, only the drivers that it has too can give its loans their pools."""
    found, book = dict(guess_drivers(tables.first, PoolsSettings(), "segment", "given pool")), tables.get("book")
    if book and isinstance(drivers := found["drivers"], list):
        found["drivers"] = usable_drivers(tables.first, book, drivers)
    return found | {"drivers": found["drivers"] or [NO_DRIVER]}


def _one_pool_each(table: Table, defaults: pd.DataFrame) -> pd.DataFrame:
    text = (
        "There is no driver, so each segment is one pool, and all its loans get the same LGD. To tell them apart, give "
        "the defaults and today's loans a column such as the loan-to-value, under the same header."
    )
    table.warn("no_drivers", text, setting="drivers")
    if SEGMENT not in defaults:
        return pd.DataFrame({"pool": ["P1"], "rule": ALL}, dtype="category")
    rising = defaults[LGD].clip(lower=0).groupby(defaults[SEGMENT], observed=True).mean().sort_values().index
    names = [f"P{place}" for place in range(1, rising.size + 1)]
    return pd.DataFrame({"pool": names, "rule": ALL, "segment": rising}, dtype="category")


def run(tables: Tables, settings: PoolsSettings, progress: Progress) -> PoolsResult:
    table, today = tables.first, tables.get("book")
    rules = read_rules(own) if (own := tables.get("rules")) else None
    named = tuple(name for name in settings.drivers if name.lower() != NO_DRIVER or table.lookup(name))
    is_undivided, settings = bool(settings.drivers) and not named, replace(settings, drivers=named)
    ruled = [] if rules is None else drivers_of(parsing.read_rules(rules))
    defaults, drivers = read_defaults(table, settings, ruled)
    if is_undivided and rules is None:
        rules = _one_pool_each(table, defaults)
    book = read_book(today, drivers, defaults, table.roles.get("segment", "")) if today else None
    pools = find_pools(
        as_defaults(defaults, LGD),
        list(drivers.values),
        rules=rules,
        book=book,
        min_defaults=settings.min_defaults,
        segment=SEGMENT if SEGMENT in defaults else None,
        period=YEAR if YEAR in defaults else None,
    )
    if today:
        check_known_today(today, (column for name, column in drivers.columns.items() if name in pools.scheme.drivers))
    read = [frame for frame in (defaults, rules, book) if frame is not None]
    return PoolsResult(pools=pools, defaults=table, book=today, read=read)
