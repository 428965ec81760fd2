"""The way in: find pools or apply the analyst's own, and test them."""

from collections.abc import Sequence
from numbers import Integral

import numpy as np
import pandas as pd

from downturn.data.columns import Columns
from downturn.data.defaults import Defaults, DefaultsLike
from downturn.data.words import OPEN, STATUS
from downturn.domain import NUMBER, Array
from downturn.errors import InputError
from downturn.fit.loans.drivers import MAX_LEVELS, MAX_PERIODS
from downturn.pools import checks, development, evidence
from downturn.pools.book import Scheme
from downturn.pools.development import SegmentPools
from downturn.pools.drivers import DriverValues, Loans, spelling
from downturn.pools.out_of_time import out_of_time
from downturn.pools.parsing import read_rules
from downturn.pools.result import Pools
from downturn.pools.scheme import drivers_of
from downturn.pools.splits import SegmentSample
from downturn.results import Finding

_LEAST_MINIMUM = 10  # defaults in a pool that is sought: the tests do not hold for fewer


def _years(defaults: Defaults, period: str | None) -> tuple[Array, Array]:
    """The years that there are, and each default's place among them."""
    if period is None and "default_date" not in defaults and "year" not in defaults:
        return np.zeros(0, int), np.zeros(len(defaults), int)
    year = defaults.year if period is None else defaults.columns.numbers(period, NUMBER).astype(int)
    places, years = pd.factorize(year, sort=True)
    if years.size > MAX_PERIODS:
        raise InputError(f"the defaults fall in {years.size:,} periods; give years", setting="period")
    return years, places


def _loans(defaults: Defaults, drivers: Sequence[str], sought: Sequence[str]) -> Loans:
    """The exposure is there too, for the test that pools are alike within."""
    loans = {driver: DriverValues.read(defaults.columns, driver) for driver in drivers}
    for driver in sought:
        values = loans[driver]
        if values.blank.all():
            raise InputError(f"{driver} is blank in every row; fill it in, or leave it out", setting="drivers")
        if values.levels is None and np.array_equal(values.values, defaults.lgd_as_given.round(12), equal_nan=True):
            raise InputError(f"{driver} is what is to be explained, so it cannot be a driver", setting="drivers")
    for driver, values in loans.items():
        if len(values.levels or ()) > MAX_LEVELS:
            raise InputError(
                f"{driver} has {len(values.levels or ()):,} levels; group them into {MAX_LEVELS} or fewer",
                setting="drivers",
                item=driver,
            )
    if "ead" in defaults and "ead" not in map(spelling, loans):
        loans["ead"] = DriverValues(defaults.ead)
    return loans


def _segments(defaults: Defaults, segment: str | None) -> dict[str, Array]:
    """The rows of each that have an LGD."""
    known = ~np.isnan(defaults.lgd)
    codes, names = defaults.columns.groups(segment) if segment else (np.zeros(len(defaults), int), [""])
    if len(names) > MAX_LEVELS:
        raise InputError(f"there are {len(names):,} segments; name another column, or none", setting="segment")
    rows = {name: np.flatnonzero(known & (codes == at)) for at, name in enumerate(names)}
    for name in names or [""]:
        if not np.size(rows.get(name, ())):
            where = f" of the segment {name}" if name else ""
            raise InputError(f"no default{where} has an LGD; fill them in, or leave those rows out", setting="lgd")
    return rows


def _range(given: DriverValues) -> tuple[float, float]:
    values = given.values[~given.blank]
    return (float(values.min()), float(values.max())) if values.size else (-np.inf, np.inf)


def _by_year(segments: dict[str, SegmentPools], years: Array) -> pd.DataFrame:
    rows = [
        (pool.name, int(year), int(count), total / count)
        for found in segments.values()
        for at, pool in enumerate(found.pools)
        for year, count, total in zip(years, found.sums[0, at], found.sums[1, at], strict=False)
        if count
    ]
    return pd.DataFrame(rows, columns=["pool", "year", "defaults", "lgd"])


def find_pools(
    defaults: DefaultsLike,
    drivers: Sequence[str] = (),
    *,
    rules: pd.DataFrame | None = None,
    book: pd.DataFrame | None = None,
    min_defaults: int | None = None,
    segment: str | None = "segment",
    period: str | None = None,
) -> Pools:
    """A few pools within each segment, from the drivers of past defaults, with the tests of them.

    Parameters
    ----------
    defaults
        A row for each, as `Defaults.of` takes them.
    drivers
        Columns of numbers or categories that are known before a default. With `rules`, they serve only to test
        whether the pools are alike within.
    rules
        Pools of your own, in the columns `pool`, `rule` and perhaps `segment`, as `Pools.rules` has them.
    book
        Today's loans, to be given their pools. `Pools.assign` does that for any table.
    min_defaults
        The smallest pool. By default it is 30 defaults, or 2% of its segment if that is more.
    segment, period
        The columns of segments, which no pool spans, and of years if those are not from `default_date` or `year`.

    Examples
    --------
    >>> ltv = np.tile(np.arange(51, 131) / 100, 5)
    >>> table = pd.DataFrame({"year": np.repeat(range(2008, 2013), 80), "ltv": ltv, "lgd": 0.1 + 0.4 * (ltv > 0.9)})
    >>> [(pool.name, pool.rule) for pool in find_pools(table, ["ltv"]).pools]
    [('P1', 'ltv up to 0.9'), ('P2', 'ltv above 0.9')]
    """
    table, own = Defaults.of(defaults), None if rules is None else read_rules(rules)
    if min_defaults is not None and not (isinstance(min_defaults, Integral) and min_defaults >= _LEAST_MINIMUM):
        text = f"min_defaults is {min_defaults}; give a whole number, {_LEAST_MINIMUM} or more"
        raise InputError(text, setting="min_defaults")
    if not drivers and own is None:
        raise InputError("there are no drivers; name the columns to make pools by, or give rules", setting="drivers")
    segment = None if segment == "segment" and segment not in table else segment
    ruled = drivers_of(own or ())
    named = [drivers] if isinstance(drivers, str) else dict.fromkeys(drivers)
    sought = [name for name in named if name != segment and spelling(name) not in map(spelling, ruled)]
    (years, year), rows = _years(table, period), _segments(table, segment)
    whole = SegmentSample(_loans(table, [*ruled, *sought], sought), table.lgd, year, max(years.size, 1))
    samples = {name: whole[each] for name, each in rows.items()}

    def search(name: str, sample: SegmentSample) -> SegmentPools:
        return development.found_pools(name, sample, sought, development.smallest_pool(sample, min_defaults))

    def develop(name: str, sample: SegmentSample) -> SegmentPools | None:
        if own is None:
            return search(name, sample)
        return SegmentPools.of(pools, sample, 0) if (pools := development.held_pools(name, sample, own)) else None

    if own is None:
        segments = development.named_in_order({name: search(name, sample) for name, sample in samples.items()})
    else:
        segments = development.own_pools(samples, own, min_defaults)

    status = table.columns.positions(table.status_column, STATUS) if table.status_column else np.full(len(table), -1)
    figures, likeness = [], []
    neighbours: list[evidence.Neighbours] = []
    found: list[Finding] = []
    count = sum(len(each.pools) for each in segments.values())
    for name, each in segments.items():
        for at, pool in enumerate(each.pools):
            held = np.flatnonzero(each.places == at)
            figures.append(evidence.figures_of(pool, each.sample.lgd[held], status[rows[name][held]]))
            likeness.append(evidence.likeness_of(pool.name, each.sample, held, count))
        neighbours += evidence.neighbours_of([pool.name for pool in each.pools], each.sums)
        found += [*checks.of_segment(name, each, own is not None), *checks.of_open(figures[-len(each.pools) :])]
    figures.sort(key=lambda pool: (pool.lgd, pool.name))
    names = tuple(pool.name for pool in figures)
    for name in segments if own else ():
        found += checks.of_names([pool.name for pool in figures if (pool.segment or "") == name])

    ranges = {driver: _range(values) for driver, values in whole.loans.items() if values.levels is None}
    scheme = Scheme({name: each.pools for name, each in segments.items()}, names, segment, ranges)
    placed = scheme.place(table.columns, "default")
    today = None if book is None else scheme.place(Columns(book, "the book's loans"), "loan")
    is_ranked = (status != OPEN) & ~np.isnan(table.lgd)
    ranking = evidence.ranking(placed.pool.array.codes[is_ranked].astype(int), table.lgd[is_ranked])
    ended = {name: is_ranked[each] for name, each in rows.items()}
    later = out_of_time(samples, ended, years, develop) if years.size else None
    found += [*checks.of_tests(figures, neighbours, likeness), *checks.of_ranking(ranking, later, years.size > 0)]
    return Pools(
        pools=tuple(figures),
        neighbours=tuple(neighbours),
        likeness=tuple(sorted(likeness, key=lambda each: names.index(each.pool))),
        by_year=_by_year(segments, years),
        ranking=ranking,
        out_of_time=later,
        scheme=scheme,
        is_own=own is not None,
        unused=tuple(name for name in sought if name not in scheme.drivers),
        defaults=table,
        pool=placed.pool,
        book=today,
        checks=(*table.checks, *found, *placed.checks, *(today.checks if today else ())),
    )
