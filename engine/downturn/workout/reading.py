"""The table of defaults becomes cases: as they stood at the cut-off, with re-defaults merged."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from downturn.data.columns import NO_DAY, Columns
from downturn.data.defaults import Defaults
from downturn.data.flows import Flows, dated
from downturn.data.words import CLOSED, CURED, OPEN
from downturn.domain import NON_NEGATIVE, POSITIVE, Array
from downturn.errors import InputError
from downturn.wording import counted, listing
from downturn.workout.cases import Cases
from downturn.workout.discounting import as_date, months_after
from downturn.workout.findings import Findings
from downturn.workout.policy import LEAST_MERGE_MONTHS, RATE, WorkoutPolicy

_HIGH_RATE, _TINY_RATE = 0.4, 0.005
_LOW_RATE = 0.04  # below any interbank rate plus 5 points so far


def _rates(table: Columns, rate: float | str, findings: Findings) -> Array:
    if isinstance(rate, str):
        rates = table.numbers(rate, RATE)
    elif RATE.holds(np.float64(rate)):
        rates = np.full(len(table.frame), float(rate))
    else:
        raise InputError(RATE.reason("rate", rate), setting="rate")
    if rates.max() > _HIGH_RATE:
        findings.warn(
            "rate",
            f"The discount rate reaches {rates.max():.0%} a year. If that is wrong, give a fraction.",
            setting="rate",
        )
    elif 0 < rates.max() < _TINY_RATE:
        findings.warn(
            "rate",
            f"The discount rate is at most {rates.max():.3%} a year, which lowers every LGD. For 8%, give 0.08.",
            setting="rate",
        )
    elif rates.min() < _LOW_RATE:
        findings.note(
            "low_rate",
            f"The discount rate is as low as {rates.min():.2%}. §143 asks for the interbank rate plus 5 points.",
            setting="rate",
        )
    return rates


def _last_flows(defaults: Defaults, flows: Flows) -> Array:
    """The day of each default's last flow before its id's next default, or its own day if it has none."""
    (ids, names), (codes, theirs) = defaults.columns.labels("id"), flows.ids
    keys, own = dated(ids, defaults.start), names.get_indexer(theirs)[codes]
    order = np.argsort(keys)
    place = np.searchsorted(keys[order], dated(own, flows.day), side="right") - 1
    found = (place >= 0) & (ids[order[place]] == own)
    last = defaults.start.copy()
    np.maximum.at(last, order[place[found]], flows.day[found].astype(last.dtype))
    return last


def _endings(defaults: Defaults, flows: Flows, as_of: int, findings: Findings) -> tuple[Array, Array, Array]:
    """Each default's outcome, last day and balance at cure, as known at the cut-off."""
    table, start, end, outcome = defaults.columns, defaults.start, defaults.end, defaults.status
    if (undated := (end == NO_DAY) & (outcome == CLOSED)).any():
        end = np.where(undated, _last_flows(defaults, flows), end)
        findings.treat(
            "Closed with no end date, so taken to end with the last flow, or at default if there is none: "
            f"{counted(undated.sum(), 'default')}. If they ran longer, projections and the ELBE are too low."
        )
    ended = end != NO_DAY
    table.refuse(~ended & (outcome != OPEN), "end_date", "give the date on which the case was cured")
    table.refuse(
        ended & (outcome == OPEN) & (end < as_of), "end_date", "clear it for an open case, or give another outcome"
    )
    later = (outcome != OPEN) & (end > as_of)
    if (later & (start <= as_of)).any():
        count = counted(int((later & (start <= as_of)).sum()), "default")
        findings.treat(f"Taken as open, having ended after the cut-off: {count}.")
    outcome = np.where(later, OPEN, outcome)
    cured, mend = outcome == CURED, "give all that the cured loan owed on its end_date, interest and fees included"
    if "cure_balance" in table:
        balance = table.numbers("cure_balance", NON_NEGATIVE, cured, mend)
    else:
        table.refuse(cured, "cure_balance", mend)
        balance = np.zeros(start.size)
    return outcome, np.where(outcome == OPEN, as_of, end), np.where(cured, balance, 0)


def _continues(
    table: Columns,
    rows: Array,
    ids: Array,
    start: Array,
    end: Array,
    outcome: Array,
    policy: WorkoutPolicy,
    findings: Findings,
) -> tuple[Array, Array]:
    """Which of the `rows`, in order of id and date, overlap the default before them, and which soon follow its cure."""
    before, after = rows[:-1], rows[1:]  # each row beside its neighbour
    same = ids[before] == ids[after]
    # A long default can outlast several later ones, so a row is set against the latest end of its id so far.
    latest_end = pd.Series(end[rows]).groupby(ids[rows]).cummax().to_numpy()[:-1]
    overlap = same & ((start[after] < latest_end) | (start[after] == start[before]) | (outcome[before] == OPEN))
    after_a_cure = same & ~overlap & (outcome[before] == CURED)

    def within(months: int) -> Array:
        soon = after_a_cure.copy()
        soon[soon] = start[after[soon]] < months_after(end[before[soon]], months)
        return soon

    again = within(policy.merge_months)
    if policy.merge_months < LEAST_MERGE_MONTHS:
        apart = within(LEAST_MERGE_MONTHS) & ~again
        result = (
            f"It keeps {counted(apart.sum(), 're-default')} apart, each adding a cure that lowers the average."
            if apart.any()
            else "No default here is affected."
        )
        text = f"merge_months is {policy.merge_months}, and §101 asks for at least nine. {result}"
        findings.warn("merge_months", text, effect=None if apart.any() else 0, setting="merge_months")
    names = table["id"]
    if overlap.any() and policy.overlaps == "refuse":
        one, other = before[overlap][0], after[overlap][0]
        raise InputError(
            f"rows {names.index[one]} and {names.index[other]} of the defaults overlap: {names.iloc[one]} defaults on "
            f"{as_date(start[other])} while its default of {as_date(start[one])} has not ended "
            f"({counted(int(overlap.sum()), 'overlap')} in all); correct the dates, give each facility its own id, "
            "or set overlaps=merge to keep the first date and EAD",
            setting="overlaps",
        )
    if overlap.any():
        findings.warn(
            "overlap",
            "Merged with an earlier default that they overlap, whose date and EAD were kept: "
            f"{counted(int(overlap.sum()), 'default')} ({listing(names.iloc[after[overlap]], 5)}).",
            setting="overlaps",
        )
    if again.any():
        findings.treat(
            f"Merged with the default before, being under {policy.merge_months} months after its cure (§101): "
            f"{counted(int(again.sum()), 'default')} ({listing(names.iloc[after[again]], 5)})."
        )
    return np.append(False, overlap), np.append(False, again)


class _Runs(NamedTuple):
    """For each case, the table positions of its `first` row and of the `last` to end, and its number of rows.
    For each row that was sorted, its `case`."""

    first: Array
    last: Array
    parts: Array
    case: Array


def _runs(rows: Array, continues: Array, start: Array, end: Array, outcome: Array) -> _Runs:
    """Group `rows`, which are table positions in order of id and date, into cases in order of date.

    A row that `continues` belongs to the case of the row before it. So rows 4, 0, 2, 1 with the second and third
    continuing make two cases: rows 4, 0 and 2, and row 1.
    """
    first, case = rows[~continues], np.cumsum(~continues) - 1
    parts = np.bincount(case)
    # Sorted within its case by end date, with an open row after an ended one of the same date, the row that decides
    # a case's outcome stands at the end of its run.
    by_end = np.argsort(2 * dated(case, end[rows]) + (outcome[rows] == OPEN), kind="stable")
    last = rows[by_end][np.cumsum(parts) - 1]
    # So far the cases are in order of id. Put them in order of date, and give each row its case's new number.
    by_date = np.argsort(start[first] * start.size + first)
    renumbered = np.argsort(by_date)
    return _Runs(first[by_date], last[by_date], parts[by_date], renumbered[case])


def read_cases(
    defaults: Defaults, flows: Flows, rate: float | str, as_of: int, policy: WorkoutPolicy, findings: Findings
) -> Cases:
    table, start = defaults.columns, defaults.start
    ids, names = table.labels("id")
    table.refuse(ids < 0, "id", "give each default the id that its flows carry")
    ead = table.numbers("ead", POSITIVE, mend="give an exposure above 0, or leave the row out as it has no LGD")
    rates = _rates(table, rate, findings)
    outcome, end, cure_balance = _endings(defaults, flows, as_of, findings)
    segment, segments = table.groups("segment") if "segment" in table else (np.zeros(ids.size, int), [""])

    late = start > as_of
    if late.all():
        raise InputError(
            f"every default is after the cut-off, {as_date(as_of)}; give a later as_of date", setting="as_of"
        )

    rows = np.argsort(dated(dated(ids, start), end), kind="stable")  # by id, then start, then end
    rows = rows[~late[rows]]
    overlap, again = _continues(table, rows, ids, start, end, outcome, policy, findings)
    first, last, parts, case = _runs(rows, overlap | again, start, end, outcome)

    relapse, cure = rows[again], rows[np.flatnonzero(again) - 1]  # each re-default, and the cured row before it
    spells = {
        "case": case[again],
        "start": end[cure],
        "end": start[relapse],
        "balance": cure_balance[cure],
        "change": ead[relapse] - cure_balance[cure],
    }
    used, segment = np.unique(segment[first], return_inverse=True)  # a segment may have had only late defaults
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
        observation=np.arange(first.size),
        weight=np.ones(first.size),
        lot=(pd.util.hash_array(names.to_numpy(object), categorize=False) % 2**32 / 2**32)[ids[first]],
    )
