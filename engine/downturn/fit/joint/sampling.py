"""Draws from a density of a few unbounded variables, by adaptive importance sampling (Cappé and others 2004)."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from scipy.special import softmax

from downturn.domain import Array
from downturn.errors import FitError

if TYPE_CHECKING:
    from numpy.random import Generator

TAILS = 6  # the proposal's degrees of freedom
TRIAL_POINTS = 600
ROUNDS = 40


@dataclass(frozen=True)
class Sampler:
    """A multivariate Student's t. Points are columns."""

    centre: Array
    root: Array

    def draw(self, count: int, rng: "Generator") -> tuple[Array, Array]:
        """Points, and their log density up to a constant."""
        t = rng.standard_normal((self.centre.size, count)) / np.sqrt(rng.chisquare(TAILS, count) / TAILS)
        log_density = -(TAILS + self.centre.size) / 2 * np.log1p((t * t).sum(0) / TAILS)
        return self.centre[:, None] + self.root @ t, log_density


def _usable(log_weights: Array) -> Array:
    """A point so far out that its density overflows has none."""
    return np.where(np.isfinite(log_weights), log_weights, -1e300)


def adapted(log_density: Callable[[Array], Array], proposal: Sampler, rng: "Generator") -> Sampler:
    """The proposal, moved and stretched until it resembles the density."""
    for done in range(ROUNDS):
        points, proposed = proposal.draw(TRIAL_POINTS, rng)
        log_weights = _usable(log_density(points) - proposed)
        effective = 1 / (softmax(log_weights) ** 2).sum()
        # The heaviest points share one weight, so that a poor proposal does not collapse onto its best point.
        weights = softmax(np.minimum(log_weights, np.sort(log_weights)[-TRIAL_POINTS // 30]))
        proposal = Sampler(points @ weights, 1.1 * np.linalg.cholesky(np.cov(points, aweights=weights)))
        if effective > TRIAL_POINTS / (5 + done / 2):  # an awkward shape must do with less
            return proposal
    raise FitError("the history says too little about the parameters for reliable intervals; give a longer one")


def resample(log_weights: Array, count: int, rng: "Generator") -> Array:
    """Indices, each as often as its weight asks (systematic resampling)."""
    reached = np.cumsum(softmax(_usable(log_weights)))
    return np.searchsorted(reached, (rng.random() + np.arange(count)) / count * reached[-1])
