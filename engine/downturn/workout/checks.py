"""Doubts about the figures: each is said, and none changes a result."""

from dataclasses import replace

import numpy as np
import pandas as pd

from downturn.domain import Array
from downturn.errors import some
from downturn.workout.cases import Cases
from downturn.workout.curve import NO_BALANCE
from downturn.workout.discounting import MONTH, months_after
from downturn.workout.ledger import USED, Ledger
from downturn.workout.paths import ON_THE_BALANCE
from downturn.workout.rules import CURED, FEW_CASES, Remarks, Rules, counted
from downturn.workout.valuation import Valuation

_ODD_LOSS, _ODD_RETURN = 2, 1.5  # as multiples of the exposure
_LOST_AT_CURE = 0.5  # of the EAD
_INTEREST = 0.2  # of the EAD: the most that interest and fees add between a cure and a re-default
_MUCH_PROJECTED = 0.25  # of the defaults
_STILL_UNDER_WAY = 0.05  # of the cases, where the curve ends


def check_the_figures(value: Valuation, rules: Rules, remarks: Remarks) -> None:
    cases = value.cases
    back, exposure = value.recoveries + value.cure, 1 + value.drawings
    units = "Check that the EAD and the flows are in one unit and currency"
    for odd, what, mend in (
        (value.lgd(replace(rules, projection="none")) > _ODD_LOSS, f"The LGD is above {_ODD_LOSS}", units),
        (
            back > _ODD_RETURN * exposure,
            f"Over {_ODD_RETURN} times the exposure came back",
            f"{units}, and that no amount is a running total or is also in a balance at cure",
        ),
        (
            (cases.outcome == CURED) & (cases.cure_balance / cases.ead < value.paths.balance - _LOST_AT_CURE),
            f"The balance at cure is over {_LOST_AT_CURE:.0%} of the EAD below what the flows leave owing",
            "That counts as a loss. Check that cure_balance is all that was owed, and not the arrears",
        ),
    ):
        if odd.any():
            remarks.warnings.append(f"{what} for {counted(int(odd.sum()), 'default')} ({cases.named(odd)}). {mend}.")
    if back.any() and value.costs.sum() > back.sum():
        remarks.warnings.append("Costs are larger than recoveries over the whole book. Check the kinds and the signs.")
    if (gained := back - value.costs - exposure > NO_BALANCE).any():
        remarks.notes.append(
            f"Floored at 0, having brought in more than was owed (§160): {counted(int(gained.sum()), 'default')} "
            f"({cases.named(gained)})."
        )


def check_the_cures(cases: Cases, ledger: Ledger, rules: Rules, remarks: Remarks) -> None:
    """A merged default keeps its first EAD, so what was lent or repaid while it was cured must be among the flows."""
    if (recent := (cases.outcome == CURED) & (months_after(cases.end, rules.merge_months) > cases.as_of)).any():
        remarks.notes.append(
            f"Counted as cured, though a new default within {rules.merge_months} months would yet undo that (§101): "
            f"{counted(int(recent.sum()), 'default')} ({cases.named(recent)})."
        )
    spells = cases.spells_cured
    if spells.empty:
        return
    merged = np.zeros(len(cases), bool)
    merged[spells["case"]] = True
    rows = np.flatnonzero(merged.take(ledger.case) & (ledger.fate == USED))
    step = ledger.size[rows] * ON_THE_BALANCE[ledger.kind[rows]]
    flows = spells.reset_index(names="spell").merge(
        pd.DataFrame({"case": ledger.case[rows], "day": ledger.day[rows], "step": step})
    )
    during = flows[flows["day"].between(flows["start"], flows["end"], inclusive="right")]
    unexplained = spells["change"] - np.bincount(during["spell"], during["step"], len(spells))
    odd = spells["case"][unexplained.abs() > _INTEREST * cases.ead[spells["case"]]].unique()
    if odd.size:
        remarks.warnings.append(
            f"The flows do not lead from the balance at cure to the EAD of the re-default for "
            f"{counted(odd.size, 'default')} ({cases.named(odd)}). Add what was drawn and repaid in between: a "
            "missing drawing makes the LGD too low, and a missing payment too high."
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
