"""A flow counts only in its default's currency."""

import numpy as np
import pandas as pd

from downturn.data.columns import Columns
from downturn.domain import POSITIVE, Array
from downturn.workout.cases import Cases
from downturn.workout.findings import Findings
from downturn.workout.ledger import USED, Ledger

_SYMBOLS = {"€": "EUR", "EURO": "EUR", "£": "GBP"}


def _codes(table: Columns, known: dict[str, int]) -> Array:
    """Each row's currency as its number in `known`, which grows, or −1 where none is given."""
    if "currency" not in table:
        return np.full(len(table.frame), -1)
    codes, texts = table.labels("currency")
    names = [_SYMBOLS.get(text, text) for text in texts.str.strip().str.upper()]
    return np.array([*(known.setdefault(name, len(known)) if name else -1 for name in names), -1], np.int32)[codes]


def check_the_currencies(defaults: Columns, cases: Cases, ledger: Ledger, findings: Findings) -> None:
    """Refuses a flow that is not converted, and one that is converted though it needs no rate."""
    flows, known = Columns(ledger.flows.frame, "the flows"), dict[str, int]()
    own = _codes(defaults, known)[cases.first]
    if len(known) > 1:
        findings.treat("The EADs are in several currencies, so totals of amounts and weights by EAD mix them.")
    rate = flows.where_given("fx_rate", POSITIVE) if "fx_rate" in flows else np.nan
    converted = (ledger.fate == USED) & ~np.isnan(rate) & (rate != 1) if "fx_rate" in flows else np.False_
    if converted.any():
        findings.treat(f"Flows converted at their fx_rate: {converted.sum():,}.")
    if "currency" not in flows:
        return
    paid = _codes(flows, known)
    if len(known) < 2 and not converted.any():
        return
    used = (ledger.fate == USED) & (paid >= 0)
    stated, plain = own >= 0, used & ~converted
    if not stated.all():  # then a default's currency is that of its first flow without a rate
        first = pd.Series(paid[plain]).groupby(ledger.case[plain]).first()
        own = np.where(stated, own, first.reindex(range(len(cases)), fill_value=-1))
    expected = own.take(ledger.case)
    if (foreign := plain & (paid != expected)).any():
        name = list(known)[expected[foreign.argmax()]]
        whose = "its default is" if stated[ledger.case[foreign.argmax()]] else "another flow of its default is"
        mend = f"{whose} in {name}, so give fx_rate: the default's currency for one unit of the flow's"
        flows.refuse(foreign, "currency", mend, setting="fx_rate")
    mend = "the flow is in its default's currency already, so give 1 or leave it blank"
    flows.refuse(used & converted & (paid == expected) & stated.take(ledger.case), "fx_rate", mend, setting="fx_rate")
