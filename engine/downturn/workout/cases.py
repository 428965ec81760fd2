"""The table of defaults becomes cases: as they stood at the cut-off, with re-defaults merged."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from downturn.domain import NON_NEGATIVE, POSITIVE, Array
from downturn.errors import InputError, some
from downturn.frames import NO_DAY, Columns
from downturn.workout.discounting import as_date, dated, months_after
from downturn.workout.rules import CURED, OPEN, OUTCOMES, RATE, Remarks, Rules, counted

_HIGH_RATE, _TINY_RATE = 0.4, 0.005
_LOW_RATE = 0.04  # below any interbank rate plus 5 points so far


@dataclass(frozen=True)
class Cases:
    """One element a case, in order of date. `first` is the position in the table of its first row.

    In that order, flows that are near in time use cases that are near in memory, which is quicker.
    """

    as_of: int
    ids: pd.Index
    segments: list[str]
    first: Array
    parts: Array  # how many defaults were merged into it
    id: Array
    segment: Array
    start: Array
    end: Array  # the cut-off, if it is open
    outcome: Array
    ead: Array
    cure_balance: Array
    rate: Array
    spells_cured: pd.DataFrame  # between merged defaults: the `case`, `start`, `end` and `change` in the balance

    def __len__(self) -> int:
        return len(self.id)

    def named(self, which: Array) -> str:
        return some(self.ids[np.sort(self.id[which])], 5)


def _rates(table: Columns, rate: float | str, remarks: Remarks) -> Array:
    if isinstance(rate, str):
        rates = table.numbers(rate, RATE)
    elif RATE.holds(np.float64(rate)):
        rates = np.full(len(table.frame), float(rate))
    else:
        raise InputError(RATE.reason("rate", rate), setting="rate")
    if rates.max() > _HIGH_RATE:
        remarks.warnings.append(
            f"The discount rate reaches {rates.max():.0%} a year. If that is wrong, give a fraction."
        )
    elif 0 < rates.max() < _TINY_RATE:
        remarks.warnings.append(
            f"The discount rate is at most {rates.max():.3%} a year, which lowers every LGD. For 8%, give 0.08."
        )
    elif rates.min() < _LOW_RATE:
        remarks.notes.append(
            f"The discount rate is as low as {rates.min():.2%}. §143 asks for the interbank rate plus 5 points."
        )
    return rates


def _endings(table: Columns, start: Array, as_of: int, remarks: Remarks) -> tuple[Array, Array, Array]:
    """Each default's outcome, last day and balance at cure, as known at the cut-off."""
    outcome = table.words("outcome", OUTCOMES)
    end = table.days("end_date", needed=False) if "end_date" in table else np.full(start.size, NO_DAY)
    ended = end != NO_DAY
    table.refuse(~ended & (outcome != OPEN), "end_date", "give the date on which the case was cured or closed")
    table.refuse(ended & (end < start), "end_date", "give one on or after default_date")
    table.refuse(
        ended & (outcome == OPEN) & (end < as_of), "end_date", "clear it for an open case, or give another outcome"
    )
    later = (outcome != OPEN) & (end > as_of)
    if (later & (start <= as_of)).any():
        count = counted(int((later & (start <= as_of)).sum()), "default")
        remarks.notes.append(f"Taken as open, having ended after the cut-off: {count}.")
    outcome = np.where(later, OPEN, outcome)
    cured, mend = outcome == CURED, "give all that the cured loan owed on its end_date, interest and fees included"
    if "cure_balance" in table:
        balance = table.numbers("cure_balance", NON_NEGATIVE, cured, mend)
    else:
        table.refuse(cured, "cure_balance", mend)
        balance = np.zeros(start.size)
    return outcome, np.where(outcome == OPEN, as_of, end), np.where(cured, balance, 0)


def _continues(
    table: Columns, rows: Array, ids: Array, start: Array, end: Array, outcome: Array, rules: Rules, remarks: Remarks
) -> tuple[Array, Array]:
    """Which of the `rows`, in order of id and date, overlap the default before them, and which soon follow its cure."""
    before, after = rows[:-1], rows[1:]
    same = ids[before] == ids[after]
    latest_end = pd.Series(end[rows]).groupby(ids[rows]).cummax().to_numpy()[:-1]
    overlap = same & ((start[after] < latest_end) | (start[after] == start[before]) | (outcome[before] == OPEN))
    again = same & ~overlap & (outcome[before] == CURED)
    again[again] = start[after[again]] < months_after(end[before[again]], rules.merge_months)
    names = table["id"]
    if overlap.any() and rules.overlaps == "refuse":
        one, other = before[overlap][0], after[overlap][0]
        raise InputError(
            f"rows {names.index[one]} and {names.index[other]} of the defaults overlap: {names.iloc[one]} defaults on "
            f"{as_date(start[other])} while its default of {as_date(start[one])} has not ended "
            f"({counted(int(overlap.sum()), 'overlap')} in all); correct the dates, give each facility its own id, "
            "or set overlaps=merge to keep the first date and EAD",
            setting="overlaps",
        )
    if overlap.any():
        remarks.warnings.append(
            "Merged with an earlier default that they overlap, whose date and EAD were kept: "
            f"{counted(int(overlap.sum()), 'default')} ({some(names.iloc[after[overlap]], 5)})."
        )
    if again.any():
        remarks.notes.append(
            f"Merged with the default before, being under {rules.merge_months} months after its cure (§101): "
            f"{counted(int(again.sum()), 'default')} ({some(names.iloc[after[again]], 5)})."
        )
    return np.append(False, overlap), np.append(False, again)


def read_cases(table: Columns, rate: float | str, as_of: int, rules: Rules, remarks: Remarks) -> Cases:
    ids, names = table.labels("id")
    table.refuse(ids < 0, "id", "give each default the id that its flows carry")
    start = table.days("default_date")
    ead = table.numbers("ead", POSITIVE, mend="give an exposure above 0, or leave the row out as it has no LGD")
    rates = _rates(table, rate, remarks)
    outcome, end, cure_balance = _endings(table, start, as_of, remarks)
    segment, segments = table.groups("segment") if "segment" in table else (np.zeros(ids.size, int), [""])

    late = start > as_of
    if late.all():
        raise InputError(
            f"every default is after the cut-off, {as_date(as_of)}; give a later as_of date", setting="as_of"
        )
    if late.any():
        remarks.warnings.append(
            f"Left out, being after the cut-off: {counted(int(late.sum()), 'default')} ({some(names[ids[late]], 5)})."
        )
    rows = np.argsort(dated(dated(ids, start), end), kind="stable")
    rows = rows[~late[rows]]
    overlap, again = _continues(table, rows, ids, start, end, outcome, rules, remarks)
    begins = ~(overlap | again)
    first, case = rows[begins], np.cumsum(begins) - 1
    parts = np.bincount(case)
    by_end = np.argsort(2 * dated(case, end[rows]) + (outcome[rows] == OPEN), kind="stable")
    last = rows[by_end][np.cumsum(parts) - 1]
    by_date = np.argsort(start[first] * ids.size + first)
    first, last, parts, case = first[by_date], last[by_date], parts[by_date], np.argsort(by_date)[case]
    cure, relapse = rows[np.flatnonzero(again) - 1], rows[again]
    spells = {
        "case": case[again],
        "start": end[cure],
        "end": start[relapse],
        "change": ead[relapse] - cure_balance[cure],
    }
    used, segment = np.unique(segment[first], return_inverse=True)
    return Cases(
        as_of=as_of,
        ids=names,
        segments=[segments[at] for at in used],
        first=first,
        parts=parts,
        id=ids[first],
        segment=segment,
        start=start[first],
        end=end[last],
        outcome=outcome[last],
        ead=ead[first],
        cure_balance=cure_balance[last],
        rate=rates[first],
        spells_cured=pd.DataFrame(spells),
    )
