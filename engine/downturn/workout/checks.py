"""Doubts about the figures: each is said, and none changes a result."""

import numpy as np
import pandas as pd

from downturn.domain import Array
from downturn.errors import some
from downturn.workout.discounting import MONTH
from downturn.workout.rules import FEW_CASES, Remarks, Rules, counted
from downturn.workout.valuation import Valuation

_ODD_MULTIPLE = 2  # of the EAD, as a loss or a recovery
_MUCH_PROJECTED = 0.25  # of the defaults
_STILL_UNDER_WAY = 0.05  # of the cases, where the curve ends


def check_the_figures(value: Valuation, figures: pd.DataFrame, remarks: Remarks) -> None:
    cases = value.cases
    for odd, what in (
        (figures["lgd"].to_numpy() > _ODD_MULTIPLE, "The LGD is above 2"),
        (value.recoveries + value.cure > _ODD_MULTIPLE * (1 + value.drawings), "Over twice the exposure came back"),
    ):
        if odd.any():
            remarks.warnings.append(
                f"{what} for {counted(int(odd.sum()), 'default')} ({cases.named(odd)}). "
                "Check that the EAD and the flows are in one unit and currency."
            )


def check_the_projection(value: Valuation, is_open: Array, rules: Rules, remarks: Remarks) -> None:
    if not is_open.any():
        return
    if rules.projection == "none":
        remarks.notes.append("Open cases are not projected, so the long-run average takes them to recover no more.")
        return
    cases, curve, most = value.cases, value.curve, rules.max_recovery_months
    if is_open.mean() > _MUCH_PROJECTED:
        remarks.warnings.append(f"{is_open.mean():.0%} of the defaults are open, so the average rests on a projection.")
    month = np.minimum(value.paths.age // MONTH, curve.ended_later.shape[1] - 1)
    thin = is_open & (curve.ended_later[cases.segment, month] < FEW_CASES)
    if thin.any():
        remarks.warnings.append(
            f"Fewer than {FEW_CASES} ended workouts ran as long as {counted(int(thin.sum()), 'open default')} "
            f"({cases.named(thin)}), so the projection there is weak. A maximum recovery period closes the oldest."
        )
    oldest, unended = (curve.under_way > 0).sum(axis=1), 1 - curve.ended[:, -1]
    for at in np.flatnonzero((unended > _STILL_UNDER_WAY) & (oldest < (most or np.inf))):
        whose = f" of {cases.segments[at]}" if cases.segments[at] else ""
        remarks.warnings.append(
            f"The recovery curve{whose} stops at {oldest[at]} months, with {unended[at]:.0%} of workouts still under "
            "way. Nothing later is projected, which overstates the LGD."
        )
    if most is None:
        remarks.notes.append(
            "No maximum recovery period was set, so open cases are projected to the end of the recovery curve. "
            f"It is flat after {curve.flat_after().max()} months."
        )


def check_the_years(years: pd.DataFrame, rules: Rules, remarks: Remarks) -> None:
    young = years["year"][years["open"] > _MUCH_PROJECTED * years["defaults"]]
    if len(young) and rules.projection != "none":
        remarks.notes.append(
            f"Over {_MUCH_PROJECTED:.0%} of the defaults of {some(young)} are open. Their projection follows all the "
            "years' workouts, so it misses a boom or a recession that has just begun."
        )
