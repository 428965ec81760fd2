"""The back-test on a table."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import pandas as pd

from downturn.backtest import Backtest, backtest
from downturn.results import Result
from downturn_addin.framework.audit import Values
from downturn_addin.framework.job import Progress
from downturn_addin.framework.outcome import KeyFigure, StepResult
from downturn_addin.framework.tables import Tables
from downturn_addin.jobs.backtest.reading import read_defaults, read_initial, read_performing
from downturn_addin.jobs.backtest.settings import BacktestSettings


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


def run(tables: Tables, settings: BacktestSettings, progress: Progress) -> BacktestResult:
    limits, defaults = settings.limits(), read_defaults(tables["defaults"], settings)
    performing = read_performing(table, settings) if (table := tables.get("performing")) else None
    initial = read_initial(tables["defaults"], settings, defaults.frame)
    order = [name.strip() for item in settings.pool_order for name in item.split(",")]
    found = backtest(
        defaults, initial_gauc=initial, performing=performing, buckets=settings.buckets, limits=limits, pool_order=order
    )
    return BacktestResult(backtest=found, read=[defaults.frame] if performing is None else [defaults.frame, performing])
