"""The one-year capital of a fitted history, which the fit, `compare` and `stress` share."""

import numpy as np

from downturn.domain import Real

FORMULA = "Basel CPD × LGD − PD × the lower of that LGD and the ELGD"


def capital_at(lgd: Real, pd: Real, elgd: Real, stressed_pd: Real) -> Real:
    """The papers' capital, CPD × LGD − PD × ELGD, but never below Basel's K at that LGD, (CPD − PD) × LGD (CRE31.5).

    Like the papers, it has no PD floor and no maturity adjustment.

    Examples
    --------
    >>> [round(float(capital_at(0.5, 0.02, elgd, 0.2)), 3) for elgd in (0.4, 0.6)]
    [0.092, 0.09]
    """
    return stressed_pd * lgd - pd * np.minimum(elgd, lgd)
