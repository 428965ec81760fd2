"""From a table of any shape to a row for each default, with the flows that it holds."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, Literal

import numpy as np
import pandas as pd

from downturn import InputError
from downturn.data.words import CLOSED, OPEN
from downturn.domain import Array
from downturn.wording import counted, row_listing
from downturn_addin.framework.outcome import S
from downturn_addin.framework.settings import Settings
from downturn_addin.jobs.common.defaults import default_flags, drop_repeats, named
from downturn_addin.jobs.common.shapes import statuses, totals
from downturn_addin.jobs.common.shapes.across import (
    leaves_quiet_months_blank,
    month_columns,
    read_across,
    still_followed,
)
from downturn_addin.jobs.common.shapes.cash import any_cash, has_cash, has_only_parts
from downturn_addin.jobs.common.shapes.collapse import collapse
from downturn_addin.jobs.common.shapes.columns import changed, need, peek, said, setting_of, without
from downturn_addin.jobs.common.shapes.panel import BALANCES, WorkoutPanel, default_flag, find_panel
from downturn_addin.tables import headers
from downturn_addin.tables.column import Column
from downturn_addin.tables.table import Table

Holding = Literal["panel", "across", "recoveries", "losses"]
_NET_LOSSES = "loss, loss amount, net loss, economic loss, realised loss, realized loss"
_WORKED_OUT = ("default_date", "end_date", "ead", "status", "cure_balance", "lgd")


@dataclass(frozen=True)
class Shaped(Generic[S]):
    """`holds` says where the table has its cash, if that is wanted. `defaults` marks the rows that are defaults.

    A panel's `flows` are read as it is cut to size. Their `case` is the number of their default's row.
    """

    settings: S
    holds: Holding | None
    defaults: Array
    flows: pd.DataFrame | None = None
    is_panel: bool = False

    def read_flows(self, table: Table, is_discounted: bool) -> pd.DataFrame:
        """Of a table that has only the `defaults`. Here `case` is a position in it."""
        if self.flows is not None:
            flows = self.flows[self.flows["case"].isin(table.rows)]
            return flows.assign(case=np.searchsorted(table.rows, flows["case"]))
        if self.holds == "across":
            return read_across(table, self.settings)
        loss = table.find("loss", said(self.settings, "loss")) if self.holds == "losses" else None
        return totals.read_totals(table, self.settings, loss, is_discounted)


def without_those_of_flows(settings: S) -> S:
    return without(settings, *(name for name, option in settings.options().items() if option.table == "flows"))


def shape_columns(table: Table, settings: Settings) -> tuple[list[Column], list[Column]]:
    """A panel's column of dates; and the columns of any shape that tell of the workout, and so are no drivers."""
    others = [*any_cash(table), *(each.column for series in month_columns(table) for each in series)]
    try:
        panel = find_panel(table, settings, wants_cash=True)
    except InputError:  # the run will say so
        panel = None
    if panel is None:
        return [], [] if peek(table, settings, "lgd") else others
    others += [
        panel.ids,
        *filter(None, [panel.ages]),
        *table.candidates(BALANCES),
        *statuses.status_columns(table, settings),
    ]
    return [panel.clock], others


def _holding(table: Table, settings: Settings, is_discounted: bool) -> Holding | None:
    """What was named comes first. Without a rate, a net loss gives the LGD more directly than cash does."""
    if named(settings, "loss"):
        return "losses"
    has_totals = has_cash(table, settings, by_month=False)
    if named(settings, "recovery", "amount"):
        return "recoveries" if has_totals else None
    has_losses = peek(table, settings, "loss") is not None
    if month_columns(table) and (is_discounted or not (has_totals or has_losses)):
        return "across"
    is_net = bool(table.candidates(_NET_LOSSES))  # a charge-off may be that before any recovery
    if has_totals and (is_discounted or not (is_net or (has_losses and has_only_parts(table)))):
        return "recoveries"
    return "losses" if has_losses else None


def _worked_out(table: Table, settings: Settings, holds: Holding | None) -> Array:
    """Marks the rows that show a workout: some cash, or a loss."""
    if holds in ("across", "recoveries"):
        across = [each.column for each in month_columns(table)[0]] if holds == "across" else []
        own = peek(table, settings, "recovery") if named(settings, "recovery") else None
        shown = across or ([own] if own else any_cash(table))
    else:
        shown = [column for role in ("lgd", "loss") if (column := peek(table, settings, role))]
    return np.any([np.zeros(table.rows.size, bool), *(np.abs(column.reading.values) > 0 for column in shown)], axis=0)


def _flagged(table: Table, settings: Settings, has_own_flows: bool) -> Array | None:
    """Beside a table of flows, a column "in default" is more likely to say which cases are still open."""
    if (said(settings, "defaulted") or "").lower() in ("all", "none"):
        return np.ones(table.rows.size, bool)
    flag = default_flag(table, settings) if said(settings, "defaulted") or not has_own_flows else None
    return None if flag is None else default_flags(flag) == 1


def _presume_the_statuses(table: Table, settings: Settings, holds: Holding) -> None:
    """Where the table has the cash and no outcomes, a case without an end date is open, if the others have one."""
    if end := peek(table, settings, "end_date"):
        states, text = np.where(end.cells.filled, CLOSED, OPEN), f'closed if it has a "{end.header}"'
    elif holds == "across" and 1 < (is_open := still_followed(table, settings)).sum() < is_open.size:
        states, text = np.where(is_open, OPEN, CLOSED), "closed unless its figures run to the table's latest month"
        if leaves_quiet_months_blank(table):
            doubt = (
                "Months without cash are blank, so an open default with no cash in the latest month was taken as "
                "closed, and the LGD may be too high. Add a column of outcomes, or write 0 in those months."
            )
            table.warn("blank_or_closed", doubt, setting=setting_of(settings, "status"))
    else:
        states, text = np.full(table.rows.size, CLOSED), "closed"
    said_of_all = f"The table has no statuses, so each default is taken as {text}, and none as cured."
    table.note("no_status", said_of_all + " A loan that did not default must be marked as such.")
    statuses.put_statuses(table, states, end or table.columns[0])


def _leave_out_the_empty(table: Table, settings: Settings, defaults: Array, is_needed: bool) -> Array:
    """An EAD of 0 gives no LGD. Most of them being 0 shows the wrong column, which is for the job to refuse."""
    column = peek(table, settings, "ead")
    is_sure = column and (
        column.origin or said(settings, "ead") or headers.means(column.header, headers.tiers("ead")[0])
    )
    if column is None or not (is_needed or is_sure):
        return defaults
    empty = defaults & (column.reading.values == 0)
    if not 0 < empty.sum() <= defaults.sum() / 2:
        return defaults
    rows = row_listing(table.rows[empty], 8)
    text = f"Left out, as an EAD of 0 gives no LGD: {counted(empty.sum(), 'default')} ({rows})."
    table.warn("zero_ead", text, setting="ead")
    table.keep(~empty, "the EAD is 0")
    return defaults[~empty]


def _from_panel(table: Table, panel: WorkoutPanel, settings: S, wants_cash: bool) -> Shaped[S]:
    """A period that was named as the panel's month is the default's; for a back-test, that of its end."""
    period = peek(table, settings, "period") if said(settings, "period") else None
    is_monthly = period is not None and (period.position == panel.clock.position or period is panel.ages)
    flows = collapse(table, panel, settings, wants_cash and not named(settings, "loss"))
    made = [column.header for column in table.columns if column.origin]
    settings = without(settings, "defaulted", *(role for role in _WORKED_OUT if role in made))
    if is_monthly:
        dated = "end_date" if table.meanings["period"] == "end_date" else "default_date"
        settings = changed(settings, {"period": need(table, settings, dated).header})
    holds: Holding | None = "panel"
    if flows is None:
        holds = "losses" if wants_cash and not named(settings, "recovery") and peek(table, settings, "loss") else None
    else:
        flows["case"] = table.rows[flows["case"].to_numpy()]
    return Shaped(
        settings, holds, _leave_out_the_empty(table, settings, np.ones(table.rows.size, bool), True), flows, True
    )


def reshape(
    table: Table,
    settings: S,
    *,
    wants_cash: bool,
    is_discounted: bool,
    with_flows: Callable[[], pd.Index] | None = None,
) -> Shaped[S]:
    """Cut a panel to a row for each default, settle the statuses, and leave out the defaults with an EAD of 0.

    Where the cash is in a table of its own, `with_flows` gives the ids that it holds.
    """
    if wants_cash:
        statuses.find_by_words(table, settings)
    if panel := find_panel(table, settings, wants_cash):
        return _from_panel(table, panel, settings, wants_cash)
    holds = _holding(table, settings, is_discounted) if wants_cash else None
    return reshape_rows(table, settings, holds, is_discounted, with_flows)


def reshape_rows(
    table: Table,
    settings: S,
    holds: Holding | None,
    is_discounted: bool,
    with_flows: Callable[[], pd.Index] | None = None,
) -> Shaped[S]:
    """The same for a table that has a row for each loan already."""
    if holds:
        drop_repeats(table, settings)
        totals.settle_exposures(table, settings)
    flagged, is_cash = _flagged(table, settings, with_flows is not None), holds in ("across", "recoveries")
    has_statuses, ids = statuses.status_columns(table, settings), peek(table, settings, "id")

    def worked_out() -> Array:
        if with_flows is None or ids is None:
            return _worked_out(table, settings, holds)
        return np.asarray(ids.ids().isin(with_flows()))

    defaults = statuses.settle_statuses(table, settings, worked_out, flagged, is_cash)
    if not has_statuses and holds and (is_cash or is_discounted):
        _presume_the_statuses(table, settings, holds)
    if is_cash and flagged is None and not has_statuses and (share := np.mean(~worked_out())) > 0.5:
        text = (
            f"{share:.0%} of the rows recovered nothing, and every row is taken as a default. If some did not default, "
            "name their flag or status with defaulted; if all did, set defaulted=all."
        )
        table.warn("not_all_defaults", text, setting="defaulted")
    if any(column.origin for column in table.candidates("status")):
        settings = without(settings, "status", *(["defaulted"] if flagged is None else []))
    is_needed = bool(holds) or with_flows is not None
    return Shaped(settings, holds, _leave_out_the_empty(table, settings, defaults, is_needed))
