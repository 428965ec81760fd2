"""What a history leaves possible for the parameters of a joint or Vasicek fit, when its factors may persist.

The probit default rate is Zg + cF and the probit recovery Xβ − b (ρF + √(1 − ρ²) W), where F and W are independent
AR(1) series, each with its own autocorrelation. A Kalman filter integrates out F, W, g and β exactly. The few
parameters that remain are drawn by importance sampling.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, ndtri

from downturn.data.history import History, clipped_recovery
from downturn.domain import Array
from downturn.fit.joint import default_side
from downturn.fit.joint.kalman import Observations, Regression, integrate
from downturn.fit.joint.likelihood import Counts
from downturn.fit.joint.sampling import Sampler, adapted, resample
from downturn.fit.joint.sampling_noise import counts_of, most_delta, noise_variance
from downturn.fit.result import Estimate, FitResult

MOST_PERSISTENT = 0.99  # from one year to the next
APART = 0.5  # the prior deviation of the gap between the two autocorrelations, each as its inverse tanh
# The prior of their mean is flat, with a bump at 0 of this height and width. A flat one alone covers too often.
BUMP_HEIGHT, BUMP_WIDTH = 9.0, 0.35
MANY_DEFAULTS = 10_000
BATCH = 2_000
FEWEST_POINTS = 1_500


@dataclass(frozen=True)
class _Shape:
    """The parameters that cannot be integrated out, at each of many points."""

    c: Array
    b: Array
    rho: Array
    delta: Array
    persistence: Array  # of F and of W


def _as_normal(history: History, fit: FitResult) -> tuple[Array, Array]:
    """Each period's probit default rate, and the variance that chance adds to it.

    A binomial count is replaced by the normal observation that says the same about the factor's mean and variance.
    That holds up with no defaults at all, where the count's own probit is infinite. With very many, that probit is as
    good, and free of rounding error.
    """
    defaults = default_side.observed_defaults(history)[0]
    if not isinstance(defaults, Counts):
        return defaults.probit, np.zeros(len(history))
    stretch = 1 / np.sqrt(1 - fit["omega"] ** 2)
    mean = np.zeros(len(history)) + stretch * default_side.predictor(fit.values, "gamma", history.pd_drivers)
    deviation = np.full(len(history), max(stretch * fit["omega"], np.std(defaults.probit - mean)))
    _, slope, _, bend, _, _ = defaults.terms(mean, deviation, 81)
    bend = np.minimum(bend, -1e-8)
    plain = np.minimum(defaults.d, defaults.rest)[:, 0] > MANY_DEFAULTS
    return (
        np.where(plain, defaults.probit, mean - slope / bend),
        np.where(plain, 1 / defaults.information, np.maximum(-1 / bend - deviation**2, 0)),
    )


class _Posterior:
    """A point has ln c and F's autocorrelation; with recoveries also ln b, ρ and W's autocorrelation; then any δ.

    Each is stretched over the whole line, and the scales are taken with part of their rise with persistence removed.
    """

    def __init__(self, fit: FitResult, history: History) -> None:
        self.fit, self.history, self.joint = fit, history, "b" in fit.parameters
        self.most = MOST_PERSISTENT ** (1 / history.periods_per_year)
        self.rate, self.rate_noise = _as_normal(history, fit)
        self.z = default_side.design_of(history.pd_drivers, np.ones(len(history), bool))
        self.counts = counts_of(history) if "delta" in {*fit.parameters, *fit.details} else None
        if self.joint:
            self.y = ndtri(clipped_recovery(history, fit.clip)[0])
            self.x = default_side.design_of(history.lgd_drivers, ~np.isnan(self.y))

    def first_guess(self) -> Sampler:
        fit = self.fit
        c = np.sqrt(fit["omega"] ** 2 / (1 - fit["omega"] ** 2) + np.median(self.rate_noise) / 4)
        centre, spread = [np.log(c), 0.5], [0.4, 0.6]
        if self.joint:
            centre += [np.log(max(fit["b"], np.nanstd(self.y) / 20)), np.arctanh(0.9 * fit["rho"]), 0.5]
            spread += [0.4, 0.5, 0.6]
        if "delta" in fit.parameters:
            centre, spread = [*centre, 0.0], [*spread, 1.0]
        return Sampler(np.array(centre), np.diag(spread))

    def _shape(self, points: Array) -> _Shape:
        persistence = self.most * np.tanh(points[[1, 4] if self.joint else [1, 1]])
        rise, none = (1 - persistence**2) ** -0.4, np.zeros(points.shape[1])
        if not self.joint:
            return _Shape(np.exp(points[0]) * rise[0], none, none, none, persistence)
        if "delta" in self.fit.parameters:
            delta = most_delta(self.y) * expit(points[5])
        else:
            delta = none + (self.fit.details.get("delta", Estimate(0)).estimate or 0)
        return _Shape(np.exp(points[0]) * rise[0], np.exp(points[2]) * rise[1], np.tanh(points[3]), delta, persistence)

    def _log_prior(self, points: Array, shape: _Shape) -> Array:
        """Flat in b, arcsin ρ and δ, and in ln c, or in c where that is smaller than the noise.

        Without recoveries it is flat in c and in the autocorrelation, as one series says less of its persistence.
        """
        own, other = points[[1, 4] if self.joint else [1, 1]]
        middle = (own + other) / 2
        density = -2 * np.log(np.cosh(middle))
        if not self.joint:
            return density + np.log(shape.c)
        yearly = (self.most * np.tanh(middle)) ** self.history.periods_per_year
        density += np.log1p(BUMP_HEIGHT * np.exp(-((yearly / BUMP_WIDTH) ** 2) / 2)) - ((own - other) / APART) ** 2 / 2
        density += np.log(shape.b / np.cosh(points[3])) - np.log1p(np.median(self.rate_noise) / shape.c**2) / 2
        if "delta" in self.fit.parameters:
            density += np.log(expit(points[5]) * expit(-points[5]))
        return density

    def at(self, points: Array) -> tuple[Array, _Shape, Regression]:
        """The log density of each point, its parameters, and what it says of g and β."""
        shape, stretched = self._shape(points), 0.0
        series = [Observations(self.rate[:, None], self.rate_noise[:, None], self.z.matrix, (shape.c, 0 * shape.c))]
        if self.joint:
            noise = np.zeros((len(self.history), 1))
            if self.counts is not None:
                noise = noise_variance(shape.delta, self.counts[:, None])
                stretched = np.log1p(-noise[~np.isnan(self.y)]).sum(0) / 2
            loadings = (-shape.b * shape.rho, -shape.b * np.sqrt(1 - shape.rho**2))
            series.append(Observations(self.y[:, None] * np.sqrt(1 - noise), noise, self.x.matrix, loadings))
        regression = integrate(series, shape.persistence, self.history.times)
        return regression.loglik + stretched + self._log_prior(points, shape), shape, regression

    def draw(self, proposal: Sampler, count: int, rng: np.random.Generator) -> dict[str, Array]:
        points, proposed = proposal.draw(max(2 * count, FEWEST_POINTS), rng)
        density, shape, regression = self.at(points)
        kept = resample(density - proposed, count, rng)
        slopes, c, p = regression.draw(kept, rng), shape.c[kept], self.z.matrix.shape[1]
        values = [*(self.z.original @ slopes[:p] / np.hypot(1, c)), c / np.hypot(1, c)]
        if self.joint:
            values += [*(self.x.original @ slopes[p:]), shape.b[kept], shape.rho[kept], shape.delta[kept]]
        return dict(zip(self.fit.parameters, values, strict=False))


def draw_parameters(
    fit: FitResult, history: History, draws: int, seed: int = 0, progress: Callable[[int, int], None] | None = None
) -> dict[str, Array]:
    """Equally likely sets of the parameters of `fit`, a joint or a Vasicek fit to `history`."""
    rng, posterior, batches = np.random.default_rng(seed), _Posterior(fit, history), []
    with np.errstate(all="ignore"):  # a point far out in the proposal's tails overflows, and gets no weight
        proposal = adapted(lambda points: posterior.at(points)[0], posterior.first_guess(), rng)
        for done in range(0, draws, BATCH):
            count = min(BATCH, draws - done)
            batches.append(posterior.draw(proposal, count, rng))
            if progress:
                progress(done + count, draws)
    return {name: np.concatenate([batch[name] for batch in batches]) for name in fit.parameters}
