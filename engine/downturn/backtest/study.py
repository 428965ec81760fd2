"""The whole back-test: the portfolio, its buckets, its segments and its years."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Self, TypeAlias

import numpy as np
import pandas as pd

from downturn.backtest.lights import TOO_FEW, Threshold, TrafficLights
from downturn.backtest.measures import TTest, capture_curve, clar, clar_curve, gauc, loss_capture, t_test
from downturn.backtest.pools import holds_pools, in_order, ranks_of
from downturn.backtest.result import Backtest, Bucket, Measures, Portfolio
from downturn.backtest.scale import ESTIMATE, Scale
from downturn.backtest.stability import Shift, shifts
from downturn.data.columns import Columns
from downturn.data.defaults import Defaults, DefaultsLike
from downturn.domain import Array, Interval
from downturn.errors import InputError
from downturn.results import Finding, note, warning
from downturn.wording import counted, listing

_INITIAL = Interval(0, 1, "a gAUC from 0 to 1, such as 0.7", is_rate=True)
_FACILITIES = Interval(0, 1e12, "a number of facilities")
_CURVE_POINTS = 51
_MOST_POOLS = 100
ScaleOf: TypeAlias = Callable[[Array], Scale]  # a group's scale, from its estimates
_HIGH_ESTIMATE = 1.25  # more than a whole loss and its costs


def _members(codes: Array, size: int) -> list[Array]:
    """The positions of each code's rows, in their order."""
    order = np.argsort(codes.astype(np.min_scalar_type(size)), kind="stable")
    return np.split(order, np.cumsum(np.bincount(codes, minlength=size))[:-1])


def _level(x: Array, y: Array, scale: Scale) -> tuple[float | None, TTest]:
    return (None, TTest()) if scale.pools else (float(x.mean()), t_test(x, y))


def _scores(x: Array, y: Array, scale: Scale, counts: Array, initial: float | None, limits: TrafficLights) -> Measures:
    ranking, capture = gauc(counts, initial), loss_capture(x, y)
    level, test = _level(x, y, scale)
    ratio, rescaled = (None, None) if scale.pools else clar(counts)
    judged = {
        "t_test": (limits.p_value, test.p_value),
        "gauc": (limits.gauc, ranking.value),
        "gauc_test": (limits.p_value, ranking.p_value),
        "loss_capture": (limits.loss_capture, capture),
        "clar": (limits.clar, ratio),
    }
    lights = {name: limits.light(limit, value, x.size) for name, (limit, value) in judged.items()}
    return Measures(x.size, level, float(y.mean()), test, ranking, ratio, rescaled, capture, lights)


def _bucket(name: str, x: Array, y: Array, scale: Scale, limits: TrafficLights) -> Bucket:
    if not x.size:
        return Bucket(name, 0, None, None, None, None, TOO_FEW)
    level, test = _level(x, y, scale)
    light = limits.light(limits.p_value, test.p_value, x.size)
    return Bucket(name, x.size, level, float(y.mean()), test.t, test.p_value, light)


@dataclass(frozen=True)
class _Sample:
    """Defaults in order of their estimates, which every part taken from them keeps."""

    estimated: Array
    realised: Array
    year: Array

    def __getitem__(self, rows: Array) -> Self:
        return type(self)(self.estimated[rows], self.realised[rows], self.year[rows])

    def portfolio(self, years: list[str], scale_of: ScaleOf, initial: float | None, limits: TrafficLights) -> Portfolio:
        x, y, scale = self.estimated, self.realised, scale_of(self.estimated)
        cells = scale.cells(x, y)
        counts, by_year = scale.counts(cells), {}
        for year, rows in zip(years, _members(self.year, len(years)), strict=True) if years else ():
            if rows.size:
                by_year[year] = _scores(x[rows], y[rows], scale, scale.counts(cells[rows]), initial, limits)
        ends = np.cumsum(counts.sum(axis=1))[:-1]
        by_bucket = zip(scale.row_names, np.split(x, ends), np.split(y, ends), strict=True)
        tests = [_bucket(*bucket, scale, limits) for bucket in by_bucket]
        return Portfolio(_scores(x, y, scale, counts, initial, limits), scale, counts, tests, by_year)

    def capture_curve(self) -> pd.DataFrame:
        share, total = np.linspace(0, 1, _CURVE_POINTS), self.realised.sum()
        if total <= 0:
            return pd.DataFrame(columns=["defaults", "model", "ideal"], dtype=float)
        ideal = np.sort(self.realised)
        orders = {"model": (self.estimated, self.realised), "ideal": (ideal, ideal)}
        curves = {name: np.interp(share, *capture_curve(*pair)) / total for name, pair in orders.items()}
        return pd.DataFrame({"defaults": share} | curves)


def _groups(table: Columns, name: str) -> tuple[Array, list[str]]:
    return table.groups(name) if name in table else (np.zeros(len(table.frame), int), [])


def _pools(table: Columns, name: str, performing: pd.DataFrame | None, order: Sequence[str]) -> tuple[str, ...]:
    """Empty if the estimates are LGDs. A pool may have performing loans and no default."""
    if not (order or holds_pools(table[name])):
        return ()
    names = list(table.labels(name)[1])
    if performing is not None:
        names += list(Columns(performing, "the performing facilities").labels("estimated")[1].difference(names))
    if len(names) > _MOST_POOLS:
        raise InputError(
            f"the estimates hold {len(names):,} names; give each as an LGD, or its pool", setting="estimated"
        )
    return in_order(names, order)


def _estimates(table: Columns, name: str, pools: tuple[str, ...]) -> Array:
    return ranks_of(table, name, pools) if pools else table.numbers(name, ESTIMATE)


def _stability(table: Columns, estimated: Array, dated_by: str, scale_of: ScaleOf, limit: Threshold) -> list[Shift]:
    date, dates = table.groups(dated_by)
    weight = table.numbers("facilities", _FACILITIES) if "facilities" in table else np.ones(date.size)
    table.refuse(weight != weight.round(), "facilities", "give a whole number of facilities, not a share")
    dated = table[dated_by].notna().to_numpy()
    segment, segments = _groups(table, "segment")
    parts = {None: np.flatnonzero(dated)} | {
        name: np.flatnonzero(dated & (segment == at)) for at, name in enumerate(segments)
    }
    return [
        shift
        for name, rows in parts.items()
        for shift in shifts(name, estimated[rows], date[rows], dates, weight[rows], scale_of(estimated[rows]), limit)
    ]


def _performing_stability(
    performing: pd.DataFrame, pools: tuple[str, ...], scale_of: ScaleOf, limit: Threshold
) -> list[Shift]:
    table = Columns(performing, "the performing facilities")
    table.refuse(table["date"].isna().to_numpy(), "date", "give the date or year at which the estimate held")
    found = _stability(table, _estimates(table, "estimated", pools), "date", scale_of, limit)
    if not found:
        raise InputError("the performing facilities are of one date; give two or more", setting="performing")
    return found


def _initial_values(given: float | Mapping[str, float] | None, segments: list[str]) -> Mapping[str, float]:
    values = given if isinstance(given, Mapping) else {} if given is None else {"all": given}
    for name, value in values.items():
        if name not in ("all", *segments):
            raise InputError(
                f'there is no segment "{name}"; give {listing(["all", *segments])}', setting="initial_gauc"
            )
        if not _INITIAL.holds(np.float64(value)):
            raise InputError(_INITIAL.reason("initial_gauc", value), setting="initial_gauc")
    return values


def _warnings(table: Columns, total: Portfolio, estimated: Array, limits: TrafficLights) -> list[Finding]:
    scores, found = total.scores, []
    if scores.defaults < limits.fewest_defaults:
        found.append(
            warning(
                "few_defaults",
                f"With fewer than {limits.fewest_defaults} defaults the tests are weak, so they get no lights.",
                setting="fewest_defaults",
            )
        )
    if total.scale.pools and (scores.gauc.value or 1) < 0.5:
        text = "The pools rank the wrong way round. If the first has the highest LGD, give their order as pool_order."
        found.append(warning("pools_reversed", text, setting="pool_order"))
    if not total.scale.pools and (odd := estimated > _HIGH_ESTIMATE).any():
        found.append(
            warning(
                "large_estimate",
                f"Estimates above {_HIGH_ESTIMATE} hide a shortfall elsewhere: row {listing(table.frame.index[odd])}. "
                "Check that they are fractions.",
                setting="estimated",
            )
        )
    if scores.mean_estimated is not None and scores.t_test.t is None and scores.defaults > 1:
        found.append(
            warning(
                "no_t_test",
                "Every realised LGD is the same distance from its estimate, "
                f"{100 * (scores.mean_realised - scores.mean_estimated):+.1f} points, so there is no t-test.",
            )
        )
    if scores.gauc.value is None:
        found.append(
            warning(
                "no_gauc", "Every estimate is in one bucket, so there is no gAUC, and the CLAR says nothing of ranking."
            )
        )
    return found


def _notes(total: Portfolio, stability: list[Shift]) -> Iterator[Finding]:
    if pools := total.scale.pools:
        text = f"The estimates are pools, taken from the lowest LGD up as {listing(pools, 12)}."
        yield note("pools", text, setting="pool_order")
    if total.scale.own_grades:
        text = f"The {len(total.scale.edges)} distinct estimates were taken as the model's grades."
        yield note("own_grades", f"{text} If it has none, set buckets=ecb.", setting="buckets")
    if any(shift.empty_buckets for shift in stability):
        text = "In a PSI, a bucket that is empty at one of the two dates was given half a facility there."
        yield note("empty_bucket", text)


def _ended(table: DefaultsLike) -> tuple[Defaults, list[Finding]]:
    """An open case's LGD is a projection, so it is no test of an estimate."""
    defaults = Defaults.of(table)
    if "realised" in defaults and defaults.lgd_column is None:
        defaults = Defaults.of(defaults, lgd="realised")
    if defaults.is_open.all():
        raise InputError("there is no closed default to test; give at least two")
    found = [left_open(count)] if (count := int(defaults.is_open.sum())) else []
    return defaults.select(~defaults.is_open), found


def left_open(count: int) -> Finding:
    return note("open", f"Left out, being open: {counted(count, 'default')}. Closed ones lean to quick workouts.")


def _years(defaults: Defaults) -> pd.DataFrame:
    """The ECB counts a workout in the year in which it closed."""
    if "year" in defaults or "end_date" not in defaults:
        return defaults.frame
    end = pd.Series(defaults.columns.days("end_date", needed=False).view("datetime64[D]"), defaults.frame.index)
    return defaults.frame.assign(year=end.dt.year.astype("Int64"))


def backtest(
    defaults: DefaultsLike,
    *,
    initial_gauc: float | Mapping[str, float] | None = None,
    performing: pd.DataFrame | None = None,
    buckets: str = "auto",
    limits: TrafficLights | None = None,
    estimated: str | None = None,
    pool_order: Sequence[str] = (),
) -> Backtest:
    """The t-test, gAUC, CLAR, loss capture and PSI: in all, and by segment and year.

    Parameters
    ----------
    defaults
        The result of `realised_lgd`, or a table as `Defaults.of` takes it, whose LGD may be headed `realised`. Open
        cases are left out. It may have a `segment`, and a `year` or else an `end_date`.
    estimated
        The column of estimated LGDs, if it is not `estimated` or `estimated_lgd`. It may hold the names of pools.
    pool_order
        Those names from the lowest LGD up, if they do not show their order.
    initial_gauc
        The gAUC at the first validation: one for the whole book, or by segment, with "all" for the book.
    performing
        For the PSI: `estimated` and `date`, and perhaps `segment`, and `facilities` if a row stands for several.
    buckets
        "auto" takes up to 20 distinct estimates as the model's grades; "ecb" always uses the ECB's buckets.

    Examples
    --------
    >>> closed = pd.DataFrame({"estimated": [0.2, 0.3, 0.4, 0.5, 0.6], "realised": [0.1, 0.45, 0.5, 0.4, 0.9]})
    >>> round(backtest(closed).total.scores.t_test.p_value, 6)
    0.206839
    """
    (ended, checks), limits = _ended(defaults), limits or TrafficLights()
    ended.require_lgd()
    table = Columns(_years(ended), "the defaults")
    column = estimated or table.first_of("estimated", "estimated_lgd") or "estimated"
    pools = _pools(table, column, performing, pool_order)
    estimates, scale_of = _estimates(table, column, pools), partial(Scale.of, buckets=buckets, pools=pools)
    (year, years), (segment, segments) = _groups(table, "year"), _groups(table, "segment")
    initial = _initial_values(initial_gauc, segments)

    order = np.argsort(estimates)
    sample = _Sample(estimates, ended.lgd, year.astype(np.min_scalar_type(len(years))))[order]
    total = sample.portfolio(years, scale_of, initial.get("all"), limits)
    by_segment = zip(segments, _members(segment[order], len(segments)), strict=True) if segments else ()
    if performing is not None:
        stability = _performing_stability(performing, pools, scale_of, limits.psi)
    elif years:
        stability = _stability(Columns(table.frame[["year"]], table.title), estimates, "year", scale_of, Threshold())
    else:
        stability = []
    return Backtest(
        total=total,
        segments={
            name: sample[rows].portfolio(years, scale_of, initial.get(name), limits) for name, rows in by_segment
        },
        stability=stability,
        of_performing=performing is not None,
        capture_curve=sample.capture_curve(),
        clar_curve=pd.DataFrame(
            [] if pools else np.column_stack(clar_curve(total.counts)), columns=["estimated", "also_realised"]
        ),
        limits=limits,
        checks=(*_warnings(table, total, estimates, limits), *checks, *ended.checks, *_notes(total, stability)),
    )
