"""The checks of any fit to a history of defaults."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
from scipy.special import ndtr, ndtri

from downturn.data.history import MAX_OBLIGORS, History, clipped_recovery
from downturn.domain import Array, Real
from downturn.errors import InputError
from downturn.fit.checks import Figure, against_observed, influence, sensitivity
from downturn.fit.joint import default_side
from downturn.fit.persistence import is_persistent
from downturn.fit.result import FitResult
from downturn.results import Finding

Figures: TypeAlias = Mapping[str, Real]
SUSPECTS = 5  # at most this many periods, those furthest from the rest, are left out in turn
INFLUENTIAL = 1.5  # standard errors by which one period may move a figure


def fitted_pd(name: str, label: str, fitted: float, history: History) -> list[Finding]:
    """Where the periods differ in size, the fit may be near the plain mean rate, the pooled one, or between them."""
    rate = history.default_rate
    observed = float(np.median([fitted, rate.mean(), np.average(rate, weights=history.obligors)]))
    advice = "The defaults are not spread over the periods as the model supposes, so do not rely on its tail."
    return against_observed(Figure(name, label, fitted, observed / 4, ".2%"), observed, advice)


@dataclass(frozen=True)
class HistoryChecks:
    """`figures` gives the parameters and what follows from them; `estimate` fits the same model to another history."""

    fit: FitResult
    history: History
    figures: Callable[[Figures], Figures]
    estimate: Callable[[History], FitResult]

    def value(self, name: str) -> float:
        return float(self.figures(self.fit.values)[name])

    def standard_error(self, name: str) -> float:
        """By the delta method. Each step is toward zero, so that it stays within the parameter's range."""
        values = np.array(list(self.fit.values.values()))
        steps = -np.copysign(1e-6 * np.abs(values), values) + 1e-12 * (values == 0)
        moved = self.figures(dict(zip(self.fit.parameters, values[:, None] + np.diag(steps), strict=True)))[name]
        gradient = (moved - self.value(name)) / steps
        return float(np.sqrt(max(gradient @ self.fit.covariance @ gradient, 0)))

    def refits(self, histories: Mapping[str, History]) -> dict[str, Figures]:
        """The figures from each history that can be fitted."""
        found = {}
        for label, history in histories.items():
            try:
                found[label] = self.figures(self.estimate(history).values)
            except InputError:
                continue
        return found

    def persistence(self) -> list[Finding]:
        series = {"persistence_pd": "default rates", "persistence_lgd": "LGDs"}
        known = {name: value for name in series if (value := self.fit.derived.get(name)) is not None}
        highest = max(known.values(), default=0.0)
        if not is_persistent(highest, int((np.diff(self.history.times) == 1).sum()) + 1):
            return []
        periods = len(self.history)
        worth = max(periods * (1 - highest) / (1 + highest), 1)
        shown = " and ".join(f"{value:.2f} in the {series[name]}" for name, value in known.items())
        text = (
            f"The history is persistent: autocorrelation {shown}. For an average, its {periods} periods are worth "
            f"about {worth:.0f}, so the standard errors and p-values are too small. The Bayesian intervals "
            "allow for it."
        )
        return [Finding("persistence", max(known, key=known.__getitem__), text, {**known, "effective_periods": worth})]

    def fitted_pd(self) -> list[Finding]:
        fitted = np.mean(ndtr(default_side.predictor(self.fit.values, "gamma", self.history.pd_drivers)))
        return fitted_pd("pd", "mean default rate", float(fitted), self.history)

    def one_period(self, figure: Figure) -> list[Finding]:
        """`figure.tolerance` is the least move that matters; it must also be large for the figure's own error."""
        history = self.history
        others = {history.periods[at]: history.select(np.arange(len(history)) != at) for at in self._suspects()}
        without = {period: float(found[figure.name]) for period, found in self.refits(others).items()}
        tolerance = max(figure.tolerance, INFLUENTIAL * self.standard_error(figure.name))
        advice = "Check that period's data. If it is right, keep it: it may be the only downturn in the history."
        return influence(replace(figure, tolerance=tolerance), without, advice)

    def _suspects(self) -> Array:
        history = self.history
        columns = [default_side.probit_rates(history), *history.pd_drivers.values()]
        if "b" in self.fit.parameters:
            probit = ndtri(clipped_recovery(history, self.fit.clip)[0])
            columns += [np.where(np.isnan(probit), np.nanmean(probit), probit), *history.lgd_drivers.values()]
        centred = np.column_stack([(column - column.mean()) / (column.std() or 1) for column in columns])
        leverage = (centred * np.linalg.pinv(centred, rcond=1e-8).T).sum(1)
        furthest = np.argsort(-leverage, kind="stable")[:SUSPECTS]
        # To first order, a period with less leverage than this moves no estimate by a standard error.
        return furthest[leverage[furthest] > len(history) ** -0.5]

    def assumed_obligors(self, *also: Figure) -> list[Finding]:
        """One finding at most: for the asset correlation, or else for the first of the other figures that moves."""
        history = self.history
        if not history.obligors_assumed or history.obligors is None:
            return []
        assumed = history.obligors.mean()
        counts = (np.ceil(assumed / 2), min(assumed * 10, MAX_OBLIGORS))
        others = {f"with {n:,.0f}": replace(history, obligors=np.full(len(history), n)) for n in counts}
        found, corr = self.refits(others), self.value("asset_corr")
        assumption = f"the assumed {assumed:,.0f} obligors"
        advice = "Give the portfolio's true number of obligors, or none for a very large one."
        for figure in (Figure("asset_corr", "asset correlation", corr, max(corr / 2, 0.002), ".2%"), *also):
            moved = {choice: float(figures[figure.name]) for choice, figures in found.items()}
            if findings := sensitivity(figure, assumption, moved, advice, "obligors"):
                return findings
        return []
