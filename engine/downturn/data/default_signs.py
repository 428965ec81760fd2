"""How a list of exposures shows a default: by a flag, a PD of 1, an IFRS 9 stage, a non-performing flag or arrears.

The bank's own default flag decides wherever it is filled, as only the bank knows which arrears are material. Elsewhere
any one sign is enough, as either unlikeliness to pay or arrears make a default (CRE36.68).
"""

from collections.abc import Mapping

import numpy as np

from downturn.domain import NUMBER, Array, Interval
from downturn.errors import InputError

PAST_DUE = 90  # days; a default is later than this (CRE36.68)
_FLAG = Interval(0, 1, "True or False, or NaN where it is not known")
SIGNS = {
    "defaulted": _FLAG,
    "stage": Interval(1, 3, "an IFRS 9 stage: 1, 2 or 3"),
    "non_performing": _FLAG,
    "days_past_due": NUMBER,
}
SAID_AS = {
    "stage": "IFRS 9 stage 3",
    "non_performing": "a non-performing flag",
    "days_past_due": f"more than {PAST_DUE} days past due",
}


def read_sign(name: str, given: object) -> Array:
    """NaN where nothing is said."""
    domain = SIGNS[name]
    values = np.atleast_1d(domain.read(name, given))
    domain.check(name, said := values[~np.isnan(values)])
    if name != "days_past_due" and (said != said.round()).any():
        raise InputError(f"{name} holds a fraction; give {domain.wanted}", setting=name)
    return values


def says_default(name: str, values: Array) -> Array:
    """
    >>> says_default("days_past_due", np.array([90, 91, np.nan])).tolist()
    [False, True, False]
    """
    return values > PAST_DUE if name == "days_past_due" else values == (3 if name == "stage" else 1)


def says_performing(name: str, values: Array) -> Array:
    """Few days past due say nothing, as a borrower can be in default without arrears."""
    return np.zeros(1, bool) if name == "days_past_due" else ~np.isnan(values) & ~says_default(name, values)


def shown_in_default(signs: Mapping[str, Array]) -> Array:
    """The defaults by those of the `SIGNS` that are given. A PD of 1 marks others.

    >>> shown_in_default({"stage": np.array([3, 3, 1]), "defaulted": np.array([np.nan, 0, 1])}).tolist()
    [True, False, True]
    """
    shown = np.zeros(1, bool)
    for name in SAID_AS.keys() & signs.keys():
        shown = shown | says_default(name, signs[name])
    return np.where(np.isnan(flag := signs.get("defaulted", np.nan)), shown, flag == 1)
