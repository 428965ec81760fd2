"""An LGD regression as a job's result: its answer, JSON, text and scores."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from downturn.fit.lgd import LgdFit, Scores
from downturn.results import Result
from downturn_addin.framework.audit import Values
from downturn_addin.framework.outcome import KeyFigure
from downturn_addin.jobs.common.fitted import Fitted
from downturn_addin.jobs.common.passed_on import as_given
from downturn_addin.tables.table import Table

_FIGURES = {
    "long_run_lgd": "Long-run LGD",
    "elgd": "Expected LGD",
    "downturn_lgd": "Downturn LGD",
    "downturn_upper": "Upper bound",
    "r_squared_out_of_sample": "R² out of sample",
}


@dataclass(frozen=True)
class LoanRows:
    """The rows of a table that are used, and their values as the engine takes them."""

    table: Table
    frame: pd.DataFrame


@dataclass(frozen=True, kw_only=True, repr=False)
class LgdResult(Fitted):
    """`scores` are those of the `performing` loans, if there are any."""

    regression: LgdFit
    defaults: LoanRows
    performing: LoanRows | None
    scores: Scores | None

    @property
    def step(self) -> Result:
        return self.regression

    @property
    def scored(self) -> tuple[LoanRows, Scores]:
        """The performing loans, or else the defaults themselves."""
        if self.performing and self.scores:
            return self.performing, self.scores
        return self.defaults, self.regression.score(self.defaults.frame)

    def series(self) -> Iterable[Values]:
        frames = [loans.frame for loans in (self.defaults, self.performing) if loans]
        return [column.values for frame in frames for _, column in frame.items()]

    def answer(self) -> Sequence[str]:
        return [*self.regression.answer(), *(self.scores.answer() if self.scores and self.scores.means else ())]

    def figures(self) -> Sequence[KeyFigure]:
        derived = self.fit.derived
        charted = ("long_run_lgd", "downturn_lgd")
        return [
            KeyFigure(key, text, derived[key], charted=key in charted)
            for key, text in _FIGURES.items()
            if key in derived
        ]

    def evidence(self) -> str:
        return self.regression.evidence()

    def contents(self) -> dict[str, Any]:
        return super().contents() | ({"performing": self.scores.contents()} if self.scores else {})

    def table(self, output: str) -> pd.DataFrame:
        """The user's own columns come first. One that has a score's name is kept under another."""
        loans, scores = self.scored
        given = pd.concat([pd.Series(as_given(column), name=column.header) for column in loans.table.columns], axis=1)
        given = given.rename(columns={name: f"given_{name}" for name in scores.rows})
        return pd.concat([given, scores.rows], axis=1)
