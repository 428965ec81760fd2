"""The cut-off, and what is said of the records that come after it."""

import datetime as dt
import math
from collections.abc import Callable

import numpy as np
import pandas as pd

from downturn.data.columns import Columns
from downturn.data.defaults import Defaults
from downturn.domain import Array
from downturn.errors import InputError
from downturn.wording import counted
from downturn.workout.discounting import as_date
from downturn.workout.findings import Findings
from downturn.workout.ledger import AFTER_CUT_OFF, Ledger
from downturn.workout.policy import FEW_CASES

_USUAL_OVERRUN = 80  # days. An extract that runs further has about a quarter more, so the cut-off may be an old one.
_STRAYS = 0.01  # of the records
_MONTH = 31  # days


def cut_off(
    as_of: str | dt.date | np.datetime64 | None, defaults: Defaults, flow_days: Array, findings: Findings
) -> int:
    if as_of is None:
        last = int(flow_days.max(initial=max(defaults.start.max(), defaults.end.max())))
        said = f"No cut-off was given, so it is the last date in the data, {as_date(last)}."
        if as_date(last) > np.datetime64(dt.date.today()):
            findings.warn(
                "cut_off", f"{said} That is in the future, so forecasts count as cash. Set as_of.", setting="as_of"
            )
        else:
            findings.note("cut_off", said, setting="as_of")
        return last
    try:
        return int(Columns(pd.DataFrame({"as_of": [as_of]}), "").days("as_of")[0])
    except InputError:
        raise InputError(f'as_of is "{as_of}"; give a date such as 2024-12-31', setting="as_of") from None


def _end_of_the_data(late_days: Array, records: int, as_of: int) -> int:
    """A few mistyped dates do not move it."""
    days, enough = np.sort(late_days), min(FEW_CASES, math.ceil(_STRAYS * records))
    return int(days[days <= days[-enough] + _MONTH][-1]) if days.size >= enough else as_of


def check_the_cut_off(
    defaults: Defaults, ledger: Ledger, as_of: int, move_at: Callable[[int], float], findings: Findings
) -> None:
    """An extract is taken some weeks after its cut-off, which is no fault. `move_at` tries a later cut-off.

    The later flows cannot be weighed alone: they belong with the later defaults and endings, and replace projections.
    """
    late = {"default": defaults.start[defaults.start > as_of], "flow": ledger.flows.day[ledger.fate == AFTER_CUT_OFF]}
    if not (counts := [counted(days.size, noun) for noun, days in late.items() if days.size]):
        return
    kind = "after_cut_off" if late["default"].size else "flows_after_cut_off"
    what = f"Left out, after the cut-off: {' and '.join(counts)}"
    end = _end_of_the_data(np.concatenate(list(late.values())), len(defaults) + len(ledger.flows), as_of)
    if end <= as_of + _USUAL_OVERRUN:
        findings.note(kind, f"{what}.", setting="as_of")
        return
    what, advice = f"{what}. The data runs on to {as_date(end)}", "If the cut-off is out of date, set a later as_of."
    try:
        findings.weigh(kind, what, "With that as the cut-off,", move_at(end), advice, setting="as_of")
    except InputError:  # a fault in the later records must not stop a run that does not use them
        findings.warn(kind, f"{what}. {advice}", setting="as_of")
