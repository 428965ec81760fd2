"""The foundation LGD: which exposures must take it, and how far collateral lowers it and the LGD floor."""

from collections.abc import Mapping

import numpy as np

from downturn.capital.terms import Terms
from downturn.domain import Array
from downturn.regulation import (
    ASSET_CLASS,
    BASEL_III,
    FOUNDATION_CLASSES,
    FOUNDATION_COLLATERAL,
    FOUNDATION_SALES,
    RULES,
    SUBORDINATED_LGD,
)

# By position in `COLLATERAL`. What is of no eligible type loses its whole value.
_SECURED_LGDS, _HAIRCUTS = np.array([(0, 1), *FOUNDATION_COLLATERAL.values()]).T


def foundation_only(row: Mapping[str, Array], era: int) -> Array:
    """Financials, and large corporates other than specialised lending (CRE30.34)."""
    kind = row["asset_class"]
    financial = np.array([word in FOUNDATION_CLASSES for word in ASSET_CLASS.words])[kind]
    large = (row["sales"] > FOUNDATION_SALES) & ~row["called_specialised"]
    return (financial | (large & (kind == ASSET_CLASS.position("corporate")))) & (era == BASEL_III)


def secured_share(row: Mapping[str, Array]) -> Array:
    """The share of the exposure that its collateral covers after the haircut (CRE32.10); NaN where it is not known."""
    share, value = row["secured_share"], row["collateral_value"]
    if not np.isnan(value).all():
        covered = np.minimum(value * (1 - _HAIRCUTS[row["collateral"]]), row["ead"])
        share = np.where(np.isnan(share), covered / np.where(row["ead"] > 0, row["ead"], 1), share)
    return np.where(row["collateral"] > 0, share, 0)


def benchmark_lgd(row: Mapping[str, Array], era: int) -> Array:
    """The foundation LGD (CRE32.6, 32.7 and 32.10), or for retail its floor. Basel II's is the unsecured one."""
    kind = row["asset_class"]
    wholesale = RULES["has_maturity"][kind]
    unsecured = np.where(wholesale & row["subordinated"], SUBORDINATED_LGD, RULES["lgd_benchmark"][kind, era])
    if era != BASEL_III or not row["collateral"].any():
        return unsecured
    share = np.nan_to_num(secured_share(row))
    return np.where(wholesale, (1 - share) * unsecured + share * _SECURED_LGDS[row["collateral"]], unsecured)


def takes_foundation(row: Mapping[str, Array], terms: Terms) -> Array:
    """By the rule, or by the label of the asset class."""
    by_label = row["called_foundation"] & RULES["has_maturity"][row["asset_class"]]
    return (foundation_only(row, terms.era) | by_label) & (not terms.own_lgd)
