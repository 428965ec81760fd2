"""Expected and downturn loss given default. Positive `rho` means that PD and LGD rise together."""

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri, ndtri_exp

from downturn.basel import stressed_threshold
from downturn.domain import (
    ASSET_CORR,
    CORRELATION,
    FRACTION,
    LEVEL,
    NON_NEGATIVE,
    NUMBER,
    POSITIVE,
    Interval,
    Real,
    closed_form,
)
from downturn.errors import require
from downturn.regulation import CONFIDENCE

CAP = Interval(0, 2, "a fraction from 0 to 2, such as 1.05", is_rate=True)


@closed_form(elgd=FRACTION, b=NON_NEGATIVE, rho=CORRELATION, alpha=LEVEL)
def dlgd_rs(elgd: Real, b: Real, rho: Real, alpha: Real = CONFIDENCE) -> Real:
    """Expected LGD given the default factor at its `alpha` quantile. Rösch and Scheule (2008), eq. 12.

    Examples
    --------
    >>> round(dlgd_rs(0.397, 0.271, 0.533), 3)
    0.568
    """
    stressed = (ndtri(elgd) * np.sqrt(1 + b * b) + b * rho * ndtri(alpha)) / np.sqrt(1 + b * b * (1 - rho) * (1 + rho))
    return np.where(b * rho == 0, elgd, ndtr(stressed))


@closed_form(elgd=FRACTION)
def dlgd_us(elgd: Real) -> Real:
    """The US agencies' 2006 proposal. Rösch and Scheule (2008), eq. 1.

    Examples
    --------
    >>> round(dlgd_us(0.25), 4)
    0.31
    """
    return 0.08 + 0.92 * elgd


@closed_form(pd=FRACTION, elgd=FRACTION, asset_corr=ASSET_CORR, alpha=LEVEL)
def dlgd_fj(pd: Real, elgd: Real, asset_corr: Real, alpha: Real = CONFIDENCE) -> Real:
    """Frye and Jacobs (2012): the conditional loss rate over the conditional PD, both Vasicek.

    Examples
    --------
    >>> round(dlgd_fj(0.02, 0.4, 0.15), 4)
    0.5348
    """
    loss = stressed_threshold(ndtri_exp(np.log(pd) + np.log(elgd)), asset_corr, alpha)
    default = stressed_threshold(ndtri_exp(np.log(pd)), asset_corr, alpha)
    ratio = np.where(pd == 0, elgd ** (1 / (1 - asset_corr)), np.exp(log_ndtr(loss) - log_ndtr(default)))
    return np.where(asset_corr == 0, elgd, np.minimum(ratio, 1))


@closed_form(elgd=FRACTION, add_on=FRACTION, cap=CAP)
def dlgd_eba(elgd: Real, add_on: Real = 0.15, cap: Real = 1.05) -> Real:
    """The least downturn LGD, margins included, where none can be observed or estimated. EBA/GL/2019/03, §36(b).

    Examples
    --------
    >>> dlgd_eba(0.95)
    1.05
    """
    require(
        cap >= elgd, lambda c, e: f"cap is {c:.12g}, below elgd of {e:.12g}; give a cap of at least elgd", cap, elgd
    )
    return np.minimum(elgd + add_on, cap)


def eba_fallback(long_run: Real) -> Real:
    """`dlgd_eba` for a long-run average that may pass 1. The 105% limits the add-on, never the average (§16)."""
    return np.maximum(dlgd_eba(np.clip(long_run, 0, 1)), long_run)


@closed_form(beta0=NUMBER, b=NON_NEGATIVE)
def elgd_probit(beta0: Real, b: Real) -> Real:
    """Expected LGD when the recovery is Φ(beta0 + b X). Rösch and Scheule (2008), eq. 6.

    Examples
    --------
    >>> round(elgd_probit(0.271, 0.271), 3)
    0.397
    """
    return ndtr(-beta0 / np.sqrt(1 + b * b))


@closed_form(index_now=NON_NEGATIVE, index_before=POSITIVE, k=FRACTION)
def recovery_index(index_now: Real, index_before: Real, k: Real) -> Real:
    """Recovery implied by a price index and the share `k` left after a forced sale. Rösch and Scheule (2008), eq. 18.

    Examples
    --------
    >>> round(recovery_index(90, 120, 0.8), 4)
    0.6
    """
    return np.minimum(index_now * k / index_before, 1)
