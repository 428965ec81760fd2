"""Simulated workouts, for the sample book, the study of the projection and the benchmark."""

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy.special import ndtr

from downturn.data.words import COST, DRAWING, KIND, RECOVERY
from downturn.domain import Array

_DAYS_A_MONTH = 30.4


def simulate_loans(rng: Generator, default_date: Array, corporate: Array) -> pd.DataFrame:
    """Defaulted mortgages and corporate loans, with ids such as 00123."""
    size = len(default_date)
    return pd.DataFrame(
        {
            "id": np.char.zfill(np.arange(1, size + 1).astype(str), 5),
            "default_date": default_date,
            "ead": rng.lognormal(np.where(corporate, 12.9, 12.0), np.where(corporate, 0.7, 0.45)).round(2),
            "segment": np.where(corporate, "corporate", "mortgage"),
            "ltv": rng.lognormal(np.where(corporate, -0.05, -0.2), 0.22).round(2),
            "lien": np.where(rng.random(size) < 0.2, "second", "first"),
        }
    )


def simulate_workouts(
    rng: Generator, loans: pd.DataFrame, stress: Array | float = 0.0, payments: float = 3
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The defaults and the flows of the `loans`, each followed to its end.

    A loan cures within months, or its collateral is sold after years, and the worse the sale the longer it takes. So
    quick workouts lose least. `stress`, in standard deviations, makes cures rarer and sales lower and later.
    `payments` is the mean number of instalments.
    """
    size, ead, ltv = len(loans), loans["ead"].to_numpy(), loans["ltv"].to_numpy()
    corporate, second = (loans["segment"] == "corporate").to_numpy(), (loans["lien"] == "second").to_numpy()
    cured = rng.random(size) < ndtr(-0.4 - 0.35 * corporate - 0.15 * stress - 1.2 * (ltv - 0.85) - 0.2 * second)
    sale = np.exp(-0.42 - 0.1 * corporate - 0.09 * stress - 0.45 * second + 0.3 * rng.standard_normal(size)) / ltv
    usual_months = np.where(cured, 6, (14 + 20 * np.maximum(1 - sale, 0)) * np.exp(0.08 * stress))
    days = np.ceil(_DAYS_A_MONTH * (2 + rng.gamma(3, usual_months / 3))).astype(int)

    def spread(counts: Array, share: Array | float, kind: int) -> tuple[Array, ...]:
        """Flows at random times in each workout, which come to about a `share` of its EAD."""
        case = np.repeat(np.arange(size), counts)
        amount = (share * ead / np.maximum(counts, 1))[case] * rng.uniform(0.5, 1.5, case.size)
        return case, rng.integers(1, days[case]), amount.round(2), np.full(case.size, kind)

    paid = spread(rng.poisson(payments, size), 0.04, RECOVERY)
    costs = spread(np.where(cured, 0, 1 + rng.poisson(1, size)), 0.035, COST)
    drawn = spread((corporate & (rng.random(size) < 0.15)).astype(int), 0.08, DRAWING)
    owed = ead + np.bincount(drawn[0], drawn[2], size) - np.bincount(paid[0], paid[2], size)
    owed *= 1.06 ** (days / 365)
    sold = np.flatnonzero(~cured & (rng.random(size) > 0.03 + 0.12 * second))  # the others find nothing to sell
    sales = sold, days[sold], np.minimum(sale * ead, owed)[sold].round(2), np.full(sold.size, RECOVERY)

    case, day, amount, kind = map(np.concatenate, zip(paid, costs, drawn, sales, strict=True))
    start = loans["default_date"].to_numpy().astype("datetime64[D]")
    flows = pd.DataFrame(
        {
            "id": loans["id"].to_numpy()[case],
            "date": start[case] + day,
            "amount": amount,
            "kind": pd.Categorical.from_codes(kind, KIND.words),
        }
    )
    defaults = loans.assign(
        end_date=start + days,
        outcome=np.where(cured, "cured", "closed"),
        cure_balance=np.where(cured, owed.round(2), np.nan),
    )
    return defaults, flows.sort_values("date", kind="stable", ignore_index=True)


def cut_short(defaults: pd.DataFrame, flows: pd.DataFrame, as_of: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The two tables as a bank would have had them on a date."""
    defaults = defaults[defaults["default_date"] <= as_of]
    ended = defaults["end_date"] <= as_of
    known = defaults.assign(
        end_date=defaults["end_date"].where(ended),
        outcome=defaults["outcome"].where(ended, "open"),
        cure_balance=defaults["cure_balance"].where(ended),
    )
    return known, flows[flows["date"] <= as_of]
