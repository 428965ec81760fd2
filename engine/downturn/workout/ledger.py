"""Each flow is given to its default, or left out with a reason."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from downturn.data.flows import Flows, blocks, dated
from downturn.data.words import COST, CURED, KIND
from downturn.domain import Array
from downturn.errors import InputError
from downturn.wording import listing
from downturn.workout.cases import Cases

FATES = ("used", "no such default", "after the cut-off", "before its default", "after the cure", "repeated")
USED, NO_DEFAULT, AFTER_CUT_OFF, BEFORE_DEFAULT, AFTER_CURE, REPEATED = range(len(FATES))


@dataclass(frozen=True)
class Ledger:
    """Each flow's `case`, or −1 if it has none, and its `fate`. `twins` has the defaults' ids that strays resemble."""

    flows: Flows
    case: Array
    fate: Array
    twins: dict[str, str]

    def reconciliation(self) -> pd.DataFrame:
        """The count and the amounts of the flows read, and of those with each fate."""
        kind, amount = self.flows.kind, self.flows.amount
        counts, amounts = np.zeros(len(FATES), int), np.zeros(len(FATES) * len(KIND.words))
        for block in blocks(self.fate.size):
            fate = self.fate[block]
            counts += np.bincount(fate, minlength=counts.size)
            amounts += np.bincount(fate * len(KIND.words) + kind[block], amount[block], amounts.size)
        by_kind = amounts.reshape(len(FATES), len(KIND.words))
        read = [
            amount.size,
            amount.sum(),
            *(amount.sum(where=kind == at) for at in range(len(KIND.words))),
        ]
        parts = np.column_stack([counts, by_kind.sum(axis=1), by_kind])
        return pd.DataFrame([read, *parts], ["read", *FATES], ["flows", "amount", *KIND.words]).astype({"flows": int})


def _place(cases: Cases, known: Array, codes: Array, flows: Flows) -> tuple[Array, Array]:
    """Each flow's case and fate. It belongs to its id's last default on or before its date.

    A cost before an id's first default belongs to that default (§144). If that default is after the cut-off, so
    are all its flows.

    `known` has the defaults' number for each id of the flows' `codes`, or −1.
    """
    keys, day = dated(cases.id, cases.start), flows.day
    by_id = np.argsort(keys)
    keys = keys[by_id]
    latest = np.full(len(cases.ids) + 1, -1, np.int32)
    np.maximum.at(latest, cases.id, np.arange(len(cases), dtype=np.int32))
    latest = latest[known]
    without_case = np.select([known < 0, latest < 0], [NO_DEFAULT, AFTER_CUT_OFF], BEFORE_DEFAULT)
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
        following = by_id.take(before + 1, mode="clip")
        early_cost = (case[earlier] < 0) & (flows.kind[block][earlier] == COST) & (cases.id[following] == own)
        case[earlier[early_cost]] = following[early_cost]
        fate[date > last_day.take(case)] = AFTER_CURE  # of several reasons, the last here stands
        lost = np.flatnonzero(case < 0)
        fate[lost] = without_case[code[lost]]
        fate[date > cases.as_of] = AFTER_CUT_OFF
    if flows.repeats == "once":
        fates[flows.repeated[fates[flows.repeated] == USED]] = REPEATED
    return found, fates


def _twins(strays: pd.Index, ids: pd.Index) -> dict[str, str]:
    """Ids that would match but for their case or leading zeros, which a spreadsheet drops."""
    known = {text.lstrip("0").casefold(): text for text in ids} if len(strays) else {}
    return {text: twin for text in strays if (twin := known.get(text.lstrip("0").casefold()))}


def about_twins(twins: dict[str, str]) -> str:
    stray, twin = next(iter(twins.items()))
    return f'Ids are compared as text: "{stray}" is not "{twin}"'


def read_ledger(flows: Flows, cases: Cases) -> Ledger:
    codes, names = flows.ids
    known = cases.ids.get_indexer(names)
    strays = names[known < 0]
    twins = _twins(strays, cases.ids)
    if len(names) and len(strays) == len(names):
        advice = f". {about_twins(twins)}" if twins else ""
        raise InputError(
            f"no flow has the id of a default: the flows have {listing(names, 3)}, the defaults "
            f"{listing(cases.ids, 3)}; give both tables the same ids{advice}",
            setting="flows",
        )
    return Ledger(flows, *_place(cases, known, codes, flows), twins)


def with_twins_matched(ledger: Ledger, cases: Cases) -> Ledger:
    """As it would be if the ids had been written alike."""
    codes, names = ledger.flows.ids
    known = cases.ids.get_indexer([ledger.twins.get(name, name) for name in names])
    return Ledger(ledger.flows, *_place(cases, known, codes, ledger.flows), {})
