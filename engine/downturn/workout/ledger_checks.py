"""Doubts about the flows: those left out, and those that seem to be missing. None changes a result."""

import numpy as np

from downturn.data.flows import blocks
from downturn.data.words import CLOSED, COST, INTEREST, OPEN, WRITE_OFF
from downturn.domain import Array
from downturn.results import points
from downturn.wording import counted, listing
from downturn.workout.discounting import as_date
from downturn.workout.findings import Findings
from downturn.workout.ledger import (
    AFTER_CURE,
    AFTER_CUT_OFF,
    BEFORE_DEFAULT,
    FATES,
    NO_DEFAULT,
    REPEATED,
    USED,
    Ledger,
    about_twins,
    with_twins_matched,
)
from downturn.workout.policy import FEW_CASES
from downturn.workout.what_if import WhatIf

# By fate: the finding's kind, its advice, and the setting that would have the flows counted.
_LEFT_OUT = {
    BEFORE_DEFAULT: ("before_default", "Check their dates, and those of their defaults.", ""),
    AFTER_CURE: ("after_cure", "The balance at the cure stands for all later payments.", ""),
    REPEATED: ("repeated", "If they are separate payments, set repeats=all.", "repeats"),
}
_QUIET_DAYS = 183
_MANY_IDS = 0.01  # of the defaults


def _described(ledger: Ledger, rows: Array) -> str:
    shown = ledger.flows.frame["id"].iloc[rows[:3]]
    places = "; ".join(f"row {label}, id {name}" for label, name in shown.items()) + "; …" * (rows.size > 3)
    return f"{counted(rows.size, 'flow')} of {np.abs(ledger.flows.amount[rows]).sum():,.2f} in all ({places})"


def _check_the_strays(what_if: WhatIf, rows: Array, findings: Findings) -> None:
    """A mistyped id has a known effect and an easy mend. A missing default has an effect that nobody knows."""
    cases, ledger = what_if.value.cases, what_if.ledger
    (codes, names), lead = ledger.flows.ids, f"Left out, {FATES[NO_DEFAULT]}"
    is_twin = names.isin(list(ledger.twins))[codes[rows]]
    if (own := rows[is_twin]).size:
        move = what_if.with_ledger(with_twins_matched(ledger, cases))
        text = (
            f"{lead}: {_described(ledger, own)}. {about_twins(ledger.twins)}. Written alike in both tables, they would "
            f"move the average by {points(move)}."
        )
        findings.warn("id_written_otherwise", text, effect=move)
    if not (rows := rows[~is_twin]).size:
        return
    what, ids = f"{lead}: {_described(ledger, rows)}", np.unique(codes[rows]).size
    if ids >= max(FEW_CASES, _MANY_IDS * len(cases)):
        text = f"{what}. They have {ids:,} ids. If those defaults belong in this book, add them, as §163 asks for all."
        findings.warn("no_such_default", text)
    else:
        advice, move = "Add their defaults, or correct their ids.", what_if.spread(rows)
        findings.weigh("no_such_default", what, "Spread over the book,", move, advice)


def _check_the_left_out(what_if: WhatIf, findings: Findings) -> None:
    """Those after the cut-off have a check of their own."""
    ledger = what_if.ledger
    for fate in np.setdiff1d(ledger.fate[ledger.fate != USED], AFTER_CUT_OFF):
        rows = np.flatnonzero(ledger.fate == fate)
        if fate == NO_DEFAULT:
            _check_the_strays(what_if, rows, findings)
            continue
        what, (kind, advice, setting) = f"Left out, {FATES[fate]}: {_described(ledger, rows)}", _LEFT_OUT[fate]
        otherwise = "Counted on the day of the default," if fate == BEFORE_DEFAULT else "With them"
        move = what_if.with_repeats(rows) if fate == REPEATED else what_if.with_flows(rows)
        findings.weigh(kind, what, otherwise, move, advice, setting=setting)
    repeated = ledger.flows.repeated[ledger.fate[ledger.flows.repeated] == USED]
    if repeated.size:
        what = f"Counted, though alike in every column to another: {counted(repeated.size, 'flow')}"
        findings.weigh("repeats_counted", what, "Without them", what_if.without_flows(repeated))


def _check_the_closed(what_if: WhatIf, findings: Findings) -> None:
    cases, ledger = what_if.value.cases, what_if.ledger
    silent, late = cases.outcome == CLOSED, np.zeros(ledger.fate.size, bool)
    for block in blocks(late.size):
        used, case = ledger.fate[block] == USED, ledger.case[block]
        late[block] = used & (ledger.flows.day[block] > cases.end.take(case)) & (ledger.flows.kind[block] < INTEREST)
        silent[case[used]] = False
    if (rows := np.flatnonzero(late)).size:
        what = (
            f"Counted, though dated after the case was closed: {counted(rows.size, 'flow')} of "
            f"{np.abs(ledger.flows.amount[rows]).sum():,.2f} in all (row {listing(ledger.flows.frame.index[rows], 5)})"
        )
        findings.weigh("after_closing", what, "Without them", what_if.without_flows(rows))
    if silent.any():
        what = f"Closed with no flow at all, so with an LGD of 1: {cases.described(silent)}"
        if silent.all():
            findings.note("no_flows", f"{what}.")
        else:
            findings.weigh("no_flows", what, "Without them", what_if.without_cases(silent))


def _check_the_kinds(what_if: WhatIf, findings: Findings) -> None:
    """Rows whose treatment rests on what the bank means by them."""
    cases, ledger, flows = what_if.value.cases, what_if.ledger, what_if.ledger.flows
    costs = np.flatnonzero((flows.kind == COST) & (ledger.fate == USED))
    if (rows := costs[flows.day[costs] < cases.start[ledger.case[costs]]]).size:
        what = f"Counted, as costs before the default that the EAD does not include (§144): {_described(ledger, rows)}"
        findings.weigh("early_costs", what, "Without them", what_if.without_flows(rows))
    if (rows := np.flatnonzero((flows.kind == WRITE_OFF) & (ledger.fate == BEFORE_DEFAULT))).size:
        text = f"Written off before the default: {_described(ledger, rows)}. The EAD must include them (§134)."
        findings.warn("early_write_off", text)
    if what_if.value.paths.interest.case.size:
        rows = np.flatnonzero((flows.kind == INTEREST) & (ledger.fate == USED))
        what = f"Taken as interest charged, which adds only to the ELBE's balance: {counted(rows.size, 'flow')}"
        otherwise = "If it is interest received, give it as a recovery, and"
        findings.weigh("interest", what, otherwise, what_if.as_recoveries(rows))


def _check_the_span(what_if: WhatIf, findings: Findings) -> None:
    """Flows that were never exported look like money that never came."""
    cases, day = what_if.value.cases, what_if.ledger.flows.day
    early = (cases.outcome == CLOSED) & (cases.end < day.min(initial=cases.as_of + 1))
    if early.sum() >= FEW_CASES:
        move = None if early.all() else what_if.without_cases(early)
        findings.warn(
            "flows_start_late",
            f"{counted(early.sum(), 'default')} closed before the first flow, and so lost everything."
            + ("" if move is None else f" They add {points(move)} to the average.")
            + " If their flows are missing, add those, or leave out the defaults of those years.",
            effect=move,
        )
    still_open = int((cases.outcome == OPEN).sum())
    if still_open >= FEW_CASES and ((day > cases.as_of - _QUIET_DAYS) & (day <= cases.as_of)).sum() <= 1:
        findings.warn(
            "flows_end_early",
            f"{still_open:,} defaults are open, but the half year to {as_date(cases.as_of)} has next to no flows. "
            "If the flows end earlier, set as_of to their last day.",
            setting="as_of",
        )


def check_the_ledger(what_if: WhatIf, findings: Findings) -> None:
    ledger = what_if.ledger
    for finding in ledger.flows.checks:
        if not finding.warns:
            findings.treat(finding.text)
        elif finding.kind != "mixed_signs":
            findings.warn(finding.kind, finding.text, setting=finding.setting)
    if mixed := [finding.text for finding in ledger.flows.checks if finding.kind == "mixed_signs"]:
        move = what_if.without_flows(np.flatnonzero(ledger.flows.against_their_kind() & (ledger.fate == USED)))
        what, advice = " ".join(mixed).removesuffix("."), "Check what their signs mean."
        findings.weigh("mixed_signs", what, "Without them", move, advice, setting="mixed_signs")
    _check_the_left_out(what_if, findings)
    _check_the_closed(what_if, findings)
    _check_the_kinds(what_if, findings)
    _check_the_span(what_if, findings)
