"""Doubts about the figures: each is said, and none changes a result."""

from dataclasses import replace

import numpy as np
import pandas as pd

from downturn.data.words import CURED, DRAWING, RECOVERY
from downturn.domain import Array
from downturn.workout.cases import Cases
from downturn.workout.curve import NO_BALANCE
from downturn.workout.discounting import month_of, months_after, ticks
from downturn.workout.findings import Findings
from downturn.workout.ledger import USED
from downturn.workout.paths import ON_THE_BALANCE, UsedFlows
from downturn.workout.what_if import WhatIf

_ODD_LOSS, _ODD_RETURN = 2, 1.5  # as multiples of the exposure
_LOST_AT_CURE = 0.5  # of the EAD
_INTEREST = 0.2  # of the EAD: the most that interest and fees add between a cure and a re-default
_MUCH_OF_THE_BOOK = 0.25  # of the defaults


def check_the_figures(what_if: WhatIf, findings: Findings) -> None:
    value, cases, policy = what_if.value, what_if.value.cases, what_if.policy
    back, exposure = value.recoveries + value.cure, 1 + value.drawings
    units = "Check that the EAD and the flows are in one unit and currency"

    def doubt(kind: str, odd: Array, what: str, advice: str) -> None:
        """One that is true of much of the book points to a fault in all of it, whatever the others average."""
        if odd.mean() > _MUCH_OF_THE_BOOK:
            findings.warn(kind, f"{what} for {cases.described(odd)}. {advice}")
        elif odd.any():
            move = what_if.without_cases(odd)
            findings.weigh(kind, f"{what} for {cases.described(odd)}", "Without them", move, advice)

    to_date = value.lgd(replace(policy, projection="none"))
    doubt("large_lgd", to_date > _ODD_LOSS, f"The LGD is above {_ODD_LOSS}", f"{units}.")
    doubt(
        "large_return",
        back > _ODD_RETURN * exposure,
        f"Over {_ODD_RETURN} times the exposure came back",
        f"{units}, and that no amount is a running total or is also in a balance at cure.",
    )
    doubt(
        "low_cure_balance",
        (cases.outcome == CURED) & (cases.cure_balance / cases.ead < value.paths.balance - _LOST_AT_CURE),
        f"The balance at cure is over {_LOST_AT_CURE:.0%} of the EAD below what the flows leave owing",
        "That counts as a loss. Check that cure_balance is all that was owed, and not the arrears.",
    )
    if back.any() and value.costs.sum() > back.sum():
        findings.warn("costs", "Costs are larger than recoveries over the whole book. Check the kinds and the signs.")
    gain = back - value.costs - exposure
    if (gained := gain > NO_BALANCE).any():
        what = f"Floored at 0, having brought in more than was owed (§160): {cases.described(gained)}"
        share = gain / exposure if policy.drawings == "exposure" else gain
        findings.weigh("floored", what, "Without the floor", -cases.mean(gained * share))


def _filling(cases: Cases, spells: pd.DataFrame, gap: Array) -> UsedFlows:
    """For each of these spells a drawing or a recovery, on the day of the re-default, of its `gap` in the balance."""
    case, day = spells["case"].to_numpy(), spells["end"].to_numpy()
    start, kind = cases.start[case], np.where(gap > 0, DRAWING, RECOVERY)
    return UsedFlows(case, kind, day - start, month_of(ticks(day) - ticks(start)), np.abs(gap))


def check_the_cures(what_if: WhatIf, findings: Findings) -> None:
    """A merged default keeps its first EAD, so what was lent or repaid while it was cured must be among the flows."""
    cases, ledger, policy = what_if.value.cases, what_if.ledger, what_if.policy
    if (recent := (cases.outcome == CURED) & (months_after(cases.end, policy.merge_months) > cases.as_of)).any():
        findings.treat(
            f"Counted as cured, though a new default within {policy.merge_months} months would yet undo that (§101): "
            f"{cases.described(recent)}."
        )
    spells = cases.spells_cured
    if spells.empty:
        return
    merged = np.zeros(len(cases), bool)
    merged[spells["case"]] = True
    rows = np.flatnonzero(merged.take(ledger.case) & (ledger.fate == USED))
    step = ledger.flows.size[rows] * ON_THE_BALANCE[ledger.flows.kind[rows]]
    flows = spells.reset_index(names="spell").merge(
        pd.DataFrame({"case": ledger.case[rows], "day": ledger.flows.day[rows], "step": step})
    )
    during = flows[flows["day"].between(flows["start"], flows["end"], inclusive="right")]
    unexplained = spells["change"] - np.bincount(during["spell"], during["step"], len(spells))
    share = unexplained / cases.ead[spells["case"]]
    if (is_odd := share.abs() > _INTEREST).any():
        findings.weigh(
            "balance_while_cured",
            "The flows do not lead from the balance at cure to the EAD of the re-default for "
            + cases.described(np.isin(np.arange(len(cases)), spells["case"][is_odd])),
            "With the gap filled on that day,",
            what_if.with_ledger(ledger, _filling(cases, spells[is_odd], share[is_odd].to_numpy())),
            "Add what was drawn and repaid in between: a missing drawing makes the LGD too low, and a missing payment "
            "too high.",
        )
