"""Which columns of a table of defaults hold cash, where no table of flows is given."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from downturn import InputError
from downturn.data.words import COST, DRAWING, INTEREST, RECOVERY
from downturn.domain import Array
from downturn.wording import listing
from downturn_addin.framework.settings import Settings
from downturn_addin.jobs.common.defaults import named
from downturn_addin.jobs.common.shapes.columns import peek
from downturn_addin.tables import headers
from downturn_addin.tables.column import Column
from downturn_addin.tables.table import Table

# Headers before a semicolon stand for all of their kind, and those after it for parts that add up.
_KINDS = {
    RECOVERY: "recoveries, recovered, amount recovered, recovered amount, recovery amount, recovery amt, "
    "total recoveries, total recovered, total recovery, net recoveries, net recovered, gross recoveries, collections, "
    "collected, amount collected, total collected, cash recovered, cash collected, cash received, recovery cash flow; "
    "sale proceeds, net sale proceeds, net sales proceeds, collateral proceeds, collateral recoveries, "
    "cash recoveries, other recoveries, guarantee recoveries, mi recoveries, non mi recoveries, "
    "credit enhancement proceeds, repurchase make whole proceeds, other foreclosure proceeds, collateral sale, "
    "collateral sales, guarantee payment, guarantee payments, guarantee proceeds, insurance proceeds, "
    "secured recoveries, unsecured recoveries, recovery secured, recovery unsecured",
    COST: "cost, costs, expense, expenses, total costs, total expenses, cost amount, workout cost, workout costs, "
    "recovery cost, recovery costs, cash out, cash outflow, outflow; direct cost, direct costs, indirect cost, "
    "indirect costs, collection cost, collection costs, legal cost, legal costs, legal fees, foreclosure costs, "
    "maintenance and preservation costs, property preservation and repair costs, asset recovery costs, taxes and "
    "insurance, miscellaneous expenses",
    DRAWING: "drawing, drawings, drawdown, drawdowns, additional drawings, further advances;",
    INTEREST: "capitalised interest, capitalized interest, interest capitalised, interest capitalized;",
}
_NET = (
    "cf, cash, cash flow, cash flows, net cash flow, net cf, net cash, flow, flow amount, cash flow amount, payment, "
    "payments, payment amount, paid, amount paid, repayment, repayments, receipts, transaction amount, actual payment, "
    "actual payments, payment received, payments received, amount received, total payment, cash in, cash inflow, "
    "inflow; amount"
)
# In a panel these are the parts of a month's cash. On a tape they are what was paid before the default.
_PAID = (
    "principal paid, principal payment, principal received, principal collected, interest paid, interest payment, "
    "interest received, interest collected, fees paid, fees received"
)
_RUNNING = re.compile(r"(?<![a-z])(?:cum(?:ul\w*?)?|to.?date|running)(?![a-z])", re.IGNORECASE)
HIGHEST_SHARE, _HIGHEST_PERCENT = 1.5, 150


class CashColumn(NamedTuple):
    """`kind` is a position in `KIND`. A negative amount among recoveries is a cost."""

    column: Column
    kind: int


def says_cumulative(header: str) -> bool:
    """
    >>> says_cumulative("CumRecovery"), says_cumulative("recoveries_to_date"), says_cumulative("documents")
    (True, True, False)
    """
    return bool(_RUNNING.search(_spaced(header)))


def _spaced(header: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", header)


def _headed(table: Table, meaning: str) -> list[Column]:
    """Of a monthly column and its running total, the monthly one."""
    found = [column for column in table.columns if headers.means(_RUNNING.sub("", _spaced(column.header)), meaning)]
    found = [column for column in found if column.divisor == 1 and not column.origin and column.cells.filled.any()]
    return [column for column in found if not says_cumulative(column.header)] or found


def any_cash(table: Table) -> list[Column]:
    """The columns that are headed as cash of any kind."""
    return _headed(table, ", ".join([*_KINDS.values(), _NET.split(";")[0], "recovery"]))


def _amounts(column: Column) -> Array:
    return np.nan_to_num(column.reading.values)


def largest(column: Column) -> float:
    """Of the numbers without a percent sign."""
    return float(np.abs(_amounts(column)[column.reading.bare]).max(initial=0)) if column.divisor == 1 else 0


def is_money(table: Table, settings: Settings, column: Column, by_month: bool = False) -> bool:
    """Whether a column of recoveries holds amounts, and no rates. Small figures must fit small exposures."""
    sizes = np.abs(_amounts(column))
    if not largest(column) or (column.unit_is_sure and not headers.means(column.header, _KINDS[RECOVERY])):
        return False
    is_headed, is_large = headers.means(column.header, _KINDS[RECOVERY]), np.median(sizes[sizes > 0]) > HIGHEST_SHARE
    if is_large and (is_headed or by_month or sizes.max() > _HIGHEST_PERCENT):
        return True
    exposure = peek(table, settings, "ead") if is_large or is_headed else None
    if exposure is None:
        return False
    ead = _amounts(exposure)[sizes > 0]
    return bool(np.median(ead) <= (100 if is_large else 10) and np.mean(sizes[sizes > 0] <= 1.2 * ead) >= 0.98)


def _adds_up(whole: Column, parts: Sequence[Array]) -> bool:
    return bool(np.allclose(np.abs(_amounts(whole)), np.abs(sum(parts)), rtol=1e-3, atol=1))


def _counted_twice(found: Sequence[Column], setting: str) -> InputError:
    return InputError(
        f"{listing(column.header for column in found)} may hold the same money twice; name what counts with "
        f"{setting}=… or --{setting.removesuffix('s')}, or add them up in one column",
        setting=setting,
    )


def _of_kind(table: Table, kind: int, more: Sequence[Column] = ()) -> list[Column]:
    """A total and its parts must not both count."""
    wholes, parts = (_headed(table, meaning) for meaning in _KINDS[kind].split(";"))
    wholes = wholes or list(more)
    found = [*wholes, *parts]
    if not wholes or len(found) == 1:
        return found
    for whole in wholes:
        if _adds_up(whole, [_amounts(column) for column in found if column is not whole]):
            return [whole]
    raise _counted_twice(found, "costs" if kind == COST else "recovery")


def _named(table: Table, settings: Settings, by_month: bool) -> Column | None:
    """A job that can take recovery rates may have been given those."""
    for role in named(settings, "amount", "recovery"):
        column = table.named(getattr(settings, role), role)
        if "outcome" in settings.options() or is_money(table, settings, column, by_month):
            return column
    return None


def _plain_recovery(table: Table, settings: Settings, by_month: bool) -> list[Column]:
    """Those headed "recovery", if they hold amounts and no rates."""
    return [column for column in _headed(table, "recovery") if is_money(table, settings, column, by_month)]


def has_cash(table: Table, settings: Settings, by_month: bool) -> bool:
    if named(settings, "amount", "recovery"):
        return _named(table, settings, by_month) is not None
    return bool(
        _headed(table, _KINDS[RECOVERY])
        or _plain_recovery(table, settings, by_month)
        or _net(table, settings, by_month)
        or (by_month and _headed(table, _PAID))
    )


def has_only_parts(table: Table) -> bool:
    """Whether its recoveries are of named sources, such as a guarantee, which need not be all that came in."""
    return not _headed(table, _KINDS[RECOVERY].split(";")[0] + ", recovery")


def _net(table: Table, settings: Settings, by_month: bool) -> list[Column]:
    """A bare "amount" is the cash only where another column is the exposure."""
    if not by_month:
        return []
    plain, loose = (_headed(table, meaning) for meaning in _NET.split(";"))
    exposures = [peek(table, settings, "ead")] if named(settings, "ead") else table.candidates("ead")
    return plain or [column for column in loose if any(other is not column for other in exposures)]


def cost_columns(table: Table, settings: Settings) -> list[Column]:
    if own := getattr(settings, "costs", ()):
        return [table.named(name, "costs") for name in own if name.lower() != "none"]
    return _of_kind(table, COST)


def _recoveries(table: Table, settings: Settings, by_month: bool, costs: Sequence[Column]) -> list[Column]:
    if column := _named(table, settings, by_month):
        return [column]
    found, net = _of_kind(table, RECOVERY, _plain_recovery(table, settings, by_month)), _net(table, settings, by_month)
    if not found and len(net) == 1:
        return net
    if by_month and not net and (parts := _headed(table, _PAID)):
        if not found:
            return parts
        if not _adds_up(found[0], [_amounts(column) for column in parts]):
            raise _counted_twice([*found, *parts], "recovery")
    gross, spent = [_amounts(column) for column in found], [-np.abs(_amounts(column)) for column in costs]
    if found and all(_adds_up(column, gross) or _adds_up(column, gross + spent) for column in net):
        return found
    raise InputError(
        f"{listing(column.header for column in (*found, *net))} could each be the cash that came in; name one with "
        "recovery=… or --recovery, or add them up in one column",
        setting="recovery",
    )


def cash_columns(table: Table, settings: Settings, by_month: bool) -> list[CashColumn]:
    """Recoveries first. Costs are not taken again from an amount that is headed net."""
    costs = cost_columns(table, settings)
    recoveries = _recoveries(table, settings, by_month, costs)
    is_net = len(recoveries) == 1 and re.match(r"net(?!.?sale)", recoveries[0].header, re.IGNORECASE)
    found = [CashColumn(column, RECOVERY) for column in recoveries]
    if is_net and costs and not getattr(settings, "costs", ()):
        text = f'"{recoveries[0].header}" is taken to be net of {listing(column.header for column in costs)}.'
        table.note("net_of_costs", text, setting="costs")
    else:
        found += [CashColumn(column, COST) for column in costs]
    for kind in (DRAWING, INTEREST) if by_month else ():
        found += [CashColumn(column, kind) for column in _of_kind(table, kind)]
    for kind, role in ((RECOVERY, "recoveries"), (COST, "cost columns"), (DRAWING, "drawn"), (INTEREST, "interest")):
        if used := [each.column.header for each in found if each.kind == kind]:
            table.roles[role] = " + ".join(used)
    return found


def headed_as_cash(table: Table, settings: Settings) -> list[Column]:
    """Those that `cash_columns` has weighed: each is counted, or is known to be part of one that is."""
    known = _headed(table, _KINDS[COST]) + table.candidates("recovery")
    return known if named(settings, "recovery", "amount") else known + any_cash(table) + _headed(table, _PAID)
