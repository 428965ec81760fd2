"""A fitted LGD model, applied to loans: their expected LGD and, with a systematic factor, their downturn LGD."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit, ndtr, ndtri

from downturn.domain import Array, Real
from downturn.errors import InputError
from downturn.fit.loans.drivers import Driver
from downturn.fit.loans.period_effect import LEVEL, Draws, Z, bounds, condense
from downturn.numerics import log_density
from downturn.results import Finding, Result, takes_texts, warning
from downturn.wording import listing


def censored_mean(mu: Real, sigma: Real) -> Real:
    """The mean of N(mu, sigma²) held to [0, 1]: a call struck at 0 less one struck at 1.

    Examples
    --------
    >>> round(float(censored_mean(0.2, 0.3)), 4)
    0.245
    """
    low, high = mu / sigma, (mu - 1) / sigma
    return mu * ndtr(low) - (mu - 1) * ndtr(high) + sigma * (np.exp(log_density(low)) - np.exp(log_density(high)))


def stressed_mean(mu: Real, omega: Real, sigma: Real, rho: float) -> Real:
    """The mean LGD when the default factor is at the Basel quantile, and has correlation `rho` with the LGD's."""
    return censored_mean(mu + omega * rho * Z, np.sqrt(sigma**2 + omega**2 * (1 - rho**2)))


@dataclass(frozen=True)
class Factor:
    """A Tobit's systematic factor. `centre` is the mean row of the fitted defaults' regressors.

    `shortfall` is how far the fitted defaults' expected LGD is below their long-run average, and `add_on` how far their
    downturn LGD would be. Both are added to every loan alike.
    """

    omega: float
    sigma_idio: float
    rho: float
    centre: Array = field(repr=False)
    draws: Draws = field(repr=False)
    shortfall: float
    add_on: float = 0.0

    def _expected(self, mu: Array) -> Array:
        return np.asarray(censored_mean(mu, np.hypot(self.omega, self.sigma_idio)))

    def downturn(self, mu: Array, shift: Real = 0.0) -> Array:
        """Never below the expected LGD. `shift` moves the stressed predictor."""
        stressed = stressed_mean(mu + shift, self.omega, self.sigma_idio, self.rho)
        return np.maximum(stressed, self._expected(mu)) + self.add_on

    def book_range(self, x: Array, beta: Array) -> tuple[float, float]:
        """The 95% range of the mean downturn LGD of these rows. It stays above their long-run average."""
        mu, draws = x @ beta, self.draws
        rows, weights = condense(x, np.ones(len(x)), mu / self.sigma_idio, 8)
        drawn = stressed_mean(rows @ draws.beta.T, draws.omega, draws.sigma, self.rho)
        average = float(self._expected(mu).mean()) + self.shortfall
        return bounds(np.maximum(weights @ drawn / len(x), average), float(self.downturn(mu).mean()))

    def loan_ranges(self, x: Array, beta: Array) -> tuple[Array, Array]:
        """The doubt about the mean loan's stress, and that about each loan's distance from it, added as variances."""
        stressed = self.draws.beta @ self.centre + self.draws.omega * self.rho * Z
        estimate = float(beta @ self.centre + self.omega * self.rho * Z)
        lower, upper = bounds(stressed, estimate)
        apart = x - self.centre
        variance = (apart @ np.atleast_2d(np.cov(self.draws.beta.T)) * apart).sum(axis=1)
        own = ndtri((1 + LEVEL) / 2) * np.sqrt(np.maximum(variance, 0))
        mu = x @ beta
        return self.downturn(mu, -np.hypot(estimate - lower, own)), self.downturn(mu, np.hypot(upper - estimate, own))


@takes_texts()
@dataclass(frozen=True, repr=False)
class Scores(Result):
    """`rows` has each loan's figures and a `remark`; `means` has their averages over the loans that were scored."""

    rows: pd.DataFrame
    means: dict[str, float]
    checks: tuple[Finding, ...]

    @property
    def count(self) -> int:
        """How many loans were scored."""
        return int(self.rows["expected_lgd"].count())

    def answer(self) -> Sequence[str]:
        if not self.means:
            return ["No performing loan could be scored."]
        line = f"Performing loans, {self.count:,} scored: mean expected LGD {self.means['expected_lgd']:.1%}"
        if "downturn_lgd" in self.means:
            line += ", downturn LGD {downturn_lgd:.1%} ({downturn_lower:.1%} to {downturn_upper:.1%})".format(
                **self.means
            )
        return [f"{line}."]

    def evidence(self) -> str:
        return self.rows.to_string(max_rows=10, float_format="{:.1%}".format)

    def contents(self) -> dict[str, Any]:
        return {"loans": len(self.rows), "scored": self.count, **self.means}


@dataclass(frozen=True)
class LgdModel:
    """`beta` starts with the constant. `sigma` is a Tobit's total volatility; without it the mean is logistic."""

    drivers: tuple[Driver, ...]
    beta: Array
    sigma: float | None = None
    factor: Factor | None = None

    def mean(self, predictor: Array) -> Array:
        return expit(predictor) if self.sigma is None else np.asarray(censored_mean(predictor, self.sigma))

    def regressors(self, loans: pd.DataFrame) -> Array:
        """A row for each loan. It has a NaN where a driver is missing, or at a level that the fit never saw."""
        if absent := [driver.name for driver in self.drivers if driver.name not in loans]:
            raise InputError(f"the loans have no column {listing(absent)}; give each driver of the model")
        columns = [np.ones(len(loans))]
        for driver in self.drivers:
            key = driver.key(loans[driver.name])
            known = key >= 0 if driver.levels else np.isfinite(key)
            columns += [np.where(known, column, np.nan) for column in driver.columns(key)]
        return np.array(columns).T

    def predict(self, loans: pd.DataFrame) -> Array:
        """Each loan's expected LGD. `score` also says which loans lie outside the data, and refuses none."""
        x = self.regressors(loans)
        if np.isnan(x).any():
            raise InputError(" ".join(self.score(loans).warnings))
        return self.mean(x @ self.beta)

    def score(self, loans: pd.DataFrame) -> Scores:
        """Each loan's `expected_lgd`; with a factor, also its `downturn_lgd` and the range of that."""
        x = self.regressors(loans)
        mu, scored = x @ self.beta, ~np.isnan(x).any(axis=1)
        rows = pd.DataFrame({"expected_lgd": self.mean(mu)}, index=loans.index)
        if self.factor:
            rows["downturn_lgd"] = self.factor.downturn(mu)
        means = {name: float(column.mean()) for name, column in rows.items()} if scored.any() else {}
        if self.factor:
            rows["downturn_lower"], rows["downturn_upper"] = self.factor.loan_ranges(x, self.beta)
            if scored.any():
                means["downturn_lower"], means["downturn_upper"] = self.factor.book_range(x[scored], self.beta)
        remarks, warnings = np.full(len(loans), "", dtype=object), []
        for driver in self.drivers:
            for mask, remark, finding in _outside(driver, loans[driver.name]):
                remarks[mask] += np.where(remarks[mask] == "", remark, f"; {remark}").astype(object)
                warnings.append(finding)
        return Scores(rows.assign(remark=remarks), means, tuple(warnings))


def _outside(driver: Driver, values: pd.Series) -> list[tuple[Array, str, Finding]]:
    """The loans that the fitted data do not cover: a mask, a remark for each loan, and a warning for them all."""
    key, name, found = driver.key(values), driver.name, []

    def loans(mask: Array) -> str:
        return f"{mask.sum():,} of {mask.size:,} loans"

    missing = values.isna().to_numpy() | np.isinf(key)
    if missing.any():
        text = f"Not scored, as {name} is missing: {loans(missing)}."
        found.append((missing, f"{name} is missing", warning("missing", text)))
    if driver.levels and (unseen := (key < 0) & ~missing).any():
        text = (
            f"Not scored, as no fitted default has {name} {listing(values[unseen].unique())}: {loans(unseen)}. "
            f"Give each the nearest of {listing(driver.levels)}."
        )
        found.append((unseen, f"no fitted default has this {name}", warning("unseen_level", text)))
    if not driver.levels and (beyond := ((key < driver.low) | (key > driver.high)) & ~missing).any():
        text = (
            f"{name} is outside the fitted defaults' {driver.low:.6g} to {driver.high:.6g} for {loans(beyond)}, where "
            f"it runs from {key[beyond].min():.6g} to {key[beyond].max():.6g}. Their LGDs are extrapolated; check that "
            "the units are the same."
        )
        found.append((beyond, f"{name} is outside the fitted range", warning("outside_range", text)))
    return found
