"""Realised LGD by second methods: a plain loop in 30 digits, and a simulated book whose endings are known."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import replace

import mpmath as mp
import numpy as np
import pandas as pd

from downturn.workout import WorkoutPolicy, realised_lgd
from downturn.workout.simulate import cut_short, simulate_loans, simulate_workouts
from downturn_templates.simulated_book import AS_OF, simulated_book
from validation.page import Rows

RATE = 0.08
AVERAGES = {
    "observed": "Closed only",
    "none": "No projection",
    "kaplan_meier": "`kaplan_meier`",
    "same_age": "`same_age`",
}
TRIALS = (  # years of history, the stress in the last two, defaults in a book, and books
    (3, 0, 5000, 12),
    (5, 0, 5000, 12),
    (10, 0, 5000, 12),
    (10, 2, 5000, 12),
    (3, 0, 300, 36),
    (5, 0, 100, 36),
    (10, 0, 300, 36),
)
# Single workouts with an EAD of 100: how each ends, and its flows by kind.
ADVERSARIES = {
    "paid off": ("closed", {"recovery": 100}),
    "pays 17 times its EAD": ("closed", {"recovery": 1700}),
    "cures owing 50 times its EAD": ("cured", {"recovery": 1}),
    "written off": ("closed", {"cost": 1}),
    "costs 20 times its EAD": ("closed", {"cost": 2000}),
    "draws 50 times its EAD": ("open", {"drawing": 5000}),
    "never pays": ("open", {"cost": 1}),
}


def _nine_months_after(date: dt.datetime) -> dt.datetime:
    year, month = divmod(date.year * 12 + date.month - 1 + 9, 12)
    first = dt.datetime(year, month + 1, 1)
    return max(day for day in (first + dt.timedelta(days) for days in range(date.day)) if day.month == first.month)


def by_hand(defaults: pd.DataFrame, flows: pd.DataFrame, rate: str, drawings: str = "exposure") -> pd.Series:
    """Each default's LGD without a projection, by id and date, one flow at a time. The tables must be clean."""
    found, paid = {}, {}
    for flow in flows.itertuples():
        paid.setdefault(flow.id, []).append(flow)
    spells = []
    for row in defaults.sort_values(["id", "default_date"]).itertuples():
        last = spells[-1][-1] if spells else None
        if (
            last
            and (last.id, last.outcome) == (row.id, "cured")
            and row.default_date < _nine_months_after(last.end_date)
        ):
            spells[-1].append(row)
        else:
            spells.append([row])
    with mp.workdps(30):
        for spell in spells:
            first, last = spell[0], spell[-1]
            end = pd.Timestamp.max if last.outcome == "open" else last.end_date
            own = [(f.date, f.amount, f.kind) for f in paid.get(first.id, []) if first.default_date <= f.date <= end]
            own += [(end, last.cure_balance, "recovery")] * (last.outcome == "cured")
            pv = dict.fromkeys(("recovery", "cost", "drawing"), mp.mpf(0))
            for date, amount, kind in own:
                pv[kind] += amount / (1 + mp.mpf(getattr(first, rate))) ** (
                    mp.mpf((date - first.default_date).days) / 365
                )
            loss = first.ead + pv["cost"] + pv["drawing"] - pv["recovery"]
            found[first.id, first.default_date] = float(
                max(loss, 0) / (first.ead + pv["drawing"] * (drawings == "exposure"))
            )
    return pd.Series(found).rename_axis(["id", "default_date"])


def gap_on_the_sample(drawings: str = "exposure") -> float:
    book = simulated_book()
    rows = realised_lgd(book.defaults, book.flows, "discount_rate", AS_OF, WorkoutPolicy(drawings=drawings)).rows
    gaps = rows.set_index(["id", "default_date"])["lgd_to_date"] - by_hand(
        book.defaults, book.flows, "discount_rate", drawings
    )
    return float(gaps.abs().max(skipna=False))


def whole_book(
    seed: int, size: int, years: float, late_stress: float = 0, late_years: int = 2
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Defaults of the years to the cut-off, each followed to its end. `late_stress` puts the latest in a recession."""
    rng = np.random.default_rng(seed)
    before = rng.integers(0, int(365 * years), size)
    loans = simulate_loans(rng, np.datetime64(AS_OF) - before, rng.random(size) < 0.4)
    return simulate_workouts(rng, loans, late_stress * (before < 365 * late_years))


def pull_of_one_workout(adversary: str, seed: int, size: int, years: float, ages: Sequence[float]) -> float:
    """The most that one added workout moves a book's average through the others' LGDs, undiscounted.

    It is tried with its flows at several `ages`, as multiples of the length of the book's history.
    """
    defaults, flows = cut_short(*whole_book(seed, size, years), AS_OF)
    defaults, (outcome, own_flows) = defaults.drop(columns="segment"), ADVERSARIES[adversary]
    alone, pulls, day = realised_lgd(defaults, flows, 0, AS_OF).rows["lgd"], [], pd.Timestamp(AS_OF)
    for age in ages:
        own = {"id": ["X"], "default_date": day - pd.Timedelta(days=int(365 * years * age)), "ead": 100}
        own |= {"outcome": outcome} | ({} if outcome == "open" else {"end_date": day})
        more = pd.DataFrame({"id": "X", "date": day, "amount": own_flows.values(), "kind": own_flows.keys()})
        both = pd.concat([defaults, pd.DataFrame(own).assign(cure_balance=5000)]), pd.concat([flows, more])
        pulls.append(abs((realised_lgd(*both, 0, AS_OF).rows["lgd"][:size] - alone).mean()))
    return max(pulls)


def errors(
    seed: int, size: int, years: int, late_stress: float = 0, rules: WorkoutPolicy | None = None
) -> dict[str, float]:
    """Each average of a book cut short after some years, less the average once every workout has ended.

    `late_stress` puts the defaults of the last two years in a recession.
    """
    whole, rules = whole_book(seed, size, years, late_stress), rules or WorkoutPolicy()
    truth = realised_lgd(*whole, RATE, rules=replace(rules, max_recovery_months=None)).total.long_run_lgd
    cut = realised_lgd(*cut_short(*whole, AS_OF), RATE, AS_OF, rules)
    projected = cut.sensitivity.groupby("projection")["long_run_lgd"].first()
    found = {"truth": truth, "open": cut.total.open / size, "error": cut.total.projection_error}
    return found | {"observed": cut.total.observed_lgd - truth} | dict(projected - truth)


def projection_table() -> Rows:
    """Each average's mean error in points; then the default's root mean square error, and its own standard error."""
    yield "History", "Defaults", "Open", *AVERAGES.values(), "True error", "Stated error"
    for years, stress, size, books in TRIALS:
        runs = pd.DataFrame([errors(seed, size, years, stress) for seed in range(books)])
        history = f"{years} years" + ", ending in a recession" * bool(stress)
        biases = (f"{100 * runs[key].mean():+z.1f}" for key in AVERAGES)
        spreads = (f"{100 * error:.1f}" for error in ((runs["same_age"] ** 2).mean() ** 0.5, runs["error"].mean()))
        yield history, f"{size:,}", f"{runs['open'].mean():.0%}", *biases, *spreads
