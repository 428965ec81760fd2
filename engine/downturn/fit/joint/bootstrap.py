"""Intervals for a joint or a Vasicek fit that allow for persistent factors, from seeded draws of its parameters."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from downturn.data.history import History, HistoryLike
from downturn.domain import Real
from downturn.errors import FitError, InputError
from downturn.fit.joint.capital import capital_at
from downturn.fit.joint.fitting import implied
from downturn.fit.joint.posterior import draw_parameters
from downturn.fit.joint.vasicek import implied_defaults
from downturn.fit.result import Bounds, FitResult
from downturn.results import Finding, Result, note, takes_texts, warning

__all__ = ["DRAWS", "Bounds", "Intervals", "Progress", "bootstrap"]

Progress = Callable[[int, int], None]  # called with the steps done and their total; it may raise to stop the work
DRAWS = 9_999


@takes_texts(notes_after="upper_75")
@dataclass(frozen=True, repr=False)
class Intervals(Result):
    """`upper_75` has each figure's one-sided 75% bound, which stays of use where the interval's upper end does not."""

    bounds: Mapping[str, Bounds]
    level: float
    draws: int
    seed: int
    checks: tuple[Finding, ...]
    upper_75: Mapping[str, float] = field(default_factory=dict)

    def table(self) -> dict[str, dict[str, float]]:
        """Each figure's estimate, lower and upper bound, margin and one-sided 75% bound."""
        return {
            name: {**asdict(found), "margin": found.margin, "upper_75": self.upper_75[name]}
            for name, found in self.bounds.items()
        }

    def contents(self) -> dict[str, Any]:
        return {"intervals": self.table()}

    def answer(self) -> Sequence[str]:
        drawn = f"from {self.draws:,} draws, seed {self.seed}"
        return [f"{self.level * 100:g}% intervals, allowing for persistence, {drawn}"]

    def evidence(self) -> str:
        lines = [f"{'':<10}" + "".join(f"{head:>10}" for head in ("estimate", "lower", "upper", "margin", "upper_75"))]
        for name, row in self.table().items():
            lines.append(f"{name:<10}" + "".join(f"{value:>10.4f}" for value in row.values()))
        return "\n".join(lines)


def _joint_figures(
    parameters: Mapping[str, Real], fitted_elgd: Real, history: History, asset_class: str
) -> dict[str, Real]:
    """Capital keeps its floor. The long-run average is uncertain too, so it moves with the expected LGD."""
    figures = implied(parameters, history, asset_class)
    found = {"b": parameters["b"], "rho": parameters["rho"], "dlgd": figures["dlgd"]}
    if history.periods_per_year == 1:
        floor = history.long_run_lgd + figures["elgd"] - fitted_elgd
        lgd = np.maximum(figures["dlgd"], floor)
        found["capital"] = capital_at(lgd, figures["pd"], figures["elgd"], figures["cpd_basel"])
    return found


def _widened(name: str, estimate: float, lower: float, upper: float) -> str:
    return (
        f"The estimate of {name}, {estimate:.4g}, lies outside its interval, {lower:.4g} to {upper:.4g}, which is "
        "shown widened to reach it. That happens on a boundary, or where persistence biases the estimate."
    )


def _warnings(fit: FitResult, history: History, bounds: Mapping[str, Bounds]) -> list[Finding]:
    warnings = []
    if np.mean(history.default_rate == 0) > 0.5:
        warnings.append(
            warning("few_defaults", "Most periods have no defaults, so the intervals are only approximate.")
        )
    persistent = any(finding.kind == "persistence" for finding in fit.checks)
    if persistent and "dlgd" in bounds and bounds["dlgd"].upper > 0.95 and bounds["dlgd"].margin > 0.25:
        warnings.append(
            warning(
                "unbounded",
                "The history has too few ups and downs to bound the downturn LGD: a far worse run of years cannot be "
                "ruled out. A longer history narrows the range; calibrate gives a margin from the downturns that were "
                "seen.",
                figure="dlgd",
            )
        )
    return warnings


def bootstrap(
    fit: FitResult,
    history: HistoryLike,
    *,
    draws: int = DRAWS,
    level: float = 0.95,
    seed: int = 0,
    asset_class: str = "corporate",
    progress: Progress | None = None,
) -> Intervals:
    """Two-sided intervals: quantiles over the parameters that `posterior` draws. Nothing is refitted.

    A joint fit gets them for b, rho, dlgd and capital, and a Vasicek fit for pd, asset_corr and cpd.
    """
    history = History.of(history)
    if not 99 <= draws <= 100_000:
        raise InputError(f"bootstrap is {draws:,}; give 99 to 100,000 draws", setting="bootstrap")
    if not 0.5 <= level <= 1 - 2 / (draws + 1):
        raise InputError(
            f"level is {level:g}; give a fraction such as 0.95, from 0.5 to {1 - 2 / (draws + 1):.6g}", setting="level"
        )
    if seed < 0:
        raise InputError(f"seed is {seed}; give a seed of 0 or more", setting="seed")
    if history.chosen_by_loss:
        raise FitError("the periods were chosen by their loss, so no interval holds; fit the whole history")
    drawn = draw_parameters(fit, history, draws, seed, progress)
    if "b" in fit.parameters:
        elgd = implied(fit.values, history, asset_class)["elgd"]
        estimates, spread = (_joint_figures(each, elgd, history, asset_class) for each in (fit.values, drawn))
    else:
        estimates, spread = (implied_defaults(each, history) for each in (fit.values, drawn))
    bounds, quartiles, notes = {}, {}, []
    for name, values in spread.items():
        estimate, chances = float(estimates[name]), [(1 - level) / 2, (1 + level) / 2, 0.75]
        lower, upper, quartiles[name] = np.quantile(values, chances, method="weibull").tolist()
        if not lower <= estimate <= upper:
            notes.append(note("widened", _widened(name, estimate, lower, upper), figure=name))
        bounds[name] = Bounds(estimate, min(lower, estimate), max(upper, estimate))
    return Intervals(bounds, level, draws, seed, (*_warnings(fit, history, bounds), *notes), quartiles)
