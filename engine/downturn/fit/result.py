"""What a fit returns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from types import MappingProxyType
from typing import Any

import numpy as np
from scipy.special import stdtr, stdtrit

from downturn.domain import Array
from downturn.results import Finding, Result, with_texts
from downturn.wording import listing

_TABLES = ("parameters", "derived", "details")
_HEADLINES = {
    "downturn_lgd": "downturn LGD",
    "capital_lgd": "downturn LGD for capital",
    "elgd": "expected LGD",
    "pd": "PD",
    "asset_corr": "asset correlation",
    "factor_quantile": "the LGD's own 99.9% quantile",
}


@dataclass(frozen=True)
class Estimate:
    """A figure with its standard error and p-value. None where there is none, as on a boundary."""

    estimate: float | None
    se: float | None = None
    p_value: float | None = None

    @property
    def stars(self) -> str:
        """*, ** and *** for significance at 10%, 5% and 1%."""
        return "" if self.p_value is None else "*" * sum(self.p_value < level for level in (0.1, 0.05, 0.01))

    def to_dict(self) -> dict[str, Any]:
        return {"estimate": self.estimate, "se": self.se, "p_value": self.p_value, "significance": self.stars}


def estimates(names: Sequence[str], values: Array, covariance: Array, df: float) -> dict[str, Estimate]:
    """Estimates with two-sided t-tests against zero. A variance of zero or NaN marks one that has no test."""
    found = {}
    for name, value, variance in zip(names, values.tolist(), np.diag(covariance).tolist(), strict=True):
        se = variance**0.5 if variance > 0 else None
        found[name] = Estimate(value, se, float(2 * stdtr(df, -abs(value) / se)) if se else None)
    return found


@dataclass(frozen=True)
class Bounds:
    """A figure with its interval."""

    estimate: float
    lower: float
    upper: float

    @property
    def margin(self) -> float:
        """From the estimate to the upper bound: a margin of conservatism for estimation error."""
        return self.upper - self.estimate


@dataclass(frozen=True, repr=False)
class FitResult(Result):
    """A converged fit.

    `derived` holds what follows from the parameters, and `details` the model's side results, such as tests.
    `warnings` and `notes` are the texts of the `checks`; add to all three with `downturn.fit.checks.checked`.
    """

    model: str
    parameters: Mapping[str, Estimate]
    covariance: Array = field(compare=False)
    loglik: float
    n_obs: int
    df: float
    derived: Mapping[str, float | None] = field(default_factory=dict)
    details: Mapping[str, Estimate] = field(default_factory=dict)
    on_boundary: bool = False
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    checks: tuple[Finding, ...] = ()
    clip: float | None = None  # the one that the recoveries of a joint fit were held to
    method: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        vars(self).update(with_texts(self.checks, self.warnings, self.notes))
        vars(self).update({name: MappingProxyType(dict(getattr(self, name))) for name in _TABLES})
        self.covariance.setflags(write=False)

    def __reduce__(self) -> tuple[Any, ...]:
        """A read-only view does not pickle."""
        plain = vars(self) | {name: dict(getattr(self, name)) for name in _TABLES}
        return type(self), tuple(plain[each.name] for each in fields(self))

    def __getitem__(self, name: str) -> float:
        """The estimate of a parameter; NaN if there is none."""
        value = self.parameters[name].estimate
        return np.nan if value is None else value

    @property
    def values(self) -> dict[str, float]:
        """The estimates of all the parameters."""
        return {name: self[name] for name in self.parameters}

    @property
    def aic(self) -> float:
        return 2 * len(self.parameters) - 2 * self.loglik

    def conf_int(self, level: float = 0.95) -> dict[str, tuple[float, float]]:
        """Wald intervals. `downturn.fit.joint.bootstrap` gives better ones for a short or persistent history."""
        t = float(stdtrit(self.df, (1 + level) / 2))
        return {name: (self[name] - t * p.se, self[name] + t * p.se) for name, p in self.parameters.items() if p.se}

    def contents(self) -> dict[str, Any]:
        return {
            "model": self.model,
            "parameters": {name: value.to_dict() for name, value in self.parameters.items()},
            "loglik": self.loglik,
            "aic": self.aic,
            "n_obs": self.n_obs,
            "converged": True,  # a fit that does not converge raises FitError
            "on_boundary": self.on_boundary,
            "derived": dict(self.derived),
            "details": {name: value.to_dict() for name, value in self.details.items()},
        }

    @property
    def heading(self) -> str:
        return f"{self.model}: {self.n_obs:,} observations, log-likelihood {self.loglik:.3f}, AIC {self.aic:.3f}"

    def answer(self) -> Sequence[str]:
        known = {label: value for name, label in _HEADLINES.items() if (value := self.derived.get(name)) is not None}
        figures = [f"{label} {value:.2%}" for label, value in known.items()]
        estimated = (f"{name} {value:.4g}" for name, value in self.values.items())
        return [self.heading, f"It gives {listing(figures or estimated)}."]

    def evidence(self) -> str:
        derived = {name: Estimate(value) for name, value in self.derived.items()}
        width = max(map(len, [*self.parameters, *self.derived, *self.details, "parameter"]))

        def line(name: str, figure: Estimate) -> str:
            value = "n/a" if figure.estimate is None else f"{figure.estimate:.6g}"
            se, p = (f"{x:.4g}" if x is not None else "" for x in (figure.se, figure.p_value))
            return f"{name:<{width}}  {value:>12}  {se:>10}  {p:>10}  {figure.stars}".rstrip()

        lines = [f"{'parameter':<{width}}  {'estimate':>12}  {'std. error':>10}  {'p-value':>10}"]
        for block in (self.parameters, derived, self.details):
            if block:
                lines += [*(line(name, figure) for name, figure in block.items()), ""]
        return "\n".join(lines).rstrip()
