"""The likelihood of Rösch and Scheule (2008), eqs. 13 to 15, with its score and Hessian.

It is factored as the density of the probit recovery y times that of the defaults given y. With e = (y − Xβ) / b, a
period's conditional PD is Φ(Zg + κe + sW), W standard normal. In θ = (g, s, κ, β, ln b) nothing is constrained, and
the boundaries omega = 0 and rho = ±1 are the ordinary point s = 0. Without recoveries θ = (g, s).
"""

import numpy as np
from scipy.special import betaln, log_ndtr, ndtri

from downturn.domain import Array
from downturn.fit.quadrature import adaptive_nodes, posterior
from downturn.numerics import log_density

# For each period: the log-likelihood of its defaults, then its derivatives by the mean m and the deviation v of
# the probit default rate, in the order m, v, mm, mv, vv.
Terms = tuple[Array, Array, Array, Array, Array, Array]


class Counts:
    """Binomial defaults."""

    integrated = True

    def __init__(self, defaults: Array, obligors: Array) -> None:
        self.d, self.rest = defaults[:, None], (obligors - defaults)[:, None]
        self.log_choose = -np.log1p(obligors) - betaln(defaults + 1, obligors - defaults + 1)
        rate = (defaults + 0.5) / (obligors + 1)
        self.probit = ndtri(rate)
        self.information = obligors * np.exp(2 * log_density(self.probit)) / (rate * (1 - rate))

    def binomial(self, eta: Array) -> tuple[Array, Array, Array]:
        """The log-likelihood at the probit default rates `eta`, a row for each count, and its two derivatives."""
        log_p, log_q, log_phi = log_ndtr(eta), log_ndtr(-eta), log_density(eta)
        up, down = np.exp(log_phi - log_p), np.exp(log_phi - log_q)
        curvature = -self.d * up * (up + eta) - self.rest * down * (down - eta)
        return self.d * log_p + self.rest * log_q, self.d * up - self.rest * down, curvature

    def terms(self, m: Array, v: Array, nodes: int) -> Terms:
        def by_factor(w: Array) -> tuple[Array, Array]:
            _, slope, curvature = self.binomial((m + v * w)[:, None])
            return v * slope[:, 0], v * v * curvature[:, 0]

        start = v * self.information * (self.probit - m) / (1 + v * v * self.information)
        w, log_weights = adaptive_nodes(by_factor, start, nodes)
        value, slope, curvature = self.binomial(m[:, None] + v[:, None] * w)
        total, p = posterior(value + log_weights)
        by_m, by_v = (p * slope).sum(1), (p * slope * w).sum(1)
        off_m, off_v = slope - by_m[:, None], slope * w - by_v[:, None]
        return (
            total + self.log_choose,
            by_m,
            by_v,
            (p * (curvature + off_m**2)).sum(1),
            (p * (curvature * w + off_m * off_v)).sum(1),
            (p * (curvature * w * w + off_v**2)).sum(1),
        )


class Rates:
    """An infinitely granular portfolio: the probit default rate is seen, and its density is normal."""

    integrated = False
    information = np.inf

    def __init__(self, rate: Array) -> None:
        self.probit = ndtri(rate)

    def terms(self, m: Array, v: Array, nodes: int) -> Terms:
        u = (self.probit - m) / v
        return (
            log_density(u) - np.log(np.abs(v)),
            u / v,
            (u * u - 1) / v,
            -1 / v**2,
            -2 * u / v**2,
            (1 - 3 * u * u) / v**2,
        )


class JointLikelihood:
    def __init__(self, defaults: Counts | Rates, z: Array, y: Array | None = None, x: Array | None = None) -> None:
        self.defaults, self.integrated, self.z = defaults, defaults.integrated, z
        self.s = z.shape[1]
        self.kappa, self.beta = self.s + 1, slice(self.s + 2, -1)
        self.joint = y is not None
        if y is not None and x is not None:
            self.seen = ~np.isnan(y)
            self.y, self.x = np.where(self.seen, y, 0), x * self.seen[:, None]

    def start(self) -> Array:
        """Least squares on the probits."""
        regressors, recovery_side = self.z, []
        if self.joint:
            beta = np.linalg.lstsq(self.x, self.y)[0]
            b = np.sqrt(((self.y - self.x @ beta) ** 2).sum() / self.seen.sum())
            regressors, recovery_side = np.column_stack([self.z, (self.y - self.x @ beta) / b]), [*beta, np.log(b)]
        slopes = np.linalg.lstsq(regressors, self.defaults.probit)[0]
        variance = np.mean((self.defaults.probit - regressors @ slopes) ** 2)
        s = np.sqrt(max(variance - np.mean(1 / self.defaults.information), variance / 4, 1e-4 * self.integrated))
        return np.array([*slopes[: self.s], s, *slopes[self.s :], *recovery_side])

    def value(self, theta: Array, nodes: int) -> float:
        return self.derivatives(theta, nodes)[0]

    def derivatives(self, theta: Array, nodes: int) -> tuple[float, Array, Array]:
        s, kappa, beta = self.s, self.kappa, self.beta
        m, v = self.z @ theta[:s], np.full(len(self.z), theta[s])
        dm, dv = np.zeros((2, len(self.z), theta.size))
        dm[:, :s], dv[:, s] = self.z, 1
        if self.joint:
            x, k, unseen = self.x / np.exp(theta[-1]), theta[kappa], ~self.seen
            e = self.y / np.exp(theta[-1]) - x @ theta[beta]
            m = m + k * e
            dm[:, kappa], dm[:, beta], dm[:, -1] = e, -k * x, -k * e
            c = np.hypot(theta[s], k)  # where no recovery was seen, e is integrated out too
            v[unseen], dv[unseen, s], dv[unseen, kappa] = c, theta[s] / c, k / c

        value, by_m, by_v, mm, mv, vv = self.defaults.terms(m, v, nodes)
        total, score = value.sum(), by_m @ dm + by_v @ dv
        hessian = dm.T @ (mm[:, None] * dm + mv[:, None] * dv) + dv.T @ (mv[:, None] * dm + vv[:, None] * dv)
        if self.joint:
            count, ee, ex, mx, me = self.seen.sum(), e @ e, e @ x, by_m @ x, by_m @ e
            total += count * (log_density(0) - theta[-1]) - ee / 2
            score[beta] += ex
            score[-1] += ee - count
            bend = by_v[unseen].sum() / c**3 if unseen.any() else 0
            cross = np.zeros_like(hessian)
            cross[kappa, beta], cross[kappa, -1], cross[beta, -1] = -mx, -me, k * mx - 2 * ex
            cross[s, kappa] = -bend * theta[s] * k
            hessian += cross + cross.T
            hessian[beta, beta] -= x.T @ x
            hessian[-1, -1] += k * me - 2 * ee
            hessian[s, s] += bend * k * k
            hessian[kappa, kappa] += bend * theta[s] ** 2
        return float(total), score, hessian
