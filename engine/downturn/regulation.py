"""Basel parameters by asset class and regime.

Basel III is the Basel Framework in force from 2023 (CRE31, CRE32); Basel II is the June 2006 text. NaN means that
the text sets no such figure. The EU's figures are from the CRR as CRR3 amends it, which was read in excerpts only.
"""

from typing import NamedTuple

import numpy as np

from downturn.asset_classes import CLASS_LABELS, ClassChoice
from downturn.domain import Array, Choice

NONE = np.nan


class ClassRules(NamedTuple):
    """One asset class. Pairs are (Basel III, Basel II)."""

    corr_low: float  # asset correlation at PD 1 (CRE31.5, 31.11, 31.14 to 31.16)
    corr_high: float  # and at PD 0
    corr_decay: float
    corr_multiplier: tuple[float, float]  # CRE31.7
    has_maturity: bool  # retail has no maturity adjustment
    pd_floor: tuple[float, float]  # CRE32.4, 32.58; Basel II ¶285, ¶331
    lgd_floor: tuple[float, float]  # unsecured: CRE32.16, 32.58; Basel II ¶266
    lgd_benchmark: tuple[float, float]  # foundation LGD, senior (CRE32.6; ¶287); for retail, the floor
    secured_floors: bool  # collateral lowers the Basel III LGD floor


CLASSES = {
    "corporate": ClassRules(0.12, 0.24, 50, (1, 1), True, (0.0005, 0.0003), (0.25, 0), (0.40, 0.45), True),
    "bank": ClassRules(0.12, 0.24, 50, (1, 1), True, (0.0005, 0.0003), (0, 0), (0.45, 0.45), False),
    "sovereign": ClassRules(0.12, 0.24, 50, (1, 1), True, (0, 0), (0, 0), (0.45, 0.45), False),
    "large_financial": ClassRules(0.12, 0.24, 50, (1.25, 1), True, (0.0005, 0.0003), (0.25, 0), (0.45, 0.45), True),
    "hvcre": ClassRules(0.12, 0.30, 50, (1, 1), True, (0.0005, 0.0003), (0.25, 0), (0.40, 0.45), True),
    "mortgage": ClassRules(0.15, 0.15, 50, (1, 1), False, (0.0005, 0.0003), (0.05, 0.10), (0.05, 0.10), False),
    "qrre": ClassRules(0.04, 0.04, 50, (1, 1), False, (0.0010, 0.0003), (0.50, 0), (0.50, NONE), False),
    "qrre_transactor": ClassRules(0.04, 0.04, 50, (1, 1), False, (0.0005, 0.0003), (0.50, 0), (0.50, NONE), False),
    "other_retail": ClassRules(0.03, 0.16, 35, (1, 1), False, (0.0005, 0.0003), (0.30, 0), (0.30, NONE), True),
}
SECURED_LGD_FLOORS = {"financial": 0.0, "receivables": 0.10, "real_estate": 0.10, "other_physical": 0.15}  # CRE32.16
# For the foundation LGD: that of the secured part, and the haircut (CRE32.11). Financial collateral has its own.
FOUNDATION_COLLATERAL = {
    "financial": (0.0, 0.0),
    "receivables": (0.20, 0.40),
    "real_estate": (0.20, 0.40),
    "other_physical": (0.25, 0.40),
}
SUBORDINATED_LGD = 0.75  # CRE32.7; ¶288
# Basel III allows no own LGD for these classes, nor for a general corporate with sales above so many million
# (CRE30.34).
FOUNDATION_CLASSES, FOUNDATION_SALES = ("bank", "large_financial"), 500
SME_SALES = 50  # million; a corporate with less has a lower correlation (CRE31.8)
# The EU's factors on an SME's RWA: for so many euro of what its group owes, and for the rest (CRR Art. 501).
SME_THRESHOLD, SME_FACTORS = 2.5e6, (0.7619, 0.85)
INFRASTRUCTURE_FACTOR = 0.75  # CRR Art. 501a
DEFAULT_MATURITY = 2.5  # also the foundation approach's, unless the supervisor asks for the measured one (CRE32.44)
RWA_SCALING = (1.0, 1.06)  # ¶44
CAPITAL_RATIO = 0.08
CONFIDENCE = 0.999

ASSET_CLASS = ClassChoice(tuple(CLASSES), CLASS_LABELS)
REGIME = Choice(("basel3", "basel2"))
BASEL_III = REGIME.words.index("basel3")
# The supporting factors depend on an obligor's other loans, so only a whole list can be charged under crr3.
CAPITAL_REGIME = Choice((*REGIME.words, "crr3"))
COLLATERAL = Choice(("unsecured", *SECURED_LGD_FLOORS))

# Each field of `ClassRules` as an array, indexed by class and then, for a pair, by regime.
RULES: dict[str, Array] = {
    field: np.array([getattr(rules, field) for rules in CLASSES.values()]) for field in ClassRules._fields
}


def era_of(regime: str) -> int:
    """The position in `REGIME` of the formulas and floors that a word of `CAPITAL_REGIME` uses."""
    return BASEL_III if regime == "crr3" else REGIME.words.index(regime)


def has_foundation_lgd(asset_class: str) -> bool:
    """False for retail, whose benchmark is only a floor under the bank's own estimate."""
    return bool(RULES["has_maturity"][ASSET_CLASS.read("asset_class", asset_class)])
