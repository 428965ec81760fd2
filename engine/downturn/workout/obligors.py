"""Where default is defined by obligor, facilities that are in default together make one observation.

Its LGD is theirs weighted by EAD, and it counts once in the average (ECB guide to internal models, §293(a)).
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from downturn.data.columns import Columns
from downturn.data.flows import dated
from downturn.data.words import OPEN, STATUS
from downturn.workout.cases import Cases
from downturn.workout.findings import Findings

LGD_COLUMNS = (
    "lgd",
    "lgd_to_date",
    "lgd_at_floor",
    "lgd_within_period",
    "lgd_at_floor_within_period",
    "projection_error",
)


def by_obligor(cases: Cases, table: Columns, column: str, findings: Findings) -> Cases:
    """Joins an obligor's cases that are of one segment and overlap in time."""
    obligor, _ = table.labels(column)
    table.refuse(obligor < 0, column, "give each default its obligor", setting="obligor")
    owner = pd.factorize(obligor[cases.first].astype(int) * len(cases.segments) + cases.segment)[0]
    order = np.argsort(dated(owner, cases.start), kind="stable")
    start, end = dated(owner, cases.start)[order], np.maximum.accumulate(dated(owner, cases.end)[order])
    joined = np.empty(len(cases), int)
    joined[order] = np.append(0, np.cumsum(start[1:] > end[:-1]))
    joined = pd.factorize(joined)[0]
    if "currency" in table:
        currency = table["currency"].iloc[cases.first].astype("string").str.strip().str.upper()
        mixed = np.zeros(len(table.frame), bool)
        mixed[cases.first] = currency.groupby(joined).transform("nunique") > 1
        mend = "the obligor has a default in another, so its EADs cannot be weighed; give all amounts in one currency"
        table.refuse(mixed, "currency", mend, setting="obligor")
    findings.treat(
        f"Averaged by obligor (ECB guide §293(a)): {len(cases):,} facilities make {joined.max() + 1:,} defaults. Each "
        "has its facilities' total EAD, and the id and other columns of the largest."
    )
    return replace(cases, observation=joined, weight=cases.ead / np.bincount(joined, cases.ead)[joined])


def joined_figures(figures: pd.DataFrame, cases: Cases) -> pd.DataFrame:
    """A row for each observation, labelled with its largest case. It is open while any of its facilities is."""
    groups = figures.groupby(cases.observation)
    rates = [name for name in figures if name in LGD_COLUMNS]
    sums = [name for name in figures if name.startswith("pv_") or name in ("ead", "merged_defaults")]
    status = figures["status"].cat.codes.groupby(cases.observation).max()  # cured, closed, open
    joined = pd.concat(
        [figures[rates].mul(cases.weight, axis=0).groupby(cases.observation).sum(), groups[sums].sum()], axis=1
    ).assign(
        default_date=groups["default_date"].min(),
        status=pd.Categorical.from_codes(status, STATUS.words),
        end_date=groups["end_date"].max().where(status != OPEN),
        months_in_default=groups["months_in_default"].max(),
    )
    return joined[figures.columns].assign(facilities=groups.size()).set_axis(groups["ead"].idxmax().to_numpy())
