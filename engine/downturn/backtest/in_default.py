"""The ELBE and the LGD in-default against what was lost from each reference date on (§§2.7 and 2.8)."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from downturn.backtest.in_default_result import ESTIMATES, DateTest, InDefaultBacktest
from downturn.backtest.lights import TrafficLights
from downturn.backtest.measures import t_test
from downturn.backtest.scale import ESTIMATE, Scale
from downturn.data.averages import floored
from downturn.data.columns import Columns
from downturn.data.exposures import MONTHS
from downturn.data.in_default import ElbeLike, curve_table, on_the_curve
from downturn.domain import NUMBER, Array
from downturn.errors import InputError
from downturn.results import NEGLIGIBLE, Finding, note, points, warning
from downturn.wording import counted, row_listing

_MOST_DATES = 30
_HUGE_LGD = 3  # as a small cost on a tiny balance gives
_ONE_ROW_EACH = "give a row for each default at each reference date that it reached, and not how long its workout took"


def _months(table: Columns) -> Array:
    months = table.numbers("reference_months", MONTHS)
    counts = np.unique(months, return_counts=True)[1]
    if counts.size > _MOST_DATES:
        raise InputError(f"there are {counts.size:,} reference dates; {_ONE_ROW_EACH}", setting="reference_months")
    if counts[0] < counts.max():
        raise InputError(
            f"more defaults reach a later reference date than the first; {_ONE_ROW_EACH}", setting="reference_months"
        )
    return months


def _estimates(
    table: Columns, months: Array, segments: pd.Categorical, curve: ElbeLike | None
) -> tuple[dict[str, Array], list[Finding]]:
    """The table's own come before the curve's. NaN where a row has none."""
    found, checks = {name: table.where_given(name, ESTIMATE) for name in ESTIMATES if name in table}, []
    if curve is not None:
        if found:
            text = f"The table's own {' and '.join(ESTIMATES[name] for name in found)} was tested, and not the curve's."
            checks.append(warning("own_estimates", text, setting="elbe_curve"))
        elbe, lgd, _ = on_the_curve(curve_table(curve)[0], segments, months)
        found = {"elbe": elbe, "lgd_in_default": lgd} | found
    if not (found := {name: values for name, values in found.items() if not np.isnan(values).all()}):
        raise InputError(
            "there is no estimate to test; give a column elbe or lgd_in_default, or an elbe_curve", setting="elbe_curve"
        )
    return found, checks


@dataclass(frozen=True)
class _Observations:
    """A row for each default at each reference date."""

    months: Array
    segments: pd.Categorical
    realised: Array
    estimates: dict[str, Array]
    limits: TrafficLights

    def _test(self, name: str, rows: Array, segment: str | None = None, bucket: str | None = None) -> DateTest:
        x, y = self.estimates[name][rows], self.realised[rows]
        other = next((values[rows].mean() for key, values in self.estimates.items() if key != name), np.nan)
        test = t_test(x, y)
        p_value = test.p_value_two_sided if name == "elbe" else test.p_value
        return DateTest(
            months=float(self.months[rows[0]]),
            segment=segment,
            bucket=bucket,
            defaults=rows.size,
            mean_estimated=float(x.mean()),
            mean_other=None if np.isnan(other) else float(other),
            mean_realised=float(y.mean()),
            t=test.t,
            variance=float((y - x).var(ddof=1)) if rows.size > 1 else None,
            p_value=p_value,
            light=self.limits.light(self.limits.p_value, p_value, rows.size),
        )

    def tests(self, name: str, buckets: str) -> Iterator[DateTest]:
        """One scale serves every reference date (footnotes 59 and 68)."""
        estimated, codes = self.estimates[name], self.segments.codes
        known = ~np.isnan(estimated)
        scale = Scale.of(estimated[known], buckets)
        places, dates = scale.rows(estimated), np.unique(self.months[known])
        at_dates = [np.flatnonzero(known & (self.months == date)) for date in dates]
        yield from (self._test(name, rows) for rows in at_dates)
        for code, segment in enumerate(self.segments.categories if len(self.segments.categories) > 1 else ()):
            parts = (rows[codes[rows] == code] for rows in at_dates)
            yield from (self._test(name, rows, segment=segment) for rows in parts if rows.size)
        for rows in at_dates:
            for place in np.unique(places[rows]):
                yield self._test(name, rows[places[rows] == place], bucket=scale.row_names[place])

    def checks(self, labels: Array) -> Iterator[Finding]:
        """`labels` are the rows'."""
        for name, values in self.estimates.items():
            if (blank := np.isnan(values)).any():
                text = f"Left out, for want of an {ESTIMATES[name]}: {row_listing(labels[blank], 5)}."
                yield warning("no_estimate", text, figure=name, setting=name)
        if len(self.estimates) > 1 and (below := self.estimates["lgd_in_default"] < self.estimates["elbe"]).any():
            text = f"The LGD in-default is below the ELBE, which it must include: {row_listing(labels[below], 5)}."
            yield warning("below_elbe", text, setting="lgd_in_default")
        huge = self.realised > _HUGE_LGD
        for date in np.unique(self.months[huge]):
            then = self.months == date
            if (move := (self.realised[then & huge] - 1).sum() / then.sum()) > NEGLIGIBLE:
                text = (
                    f"After {date:g} months, realised LGDs above {_HUGE_LGD:.0%} add {points(move)} to the mean, and "
                    f"weaken the test: {row_listing(labels[then & huge], 5)}. A cost on a tiny balance can do that. "
                    "The ECB leaves no facility out."
                )
                yield warning("huge_lgd", text, effect=move, setting="realised")


def backtest_in_default(
    defaults: pd.DataFrame,
    elbe_curve: ElbeLike | None = None,
    *,
    buckets: str = "auto",
    limits: TrafficLights | None = None,
) -> InDefaultBacktest:
    """The ELBE's two-sided t-test and the LGD in-default's one-sided one, at each reference date.

    Parameters
    ----------
    defaults
        A row for each ended default at each reference date, as `workout.reference_dates.at_reference_dates` gives it:
        `reference_months`, the `lgd` (or `realised`) from that date on, and perhaps `segment`, `elbe` and
        `lgd_in_default`.
    elbe_curve
        The estimates by segment and age, in place of those columns: the result of `calibrate` or of `realised_lgd`,
        or its table.

    Examples
    --------
    >>> rows = pd.DataFrame({"reference_months": 12, "elbe": [0.2, 0.3, 0.4, 0.5, 0.6]})
    >>> round(backtest_in_default(rows.assign(lgd=[0.1, 0.45, 0.5, 0.4, 0.9])).tests["elbe"][0].p_value, 4)
    0.4137
    """
    if defaults.empty:
        raise InputError("there is no closed default to test; give at least two")
    table, limits = Columns(defaults, "the defaults"), limits or TrafficLights()
    months, realised = _months(table), table.numbers(table.first_of("realised") or "lgd", NUMBER)
    codes, names = table.groups("segment") if "segment" in table else (np.zeros(months.size, int), ["all"])
    segments = pd.Categorical.from_codes(codes, names)
    estimates, checks = _estimates(table, months, segments, elbe_curve)
    sample = _Observations(months, segments, floored(realised), estimates, limits)
    if gains := int((realised < 0).sum()):
        checks.append(note("floored", f"Counted as 0, being below it: {counted(gains, 'realised LGD')}."))
    return InDefaultBacktest(
        tests={name: list(sample.tests(name, buckets)) for name in estimates},
        from_curve=not any(name in table for name in ESTIMATES),
        limits=limits,
        checks=(*checks, *sample.checks(defaults.index.to_numpy())),
    )
