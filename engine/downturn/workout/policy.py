"""The choices that the guidelines leave to the bank."""

from dataclasses import dataclass

import numpy as np

from downturn.data.words import MIXED_SIGNS, REPEATS
from downturn.domain import Interval
from downturn.errors import InputError

RATE = Interval(0, 1, "a yearly rate from 0 to below 1, such as 0.08", open_high=True, is_rate=True)
FEW_CASES = 10  # a figure that rests on fewer says so
LEAST_MERGE_MONTHS = 9  # §101
CHOICES = {
    "drawings": ("exposure", "loss"),
    "projection": ("same_age", "kaplan_meier", "none"),
    "repeats": REPEATS.words,
    "overlaps": ("refuse", "merge"),
    "mixed_signs": MIXED_SIGNS.words,
}


@dataclass(frozen=True)
class WorkoutPolicy:
    """How defaults and flows become LGDs.

    Attributes
    ----------
    drawings
        `exposure` adds later drawings to the loss and the exposure (§140), `loss` to the loss alone (§141).
    max_recovery_months
        An open case older than this counts as closed, and no projection goes past it (§§156–159).
    projection
        `same_age` follows the workouts that reached an open case's age. `kaplan_meier` also keeps written-off
        balances at risk, which gives higher LGDs.
    merge_months
        A default sooner than this after a cure continues the earlier one (§101).
    rate_floor
        Each default gets a second LGD, at a rate of at least this, as the UK asks for downturn figures.
    elbe_step_months
        The distance between the reference dates of the ELBE.
    repeats
        Whether flows that are alike in every column count `once` or `all`.
    overlaps
        Whether to `refuse` or `merge` a default that starts before the same id's earlier one has ended.
    mixed_signs
        For amounts of one kind with both signs: `refuse` them, take those against the total's sign as `reversals`,
        or `ignore` signs.
    """

    drawings: str = "exposure"
    max_recovery_months: int | None = None
    projection: str = "same_age"
    merge_months: int = LEAST_MERGE_MONTHS
    rate_floor: float | None = None
    elbe_step_months: int = 6
    repeats: str = "once"
    overlaps: str = "refuse"
    mixed_signs: str = "refuse"

    def __post_init__(self) -> None:
        for name, words in CHOICES.items():
            if getattr(self, name) not in words:
                raise InputError(f'{name} is "{getattr(self, name)}"; give one of {", ".join(words)}', setting=name)
        for name, least in (("max_recovery_months", 1), ("merge_months", 0), ("elbe_step_months", 1)):
            months = getattr(self, name)
            if months is not None and not (isinstance(months, int | np.integer) and least <= months <= 1200):
                raise InputError(f"{name} is {months}; give a whole number from {least} to 1200", setting=name)
        if self.rate_floor is not None and not RATE.holds(self.rate_floor):
            raise InputError(RATE.reason("rate_floor", self.rate_floor), setting="rate_floor")


Rules = WorkoutPolicy  # its released name
