"""The correlation of PD and collateral value that is seen when only loss-making defaults are. Palmroos (2009).

The paper's eqs. 3.22 to 3.29 subtract moments that agree to many digits in a far tail or a narrow band. Here the same
moments are integrated about their means, over the band of the standardised collateral Z, so nothing cancels.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import exprel, log_ndtr, ndtr, ndtri_exp

from downturn.domain import (
    CORRELATION,
    FRACTION,
    HUGE,
    NUMBER,
    POSITIVE,
    Array,
    Choice,
    Domain,
    Interval,
    Real,
    closed_form,
)
from downturn.errors import require
from downturn.numerics import gauss_legendre, in_blocks, log_density

DISTRIBUTION = Choice(("lognormal", "normal"))
LOWER = Interval(-HUGE, HUGE, "a collateral value below ltv", may_lack=True)
PD_SD = Interval(0, 1, "a fraction above 0, up to 1", open_low=True, is_rate=True)
MAX_VARIATION = 10.0
_COLLATERAL: dict[str, Domain] = {"ltv": NUMBER, "coll_mean": NUMBER, "coll_sd": POSITIVE, "dist": DISTRIBUTION}
_BOTH: dict[str, Domain] = {**_COLLATERAL, "pd_mean": FRACTION, "pd_sd": PD_SD}


def _log_sd(name: str, mean: Real, sd: Real, dist: Real) -> Real:
    """The standard deviation of the variable's logarithm. 0 stands for a normal variable, which is that limit."""
    require((dist == 1) | (mean > 0), lambda m: f"{name}_mean is {m:.12g}; a log-normal needs a mean above 0", mean)
    require(
        (dist == 1) | ((sd <= MAX_VARIATION * mean) & (sd >= 1e-100 * mean)),
        lambda s, m: (
            f"{name}_sd is {s:.12g} and {name}_mean {m:.12g}; give both in one unit, the first at most "
            f"{MAX_VARIATION:g} times the second"
        ),
        sd,
        mean,
    )
    return np.where(dist == 1, 0, np.sqrt(np.log1p((sd / mean) ** 2)))


def _standardised(ltv: Real, mean: Real, sd: Real, sigma: Real) -> Real:
    require((sigma == 0) | (ltv > 0), lambda x: f"ltv is {x:.12g}; log-normal collateral needs an ltv above 0", ltv)
    return np.where(sigma == 0, (ltv - mean) / sd, np.log(ltv / mean) / sigma + sigma / 2)


def _width(ltv: Real, lower: Real, sd: Real, sigma: Real) -> Real:
    """The length of the observed band in Z."""
    require(~(lower >= ltv), lambda x, y: f"lower is {x:.12g}; give a value below ltv, which is {y:.12g}", lower, ltv)
    width = np.where(sigma == 0, (ltv - lower) / sd, np.log1p((ltv - lower) / np.maximum(lower, 0)) / sigma)
    return np.where(np.isnan(lower), np.inf, width)


def _rho_of(r: Real, sigma: Real, tau: Real) -> Real:
    """The correlation of the variables from that of their logarithms. Eq. 3.20, inverted."""
    return r * exprel(r * sigma * tau) / np.sqrt(exprel(sigma**2) * exprel(tau**2))


def _log_correlation(rho: Real, sigma: Real, tau: Real) -> Real:
    """Eq. 3.20, after a check that the moments can attain `rho`."""
    low, high = _rho_of(-1, sigma, tau), _rho_of(1, sigma, tau)
    require(
        (rho >= low - 1e-14) & (rho <= high + 1e-14),
        lambda x, a, b: (
            f"rho is {x:.12g}, which log-normals with these moments cannot attain; give a value from {a:.6f} to {b:.6f}"
        ),
        rho,
        low,
        high,
    )
    r = np.log1p(rho * np.sqrt(np.expm1(sigma**2) * np.expm1(tau**2))) / (sigma * tau)
    return np.clip(np.where(sigma == 0, rho, r), -1, 1)


class _Band(NamedTuple):
    """Z within the band, as offsets `t` from `anchor`, its likeliest point, with probabilities `p`."""

    anchor: Array
    t: Array
    p: Array

    def mean(self, x: Array) -> Array:
        return (self.p * x).sum(axis=0)

    def covariance(self, x: Array, y: Array) -> Array:
        return self.mean((x - self.mean(x)) * (y - self.mean(y)))

    def growth(self, rate: Array) -> Array:
        """(e^(rate t) − 1) / rate, which is t for a normal variable."""
        return self.t * exprel(rate * self.t)


def _band(top: Array, width: Array, tilt: Array) -> _Band:
    """The window ends where the density, even when tilted by e^(tilt t), has fallen by e⁻⁴⁵."""
    anchor = np.clip(0, top - width, top)
    slope = np.abs(anchor) - tilt
    reach = 90 / (slope + np.sqrt(slope**2 + 90))
    end = np.where(anchor > 0, width, top - anchor)
    start, end = np.maximum(end - width, -reach), np.minimum(end, reach)
    nodes, weights = gauss_legendre(8)
    t = start + (end - start) * nodes[:, None]
    p = weights[:, None] * np.exp(-t * (anchor + t / 2))
    return _Band(anchor, t, p / p.sum(axis=0))


@in_blocks(2048)
def _truncated(r: Array, top: Array, width: Array, sigma: Array, tau: Array) -> Array:
    band = _band(top, width, 2 * np.maximum(sigma, tau))
    collateral, pd = band.growth(sigma), r * band.growth(tau * r)
    own = (1 - r) * (1 + r)
    noise = own * exprel(tau**2 * own) * band.mean(np.exp(2 * tau * r * band.t))
    spread = np.sqrt(band.covariance(collateral, collateral)) * np.sqrt(band.covariance(pd, pd) + noise)
    return np.clip(band.covariance(collateral, pd) / spread, -1, 1)


@closed_form(**_BOTH, rho=CORRELATION, lower=LOWER)
def trunc_corr(
    rho: Real, ltv: Real, pd_mean: Real, pd_sd: Real, coll_mean: Real, coll_sd: Real, lower: Real = None,
    dist: Real = "lognormal",
) -> Real:  # fmt: skip
    """The correlation seen when only `lower` < collateral < `ltv` is observed. Eqs. 3.13 and 3.21.

    Examples
    --------
    >>> round(trunc_corr(-0.236, 1.0, 0.12, 0.035, 1.045, 0.08), 3)
    -0.127
    """
    sigma, tau = _log_sd("coll", coll_mean, coll_sd, dist), _log_sd("pd", pd_mean, pd_sd, dist)
    top, width = _standardised(ltv, coll_mean, coll_sd, sigma), _width(ltv, lower, coll_sd, sigma)
    return _truncated(_log_correlation(rho, sigma, tau), top, width, sigma, tau)


@closed_form(**_BOTH, observed=CORRELATION, lower=LOWER)
def trunc_corr_inv(
    observed: Real, ltv: Real, pd_mean: Real, pd_sd: Real, coll_mean: Real, coll_sd: Real, lower: Real = None,
    dist: Real = "lognormal",
) -> Real:  # fmt: skip
    """The true correlation behind an observed one. There is at most one, as the observed one rises strictly with it.

    For log-normal variables with log deviations σ and τ, let r be the logarithms' correlation, k = τ r, and K the
    cumulant function of Z in the band. The observed correlation is proportional to

        (exp(K(σ + k) − K(σ) − K(k)) − 1) / √(exp(τ² − k² + K(2k) − 2 K(k)) − 1)

    K is convex, so the numerator has the sign of k and grows with |k|. Truncating a normal to an interval never raises
    its variance, so K″ ≤ 1 and the denominator does not grow with |k|.

    Examples
    --------
    >>> round(trunc_corr_inv(-0.127, 1.0, 0.12, 0.035, 1.045, 0.08), 3)
    -0.237
    """
    from scipy.optimize.elementwise import find_root

    sigma, tau = _log_sd("coll", coll_mean, coll_sd, dist), _log_sd("pd", pd_mean, pd_sd, dist)
    model = (_standardised(ltv, coll_mean, coll_sd, sigma), _width(ltv, lower, coll_sd, sigma), sigma, tau)
    low, high = _truncated(-1.0, *model), _truncated(1.0, *model)
    require(
        ~((observed < low - 1e-14) | (observed > high + 1e-14)),
        lambda x, a, b: (
            f"observed is {x:.12g}, which no true correlation gives under this truncation; "
            f"give a value from {a:.6f} to {b:.6f}"
        ),
        observed,
        low,
        high,
    )
    found = find_root(lambda r, target, *rest: _truncated(r, *rest) - target, (-1.0, 1.0), args=(observed, *model))
    r = np.select([observed == 0, observed <= low, observed >= high, found.success], [0, -1, 1, found.x], np.nan)
    return np.clip(_rho_of(r, sigma, tau), -1, 1)


@closed_form(**_COLLATERAL, mid_share=FRACTION)
def trunc_cut(ltv: Real, mid_share: Real, coll_mean: Real, coll_sd: Real, dist: Real = "lognormal") -> Real:
    """The collateral value that has `mid_share` of the observed defaults between it and `ltv`. Section 4.

    Examples
    --------
    >>> round(trunc_cut(1.0, 0.5, 1.045, 0.08), 4)
    0.9619
    """
    sigma = _log_sd("coll", coll_mean, coll_sd, dist)
    require((dist == 0) | (mid_share < 1), lambda: "mid_share is 1, which leaves a normal no tail; give less than 1")
    z = ndtri_exp(np.log1p(-mid_share) + log_ndtr(_standardised(ltv, coll_mean, coll_sd, sigma)))
    cut = np.where(dist == 1, coll_mean + coll_sd * z, coll_mean * np.exp(sigma * (z - sigma / 2)))
    return np.where(mid_share == 0, ltv, np.minimum(cut, ltv))


@in_blocks(2048)
def _censored(r: Array, top: Array, sigma: Array, tau: Array) -> Array:
    top = np.minimum(top, 30)  # further out, less than 1e-197 of the mass is censored
    band, k = _band(top, np.full_like(top, np.inf), 2 * np.maximum(sigma, tau)), tau * r
    collateral, pd = band.growth(sigma), r * band.growth(k) * np.exp(k * (band.anchor - k / 2))
    gap = top - band.anchor
    collateral_shift = band.mean(collateral) - gap * exprel(sigma * gap)
    nodes, weights = gauss_legendre(8)
    pd_shift = -r * (weights @ np.exp(log_density(top - k * nodes[:, None]) - log_ndtr(top)))
    covariance = band.covariance(collateral, pd) + collateral_shift * pd_shift
    variance = band.covariance(collateral, collateral) + ndtr(-top) * collateral_shift**2
    return np.clip(np.exp(log_ndtr(top) / 2) * covariance / np.sqrt(variance * exprel(tau**2)), -1, 1)


@closed_form(**_BOTH, rho=CORRELATION)
def cens_corr(
    rho: Real, ltv: Real, pd_mean: Real, pd_sd: Real, coll_mean: Real, coll_sd: Real, dist: Real = "lognormal"
) -> Real:
    """The correlation of PD with min(collateral, `ltv`): the censored case that section 3 mentions.

    Examples
    --------
    >>> round(cens_corr(-0.236, 1.0, 0.12, 0.035, 1.045, 0.08), 3)
    -0.183
    """
    sigma, tau = _log_sd("coll", coll_mean, coll_sd, dist), _log_sd("pd", pd_mean, pd_sd, dist)
    return _censored(_log_correlation(rho, sigma, tau), _standardised(ltv, coll_mean, coll_sd, sigma), sigma, tau)
