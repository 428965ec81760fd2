"""An LGD regression as a job's result: its answer, JSON, text and scores."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from downturn.fit.lgd import LgdFit, Scores
from downturn_addin.framework.audit import Values
from downturn_addin.framework.outcome import Figure
from downturn_addin.jobs.common.fitted import Fitted
from downturn_addin.jobs.common.loans_report import downturn_line
from downturn_addin.jobs.common.passed_on import as_given
from downturn_addin.tables.table import Table

NO_DOWNTURN = "A downturn LGD needs the tobit model, and a period with at least five values."
_FIGURES = {
    "long_run_lgd": "Long-run LGD",
    "elgd": "Expected LGD",
    "downturn_lgd": "Downturn LGD",
    "downturn_upper": "Upper bound",
    "r_squared_out_of_sample": "R² out of sample",
}


@dataclass(frozen=True)
class Loans:
    """The rows of a table that are used, and their values as the engine takes them."""

    table: Table
    frame: pd.DataFrame


@dataclass(frozen=True, kw_only=True)
class LgdResult(Fitted):
    """`scores` are those of the `performing` loans, if there are any."""

    regression: LgdFit
    defaults: Loans
    performing: Loans | None
    scores: Scores | None

    @property
    def scored(self) -> tuple[Loans, Scores]:
        """The performing loans, or else the defaults themselves."""
        if self.performing and self.scores:
            return self.performing, self.scores
        return self.defaults, self.regression.score(self.defaults.frame)

    @property
    def stress(self) -> str:
        """What the downturn LGD takes as given."""
        rho = self.fit.derived["rho"]
        return f"99.9% confidence and an assumed rho of {rho:g}" + ", the cautious case" * (rho == 1)

    def series(self) -> Iterable[Values]:
        frames = [loans.frame for loans in (self.defaults, self.performing) if loans]
        return [column.values for frame in frames for _, column in frame.items()]

    def answer(self) -> Sequence[str]:
        figures = self.fit.derived
        observed = f"the {self.fit.n_obs:,} defaults lost {figures['long_run_lgd']:.1%} on average"
        lines = [f"Expected LGD {figures['elgd']:.1%}; {observed}."]
        if "downturn_lgd" in figures:
            lines.insert(0, f"{downturn_line(self.fit)}, at {self.stress}.")
        else:
            lines.append(NO_DOWNTURN)
        if self.regression.model.drivers:
            held_out = figures["r_squared_out_of_sample"]
            unseen = "" if held_out is None else f", and {held_out:.1%} out of sample"
            lines.append(f"The drivers explain {figures['r_squared']:.1%} of the variance{unseen}.")
        if self.scores and (means := self.scores.means):
            line = f"Performing loans, {self.scores.count:,} scored: mean expected LGD {means['expected_lgd']:.1%}"
            if "downturn_lgd" in means:
                line += ", downturn LGD {downturn_lgd:.1%} ({downturn_lower:.1%} to {downturn_upper:.1%})".format(
                    **means
                )
            lines.append(line + ".")
        return lines

    def figures(self) -> Sequence[Figure]:
        derived = self.fit.derived
        charted = ("long_run_lgd", "downturn_lgd")
        return [
            Figure(key, text, derived[key], charted=key in charted) for key, text in _FIGURES.items() if key in derived
        ]

    def text(self) -> str:
        rows = pd.DataFrame(self.regression.held_out).drop(columns=["rmse_of_mean", "remark"])
        rows = rows.dropna(axis=1, how="all").set_index("period").astype(float).astype({"defaults": int}).reset_index()
        return f"{super().text()}\n\n{rows.to_string(index=False, float_format='{:.1%}'.format, na_rep='')}"

    def to_dict(self) -> dict[str, Any]:
        found = self.regression.to_dict()
        if self.scores:
            found["performing"] = {"loans": len(self.scores.rows), "scored": self.scores.count, **self.scores.means}
        return found

    def table(self, output: str) -> pd.DataFrame:
        """The user's own columns come first. One that has a score's name is kept under another."""
        loans, scores = self.scored
        given = pd.concat([pd.Series(as_given(column), name=column.header) for column in loans.table.columns], axis=1)
        given = given.rename(columns={name: f"given_{name}" for name in scores.rows})
        return pd.concat([given, scores.rows], axis=1)
