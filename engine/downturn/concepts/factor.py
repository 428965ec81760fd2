"""The LGD of one year in 1,000 by the LGD's own factor: a challenger that needs no default rates.

Rösch and Scheule's downturn LGD is the LGD to expect in the worst year for *defaults*, so it leans on rho, which a
history without a crisis cannot measure. This is their formula at rho = 1, Φ(mean + b Φ⁻¹(0.999)) of the probit LGDs.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import minimize
from scipy.special import log_ndtr, ndtri

from downturn.domain import Array
from downturn.errors import FitError, InputError
from downturn.fit.joint.default_side import FEWEST_PERIODS
from downturn.fit.joint.sampling_noise import delta_of, noise_variance
from downturn.lgd import dlgd_rs, elgd_probit
from downturn.regulation import CONFIDENCE


@dataclass(frozen=True)
class FactorQuantile:
    """`value` is `dlgd_rs(elgd, b, 1)`.

    Attributes
    ----------
    years
        How many years had an LGD.
    at_zero, at_one
        How many of them were at or beyond 0, and 1. The value never passes 1, so it understates a year beyond that.
    net_of_noise
        Whether the scatter that comes from few defaults was taken out of `b`.
    """

    value: float
    elgd: float
    b: float
    years: int
    at_zero: int = 0
    at_one: int = 0
    net_of_noise: bool = False


def factor_quantile(
    lgds: ArrayLike, counts: ArrayLike | None = None, sds: ArrayLike | None = None, *, alpha: float = CONFIDENCE
) -> FactorQuantile:
    """The `alpha` quantile of the yearly LGD, by maximum likelihood.

    A year at or beyond 0 or 1 has no probit. It counts as being beyond every year that has one, so no clip is chosen.

    Parameters
    ----------
    lgds
        Each year's mean LGD, NaN where there is none.
    counts, sds
        Each year's number of defaults, and the sample standard deviation of their LGDs (NaN where unknown). With both,
        a thin year's chance scatter is not taken for the cycle.

    Examples
    --------
    >>> round(factor_quantile([0.30, 0.34, 0.28, 0.41, 0.36, 0.31]).value, 3)
    0.472
    """
    given = np.asarray(lgds, dtype=float)
    if given.ndim != 1 or np.isinf(given).any():
        raise InputError("lgds must be one series of fractions, with NaN for a year that has none")
    seen = ~np.isnan(given)
    lgd = given[seen]
    inside = (lgd > 0) & (lgd < 1)
    if lgd.size < FEWEST_PERIODS or inside.sum() < max(3, lgd.size / 2):
        raise FitError(
            f"the LGD's own quantile needs {FEWEST_PERIODS} years or more, half of them with an LGD above 0 and "
            f"below 1, and there are {lgd.size} and {inside.sum()}; give a longer history"
        )
    y = ndtri(np.clip(lgd, lgd[inside].min(), lgd[inside].max()))
    side = (lgd >= 1).astype(int) - (lgd <= 0)
    noise = np.zeros(y.size)
    if counts is not None and sds is not None:
        n, sd = np.asarray(counts, dtype=float), np.asarray(sds, dtype=float)
        if not n.shape == sd.shape == given.shape or not (n[seen] >= 1).all():
            raise InputError("give a number of defaults, 1 or more, and a standard deviation for each year's LGD")
        noise += noise_variance(delta_of(y, n[seen], sd[seen]) or 0.0, n[seen])
    plain = np.ptp(y) == 0 or not (side.any() or noise.any())
    mean, b = (y.mean(), y.std()) if plain else _maximum(y, side, noise)
    elgd = float(elgd_probit(-mean, b))
    beyond = int((side < 0).sum()), int((side > 0).sum())
    return FactorQuantile(float(dlgd_rs(elgd, b, 1, alpha)), elgd, float(b), y.size, *beyond, bool(noise.any()))


def _maximum(y: Array, side: Array, noise: Array) -> tuple[float, float]:
    """The mean and b of probits that are censored on `side`, and have the joint fit's sampling `noise`."""
    scaled, unit = y * np.sqrt(1 - noise), y.std()

    def deviance(theta: Array) -> float:
        deviation = np.sqrt((unit * theta[1]) ** 2 + noise + 1e-18)
        z = (scaled - y.mean() - unit * theta[0]) / deviation
        return -float(np.where(side == 0, -z * z / 2 - np.log(deviation), log_ndtr(-side * z)).sum())

    found = minimize(deviance, [0.1, 1.0], method="Nelder-Mead", options={"xatol": 1e-8, "fatol": 1e-10}).x
    return float(y.mean() + unit * found[0]), float(unit * abs(found[1]))
