"""Each flow is given to its default, or left out with a reason."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from downturn.domain import NUMBER, Array
from downturn.errors import InputError, some
from downturn.frames import Columns
from downturn.workout.cases import Cases
from downturn.workout.discounting import as_date, dated
from downturn.workout.rules import CLOSED, CURED, FEW_CASES, KINDS, OPEN, RECOVERY, Remarks, Rules, counted

FATES = ("used", "no such default", "after the cut-off", "before its default", "after the cure", "repeated")
USED, NO_DEFAULT, AFTER_CUT_OFF, BEFORE_DEFAULT, AFTER_CURE, REPEATED = range(len(FATES))
_ADVICE = {
    AFTER_CURE: " The balance at the cure stands for all later payments.",
    REPEATED: " If they are separate payments, set repeats=all.",
}
_BLOCK = 1 << 16
_QUIET_DAYS = 183


def blocks(size: int) -> list[slice]:
    """Arithmetic on millions of flows is several times quicker in pieces that fit the processor's cache."""
    return [slice(start, start + _BLOCK) for start in range(0, max(size, 1), _BLOCK)]


@dataclass(frozen=True)
class Ledger:
    """Every flow, in the table's order. `case` is −1 for one that has none.

    `amount` is as it was read; `size` is positive, except for a reversal.
    """

    table: pd.DataFrame
    case: Array
    day: Array
    kind: Array
    amount: Array
    size: Array
    fate: Array

    def reconciliation(self) -> pd.DataFrame:
        """The count and the amounts of the flows read, and of those with each fate."""
        counts, amounts = np.zeros(len(FATES), int), np.zeros(len(FATES) * len(KINDS))
        for block in blocks(self.fate.size):
            fate = self.fate[block]
            counts += np.bincount(fate, minlength=counts.size)
            amounts += np.bincount(fate * len(KINDS) + self.kind[block], self.amount[block], amounts.size)
        by_kind = amounts.reshape(len(FATES), len(KINDS))
        read = [
            self.amount.size,
            self.amount.sum(),
            *(self.amount.sum(where=self.kind == at) for at in range(len(KINDS))),
        ]
        parts = np.column_stack([counts, by_kind.sum(axis=1), by_kind])
        return pd.DataFrame([read, *parts], ["read", *FATES], ["flows", "amount", *KINDS]).astype({"flows": int})


def _sizes(table: Columns, amount: Array, kind: Array, rules: Rules, remarks: Remarks) -> Array:
    """The kind says which way money goes, so a ledger may write any one kind with either sign."""
    negative = np.bincount(kind[amount < 0], minlength=len(KINDS))
    if not negative.any():
        return amount
    positive = np.bincount(kind[amount > 0], minlength=len(KINDS))
    usual = np.where(np.bincount(kind, amount, len(KINDS)) < 0, -1.0, 1.0)
    size = amount * usual[kind]
    for at in np.flatnonzero(negative):
        if not positive[at]:
            said = remarks.warnings if at == RECOVERY else remarks.notes
            said.append(f"Every {KINDS[at]} is negative, and was taken by its size.")
            continue
        odd = some(table.frame.index[(kind == at) & (size < 0)], 5)
        mixed = f"{KINDS[at]} amounts have mixed signs, {positive[at]:,} positive and {negative[at]:,} negative"
        if rules.mixed_signs == "refuse":
            raise InputError(
                f"{mixed} (see row {odd} of the flows); set mixed_signs=reversals if those undo earlier flows, or "
                "mixed_signs=ignore to take every amount by its size",
                setting="mixed_signs",
            )
        taken = "as reversals" if rules.mixed_signs == "reversals" else "by their size"
        remarks.warnings.append(f"The {mixed}. The odd ones (row {odd}) were taken {taken}.")
    return np.abs(amount) if rules.mixed_signs == "ignore" else size


def _repeated(frame: pd.DataFrame, ids: Array, day: Array, amount: Array) -> Array:
    """The positions of flows alike in every column to an earlier one. A digest finds the few worth comparing."""

    digests = np.empty(ids.size, np.int64)

    def fill() -> None:
        for block in blocks(ids.size):
            digests[block] = dated(ids[block], day[block]) ^ amount[block].view(np.int64)

    fill()
    digests.sort()
    shared = digests[1:][digests[1:] == digests[:-1]]
    if not shared.size:
        return shared
    fill()  # in the rows' order again, which is quicker than keeping a copy
    near = np.flatnonzero(pd.Series(digests, copy=False).isin(shared))
    return near[frame.iloc[near].duplicated().to_numpy()]


def _place(cases: Cases, known: Array, codes: Array, day: Array) -> tuple[Array, Array]:
    """Each flow's case and fate. It belongs to its id's last default on or before its date.

    `known` has the defaults' number for each id of the flows' `codes`, or −1.
    """
    keys = dated(cases.id, cases.start)
    by_id = np.argsort(keys)
    keys = keys[by_id]
    latest = np.full(len(cases.ids) + 1, -1, np.int32)
    np.maximum.at(latest, cases.id, np.arange(len(cases), dtype=np.int32))
    latest, unknown = latest[known], known < 0
    start = cases.start.astype(np.int32)
    last_day = np.where(cases.outcome == CURED, cases.end, cases.as_of).astype(np.int32)
    found, fates = np.empty(day.size, np.int32), np.zeros(day.size, np.int8)
    for block in blocks(day.size):
        code, date, case, fate = codes[block], day[block], found[block], fates[block]
        case[:] = latest.take(code)
        earlier = np.flatnonzero(date < start.take(case))
        own = known[code[earlier]]
        before = np.searchsorted(keys, dated(own, date[earlier]), side="right") - 1
        case[earlier] = np.where((before >= 0) & (cases.id[by_id[before]] == own), by_id[before], -1)
        fate[date > last_day.take(case)] = AFTER_CURE  # of several reasons, the last here stands
        fate[case < 0] = BEFORE_DEFAULT
        fate[date > cases.as_of] = AFTER_CUT_OFF
        fate[unknown.take(code)] = NO_DEFAULT
    return found, fates


def _lost_zeros(strays: pd.Index, ids: pd.Index) -> str:
    """Advice for ids that would match but for their case or leading zeros, which a spreadsheet drops."""
    known = {text.lstrip("0").casefold(): text for text in ids}
    for text in strays[:1000]:
        if twin := known.get(text.lstrip("0").casefold()):
            return f' Ids are compared as text: "{text}" is not "{twin}". Write them alike in both tables.'
    return ""


def _name_the_left_out(ledger: Ledger, advice: dict[int, str], remarks: Remarks) -> None:
    for fate in np.unique(ledger.fate[ledger.fate != USED]):
        rows = np.flatnonzero(ledger.fate == fate)
        shown = ledger.table["id"].iloc[rows[:3]]
        places = "; ".join(f"row {label}, id {name}" for label, name in shown.items()) + "; …" * (rows.size > 3)
        remarks.warnings.append(
            f"Left out, {FATES[fate]}: {counted(rows.size, 'flow')} of {np.abs(ledger.amount[rows]).sum():,.2f} "
            f"in all ({places}).{advice.get(fate, '')}"
        )


def _note_the_closed(ledger: Ledger, cases: Cases, remarks: Remarks) -> None:
    silent, late = cases.outcome == CLOSED, np.zeros(ledger.fate.size, bool)
    for block in blocks(late.size):
        used, case = ledger.fate[block] == USED, ledger.case[block]
        late[block] = used & (ledger.day[block] > cases.end.take(case))
        silent[case[used]] = False
    if late.any():
        remarks.notes.append(
            f"Counted, though dated after the case was closed: {counted(int(late.sum()), 'flow')} of "
            f"{np.abs(ledger.amount[late]).sum():,.2f} in all (row {some(ledger.table.index[late], 5)})."
        )
    if silent.any():
        remarks.notes.append(
            f"Closed with no flow at all, so with an LGD of 1: {counted(int(silent.sum()), 'default')} "
            f"({cases.named(silent)})."
        )


def _check_the_span(day: Array, cases: Cases, remarks: Remarks) -> None:
    """Flows that were never exported look like money that never came."""
    early = (cases.outcome == CLOSED) & (cases.end < day.min(initial=cases.as_of + 1))
    if early.sum() >= FEW_CASES:
        remarks.warnings.append(
            f"{counted(int(early.sum()), 'default')} closed before the first flow, and so lost everything. If their "
            "flows are missing, add those, or leave out the defaults of those years."
        )
    still_open = int((cases.outcome == OPEN).sum())
    if still_open >= FEW_CASES and ((day > cases.as_of - _QUIET_DAYS) & (day <= cases.as_of)).sum() <= 1:
        remarks.warnings.append(
            f"{still_open:,} defaults are open, but the half year to {as_date(cases.as_of)} has next to no flows. "
            "If the flows end earlier, set as_of to their last day."
        )


def read_ledger(table: Columns, day: Array, cases: Cases, rules: Rules, remarks: Remarks) -> Ledger:
    codes, names = table.labels("id")
    table.refuse(codes < 0, "id", "give the id of the flow's default")
    amount = table.numbers("amount", NUMBER, mend="give the amount of the flow, or delete its row")
    kind = table.words("kind", KINDS)
    size = _sizes(table, amount, kind, rules, remarks)

    known = cases.ids.get_indexer(names)
    strays = names[known < 0]
    advice = _ADVICE | {NO_DEFAULT: _lost_zeros(strays, cases.ids) if len(strays) else ""}
    if len(names) and len(strays) == len(names):
        raise InputError(
            f"no flow has the id of a default: the flows have {some(names, 3)}, the defaults {some(cases.ids, 3)}; "
            f"give both tables the same ids.{advice[NO_DEFAULT]}".removesuffix(".")
        )
    case, fate = _place(cases, known, codes, day)
    repeated = _repeated(table.frame, codes, day, amount)
    repeated = repeated[fate[repeated] == USED]
    if rules.repeats == "once":
        fate[repeated] = REPEATED
    elif repeated.size:
        remarks.notes.append(f"Counted, though alike in every column to another: {counted(repeated.size, 'flow')}.")
    ledger = Ledger(table.frame, case, day, kind, amount, size, fate)
    _name_the_left_out(ledger, advice, remarks)
    _note_the_closed(ledger, cases, remarks)
    _check_the_span(day, cases, remarks)
    return ledger
