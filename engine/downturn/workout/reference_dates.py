"""Each ended default's realised LGD at later reference dates, against which its ELBE and LGD in-default are tested."""

from dataclasses import replace

import numpy as np
import pandas as pd

from downturn.data.words import OPEN
from downturn.workout.curve import recovery_curve
from downturn.workout.discounting import as_date, months_after
from downturn.workout.elbe import _lgds
from downturn.workout.paths import follow
from downturn.workout.result import Realised
from downturn.workout.uncertainty import GROUPS
from downturn.workout.valuation import Valuation

ECB_MONTHS = (0, 12, 36, 60, 84)


def at_reference_dates(realised: Realised) -> pd.DataFrame:
    """A row for each ended facility at its default, and 1, 3, 5 and 7 years later if it was still in default.

    `lgd` is the loss on the `balance` then, from the later cash alone, discounted to that date, as in §2.7.2.1 of the
    ECB's Instructions for reporting the validation results of internal models (February 2019).

    Examples
    --------
    >>> from downturn.workout import realised_lgd
    >>> defaults = pd.DataFrame({"id": ["a"], "default_date": "2020-01-01", "ead": 100, "outcome": "closed"})
    >>> flows = pd.DataFrame({"id": "a", "date": ["2020-06-30", "2021-06-30"], "amount": [20, 40], "kind": "recovery"})
    >>> at_reference_dates(realised_lgd(defaults, flows, 0.0))["lgd"].round(2).tolist()
    [0.4, 0.5]
    """
    cases, policy = realised._cases, replace(realised.rules, elbe_step_months=12)
    paths = follow(cases, realised._ledger)
    value = Valuation.at(cases.rate, cases, paths, recovery_curve(cases, paths, GROUPS))
    case, years, balance, lgd = _lgds(value, policy)
    kept = np.flatnonzero(~value.is_open(policy)[case] & np.isin(12 * years, ECB_MONTHS))
    kept = kept[np.argsort(cases.first[case[kept]], kind="stable")]
    case, end = case[kept], cases.end
    if policy.max_recovery_months:  # an open case counts as closed from then
        end = np.where(cases.outcome == OPEN, months_after(cases.start, policy.max_recovery_months), end)
    segments = {"segment": np.array(cases.segments, object)[cases.segment[case]]} if any(cases.segments) else {}
    return pd.DataFrame(
        {
            "id": cases.ids[cases.id[case]],
            **segments,
            "default_date": as_date(cases.start[case]),
            "end_date": as_date(end[case]),
            "reference_months": 12 * years[kept],
            "balance": balance[kept] * cases.ead[case],
            "lgd": lgd[kept],
        }
    )
