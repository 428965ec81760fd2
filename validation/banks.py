"""Simulated banks whose true pools and true downturn are known, from their cash flows to the LGD that they file.

Run `python -m validation.banks [BANKS]` for the table in docs/validation.md. Each bank takes about three seconds.
"""

import sys

import numpy as np
import pandas as pd
from numpy.random import Generator

from downturn.calibration import calibrate
from downturn.pools import find_pools
from downturn.workout import realised_lgd
from downturn.workout.simulate import cut_short, simulate_loans, simulate_workouts
from validation.calibration import INDICATORS, persistent, us_economy

# `ltv` is what a pool's workouts go by. Its loans' own lie from `low` to `high`.
POOLS = pd.DataFrame(
    [
        ("First lien, LTV to 0.7", "first", 0.6, 0.5, 0.7, 0.30, 0.45),
        ("First lien, LTV 0.7 to 1", "first", 0.85, 0.7, 1.0, 0.40, 0.35),
        ("First lien, LTV above 1", "first", 1.15, 1.0, 1.3, 0.25, 0.15),
        ("Second lien", "second", 1.15, 0.5, 1.3, 0.05, 0.05),
    ],
    columns=["name", "lien", "ltv", "low", "high", "of_defaults", "of_book"],
)
YEARS = np.arange(2005, 2025)
DOWNTURN = range(2007, 2012)  # 2008 to 2010, with the year on either side in which an impact is sought
HISTORIES = {"2005 to 2024": 2005, "2012 to 2024": 2012}
RATE, DEFAULTS_A_YEAR, LOANS_TODAY = 0.07, 150, 1000


def _loans(rng: Generator, pool: np.ndarray, years: np.ndarray) -> pd.DataFrame:
    """With the `ltv` that the bank sees, and a `region` that is only noise."""
    dates = (years - 1970).astype("datetime64[Y]").astype("datetime64[D]") + rng.integers(0, 365, pool.size)
    own = POOLS.iloc[pool]
    return simulate_loans(rng, dates, np.zeros(pool.size, bool)).assign(
        lien=own["lien"].to_numpy(),
        ltv=rng.uniform(own["low"] + 0.005, own["high"]).round(2),
        region=rng.choice(["north", "south", "west"], pool.size),
    )


def _workouts(
    rng: Generator, pool: np.ndarray, years: np.ndarray, stress: np.ndarray
) -> tuple[pd.DataFrame, pd.DataFrame]:
    loans = _loans(rng, pool, years)
    defaults, flows = simulate_workouts(rng, loans.assign(ltv=POOLS["ltv"].to_numpy()[pool]), stress)
    return defaults.assign(ltv=loans["ltv"], true_pool=pool), flows


def true_lgds(size: int = 200_000) -> list[np.polynomial.Polynomial]:
    """Each pool's mean LGD as a function of the stress, from many finished workouts that are discounted here."""
    rng = np.random.default_rng(161)
    pool, stress = rng.integers(0, len(POOLS), size), rng.uniform(-2.5, 5, size)
    defaults, flows = _workouts(rng, pool, np.full(size, 2000), stress)
    case, start = pd.Index(defaults["id"]).get_indexer(flows["id"]), defaults["default_date"].to_numpy()

    def worth(amounts: pd.Series, days: np.ndarray) -> np.ndarray:
        return amounts.to_numpy() / (1 + RATE) ** (days / np.timedelta64(1, "D") / 365)

    cash = worth(flows["amount"].where(flows["kind"] == "recovery", -flows["amount"]), flows["date"] - start[case])
    cures = worth(defaults["cure_balance"].fillna(0), defaults["end_date"] - start)
    lgd = np.maximum(1 - (np.bincount(case, cash, size) + cures) / defaults["ead"], 0)
    return [np.polynomial.Polynomial.fit(stress[pool == at], lgd[pool == at], 3) for at in POOLS.index]


def one_bank(seed: int, truth: list[np.polynomial.Polynomial]) -> pd.DataFrame:
    """A row for each history and true pool, with the figures of today's loans in it, whichever pools they were
    given."""
    rng, economy = np.random.default_rng([23, seed]), us_economy()
    jobless = economy["unemployment"].loc[YEARS]
    stress = (jobless - jobless.mean()) / jobless.std() + 0.5 * persistent(rng, YEARS.size, 0.5)
    years = np.repeat(YEARS, rng.poisson(DEFAULTS_A_YEAR * np.exp(0.25 * stress)))
    pool = rng.choice(len(POOLS), years.size, p=POOLS["of_defaults"])
    defaults, flows = cut_short(*_workouts(rng, pool, years, stress.loc[years].to_numpy()), "2024-12-31")
    today = rng.choice(len(POOLS), LOANS_TODAY, p=POOLS["of_book"])
    book = _loans(rng, today, np.full(LOANS_TODAY, 2025))[["segment", "ead", "ltv", "lien", "region"]]
    true = np.array([lgd(stress.loc[DOWNTURN].max()) for lgd in truth])[today]
    found = []
    for history, first in HISTORIES.items():
        seen = defaults[defaults["default_date"].dt.year >= first]
        realised = realised_lgd(seen, flows[flows["id"].isin(seen["id"])], RATE, "2024-12-31")
        pools = find_pools(realised, ["ltv", "lien", "region"])
        placed = pools.assign(book)
        result = calibrate(pools, economy, INDICATORS, pool="pool", book=placed)
        filed = result.table().set_index("pool").loc[placed["pool"]]
        given = calibrate(realised, economy, INDICATORS, pool="true_pool", book=pd.DataFrame({"true_pool": today}))
        ideal = given.table().set_index("pool").loc[today.astype(str)]
        long_run = np.array([lgd(stress.loc[years[years >= first]]).mean() for lgd in truth])[today]
        errors = pd.DataFrame(
            {
                "true": true,
                "long_run": filed["long_run_lgd"].to_numpy() - long_run,
                "before": filed["before_margins"].to_numpy() - true,
                "filed": filed["downturn_lgd"].to_numpy() - true,
                "ideal_long_run": ideal["long_run_lgd"].to_numpy() - long_run,
                "ideal_before": ideal["before_margins"].to_numpy() - true,
                "ideal_filed": ideal["downturn_lgd"].to_numpy() - true,
            }
        )
        rows = errors.groupby(today).mean().set_axis(POOLS["name"])
        rows.loc["Today's book"] = errors.mean()
        about = {"history": history, "pools": len(result.pools), "route": result.chosen.route}
        about |= {"provisional": result.provisional, "noise used": "region" in pools.scheme.drivers}
        about["warned of open cases"] = any(each.kind == "open_alike" for each in pools.checks)
        found.append(rows.assign(**about).reset_index())
    return pd.concat(found)


def study(banks: int) -> pd.DataFrame:
    truth = true_lgds()
    return pd.concat([one_bank(seed, truth) for seed in range(banks)], ignore_index=True)


def tables(found: pd.DataFrame) -> str:
    """Errors are before margins, in points, as their mean and standard deviation over the banks."""
    lines = [
        "| History | True pool | True LGD | Error, pools found | Covered | Error, true pools given | Covered |",
        "|---|---|---:|---:|---:|---:|---:|",
    ]
    for (history, name), rows in found.groupby(["history", "name"], sort=False):
        cells = [history, name, f"{rows['true'].mean():.0%}"]
        for way in ("", "ideal_"):
            errors, covered = 100 * rows[f"{way}before"], (rows[f"{way}filed"] >= 0).mean()
            cells += [f"{errors.mean():+z.1f} ± {errors.std():.1f}", f"{covered:.0%}"]
        lines.append(f"| {' | '.join(cells)} |")
    lines.append("")
    for history, rows in found[found["name"] == "Today's book"].groupby("history"):
        keys = ("pools", "route", "provisional", "noise used", "warned of open cases")
        counts = (f"{key} {rows[key].value_counts().to_dict()}" for key in keys)
        lines.append(f"{history}: {'; '.join(counts)}; filed less true on today's book {rows['filed'].mean():+.1%}")
    long_run = found.groupby(["history", "name"], sort=False)[["long_run", "ideal_long_run"]].mean() * 100
    return "\n".join([*lines, "", "Mean error of the long-run average", long_run.round(1).to_string()])


if __name__ == "__main__":
    print(tables(study(int(sys.argv[1]) if sys.argv[1:] else 40)))
