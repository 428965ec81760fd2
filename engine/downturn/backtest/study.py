"""The whole back-test: the portfolio, its buckets, its segments and its years."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any, Self

import numpy as np
import pandas as pd

from downturn.backtest.lights import TOO_FEW, Limit, Limits
from downturn.backtest.measures import Gauc, TTest, capture_curve, clar, clar_curve, gauc, loss_capture, t_test
from downturn.backtest.scale import ESTIMATE, USUAL_REALISED, Scale
from downturn.backtest.stability import Shift, shifts
from downturn.domain import NUMBER, Array, Interval
from downturn.errors import InputError, some
from downturn.frames import Columns

_INITIAL = Interval(0, 1, "a gAUC from 0 to 1, such as 0.7", is_rate=True)
_FACILITIES = Interval(0, 1e12, "a number of facilities")
_CURVE_POINTS = 51
_HIGH_ESTIMATE = 1.25  # more than a whole loss and its costs


@dataclass(frozen=True)
class Bucket:
    bucket: str
    defaults: int
    mean_estimated: float | None
    mean_realised: float | None
    t: float | None
    p_value: float | None
    light: str


@dataclass(frozen=True)
class Scores:
    """The measures of one group of defaults. `lights` has t_test, gauc, gauc_test, loss_capture and clar."""

    defaults: int
    mean_estimated: float
    mean_realised: float
    t_test: TTest
    gauc: Gauc
    clar: float
    clar_rescaled: float | None
    loss_capture: float | None
    lights: dict[str, str]


@dataclass(frozen=True)
class Portfolio:
    """The whole book or one segment, on its own scale. `counts` has estimates in its rows."""

    scores: Scores
    scale: Scale
    counts: Array = field(repr=False)
    buckets: list[Bucket] = field(repr=False)
    years: dict[str, Scores] = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        return asdict(self.scores) | {
            "own_grades": self.scale.own_grades,
            "buckets": [asdict(bucket) for bucket in self.buckets],
            "counts": self.counts.tolist(),
            "years": {year: asdict(scores) for year, scores in self.years.items()},
        }


@dataclass(frozen=True)
class Backtest:
    """`stability` is of the performing facilities if `of_performing`; otherwise of each year's defaults, unlit."""

    total: Portfolio
    segments: dict[str, Portfolio]
    stability: list[Shift] = field(repr=False)
    of_performing: bool
    capture_curve: pd.DataFrame = field(repr=False)
    clar_curve: pd.DataFrame = field(repr=False)
    limits: Limits
    warnings: tuple[str, ...]
    notes: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        return self.total.to_dict() | {
            "segments": {name: part.to_dict() for name, part in self.segments.items()},
            "psi": [asdict(shift) for shift in self.stability],
            "psi_of": "performing facilities" if self.of_performing else "defaults",
            "limits": asdict(self.limits),
            "warnings": list(self.warnings),
            "notes": list(self.notes),
        }


def _members(codes: Array, size: int) -> list[Array]:
    """The positions of each code's rows, in their order."""
    order = np.argsort(codes.astype(np.min_scalar_type(size)), kind="stable")
    return np.split(order, np.cumsum(np.bincount(codes, minlength=size))[:-1])


def _scores(x: Array, y: Array, counts: Array, initial: float | None, limits: Limits) -> Scores:
    test, ranking, capture = t_test(x, y), gauc(counts, initial), loss_capture(x, y)
    ratio, rescaled = clar(counts)
    judged = {
        "t_test": (limits.p_value, test.p_value),
        "gauc": (limits.gauc, ranking.value),
        "gauc_test": (limits.p_value, ranking.p_value),
        "loss_capture": (limits.loss_capture, capture),
        "clar": (limits.clar, ratio),
    }
    lights = {name: limits.light(limit, value, x.size) for name, (limit, value) in judged.items()}
    return Scores(x.size, float(x.mean()), float(y.mean()), test, ranking, ratio, rescaled, capture, lights)


def _bucket(name: str, x: Array, y: Array, limits: Limits) -> Bucket:
    if not x.size:
        return Bucket(name, 0, None, None, None, None, TOO_FEW)
    test = t_test(x, y)
    light = limits.light(limits.p_value, test.p_value, x.size)
    return Bucket(name, x.size, float(x.mean()), float(y.mean()), test.t, test.p_value, light)


@dataclass(frozen=True)
class _Sample:
    """Defaults in order of their estimates, which every part taken from them keeps."""

    estimated: Array
    realised: Array
    year: Array

    def __getitem__(self, rows: Array) -> Self:
        return type(self)(self.estimated[rows], self.realised[rows], self.year[rows])

    def portfolio(self, years: list[str], buckets: str, initial: float | None, limits: Limits) -> Portfolio:
        x, y, scale = self.estimated, self.realised, Scale.of(self.estimated, buckets)
        cells = scale.cells(x, y)
        counts, by_year = scale.counts(cells), {}
        for year, rows in zip(years, _members(self.year, len(years)), strict=True) if years else ():
            if rows.size:
                by_year[year] = _scores(x[rows], y[rows], scale.counts(cells[rows]), initial, limits)
        ends = np.cumsum(counts.sum(axis=1))[:-1]
        by_bucket = zip(scale.row_names, np.split(x, ends), np.split(y, ends), strict=True)
        tests = [_bucket(*bucket, limits) for bucket in by_bucket]
        return Portfolio(_scores(x, y, counts, initial, limits), scale, counts, tests, by_year)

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


def _stability(table: Columns, dated_by: str, buckets: str, limit: Limit) -> list[Shift]:
    estimated, (date, dates) = table.numbers("estimated", ESTIMATE), table.groups(dated_by)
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
        for shift in shifts(
            name, estimated[rows], date[rows], dates, weight[rows], Scale.of(estimated[rows], buckets), limit
        )
    ]


def _performing_stability(performing: pd.DataFrame, buckets: str, limit: Limit) -> list[Shift]:
    table = Columns(performing, "the performing facilities")
    table.refuse(table["date"].isna().to_numpy(), "date", "give the date or year at which the estimate held")
    found = _stability(table, "date", buckets, limit)
    if not found:
        raise InputError("the performing facilities are of one date; give two or more", setting="performing")
    return found


def _initial_values(given: float | Mapping[str, float] | None, segments: list[str]) -> Mapping[str, float]:
    values = given if isinstance(given, Mapping) else {} if given is None else {"all": given}
    for name, value in values.items():
        if name not in ("all", *segments):
            raise InputError(f'there is no segment "{name}"; give {some(["all", *segments])}', setting="initial_gauc")
        if not _INITIAL.holds(np.float64(value)):
            raise InputError(_INITIAL.reason("initial_gauc", value), setting="initial_gauc")
    return values


def _warnings(table: Columns, total: Portfolio, estimated: Array, realised: Array, limits: Limits) -> list[str]:
    scores, found = total.scores, []
    if scores.defaults < limits.fewest_defaults:
        found.append(f"With fewer than {limits.fewest_defaults} defaults the tests are weak, so they get no lights.")
    if (odd := ~USUAL_REALISED.holds(realised)).any():
        found.append(
            f"Realised LGDs outside -1 to 3 weigh heavily in the t-test: row {some(table.frame.index[odd])}. "
            "Check that they are fractions."
        )
    if (odd := estimated > _HIGH_ESTIMATE).any():
        found.append(
            f"Estimates above {_HIGH_ESTIMATE} hide a shortfall elsewhere: row {some(table.frame.index[odd])}. "
            "Check that they are fractions."
        )
    if scores.mean_realised < 0:
        found.append("The mean realised LGD is negative, so any estimates pass the t-test. Give a loss as positive.")
    if scores.t_test.t is None and scores.defaults > 1:
        found.append(
            "Every realised LGD is the same distance from its estimate, "
            f"{100 * (scores.mean_realised - scores.mean_estimated):+.1f} points, so there is no t-test."
        )
    if scores.gauc.value is None:
        found.append("Every estimate is in one bucket, so there is no gAUC, and the CLAR says nothing of ranking.")
    return found


def _notes(total: Portfolio, stability: list[Shift], of_performing: bool) -> list[str]:
    scale, grades = total.scale, len(total.scale.edges)
    found = [
        f"The {grades} distinct estimates were taken as the model's grades. If it has none, set buckets=ecb."
        if scale.own_grades
        else "Estimates and realised LGDs are in the ECB's 12 buckets.",
        "The tests take defaults as independent. Those of one year share its economy, so over several years the "
        "p-values are too small.",
    ]
    if total.scores.gauc.initial is None:
        found.append("Give initial_gauc, the gAUC at the first validation, to test whether it has fallen.")
    if not of_performing:
        found.append(
            "The ECB's PSI needs a table of performing facilities."
            + " The one given here is of each year's defaults, and gets no light." * bool(stability)
        )
    if any(shift.empty_buckets for shift in stability):
        found.append("In a PSI, a bucket that is empty at one of the two dates was given half a facility there.")
    return found


def backtest(
    defaults: pd.DataFrame,
    *,
    initial_gauc: float | Mapping[str, float] | None = None,
    performing: pd.DataFrame | None = None,
    buckets: str = "auto",
    limits: Limits | None = None,
) -> Backtest:
    """The t-test, gAUC, CLAR, loss capture and PSI: in all, and by segment and year.

    Parameters
    ----------
    defaults
        Closed defaults, with the columns `estimated` and `realised`, and perhaps `segment` and `year`.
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
    if defaults.empty:
        raise InputError("there is no closed default to test; give at least two")
    table, limits = Columns(defaults, "the defaults"), limits or Limits()
    estimated, realised = table.numbers("estimated", ESTIMATE), table.numbers("realised", NUMBER)
    (year, years), (segment, segments) = _groups(table, "year"), _groups(table, "segment")
    initial = _initial_values(initial_gauc, segments)

    order = np.argsort(estimated)
    sample = _Sample(estimated, realised, year.astype(np.min_scalar_type(len(years))))[order]
    total = sample.portfolio(years, buckets, initial.get("all"), limits)
    by_segment = zip(segments, _members(segment[order], len(segments)), strict=True) if segments else ()
    if performing is not None:
        stability = _performing_stability(performing, buckets, limits.psi)
    elif years:
        stability = _stability(Columns(defaults[["estimated", "year"]], table.title), "year", buckets, Limit())
    else:
        stability = []
    return Backtest(
        total=total,
        segments={name: sample[rows].portfolio(years, buckets, initial.get(name), limits) for name, rows in by_segment},
        stability=stability,
        of_performing=performing is not None,
        capture_curve=sample.capture_curve(),
        clar_curve=pd.DataFrame(np.column_stack(clar_curve(total.counts)), columns=["estimated", "also_realised"]),
        limits=limits,
        warnings=tuple(_warnings(table, total, estimated, realised, limits)),
        notes=tuple(_notes(total, stability, performing is not None)),
    )
