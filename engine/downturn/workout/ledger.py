"""Each flow is given to its default, or left out with a reason."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from downturn.domain import NUMBER, Array
from downturn.errors import InputError, some
from downturn.frames import Columns
from downturn.workout.cases import Cases
from downturn.workout.rules import CLOSED, CURED, KINDS, RECOVERY, Remarks, Rules, counted

FATES = ("used", "no such default", "after the cut-off", "before its default", "after the cure", "repeated")
USED, NO_DEFAULT, AFTER_CUT_OFF, BEFORE_DEFAULT, AFTER_CURE, REPEATED = range(len(FATES))
_ADVICE = {
    AFTER_CURE: " The balance at the cure stands for all later payments.",
    REPEATED: " If they are separate payments, set repeats=all.",
}
_DAYS = 1 << 18  # room for every date in a sort key of id and day


@dataclass(frozen=True)
class Ledger:
    """Every flow, in order of id and date. `row` is its position in the table, and `case` −1 if it has none.

    `amount` is as it was read; `size` is positive, except for a reversal.
    """

    table: pd.DataFrame
    row: Array
    case: Array
    day: Array
    kind: Array
    amount: Array
    size: Array
    fate: Array

    def reconciliation(self) -> pd.DataFrame:
        """The count and the amounts of the flows read, and of those with each fate."""
        shape = len(FATES), len(KINDS)
        amounts = np.bincount(self.fate * len(KINDS) + self.kind, self.amount, shape[0] * shape[1]).reshape(shape)
        read = [self.amount.size, self.amount.sum(), *np.bincount(self.kind, self.amount, len(KINDS))]
        parts = np.column_stack([np.bincount(self.fate, minlength=len(FATES)), amounts.sum(axis=1), amounts])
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


def _repeated(frame: pd.DataFrame, row: Array, key: Array, amount: Array) -> Array:
    """Flows alike in every column to an earlier one. Only those that share an id, a day and an amount are compared."""
    tied = key[1:] == key[:-1]
    near = np.flatnonzero(np.append(tied, False) | np.append(False, tied)) if key.size else key
    near = near[pd.Index(key[near] ^ amount[near].view(np.int64)).duplicated(keep=False)]
    near = near[np.argsort(row[near])]
    found = np.zeros(key.size, bool)
    found[near] = frame.iloc[row[near]].duplicated().to_numpy()
    return found


def _lost_zeros(strays: pd.Index, ids: pd.Index) -> str:
    """Advice for ids that would match but for their case or leading zeros, which a spreadsheet drops."""
    known = {text.lstrip("0").casefold(): text for text in ids}
    for text in strays[:1000]:
        if twin := known.get(text.lstrip("0").casefold()):
            return f' Ids are compared as text: "{text}" is not "{twin}". Write them alike in both tables.'
    return ""


def _name_the_left_out(ledger: Ledger, cases: Cases, advice: dict[int, str], remarks: Remarks) -> None:
    for fate in np.flatnonzero(np.bincount(ledger.fate)[1:]) + 1:
        mask = ledger.fate == fate
        rows = np.sort(ledger.row[mask])
        shown = ledger.table["id"].iloc[rows[:3]]
        places = "; ".join(f"row {label}, id {name}" for label, name in shown.items()) + "; …" * (rows.size > 3)
        remarks.warnings.append(
            f"Left out, {FATES[fate]}: {counted(rows.size, 'flow')} of {np.abs(ledger.size[mask]).sum():,.2f} "
            f"in all ({places}).{advice.get(fate, '')}"
        )
    late = np.flatnonzero((ledger.fate == USED) & (ledger.day > cases.end[ledger.case]))
    if late.size:
        remarks.notes.append(f"Counted, though dated after the case was closed: {counted(late.size, 'flow')}.")
    silent = (cases.outcome == CLOSED) & (np.bincount(ledger.case[ledger.fate == USED], minlength=len(cases)) == 0)
    if silent.any():
        remarks.notes.append(
            f"Closed with no flow at all, so with an LGD of 1: {counted(int(silent.sum()), 'default')} "
            f"({cases.named(silent)})."
        )


def read_ledger(table: Columns, day: Array, cases: Cases, rules: Rules, remarks: Remarks) -> Ledger:
    """A flow belongs to its id's last default on or before its date."""
    codes, names = table.labels("id")
    table.refuse(codes < 0, "id", "give the id of the flow's default")
    amount = table.numbers("amount", NUMBER)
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
    known[known < 0] = len(cases.ids) + np.arange(len(strays))
    key = known[codes] * _DAYS + day
    row = np.argsort(key)
    key, day, amount = key[row], day[row], amount[row]
    ids = known[codes[row]]
    case = np.searchsorted(cases.id * _DAYS + cases.start, key, side="right") - 1
    case[cases.id[case] != ids] = -1

    fate = np.zeros(key.size, np.int8)  # of several reasons, the last below stands
    repeated = _repeated(table.frame, row, key, amount)
    if rules.repeats == "once":
        fate[repeated] = REPEATED
    elif repeated.any():
        remarks.notes.append(
            f"Counted, though alike in every column to another: {counted(int(repeated.sum()), 'flow')}."
        )
    fate[day > np.where(cases.outcome == CURED, cases.end, cases.as_of)[case]] = AFTER_CURE
    fate[case < 0] = BEFORE_DEFAULT
    fate[day > cases.as_of] = AFTER_CUT_OFF
    fate[ids >= len(cases.ids)] = NO_DEFAULT
    ledger = Ledger(table.frame, row, case, day, kind[row], amount, size[row], fate)
    _name_the_left_out(ledger, cases, advice, remarks)
    return ledger
