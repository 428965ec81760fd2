"""A fit as a job's result: its JSON, its text, and the table that a FIT_ function spills."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from downturn.fit import Estimate, FitResult
from downturn.results import Result, paragraphs
from downturn_addin.framework.outcome import Outcome, StepResult
from downturn_addin.values import NA, CellError, Rows

HEADER = ["Parameter", "Estimate", "Std. error", "p-value", "Significance, remarks"]


def _or_error(value: float | None, what: str) -> float | CellError:
    return CellError(NA, f"{what} has no value in this fit; see the warnings") if value is None else float(value)


def _figure_rows(figures: Mapping[str, Estimate]) -> Rows:
    return [
        [name, _or_error(row.estimate, name), *("" if x is None else x for x in (row.se, row.p_value)), row.stars]
        for name, row in figures.items()
    ]


@dataclass(frozen=True, kw_only=True, repr=False)
class Fitted(StepResult):
    fit: FitResult

    @property
    def step(self) -> Result:
        return self.fit

    def evidence(self) -> str:
        return paragraphs([self.fit.heading], [self.fit.evidence()])

    def spilled(self) -> Mapping[str, float | None]:
        """The derived figures below the spill's parameters. Formulas point at these rows, so none is added."""
        return self.fit.derived

    def appended(self) -> Mapping[str, float | None]:
        """The spill's very last rows."""
        return {}

    def details(self) -> Mapping[str, Estimate]:
        """The spill's rows after the derived figures."""
        return self.fit.details

    def spill(self, outcome: Outcome[Any, Any]) -> Rows:
        fit, use, count = self.fit, outcome.audit.first, len(outcome.warnings)
        rows: Rows = [HEADER]
        for name, row in fit.parameters.items():
            se, p_value = _or_error(row.se, f"the error of {name}"), _or_error(row.p_value, f"the test of {name}")
            rows.append([name, _or_error(row.estimate, name), se, p_value, row.stars])
        status = "BOUNDARY" if fit.on_boundary else "converged"
        rows.append(["status", status, "", "", f"Read the warning{'s' * (count > 1)} below." if count else ""])
        figures = {"loglik": fit.loglik, "aic": fit.aic, "n_obs": fit.n_obs, "rows_left_out": use.rows_left_out}
        rows += _figure_rows({name: Estimate(value) for name, value in {**figures, **self.spilled()}.items()})
        rows += _figure_rows(self.details())
        # Sentences stand in the last column, where Excel lets them run over the empty cells to the right.
        rows += [["warning", "", "", "", text] for text in outcome.warnings]
        columns = ", ".join(f"{role} = {header}" for role, header in outcome.audit.columns.items())
        told = (*outcome.notes, *outcome.method, f"Columns: {columns}", *use.left_out_lines())
        rows += [["note", "", "", "", text] for text in told]
        return rows + _figure_rows({name: Estimate(value) for name, value in self.appended().items()})
