"""The EBA's reference value, which challenges a downturn LGD. EBA/GL/2019/03, §37."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from downturn.errors import InputError


@dataclass(frozen=True)
class ReferenceValue:
    """`years` are the two worst, the worse first, and `lgds` their mean LGDs."""

    years: tuple[str, ...]
    lgds: tuple[float, ...]

    @property
    def value(self) -> float:
        return sum(self.lgds) / len(self.lgds)


def reference_value(
    years: ArrayLike, lgd: ArrayLike, ead: ArrayLike | None = None, *, share_lost: ArrayLike | None = None
) -> ReferenceValue:
    """The mean LGD of the two years whose defaults lost the largest share of their exposure.

    The default rate plays no part. Each default counts once in its year's mean, and the two years count equally.
    Of years that lost the same share, the one with the higher mean is taken.

    Parameters
    ----------
    years, lgd
        One row for each default, or one for each year. A row whose LGD is NaN has none, and is passed over.
    ead
        The exposures at default, which weight the ranking. Without them the years rank by their mean LGD.
    share_lost
        For one row a year, in place of `ead`: the year's loss over its exposure at default, NaN where unknown.

    Examples
    --------
    >>> found = reference_value([2007, 2008, 2009, 2010], [0.30, 0.55, 0.45, 0.35])
    >>> found.years, found.value
    (('2008', '2009'), 0.5)
    """
    labels, lgds = np.asarray(years), np.asarray(lgd, dtype=float)
    exposure = np.ones(lgds.shape) if ead is None else np.asarray(ead, dtype=float)
    shares = lgds if share_lost is None else np.asarray(share_lost, dtype=float)
    if not labels.shape == lgds.shape == exposure.shape == shares.shape:
        raise InputError("the years, LGDs and exposures differ in length; give one of each for every row")
    seen = ~np.isnan(lgds)
    shares = np.where(np.isnan(shares), lgds, shares)[seen]
    labels, lgds, exposure = labels[seen], lgds[seen], exposure[seen]
    if not (np.isfinite(lgds * exposure) & (exposure > 0)).all():
        raise InputError("an exposure is missing or not positive, or an LGD is infinite; correct it or leave it out")
    names, year = np.unique(labels, return_inverse=True)
    if names.size < 2:
        raise InputError("the reference value needs LGDs of two years or more; give a longer history")
    ranking = np.bincount(year, shares * exposure) / np.bincount(year, exposure)
    means = np.bincount(year, lgds) / np.bincount(year)
    worst = np.lexsort((-means, -ranking))[:2]
    return ReferenceValue(tuple(map(str, names[worst].tolist())), tuple(means[worst].tolist()))
