"""The back-test on a table."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import pandas as pd

from downturn import InputError
from downturn.backtest import Backtest, InDefaultBacktest, backtest, backtest_in_default
from downturn.backtest.in_default_result import ESTIMATES
from downturn.results import Result
from downturn_addin.framework.audit import Values
from downturn_addin.framework.job import Progress
from downturn_addin.framework.outcome import KeyFigure, StepResult
from downturn_addin.framework.tables import Tables
from downturn_addin.jobs.backtest.reading import read_defaults, read_initial, read_performing, read_reference_dates
from downturn_addin.jobs.backtest.settings import BacktestSettings
from downturn_addin.jobs.backtest.shapes import is_by_reference_date
from downturn_addin.jobs.common.lookups import read_elbe, spelt_as


@dataclass(frozen=True, kw_only=True, repr=False)
class BacktestResult(StepResult):
    backtest: Backtest
    read: Sequence[pd.DataFrame]

    @property
    def step(self) -> Result:
        return self.backtest

    def figures(self) -> Sequence[KeyFigure]:
        scores = self.backtest.total.scores
        return (
            KeyFigure("mean_estimated", "Estimated LGD", scores.mean_estimated, charted=True),
            KeyFigure("mean_realised", "Realised LGD", scores.mean_realised, charted=True),
            KeyFigure("p_value", "t-test p-value", scores.t_test.p_value, "0.0000"),
            KeyFigure("gauc", "gAUC", scores.gauc.value, "0.0000"),
        )

    def series(self) -> Iterable[Values]:
        return (frame[name].array for frame in self.read for name in frame)


@dataclass(frozen=True, kw_only=True, repr=False)
class InDefaultResult(StepResult):
    backtest: InDefaultBacktest
    read: Sequence[pd.DataFrame]

    @property
    def step(self) -> Result:
        return self.backtest

    def figures(self) -> Sequence[KeyFigure]:
        return [
            KeyFigure(f"{name}_{test.months:g}", f"{ESTIMATES[name]} p, {test.months:g} months", test.p_value, "0.0000")
            for name in self.backtest.tests
            for test in self.backtest.whole_book(name)
        ]

    def series(self) -> Iterable[Values]:
        for frame in self.read:
            yield from (
                pd.Categorical(frame[name]) if name == "segment" else frame[name].array
                for name in frame
                if name != "year"
            )


def _in_default(tables: Tables, settings: BacktestSettings) -> InDefaultResult:
    for name, given in (("performing", tables.get("performing")), ("initial_gauc", settings.initial_gauc)):
        if given:
            raise InputError(f"{name} has no part in the tests at reference dates; leave it out", setting=name)
    rows = read_reference_dates(tables.first, settings)
    curve = read_elbe(table) if (table := tables.get("elbe_curve")) else None
    spelt = spelt_as(pd.Categorical(rows.get("segment", [])), curve)
    found = backtest_in_default(rows, spelt, buckets=settings.buckets, limits=settings.limits())
    return InDefaultResult(backtest=found, read=[rows] if curve is None else [rows, curve])


def run(tables: Tables, settings: BacktestSettings, progress: Progress) -> BacktestResult | InDefaultResult:
    if is_by_reference_date(tables, settings):
        return _in_default(tables, settings)
    limits, defaults = settings.limits(), read_defaults(tables["defaults"], settings)
    performing = read_performing(table, settings) if (table := tables.get("performing")) else None
    initial = read_initial(tables["defaults"], settings, defaults.frame)
    order = [name.strip() for item in settings.pool_order for name in item.split(",")]
    found = backtest(
        defaults, initial_gauc=initial, performing=performing, buckets=settings.buckets, limits=limits, pool_order=order
    )
    return BacktestResult(backtest=found, read=[defaults.frame] if performing is None else [defaults.frame, performing])
