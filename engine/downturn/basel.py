"""The Vasicek conditional PD and the Basel IRB formulas built on it."""

import numpy as np
from scipy.special import ndtr, ndtri

from downturn.domain import ASSET_CORR, FRACTION, LEVEL, LGD, Interval, Real, closed_form
from downturn.errors import require
from downturn.regulation import ASSET_CLASS, CONFIDENCE, REGIME, RULES

SALES = Interval(0, 1e6, "annual sales in millions of euro, such as 25", may_lack=True)
MATURITY = Interval(0, 100, "years, from 0 to 100")
PD_FLOOR = Interval(0, 0.1, "a fraction from 0 to 0.1, such as 0.0005", may_lack=True)
# The maturity adjustment has a pole at a PD of 2.9e-6. From this PD up, the risk weight rises with the PD.
LOWEST_ADJUSTED_PD = 1e-5
_WHOLE_DECAY = np.expm1(-RULES["corr_decay"])


def stressed_threshold(threshold: Real, asset_corr: Real, alpha: Real) -> Real:
    """Φ⁻¹ of the conditional PD, from Φ⁻¹ of the PD."""
    return (threshold + np.sqrt(asset_corr) * ndtri(alpha)) / np.sqrt(1 - asset_corr)


def _cpd(pd: Real, asset_corr: Real, alpha: Real) -> Real:
    return np.where(asset_corr == 0, pd, ndtr(stressed_threshold(ndtri(pd), asset_corr, alpha)))


def correlation(pd: Real, asset_class: Real, sales: Real, regime: Real = 0) -> Real:
    """The Basel asset correlation, for a class and a regime given by position."""
    low, high, decay = (RULES[field][asset_class] for field in ("corr_low", "corr_high", "corr_decay"))
    weight = np.expm1(-decay * pd) / _WHOLE_DECAY[asset_class]
    size = np.where((asset_class == 0) & ~np.isnan(sales), 0.04 * (50 - np.clip(sales, 5, 50)) / 45, 0)
    return (high + (low - high) * weight) * RULES["corr_multiplier"][asset_class, regime] - size


def risk_weight(pd: Real, lgd: Real, asset_class: Real, maturity: Real, asset_corr: Real) -> Real:
    """`rw_basel` at a PD that is already floored, and its `correlation`."""
    adjusted = RULES["has_maturity"][asset_class] & (pd > 0)
    require(
        ~adjusted | (pd >= LOWEST_ADJUSTED_PD),
        lambda p: f"pd is {p:.6g}, where Basel's maturity adjustment breaks down; give 0, or 0.00001 or more",
        pd,
    )
    stressed = stressed_threshold(ndtri(pd), asset_corr, CONFIDENCE)
    side = np.where(pd < 0.5, 1, -1)  # from the nearer tail, which keeps its digits
    unexpected = side * (ndtr(side * stressed) - np.minimum(pd, 1 - pd)) + 0.0  # and never −0
    require(unexpected >= 0, lambda p: f"pd is {p:.6g}, so small that stress lowers it; give 0 or a larger PD", pd)
    b = (0.11852 - 0.05478 * np.log(pd)) ** 2
    adjustment = np.where(adjusted, (1 + (np.clip(maturity, 1, 5) - 2.5) * b) / (1 - 1.5 * b), 1)
    return 12.5 * lgd * unexpected * adjustment


@closed_form(pd=FRACTION, asset_corr=ASSET_CORR, alpha=LEVEL)
def cpd_vasicek(pd: Real, asset_corr: Real, alpha: Real = CONFIDENCE) -> Real:
    """PD given a systematic factor at its `alpha` quantile. Rösch and Scheule (2008), eq. 8.

    Examples
    --------
    >>> round(cpd_vasicek(0.0294, 0.041), 4)
    0.0984
    """
    return _cpd(pd, asset_corr, alpha)


@closed_form(pd=FRACTION, asset_class=ASSET_CLASS, sales=SALES)
def corr_basel(pd: Real, asset_class: Real = "corporate", sales: Real = None) -> Real:
    """Basel asset correlation. CRE31.5 to 31.16; `sales` counts for corporates only, held to [5, 50].

    Examples
    --------
    >>> round(corr_basel(0.0294), 4)
    0.1476
    """
    return correlation(pd, asset_class, sales)


@closed_form(pd=FRACTION, asset_class=ASSET_CLASS, alpha=LEVEL, sales=SALES)
def cpd_basel(pd: Real, asset_class: Real = "corporate", alpha: Real = CONFIDENCE, sales: Real = None) -> Real:
    """Conditional PD at the Basel correlation, with no PD floor. Rösch and Scheule (2010), eq. 12.

    Examples
    --------
    >>> round(cpd_basel(0.0325, "mortgage"), 4)
    0.2409
    """
    return _cpd(pd, correlation(pd, asset_class, sales), alpha)


@closed_form(pd=FRACTION, lgd=LGD, provisions=FRACTION, asset_class=ASSET_CLASS)
def cvar_basel(pd: Real, lgd: Real, provisions: Real, asset_class: Real = "corporate") -> Real:
    """The papers' capital: Basel CPD × LGD − provisions. Rösch and Scheule (2010), section III.C.

    Examples
    --------
    >>> round(cvar_basel(0.0325, 0.10, 0.0037, "mortgage"), 4)
    0.0204
    """
    return _cpd(pd, correlation(pd, asset_class, np.nan), CONFIDENCE) * lgd - provisions


@closed_form(asset_class=ASSET_CLASS, regime=REGIME)
def lgd_basel(asset_class: Real = "corporate", regime: Real = "basel3") -> Real:
    """Supervisory benchmark LGD: the senior foundation LGD, or for retail the floor. CRE32.6, 32.58.

    Examples
    --------
    >>> lgd_basel("mortgage", "basel2")
    0.1
    """
    benchmark = RULES["lgd_benchmark"][asset_class, regime]
    require(
        ~np.isnan(benchmark),
        lambda at: f"asset_class is {ASSET_CLASS.words[at]}, for which basel2 sets no LGD; use basel3 or your own LGD",
        asset_class,
    )
    return benchmark


@closed_form(
    pd=FRACTION, lgd=LGD, asset_class=ASSET_CLASS, maturity=MATURITY, sales=SALES, regime=REGIME, pd_floor=PD_FLOOR
)
def rw_basel(
    pd: Real,
    lgd: Real,
    asset_class: Real = "corporate",
    maturity: Real = 2.5,
    sales: Real = None,
    regime: Real = "basel3",
    pd_floor: Real = None,
) -> Real:
    """IRB risk weight as a fraction, with the PD floor and the maturity adjustment, and without the 1.06. CRE31.

    Examples
    --------
    >>> round(rw_basel(0.01, 0.45), 4)
    0.9232
    """
    pd = np.maximum(pd, np.where(np.isnan(pd_floor), RULES["pd_floor"][asset_class, regime], pd_floor))
    return risk_weight(pd, lgd, asset_class, maturity, correlation(pd, asset_class, sales, regime))
